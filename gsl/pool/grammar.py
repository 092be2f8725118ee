"""The pool: every expression of the grammar up to a complexity, less those that mean the same."""

from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from gsl.pool.batches import batches
from gsl.pool.sparse import DENSE_ARITY
from gsl.pool.valuation import Valuation, check_size, evaluate
from gsl.running.errors import InputError, at, printable
from gsl.running.limits import Limits
from gsl.values.domains import Predicate
from gsl.values.expressions import BOT, TOP, Expression, build, primitive
from gsl.values.graphs import Dataset, Instance

_EXPRESSIONS_AT_ONCE = 2000


class Pool:
    """Grows level by level, so that a search over complexities enumerates each level once.

    Without `compositions` it has no COMP. That loses no concept, since ER[COMP[r,s],c] is ER[r,ER[s,c]].
    """

    def __init__(self, data: Dataset, limits: Limits, compositions: bool = True) -> None:
        self.data, self._limits, self._compositions = data, limits, compositions
        self._features = _given_features(data)
        self._levels: list[list[Expression]] = []
        self._meanings: set[bytes] = set()
        self._evaluated: tuple[list[Predicate], list[Valuation]] | None = None

    @property
    def given_complexity(self) -> int | None:
        """The complexity of the pool that the data comes with, if it does."""
        return None if self._features is None else max((p.complexity for p in self._features), default=0)

    @property
    def exhausted(self) -> bool:
        """Whether no level to come can hold anything: each would need an operand from an empty level."""
        highest = max((k for k, level in enumerate(self._levels) if level), default=0)
        return len(self._levels) > 2 * highest + 1

    def up_to(self, complexity: int) -> list[Predicate]:
        """The predicates, simplest first, each named by its grounding."""
        if self._features is not None:
            return [p for p in self._features if p.complexity <= complexity]
        while len(self._levels) <= complexity and not self.exhausted:
            with at(f"complexity {len(self._levels)}"):
                self._grow()
        levels = self._levels[: complexity + 1]
        return [Predicate(e.text, e.arity, e.complexity, e) for level in levels for e in level]

    def evaluated(self, complexity: int) -> tuple[list[Predicate], list[Valuation]]:
        """The predicates up to the complexity, with their valuation in each instance. The last is kept."""
        predicates = self.up_to(complexity)
        if self._evaluated is None or len(self._evaluated[0]) != len(predicates):
            self._evaluated = predicates, evaluate(predicates, self.data.instances, self._limits)
        return self._evaluated

    def _grow(self) -> None:
        earlier = [expression for level in self._levels for expression in level]
        level: dict[bytes, Expression] = {}
        expressions = self._expressions(len(self._levels))
        while chunk := list(islice(expressions, _EXPRESSIONS_AT_ONCE)):
            arities = [e.arity for e in (*earlier, *level.values())]
            check_size([*arities, max(e.arity for e in chunk)], self.data.instances, self._limits)
            for expression, meaning in zip(chunk, self._digests(chunk), strict=True):
                if meaning not in self._meanings:
                    level.setdefault(meaning, expression)
            self._limits.check("max_pool", len(earlier) + len(level), "the size of the pool")
        self._meanings.update(level)
        self._levels.append(list(level.values()))

    def _digests(self, expressions: list[Expression]) -> list[bytes]:
        import hashlib  # late, since evaluated graphs need none of it

        digests = [hashlib.sha256(b"%d:" % expression.arity) for expression in expressions]
        pairs = list(zip(expressions, digests, strict=True))
        for batch in batches(self.data.instances):
            for expression, digest in pairs:
                if expression.arity <= DENSE_ARITY:
                    digest.update(batch.evaluate(expression).data)
        for expression, digest in pairs:
            if expression.arity > DENSE_ARITY:
                for instance in self.data.instances:
                    digest.update(_spelling(instance, expression.name))
        return [digest.digest() for digest in digests]

    def _expressions(self, complexity: int) -> Iterator[Expression]:
        """Dropping a duplicate loses nothing: what it would build, its earlier twin builds no later."""
        if complexity == 0:
            yield from (TOP, BOT)
            return
        if complexity == 1:
            yield from (primitive(name, arity) for name, arity in self.data.arities.items())
        concepts = [[e for e in level if e.arity == 1] for level in self._levels]
        roles = [[e for e in level if e.arity == 2] for level in self._levels]
        splits = [(first, complexity - 1 - first) for first in range(complexity)]
        yield from (build("INV", role) for role in roles[-1])
        for i, j in splits:
            yield from (build("ER", r, c) for r, c in product(roles[i], concepts[j]) if c != BOT)
        for i, j in splits:
            if 0 < i <= j:  # INTER is symmetric, and with Top or Bot it gives nothing new
                pairs = combinations(concepts[i], 2) if i == j else product(concepts[i], concepts[j])
                yield from (build("INTER", c, d) for c, d in pairs)
        for i, j in splits if self._compositions else ():
            yield from (build("COMP", r, s) for r, s in product(roles[i], roles[j]))
        for i, j in reversed(splits):
            yield from (build("SUBSET", c, d) for c, d in product(concepts[i], concepts[j]))


def _spelling(instance: Instance, name: str) -> bytes:
    """Equal for two relations of one arity exactly if they have the same atoms in every state."""
    relation = instance.relations.get(name)
    if relation is None:
        return b"0:"
    order = np.lexsort(relation.args.T)
    return b"%d:" % len(order) + relation.args[order].tobytes() + relation.bits[order].tobytes()


def _given_features(data: Dataset) -> list[Predicate] | None:
    graphs = [instance for instance in data.instances if instance.features is not None]
    if not graphs:
        return None
    for instance in data.instances:
        if instance.features is None:
            raise InputError(
                "expected scenes or evaluated .lp graphs, found both: "
                f"{printable(instance.name)} and {printable(graphs[0].name)}"
            )
    features: dict[str, Predicate] = {}
    for instance in graphs:
        for name, feature in (instance.features or {}).items():
            # Only an atom shows whether a feature that says arity 1 is nullary.
            if name in instance.relations or name not in features:
                features[name] = feature
    return sorted(features.values(), key=lambda p: (p.complexity, len(p.name), p.name))

"""The disjoint union of small graphs, so that one array operation checks them all."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from gsl.bits import Bits, Ints, first_equal, full, words
from gsl.pool.sparse import DENSE_ARITY, Table
from gsl.pool.valuation import Valuation
from gsl.values.conditions import Literal
from gsl.values.domains import Schema
from gsl.values.graphs import Edges, Instance
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.transitions import compare

_MOST_WORDS, _MOST_OBJECTS = 128, 32
_FEW_WORDS = 8  # of states. A larger graph is checked alone.
_PRESENT = "\ud800"  # whether an object exists in a state. No real predicate has this name.


class DisjointUnion:
    """Consecutive instances. Each has whole words of states, and its constants are its first objects."""

    def __init__(
        self, first: int, valuations: Sequence[Valuation], constants: Sequence[dict[str, int]]
    ) -> None:
        self._first, self._valuations = first, valuations
        self._constants = {name: number for number, name in enumerate(constants[0])}
        self._orders = [
            np.array(
                [*fixed.values(), *(o for o in range(len(v.instance.objects)) if o not in fixed.values())],
                np.int64,
            )
            for v, fixed in zip(valuations, constants, strict=True)
        ]
        instances = [valuation.instance for valuation in valuations]
        self._starts = 64 * np.cumsum([0, *(words(len(instance.states)) for instance in instances)])
        self._instance = _joined(instances, self._starts)
        self._truth: dict[str, Bits] = {}
        self._seen: tuple[tuple[str, ...], Abstraction] | None = None
        self._answers: dict[tuple[str | None, tuple[Schema, ...]], int] = {}

    def clear_until(
        self, predicates: tuple[str, ...], label: str | None, schemas: tuple[Schema, ...], bounds: Bounds
    ) -> int:
        """The number of the first instance in which C1, or C2 for a label, may fail."""
        if any(self._valuations[0].codes[name].ndim > DENSE_ARITY for name in predicates):
            return self._first
        if self._seen is None or self._seen[0] != predicates:
            self._seen, self._answers = (predicates, self._abstraction(predicates)), {}
        if (label, schemas) not in self._answers:
            state = self._first_failure(self._seen[1], label, schemas, bounds.repeated_arguments)
            self._answers[label, schemas] = self._first + int(self._starts.searchsorted(state, "right")) - 1
        return self._answers[label, schemas]

    def _first_failure(
        self, seen: Abstraction, label: str | None, schemas: Sequence[Schema], repeated: bool
    ) -> int:
        if label is None:
            states = np.flatnonzero(self._instance.expanded)
            owner = self._starts.searchsorted(states, "right").astype(np.uint64)
            twins = first_equal(np.column_stack([seen.rows[states], owner]))
            return int(states[twins != np.arange(len(states))].min(initial=self._starts[-1]))
        guarded = [replace(s, preconditions=(*s.preconditions, *_presence(s))) for s in schemas]
        for block in seen.blocks(label, size=int(self._starts[-1])):
            failing, are_all = compare(guarded, block, repeated)
            return int(failing.min(initial=self._starts[-1])) if are_all else 0
        return int(self._starts[-1])

    def _abstraction(self, predicates: Sequence[str]) -> Abstraction:
        count = int(self._starts[-1])
        rows: list[Bits] = [np.stack([np.zeros_like(full(count)), full(count)])]
        codes: dict[str, Table] = {}
        for name in (*predicates, _PRESENT):
            if name not in self._truth:
                self._truth[name] = self._dense(name)
            cells = self._truth[name].reshape(-1, count >> 6)
            somewhere = cells.any(axis=1)
            codes[name] = np.where(somewhere, sum(map(len, rows)) + np.cumsum(somewhere) - 1, 0).reshape(
                self._truth[name].shape[:-1]
            )
            rows.append(cells[somewhere])
        return Abstraction(
            Valuation(self._instance, codes, np.concatenate(rows)), list(codes), self._constants
        )

    def _dense(self, name: str) -> Bits:
        """[objects] * arity + [words]"""
        arity = 1 if name == _PRESENT else self._valuations[0].codes[name].ndim
        truth = np.zeros((len(self._instance.objects),) * arity + (self._starts[-1] >> 6,), np.uint64)
        for valuation, order, start in zip(self._valuations, self._orders, self._starts >> 6, strict=False):
            codes = (
                np.ones(len(order), np.int64)
                if name == _PRESENT
                else valuation.codes[name][np.ix_(*[order] * arity)]
            )
            truth[(*[slice(len(order))] * arity, slice(start, start + valuation.bits.shape[1]))] = (
                valuation.bits[codes]
            )
        return truth


def _presence(schema: Schema) -> list[Literal]:
    held = {term for literal in schema.preconditions if literal.positive for term in literal.args}
    return [Literal(_PRESENT, (k,)) for k in range(schema.arity) if k not in held]


def _joined(instances: Sequence[Instance], starts: Ints) -> Instance:
    expanded, parts = np.zeros(starts[-1], np.bool_), dict[str, list[Ints]]()
    for instance, start in zip(instances, starts, strict=False):
        expanded[start : start + len(instance.states)] = instance.expanded
        for label, edges in instance.edges.items():
            parts.setdefault(label, []).append(
                np.stack([edges.source + start, edges.target + start, edges.count])
            )
    objects = ("",) * max(len(instance.objects) for instance in instances)
    joined = {label: Edges(*np.concatenate(some, axis=1)) for label, some in parts.items()}
    return Instance("", objects, ("",) * len(expanded), {}, joined, expanded, np.zeros_like(expanded))


def unions(valuations: Sequence[Valuation], constants: Sequence[dict[str, int]]) -> dict[int, DisjointUnion]:
    """The union of each instance that is in one."""
    found: dict[int, DisjointUnion] = {}
    sizes = [words(len(valuation.instance.states)) for valuation in valuations]
    totals = np.cumsum(sizes).tolist()

    def batch(number: int) -> int | None:
        instance = valuations[number].instance
        small = sizes[number] <= _FEW_WORDS and len(instance.objects) <= _MOST_OBJECTS
        return totals[number] // _MOST_WORDS if small else None

    for key, group in groupby(range(len(valuations)), batch):
        if key is not None and len(numbers := list(group)) > 2:
            own = slice(numbers[0], numbers[-1] + 1)
            found |= dict.fromkeys(numbers, DisjointUnion(numbers[0], valuations[own], constants[own]))
    return found

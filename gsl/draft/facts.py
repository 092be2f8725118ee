"""Questions about the states of a sample, each answered for many bindings at once.

In the draft a literal's terms are *columns* of a table of bindings, and the constants are the first columns.
Only EQUALS may have the name of an object for a term.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import numpy as np

from gsl.bits import Bits, Bools, Ints, at_states
from gsl.draft.sample import PRESENT, Sample, Step
from gsl.pool.sparse import nonzero
from gsl.pool.valuation import evaluate
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Predicate, Schema
from gsl.values.expressions import primitive
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.actions import bindings
from gsl.verifier.steps import arriving

UNBOUND = -1
_LOOKUPS_AT_ONCE = 1 << 20
_MOST_TUPLES = 20_000  # of columns, for the negative literals of one predicate


@dataclass(frozen=True, eq=False)
class Cases:
    """Bindings, each in one state."""

    objects: Ints  # [cases, columns]; UNBOUND in a column that is not filled
    states: Ints  # [cases]

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Cases":
        return Cases(self.objects[rows], self.states[rows])

    @property
    def width(self) -> int:
        return int(self.objects.shape[1])


def columns_of(literal: Literal) -> set[int]:
    return {term for term in literal.args if isinstance(term, int)}


def scene_predicate(name: str, arity: int) -> Predicate:
    """As the pool has it: named by its grounding."""
    grounding = primitive(name, arity)
    return Predicate(grounding.text, arity, 1, grounding)


_PRESENT = scene_predicate(PRESENT, 1)


class Facts:
    """The sample as seen through some predicates. `rigid` constants are taken by no parameter."""

    def __init__(self, sample: Sample, predicates: Sequence[Predicate], rigid: bool, limits: Limits) -> None:
        self.sample, self.rigid = sample, rigid
        self.predicates = {predicate.name: predicate for predicate in predicates}
        self.constants = len(sample.constants)
        (valuation,) = evaluate([*predicates, _PRESENT], [sample.instance], limits)
        fixed = {str(o): o for o in range(self.constants * rigid)}
        self._seen = Abstraction(valuation, [*self.predicates, _PRESENT.name], fixed)
        block = self._seen.whole()
        self._block = replace(block, vocabulary=replace(block.vocabulary, constants=dict(sample.named)))
        self._atoms = block.vocabulary.atoms
        self._bytes = np.ascontiguousarray(block.truth).view(np.uint8)
        self._listed = cache(self._list_atoms)
        self._occupants = cache(self._find_occupants)

    def relation(self, predicate: str) -> tuple[Ints, Bits]:
        """[atoms, arity] and [atoms, words]: the atoms that hold somewhere, and where."""
        return self._listed(predicate)

    def is_fixed(self, predicate: str) -> bool:
        """Whether no step of the sample changes it."""
        bits, ends = self.relation(predicate)[1], self._ends
        return bool((at_states(bits, ends[0]) == at_states(bits, ends[1])).all())

    def is_deleted(self, predicate: str) -> bool:
        """Whether some step of the sample makes one of its atoms false."""
        bits, ends = self.relation(predicate)[1], self._ends
        return bool((at_states(bits, ends[0]) > at_states(bits, ends[1])).any())

    @cached_property
    def _ends(self) -> Ints:
        return np.array([(step.source, step.target) for step in self.sample.steps], np.int64).reshape(-1, 2).T

    def truth(self, predicate: str, columns: Ints, cases: Cases) -> Bools:
        """[cases, atoms]: whether each atom holds. `columns` is [atoms, arity]."""
        index = tuple(cases.objects.T[columns.T].swapaxes(1, 2))
        if predicate == EQUALS:
            return np.asarray(index[0] == index[1])
        numbers = (
            self._atoms[predicate][index] if index else np.full((1, len(columns)), self._atoms[predicate])
        )
        states = cases.states[:, None]
        found: Bools = (self._bytes[numbers, states >> 3] >> (states & 7).astype(np.uint8) & 1).view(np.bool_)
        return found

    def holds(self, literals: Sequence[Literal], cases: Cases) -> Bools:
        """[cases, literals]"""
        found = np.empty((len(cases), len(literals)), np.bool_)
        by_predicate: dict[str, list[int]] = {}
        for number, literal in enumerate(literals):
            if literal.predicate == EQUALS and isinstance(name := literal.args[1], str):
                found[:, number] = cases.objects[:, int(literal.args[0])] == self.sample.named[name]
            else:
                by_predicate.setdefault(literal.predicate, []).append(number)
        size = max(1, _LOOKUPS_AT_ONCE // max(1, len(cases)))
        for predicate, numbers in by_predicate.items():
            for first in range(0, len(numbers), size):
                checkpoint()
                some = numbers[first : first + size]
                columns = np.array([literals[n].args for n in some], np.int64)
                found[:, some] = self.truth(predicate, columns, cases)
        return np.equal(found, np.array([literal.positive for literal in literals], np.bool_))

    def true_in(self, cases: Cases, predicates: Iterable[str]) -> list[Literal]:
        """The atoms over the columns that hold in any of a few cases."""
        bound = np.zeros((len(self.sample.instance.objects), len(cases)), np.bool_)
        bound[cases.objects, np.arange(len(cases))[:, None]] = True
        where: list[dict[int, list[int]]] = [{} for _ in range(len(cases))]
        for own, objects in zip(where, cases.objects.tolist(), strict=True):
            for column, o in enumerate(objects):
                own.setdefault(o, []).append(column)
        found: list[Literal] = []
        for predicate in predicates:
            args, bits = self.relation(predicate)
            which, atoms = np.nonzero((at_states(bits, cases.states) & bound[args].all(axis=1)).T)
            pairs = zip(which.tolist(), args[atoms].tolist(), strict=True)
            tuples = (x for case, atom in pairs for x in product(*map(where[case].__getitem__, atom)))
            found += [Literal(predicate, columns) for columns in dict.fromkeys(tuples)]
        return found

    def always(self, cases: Cases, predicates: Iterable[str]) -> list[Literal]:
        """The positive literals that hold in every case."""
        return self.common(self.true_in(cases[:1], predicates), cases)

    def never(self, cases: Cases, predicates: Iterable[str]) -> list[Literal]:
        """The negative literals that hold in every case, of those whose objects could make them fail."""
        literals = []
        for predicate in predicates:
            options = self._fitting_columns(predicate, cases)
            if np.prod([len(option) for option in options]) <= _MOST_TUPLES:
                literals += [Literal(predicate, columns, False) for columns in product(*options)]
        return self.common(literals, cases)

    def common(self, literals: Sequence[Literal], cases: Cases) -> list[Literal]:
        """Those of the literals that hold in every case."""
        few = cases[:: max(1, len(cases) // 8)]
        for some in (few, cases) if len(literals) * len(cases) > 50_000 else (cases,):
            literals = [literals[n] for n in np.flatnonzero(self.holds(literals, some).all(axis=0)).tolist()]
        return list(literals)

    def follow(self, link: Literal, new: Collection[int], cases: Cases) -> tuple[Ints, Cases]:
        """Each way to fill the `new` columns so that the link holds, with the case that it extends."""
        args, _ = self.relation(link.predicate)
        columns = np.array(link.args, np.int64)
        is_new = np.array([column in new for column in link.args])
        if self.rigid:
            args = args[(args[:, is_new] >= self.constants).all(axis=1)]
        weights = len(self.sample.instance.objects) ** np.arange((~is_new).sum())
        keys, wanted = args[:, ~is_new] @ weights, cases.objects[:, columns[~is_new]] @ weights
        order = np.argsort(keys, kind="stable")
        low, high = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        counts = high - low
        parents = np.repeat(np.arange(len(cases)), counts)
        atoms = order[np.arange(len(parents)) + np.repeat(high - np.cumsum(counts), counts)]
        longer = cases[parents]
        longer.objects[:, columns[is_new]] = args[atoms][:, is_new]
        keep = self.truth(link.predicate, columns[None], longer)[:, 0]
        return parents[keep], longer[keep]

    def applicable(
        self, preconditions: Iterable[Literal], columns: Sequence[int], states: Bits, repeated: bool
    ) -> Iterator[tuple[Ints, Bits]]:
        """The verifier's join over these columns, which begin with the constants."""
        position = {column: number for number, column in enumerate(columns)}
        literals = [
            replace(x, args=tuple(position[t] if isinstance(t, int) else t for t in x.args))
            for x in preconditions
        ]
        held = set().union(*(columns_of(x) for x in literals if x.positive and x.predicate != EQUALS))
        literals += [
            Literal(_PRESENT.name, (n,)) for n in range(self.constants, len(columns)) if n not in held
        ]
        schema = Schema("", len(columns), tuple(literals), ())
        return bindings(schema, self._block, repeated, np.arange(self.constants)[None], states[None])

    def leads(
        self, preconditions: Sequence[Literal], effects: Sequence[Literal], width: int, steps: Sequence[Step]
    ) -> Bools:
        """[steps]: whether some binding of so many columns applies in the source and gives the target."""
        sources, targets = np.array([(step.source, step.target) for step in steps], np.int64).T
        schema, constants = Schema("", width, tuple(preconditions), tuple(effects)), np.arange(self.constants)
        return arriving([schema], self._seen, sources, targets, np.tile(constants, (len(steps), 1)), True)

    def count(
        self, preconditions: Iterable[Literal], columns: Sequence[int], repeated: bool, enough: int
    ) -> int:
        """How many bindings are applicable, over all states. It stops counting at `enough`."""
        total = 0
        for _, states in self.applicable(preconditions, columns, self._block.checked, repeated):
            if (total := total + int(np.bitwise_count(states).sum())) >= enough:
                break
        return total

    def _list_atoms(self, predicate: str) -> tuple[Ints, Bits]:
        args, numbers = nonzero(self._atoms[predicate])
        return args, self._block.truth[numbers]

    def _fitting_columns(self, predicate: str, cases: Cases) -> list[list[int]]:
        """For each place, the columns with an object that stands there in some state of its instance."""
        arity = self.predicates[predicate].arity
        if arity < 2:
            return [list(range(cases.width))] * arity
        owners = np.searchsorted(self._first_states(), cases.states, "right")[:, None] - 1
        fits = (place[cases.objects, owners].any(axis=0) for place in self._occupants(predicate))
        return [np.flatnonzero(columns).tolist() for columns in fits]

    def _first_states(self) -> Ints:
        return np.flatnonzero(np.diff(self.sample.owner, prepend=-1))

    def _find_occupants(self, predicate: str) -> list[Bools]:
        """By place: [objects, instances]."""
        (args, bits), instance = self.relation(predicate), self.sample.instance
        places = []
        for objects in args.T:
            somewhere = np.zeros((len(instance.objects), bits.shape[1]), np.uint64)
            np.bitwise_or.at(somewhere, objects, bits)
            flags = at_states(somewhere, np.arange(len(instance.states)))
            places.append(np.logical_or.reduceat(flags, self._first_states(), axis=1))
        return places

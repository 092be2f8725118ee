"""An instance as seen through a domain's predicates: h(s) for every state s, as exact bits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsl.bits import Bits, Bools, Ints, first_equal, pack, transpose
from gsl.pool.constants import locate
from gsl.pool.sparse import Table, nonzero, stored, with_stored
from gsl.pool.valuation import ALWAYS, Valuation, evaluate
from gsl.running.limits import Limits
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Edges
from gsl.verifier.links import Links

BLOCK_STATES = 1 << 14


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Numbers for ground atoms: 0 if never true, 1 if always, and one of its own for each that varies."""

    atoms: dict[str, Table]  # by predicate name
    constants: dict[str, int]
    free: Ints  # the objects that parameters can take
    _links: dict[object, Links] = field(default_factory=dict, init=False, repr=False)

    def links(self, predicate: str, known: tuple[int, ...], wanted: tuple[int, ...]) -> Links:
        """From the objects in some places of the predicate's true atoms to the object in others."""
        key = predicate, known, wanted
        if key not in self._links:
            self._links[key] = Links.of(nonzero(self.atoms[predicate])[0], known, wanted, self.free)
        return self._links[key]


@dataclass(frozen=True, eq=False)
class Block:
    """All that C2 needs for one label on a range of states. It stands alone, so a worker can check it."""

    vocabulary: Vocabulary
    first: int  # the first state; all other state numbers here count from it
    checked: Bits  # [words], the states to check
    truth: Bits  # [atom numbers, words]
    rows: Bits  # [states, words of atom numbers]
    sources: Ints  # [transitions], with one entry for each count
    results: Bits  # [transitions, words of atom numbers]


class Abstraction:
    def __init__(self, valuation: Valuation, predicates: Sequence[str], constants: dict[str, int]) -> None:
        self.instance = valuation.instance
        atoms: dict[str, Table] = {}
        codes: list[Ints] = [np.arange(2)]
        count = 2
        for name in predicates:
            numbers = np.array(stored(valuation.codes[name]))
            varies = numbers > ALWAYS
            codes.append(numbers[varies])
            numbers[varies] = np.arange(count, count + len(codes[-1]))
            count += len(codes[-1])
            atoms[name] = with_stored(valuation.codes[name], numbers)
        free = [o for o in range(len(self.instance.objects)) if o not in constants.values()]
        self.vocabulary = Vocabulary(atoms, constants, np.array(free, np.int64))
        self._truth = valuation.bits[np.concatenate(codes)]

    @cached_property
    def rows(self) -> Bits:
        """[states, words of atom numbers]: h of each state."""
        return transpose(self._truth, len(self.instance.states))

    @cached_property
    def _expanded(self) -> Bits:
        return pack(self.instance.expanded)

    def confused(self, only_goals: bool) -> list[tuple[int, int]]:
        """A few pairs of expanded states that break C1."""
        states = np.flatnonzero(self.instance.expanded)
        twins = states[first_equal(self.rows[states])]
        goals: Bools = self.instance.goals
        bad = np.flatnonzero(goals[twins] != goals[states] if only_goals else twins != states)[:8]
        return list(zip(twins[bad].tolist(), states[bad].tolist(), strict=True))

    def blocks(self, label: str, excused: Sequence[int] = (), size: int = 512) -> Iterator[Block]:
        """Ranges that cover the expanded states. They grow, since a wrong schema mostly fails at once."""
        first, edges, checked = 0, self.instance.transitions(label), self._expanded
        if excused:
            flags = self.instance.expanded.copy()
            flags[list(excused)] = False
            edges, checked = edges.where(flags[edges.source]), pack(flags)
        while first < len(self.instance.states) and checked[first >> 6 :].any():
            stop = first + size
            yield self._block(first, stop, checked[first >> 6 : stop >> 6], edges.leaving(first, stop))
            first, size = stop, min(8 * size, BLOCK_STATES)

    def block_of(self, label: str, state: int) -> Block:
        first = state & ~63
        checked = np.array([1 << (state - first)], np.uint64)
        return self._block(first, first + 64, checked, self.instance.transitions(label).leaving(state))

    def _block(self, first: int, stop: int, checked: Bits, edges: Edges) -> Block:
        return Block(
            self.vocabulary,
            first,
            checked,
            self._truth[:, first >> 6 : stop >> 6],
            self.rows[first:stop],
            np.repeat(edges.source - first, edges.count),
            self.rows[np.repeat(edges.target, edges.count)],
        )


def abstractions(domain: Domain, data: Dataset, limits: Limits) -> Iterator[Abstraction]:
    """Each instance as the domain sees it."""
    names = [predicate.name for predicate in domain.predicates]
    for valuation in evaluate(domain.predicates, data.instances, limits):
        yield Abstraction(valuation, names, locate(domain.constants, valuation.instance))

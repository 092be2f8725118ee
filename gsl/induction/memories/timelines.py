"""The events of each atom of one sort of memory in their order, so that its values take a few passes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction.memories.tries import Tries
from gsl.semantics.runs import firsts
from gsl.semantics.tables import numbered, spans
from gsl.values.conditions import Literal
from gsl.values.memories import Trigger

_MOST_PLACES = 2  # of a memory
_MOST_EVENTS = 60_000  # that one pattern for every object may add
_CODES = {"flip": 1, "clear": 2, "set": 3}  # A later one overrides an earlier.

Guards = Mapping[tuple[str, Literal], Bools]  # by label and positive literal, the entries that it held before


class Pattern(NamedTuple):
    """A label, with the argument that stands in each place of a memory. None stands for every object."""

    label: str
    places: tuple[int | None, ...]

    @property
    def given(self) -> tuple[int, ...]:
        """Return the arguments that it puts in places."""
        return tuple(place for place in self.places if place is not None)


def sorts_of(tries: Tries) -> dict[tuple[int, int], int]:
    """Return the sort of each label's each argument. Arguments that share an object are of one sort."""
    groups: list[tuple[set[int], list[tuple[int, int]]]] = []
    for label, arity in enumerate(tries.arities):
        for place in range(arity):
            objects = set(np.unique(tries.arguments[tries.label == label, place]).tolist())
            meeting = [group for group in groups if not objects.isdisjoint(group[0])]
            groups = [group for group in groups if group not in meeting]
            places = [(label, place), *(other for _, own in meeting for other in own)]
            groups.append((objects.union(*(own for own, _ in meeting)), places))
    return {place: sort for sort, (_, places) in enumerate(groups) for place in places}


def timelines(tries: Tries, targets: Sequence[int]) -> Iterator["Timeline"]:
    """Yield one for each tuple of sorts that the arguments of some target label have."""
    sorts = sorts_of(tries)
    for arity in range(_MOST_PLACES + 1):
        for own in combinations_with_replacement(sorted(set(sorts.values())), arity):
            patterns = [
                Pattern(name, places)
                for label, name in enumerate(tries.labels)
                for places in _fillings(own, [sorts[label, k] for k in range(tries.arities[label])])
            ]
            if any(None not in own.places and tries.labels.index(own.label) in targets for own in patterns):
                yield Timeline(tries, patterns)


def _fillings(wanted: Sequence[int], sorts: Sequence[int]) -> Iterator[tuple[int | None, ...]]:
    """Yield each way to put different arguments of these sorts, or none, in the places of a memory."""
    options = [[*(k for k, sort in enumerate(sorts) if sort == own), None] for own in wanted]
    for places in product(*options):
        given = [place for place in places if place is not None]
        if len(set(given)) == len(given):
            yield places


class Timeline:
    """The rows are sorted by run and ground atom, and then by time. Each atom's first row is its start."""

    def __init__(self, tries: Tries, patterns: Sequence[Pattern]) -> None:
        self._tries, self.arity = tries, len(patterns[0].places)
        whole = [pattern for pattern in patterns if None not in pattern.places]
        entries = [self._entries(pattern) for pattern in whole]
        keys = np.concatenate([self._keys(own, pattern) for own, pattern in zip(entries, whole, strict=True)])
        first, atom = numbered(keys)
        atoms = np.split(atom, np.cumsum(list(map(len, entries)))[:-1])
        events = dict(zip(whole, zip(atoms, entries, strict=True), strict=True))
        partial = {own: self._spread(own, keys[first]) for own in patterns if None in own.places}
        events = {own: pair for own, pair in partial.items() if pair is not None} | events
        starts = (np.arange(len(first)), np.full(len(first), -1))
        atom, entry = map(np.concatenate, zip(starts, *events.values(), strict=True))
        order = np.lexsort((entry, atom))
        place = np.split(
            np.argsort(order), np.cumsum([len(first), *(len(own) for own, _ in events.values())])
        )
        self.patterns, self._starts = list(events), place[0]
        self._rows = dict(zip(events, place[1:], strict=False))
        self.entries = {pattern: own for pattern, (_, own) in events.items()}
        # For each row, the last row of an earlier entry, which has the value that this entry finds.
        begins = firsts(atom[order] * (len(tries) + 1) + entry[order])
        self._previous = np.repeat(begins - 1, np.diff(begins, append=len(order)))
        self._numbers = np.arange(len(order))

    def _entries(self, pattern: Pattern) -> Ints:
        """Return the entries of the pattern's label."""
        return np.flatnonzero(self._tries.label == self._tries.labels.index(pattern.label))

    def _keys(self, entries: Ints, pattern: Pattern) -> Ints:
        """Return the run of each entry, and its objects in the places that the pattern fills."""
        return np.column_stack(
            [self._tries.run[entries], self._tries.arguments[entries][:, list(pattern.given)]]
        )

    def _spread(self, pattern: Pattern, atoms: Ints) -> tuple[Ints, Ints] | None:
        """Pair each entry of a pattern with every atom that agrees with it, unless those are too many."""
        entries = self._entries(pattern)
        columns = [0, *(1 + k for k, place in enumerate(pattern.places) if place is not None)]
        _, kind = numbered(np.concatenate([atoms[:, columns], self._keys(entries, pattern)]))
        order = np.argsort(kind[: len(atoms)], kind="stable")
        first, stop = (kind[order].searchsorted(kind[len(atoms) :], side) for side in ("left", "right"))
        if (stop - first).sum() > _MOST_EVENTS:
            return None
        owner, member = spans(first, stop - first)
        return order[member], entries[owner]

    def fired(self, trigger: Trigger, guards: Guards) -> Ints:
        """Return the rows in which a trigger fires."""
        pattern = Pattern(trigger.label, trigger.places)
        entries = self.entries[pattern]
        fires = self._tries.is_seen[entries] if trigger.if_seen else ~self._tries.failed[entries]
        for literal in trigger.guard:
            truth = guards[trigger.label, literal if literal.positive else literal.negated()]
            fires = fires & (truth[entries] == literal.positive)
        return self._rows[pattern][fires]

    def values(self, triggers: Sequence[Trigger], guards: Guards) -> Bools:
        """Return [rows], the value of the memory after each."""
        codes = np.zeros(len(self._numbers), np.int8)
        for trigger in sorted(triggers, key=lambda trigger: _CODES[trigger.change]):
            codes[self.fired(trigger, guards)] = _CODES[trigger.change]
        codes[self._starts] = _CODES["clear"]
        last = np.maximum.accumulate(self._numbers * (codes >= _CODES["clear"]))
        is_flipped = np.logical_xor.accumulate(codes == _CODES["flip"])
        return np.asarray((codes[last] == _CODES["set"]) ^ is_flipped ^ is_flipped[last])

    def counts(self, counted: Ints, other: Ints, subtracts: bool) -> Ints:
        """Return [rows], how many rows were counted since one of the others, or less those others."""
        steps, is_reset = np.zeros(len(self._numbers), np.int64), np.zeros(len(self._numbers), np.bool_)
        steps[counted], is_reset[self._starts] = 1, True
        steps[other], is_reset[other] = -subtracts, not subtracts
        totals = np.cumsum(steps)
        return np.asarray(totals - totals[np.maximum.accumulate(self._numbers * is_reset)])

    def before(self, pattern: Pattern) -> Ints:
        """Return, for each entry of a pattern, the row that has the value which it finds."""
        return self._previous[self._rows[pattern]]

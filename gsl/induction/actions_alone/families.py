"""Families: all the ways in which actions can mention a tuple of objects of given sorts."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from gsl.bits import Ints
from gsl.induction.actions_alone.choices import Choices
from gsl.induction.actions_alone.entries import Entries, row_numbers
from gsl.running.clock import checkpoint

UNKNOWN = -1
_MOST_PATTERNS = 120  # in a family of several places
_MOST_MENTIONS = 4_000_000  # in all families of one number of places

# The patterns that change a memory, each with the value that it gives, in order.
Effects = tuple[tuple[int, bool], ...]


class Pattern(NamedTuple):
    """A label, and the arguments that stand at the places of a memory."""

    label: int
    places: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Family:
    """The patterns over some sorts, with their mentions. Each list has an item for each pattern.

    A *key* is a tuple of objects in one run. A *stamp* is `key * span + entry`, so that stamps in order
    are the history of one key after another.
    """

    sorts: tuple[int, ...]
    patterns: list[Pattern]
    span: int
    steps: list[Ints]  # the stamps of the pattern's steps, in order
    alternatives: list[Ints]  # the alternatives with its label
    tried: list[Ints]  # and their stamps

    def writes(self, effects: Effects, needs: Effects = ()) -> Ints:
        """Return, in order, four times each stamp that gives the memory a value, with the value in bit 0.

        Within a step, what is needed comes first, then what is cleared, and then what is set.
        """
        parts = [4 * self.steps[pattern] + 2 + value for pattern, value in effects]
        parts += [4 * self.steps[pattern] + value for pattern, value in needs]
        return np.sort(np.concatenate([[-4 * self.span], *parts]))

    def values(self, writes: Ints, stamps: Ints) -> Ints:
        """Return the memory's value just before each stamp: 0, 1 or UNKNOWN."""
        last = writes[writes.searchsorted(4 * stamps) - 1]
        return np.where(last // (4 * self.span) == stamps // self.span, last & 1, UNKNOWN)


def families(entries: Entries, choices: Choices, arity: int) -> list[Family]:
    """Return the families of so many places. The smallest come first, and the largest may be left out."""
    found: dict[tuple[int, ...], list[Pattern]] = defaultdict(list)
    for label, steps in enumerate(entries.steps):
        checkpoint()
        for places in permutations(range(entries.arities[label]), arity) if len(steps) else ():
            sorts = tuple(entries.sorts[label, place] for place in places)
            if list(sorts) == sorted(sorts):
                found[sorts].append(Pattern(label, places))
    own = [np.flatnonzero(entries.label[choices.source] == label) for label in range(len(entries.labels))]
    kept, mentions = [], 0
    for sorts, patterns in sorted(found.items(), key=lambda item: len(item[1])):
        checkpoint()
        mentions += sum(len(entries.steps[label]) + len(own[label]) for label, _ in patterns)
        if arity < 2 or (len(patterns) <= _MOST_PATTERNS and mentions <= _MOST_MENTIONS):
            kept.append(_family(entries, choices, sorts, patterns, [own[label] for label, _ in patterns]))
    return kept


def _family(
    entries: Entries,
    choices: Choices,
    sorts: tuple[int, ...],
    patterns: list[Pattern],
    alternatives: list[Ints],
) -> Family:
    """Number the keys of the patterns, and stamp their mentions."""
    rows = [np.flatnonzero(entries.label == label) for label, _ in patterns]
    tables = [
        np.column_stack([entries.run[own], entries.arguments[own][:, list(pattern.places)]])
        for own, pattern in zip(rows, patterns, strict=True)
    ]
    keys = np.split(row_numbers(np.concatenate(tables)), np.cumsum([len(own) for own in rows])[:-1])
    span, steps, tried = len(entries), [], []
    for own, key, others in zip(rows, keys, alternatives, strict=True):
        steps.append(np.sort((key * span + own)[~entries.failed[own]]))
        tried.append(key[own.searchsorted(choices.source[others])] * span + choices.time[others])
    return Family(sorts, patterns, span, steps, alternatives, tried)

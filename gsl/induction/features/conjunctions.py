"""Finding short conjunctions of features that all steps meet, or none, by counting for all pairs at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints, first_equal
from gsl.induction.features.tables import Table
from gsl.induction.score.contrasts import any_row, firsts
from gsl.values.conditions import ALWAYS, Condition, all_of, negation

_PAIRED_ROWS = 1000
_MATCHED = 20  # features of a link that are tried in pairs, for a hidden parameter
BEST = 4  # conjunctions of each kind that are tried exactly


@dataclass(frozen=True, eq=False)
class Features:
    """Conditions on a table's columns, with their truth."""

    conditions: list[Condition]
    truth: Bools  # [features, rows]

    def __len__(self) -> int:
        return len(self.conditions)

    def __add__(self, other: "Features") -> "Features":
        return Features(self.conditions + other.conditions, np.concatenate([self.truth, other.truth]))

    def __getitem__(self, keep: Ints) -> "Features":
        return Features([self.conditions[number] for number in keep.tolist()], self.truth[keep])

    def distinct(self) -> "Features":
        """The first of each meaning, among those that tell some rows apart."""
        varies = self.truth.any(axis=1) & ~self.truth.all(axis=1)
        keys = np.packbits(self.truth ^ self.truth[:, :1], axis=1)
        return self[np.flatnonzero(varies & (first_equal(keys) == np.arange(len(self))))]

    def signed(self, number: int) -> Condition:
        """Numbers from `len(self)` on stand for the negations."""
        return (
            self.conditions[number] if number < len(self) else negation(self.conditions[number - len(self)])
        )

    @cached_property
    def both(self) -> Bools:
        """[2 * features, rows]"""
        return np.concatenate([self.truth, ~self.truth])


def by_stakes(stakes: Floats, most: int) -> tuple[Ints, Floats]:
    """Rows that are drawn by their stakes, so that a rare refusal is among them, and what each stands for."""
    worthy = np.flatnonzero(stakes > 0)
    if len(worthy) <= most:
        return worthy, stakes[worthy]
    ends = np.cumsum(stakes[worthy])
    drawn, times = np.unique(
        ends.searchsorted((np.arange(most) + 0.5) * (ends[-1] / most)), return_counts=True
    )
    return worthy[drawn], times * (ends[-1] / most)


def conjunction(parts: Sequence[Condition], first: int) -> Condition:
    """Each part gets variables of its own."""
    whole = ALWAYS
    for part in parts:
        whole = all_of(
            [
                whole,
                part.substituted(
                    {v: v + len(whole.variables) for v in part.terms if isinstance(v, int) and v >= first}
                ),
            ]
        )
    return whole


def matched_by_all(
    features: Features, table: Table, others: Ints, stakes: Floats, slack: int
) -> Iterator[tuple[int, ...]]:
    """One or two signed features that some row of each step meets, and no row of the `others` of most worth.

    The rows of steps come first in the table. Each later row is one of the `others`.
    """
    both, steps = features.both, features.both.shape[1] - len(others)
    valid = np.flatnonzero(table.missed(both[:, :steps]) <= slack)
    valid = valid[np.argsort(valid % max(1, len(features)), kind="stable")][:_MATCHED]
    first, second = (valid[side] for side in np.triu_indices(len(valid)))
    truth = both[first] & both[second]
    if len(others):
        runs = firsts(others)
        removed = ~any_row(truth[:, steps:], runs) @ stakes[others[runs]]
        worth = (removed - (first != second)) * (table.missed(truth[:, :steps]) <= slack)
        yield from (tuple({int(first[k]): 0, int(second[k]): 0}) for k in greatest(worth, BEST))


def matched_by_none(
    features: Features, steps: Ints, others: Ints, stakes: Floats, longest: int
) -> Iterator[tuple[int, ...]]:
    """Up to `longest` signed features that hold together in no row of `steps`, and in `others`
    of most worth.
    """
    worthy, weights = by_stakes(stakes, _PAIRED_ROWS)
    if not len(features) or not len(worthy):
        return
    worth = weights.astype(np.float32)
    seen = features.both[:, steps]
    seen = seen[:, np.unique(first_equal(np.packbits(seen, axis=0).T))].astype(np.float32)
    wrong = features.both[:, others[worthy]].astype(np.float32)
    hits, gains = seen.sum(axis=1), wrong @ worth
    yield from ((k,) for k in greatest(np.where(hits == 0, gains, 0), 2 * BEST))
    if longest < 2 or not len(live := np.flatnonzero((hits > 0) & (gains > 0))):
        return
    seen, wrong = seen[live], wrong[live]

    def pairs(seen: np.ndarray, wrong: np.ndarray, worth: np.ndarray, most: int) -> Iterator[tuple[int, int]]:
        never = np.triu(seen @ seen.T == 0, 1)
        found = greatest((((wrong * worth) @ wrong.T) * never).ravel(), most)
        return ((int(live[k // len(live)]), int(live[k % len(live)])) for k in found)

    yield from pairs(seen, wrong, worth, 3 * BEST)
    if longest > 2:  # FOIL's gain picks the first of three literals
        share = gains[live] / worth.sum()
        for first in greatest(share * np.log((share + 1e-9) * seen.shape[1] / hits[live]), BEST):
            here, there = seen[first] > 0, wrong[first] > 0
            yield from (
                (int(live[first]), *pair) for pair in pairs(seen[:, here], wrong[:, there], worth[there], 2)
            )


def greatest(worth: Floats, most: int) -> list[int]:
    """The places of the greatest positive values. Of equal ones the first, which is the plainest."""
    places = np.flatnonzero(worth > 0)
    return places[np.argsort(-worth[places].round(3), kind="stable")[:most]].tolist()  # type: ignore[no-any-return]

"""Finding short conjunctions of features that all steps meet, or none, by counting for all pairs at once.

A conjunction is given as the numbers of its signed features.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from gsl.bits import Floats, Ints, first_equal
from gsl.induction.features.sources import Features
from gsl.induction.features.tables import Table
from gsl.semantics.runs import any_row, firsts
from gsl.values.conditions import ALWAYS, Condition, all_of

_PAIRED_ROWS = 1000
_MATCHED = 20  # features of a link that are tried in pairs, for a hidden parameter
BEST = 4  # conjunctions of each kind that are tried exactly


def by_stakes(stakes: Floats, most: int) -> tuple[Ints, Floats]:
    """Draw rows by their stakes, so that a rare refusal is among them. Return what each stands for, too."""
    worthy = np.flatnonzero(stakes > 0)
    if len(worthy) <= most:
        return worthy, stakes[worthy]
    ends = np.cumsum(stakes[worthy])
    share = ends[-1] / most
    drawn, times = np.unique(ends.searchsorted((np.arange(most) + 0.5) * share), return_counts=True)
    return worthy[drawn], times * share


def conjunction(conditions: Sequence[Condition], first: int) -> Condition:
    """Conjoin conditions whose own variables start at `first`, so that each keeps variables of its own."""
    whole = ALWAYS
    for condition in conditions:
        shifted = {v: v + len(whole.variables) for v in condition.terms if isinstance(v, int) and v >= first}
        whole = all_of([whole, condition.substituted(shifted)])
    return whole


def matched_by_all(
    features: Features, table: Table, others: Ints, stakes: Floats, slack: int
) -> Iterator[tuple[int, ...]]:
    """Yield one or two signed features that a row of each step meets, and that rule out the highest stakes.

    The rows of steps come first in the table. `others` says which of the stakes each later row belongs to.
    """
    if not len(others):
        return
    valid = np.flatnonzero(table.missed(features.both[:, : table.steps]) <= slack)
    valid = valid[np.argsort(valid % max(1, len(features)), kind="stable")][:_MATCHED]
    first, second = (valid[side] for side in np.triu_indices(len(valid)))
    truth, runs = features.both[first] & features.both[second], firsts(others)
    ruled_out = ~any_row(truth[:, table.steps :], runs) @ stakes[others[runs]]
    worth = (ruled_out - (first != second)) * (table.missed(truth[:, : table.steps]) <= slack)
    for k in greatest(worth, BEST):
        yield tuple(dict.fromkeys([int(first[k]), int(second[k])]))


def matched_by_none(
    features: Features, steps: Ints, others: Ints, stakes: Floats, longest: int
) -> Iterator[tuple[int, ...]]:
    """Yield up to `longest` signed features that hold together in none of the rows `steps`.

    They are those that hold in the rows `others` of the highest stakes.
    """
    worthy, weights = by_stakes(stakes, _PAIRED_ROWS)
    if not len(features) or not len(worthy):
        return
    worth, in_steps = weights.astype(np.float32), features.both[:, steps]
    in_steps = in_steps[:, np.unique(first_equal(np.packbits(in_steps, axis=0).T))].astype(np.float32)
    in_others = features.both[:, others[worthy]].astype(np.float32)
    hits, gains = in_steps.sum(axis=1), in_others @ worth
    yield from ((k,) for k in greatest(np.where(hits == 0, gains, 0), 2 * BEST))
    useful = np.flatnonzero((hits > 0) & (gains > 0))
    if longest < 2 or not len(useful):
        return
    in_steps, in_others = in_steps[useful], in_others[useful]
    yield from (tuple(useful[pair].tolist()) for pair in _pairs(in_steps, in_others, worth, 3 * BEST))
    if longest > 2:  # FOIL's gain picks the first of three literals
        share = gains[useful] / worth.sum()
        for first in greatest(share * np.log((share + 1e-9) * in_steps.shape[1] / hits[useful]), BEST):
            here, there = in_steps[first] > 0, in_others[first] > 0
            for pair in _pairs(in_steps[:, here], in_others[:, there], worth[there], 2):
                yield tuple(useful[[first, *pair]].tolist())


def _pairs(in_steps: np.ndarray, in_others: np.ndarray, worth: np.ndarray, most: int) -> list[list[int]]:
    """Return the pairs of features that never hold together in a step, and do in other rows of most worth."""
    never = np.triu(in_steps @ in_steps.T == 0, 1)
    together = (in_others * worth) @ in_others.T
    return [list(divmod(k, len(never))) for k in greatest((together * never).ravel(), most)]


def greatest(worth: Floats, most: int) -> list[int]:
    """Return the places of the greatest positive values. Of equal ones the first wins, as the plainest."""
    places = np.flatnonzero(worth > 0)
    return list(places[np.argsort(-worth[places].round(3), kind="stable")[:most]].tolist())

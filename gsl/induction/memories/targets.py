"""The length of saying how the tries of a label ended, given what is known before each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings

_LONGEST = 1 << 14  # more than the entries that memories are sought in
_LOG_GAMMA = np.array([math.lgamma(count + 0.5) - math.lgamma(0.5) for count in range(_LONGEST)])
_MOST_CONTEXTS = 3  # visible literals by which the tries of a label are parted


@dataclass(frozen=True, eq=False)
class Target:
    """The tries of one label that its scenes leave open. Each array is [those tries]."""

    label: str
    place: Ints  # among all entries of the label
    outcome: Ints  # from 0
    context: Ints  # from 0; equal where all that is known is equal

    @cached_property
    def _outcomes(self) -> int:
        """Return how many outcomes there are."""
        return int(self.outcome.max(initial=0)) + 1

    @cached_property
    def length(self) -> float:
        """Return the length of the outcomes, given the contexts."""
        return self._length(self.context)

    def given(self, values: Ints | Bools, count: int = 2) -> float:
        """Return the length if one more thing is known, which has so many values."""
        return self._length(count * self.context + values)

    def _length(self, context: Ints) -> float:
        """Return the length under frequencies that are learned on the way (Krichevsky and Trofimov, 1981)."""
        width = self._outcomes
        counts = np.bincount(width * context + self.outcome, minlength=width * (1 + context.max(initial=0)))
        totals = counts.reshape(-1, width).sum(axis=1).tolist()
        spent = sum(math.lgamma(total + width / 2) - math.lgamma(width / 2) for total in totals if total)
        return float(spent - _LOG_GAMMA[counts].sum())

    def knowing(self, values: Bools) -> "Target":
        """Return the target with one more thing known. Tries that can then end in only one way go."""
        context = np.unique(2 * self.context + values, return_inverse=True)[1]
        kinds = np.unique(context * self._outcomes + self.outcome) // self._outcomes
        is_open = (np.bincount(kinds) > 1)[context]
        return replace(
            self, place=self.place[is_open], outcome=self.outcome[is_open], context=context[is_open]
        )


def target_of(label: str, outcomes: Ints, allowed: Bools, guards: list[Bools]) -> Target:
    """Return a label's tries, with all that the scenes tell of them. Each array is [its entries]."""
    outcome, works = np.unique(outcomes, return_inverse=True)[1], outcomes > 0
    needed = [truth == truth[works][0] for truth in guards if len(np.unique(truth[works])) == 1]
    is_possible = np.logical_and.reduce([np.ones(len(works), np.bool_), *needed])
    target = Target(label, np.arange(len(outcomes)), outcome, np.zeros(len(outcomes), np.int64))
    for known in (is_possible, allowed):
        target = target.knowing(known[target.place])
    for _ in range(_MOST_CONTEXTS):
        lengths = [target.given(truth[target.place]) + settings.DENIAL for truth in guards]
        if min(lengths, default=np.inf) < target.length:
            target = target.knowing(guards[int(np.argmin(lengths))][target.place])
    return target

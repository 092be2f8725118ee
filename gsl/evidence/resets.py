"""Finding the steps of a log that are really resets, from the marks that say where episodes end.

Tools put that mark in different places. The reset follows the marked entry if the world was reset at once.
It comes one step later in Gymnasium's vector environments, which first show the last scene. Some training
loops mark the first entry of the next episode. No name tells these apart, so the reading is taken under
which the scenes have the shortest description.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.running.clock import checkpoint
from gsl.running.errors import counted

_DECISIVE = 6.0  # nats by which a reading must beat the usual one
_DOUBTFUL = 2.0  # nats from which the usual reading is no longer relied on
_ONE_START = 3.0  # nats for each episode that begins like the first under one reading only
_MARKS_TO_JUDGE = 300
_STEPS_TO_JUDGE = 2000  # beside those around the marks
_VARIABLES_TO_JUDGE = 200
_FEWEST_STARTS = 3  # that must equal the first scene, if marks are to mean starts
_CLEARLY_SHORTER = 0.8  # the share of a description's length


@dataclass(frozen=True, eq=False)
class MarkedSteps:
    """The steps of a log, run after run. Each array is [steps]."""

    label: Ints
    source: Ints  # a state
    target: Ints
    continues: Bools  # whether it begins where the step before it ended
    leaves_mark: Bools  # whether the entry before it has the mark
    reaches_mark: Bools  # whether the entry after it has the mark


def find_resets(steps: MarkedSteps, variables: Callable[[Ints], Floats], notices: list[str]) -> Bools:
    """Return [steps], whether each is a reset, and add notices that say how the marks were read.

    `variables` gives [variables, states], the value of each atom and number in some states.
    """
    at_once = steps.leaves_mark
    step_later = _following(at_once, steps)
    if _marks_are_starts(steps):
        notices.append("took the marks of ends for those of new runs, since each is on the first scene")
        return steps.reaches_mark
    sample = _Sample(steps, variables)
    if sample.lags(at_once | step_later | steps.reaches_mark):
        notices.append(
            "each action seems to have led to its own scene, and not to the next; "
            "if so, leave the first action of each run empty"
        )
    saving = _saving(steps, sample, step_later)
    ends = counted(int(at_once.sum()), "end")
    if saving >= _DECISIVE:
        notices.append(
            f"left out the step after each of {ends} of a run, since it only resets the world, "
            "as in Gymnasium's vector environments"
        )
        return step_later
    if saving >= _DOUBTFUL:
        notices.append(
            f"left out two steps at each of {ends} of a run, since either could be the reset; "
            "to keep them, end each run with its last scene and no action"
        )
        return at_once | step_later
    notices.append(f"left out the step at each of {ends} of a run, since the scene after it is a new start")
    return at_once


def _saving(steps: MarkedSteps, sample: "_Sample", step_later: Bools) -> float:
    """Return the nats that are saved if the resets come a step after the marks, and not at once."""
    at_once = steps.leaves_mark
    is_first = steps.target == steps.source[0]
    if (at_once & step_later).any() or is_first[at_once].all():  # a step that is ignored ends no episode
        return 0.0
    saving = sample.length(at_once) - sample.length(step_later)
    if is_first[step_later].all():  # so the world has one start, under this reading alone
        return max(saving, _ONE_START * int((~is_first[np.roll(step_later, -1)]).sum()))
    return saving


def _following(some: Bools, steps: MarkedSteps) -> Bools:
    """Return [steps], whether each goes on from one of these."""
    return np.asarray(np.roll(some, 1) & steps.continues)


def _marks_are_starts(steps: MarkedSteps) -> bool:
    """Say whether the marked entries all show the first scene, and the entries after them do not."""
    marked, after = steps.target[steps.reaches_mark], steps.target[steps.leaves_mark]
    first = steps.source[0]
    return bool(len(marked) >= _FEWEST_STARTS and (marked == first).all() and (after != first).any())


class _Sample:
    """The first steps of a log and those around its first marks, as the values of single variables."""

    def __init__(self, steps: MarkedSteps, variables: Callable[[Ints], Floats]) -> None:
        count = len(steps.label)
        marks = np.flatnonzero(steps.leaves_mark)[:_MARKS_TO_JUDGE]
        around = (marks[:, None] + np.arange(-1, 3)).clip(0, count - 1)
        self._steps, self._chosen = steps, np.union1d(around, np.arange(min(count, _STEPS_TO_JUDGE)))
        ends = np.stack([steps.source[self._chosen], steps.target[self._chosen]])
        states, places = np.unique(ends, return_inverse=True)
        values = np.nan_to_num(variables(states))[:, places.reshape(2, -1)]  # [variables, 2, chosen]
        changes = (values[:, 0] != values[:, 1]).sum(axis=1)
        liveliest = np.argsort(-changes, kind="stable")[:_VARIABLES_TO_JUDGE]
        self._values = values[liveliest[changes[liveliest] > 0]]

    def length(self, resets: Bools) -> float:
        """Return the nats that describe the scenes, if just these steps are resets.

        It is the mean of two descriptions: by single variables, and by whole states.
        """
        is_reset, begins = resets[self._chosen], ~self._steps.continues[self._chosen]
        total = self._length_of_steps(self._steps.label, ~resets)
        for values in self._values:
            starts = np.concatenate([values[0, begins], values[1, is_reset]])
            total += _code_length(np.zeros(len(starts)), starts, len(np.unique(values)))
        return (total + self._length_of_states(resets)) / 2

    def _length_of_states(self, resets: Bools) -> float:
        """Describe whole states, which tells most in a world that has few."""
        steps, chosen = self._steps, self._chosen
        source, target, is_reset = steps.source[chosen], steps.target[chosen], resets[chosen]
        choices = len(np.union1d(source, target))
        starts = np.concatenate([source[~steps.continues[chosen]], target[is_reset]])
        contexts = _paired(steps.label[chosen], source)
        of_steps = _code_length(contexts[~is_reset], target[~is_reset], choices)
        return of_steps + _code_length(np.zeros(len(starts)), starts, choices)

    def lags(self, doubtful: Bools) -> bool:
        """Say whether the changes are told much better by the next action than by their own."""
        steps = self._steps
        kept = ~doubtful & np.roll(steps.continues, -1)
        own, later = (self._length_of_steps(label, kept) for label in (steps.label, np.roll(steps.label, -1)))
        return later < _CLEARLY_SHORTER * own - 2 * _DECISIVE

    def _length_of_steps(self, labels: Ints, kept: Bools) -> float:
        """Describe each variable by its new value given the old one, or else by its change."""
        label, total = labels[self._chosen][kept[self._chosen]], 0.0
        for values in self._values:
            checkpoint()
            before, after = values[:, kept[self._chosen]]
            choices = len(np.unique(values))
            by_value = _code_length(_paired(label, before), after, choices)
            total += min(by_value, _code_length(label, after - before, 2 * choices - 1))
        return total


def _paired(first: Ints | Floats, second: Ints | Floats) -> Ints:
    """Return codes that are equal where both arrays are."""
    one, other = (np.unique(values, return_inverse=True)[1] for values in (first, second))
    return one * len(other) + other


def _code_length(contexts: Ints | Floats, symbols: Ints | Floats, choices: int) -> float:
    """Return the nats for symbols whose frequencies in each context are learned on the way.

    This is the Dirichlet-multinomial code, with a prior of one observation spread over the choices.
    """
    totals = np.unique(contexts, return_counts=True)[1].tolist()
    counts = np.unique(_paired(contexts, symbols), return_counts=True)[1].tolist()
    prior = 1 / choices
    saved = sum(math.lgamma(count + prior) - math.lgamma(prior) for count in counts)
    return sum(math.lgamma(total + 1) for total in totals) - saved

"""Says how much likelier the readings are if a step has an effect on an atom than if it leaves it alone.

`bindings` multiplies these likelihood ratios to weigh a step's bindings, and `proposer` to choose effects.
`Evidence` takes them from the posterior of the HMMs. Its subclasses serve where that posterior misleads.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.hmm import (
    ABSENT_AFTER,
    ABSENT_BEFORE,
    GUESSED_MISREADING,
    NEVER,
    EffectProbabilities,
    Floats,
    Posterior,
    Rates,
)
from gsl.denoising.pairs import PersistentPairs
from gsl.denoising.timeline import Timeline
from gsl.induction import settings

_UNLIKELY = 0.02
_MISSING_EFFECT = 0.2  # the probability that a step has an effect on a given atom that is not known yet


@dataclass(frozen=True, eq=False)
class LikelyChanges:
    """For each step of a timeline, the few atoms of one predicate that most likely rose, or fell."""

    rows: Ints  # [times - 1, segments, beam width]
    ratio: Floats  # likewise: how much likelier the change makes the readings
    possible: Floats  # [times - 1, segments]: the expected number of atoms that could have changed so


class Evidence:
    """Likelihood ratios for effects, from all the readings before and after each step."""

    beam_width = settings.BINDINGS  # how many bindings, and how many likely changes, are kept for a step

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        self.timeline = posterior.timeline
        self._likely_changes: dict[tuple[int, bool], LikelyChanges] = {}

    @cached_property
    def pairs(self) -> PersistentPairs:
        """Return the pairs of objects that the timeline's persistent atoms relate."""
        return PersistentPairs(self.timeline)

    def effect_ratio(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        """Return how much likelier the readings are if the step sets the atom than if it leaves it alone."""
        after = self.posterior.after[times, rows]
        before = self._before_if_redundant[np.asarray(positive, np.int64), times, rows]
        ratio: Floats = np.where(positive, after, 1 - after) / _likelihood_if_unchanged(before, after)
        return ratio

    def likely_changes(self, predicate: int, positive: bool) -> LikelyChanges:
        """Return the predicate's atoms that each step most likely made true, or false."""
        if (predicate, positive) not in self._likely_changes:
            self._likely_changes[predicate, positive] = self._find_likely_changes(predicate, positive)
        return self._likely_changes[predicate, positive]

    def _find_likely_changes(self, predicate: int, positive: bool) -> LikelyChanges:
        """Arrange the predicate's rows by segment, and keep for each step those with the highest ratios."""
        timeline, width = self.timeline, self.beam_width
        predicate_rows = np.flatnonzero(timeline.predicate[:-1] == predicate)
        starts = predicate_rows.searchsorted(timeline.first_row)
        positions = starts[:-1, None] + np.arange(max(width, np.diff(starts).max()))
        is_real = positions < starts[1:, None]  # [segments, most atoms]: the others are padding
        rows = np.append(predicate_rows, timeline.absent)[np.where(is_real, positions, -1)]

        ratio, could_change = self._changes_by_sign[positive]
        ratios = ratio[:, rows] * is_real
        best = np.argpartition(-ratios, width - 1, axis=2)[:, :, :width]
        return LikelyChanges(
            rows=rows[np.arange(len(rows))[:, None], best],
            ratio=np.take_along_axis(ratios, best, axis=2),
            possible=(could_change[:, rows] * is_real).sum(axis=2),
        )

    @cached_property
    def _changes_by_sign(self) -> dict[bool, tuple[Floats, Floats]]:
        """Keep the result of `_changes` for both signs, since all predicates share it."""
        return {positive: self._changes(positive) for positive in (False, True)}

    def _changes(self, positive: bool) -> tuple[Floats, Floats]:
        """Return for each step and row the ratio for a change, and the probability that one is possible."""
        before, after = self.posterior.before, self.posterior.after
        could_change = 1 - before if positive else before
        has_changed = after if positive else 1 - after
        return could_change * has_changed / _likelihood_if_unchanged(before, after), could_change

    @cached_property
    def _before_if_redundant(self) -> Floats:
        """Run the forward pass from a start at which a delete, or an add, would change nothing.

        An action's arguments are chosen for what is true of them, so an effect must earn nothing merely
        because its atom has an unusual value. The result is [signs, times, rows].
        """
        hmm = self.posterior.hmm
        likely_false = np.minimum(hmm.initial, _UNLIKELY)
        likely_true = np.where(self.timeline.is_typical, np.maximum(hmm.initial, 1 - _UNLIKELY), hmm.initial)
        before = np.stack([hmm.forward(likely_false), hmm.forward(likely_true)])
        before[:, :, self.timeline.absent] = ABSENT_BEFORE
        return before


class TwoSceneEvidence(Evidence):
    """Likelihood ratios from a step's two scenes alone, as if an effect always changed its atom.

    An atom that holds for one scene only, as an agent's place does, looks like a misreading to its HMM until
    both its add and its delete are known. Between two scenes, either of them shows by itself.
    """

    beam_width = 4 * settings.BINDINGS  # most of the likely changes are misreadings

    def __init__(self, timeline: Timeline, rates: Rates) -> None:
        rates = _memoryless(timeline, rates)
        super().__init__(Posterior(timeline, rates, EffectProbabilities.none(timeline)))
        ratio = self.posterior.hmm.reading_ratio
        prior = rates.initial[timeline.predicate].astype(np.float32)
        unchanged = prior * ratio[:-1] * ratio[1:] + (1 - prior)
        self._ratios = np.stack([ratio[:-1] / unchanged, ratio[1:] / unchanged])  # [signs, times - 1, rows]
        self._ratios[:, :, timeline.absent] = ABSENT_AFTER

    def effect_ratio(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        """Return how much likelier the two readings are if the step changes the atom than if it does not."""
        ratio: Floats = self._ratios[np.asarray(positive, np.int64), times, rows]
        return ratio

    def _changes(self, positive: bool) -> tuple[Floats, Floats]:
        """Return for each step and row the ratio for a change, which any typical atom may undergo."""
        is_typical = self.timeline.is_typical
        ratio = self._ratios[int(positive)] * is_typical
        return ratio, np.broadcast_to(is_typical.astype(np.float32), ratio.shape)


class MissingEffectEvidence(Evidence):
    """Likelihood ratios for logs whose readings are right but sparse, and which known effects do not explain.

    Up to the step, only known effects changed an atom. After it, an effect that is still missing may.
    """

    def __init__(self, timeline: Timeline, rates: Rates, effects: EffectProbabilities) -> None:
        super().__init__(Posterior(timeline, rates.with_changes_at_most(settings.UNEXPLAINED), effects))
        rise = np.maximum(rates.rise, _MISSING_EFFECT)
        fall = np.maximum(rates.fall, _MISSING_EFFECT)
        self.posterior.after = Posterior(timeline, replace(rates, rise=rise, fall=fall), effects).after


def _memoryless(timeline: Timeline, rates: Rates) -> Rates:
    """Return rates under which each scene draws its atoms anew, each as often as its predicate is true."""
    is_static = timeline.vocabulary.is_static
    # Short-lived atoms inflate the estimate for their predicate, so the lowest estimate is the best.
    false_positive = np.where(is_static, NEVER, rates.false_positive[~is_static].min())
    false_negative = np.where(is_static, NEVER, rates.false_negative[~is_static].min())
    # If all atoms are short-lived, even that one is inflated.
    false_negative = np.minimum(false_negative, np.maximum(false_positive, GUESSED_MISREADING))
    read = timeline.sum_by_predicate(timeline.is_read)
    share_read_true = timeline.sum_by_predicate(timeline.is_read_true) / (1 + read)
    share_true = (share_read_true - false_positive) / (1 - false_negative - false_positive)
    share_true = np.clip(share_true, 1e-3, 1 - 1e-3)
    rise = np.broadcast_to(share_true, rates.rise.shape)
    return Rates(false_negative, false_positive, rise, 1 - rise, share_true)


def _likelihood_if_unchanged(before: Floats, after: Floats) -> Floats:
    """Return the probability that the earlier and the later readings are about the same value."""
    likelihood: Floats = before * after + (1 - before) * (1 - after) + settings.UNEXPLAINED
    return likelihood

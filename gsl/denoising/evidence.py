"""What the readings say for an effect in one step: likelihood ratios against leaving the atom alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.chains import FIRST_GUESS, NEVER, Floats, Posterior, Rates, Touches
from gsl.denoising.ties import Pairs
from gsl.denoising.timeline import Timeline
from gsl.induction import settings

_UNLIKELY = 0.02
_MISSING_EFFECT = 0.2  # the chance that a step has one on a given atom


@dataclass(frozen=True, eq=False)
class Suspects:
    """For each step of a timeline, the atoms of one predicate that most likely changed in one direction."""

    rows: Ints  # [times, stretches, suspects]
    ratio: Floats  # likewise
    able: Floats  # [times, stretches]: how many atoms could have changed so


class Evidence:
    """From all the readings before and after the step."""

    width = settings.BINDINGS  # of a step that are kept, and suspects of one predicate and sign

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.timeline = posterior, posterior.timeline
        self._suspects: dict[tuple[int, bool], Suspects] = {}

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.timeline)

    def effect(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        """How much likelier the readings are if the step sets the atom than if it leaves it alone.

        Arguments are chosen for what is true of them, so an effect earns nothing for an unusual value.
        """
        after = self.posterior.after[times, rows]
        before = self._before_if_idle[np.asarray(positive, np.int64), times, rows]
        ratio: Floats = np.where(positive, after, 1 - after) / _kept(before, after)
        return ratio

    def flips(self, positive: bool) -> tuple[Floats, Floats]:
        """For all steps: how much likelier the readings are if it changes, and the chance that it can."""
        before, after = self.posterior.before, self.posterior.after
        able = 1 - before if positive else before
        return able * (after if positive else 1 - after) / _kept(before, after), able

    def suspects(self, predicate: int, positive: bool) -> Suspects:
        if (predicate, positive) not in self._suspects:
            timeline, (ratio, able) = self.timeline, self._flips[positive]
            own = np.flatnonzero(timeline.predicate[:-1] == predicate)
            starts = own.searchsorted(timeline.first)
            places = starts[:-1, None] + np.arange(max(self.width, np.diff(starts).max()))
            real = places < starts[1:, None]  # [stretches, most atoms]
            rows = np.append(own, timeline.absent)[np.where(real, places, -1)]
            ratios = ratio[:, rows] * real
            best = np.argpartition(-ratios, self.width - 1, axis=2)[:, :, : self.width]
            self._suspects[predicate, positive] = Suspects(
                rows[np.arange(len(rows))[:, None], best],
                np.take_along_axis(ratios, best, axis=2),
                (able[:, rows] * real).sum(axis=2),
            )
        return self._suspects[predicate, positive]

    @cached_property
    def _flips(self) -> list[tuple[Floats, Floats]]:
        return [self.flips(positive) for positive in (False, True)]

    @cached_property
    def _before_if_idle(self) -> Floats:
        """[signs, times, rows]: the forward pass from a start at which the effect would change nothing."""
        chains = self.posterior.chains
        hopeful = np.where(self.timeline.typical, np.maximum(chains.start, 1 - _UNLIKELY), chains.start)
        found = np.stack([chains.forward(np.minimum(chains.start, _UNLIKELY)), chains.forward(hopeful)])
        found[:, :, self.timeline.absent] = 0.001
        return found


class FaceValue(Evidence):
    """From the step's two scenes alone, as if an effect always changed its atom.

    An atom that holds for one scene only, as an agent's place does, looks like a misreading in its chain
    until both its add and its delete are known. Taken at face value, either shows by itself.
    """

    width = 4 * settings.BINDINGS  # most of the suspects are misreadings

    def __init__(self, timeline: Timeline, rates: Rates) -> None:
        steady, readings = timeline.lexicon.steady, timeline.readings
        # The estimate for a predicate is too high by its brief atoms, so the lowest is the best.
        missed, ghost = (np.where(steady, NEVER, r[~steady].min()) for r in (rates.missed, rates.ghost))
        # If all atoms are brief, that says nothing of how many are missed.
        missed = np.minimum(missed, np.maximum(ghost, FIRST_GUESS))
        true, read = (
            np.bincount(timeline.predicate, flags.sum(axis=0) * timeline.typical, len(steady))
            for flags in (readings > 0, readings != 0)
        )
        share = np.clip((true / (1 + read) - ghost) / (1 - missed - ghost), 1e-3, 1 - 1e-3)
        anew = share + np.zeros_like(rates.rise)
        rates = replace(rates, missed=missed, ghost=ghost, rise=anew, fall=1 - anew, true=share)
        super().__init__(Posterior(timeline, rates, Touches.none(timeline)))
        odds, usual = self.posterior.chains.odds, share[timeline.predicate].astype(np.float32)
        kept = usual * odds[:-1] * odds[1:] + (1 - usual)
        self._changes = np.stack([odds[:-1] / kept, odds[1:] / kept])  # [signs, times, rows]
        self._changes[:, :, timeline.absent] = 0.01

    def effect(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        ratio: Floats = self._changes[np.asarray(positive, np.int64), times, rows]
        return ratio

    def flips(self, positive: bool) -> tuple[Floats, Floats]:
        ratio = self._changes[int(positive)] * self.timeline.typical
        return ratio, np.broadcast_to(self.timeline.typical.astype(np.float32), ratio.shape)


class Inertia(Evidence):
    """Up to the step, only known effects changed an atom. After it, an effect that is still missing may."""

    def __init__(self, timeline: Timeline, rates: Rates, touches: Touches) -> None:
        super().__init__(Posterior(timeline, rates.at_most(np.array(settings.UNEXPLAINED)), touches))
        rise, fall = (np.maximum(rate, _MISSING_EFFECT) for rate in (rates.rise, rates.fall))
        self.posterior.after = Posterior(timeline, replace(rates, rise=rise, fall=fall), touches).after


def _kept(before: Floats, after: Floats) -> Floats:
    kept: Floats = before * after + (1 - before) * (1 - after) + settings.UNEXPLAINED
    return kept

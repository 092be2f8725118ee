"""From the likely bindings of each step to what happened to each atom."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsl.bits import Bools
from gsl.noise.chains import Beliefs, Rates, Touches, likeliest
from gsl.noise.rules import Fit
from gsl.noise.timeline import Timeline

_NEARLY_SURE = 0.999


def likely_touches(timeline: Timeline, fits: Sequence[Fit]) -> Touches:
    """What the fits tell each atom's chain, less what they have learned from that chain."""
    touches, height = Touches.none(timeline), timeline.absent + 1
    for fit in fits:
        beam = fit.beam
        for effect, rows in zip(fit.rule.effects, beam.touched.T, strict=True):
            cells, which = np.unique(beam.times * height + rows, return_inverse=True)
            place, chance = np.divmod(cells, height), np.bincount(which, fit.chance)
            if beam.is_guessed:  # or else two rivals for one effect would each come to be believed
                own = np.maximum(1, beam.evidence.beliefs.effect(*place, effect.positive))
                chance = chance / (chance + own * np.maximum(1 - chance, 1e-4))
            (touches.add if effect.positive else touches.delete)[place] += chance
    return _capped(touches)


def decided(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> tuple[Bools, Bools]:
    """[times, rows] the atoms' values, and [times - 1, stretches] whether a step is beyond doubt."""
    sure = np.zeros((len(timeline.lasts) - 1, len(timeline.stretches)), np.bool_)
    for beam in (fit.sure() for fit in fits):
        sure[beam.times, beam.steps.stretch[beam.step]] = True
    if any(fit.beam.is_guessed for fit in fits):
        fits = _in_agreement(timeline, rates, fits)
    touches, required = _chosen(timeline, fits)
    truth = likeliest(timeline, rates, touches, required)
    unexplained = (truth[1:] != truth[:-1]) & (touches.add + touches.delete == 0) & timeline.lasts[1:]
    times, rows = np.nonzero(unexplained)
    sure[times, timeline.first.searchsorted(rows, "right") - 1] = False
    return truth, sure


def _chosen(timeline: Timeline, fits: Sequence[Fit]) -> tuple[Touches, Bools]:
    """The effects and the preconditions, with each step bound in its likeliest way."""
    touches, required = Touches.none(timeline), np.zeros(timeline.readings.shape, np.bool_)
    for fit in fits:
        beam = fit.decided()
        required[beam.times[:, None], beam.rows(fit.rule.preconditions)] = True
        for effect, rows in zip(fit.rule.effects, beam.touched.T, strict=True):
            (touches.add if effect.positive else touches.delete)[beam.times, rows] = 1
    return touches, required


def _in_agreement(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> list[Fit]:
    """Where two atoms are alike in all readings, a step is to delete the one that an earlier step added."""
    touches = _capped(Touches(_chosen(timeline, fits)[0].add, likely_touches(timeline, fits).delete))
    before, agreeing = Beliefs(timeline, rates, touches).before, list[Fit]()
    for fit in fits:
        beam, weight = fit.beam, fit.chance
        for effect, rows in zip(fit.rule.effects, beam.touched.T, strict=True):
            weight = weight * ((touches.add if effect.positive else before)[beam.times, rows] + 1e-3)
        scale = beam.per_step(fit.chance) / (beam.per_step(weight) + 1e-300)
        agreeing.append(replace(fit, chance=weight * scale[beam.step]))
    return agreeing


def _capped(touches: Touches) -> Touches:
    add = np.minimum(touches.add, _NEARLY_SURE)
    return Touches(add, np.minimum(touches.delete, _NEARLY_SURE - add))

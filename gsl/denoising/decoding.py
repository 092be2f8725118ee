"""From the likely bindings of each step to what happened to each atom."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.chains import Chains, Posterior, Rates, Touches, viterbi
from gsl.denoising.drivers import Fit
from gsl.denoising.scenes import Scenes
from gsl.denoising.timeline import Timeline
from gsl.induction import settings
from gsl.semantics.join import holds, matches
from gsl.values.conditions import Literal

_NEARLY_SURE = 0.999


@dataclass(frozen=True, eq=False)
class Decoding:
    """Each array is [times, rows], or has one time less."""

    timeline: Timeline
    truth: Bools
    unexplained: Bools  # changes that no effect makes, and effects that stay out

    @cached_property
    def doubtful(self) -> Bools:
        """The readings that could be wrong."""
        timeline = self.timeline
        moving = ~timeline.lexicon.steady[timeline.predicate] & timeline.typical
        return np.asarray((timeline.readings != 0) & moving)

    @cached_property
    def _wrong(self) -> Bools:
        return np.asarray(self.doubtful & (self.truth != (self.timeline.readings > 0)))

    @cached_property
    def misread(self) -> int:
        return int(self._wrong.sum())

    @property
    def evenness(self) -> float:
        """How many rows were ever misread, as a share of what independent errors would give."""
        readings = self.doubtful.sum(axis=0)
        expected = (1 - (1 - self.misread / max(1, readings.sum())) ** readings).sum()
        return float(self._wrong.any(axis=0).sum() / max(1e-9, expected))


def likely_touches(timeline: Timeline, fits: Sequence[Fit], scenes: Scenes | None = None) -> Touches:
    """What the fits tell each atom's chain, less what they have learned from that chain.

    The conditions of effects are read in the `scenes`, and without those only plain effects count.
    """
    touches, height = Touches.none(timeline), timeline.absent + 1
    for fit in fits:
        beam = fit.beam
        for effect, rows in zip(beam.effects, beam.touched.T, strict=True):
            cells, which = np.unique(beam.times * height + rows, return_inverse=True)
            place, chance = np.divmod(cells, height), np.bincount(which, fit.chance)
            if beam.is_guessed:  # or else two rivals for one effect would each come to be believed
                own = np.maximum(1, beam.evidence.effect(*place, effect.positive))
                chance = chance / (chance + own * np.maximum(1 - chance, 1e-4))
            (touches.add if effect.positive else touches.delete)[place] += chance
    return _with_conditional(_capped(touches, _NEARLY_SURE), fits, scenes)


def decoded(timeline: Timeline, rates: Rates, fits: Sequence[Fit], scenes: Scenes | None = None) -> Decoding:
    """With each step bound in its likeliest way."""
    if any(fit.beam.is_guessed for fit in fits):
        fits = _in_agreement(timeline, rates, fits)
    touches, required = _chosen(timeline, fits)
    touches = _with_conditional(_capped(touches, 1 - settings.UNEXPLAINED), fits, scenes)
    truth = viterbi(Chains(timeline, rates, touches, settings.UNEXPLAINED**2), required)
    expected = np.where(truth[:-1], touches.delete, touches.add) > 0.5
    unexplained = ((truth[1:] != truth[:-1]) != expected) & timeline.lasts[1:]
    return Decoding(timeline, truth, unexplained)


def _chosen(timeline: Timeline, fits: Sequence[Fit]) -> tuple[Touches, Bools]:
    """The plain effects and the preconditions."""
    touches, required = Touches.none(timeline), np.zeros(timeline.readings.shape, np.bool_)
    for fit in fits:
        beam = fit.decided()
        required[beam.times[:, None], beam.rows(fit.driver.schema.preconditions)] = True
        for effect, rows in zip(beam.effects, beam.touched.T, strict=True):
            (touches.add if effect.positive else touches.delete)[beam.times, rows] = 1
    return touches, required


def _in_agreement(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> list[Fit]:
    """Where two atoms are alike in all readings, a step is to delete the one that an earlier step added."""
    touches = Touches(_chosen(timeline, fits)[0].add, likely_touches(timeline, fits).delete)
    touches = _capped(touches, _NEARLY_SURE)
    before, agreeing = Posterior(timeline, rates, touches).before, list[Fit]()
    for fit in fits:
        beam, weight = fit.beam, fit.chance
        for effect, rows in zip(beam.effects, beam.touched.T, strict=True):
            weight = weight * ((touches.add if effect.positive else before)[beam.times, rows] + 1e-3)
        scale = beam.per_step(fit.chance) / (beam.per_step(weight) + 1e-300)
        agreeing.append(replace(fit, chance=weight * scale[beam.step]))
    return agreeing


def _capped(touches: Touches, most: float) -> Touches:
    """An add comes after a delete."""
    add = np.minimum(touches.add, most)
    return Touches(add, np.minimum(touches.delete, most - add))


def _with_conditional(touches: Touches, fits: Sequence[Fit], scenes: Scenes | None) -> Touches:
    """Chance is left to the rates of changes that no effect makes."""
    if scenes is None:
        return touches
    add, delete, sure = touches.add, touches.delete, 1 - settings.MISTAKE_RATE
    firings = [firing for fit in fits for firing in _firings(fit, scenes)]
    for firing in sorted(firings, key=lambda firing: firing.literal.positive):
        place = firing.times, firing.rows
        if not firing.literal.positive:
            delete[place] = np.maximum(delete[place], sure * (1 - add[place]))
            continue
        add[place] = np.maximum(add[place], sure)
        if not firing.is_switch:
            delete[place] = np.minimum(delete[place], 1 - add[place])
    return touches


@dataclass(frozen=True, eq=False)
class _Firing:
    literal: Literal
    is_switch: bool  # whether it asks for the opposite value of its own atom
    times: Ints
    rows: Ints


def _firings(fit: Fit, scenes: Scenes) -> Iterator[_Firing]:
    """What a condition asks of the effect's own atom is left to that atom's chain, which knows it better."""
    schema, timeline = fit.driver.schema, fit.beam.evidence.timeline
    if not any(effect.literals for effect in schema.further_effects):
        return
    beam = fit.decided()
    times, stretch = beam.times, beam.steps.stretch[beam.step]
    rows = scenes.bindings(stretch, times, beam.objects)
    if not schema.effects:  # then nothing else tells a refusal from a step
        rows = rows[holds(scenes.states, schema.precondition, rows)]
    for effect in schema.further_effects:
        for literal in filter(timeline.lexicon.has, effect.literals):
            opposite, own = literal.negated(), effect.condition
            rest = replace(own, literals=tuple(x for x in own.literals if x != opposite))
            found = matches(scenes.states, rest, rows)
            step = rows.origin[found.origin]
            atoms = timeline.rows(stretch[step], scenes.local(stretch[step], found.objects), [literal])
            yield _Firing(literal, rest != own, times[step], atoms[:, 0])

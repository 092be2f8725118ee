"""Passes the hypotheses of each step on to the atoms' HMMs, and decodes the likeliest true scenes.

`expected_effects` is the soft form, for the E step: each binding counts with its probability. `decoded` is
the hard form: each step takes its likeliest binding, and the Viterbi algorithm gives each atom its values.

The condition of an effect speaks of other atoms, which one atom's HMM cannot see. So both functions read
conditions in the scenes of an earlier decoding. Without one, only plain effects count.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.hmm import EffectProbabilities, Hmm, Posterior, Rates, viterbi
from gsl.denoising.hypotheses import Fit
from gsl.denoising.scenes import Scenes
from gsl.denoising.timeline import Timeline
from gsl.induction import settings
from gsl.semantics.join import holds, matches
from gsl.values.conditions import Literal

_NEARLY_SURE = 0.999


@dataclass(frozen=True, eq=False)
class Decoding:
    """The likeliest true value of each atom in each scene of a timeline."""

    timeline: Timeline
    values: Bools  # [times, rows]
    unexplained: Bools  # [times - 1, rows]: changes that no effect makes, and effects that fail to happen

    @cached_property
    def readings(self) -> int:
        """Count the readings that could be wrong."""
        return int(self._is_fallible.sum())

    @cached_property
    def misread(self) -> int:
        """Count the readings that the decoding corrects."""
        return int(self._is_misread.sum())

    @property
    def evenness(self) -> float:
        """Return how many rows were ever misread, as a share of what independent errors would give."""
        rate = self.misread / max(1, self.readings)
        expected = (1 - (1 - rate) ** self._is_fallible.sum(axis=0)).sum()
        return float(self._is_misread.any(axis=0).sum() / max(1e-9, expected))

    def scenes(self) -> Scenes:
        """Return the values as scenes, in which conditions can be read."""
        return Scenes(self.timeline, self.values)

    @cached_property
    def _is_fallible(self) -> Bools:
        """Mark the readings of typical atoms whose predicate is not static."""
        timeline = self.timeline
        is_dynamic = ~timeline.vocabulary.is_static[timeline.predicate]
        return np.asarray(timeline.is_read & is_dynamic & timeline.is_typical)

    @cached_property
    def _is_misread(self) -> Bools:
        """Mark the fallible readings that differ from the decoded values."""
        return np.asarray(self._is_fallible & (self.values != self.timeline.is_read_true))


def expected_effects(
    timeline: Timeline, fits: Sequence[Fit], scenes: Scenes | None = None
) -> EffectProbabilities:
    """Return the probability that each step adds or deletes each atom, summed over the fits' bindings."""
    effects = EffectProbabilities.none(timeline)
    row_count = timeline.absent + 1
    for fit in fits:
        beam = fit.beam
        for effect, rows in zip(beam.effects, beam.effect_rows.T, strict=True):
            cells, cell_of_binding = np.unique(beam.times * row_count + rows, return_inverse=True)
            times, rows = np.divmod(cells, row_count)
            probability = np.bincount(cell_of_binding, fit.probability)
            if beam.has_hidden_parameters:
                # As in belief propagation, an atom must not get back the evidence that came from it.
                # Otherwise two rival bindings for one effect would each come to be believed.
                from_atom = np.maximum(1, beam.evidence.effect_ratio(times, rows, effect.positive))
                probability = probability / (probability + from_atom * np.maximum(1 - probability, 1e-4))
            effects.of_sign(effect.positive)[times, rows] += probability
    effects = effects.capped(_NEARLY_SURE)
    if scenes is not None:
        _apply_conditional_effects(effects, fits, scenes)
    return effects


def decoded(timeline: Timeline, rates: Rates, fits: Sequence[Fit], scenes: Scenes | None = None) -> Decoding:
    """Bind each step in its likeliest way, and find the likeliest values of all atoms under those effects."""
    if any(fit.beam.has_hidden_parameters for fit in fits):
        fits = _made_consistent(timeline, rates, fits)
    effects, required = under_best_bindings(timeline, fits)
    effects = effects.capped(1 - settings.UNEXPLAINED)
    if scenes is not None:
        _apply_conditional_effects(effects, fits, scenes)
    values = viterbi(Hmm(timeline, rates, effects, least=settings.UNEXPLAINED**2), required)
    should_change = np.where(values[:-1], effects.delete, effects.add) > 0.5
    changes = values[1:] != values[:-1]
    return Decoding(timeline, values, (changes != should_change) & timeline.has_scene[1:])


def under_best_bindings(timeline: Timeline, fits: Sequence[Fit]) -> tuple[EffectProbabilities, Bools]:
    """Return the plain effects of each step's best binding, and the [times, rows] atoms that it requires."""
    effects = EffectProbabilities.none(timeline)
    required = np.zeros(timeline.readings.shape, np.bool_)
    for fit in fits:
        beam = fit.best_bindings()
        required[beam.times[:, None], beam.rows(fit.hypothesis.schema.preconditions)] = True
        for effect, rows in zip(beam.effects, beam.effect_rows.T, strict=True):
            effects.of_sign(effect.positive)[beam.times, rows] = 1
    return effects, required


def _made_consistent(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> list[Fit]:
    """Reweigh each step's bindings, so that it deletes what the best bindings of earlier steps added.

    Where two atoms are alike in all readings, steps that chose independently might add one and delete the
    other.
    """
    best, _ = under_best_bindings(timeline, fits)
    effects = EffectProbabilities(best.add, expected_effects(timeline, fits).delete).capped(_NEARLY_SURE)
    true_before = Posterior(timeline, rates, effects).before
    consistent = []
    for fit in fits:
        beam, weight = fit.beam, fit.probability
        for effect, rows in zip(beam.effects, beam.effect_rows.T, strict=True):
            agreement = effects.add if effect.positive else true_before
            weight = weight * (agreement[beam.times, rows] + 1e-3)
        scale = beam.sum_by_step(fit.probability) / (beam.sum_by_step(weight) + 1e-300)
        consistent.append(replace(fit, probability=weight * scale[beam.step]))
    return consistent


@dataclass(frozen=True, eq=False)
class _Firings:
    """The steps and the ground atoms on which one literal of a conditional effect fires."""

    literal: Literal
    is_toggle: bool  # whether the condition asks for the opposite value of the literal's own atom
    times: Ints
    rows: Ints


def _apply_conditional_effects(effects: EffectProbabilities, fits: Sequence[Fit], scenes: Scenes) -> None:
    """Write into `effects` those whose condition holds in the scenes. Chance is left to the HMMs' rates."""
    add, delete = effects.add, effects.delete
    sure = 1 - settings.MISTAKE_RATE  # the scenes may have the condition wrong
    all_firings = [firings for fit in fits for firings in _firings(fit, scenes)]
    for firings in sorted(all_firings, key=lambda firings: firings.literal.positive):  # adds come last
        cells = firings.times, firings.rows
        if firings.literal.positive:
            add[cells] = np.maximum(add[cells], sure)
            if not firings.is_toggle:
                delete[cells] = np.minimum(delete[cells], 1 - add[cells])
        else:
            delete[cells] = np.maximum(delete[cells], sure * (1 - add[cells]))


def _firings(fit: Fit, scenes: Scenes) -> Iterator[_Firings]:
    """Find where each literal of the fit's conditional effects fires, under the best bindings."""
    schema, timeline = fit.hypothesis.schema, fit.beam.timeline
    if not any(effect.literals for effect in schema.further_effects):
        return
    beam = fit.best_bindings()
    bindings = scenes.bindings(beam.segments, beam.times, beam.objects)
    if not schema.effects:  # then nothing else tells a refusal from a step
        bindings = bindings[holds(scenes.states, schema.precondition, bindings)]
    for effect in schema.further_effects:
        for literal in filter(timeline.vocabulary.has, effect.literals):
            # What the condition asks of the literal's own atom is left to that atom's HMM, which knows best.
            on_others = tuple(x for x in effect.condition.literals if x != literal.negated())
            is_toggle = on_others != effect.condition.literals
            found = matches(scenes.states, replace(effect.condition, literals=on_others), bindings)
            step = bindings.origin[found.origin]
            segment = beam.segments[step]
            rows = timeline.rows(segment, scenes.timeline_objects(segment, found.objects), [literal])
            yield _Firings(literal, is_toggle, beam.times[step], rows[:, 0])

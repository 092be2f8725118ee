"""Proposes the first schemas, from readings that are too noisy to be decoded without any.

Decoding alone loses whatever holds for a scene or two, and the learner's search cannot find what is lost. So
plain effects are first chosen greedily, by how much likelier they make the readings. A label gets its schemas
by sequential covering: each is grown on the steps that the earlier ones do not cover.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gsl.denoising.atoms import FALSE, TRUE, UNKNOWN
from gsl.denoising.bindings import Beam
from gsl.denoising.candidates import effects_with_new_parameters, generalisations, well_typed_atoms
from gsl.denoising.evidence import Evidence
from gsl.denoising.hypotheses import (
    SIGNIFICANT,
    Fit,
    Hypothesis,
    best_coverage,
    fitted,
    gain,
    with_pair_priors,
)
from gsl.denoising.preconditions import likely_preconditions
from gsl.denoising.timeline import Steps
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal
from gsl.values.domains import Schema

_STEPS_READ = 200  # of one label
_MOST_SCHEMAS = 4  # of one label
_MOST_EFFECTS = 24  # of one schema
_FEW_STEPS = 3  # that a label's further schema must cover
_NEARLY_ALL = 0.9  # as a coverage
_OFTEN_UNDONE = 0.35  # the share of steps that do the opposite of an effect, from which it is a toggle's
# The share of steps whose likeliest binding is taken to be wrong.
_WRONG_IF_GIVEN, _WRONG_AT_FIRST, _WRONG_LATER = 0.001, 0.3, 0.06

# In nats.
_LEAST_EFFECT_PRICE = 1.5
_PARAMETER_PRICE = 3.0
_HOPELESS = 7.0  # an effect that falls so far short of its price is not looked at again
_BEYOND_DOUBT = 20.0  # the gain from which a schema is certain


@dataclass(frozen=True)
class Proposer:
    """Grows schemas with plain effects and positive preconditions, one label at a time."""

    evidence: Evidence
    affected: Collection[str]  # the predicates that earlier hypotheses had effects on, which cost less
    complete: bool  # whether the log gives all arguments, so that no parameter is hidden

    def hypotheses(self, label: str, steps: Steps, known: Sequence[Literal] = ()) -> list[Hypothesis]:
        """Cover the label's steps with hypotheses. The first of them starts from the `known` effects."""
        steps = steps[:: math.ceil(len(steps) / _STEPS_READ)]
        found: list[Hypothesis] = []
        uncovered = 1.0  # as a share of all the steps
        least_steps = 1
        while len(found) < _MOST_SCHEMAS and len(steps) >= least_steps:
            beam = self._grown(steps, known)
            if not beam.effects:
                break
            (fit,) = fitted([_hypothesis_of(label, beam)], self.evidence, steps)
            if fit.covered.sum() < least_steps:
                break
            fit = _with_preconditions(fit)
            coverage = fit.hypothesis.coverage
            is_certain = coverage > _NEARLY_ALL and _gain(beam) > _BEYOND_DOUBT
            found.append(replace(fit.hypothesis, coverage=uncovered * coverage, is_certain=is_certain))
            uncovered *= 1 - coverage
            steps = steps[~fit.covered]
            known, least_steps = (), _FEW_STEPS
        return found

    def _grown(self, steps: Steps, known: Sequence[Literal]) -> Beam:
        """Add effects over the parameters so far, and then one with a new parameter, while any pays."""
        beam = Beam.of(self.evidence, steps, known or _evident_effects(Beam.of(self.evidence, steps)))
        while len(beam.effects) < _MOST_EFFECTS and len(beam.step):
            checkpoint()
            arity = beam.arity
            atoms = well_typed_atoms(beam, dynamic_only=True)
            prices = self._prices(atoms)
            beam = self._with_effects_on(atoms, beam, prices)
            if beam.arity == arity and not self.complete:
                beam = _with_new_parameter(beam, prices)
            if beam.arity == arity:
                break
        return beam

    def _prices(self, atoms: Sequence[Literal]) -> dict[str, float]:
        """Price an effect on each predicate, by the number of candidates among which it is chosen.

        A label has a few effects on the predicates that are known to be affected, and hardly any on others.
        """
        familiar = sum(atom.predicate in self.affected for atom in atoms)
        low = max(_LEAST_EFFECT_PRICE, math.log(1 + familiar))
        high = _LEAST_EFFECT_PRICE + math.log(2 + 2 * (len(atoms) - familiar))
        names = self.evidence.timeline.vocabulary.names
        return {name: low if name in self.affected else high for name in names}

    def _with_effects_on(self, atoms: Sequence[Literal], beam: Beam, prices: dict[str, float]) -> Beam:
        """Add the most profitable add or delete of these atoms, until none pays or a parameter is new."""
        candidates = [*atoms, *(atom.negated() for atom in atoms)]
        rows = np.tile(beam.rows(atoms), 2)
        arity = beam.arity
        while candidates and len(beam.effects) < _MOST_EFFECTS and beam.arity == arity:
            ratios = beam.effect_ratios(rows, np.array([effect.positive for effect in candidates]))
            profits = gain(beam.sum_by_step(beam.weight[:, None] * ratios)) - _gain(beam)
            profits -= [prices[effect.predicate] for effect in candidates]
            if profits.max() <= 0:
                break
            beam = self._with_effect_or_generalisation(beam, candidates[int(profits.argmax())])
            hopeful = profits > -_HOPELESS
            candidates = list(compress(candidates, hopeful.tolist()))
            rows = rows[:, hopeful]
        return beam

    def _with_effect_or_generalisation(self, beam: Beam, effect: Literal) -> Beam:
        """Add the effect, or a variant with a new parameter: an object may be in two roles by accident."""
        options = [beam.with_effect(effect)]
        profits = [_gain(options[0])]
        if not self.complete:
            for args in generalisations(effect.args, beam.arity):
                options.append(beam.with_effect(replace(effect, args=args)))
                profits.append(_gain(options[-1]) - _PARAMETER_PRICE)
        return options[int(np.argmax(profits))]


def _gain(beam: Beam) -> float:
    """Return the nats that the beam's effects save in describing the readings."""
    return float(gain(beam.step_ratios()))


def _with_new_parameter(beam: Beam, prices: dict[str, float]) -> Beam:
    """Add the most profitable effect that has a new parameter, if any pays."""
    best, best_profit = beam, _gain(beam)
    for effect in effects_with_new_parameters(beam):
        extended = beam.with_effect(effect)
        profit = _gain(extended) - prices[effect.predicate] - _PARAMETER_PRICE
        if profit > best_profit:
            best, best_profit = extended, profit
    return best


def _evident_effects(beam: Beam) -> list[Literal]:
    """Find the effects on given arguments that the bare readings show, by a sign test.

    Noise flips a reading both ways alike, and an effect only one way. The HMMs can miss such an effect: if an
    atom holds for a single scene, its add and its delete each pay only once the other is known.
    """
    atoms = well_typed_atoms(beam, dynamic_only=True)
    if not atoms:
        return []
    timeline, rates = beam.timeline, beam.evidence.posterior.rates
    rows = beam.rows(atoms)
    before = timeline.readings[beam.times[:, None], rows]
    after = timeline.readings[beam.times[:, None] + 1, rows]
    predicates = timeline.vocabulary.predicates_of(atoms)
    effects = []
    for old, new, misreading in ((FALSE, TRUE, rates.false_negative), (TRUE, FALSE, rates.false_positive)):
        towards = ((before == old) & (after == new)).sum(axis=0)
        away = ((before == new) & (after == old)).sum(axis=0)
        is_one_way = towards - away > SIGNIFICANT * np.sqrt(towards + away)
        expected_denials = misreading[predicates] * (after != UNKNOWN).sum(axis=0)
        holds_after = (after == old).sum(axis=0) <= expected_denials + SIGNIFICANT * np.sqrt(expected_denials)
        evident = compress(atoms, (is_one_way & holds_after).tolist())
        effects += [replace(atom, positive=new == TRUE) for atom in evident]
    return effects[:_MOST_EFFECTS]


def _hypothesis_of(label: str, beam: Beam) -> Hypothesis:
    """Make a hypothesis of the beam's effects, with the coverage that fits its steps."""
    schema = Schema(label, beam.arity, (), beam.effects)
    coverage = best_coverage(beam.step_ratios())
    if coverage > _NEARLY_ALL and _is_often_undone(beam):
        return Hypothesis(schema, 0.5, is_toggle=True)
    return Hypothesis(schema, coverage)


def _is_often_undone(beam: Beam) -> bool:
    """Tell whether many steps do the opposite of some effect.

    The coverage does not show that, since in such a step leaving the atom alone is just as wrong.
    """
    best = beam.best(beam.weight)
    undone = (best.effects_hold() < 0.5) & (best.next_readings() != UNKNOWN)
    return len(undone) >= 2 * _FEW_STEPS and bool(undone.mean(axis=0).max() > _OFTEN_UNDONE)


def _with_preconditions(fit: Fit) -> Fit:
    """Give the fit's hypothesis its preconditions and, if it has hidden parameters, its pair priors."""
    if not fit.beam.has_hidden_parameters:
        return replace(fit, hypothesis=_specialised(fit, _WRONG_IF_GIVEN))
    evidence, steps = fit.beam.evidence, fit.beam.steps
    (fit,) = fitted([with_pair_priors(fit)], evidence, steps)
    # Preconditions improve the bindings, and those improve the preconditions.
    for wrongly_bound in (_WRONG_AT_FIRST, _WRONG_LATER):
        (fit,) = fitted([_specialised(fit, wrongly_bound)], evidence, steps)
    return fit


def _specialised(fit: Fit, wrongly_bound: float) -> Hypothesis:
    """Return the fit's hypothesis with the preconditions that its best bindings suggest."""
    preconditions = likely_preconditions(fit.best_bindings(), wrongly_bound)
    return replace(fit.hypothesis, schema=replace(fit.hypothesis.schema, preconditions=preconditions))

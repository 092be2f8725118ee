"""Schemas as hypotheses about noisy steps, and the posterior over what happened in each step.

The schemas of a label form a mixture. In each step one of them applied under some binding, or none did, as
in a refusal or a wrong entry. `fitted` gives the probability of each case, and `decoding` passes that on to
the HMMs. A *plain* effect is one with no condition, quantifier or chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gsl.bits import Bools
from gsl.denoising.atoms import FALSE, TRUE, UNKNOWN, Vocabulary
from gsl.denoising.bindings import Beam
from gsl.denoising.evidence import Evidence
from gsl.denoising.hmm import Floats
from gsl.denoising.pairs import PairPrior
from gsl.denoising.timeline import Steps
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.domains import Schema
from gsl.values.numbers import Term

SIGNIFICANT = 3.0  # standard deviations
FULL_COVERAGE = 0.99999
_COVERAGE_PRICES = {FULL_COVERAGE: 0.0, 0.98: 4.0, 0.8: 5.0, 0.5: 5.0, 0.15: 5.0}  # those tried, with nats
_FALSE_PRECONDITION = 0.01  # the weight that a binding keeps if a precondition is false under it


@dataclass(frozen=True)
class Hypothesis:
    """A schema, with how often it applies. Its plain effects bind all its hidden parameters, in order."""

    schema: Schema
    coverage: float  # the share of its label's steps in which it applies
    is_toggle: bool = False  # whether its label often does the opposite, as a switch does
    pair_priors: tuple[PairPrior, ...] = ()
    is_certain: bool = False  # whether nearly all of its label's steps show it beyond doubt


@dataclass(frozen=True, eq=False)
class Fit:
    """A hypothesis with its bindings in some steps, and the probability that each is what happened."""

    hypothesis: Hypothesis
    beam: Beam
    probability: Floats  # [bindings]

    @property
    def covered(self) -> Bools:
        """Tell for each step whether the hypothesis more likely applied than not."""
        return np.asarray(self.beam.sum_by_step(self.probability) > 0.5)

    def best_bindings(self) -> Beam:
        """Return the likeliest binding of each covered step."""
        best = self.beam.best(self.probability)
        return best.only(np.flatnonzero(self.covered[best.step]))


def fitted(hypotheses: Sequence[Hypothesis], evidence: Evidence, steps: Steps) -> list[Fit]:
    """Find how likely each of a label's hypotheses is in each step, under each binding.

    Effects alone say whether any hypothesis applied. Preconditions and pair priors only help to say which.
    """
    beams = [_bindings(hypothesis, evidence, steps) for hypothesis in hypotheses]
    effects_total = np.zeros(len(steps))
    weights_total = np.full(len(steps), 1e-300)
    weights = []
    for hypothesis, beam in zip(hypotheses, beams, strict=True):
        weight = _weight_by_effects(hypothesis, beam)
        effects_total += beam.sum_by_step(weight)
        if beam.has_hidden_parameters or len(hypotheses) > 1:
            weight = _reweighed_by_preconditions(hypothesis, beam, weight)
        weights_total += beam.sum_by_step(weight)
        weights.append(weight)
    uncovered = max(1e-9, 1 - sum(hypothesis.coverage for hypothesis in hypotheses))
    any_applied = effects_total / (effects_total + uncovered)
    return [
        Fit(hypothesis, beam, weight / weights_total[beam.step] * any_applied[beam.step])
        for hypothesis, beam, weight in zip(hypotheses, beams, weights, strict=True)
    ]


def _bindings(hypothesis: Hypothesis, evidence: Evidence, steps: Steps) -> Beam:
    """Collect the bindings that the effects suggest, and those that the hard pair priors do."""
    beam = Beam.of(evidence, steps, hypothesis.schema.effects)
    for prior in hypothesis.pair_priors:
        if prior.is_hard:
            beam = beam.with_partners(prior)
    return beam


def _weight_by_effects(hypothesis: Hypothesis, beam: Beam) -> Floats:
    """Weigh each binding by the hypothesis's coverage and the evidence for its effects."""
    weight = hypothesis.coverage * beam.weight
    if hypothesis.is_toggle:
        # Where the step did the opposite, no effect is just as wrong, so the ratio alone does not object.
        weight = weight * np.minimum(1, 2 * beam.effects_hold()).prod(axis=1) ** 2
    return weight


def _reweighed_by_preconditions(hypothesis: Hypothesis, beam: Beam, weight: Floats) -> Floats:
    """Scale each binding's weight by how well it meets the preconditions and the pair priors."""
    rows = beam.rows(hypothesis.schema.preconditions)
    holds = beam.evidence.posterior.marginal[beam.times[:, None], rows]
    weight = weight * (holds + _FALSE_PRECONDITION).prod(axis=1, dtype=np.float64)
    for prior in hypothesis.pair_priors:
        weight = weight * beam.evidence.pairs.ratios(prior, beam.segments, beam.objects)
    return np.asarray(weight)


def gain(step_ratios: Floats) -> Floats:
    """Return the nats that a schema saves at its best coverage, given its [steps, ...] likelihood ratios."""
    return np.asarray(_gain_by_coverage(step_ratios).max(axis=0))


def best_coverage(step_ratios: Floats) -> float:
    """Return the coverage at which a schema with these likelihood ratios saves most."""
    return list(_COVERAGE_PRICES)[_gain_by_coverage(step_ratios).argmax()]


def _gain_by_coverage(step_ratios: Floats) -> Floats:
    """Return, for each coverage, the log likelihood ratio of the mixture, less the coverage's price."""
    gains = [
        np.log(coverage * step_ratios + 1 - coverage).sum(axis=0) - price
        for coverage, price in _COVERAGE_PRICES.items()
    ]
    return np.stack(gains)


def contradicted_effects(fit: Fit, misreading: float) -> list[Literal]:
    """Find the effects that the next scene denies far more often than this rate of misreading explains.

    Such an effect needs a condition, or is a matter of chance.
    """
    if fit.beam.has_hidden_parameters:  # wrong bindings would look the same
        return []
    beam = fit.best_bindings()
    readings = beam.next_readings()
    denials = [FALSE if effect.positive else TRUE for effect in beam.effects]
    denied = (readings == denials).sum(axis=0)
    expected = misreading * (readings != UNKNOWN).sum(axis=0)
    return list(compress(beam.effects, denied > 2 * expected + SIGNIFICANT * np.sqrt(1 + expected)))


def with_pair_priors(fit: Fit) -> Hypothesis:
    """Return the fit's hypothesis with the pair priors that its bindings in the covered steps support."""
    if not fit.beam.has_hidden_parameters:
        return fit.hypothesis
    kept = np.flatnonzero(fit.covered[fit.beam.step])
    beam = fit.beam.only(kept)
    priors = beam.evidence.pairs.priors(beam.segments, beam.objects, beam.step, fit.probability[kept])
    return replace(fit.hypothesis, pair_priors=priors)


def hypotheses_from(schemas: Sequence[Schema], evidence: Evidence, steps: Steps) -> list[Hypothesis]:
    """Turn a label's schemas into hypotheses, which share equally the coverage that fits these steps."""
    vocabulary = evidence.timeline.vocabulary
    schemas = [_bindable(s, steps.given, vocabulary) for s in schemas if s.arity >= steps.given]
    if not schemas:
        return []
    step_ratios = [Beam.of(evidence, steps, schema.effects).step_ratios() for schema in schemas]
    coverage = best_coverage(np.mean(step_ratios, axis=0)) / len(schemas)
    hypotheses = [Hypothesis(schema, coverage) for schema in schemas]
    return [with_pair_priors(fit) for fit in fitted(hypotheses, evidence, steps)]


def _bindable(schema: Schema, given: int, vocabulary: Vocabulary) -> Schema:
    """Rewrite a schema so that a beam can bind its parameters, by taking its plain effects in order."""
    waiting = [effect for effect in schema.effects if vocabulary.has(effect)]
    effects = []
    order: list[Term] = list(range(given))

    def unbound(effect: Literal) -> list[Term]:
        """List the effect's arguments that no earlier effect binds."""
        return [term for term in effect.args if isinstance(term, int) and term not in order]

    while waiting:
        effect = min(waiting, key=lambda effect: len(unbound(effect)))
        waiting.remove(effect)
        effects.append(effect)
        order.extend(dict.fromkeys(unbound(effect)))
    bound = len(order)
    order.extend([parameter for parameter in range(schema.arity) if parameter not in order])
    renumbering: dict[Term, Term] = {old: new for new, old in enumerate(order)}
    return _quantified(replace(schema, effects=tuple(effects)).substituted(renumbering), bound, vocabulary)


def _quantified(schema: Schema, arity: int, vocabulary: Vocabulary) -> Schema:
    """Turn the parameters from `arity` on into quantified variables.

    The result's `preconditions` are only those that an HMM can use: positive literals over what is bound.
    """
    variables = tuple(range(arity, schema.arity))
    on_variables = tuple(x for x in schema.preconditions if not set(variables).isdisjoint(x.args))
    usable = tuple(
        x for x in schema.preconditions if x.positive and vocabulary.has(x) and x not in on_variables
    )
    others = Condition(tuple(x for x in schema.preconditions if x not in usable), variables=variables)
    precondition = all_of([others, schema.further_precondition])
    further_effects = []
    for effect in schema.further_effects:
        if not effect.terms.isdisjoint(variables):
            selection = Condition(on_variables, variables=variables)
            effect = replace(effect, condition=all_of([selection, effect.condition]))
        further_effects.append(effect)
    return Schema(schema.label, arity, usable, schema.effects, precondition, tuple(further_effects))

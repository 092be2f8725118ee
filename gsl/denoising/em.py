"""Estimates the schemas and the rates of a timeline together, by structural EM (Friedman, 1997).

It has two phases. In the first, the proposer's plain effects take turns with the E step and the M step, and
nothing needs to be decoded. For most logs that is all. If some predicate then still changes in ways that no
effect explains, it is *irregular*, and in the second phase the learner's search takes turns with decoding.

Logs may be too noisy for the second phase. The schemas of `strips` are then rivals of the proposer's, and the
shorter description of the readings wins.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools
from gsl.denoising.decoding import Decoding, decoded, expected_effects
from gsl.denoising.evidence import Evidence, MissingEffectEvidence, TwoSceneEvidence
from gsl.denoising.hmm import NEVER, EffectProbabilities, Posterior, Rates, reestimated
from gsl.denoising.hypotheses import (
    FULL_COVERAGE,
    Fit,
    Hypothesis,
    contradicted_effects,
    fitted,
    hypotheses_from,
)
from gsl.denoising.lengths import length_of_exceptions, length_under
from gsl.denoising.proposer import Proposer
from gsl.denoising.search import SchemaSource, searched_schemas
from gsl.denoising.strips import strips_schemas
from gsl.denoising.timeline import ActionKey, Timeline
from gsl.induction import settings
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset

_ROUNDS = 3  # of EM at a time, and the most turns with the search
_STRIPS_ROUNDS = 2  # of the search by predicate, the second with better rates
_LEAST_CHANGES = 3  # fewer unexplained changes, or fewer differences between two decodings, are accidents
_TOLERANCE = settings.MISTAKE_RATE / 4  # so is a smaller share of a label's steps, or of a length
_DROPPED_EFFECT_RATE = 0.3  # where a rate of spontaneous change starts, once it stands in for an effect

Hypotheses = Mapping[ActionKey, Sequence[Hypothesis]]


@dataclass(frozen=True, eq=False)
class Estimate:
    """All that EM estimates. With it, any timeline of the same logs can be decoded."""

    rates: Rates
    hypotheses: Hypotheses
    is_irregular: Bools  # [predicates]

    @property
    def schemas(self) -> list[Schema]:
        """Return the schemas of all hypotheses."""
        return [hypothesis.schema for some in self.hypotheses.values() for hypothesis in some]

    @property
    def has_conditional_effects(self) -> bool:
        """Tell whether some schema sets atoms under a condition."""
        return any(effect.literals for schema in self.schemas for effect in schema.further_effects)


@dataclass(frozen=True, eq=False)
class _Iterate:
    """Where EM stands: an estimate, the evidence of its last E step, and the decoding under both."""

    estimate: Estimate
    evidence: Evidence
    decoding: Decoding

    def length(self) -> float:
        """Return the description length of the readings under an estimate that has only plain effects."""
        fits = _fits(self.estimate.hypotheses, self.evidence)
        return length_under(self.evidence.timeline, self.estimate.rates, fits)


class Estimator:
    """Runs EM on one timeline, and applies the result to others. `denoised` explains the arguments."""

    def __init__(self, timeline: Timeline, noisy: bool, complete: bool, source: SchemaSource) -> None:
        self._timeline = timeline
        self._noisy = noisy
        self._complete = complete
        self._source = source
        # Misreadings and hidden parameters together leave the HMMs too little to start from.
        self._starts_from_two_scenes = noisy and not complete
        self._rates_without_schemas = Rates.guess(timeline.vocabulary, noisy)
        for _ in range(_ROUNDS):
            posterior = Posterior(timeline, self._rates_without_schemas, EffectProbabilities.none(timeline))
            self._rates_without_schemas = reestimated(posterior, noisy)

    def run(self) -> tuple[Estimate, Decoding]:
        """Return the estimate for the estimator's timeline, and the decoding of that timeline."""
        current = self._with_plain_effects()
        if _is_too_noisy(current) and not isinstance(self._source, Sequence):
            rival = self._with_strips_schemas(current)
            if rival.length() < current.length():
                return rival.estimate, rival.decoding
        estimate = self._with_irregular_predicates(current)
        if not estimate.is_irregular.any() and not estimate.has_conditional_effects:
            return estimate, current.decoding
        current = self._with_searched_effects(self._refitted(replace(current, estimate=estimate)))
        if _often_unexplained(current.decoding).any():
            return current.estimate, current.decoding
        estimate = replace(current.estimate, is_irregular=np.zeros_like(estimate.is_irregular))
        return estimate, _decoded(estimate, current.evidence, current.decoding)

    def decode(self, estimate: Estimate, timeline: Timeline) -> Decoding:
        """Decode another timeline of the same logs under a finished estimate."""
        effects = expected_effects(timeline, _fits(estimate.hypotheses, self._first_evidence(timeline)))
        evidence = Evidence(Posterior(timeline, estimate.rates, effects))
        if not estimate.has_conditional_effects:
            return _decoded(estimate, evidence)
        # Conditions need scenes to be read in, so the first decoding lets all atoms change spontaneously.
        lenient = Estimate(self._rates_without_schemas, estimate.hypotheses, ~timeline.vocabulary.is_static)
        decoding = _decoded(lenient, evidence)
        for _ in range(_ROUNDS):
            decoding = _decoded(estimate, evidence, decoding)
        return decoding

    def _first_evidence(self, timeline: Timeline) -> Evidence:
        """Return the evidence for effects while no schema is known."""
        if self._starts_from_two_scenes:
            return TwoSceneEvidence(timeline, self._rates_without_schemas)
        return Evidence(Posterior(timeline, self._rates_without_schemas, EffectProbabilities.none(timeline)))

    def _with_plain_effects(self) -> _Iterate:
        """Run the first phase: choose plain effects, re-estimate the rates, and repeat."""
        timeline = self._timeline
        evidence = self._first_evidence(timeline)
        rates = replace(
            self._rates_without_schemas,
            false_negative=evidence.posterior.rates.false_negative,
            false_positive=evidence.posterior.rates.false_positive,
        )
        hypotheses: Hypotheses = {}
        kept: Hypotheses = {}
        least_rounds = _ROUNDS + 1 if self._starts_from_two_scenes else _ROUNDS
        for rounds in range(1, 2 * _ROUNDS + 1):
            hypotheses = self._proposed(evidence, hypotheses, kept)
            if isinstance(evidence, TwoSceneEvidence):
                # The HMMs would lose these effects again, since the proposer grows them without pair priors.
                kept = {key: some for key, some in hypotheses.items() if some and some[0].is_certain}
            effects = expected_effects(timeline, _fits(hypotheses, evidence))
            rates = reestimated(Posterior(timeline, rates, effects), self._noisy)
            evidence = Evidence(Posterior(timeline, rates, effects))
            if rounds < least_rounds:
                continue
            rates = reestimated(evidence.posterior, self._noisy)
            estimate = Estimate(rates, hypotheses, np.zeros_like(timeline.vocabulary.is_static))
            decoding = _decoded(estimate, evidence)
            if self._noisy or not (decoding.misread or decoding.unexplained.any()):
                break
            # What was read is true, so even one change that no effect makes calls for a further effect.
            kept = {key: some for key, some in hypotheses.items() if some}
            evidence = MissingEffectEvidence(timeline, rates, effects)
        return _Iterate(estimate, evidence, decoding)

    def _proposed(self, evidence: Evidence, earlier: Hypotheses, kept: Hypotheses) -> Hypotheses:
        """Make new hypotheses, of the given schemas or by the proposer, which starts from those `kept`."""
        steps_by_key = self._timeline.steps
        if isinstance(self._source, Sequence):
            return {
                key: hypotheses_from([s for s in self._source if s.label == key.label], evidence, steps)
                for key, steps in steps_by_key.items()
            }
        affected = {x.predicate for some in earlier.values() for h in some for x in h.schema.effects}
        proposer = Proposer(evidence, affected, self._complete)
        known = {key: some[0].schema.effects for key, some in kept.items()}
        return {
            key: proposer.hypotheses(key.label, steps, known.get(key, ()))
            for key, steps in steps_by_key.items()
        }

    def _with_strips_schemas(self, current: _Iterate) -> _Iterate:
        """Run EM with one STRIPS schema for each action key, starting from the current rates."""
        timeline, evidence = self._timeline, current.evidence
        rates = current.estimate.rates.with_changes_at_most(settings.UNEXPLAINED)
        for _ in range(_STRIPS_ROUNDS):
            hypotheses = dict(current.estimate.hypotheses)
            for key, schema in strips_schemas(evidence).items():
                if schema.effects:  # a toggle has none that always happens, and keeps its hypotheses
                    hypotheses[key] = [Hypothesis(schema, FULL_COVERAGE)]
            effects = expected_effects(timeline, _fits(hypotheses, evidence))
            for _ in range(_ROUNDS):
                rates = reestimated(Posterior(timeline, rates, effects), self._noisy)
            evidence = Evidence(Posterior(timeline, rates, effects))
        estimate = replace(current.estimate, rates=rates, hypotheses=hypotheses)
        return _Iterate(estimate, evidence, _decoded(estimate, evidence))

    def _with_irregular_predicates(self, current: _Iterate) -> Estimate:
        """Mark the predicates whose changes plain effects do not explain, for the second phase."""
        vocabulary, estimate = self._timeline.vocabulary, current.estimate
        if self._noisy and not isinstance(self._source, Sequence):
            estimate = _without_contradicted_effects(estimate, current.evidence)
        if _is_too_noisy(current):
            # The search would only find rules for the mistakes of the decoding.
            return replace(estimate, is_irregular=np.zeros_like(estimate.is_irregular))
        is_unexplained = _often_unexplained(current.decoding).any(axis=0)
        is_random = np.isin(vocabulary.names, _set_by_chance(estimate.schemas))
        return replace(estimate, is_irregular=estimate.is_irregular | is_unexplained | is_random)

    def _with_searched_effects(self, current: _Iterate) -> _Iterate:
        """Run the second phase: search on the decoded logs and refit, while that explains more."""
        for _ in range(_ROUNDS):
            unexplained = _often_unexplained(current.decoding)
            labels = [x for n, x in enumerate(self._timeline.vocabulary.labels) if unexplained[n].any()]
            if not labels:
                break
            estimate = replace(current.estimate, hypotheses=self._searched(current, labels))
            following = self._refitted(replace(current, estimate=estimate))
            relative_length = length_of_exceptions(following.decoding) / length_of_exceptions(
                current.decoding
            )
            if relative_length < 1:
                current = following
            if relative_length > 1 - _TOLERANCE:
                break
        return current

    def _searched(self, current: _Iterate, labels: Sequence[str]) -> Hypotheses:
        """Replace the hypotheses of these labels by what the search finds, unless the schemas are given."""
        hypotheses = dict(current.estimate.hypotheses)
        if isinstance(self._source, Sequence):
            return hypotheses
        steps = self._timeline.steps
        # Numbers have no HMM, so effects on them are of no use here.
        data = Dataset(replace(instance, numbers={}) for instance in current.decoding.scenes().instances)
        keys = [key for key in steps if key.label in labels]
        for key, schemas in searched_schemas(data, self._source, keys).items():
            if schemas:
                hypotheses[key] = hypotheses_from(schemas, current.evidence, steps[key])
        return hypotheses

    def _refitted(self, current: _Iterate) -> _Iterate:
        """Run EM on the rates alone, now for each label. Conditions are read in the latest decoding."""
        timeline = self._timeline
        for _ in range(_ROUNDS):
            estimate, earlier = current.estimate, current.decoding
            fits = _fits(estimate.hypotheses, current.evidence)
            effects = expected_effects(timeline, fits, earlier.scenes())
            evidence = Evidence(Posterior(timeline, estimate.rates, effects))
            estimate = replace(estimate, rates=reestimated(evidence.posterior, self._noisy, by_label=True))
            current = _Iterate(estimate, evidence, _decoded(estimate, evidence, earlier))
            if (earlier.values != current.decoding.values).sum() < _LEAST_CHANGES:
                break
        return current


def _is_too_noisy(current: _Iterate) -> bool:
    """Tell whether so many atoms are misread, both ways, that the decoding has many mistakes."""
    rates, vocabulary = current.estimate.rates, current.evidence.timeline.vocabulary
    misreading = np.minimum(rates.false_negative, rates.false_positive)
    return bool(misreading[~vocabulary.is_static].mean() > settings.TOO_NOISY)


def _fits(hypotheses: Hypotheses, evidence: Evidence) -> list[Fit]:
    """Fit the hypotheses of every action key to its steps on the evidence's timeline."""
    steps_by_key = evidence.timeline.steps.items()
    return [fit for key, steps in steps_by_key for fit in fitted(hypotheses.get(key, ()), evidence, steps)]


def _decoded(estimate: Estimate, evidence: Evidence, earlier: Decoding | None = None) -> Decoding:
    """Decode the evidence's timeline, allowing spontaneous changes to the irregular predicates alone."""
    timeline = evidence.timeline
    effects = (effect for schema in estimate.schemas for effect in schema.nested_effects())
    is_affected = np.isin(timeline.vocabulary.names, [x.predicate for e in effects for x in e.literals])
    is_exact = estimate.rates.false_negative <= NEVER
    # A predicate that no effect has is static, unless readings that cannot be wrong say otherwise.
    most = np.where(is_affected | is_exact, settings.UNEXPLAINED, settings.UNEXPLAINED**2)
    rates = estimate.rates.with_changes_at_most(np.where(estimate.is_irregular, 1, most))
    scenes = None if earlier is None else earlier.scenes()
    return decoded(timeline, rates, _fits(estimate.hypotheses, evidence), scenes)


def _without_contradicted_effects(estimate: Estimate, evidence: Evidence) -> Estimate:
    """Drop the effects that the readings deny too often, and mark their predicates as irregular.

    An effect that only mostly happens would otherwise pass for certain, with its predicate often misread.
    """
    vocabulary, rates = evidence.timeline.vocabulary, estimate.rates
    false_negative = float(np.median(rates.false_negative[~vocabulary.is_static]))
    false_positive = float(np.median(rates.false_positive[~vocabulary.is_static]))
    is_dropped = np.zeros(rates.rise.shape, np.bool_)  # [labels + 1, predicates]
    hypotheses: dict[ActionKey, list[Hypothesis]] = {key: [] for key in evidence.timeline.steps}
    for key, steps in evidence.timeline.steps.items():
        for fit in fitted(estimate.hypotheses.get(key, ()), evidence, steps):
            contradicted = contradicted_effects(fit, max(false_negative, false_positive))
            is_dropped[vocabulary.labels.index(key.label), vocabulary.predicates_of(contradicted)] = True
            schema = fit.hypothesis.schema
            schema = replace(schema, effects=tuple(x for x in schema.effects if x not in contradicted))
            hypotheses[key].append(replace(fit.hypothesis, schema=schema))
    is_irregular = np.asarray(is_dropped.any(axis=0))
    rates = replace(
        rates,
        false_negative=np.where(is_irregular, false_negative, rates.false_negative),
        false_positive=np.where(is_irregular, false_positive, rates.false_positive),
        rise=np.where(is_dropped, _DROPPED_EFFECT_RATE, rates.rise),
        fall=np.where(is_dropped, _DROPPED_EFFECT_RATE, rates.fall),
    )
    return Estimate(rates, hypotheses, is_irregular)


def _set_by_chance(schemas: Sequence[Schema]) -> list[str]:
    """List the predicates that some probabilistic outcome sets."""
    effects = (effect for schema in schemas for effect in schema.nested_effects())
    outcomes = (outcome for effect in effects for outcome in effect.outcomes)
    return [x.predicate for outcome in outcomes for effect in outcome.effects for x in effect.literals]


def _often_unexplained(decoding: Decoding) -> Bools:
    """Tell, as [labels + 1, predicates], where unexplained changes are too many to be accidents."""
    timeline = decoding.timeline
    entries = np.bincount(timeline.label.ravel(), minlength=len(timeline.vocabulary.labels) + 1)
    least = np.maximum(_LEAST_CHANGES, _TOLERANCE * entries)
    return np.asarray(timeline.sum_by_label(decoding.unexplained) >= least[:, None])

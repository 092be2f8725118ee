"""The likeliest true logs: EM for the rates, in turns with schemas and with decoding."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bits, Bools
from gsl.denoising.chains import NEVER, Posterior, Rates, Touches, maximised
from gsl.denoising.decoding import Decoding, decoded, likely_touches
from gsl.denoising.drivers import Driver, Fit, contradicted, drivers_of, fits
from gsl.denoising.evidence import Evidence, FaceValue, Inertia
from gsl.denoising.proposer import proposed
from gsl.denoising.scenes import Scenes, by_stretch, rebuilt
from gsl.denoising.timeline import Action, Lexicon, Stretch, Timeline, stretches
from gsl.induction import settings
from gsl.induction.effects.outline import outline
from gsl.induction.examples.language import Bias, Language
from gsl.induction.examples.sample import first_positions, take
from gsl.induction.score.codes import bernoulli
from gsl.running.progress import advance
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset, Instance

_CELLS_AT_ONCE = 2_000_000  # atoms times scenes
_ROUNDS = 3  # of EM at a time, and the most turns with the search
_LEAST_CHANGES = 3  # of one label and predicate that no effect makes, to count as more than accidents
_MOSTLY = 0.3  # where the rate of a change starts whose effect has been dropped

Drivers = Mapping[Action, Sequence[Driver]]


@dataclass(frozen=True)
class Denoised:
    instances: Sequence[Instance]  # in the order of those that were read, and entry by entry like them
    misread: int = 0
    readings: int = 0  # of atoms that could have been misread
    evenness: float = 0.0  # how many atoms were ever misread, as a share of what independent errors give

    @property
    def noise(self) -> float:
        return self.misread / max(1, self.readings)


@dataclass(frozen=True, eq=False)
class _Estimate:
    rates: Rates
    drivers: Drivers
    unruly: Bools  # [predicates]: those that often change by no effect that is known

    @property
    def schemas(self) -> list[Schema]:
        return [driver.schema for some in self.drivers.values() for driver in some]


def is_partial(data: Dataset) -> bool:
    """Whether some atom of some scene is unknown."""
    return any(instance.unknown or instance.denied is not None for instance in data.instances)


def denoised(data: Dataset, noisy: bool, complete: bool, source: Bias | Sequence[Schema]) -> Denoised:
    """Unknown atoms get values, and in `noisy` logs misread ones are corrected.

    The `source` of the schemas is a search with that bias, unless it gives them. With `complete`, the logs
    name every argument. All is estimated on a sample, and then applied to the rest.
    """
    lexicon = Lexicon(data)
    everything = list(stretches(data, lexicon))
    if not everything or lexicon.steady.all():
        return Denoised(data.instances)
    batches = list(_batches(sorted(everything, key=lambda stretch: -stretch.steps)))
    sample = Timeline(everything[:: len(batches)] if batches[1:] else batches[0], lexicon)
    estimator = _Estimator(sample, noisy, complete, source)
    estimate, decoding = estimator.run()
    evenness, values = decoding.evenness, dict[Stretch, Bits]()
    misread = readings = 0
    for number, batch in enumerate(batches):
        advance("denoising", number, len(batches))
        decoding = estimator.applied(estimate, Timeline(batch, lexicon)) if batches[1:] else decoding
        read = decoding.timeline.readings
        truth = decoding.truth if noisy else np.where(read == 0, decoding.truth, read > 0)
        values |= by_stretch(decoding.timeline, truth)
        misread, readings = misread + noisy * decoding.misread, readings + int(decoding.doubtful.sum())
    by_instance: dict[Instance, list[Stretch]] = {}
    for stretch in everything:
        by_instance.setdefault(stretch.atoms.instance, []).append(stretch)
    instances = (rebuilt(by_instance[i], values, lexicon) if i in by_instance else i for i in data.instances)
    return Denoised(tuple(instances), misread, readings, evenness)


def _batches(longest_first: Sequence[Stretch]) -> Iterator[list[Stretch]]:
    batch, rows = [longest_first[0]], len(longest_first[0].atoms.keys)
    for stretch in longest_first[1:]:
        if (rows := rows + len(stretch.atoms.keys)) * (batch[0].steps + 1) > _CELLS_AT_ONCE:
            yield batch
            batch, rows = [], len(stretch.atoms.keys)
        batch.append(stretch)
    yield batch


class _Estimator:
    def __init__(
        self, timeline: Timeline, noisy: bool, complete: bool, source: Bias | Sequence[Schema]
    ) -> None:
        self._timeline, self._noisy, self._complete, self._source = timeline, noisy, complete, source
        self._first = Rates.guess(timeline.lexicon, noisy)  # the rates without any schema
        for _ in range(_ROUNDS):
            self._first = maximised(Posterior(timeline, self._first, Touches.none(timeline)), noisy)

    def run(self) -> tuple[_Estimate, Decoding]:
        """Plain effects first. Where they leave changes, the search has turns while it explains more."""
        timeline, source = self._timeline, self._source
        estimate, evidence, decoding = self._start()
        misreading = np.minimum(estimate.rates.missed, estimate.rates.ghost)[~timeline.lexicon.steady].mean()
        if self._noisy and isinstance(source, Bias):
            estimate = _without_contradicted(estimate, evidence)
        outcomes = (o for s in estimate.schemas for effect in s.nested_effects() for o in effect.outcomes)
        by_chance = [x.predicate for o in outcomes for effect in o.effects for x in effect.literals]
        unruly = estimate.unruly | _left(decoding).any(axis=0) | np.isin(timeline.lexicon.names, by_chance)
        unruly &= misreading <= settings.TOO_NOISY
        if not unruly.any() and not _has_conditions(estimate):
            return estimate, decoding
        estimate, evidence, decoding = self._refitted(replace(estimate, unruly=unruly), evidence, decoding)
        for _ in range(_ROUNDS):
            labels = [
                name for name, own in zip(timeline.lexicon.labels, _left(decoding), strict=False) if own.any()
            ]
            if not labels:
                break
            drivers = dict(estimate.drivers)
            if isinstance(source, Bias):
                for action, schemas in _searched(decoding, source, labels).items():
                    drivers[action] = drivers_of(schemas, evidence, timeline.steps[action])
            turn = self._refitted(replace(estimate, drivers=drivers), evidence, decoding)
            if (share := _length(turn[2]) / _length(decoding)) < 1:
                estimate, evidence, decoding = turn
            if share > 1 - settings.MISTAKE_RATE / 4:
                break
        if not _left(decoding).any():
            estimate = replace(estimate, unruly=np.zeros_like(unruly))
            decoding = _decoded(estimate, evidence, decoding)
        return estimate, decoding

    def applied(self, estimate: _Estimate, timeline: Timeline) -> Decoding:
        touches = likely_touches(timeline, _fits(estimate.drivers, self._without_schemas(timeline)))
        evidence = Evidence(Posterior(timeline, estimate.rates, touches))
        if not _has_conditions(estimate):
            return _decoded(estimate, evidence, None)
        decoding = _decoded(
            replace(estimate, rates=self._first, unruly=~timeline.lexicon.steady), evidence, None
        )
        for _ in range(_ROUNDS):
            decoding = _decoded(estimate, evidence, decoding)
        return decoding

    def _without_schemas(self, timeline: Timeline) -> Evidence:
        if self._noisy and not self._complete:
            return FaceValue(timeline, self._first)
        return Evidence(Posterior(timeline, self._first, Touches.none(timeline)))

    def _start(self) -> tuple[_Estimate, Evidence, Decoding]:
        """EM under plain effects alone, which need no decoding to be applied."""
        timeline, evidence = self._timeline, self._without_schemas(self._timeline)
        own, drivers = evidence.posterior.rates, dict[Action, Sequence[Driver]]()
        rates, kept = replace(self._first, missed=own.missed, ghost=own.ghost), dict(drivers)
        for number in range(2 * _ROUNDS):
            drivers = self._drivers(evidence, drivers, kept)
            if isinstance(evidence, FaceValue):  # the chains would lose these again, for want of their ties
                kept = {action: some for action, some in drivers.items() if some and some[0].is_certain}
            touches = likely_touches(timeline, _fits(drivers, evidence))
            rates = maximised(Posterior(timeline, rates, touches), self._noisy)
            evidence = Evidence(Posterior(timeline, rates, touches))
            if number + 1 < _ROUNDS + (self._noisy and not self._complete):
                continue
            rates = maximised(evidence.posterior, self._noisy)
            estimate = _Estimate(rates, drivers, np.zeros_like(timeline.lexicon.steady))
            decoding = _decoded(estimate, evidence, None)
            if self._noisy or not (decoding.misread or decoding.unexplained.any()):
                break
            # What was read is true, so even one change that no effect makes calls for a further effect.
            kept = {action: some for action, some in drivers.items() if some}
            evidence = Inertia(timeline, rates, touches)
        return estimate, evidence, decoding

    def _drivers(self, evidence: Evidence, earlier: Drivers, kept: Drivers) -> dict[Action, Sequence[Driver]]:
        source, actions = self._source, self._timeline.steps.items()
        if not isinstance(source, Bias):
            return {
                action: drivers_of([s for s in source if s.label == action.label], evidence, steps)
                for action, steps in actions
            }
        changing = {x.predicate for some in earlier.values() for d in some for x in d.schema.effects}
        known = {action: some[0].schema.effects for action, some in kept.items()}
        return {
            action: proposed(action.label, evidence, steps, changing, self._complete, known.get(action, ()))
            for action, steps in actions
        }

    def _refitted(
        self, estimate: _Estimate, evidence: Evidence, decoding: Decoding
    ) -> tuple[_Estimate, Evidence, Decoding]:
        """EM with rates for each label. The conditions of effects are read in the latest decoding."""
        timeline = self._timeline
        for _ in range(_ROUNDS):
            scenes = Scenes(timeline, decoding.truth)
            touches = likely_touches(timeline, _fits(estimate.drivers, evidence), scenes)
            evidence = Evidence(Posterior(timeline, estimate.rates, touches))
            estimate = replace(estimate, rates=maximised(evidence.posterior, self._noisy, by_label=True))
            earlier, decoding = decoding, _decoded(estimate, evidence, decoding)
            if (earlier.truth != decoding.truth).sum() < _LEAST_CHANGES:
                break
        return estimate, evidence, decoding


def _fits(drivers: Drivers, evidence: Evidence) -> list[Fit]:
    actions = evidence.timeline.steps.items()
    return [fit for action, steps in actions for fit in fits(drivers.get(action, ()), evidence, steps)]


def _decoded(estimate: _Estimate, evidence: Evidence, earlier: Decoding | None) -> Decoding:
    """A predicate that is not unruly hardly changes but by an effect, and least of all if it has none."""
    timeline = evidence.timeline
    changing = [
        x.predicate for s in estimate.schemas for effect in s.nested_effects() for x in effect.literals
    ]
    lawful = settings.UNEXPLAINED ** np.where(np.isin(timeline.lexicon.names, changing), 1, 2)
    lawful = np.where(estimate.rates.missed > NEVER, lawful, settings.UNEXPLAINED)  # exact readings prevail
    rates = estimate.rates.at_most(np.where(estimate.unruly, 1, lawful))
    scenes = None if earlier is None else Scenes(timeline, earlier.truth)
    return decoded(timeline, rates, _fits(estimate.drivers, evidence), scenes)


def _without_contradicted(estimate: _Estimate, evidence: Evidence) -> _Estimate:
    """An effect that only mostly happens would pass for certain, with its predicate often misread."""
    timeline, drivers, rates = evidence.timeline, dict(estimate.drivers), estimate.rates
    lexicon, doubted = timeline.lexicon, np.zeros(rates.rise.shape, np.bool_)
    missed, ghost = (float(np.median(rate[~lexicon.steady])) for rate in (rates.missed, rates.ghost))
    for action, steps in timeline.steps.items():
        kept = []
        for fit in fits(drivers.get(action, ()), evidence, steps):
            schema, wrong = fit.driver.schema, contradicted(fit, max(missed, ghost))
            doubted[lexicon.labels.index(action.label), [lexicon.numbers[x.predicate] for x in wrong]] = True
            effects = tuple(x for x in schema.effects if x not in wrong)
            kept.append(replace(fit.driver, schema=replace(schema, effects=effects)))
        drivers[action] = kept
    unruly = np.asarray(doubted.any(axis=0))
    rates = Rates(
        np.where(unruly, missed, rates.missed),
        np.where(unruly, ghost, rates.ghost),
        np.where(doubted, _MOSTLY, rates.rise),
        np.where(doubted, _MOSTLY, rates.fall),
        rates.true,
    )
    return _Estimate(rates, drivers, unruly)


def _has_conditions(estimate: _Estimate) -> bool:
    return any(effect.literals for schema in estimate.schemas for effect in schema.further_effects)


def _left(decoding: Decoding) -> Bools:
    """[labels + 1, predicates]: where changes that no effect makes are too many for mistakes."""
    timeline = decoding.timeline
    entries = np.bincount(timeline.label.ravel(), None, len(timeline.lexicon.labels) + 1)
    least = np.maximum(_LEAST_CHANGES, settings.MISTAKE_RATE / 4 * entries)
    return np.asarray(timeline.totals(decoding.unexplained) >= least[:, None])


def _length(decoding: Decoding) -> float:
    """Of naming the misread atoms and the unexplained changes, each at its own rate."""
    readings, counts = int(decoding.doubtful.sum()), (decoding.misread, int(decoding.unexplained.sum()))
    return 1 + sum(float(bernoulli(count, max(0, readings - count))) for count in counts)


def _searched(decoding: Decoding, bias: Bias, labels: Sequence[str]) -> dict[Action, list[Schema]]:
    """What the learner's search makes of these labels in the decoded logs. No chain is about a number."""
    data = Dataset(replace(i, numbers={}) for i in Scenes(decoding.timeline, decoding.truth).instances)
    sample = take(data, first_positions(data, 0), bias.constants)
    language = Language(sample, replace(bias, noisy=True, rough=True))
    found = {a: outline(language, a.label, a.given) for a in decoding.timeline.steps if a.label in labels}
    return {action: schemas for action, schemas in found.items() if schemas}

"""Schemas as they drive the chains: the chance of each, and of each of its bindings, in each step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress

import numpy as np

from gsl.bits import Bools
from gsl.denoising.bindings import Beam
from gsl.denoising.chains import Floats
from gsl.denoising.evidence import Evidence
from gsl.denoising.ties import Tie
from gsl.denoising.timeline import Lexicon, Steps
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.domains import Schema
from gsl.values.numbers import Term

# Schemas explain some share of their label's entries. The others are refusals or mistakes.
_SHARES, _SHARE_PRICES = np.array([0.99999, 0.98, 0.8, 0.5, 0.15]), np.array([0.0, 4.0, 5.0, 5.0, 5.0])
_SURE = 3.0  # standard deviations


@dataclass(frozen=True)
class Driver:
    """A schema whose hidden parameters are all bound by its plain effects, in the order of those."""

    schema: Schema
    share: float  # of its label's entries that did not fail
    is_opposed: bool = False  # whether its label often does the opposite, as a switch does
    ties: tuple[Tie, ...] = ()
    is_certain: bool = False  # whether nearly all of its label's entries show it beyond doubt


@dataclass(frozen=True, eq=False)
class Fit:
    """A driver's bindings in some steps, each with the chance that it is what happened."""

    driver: Driver
    beam: Beam
    chance: Floats

    @property
    def explained(self) -> Bools:
        """[steps]"""
        return np.asarray(self.beam.per_step(self.chance) > 0.5)

    def decided(self) -> Beam:
        """The likeliest binding of each step that the driver explains."""
        best = self.beam.best(self.chance)
        return best.only(np.flatnonzero(self.explained[best.step]))


def fits(drivers: Sequence[Driver], evidence: Evidence, steps: Steps) -> list[Fit]:
    """Effects say whether anything happened. Preconditions and ties help to say what."""
    beams = [
        reduce(Beam.with_tie, [t for t in d.ties if t.is_firm], Beam.of(evidence, steps, d.schema.effects))
        for d in drivers
    ]
    some, which, weights = np.zeros(len(steps)), np.full(len(steps), 1e-300), []
    for driver, beam in zip(drivers, beams, strict=True):
        weight = driver.share * beam.weight
        if driver.is_opposed:
            weight = weight * np.minimum(1, 2 * beam.outcomes()).prod(axis=1) ** 2
        some += beam.per_step(weight)
        if beam.is_guessed or len(drivers) > 1:
            truth = evidence.posterior.truth[beam.times[:, None], beam.rows(driver.schema.preconditions)]
            weight = weight * (truth + 0.01).prod(axis=1, dtype=np.float64)
            for tie in driver.ties:
                weight = weight * evidence.pairs.ratios(tie, steps.stretch[beam.step], beam.objects)
        which += beam.per_step(weight)
        weights.append(weight)
    happened = some / (some + max(1e-9, 1 - sum(driver.share for driver in drivers)))
    return [
        Fit(driver, beam, weight / which[beam.step] * happened[beam.step])
        for driver, beam, weight in zip(drivers, beams, weights, strict=True)
    ]


def worth(ratios: Floats) -> Floats:
    """[shares, ...] in nats, from [steps, ...] how much likelier a schema makes the readings."""
    return np.stack(
        [np.log(s * ratios + 1 - s).sum(axis=0) - p for s, p in zip(_SHARES, _SHARE_PRICES, strict=True)]
    )


def best_share(ratios: Floats) -> float:
    return float(_SHARES[worth(ratios).argmax()])


def contradicted(fit: Fit, misreading: float) -> list[Literal]:
    """The effects that the next reading denies too often for that rate: they need a condition, or chance."""
    if fit.beam.is_guessed:  # a wrong binding would do the same
        return []
    beam = fit.decided()
    after = beam.evidence.timeline.readings[beam.times[:, None] + 1, beam.touched]
    against = (after == [-1 if effect.positive else 1 for effect in beam.effects]).sum(axis=0)
    expected = misreading * (after != 0).sum(axis=0)
    return list(compress(beam.effects, against > 2 * expected + _SURE * np.sqrt(1 + expected)))


def with_ties(fit: Fit) -> Driver:
    """With the lasting relations that its likely bindings show."""
    if not fit.beam.is_guessed:
        return fit.driver
    own = fit.beam.only(kept := np.flatnonzero(fit.explained[fit.beam.step]))
    ties = own.evidence.pairs.ties(own.steps.stretch[own.step], own.objects, own.step, fit.chance[kept])
    return replace(fit.driver, ties=ties)


def drivers_of(schemas: Sequence[Schema], evidence: Evidence, steps: Steps) -> list[Driver]:
    """For the schemas of one label, with the shares that fit these steps."""
    given = steps.given.shape[1]
    schemas = [_bindable(s, given, evidence.timeline.lexicon) for s in schemas if s.arity >= given]
    if not schemas:
        return []
    beams = [Beam.of(evidence, steps, schema.effects) for schema in schemas]
    share = best_share(np.mean([beam.per_step(beam.weight) for beam in beams], axis=0)) / len(schemas)
    return list(map(with_ties, fits([Driver(schema, share) for schema in schemas], evidence, steps)))


def _bindable(schema: Schema, given: int, lexicon: Lexicon) -> Schema:
    """Parameters that no plain effect binds are quantified. `preconditions` are those that chains have."""
    waiting, effects = [x for x in schema.effects if lexicon.has(x)], list[Literal]()
    order: list[Term] = [*range(given)]
    while waiting:
        effects.append(min(waiting, key=lambda x: sum(isinstance(t, int) and t not in order for t in x.args)))
        waiting.remove(effects[-1])
        order += [t for t in dict.fromkeys(effects[-1].args) if isinstance(t, int) and t not in order]
    bound = len(order)
    order += [v for v in range(schema.arity) if v not in order]
    terms: dict[Term, Term] = {old: new for new, old in enumerate(order)}
    schema, loose = replace(schema, effects=tuple(effects)).substituted(terms), range(bound, schema.arity)
    plain = [x for x in schema.preconditions if x.positive and lexicon.has(x) and not {*x.args} & {*loose}]
    rest = Condition(tuple(x for x in schema.preconditions if x not in plain), variables=tuple(loose))
    naming = replace(rest, literals=tuple(x for x in schema.preconditions if {*x.args} & {*loose}))
    further = tuple(
        replace(e, condition=all_of([naming, e.condition])) if e.terms & {*loose} else e
        for e in schema.further_effects
    )
    return Schema(
        schema.label,
        bound,
        tuple(plain),
        schema.effects,
        all_of([rest, schema.further_precondition]),
        further,
    )

"""The first schemas, from readings that are too noisy to be decoded without any.

Decoding alone loses whatever holds for a scene or two, and the search cannot find what is lost. So plain
effects and positive preconditions are first chosen greedily, by how much likelier they make the readings.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice, product

import numpy as np

from gsl.bits import Ints, first_equal
from gsl.denoising.bindings import Beam
from gsl.denoising.chains import Floats
from gsl.denoising.drivers import Driver, best_share, fits, with_ties, worth
from gsl.denoising.evidence import Evidence
from gsl.denoising.timeline import Steps
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal
from gsl.values.domains import Schema
from gsl.values.numbers import Term

_STEPS_READ = 200  # of one label, in growing a schema
_MOST_SCHEMAS, _MOST_EFFECTS, _MOST_ATOMS = 4, 24, 4000
_FEW_STEPS = 3  # a label's further schema needs so many
_PATTERNS_TRIED = 6
_OFTEN = 0.35
_SURE = 3.0  # standard deviations
_PARAMETER = 3.0  # its price, in nats
_FAINT_HOPE = 7.0  # an effect that falls so far short of its price is not looked at again
# Beforehand, an atom over a schema's parameters is a precondition, or as often true as any of its predicate,
# or true in some other share of the steps.
_PRECONDITION, _ORDINARY = 0.1, 0.6
_IF_DELETED = 100  # times likelier as a precondition, since an action mostly deletes what it requires
_OTHER_SHARES = np.linspace(0.05, 0.95, 10)
_BOUND_WRONGLY = 0.3, 0.06  # the share of steps, at first and then, where the log gives no arguments
_BEYOND_DOUBT = 20.0  # nats


def proposed(
    label: str,
    evidence: Evidence,
    steps: Steps,
    changing: Collection[str],
    complete: bool,
    known: Sequence[Literal] = (),
) -> list[Driver]:
    """Each for the steps that the earlier ones leave. The first has the `known` effects.

    Some other schema has an effect on each predicate of `changing`. With `complete`, no parameter is hidden.
    """
    drivers, rest = list[Driver](), 1.0
    steps = steps[:: 1 + (len(steps) - 1) // _STEPS_READ]
    while len(drivers) < _MOST_SCHEMAS and len(steps) >= (least := _FEW_STEPS if drivers else 1):
        beam = _grown(Beam.of(evidence, steps), changing, complete, () if drivers else known)
        if not beam.effects:
            break
        schema = Schema(label, beam.objects.shape[1], (), beam.effects)
        driver = Driver(schema, best_share(beam.per_step(beam.weight)))
        if driver.share > 0.9 and _is_often_opposed(beam):
            driver = Driver(schema, 0.5, is_opposed=True)
        (fit,) = fits([driver], evidence, steps)
        if fit.explained.sum() < least:
            break
        if guessed := beam.is_guessed:
            (fit,) = fits([driver := with_ties(fit)], evidence, steps)
        # Preconditions improve the bindings, and those the preconditions.
        for slips in _BOUND_WRONGLY if guessed else (0.001,):
            driver = replace(
                driver, schema=replace(schema, preconditions=_preconditions(fit.decided(), slips))
            )
            (fit,) = fits([driver], evidence, steps) if guessed else (fit,)
        is_certain = driver.share > 0.9 and _value(beam) > _BEYOND_DOUBT
        drivers.append(replace(driver, share=rest * driver.share, is_certain=is_certain))
        steps, rest = steps[~fit.explained], rest * (1 - driver.share)
    return drivers


def _is_often_opposed(beam: Beam) -> bool:
    """An effect costs nothing in a step that undoes its atom, since leaving that alone is just as wrong."""
    best = beam.best(beam.weight)
    opposed = (best.outcomes() < 0.5) & (
        beam.evidence.timeline.readings[best.times[:, None] + 1, best.touched] != 0
    )
    return len(opposed) >= 2 * _FEW_STEPS and bool(opposed.mean(axis=0).max() > _OFTEN)


def _grown(beam: Beam, changing: Collection[str], complete: bool, known: Sequence[Literal]) -> Beam:
    """Take effects over the parameters that there are, and then one with a new parameter, while any pays."""
    beam = Beam.of(beam.evidence, beam.steps, known or _evident(beam))
    while len(beam.effects) < _MOST_EFFECTS and len(beam.step):
        checkpoint()
        atoms = _atoms(beam, moving=True)
        options = [*atoms, *(replace(x, positive=False) for x in atoms)]
        rows, width = np.tile(beam.rows(atoms), 2), beam.objects.shape[1]
        prices = _prices(options, changing, beam.evidence.timeline.lexicon.names)
        while options and len(beam.effects) < _MOST_EFFECTS and beam.objects.shape[1] == width:
            ratios = beam.ratios(rows, np.array([x.positive for x in options]))
            profits = worth(beam.per_step(beam.weight[:, None] * ratios)).max(axis=0) - _value(beam)
            profits -= [prices[x.predicate] for x in options]
            if profits.max() <= 0:
                break
            best = options[int(profits.argmax())]
            # An object may be in two roles by accident, so each is also tried as a new parameter.
            looser = [] if complete else [replace(best, args=a) for a in _with_one_more(best.args, width)]
            rivals = [beam.with_effect(x) for x in (best, *looser)]
            beam = max(rivals, key=lambda rival: _value(rival) - _PARAMETER * (rival is not rivals[0]))
            hopeful = profits > -_FAINT_HOPE
            options, rows = list(compress(options, hopeful.tolist())), rows[:, hopeful]
        if beam.objects.shape[1] > width:
            continue
        rivals = [beam.with_effect(x) for x in ([] if complete else _new_patterns(beam))]
        values = [_value(rival) - prices[rival.effects[-1].predicate] - _PARAMETER for rival in rivals]
        if not rivals or max(values) <= _value(beam):
            break
        beam = rivals[int(np.argmax(values))]
    return beam


def _evident(beam: Beam) -> list[Literal]:
    """The effects on given objects that the bare readings show: noise flips an atom both ways alike.

    Where an atom holds for a single scene, its add and its delete each pay only once the other is known.
    """
    if not (atoms := _atoms(beam, moving=True)):
        return []
    rates, timeline, rows = beam.evidence.posterior.rates, beam.evidence.timeline, beam.rows(atoms)
    before, after = (timeline.readings[beam.times[:, None] + later, rows] for later in (0, 1))
    found = []
    for sign, misread in ((1, rates.missed), (-1, rates.ghost)):
        towards, away = (((before == -way) & (after == way)).sum(axis=0) for way in (sign, -sign))
        expected = misread[[timeline.lexicon.numbers[x.predicate] for x in atoms]] * (after != 0).sum(axis=0)
        clear = towards - away > _SURE * np.sqrt(towards + away)
        clear &= (after == -sign).sum(axis=0) <= expected + _SURE * np.sqrt(expected)
        found += [replace(atom, positive=sign > 0) for atom in compress(atoms, clear.tolist())]
    return found[:_MOST_EFFECTS]


def _prices(options: Sequence[Literal], changing: Collection[str], names: Sequence[str]) -> dict[str, float]:
    """By predicate, in nats. A label has a few effects on those known to change, and hardly any others."""
    known = sum(x.predicate in changing for x in options)
    usual, rare = max(1.5, math.log(1 + known / 2)), 1.5 + math.log(2 + len(options) - known)
    return {name: usual if name in changing else rare for name in names}


def _value(beam: Beam) -> float:
    return float(worth(beam.per_step(beam.weight)).max())


def _terms(beam: Beam) -> tuple[list[Term], Ints]:
    """The parameters and the declared constants, with their [bindings, terms] objects."""
    constants = beam.evidence.timeline.lexicon.constants
    objects = np.column_stack([beam.objects, *map(beam.column, constants)])
    return [*range(beam.objects.shape[1]), *constants], objects


def _atoms(beam: Beam, moving: bool) -> list[Literal]:
    """Those over the beam's terms that are well typed. With `moving`, only those that may change."""
    timeline, best = beam.evidence.timeline, beam.best(beam.weight)
    lexicon, (terms, objects) = timeline.lexicon, _terms(best)
    fitting = [list(compress(terms, row)) for row in timeline.fits(beam.steps[best.step], objects).tolist()]
    return [
        Literal(lexicon.names[number], args)
        for number, arity in enumerate(lexicon.arities)
        if not (moving and lexicon.steady[number])
        for args in islice(product(*(fitting[p] for p in lexicon.places[number, :arity])), _MOST_ATOMS)
    ]


def _new_patterns(beam: Beam) -> list[Literal]:
    """The most common ways in which likely changes that are not yet explained involve new objects."""
    timeline, best = beam.evidence.timeline, beam.best(beam.weight)
    best, votes = best.only(np.arange(0, len(best.step), 1 + len(best.step) // 50)), dict[Literal, float]()
    place, width = (best.times, best.steps.stretch[best.step]), best.objects.shape[1]
    terms, objects = _terms(best)
    said = [dict(zip(row[::-1], terms[::-1], strict=True)) for row in objects.tolist()]
    touched, lexicon = best.touched.tolist(), timeline.lexicon
    for number, positive in product(np.flatnonzero(~lexicon.steady).tolist(), (True, False)):
        suspects = beam.evidence.suspects(number, positive)
        ratios, rows = suspects.ratio[place], suspects.rows[place]
        seen: dict[tuple[Term, ...], Floats] = {}  # [bindings]: the ratios of the changes that fit
        for binding, which in np.argwhere(ratios > 1.5).tolist():
            if (row := int(rows[binding, which])) not in touched[binding]:
                own, known = timeline.args[row, : lexicon.arities[number]].tolist(), said[binding]
                new = list(dict.fromkeys(o for o in own if o not in known))
                args = tuple(known[o] if o in known else width + new.index(o) for o in own)
                for some in [args] if new else _with_one_more(args, width):
                    seen.setdefault(some, np.zeros(len(touched)))[binding] += ratios[binding, which]
        for args, total in seen.items():
            pattern = Literal(lexicon.names[number], args, positive)
            votes[pattern] = float(np.minimum(5.0, np.log1p(total / best.choices(pattern))).sum())
    return sorted(votes, key=lambda pattern: -votes[pattern])[:_PATTERNS_TRIED]


def _with_one_more(args: tuple[Term, ...], width: int) -> Iterator[tuple[Term, ...]]:
    return ((*args[:place], width, *args[place + 1 :]) for place in range(len(args)))


def _preconditions(beam: Beam, slips: float) -> tuple[Literal, ...]:
    """The atoms that more likely than not were true before the beam's steps, but for a share of `slips`."""
    if not len(beam.step) or not (atoms := _atoms(beam, moving=False)):
        return ()
    posterior, rows = beam.evidence.posterior, beam.rows(atoms)
    truth = np.clip(posterior.truth[beam.times[:, None], rows].astype(float), 1e-4, 1 - 1e-4)
    hopeful = np.flatnonzero(truth.mean(axis=0) > 0.4)
    truth, rows = truth[:, hopeful], rows[:, hopeful]
    ordinary = posterior.rates.true[[posterior.timeline.lexicon.numbers[atoms[n].predicate] for n in hopeful]]
    odds = truth / (1 - truth) * (1 - ordinary) / ordinary
    weight = _independence(rows, truth)

    def evidence(share: Floats | float, false: bool = True) -> Floats:
        found: Floats = (weight * np.log(share * odds + (1 - share) * false)).sum(axis=0)
        return found

    shares: list[Floats | float] = [1 - slips, ordinary, *_OTHER_SHARES]
    others = (1 - _PRECONDITION - _ORDINARY) / len(_OTHER_SHARES)
    deleted = np.array([replace(atoms[n], positive=False) in beam.effects for n in hopeful], np.bool_)
    priors = np.log([_PRECONDITION, _ORDINARY, *[others] * len(_OTHER_SHARES)])[:, None] + np.zeros(
        len(hopeful)
    )
    priors[0] += math.log(_IF_DELETED) * deleted
    anything = np.logaddexp.reduce(priors + np.stack([evidence(share) for share in shares]), axis=0)
    always = np.logaddexp.reduce(priors + np.stack([evidence(s, s is shares[0]) for s in shares]), axis=0)
    return tuple(atoms[n] for n in hopeful[always - anything > math.log(0.5)].tolist())


def _independence(rows: Ints, truth: Floats) -> Floats:
    """[steps, atoms]: steps that rest on the same readings of one atom count as one."""
    keys = np.column_stack([rows.ravel(), truth.ravel() > 0.5, np.tile(np.arange(rows.shape[1]), len(rows))])
    first = first_equal(keys)
    return (1 / np.bincount(first, minlength=len(first))[first]).reshape(rows.shape)

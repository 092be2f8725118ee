"""Rules: the effects and the positive preconditions that unreliable readings support, for mending those."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice, product

import numpy as np

from gsl.bits import Bools, Ints, first_equal
from gsl.noise.bindings import Beam, Evidence, Lifted
from gsl.noise.chains import Floats
from gsl.noise.ties import Tie
from gsl.noise.timeline import Steps
from gsl.running.clock import checkpoint

_STEPS_READ = 200  # of one label, in growing a rule
_MOST_RULES, _MOST_EFFECTS, _MOST_ATOMS = 4, 24, 4000
_FEW_STEPS = 3  # a label's further rule needs so many
_PATTERNS_TRIED = 6
_OFTEN = 0.35
_SURE = 3.0  # standard deviations
_PARAMETER = 3.0  # its price, in nats
_FAINT_HOPE = 7.0  # an effect that falls so far short of its price is not looked at again
# A rule explains some share of its label's steps. The others are refusals, mistakes, or another rule's.
_SHARES, _SHARE_PRICES = np.array([0.99999, 0.98, 0.8, 0.5, 0.15]), np.array([0.0, 4.0, 5.0, 5.0, 5.0])
# Beforehand, an atom over a rule's parameters is a precondition, or as often true as any of its predicate,
# or true in some other share of the steps.
_PRECONDITION, _ORDINARY = 0.1, 0.6
_IF_DELETED = 100  # times likelier as a precondition, since an action mostly deletes what it requires
_OTHER_SHARES = np.linspace(0.05, 0.95, 10)
_BOUND_WRONGLY = 0.3, 0.06  # the share of steps, at first and then, where the log gives no arguments
_BEYOND_DOUBT = 20.0  # nats
_FIRM_TIE, _SURE_BINDING = 0.8, 0.99


@dataclass(frozen=True)
class Rule:
    effects: tuple[Lifted, ...]  # in the order in which they bring their parameters
    preconditions: tuple[Lifted, ...]
    share: float
    shared: bool = False  # whether its label often does the opposite, as a switch does
    ties: tuple[Tie, ...] = ()
    worth: float = 0.0  # how much likelier it makes the readings, in nats

    @property
    def is_plain(self) -> bool:
        """Whether nearly all of its label's steps show it beyond doubt."""
        return self.worth > _BEYOND_DOUBT and self.share > 0.9


@dataclass(frozen=True, eq=False)
class Fit:
    """A rule's bindings in some steps, each with the chance that it is what happened."""

    rule: Rule
    beam: Beam
    chance: Floats

    @property
    def explained(self) -> Bools:
        """[steps]"""
        return np.asarray(self.beam.per_step(self.chance) > 0.5)

    def decided(self) -> Beam:
        """The likeliest binding of each step that the rule explains."""
        best = self.beam.best(self.chance)
        return best.only(np.flatnonzero(self.explained[best.step]))

    def sure(self) -> Beam:
        """The bindings that have no rival. Those that touch the same atoms count as one."""
        beam, pairs = self.beam, self.beam.evidence.pairs
        same = first_equal(np.column_stack([beam.step, np.sort(beam.touched, axis=1)]))
        chance = self.chance.copy()
        for tie in self.rule.ties:
            if tie.held > _FIRM_TIE:
                chance *= pairs.ratios(tie, beam.steps.stretch[beam.step], beam.objects) > 1
        return beam.only(np.flatnonzero(np.bincount(same, chance, len(same)) > _SURE_BINDING))


def fits(rules: Sequence[Rule], evidence: Evidence, steps: Steps) -> Iterator[Fit]:
    """Each rule in turn takes the steps that it explains."""
    for rule in rules:
        if len(steps):
            yield (fit := _fit(rule, evidence, steps))
            steps = steps[~fit.explained]


def _fit(rule: Rule, evidence: Evidence, steps: Steps) -> Fit:
    beam = Beam.start(evidence, steps)
    for effect in rule.effects:
        beam = beam.with_effect(effect)
    weight = rule.share * beam.weight
    if rule.shared:
        weight = weight * np.minimum(1, 2 * beam.outcomes()).prod(axis=1) ** 2
    total = beam.per_step(weight)
    if len(beam.step) > len(set(beam.step.tolist())):  # preconditions choose among bindings
        truth = evidence.beliefs.truth[beam.times[:, None], beam.rows(rule.preconditions)]
        weight = weight * (truth + 0.01).prod(axis=1, dtype=np.float64)
        for tie in rule.ties:
            weight = weight * evidence.pairs.ratios(tie, steps.stretch[beam.step], beam.objects)
    share = weight / (beam.per_step(weight)[beam.step] + 1e-300)
    return Fit(rule, beam, share * (total / (total + 1 - rule.share))[beam.step])


def learn_rules(
    evidence: Evidence, steps: Steps, changing: Bools, complete: bool, known: Sequence[Lifted] = ()
) -> list[Rule]:
    """The rules of one label, the first of which has the `known` effects.

    `changing` is by predicate. With `complete`, the log gives every parameter.
    """
    rules: list[Rule] = []
    steps = steps[:: 1 + (len(steps) - 1) // _STEPS_READ]
    while len(rules) < _MOST_RULES and len(steps) >= (_FEW_STEPS if rules else 1):
        effects, beam = _grown(Beam.start(evidence, steps), changing, complete, () if rules else known)
        rule = Rule(effects, (), float(_SHARES[_worth(beam.per_step(beam.weight)).argmax()]))
        if effects and rule.share > 0.9 and _is_often_opposed(beam):
            rule = Rule(effects, (), 0.5, shared=True)
        fit = _fit(rule, evidence, steps)
        if not effects or fit.explained.sum() < (_FEW_STEPS if rules else 1):
            break
        if guessed := beam.is_guessed:
            own = fit.beam.only(kept := np.flatnonzero(fit.explained[fit.beam.step]))
            ties = evidence.pairs.ties(steps.stretch[own.step], own.objects, own.step, fit.chance[kept])
            fit = _fit(rule := replace(rule, ties=ties), evidence, steps)
        # Preconditions improve the bindings, and those the preconditions.
        for slips in _BOUND_WRONGLY if guessed else (0.001,):
            rule = replace(rule, preconditions=_preconditions(fit.decided(), slips))
            fit = _fit(rule, evidence, steps) if guessed else fit
        rules.append(replace(rule, worth=_value(beam)))
        steps = steps[~fit.explained]
    return rules


def _is_often_opposed(beam: Beam) -> bool:
    """An effect costs nothing in a step that undoes its atom, since leaving that alone is just as wrong."""
    opposed = beam.best(beam.weight).outcomes() < 0.5
    return len(opposed) >= 2 * _FEW_STEPS and bool(opposed.mean(axis=0).max() > _OFTEN)


def _worth(ratios: Floats) -> Floats:
    """[shares, ...] in nats, from [steps, ...] how much likelier a rule makes the readings."""
    worth: Floats = np.stack(
        [np.log(s * ratios + 1 - s).sum(axis=0) - p for s, p in zip(_SHARES, _SHARE_PRICES, strict=True)]
    )
    return worth


def _grown(
    beam: Beam, changing: Bools, complete: bool, known: Sequence[Lifted]
) -> tuple[tuple[Lifted, ...], Beam]:
    """Take effects over the parameters that there are, and then one with a new parameter, while any pays."""
    effects = list(known) or _evident(beam)
    for effect in effects:
        beam = beam.with_effect(effect)
    while len(effects) < _MOST_EFFECTS and len(beam.step):
        checkpoint()
        atoms = _atoms(beam, moving=True)
        options = [x._replace(positive=sign) for sign in (True, False) for x in atoms]
        rows, width, prices = np.tile(beam.rows(atoms), 2), beam.objects.shape[1], _prices(options, changing)
        while options and len(effects) < _MOST_EFFECTS and beam.objects.shape[1] == width:
            ratios = beam.ratios(rows, np.array([x.positive for x in options]))
            profits = _worth(beam.per_step(beam.weight[:, None] * ratios)).max(axis=0) - _value(beam)
            profits -= prices[[x.predicate for x in options]]
            if profits.max() <= 0:
                break
            best = options[int(profits.argmax())]
            # An object may be in two roles by accident, so each is also tried as a new parameter.
            looser = (
                [] if complete else [best._replace(columns=c) for c in _with_one_more(best.columns, width)]
            )
            longer = {x: beam.with_effect(x) for x in (best, *looser)}
            effects.append(max(longer, key=lambda x: _value(longer[x]) - _PARAMETER * (x != best)))
            beam, hopeful = longer[effects[-1]], profits > -_FAINT_HOPE
            options, rows = list(compress(options, hopeful.tolist())), rows[:, hopeful]
        if beam.objects.shape[1] > width:
            continue
        longer = {x: beam.with_effect(x) for x in ([] if complete else _new_patterns(beam))}
        gains = {
            x: _value(other) - _value(beam) - prices[x.predicate] - _PARAMETER for x, other in longer.items()
        }
        if max(gains.values(), default=0) <= 0:
            break
        effects.append(max(gains, key=gains.__getitem__))
        beam = longer[effects[-1]]
    return tuple(effects), beam


def _evident(beam: Beam) -> list[Lifted]:
    """The effects on given objects that the bare readings show: noise flips an atom both ways alike.

    Where an atom holds for a single scene, its add and its delete each pay only once the other is known.
    """
    if not (atoms := _atoms(beam, moving=True)):
        return []
    rates, readings, rows = beam.evidence.beliefs.rates, beam.evidence.timeline.readings, beam.rows(atoms)
    before, after = (readings[beam.times[:, None] + later, rows] for later in (0, 1))
    found = []
    for sign, misread in ((1, rates.missed), (-1, rates.ghost)):
        towards, away = (((before == -way) & (after == way)).sum(axis=0) for way in (sign, -sign))
        expected = misread[[x.predicate for x in atoms]] * (after != 0).sum(axis=0)
        clear = towards - away > _SURE * np.sqrt(towards + away)
        clear &= (after == -sign).sum(axis=0) <= expected + _SURE * np.sqrt(expected)
        found += [atom._replace(positive=sign > 0) for atom in compress(atoms, clear.tolist())]
    return found[:_MOST_EFFECTS]


def _prices(options: Sequence[Lifted], changing: Bools) -> Floats:
    """By predicate, in nats. A label has a few effects on those known to change, and hardly any others."""
    known = int(changing[[x.predicate for x in options]].sum())
    return np.where(changing, max(1.5, math.log(1 + known / 2)), 1.5 + math.log(2 + len(options) - known))


def _value(beam: Beam) -> float:
    return float(_worth(beam.per_step(beam.weight)).max())


def _atoms(beam: Beam, moving: bool) -> list[Lifted]:
    """Those over the beam's columns that are well typed. With `moving`, only those that may change."""
    timeline = beam.evidence.timeline
    lexicon, best = timeline.lexicon, beam.best(beam.weight)
    fitting = [np.flatnonzero(row).tolist() for row in timeline.fits(beam.steps[best.step], best.objects)]
    return [
        Lifted(number, columns)
        for number, arity in enumerate(lexicon.arities)
        if not (moving and lexicon.steady[number])
        for columns in islice(product(*(fitting[p] for p in lexicon.places[number, :arity])), _MOST_ATOMS)
    ]


def _new_patterns(beam: Beam) -> list[Lifted]:
    """The most common ways in which likely changes that are not yet explained involve new objects."""
    timeline, best = beam.evidence.timeline, beam.best(beam.weight)
    best, votes = best.only(np.arange(0, len(best.step), 1 + len(best.step) // 50)), dict[Lifted, float]()
    place, width = (best.times, best.steps.stretch[best.step]), best.objects.shape[1]
    objects, touched = best.objects.tolist(), best.touched.tolist()
    for number, positive in product(np.flatnonzero(~timeline.lexicon.steady).tolist(), (True, False)):
        suspects, seen = beam.evidence.suspects(number, positive), dict[tuple[int, Lifted], float]()
        ratios, rows = suspects.ratio[place], suspects.rows[place]
        for binding, which in np.argwhere(ratios > 1.5).tolist():
            if (row := int(rows[binding, which])) not in touched[binding]:
                args = timeline.args[row, : timeline.lexicon.arities[number]].tolist()
                known = [*objects[binding], *dict.fromkeys(o for o in args if o not in objects[binding])]
                columns = tuple(map(known.index, args))
                for some in [columns] if len(known) > width else _with_one_more(columns, width):
                    key = binding, Lifted(number, some, positive)
                    seen[key] = seen.get(key, 0) + ratios[binding, which]
        choices = {pattern: best.choices(pattern) for pattern in {pattern for _, pattern in seen}}
        for (binding, pattern), total in seen.items():
            votes[pattern] = votes.get(pattern, 0) + min(5.0, math.log1p(total / choices[pattern][binding]))
    return sorted(votes, key=lambda pattern: (-votes[pattern], pattern))[:_PATTERNS_TRIED]


def _with_one_more(columns: tuple[int, ...], width: int) -> Iterator[tuple[int, ...]]:
    return ((*columns[:place], width, *columns[place + 1 :]) for place in range(len(columns)))


def _preconditions(beam: Beam, slips: float) -> tuple[Lifted, ...]:
    """The atoms that more likely than not were true before the beam's steps, but for a share of `slips`."""
    if not len(beam.step) or not (atoms := _atoms(beam, moving=False)):
        return ()
    beliefs, rows = beam.evidence.beliefs, beam.rows(atoms)
    truth = np.clip(beliefs.truth[beam.times[:, None], rows].astype(float), 1e-4, 1 - 1e-4)
    hopeful = np.flatnonzero(truth.mean(axis=0) > 0.4)
    truth, rows = truth[:, hopeful], rows[:, hopeful]
    ordinary = beliefs.rates.true[[atoms[n].predicate for n in hopeful]]
    odds = truth / (1 - truth) * (1 - ordinary) / ordinary
    weight = _independence(rows, truth)

    def evidence(share: Floats | float, false: bool = True) -> Floats:
        found: Floats = (weight * np.log(share * odds + (1 - share) * false)).sum(axis=0)
        return found

    shares: list[Floats | float] = [1 - slips, ordinary, *_OTHER_SHARES]
    others = (1 - _PRECONDITION - _ORDINARY) / len(_OTHER_SHARES)
    deleted = np.array([atoms[n]._replace(positive=False) in beam.effects for n in hopeful], np.bool_)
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

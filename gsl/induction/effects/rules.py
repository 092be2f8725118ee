"""Conditional effects, by sequential covering as in FOIL (Quinlan, 1990).

A rule has one changed atom or fluent for its head. An atom that it would set wrongly is a counterexample, and
one that has the value already is neither. Adds come first, since a delete that is added again does no harm.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.effects.lifting import Changes, among
from gsl.induction.effects.linear import commonest_update
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind, by_kind
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.preconditions.conjuncts import renumbered
from gsl.induction.preconditions.refinements import Refiner
from gsl.induction.preconditions.specialisation import Specialiser, steps_under
from gsl.induction.score.codes import Choices, exceptions
from gsl.induction.score.contrasts import JOIN_ROWS, Contrast, Problem, Units, any_row, firsts, spread
from gsl.running.clock import checkpoint
from gsl.semantics.actions import Delta, apply, equal
from gsl.semantics.join import Bindings, evaluate, fluent_values, holds, matches
from gsl.semantics.tables import numbered
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent, Term

_RULES = 6  # for one kind of change
_LITERALS = 6  # refinements of one rule
_EXAMPLES = 1500
_ROUGH = 0.5  # the share of the changes that an outline may get wrong
_NO_CHOICES = Choices(np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Cover:
    rules: tuple[Effect, ...]
    cost: float  # of the rules, and of the changes that they miss or make up
    mistakes: float  # how many those are

    @property
    def is_exact(self) -> bool:
        return not self.mistakes


def covers(language: Language, steps: Bindings, plain: Effect, changes: Changes) -> Iterator[Cover]:
    """For each kind of the changes that the plain effects leave. Each step has one row."""
    effects = [plain]
    for kind, delta in changes.items():
        added = by_kind(apply(language.states, effects, steps))
        coverer = _Coverer(
            language,
            steps,
            kind,
            [e for e in effects if kind.positive is False],
            delta[~among(delta, added.get(kind))],
        )
        best, bias = coverer.cover(thorough=False), language.bias
        room = bias.noisy * (2 + (_ROUGH if bias.rough else settings.MISTAKE_RATE) * len(delta))
        if best.mistakes > room or len(best.rules) > 1 + bias.rough * _RULES:
            best = min(best, coverer.cover(thorough=True, whole=True), key=lambda cover: cover.cost)
        if best.mistakes > room or len(best.rules) > 2 + bias.rough * _RULES:
            best = min(best, coverer.cover(thorough=True), key=lambda cover: cover.cost)
        effects += best.rules
        yield best


def changes_left(language: Language, steps: Bindings, kind: Kind, delta: Delta) -> float:
    """How many of the changes the rules of a quick search miss or make up."""
    return _Coverer(language, steps, kind, (), delta).cover(thorough=False).mistakes


class _Coverer:
    def __init__(
        self, language: Language, steps: Bindings, kind: Kind, earlier: Sequence[Effect], delta: Delta
    ) -> None:
        self._language, self._steps, self._kind, self._delta = language, steps, kind, delta
        self._targets, self._unit = language.sample.target[steps.origin], language.unit(steps.width)
        self._head = tuple(range(steps.width, steps.width + delta.args.shape[1]))
        self._added = _written(language, steps, earlier, kind.name)

    def cover(self, thorough: bool, whole: bool = False) -> Cover:
        """Only a `thorough` search tries hidden objects and denials. A `whole` rule has all the examples."""
        language, left, rules, wrong = self._language, self._delta, list[Effect](), 0.0
        cost = self._spelled(len(left))
        while len(left) and len(rules) < _RULES:
            checkpoint()
            if (found := self._rule(left[spread(len(left), _EXAMPLES)], thorough, whole)) is None:
                break
            rule, mistakes = found
            rest = left[~among(left, by_kind(apply(language.states, [rule], self._steps)).get(self._kind))]
            lower = language.effects_price([*rules, rule], self._unit) + self._spelled(
                len(rest) + wrong + mistakes
            )
            if lower >= cost:
                break
            left, cost, wrong = rest, lower, wrong + mistakes
            rules.append(rule)
        return Cover(tuple(rules), cost, len(left) + wrong)

    def _spelled(self, changes: float) -> float:
        language = self._language
        return float(exceptions(changes, len(self._steps), language.bias.noisy)) + changes * language.spelling

    def _rule(self, examples: Delta, thorough: bool, whole: bool) -> tuple[Effect, float] | None:
        """With the number of its counterexamples."""
        language, steps, kind = self._language, self._steps, self._kind
        rows = Bindings.of(
            steps.state[examples.owner], np.column_stack([steps.objects[examples.owner], examples.args])
        )
        if kind.positive is None:
            after = replace(rows, state=self._targets[examples.owner])
            update, fits = commonest_update(language, Fluent(kind.name, self._head), rows, after)
            if update is None:
                return None
            head, rows = Effect(updates=(update,)), rows[fits]
        else:
            head = Effect(literals=(Literal(kind.name, self._head, kind.positive),))
        specific = most_specific(language, rows, self._head)
        fixed = [x for x in specific.literals if x.predicate == EQUALS]
        types = (
            x
            for x in specific.literals
            if x.predicate in language.marks and not any(x.args[0] in e.args for e in fixed)
        )
        free = Condition((*fixed, *types))
        if kind.positive is False and self._head:
            free = all_of([free, Condition((Literal(kind.name, self._head),))])
        body, contrast = free, self._contrast(head, free, len(rows))
        room = _ROUGH / 2 if language.bias.rough else language.bias.noisy * settings.MISTAKE_RATE
        for _ in range(_LITERALS):
            problem = Problem(rows, lambda c: self._contrast(head, c, len(rows)))  # noqa: B023
            if (
                contrast.wrong.weight.sum() <= room * len(rows)
                or (step := self._best(problem, body, contrast, thorough, whole)) is None
            ):
                break
            body = renumbered(all_of([body, step]), rows.width)
            rows = rows[holds(language.states, body, rows)]
            contrast = self._contrast(head, body, len(rows))
        problem = Problem(rows, lambda c: self._contrast(head, c, len(rows)))
        found = Specialiser(language, problem, free).pruned(body, contrast)
        condition = replace(found.condition, variables=(*self._head, *found.condition.variables))
        return simplified(replace(head, condition=condition), steps.width), float(
            found.contrast.wrong.weight.sum()
        )

    def _best(
        self, problem: Problem, body: Condition, contrast: Contrast, thorough: bool, whole: bool
    ) -> Condition | None:
        """The refinement with the greatest information gain."""
        language, sampled = self._language, contrast.sampled
        budget = float(contrast.loss.mistakes) * thorough
        refiner = Refiner(language, problem, steps_under(language, problem, body), sampled, (budget, budget))
        table, options = refiner.table, refiner.refinements(deep=thorough)
        if not whole:
            options += [
                refiner.refinement(refiner.features.signed(k), truth)
                for k, truth in enumerate(refiner.features.both)
            ]
        options = [
            o
            for o in options
            if all(x.positive or x.predicate not in language.marks for x in o.condition.literals)
        ]
        if not options:
            return None
        passes = np.array([option.passes for option in options])
        right = any_row(passes[:, : table.steps], firsts(table.rows.origin[: table.steps])).sum(axis=1)
        wrong = any_row(passes[:, table.steps :], firsts(sampled.wrong.rows.origin)) @ sampled.wrong.weight
        before = np.log(contrast.right / (contrast.right + sampled.wrong.weight.sum()))
        gains = right * (np.log((right + 1e-9) / (right + wrong + 1e-9)) - before)
        gains += (wrong == 0) * np.minimum(right, 3) * language.spelling  # a rule that is right is worth more
        prices = np.array([language.condition_price(option.condition, self._unit) for option in options])
        best = int((gains - prices).round(4).argmax())
        return (
            options[best].condition if gains[best] > 0 and wrong[best] < sampled.wrong.weight.sum() else None
        )

    def _contrast(self, head: Effect, body: Condition, right: int) -> Contrast:
        """The atoms or fluents that the rule would set wrongly."""
        language, states, steps = self._language, self._language.states, self._steps
        found = matches(states, replace(body, variables=(*self._head, *body.variables)), steps, 2 * JOIN_ROWS)
        after = replace(found, state=self._targets[found.origin])
        wrong: Bools
        if head.updates:
            (update,) = head.updates
            value = evaluate(states, update.value, found)[0]
            value = value + fluent_values(states, update.fluent, found) if update.relative else value
            wrong = ~equal(value, fluent_values(states, update.fluent, after))
        else:
            wrong = ~holds(states, Condition(head.literals), after)
        found = found[wrong]
        atoms = Delta(found.origin, found.objects[:, list(self._head)], found.weight)
        found = found[~among(atoms, self._added)]
        unit = numbered(np.column_stack([found.origin, found.objects[:, list(self._head)]]))[1]
        nothing, empty = Units.of(found[:0], unit[:0]), np.zeros(0)
        return Contrast(
            nothing,
            Units.of(found, unit),
            _NO_CHOICES,
            empty,
            empty,
            right,
            language.bias.noisy,
            language.spelling,
        )


def _written(language: Language, steps: Bindings, effects: Sequence[Effect], name: str) -> Delta | None:
    """The atoms of the predicate that the effects add, whether or not they were true."""
    states = language.states
    adds = [
        replace(
            e,
            literals=tuple(Literal("", x.args) for x in e.literals if x.positive and x.predicate == name),
            updates=(),
        )
        for e in effects
    ]
    return apply(states, [e for e in adds if e.literals], steps).atoms.get("")


def simplified(effect: Effect, width: int) -> Effect:
    """With the variables that its condition equates to other terms replaced by those."""
    while pair := next(_equated(effect.condition), None):
        literal, variable, term = pair
        own = effect.condition
        rest = replace(
            own,
            literals=tuple(x for x in own.literals if x != literal),
            variables=tuple(v for v in own.variables if v != variable),
        )
        effect = replace(effect, condition=rest).substituted({variable: term})
    terms: dict[Term, Term] = {v: width + k for k, v in enumerate(effect.condition.variables)}
    own = replace(effect.condition, denials=()).substituted(terms)
    denials = tuple(renumbered(d, width + len(terms), terms) for d in effect.condition.denials)
    condition = all_of([own, Condition(denials=denials)])
    return replace(replace(effect, condition=ALWAYS).substituted(terms), condition=condition)


def _equated(condition: Condition) -> Iterator[tuple[Literal, int, Term]]:
    for literal in condition.literals:
        if literal.positive and literal.predicate == EQUALS:
            for variable, term in (literal.args[::-1], literal.args):
                if isinstance(variable, int) and variable in condition.variables and variable != term:
                    yield literal, variable, term

"""Conditional effects, by sequential covering as in FOIL (Quinlan, 1990).

A rule has one changed atom or fluent for its head. An atom that it would set wrongly is a counterexample, and
one that has the value already is neither. Adds come first, since a delete that is added again does no harm.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.effects.linear import commonest_update
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Changes, Kind, among, by_kind
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.preconditions.problem import Problem
from gsl.induction.preconditions.refinements import Budget, Refiner
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.codes import exceptions
from gsl.induction.score.coverage import JOIN_ROWS, Coverage, Covered
from gsl.induction.score.length import PreconditionPrices
from gsl.running.clock import checkpoint
from gsl.semantics.actions import Delta, apply, equal
from gsl.semantics.join import Bindings, evaluate, fluent_values, holds, matches
from gsl.semantics.runs import any_row, firsts, spread
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.conjuncts import renumbered, simplified
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent

_RULES = 6  # for one kind of change
_LITERALS = 6  # refinements of one rule
_CHANGES = 1500  # from which one rule is learned
_ROUGH = 0.5  # the share of the changes that an outline may get wrong


@dataclass(frozen=True)
class Cover:
    """Rules for one kind of change."""

    rules: tuple[Effect, ...]
    cost: float  # of the rules, and of the changes that they miss or make up
    mistakes: float  # how many those are


def covers(examples: Examples, steps: Bindings, plain: Effect, changes: Changes) -> Iterator[Cover]:
    """Yield rules for each kind of the changes that the plain effects leave. Each step has one row.

    A quick search comes first. Slower ones follow if its rules make mistakes, or are several.
    """
    effects = [plain]
    for kind, delta in changes.items():
        made = by_kind(apply(examples.states, effects, steps)).get(kind)
        coverer = Coverer(examples, steps, kind, delta[~among(delta, made)], effects)
        best = coverer.cover(thorough=False)
        room = 2 + (_ROUGH if examples.rough else settings.MISTAKE_RATE) * len(delta) if examples.noisy else 0
        for most_rules, whole in ((1, True), (2, False)):
            if best.mistakes > room or (len(best.rules) > most_rules and not examples.rough):
                best = min(best, coverer.cover(thorough=True, whole=whole), key=lambda cover: cover.cost)
        effects += best.rules
        yield best


def changed_atoms(steps: Bindings, delta: Delta) -> Bindings:
    """Return a row for each change, with the objects of its step and then its own."""
    rows = steps[delta.owner]
    return replace(rows, objects=np.column_stack([rows.objects, delta.args]))


def least_body(examples: Examples, kind: Kind, rows: Bindings, head: tuple[int, ...]) -> Condition:
    """Return what a rule requires for free: equalities, types, and the atom that it deletes."""
    specific = most_specific(examples, rows, head).literals
    fixed = [x for x in specific if x.predicate == EQUALS]
    types = [x for x in specific if x.predicate in examples.vocabulary.type_predicates]
    types = [x for x in types if not any(x.args[0] in equality.args for equality in fixed)]
    deleted = [Literal(kind.name, head)] if kind.positive is False and head else []
    return Condition((*fixed, *types, *deleted))


class Coverer:
    """Learns rules for one kind of change in some steps, beside the `earlier` effects."""

    def __init__(
        self, examples: Examples, steps: Bindings, kind: Kind, delta: Delta, earlier: Sequence[Effect] = ()
    ) -> None:
        self._examples, self._steps, self._kind, self._delta = examples, steps, kind, delta
        self._targets, self._unit = examples.sample.target[steps.origin], examples.prices.unit(steps.width)
        self._head = tuple(range(steps.width, steps.width + delta.args.shape[1]))
        # The atoms that are added anyway, whether or not they were true, may be deleted without harm.
        adds = [
            (e.condition, x)
            for e in earlier
            for x in e.literals
            if x.positive and Kind(x.predicate, False) == kind
        ]
        marking = [Effect(condition, (Literal("", add.args),)) for condition, add in adds]
        self._added = apply(examples.states, marking, steps).atoms.get("")

    def cover(self, thorough: bool, whole: bool = False) -> Cover:
        """Add rules for as long as they pay.

        Only a `thorough` search tries hidden objects and denials. A `whole` rule makes all the changes left.
        """
        examples, left = self._examples, self._delta
        best, made_up = Cover((), self._spelled(len(left)), len(left)), 0.0
        while len(left) and len(best.rules) < _RULES:
            checkpoint()
            found = self._rule(left[spread(len(left), _CHANGES)], thorough, whole)
            if found is None:
                break
            rules, made_up = (*best.rules, found[0]), made_up + found[1]
            left = left[
                ~among(left, by_kind(apply(examples.states, rules[-1:], self._steps)).get(self._kind))
            ]
            cost = examples.prices.effects(rules, self._unit) + self._spelled(len(left) + made_up)
            if cost >= best.cost:
                break
            best = Cover(rules, cost, len(left) + made_up)
        return best

    def _spelled(self, changes: float) -> float:
        """Return the length of spelling out so many changes that the rules get wrong."""
        examples = self._examples
        return (
            float(exceptions(changes, len(self._steps), examples.noisy)) + changes * examples.prices.spelling
        )

    def _rule(self, changes: Delta, thorough: bool, whole: bool) -> tuple[Effect, float] | None:
        """Return a rule for many of the changes, and the number of its counterexamples."""
        examples, kind, rows = self._examples, self._kind, changed_atoms(self._steps, changes)
        rows = replace(rows, origin=np.arange(len(rows)))  # each change is an example of its own
        if kind.positive is None:
            after = replace(rows, state=self._targets[changes.owner])
            update, fits = commonest_update(examples, Fluent(kind.name, self._head), rows, after)
            if update is None:
                return None
            head, rows = Effect(updates=(update,)), rows[fits]
        else:
            head = Effect(literals=(Literal(kind.name, self._head, kind.positive),))
        body = free = least_body(examples, kind, rows, self._head)
        problem = Problem(
            rows, partial(self._coverage, head, len(rows)), PreconditionPrices(examples, rows.width)
        )
        room = _ROUGH / 2 if examples.rough else examples.tolerance / 2
        for _ in range(_LITERALS):
            coverage = problem.coverage(body)
            is_done = coverage.counterexamples.weight.sum() <= room * len(rows)
            refinement = None if is_done else self._best(problem, body, coverage, thorough, whole)
            if refinement is None:
                break
            body = renumbered(all_of([body, refinement]), rows.width)
            rows = rows[holds(examples.states, body, rows)]
            problem = replace(problem, steps=rows, coverage=partial(self._coverage, head, len(rows)))
        body = Specialiser(problem, free).pruned(body)
        rule = replace(head, condition=replace(body, variables=(*self._head, *body.variables)))
        return simplified(rule, self._steps.width), float(problem.coverage(body).counterexamples.weight.sum())

    def _best(
        self, problem: Problem, body: Condition, coverage: Coverage, thorough: bool, whole: bool
    ) -> Condition | None:
        """Return the refinement with the greatest information gain, if any gains."""
        examples, counterexamples = self._examples, coverage.sampled.counterexamples
        budget = float(coverage.loss.mistakes) if thorough else 0.0
        refiner = Refiner(problem, body, coverage.sampled, Budget(budget, budget))
        table, options = refiner.table, refiner.refinements(deep=thorough)
        if not whole:
            options += [
                refiner.refinement(refiner.features.signed(k), t) for k, t in enumerate(refiner.features.both)
            ]
        types = examples.vocabulary.type_predicates
        options = [
            o for o in options if all(x.positive or x.predicate not in types for x in o.condition.literals)
        ]
        if not options:
            return None
        passes, all_wrong = np.array([option.passes for option in options]), counterexamples.weight.sum()
        right = any_row(passes[:, : table.steps], firsts(table.rows.origin[: table.steps])).sum(axis=1)
        wrong = any_row(passes[:, table.steps :], counterexamples.starts) @ counterexamples.weight
        before = np.log(coverage.positives / (coverage.positives + all_wrong))
        gains = right * (np.log((right + 1e-9) / (right + wrong + 1e-9)) - before)
        gains += (
            (wrong == 0) * np.minimum(right, 3) * examples.prices.spelling
        )  # a rule that is right is worth more
        prices = np.array([examples.prices.condition(option.condition, self._unit) for option in options])
        best = int((gains - prices).round(4).argmax())
        return options[best].condition if gains[best] > 0 and wrong[best] < all_wrong else None

    def _coverage(self, head: Effect, positives: int, body: Condition) -> Coverage:
        """Return the atoms or fluents that a rule would set wrongly."""
        examples, states = self._examples, self._examples.states
        found = matches(
            states, replace(body, variables=(*self._head, *body.variables)), self._steps, 2 * JOIN_ROWS
        )
        after = replace(found, state=self._targets[found.origin])
        is_right = holds(states, Condition(head.literals), after)
        for update in head.updates:
            old = fluent_values(states, update.fluent, found) if update.relative else 0
            is_right &= equal(
                old + evaluate(states, update.value, found)[0], fluent_values(states, update.fluent, after)
            )
        found = found[~is_right]
        found = found[
            ~among(Delta(found.origin, found.objects[:, list(self._head)], found.weight), self._added)
        ]
        _, atom = numbered(np.column_stack([found.origin, found.objects[:, list(self._head)]]))
        return Coverage(Covered.of(found, atom), positives, examples.noisy, examples.prices.spelling)

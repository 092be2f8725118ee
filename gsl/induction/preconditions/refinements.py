"""Proposing what to add to a condition: features, bounds and denials that every step meets.

A denial says that a short conjunction does not hold. Proposals are only ranked here. The score accepts them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.features import bounds
from gsl.induction.features.chains import with_chains
from gsl.induction.features.conjunctions import (
    BEST,
    by_stakes,
    conjunction,
    greatest,
    matched_by_all,
    matched_by_none,
)
from gsl.induction.features.sources import Features, features_of
from gsl.induction.features.tables import Link, Table, as_condition, in_turns
from gsl.induction.preconditions.problem import Problem
from gsl.induction.score.coverage import JOIN_ROWS, Coverage
from gsl.semantics.join import Bindings, holds, matches
from gsl.semantics.runs import firsts, spread
from gsl.values.conditions import Condition, all_of, negation

_PAIRED = 160  # features, the plainest
_LINKED_ROWS = 400
_OUTER = 20  # features of the table that a denial through a link may have too


@dataclass(frozen=True, eq=False)
class Refinement:
    """Conjuncts that could be added to a condition, with the chains that name their hidden objects."""

    condition: Condition
    passes: Bools  # [rows of the table]
    branches: bool = False  # whether its variables may have several objects, so that the table is outdated


@dataclass(frozen=True)
class Budget:
    """The most that any refinement could gain. What costs more is not looked for."""

    unusual: float  # where the actor's choices count with the weight for habit
    usual: float  # where they count in full


class Refiner:
    """Proposes refinements of one condition, from a table of the steps and of all else that it covers."""

    def __init__(self, problem: Problem, condition: Condition, coverage: Coverage, budget: Budget) -> None:
        examples, steps, unit = problem.examples, problem.steps_under(condition), problem.prices.unit
        self._examples, self._problem, self._coverage, self._budget = examples, problem, coverage, budget
        self._stakes, self._starts, self._width = (
            coverage.stakes(examples.habit),
            firsts(steps.origin),
            steps.width,
        )
        link_pays = budget.unusual > settings.DENIAL + 2 * unit
        if problem.prices.cheap_links:
            link_pays = budget.usual > 2 * unit * settings.LINK
        self._may_link = examples.language.hidden and link_pays
        rows = Bindings.joined([steps, coverage.rows.widened(steps.width)])
        table = Table(examples, rows, len(steps), tuple(range(steps.width)), by_stakes(self._stakes, BEST)[0])
        self.table = with_chains(table) if self._may_link else table

    def refinements(self, deep: bool) -> list[Refinement]:
        """Propose refinements. Only a `deep` search looks at atoms that may bring in several objects."""
        found = [*self._single_features(), *self._bounds()]
        if self._may_deny(2) and self.is_uneven:
            found += self._denials()
        return [*found, *self.through_links()] if deep else found

    def refinement(self, condition: Condition, passes: Bools, branches: bool = False) -> Refinement:
        """Complete a condition with the chains that name its hidden objects, which must then match."""
        hidden = sorted(condition.free & self.table.chains.keys())
        if hidden:
            passes = passes & (self.table.rows.objects[:, hidden] >= 0).all(axis=1)
        whole = all_of([*(self.table.chains[v] for v in hidden), condition])
        if self._examples.counts_each_action and whole.variables:
            # Unless arguments may repeat, a further object also limits those of later refinements.
            return Refinement(
                whole, passes & self._admitted(condition, whole), branches or not self._examples.repeated
            )
        return Refinement(whole, passes, branches)

    def _admitted(self, condition: Condition, whole: Condition) -> Bools:
        """Return [rows] where it makes an action of the exact task, and for a step not too many."""
        examples, rows, steps = self._examples, self.table.rows, self.table.steps
        columns = [*range(self._width), *whole.variables]
        if not condition.variables:
            return examples.admits(rows, columns)
        found = examples.admitted(matches(examples.states, condition, rows), columns)
        counts = np.bincount(found.origin, minlength=len(rows))
        counts[:steps] *= counts[:steps] <= examples.sample.count[rows.origin[:steps]]
        return counts > 0

    @cached_property
    def _closed(self) -> Features:
        """Return the features that bring in no variables of their own."""
        return features_of(self.table)

    @cached_property
    def _links(self) -> dict[Link, Ints]:
        """Return the shortest links that match somewhere, each with [rows] its numbers of matches."""
        table, dynamic = self.table, self._examples.sample.dynamic
        links = table.links() if self._may_link else []
        links.sort(
            key=lambda link: table.length(link[1]) + link[1].count(None) / 2 + (link[0] not in dynamic) / 4
        )
        links = in_turns(links, (name for name, _ in links))[: 4 * settings.MOST_LINKS]
        counted = zip(links, table.match_counts(links, slice(None)), strict=True)
        return {link: counts for link, counts in counted if counts.any()}

    @cached_property
    def features(self) -> Features:
        """Return the distinct features, and for each link whether it has a match. The plainest come first."""
        rows = self.table.rows
        linked = ((as_condition(link, rows.width), counts > 0) for link, counts in self._links.items())
        found = self._closed + Features.of(linked, len(rows))
        lengths = [2 * self.table.length(c.terms) + len(c.variables) for c in found.conditions]
        return found[np.argsort(lengths, kind="stable")].distinct()

    @cached_property
    def is_uneven(self) -> bool:
        """Say whether a long condition is worth looking for.

        It is not if just one action is allowed at a time, none of them wrongly, and no feature is oddly rare
        or common in the steps.
        """
        coverage, alternatives = self._coverage, self._coverage.alternatives
        if len(coverage.counterexamples) or (coverage.allowed > np.maximum(1, coverage.seen)).any():
            return True
        if not len(alternatives):
            return False
        chances = (coverage.choices.visits / np.maximum(1, coverage.allowed))[
            alternatives.query
        ] * alternatives.weight
        truth, counts = self.features.truth, self._examples.sample.count[self.table.rows.origin[self._starts]]
        expected = truth[:, self.table.steps + alternatives.starts] @ (chances / chances.sum())
        gaps = truth[:, self._starts] @ counts - expected * counts.sum()
        deviances = gaps**2 / (1 + counts.sum() * expected * (1 - expected))
        return bool(deviances.max(initial=0) > 4 + 2 * np.log1p(len(truth)))

    def _may_deny(self, literals: int) -> bool:
        """Say whether a denial of so many literals is in the language, and could pay."""
        language, price = self._examples.language, settings.DENIAL + literals * self._problem.prices.unit
        return language.denials and language.negative and self._budget.unusual > price

    def _is_sayable(self, condition: Condition) -> bool:
        """Say whether the language has the negative literals of a condition."""
        return all(x.positive or self._examples.vocabulary.may_deny(x) for x in condition.literals)

    def _single_features(self) -> Iterator[Refinement]:
        """Propose each feature, and each negation of one, that all steps meet and some other row does not."""
        table, features = self.table, self._closed
        is_valid = table.missed(features.both[:, : table.steps]) <= self._problem.slack
        for number in np.flatnonzero(is_valid & ~features.both[:, table.steps :].all(axis=1)).tolist():
            condition = features.signed(number)
            denied = all_of(condition.denials).comparisons
            if self._is_sayable(condition) and not any(bounds.is_one_sided(table, x) for x in denied):
                yield self.refinement(condition, features.both[number])

    def _bounds(self) -> Iterator[Refinement]:
        """Propose bounds on numbers, and on the values that the action leaves them with."""
        if self._examples.states.functions and self._examples.language.denials:
            results = [b.term for b in self._problem.prices.stock_bounds if len(b.term.products) > 1]
            yield from (self.refinement(*bound) for bound in bounds.bounds(self.table, self._stakes, results))

    def _denials(self) -> Iterator[Refinement]:
        """Propose that a link has no match, or that two or three features do not hold together."""
        for condition, truth in zip(self.features.conditions, self.features.truth, strict=True):
            if condition.variables and not truth[self._starts].any():
                yield self.refinement(negation(condition), ~truth)
        features, others = self.features.first(_PAIRED), self.table.steps + np.arange(len(self._stakes))
        for numbers in matched_by_none(
            features, self._starts, others, self._stakes, 3 if self._may_deny(3) else 2
        ):
            if len(numbers) > 1:
                denied = conjunction([features.signed(number) for number in numbers], self.table.rows.width)
                yield self.refinement(
                    Condition(denials=(denied,)), np.logical_or.reduce(~features.both[list(numbers)])
                )

    def through_links(self) -> Iterator[Refinement]:
        """Propose a link with up to two further literals, as a denial or as a hidden parameter.

        They are ranked on a few of the rows, and the best are then tried on all.
        """
        table, prices = self.table, self._problem.prices
        # This is slow, and a rule on a further object hardly ever explains most of the choices.
        is_poor = not prices.cheap_links and self._budget.unusual < 2 * (settings.DENIAL + 2 * prices.unit)
        if not self._may_link or (is_poor and not len(self._coverage.counterexamples)) or not self.is_uneven:
            return
        others, stakes = by_stakes(self._stakes, _LINKED_ROWS)
        step = table.rows.origin[: table.steps]
        is_drawn = np.isin(step, step[self._starts[spread(len(self._starts), _LINKED_ROWS)]])
        drawn = np.concatenate([np.flatnonzero(is_drawn), table.steps + others])
        outer = self.features[np.flatnonzero([not c.variables for c in self.features.conditions])[:_OUTER]]
        outer = Features(outer.conditions, outer.truth[:, drawn])
        found: list[tuple[float, Condition]] = []
        for link, everywhere in self._branching_links(drawn):
            ranked = self._through(link, everywhere, table.rows[drawn], stakes, outer)
            priced = [(worth - self._examples.prices.condition(c, prices.unit) / 2, c) for worth, c in ranked]
            found += sorted(priced, key=lambda pair: -pair[0])[: BEST - 1]
        for number in greatest(np.array([worth for worth, _ in found]), 6 * BEST):
            condition = found[number][1]
            passes = holds(self._examples.states, condition, table.rows)
            yield self.refinement(condition, passes, branches=bool(condition.variables))

    def _branching_links(self, drawn: Ints) -> list[tuple[Link, bool]]:
        """Return the links that are worth a closer look, each with whether all steps have a match."""
        table, found = self.table, []
        for link, counts in self._links.items():
            everywhere = bool(table.missed(counts[: table.steps] > 0) <= self._problem.slack)
            is_chain = everywhere and counts.max() == 1 and bool(table.chains)
            is_small = counts[drawn].sum() <= 2 * JOIN_ROWS
            if (
                counts[: table.steps].any()
                and not is_chain
                and is_small
                and (everywhere or self._may_deny(3))
            ):
                found.append((link, everywhere))
        return in_turns(found, ((link[0], everywhere) for link, everywhere in found), each=1)[
            : settings.MOST_LINKS
        ]

    def _through(
        self, link: Link, everywhere: bool, start: Bindings, stakes: Floats, outer: Features
    ) -> Iterator[tuple[float, Condition]]:
        """Yield conditions on the objects of one link, each with the stakes of the rows that it rules out.

        `start` has some rows of steps, and then a row for each of the stakes.
        """
        examples, table, step_rows = self._examples, self.table, len(start) - len(stakes)
        head = as_condition(link, table.rows.width)
        rows = examples.admitted(
            matches(examples.states, head, start), [*range(self._width), *head.variables]
        )
        parent, steps = rows.origin, int(rows.origin.searchsorted(step_rows))
        near = [c for c in table.columns if c in link[1] or table.length([c]) <= 1]
        inner = Table(examples, replace(rows, origin=start.origin[parent]), steps, (*near, *head.variables))
        literals = sorted(inner.literals(head.variables), key=lambda x: table.length(x.args))[: _PAIRED // 3]
        features = Features([Condition((x,)) for x in literals], inner.truth(literals)).distinct()
        others = parent[steps:] - step_rows

        def matched(some: Features, numbers: tuple[int, ...]) -> float:
            truth = some.both[list(numbers), steps:].all(axis=0)
            return float(stakes @ (np.bincount(others, truth, len(stakes)) > 0))

        if everywhere:
            for numbers in [(), *matched_by_all(features, inner, others, stakes, self._problem.slack)]:
                condition = all_of([head, *map(features.signed, numbers)])
                if self._is_sayable(condition):
                    yield float(stakes.sum()) - matched(features, numbers), condition
        if self._may_deny(3):
            both = features + Features(outer.conditions, outer.truth[:, parent])
            first_rows = np.flatnonzero(np.isin(parent[:steps], firsts(start.origin[:step_rows])))
            longest = 2 if self._may_deny(4) else 1
            for numbers in matched_by_none(
                both, first_rows, np.arange(steps, len(rows)), stakes[others], longest
            ):
                yield matched(both, numbers), Condition(denials=(all_of([head, *map(both.signed, numbers)]),))

"""Proposing what to add to a condition: literals, chains, denials and bounds that every step meets.

A denial is a short conjunction that no step matches.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.features import bounds
from gsl.induction.features.chains import with_chains
from gsl.induction.features.conjunctions import (
    BEST,
    Features,
    by_stakes,
    conjunction,
    greatest,
    matched_by_all,
    matched_by_none,
)
from gsl.induction.features.tables import Pattern, Table, in_turns, with_variables
from gsl.induction.score.contrasts import JOIN_ROWS, Contrast, Problem, firsts, spread
from gsl.semantics.join import Bindings, holds, matches
from gsl.values.conditions import EQUALS, Condition, all_of, negation
from gsl.values.numbers import Term

_PAIRED = 160  # features, the plainest
_LINKED_ROWS = 400
_OUTER = 20  # features of the table that a denial through a link may have too


@dataclass(frozen=True, eq=False)
class Refinement:
    condition: Condition  # with the chains that it needs
    passes: Bools  # [rows of the table]
    branches: bool = False  # whether its variables may have several objects, so that the table is outdated


class Refiner:
    """For one condition. `budget` is the most that any refinement could gain, as a denial and as a link."""

    def __init__(
        self,
        language: Language,
        problem: Problem,
        steps: Bindings,
        contrast: Contrast,
        budget: tuple[float, float],
    ) -> None:
        self._language, self._problem, self._contrast, self._budget = language, problem, contrast, budget[0]
        self._unit = unit = language.unit(problem.steps.width)
        rows = Bindings.joined([steps, contrast.rows.widened(steps.width)])
        self._stakes = contrast.stakes(language.bias.habit)
        self.table = Table(
            language, rows, len(steps), tuple(range(steps.width)), by_stakes(self._stakes, BEST)[0]
        )
        self._width = steps.width
        self._starts, self._chains = firsts(steps.origin), dict[int, Condition]()
        self._may_link = language.bias.hidden and (
            budget[1] > 2 * unit * settings.LINK
            if problem.cheap_links
            else budget[0] > settings.DENIAL + 2 * unit
        )
        if self._may_link:
            found = with_chains(self.table)
            self.table, self._chains = found.table, found.conditions

    @cached_property
    def closed(self) -> Features:
        """Literals and equations, the plainest first."""
        table = self.table
        literals = [*table.literals(), *table.equalities(range(self._problem.steps.width))]
        literals.sort(key=lambda literal: self._length(literal.args) + (literal.predicate == EQUALS) / 2)
        if self._chains:  # of the many literals on hidden objects, most are false in nearly all rows
            others = table.steps + spread(len(table.rows) - table.steps, 200)
            shown = np.asarray(
                table.truth(literals, np.concatenate([table.first_steps(), others])).any(axis=1)
            )
            literals = [
                x
                for x, seen in zip(literals, shown.tolist(), strict=True)
                if seen or self._length(x.args) <= 2
            ]
        found = Features([Condition((literal,)) for literal in literals], table.truth(literals))
        if (
            self._language.states.functions
            and self._language.bias.denials
            and (equations := list(bounds.equations(table)))
        ):
            conditions = [Condition(comparisons=(comparison,)) for comparison, _ in equations]
            found += Features(conditions, np.array([truth for _, truth in equations]))
        return found

    @cached_property
    def features(self) -> Features:
        """Those and, for each link, whether it has a match."""
        links, counts = self._links
        conditions = [
            Condition((x,), variables=v) for x, v in (with_variables(k, self.table.rows.width) for k in links)
        ]
        everything = self.closed + Features(conditions, counts > 0)
        lengths = [2 * self._length(c.terms) + len(c.variables) for c in everything.conditions]
        return everything[np.argsort(lengths, kind="stable")].distinct()

    @cached_property
    def is_uneven(self) -> bool:
        """Whether a long condition is worth looking for.

        It is not if just one action is allowed at a time, none of them wrongly, and no feature is oddly rare
        or common in the steps.
        """
        contrast, steps = self._contrast, self.table.steps
        if len(contrast.wrong) or not len(contrast.options):
            return len(contrast.wrong) > 0
        if (contrast.allowed > np.maximum(1, contrast.own)).any():
            return True
        options, truth = contrast.options, self.features.truth
        chances = (contrast.choices.visits / np.maximum(1, contrast.allowed))[options.query] * options.weight
        counts = self._language.sample.count[self.table.rows.origin[self._starts]]
        expected = truth[:, steps + firsts(options.rows.origin)] @ (chances / chances.sum())
        gaps = truth[:, self._starts] @ counts - expected * counts.sum()
        deviances = gaps**2 / (1 + counts.sum() * expected * (1 - expected))
        return bool(deviances.max(initial=0) > 4 + 2 * np.log1p(len(truth)))

    def refinements(self, deep: bool) -> list[Refinement]:
        """Only a `deep` search looks at the objects that an atom brings in, if it may bring several."""
        language, steps, found = self._language, self.table.steps, list[Refinement]()
        closed = self.closed
        valid = self.table.missed(closed.both[:, :steps]) <= self._problem.slack
        useful = ~closed.both[:, steps:].all(axis=1)
        for number in np.flatnonzero(valid & useful).tolist():
            condition = closed.signed(number)
            if all(x.positive or language.may_deny(x) for x in condition.literals) and not any(
                bounds.is_one_sided(self.table, x) for denial in condition.denials for x in denial.comparisons
            ):
                found.append(self.refinement(condition, closed.both[number]))
        if language.states.functions and language.bias.denials:
            for comparison, truth in bounds.bounds(self.table, self._stakes, self._problem.results):
                found.append(self.refinement(Condition(comparisons=(comparison,)), truth))
        if self._may_deny(2) and self.is_uneven:
            found += self._denials()
        if deep:
            found += self.through_links()
        return found

    def refinement(self, condition: Condition, passes: Bools, branches: bool = False) -> Refinement:
        """With the chains that name its hidden objects, which must match."""
        hidden = sorted(condition.free & self._chains.keys())
        if hidden:
            passes = passes & (self.table.rows.objects[:, hidden] >= 0).all(axis=1)
        whole = all_of([*(self._chains[v] for v in hidden), condition])
        if self._language.bias.exact and whole.variables:
            # Unless arguments may repeat, a further object also limits those of later refinements.
            passes = passes & self._admitted(condition, whole)
            branches = branches or not self._language.bias.repeated
        return Refinement(whole, passes, branches)

    def _admitted(self, condition: Condition, whole: Condition) -> Bools:
        """[rows]: whether it makes an action of the exact task and, of a step, no more than its count."""
        language, rows, steps = self._language, self.table.rows, self.table.steps
        columns = [*range(self._width), *whole.variables]
        if not condition.variables:
            return language.admitted(rows, columns)
        found = matches(language.states, condition, rows)
        counts = np.bincount(found.origin[language.admitted(found, columns)], minlength=len(rows))
        counts[:steps] *= counts[:steps] <= language.sample.count[rows.origin[:steps]]
        return counts > 0

    def _length(self, terms: Iterable[Term | None]) -> int:
        """Roughly in literals: what it takes to name these terms."""
        needs = 0
        for term in terms:
            needs |= self._needs.get(term, 0)
        return needs.bit_count()

    @cached_property
    def _needs(self) -> dict[Term | None, int]:
        """As bits: the links that each hidden object needs, and for a name as many as its price is worth."""
        links = dict.fromkeys(x for chain in self._chains.values() for x in chain.literals)
        bits = {link: 1 << k for k, link in enumerate(links)}
        needs: dict[Term | None, int] = {v: sum(bits[x] for x in c.literals) for v, c in self._chains.items()}
        for name in self._language.states.objects:
            needs[name] = ((1 << round(self._language.naming_price([name]) / settings.VALUE)) - 1) << len(
                bits
            )
        return needs

    def _may_deny(self, literals: int) -> bool:
        bias = self._language.bias
        return bias.denials and bias.negative and self._budget > settings.DENIAL + literals * self._unit

    @cached_property
    def _links(self) -> tuple[list[tuple[str, Pattern]], Ints]:
        """The shortest links that match somewhere, with [links, rows] their numbers of matches."""
        table, dynamic = self.table, self._language.sample.dynamic
        links = table.links() if self._may_link else []
        links.sort(key=lambda k: self._length(k[1]) + k[1].count(None) / 2 + (k[0] not in dynamic) / 4)
        links = [links[k] for k in in_turns(name for name, _ in links)[: 4 * settings.LINKS]]
        counts = table.match_counts(links, slice(None))
        kept = np.flatnonzero(counts.any(axis=1))
        return [links[number] for number in kept.tolist()], counts[kept]

    def _denials(self) -> Iterator[Refinement]:
        """Over the table's own columns."""
        features = self.features[np.arange(min(len(self.features), _PAIRED))]
        others = self.table.steps + np.arange(len(self._stakes))
        unmatched = np.flatnonzero(~self.features.truth[:, self._starts].any(axis=1)).tolist()
        for number in (k for k in unmatched if self.features.conditions[k].variables):
            yield self.refinement(negation(self.features.conditions[number]), ~self.features.truth[number])
        for numbers in matched_by_none(
            features, self._starts, others, self._stakes, 3 if self._may_deny(3) else 2
        ):
            parts = [features.signed(number) for number in numbers]
            if len(parts) > 1:
                denial = Condition(denials=(conjunction(parts, self.table.rows.width),))
                yield self.refinement(denial, np.asarray(~features.both[list(numbers)].all(axis=0)))

    def through_links(self) -> Iterator[Refinement]:
        """A link with up to two further literals, as a denial or as a hidden parameter.

        They are ranked on a few of the rows, and the best are then tried on all.
        """
        # It is slow, and a rule on a further object hardly ever explains most of the choices.
        is_poor = not self._problem.cheap_links and self._budget < 2 * (settings.DENIAL + 2 * self._unit)
        if not self._may_link or (is_poor and not len(self._contrast.wrong)) or not self.is_uneven:
            return
        table, found = self.table, list[tuple[float, Condition]]()
        some, stakes = by_stakes(self._stakes, _LINKED_ROWS)
        step = table.rows.origin[: table.steps]
        own_rows = np.flatnonzero(np.isin(step, step[self._starts[spread(len(self._starts), _LINKED_ROWS)]]))
        kept = np.concatenate([own_rows, table.steps + some])
        outer = self.features[np.flatnonzero([not c.variables for c in self.features.conditions])[:_OUTER]]
        outer = Features(outer.conditions, outer.truth[:, kept])
        options = []
        for link, counts in zip(*self._links, strict=True):
            on_steps = counts[: table.steps]
            everywhere = bool(table.missed(on_steps > 0) <= self._problem.slack)
            if not on_steps.any() or (everywhere and counts.max() == 1 and self._chains):
                continue  # the link alone says it all, or it is a chain
            if counts[kept].sum() <= 2 * JOIN_ROWS and (everywhere or self._may_deny(3)):
                options.append((link, everywhere))
        turns = in_turns(((link[0], everywhere) for link, everywhere in options), each=1)
        for link, everywhere in map(options.__getitem__, turns[: settings.LINKS]):
            own = self._through(link, everywhere, table.rows[kept], stakes, outer)
            priced = [(worth - self._language.condition_price(c, self._unit) / 2, c) for worth, c in own]
            found += sorted(priced, key=lambda pair: -pair[0])[: BEST - 1]
        for number in greatest(np.array([worth for worth, _ in found]), 6 * BEST):
            condition = found[number][1]
            passes = holds(self._language.states, condition, table.rows)
            yield self.refinement(condition, passes, branches=bool(condition.variables))

    def _through(
        self, link: tuple[str, Pattern], everywhere: bool, start: Bindings, stakes: Floats, outer: Features
    ) -> Iterator[tuple[float, Condition]]:
        """Each with the stakes of the rows that it rules out."""
        table, given = self.table, len(start) - len(stakes)
        literal, variables = with_variables(link, table.rows.width)
        head = Condition((literal,), variables=variables)
        rows = matches(self._language.states, head, start)
        if self._language.bias.exact:
            rows = rows[self._language.admitted(rows, [*range(self._width), *variables])]
        parent, steps = rows.origin, int(rows.origin.searchsorted(given))
        near = [c for c in table.columns if c not in self._chains or c in link[1] or self._length([c]) <= 1]
        inner = Table(self._language, replace(rows, origin=start.origin[parent]), steps, (*near, *variables))
        literals = sorted(inner.literals(variables), key=lambda x: self._length(x.args))[: _PAIRED // 3]
        own = Features([Condition((x,)) for x in literals], inner.truth(literals)).distinct()
        others = parent[steps:] - given

        def matched(features: Features, numbers: tuple[int, ...]) -> float:
            true = features.both[list(numbers), steps:].all(axis=0)
            return float(stakes @ (np.bincount(others, true, len(stakes)) > 0))

        if everywhere:
            for numbers in [(), *matched_by_all(own, inner, others, stakes, self._problem.slack)]:
                parts = all_of([head, *map(own.signed, numbers)])
                if all(x.positive or self._language.may_deny(x) for x in parts.literals):
                    yield float(stakes.sum()) - matched(own, numbers), parts
        if self._may_deny(3):
            both = own + Features(outer.conditions, outer.truth[:, parent])
            first, longest = (
                np.flatnonzero(np.isin(parent[:steps], firsts(start.origin[:given]))),
                1 + self._may_deny(4),
            )
            for numbers in matched_by_none(both, first, np.arange(steps, len(rows)), stakes[others], longest):
                yield matched(both, numbers), Condition(denials=(all_of([head, *map(both.signed, numbers)]),))

"""Top-down search for a condition: add the refinement that lowers the score most, and then prune."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.induction import settings
from gsl.induction.preconditions.problem import Problem
from gsl.induction.preconditions.refinements import Budget, Refinement, Refiner
from gsl.induction.score.coverage import Coverage
from gsl.induction.score.evaluation import Evaluator
from gsl.running.clock import checkpoint
from gsl.values.conditions import EQUALS, Condition, all_of
from gsl.values.conjuncts import beyond, is_bound, opened, removable, renumbered, without

_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Specialiser:
    """Solves one problem. The conjuncts that are `free` are kept whatever they gain."""

    problem: Problem
    free: Condition

    @classmethod
    def of(cls, evaluator: Evaluator, free: Condition, slack: int = 0) -> "Specialiser":
        """Return the specialiser for the precondition of the evaluator's steps."""
        return cls(Problem(evaluator.group.steps, evaluator.coverage, evaluator.prices, slack), free)

    def run(self, thorough: bool = True) -> Condition:
        """Return the best condition that a greedy search finds, with a few restarts."""
        found = self._grown(self.free, thorough)
        if self.problem.examples.strictness:
            return found
        restarted = (self._grown(start, False, _is_closed) for start in dict.fromkeys(self._restarts(found)))
        return min([found, *restarted], key=self.score)

    def score(self, condition: Condition) -> float:
        """Return the price and the loss of a condition, by which restarts are ranked."""
        prices = self.problem.prices
        weight = 1.0 if prices.cheap_links else prices.examples.habit
        return prices.price(condition, self.free) + float(
            self.problem.coverage(condition).loss.weighted(weight)
        )

    def _restarts(self, found: Condition) -> Iterator[Condition]:
        """Yield parts of a condition from which to search again, since greedy choices can be roundabout.

        One part has the links to objects that move, and another the links that pay by themselves. A denial
        may also have taken the place of links, so a third part has further positive literals.
        """
        plainer = nearer = found
        for conjunct in opened(beyond(found, self.free)).conjuncts()[::-1]:
            if conjunct in removable(plainer, plainer) and self._is_roundabout(conjunct, found):
                plainer = without(plainer, conjunct)
        dynamic = self.problem.examples.sample.dynamic
        fixed = set(found.variables).difference(
            *(x.args for x in found.literals if x.positive and x.predicate in dynamic)
        )
        if len(fixed) > 1:
            nearer = without(
                found, all_of(c for c in opened(found).conjuncts() if not fixed.isdisjoint(c.free))
            )
        if nearer not in (found, plainer):
            yield renumbered(nearer, self.problem.steps.width)
        if plainer != found:
            plainer = self.pruned(plainer)
            yield plainer
            if _quantifies(found):
                yield self._grown(plainer, False, _is_positive)

    def _is_roundabout(self, conjunct: Condition, whole: Condition) -> bool:
        """Say whether a conjunct is a denial, has a name, or is negative or alone about a hidden object."""
        is_named = any(
            self.problem.examples.prices.naming(x.args) for x in conjunct.literals if x.predicate != EQUALS
        )
        negates = any(not x.positive for x in conjunct.literals) and not conjunct.free.isdisjoint(
            whole.variables
        )
        return (
            bool(conjunct.denials)
            or is_named
            or negates
            or without(whole, conjunct).variables != whole.variables
        )

    def _grown(
        self, condition: Condition, thorough: bool, admits: Callable[[Condition], bool] = lambda _: True
    ) -> Condition:
        """Add refinements while they pay, and prune the result.

        The search goes deep where an action is wrongly allowed. If it is `thorough`, it does so before it
        ends or takes a quantifier, since a denial of two links apart may stand in for one that ties them.
        """
        for _ in range(_ROUNDS):
            checkpoint()
            refiner, coverage = self.refiner(condition), self.problem.coverage(condition)
            if refiner is None:
                break
            deep = len(coverage.counterexamples) > 0 and not self.problem.examples.counts_each_action
            options = [option for option in refiner.refinements(deep) if admits(option.condition)]
            chosen = list(self._chosen(refiner, options, condition, coverage.sampled))
            if thorough and not deep and (not chosen or any(map(_quantifies, chosen))):
                options += refiner.through_links()
                chosen = list(self._chosen(refiner, options, condition, coverage.sampled))
            if not chosen:
                break
            condition = renumbered(all_of([condition, *chosen]), self.problem.steps.width)
        return self.pruned(condition)

    def refiner(self, condition: Condition) -> Refiner | None:
        """Return what proposes refinements of the condition, or None if none could pay."""
        prices, coverage = self.problem.prices, self.problem.coverage(condition)
        budget = Budget(
            float(coverage.loss.weighted(prices.examples.habit)), float(coverage.loss.weighted(1))
        )
        has_usual = prices.cheap_links or prices.vacancies or prices.examples.states.functions
        could_pay = budget.unusual > prices.unit + settings.DENIAL or (
            has_usual and budget.usual > prices.unit
        )
        return Refiner(self.problem, condition, coverage.sampled, budget) if could_pay else None

    def _chosen(
        self, refiner: Refiner, options: Sequence[Refinement], condition: Condition, coverage: Coverage
    ) -> Iterator[Condition]:
        """Yield the best refinements in turn, for as long as they pay and the table can judge them."""
        table, examples = refiner.table, self.problem.examples
        steps, others = slice(table.steps), slice(table.steps, None)
        passes = np.array([option.passes for option in options]).reshape(len(options), len(table.rows))
        numbers, alive = np.arange(len(options)), np.ones(len(table.rows), np.bool_)
        while len(numbers):
            left = passes[numbers] & alive
            lost = table.missed(left[:, steps])
            is_useful = (lost <= self.problem.slack) & (left[:, others].sum(axis=1) < alive[others].sum())
            numbers, left, lost = numbers[is_useful], left[is_useful], lost[is_useful]
            if not len(numbers):
                return
            additions = [beyond(options[number].condition, condition) for number in numbers.tolist()]
            weights, prices = np.array([self.problem.prices.weight_and_price(a) for a in additions]).T
            prices += (lost - table.missed(alive[steps])) * (
                2 * examples.prices.spelling - np.log(settings.MISTAKE_RATE)
            )
            before, after = coverage.loss_if(alive[None, others]), coverage.loss_if(left[:, others])
            # As in greedy set cover, take the most for its price: two plain tests beat one that mimics both.
            returns = (before.weighted(weights) - after.weighted(weights)) / np.maximum(prices, 0.1)
            if (
                examples.counts_each_action
            ):  # of the few parameters that a label needs, one rules out a fair share
                hides = np.array([bool(addition.variables) for addition in additions])
                returns[hides & (after.mistakes > (1 - settings.FAIR_SHARE) * before.mistakes)] = 0
            best = int(returns.round(4).argmax())
            if returns[best] <= 1:
                return
            option, alive = options[int(numbers[best])], left[best]
            yield option.condition
            condition = all_of([condition, option.condition])
            is_thin = coverage.alternatives.weight.max(initial=1) > 1 and 3 * alive[others].mean() < 1
            if option.branches or is_thin:
                return

    def pruned(self, condition: Condition) -> Condition:
        """Drop the conjuncts that the others have made needless. The dearest are tested first."""
        prices, tried = self.problem.prices, set[Condition]()
        while True:
            untried = [c for c in removable(beyond(condition, self.free), condition) if c not in tried]
            if not untried:
                return renumbered(condition, self.problem.steps.width)
            dearest = max(untried, key=lambda conjunct: prices.weight_and_price(conjunct)[1])
            tried.add(dearest)
            rest = self._without(condition, dearest)
            weight, price = prices.weight_and_price(beyond(condition, rest))
            looser, tighter = (self.problem.coverage(c).loss.weighted(weight) for c in (rest, condition))
            if looser - tighter <= price:
                condition = rest

    def _without(self, condition: Condition, conjunct: Condition) -> Condition:
        """Take a conjunct out, and with it any loose end that it leaves between two objects."""
        loose_ends = self.problem.prices.loose_ends
        rest, before = without(condition, conjunct), loose_ends(condition)
        while True:
            shorter = without(
                rest, Condition(tuple(x for x in loose_ends(rest) if x not in before and len(x.args) > 2))
            )
            if shorter == rest or not is_bound(shorter):
                return rest
            rest = shorter


def _quantifies(condition: Condition) -> bool:
    """Say whether a denial of the condition has variables of its own."""
    return any(inner.variables for denial in condition.denials for inner in denial.nested())


def _is_closed(condition: Condition) -> bool:
    """Say whether the condition brings in no object."""
    return not condition.variables


def _is_positive(condition: Condition) -> bool:
    """Say whether the condition denies nothing."""
    return not condition.denials and all(literal.positive for literal in condition.literals)

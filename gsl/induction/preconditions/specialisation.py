"""Top-down search for a condition: add the refinement that lowers the score most, and then prune."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Floats
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.preconditions.bottom import is_link
from gsl.induction.preconditions.conjuncts import beyond, is_bound, removable, renumbered, without
from gsl.induction.preconditions.refinements import Refinement, Refiner
from gsl.induction.score.contrasts import JOIN_ROWS, Contrast, Loss, Problem, firsts
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, matches
from gsl.values.conditions import EQUALS, Condition, Literal, all_of

_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Specialised:
    condition: Condition
    contrast: Contrast
    price: float  # of all but the part that was kept for free


def steps_under(language: Language, problem: Problem, condition: Condition) -> Bindings:
    """The rows of the steps that meet the condition, with objects for its variables."""
    found = matches(language.states, condition, problem.steps)
    if language.bias.exact:
        found = found[language.admitted(found, [*range(problem.steps.width), *condition.variables])]
    if len(found) > JOIN_ROWS:  # a step needs only one row, and keeps its first few
        step = problem.steps.origin[found.origin]
        starts = firsts(step)
        place = np.arange(len(found)) - np.repeat(starts, np.diff(starts, append=len(found)))
        found = found[place <= JOIN_ROWS // len(starts)]
    return replace(found, origin=problem.steps.origin[found.origin])


class Specialiser:
    def __init__(self, language: Language, problem: Problem, free: Condition) -> None:
        """`free` is kept whatever it gains, and costs nothing."""
        self._language, self._problem, self._free = language, problem, free
        self._width = problem.steps.width
        self._unit = language.unit(self._width)
        self._link_weight = 1.0 if problem.cheap_links else language.bias.habit
        self._link_share = 1.0 if problem.has_refusals else settings.LINK

    def run(self, thorough: bool = True) -> Specialised:
        """Greedy choices can be roundabout.

        So it starts again from the links that pay by themselves, and from those to objects that move, and
        then brings in no further object. A denial may also have taken the place of links, which get a start.
        """
        found = self._grown(self._free, thorough)
        if self._language.strictness:
            return found
        plainer = whole = found.condition
        for part in replace(beyond(whole, self._free), variables=()).conjuncts()[::-1]:
            if part in removable(plainer, plainer) and (part.denials or self._is_roundabout(part, whole)):
                plainer = without(plainer, part)
        moving = {
            t
            for x in whole.literals
            if x.positive and x.predicate in self._language.sample.dynamic
            for t in x.args
        }
        fixed, nearer = {*whole.variables} - moving, whole
        for part in replace(whole, variables=()).conjuncts() if len(fixed) > 1 else ():
            nearer = nearer if fixed.isdisjoint(part.free) else without(nearer, part)
        starts = [renumbered(nearer, self._width)] * (nearer not in (whole, plainer))
        if plainer != whole:
            starts.append(self.pruned(plainer, self._problem.contrast(plainer)).condition)
            if _quantifies(whole):
                starts.append(self._grown(starts[-1], thorough=False, admits=_is_positive).condition)
        grown = (self._grown(start, thorough=False, admits=_is_closed) for start in dict.fromkeys(starts))
        return min([found, *grown], key=self._score)

    def run_from(self, links: Condition, rival: Condition) -> Condition:
        """What grows from links that another label has paid for, unless the rival is still shorter."""
        other = Specialiser(
            self._language, self._problem, renumbered(all_of([self._free, links]), self._width)
        )
        found = other.run(thorough=False)
        price = settings.LINK * self._language.condition_price(beyond(links, self._free), self._unit)
        own = Specialised(rival, self._problem.contrast(rival), self.price(rival))
        return found.condition if self._score(found) + price < self._score(own) else rival

    def _is_roundabout(self, part: Condition, whole: Condition) -> bool:
        """Whether it names an object, denies something of a hidden one, or is all that is said of one."""
        is_named = any(self._language.naming_price(x.args) for x in part.literals if x.predicate != EQUALS)
        denies = any(not x.positive for x in part.literals) and not part.free.isdisjoint(whole.variables)
        return is_named or denies or without(whole, part).variables != whole.variables

    def _score(self, found: Specialised) -> float:
        loss = found.contrast.loss
        return found.price + float(loss.mistakes + self._link_weight * loss.choice)

    def _grown(
        self, condition: Condition, thorough: bool, admits: Callable[[Condition], bool] = lambda _: True
    ) -> Specialised:
        """The search goes deep where an action is wrongly allowed and, if `thorough`, before it ends or
        takes a quantifier.
        """
        contrast = self._problem.contrast(condition)
        for _ in range(_ROUNDS):
            checkpoint()
            if (refiner := self.refiner(condition, contrast)) is None:
                break
            deep = len(contrast.wrong) > 0 and not self._language.bias.exact
            options = [r for r in refiner.refinements(deep) if admits(r.condition)]
            chosen = list(self._chosen(refiner, options, condition, contrast.sampled))
            # A denial of two links apart may stand in for one that ties them together.
            is_final = not chosen or any(_quantifies(r.condition) for r in chosen)
            if is_final and thorough and not deep:
                options += refiner.through_links()
                chosen = list(self._chosen(refiner, options, condition, contrast.sampled))
            if not chosen:
                break
            condition = renumbered(all_of([condition, *(r.condition for r in chosen)]), self._width)
            contrast = self._problem.contrast(condition)
        return self.pruned(condition, contrast)

    def refiner(self, condition: Condition, contrast: Contrast) -> Refiner | None:
        """None if nothing could pay."""
        loss, habit = contrast.loss, self._language.bias.habit
        budget = float(loss.mistakes + habit * loss.choice), float(loss.mistakes + loss.choice)
        is_usual = self._problem.cheap_links or self._problem.vacancies or self._language.states.functions
        if budget[0] <= self._unit + settings.DENIAL and (not is_usual or budget[1] <= self._unit):
            return None
        steps = steps_under(self._language, self._problem, condition)
        return Refiner(self._language, self._problem, steps, contrast.sampled, budget)

    def _chosen(
        self, refiner: Refiner, options: Sequence[Refinement], condition: Condition, contrast: Contrast
    ) -> Iterator[Refinement]:
        """The best refinements in turn, for as long as the table can judge them."""
        table = refiner.table
        alive = np.ones(len(table.rows), np.bool_)
        is_sample = bool(contrast.options.weight.max(initial=1) > 1)
        passes = np.array([option.passes for option in options]).reshape(len(options), len(table.rows))
        numbers = np.arange(len(options))
        while len(numbers):
            left = passes[numbers] & alive
            lost = table.missed(left[:, : table.steps])
            valid = lost <= self._problem.slack
            valid &= left[:, table.steps :].sum(axis=1) < alive[table.steps :].sum()
            numbers, left, lost = numbers[valid], left[valid], lost[valid]
            if not len(numbers):
                return
            now, then = (contrast.loss_if(rows[:, table.steps :]) for rows in (alive[None], left))
            additions = [beyond(options[number].condition, condition) for number in numbers.tolist()]
            weights, prices = np.array([self._terms(addition) for addition in additions]).T
            lost -= table.missed(alive[: table.steps])
            prices += lost * (2 * self._language.spelling - np.log(settings.MISTAKE_RATE))
            # As in greedy set cover, the most for its price: two plain tests beat one that mimics both.
            returns = _gain(now, then, weights) / np.maximum(prices, 0.1)
            if self._language.bias.exact:  # of the few that a label needs, one rules out a fair share
                hidden = np.array([bool(addition.variables) for addition in additions])
                returns[hidden & (then.mistakes > (1 - settings.FAIR_SHARE) * now.mistakes)] = 0
            best = int(returns.round(4).argmax())
            if returns[best] <= 1:
                return
            yield (option := options[int(numbers[best])])
            condition, alive = all_of([condition, option.condition]), left[best]
            if option.branches or (is_sample and 3 * alive[table.steps :].mean() < 1):
                return

    def _terms(self, addition: Condition) -> tuple[float, float]:
        """The weight of the actor's choices as evidence for it, and its price.

        Links between objects and vacancies are the usual kinds of precondition. All else counts as a denial.
        """
        language = self._language
        price = language.condition_price(addition, self._unit)
        if language.bias.exact:
            return 0.0, price + settings.PARAMETER * len(addition.variables)
        unusual = (x for x in addition.literals if x not in self._problem.vacancies)
        negative = 0.5 if self._problem.has_refusals else 1.0  # no habit explains a refusal
        denied = sum(1.0 if language.naming_price(x.args) else negative * (not x.positive) for x in unusual)
        denied += sum(not is_link(comparison) for comparison in addition.comparisons)
        denied += 2 * len(self._loose_ends(addition))
        price -= settings.DENIAL / 2 * sum(map(self._is_vacancy, addition.denials))
        if denied or addition.denials:
            return language.bias.habit, price + settings.DENIAL * denied
        if self._problem.cheap_links or not addition.variables:
            return float(language.bias.habit > 0), self._link_share * price
        return language.bias.habit, price + settings.DENIAL

    def _is_vacancy(self, denial: Condition) -> bool:
        """Whether it only says that a place which the action fills is empty."""
        if len(denial.literals) != 1 or denial.denials or denial.comparisons:
            return False
        (own,) = denial.literals
        return any(
            x.predicate == own.predicate
            and all(a == b or a in denial.variables for a, b in zip(own.args, x.args, strict=True))
            for x in self._problem.vacancies
        )

    def _loose_ends(self, condition: Condition) -> list[Literal]:
        """The static atoms that are all that is said of a hidden object, and so link nothing."""
        language, found = self._language, []
        for variable in () if condition.comparisons else condition.variables:
            own = [x for x in condition.literals if variable in x.args and x.predicate not in language.marks]
            if len(own) == 1 and own[0].predicate not in language.sample.dynamic:
                found += own
        return found

    def pruned(self, condition: Condition, contrast: Contrast) -> Specialised:
        """Without the conjuncts that the others have made needless, the longest first."""
        tried: set[Condition] = set()
        while parts := [p for p in removable(beyond(condition, self._free), condition) if p not in tried]:
            tried.add(part := max(parts, key=lambda part: self._terms(part)[1]))
            rest, ends = without(condition, part), self._loose_ends(condition)
            # What would be left still relates two objects, and is judged with it.
            while left := [x for x in self._loose_ends(rest) if x not in ends and len(x.args) > 2]:
                more = Condition(tuple(left))
                if not is_bound(without(rest, more)):
                    break
                part, rest = all_of([part, more]), without(rest, more)
            weight, price = self._terms(
                replace(part, variables=tuple({*condition.variables} - {*rest.variables}))
            )
            looser = self._problem.contrast(rest)
            if _gain(looser.loss, contrast.loss, weight) <= price:
                condition, contrast = rest, looser
        return Specialised(renumbered(condition, self._width), contrast, self.price(condition))

    def added(self, condition: Condition) -> Condition:
        """All but what is kept for free."""
        return beyond(condition, self._free)

    def price(self, condition: Condition) -> float:
        """Of all but what is kept for free."""
        added = beyond(condition, self._free)
        price = sum(self._terms(part)[1] for part in replace(added, variables=()).conjuncts())
        return price + len(added.variables) * self._unit * (
            self._link_share if self._problem.cheap_links else 1
        )


def _quantifies(condition: Condition) -> bool:
    return any(part.variables for denial in condition.denials for part in denial.nested())


def _is_closed(condition: Condition) -> bool:
    return not condition.variables


def _is_positive(condition: Condition) -> bool:
    return not condition.denials and all(x.positive for x in condition.literals)


def _gain(before: Loss, after: Loss, weight: Floats | float) -> Floats:
    return np.asarray(weight * (before.choice - after.choice) + before.mistakes - after.mistakes)

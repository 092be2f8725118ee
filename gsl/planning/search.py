"""gsl's own search for a plan. It is slow, and on an exact task each of its answers is a proof."""

from dataclasses import replace

from gsl.planning.state_space import StateSpace, changed_by
from gsl.planning.tasks import Action, Task
from gsl.running.clock import Deadline, OutOfTime
from gsl.running.limits import Limits
from gsl.values.conditions import Condition, any_of, negation
from gsl.values.numbers import Comparison, Product, Sum

Signs = set[int]  # those of -1 and 1 that a number may have. Zero is always possible.


def breadth_first(task: Task, limits: Limits, deadline: Deadline | None = None) -> list[Action] | None:
    """Return a shortest plan, or None if there is none."""
    space = StateSpace(task.schemas, task.start, limits)
    for layer in space.layers(final=dead_ends(task)):
        found = space.satisfy(task.goal, layer)
        if found.any():
            path = space.path(0, layer[found.argmax()])
            return [Action(edge.schema, edge.step.arguments) for _, edge in path]
        if deadline is not None and not deadline.remaining():
            raise OutOfTime
    return None


def dead_ends(task: Task) -> Condition:
    """Return a condition on the states from which no plan can reach the goal.

    It holds where a sum is on the wrong side of the goal's bound, and no action moves it back. So a search
    can end although a counter has no limit.
    """
    trends = _Trends(task)
    lost = []
    for comparison in task.goal.comparisons if not task.goal.variables else ():
        bounds = [comparison]
        if comparison.operator == "=":
            bounds = [Comparison(comparison.term), Comparison(_opposite(comparison.term))]
        lost += [
            negation(Condition(comparisons=(bound,))) for bound in bounds if not trends.may_rise(bound.term)
        ]
    return any_of(lost)


def _opposite(term: Sum) -> Sum:
    products = tuple(replace(product, coefficient=-product.coefficient) for product in term.products)
    return Sum(products, -term.constant)


class _Trends:
    """Knows in which directions the actions can move each function."""

    def __init__(self, task: Task) -> None:
        self._changing = changed_by(task.schemas)
        self._values: dict[str, Signs] = {}
        for fluent, value in task.start.numbers:
            self._values.setdefault(fluent.predicate, set()).update(_signs(value))
        self._moves: dict[str, Signs] = {}
        for update in task.updates():
            moves = _signs(update.value.constant).union(*map(self._product_signs, update.value.products))
            self._moves.setdefault(update.fluent.function, set()).update(
                moves if update.relative else (-1, 1)
            )

    def may_rise(self, term: Sum) -> bool:
        """Tell whether some action may raise the term, or give it a value where it had none."""
        for product in term.products:
            moves = set().union(*(self._moves.get(fluent.function, ()) for fluent in product.fluents))
            if len(moves) == 2 or (moves and len(product.fluents) > 1):
                return True
            if any(move * product.coefficient > 0 for move in moves):
                return True
        return False

    def _product_signs(self, product: Product) -> Signs:
        signs = _signs(product.coefficient)
        for fluent in product.fluents:
            own = {-1, 1} if fluent.function in self._changing else self._values.get(fluent.function, set())
            signs = {one * other for one in signs for other in own}
        return signs


def _signs(value: float) -> Signs:
    return {1 if value > 0 else -1} if value else set()

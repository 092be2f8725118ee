"""The problem that specialisation solves, for a precondition and for the condition of an effect alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gsl.induction.examples.kinds import Examples
from gsl.induction.score.coverage import JOIN_ROWS, Coverage
from gsl.induction.score.length import PreconditionPrices
from gsl.semantics.join import Bindings, matches
from gsl.semantics.runs import firsts
from gsl.values.conditions import Condition


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the condition that each step meets, and whose price and loss are least together."""

    steps: Bindings  # their `origin` is the step. A step with several rows needs only one of them.
    coverage: Callable[[Condition], Coverage]
    prices: PreconditionPrices
    slack: int = 0  # how many steps of a noisy log may fail a literal or a link, and be mistakes

    @property
    def examples(self) -> Examples:
        """Return all the examples that the steps belong to."""
        return self.prices.examples

    def steps_under(self, condition: Condition) -> Bindings:
        """Return the rows of the steps that meet the condition, with objects for its variables."""
        found = matches(self.examples.states, condition, self.steps)
        found = self.examples.admitted(found, [*range(self.steps.width), *condition.variables])
        found = replace(found, origin=self.steps.origin[found.origin])
        if len(found) <= JOIN_ROWS:
            return found
        starts = firsts(found.origin)  # a step needs only one row, and keeps its first few
        place = np.arange(len(found)) - np.repeat(starts, np.diff(starts, append=len(found)))
        return found[place <= JOIN_ROWS // len(starts)]

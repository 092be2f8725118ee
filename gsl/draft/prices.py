"""What a precondition must earn, in nats of likelihood, where no refusal or expanded state calls for it."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Prices:
    positive: float  # a literal on a hidden parameter or an invented predicate
    negative: float
    vacancy: float  # a negative literal on an atom that the action adds, and that some action deletes
    inequality: float
    named: float  # a parameter that always takes the object of one name
    link: float  # on top, for each hidden parameter that the literal brings
    invention: float  # on top, for each level of complexity of a predicate that is not yet in use
    per_step: float  # on top, for each step, since a policy's habits show in every one of them
    split: float  # another schema for the label
    dangling: float = 0.0  # on top, for a hidden parameter that only one static atom mentions
    detached: float = 0.0  # on top, for hidden parameters that nothing links to the others
    unmentioned: float = 8.0  # on top, for a hidden parameter or an invention beside given arguments
    slack: float = 0.0  # the share of a label's refusals that may be mistakes, and call for nothing
    timing: float = 1.0  # how much it counts in which states a label was used, beside which action was
    negative_habit: float = 1.0  # times `per_step`, for a negative literal


EXPLORING = Prices(1, 12, 3, 3, 20, 1.5, 2, 0.0, 40)
# Whoever is refused so often has no habits, so a negative literal need only beat chance.
BLIND = replace(EXPLORING, negative=6)
PURPOSEFUL = Prices(1, 12, 12, math.inf, math.inf, 1.25, 2, 0.1, math.inf, dangling=6, negative_habit=10)
ONLY_NEEDED = Prices(20, 24, 24, math.inf, math.inf, 6, 2, 0.0, math.inf)

"""Plans as values."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from gsl.running.errors import counted, listing
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.scenes import Scene

State = frozenset[Atom]  # the true atoms of the model's predicates


class Step(NamedTuple):
    label: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return str(Atom(self.label, self.arguments))


@dataclass(frozen=True, kw_only=True)
class Plan:
    """True if solved. `unsolvable` is a proof for the model; `unknown` means that a limit was reached."""

    status: Literal["solved", "unsolvable", "unknown"]
    start: Scene
    goal: Scene
    steps: tuple[Step, ...] = ()
    optimal: bool = False
    reason: str | None = None  # why there is no plan
    notices: tuple[str, ...] = ()
    seconds: float = 0.0
    condition: Condition | None = None  # a partial goal, of which `goal` shows the atoms to be made true
    safe: bool = False  # whether the steps are the safe domain's
    guessed: tuple[int, ...] = ()  # the steps that the safe domain does not allow, from 0
    schemas: tuple[int, ...] = ()  # by step, its place among its label's schemas, if any label has several
    probability: float = 1.0  # that the steps reach the goal, in a model with chance
    outcomes: tuple[int, ...] = ()  # by step, the rank of the result that it counts on, if not all are first

    def __repr__(self) -> str:
        steps = f"{counted(len(self.steps), 'step')}: {listing(map(str, self.steps))}".removesuffix(": ")
        return f"<Plan: {self.status}, {steps if self else self.reason}>"

    def __bool__(self) -> bool:
        return self.status == "solved"

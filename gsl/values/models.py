"""A learned model: a domain with what it was proved to be, and within which bounds."""

from dataclasses import dataclass
from typing import Literal

from gsl.running.errors import check_type, unexpected
from gsl.values.domains import Cost, Domain
from gsl.values.scenes import DEFAULT_TOLERANCE, Scene

Status = Literal["optimal", "feasible", "unsolvable", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Which domains count as solutions."""

    max_arity: int = 6
    max_predicates: int = 12
    complexity: int | None = None
    separate: str = "all"
    negative_preconditions: bool = True
    repeated_arguments: bool = False

    def __post_init__(self) -> None:
        for name in ("max_arity", "max_predicates", "complexity"):
            value = getattr(self, name)
            if (type(value) is not int or value < 0) and (name, value) != ("complexity", None):
                raise unexpected(f"a whole number of zero or more for {name}", value)
        for name in ("negative_preconditions", "repeated_arguments"):
            check_type(name, getattr(self, name), bool, "True or False")
        if self.separate not in ("all", "goals"):
            raise unexpected('"all" or "goals" for separate', self.separate)

    def __str__(self) -> str:
        parts = [f"complexity {self.complexity}"] if self.complexity is not None else []
        parts += [f"action arity {self.max_arity}", f"{self.max_predicates} predicates"]
        parts += ["goal separation"] if self.separate == "goals" else []
        parts += [] if self.negative_preconditions else ["no negative preconditions"]
        parts += ["repeated arguments"] if self.repeated_arguments else []
        return ", ".join(parts)


@dataclass(frozen=True)
class Example:
    """A transition of the training data, and the ground action that explains it."""

    label: str
    arguments: tuple[str, ...]
    before: Scene
    after: Scene


@dataclass(frozen=True)
class Milestone:
    """The round in which the proven lower bound rose to this value."""

    round: int
    bound: Cost


@dataclass(frozen=True, kw_only=True)
class Model:
    """A domain that has passed the verifier on all of its training data."""

    domain: Domain
    status: Status
    bounds: Bounds
    lower_bound: Cost
    tolerance: float = DEFAULT_TOLERANCE
    history: tuple[Milestone, ...] = ()
    examples: tuple[Example, ...] = ()

    @property
    def cost(self) -> Cost:
        return self.domain.cost

"""What learning reports, along the way and at the end."""

from dataclasses import dataclass, field
from typing import Any

from gsl.values.domains import Cost
from gsl.values.experiments import Experiments
from gsl.values.explanations import Explanation
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, Model, Outlier, Status
from gsl.values.scores import Terms


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Passed to the `progress` callback after each round, and with each notice."""

    round: int
    complexity: int | None
    bound: Cost
    constraints: int
    seconds: float
    notice: str | None = None
    best: Cost | None = None  # of the best domain so far
    steps: int | None = None  # of experiments, those made so far
    doubts: int | None = None  # and what they had left in doubt when that was last counted


@dataclass(frozen=True, kw_only=True)
class Result:
    """`optimal` and `unsolvable` are proofs, within `bounds`."""

    status: Status
    model: Model | None
    bounds: Bounds
    lower_bound: Cost
    rounds: int
    seconds: float
    stopped: str | None = None  # the limit that ended the search early
    notices: tuple[str, ...] = ()
    explanation: Explanation | None = None
    flags: str | None = None  # where gsl chose the bounds, the options that repeat the run
    noise: float | None = None  # the estimated share of wrong readings, where logs were searched for any
    timings: dict[str, float] = field(default_factory=dict)
    encoding: dict[str, int] = field(default_factory=dict)
    experiments: Experiments | None = None
    logs: Dataset | None = None  # that the experiments made
    score: Terms | None = None  # of a model from logs, in nats, on the entries that it was learned from
    # The labels whose results the logs leave open, and for which the actor was taken to have chosen.
    chosen_by_actor: tuple[str, ...] = ()

    def __repr__(self) -> str:
        cost = f"cost ({self.cost})" if self.model else f"within {self.bounds}"
        return f"<Result: {self.status}, {cost}, {self.seconds:.2f} s{', stopped' if self.stopped else ''}>"

    @property
    def ok(self) -> bool:
        """Whether there is a model. A result itself is always true."""
        return self.model is not None

    @property
    def outliers(self) -> tuple[Outlier, ...]:
        """The steps or states that were set aside."""
        return self.model.outliers if self.model else ()

    @property
    def cost(self) -> Cost | None:
        return None if self.model is None else self.model.cost


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `learn` or `experiment`. `result` holds what was known by then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return Interrupted, (self.result,)

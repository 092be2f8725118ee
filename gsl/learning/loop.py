"""The incremental loop, shared by all back ends and strategies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.backends import BACKENDS
from gsl.learning.strategies import STRATEGIES, Gathered
from gsl.pool.constants import locate
from gsl.running.clock import Stopwatch
from gsl.running.limits import Limits
from gsl.task.model import Level, Task
from gsl.values.domains import Cost, Domain, Schema
from gsl.verifier.incremental import Verifier

Stage = tuple[Level, ...]

STAGES: tuple[Stage, ...] = (
    (Level.ACTIONS, Level.DYNAMIC_PREDICATES, Level.STATIC_PREDICATES),
    (Level.EFFECTS,),
    (Level.PRECONDITIONS,),
    (Level.GROUNDINGS,),
)


@dataclass(frozen=True)
class Method:
    """How to solve a task. It changes neither the status nor the cost."""

    backend: str
    strategy: str
    seed: int
    limits: Limits


@dataclass(frozen=True)
class Round:
    candidate: Domain
    bound: Cost  # no solution costs less
    verified: bool


class Loop:
    def __init__(self, task: Task, method: Method, watch: Stopwatch) -> None:
        self.task, self._watch = task, watch
        self.gathered = Gathered(task, method.limits)
        self._strategy = STRATEGIES[method.strategy](self.gathered, method.seed)
        valuations = [tables.valuation for tables in task.tables]
        self._verifier = Verifier(
            valuations, [locate(task.constants, v.instance) for v in valuations], task.bounds
        )
        with watch.phase("encode"):
            self.backend = BACKENDS[method.backend](task, method.seed, False)

    def rounds(self, stages: Sequence[Stage] = STAGES) -> Iterator[Round]:
        """The last round holds an optimum if it is verified. Otherwise the task has no solution.

        Every solution meets the gathered constraints, so each candidate's cost is a lower bound, and one
        that verifies attains it. Only then is it sound to freeze the stage.
        """
        for stage in stages:
            self.backend.minimize(stage)
            while True:
                with self._watch.phase("solve"):
                    candidate = self.backend.solve()
                if candidate is None:
                    return
                with self._watch.phase("verify"):
                    candidate = self._with_proven_schemas(candidate, stage)
                    violations = self._verifier.check(candidate)
                yield Round(candidate, Cost(*candidate.cost[: max(stage, default=-1) + 1]), not violations)
                if not violations:
                    break
                with self._watch.phase("encode"):
                    known = len(self.gathered.constraints)
                    self._strategy(violations)
                    assert len(self.gathered.constraints) > known, "the solver and the verifier disagree"
                    self.backend.add(self.gathered.constraints[known:])
            self.backend.freeze()

    def _with_proven_schemas(self, candidate: Domain, stage: Stage) -> Domain:
        """The solver is free to break a schema that worked. Put that back where it costs no more.

        A proven schema meets every constraint, so the result is as much an optimum as the candidate was.
        """
        last = max(stage, default=Level.ACTIONS)

        def cost(schema: Schema) -> tuple[int, ...]:
            return Cost(schema.arity, 0, 0, len(schema.effects), len(schema.preconditions))[: last + 1]

        def best(schema: Schema) -> Schema:
            return min(
                [*(one for (one,) in self._verifier.proven(candidate, schema.label)), schema], key=cost
            )

        return replace(candidate, schemas=tuple(map(best, candidate.schemas)))

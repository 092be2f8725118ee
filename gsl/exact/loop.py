"""Counterexample-guided inductive synthesis (CEGIS; Solar-Lezama and others, 2006), with costs.

A back end proposes the cheapest domain that meets the gathered constraints, the verifier checks it on all
the data, and a strategy turns the counterexamples into constraints. This is the incremental loop of
Occhipinti, Bonet and Geffner (2022), for any back end and strategy.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.backends import BACKENDS, Undecided
from gsl.exact.gathered import Gathered
from gsl.exact.strategies import STRATEGIES
from gsl.pool.constants import locate
from gsl.running.clock import Stopwatch
from gsl.running.errors import CrashError
from gsl.running.limits import Limits
from gsl.task.model import Constraint, Level, NoOtherAction, Proposal, Task, levels_of
from gsl.values.domains import Cost, Domain, Schema
from gsl.verifier.incremental import Verifier

Stage = tuple[Level, ...]
STAGES: tuple[Stage, ...] = (
    (Level.ACTIONS, Level.DYNAMIC_PREDICATES, Level.STATIC_PREDICATES),
    (Level.EFFECTS,),
    (Level.PRECONDITIONS,),
    (Level.GROUNDINGS,),
)
_ACTIONS_FIRST: tuple[Stage, ...] = (STAGES[0][:1], STAGES[0][1:], *STAGES[1:])

_FIRST_SLICE = 5000  # conflicts
_CONFLICTS_LIKE_A_ROUND = 250


@dataclass(frozen=True)
class Method:
    """How to solve a task. It changes neither the status nor the cost."""

    backend: str
    strategy: str
    seed: int
    limits: Limits


@dataclass(frozen=True)
class Round:
    bound: Cost  # no solution costs less
    solution: Proposal | None  # set if it has passed the verifier


class Loop:
    """`best` is a solution that is known already. With `pausing`, a long solve gives way now and then."""

    def __init__(
        self,
        task: Task,
        method: Method,
        watch: Stopwatch,
        best: Proposal | None = None,
        pausing: bool = False,
    ) -> None:
        self.task, self._watch, self._best, self.pausing = task, watch, best, pausing
        self.gathered = Gathered(task, method.limits)
        self._strategy = STRATEGIES[method.strategy](self.gathered, method.seed)
        self._rounds = self._encoded = 0
        valuations = [tables.valuation for tables in task.tables]
        constants = [locate(task.constants, valuation.instance) for valuation in valuations]
        self._verifier = Verifier(valuations, constants, task.bounds)
        if best is not None:
            self._verifier.trust(*best)
        with watch.phase("encode"):
            self.backend = BACKENDS[method.backend](task, method.seed, False)

    @property
    def effort(self) -> int:
        """The work so far, in rounds. It does not depend on the machine."""
        return self._rounds + self.backend.conflicts // _CONFLICTS_LIKE_A_ROUND

    @property
    def stages(self) -> Sequence[Stage]:
        """All the levels, in the stages that suit the task.

        Minimising predicates keeps a proposal from fitting the constraints with accidents of a large pool.
        Where there is little to choose from, it is wasted until the arities are settled.
        """
        is_small = len(self.task.predicates) <= 2 * self.task.bounds.max_predicates
        return (
            _ACTIONS_FIRST if is_small and self._best is not None and self.backend.pays_by_level else STAGES
        )

    def start_from(self, constraints: Sequence[Constraint]) -> None:
        """Take over what another loop has gathered on the same data, with the same constants.

        With fewer outliers an action may have room for fewer parameters, and then its longer tuples go.
        """
        room = [action.max_arity for action in self.task.actions]
        for c in constraints:
            if not isinstance(c, NoOtherAction) or len(c.arguments) <= room[c.action]:
                self.gathered.add(c)

    def rounds(self, stages: Sequence[Stage] = STAGES) -> Iterator[Round | None]:
        """The last round holds an optimum, or else the task has no solution. None is a pause.

        Every solution meets the gathered constraints, so each proposal's cost is a lower bound, and a
        solution of that cost attains it. Only then is it sound to freeze the stage.
        """
        for stage in stages:
            self.backend.minimize(stage)
            counted = max(stage, default=-1) + 1
            while True:
                proposal = yield from self._solve()
                if proposal is None:
                    if self._best is not None:
                        raise CrashError("the solver refutes a domain that the verifier has passed")
                    return
                self._rounds += 1
                levels = levels_of(proposal.domain)[:counted]
                if self._best is None or levels < levels_of(self._best.domain)[:counted]:
                    with self._watch.phase("verify"):
                        proposal = self._with_proven_schemas(proposal, counted)
                        violations = self._verifier.check(*proposal)
                    if violations:
                        yield Round(Cost(*levels[:5]), None)
                        with self._watch.phase("encode"):
                            self._strategy(violations)
                        assert len(self.gathered.constraints) > self._encoded, (
                            "the solver and the verifier disagree"
                        )
                        continue
                    self._best = proposal
                yield Round(Cost(*levels[:5]), self._best)
                break
            self.backend.freeze()

    def _solve(self) -> Generator[None, None, Proposal | None]:
        with self._watch.phase("encode"):
            self.backend.add(self.gathered.constraints[self._encoded :])
            self._encoded = len(self.gathered.constraints)
        conflicts = _FIRST_SLICE
        while True:
            try:
                with self._watch.phase("solve"):
                    return self.backend.solve(conflicts if self.pausing else None)
            except Undecided:
                conflicts *= 2
            yield None

    def _with_proven_schemas(self, proposal: Proposal, counted: int) -> Proposal:
        """The solver is free to break schemas that worked. Put those back where they cost no more.

        Proven schemas meet every constraint, so the result is as much an optimum as the proposal was.
        """
        domain, outliers = proposal

        def cost(schemas: tuple[Schema, ...]) -> tuple[int, ...]:
            return Domain((), (), schemas).cost[: max(1, counted)]

        options = (
            [*self._verifier.proven(domain, outliers, action.label), domain.schemas_of(action.label)]
            for action in self.task.actions
        )
        schemas = tuple(schema for some in options for schema in min(some, key=cost))
        return Proposal(replace(domain, schemas=schemas), outliers)

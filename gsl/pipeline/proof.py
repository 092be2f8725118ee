"""Runs the counterexample loop on attempts, and publishes each better solution and each bound that it proves.

`search` decides which attempts are made. The *incumbent* is the best solution so far, as in branch and bound.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.exact.attempts import Attempt, as_flags
from gsl.exact.loop import STAGES, Loop, Method, Round, Stage
from gsl.exact.portfolio import Member, first_solution
from gsl.pipeline import finish
from gsl.pipeline.state import RunState
from gsl.task.model import Constraint, Proposal, levels_of
from gsl.values.domains import Cost
from gsl.values.models import Model, Outlier


@dataclass(frozen=True)
class Incumbent:
    """The best solution so far, and the attempt that it solves."""

    attempt: Attempt
    solution: Proposal


class Prover:
    """Improves the incumbent, and proves it optimal unless the `first` solution will do."""

    def __init__(
        self, method: Method, run: RunState, first: bool, after_round: Callable[[Loop], None]
    ) -> None:
        self._method = method
        self._run = run
        self._first = first
        self._after_round = after_round
        self.loop: Loop | None = None  # the one that ran last
        self.refuted: Attempt | None = None  # the last that was proved to have no solution
        self.incumbent: Incumbent | None = None
        self.has_rival = False  # whether a cheaper domain outside the exact task stands in for the incumbent
        self.reports_flags = False  # whether the result is to say which options give the attempt's bounds

    @property
    def is_satisfied(self) -> bool:
        """Tell whether there is a solution, and no better one is asked for."""
        return self._first and self.incumbent is not None

    def begin(self, attempt: Attempt, proving: bool = True) -> None:
        """Tell the run that its bounds are now those of the attempt."""
        flags = as_flags(attempt) if self.reports_flags else None
        self._run.begin(attempt.bounds, proving, flags)

    def refute(self, attempt: Attempt) -> None:
        """Record that the attempt has no solution."""
        self.refuted = attempt
        self._run.has_refuted = True

    def close(self) -> None:
        """Release the solver of the last loop."""
        if self.loop is not None:
            self.loop.backend.close()

    def offer(self, attempt: Attempt, solution: Proposal, last: bool = False) -> None:
        """Make the solution the incumbent and publish it, unless the attempt has as good a one already."""
        best = self._best_of(attempt)
        if best is not None and _rank(best) <= _rank(solution):
            return
        self.incumbent = Incumbent(attempt, solution)
        if not self.has_rival:
            self._publish(self.incumbent, last)

    def prove_incumbent(self) -> None:
        """Find the optimum of the incumbent's attempt. It replaces a rival, though it may cost more."""
        if self.incumbent is None or self.is_satisfied:
            return
        self.solve(self.incumbent.attempt)
        if self.has_rival:
            self._publish(self.incumbent, last=True)

    def race(self, main: Iterable[Attempt], extra: Iterable[Attempt], passes: int | None = None) -> bool:
        """Let attempts take turns, and solve the first that finds a solution. Tell whether one did."""
        winner = first_solution(main, extra, self._member, self.refute, passes)
        if winner is None:
            return False
        member, solution = winner
        attempt = member.attempt
        self.loop = member.loop
        self.begin(attempt, proving=False)
        self.offer(attempt, solution)
        if self.is_satisfied:
            return True
        if attempt.bounds.outliers:
            self.solve(attempt, member.loop.gathered.constraints)
        else:
            member.finish_stage()
            self.begin(attempt)
            self._minimise_cost(attempt, member.loop, STAGES[1:])
        return True

    def solve(self, attempt: Attempt, constraints: Sequence[Constraint] = ()) -> bool:
        """Find the attempt's optimum: the fewest outliers, and then the least cost. Tell whether it has one.

        The loop starts from the `constraints`, which an earlier one may have gathered.
        """
        while attempt.bounds.outliers and not self.is_satisfied:
            best = self._best_of(attempt)
            allowed = attempt.bounds.outliers if best is None else len(best.outliers) - 1
            if allowed < 0:
                break
            self.begin(attempt, proving=False)
            loop = self._new_loop(attempt.with_bounds(outliers=allowed), None, constraints)
            has_solution = any(each.solution for each in self._rounds(loop, attempt, STAGES[:1]))
            constraints = loop.gathered.constraints
            if not has_solution:
                if best is None:
                    return False
                break
        if not self.is_satisfied:
            self.begin(attempt)
            best = self._best_of(attempt)
            fewest = len(best.outliers) if best else 0
            loop = self._new_loop(attempt.with_bounds(outliers=fewest), best, constraints)
            self._minimise_cost(attempt, loop, loop.stages)
        return self._best_of(attempt) is not None

    def _minimise_cost(self, attempt: Attempt, loop: Loop, stages: Sequence[Stage]) -> None:
        """Run the loop through these stages, and record how large its encoding became."""
        for _ in self._rounds(loop, attempt, stages):
            if self.is_satisfied:
                break
        self._run.size |= {"predicates": len(loop.task.predicates), **loop.backend.size()}

    def _best_of(self, attempt: Attempt) -> Proposal | None:
        """Return the incumbent's solution, if it is one of this attempt."""
        if self.incumbent is None or self.incumbent.attempt != attempt:
            return None
        return self.incumbent.solution

    def _new_loop(self, attempt: Attempt, best: Proposal | None, constraints: Sequence[Constraint]) -> Loop:
        """Replace the last loop by one for this attempt, which starts from a solution and constraints."""
        self.close()
        self.loop = None  # so that its memory is free while the next task is built
        watch = self._run.watch
        self.loop = Loop(attempt.task(self._method.limits, watch), self._method, watch, best)
        self.loop.start_from(constraints)
        return self.loop

    def _rounds(self, loop: Loop, attempt: Attempt, stages: Sequence[Stage]) -> Iterator[Round]:
        """Yield the loop's rounds, each after its bound and its solution have been published."""
        for finished in filter(None, loop.rounds(stages)):
            self._count_round(loop, finished.bound)
            if finished.solution is not None:
                is_optimal = finished.solution.domain.cost == finished.bound
                self.offer(attempt, finished.solution, last=is_optimal)
            self._run.report()
            self._after_round(loop)
            yield finished

    def _count_round(self, loop: Loop, bound: Cost) -> None:
        """Tell the run of a round that has proved this bound."""
        self._run.size["constraints"] = len(loop.gathered.constraints)
        self._run.prove(bound)

    def _member(self, attempt: Attempt) -> Member:
        """Start a loop for the portfolio, which can pause it. Its rounds prove no bound for the run."""
        self._run.begin(attempt.bounds, proving=False)
        watch = self._run.watch
        loop = Loop(attempt.task(self._method.limits, watch), self._method, watch, pausing=True)

        def rounds() -> Iterator[Round | None]:
            """Yield the rounds and the pauses of the first stage."""
            for finished in loop.rounds(STAGES[:1]):
                self._count_round(loop, Cost())
                self._run.report()
                yield finished

        return Member(attempt, loop, rounds())

    def _publish(self, incumbent: Incumbent, last: bool) -> None:
        """Publish a plain model now, and leave the work of describing it for the end of the run."""
        data, bounds = incumbent.attempt.data, incumbent.attempt.bounds
        domain, excused = incumbent.solution
        limits = self._method.limits

        def decorate(model: Model) -> Model:
            """Add the reason for each outlier, and an example of each schema."""
            outliers = [finish.described(domain, bounds, data, place, limits) for place in sorted(excused)]
            examples = finish.examples(domain, bounds, data, excused, limits)
            return replace(model, outliers=tuple(outliers), examples=examples)

        states = [(data.instances[number], state) for number, state in sorted(excused)]
        model = Model(
            domain=finish.Renaming(domain.predicates).domain(domain),
            status="feasible",
            bounds=bounds,
            lower_bound=Cost(),
            tolerance=data.tolerance,
            outliers=tuple(Outlier(instance.name, state=instance.states[s]) for instance, s in states),
        )
        self._run.publish(model, decorate, last or self._first)
        self._run.report()


def _rank(proposal: Proposal) -> tuple[int, ...]:
    """Return the key by which solutions are compared: the number of outliers, and then the cost."""
    return len(proposal.outliers), *levels_of(proposal.domain)

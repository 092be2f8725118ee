"""Learning from graphs: a first answer from the learner, and then the proof."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gsl.exact.attempts import Attempt, around, as_flags, attempts, constant_choices
from gsl.exact.loop import STAGES, Loop, Method, Round, Stage
from gsl.exact.portfolio import Member, first_solution
from gsl.pipeline import finish
from gsl.pipeline.state import RunState
from gsl.pool.grammar import Pool
from gsl.running.clock import checkpoint
from gsl.running.errors import listing
from gsl.task.model import Constraint, Proposal, levels_of
from gsl.values.atoms import quote
from gsl.values.domains import Cost
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, Model, Outlier

if TYPE_CHECKING:  # evaluated graphs mostly need no learner, and in their short runs imports count
    from gsl.first_answer.surveys import Survey

_MOST_NOTICES = 3
_HEAD_START = 2000  # rounds on evaluated graphs, whose small tasks are proved before a first answer
_LAST_CHANCE = 2  # passes of the portfolio, once a domain beyond STRIPS is known
_NARROW = 3  # objects that a transition may change, for those passes to be made
_RIVAL = (
    "some arguments may coincide and others may not, which an inequality says in fewer schemas than "
    "the exact task can; that domain is the answer until an optimum without one is proved"
)


@dataclass(frozen=True)
class Request:
    """What the user asks of a run on graphs."""

    bounds: Bounds
    automatic: bool  # whether the arity, the predicates, the complexity and the schemas are for gsl to choose
    constants: str | Sequence[str]
    max_complexity: int
    first: bool = False


@dataclass(frozen=True)
class _Answer:
    attempt: Attempt
    solution: Proposal


class Search:
    """`beyond` gives a verified model in the whole language, if it finds one."""

    def __init__(
        self,
        request: Request,
        method: Method,
        run: RunState,
        beyond: Callable[[Dataset], Model | None] | None = None,
    ) -> None:
        self._request, self._method, self._run, self._beyond = request, method, run, beyond
        self.loop: Loop | None = None
        self.refuted: Attempt | None = None  # the last that was proved to have no solution
        self._answer: _Answer | None = None
        self._has_rival = False  # whether a cheaper domain outside the exact task stands in for the answer
        self._surveys: Sequence[Survey] | None = None  # set once a first answer has been sought

    def run(self, data: Dataset) -> None:
        """Go on until the optimum is proved, or that there is none, or until a first answer will do."""
        self._pool = Pool(data, self._method.limits)
        self._choices = constant_choices(data, self._request.constants)
        self._automatic = self._request.automatic and self._pool.given_complexity is None
        if not self._is_for_strips(data):
            return
        try:
            if self._pool.given_complexity is None or self._request.first:
                self._answer_first()
            if self._automatic:
                self._choose_and_prove()
            else:
                self._try_in_turn()
        finally:
            if self.loop is not None:
                self.loop.backend.close()
        if self._run.model is None:
            self._run.refute()

    def keep_a_loop(self) -> None:
        """Make `loop` that of the last attempt, also where the portfolio has refuted it."""
        if self.loop is None and self.refuted is not None:
            self._settle(self.refuted)
            self._run.refute()

    @property
    def _satisfied(self) -> bool:
        return self._request.first and self._answer is not None

    def _attempts(self) -> Iterator[Attempt]:
        return attempts(self._pool, self._request.bounds, self._choices, self._request.max_complexity)

    def _is_for_strips(self, data: Dataset) -> bool:
        """The exact task sees no numbers, so it can prove nothing about states that only those tell apart."""
        if not any(instance.numbers for instance in data.instances):
            return True
        from gsl.pipeline import numbers

        if not (changing := listing(map(quote, numbers.changing(data)))):
            return True
        may_go_beyond = self._automatic and self._beyond is not None
        if self._goes_beyond():
            return False
        if numbers.are_needed(data):
            self._run.stopped = f"some states differ only in numbers ({changing}), " + (
                "and no domain was found for them" if may_go_beyond else numbers.NOT_IN_STRIPS
            )
            return False
        self._run.notice(f"the model leaves out {changing}, since STRIPS has no numbers")
        return True

    def _goes_beyond(self, below: Cost | None = None) -> bool:
        """Publish a domain in the whole language, if one may be sought and is found.

        To cost less than `below`, it must have a cost, so equalities are all that it adds to STRIPS.
        """
        beyond, self._beyond = self._beyond, None
        if beyond is None or not self._automatic or self._request.bounds.outliers:
            return False
        with self._run.watch.phase("draft"):
            if (model := beyond(self._pool.data)) is None:
                return False
        if below is not None and not (model.domain.is_strips and model.cost.actions < below.actions):
            return False
        self._run.publish(model, last=self._request.first)
        self._run.report()
        return True

    def _answer_first(self) -> None:
        """Publish the learner's solution. If it has none, say what its surveys show."""
        from gsl.first_answer.search import Freedom, first_answer
        from gsl.first_answer.surveys import Surveyor
        from gsl.pipeline import symptoms

        request, bounds, data = self._request, self._request.bounds, self._pool.data
        if symptoms.looks_like_runs(data):
            self._run.notice(symptoms.SINGLE_RUN)
        with self._run.watch.phase("draft"):
            surveyor, self._surveys = Surveyor(self._pool, self._method.seed), ()
            highest = request.max_complexity if bounds.complexity is None else bounds.complexity
            most = replace(bounds, complexity=highest)
            naming = isinstance(request.constants, str) and request.constants == "auto"
            freedom = Freedom.of(most, self._choices, self._automatic, naming)
            if (found := first_answer(surveyor, freedom, self._method.limits, self._method.seed)) is None:
                self._surveys = list(surveyor.surveys(self._choices, replace(most, repeated_arguments=False)))
                shown = symptoms.of_graphs(data, self._surveys, most, self._automatic)
                self._run.symptoms = symptoms.as_explanation(shown)
        if found is None:
            for finding, _ in () if bounds.outliers or self._goes_beyond() else shown[:_MOST_NOTICES]:
                self._run.notice(finding.text)
            return
        domain = found.solution.domain
        if self._automatic:
            attempt = around(domain, self._pool, replace(bounds, repeated_arguments=found.repeated))
            attempt = attempt.with_bounds(max_predicates=max(attempt.bounds.max_predicates, found.predicates))
            self._begin(attempt)
        else:
            needed = max((p.complexity for p in domain.predicates), default=0)
            fitting = (a for a in self._attempts() if (a.bounds.complexity or 0) >= needed)
            attempt = replace(next(fitting), constants=domain.constants)
        if self._answer is None or self._answer.attempt == attempt:
            self._offer(attempt, found.solution)
        if self._automatic and not found.repeated and surveyor.has_coincidences(domain.constants):
            self._has_rival = self._goes_beyond(below=domain.cost)
            if self._has_rival:
                self._run.notice(_RIVAL)

    def _choose_and_prove(self) -> None:
        """The bounds are those of the first answer, or else of the first attempt to find a solution.

        A domain beyond STRIPS gives way to a solution, but only a short search is made for one.
        """
        if self._answer is not None:
            if not self._satisfied:
                self._settle(self._answer.attempt)
                if self._has_rival:
                    self._publish(self._answer, last=True)
            return
        from gsl.exact.schedule import Schedule

        request, is_answered = self._request, self._run.model is not None
        repeated = request.bounds.repeated_arguments
        surveys = [survey for survey in self._surveys or () if survey.repeated or not repeated]
        schedule = Schedule(self._pool, surveys, self._choices, request.bounds, request.max_complexity)
        if not is_answered:
            winner = first_solution(schedule.main, schedule.extra(), self._start, self._refute)
        elif request.first or not surveys or surveys[0].schemas > 1 or surveys[0].arity > _NARROW:
            return
        else:
            narrow = (attempt.with_bounds(max_arity=_NARROW + 1) for attempt in schedule.main)
            winner = first_solution(narrow, (), self._start, self._refute, _LAST_CHANCE)
        if winner is None:
            if not is_answered:
                assert self.refuted is not None
                self._begin(self.refuted)
            return
        member, solution = winner
        attempt, self.loop = member.attempt, member.loop
        self._begin(attempt, proving=False)
        self._offer(attempt, solution)
        if self._satisfied:
            return
        if attempt.bounds.outliers:
            self._settle(attempt, member.loop.gathered.constraints)
        else:
            member.finish_stage()
            self._begin(attempt)
            self._prove(attempt, member.loop, STAGES[1:])

    def _try_in_turn(self) -> None:
        for attempt in self._attempts():
            checkpoint()
            if self._satisfied:
                return
            if self.refuted is not None:
                self._announce(self.refuted, attempt)
            if self._settle(attempt):
                return
            self._refute(attempt)

    def _settle(self, attempt: Attempt, gathered: Sequence[Constraint] = ()) -> bool:
        """Find the attempt's optimum: the fewest outliers, and then the least cost. False if it has none."""
        while attempt.bounds.outliers and not self._satisfied:
            best = self._best_within(attempt)
            if (fewer := attempt.bounds.outliers if best is None else len(best.outliers) - 1) < 0:
                break
            self._begin(attempt, proving=False)
            loop = self._loop(attempt.with_bounds(outliers=fewer), None, gathered)
            found = next((r.solution for r in self._rounds(loop, attempt, STAGES[:1]) if r.solution), None)
            gathered = loop.gathered.constraints
            if found is None and best is None:
                return False
            if found is None:
                break
        if not self._satisfied:
            self._begin(attempt)
            best = self._best_within(attempt)
            loop = self._loop(attempt.with_bounds(outliers=len(best.outliers) if best else 0), best, gathered)
            self._prove(attempt, loop, loop.stages)
        return self._best_within(attempt) is not None

    def _prove(self, attempt: Attempt, loop: Loop, stages: Sequence[Stage]) -> None:
        for _ in self._rounds(loop, attempt, stages):
            if self._satisfied:
                break
        self._run.size |= {"predicates": len(loop.task.predicates), **loop.backend.size()}

    def _best_within(self, attempt: Attempt) -> Proposal | None:
        return self._answer.solution if self._answer and self._answer.attempt == attempt else None

    def _loop(self, attempt: Attempt, best: Proposal | None, gathered: Sequence[Constraint]) -> Loop:
        if self.loop is not None:
            self.loop.backend.close()
        self.loop, watch = None, self._run.watch
        self.loop = Loop(attempt.task(self._method.limits, watch), self._method, watch, best)
        self.loop.start_from(gathered)
        return self.loop

    def _rounds(self, loop: Loop, attempt: Attempt, stages: Sequence[Stage]) -> Iterator[Round]:
        for found in filter(None, loop.rounds(stages)):
            self._count(loop, found.bound)
            if found.solution is not None:
                self._offer(attempt, found.solution, last=found.solution.domain.cost == found.bound)
            self._run.report()
            if loop.effort > _HEAD_START and self._surveys is None:
                self._answer_first()
            yield found

    def _count(self, loop: Loop, bound: Cost) -> None:
        self._run.size["constraints"] = len(loop.gathered.constraints)
        self._run.prove(bound)

    def _start(self, attempt: Attempt) -> Member:
        self._run.begin(attempt.bounds, proving=False)
        watch = self._run.watch
        loop = Loop(attempt.task(self._method.limits, watch), self._method, watch, pausing=True)

        def rounds() -> Iterable[Round | None]:
            for found in loop.rounds(STAGES[:1]):
                self._count(loop, Cost())
                self._run.report()
                yield found

        return Member(attempt, loop, iter(rounds()))

    def _begin(self, attempt: Attempt, proving: bool = True) -> None:
        flags = as_flags(attempt) if self._automatic else None
        self._run.begin(attempt.bounds, proving, flags)

    def _refute(self, attempt: Attempt) -> None:
        self.refuted, self._run.has_refuted = attempt, True

    def _offer(self, attempt: Attempt, solution: Proposal, last: bool = False) -> None:
        """Publish the solution, unless as good a one is known within the same bounds."""

        def rank(proposal: Proposal) -> tuple[int, ...]:
            return len(proposal.outliers), *levels_of(proposal.domain)

        if (best := self._best_within(attempt)) is not None and rank(best) <= rank(solution):
            return
        self._answer = _Answer(attempt, solution)
        if not self._has_rival:
            self._publish(self._answer, last)

    def _publish(self, answer: _Answer, last: bool) -> None:
        attempt, (domain, places) = answer.attempt, answer.solution
        data, bounds, limits = attempt.data, attempt.bounds, self._method.limits
        places_in_order = sorted(places)

        def decorate(model: Model) -> Model:
            outliers = tuple(
                finish.described(domain, bounds, data, place, limits) for place in places_in_order
            )
            return replace(
                model, outliers=outliers, examples=finish.examples(domain, bounds, data, places, limits)
            )

        model = Model(
            domain=finish.Renaming(domain.predicates).domain(domain),
            status="feasible",
            bounds=bounds,
            lower_bound=Cost(),
            tolerance=data.tolerance,
            outliers=tuple(
                Outlier(data.instances[i].name, state=data.instances[i].states[s]) for i, s in places_in_order
            ),
        )
        self._run.publish(model, decorate, last or self._request.first)
        self._run.report()

    def _announce(self, failed: Attempt, following: Attempt) -> None:
        notice = f"no solution at complexity {failed.bounds.complexity}"
        if failed.bounds == following.bounds:
            names = listing(quote(constant.name) for constant in failed.constants)
            notice += f" with the detected constants ({names}); trying without them"
        else:
            notice += f"; trying {following.bounds.complexity}"
        self._run.notice(notice)

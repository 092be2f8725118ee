"""Learns from graphs: a first answer from the learner, and then the proof.

This module decides which attempts are made, and in which order. An *attempt* is one choice of bounds and of
constants, and `proof` solves one at a time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from gsl.exact.attempts import Attempt, around, attempts, constant_choices
from gsl.exact.loop import Loop, Method
from gsl.pipeline.proof import Prover
from gsl.pipeline.state import RunState
from gsl.pool.grammar import Pool
from gsl.running.clock import checkpoint
from gsl.running.errors import listing
from gsl.values.atoms import quote
from gsl.values.domains import Cost
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, Model

if TYPE_CHECKING:  # evaluated graphs mostly need no learner, and in their short runs imports count
    from gsl.first_answer.search import FirstAnswer
    from gsl.first_answer.surveys import Survey, Surveyor
    from gsl.pipeline.symptoms import Symptom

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
    first: bool = False  # whether any solution will do

    def has_constants(self, choice: str) -> bool:
        """Say whether the constants are left to this choice, "auto" or "none", rather than listed."""
        return isinstance(self.constants, str) and self.constants == choice


class Search:
    """One run on graphs, which publishes each better model to the `RunState`.

    `beyond` learns a verified model in the whole language, or returns None. It is called once at most.
    """

    def __init__(
        self,
        request: Request,
        method: Method,
        run: RunState,
        beyond: Callable[[Dataset], Model | None] | None = None,
    ) -> None:
        self._request = request
        self._method = method
        self._run = run
        self._beyond = beyond
        self._prover = Prover(method, run, request.first, after_round=self._answer_first_if_slow)
        self._surveys: Sequence[Survey] | None = None  # set once a first answer has been sought

    @property
    def loop(self) -> Loop | None:
        """Return the counterexample loop that ran last."""
        return self._prover.loop

    @property
    def refuted(self) -> Attempt | None:
        """Return the last attempt that was proved to have no solution."""
        return self._prover.refuted

    def run(self, data: Dataset) -> None:
        """Go on until the optimum is proved, or that there is none, or until a first answer will do."""
        self._pool = Pool(data, self._method.limits)
        self._choices = constant_choices(data, self._request.constants)
        self._automatic = self._request.automatic and self._pool.given_complexity is None
        self._prover.reports_flags = self._automatic
        if not self._is_for_strips(data):
            return
        try:
            if self._pool.given_complexity is None or self._request.first:
                self._answer_first()
            if not self._automatic:
                self._try_in_turn()
            elif self._prover.incumbent is None:
                self._race_attempts()
            else:
                self._prover.prove_incumbent()
        finally:
            self._prover.close()
        if self._run.model is None:
            self._run.refute()

    def keep_a_loop(self) -> None:
        """Make `loop` that of the last attempt, also where the portfolio has refuted it."""
        if self.loop is None and self.refuted is not None:
            self._prover.solve(self.refuted)
            self._run.refute()

    def _attempts(self) -> Iterator[Attempt]:
        """Yield the attempts within the user's bounds, from the lowest complexity up."""
        return attempts(self._pool, self._request.bounds, self._choices, self._request.max_complexity)

    def _is_for_strips(self, data: Dataset) -> bool:
        """Tell whether the exact task is to be solved. If numbers change, first try to learn them.

        The exact task sees no numbers, so it can prove nothing about states that only those tell apart.
        """
        if not any(instance.numbers for instance in data.instances):
            return True
        from gsl.pipeline import numbers

        changing = listing(map(quote, numbers.changing(data)))
        if not changing:
            return True
        may_go_beyond = self._automatic and self._beyond is not None
        if self._answer_beyond_strips():
            return False
        if numbers.are_needed(data):
            reason = "and no domain was found for them" if may_go_beyond else numbers.NOT_IN_STRIPS
            self._run.stopped = f"some states differ only in numbers ({changing}), {reason}"
            return False
        self._run.notice(f"the model leaves out {changing}, since STRIPS has no numbers")
        return True

    def _answer_beyond_strips(self, below: Cost | None = None) -> bool:
        """Publish a domain in the whole language, if one may be sought and is found. Tell whether it was.

        To cost less than `below`, it must have a cost, so equalities are all that it adds to STRIPS.
        """
        beyond = self._beyond
        self._beyond = None
        if beyond is None or not self._automatic or self._request.bounds.outliers:
            return False
        with self._run.watch.phase("draft"):
            model = beyond(self._pool.data)
        if model is None:
            return False
        if below is not None and not (model.domain.is_strips and model.cost.actions < below.actions):
            return False
        self._run.publish(model, last=self._request.first)
        self._run.report()
        return True

    def _answer_first_if_slow(self, loop: Loop) -> None:
        """Seek a first answer after all, once a proof that began without one has had its head start."""
        if loop.effort > _HEAD_START and self._surveys is None:
            self._answer_first()

    def _answer_first(self) -> None:
        """Publish the learner's solution. If it has none, say what its surveys show."""
        from gsl.first_answer.search import Freedom, first_answer
        from gsl.first_answer.surveys import Surveyor
        from gsl.pipeline import graph_symptoms

        request = self._request
        if graph_symptoms.looks_like_runs(self._pool.data):
            self._run.notice(graph_symptoms.SINGLE_RUN)
        widest = request.bounds
        if widest.complexity is None:
            widest = replace(widest, complexity=request.max_complexity)
        may_name_objects = isinstance(request.constants, str) and request.constants == "auto"
        with self._run.watch.phase("draft"):
            surveyor = Surveyor(self._pool, self._method.seed)
            self._surveys = ()
            freedom = Freedom.of(widest, self._choices, self._automatic, may_name_objects)
            answer = first_answer(surveyor, freedom, self._method.limits, self._method.seed)
            symptoms = self._diagnose(surveyor, widest) if answer is None else []
        if answer is not None:
            self._adopt(answer, surveyor)
        elif not request.bounds.outliers and not self._answer_beyond_strips():
            for symptom in symptoms[:_MOST_NOTICES]:
                self._run.notice(symptom.finding.text)

    def _diagnose(self, surveyor: "Surveyor", bounds: Bounds) -> list["Symptom"]:
        """Survey the graphs in every way, and record what that shows about why there is no first answer."""
        from gsl.pipeline.graph_symptoms import of_graphs
        from gsl.pipeline.symptoms import as_explanation

        self._surveys = list(surveyor.surveys(self._choices, replace(bounds, repeated_arguments=False)))
        symptoms = of_graphs(self._pool.data, self._surveys, bounds, self._automatic)
        self._run.symptoms = as_explanation(symptoms)
        return symptoms

    def _adopt(self, answer: "FirstAnswer", surveyor: "Surveyor") -> None:
        """Offer the first answer to the prover. If inequalities give a cheaper domain, publish that too."""
        prover, domain = self._prover, answer.solution.domain
        attempt = self._attempt_of(answer)
        if self._automatic:
            prover.begin(attempt)
        if prover.incumbent is None or prover.incumbent.attempt == attempt:
            prover.offer(attempt, answer.solution)
        if self._automatic and not answer.repeated and surveyor.has_coincidences(domain.constants):
            prover.has_rival = self._answer_beyond_strips(below=domain.cost)
            if prover.has_rival:
                self._run.notice(_RIVAL)

    def _attempt_of(self, answer: "FirstAnswer") -> Attempt:
        """Return the narrowest attempt that the first answer solves."""
        domain = answer.solution.domain
        if self._automatic:
            bounds = replace(self._request.bounds, repeated_arguments=answer.repeated)
            attempt = around(domain, self._pool, bounds)
            return attempt.with_bounds(max_predicates=max(attempt.bounds.max_predicates, answer.predicates))
        needed = max((predicate.complexity for predicate in domain.predicates), default=0)
        fitting = (attempt for attempt in self._attempts() if (attempt.bounds.complexity or 0) >= needed)
        return replace(next(fitting), constants=domain.constants)

    def _race_attempts(self) -> None:
        """Let attempts from narrow to wide take turns, and prove the optimum of the first with a solution.

        A domain beyond STRIPS gives way to a solution, but only a short search is made for one.
        """
        from gsl.exact.schedule import Schedule

        request = self._request
        repeated = request.bounds.repeated_arguments
        surveys = [survey for survey in self._surveys or () if survey.repeated or not repeated]
        schedule = Schedule(self._pool, surveys, self._choices, request.bounds, request.max_complexity)
        if self._run.model is None:
            if not self._prover.race(schedule.main, schedule.extra()):
                assert self.refuted is not None
                self._prover.begin(self.refuted)
        elif not request.first and surveys and surveys[0].schemas <= 1 and surveys[0].arity <= _NARROW:
            narrow = (attempt.with_bounds(max_arity=_NARROW + 1) for attempt in schedule.main)
            self._prover.race(narrow, (), _LAST_CHANCE)

    def _try_in_turn(self) -> None:
        """Solve the attempts within the user's bounds one by one, until one has a solution."""
        for attempt in self._attempts():
            checkpoint()
            if self._prover.is_satisfied:
                return
            if self.refuted is not None:
                self._run.notice(_moving_on(self.refuted, attempt))
            if self._prover.solve(attempt):
                return
            self._prover.refute(attempt)


def _moving_on(failed: Attempt, following: Attempt) -> str:
    """Say which attempt has no solution, and how the next one differs."""
    notice = f"no solution at complexity {failed.bounds.complexity}"
    if failed.bounds != following.bounds:
        return f"{notice}; trying {following.bounds.complexity}"
    names = listing(quote(constant.name) for constant in failed.constants)
    return f"{notice} with the detected constants ({names}); trying without them"

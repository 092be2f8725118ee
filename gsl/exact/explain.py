"""Explaining "no solution": a small conflict, and changes that were tried and found to help.

The conflict is a minimal unsatisfiable subset of the constraints, found by deletion with core refinement.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from gsl.backends import BACKENDS, Backend
from gsl.exact import findings
from gsl.exact.attempts import Attempt
from gsl.exact.loop import STAGES, Loop, Method
from gsl.pool.grammar import Pool
from gsl.running.clock import Deadline, OutOfTime, Stopwatch, run_stoppable
from gsl.running.errors import LimitError
from gsl.task.model import Constraint, Distinct, Produces, Task
from gsl.values.atoms import quote
from gsl.values.explanations import Explanation, Finding
from gsl.values.graphs import Dataset, Instance

T = TypeVar("T")

_MOST_SUSPECTS = 12


def explain(attempt: Attempt, method: Method, seconds: float, shown: Explanation | None) -> Explanation:
    """As much as can be found out in the time, with what the data has `shown` at a glance.

    What was tried and found to help comes first.
    """
    shown = shown or Explanation()
    found = _Explainer(attempt, replace(method, strategy="lazy"), Deadline(seconds), shown).explain()
    kinds = {finding.kind for finding in found.findings}
    findings = [*(finding for finding in shown.findings if finding.kind not in kinds), *found.findings]
    return replace(found, findings=tuple(sorted(findings, key=lambda finding: finding.kind != "suspect")))


class _Explainer:
    def __init__(self, attempt: Attempt, method: Method, deadline: Deadline, shown: Explanation) -> None:
        self._attempt, self._method, self._deadline, self._shown = attempt, method, deadline, shown
        self._conflict: tuple[Task, list[Constraint], bool] | None = None  # and whether it is minimal

    def explain(self) -> Explanation:
        self._within(0.7, self._find_conflict)
        if self._conflict is None:
            apology = "no conflict was found in the time allowed; raise --explain-seconds"
            return Explanation(advice=(*self._shown.advice, apology, *self._general_advice([])))
        task, conflict, minimal = self._conflict
        causes = list(dict.fromkeys(findings.causes(self._attempt.data, task, conflict))) if minimal else []
        advice = []
        if (suspect := self._suspect(conflict)) is not None:
            data, (instance, state) = self._attempt.data, suspect
            text = "state {} is the odd one out: without its transitions, the rest has a solution"
            causes.insert(0, findings.about(data, instance, "suspect", text, (state,)))
            place = f"state {quote(instance.states[state])} of {data.short_name(instance)}"
            advice.append(f"check {place} for a missing or mislabelled transition")
        remedy = next((text for text, other in self._relaxations() if self._has_solution(other)), None)
        advice += [remedy] if remedy else []
        untried = () if remedy else self._shown.advice
        return Explanation(
            findings=tuple(causes),
            conflict=findings.requirements(self._attempt.data, task, conflict),
            minimal=minimal,
            advice=(*advice, *untried, *self._general_advice(causes, brief=remedy is not None)),
        )

    def _within(self, share: float, work: Callable[[], T]) -> T | None:
        if seconds := self._deadline.remaining() * share:
            with suppress(OutOfTime, LimitError):
                return run_stoppable(work, seconds)
        return None

    def _find_conflict(self) -> None:
        watch = Stopwatch()
        task = self._attempt.with_bounds(outliers=0).task(self._method.limits, watch, trust_transitions=False)
        for number, action in enumerate(task.actions):
            if not action.effects:  # the task fails before any constraint, so show one of its transitions
                self._conflict = task, _first_transition(task, number), True
                return
        loop = Loop(task, self._method, watch)
        with closing(loop.backend):
            for _ in loop.rounds([()]):
                pass
        with closing(BACKENDS[self._method.backend](task, self._method.seed, True)) as backend:
            self._shrink(task, loop.gathered.constraints, backend)

    def _shrink(self, task: Task, constraints: Sequence[Constraint], backend: Backend) -> None:
        """Switch constraints off, one by one, until each that is left is needed."""
        backend.add(constraints)
        needed: list[int] = []
        unsure = backend.conflict(range(len(constraints))) or []
        while unsure:
            self._conflict = task, [constraints[n] for n in sorted(needed + unsure)], False
            last = unsure.pop()
            if (smaller := backend.conflict(needed + unsure)) is None:
                needed.append(last)
            else:
                unsure = [n for n in unsure if n in smaller]
        conflict = [constraints[n] for n in sorted(needed)]
        self._conflict = task, conflict or _first_transition(task, 0), True

    def _has_solution(self, attempt: Attempt) -> bool:
        def solve() -> bool:
            watch = Stopwatch()
            loop = Loop(attempt.task(self._method.limits, watch), self._method, watch)
            with closing(loop.backend):
                return any(found and found.solution for found in loop.rounds(STAGES[:1]))

        return bool(self._within(0.4, solve))

    def _suspect(self, conflict: list[Constraint]) -> tuple[Instance, int] | None:
        """A state of the conflict without whose transitions the rest of the data has a solution."""
        mentions = Counter(
            (c.instance, c.source if isinstance(c, Produces) else c.state)
            for c in reversed(conflict)
            if not isinstance(c, Distinct)
        )
        data = self._attempt.data
        for (number, state), _ in mentions.most_common(_MOST_SUSPECTS):
            instance = data.instances[number]
            rest = Dataset(i.with_frontier([state]) if i is instance else i for i in data.instances)
            # In tiny data, hiding any one state removes the conflict and says nothing.
            if 2 * rest.transition_count > data.transition_count > _MOST_SUSPECTS and self._has_solution(
                replace(self._attempt, pool=Pool(rest, self._method.limits))
            ):
                return instance, state
        return None

    def _relaxations(self) -> Iterator[tuple[str, Attempt]]:
        attempt, bounds = self._attempt, self._attempt.bounds
        change = partial(replace, bounds)
        wider, more = max(6, bounds.max_arity + 2), max(12, 2 * bounds.max_predicates)
        options = [
            ("without --no-negative-preconditions", change(negative_preconditions=True)),
            (f"with --max-arity {wider}", change(max_arity=wider)),
            (f"with --max-predicates {more}", change(max_predicates=more)),
            ("with --repeated-arguments", change(repeated_arguments=True)),
        ]
        if any(finding.kind == "several-effects" for finding in self._shown.findings):
            more = bounds.max_schemas + 1
            options.insert(0, (f"with --max-schemas {more}", change(max_schemas=more)))
        complexity, given = bounds.complexity or 0, attempt.pool.given_complexity
        for higher in range(complexity + 1, min(complexity + 3, 4 if given is None else given) + 1):
            options.append((f"with --complexity {higher}", change(complexity=higher)))
        for text, other in options:
            if other != bounds:
                yield f"there is a solution {text}", replace(attempt, bounds=other)
        if attempt.constants:
            yield "there is a solution with --constants none", replace(attempt, constants=())

    def _general_advice(self, causes: list[Finding], brief: bool = False) -> Iterator[str]:
        kinds = {cause.kind for cause in causes}
        if "unexpanded" in kinds:
            yield 'list states whose transitions were not all recorded under "frontier"'
        if "arity" in kinds and not brief:
            yield "raise --max-arity, or name objects that every scene has with --constants"
        if "alike" in kinds:
            yield "add to the scenes what tells those states apart, or use --separate goals"
        if not brief:
            if self._attempt.pool.given_complexity is None:
                yield "raise --complexity, or add to the scenes what decides when the action is possible"
            else:
                yield "supply graphs with a richer pool, or scenes, from which gsl builds its own"
        if not brief and "suspect" not in kinds:
            yield "check that each expanded state lists all its transitions, under the right labels"
        if not brief or "suspect" in kinds:
            most = self._attempt.bounds.outliers + (1 if "suspect" in kinds else 3)
            yield f"if a few states are recorded wrongly, --outliers {most} sets them aside and names them"


def _first_transition(task: Task, action: int) -> list[Constraint]:
    label = task.actions[action].label
    number, edges = next(
        (n, t.valuation.instance.edges[label])
        for n, t in enumerate(task.tables)
        if label in t.valuation.instance.edges
    )
    source, target = int(edges.source[0]), int(edges.target[0])
    return [Distinct(number, source, target), Produces(number, source, action, target)]

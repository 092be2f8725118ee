"""The planning problem that a start scene and a goal make."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gsl.pddl.dialects import dialect_of
from gsl.pddl.writer import PddlWriter
from gsl.planning import goals, memories
from gsl.planning.likeliest import likeliest_plan
from gsl.planning.observer import Observer
from gsl.planning.plans import Plan, Step
from gsl.planning.solving import solve
from gsl.planning.strips import Strips, beyond_strips
from gsl.planning.tasks import Action, Task
from gsl.running.errors import InputError, listing, suggestion
from gsl.running.limits import Limits
from gsl.values.atoms import quote
from gsl.values.models import Model
from gsl.values.scenes import Scene


class Problem:
    """What an unsolved `plan` asks for. h(start) is the initial state."""

    def __init__(self, model: Model, plan: Plan, strips: bool, limits: Limits) -> None:
        goals.check_names(model, plan.start, plan.goal, partial=plan.condition is not None)
        self._model, self._plan, self._limits = model, plan, limits
        self.observer = observer = Observer.of_plan(model, plan, limits)
        start = observer.state(plan.start, "the start scene")
        if plan.condition is None:
            _check_constants(observer, Observer(model, plan.goal, "the goal scene", limits))
            end = observer.state(plan.goal, "the goal scene")
            goal = goals.whole_goal(model, start, end, memories.memory_predicates(model))
            notices = list(goals.blind_spots(model, plan.start, plan.goal, start == end))
            for name in goals.clocks(model):
                notices.append(
                    f"{quote(name)} only counts the steps, so the goal scene's value is ignored; "
                    "a partial goal can ask for it"
                )
        else:
            goal, notices = goals.partial_goal(model, plan.condition, plan.start, plan.goal, observer.types)
        goals.check_numbers(goal, start)
        notices += memories.assumptions(model, plan.start)
        safety = (
            (*_safety(model), *_novelties(model, plan.start), *observer.safe.notices()) if plan.safe else ()
        )
        self.notices = (*notices, *observer.typing.notices(), *safety)
        self._start, self._goal = start, goal
        self.task = Task(observer.schemas(plan.safe), start, goal, model.has_axes).exact()
        domain = observer.safe.domain if plan.safe else model.domain
        self._constants = {c.name: c.name for c in domain.constants} | observer.constants
        self._strips = Strips(model, domain, goal) if strips else None
        written = self._strips.domain if self._strips else domain
        dialect = dialect_of(model, written, strips, observer.types)
        self._writer = PddlWriter(model, written, dialect, strips, plan.safe)
        self._names = self._writer.dialect.objects(sorted(observer.objects), self._constants)

    def files(self) -> dict[str, str]:
        """The PDDL, by file name."""
        start, goal = self._start, self._goal
        if self._strips is not None:
            start, goal = self._strips.state(start, start.objects), self._strips.condition(goal)
        return {
            "domain.pddl": self._writer.domain(goal),
            "problem.pddl": self._writer.problem(self._names, start, goal),
        }

    def solve(self, optimal: bool) -> Plan | None:
        """None if there is no plan."""
        if any(schema.has_chance for schema in self.task.schemas):
            return self._likeliest(optimal)
        solution = solve(self.task, optimal, self._limits)
        if solution is None:
            return None
        plan = replace(self._plan, optimal=optimal and solution.is_shortest)
        if optimal and not solution.is_shortest:
            notice = (
                "the plan works, but a shorter one may exist: ENHSP's answer is no proof for this task, and "
                "the exact search was cut short; raise --max-search-states or --time-limit"
            )
            plan = replace(plan, notices=(notice,))
        return self._solved(solution.actions, plan)

    def _likeliest(self, optimal: bool) -> Plan | None:
        gamble = likeliest_plan(self.task, self._limits)
        if gamble is None:
            return None
        notices = [] if gamble.is_likeliest else ["the search was cut short, so a likelier plan may exist"]
        if optimal:
            notices.append("under chance, --optimal has no effect: the plan is chosen for its probability")
        plan = replace(self._plan, probability=gamble.probability, outcomes=gamble.outcomes)
        return self._solved(gamble.actions, replace(plan, notices=tuple(notices)))

    def spelled(self, plan: Plan) -> Iterator[list[str]]:
        """Each step in the names of `files()`."""
        schemas = self.task.schemas
        for place, (label, arguments) in enumerate(plan.steps):
            own = [n for n, schema in enumerate(schemas) if schema.label == label]
            number = own[plan.schemas[place] if plan.schemas else 0]
            if self._strips is not None:
                number, arguments = self._strips.action(number, arguments, self._constants)
            yield [self._writer.dialect.actions[number], *map(self._names.__getitem__, arguments)]

    def _solved(self, actions: Sequence[Action], plan: Plan) -> Plan:
        labels = [schema.label for schema in self.task.schemas]
        steps = tuple(Step(labels[number], arguments) for number, arguments in actions)
        places = tuple(labels[:number].count(labels[number]) for number, _ in actions)
        plan = replace(plan, status="solved", steps=steps, schemas=places if any(places) else ())
        notices = (*plan.notices, *_unexplained(self._model, steps))
        return replace(plan, guessed=self.observer.guessed(plan), notices=notices)


def _unexplained(model: Model, steps: Sequence[Step]) -> Iterator[str]:
    used = {step.label for step in steps}
    for tally in model.logs.tallies if model.logs else ():
        if tally.unexplained and tally.label in used:
            yield (
                f"the plan uses {quote(tally.label)}, of which the model leaves {tally.unexplained:,} of "
                f"{tally.entries:,} entries in the logs unexplained; such a step may fail"
            )


def _safety(model: Model) -> Iterator[str]:
    """Why `--safe` cannot keep its promise. It is refused where it would be no more than a name.

    A model with warnings says it already.
    """
    if labels := sorted({quote(schema.label) for schema in model.domain.schemas if schema.has_chance}):
        raise InputError(
            f"--safe cannot promise that a plan works, since chance decides what {listing(labels)} will do; "
            "leave it out to get the likeliest plan, or act with gsl.policy"
        )
    for schema in () if model.logs and model.logs.warnings else model.domain.schemas:
        if (part := beyond_strips(schema)) is not None:
            yield f"--safe is a guarantee only in a STRIPS world, and {quote(schema.label)} has {part}"
            return


def _novelties(model: Model, start: Scene) -> Iterator[str]:
    """Name the predicates and functions of the start that no log had. An action may depend on them."""
    if model.logs is None:
        return
    known = {*goals.read_by(model), *model.logs.left_out}
    names = {atom.predicate for atom in start.atoms} | {fluent.predicate for fluent, _ in start.numbers}
    if model.logs.signature is not None:
        names = {name for name in names if name.lower() not in known}
    new = [quote(name) + suggestion(name, known) for name in sorted(names - known)]
    if new:
        yield (
            f"the start has {listing(new)}, which the model does not know, so --safe is no guarantee here; "
            "learn from logs that show it, or leave it out if no action depends on it"
        )


def _check_constants(start: Observer, goal: Observer) -> None:
    for constant, other in goal.constants.items():
        if other != start.constants[constant]:
            raise InputError(
                f"expected constant {quote(constant)} to pick out one object in both scenes, "
                f"found {quote(start.constants[constant])} and {quote(other)}"
            )

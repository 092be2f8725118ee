"""The planning problem that a start scene and a goal make."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.pddl.writer import PddlWriter
from gsl.planning import goals
from gsl.planning.observer import Observer
from gsl.planning.planner import find_plan
from gsl.planning.plans import Plan, Step
from gsl.planning.strips import Origin, Strips
from gsl.running.errors import InputError, listing
from gsl.running.limits import Limits
from gsl.values.atoms import quote
from gsl.values.conditions import NEVER
from gsl.values.models import Model


class Problem:
    """What an unsolved `plan` asks for. h(start) is the initial state."""

    def __init__(self, model: Model, plan: Plan, strips: bool, limits: Limits) -> None:
        goals.check_names(model, plan.start, plan.goal, partial=plan.condition is not None)
        self._plan, self._limits = plan, limits
        self._observer = observer = Observer.of_plan(model, plan, limits)
        self._objects, self._start = sorted(observer.objects), observer.state(plan.start, "the start scene")
        if plan.condition is None:
            _check_constants(observer, Observer(model, plan.goal, "the goal scene", limits))
            end = observer.state(plan.goal, "the goal scene")
            self._goal = goals.whole_goal(model, self._start, end)
            self.notices = tuple(goals.blind_spots(model, plan.start, plan.goal, self._start == end))
        else:
            self._goal, notices = goals.partial_goal(
                model, plan.condition, plan.start, plan.goal, observer.types
            )
            self.notices = tuple(notices)
        self.notices += tuple(observer.typing.notices())
        self._domain = domain = model.safe_domain if plan.safe else model.domain
        static = {predicate.name for predicate in domain.predicates if predicate.static}
        self._unmet = goals.unmet(self._goal, self._start)
        literals = (x for part in self._unmet if not part.variables for x in part.literals)
        self._unchangeable = sorted(
            x.ground((), {o: o for o in self._objects}) for x in literals if x.predicate in static
        )
        self._strips = Strips(model, domain, self._goal) if strips else None
        self._writer = PddlWriter(
            model, self._strips.domain if self._strips else domain, strips, plan.safe, observer.types
        )
        self._names = self._writer.dialect.objects(self._objects, observer.constants)

    def files(self) -> dict[str, str]:
        """The PDDL, by file name."""
        start, goal = self._start, self._goal
        if self._strips is not None:
            start, goal = self._strips.state(start, self._objects), self._strips.condition(goal)
        return {
            "domain.pddl": self._writer.domain(goal),
            "problem.pddl": self._writer.problem(self._names, start, goal),
        }

    def solve(self, optimal: bool) -> list[list[str]] | None:
        """The planner's actions for `files()`, or None if there is no plan."""
        if not self._unmet:
            return []
        if self._unchangeable or self._goal == NEVER or not self._domain.schemas:
            return None
        return find_plan(self.files(), optimal, self._limits)

    def obstacle(self) -> str:
        """Why there is no plan."""
        if self._unchangeable:
            return f"the scenes differ in what no action changes: {listing(map(str, self._unchangeable))}"
        return (
            f"no sequence of the {'safe domain' if self._plan.safe else 'model'}'s actions reaches the goal"
        )

    def solved(self, actions: Sequence[Sequence[str]], optimal: bool) -> Plan:
        """The plan of a planner's actions, in the user's names."""
        schemas = self._domain.schemas
        origins = self._strips.origins if self._strips else [Origin.of(*x) for x in enumerate(schemas)]
        by_name = dict(zip(self._writer.dialect.actions, origins, strict=True))
        objects = {pddl: name for name, pddl in self._names.items()}
        steps, places = [], []
        for name, *args in actions:
            number, terms = by_name[name]
            label, constants = schemas[number].label, self._observer.constants
            steps.append(
                Step(label, tuple(objects[args[t]] if isinstance(t, int) else constants[t] for t in terms))
            )
            places.append(sum(schema.label == label for schema in schemas[:number]))
        plan = replace(self._plan, status="solved", steps=tuple(steps), optimal=optimal)
        plan = replace(plan, schemas=tuple(places) if any(places) else ())
        return replace(plan, guessed=self._observer.guessed(plan))


def _check_constants(start: Observer, goal: Observer) -> None:
    for constant, other in goal.constants.items():
        if other != start.constants[constant]:
            raise InputError(
                f"expected constant {quote(constant)} to pick out one object in both scenes, "
                f"found {quote(start.constants[constant])} and {quote(other)}"
            )

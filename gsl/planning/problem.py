"""The planning problem that two scenes make."""

from collections.abc import Iterator, Sequence
from itertools import product

from gsl.pddl.writer import PddlWriter
from gsl.planning.planner import find_plan
from gsl.planning.plans import Observer, Step
from gsl.planning.strips import Strips
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, listing, lookalikes, suggestion
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, quote
from gsl.values.models import Model
from gsl.values.scenes import Scene


class Problem:
    """h(start) is the initial state, and h(goal), false atoms and all, is the goal."""

    def __init__(self, model: Model, start: Scene, goal: Scene, strips: bool, limits: Limits) -> None:
        _check_same_objects(start, goal)
        observer = Observer(model, start, "the start scene", limits)
        for constant, other in Observer(model, goal, "the goal scene", limits).constants.items():
            if other != observer.constants[constant]:
                raise InputError(
                    f"expected constant {quote(constant)} to pick out one object in both scenes, "
                    f"found {quote(observer.constants[constant])} and {quote(other)}"
                )
        self._model, self._objects, self._limits = model, sorted(start.objects), limits
        self._start, self._end = (
            observer.state(start, "the start scene"),
            observer.state(goal, "the goal scene"),
        )
        static = {predicate.name for predicate in model.domain.predicates if predicate.static}
        self._unchangeable = sorted(atom for atom in self._start ^ self._end if atom.predicate in static)
        self.notices = tuple(_blind_spots(model, start, goal, self._start == self._end))
        self._strips = Strips(model, {atom.predicate for atom in self._unchangeable}) if strips else None
        self._writer = PddlWriter(model, self._strips.domain if self._strips else model.domain, strips)
        self._names = self._writer.objects(self._objects, observer.constants)

    def files(self) -> dict[str, str]:
        start, goal = self._start, sorted(self._goal(), key=lambda literal: not literal[1])
        if self._strips is not None:
            opposite = self._strips.opposite
            start = self._strips.state(start, self._objects)
            goal = [
                (atom if true else Atom(opposite[atom.predicate], atom.args), True) for atom, true in goal
            ]
        return {
            "domain.pddl": self._writer.domain(),
            "problem.pddl": self._writer.problem(self._names, start, goal),
        }

    def solve(self, files: dict[str, str], optimal: bool) -> list[list[str]] | None:
        """The planner's actions for `files()`, or None if there is no plan."""
        if self._unchangeable:
            return None
        return [] if self._start == self._end else find_plan(files, optimal, self._limits)

    def obstacle(self) -> str:
        if self._unchangeable:
            return f"the scenes differ in what no action changes: {listing(map(str, self._unchangeable))}"
        return "no sequence of the model's actions reaches the goal"

    def steps(self, actions: Sequence[Sequence[str]]) -> tuple[Step, ...]:
        """A planner's actions, in the user's names."""
        labels = {pddl: label for label, pddl in self._writer.actions.items()}
        objects = {pddl: name for name, pddl in self._names.items()}
        steps = (Step(labels[name], tuple(objects[o] for o in args)) for name, *args in actions)
        return tuple(map(self._strips.original, steps) if self._strips else steps)

    def _goal(self) -> Iterator[tuple[Atom, bool]]:
        yield from ((atom, atom in self._end) for atom in self._unchangeable)
        for predicate in self._model.domain.predicates:
            if not predicate.static:
                for args in product(self._objects, repeat=predicate.arity):
                    checkpoint()
                    atom = Atom(predicate.name, args)
                    yield atom, atom in self._end


def _blind_spots(model: Model, start: Scene, goal: Scene, look_alike: bool) -> Iterator[str]:
    """Differences between the scenes that a plan will do nothing about."""
    read = {part.name for p in model.domain.predicates if p.grounding for part in p.grounding.primitives()}
    changed = sorted(start.atoms ^ goal.atoms)
    for name in sorted({atom.predicate for atom in changed} - read):
        yield (
            f"the scenes differ in {quote(name)}{suggestion(name, read)}, which the model does not read; "
            "a replay shows whether the plan gets it right"
        )
    if changed and look_alike:
        atoms = listing(map(str, changed))
        yield f"the model cannot tell the two scenes apart, although they differ in {atoms}"


def _check_same_objects(start: Scene, goal: Scene) -> None:
    sides = {"start": start.objects - goal.objects, "goal": goal.objects - start.objects}
    only = [
        f"{listing(map(quote, sorted(names)))} only in the {side}" for side, names in sides.items() if names
    ]
    if only:
        hint = "; a goal is a whole scene" if not sides["goal"] else ""
        for one, other in lookalikes(sorted(start.objects ^ goal.objects)):
            hint = f"; {one!a} and {other!a} are spelled differently"
        raise InputError(f"expected the same objects in both scenes, found {', and '.join(only)}{hint}")

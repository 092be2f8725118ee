"""Replaying a plan in a simulator."""

from dataclasses import dataclass, replace

import numpy as np

from gsl.planning.goals import facts, goal_text, unmet
from gsl.planning.memories import memory_predicates
from gsl.planning.observer import Observer
from gsl.planning.plans import Plan
from gsl.running.clock import checkpoint
from gsl.running.errors import at, counted, listing, unexpected
from gsl.running.limits import Limits
from gsl.semantics.actions import equal
from gsl.simulators.protocol import Simulator, check_simulator, moves
from gsl.values.atoms import Atom, quote
from gsl.values.models import Model
from gsl.values.scenes import Scene, as_scene
from gsl.values.views import SUCCESSOR
from gsl.views.scenes import see


@dataclass(frozen=True)
class Replay:
    """True if the plan reached the goal."""

    scenes: tuple[Scene, ...]  # the start, and the scene after each step that worked
    step: int | None = None  # that failed, from 1; 0 if the simulator starts elsewhere
    failure: str | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None

    def __repr__(self) -> str:
        return f"<Replay: {self.failure or counted(len(self.scenes) - 1, 'step') + ' to the goal'}>"

    def __bool__(self) -> bool:
        return self.ok


def _differences(expected: Scene, found: Scene) -> tuple[list[str], list[str]]:
    """The facts that are missing, and those that are too many."""
    one, other = dict(expected.numbers), dict(found.numbers)
    same = {f for f in one.keys() & other.keys() if equal(np.array(one[f]), np.array(other[f]))}

    def only(here: Scene, there: Scene) -> list[str]:
        return facts(
            Scene(here.atoms - there.atoms, numbers=tuple(x for x in here.numbers if x[0] not in same))
        )

    return only(expected, found), only(found, expected)


def difference(expected: Scene, found: Scene) -> str:
    parts = zip(("lacks", "also has"), _differences(expected, found), strict=True)
    return " and ".join(f"{verb} {listing(some)}" for verb, some in parts if some)


class _Viewer:
    """Reads a simulator's scenes through a model's view, with one name for each new tile throughout."""

    def __init__(self, model: Model, plan: Plan, limits: Limits) -> None:
        self._view, self._limits = model.view, limits
        # How far coordinates reach depends on the goal too, so the plan's start says it for all scenes.
        has_line = model.view is not None and SUCCESSOR in model.view.axis_predicates
        self._line = {atom for atom in plan.start.atoms if has_line and atom.predicate == SUCCESSOR}

    def scene(self, scene: Scene) -> Scene:
        """Return the scene in atoms."""
        if self._view is None and not scene.arrays:
            return scene
        sight = see(self._view, {"the scene": scene}, self._limits)
        self._view, (seen,) = sight.view, sight.scenes
        if not self._line:
            return seen
        atoms = {atom for atom in seen.atoms if atom.predicate != SUCCESSOR} | self._line
        return replace(seen, atoms=frozenset(atoms), objects=scene.objects)


def replay(model: Model, plan: Plan, simulator: Simulator, limits: Limits) -> Replay:
    """At each step, take the successor with the step's label that looks like the planned state.

    Under chance, that is the outcome which the plan counts on.
    """
    check_simulator(simulator)
    if plan.status != "solved":
        raise unexpected("a plan that was found", plan.status)

    def look(state: object) -> Scene:
        checkpoint()
        with at("the simulator's scene(state)"):
            scene = as_scene(simulator.scene(state), model.tolerance, limits)
            return viewer.scene(scene)

    def as_planned(scene: Scene, expected: Scene) -> Scene:
        """Add the planned memories, since a simulator does not show its own."""
        known = {Atom(hidden[name], args) for name, args in expected.atoms if name in hidden}
        return replace(scene, atoms=scene.atoms | known) if known else scene

    viewer, hidden = _Viewer(model, plan, limits), memory_predicates(model)
    observer = Observer.of_plan(model, plan, limits)
    planned = observer.trajectory(plan)
    state, scenes = simulator.start, [look(simulator.start)]
    expected = next(planned)
    if gap := difference(expected, observer.state(as_planned(scenes[0], expected))):
        return Replay(tuple(scenes), 0, f"the simulator does not start where the plan does: its start {gap}")
    for number, (step, expected) in enumerate(zip(plan.steps, planned, strict=True), 1):
        options = [(after, look(after)) for label, after in moves(simulator, state) if label == step.label]
        if not options:
            return Replay(
                tuple(scenes), number, f"step {number}, {step}: the simulator offers no {quote(step.label)}"
            )
        seen = [observer.state(as_planned(scene, expected)) for _, scene in options]
        gaps = [sum(map(len, _differences(expected, found))) for found in seen]
        closest = gaps.index(min(gaps))
        if gap := difference(expected, seen[closest]):
            failure = f"none of {counted(len(options), 'successor')} is the planned state; the closest {gap}"
            return Replay(tuple(scenes), number, f"step {number}, {step}: {failure}")
        state, scene = options[closest]
        scenes.append(scene)
    last_scene = as_planned(scenes[-1], expected)
    if plan.condition is None:
        gap = difference(as_planned(plan.goal, expected), last_scene)
    elif missed := unmet(plan.condition, replace(last_scene, atoms=last_scene.atoms | observer.types)):
        gap = f"does not meet {' and '.join(goal_text(model, part) for part in missed)}"
    if gap:
        last = len(plan.steps)
        return Replay(
            tuple(scenes), last, f"after step {last}, the last, the scene is not the goal: it {gap}"
        )
    return Replay(tuple(scenes))

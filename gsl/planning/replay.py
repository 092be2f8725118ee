"""Replaying a plan in a simulator."""

from collections.abc import Set
from dataclasses import dataclass

from gsl.planning.observer import Observer
from gsl.planning.plans import Plan
from gsl.running.clock import checkpoint
from gsl.running.errors import at, counted, listing, unexpected
from gsl.running.limits import Limits
from gsl.simulators.protocol import Simulator, check_simulator, moves
from gsl.values.atoms import Atom, quote
from gsl.values.models import Model
from gsl.values.scenes import Scene, as_scene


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


def difference(expected: Set[Atom], found: Set[Atom]) -> str:
    parts = {"lacks": expected - found, "also has": found - expected}
    return " and ".join(
        f"{verb} {listing(map(str, sorted(atoms)))}" for verb, atoms in parts.items() if atoms
    )


def replay(model: Model, plan: Plan, simulator: Simulator, limits: Limits) -> Replay:
    """At each step, take the successor with the step's label that looks like the planned state."""
    check_simulator(simulator)
    if plan.status != "solved":
        raise unexpected("a plan that was found", plan.status)

    def look(state: object) -> Scene:
        checkpoint()
        with at("the simulator's scene(state)"):
            return as_scene(simulator.scene(state), model.tolerance, limits)

    observer = Observer.of_plan(model, plan, limits)
    planned = observer.trajectory(plan)
    state, scenes = simulator.start, [look(simulator.start)]
    if gap := difference(next(planned), observer.state(scenes[0])):
        return Replay(tuple(scenes), 0, f"the simulator does not start where the plan does: its start {gap}")
    for number, (step, expected) in enumerate(zip(plan.steps, planned, strict=True), 1):
        options = [(after, look(after)) for label, after in moves(simulator, state) if label == step.label]
        if not options:
            return Replay(
                tuple(scenes), number, f"step {number}, {step}: the simulator offers no {quote(step.label)}"
            )
        seen = [observer.state(scene) for _, scene in options]
        if expected not in seen:
            gap = difference(expected, min(seen, key=lambda found: len(found ^ expected)))
            failure = f"none of {counted(len(options), 'successor')} is the planned state; the closest {gap}"
            return Replay(tuple(scenes), number, f"step {number}, {step}: {failure}")
        state, scene = options[seen.index(expected)]
        scenes.append(scene)
    if plan.condition is None:
        gap = difference(plan.goal.atoms, scenes[-1].atoms)
    elif not plan.condition.holds(scenes[-1].atoms):
        gap = f"does not meet {plan.condition.unmet(scenes[-1].atoms)}"
    if gap:
        last = len(plan.steps)
        return Replay(
            tuple(scenes), last, f"after step {last}, the last, the scene is not the goal: it {gap}"
        )
    return Replay(tuple(scenes))

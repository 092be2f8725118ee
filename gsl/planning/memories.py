"""What plans and policies know of a model's memories, which a bare scene does not show."""

from dataclasses import replace

from gsl.naming.lines import scene_names
from gsl.planning.observer import Observer, results
from gsl.planning.plans import Step
from gsl.running.errors import listing
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, quote
from gsl.values.graphs import Dataset
from gsl.values.models import Model
from gsl.values.scenes import Scene
from gsl.views.logs import viewed
from gsl.views.memories import Remembered, after, history


def memory_predicates(model: Model) -> dict[str, str]:
    """Return the domain's predicates that are memories, each with its name in scenes."""
    names = {memory.name for memory in model.memories}
    return {name: own for name, own in scene_names(model.domain).items() if own in names} if names else {}


def remembered_in(model: Model, scene: Scene) -> Remembered:
    """Return the scene's atoms of memories."""
    names = {memory.name for memory in model.memories}
    return Remembered(atom for atom in scene.atoms if atom.predicate in names)


def is_bare(model: Model, scene: Scene) -> bool:
    """Say whether the model has memories of which the scene tells nothing."""
    return bool(model.memories) and not scene.has_memories and not remembered_in(model, scene)


def assumptions(model: Model, start: Scene) -> list[str]:
    """Return a notice if a plan from this scene takes it for a reset."""
    if not is_bare(model, start):
        return []
    names = listing(quote(memory.name) for memory in model.memories)
    return [
        f"the start scene does not show the memories ({names}), so they are assumed to be false, as at a "
        "reset; midway through a run, start from what `observe` makes of its log"
    ]


def with_last_memories(model: Model, scene: Scene, data: Dataset, limits: Limits) -> Scene:
    """Add to the last scene of a log the memories that its last run leaves."""
    if not model.memories:
        return scene
    if model.view is not None:
        data, _ = viewed(data, model.view, limits)
    last = max(data.instances, key=lambda instance: instance.log.number[-1] if instance.log else -1)
    _, known = history(last, model.memories)[-1]
    return replace(scene, atoms=scene.atoms | known, has_memories=True)


class Tracker:
    """Keeps the memories of one run, on the assumption that each step which it is told of is carried out."""

    def __init__(self, model: Model, limits: Limits) -> None:
        self._model, self._limits = model, limits
        self._last: tuple[Scene, Step] | None = None

    def note(self, scene: Scene, step: Step | None) -> None:
        """Take note of the step that is to be made in a scene. After None, the next scene begins a run."""
        self._last = None if step is None else (scene, step)

    def completed(self, scene: Scene) -> Scene:
        """Return the scene with its memories. One that the last step cannot lead to begins a run."""
        if self._last is None or not is_bare(self._model, scene):
            return scene
        before, step = self._last
        known = remembered_in(self._model, before)
        is_seen = (before.atoms - known, before.numbers) != (scene.atoms, scene.numbers)
        action = Atom(step.label, step.arguments)
        known = after(self._model.memories, known, action, is_seen, before.atoms.__contains__)
        completed = replace(scene, atoms=scene.atoms | known)
        return completed if self._may_lead(before, step, completed) else scene

    def _may_lead(self, before: Scene, step: Step, scene: Scene) -> bool:
        """Say whether the step may give the scene's atoms in the model, or may have failed."""
        objects = before.objects.union(scene.objects, step.arguments)
        observer = Observer(self._model, replace(before, objects=objects), "the scene", self._limits)
        state, found = observer.state(before), observer.state(scene)
        shape = step.label, len(step.arguments)
        schemas = (schema for schema in observer.schemas() if (schema.label, schema.arity) == shape)
        changes = (change for schema in schemas for change in results([state], schema, step)[0])
        return found.atoms == state.atoms or any(own.applied(state).atoms == found.atoms for own in changes)

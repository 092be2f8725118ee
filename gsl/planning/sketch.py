"""Pictures for a plan when there is no simulator to ask.

The boxes of a step's objects are moved to likely places, one at a time. A sketch is kept only if the model
sees in it exactly the planned state.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from gsl.planning.observer import Observer
from gsl.planning.plans import Plan, State
from gsl.running.clock import Deadline, OutOfTime, checkpoint, under
from gsl.running.limits import Limits
from gsl.values.models import Model
from gsl.values.scenes import Box, Scene, spatial_atoms

_MOST_TRIALS = 150_000  # in boxes, summed over trial pictures: a second or two of work


def sketch(model: Model, plan: Plan, limits: Limits, deadline: Deadline) -> list[Scene]:
    """The start, and a scene after each step for as long as one is found."""
    scenes = [plan.start]
    if plan.start.boxes:
        sketcher = _Sketcher(model, plan, limits)
        before, *states = (state.atoms for state in sketcher.observer.trajectory(plan))
        with suppress(OutOfTime), under(deadline):
            for after in states:
                if (scene := sketcher.arrange(scenes[-1], before, after)) is None:
                    break
                scenes.append(scene)
                before = after
    return scenes


class _Sketcher:
    def __init__(self, model: Model, plan: Plan, limits: Limits) -> None:
        self.observer = Observer.of_plan(model, plan, limits)
        self._plan, self._tolerance, self._trials = plan, model.tolerance, 0
        self._unseen = plan.start.atoms.difference(spatial_atoms(plan.start.boxes, model.tolerance))
        self._known = [*plan.goal.boxes, *plan.start.boxes]
        self._types = sorted({box.type for box in self._known})

    def arrange(self, scene: Scene, before: State, after: State) -> Scene | None:
        involved = {name for atom in before ^ after for name in atom.args}
        boxes = {box.id: box for box in scene.boxes}
        wrong = before ^ after
        while wrong:
            trials = []
            for candidate in self._moves(boxes, involved, after - before, wrong):
                checkpoint()
                self._trials += len(boxes)
                if self._trials > _MOST_TRIALS:
                    return None
                trial = tuple({**boxes, candidate.id: candidate}.values())
                picture = Scene(
                    self._unseen.union(spatial_atoms(trial, self._tolerance)), trial, scene.objects
                )
                trials.append((self.observer.state(picture).atoms ^ after, candidate, picture))
                if not trials[-1][0]:
                    break
            best = min(trials, key=lambda trial: len(trial[0]), default=None)
            if best is None or len(best[0]) >= len(wrong):
                return None
            wrong, boxes[best[1].id], scene = best
        return scene

    def _moves(self, boxes: dict[str, Box], involved: set[str], added: State, wrong: State) -> Iterator[Box]:
        names = sorted({name for atom in wrong for name in atom.args} & boxes.keys() & involved)
        for box in sorted((boxes[name] for name in names), key=lambda box: box.box[2] * box.box[3]):
            partners = {o for atom in added if box.id in atom.args for o in atom.args} - {box.id}
            anchors = [boxes[name] for name in sorted((partners or involved - {box.id}) & boxes.keys())]
            yield from (known for known in self._known if known.id == box.id and known != box)
            for x, y in dict.fromkeys(place for anchor in anchors for place in _places(box, anchor, boxes)):
                yield replace(box, box=(x, y, *box.box[2:]))
            yield from (replace(box, type=kind) for kind in self._types if kind != box.type)


def _places(box: Box, anchor: Box, boxes: dict[str, Box]) -> Sequence[tuple[float, float]]:
    """Corners for a box inside, on top of, hanging from or beside an anchor."""
    (x, y, width, height), (left, top, wide, tall) = box.box, anchor.box
    middle = left + (wide - width) / 2
    places = [(left + x % max(wide, 1), top + y % max(tall, 1))] if width < wide and height < tall else []
    places += (
        [(middle, top - height), (middle, top + tall * 0.7)] if height >= tall else [(middle, top - height)]
    )
    places.append((middle, top + (tall - height) / 2))
    margin = 0.08 * min(wide, tall)
    places += product(
        (left + margin, left + wide - width - margin), (top + margin, top + tall - height - margin)
    )
    places += [(left - width, top), (left + wide, top), (middle, top + tall)]
    spots = min(len(boxes), int(wide // max(1.3 * width, 1)))
    return places + [(left + 0.3 * width + 1.3 * width * spot, top - height) for spot in range(spots)]

"""The geometry of scene pictures and of the cost chart. Templates turn it into SVG, and escape all text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gsl.running.errors import printable
from gsl.values.experiments import DoubtCount
from gsl.values.models import Milestone
from gsl.values.scenes import Box, Scene

_COLOURS = 6
_WIDTH, _HEIGHT, _MARGIN = 260.0, 190.0, 8.0


@dataclass(frozen=True)
class Shape:
    x: float
    y: float
    width: float
    height: float
    name: str
    title: str
    colour: int
    font: float  # 0 where the name would not fit
    covered: bool  # by another box, so its name moves to the corner
    tag: str | None  # set on an argument


@dataclass(frozen=True)
class Picture:
    width: float
    height: float
    shapes: list[Shape]


def colour(kind: str, types: Sequence[str]) -> int:
    """Which of the style sheet's colours a type of box gets."""
    return types.index(kind) % _COLOURS


class Camera:
    """One frame for several scenes, so that what does not move stays put."""

    def __init__(self, scenes: Sequence[Scene], types: Sequence[str]) -> None:
        boxes = [box.box for scene in scenes for box in scene.boxes] or [(0, 0, 1, 1)]
        self._left, self._top = min(box[0] for box in boxes), min(box[1] for box in boxes)
        self._width = max(box[0] + box[2] for box in boxes) - self._left
        self._height = max(box[1] + box[3] for box in boxes) - self._top
        self._scale = min(_WIDTH / max(self._width, 1e-9), _HEIGHT / max(self._height, 1e-9))
        self._types = types

    def picture(self, scene: Scene, tags: Mapping[str, str]) -> Picture | None:
        if not scene.boxes:
            return None
        boxes = sorted(scene.boxes, key=lambda box: -box.box[2] * box.box[3])
        shapes = [self._shape(box, boxes[i + 1 :], tags.get(box.id)) for i, box in enumerate(boxes)]
        width, height = (round(side * self._scale + 2 * _MARGIN, 1) for side in (self._width, self._height))
        return Picture(width, height, shapes)

    def _shape(self, box: Box, above: Sequence[Box], tag: str | None) -> Shape:
        x, y, width, height = box.box
        covered = any(
            0 < b.box[0] + b.box[2] / 2 - x < width and 0 < b.box[1] + b.box[3] / 2 - y < height
            for b in above
        )
        font = min(12.0, 0.7 * height * self._scale, 1.6 * width * self._scale / max(1, len(box.id)))
        return Shape(
            x=round((x - self._left) * self._scale + _MARGIN, 1),
            y=round((y - self._top) * self._scale + _MARGIN, 1),
            width=round(width * self._scale, 1),
            height=round(height * self._scale, 1),
            name=printable(box.id),
            title=printable(f"{box.id}: {box.type}" + (f", {box.shape}" if box.shape else "")),
            colour=colour(box.type, self._types),
            font=round(font, 1) if font >= 5 else 0,
            covered=covered,
            tag=tag,
        )


def staircase(history: Sequence[Milestone], level: int, width: int = 150, height: int = 44) -> str:
    """The points of a line that shows one level of the lower bound, round by round."""
    rounds = max(1, history[-1].round)
    most = max(1, *(step.bound[level] for step in history))
    points, y = [f"0,{height}"], float(height)
    for step in history:
        x = round(width * 0.97 * step.round / rounds, 1)
        points.append(f"{x},{y}")
        y = round(height * (1 - step.bound[level] / most), 1)
        points.append(f"{x},{y}")
    return " ".join([*points, f"{width},{y}"])


def curve(counts: Sequence[DoubtCount], width: int = 480, height: int = 120) -> str:
    """The points of a line that shows the doubts against the steps."""
    steps, most = max([1, *(c.step for c in counts)]), max([1, *(c.doubts for c in counts)])
    return " ".join(f"{width * c.step / steps:.1f},{height * (1 - c.doubts / most):.1f}" for c in counts)

"""A tracker's view of a video, and the actions that were timed in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Detection(NamedTuple):
    frame: int
    track: str
    type: str
    box: tuple[float, float, float, float]  # x, y, width, height
    place: str  # in its file


@dataclass(frozen=True, eq=False)
class Video:
    frames: Sequence[int]  # those that were looked at, in order
    detections: Sequence[Detection]


class TimedAction(NamedTuple):
    """Things move from frame `start` to frame `end`, both included."""

    start: int
    end: int
    action: str
    failed: bool
    row: int  # in its file

"""The frames between actions, in which everything rests, and where each track lies in them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gsl.running.errors import InputError, counted, located
from gsl.values.videos import Detection, TimedAction, Video


@dataclass(eq=False)
class Rest:
    """The frames of one scene."""

    first: int
    last: int
    frames: int  # those with any detection, since a tracker may skip frames
    seen: dict[str, list[Detection]] = field(default_factory=dict)  # by track


def rests_between(actions: Sequence[TimedAction], video: Video, notices: list[str]) -> list[Rest]:
    """One before each action and one after the last, still empty. Errors name the actions' rows."""
    first, last = video.frames[0], video.frames[-1]
    for action in actions:
        if action.start < first or action.end > last:
            problem = (
                f"expected frames within the video ({first} to {last}), found {action.start} to {action.end}"
            )
            raise located(f"row {action.row}", InputError(problem))
    for earlier, later in pairwise(actions):
        if later.start <= earlier.end:
            problem = f"it starts at frame {later.start} and overlaps row {earlier.row} (to {earlier.end})"
            raise located(f"row {later.row}", InputError(problem))
    rests, shown, skipped = [], sorted({detection.frame for detection in video.detections}), 0
    for earlier, later in pairwise([None, *actions, None]):  # type: ignore[assignment]
        low, high = earlier.end + 1 if earlier else first, later.start - 1 if later else last
        if bisect_right(video.frames, high) <= bisect_left(video.frames, low):
            where = (
                f"between it and row {earlier.row}"
                if earlier and later
                else "before it"
                if later
                else "after it"
            )
            problem = f"expected a resting frame {where} to take the scene from, found none"
            raise located(f"row {(later or earlier).row}", InputError(problem))
        frames = bisect_right(shown, high) - bisect_left(shown, low)
        rests.append(Rest(low, high, max(frames, 1)))
        skipped += high - low + 1 - frames
    if skipped:
        notices.append(f"passed over {counted(skipped, 'resting frame')} with no detection")
    return rests


def fill(rests: Sequence[Rest], detections: Sequence[Detection]) -> None:
    """Give each rest its detections."""
    firsts = [rest.first for rest in rests]
    for detection in detections:
        place = bisect_right(firsts, detection.frame) - 1
        if place >= 0 and detection.frame <= rests[place].last:
            rests[place].seen.setdefault(detection.track, []).append(detection)


def edges(detections: Sequence[Detection]) -> np.ndarray:
    """[detections, 4]: left, top, right and bottom."""
    boxes = np.array([detection.box for detection in detections], float).reshape(-1, 4)
    return np.column_stack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])


def jitter(rests: Sequence[Rest]) -> float:
    """The standard deviation of an edge from frame to frame, estimated so that gross errors do not count."""
    steps = [
        np.diff(edges(seen), axis=0).ravel() for rest in rests for seen in rest.seen.values() if seen[1:]
    ]
    if not steps:
        return 0.0
    return float(np.quantile(np.abs(np.concatenate(steps)), 0.8) / 1.2816 / np.sqrt(2))

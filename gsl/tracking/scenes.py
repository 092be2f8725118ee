"""Steady scenes from boxes that jitter, and that are sometimes missed."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, counted, listing
from gsl.running.limits import Limits
from gsl.tracking.identities import Track, fewest_objects, joined, tracks_of, without_brief
from gsl.tracking.rests import Rest, edges, fill, jitter
from gsl.values.atoms import quote
from gsl.values.scenes import Box
from gsl.values.videos import Video

_SURE = 4.0  # standard deviations
_TOO_MUCH_JITTER = 0.12  # of a typical box's shorter side


class Scenes(NamedTuple):
    boxes: list[list[Box]]  # for each rest
    objects: dict[str, str]  # the object that each track id stands for


def steady_scenes(video: Video, rests: Sequence[Rest], limits: Limits, notices: list[str]) -> Scenes:
    """A scene for each rest. The notices say what was mended and what was dropped."""
    tracks = tracks_of(video.detections)
    limits.check("max_objects", fewest_objects(tracks, rests), "the number of tracks")
    tracks = without_brief(joined(tracks, rests, notices), rests, notices)
    if not tracks:
        raise InputError(
            "expected objects that stay for most of a rest between actions, found only brief tracks"
        )
    limits.check("max_objects", len(tracks), "the number of tracks")
    fill(rests, [detection._replace(track=track.name) for track in tracks for detection in track.detections])
    spread = jitter(rests)
    boxes = np.stack(
        [_resting(track, rests, spread, notices) for track in tracks], axis=1
    )  # [rests, tracks, 4]
    missed = sum(
        rest.frames - len(rest.seen.get(t.name, ()))
        for rest, row in zip(rests, boxes, strict=True)
        for t, box in zip(tracks, row, strict=True)
        if not np.isnan(box[0])
    )
    if missed:
        notices.append(f"bridged {counted(missed, 'missed detection')}")
    if spread:
        notices.append(f"smoothed a jitter of about {spread:.2g} in each edge")
        if spread > _TOO_MUCH_JITTER * np.nanmedian((boxes[..., 2:] - boxes[..., :2]).min(axis=-1)):
            notices.append(
                "warning: that is too much for boxes of this size, so do not rely on which of them touch"
            )
    kinds = [track.type for track in tracks]
    if mixed := [quote(t.name) for t in tracks if len(Counter(d.type for d in t.detections)) > 1]:
        notices.append(
            f"gave {counted(len(mixed), 'track')} of changing class the commonest one: {listing(mixed)}"
        )
    scenes = [
        [
            Box(track.name, kind, tuple(np.round([*box[:2], *(box[2:] - box[:2])], 2).tolist()))
            for track, kind, box in zip(tracks, kinds, row, strict=True)
            if not np.isnan(box[0])
        ]
        for row in boxes
    ]
    return Scenes(scenes, {d.track: track.name for track in tracks for d in track.detections})


def _resting(track: Track, rests: Sequence[Rest], spread: float, notices: list[str]) -> np.ndarray:
    """[rests, 4]: the track's edges, or NaN where it is absent.

    All rests in which it lies at one place share their frames. It keeps one size unless that clearly changes.
    """
    checkpoint()
    seen = {n: edges(rest.seen[track.name]) for n, rest in enumerate(rests) if track.name in rest.seen}
    places = _pooled(seen, spread)
    sizes = _pooled({n: some[:, 2:] - some[:, :2] for n, some in seen.items()}, spread * np.sqrt(2))
    found = np.full((len(rests), 4), np.nan)
    for number, place in places.items():
        centre = (place[:2] + place[2:]) / 2
        found[number] = [*(centre - sizes[number] / 2), *(centre + sizes[number] / 2)]
    numbers, gaps = sorted(seen), 0
    for earlier, later in pairwise(numbers):
        if (found[earlier] == found[later]).all():  # it was missed in whole rests, and has not moved
            found[earlier:later] = found[earlier]
        else:
            gaps += later - earlier - 1
    if gaps := gaps + numbers[0] + len(rests) - 1 - numbers[-1]:
        notices.append(f"track {quote(track.name)} is missing from {gaps} of {counted(len(rests), 'scene')}")
    return found


def _pooled(samples: dict[int, np.ndarray], spread: float) -> dict[int, np.ndarray]:
    """For each sample of rows, the centre of all the samples that jitter alone could make differ from it."""
    centres, members, weights = (
        np.zeros((0, len(next(iter(samples.values()))[0]))),
        list[list[int]](),
        np.zeros(0),
    )
    for number, rows in samples.items():
        centre = _centre(rows, spread)
        slack = _SURE * spread * np.sqrt(1 / len(rows) + 1 / weights) + 1e-9
        distances = np.abs(centres - centre).max(axis=1) / slack
        if len(distances) and distances.min() <= 1:
            best = int(distances.argmin())
            weights[best] += len(rows)
            centres[best] += (centre - centres[best]) * len(rows) / weights[best]
            members[best].append(number)
        else:
            centres, weights = np.vstack([centres, centre]), np.append(weights, len(rows))
            members.append([number])
    return {number: centre for centre, some in zip(centres, members, strict=True) for number in some}


def _centre(rows: np.ndarray, spread: float) -> np.ndarray:
    """The mean of the rows that lie near the median."""
    median = np.median(rows, axis=0)
    near = np.abs(rows - median).max(axis=1) <= _SURE * spread
    return np.asarray(rows[near].mean(axis=0) if near.any() else median)

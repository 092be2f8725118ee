"""Which tracks are one object, and which are no object at all."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gsl.running.clock import checkpoint
from gsl.running.errors import counted, listing
from gsl.tracking.rests import Rest, edges
from gsl.values.atoms import quote
from gsl.values.videos import Detection

_NEAR = 1.0  # in sizes of the box
_LIKE_SIZE = 0.3


@dataclass(eq=False)
class Track:
    name: str
    detections: list[Detection]  # in order

    @property
    def type(self) -> str:
        """The class that it has most often."""
        return Counter(detection.type for detection in self.detections).most_common(1)[0][0]

    @property
    def first(self) -> int:
        return self.detections[0].frame

    @property
    def last(self) -> int:
        return self.detections[-1].frame


def tracks_of(detections: Sequence[Detection]) -> list[Track]:
    """In the order in which they begin."""
    found: dict[str, Track] = {}
    for detection in sorted(detections):
        found.setdefault(detection.track, Track(detection.track, [])).detections.append(detection)
    return list(found.values())


def without_brief(tracks: Sequence[Track], rests: Sequence[Rest], notices: list[str]) -> list[Track]:
    """A real object is there for most of some rest, and for longer than a few frames."""
    firsts, least = (
        np.array([rest.first for rest in rests]),
        min(4, 1 + sum(rest.frames for rest in rests) // 4),
    )
    kept, brief = list[Track](), list[Track]()
    for track in tracks:
        frames = np.array([detection.frame for detection in track.detections])
        places = Counter(
            p
            for p, f in zip((firsts.searchsorted(frames, "right") - 1).tolist(), frames, strict=True)
            if p >= 0 and f <= rests[p].last
        )
        is_real = len(frames) >= least and any(
            2 * count > rests[place].frames for place, count in places.items()
        )
        (kept if is_real else brief).append(track)
    if brief:
        notices.append(
            f"dropped {counted(len(brief), 'brief track')}: {listing(quote(t.name) for t in brief)}"
        )
    return kept


def joined(tracks: Sequence[Track], rests: Sequence[Rest], notices: list[str]) -> list[Track]:
    """Where one track ends and another of its class begins, they are one if neither has another partner."""
    kinds, longest_gap = {track: track.type for track in tracks}, _longest_gap(rests)
    starts = sorted(tracks, key=lambda track: track.first)
    firsts = np.array([track.first for track in starts])
    options: dict[Track, list[Track]] = {}
    for track in tracks:
        checkpoint()
        window = starts[
            firsts.searchsorted(track.last, "right") : firsts.searchsorted(track.last + longest_gap, "right")
        ]
        later = [other for other in window if kinds[other] == kinds[track] and _are_alike(track, other)]
        # Far from each other, two are one only if both are lasting and an action may have moved it.
        near = [other for other in later if _distance(track, other) <= _NEAR]
        moved = [
            o
            for o in later
            if not _rest_holds(rests, track.last, o.first)
            and min(len(track.detections), len(o.detections)) > 3
        ]
        options[track] = near or moved
    claims = Counter(other for others in options.values() for other in others)
    successor: dict[Track, Track] = {}
    for track, others in options.items():
        ending = f"track {quote(track.name)} ends at frame {track.last}"
        if len(others) == 1 and claims[others[0]] == 1:
            successor[track] = others[0]
            notices.append(f"{ending}, and track {quote(others[0].name)} was joined to it")
        elif others:
            names = listing(quote(other.name) for other in others)
            notices.append(f"{ending}, where {names} may continue it; that is ambiguous, so they stay apart")
    followers = set(successor.values())
    return [
        Track(track.name, [d for part in _chain(track, successor) for d in part.detections])
        for track in tracks
        if track not in followers
    ]


def _chain(track: Track | None, successor: dict[Track, Track]) -> Iterator[Track]:
    while track is not None:
        yield track
        track = successor.get(track)


def _longest_gap(rests: Sequence[Rest]) -> int:
    """An object may be hidden for one action and a rest."""
    return max(later.last - earlier.last for earlier, later in pairwise(rests))


def _rest_holds(rests: Sequence[Rest], first: int, last: int) -> bool:
    return any(rest.first <= first and last <= rest.last for rest in rests)


def _are_alike(earlier: Track, later: Track) -> bool:
    sizes = [
        np.median([d.box[2:] for d in some], axis=0)
        for some in (earlier.detections[-5:], later.detections[:5])
    ]
    return bool((abs(sizes[0] - sizes[1]) <= _LIKE_SIZE * np.maximum(*sizes)).all())


def _distance(earlier: Track, later: Track) -> float:
    ends = edges([earlier.detections[-1], later.detections[0]])
    return float(np.abs(ends[0] - ends[1]).max() / max(*earlier.detections[-1].box[2:], 1e-9))

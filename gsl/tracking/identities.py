"""Which tracks are one object, and which are no object at all."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from statistics import median

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.running.errors import counted, listing
from gsl.tracking.rests import Rest, edges
from gsl.values.atoms import quote
from gsl.values.videos import Detection

_NEAR = 1.0  # in sizes of the box
_LIKE_SIZE = 0.3
_FLEETING = 3  # detections
_NAMES_SHOWN = 8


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


def _rests_held(tracks: Sequence[Track], rests: Sequence[Rest]) -> Iterator[list[int]]:
    """For each track, the rests for most of which it is there. There are none if it has only a few frames."""
    firsts, least = [rest.first for rest in rests], min(4, 1 + sum(rest.frames for rest in rests) // 4)
    for track in tracks:
        checkpoint()
        frames = [detection.frame for detection in track.detections] if track.detections[least - 1 :] else []
        places = Counter(p for f in frames if (p := bisect_right(firsts, f) - 1) >= 0 and f <= rests[p].last)
        yield [place for place, count in places.items() if 2 * count > rests[place].frames]


def fewest_objects(tracks: Sequence[Track], rests: Sequence[Rest]) -> int:
    """Two tracks that hold most of one rest share a frame, so they are neither dropped nor joined."""
    return max(Counter(chain.from_iterable(_rests_held(tracks, rests))).values(), default=0)


def without_brief(tracks: Sequence[Track], rests: Sequence[Rest], notices: list[str]) -> list[Track]:
    """A real object is there for most of some rest, and for longer than a few frames."""
    kept, brief = list[Track](), list[Track]()
    for track, held in zip(tracks, _rests_held(tracks, rests), strict=True):
        (kept if held else brief).append(track)
    if brief:
        notices.append(
            f"dropped {counted(len(brief), 'brief track')}: {listing(quote(t.name) for t in brief)}"
        )
    return kept


def joined(tracks: Sequence[Track], rests: Sequence[Rest], notices: list[str]) -> list[Track]:
    """Where one track ends and another of its class begins, they are one if neither has another partner."""
    ends, claims = _Ends(tracks, rests), np.zeros(len(tracks), np.int64)
    options: list[tuple[int, list[int]]] = []  # how many may continue each track, and the first of them
    for number in range(len(tracks)):
        checkpoint()
        found = ends.continuations(number)
        claims[found] += 1
        options.append((len(found), found[:_NAMES_SHOWN].tolist()))
    successor: dict[Track, Track] = {}
    for track, (count, others) in zip(tracks, options, strict=True):
        ending = f"track {quote(track.name)} ends at frame {track.last}"
        names = ", ".join(quote(tracks[other].name) for other in others)
        if count == 1 and claims[others[0]] == 1:
            successor[track] = tracks[others[0]]
            notices.append(f"{ending}, and track {names} was joined to it")
        elif count:
            names += f" and {count - len(others):,} more" if count > len(others) else ""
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


class _Ends:
    """How tracks begin and end, indexed by time and by place so that none is compared with all others.

    The tracks are in the order in which they begin. Each array is [tracks] or [tracks, coordinates].
    """

    def __init__(self, tracks: Sequence[Track], rests: Sequence[Rest]) -> None:
        self._tracks, self._rests = tracks, rests
        self._rest_firsts = [rest.first for rest in rests]
        # An object may be hidden for one action and a rest.
        self._longest_gap = max(later.last - earlier.last for earlier, later in pairwise(rests))
        self._kinds = np.unique([track.type for track in tracks], return_inverse=True)[1]
        self._firsts = np.array([track.first for track in tracks])
        self._edges = edges([track.detections[0] for track in tracks])
        self._sizes = np.array([_size(track.detections[:5]) for track in tracks])
        self._lasting = np.flatnonzero([len(track.detections) > _FLEETING for track in tracks])
        self._by_edge = np.argsort(self._edges[:, :2].T, axis=1)  # by the left edge, and by the top
        self._sorted_edges = np.sort(self._edges[:, :2].T, axis=1)

    def continuations(self, number: int) -> Ints:
        """The tracks that may be this one under another id, in order."""
        track = self._tracks[number]
        first, stop = self._firsts.searchsorted([track.last, track.last + self._longest_gap], "right")
        if first == stop:
            return np.zeros(0, np.int64)
        near = self._alike(number, self._near(track.detections[-1], first, stop))
        if len(near) or len(track.detections) <= _FLEETING:
            return near
        # Far from each other, two are one only if both are lasting and an action may have moved it.
        rest = self._rests[max(0, bisect_right(self._rest_firsts, track.last) - 1)]
        if rest.first <= track.last <= rest.last:
            first = self._firsts.searchsorted(rest.last, "right")
        return self._alike(number, self._lasting[slice(*self._lasting.searchsorted([first, stop]))])

    def _near(self, last: Detection, first: int, stop: int) -> Ints:
        """Those of the tracks `first` to `stop` - 1 that begin at this box, by the most telling index."""
        (place,), reach = edges([last]), _NEAR * max(*last.box[2:], 1e-9)
        strips = [
            order[values.searchsorted(edge - reach) : values.searchsorted(edge + reach, "right")]
            for order, values, edge in zip(self._by_edge, self._sorted_edges, place, strict=False)
        ]
        some = min(strips, key=len)
        some = some[(first <= some) & (some < stop)] if len(some) < stop - first else np.arange(first, stop)
        return np.sort(some[np.abs(self._edges[some] - place).max(axis=1) <= reach])

    def _alike(self, number: int, some: Ints) -> Ints:
        size, sizes = _size(self._tracks[number].detections[-5:]), self._sizes[some]
        like_size = (abs(sizes - size) <= _LIKE_SIZE * np.maximum(sizes, size)).all(axis=1)
        return np.asarray(some[like_size & (self._kinds[some] == self._kinds[number])])


def _size(detections: Sequence[Detection]) -> tuple[float, float]:
    return median(d.box[2] for d in detections), median(d.box[3] for d in detections)

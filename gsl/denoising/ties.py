"""Ties: lasting relations, such as adjacency, which tell a step's true objects from misread ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.chains import Floats
from gsl.denoising.timeline import Timeline
from gsl.semantics.tables import spans

_LASTING = 0.6  # the share of its readings in which such an atom is true
_ESTIMATES = 4
_USUAL, _ALWAYS = 0.6, 0.9999
_FIRM = 0.9  # a tie that holds so often is taken to hold always, and to fail only in wrong bindings


@dataclass(frozen=True)
class Tie:
    """Two parameters mostly stand in two places of one lasting atom, whatever stands in its others."""

    predicate: int
    places: tuple[int, int]
    columns: tuple[int, int]
    held: float  # the share of steps in which they do
    by_chance: float  # the share of all pairs that do

    @property
    def is_firm(self) -> bool:
        return self.held > _FIRM


class Pairs:
    """The pairs of objects in the lasting atoms of a timeline."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._objects = (
            timeline,
            1 + max(len(s.atoms.instance.objects) for s in timeline.stretches),
        )
        true, read = (timeline.readings > 0).sum(axis=0), (timeline.readings != 0).sum(axis=0)
        self._lasting = np.flatnonzero(true > np.maximum(2, _LASTING * read))
        self._keys = cache(self._find_keys)

    def ties(self, stretch: Ints, objects: Ints, step: Ints, weight: Floats) -> tuple[Tie, ...]:
        """Those that the bindings show, each of which has a step and a weight."""
        found: dict[tuple[int, ...], Tie] = {}
        for predicate, places, by_chance in self._telling():
            for first, second in permutations(range(objects.shape[1]), 2):
                holds = self._hold(predicate, places, stretch, objects[:, first], objects[:, second])
                held = 0.5
                for _ in range(_ESTIMATES if holds.any() else 0):
                    likely = weight * _ratios(holds, held, by_chance)
                    totals = np.bincount(step, likely)
                    held = float((likely / (totals[step] + 1e-300))[holds].sum() / max(1, (totals > 0).sum()))
                tie = Tie(predicate, places, (first, second), _ALWAYS if held > _FIRM else held, by_chance)
                rival = found.get(pair := tuple(sorted(tie.columns)))
                if held > _USUAL and (rival is None or _worth(tie) > _worth(rival)):
                    found[pair] = tie
        return tuple(found.values())

    def ratios(self, tie: Tie, stretch: Ints, objects: Ints) -> Floats:
        """[bindings]: how much likelier the tie makes each."""
        holds = self._hold(tie.predicate, tie.places, stretch, *objects[:, tie.columns].T)
        return _ratios(holds, tie.held, tie.by_chance)

    def partners(self, tie: Tie, side: int, stretch: Ints, objects: Ints) -> tuple[Ints, Ints]:
        """For objects on one side of the tie, all that may stand on the other: whose each is, and itself."""
        keys = self._keys(tie.predicate, (tie.places[side], tie.places[1 - side]))
        first, stop = (keys.searchsorted(self._key(stretch, o, 0 * o)) for o in (objects, objects + 1))
        owner, members = spans(first, stop - first)
        return owner, keys[members] % self._objects

    def _telling(self) -> Iterator[tuple[int, tuple[int, int], float]]:
        """Each two places that few pairs stand in, with the share that do."""
        for predicate, arity in enumerate(self._timeline.lexicon.arities):
            for places in combinations(range(arity), 2):
                pairs = self._timeline.occupants[:, self._timeline.lexicon.places[predicate, places]]
                if 0 < (share := len(self._keys(predicate, places)) / max(1, pairs.prod(axis=1).sum())) < 0.5:
                    yield predicate, places, share

    def _find_keys(self, predicate: int, places: tuple[int, int]) -> Ints:
        timeline = self._timeline
        rows = self._lasting[timeline.predicate[self._lasting] == predicate]
        stretch = timeline.first.searchsorted(rows, "right") - 1
        return np.unique(self._key(stretch, *timeline.args[rows][:, places].T))

    def _key(self, stretch: Ints, first: Ints, second: Ints) -> Ints:
        key: Ints = (stretch * self._objects + first) * self._objects + second
        return key

    def _hold(
        self, predicate: int, places: tuple[int, int], stretch: Ints, first: Ints, second: Ints
    ) -> Bools:
        return np.isin(self._key(stretch, first, second), self._keys(predicate, places))


def _ratios(holds: Bools, held: float, by_chance: float) -> Floats:
    return np.where(holds, held / by_chance, (1 - min(held, _ALWAYS)) / (1 - by_chance))


def _worth(tie: Tie) -> float:
    return float(tie.held * np.log(tie.held / tie.by_chance))

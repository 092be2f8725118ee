"""Priors on the bindings of hidden parameters, from relations that persist, such as adjacency.

Where the log names no arguments, a misreading can look just like an effect. But the two cells of a true move
are adjacent, and those of a misreading rarely are. This module finds such regularities between pairs of
parameters, and `hypotheses` weighs bindings by them. An atom is *persistent* if it is mostly read as true.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np

from gsl.bits import Bools, Ints
from gsl.denoising.hmm import Floats
from gsl.denoising.timeline import Timeline
from gsl.semantics.tables import spans

_PERSISTENT = 0.6  # the least share of its readings in which a persistent atom is true
_EM_ROUNDS = 4
_LEAST_FREQUENCY = 0.6
_HARD = 0.9  # a prior that holds so often is taken to hold always, and to fail only in wrong bindings
_ALWAYS = 0.9999


@dataclass(frozen=True)
class PairPrior:
    """Says that two parameters mostly stand in two places of a persistent atom, whatever its others hold."""

    predicate: int
    positions: tuple[int, int]  # among the predicate's arguments
    parameters: tuple[int, int]
    frequency: float  # the share of steps in which they do
    base_rate: float  # the share of all pairs of objects that do

    @property
    def is_hard(self) -> bool:
        """Tell whether every true binding is taken to satisfy it."""
        return self.frequency > _HARD

    @property
    def information(self) -> float:
        """Return about how many nats it saves in naming the objects of a step."""
        return float(self.frequency * np.log(self.frequency / self.base_rate))


class PersistentPairs:
    """An index of the pairs of objects that stand together in the persistent atoms of a timeline."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._radix = 1 + max(len(segment.atoms.instance.objects) for segment in timeline.segments)
        read_true = timeline.is_read_true.sum(axis=0)
        read = timeline.is_read.sum(axis=0)
        self._persistent_rows = np.flatnonzero(read_true > np.maximum(2, _PERSISTENT * read))
        self._keys = cache(self._find_keys)

    def priors(self, segment: Ints, objects: Ints, step: Ints, weight: Floats) -> tuple[PairPrior, ...]:
        """Find for each two parameters the most informative prior that some bindings support, if any.

        Each binding has a segment, a row of objects, the number of its step, and a weight.
        """
        best: dict[frozenset[int], PairPrior] = {}
        for predicate, positions, base_rate in self._sparse_relations():
            for first, second in permutations(range(objects.shape[1]), 2):
                related = self._are_related(predicate, positions, segment, objects[:, [first, second]])
                frequency = _estimated_frequency(related, step, weight, base_rate)
                if frequency <= _LEAST_FREQUENCY:
                    continue
                if frequency > _HARD:
                    frequency = _ALWAYS
                prior = PairPrior(predicate, positions, (first, second), frequency, base_rate)
                pair = frozenset(prior.parameters)
                if pair not in best or prior.information > best[pair].information:
                    best[pair] = prior
        return tuple(best.values())

    def ratios(self, prior: PairPrior, segment: Ints, objects: Ints) -> Floats:
        """Return how much likelier the prior makes each binding."""
        related = self._are_related(prior.predicate, prior.positions, segment, objects[:, prior.parameters])
        return _ratios(related, prior.frequency, prior.base_rate)

    def partners(self, prior: PairPrior, side: int, segment: Ints, objects: Ints) -> tuple[Ints, Ints]:
        """Find all objects that the prior's relation pairs with these, which stand on one `side` of it.

        Return for each partner the index of the object that it belongs to, and the partner itself.
        """
        keys = self._keys(prior.predicate, (prior.positions[side], prior.positions[1 - side]))
        lowest = self._key(segment, objects, np.zeros_like(objects))
        first = keys.searchsorted(lowest)
        stop = keys.searchsorted(lowest + self._radix)
        owner, members = spans(first, stop - first)
        return owner, keys[members] % self._radix

    def _sparse_relations(self) -> Iterator[tuple[int, tuple[int, int], float]]:
        """Yield each predicate and two positions that relate under half of all pairs, with that share."""
        vocabulary = self._timeline.vocabulary
        for predicate, arity in enumerate(vocabulary.arities):
            for positions in combinations(range(arity), 2):
                objects_seen = self._timeline.objects_seen[:, vocabulary.places[predicate, positions]]
                all_pairs = objects_seen.prod(axis=1).sum()
                base_rate = len(self._keys(predicate, positions)) / max(1, all_pairs)
                if 0 < base_rate < 0.5:
                    yield predicate, positions, base_rate

    def _find_keys(self, predicate: int, positions: tuple[int, int]) -> Ints:
        """Return the sorted keys of the pairs in these positions of the predicate's persistent atoms."""
        timeline = self._timeline
        rows = self._persistent_rows[timeline.predicate[self._persistent_rows] == predicate]
        segment = timeline.first_row.searchsorted(rows, "right") - 1
        return np.unique(self._key(segment, *timeline.args[rows][:, positions].T))

    def _key(self, segment: Ints, first: Ints, second: Ints) -> Ints:
        """Pack a segment and two objects into one number."""
        key: Ints = (segment * self._radix + first) * self._radix + second
        return key

    def _are_related(self, predicate: int, positions: tuple[int, int], segment: Ints, pairs: Ints) -> Bools:
        """Tell whether each of the [bindings, 2] pairs stands in these positions of a persistent atom."""
        return np.isin(self._key(segment, *pairs.T), self._keys(predicate, positions))


def _estimated_frequency(related: Bools, step: Ints, weight: Floats, base_rate: float) -> float:
    """Estimate by EM the share of steps whose true binding is one of the `related` ones."""
    if not related.any():
        return 0.0
    frequency = 0.5
    for _ in range(_EM_ROUNDS):
        joint = weight * _ratios(related, frequency, base_rate)
        totals = np.bincount(step, joint)
        posterior = joint / (totals[step] + 1e-300)
        frequency = float(posterior[related].sum() / max(1, (totals > 0).sum()))
    return frequency


def _ratios(related: Bools, frequency: float, base_rate: float) -> Floats:
    """Return how much likelier each pair is as a step's true pair than as one drawn at random."""
    return np.where(related, frequency / base_rate, (1 - min(frequency, _ALWAYS)) / (1 - base_rate))

"""Proposing memories: a climb through the effects that the patterns of one family may have."""

import numpy as np

from gsl.bits import Floats, Ints
from gsl.induction import settings
from gsl.induction.actions_alone.choices import Choices
from gsl.induction.actions_alone.families import Effects, Family
from gsl.running.clock import checkpoint

_ALTERNATIVES = 250  # of each pattern, that the climb looks at
_SEEDS = 2  # pairs of patterns from which to climb, for each pattern
_MOST_SEEDS = 16  # for a family
_LENIENCY = (1.5, 5.0)  # the prices of a step against a memory early in a climb, where 1 is that of chance
_STRICT = 50.0  # and its price in nats at the end
_MOST_EFFECTS = 16


class Climber:
    """Estimates what memories would save, from the order in which patterns last mentioned each key.

    A *row* stands for the steps, or the alternatives, of one pattern that have the same such order.
    """

    def __init__(self, family: Family, choices: Choices, weights: Floats) -> None:
        self._family, self._count = family, len(family.patterns)
        stamps, masses = [], []
        for steps, others, tried in zip(family.steps, family.alternatives, family.tried, strict=True):
            own = steps[choices.sampled[steps % family.span]]
            allowed = np.flatnonzero(weights[others])
            stride = 1 + len(allowed) // _ALTERNATIVES
            stamps += [own, tried[allowed[::stride]]]
            masses += [np.ones(len(own)), stride * weights[others[allowed[::stride]]]]
        self._totals = np.array([mass.sum() for mass in masses]).reshape(-1, 2)
        group = np.repeat(np.arange(len(stamps)), [len(own) for own in stamps])
        ranks = self._ranks(np.concatenate(stamps))
        mix = np.random.default_rng(0).integers(1 << 48, size=self._count)
        _, first, row = np.unique(ranks @ mix + group, return_index=True, return_inverse=True)
        self._mass, self._group = np.bincount(row, np.concatenate(masses)), group[first]
        self._rank = np.ascontiguousarray(ranks[first].T)  # [patterns, rows]
        self._pattern, self._row = np.nonzero(self._rank)
        self._order = 2 * self._rank[self._pattern, self._row]
        self._cell = (self._pattern * 2 * self._count + self._group[self._row]) * 3
        self._cell_mass = self._mass[self._row]
        self._ends: dict[tuple[int, Effects], Effects] = {}
        chance = np.maximum(self._totals[:, 1] / np.maximum(self._totals[:, 0], 1), 0.02)
        prices = [np.minimum(own * chance, settings.LOST_STEP) for own in _LENIENCY]
        self._prices = [*prices, np.full(self._count, settings.LOST_STEP), np.full(self._count, _STRICT)]

    def proposals(self) -> set[Effects]:
        """Return the effects at which climbs end, under each price of a step against the memory."""
        found: set[Effects] = set()
        seeds: dict[Effects, float] = {}
        for number, pattern in enumerate(self._family.patterns):
            checkpoint()
            placed = list(zip(self._family.sorts, pattern.places, strict=True))
            if placed != sorted(placed):  # The same memory with its places swapped is found elsewhere.
                continue
            alone = ((number, True),)
            found.add(alone)
            scores = self._additions(alone, 0)[0]
            for other in np.argsort(-scores)[:_SEEDS].tolist():
                if scores[other] > 0:
                    seeds[_normal((*alone, (other, False)))] = float(scores[other])
        for effects in sorted(seeds, key=lambda own: -seeds[own])[:_MOST_SEEDS]:
            found.add(effects)
            for stage in range(len(self._prices)):
                effects = self._climb(effects, stage)
                found.add(effects)
        return found

    def _ranks(self, stamps: Ints) -> Ints:
        """Return [stamps, patterns]: higher where the pattern mentioned the key later, and 0 for never."""
        span = self._family.span
        last = np.zeros((len(stamps), self._count), np.int64)
        start = stamps - stamps % span
        for pattern, steps in enumerate(self._family.steps):
            checkpoint()
            before = np.append(-1, steps)[steps.searchsorted(stamps)]
            last[:, pattern] = np.maximum(before - start + 1, 0)
        order = np.argsort(last, axis=1)
        rises = np.diff(np.take_along_axis(last, order, axis=1), axis=1, prepend=0) > 0
        np.put_along_axis(last, order, np.cumsum(rises, axis=1), axis=1)
        return last

    def _climb(self, effects: Effects, stage: int) -> Effects:
        """Add, drop or reverse one effect at a time, for as long as the estimate rises."""
        if (stage, effects) not in self._ends:
            checkpoint()
            best, score = effects, self._score(effects, stage) + 1e-6
            additions = self._additions(effects, stage)
            value, pattern = divmod(int(additions.argmax()), self._count)
            if additions[value, pattern] > score and len(effects) < _MOST_EFFECTS:
                best = _normal((*effects, (pattern, bool(value))))
            elif len(effects) > 1:
                for changed, old in effects:
                    rest = tuple(effect for effect in effects if effect[0] != changed)
                    for rival in (_normal(rest), _normal((*rest, (changed, not old)))):
                        own = self._score(rival, stage)
                        if own > score:
                            best, score = rival, own
            self._ends[stage, effects] = effects  # so that a climb that comes back here ends
            self._ends[stage, effects] = self._climb(best, stage)
        return self._ends[stage, effects]

    def _state(self, effects: Effects) -> tuple[Ints, Ints, Floats]:
        """Return each row's latest effect, its value (2 if unknown), and the mass by group and value."""
        latest = np.max([2 * self._rank[pattern] + value for pattern, value in effects], axis=0)
        value = np.where(latest < 2, 2, latest & 1)
        mass = np.bincount(3 * self._group + value, self._mass, 6 * self._count)
        return latest, value, mass.reshape(self._count, 2, 3).astype(np.float64)

    def _score(self, effects: Effects, stage: int) -> float:
        """Return the estimated saving of one memory."""
        return float(self._saving(self._state(effects)[2], stage)) - settings.MEMORY_LITERAL * len(effects)

    def _additions(self, effects: Effects, stage: int) -> Floats:
        """Return [2, patterns]: the estimated saving if one more pattern clears the memory, or sets it."""
        latest, value, mass = self._state(effects)
        cells, lead = self._cell + value[self._row], self._order - latest[self._row]
        scores = np.zeros((2, self._count))
        for new in (0, 1):
            moved = np.bincount(cells, self._cell_mass * (lead + new > 0), 6 * self._count**2)
            table = moved.reshape(self._count, self._count, 2, 3)
            after = mass - table
            after[..., new] += table[..., 0] + table[..., 1] + table[..., 2]
            scores[new] = self._saving(after, stage)
        scores[:, [pattern for pattern, _ in effects]] = -np.inf
        return scores - settings.MEMORY_LITERAL * (len(effects) + 1)

    def _saving(self, mass: Floats, stage: int) -> Floats:
        """Return what the best preconditions save, given [..., patterns, step or alternative, value]."""
        net = mass[..., 1, :2] - self._prices[stage][:, None] * mass[..., 0, :2]
        best = np.maximum(net[..., 0], net[..., 1]) - settings.MEMORY_LITERAL
        return np.asarray(np.maximum(best, 0).sum(axis=-1))


def _normal(effects: Effects) -> Effects:
    """Return the effects in order, of the memory or of its opposite, so that the first one sets it."""
    ordered = sorted(effects)
    return tuple((pattern, value == ordered[0][1]) for pattern, value in ordered)

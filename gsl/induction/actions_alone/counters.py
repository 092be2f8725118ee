"""Noticing counters, which memories cannot hold: one action needs more of another than of itself so far."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from gsl.bits import Floats
from gsl.induction import settings
from gsl.induction.actions_alone.entries import Entries
from gsl.induction.actions_alone.families import Family
from gsl.running.clock import checkpoint

_LEAST_RETURNS = 10  # of a count to its lowest value, from two or more above it
_LEAST_SAVING = 20.0


def counters(entries: Entries, families: Sequence[Family], weights: Floats) -> tuple[tuple[str, str], ...]:
    """Return the pairs of labels whose difference would shorten the choices that the memories leave."""
    found: dict[frozenset[str], tuple[str, str]] = {}
    for family in families:
        for up, down in permutations(range(len(family.patterns)), 2):
            checkpoint()
            one, other = (entries.labels[family.patterns[own].label] for own in (up, down))
            if one != other and _saving(family, up, down, weights) > _LEAST_SAVING:
                found.setdefault(frozenset((one, other)), (one, other))
    return tuple(found.values())


def _saving(family: Family, up: int, down: int, weights: Floats) -> float:
    """Return what is saved if `down` is forbidden wherever the count is back at the lowest of its key."""
    writes = family.writes(((up, True), (down, False)))[1:]
    stamps, change = writes // 4, 2 * (writes & 1) - 1
    _, first, key = np.unique(stamps // family.span, return_index=True, return_inverse=True)
    total = np.cumsum(change)
    count = total - (total - change)[first][key]
    lowest = np.minimum(np.minimum.reduceat(count, first), 0)
    height = count - lowest[key]
    returns = (height[2:] == 0) & (height[:-2] == 2) & (key[2:] == key[:-2])
    if returns.sum() < _LEAST_RETURNS:
        return 0.0
    tried = family.tried[down]
    last = stamps.searchsorted(tried) - 1
    is_lowest = (last >= 0) & (stamps[last] // family.span == tried // family.span) & (height[last] == 0)
    stated = len(first) if lowest.any() else 0  # Each key's start is free only if all begin at the lowest.
    return float(weights[family.alternatives[down][is_lowest]].sum()) - settings.LOST_STEP * stated

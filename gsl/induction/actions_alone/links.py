"""Links: memories that tie two objects together, as placing an order ties it to the customer who will pay.

A run's own actions never pair the wrong objects, so these are judged by the choice of a partner instead.
"""

import math
from collections.abc import Sequence

import numpy as np

from gsl.induction import settings
from gsl.induction.actions_alone.candidates import Candidate, Need
from gsl.induction.actions_alone.entries import Entries, row_numbers
from gsl.induction.actions_alone.families import UNKNOWN, Family
from gsl.running.clock import checkpoint

_LEAST_PAIRS = 20
_MOST_PARTNERS = 1.2  # that an object has on average, at the end of a link that has fewer


def links(
    entries: Entries, families: Sequence[Family], memories: Sequence[Candidate], loss: float
) -> list[Candidate]:
    """Return a memory for each pattern that brings together the pairs to which later patterns keep."""
    joined = {
        (pattern.label, frozenset(pattern.places))
        for memory in memories
        for pattern in (memory.family.patterns[need.pattern] for need in memory.needs if need.value)
    }
    found = []
    for family in (family for family in families if len(family.sorts) == 2):
        for maker in range(len(family.patterns)):
            checkpoint()
            partners = _partners(entries, family, maker)
            writes, needs = family.writes(((maker, True),)), []
            for user, (label, places) in enumerate(family.patterns if partners > 1 else ()):
                steps = family.steps[user]
                against = int((family.values(writes, steps) == UNKNOWN).sum())
                saving = (len(steps) - against) * math.log(partners) - settings.LOST_STEP * against
                fits = against <= (settings.MOST_AGAINST * len(steps) if loss else 0)
                if fits and saving > 3 * settings.MEMORY and (label, frozenset(places)) not in joined:
                    joined.add((label, frozenset(places)))
                    needs.append(Need(user, True, np.zeros(0, np.int64), against))
            if needs:
                found.append(Candidate(family, ((maker, True),), tuple(needs), by_start=True))
    return found


def _partners(entries: Entries, family: Family, maker: int) -> int:
    """Return among how many objects a pattern picks a lasting partner, or 0 if partners do not last."""
    label, places = family.patterns[maker]
    table = entries.arguments[entries.steps[label]][:, list(places)]
    pairs = int(row_numbers(table).max()) + 1
    fewer, more = sorted(len(np.unique(column)) for column in table.T)
    return fewer if _LEAST_PAIRS <= pairs <= _MOST_PARTNERS * more else 0

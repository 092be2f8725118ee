"""Static relations: the objects, and the pairs of them, to which the steps of a label keep."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gsl.induction import settings
from gsl.induction.actions_alone.candidates import Candidate
from gsl.induction.actions_alone.entries import Entries, row_numbers
from gsl.induction.actions_alone.families import Pattern
from gsl.running.clock import checkpoint

_MOST_NOVELTY = 0.1  # the share of steps with a tuple that occurs once, above which more tuples must exist
_MOST_DENSITY = 0.7


def static_relations(entries: Entries, memories: Sequence[Candidate]) -> list[list[Pattern]]:
    """Return each relation as the patterns that need it. Patterns with the same tuples share one."""
    joined = {
        (pattern.label, pair)
        for memory in memories
        for pattern in (memory.family.patterns[need.pattern] for need in memory.needs if need.value)
        for pair in combinations(sorted(pattern.places), 2)
    }
    found: dict[bytes, list[Pattern]] = {}
    for label, steps in enumerate(entries.steps):
        for size in (1, 2) if len(steps) else ():
            for places in combinations(range(entries.arities[label]), size):
                checkpoint()
                pattern = Pattern(label, places)
                if (label, places) not in joined and _saving(entries, pattern) > settings.MEMORY * (1 + size):
                    tuples = np.unique(entries.arguments[steps][:, list(places)], axis=0)
                    found.setdefault(bytes([size]) + tuples.tobytes(), []).append(pattern)
    return list(found.values())


def _saving(entries: Entries, pattern: Pattern) -> float:
    """Return the nats saved by listing the pattern's tuples in each instance, and choosing among those."""
    steps = entries.steps[pattern.label]
    table = entries.arguments[steps][:, list(pattern.places)]
    if (np.bincount(row_numbers(table)) == 1).sum() > _MOST_NOVELTY * len(steps):
        return 0.0
    sorts = [entries.sorts[pattern.label, place] for place in pattern.places]
    members = np.isin(entries.arguments, entries.members(sorts[0]))
    saving = 0.0
    for instance in np.unique(entries.instance[steps]).tolist():
        own = table[entries.instance[steps] == instance]
        seen = int(row_numbers(own).max()) + 1
        if len(sorts) == 1:
            possible = len(np.unique(entries.arguments[members & (entries.instance == instance)[:, None]]))
        else:
            first, second = (np.unique(column) for column in own.T)
            possible = len(first) * len(second) - len(np.intersect1d(first, second))
        if seen <= _MOST_DENSITY * possible:
            saving += (len(own) - seen) * math.log(possible / seen) - seen
    return saving

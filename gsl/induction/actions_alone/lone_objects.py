"""Giving a memory a place for the one robot of the logs, so that it still holds where there are two."""

from dataclasses import replace

import numpy as np

from gsl.induction.actions_alone.candidates import Candidate
from gsl.induction.actions_alone.entries import Entries, row_numbers
from gsl.induction.actions_alone.families import Pattern

_MOST_PLACES = 3


def with_lone_objects(memory: Candidate, entries: Entries) -> Candidate:
    """Add a place for each sort of which all the memory's actions name one object, the same within a run.

    The logs cannot tell the two memories apart. The place is added where the memory looks like that
    object's own state: it has at most one place, or each action moves it from some objects to others.
    """
    setters, clearers = (
        {memory.family.patterns[pattern].label for pattern, value in memory.effects if value == wanted}
        for wanted in (True, False)
    )
    if len(memory.family.sorts) > 1 and setters != clearers:
        return memory
    used = sorted({*(pattern for pattern, _ in memory.effects), *(need.pattern for need in memory.needs)})
    for sort in sorted(set(entries.sorts.values())):
        family = memory.family
        if sort in family.sorts or len(family.sorts) == _MOST_PLACES:
            continue
        patterns, mentions = list(family.patterns), []
        for number in used:
            label, places = patterns[number]
            own = [n for n in range(entries.arities[label]) if entries.sorts[label, n] == sort]
            if len(own) == 1:
                steps = entries.steps[label]
                patterns[number] = Pattern(label, (*places, own[0]))
                mentions.append(np.column_stack([entries.run[steps], entries.arguments[steps, own[0]]]))
        if len(mentions) < len(used):
            continue
        table = np.concatenate(mentions)
        if row_numbers(table).max() + 1 == len(np.unique(table[:, 0])):
            memory = replace(memory, family=replace(family, sorts=(*family.sorts, sort), patterns=patterns))
    return memory

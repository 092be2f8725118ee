"""Memories that hold one object, such as the colour on a brush or the clerk at a till.

The actions that depend on such a memory do not name its object. It shows only in what they make true.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gsl.bits import Ints
from gsl.induction.memories.tries import Tries
from gsl.semantics.actions import between
from gsl.values.logs import NO_OBJECT
from gsl.values.memories import Trigger

_AGREEMENT = 0.95  # the share of a label's steps that must bring in the object held
_LEAST_STEPS = 10  # that do so with another object than the commonest


def registers(tries: Tries, mixed: Sequence[int]) -> Iterator[tuple[tuple[Trigger, ...], list[str]]]:
    """Yield the triggers of each memory that holds an action's last argument, and the labels that use it."""
    entry, brought = _brought_in(tries)
    for setter, name in enumerate(tries.labels):
        for place in range(tries.arities[setter]):
            held = _last_argument(tries, setter, place)
            is_agreed = np.zeros(len(tries), np.bool_)
            is_agreed[entry[brought == held[entry]]] = True
            users = []
            for label in mixed:
                steps = np.unique(entry[tries.label[entry] == label])
                counts = Counter(held[steps[is_agreed[steps]]].tolist())
                is_varied = counts.total() - max(counts.values(), default=0) >= _LEAST_STEPS
                if is_varied and counts.total() >= _AGREEMENT * len(steps):
                    users.append(tries.labels[label])
            if users:
                yield (Trigger(name, "set", (place,)), Trigger(name, "clear", (None,))), users


def _brought_in(tries: Tries) -> tuple[Ints, Ints]:
    """Return pairs of an entry and an object that it does not name, but of which it makes an atom true."""
    entries, objects = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for delta in between(tries.states, tries.source, tries.target).atoms.values():
        is_named = (delta.args[:, :, None] == tries.arguments[delta.owner, None, :]).any(axis=2)
        row, place = np.nonzero(~is_named & (delta.value > 0)[:, None])
        entries.append(delta.owner[row])
        objects.append(delta.args[row, place])
    return np.concatenate(entries), np.concatenate(objects)


def _last_argument(tries: Tries, label: int, place: int) -> Ints:
    """Return [entries], the argument that the label's last action before each had in its run."""
    marks = np.where((tries.label == label) & ~tries.failed, np.arange(len(tries)), -1)
    last = np.concatenate([[-1], np.maximum.accumulate(marks)[:-1]])
    return np.where((last >= 0) & (tries.run[last] == tries.run), tries.arguments[last, place], NO_OBJECT)

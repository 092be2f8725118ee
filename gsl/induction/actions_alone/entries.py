"""The entries of all logs in one table, and the sorts of their arguments."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.values.graphs import Instance
from gsl.values.logs import NO_OBJECT


@dataclass(frozen=True, eq=False)
class Entries:
    """Each array has a row for each entry, in order. No two instances share an object's number."""

    labels: tuple[str, ...]
    arities: tuple[int, ...]  # by label
    objects: tuple[str, ...]
    label: Ints
    arguments: Ints  # [entries, most arguments]
    failed: Bools
    run: Ints
    instance: Ints

    @classmethod
    def of(cls, instances: Sequence[Instance]) -> "Entries":
        """Join the logs of the instances."""
        logs = [instance.log for instance in instances if instance.log is not None]
        labels = sorted({log.labels[own] for log in logs for own in np.unique(log.label).tolist()})
        numbers = {name: number for number, name in enumerate(labels)}
        label = np.concatenate([np.array([numbers.get(x, 0) for x in log.labels])[log.label] for log in logs])
        home = np.repeat(np.arange(len(logs)), [len(log) for log in logs])
        arguments = np.full((len(label), max(log.arguments.shape[1] for log in logs)), NO_OBJECT, np.int64)
        objects: list[str] = []
        for number, (instance, log) in enumerate(zip(instances, logs, strict=True)):
            own = np.where(log.arguments == NO_OBJECT, NO_OBJECT, log.arguments + len(objects))
            arguments[home == number, : own.shape[1]] = own
            objects += instance.objects
        first = np.unique(label, return_index=True)[1]
        return cls(
            labels=tuple(labels),
            arities=tuple((arguments[first] != NO_OBJECT).sum(axis=1).tolist()),
            objects=tuple(objects),
            label=label,
            arguments=arguments,
            failed=np.concatenate([log.failed for log in logs]),
            run=np.cumsum(np.concatenate([np.append(True, ~log.continues[1:]) for log in logs])) - 1,
            instance=home,
        )

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def steps(self) -> list[Ints]:
        """For each label, the entries that did not fail."""
        return [np.flatnonzero((self.label == label) & ~self.failed) for label in range(len(self.labels))]

    @cached_property
    def sorts(self) -> dict[tuple[int, int], int]:
        """The sort of each label's each place. Places that share an object in some steps are of one sort."""
        groups: list[tuple[list[tuple[int, int]], set[int]]] = []
        for label, steps in enumerate(self.steps):
            for place in range(self.arities[label] if len(steps) else 0):
                places, objects = [(label, place)], set(self.arguments[steps, place].tolist())
                for group in [group for group in groups if not objects.isdisjoint(group[1])]:
                    groups.remove(group)
                    places += group[0]
                    objects |= group[1]
                groups.append((places, objects))
        ordered = sorted(sorted(places) for places, _ in groups)
        return {place: sort for sort, places in enumerate(ordered) for place in places}

    def members(self, sort: int) -> Ints:
        """Return the objects of a sort."""
        places = (place for place, own in self.sorts.items() if own == sort)
        return np.unique(np.concatenate([self.arguments[self.steps[label], n] for label, n in places]))


def row_numbers(table: Ints) -> Ints:
    """Number the rows of a table from 0, so that equal rows get equal numbers."""
    numbers = np.zeros(len(table), np.int64)
    for column in table.T:
        numbers = np.unique(numbers * (int(column.max(initial=0)) + 2) + column + 1, return_inverse=True)[1]
    return numbers

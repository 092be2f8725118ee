"""The part of the data that the search looks at: distinct entries, with their states in one batch."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.semantics import fingerprints
from gsl.semantics.actions import Delta, Results, between
from gsl.semantics.states import Extension, States
from gsl.semantics.tables import numbered
from gsl.values.graphs import Dataset, Instance
from gsl.values.logs import NO_OBJECT

# By instance: entries of its log, or expanded states of its graph.
Positions = Mapping[int, Ints]

_LEAST_OF_A_LABEL = 100


class Kind(NamedTuple):
    """Of a change: an atom of a predicate becomes true or false, or a fluent of a function changes."""

    name: str
    positive: bool | None  # None for a function


def by_kind(results: Results) -> dict[Kind, Delta]:
    """Adds come first."""
    signed = (
        (Kind(name, positive), delta[delta.value == positive])
        for positive in (True, False)
        for name, delta in results.atoms.items()
    )
    everything = (*signed, *((Kind(name, None), delta) for name, delta in results.numbers.items()))
    return {kind: delta for kind, delta in everything if len(delta)}


@dataclass(frozen=True, eq=False)
class Sample:
    """Each array is [entries] unless it says otherwise.

    A transition of a graph is a step with no arguments.
    """

    states: States
    labels: tuple[str, ...]
    label: Ints
    given: Ints  # [entries, most arguments]: objects, and then NO_OBJECT
    source: Ints
    target: Ints
    failed: Bools
    count: Ints  # how often the entry occurs
    expanded: Ints  # the states all of whose transitions are entries
    homes: Ints  # [states, 2]: an instance that has the state, and its number there
    derived: frozenset[str] = frozenset()  # predicates for conditions only, whose changes are left for later

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def changes(self) -> Results:
        own = {name: e for name, e in self.states.relations.items() if name not in self.derived}
        return between(replace(self.states, relations=own), self.source, self.target)

    @cached_property
    def kinds(self) -> dict[Kind, Delta]:
        """The changes, whose owners are entries."""
        return by_kind(self.changes)

    @cached_property
    def fingerprint(self) -> Ints:
        """Of each entry's changes; 0 for a refusal."""
        return fingerprints.of_results(self.changes)

    @cached_property
    def is_step(self) -> Bools:
        return self.changes.sizes > 0

    @cached_property
    def arity(self) -> Ints:
        """How many arguments each gives."""
        return np.asarray((self.given != NO_OBJECT).sum(axis=1))

    @cached_property
    def situation(self) -> Ints:
        """Equal for entries that try the same in the same state."""
        return numbered(np.column_stack([self.label, self.source, self.given]))[1]

    @cached_property
    def dynamic(self) -> frozenset[str]:
        """The predicates and functions that some step changes."""
        return frozenset(kind.name for kind in self.kinds)

    def changes_of(self, entries: Ints) -> dict[Kind, Delta]:
        """Of distinct entries, with their places in `entries` for owners."""
        place = np.full(len(self), -1)
        place[entries] = np.arange(len(entries))
        found = {}
        for kind, delta in self.kinds.items():
            if len(own := np.flatnonzero((owner := place[delta.owner]) >= 0)):
                found[kind] = Delta(owner[own], delta.args[own], delta.value[own])
        return found

    def without(self, names: Collection[str]) -> "Sample":
        """With these predicates and functions left out of the states."""
        relations, functions = (
            {name: extension for name, extension in part.items() if name not in names}
            for part in (self.states.relations, self.states.functions)
        )
        return _merged(replace(self, states=replace(self.states, relations=relations, functions=functions)))

    def with_relations(self, relations: Mapping[str, Extension]) -> "Sample":
        """With further predicates, which the others determine. Entries keep their numbers."""
        return replace(self, states=replace(self.states, relations={**self.states.relations, **relations}))


def first_positions(data: Dataset, seed: int) -> dict[int, Ints]:
    """An even share of the data, and some more of each label in case that it is rare."""
    share = settings.ENTRIES / max(1, data.transition_count)
    chance, found = np.random.default_rng(abs(seed)), {}
    kinds = [_kinds(instance, data.labels) for instance in data.instances]
    totals = np.bincount(np.concatenate([own for _, own in kinds]))
    for number, (instance, (positions, own)) in enumerate(zip(data.instances, kinds, strict=True)):
        rare = _LEAST_OF_A_LABEL / totals[own]
        if instance.log is not None:
            found[number] = positions[chance.random(len(own)) < np.maximum(share, rare)]
        else:  # an expanded state says much, so fewer will do
            states = np.flatnonzero(instance.expanded)
            some = states[chance.random(len(states)) * len(states) * len(kinds) < settings.EXPANDED]
            found[number] = np.union1d(some, positions[chance.random(len(own)) < rare / 4])
    return found


def _kinds(instance: Instance, labels: tuple[str, ...]) -> tuple[Ints, Ints]:
    """For each entry or transition: its position, and a number for its label and whether it was refused."""
    own = np.array([labels.index(label) for label in instance.labels], np.int64)
    if (log := instance.log) is not None:
        return np.arange(len(log)), 2 * own[log.label] + log.refused
    sources = [edges.source for edges in instance.edges.values()]
    return np.concatenate([own[:0], *sources]), 2 * np.repeat(own, list(map(len, sources)))


def take(data: Dataset, positions: Positions, constants: Collection[str] = ()) -> Sample:
    """The sample of these positions."""
    width = max((i.log.arguments.shape[1] for i in data.instances if i.log is not None), default=0)
    parts, tables, expanded, homes, offset = [], [], [], [], 0
    for number, own in positions.items():
        instance = data.instances[number]
        table = _entries(instance, own, data.labels, width)
        closed = own[:0] if instance.log is not None else own
        states = np.unique(np.concatenate([table[:, 1], table[:, 2], closed]))
        table[:, 1:3] = offset + states.searchsorted(table[:, 1:3])
        expanded.append(offset + states.searchsorted(closed))
        homes.append(np.column_stack([np.full(len(states), number), states]))
        parts.append((instance, states))
        tables.append(table)
        offset += len(states)
    batch = States.of_instances(parts, constants)
    for (instance, _), table in zip(parts, tables, strict=True):
        table[:, 4:] = np.array([*(batch.numbers[name] for name in instance.objects), NO_OBJECT])[
            table[:, 4:]
        ]
    label, source, target, failed = (whole := np.concatenate(tables))[:, :4].T
    sample = Sample(
        states=_in_order(batch),
        labels=data.labels,
        label=label,
        given=whole[:, 4:],
        source=source,
        target=np.where(failed, source, target),
        failed=failed.astype(np.bool_),
        count=np.ones(len(label), np.int64),
        expanded=np.concatenate(expanded),
        homes=np.concatenate(homes),
    )
    return _merged(sample)


def _entries(instance: Instance, positions: Ints, labels: tuple[str, ...], width: int) -> Ints:
    """Rows of a label, a source, a target, whether it failed, and the arguments."""
    if (log := instance.log) is not None:
        own = np.array([labels.index(label) for label in log.labels], np.int64)
        columns = [own[log.label[positions]], *(c[positions] for c in (log.source, log.target, log.failed))]
        table = np.column_stack([*columns, log.arguments[positions]]).astype(np.int64)
    else:
        rows = [np.zeros((0, 4), np.int64)]
        for label, edges in instance.edges.items():
            some = edges.where(np.isin(edges.source, positions))
            ends = np.column_stack([some.source, some.target]).repeat(some.count, axis=0)
            rows.append(np.pad(ends, ((0, 0), (1, 1)), constant_values=((0, 0), (labels.index(label), 0))))
        table = np.concatenate(rows).astype(np.int64)
    padded = np.full((len(table), 4 + width), NO_OBJECT, np.int64)
    padded[:, : table.shape[1]] = table
    return padded


def _in_order(states: States) -> States:
    """Ties between candidates go by the order of predicates, which is thus not to be that of their names."""

    def key(item: tuple[str, Extension]) -> tuple[float, ...]:
        extension = item[1]
        sizes = np.bincount(extension.rows[:, 0], minlength=extension.versions)[extension.version]
        return extension.arity, -extension.versions, int(sizes.sum()), int(sizes @ np.arange(len(sizes)))

    relations, functions = (dict(sorted(p.items(), key=key)) for p in (states.relations, states.functions))
    return replace(states, relations=relations, functions=functions)


def _merged(sample: Sample) -> Sample:
    """With equal states as one, also across instances, and equal entries as one with their count."""
    _, first, kind = np.unique(fingerprints.of_states(sample.states), return_index=True, return_inverse=True)
    source, target = first[kind][sample.source], first[kind][sample.target]
    kept, same = numbered(np.column_stack([sample.label, source, target, sample.failed, sample.given]))
    count, order = np.bincount(same, sample.count).astype(np.int64), np.argsort(kept)
    kept = kept[order]
    return replace(
        sample,
        label=sample.label[kept],
        given=sample.given[kept],
        source=source[kept],
        target=target[kept],
        failed=sample.failed[kept],
        count=count[order],
        expanded=np.unique(first[kind][sample.expanded]),
    )

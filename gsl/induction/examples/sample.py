"""The sample: the distinct entries that the search looks at, with their states in one batch.

An entry is a step or a refusal of a log, or a transition of a graph, which is a step with no arguments.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.semantics import fingerprints
from gsl.semantics.actions import Delta, Results, apply, between
from gsl.semantics.join import Bindings
from gsl.semantics.states import Extension, States
from gsl.semantics.tables import numbered
from gsl.values.effects import Effect
from gsl.values.graphs import Dataset, Instance
from gsl.values.logs import NO_OBJECT

# For each instance, the entries of its log or the expanded states of its graph that are in a sample.
Positions = Mapping[int, Ints]

_LEAST_OF_A_LABEL = 100


class Kind(NamedTuple):
    """A kind of change: an atom of a predicate becomes true or false, or a fluent of a function changes."""

    name: str
    positive: bool | None  # None for a function


Changes = Mapping[Kind, Delta]


def by_kind(results: Results) -> dict[Kind, Delta]:
    """Sort changes by their kind. Adds come first, then deletes, and then numbers."""
    adds = {Kind(name, True): delta[delta.value == 1] for name, delta in results.atoms.items()}
    deletes = {Kind(name, False): delta[delta.value == 0] for name, delta in results.atoms.items()}
    updates = {Kind(name, None): delta for name, delta in results.numbers.items()}
    return {kind: delta for kind, delta in (adds | deletes | updates).items() if len(delta)}


def among(some: Delta, others: Delta | None) -> Bools:
    """Return [some] whether one of the others changes the same atom or fluent in the same step."""
    if others is None or not len(some):
        return np.zeros(len(some), np.bool_)
    _, numbers = numbered(np.concatenate([np.column_stack([d.owner, d.args]) for d in (some, others)]))
    return np.isin(numbers[: len(some)], numbers[len(some) :])


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct entries, each with how often it occurs. An array is [entries] unless it says otherwise."""

    states: States
    labels: tuple[str, ...]
    label: Ints
    given: Ints  # [entries, most arguments]: the arguments that the log names, and then NO_OBJECT
    source: Ints
    target: Ints
    failed: Bools  # whether the log says that the action failed
    count: Ints
    expanded: Ints  # the states all of whose transitions are entries
    homes: Ints  # [states, 2]: an instance that has the state, and the state's number there
    derived: frozenset[str] = frozenset()  # predicates for conditions only, whose changes are left for later
    shared: tuple[Effect, ...] = ()  # what happens whatever is done, which no label has to explain

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def changes(self) -> Results:
        """Return the changes that each entry's own effects have to make."""
        seen = between(self.states.without(self.derived), self.source, self.target)
        if not self.shared:
            return seen
        made = apply(self.states, self.shared, Bindings.of(self.source))
        atoms = {name: delta[~among(delta, made.atoms.get(name))] for name, delta in seen.atoms.items()}
        numbers = {name: delta[~among(delta, made.numbers.get(name))] for name, delta in seen.numbers.items()}
        return replace(seen, atoms=atoms, numbers=numbers)

    @cached_property
    def kinds(self) -> dict[Kind, Delta]:
        """Return the changes by kind. The owner of each is its entry."""
        return by_kind(self.changes)

    @cached_property
    def fingerprint(self) -> Ints:
        """Return a number that is equal for entries with equal changes, and 0 for a refusal."""
        return fingerprints.of_results(self.changes)

    @cached_property
    def sizes(self) -> Ints:
        """Return how many atoms and fluents each entry changes."""
        return self.changes.sizes

    @cached_property
    def is_step(self) -> Bools:
        """Say which entries change something. The others are refusals."""
        return self.sizes > 0

    @cached_property
    def arity(self) -> Ints:
        """Return how many arguments each entry names."""
        return np.asarray((self.given != NO_OBJECT).sum(axis=1))

    @cached_property
    def situation(self) -> Ints:
        """Return a number that is equal for entries that try the same action in the same state."""
        return numbered(np.column_stack([self.label, self.source, self.given]))[1]

    @cached_property
    def dynamic(self) -> frozenset[str]:
        """Return the predicates and functions that some step changes."""
        changed = replace(self, shared=()).kinds if self.shared else self.kinds
        return frozenset(kind.name for kind in changed)

    def total(self, entries: Ints | Bools) -> float:
        """Return how often the data shows these entries, all together."""
        return float(self.count[entries].sum())

    def with_arguments(self, entries: Ints, given: int) -> Bindings:
        """Return a row for each entry, with its source state and so many of its arguments."""
        return replace(Bindings.of(self.source[entries], self.given[entries, :given]), origin=entries)

    def changes_of(self, entries: Ints) -> dict[Kind, Delta]:
        """Return the changes of some distinct entries. The owner of each is a position in `entries`."""
        position = np.full(len(self), -1)
        position[entries] = np.arange(len(entries))
        found = {}
        for kind, delta in self.kinds.items():
            owner = position[delta.owner]
            if owner.max() >= 0:
                found[kind] = replace(delta, owner=owner)[np.flatnonzero(owner >= 0)]
        return found

    def profiles(self, ignored: Collection[str] = ()) -> Ints:
        """Return a number that is equal for entries of one label with equally many changes of each kind."""
        deltas = (delta for kind, delta in self.kinds.items() if kind.name not in ignored)
        counts = [np.bincount(delta.owner, minlength=len(self)) for delta in deltas]
        return numbered(np.column_stack([self.label, *counts]))[1]

    def without(self, names: Collection[str]) -> "Sample":
        """Return the sample with these predicates and functions left out of its states."""
        return _merged(replace(self, states=self.states.without(names))) if names else self

    def with_relations(self, relations: Mapping[str, Extension]) -> "Sample":
        """Return the sample with further predicates that the others determine. Entries keep their numbers."""
        return replace(self, states=replace(self.states, relations={**self.states.relations, **relations}))

    def only(self, entries: Ints) -> "Sample":
        """Return the sample of just these entries, in this order."""
        columns = ("label", "given", "source", "target", "failed", "count")
        return replace(self, **{name: getattr(self, name)[entries] for name in columns})


def first_positions(data: Dataset, seed: int) -> dict[int, Ints]:
    """Draw an even share of the data, and some more of each label in case that it is rare."""
    share = settings.ENTRIES / max(1, data.transition_count)
    rng, found = np.random.default_rng(abs(seed)), {}
    strata = [_strata(instance, data.labels) for instance in data.instances]
    totals = np.bincount(np.concatenate([stratum for _, stratum in strata]))
    for number, (instance, (positions, stratum)) in enumerate(zip(data.instances, strata, strict=True)):
        least_share = _LEAST_OF_A_LABEL / totals[stratum]
        if instance.log is not None:
            found[number] = positions[rng.random(len(stratum)) < np.maximum(share, least_share)]
        else:  # an expanded state says much, so fewer will do
            states = np.flatnonzero(instance.expanded)
            drawn = states[rng.random(len(states)) * len(states) * len(strata) < settings.EXPANDED]
            found[number] = np.union1d(drawn, positions[rng.random(len(stratum)) < least_share / 4])
    return found


def _strata(instance: Instance, labels: tuple[str, ...]) -> tuple[Ints, Ints]:
    """Return the position of each entry, and a number that tells its label and whether it was refused."""
    numbers = np.array([labels.index(label) for label in instance.labels], np.int64)
    if instance.log is not None:
        return np.arange(len(instance.log)), 2 * numbers[instance.log.label] + instance.log.refused
    sources = [edges.source for edges in instance.edges.values()]
    return np.concatenate([numbers[:0], *sources]), 2 * np.repeat(numbers, list(map(len, sources)))


def take(data: Dataset, positions: Positions, constants: Collection[str] = ()) -> Sample:
    """Gather the entries at these positions, and the states that they begin and end in."""
    width = max((i.log.arguments.shape[1] for i in data.instances if i.log is not None), default=0)
    used, tables, expanded, homes, offset = [], [], [], [], 0
    for number, chosen in positions.items():
        instance = data.instances[number]
        table = _entries(instance, chosen, data.labels, width)
        closed = chosen[:0] if instance.log is not None else chosen
        states = np.unique(np.concatenate([table[:, 1], table[:, 2], closed]))
        table[:, 1:3] = offset + states.searchsorted(table[:, 1:3])
        expanded.append(offset + states.searchsorted(closed))
        homes.append(np.column_stack([np.full(len(states), number), states]))
        used.append((instance, states))
        tables.append(table)
        offset += len(states)
    batch = States.of_instances(used, constants)
    for (instance, _), table in zip(used, tables, strict=True):
        numbers = np.array([*(batch.numbers[name] for name in instance.objects), NO_OBJECT])
        table[:, 4:] = numbers[table[:, 4:]]
    table = np.concatenate(tables)
    label, source, target, failed = table[:, :4].T
    sample = Sample(
        states=_in_order(batch),
        labels=data.labels,
        label=label,
        given=table[:, 4:],
        source=source,
        target=np.where(failed, source, target),
        failed=failed.astype(np.bool_),
        count=np.ones(len(label), np.int64),
        expanded=np.concatenate(expanded),
        homes=np.concatenate(homes),
    )
    return _merged(sample)


def _entries(instance: Instance, positions: Ints, labels: tuple[str, ...], width: int) -> Ints:
    """Return a row for each entry: its label, source and target, whether it failed, and its arguments."""
    log = instance.log
    if log is not None:
        numbers = np.array([labels.index(label) for label in log.labels], np.int64)
        columns = [column[positions] for column in (log.source, log.target, log.failed, log.arguments)]
        table = np.column_stack([numbers[log.label[positions]], *columns])
    else:
        rows: list[np.ndarray] = [np.zeros((0, 3), np.int64)]
        for label, edges in instance.edges.items():
            some = edges.where(np.isin(edges.source, positions))
            columns = [np.full(len(some.source), labels.index(label)), some.source, some.target]
            rows.append(np.column_stack(columns).repeat(some.count, axis=0))
        table = np.pad(np.concatenate(rows), ((0, 0), (0, 1)))
    padding = ((0, 0), (0, 4 + width - table.shape[1]))
    return np.pad(table.astype(np.int64), padding, constant_values=NO_OBJECT)


def _in_order(states: States) -> States:
    """Order the predicates by how they behave. The search breaks ties by this order, and not by names."""

    def key(item: tuple[str, Extension]) -> tuple[float, ...]:
        extension = item[1]
        sizes = np.bincount(extension.rows[:, 0], minlength=extension.versions)[extension.version]
        return extension.arity, -extension.versions, int(sizes.sum()), int(sizes @ np.arange(len(sizes)))

    relations, functions = (dict(sorted(p.items(), key=key)) for p in (states.relations, states.functions))
    return replace(states, relations=relations, functions=functions)


def _merged(sample: Sample) -> Sample:
    """Make equal states one, also across instances, and make equal entries one with their count."""
    _, first, kind = np.unique(fingerprints.of_states(sample.states), return_index=True, return_inverse=True)
    twin = first[kind]  # [states]: the first that is equal
    source, target = twin[sample.source], twin[sample.target]
    kept, same = numbered(np.column_stack([sample.label, source, target, sample.failed, sample.given]))
    count = np.bincount(same, sample.count).astype(np.int64)[same]
    merged = replace(
        sample, source=source, target=target, count=count, expanded=np.unique(twin[sample.expanded])
    )
    return merged.only(np.sort(kept))

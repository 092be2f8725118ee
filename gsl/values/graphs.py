"""Instances, each a state graph or a log, and datasets of them: what gsl learns from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from gsl.bits import Bits, Bools, Floats, Ints, at_states, column, pack
from gsl.running.clock import checkpoint
from gsl.running.errors import check_type, located, lookalikes, printable, unexpected
from gsl.values.arrays import Array
from gsl.values.atoms import Atom, arity_clash, quote
from gsl.values.domains import Predicate
from gsl.values.facts import kind_clash
from gsl.values.logs import Log
from gsl.values.scenes import DEFAULT_TOLERANCE, Box, Scene, as_list


@dataclass(frozen=True, eq=False)
class Relation:
    """The atoms of one predicate that hold somewhere in an instance."""

    args: Ints  # [atoms, arity], indices into Instance.objects
    bits: Bits  # [atoms, words], the states in which each holds

    @property
    def arity(self) -> int:
        return int(self.args.shape[1])


@dataclass(frozen=True, eq=False)
class Quantity:
    """The fluents of one numeric function that are defined somewhere in an instance."""

    args: Ints  # [fluents, arity], indices into Instance.objects
    values: Floats  # [fluents, states], `rounded`; NaN where a fluent is undefined

    @property
    def arity(self) -> int:
        return int(self.args.shape[1])


@dataclass(frozen=True, eq=False)
class Edges:
    """The transitions of one label: three arrays of one length, sorted by source, then target."""

    source: Ints
    target: Ints
    count: Ints

    def leaving(self, first: int, stop: int | None = None) -> "Edges":
        """Those from state `first`, or from the states `first` to `stop` - 1."""
        low, high = self.source.searchsorted((first, first + 1 if stop is None else stop))
        return self.where(slice(low, high))

    def where(self, keep: slice | Bools) -> "Edges":
        return Edges(self.source[keep], self.target[keep], self.count[keep])


NO_EDGES = Edges(*np.zeros((3, 0), np.int64))


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """One state graph or log over one set of objects. A log has no edges and no expanded state."""

    name: str
    objects: tuple[str, ...]
    states: tuple[str, ...]
    relations: Mapping[str, Relation]
    edges: Mapping[str, Edges]
    expanded: Bools  # [states]
    goals: Bools  # [states]
    constants: tuple[str, ...] = ()
    boxes: Mapping[int, tuple[Box, ...]] = field(default_factory=dict)
    tolerance: float = DEFAULT_TOLERANCE
    features: Mapping[str, Predicate] | None = None  # set where `relations` is a pool already evaluated
    notices: tuple[str, ...] = ()
    log: Log | None = None
    unknown: Mapping[str, Relation] = field(default_factory=dict)  # atoms of a log that were not read
    denied: Mapping[str, Relation] | None = None  # if set, the false atoms; all unlisted ones are unknown
    numbers: Mapping[str, Quantity] = field(default_factory=dict)  # by function
    arrays: Mapping[int, tuple[Array, ...]] = field(default_factory=dict)  # by state, before any view

    def __repr__(self) -> str:
        return (
            f"<Instance {quote(self.name)}: {len(self.states)} states, {self.transition_count} transitions>"
        )

    @cached_property
    def transition_count(self) -> int:
        """The transitions of a graph, or the steps and refusals of a log."""
        return len(self.log or ()) + sum(len(edges.source) for edges in self.edges.values())

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.edges) if self.log is None else self.log.labels

    def transitions(self, label: str) -> Edges:
        return self.edges.get(label, NO_EDGES)

    def atoms(self, predicate: str, rows: Bools | slice = slice(None)) -> list[Atom]:
        args = self.relations[predicate].args[rows].tolist()
        return [Atom(predicate, tuple(self.objects[o] for o in row)) for row in args]

    def scene(self, state: int) -> Scene:
        """The scene of the state with this index in `states`."""
        checkpoint()  # a scene takes time in proportion to its atoms, and callers read thousands
        atoms: list[Atom] = []
        for name, relation in self.relations.items():
            if self.features is None or self.features[name].complexity == 1:
                atoms += self.atoms(name, column(relation.bits, state))
        numbers = sorted(
            (Atom(name, tuple(self.objects[o] for o in args)), value)
            for name, quantity in self.numbers.items()
            for args, value in zip(quantity.args.tolist(), quantity.values[:, state].tolist(), strict=True)
            if not math.isnan(value)
        )
        boxes, arrays = self.boxes.get(state, ()), self.arrays.get(state, ())
        return Scene(frozenset(atoms), boxes, frozenset(self.objects), tuple(numbers), arrays)

    def only_entry(self, entry: int) -> "Instance":
        """The log of one entry, with its source as state 0 and its target as state 1."""
        assert self.log is not None
        log = self.log.where(np.arange(len(self.log)) == entry)
        ends = self.only_states(np.concatenate([log.source, log.target]))
        return replace(ends, log=replace(log, source=log.source * 0, target=log.target * 0 + 1))

    def only_states(self, states: Ints) -> "Instance":
        """The scenes of these states, in this order, with no transitions."""
        return Instance(
            name=self.name,
            objects=self.objects,
            states=tuple(self.states[state] for state in states),
            relations={
                name: Relation(r.args, pack(at_states(r.bits, states))) for name, r in self.relations.items()
            },
            edges={},
            expanded=np.zeros(len(states), np.bool_),
            goals=self.goals[states],
            features=self.features,
            numbers={name: Quantity(q.args, q.values[:, states]) for name, q in self.numbers.items()},
        )

    def with_frontier(self, states: Iterable[int]) -> "Instance":
        """The instance without what it says about leaving these states."""
        expanded = self.expanded.copy()
        expanded[list(states)] = False
        kept = {label: edges.where(expanded[edges.source]) for label, edges in self.edges.items()}
        return replace(self, expanded=expanded, edges={k: e for k, e in kept.items() if len(e.source)})


class Dataset:
    """Instances that one domain must explain, smallest first."""

    def __init__(self, instances: Iterable[Instance], notices: Iterable[str] = ()) -> None:
        instances = as_list(instances, "a list of instances")
        for instance in instances:
            check_type("a dataset", instance, Instance, "instances")
        self.instances: tuple[Instance, ...] = tuple(
            sorted(instances, key=lambda i: (len(i.states), len(i.objects)))
        )
        if not self.instances:
            raise unexpected("at least one instance", [])
        self.labels = tuple(sorted({label for instance in self.instances for label in instance.labels}))
        self.arities = self._arities()
        self.notices = (
            *notices,
            *(
                f"{kind} {quote(one)} and {quote(other)} are taken as different; is one a slip?"
                for kind, names in (("labels", self.labels), ("predicates", self.arities))
                for one, other in lookalikes(names)
            ),
            *(f"{printable(i.name)}: {notice}" for i in self.instances for notice in i.notices),
        )

    def __repr__(self) -> str:
        sizes = f"{self.state_count} states, {self.transition_count} transitions"
        return f"<Dataset: {len(self.instances)} instances, {sizes}>"

    @property
    def has_logs(self) -> bool:
        return any(instance.log is not None for instance in self.instances)

    @property
    def tolerance(self) -> float:
        """That with which boxes were read."""
        return next((i for i in self.instances if i.boxes), self.instances[0]).tolerance

    def short_name(self, instance: Instance) -> str:
        """The instance's name, ready to print, without the folders that all the instances share."""
        folders = zip(*(other.name.split("/")[:-1] for other in self.instances), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
        return printable(instance.name.split("/", shared)[-1])

    @property
    def state_count(self) -> int:
        return sum(len(instance.states) for instance in self.instances)

    @property
    def transition_count(self) -> int:
        return sum(instance.transition_count for instance in self.instances)

    def _arities(self) -> dict[str, int]:
        first: dict[str, Instance] = {}
        for instance in self.instances:
            for name, relation in instance.relations.items():
                other = first.setdefault(name, instance)
                if other.relations[name].arity != relation.arity:
                    clash = arity_clash(other.atoms(name)[0], instance.atoms(name)[0])
                    raise located(f"{other.name} and {instance.name}", clash)
        functions: dict[str, tuple[Instance, Atom]] = {}
        for instance in self.instances:
            for name, quantity in instance.numbers.items():
                fluent = Atom(name, tuple(instance.objects[o] for o in quantity.args[0]))
                other, example = functions.setdefault(name, (instance, fluent))
                if len(example.args) != quantity.arity:
                    raise located(f"{other.name} and {instance.name}", arity_clash(example, fluent))
                if name in first:
                    clash = kind_clash(first[name].atoms(name)[0], fluent)
                    raise located(f"{first[name].name} and {instance.name}", clash)
        return {name: first[name].relations[name].arity for name in sorted(first)}

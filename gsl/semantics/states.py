"""A batch of states, laid out for joins.

For each predicate and function, states in which it is the same share a *version*, so what is static is
stored once.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from gsl.bits import Bools, Floats, Ints, at_states, first_equal
from gsl.running.clock import checkpoint
from gsl.semantics.tables import Column, Index, spans
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.scenes import Scene


@dataclass(frozen=True, eq=False)
class Extension:
    """The true atoms of a predicate, or the defined fluents of a function, in each state."""

    version: Ints  # [states]
    rows: Ints  # [atoms, 1 + arity]: a version, and then objects; no row twice
    versions: int  # how many there are
    objects: int  # likewise
    values: Floats | None = None  # [atoms], of a function
    _indexes: dict[tuple[int, ...], Index] = field(default_factory=dict, repr=False)

    @property
    def arity(self) -> int:
        return int(self.rows.shape[1]) - 1

    def index(self, places: tuple[int, ...]) -> Index:
        """Of the rows, by their version and their objects in these places."""
        if places not in self._indexes:
            columns = self.rows[:, [0, *(1 + place for place in places)]]
            self._indexes[places] = Index(columns, [self.versions, *[self.objects] * len(places)])
        return self._indexes[places]

    def find(self, states: Ints, args: Sequence[Column]) -> Ints:
        """The row of each atom, or -1."""
        return self.index(tuple(range(self.arity))).find([self.version[states], *args])

    def holds(self, states: Ints, args: Sequence[Column]) -> Bools:
        return self.find(states, args) >= 0

    def value(self, states: Ints, args: Sequence[Column]) -> Floats:
        """NaN where the fluent is undefined."""
        found: Floats = self._padded[self.find(states, args)]
        return found

    def listed(self, states: Ints) -> tuple[Ints, Ints]:
        """All atoms of some states: the place of each one's state in `states`, and its row."""
        index = self.index(())
        owner, members = spans(*index.ranges([self.version[states]]))
        return owner, index.order[members]

    def at(self, states: Ints) -> "Extension":
        """The same in these states only. It shares the indexes."""
        return replace(self, version=self.version[states])

    @cached_property
    def _padded(self) -> Floats:
        return np.append(np.zeros(0) if self.values is None else self.values, np.nan)


@dataclass(frozen=True, eq=False)
class States:
    """Objects are numbered by name, across all the states. A predicate that it lacks is always false."""

    objects: tuple[str, ...]
    relations: Mapping[str, Extension]
    functions: Mapping[str, Extension]
    universe: Extension  # unary: the objects that variables range over in each state

    def __len__(self) -> int:
        return len(self.universe.version)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Of the objects."""
        return {name: number for number, name in enumerate(self.objects)}

    def without(self, names: Collection[str]) -> "States":
        """Return the states without these predicates and functions."""
        relations = {name: extension for name, extension in self.relations.items() if name not in names}
        functions = {name: extension for name, extension in self.functions.items() if name not in names}
        return replace(self, relations=relations, functions=functions) if names else self

    def at(self, states: Ints) -> "States":
        """These states, in this order. Nothing large is copied."""
        return States(
            self.objects,
            {name: extension.at(states) for name, extension in self.relations.items()},
            {name: extension.at(states) for name, extension in self.functions.items()},
            self.universe.at(states),
        )

    def scene(self, state: int) -> Scene:
        """One state, in the objects' names."""

        def facts(name: str, extension: Extension) -> list[tuple[Atom, float]]:
            rows = extension.listed(np.array([state]))[1]
            values = np.ones(len(rows)) if extension.values is None else extension.values[rows]
            atoms = (self.atom(name, args) for args in extension.rows[rows, 1:].tolist())
            return list(zip(atoms, values.tolist(), strict=True))

        atoms = frozenset(atom for item in self.relations.items() for atom, _ in facts(*item))
        numbers = tuple(sorted(fact for item in self.functions.items() for fact in facts(*item)))
        return Scene(atoms, (), frozenset(atom.args[0] for atom, _ in facts("", self.universe)), numbers)

    def atom(self, name: str, objects: Iterable[int]) -> Atom:
        return Atom(name, tuple(self.objects[o] for o in objects))

    @classmethod
    def of_scenes(
        cls, scenes: Sequence[Scene], constants: Collection[str] = (), common: Scene | None = None
    ) -> "States":
        """Every state has the `constants` for objects, and all that `common` has.

        A search puts what is static in `common`. No predicate or function is in both it and a scene.
        """
        shared = frozenset(constants) | (common.objects if common else frozenset())
        objects = tuple(sorted(shared.union(*(scene.objects for scene in scenes))))
        numbers = {name: number for number, name in enumerate(objects)}
        relations, functions = _tabulated(scenes, numbers)
        if common is not None:
            everywhere = np.zeros(len(scenes), np.int64)
            for own, more in zip((relations, functions), _shared(common, objects), strict=True):
                own |= {name: extension.at(everywhere) for name, extension in more.items()}
        versions: dict[frozenset[str], int] = {}
        version = np.array([versions.setdefault(s.objects - shared, len(versions)) for s in scenes], np.int64)
        rows = [(v, numbers[name]) for own, v in versions.items() for name in sorted(own | shared)]
        universe = Extension(version, np.array(rows, np.int64).reshape(-1, 2), len(versions), len(objects))
        return cls(objects, relations, functions, universe)

    @classmethod
    def of_instances(
        cls, parts: Sequence[tuple[Instance, Ints]], constants: Collection[str] = ()
    ) -> "States":
        """Some states of each instance, one part after the other. All have the `constants` for objects."""
        objects = tuple(sorted({*constants, *(name for instance, _ in parts for name in instance.objects)}))
        numbers = {name: number for number, name in enumerate(objects)}
        ends = np.cumsum([0, *(len(states) for _, states in parts)]).tolist()
        relations: dict[str, _Gatherer] = {}
        functions: dict[str, _Gatherer] = {}
        universe = _Gatherer(ends[-1], 1)
        for (instance, states), first in zip(parts, ends, strict=False):
            checkpoint()
            own = np.array([numbers[name] for name in instance.objects], np.int64)
            present = np.array(sorted({*own.tolist(), *(numbers[name] for name in constants)}), np.int64)
            universe.add(first, present[:, None], np.ones((len(states), len(present)), np.bool_))
            for name, relation in instance.relations.items():
                gatherer = relations.setdefault(name, _Gatherer(ends[-1], relation.arity))
                gatherer.add(first, own[relation.args], at_states(relation.bits, states).T)
            for name, quantity in instance.numbers.items():
                values = quantity.values[:, states].T
                gatherer = functions.setdefault(name, _Gatherer(ends[-1], quantity.arity))
                gatherer.add(first, own[quantity.args], ~np.isnan(values), values)
        return cls(
            objects,
            {name: relations[name].extension(len(objects)) for name in sorted(relations)},
            {name: functions[name].extension(len(objects)) for name in sorted(functions)},
            universe.extension(len(objects)),
        )


class _Gatherer:
    """Builds an extension from runs of states. Version 0 is empty."""

    def __init__(self, states: int, arity: int) -> None:
        self._version, self._count = np.zeros(states, np.int64), 1
        self._rows, self._values = [np.zeros((0, 1 + arity), np.int64)], list[Floats]()
        self._static: dict[tuple[int, bytes], int] = {}

    def add(self, first: int, args: Ints, truth: Bools, values: Floats | None = None) -> None:
        """`truth` and `values` are [states, atoms]."""
        if not len(truth):
            return
        if values is None and truth.all():
            # Logs of one problem have the same static atoms.
            if (known := self._static.setdefault((len(args), args.tobytes()), self._count)) < self._count:
                self._version[first : first + len(truth)] = known
                return
            distinct, version = np.zeros(1, np.int64), np.zeros(len(truth), np.int64)
        else:
            keys = np.packbits(truth, axis=1) if values is None else values
            distinct, version = np.unique(first_equal(keys), return_inverse=True)
        owners, atoms = np.nonzero(truth[distinct])
        self._version[first : first + len(truth)] = self._count + version
        self._rows.append(np.column_stack([self._count + owners, args[atoms]]))
        if values is not None:
            self._values.append(values[distinct[owners], atoms])
        self._count += len(distinct)

    def extension(self, objects: int) -> Extension:
        values = np.concatenate(self._values) if self._values else None
        return Extension(self._version, np.concatenate(self._rows), self._count, objects, values)


@lru_cache(maxsize=2)
def _shared(common: Scene, objects: tuple[str, ...]) -> tuple[dict[str, Extension], dict[str, Extension]]:
    """A search asks for the same again and again, and so its indexes are built once."""
    return _tabulated([common], {name: number for number, name in enumerate(objects)})


def _value_array(values: Sequence[float]) -> Floats:
    """Keep fractions as they are, and hold any other numbers as floats."""
    return np.array(values, object if isinstance(values[0], Fraction) else float)


def _tabulated(
    scenes: Sequence[Scene], numbers: Mapping[str, int]
) -> tuple[dict[str, Extension], dict[str, Extension]]:
    """The predicates and the functions, with a version for each scene."""
    atoms: dict[str, list[tuple[int, ...]]] = {}
    fluents: dict[str, list[tuple[int, ...]]] = {}
    values: dict[str, list[float]] = {}
    number = numbers.__getitem__
    for state, scene in enumerate(scenes):
        for name, args in scene.atoms:
            atoms.setdefault(name, []).append((state, *map(number, args)))
        for (name, args), value in scene.numbers:
            fluents.setdefault(name, []).append((state, *map(number, args)))
            values.setdefault(name, []).append(value)
    version, sizes = np.arange(len(scenes)), (len(scenes), len(numbers))
    return (
        {name: Extension(version, np.array(sorted(atoms[name]), np.int64), *sizes) for name in sorted(atoms)},
        {
            name: Extension(version, np.array(fluents[name], np.int64), *sizes, _value_array(values[name]))
            for name in sorted(fluents)
        },
    )

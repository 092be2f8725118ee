"""Building an instance from states and transitions, as a user lists them."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from gsl.bits import Bools, full, scatter
from gsl.evidence.normalise import RawGraph, normalise
from gsl.evidence.numbering import AtomNumbers, NumberedScene
from gsl.evidence.readings import packed_values, value_table
from gsl.running.errors import InputError, at, excerpt, suggestion, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.values.arrays import Array, array_name
from gsl.values.atoms import as_name
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, Box, as_list, as_names

MAX_COUNT = 10_000
_USE_A_LOG = "grids and pictures are learned from logs, which `gsl.record` makes from a simulator"


class Builder:
    """Collects states, then transitions, one at a time, checking each as it comes."""

    def __init__(
        self, name: str, tolerance: float = DEFAULT_TOLERANCE, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        self.name, self.tolerance, self.limits = as_name(name), plain(tolerance), limits
        self._states: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        self._numbers = AtomNumbers(tolerance, limits)
        self._objects: set[str] = set()
        self._boxes: dict[int, tuple[Box, ...]] = {}
        self._values: list[bytes] = []
        self._tables: dict[tuple[frozenset[int], bytes], tuple[Array, ...]] = {}  # by what they were read as
        self._doubtful_tables: set[str] = set()  # of which that reading loses a row or the order of rows
        self._true, self._sizes, self._transitions = array("q"), array("q"), array("q")

    def add_state(self, name: object, scene: Any) -> None:
        name = as_name(name, "a state id")
        if name in self._states:
            raise InputError(f"expected each state id once, found {excerpt(name)} twice")
        known = len(self._numbers.atoms)
        numbered = self._numbers.of_scene(scene)
        numbers, boxes, objects, values, arrays = numbered
        if arrays:
            numbers = self._with_tuples(numbered)
        self._objects.update(objects, *(atom.args for atom in self._numbers.atoms[known:]))
        self._objects.update(*(self._numbers.fluents[fluent].args for fluent in values))
        self._values.append(packed_values(values))
        self.limits.check("max_objects", len(self._objects), "the number of objects")
        if boxes:
            self._boxes[len(self._states)] = boxes
        self._states[name] = len(self._states)
        self._true.extend(numbers)
        self._sizes.append(len(numbers))

    def _with_tuples(self, scene: NumberedScene) -> list[int]:
        """Return the scene's atoms, with one for each row of its tables. Only logs have views for grids."""
        atoms = set(scene.atoms)
        for table in scene.arrays:
            if not table.may_be_tuples:
                raise InputError(f"expected atoms in a state graph, found {table.description}; {_USE_A_LOG}")
            rows = table.tuples()
            atoms.update(map(self._numbers.number, rows))
            if len(set(rows)) < len(rows):
                self._doubtful_tables.add(table.name)
        earlier = self._tables.setdefault((frozenset(atoms), packed_values(scene.values)), scene.arrays)
        self._doubtful_tables.update(table.name for table in set(earlier) ^ set(scene.arrays))
        return sorted(atoms)

    def add_transition(self, item: Any) -> None:
        item = item if type(item) is list else plain(item)
        if not isinstance(item, list | tuple) or len(item) not in (3, 4):
            raise unexpected("[source, label, target] or [source, label, target, count]", item)
        count = item[3] if len(item) == 4 else 0
        if len(item) == 4 and (
            type(count) is bool or not isinstance(count, Integral) or not 0 < item[3] <= MAX_COUNT
        ):
            raise unexpected(f"a count from 1 to {MAX_COUNT:,}", count)
        label = self._labels.setdefault(as_name(item[1], "a label"), len(self._labels))
        self._transitions.extend((label, self._state(item[0]), self._state(item[2]), int(count)))

    def build(
        self,
        static: object = (),
        objects: object = (),
        constants: object = (),
        frontier: object = (),
        goals: object = (),
    ) -> Instance:
        count = len(self._states)
        if not count:
            raise InputError("expected at least one state, found none")
        with at("static"):
            always = self._numbers.of_facts(static)
        with at("objects"):
            self._objects.update(as_names(objects))
        with at("constants"):
            declared = as_names(constants)
        with at("frontier"):
            expanded = ~self._flags(frontier)
        with at("goals"):
            is_goal = self._flags(goals)
        states = np.repeat(np.arange(count), np.asarray(self._sizes, np.int64))
        truth = scatter(np.asarray(self._true, np.int64), states, len(self._numbers.atoms), count)
        truth[always.atoms] = full(count)
        fluents, values = value_table(self._values, always.values, self._numbers)
        self._objects.update(always.objects, *(fluent.args for fluent in fluents))
        raw = RawGraph(
            name=self.name,
            states=list(self._states),
            atoms=self._numbers.atoms,
            truth=truth,
            labels=list(self._labels),
            transitions=np.asarray(self._transitions, np.int64).reshape(-1, 4),
            expanded=expanded,
            goals=is_goal,
            objects=self._objects,
            constants=declared,
            boxes=self._boxes,
            tolerance=self.tolerance,
            fluents=fluents,
            values=values,
        )
        found = normalise(raw, self.limits)
        notices = (
            f"read {array_name(name)} as a set of tuples, without the order of its rows; {_USE_A_LOG}"
            for name in sorted(self._doubtful_tables)
        )
        return replace(found, notices=(*notices, *found.notices)) if self._doubtful_tables else found

    def _state(self, value: object) -> int:
        name = value if type(value) is str else as_name(value, "a state id")
        try:
            return self._states[name]
        except KeyError:
            hint = suggestion(name, self._states) if len(self._states) < 10_000 else ""
            raise InputError(
                f"expected the id of a state, found unknown state {excerpt(name)}{hint}"
            ) from None

    def _flags(self, names: object) -> Bools:
        flags = np.zeros(len(self._states), np.bool_)
        flags[[self._state(name) for name in as_list(names, "a list of state ids")]] = True
        return flags


def instance(
    states: Mapping[Any, Any],
    transitions: Iterable[Sequence[Any]],
    *,
    static: Iterable[Any] = (),
    objects: Iterable[str] = (),
    constants: Iterable[str] = (),
    frontier: Iterable[Any] = (),
    goals: Iterable[Any] = (),
    name: str = "instance",
    tolerance: float = DEFAULT_TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """Build an instance in memory. The arguments are the keys of the JSON format."""
    builder = Builder(name, tolerance, limits)
    with at(builder.name):
        if not isinstance(states, Mapping):
            raise unexpected("states as a mapping from ids to scenes", states)
        for state, scene in states.items():
            with at(f"state {state}"):
                builder.add_state(state, scene)
        for number, item in enumerate(transitions, 1):
            with at(f"transition {number}"):
                builder.add_transition(item)
        return builder.build(static, objects, constants, frontier, goals)

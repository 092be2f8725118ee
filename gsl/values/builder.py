"""Turning states and transitions, as a user lists them, into a normalised `Instance`."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from gsl.values.atoms import Atom, arity_clash, as_atom, as_name, quote
from gsl.values.bits import Bits, Bools, Ints, first_equal, full, scatter, transpose
from gsl.values.clock import checkpoint
from gsl.values.domains import Predicate
from gsl.values.errors import InputError, at, counted, excerpt, suggestion, unexpected
from gsl.values.graphs import Edges, Instance, Relation
from gsl.values.limits import DEFAULT_LIMITS, Limits
from gsl.values.scenes import DEFAULT_TOLERANCE, Box, as_list, as_names, as_scene, check_tolerance

MAX_COUNT = 10_000


@dataclass
class RawGraph:
    """An instance before equal scenes are merged and repeated transitions dropped."""

    name: str
    states: Sequence[str]
    atoms: Sequence[Atom]
    truth: Bits  # [atoms, words]
    labels: Sequence[str]
    transitions: Ints  # [transitions, 4]: label, source, target, count (0 where none is given)
    expanded: Bools
    goals: Bools
    objects: Iterable[str] = ()
    constants: Sequence[str] = ()
    boxes: Mapping[int, tuple[Box, ...]] = field(default_factory=dict)
    tolerance: float = DEFAULT_TOLERANCE
    features: Mapping[str, Predicate] | None = None


def normalise(raw: RawGraph, limits: Limits) -> Instance:
    objects = sorted({*raw.objects, *raw.constants, *(o for atom in raw.atoms for o in atom.args)})
    limits.check("max_objects", len(objects), "the number of objects")
    if (open_sources := ~raw.expanded[raw.transitions[:, 1]]).any():
        state = raw.states[raw.transitions[open_sources][0, 1]]
        raise InputError(f"expected no transition from frontier state {excerpt(state)}, found one")

    # An evaluated pool is no scene: two of its states may look alike and still differ.
    count = len(raw.states)
    rows = transpose(raw.truth, count)
    twin = first_equal(rows) if raw.features is None else np.arange(count)
    kept, merged = np.unique(twin, return_inverse=True)
    transitions, notices = _merge_transitions(raw, merged)
    sides = (side for boxes in raw.boxes.values() for box in boxes for side in box.box[2:])
    if raw.boxes and all(side <= raw.tolerance for side in sides):
        notices.insert(
            0, f"every box is within the tolerance ({raw.tolerance:g}), so none touch; lower --tolerance"
        )
    if len(kept) < count:
        notices.insert(0, f"merged {counted(count - len(kept), 'state')} into others with the same scene")
    truth = raw.truth if len(kept) == count else transpose(rows[kept], len(raw.atoms))

    by_label = {label: transitions[transitions[:, 0] == i] for i, label in enumerate(raw.labels)}
    return Instance(
        name=raw.name,
        objects=tuple(objects),
        states=tuple(raw.states[state] for state in kept.tolist()),
        relations=_relations(raw.atoms, truth, objects),
        edges={label: Edges(*t[:, 1:].T.copy()) for label, t in sorted(by_label.items()) if len(t)},
        expanded=np.bincount(merged, raw.expanded, len(kept)) > 0,
        goals=np.bincount(merged, raw.goals, len(kept)) > 0,
        constants=tuple(dict.fromkeys(raw.constants)),
        boxes={int(merged[s]): boxes for s, boxes in raw.boxes.items() if twin[s] == s},
        tolerance=raw.tolerance,
        features=raw.features,
        notices=tuple(notices),
    )


def _relations(atoms: Sequence[Atom], truth: Bits, objects: Sequence[str]) -> dict[str, Relation]:
    index = {name: i for i, name in enumerate(objects)}
    groups: dict[str, list[int]] = {}
    for row in sorted(np.flatnonzero(truth.any(axis=1)).tolist(), key=atoms.__getitem__):
        group = groups.setdefault(atoms[row].predicate, [])
        if group and len(atoms[group[0]].args) != len(atoms[row].args):
            raise arity_clash(atoms[group[0]], atoms[row])
        group.append(row)
    return {
        name: Relation(np.array([[index[o] for o in atoms[r].args] for r in rows], np.int64), truth[rows])
        for name, rows in groups.items()
    }


def _merge_transitions(raw: RawGraph, merged: Ints) -> tuple[Ints, list[str]]:
    """The distinct transitions between merged states, sorted, and notices about what was dropped."""
    label, source, target, count = raw.transitions.T
    moves = np.column_stack([label, source, merged[target], count])[merged[source] != merged[target]]
    checkpoint()
    moves = moves[
        np.lexsort((-moves[:, 3], (moves[:, 0] * len(merged) + moves[:, 1]) * len(merged) + moves[:, 2]))
    ]
    checkpoint()
    repeat = np.zeros(len(moves), np.bool_)
    repeat[1:] = (moves[1:, :3] == moves[:-1, :3]).all(axis=1)
    for row in np.flatnonzero(repeat & (moves[:, 3] > 0) & (moves[:, 3] != np.roll(moves[:, 3], 1)))[:1]:
        raise InputError(
            f"expected one count for a {quote(raw.labels[moves[row, 0]])} transition from state "
            f"{quote(raw.states[moves[row, 1]])}, found {moves[row, 3]} and {moves[row - 1, 3]}"
        )
    notices = []
    if loops := len(label) - len(moves):
        notices.append(f"dropped {counted(loops, 'transition')} that left the scene as it was")
    if repeats := int(repeat.sum()):
        notices.append(f"dropped {counted(repeats, 'repeated transition')}")
    moves = moves[~repeat]
    moves[:, 3] = np.maximum(moves[:, 3], 1)
    if len(merged) and merged.max() + 1 < len(merged):
        moves = moves[_spokesmen(raw, merged, moves)[moves[:, 1]]]
        moves[:, 1] = merged[moves[:, 1]]
        moves = moves[np.lexsort(moves.T[2::-1])]
    return moves, notices


def _spokesmen(raw: RawGraph, merged: Ints, moves: Ints) -> Bools:
    """One expanded state of each scene, after checking that the others have the same transitions."""
    shared = raw.expanded & (np.bincount(merged, raw.expanded)[merged] > 1)
    leaving: dict[int, set[tuple[int, ...]]] = {state: set() for state in np.flatnonzero(shared).tolist()}
    for label, source, target, count in moves[shared[moves[:, 1]]].tolist():
        leaving[source].add((label, target, count))
    speaks = raw.expanded.copy()
    first: dict[int, int] = {}
    for state, transitions in leaving.items():
        other = first.setdefault(int(merged[state]), state)
        if differing := transitions ^ leaving[other]:
            raise InputError(
                f"states {quote(raw.states[other])} and {quote(raw.states[state])} have the same scene but "
                f"different {quote(raw.labels[min(differing)[0]])} transitions, so the scenes hide "
                "something; add what tells them apart, or mark an unexpanded one as frontier"
            )
        speaks[state] = other == state
    return speaks


class Builder:
    """Collects states, then transitions, one at a time, checking each as it comes."""

    def __init__(
        self, name: str, tolerance: float = DEFAULT_TOLERANCE, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        check_tolerance(tolerance)
        self.name, self.tolerance, self.limits = as_name(name), tolerance, limits
        self._states: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        self._atoms: dict[Atom, int] = {}
        self._spelled: dict[str, int] = {}  # an atom's text to its number, which saves parsing it again
        self._example: dict[str, Atom] = {}
        self._objects: set[str] = set()
        self._boxes: dict[int, tuple[Box, ...]] = {}
        self._box_cache: dict[Box, Box] = {}
        self._true, self._sizes, self._transitions = array("q"), array("q"), array("q")

    def add_state(self, name: object, scene: Any) -> None:
        name = as_name(name, "a state id")
        if name in self._states:
            raise InputError(f"expected each state id once, found {excerpt(name)} twice")
        numbers = self._scene_numbers(scene)
        self._states[name] = len(self._states)
        self._true.extend(numbers)
        self._sizes.append(len(numbers))

    def add_transition(self, item: Any) -> None:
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
            always = [self._number(as_atom(atom)) for atom in as_list(static, "a list of atoms")]
        with at("objects"):
            self._objects.update(as_names(objects))
        with at("constants"):
            declared = as_names(constants)
        with at("frontier"):
            expanded = ~self._flags(frontier)
        with at("goals"):
            is_goal = self._flags(goals)
        states = np.repeat(np.arange(count), np.asarray(self._sizes, np.int64))
        truth = scatter(np.asarray(self._true, np.int64), states, len(self._atoms), count)
        truth[always] = full(count)
        raw = RawGraph(
            name=self.name,
            states=list(self._states),
            atoms=list(self._atoms),
            truth=truth,
            labels=list(self._labels),
            transitions=np.asarray(self._transitions, np.int64).reshape(-1, 4),
            expanded=expanded,
            goals=is_goal,
            objects=self._objects,
            constants=declared,
            boxes=self._boxes,
            tolerance=self.tolerance,
        )
        return normalise(raw, self.limits)

    def _scene_numbers(self, value: Any) -> list[int]:
        if type(value) is list:
            try:
                return [self._spelled[text] for text in value]
            except (KeyError, TypeError):
                if all(isinstance(text, str) for text in value):
                    new = [text for text in value if text not in self._spelled]
                    self._spelled.update({text: self._number(as_atom(text)) for text in new})
                    return [self._spelled[text] for text in value]
        scene = as_scene(value, self.tolerance, self.limits)
        self._objects |= scene.objects
        if scene.boxes:
            self._boxes[len(self._states)] = tuple(self._box_cache.setdefault(b, b) for b in scene.boxes)
        for atom in sorted(scene.atoms.difference(self._atoms)):
            self._number(atom)
        return [self._atoms[atom] for atom in scene.atoms]

    def _number(self, atom: Atom) -> int:
        example = self._example.setdefault(atom.predicate, atom)
        if len(example.args) != len(atom.args):
            raise arity_clash(example, atom)
        self._objects.update(atom.args)
        self.limits.check("max_objects", len(self._objects), "the number of objects")
        return self._atoms.setdefault(atom, len(self._atoms))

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

"""Merging equal scenes and dropping repeated transitions, which makes an `Instance`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gsl.bits import Bits, Bools, Floats, Ints, first_equal, transpose
from gsl.evidence.ordering import name_order
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, counted, excerpt
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, arity_clash, quote
from gsl.values.conditions import EQUALS
from gsl.values.domains import Predicate
from gsl.values.graphs import Edges, Instance, Quantity, Relation
from gsl.values.scenes import DEFAULT_TOLERANCE, Box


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
    fluents: Sequence[Atom] = ()
    values: Floats | None = None  # [fluents, states]


def normalise(raw: RawGraph, limits: Limits) -> Instance:
    objects = sorted({*raw.objects, *raw.constants, *(o for atom in raw.atoms for o in atom.args)})
    limits.check("max_objects", len(objects), "the number of objects")
    if (open_sources := ~raw.expanded[raw.transitions[:, 1]]).any():
        state = raw.states[raw.transitions[open_sources][0, 1]]
        raise InputError(f"expected no transition from frontier state {excerpt(state)}, found one")

    # An evaluated pool is no scene: two of its states may look alike and still differ.
    count = len(raw.states)
    rows = transpose(raw.truth, count)
    values = np.zeros((0, count)) if raw.values is None else raw.values
    twin = first_equal(with_values(rows, values)) if raw.features is None else np.arange(count)
    kept, merged = np.unique(twin, return_inverse=True)
    transitions, notices = _merge_transitions(raw, merged)
    notices[:0] = tolerance_notices(raw.boxes, raw.tolerance)
    if len(kept) < count:
        notices.insert(0, f"merged {counted(count - len(kept), 'state')} into others with the same scene")
    truth = raw.truth if len(kept) == count else transpose(rows[kept], len(raw.atoms))

    named = kept.tolist()  # the twin whose name and boxes each state takes, whatever their order

    def rank(state: int) -> tuple[object, ...]:
        return not raw.expanded[state], name_order(raw.states[state])

    for state in np.flatnonzero(twin != np.arange(count)).tolist():
        named[merged[state]] = min(named[merged[state]], state, key=rank)
    by_label = {label: transitions[transitions[:, 0] == i] for i, label in enumerate(raw.labels)}
    return Instance(
        name=raw.name,
        objects=tuple(objects),
        states=tuple(raw.states[state] for state in named),
        relations=relations(raw.atoms, truth, objects),
        edges={label: Edges(*t[:, 1:].T.copy()) for label, t in sorted(by_label.items()) if len(t)},
        expanded=np.bincount(merged, raw.expanded, len(kept)) > 0,
        goals=np.bincount(merged, raw.goals, len(kept)) > 0,
        constants=tuple(dict.fromkeys(raw.constants)),
        boxes={number: raw.boxes[state] for number, state in enumerate(named) if state in raw.boxes},
        tolerance=raw.tolerance,
        features=raw.features,
        notices=tuple(notices),
        numbers=quantities(raw.fluents, values[:, kept], objects),
    )


def tolerance_notices(boxes: Mapping[int, tuple[Box, ...]], tolerance: float) -> list[str]:
    """A notice if the boxes are in units so small that the tolerance swallows them."""
    if boxes and all(side <= tolerance for scene in boxes.values() for box in scene for side in box.box[2:]):
        return [f"every box is within the tolerance ({tolerance:g}), so none touch; lower --tolerance"]
    return []


def relations(atoms: Sequence[Atom], truth: Bits, objects: Sequence[str]) -> dict[str, Relation]:
    """The atoms that hold somewhere, by predicate. `truth` is [atoms, words]."""
    index = {name: i for i, name in enumerate(objects)}
    groups: dict[str, list[int]] = {}
    for row in sorted(np.flatnonzero(truth.any(axis=1)).tolist(), key=atoms.__getitem__):
        group = groups.setdefault(atoms[row].predicate, [])
        if group and len(atoms[group[0]].args) != len(atoms[row].args):
            raise arity_clash(atoms[group[0]], atoms[row])
        group.append(row)
    # Some planners list `(= a a)` in every state, which says nothing.
    for row in groups.pop(EQUALS, ()):
        args = atoms[row].args
        if len(args) != 2 or args[0] != args[1] or (truth[row] != np.bitwise_or.reduce(truth)).any():
            raise InputError(f'expected a predicate other than "=", which is equality, found {atoms[row]}')
    return {
        name: Relation(np.array([[index[o] for o in atoms[r].args] for r in rows], np.int64), truth[rows])
        for name, rows in groups.items()
    }


def quantities(fluents: Sequence[Atom], values: Floats, objects: Sequence[str]) -> dict[str, Quantity]:
    """The fluents by function. `values` is [fluents, states]."""
    index = {name: i for i, name in enumerate(objects)}
    groups: dict[str, list[int]] = {}
    for row in sorted(range(len(fluents)), key=fluents.__getitem__):
        groups.setdefault(fluents[row].predicate, []).append(row)
    return {
        name: Quantity(np.array([[index[o] for o in fluents[r].args] for r in rows], np.int64), values[rows])
        for name, rows in groups.items()
    }


def with_values(rows: Bits, values: Floats) -> Bits:
    """The states' rows of atoms, [states, words], and after each the bits of its numbers."""
    return np.hstack([rows, values.T.view(np.uint64)]) if len(values) else rows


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

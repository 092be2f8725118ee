"""The native JSON format of an instance, read and written."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from gsl.bits import full, members, transpose
from gsl.evidence.builder import Builder
from gsl.evidence.steps_builder import StepsBuilder
from gsl.formats.json_text import FORMAT, JsonCursor, check_format, check_new_key
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, check_keys, excerpt, printable, unexpected
from gsl.running.limits import Limits
from gsl.values.graphs import Instance
from gsl.values.scenes import Scene

KEYS = ("format", "states", "transitions", "static", "objects", "constants", "frontier", "goals", "complete")
_LINES_AT_ONCE = 1 << 14


def read_instance(text: str, name: str, tolerance: float, limits: Limits) -> Instance:
    """A state graph, or the log of its transitions if it says `"complete": false`."""
    builder = Builder(name, tolerance, limits)
    parts = _read_parts(text, builder)
    complete = parts.pop("complete", True)
    if not isinstance(complete, bool):
        raise unexpected('true or false for "complete"', complete)
    if complete:
        return builder.build(**parts)
    steps = StepsBuilder(name, tolerance, limits)
    _read_parts(text, steps)
    return steps.build(**parts)


def _read_parts(text: str, builder: Builder) -> dict[str, Any]:
    """Give the states and transitions to the builder, and return the other members."""
    cursor = JsonCursor(text)
    parts: dict[str, Any] = {}
    with cursor.locating():
        for key in cursor.members('an instance: {"states": ..., "transitions": ...}'):
            cursor.place = ""
            check_keys([key], KEYS)
            check_new_key(key, parts)
            parts[key] = cursor.position
            if key == "states":
                _read_states(cursor, builder)
            elif key == "transitions":
                _read_transitions(cursor, builder if "states" in parts else None)
            else:
                parts[key] = cursor.value()
                if key == "format":
                    check_format(parts[key])
        cursor.finish()
        cursor.mark = 0
        check_keys(parts, KEYS, required=("states", "transitions"))
        if parts["transitions"] < parts["states"]:  # they were skipped, since their states were unknown
            cursor.position = parts["transitions"]
            _read_transitions(cursor, builder)
    return {key: value for key, value in parts.items() if key in KEYS[3:]}


def _read_states(cursor: JsonCursor, builder: Builder) -> None:
    for state in cursor.members('the states, as {"id": scene, ...}'):
        scene = cursor.value()
        try:
            builder.add_state(state, scene)
        except (InputError, LimitError):
            cursor.place = f"state {excerpt(state)}"
            raise


def _read_transitions(cursor: JsonCursor, builder: Builder | None) -> None:
    for number, item in enumerate(cursor.items("a list of transitions"), 1):
        try:
            if builder is not None:
                builder.add_transition(item)
        except InputError:
            cursor.place = f"transition {number}"
            raise


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_instance(instance: Instance) -> Iterator[str]:
    """The file's text in pieces, with one state or transition to a line."""
    if instance.features is not None:
        raise InputError(
            f"{printable(instance.name)}: expected scenes to write, found an evaluated .lp graph"
        )
    count = len(instance.states)
    ids = [_json(state) for state in instance.states]
    atoms = [str(atom) for name in instance.relations for atom in instance.atoms(name)]
    truth = np.concatenate(
        [np.zeros_like(full(count)[None])[:0], *(r.bits for r in instance.relations.values())]
    )
    always = (truth == full(count)).all(axis=1) & (not instance.boxes)
    lists = {
        "objects": list(instance.objects),
        "constants": list(instance.constants),
        "static": [atoms[a] for a in np.flatnonzero(always)],
        "goals": [instance.states[s] for s in np.flatnonzero(instance.goals).tolist()],
        "frontier": [instance.states[s] for s in np.flatnonzero(~instance.expanded).tolist()],
    }
    yield f'{{"format": {FORMAT},\n'
    yield from (f' "{key}": {_json(value)},\n' for key, value in lists.items() if value)

    def box_states() -> Iterator[list[str]]:
        for state in range(count):
            scene = instance.scene(state)
            yield [f"{ids[state]}: {_json(Scene(scene.atoms, scene.boxes).as_json(instance.tolerance))}"]

    def atom_states() -> Iterator[list[str]]:
        spelled = np.array([_json(atoms[a]) for a in np.flatnonzero(~always)], object)
        rows = transpose(truth[~always], count)
        for first in range(0, count, _LINES_AT_ONCE):
            part = rows[first : first + _LINES_AT_ONCE]
            states, true = members(part)
            texts, cuts = spelled[true].tolist(), np.searchsorted(states, np.arange(len(part) + 1)).tolist()
            yield [f"{ids[s]}: [{', '.join(texts[a:b])}]" for s, (a, b) in enumerate(pairwise(cuts), first)]

    def transitions() -> Iterator[list[str]]:
        for first in range(0, count, _LINES_AT_ONCE):
            lines = []
            for label, all_edges in instance.edges.items():
                edges, name = all_edges.leaving(first, first + _LINES_AT_ONCE), _json(label)
                for s, t, n in zip(
                    edges.source.tolist(), edges.target.tolist(), edges.count.tolist(), strict=True
                ):
                    lines.append((s, f"[{ids[s]}, {name}, {ids[t]}{'' if n == 1 else f', {n}'}]"))
            yield [line for _, line in sorted(lines, key=lambda line: line[0])]

    yield ' "states": {'
    yield from _separated(box_states() if instance.boxes else atom_states())
    yield '},\n "transitions": ['
    yield from _separated(transitions())
    yield "]}\n"


def _separated(groups: Iterable[list[str]]) -> Iterator[str]:
    separator = "\n  "
    for lines in filter(None, groups):
        checkpoint()
        yield separator + ",\n  ".join(lines)
        separator = ",\n  "

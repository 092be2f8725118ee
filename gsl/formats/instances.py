"""Reading a state graph in our own JSON."""

from typing import Any

from gsl.evidence.builder import Builder
from gsl.evidence.steps_builder import StepsBuilder
from gsl.formats.json_text import JsonCursor, check_format, check_new_key
from gsl.running.errors import InputError, LimitError, check_keys, excerpt, unexpected
from gsl.running.limits import Limits
from gsl.values.graphs import Instance

KEYS = ("format", "states", "transitions", "static", "objects", "constants", "frontier", "goals", "complete")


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

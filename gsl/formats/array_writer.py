"""Writing the arrays of a scene into JSON: small ones as nested lists, and others packed."""

import json
from typing import Any

from gsl.formats.frames import packed
from gsl.running.errors import InputError
from gsl.values.arrays import BARE, Array, has_short_rows
from gsl.values.atoms import as_atom
from gsl.values.graphs import Instance

_MOST_LISTED = 1024  # values of an array that is written as nested lists
_RESERVED = ("boxes", "atoms", "objects")
_EXACT_FLOATS = 2**53


def with_arrays(instance: Instance, state: int, rest: str) -> str:
    """Return the text of a scene, given that of all in it but the arrays."""
    arrays = instance.arrays.get(state, ())
    if not arrays:
        return rest
    if any(array.name == BARE for array in arrays):
        if len(arrays) > 1 or rest != "[]":
            raise InputError("expected a key for an array that stands beside changing atoms, found none")
        return _json(_value(arrays[0], is_grid=False))
    members = []
    for array in arrays:
        is_grid = array.may_be_tuples and not _has_tuples(instance, state, array)
        members.append(f"{json.dumps(_key(array), ensure_ascii=False)}: {_json(_value(array, is_grid))}")
    if rest != "[]":
        members.append(f'"atoms": {rest}' if rest.startswith("[") else rest[1:-1])
    return f"{{{', '.join(members)}}}"


def _json(value: object) -> str:
    """Spell nested lists without spaces."""
    return json.dumps(value, separators=(",", ":"))


def _key(array: Array) -> str:
    """Return the key that is read as the array's name."""
    head = as_atom(array.name)
    is_plain = array.name == head.predicate and array.name not in _RESERVED
    return array.name if is_plain or head.args else f"{array.name}()"


def _has_tuples(instance: Instance, state: int, table: Array) -> bool:
    """Say whether the scene has the short rows of a table as atoms too."""
    if as_atom(table.name).predicate not in instance.relations:
        return False
    return instance.scene(state).atoms.issuperset(table.tuples())


def _value(array: Array, is_grid: bool) -> Any:
    """Return an array as JSON holds it. A grid with short rows gets floats, which are not read as tuples."""
    values = array.values
    is_listed = values.size <= _MOST_LISTED and abs(values).max() < _EXACT_FLOATS
    if is_grid and has_short_rows(values.tolist() if is_listed else values):
        values = values.astype(float)
    return values.tolist() if is_listed else packed(values)

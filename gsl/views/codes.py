"""Codes for the values of cells: a predicate for each value, values as objects, and layers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.values.atoms import Atom
from gsl.values.views import Code, Value

MOST_VALUES = 256  # of one code


def distinct(cells: Ints, most: int = MOST_VALUES) -> tuple[list[Value], Ints] | None:
    """Return the sorted values of [..., channels], and each cell's place among them.

    Return None if there are over `most`.
    """
    rows = cells.reshape(-1, cells.shape[-1])
    values, places = list[Value](), np.zeros(len(rows), np.int16)
    left, rest = np.arange(len(rows), dtype=np.int32), [np.ascontiguousarray(column) for column in rows.T]
    while len(left):
        checkpoint()
        if len(values) == most:
            return None
        values.append(tuple(int(column[0]) for column in rest))
        differs = np.logical_or.reduce([column != column[0] for column in rest])
        left, rest = left[differs], [column[differs] for column in rest]
        places[left] = len(values)
    order = sorted(range(len(values)), key=values.__getitem__)
    return sorted(values), np.argsort(order).astype(np.int16)[places].reshape(cells.shape[:-1])


def value_text(value: Value) -> str:
    """Spell a value as its owner would, as in `7` or `(1, 0, 2)`."""
    return str(value[0]) if len(value) == 1 else str(value)


def value_name(stem: str, value: Value) -> str:
    """Return the name that a value has unless the user gives one, such as `value-7` or `tile-3`."""
    return "-".join([stem, *(str(number).replace("-", "minus") for number in value)])


def plain_code(channels: tuple[int, ...], stem: str, values: Sequence[Value], is_flag: bool) -> Code:
    """Give each value a predicate. A flag, which is 0 or 1, has just one, named by the stem."""
    if is_flag:
        return Code(channels, stem, ((0,), (1,)), ((), (Atom(stem),)))
    return Code(channels, stem, tuple(values), tuple((Atom(value_name(stem, value)),) for value in values))


def object_code(channels: tuple[int, ...], stem: str, values: Sequence[Value], predicate: str) -> Code:
    """Give one predicate the values for objects, so that a rule can move a value that it does not know."""
    facts = tuple((_as_object(predicate, stem, value),) for value in values)
    return Code(channels, stem, tuple(values), facts)


def _as_object(predicate: str, stem: str, value: Value) -> Atom:
    """Return the fact that a cell holds the value. A number is its own name, but a tile's is not."""
    is_number = len(value) == 1 and not stem.endswith("tile")
    return Atom(predicate, (str(value[0]) if is_number else value_name(stem, value),))


def layered_code(code: Code, layers: Sequence[frozenset[int]]) -> Code:
    """Give each layer a predicate. A layer is a set of places in `code.values`.

    It is named after the value that lies in the fewest other layers, as a crate on plain floor does.
    """
    names: list[str] = []
    for layer in layers:
        purest = min(sorted(layer), key=lambda place: sum(place in other for other in layers))
        name = value_name(code.stem, code.values[purest])
        names.append(name if name not in names else f"{name}-layer-{len(names)}")
    facts = tuple(
        tuple(Atom(name) for name, layer in zip(names, layers, strict=True) if place in layer)
        for place in range(len(code.values))
    )
    return replace(code, facts=facts)


def with_value(code: Code, value: Value, facts: tuple[Atom, ...] | None = None) -> Code:
    """Add a value that training never showed. Unless its `facts` are given, no rule names it."""
    if facts is None and code.variable is not None:
        facts = (_as_object(code.variable, code.stem, value),)
    elif facts is None:
        facts = (Atom(value_name(code.stem, value)),)
    return replace(code, values=(*code.values, value), facts=(*code.facts, facts))

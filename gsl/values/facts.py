"""What a scene states, as users write it: atoms, `level(tank1) = 2`, and dictionaries of state variables."""

import math
import re
from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.values.arrays import Array, as_array, has_short_rows, is_table
from gsl.values.atoms import Atom, as_atom, as_name
from gsl.values.numbers import LARGEST, is_held_exactly, number_text, rounded
from gsl.values.pictures import is_picture, pixels

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|[-+]?(?:nan|inf(?:inity)?)"
_INFIX = re.compile(rf"(.*[^\s<>!=])\s*+==?\s*+({_NUMBER})\s*+\.?\s*+", re.IGNORECASE | re.DOTALL)
_PREFIX = re.compile(
    rf"\s*+\(\s*+=\s*+(?:(\([^()]++\))|([^\s()\d][^\s()]*+))\s*+({_NUMBER})(?:/([1-9]\d*+))?"
    r"\s*+\)\s*+\.?\s*+",
    re.IGNORECASE,
)
_ATOM_TEXT = re.compile(r"[\w-]++\(.*\)\.?|\([^\W\d].*\)")
_WHOLE = re.compile(r"[-+]?0*(\d{1,100})(?:\.0*)?")
_SINGLE_DIGITS = 6  # that a float32 is sure of
_DEEPEST = 16


class Assignment(NamedTuple):
    """A numeric fluent and its value."""

    fluent: Atom
    value: float

    def __str__(self) -> str:
        return f"{self.fluent} = {number_text(self.value)}"


Fact = Atom | Assignment


def as_number(value: Any, what: Atom | str) -> float:
    """Any finite number of Python's or numpy's, `rounded`."""
    if isinstance(value, np.float32 | np.float16) and math.isfinite(value) and not value.is_integer():
        short = float(f"{value:.{_SINGLE_DIGITS}g}")
        value = short if abs(short - float(value)) <= 4 * abs(np.spacing(np.float32(value))) else str(value)
    try:
        number = float(value)
    except (OverflowError, ValueError):
        number = math.inf
    if not math.isfinite(number):
        found = "NaN" if math.isnan(number) else "infinity"
        raise InputError(f"expected a finite number for {what}, found {found}; leave out one that is unknown")
    if abs(number) >= LARGEST:
        raise unexpected(f"a number below {LARGEST:g} in size for {what}", number)
    if abs(number) >= 2**53 and not isinstance(value, float | np.floating):
        whole = _WHOLE.fullmatch(str(value).strip())
        if whole and not is_held_exactly(int(whole[1])):
            raise InputError(
                f"expected a whole number of at most 2**53 in size for {what}, found {value}, which would "
                "lose its last digits; count from a nearer zero, or give it as a float to have it rounded"
            )
    return rounded(number)


def as_fact(value: object) -> Fact:
    """An atom, or a number's text in either spelling: `level(tank1) = 2` or `(= (level tank1) 2)`."""
    if isinstance(value, Assignment):
        return value
    if isinstance(value, str) and "=" in value:
        if match := _PREFIX.fullmatch(value):
            fluent = as_atom(match[1] or f"({match[2]})")
            number = float(match[3]) / float(match[4]) if match[4] else match[3]
            return Assignment(fluent, as_number(number, fluent))
        if match := _INFIX.fullmatch(value):
            fluent = as_atom(match[1])
            return Assignment(fluent, as_number(match[2], fluent))
        if re.search(r"\)\s*=|\A\s*\(\s*=\s*\(", value) and '"' not in value:
            raise unexpected('a number as in "level(tank1) = 2" or "(= (level tank1) 2)"', value)
    return as_atom(value)


def two_values(fluent: Atom, first: float, second: float) -> InputError:
    found = f"{number_text(first)} and {number_text(second)}"
    return InputError(f"expected one value for {fluent} in a scene, found {found}")


def kind_clash(atom: Atom, fluent: Atom) -> InputError:
    return InputError(
        f"expected {excerpt(atom.predicate)} to be a number throughout or never, "
        f"found the atom {atom} and the number {fluent}"
    )


def variable_facts(
    variables: Mapping[Any, Any], owners: tuple[str, ...] = ()
) -> Iterator[Fact | Array | str]:
    """Yield the facts and arrays of a dictionary, and its objects, which are the keys of inner ones."""
    if len(owners) > _DEEPEST:
        raise InputError(f"expected dictionaries at most {_DEEPEST} deep, found more")
    for key, value in variables.items():
        key = _simple(key)
        is_spelled = isinstance(key, tuple) or (
            isinstance(key, str) and "(" in key and key.rstrip().endswith(")")
        )
        head = as_atom(key) if is_spelled else Atom(as_name(key, "a key"))
        if isinstance(value, Mapping):
            yield from (inner := (*owners, head.predicate, *head.args))
            yield from variable_facts(value, inner)
        elif is_table(value):
            array = as_array(str(Atom(head.predicate, (*owners, *head.args))), value)
            yield array
            yield from array.tuples() if has_short_rows(value) else ()
        else:
            # Environments of Gymnasium give a count as a Box of shape (1,).
            is_count = isinstance(value, np.ndarray) and value.shape == (1,) and value.dtype.kind in "iu"
            simple = _simple(value[0] if is_count else value)
            yield from _of_value(Atom(head.predicate, (*owners, *head.args)), simple)


def _of_value(head: Atom, value: Any) -> Iterator[Fact | Array | str]:
    if value is True:
        yield head
    elif value is None or value is False or (isinstance(value, str) and not value.strip()):
        return
    elif isinstance(value, str):
        yield _with(head, value.strip())
    elif isinstance(value, Real | Decimal):
        yield Assignment(head, as_number(value, head))
    elif isinstance(value, list | tuple | Set):
        yield from _of_items(head, value)
    elif is_picture(value):
        yield as_array(str(head), pixels(value))
    else:
        raise unexpected(f"a word, a number, true or false, a list or a dictionary for {head}", value)


def _of_items(head: Atom, value: list[Any] | tuple[Any, ...] | Set[Any]) -> Iterator[Fact | Array | str]:
    """Whole numbers, or a tuple, are one atom's arguments. Other lists and sets give an atom for each."""
    items, is_ordered = list(map(_simple, value)), not isinstance(value, Set)
    is_row = isinstance(value, tuple) or any(isinstance(item, Integral) for item in items)
    if is_ordered and any(isinstance(item, bool) or _is_fractional(item) for item in items):
        for place, item in enumerate(items):
            yield from _of_value(_with(head, place), item if not isinstance(item, list) else tuple(item))
    elif is_ordered and is_row and items and all(isinstance(item, Integral | str) for item in items):
        yield _with(head, *items)
    else:
        for place, item in enumerate(items):
            if isinstance(item, Mapping):
                yield from _of_record(head, place, item)
            elif isinstance(item, Atom) or (isinstance(item, str) and _ATOM_TEXT.fullmatch(item)):
                raise InputError(f'expected atoms under the key "atoms", found {excerpt(item)} under {head}')
            elif item is not None:
                yield _with(head, *(map(_simple, item) if isinstance(item, list | tuple) else [item]))


def _of_record(head: Atom, place: int, record: Mapping[Any, Any]) -> Iterator[Fact | Array | str]:
    """An object in a list of them, which its id or else its place names."""
    if "box" in record or "bbox" in record:
        raise InputError(f'expected boxes under the key "boxes", found one under {head}')
    key = next((key for key in ("id", "name") if key in record), None)
    atom = _with(head, f"{head.predicate}-{place}" if key is None else _simple(record[key]))
    yield atom
    yield from variable_facts({k: v for k, v in record.items() if k != key}, atom.args)


def _with(head: Atom, *names: object) -> Atom:
    with at(str(head)):
        return Atom(head.predicate, (*head.args, *map(as_name, names)))


def _is_fractional(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, Integral)


def _simple(value: Any) -> Any:
    """Without numpy's and Enum's wrappers. A float keeps its type, which says how precise it is."""
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    if isinstance(value, np.ndarray):
        return list(value) if value.ndim else _simple(value[()])
    return value.item() if isinstance(value, np.generic) and not isinstance(value, np.floating) else value

"""Scenes, and the spatial relations that a detector's boxes imply."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from gsl.running import defaults
from gsl.running.errors import InputError, at, check_keys, excerpt, listing, located, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import make_plain, plain
from gsl.values.arrays import BARE, Array, as_array, check_size, is_row, is_table
from gsl.values.atoms import Atom, as_name
from gsl.values.facts import Assignment, Fact, as_fact, two_values, variable_facts
from gsl.values.pictures import is_picture, pixels

DEFAULT_TOLERANCE = defaults.TOLERANCE
SHAPE = "shape"
_LARGEST_COORDINATE = 1e100  # so that sums and areas stay finite too


@dataclass(frozen=True, slots=True)
class Box:
    """A detected object. `box` is x, y, width, height, with y pointing down."""

    id: str
    type: str
    box: tuple[float, float, float, float]
    shape: str | None = None

    def __post_init__(self) -> None:
        make_plain(self)
        if isinstance(self.box, list | tuple):
            object.__setattr__(self, "box", tuple(map(plain, self.box)))

    def as_json(self) -> dict[str, Any]:
        """The box as a scene's file has it."""
        shape = {} if self.shape is None else {"shape": self.shape}
        return {"id": self.id, "type": self.type, "box": list(self.box), **shape}


@dataclass(frozen=True)
class Scene:
    """The true atoms, the boxes that they came from if any, every object, the numbers and the arrays."""

    atoms: frozenset[Atom]
    boxes: tuple[Box, ...] = ()
    objects: frozenset[str] = frozenset()
    numbers: tuple[tuple[Atom, float], ...] = ()  # sorted, and `rounded`; any other fluent is undefined
    arrays: tuple[Array, ...] = ()  # sorted by name. A view turns them into atoms.
    # Whether the atoms include a model's memories, so that one which is missing is known to be false.
    has_memories: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        named = {name for atom in self.atoms for name in atom.args}
        named.update(name for fluent, _ in self.numbers for name in fluent.args)
        own = frozenset(self.objects)  # not copied, so that the states of a search share one
        object.__setattr__(self, "objects", own if named <= own else own | named)

    def __repr__(self) -> str:
        arrays = [array.description for array in self.arrays]
        return f"<Scene: {listing([*arrays, *map(str, sorted(self.atoms)), *self._assignments()])}>"

    def _assignments(self) -> list[str]:
        return [str(Assignment(fluent, float(value))) for fluent, value in self.numbers]

    def as_json(self, tolerance: float) -> Any:
        """The shortest form that `as_scene` reads back as this scene."""
        atoms = [str(atom) for atom in sorted(self.atoms.difference(spatial_atoms(self.boxes, tolerance)))]
        atoms += self._assignments()
        parts = {
            "boxes": [box.as_json() for box in self.boxes],
            "atoms": atoms,
            "objects": sorted(self.objects - Scene(self.atoms, numbers=self.numbers).objects),
        }
        arrays = {array.name: array.values.tolist() for array in self.arrays}
        if BARE in arrays and not atoms and not parts["objects"]:
            return arrays[BARE]
        if not parts["boxes"] and not parts["objects"] and not arrays:
            return atoms
        return arrays | {key: value for key, value in parts.items() if value}


def as_scene(value: object, tolerance: float = DEFAULT_TOLERANCE, limits: Limits = DEFAULT_LIMITS) -> Scene:
    """Read a list of atoms or of `Box`es, an array, or a mapping with boxes, atoms, objects and variables."""
    if isinstance(value, Scene):
        return value
    if is_array(value):
        value = pixels(value) if is_picture(value) else value
        return Scene(frozenset(), arrays=_checked([as_array(BARE, value)], limits))
    if not isinstance(value, Mapping):
        items = as_list(value, "a list of atoms or a dictionary")
        value = {"boxes" if items and isinstance(items[0], Box | Mapping) else "atoms": items}
    variables = {key: item for key, item in value.items() if key not in ("boxes", "atoms", "objects")}
    items = as_list(value.get("boxes", ()), "a list of boxes")
    limits.check("max_objects", len(items), "the number of boxes")
    boxes = _as_boxes(items)
    facts = [as_fact(item) for item in as_list(value.get("atoms", ()), "a list of atoms")]
    described = value.get("objects", ())
    with at("objects"):
        objects = set(as_names(list(described) if isinstance(described, Mapping) else described))
    arrays = []
    for mapping in (variables, described if isinstance(described, Mapping) else {}):
        for fact in variable_facts(mapping):
            if isinstance(fact, str):
                objects.add(fact)
            elif isinstance(fact, Array):
                arrays.append(fact)
            else:
                facts.append(fact)
    atoms = [fact for fact in facts if isinstance(fact, Atom)] + spatial_atoms(boxes, tolerance)
    return Scene(frozenset(atoms), boxes, frozenset(objects), _numbers(facts), _checked(arrays, limits))


def is_array(value: object) -> bool:
    """Say whether a whole observation is an array or a picture, rather than a list of atoms."""
    return is_table(value) or is_row(value) or is_picture(value)


def _checked(arrays: Sequence[Array], limits: Limits) -> tuple[Array, ...]:
    """Return the arrays in the order of their names, unless one is too large."""
    for array in arrays:
        check_size(array, limits)
    return tuple(sorted(arrays, key=lambda array: array.name))


def _numbers(facts: Iterable[Fact]) -> tuple[tuple[Atom, float], ...]:
    values: dict[Atom, float] = {}
    for fluent, value in (fact for fact in facts if isinstance(fact, Assignment)):
        if values.setdefault(fluent, value) != value:
            raise two_values(fluent, values[fluent], value)
    return tuple(sorted(values.items()))


def as_list(value: object, what: str) -> list[Any]:
    value = plain(value)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise unexpected(what, value)
    return list(value)


def as_names(value: object) -> list[str]:
    return [as_name(item) for item in as_list(value, "a list of names")]


def check_tolerance(tolerance: float) -> None:
    if not isinstance(tolerance, Real) or not 0 <= tolerance < math.inf:
        raise unexpected("a finite tolerance of zero or more", tolerance)


def _as_boxes(items: Sequence[object]) -> tuple[Box, ...]:
    boxes: dict[str, Box] = {}
    for number, item in enumerate(items, 1):
        try:
            box = _as_box(item)
            if box.id in boxes:
                raise InputError(f"expected each box id once, found {excerpt(box.id)} twice")
        except InputError as error:
            raise located(f"box {number}", error) from None
        boxes[box.id] = box
    return tuple(boxes.values())


def _as_box(value: object) -> Box:
    if isinstance(value, Box):
        name, kind, numbers, shape = value.id, value.type, value.box, value.shape
    elif isinstance(value, Mapping):
        check_keys(value, ("id", "type", "box", "shape", "score"), required=("id", "type", "box"))
        name, kind, numbers, shape = value["id"], value["type"], value["box"], value.get("shape")
    else:
        raise unexpected('a box such as {"id": "a", "type": "block", "box": [0, 0, 20, 20]}', value)
    name = as_name(name, "an id")
    sides = as_list(numbers, "[x, y, width, height]")
    if len(sides) != 4 or not all(map(_is_finite, sides)):
        raise unexpected(f"four finite numbers (x, y, width, height) for {excerpt(name)}", sides)
    x, y, width, height = (side if type(side) is int else float(side) for side in map(plain, sides))
    if width < 0 or height < 0:
        raise unexpected(f"a width and a height of zero or more for {excerpt(name)}", sides)
    shape = None if shape is None else as_name(shape, "a shape")
    return Box(name, as_name(kind, "a type"), (x, y, width, height), shape)


def _is_finite(value: Any) -> bool:
    if type(value) not in (int, float):
        value = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    return bool(-_LARGEST_COORDINATE < value < _LARGEST_COORDINATE)


def spatial_atoms(boxes: Sequence[Box], tolerance: float) -> list[Atom]:
    """Each box's type and shape, and `overlap`, `left`, `below` and `smaller` between boxes."""
    if not boxes:
        return []
    left, top, width, height = np.array([box.box for box in boxes], float).T[:, :, None]
    right, bottom, area = left + width, top + height, width * height
    share_columns = np.minimum(right, right.T) - np.maximum(left, left.T) > tolerance
    share_rows = np.minimum(bottom, bottom.T) - np.maximum(top, top.T) > tolerance
    differ = (abs(width - width.T) > tolerance) | (abs(height - height.T) > tolerance)
    relations = {
        "overlap": share_columns & share_rows,
        "left": (abs(right - left.T) <= tolerance) & share_rows,
        "below": (abs(top - bottom.T) <= tolerance) & share_columns,
        "smaller": (area < area.T) & differ,
    }
    ids = [box.id for box in boxes]
    atoms = [Atom(box.type, (box.id,)) for box in boxes]
    atoms += [Atom(SHAPE, (box.id, box.shape)) for box in boxes if box.shape is not None]
    for name, holds in relations.items():
        atoms += [Atom(name, (ids[a], ids[b])) for a, b in np.argwhere(holds).tolist() if a != b]
    return atoms

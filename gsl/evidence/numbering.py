"""Numbers for the atoms and the numeric fluents of scenes, given as the scenes come."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gsl.running.limits import Limits
from gsl.running.plain import plain
from gsl.values.arrays import Array
from gsl.values.atoms import Atom, arity_clash, as_atom
from gsl.values.facts import as_fact, as_number, kind_clash, two_values
from gsl.values.scenes import Box, as_list, as_scene, check_tolerance

_SCENES_REMEMBERED = 1 << 13
_VALUES_REMEMBERED = 1 << 17


class NumberedScene(NamedTuple):
    atoms: list[int]
    boxes: tuple[Box, ...] = ()
    objects: Iterable[str] = ()
    values: Mapping[int, float] = {}  # by the fluent's number
    arrays: tuple[Array, ...] = ()


class AtomNumbers:
    """Checks each atom once, however many scenes have it."""

    def __init__(self, tolerance: float, limits: Limits) -> None:
        check_tolerance(tolerance)
        self.tolerance, self.limits = plain(tolerance), limits
        self.atoms: list[Atom] = []  # by number
        self.fluents: list[Atom] = []  # the numeric ones, by their own numbers
        self._fluents: dict[Atom, int] = {}
        self._functions: dict[str, Atom] = {}  # an example of each
        self._assigned: dict[str | Atom, tuple[int, float]] = {}  # as `_spelled`
        self._numbers: dict[Atom, int] = {}
        self._spelled: dict[str | Atom, int] = {}  # atoms as they were given, which saves parsing them again
        self._example: dict[str, Atom] = {}
        self._boxes: dict[Box, Box] = {}
        self._recent: dict[bytes, NumberedScene] = {}

    def of_scene(self, value: Any) -> NumberedScene:
        """Anything that `as_scene` takes. A list of texts or of `Atom`s is the quick case."""
        if type(value) is list:
            try:
                return NumberedScene(list(map(self._spelled.__getitem__, value)))
            except (KeyError, TypeError):
                if all(isinstance(item, str | Atom) for item in value):
                    return self._of_texts(value)
        return self._of_other(value)

    def _of_texts(self, items: list[str | Atom]) -> NumberedScene:
        atoms, values = [], dict[int, float]()
        if len(self._assigned) > _VALUES_REMEMBERED:
            self._assigned.clear()
        for item in items:
            if item not in self._spelled and item not in self._assigned:
                if isinstance(fact := as_fact(item), Atom):
                    self._spelled[item] = self.number(fact)
                else:
                    self._assigned[item] = self.fluent(fact.fluent), fact.value
            if item in self._spelled:
                atoms.append(self._spelled[item])
            else:
                self.assign(values, *self._assigned[item])
        return NumberedScene(atoms, values=values)

    def assign(self, values: dict[int, float], fluent: int, value: float) -> None:
        """Add a value to those of a scene."""
        if values.setdefault(fluent, value) != value:
            raise two_values(self.fluents[fluent], values[fluent], value)

    def _of_other(self, value: Any) -> NumberedScene:
        """Relations between boxes take long to read, and a log returns to the same scenes."""
        import msgspec  # late, since most data needs none of this

        try:
            spelling = msgspec.msgpack.encode(value)
        except (TypeError, ValueError, OverflowError, RecursionError):
            return self._of_new(value)
        if spelling not in self._recent:
            scene = self._of_new(value)
            if scene.arrays:  # They are quick to read, and may be large.
                return scene
            if len(self._recent) == _SCENES_REMEMBERED:
                self._recent.clear()
            self._recent[spelling] = scene
        return self._recent[spelling]

    def _of_new(self, value: Any) -> NumberedScene:
        scene = as_scene(value, self.tolerance, self.limits)
        for atom in sorted(scene.atoms.difference(self._numbers)):
            self.number(atom)
        boxes = tuple(self._boxes.setdefault(box, box) for box in scene.boxes)
        values = {self.fluent(fluent): as_number(x, fluent) for fluent, x in scene.numbers}
        atoms = [self._numbers[atom] for atom in scene.atoms]
        return NumberedScene(atoms, boxes, scene.objects, values, scene.arrays)

    def of_facts(self, value: object) -> NumberedScene:
        """A list of atoms and numbers, or a dictionary of them."""
        if isinstance(value, Mapping):
            return self.of_scene(value)
        items = as_list(value, "a list of atoms")
        return self._of_texts([item if isinstance(item, str) else as_atom(item) for item in items])

    def of_unknown(self, value: object) -> list[int]:
        """The atoms of a list. A number that was not read is simply missing from its scene."""
        items = as_list(value, "a list of atoms")
        if self._functions:
            items = [item for item in items if as_atom(item).predicate not in self._functions]
        return self.of_facts(items).atoms

    def fluent(self, fluent: Atom) -> int:
        """The number of a numeric fluent."""
        if (number := self._fluents.get(fluent)) is None:
            example = self._functions.setdefault(fluent.predicate, fluent)
            if len(example.args) != len(fluent.args):
                raise arity_clash(example, fluent)
            if fluent.predicate in self._example:
                raise kind_clash(self._example[fluent.predicate], fluent)
            number = self._fluents[fluent] = len(self.fluents)
            self.fluents.append(fluent)
        return number

    def number(self, atom: Atom) -> int:
        """The number of an atom whose names are known to be sound."""
        example = self._example.setdefault(atom.predicate, atom)
        if len(example.args) != len(atom.args):
            raise arity_clash(example, atom)
        if atom.predicate in self._functions:
            raise kind_clash(atom, self._functions[atom.predicate])
        if (number := self._numbers.setdefault(atom, len(self.atoms))) == len(self.atoms):
            self.atoms.append(atom)
        return number

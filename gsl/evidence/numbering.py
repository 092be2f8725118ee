"""Numbers for the atoms of scenes, given as the scenes come."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from gsl.running.limits import Limits
from gsl.running.plain import plain
from gsl.values.atoms import Atom, arity_clash, as_atom
from gsl.values.scenes import Box, as_list, as_scene, check_tolerance

_SCENES_REMEMBERED = 1 << 13


class NumberedScene(NamedTuple):
    atoms: list[int]
    boxes: tuple[Box, ...] = ()
    objects: Iterable[str] = ()


class AtomNumbers:
    """Checks each atom once, however many scenes have it."""

    def __init__(self, tolerance: float, limits: Limits) -> None:
        check_tolerance(tolerance)
        self.tolerance, self.limits = plain(tolerance), limits
        self.atoms: list[Atom] = []  # by number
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
                    new = [item for item in value if item not in self._spelled]
                    self._spelled.update({item: self.number(as_atom(item)) for item in new})
                    return NumberedScene([self._spelled[item] for item in value])
        return self._of_other(value)

    def _of_other(self, value: Any) -> NumberedScene:
        """Relations between boxes take long to read, and a log returns to the same scenes."""
        import msgspec  # late, since most data needs none of this

        try:
            spelling = msgspec.msgpack.encode(value)
        except (TypeError, ValueError, OverflowError, RecursionError):
            return self._of_new(value)
        if spelling not in self._recent:
            if len(self._recent) == _SCENES_REMEMBERED:
                self._recent.clear()
            self._recent[spelling] = self._of_new(value)
        return self._recent[spelling]

    def _of_new(self, value: Any) -> NumberedScene:
        scene = as_scene(value, self.tolerance, self.limits)
        for atom in sorted(scene.atoms.difference(self._numbers)):
            self.number(atom)
        boxes = tuple(self._boxes.setdefault(box, box) for box in scene.boxes)
        return NumberedScene([self._numbers[atom] for atom in scene.atoms], boxes, scene.objects)

    def of_atoms(self, value: object) -> list[int]:
        items = as_list(value, "a list of atoms")
        spelled = all(isinstance(item, str | Atom) for item in items)
        return self.of_scene(items if spelled else [as_atom(item) for item in items]).atoms

    def number(self, atom: Atom) -> int:
        """The number of an atom whose names are known to be sound."""
        example = self._example.setdefault(atom.predicate, atom)
        if len(example.args) != len(atom.args):
            raise arity_clash(example, atom)
        if (number := self._numbers.setdefault(atom, len(self.atoms))) == len(self.atoms):
            self.atoms.append(atom)
        return number

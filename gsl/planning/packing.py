"""States of a search as rows of bits, which are quick to compare, to change and to lay out for joins."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Floats, Ints
from gsl.planning.state_space import changed_by, divided
from gsl.planning.tasks import Task
from gsl.running.errors import LimitError
from gsl.semantics.actions import Results
from gsl.semantics.states import Extension, States
from gsl.semantics.successors import names_in
from gsl.semantics.tables import numbered
from gsl.values.conditions import Literal

_LARGEST = 1e9  # up to which whole floats are multiplied and compared with no rounding


@dataclass(frozen=True, eq=False)
class Batch:
    """The parts of some states that may change."""

    atoms: NDArray[np.uint8]  # [states, bytes]: a bit for each atom that has been numbered
    numbers: Floats  # [states, fluents]; NaN where one is undefined

    def __getitem__(self, keep: Ints) -> "Batch":
        return Batch(self.atoms[keep], self.numbers[keep])


class _Numbering:
    """Numbers the ground atoms, or the fluents, in the order in which they turn up."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, tuple[int, ...]], int] = {}
        self._by_name: dict[str, tuple[list[int], list[list[int]]]] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, name: str, args: Ints) -> Ints:
        """Return the number for each row of objects."""
        first, kind = numbered(args)
        numbers, rows = self._by_name.setdefault(name, ([], []))
        found = []
        for row in args[first].tolist():
            number = self._numbers.get((name, tuple(row)))
            if number is None:
                number = self._numbers[name, tuple(row)] = len(self._numbers)
                numbers.append(number)
                rows.append(row)
            found.append(number)
        return np.array(found, np.int64)[kind]

    def tables(self) -> Iterable[tuple[str, Ints, Ints]]:
        """Return each name with its numbers, and the objects of those."""
        return [
            (name, np.array(own), np.array(rows, np.int64))
            for name, (own, rows) in self._by_name.items()
            if own
        ]


class Packer:
    """Packs and unpacks the states of one task. They share the objects and the static part of its start."""

    def __init__(self, task: Task) -> None:
        self.changing = changed_by(task.schemas)
        static, part = divided(task.start, self.changing)
        names = names_in(task.schemas) | {term for term in task.goal.terms if isinstance(term, str)}
        self._static = States.of_scenes([static], names)
        self.objects = self._static.objects
        self._atoms, self._fluents = _Numbering(), _Numbering()
        for fluent, _ in part.numbers:
            self._fluents.of(fluent.predicate, self._row(fluent.args))
        true = self.mask([Literal(*atom) for atom in sorted(part.atoms)])
        self.start = Batch(true[None], np.array([[value for _, value in part.numbers]], float))

    def _row(self, names: Iterable[object]) -> Ints:
        """Return the objects of one atom."""
        return np.array([[self._static.numbers[str(name)] for name in names]], np.int64)

    def mask(self, literals: Sequence[Literal]) -> NDArray[np.uint8]:
        """Return the row that has the atoms of some ground literals."""
        rows: dict[str, list[Ints]] = {}
        for literal in literals:
            rows.setdefault(literal.predicate, []).append(self._row(literal.args))
        numbers = [n for name, own in rows.items() for n in self._atoms.of(name, np.vstack(own)).tolist()]
        flags = np.zeros(len(self._atoms), np.bool_)
        flags[numbers] = True
        return np.packbits(flags)

    def keys(self, batch: Batch) -> list[bytes]:
        """Return bytes that are equal for equal states, however many atoms are numbered later."""
        rows = np.hstack([np.ascontiguousarray(batch.numbers + 0.0).view(np.uint8), batch.atoms])
        # numpy's strings of bytes leave out the zeros at their end.
        keys: list[bytes] = np.pad(rows, ((0, 0), (0, 1))).view(f"S{rows.shape[1] + 1}").ravel().tolist()
        return keys

    def batch(self, keys: Sequence[bytes]) -> Batch:
        """Undo `keys`."""
        split = 8 * len(self._fluents)
        rows = np.array(keys, f"S{split + self._width + 1}").view(np.uint8).reshape(len(keys), -1)
        return Batch(rows[:, split:-1], np.ascontiguousarray(rows[:, :split]).view(np.float64))

    @property
    def _width(self) -> int:
        """Return the bytes that the atoms numbered so far take."""
        return (len(self._atoms) + 7) // 8

    def states(self, batch: Batch) -> States:
        """Lay the states out for joins. The static part and its indexes are not built again."""
        count, truth = len(batch.atoms), np.unpackbits(batch.atoms, axis=1, count=len(self._atoms))
        shared, version = self._static.at(np.zeros(count, np.int64)), np.arange(count)
        relations, functions = dict(shared.relations), dict(shared.functions)
        for name, numbers, args in self._atoms.tables():
            state, atom = np.nonzero(truth[:, numbers])
            relations[name] = Extension(
                version, np.column_stack([state, args[atom]]), count, len(self.objects)
            )
        for name, numbers, args in self._fluents.tables():
            values = batch.numbers[:, numbers]
            state, fluent = np.nonzero(~np.isnan(values))
            rows = np.column_stack([state, args[fluent]])
            functions[name] = Extension(version, rows, count, len(self.objects), values[state, fluent])
        return replace(shared, relations=relations, functions=functions)

    def changed(self, batch: Batch, results: Results) -> Batch:
        """Return each state with the changes of its own result."""
        changes = [(delta.owner, self._atoms.of(name, delta.args)) for name, delta in results.atoms.items()]
        atoms, numbers = (
            np.pad(batch.atoms, ((0, 0), (0, self._width - batch.atoms.shape[1]))),
            batch.numbers.copy(),
        )
        for owner, atom in changes:
            np.bitwise_xor.at(atoms, (owner, atom >> 3), (128 >> (atom & 7)).astype(np.uint8))
        for name, delta in results.numbers.items():
            fluents = self._fluents.of(name, delta.args)
            if len(self._fluents) > numbers.shape[1] or (abs(delta.value) > _LARGEST).any():
                raise LimitError("the search met a number that the start lacks, or one too large for it")
            numbers[delta.owner, fluents] = delta.value
        return Batch(atoms, numbers)

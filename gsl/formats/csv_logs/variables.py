"""What the columns of a state say in each row: truth values, numbers, words, or whole scenes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TypeVar

import numpy as np

from gsl.bits import Ints
from gsl.evidence.numbering import AtomNumbers, NumberedScene
from gsl.formats.csv_logs.arrays import spread
from gsl.formats.csv_logs.cells import NOT_FINITE, Numbers, Words, without_unit
from gsl.formats.csv_logs.columns import Column, Table
from gsl.formats.csv_logs.spelling import Types
from gsl.formats.csv_logs.vocabulary import Vocabulary
from gsl.formats.scene_text import scene_in_cell
from gsl.formats.tables import cell_flag, cell_number, is_blank
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, at, excerpt, listing, unexpected
from gsl.values.atoms import Atom, as_name

T = TypeVar("T")

_SCENE_KEYS = ("scene", "state", "atoms", "facts", "obs", "observation", "observations", "states")
_OF_THE_STATE = re.compile(r"\A((states?|scene|obs|observations?)[./])+(?=.)", re.IGNORECASE)
_NO_ATOM = -1


class _Kind(Enum):
    FLAG = auto()
    NUMBER = auto()
    WORD = auto()
    SCENE = auto()


class States:
    """The scene of each row. The columns may go on, past the table's rows, with the next states."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        actions: Sequence[str],
        numbering: AtomNumbers,
        vocabulary: Vocabulary,
        notices: list[str],
    ) -> None:
        self._table, self._numbering = table, numbering
        is_nested = any("." in column.name and not column.has_flags for column in columns)
        columns = [replace(column, name=_OF_THE_STATE.sub("", column.name)) for column in columns]
        columns = [without_unit(part) for column in columns for part in spread(column)]
        kinds = {column: self._kind(column) for column in columns}
        with at(f"row {table.header.number}"):
            spelled = [c.name for c in columns if kinds[c] is _Kind.FLAG or "(" in c.name]
            self.types = Types(spelled, actions, notices)
            heads = {column: self._head(column, kinds[column], is_nested) for column in columns}
            if len(set(heads.values())) < len(heads):
                twice = Counter(heads.values()).most_common(1)[0][0]
                raise InputError(f"expected one column for each atom, found two for {twice}")
        self._share_numbers(kinds, heads, vocabulary)
        of_kind = {kind: [c for c in columns if kinds[c] is kind] for kind in _Kind}
        rows = len(columns[0].codes)
        has_false = any(cell_flag(cell) is False for column in of_kind[_Kind.FLAG] for cell in column.cells)
        with at(f"row {table.header.number}"):
            atoms = [self._flags(column, heads[column], has_false) for column in of_kind[_Kind.FLAG]]
            self._fluents = np.array([numbering.fluent(heads[c]) for c in of_kind[_Kind.NUMBER]], np.int64)
        words, numbers = Words(of_kind[_Kind.WORD]), Numbers(of_kind[_Kind.NUMBER])
        atoms += [self._variable(column, heads[column], words) for column in of_kind[_Kind.WORD]]
        values = [
            np.array(self._each(c, partial(numbers.of, column=c)))[c.codes] for c in of_kind[_Kind.NUMBER]
        ]
        # [rows, columns]: an atom's number, _NO_ATOM, or -2 - the number of an unknown atom
        self._atoms = np.array(atoms, np.int32).reshape(-1, rows).T.copy()
        self._values = np.array(values, float).reshape(-1, rows).T.copy()
        self._scenes = [
            (column, self._each(column, lambda cell: numbering.of_scene(scene_in_cell(cell))))
            for column in of_kind[_Kind.SCENE]
        ]
        if words.merged:
            notices.append(f"read {listing(words.merged)}")
        for kind, what in ((_Kind.WORD, "state variables"), (_Kind.NUMBER, "numbers")):
            if of_kind[kind]:
                notices.append(f"read as {what}: {listing(excerpt(c.name) for c in of_kind[kind])}")
        doubtful = [excerpt(c.name) for c in of_kind[_Kind.FLAG] if c.has_numbers and "(" not in c.name]
        if doubtful and of_kind[_Kind.NUMBER]:
            notices.append(f"read as true or false, since they hold only 0 and 1: {listing(doubtful)}")
        if gaps := [excerpt(c.name) for c in of_kind[_Kind.FLAG] if c.blank[: len(table)].any()]:
            notices.append(f"read empty cells as {'unknown' if has_false else 'false'} in {listing(gaps)}")

    def scene(self, row: int) -> tuple[NumberedScene, list[int]]:
        """The scene, and its unknown atoms."""
        atoms, given = self._atoms[row], ~np.isnan(self._values[row])
        true = atoms[atoms >= 0].tolist()
        values = dict(zip(self._fluents[given].tolist(), self._values[row][given].tolist(), strict=True))
        for column, scenes in self._scenes:
            true += scenes[column.codes[row]].atoms
            values |= scenes[column.codes[row]].values
        return NumberedScene(true, values=values), (-2 - atoms[atoms < _NO_ATOM]).tolist()

    def _refuse(self, column: Column, cell: str, error: InputError | LimitError) -> Exception:
        row = int(np.argmax(column.codes == column.cells.index(cell)))
        return self._table.located(row % len(self._table), error)

    def _kind(self, column: Column) -> _Kind:
        """A few words among numbers or truth values are slips, and not the values of a variable."""
        if column.has_flags:
            return _Kind.FLAG
        if column.key in _SCENE_KEYS and any(
            re.search(r"\w\(|\(\s*[^\W\d]|\{|\[\s*['\"]", c) for c in column.cells
        ):
            return _Kind.SCENE
        words = [c for c in column.cells if cell_number(c) is None and not is_blank(c)]
        if all(map(NOT_FINITE.fullmatch, words)):
            return _Kind.NUMBER
        flags = column.where(lambda cell: cell_flag(cell) is not None and cell.lower() not in ("yes", "no"))
        numbers = column.where(lambda cell: cell_number(cell) is not None)
        slips = [word for word in words if cell_flag(word) is None] or words
        if 2 * flags.sum() > (~column.blank).sum() and (flags >= numbers).all():
            raise self._refuse(column, slips[0], unexpected(f"0 or 1 for {excerpt(column.name)}", slips[0]))
        is_rare = (~column.blank & ~numbers).sum() == 1 or not any(word[0].isalpha() for word in words)
        if 2 * numbers.sum() > (~column.blank).sum() and (is_rare or (column.numbers[numbers] % 1).any()):
            raise self._refuse(column, words[0], unexpected(f"a number for {excerpt(column.name)}", words[0]))
        return _Kind.WORD

    def _head(self, column: Column, kind: _Kind, is_nested: bool) -> Atom:
        """`tank.level` is how pandas flattens a dictionary of objects."""
        *owners, name = column.name.lower().split(".")
        if is_nested and "(" not in column.name and all([*owners, name]):
            return Atom(as_name(name), tuple(owners))
        if kind is _Kind.FLAG or "(" in column.name:
            return self.types.atom(column.name)
        return Atom(as_name(" ".join(column.name.lower().split())))

    def _share_numbers(
        self, kinds: dict[Column, _Kind], heads: dict[Column, Atom], known: Vocabulary
    ) -> None:
        """All the columns of one function hold numbers, even those that stay at 0 and 1."""
        families: dict[str, list[Column]] = {}
        for column in (
            c for c in kinds if kinds[c] in (_Kind.FLAG, _Kind.NUMBER) and (c.has_numbers or not c.has_flags)
        ):
            families.setdefault(heads[column].predicate, []).append(column)
        for name, family in families.items():
            odd = [c for c in family if kinds[c] is _Kind.NUMBER]
            if len(odd) == 1 < len(family) and "(" in odd[0].name and name not in known.numbers:
                others = odd[0].where(lambda cell: cell_flag(cell) is None and not is_blank(cell))
                if others.sum() == 1:
                    cell = odd[0].cell(int(others.argmax()))
                    raise self._refuse(odd[0], cell, unexpected(f"0 or 1 for {excerpt(odd[0].name)}", cell))
            if odd or name in known.numbers:
                kinds.update(dict.fromkeys(family, _Kind.NUMBER))
            (known.numbers if odd or name in known.numbers else known.flags).add(name)

    def _flags(self, column: Column, atom: Atom, has_false: bool) -> Ints:
        number = self._numbering.number(atom)
        return np.where(column.true, number, np.where(column.blank & has_false, -2 - number, _NO_ATOM))

    def _variable(self, column: Column, head: Atom, words: Words) -> Ints:
        def atom(cell: str) -> int:
            args = words.of(cell)
            return self._numbering.number(Atom(head.predicate, head.args + args)) if args else _NO_ATOM

        return np.array(self._each(column, atom))[column.codes]

    def _each(self, column: Column, read: Callable[[str], T]) -> list[T]:
        """What each of the distinct cells says."""
        found = []
        for cell in column.cells:
            checkpoint()
            try:
                found.append(read(cell))
            except (InputError, LimitError) as error:
                raise self._refuse(column, cell, error) from None
        return found

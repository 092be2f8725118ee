"""The numbers and words in a table's cells, where one cell alone does not tell what is meant."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gsl.formats.csv_logs.columns import Column
from gsl.formats.tables import cell_number, is_blank
from gsl.running.errors import InputError, excerpt, visible
from gsl.values.facts import as_number

NOT_FINITE = re.compile(r"[-+]?(nan|inf(inity)?)", re.IGNORECASE)
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+)(\s*%|\s+[^\W\d]{1,3}|\s*°\w?)")
_TUPLE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def without_unit(column: Column) -> Column:
    """If all its cells are numbers with one unit, as `74%` and `3 kg` are."""
    if not (found := [_WITH_UNIT.fullmatch(cell) for cell in column.cells if not is_blank(cell)]):
        return column
    if not all(found) or len({match[2].strip() for match in found if match}) > 1:
        return column
    return replace(column, cells=[_WITH_UNIT.sub(r"\1", cell) for cell in column.cells])


class Numbers:
    """`1,200` and `1.200` are read by the decimal mark that the table's other numbers show."""

    def __init__(self, columns: Iterable[Column]) -> None:
        cells = [cell for column in columns for cell in column.cells if not _TWO_READINGS.fullmatch(cell)]
        marks = {match[1] for cell in cells if (match := re.fullmatch(r"[-+]?\d*([.,])\d+", cell))}
        self._decimal = "," if marks == {","} else "."

    def of(self, cell: str, column: Column) -> float:
        """NaN for an empty cell."""
        if self._decimal not in cell and _TWO_READINGS.fullmatch(cell):
            raise InputError(
                f"{excerpt(cell)} for {excerpt(column.name)} could be thousands or a fraction; "
                "write numbers with no mark between thousands, and with a decimal point"
            )
        number = float(cell) if NOT_FINITE.fullmatch(cell) else cell_number(cell)
        return math.nan if number is None else as_number(number, excerpt(column.name))


class Words:
    """Cells that differ only as typing does are one word, in its commonest spelling."""

    def __init__(self, columns: Iterable[Column]) -> None:
        counts = Counter[str]()
        for column in columns:
            for cell, count in zip(column.cells, np.bincount(column.codes).tolist(), strict=False):
                counts.update(dict.fromkeys(_parts(cell), count))
        ranked = sorted(counts, key=lambda word: (-counts[word], len(word), not word.isascii()))
        commonest: dict[str, str] = {}
        self._spelling = {word: commonest.setdefault(_folded(word), word) for word in ranked}

    @property
    def merged(self) -> list[str]:
        return [
            f"{excerpt(one)} as {excerpt(other)}" for one, other in self._spelling.items() if one != other
        ]

    def of(self, cell: str) -> tuple[str, ...]:
        """`(1, 2)` has two, and an empty cell none."""
        return tuple(self._spelling.get(part, part) for part in _parts(cell))


def _parts(cell: str) -> list[str]:
    if match := _TUPLE.fullmatch(cell):
        return re.findall(r"[^\s,;'\"]+", match[1])
    return [] if is_blank(cell) and cell.lower() != "none" else [cell]


def _folded(word: str) -> str:
    """Single letters often differ on purpose, as a door and its key do."""
    return (
        word
        if len(word) == 1
        else visible(unicodedata.normalize("NFKC", word)).casefold().rstrip(".") or word
    )

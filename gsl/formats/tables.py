"""The rows of a CSV file, as programs write it or spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, printable

_DELIMITERS = ",;\t|"
_LINES_TO_JUDGE = 20
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
# One point or comma alone is a decimal one.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_FLAGS = dict.fromkeys(["true", "yes", "wahr", "vrai"], True) | dict.fromkeys(
    ["false", "no", "falsch", "faux"], False
)
_BLANKS = ("", "none", "null", "nan", "na", "n/a", "<na>", "#n/a")

TITLE_ROWS = 12  # the most rows that are searched for a header


class Row(NamedTuple):
    number: int  # of its last line, from 1
    cells: list[str]

    def cell(self, column: int) -> str:
        """Empty past the row's end, since spreadsheets leave out empty cells there."""
        return self.cells[column] if column < len(self.cells) else ""


def rejoined(row: Row) -> Row:
    """The row with atoms put together again that were cut at their commas, for want of quotes."""
    cells: list[str] = []
    is_open = False
    for cell in row.cells:
        cells.append(f"{cells.pop()},{cell}" if is_open else cell)
        is_open = ")" not in cell if is_open else cell.count("(") > cell.count(")")
    return row if is_open else Row(row.number, cells)


def column_key(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


@lru_cache(maxsize=1 << 14)
def cell_number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma, and perhaps with marks between thousands."""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "") if grouped[1] not in ".," or grouped[2] or grouped[3] else cell
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


@lru_cache(maxsize=1 << 10)
def cell_flag(cell: str) -> bool | None:
    """The truth value in a cell, as a word or as 0 or 1."""
    number = cell_number(cell)
    return bool(number) if number in (0, 1) else _FLAGS.get(cell.lower())


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or has a program's word for that."""
    return cell.lower() in _BLANKS


def lines(pieces: Iterable[str]) -> Iterator[str]:
    """The lines of a text that comes in pieces, each with its line break."""
    begun: list[str] = []
    for piece in pieces:
        *whole, rest = piece.split("\n")
        for line in whole:
            yield "".join([*begun, line, "\n"])
            begun = []
        begun.append(rest)
    if any(begun):
        yield "".join(begun)


def rows(pieces: Iterable[str]) -> Iterator[Row]:
    """The rows that are not blank or Markdown's fences, with no space around their cells."""
    source = lines(pieces)
    first = list(islice(source, _LINES_TO_JUDGE))
    if first and first[0].strip().lower()[:-1] == "sep=":  # Excel's own hint
        delimiter, first[0] = first[0].strip()[-1], "\n"
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _regularity(first, delimiter))
    reader = csv.reader(chain(first, source), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            checkpoint()
            if any(cells := [cell.strip() for cell in cells]) and not cells[0].startswith("```"):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(
            f"row {reader.line_num}: expected a row of CSV, found: {printable(str(error))}"
        ) from None


def _regularity(sample: list[str], delimiter: str) -> tuple[int, bool]:
    """How many lines the delimiter cuts into one number of cells. Commas also stand inside cells."""
    try:
        widths = [len(cells) for cells in csv.reader(sample, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error:
        return 0, False
    return max((widths.count(width) for width in widths if width > 1), default=0), delimiter != ","

"""The rows of a CSV file, as programs write it or spreadsheets save it."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError

_DELIMITERS = ",;\t|"
_LINES_TO_JUDGE = 20


class Row(NamedTuple):
    number: int  # of its last line, from 1
    cells: list[str]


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
    """The rows that are not blank, with no space around their cells. The delimiter is found out."""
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
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: expected a row of CSV, found: {error}") from None


def _regularity(sample: list[str], delimiter: str) -> tuple[int, bool]:
    """How many lines the delimiter cuts into one number of cells. Commas also stand inside cells."""
    try:
        widths = [len(cells) for cells in csv.reader(sample, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error:
        return 0, False
    return max((widths.count(width) for width in widths if width > 1), default=0), delimiter != ","

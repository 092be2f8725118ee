"""A log's table as columns, each of which keeps its distinct cells once."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, islice

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Bools, Ints
from gsl.formats.csv_logs.names import ACTION, EPISODE
from gsl.formats.tables import TITLE_ROWS, Row, cell_flag, cell_number, column_key, is_blank, rejoined, rows
from gsl.formats.timings import is_timings_header
from gsl.running.errors import GslError, InputError, counted, located

_ROWS_TO_JUDGE = 50
_TOTALS = (["total"], ["totals"], ["sum"], ["grand total"])  # the only words in such a row


@dataclass(frozen=True, eq=False)
class Column:
    place: int
    name: str
    cells: Sequence[str]  # the distinct ones
    codes: Ints  # [rows], indices into `cells`

    @cached_property
    def key(self) -> str:
        """The name by which it may be known. A name in an atom's spelling is always a fluent's."""
        return (
            "()" if "(" in self.name and not self.name.lower().startswith("time") else column_key(self.name)
        )

    def cell(self, row: int) -> str:
        return self.cells[int(self.codes[row])]

    def followed_by(self, other: "Column") -> "Column":
        """The column with the rows of another below its own."""
        cells = {cell: code for code, cell in enumerate(dict.fromkeys([*self.cells, *other.cells]))}
        codes = np.concatenate([self.codes, np.array([cells[cell] for cell in other.cells])[other.codes]])
        return Column(self.place, self.name, list(cells), codes)

    def where(self, test: Callable[[str], object]) -> Bools:
        """The rows whose cell passes."""
        return np.array([bool(test(cell)) for cell in self.cells], np.bool_)[self.codes]

    @property
    def blank(self) -> Bools:
        return self.where(is_blank)

    @property
    def true(self) -> Bools:
        return self.where(cell_flag)

    @cached_property
    def has_flags(self) -> bool:
        """Whether it holds nothing but truth values and blanks."""
        return all(cell_flag(cell) is not None or is_blank(cell) for cell in self.cells)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether it holds nothing but numbers and blanks."""
        return all(cell_number(cell) is not None or is_blank(cell) for cell in self.cells)

    @property
    def numbers(self) -> NDArray[np.float64]:
        """[rows], NaN where there is none."""
        return np.array([cell_number(cell) for cell in self.cells], float)[self.codes]

    @property
    def meanings(self) -> Ints:
        """[rows]: codes that are equal for cells that mean the same, as 1 and 1.0 do."""
        known: dict[object, int] = {}
        values = (
            next(v for v in (cell_number(c), cell_flag(c), c.lower()) if v is not None) for c in self.cells
        )
        return np.array([known.setdefault(value, len(known)) for value in values], np.int64)[self.codes]


@dataclass(frozen=True, eq=False)
class Table:
    header: Row
    columns: Sequence[Column]
    row_numbers: Ints  # [rows], in the file
    widths: Ints  # [rows]: how many cells each has
    parts: Ints  # [rows]: how often the header was repeated before it, as where files were joined

    def __len__(self) -> int:
        return len(self.row_numbers)

    def located(self, row: int, error: GslError) -> GslError:
        return located(f"row {self.row_numbers[row]}, step {row}", error)


def looks_like_log(start: str, alone: bool) -> bool:
    """Whether a text starts with a table of actions and states.

    Among other files, a table with no truth values must repeat an action or lack one, as no summary does.
    """
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows([start]), _ROWS_TO_JUDGE))
    if (first := _header_index(sample)) is None or is_timings_header(header := rejoined(sample[first])):
        return False
    keys, body = list(map(column_key, header.cells)), [rejoined(row) for row in sample[first + 1 :]]
    actions = [n for n, key in enumerate(keys) if ACTION.fullmatch(key)]
    others = [n for n, key in enumerate(keys) if key and n not in actions and not EPISODE.fullmatch(key)]
    if not body or not others:
        return bool(actions and others) and (alone or any(map(EPISODE.fullmatch, keys)))
    flags = [cell_flag(row.cells[n]) is not None for row in body for n in others if n < len(row.cells)]
    if 2 * sum(flags) > len(flags):
        return True
    taken = [row.cell(actions[0]) for row in body] if actions else []
    is_regular = 2 * sum(len(row.cells) >= len(keys) - 1 for row in body) > len(body)
    return is_regular and bool(actions) and (alone or len(set(taken) - {""}) < len(taken))


def has_action_column(start: str) -> bool:
    """Say whether the header of the table with which a text starts names a column of actions."""
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows([start]), TITLE_ROWS))
    first = _header_index(sample)
    return first is not None and any(ACTION.fullmatch(column_key(cell)) for cell in sample[first].cells)


def _header_index(sample: Sequence[Row]) -> int | None:
    """The widest row that names a column of actions, or else one of episodes."""
    for pattern in (ACTION, EPISODE):
        found = [
            (-sum(map(bool, row.cells)), index)
            for index, row in enumerate(sample[:TITLE_ROWS])
            if len(row.cells) > 1
            and any(pattern.fullmatch(column_key(cell)) and not set(cell) & set('(":') for cell in row.cells)
        ]
        if found:
            return min(found)[1]
    return None


def _without_totals(body: Iterable[Row], header: Row, notices: list[str]) -> Iterator[Row]:
    """Leave out a last row in which a spreadsheet sums the columns."""
    last = None
    for row in body:
        if last is not None:
            yield last
        last = row
    if last is None:
        return
    words = [cell.lower() for cell in last.cells if cell and cell_number(cell) is None]
    if (
        words in _TOTALS
        and last.cells[0].lower() == words[0]
        and not ACTION.fullmatch(header.cells[0].lower())
    ):
        notices.append(f"left out row {last.number}, which holds totals")
    else:
        yield last


def read_table(pieces: Iterable[str], notices: list[str]) -> Table:
    source = rows(pieces)
    sample = list(islice(source, TITLE_ROWS))
    first = _header_index(sample) or 0
    header = rejoined(sample[first])
    width, part = len(header.cells), 0
    known: defaultdict[str, int] = defaultdict(count().__next__)
    codes, facts = array("i"), array("q")
    for row in _without_totals(chain(sample[first + 1 :], source), header, notices):
        cells = rejoined(row).cells if len(row.cells) > width else row.cells
        if any(cells[width:]):
            error = InputError(f"expected {counted(width, 'cell')}, as in the header, found {len(cells)}")
            raise located(f"row {row.number}, step {len(facts) // 3}", error)
        if cells == header.cells:
            part += 1
            continue
        facts.extend((row.number, len(cells), part))
        codes.extend(map(known.__getitem__, cells[:width] + [""] * (width - len(cells))))
    texts, columns = list(known), []
    for place, column in enumerate(np.asarray(codes, np.int32).reshape(-1, width).T):
        used, own = np.unique(column, return_inverse=True)
        own = own.astype(np.min_scalar_type(len(used)))
        columns.append(Column(place, header.cells[place], [texts[code] for code in used.tolist()], own))
    return Table(header, columns, *np.asarray(facts, np.int64).reshape(-1, 3).T)

"""Columns for the state after a row's action, such as `next_door` beside `door`."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gsl.bits import Bools
from gsl.formats.csv_logs.columns import Column

_LATER = re.compile(
    r"(\(\s*)?(?:(?:next|new|after|post)[ _./-]?(.+)|(.+?)(?:[ _.-](?:next|new|after|post)|')"
    r"|(obs|observations?|states?)_next([_./].+))",
)
_EARLIER = re.compile(r"()(?:(?:before|pre|old|prev)[ _.-](.+)|(.+?)[ _.-](?:before|pre|old|prev))")
_OF_THE_STATE = re.compile(r"\A(states?|obs|observations?)[_./]")


def twins_among(columns: Sequence[Column]) -> dict[Column, Column]:
    """For each column whose name some other has with a mark for "next", that other."""
    by_name = {_OF_THE_STATE.sub("", present_name(column)): column for column in columns}
    stems = {column: _stem(column, _LATER) for column in columns}
    names = {column: _OF_THE_STATE.sub("", stem) for column, stem in stems.items() if stem}
    return {by_name[name]: column for column, name in names.items() if name in by_name}


def present_name(column: Column) -> str:
    """Without a mark for "before"."""
    return _stem(column, _EARLIER) or column.name.lower()


def unchanged_by(twins: Mapping[Column, Column], columns: Iterable[Column], rows: int) -> Bools:
    """The rows in which each of the columns says what its twin does."""
    same = np.ones(rows, np.bool_)
    for values in (column.followed_by(twins[column]).meanings for column in columns if column in twins):
        same &= values[:rows] == values[rows:]
    return same


def _stem(column: Column, pattern: re.Pattern[str]) -> str | None:
    match = pattern.fullmatch(column.name.lower())
    return "".join(match.groups("")) if match else None

"""Which rows of a table follow each other, and what a column does from one to the next."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.formats.csv_logs.columns import Column


class Runs:
    """`before` has each row with a next one in its run, and `after` that next one. Both are [steps]."""

    def __init__(self, ids: Ints) -> None:
        self.ids = ids  # [rows], equal for the rows of one run
        self._order = np.argsort(ids, kind="stable")
        linked = ids[self._order[:-1]] == ids[self._order[1:]]
        self.before, self.after = self._order[:-1][linked], self._order[1:][linked]

    def split_by(self, values: Ints) -> "Runs":
        return Runs(np.unique(self.ids * (values.max(initial=0) + 1) + values, return_inverse=True)[1])

    def ended_after(self, last: Bools) -> "Runs":
        ended = np.zeros(len(last), np.int64)
        ended[self._order] = np.cumsum(last[self._order]) - last[self._order]
        return self.split_by(ended)

    def preceding(self, rows: Bools) -> Bools:
        """Return [rows], whether the next row of each one's run is among these."""
        found = np.zeros(len(rows), np.bool_)
        found[self.before] = rows[self.after]
        return found

    @property
    def last(self) -> Bools:
        """[rows], whether each is the last of its run."""
        return ~self.preceding(np.ones(len(self.ids), np.bool_))

    def unchanged(self, columns: Iterable[Column]) -> Bools:
        """[steps]"""
        same = np.ones(len(self.before), np.bool_)
        for values in (column.meanings for column in columns):
            same &= values[self.before] == values[self.after]
        return same

    def is_sole_effect(self, marked: Bools, rest: Iterable[Column]) -> bool:
        """Whether the mark turns on, and only in steps that change none of the rest."""
        rises = marked[self.after] & ~marked[self.before]
        return bool(rises.any() and self.unchanged(rest)[rises].all())

    def begin_idle(self, idle: Bools) -> bool:
        """Whether the first row of each run lacks an action, and no other does."""
        firsts = np.setdiff1d(self.before, self.after)
        return bool(len(firsts) and idle[firsts].all() and not idle[self.after].any())

    def moved_up(self, column: Column) -> Column:
        """Each row with the next one's cell."""
        codes = np.full(len(self.ids), len(column.cells))
        codes[self.before] = column.codes[self.after]
        return replace(column, cells=[*column.cells, ""], codes=codes)

    def restarts(self, column: Column, action: Column) -> Bools | None:
        """The rows after which a counter begins again. None if the column counts no rows."""
        if not column.has_numbers:
            return None
        numbers, restarts = column.numbers, np.zeros(len(self.ids), np.bool_)
        rises = numbers[self.after] - numbers[self.before]
        if (rises > 0).all():
            return restarts
        restarts[self.before] = (rises < 0) & (numbers[self.after] == numbers[0])
        # A fluent that counts up and is reset does so under one action of its own.
        counting, resetting = ({*action.codes[self.before[some]].tolist()} for some in (rises > 0, rises < 0))
        is_caused = column.has_flags or (len(resetting) == 1 and not resetting & counting)
        counts = ((rises == 1) | restarts[self.before]).all()
        return restarts if counts and (not is_caused or action.blank[restarts].all()) else None

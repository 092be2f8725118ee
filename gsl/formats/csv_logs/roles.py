"""Telling a table's bookkeeping from its state.

A column's name proposes a role, and its cells must bear it out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.formats.csv_logs.columns import ACTION, EPISODE, Column, Table
from gsl.formats.tables import cell_number
from gsl.running.errors import InputError, excerpt, listing

_ARGUMENT = re.compile(r"(action)?(arg(ument)?|param(eter)?)s?\d*")
_NO_NAME = re.compile(r"(unnamed\d+)?")
_COUNTER = re.compile(
    r"(row|step|timestep|frame|tick|turn|iter(ation)?)(id|idx|index|n[or]|num(ber)?)?|[tin]|id|idx|index|n[or]"
)
_CLOCK = re.compile(r"(wall|elapsed|date|sim)?time(stamp)?(s|ms|sec(onds)?)?|date|elapsed|ts")
_REMARK = re.compile(r"(remark|comment|note|info)s?|description|seed")
_REWARD = re.compile(r"(total|cum(ulative)?|episode|step)?(rewards?|rew|return)|discount")
_END = re.compile(
    r"(is|episode)?(dones?|terminals?|terminated|terminations?|truncated|truncations?)|islast|episodeend|timeouts?"
)
_FAILURE = re.compile(r"(action|is)?(failed|failure|refused|illegal|invalid)")
_SUCCESS = re.compile(r"(action|is)?(success(ful)?|succeeded|ok|legal|valid)")
_LATER = re.compile(
    r"(?:next|new|after|post)[ _.-]?(.+)|(.+?)(?:[ _.-](?:next|new|after|post)|')|\(\s*next[_-](.+)"
)
_EARLIER = re.compile(r"(?:before|pre|old|prev)[ _.-](.+)|(.+?)[ _.-](?:before|pre|old|prev)")
_SURE = 0.8  # the share of rows that must bear a role out, since readings may be wrong
_MANY_ROWS = 20


@dataclass
class Roles:
    """Each array is [rows]."""

    action: Column
    arguments: list[Column]
    state: list[Column]
    runs: Ints  # equal for the rows of one run
    failed: Bools
    later: list[Column] = field(default_factory=list)  # if any, the next state: a twin for each of `state`


def roles_of(table: Table, notices: list[str]) -> Roles:
    return _Judge(table, notices).roles()


class _Judge:
    """Takes columns out of the state, one role after another."""

    def __init__(self, table: Table, notices: list[str]) -> None:
        self._table, self._notices = table, notices
        self._state = [c for c in table.columns if c.name or not c.blank.all()]
        self._action = self._action_column()
        self._idle = self._action.blank
        self._runs = table.parts
        self._read: list[str] = []  # how columns were read that might have been fluents
        self._kept: list[Column] = []  # the fluents that are named like bookkeeping

    def roles(self) -> Roles:
        self._state.remove(self._action)
        arguments = self._take(c for c in self._named(_ARGUMENT))
        self._find_runs()
        later = self._take_next_state()
        ignored = self._take(filter(self._is_beside_the_point, self._state))
        if names := [excerpt(c.name) for c in ignored if not _NO_NAME.fullmatch(c.key)]:
            self._notices.append(f"ignored columns that are no atoms: {listing(names)}")
        if not later and self._has_action_last():
            self._notices.append(
                "runs begin with no action and end with one, so a row's state follows its action"
            )
            marks = self._named(_FAILURE) + self._named(_SUCCESS)
            self._action, *arguments = map(self._moved_up, (self._action, *arguments))
            self._state = [self._moved_up(c) if c in marks else c for c in self._state]
            self._idle = self._action.blank
        failed = self._take_outcomes(later)
        if later and not later.keys() >= {c for c in self._state if len(c.cells) > 1}:
            names = [excerpt(c.name) for c in self._state if c not in later and len(c.cells) > 1]
            self._notices.append(
                f"took the next state from the next row, since {listing(names)} lack a column for it"
            )
            later = {}
        if self._read:
            self._notices.append(
                f"read {listing(self._read)}; to keep one as a fluent, put its name in brackets"
            )
        if names := [excerpt(c.name) for c in self._kept]:
            self._notices.append(f"read {listing(names)} as part of the state, by what the cells show")
        twins = [later.get(column, column) for column in self._state] if later else []
        return Roles(self._action, arguments, self._state, self._runs, failed, twins)

    def _named(self, pattern: re.Pattern[str]) -> list[Column]:
        return [column for column in self._state if pattern.fullmatch(column.key)]

    def _take(self, columns: Iterable[Column]) -> list[Column]:
        taken = list(columns)
        self._state = [column for column in self._state if column not in taken]
        return taken

    def _action_column(self) -> Column:
        """By its name, or else the one with words in it."""
        found = self._named(ACTION) or [
            c
            for c in self._state
            if c.name and not (EPISODE.fullmatch(c.key) or c.has_flags or c.has_numbers)
        ]
        worded = [column for column in found if not (column.has_flags or column.has_numbers)]
        if len(found) != 1 and len(worded) != 1:
            which = listing(excerpt(column.name) for column in found) or "none"
            raise InputError(f'expected one column for the action, named "action", found {which}')
        self._take(c for c in found if c.has_numbers and not c.has_flags and worded)  # the action's number
        return (worded or found)[0]

    def _steps(self) -> tuple[Ints, Ints]:
        """Each row that has a next one in its run, and that next one."""
        order = np.argsort(self._runs, kind="stable")
        linked = self._runs[order[:-1]] == self._runs[order[1:]]
        return order[:-1][linked], order[1:][linked]

    def _split_by(self, values: Ints) -> None:
        self._runs = np.unique(self._runs * (values.max(initial=0) + 1) + values, return_inverse=True)[1]

    def _end_runs_after(self, last: Bools) -> None:
        order, ended = np.argsort(self._runs, kind="stable"), np.zeros(len(last), np.int64)
        ended[order] = np.cumsum(last[order]) - last[order]
        self._split_by(ended)

    def _find_runs(self) -> None:
        for column in self._named(EPISODE) + self._named(re.compile("id|env(id|idx)")):
            values = column.meanings
            if column.key == "id" and len(column.cells) == len(values):
                continue
            blocks = np.flatnonzero(np.diff(values))
            returns = len(blocks) >= len(np.unique(values))
            if column.key in ("plan", "trace", "run", "trial", "session", "id"):
                # Where runs end with a row that has no action, a change after another row ends none.
                cuts_short = self._idle.any() and not self._idle[0] and not self._idle[blocks].all()
                if column.has_flags:
                    is_fluent = returns or cuts_short or not column.has_numbers
                else:
                    is_fluent = returns and not column.has_numbers and not self._idle.sum() > 1
                if is_fluent:
                    self._kept.append(column)
                    continue
                if len(blocks) and (column.has_flags or returns):
                    self._read.append(f"{excerpt(column.name)} as the run's id")
            self._take([column])
            if column.blank.any():  # people write an id only in a run's first row
                values = values[np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(values))))]
            self._split_by(values)
        for column in self._named(_COUNTER) + self._named(_NO_NAME):
            if (restarts := self._restarts(column)) is not None and restarts.any():
                self._read.append(f"{excerpt(column.name)} as a count of steps that begins again in each run")
                self._end_runs_after(restarts)
                self._take([column])

    def _restarts(self, column: Column) -> Bools | None:
        """The rows after which a counter begins again. None if the column counts no rows."""
        before, after = self._steps()
        if not column.has_numbers or (column.has_flags and len(before) > 1):
            return None
        numbers, restarts = column.numbers, np.zeros(len(self._table), np.bool_)
        restarts[before] = numbers[after] == numbers[:1]
        rises = numbers[after] - numbers[before]
        if not restarts.any():
            return restarts if (rises > 0).all() else None
        # A fluent that counts up and is reset does so under one action of its own.
        counting, resetting = (
            set(self._action.codes[before[rows]].tolist()) for rows in (rises == 1, rises < 0)
        )
        is_caused = len(resetting) == 1 and not resetting & counting and not self._idle[restarts].any()
        return restarts if ((rises == 1) | (rises < 0) & restarts[before]).all() and not is_caused else None

    def _is_beside_the_point(self, column: Column) -> bool:
        """A number of the row, a time or a remark."""
        if _NO_NAME.fullmatch(column.key):
            return True
        if column.has_flags and len(self._table) > 2:
            return False
        is_unique = len(column.cells) == len(self._table)
        if _COUNTER.fullmatch(column.key) or _CLOCK.fullmatch(column.key):
            before, after = self._steps()
            if _CLOCK.fullmatch(column.key) and column.has_numbers:
                return (
                    bool((column.numbers[after] >= column.numbers[before]).mean() >= _SURE)
                    if len(after)
                    else True
                )
            is_date = all(re.search(r"\d[-:/.]\d", cell) for cell in column.cells if cell)
            if self._restarts(column) is not None or (not column.has_numbers and (is_unique or is_date)):
                return True
            if column.key == "id" and is_unique:
                return True
            self._kept.append(column)
        is_text = is_unique and len(self._table) >= _MANY_ROWS and not any(map(cell_number, column.cells))
        return bool(_REMARK.fullmatch(column.key)) or (is_text and not set("([{") & set(column.cell(0)))

    def _take_next_state(self) -> dict[Column, Column]:
        """For each column of the state, its twin. A lone `next_piece` beside other fluents is one of them."""

        def stem(column: Column, pattern: re.Pattern[str]) -> str | None:
            match = pattern.fullmatch(column.name.lower())
            return match and (f"({match[3]}" if match.lastindex == 3 else match[match.lastindex or 0])

        by_stem = {stem(c, _EARLIER) or c.name.lower(): c for c in self._state}
        by_stem |= {
            re.sub(r"\A(state|obs|observation)[_.]", "", name): c for name, c in by_stem.items()
        } | by_stem
        twins = {by_stem[name]: c for c in self._state if (name := stem(c, _LATER)) in by_stem and name}
        patterns = (_END, _REWARD, _FAILURE, _SUCCESS, _COUNTER, _CLOCK, _REMARK, _NO_NAME)
        lone = [
            c
            for c in self._state
            if len(c.cells) > 1
            and c not in (*twins, *twins.values())
            and not any(p.fullmatch(c.key) for p in patterns)
        ]
        if not twins or len(lone) >= len(twins):
            self._kept += twins.values()
            return {}
        self._read.append(f"{listing((excerpt(c.name) for c in twins.values()), 2)} as the next state")
        self._take(twins.values())
        renamed = {c: replace(c, name=stem(c, _EARLIER) or c.name) for c in twins}
        self._state = [renamed.get(column, column) for column in self._state]
        return {renamed[column]: twin for column, twin in twins.items()}

    def _has_action_last(self) -> bool:
        before, after = self._steps()
        firsts = np.setdiff1d(before, after)
        return bool(len(after)) and bool(self._idle[firsts].all()) and not self._idle[after].any()

    def _moved_up(self, column: Column) -> Column:
        before, after = self._steps()
        codes = np.full(len(self._table), len(column.cells))
        codes[before] = column.codes[after]
        return replace(column, cells=[*column.cells, ""], codes=codes)

    def _take_outcomes(self, later: dict[Column, Column]) -> Bools:
        """Ends, rewards and failures. Returns the rows whose action failed."""
        ends, rewards = [c for c in self._named(_END) if c.has_flags], self._named(_REWARD)
        marks = [c for c in self._named(_FAILURE) + self._named(_SUCCESS) if c.has_flags]
        rest = [column for column in self._state if column not in (*ends, *rewards, *marks)]
        has_ids, (before, _) = len(np.unique(self._runs)) > 1, self._steps()
        for column in ends:
            inside = column.true[before]
            lasts = column.true[self._steps()[1]][column.true[self._steps()[0]]]
            stays = 2 * lasts.sum() > len(lasts) or (
                has_ids and (inside & ~self._idle[before]).any() and lasts.any()
            )
            if self._judge(
                column,
                "the end of a run",
                not stays and (bool(later) or not self._is_an_effect(column, rest)),
            ):
                self._end_runs_after(column.true)
        for column in rewards:
            is_fluent = column.has_flags and not (ends or later) and self._is_an_effect(column, rest)
            self._judge(column, "a reward, which is left out", column.has_numbers and not is_fluent)
        failed = np.zeros(len(self._table), np.bool_)
        for column in marks:
            says = (
                column.true if _FAILURE.fullmatch(column.key) else ~(column.true | column.blank | self._idle)
            )
            before, after = self._steps()
            same = _unchanged(rest, before, after)[says[before]]
            if later:
                same = _unchanged_by_twins([(c, later[c]) for c in rest if c in later], len(says))[says]
            fits = same.sum() >= _SURE * len(same) and not (says & self._idle).any()
            if self._judge(
                column, "whether the action failed", fits and not self._is_an_effect(column, rest, says)
            ):
                failed |= says
        return failed

    def _judge(self, column: Column, role: str, has_it: bool) -> bool:
        if has_it:
            self._take([column])
            self._read.append(f"{excerpt(column.name)} as {role}")
        else:
            self._kept.append(column)
        return has_it

    def _is_an_effect(self, column: Column, rest: Sequence[Column], marked: Bools | None = None) -> bool:
        """Whether it turns on only in steps that would otherwise change nothing."""
        before, after = self._steps()
        marked = column.true if marked is None else marked
        rises = marked[after] & ~marked[before]
        return bool(rises.any() and _unchanged(rest, before[rises], after[rises]).all())


def _unchanged(columns: Iterable[Column], before: Ints, after: Ints) -> Bools:
    same = np.ones(len(before), np.bool_)
    for values in (column.meanings for column in columns):
        same &= values[before] == values[after]
    return same


def _unchanged_by_twins(twins: Iterable[tuple[Column, Column]], rows: int) -> Bools:
    same = np.ones(rows, np.bool_)
    for values in (column.followed_by(twin).meanings for column, twin in twins):
        same &= values[:rows] == values[rows:]
    return same

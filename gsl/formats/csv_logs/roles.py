"""Telling a table's bookkeeping from its state.

A column's name proposes a role, and its cells must bear it out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.formats.csv_logs.columns import ACTION, EPISODE, Column, Table
from gsl.formats.csv_logs.next_state import present_name, twins_among, unchanged_by
from gsl.formats.csv_logs.runs import Runs
from gsl.formats.tables import cell_number, is_blank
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
_STATUS = re.compile(r"(action)?(status|result|outcome)")
_OUTCOME_WORDS = dict.fromkeys(["failed", "failure", "fail", "refused"], True)
_OUTCOME_WORDS |= dict.fromkeys(["ok", "success", "successful", "succeeded"], False)
_BOOKKEEPING = (_NO_NAME, _COUNTER, _CLOCK, _REMARK, _REWARD, _END, _FAILURE, _SUCCESS, _STATUS)
_ALSO_FLUENTS = ("plan", "trace", "run", "trial", "session", "id")  # among the names for a run's id
_SURE = 0.8  # the share of rows that must bear a role out, since readings may be wrong
_MANY_ROWS = 20


@dataclass(frozen=True)
class Roles:
    action: Column
    arguments: list[Column]
    state: list[Column]
    later: list[Column]  # if any, the next state: a twin for each of `state`
    runs: Ints  # [rows], equal for the rows of one run
    failed: Bools  # [rows]


def roles_of(table: Table, notices: list[str]) -> Roles:
    return _Judge(table, notices).roles()


class _Judge:
    """Takes columns out of the state, one role after another."""

    def __init__(self, table: Table, notices: list[str]) -> None:
        self._rows, self._notices = len(table), notices
        self._state = [c for c in table.columns if c.name or not c.blank.all()]
        self._action = self._take_action()
        self._arguments = self._take(self._named(_ARGUMENT))
        self._runs = Runs(table.parts)
        self._twins: dict[Column, Column] = {}
        self._read: list[str] = []  # how columns were read that might have been fluents
        self._kept: list[Column] = []  # the fluents that are named like bookkeeping

    def roles(self) -> Roles:
        self._take_run_ids()
        self._take_step_counts()
        self._take_next_state()
        ignored = self._take(filter(self._is_beside_the_point, self._state))
        if names := [excerpt(c.name) for c in ignored if not _NO_NAME.fullmatch(c.key)]:
            self._notices.append(f"ignored columns that are no atoms: {listing(names)}")
        if not self._twins and self._runs.begin_idle(self._action.blank):
            self._put_actions_first()
        outcomes = self._named(_END, _REWARD, _FAILURE, _SUCCESS, _STATUS)
        rest = [column for column in self._state if column not in outcomes]
        self._take_ends_and_rewards(rest)
        failed = self._take_failures(rest)
        if self._read:
            self._notices.append(
                f"read {listing(self._read)}; to keep one as a fluent, put its name in brackets"
            )
        if names := [excerpt(c.name) for c in self._kept]:
            self._notices.append(f"read {listing(names)} as part of the state, by what the cells show")
        return Roles(self._action, self._arguments, self._state, self._later(), self._runs.ids, failed)

    def _named(self, *patterns: re.Pattern[str]) -> list[Column]:
        return [column for column in self._state if any(p.fullmatch(column.key) for p in patterns)]

    def _take(self, columns: Iterable[Column]) -> list[Column]:
        taken = list(columns)
        self._state = [column for column in self._state if column not in taken]
        return taken

    def _judge(self, column: Column, role: str, has_it: bool) -> bool:
        if has_it:
            self._take([column])
            self._read.append(f"{excerpt(column.name)} as {role}")
        else:
            self._kept.append(column)
        return has_it

    def _take_action(self) -> Column:
        """By its name, or else the one with words in it."""
        worded = [c for c in self._state if c.name and not (c.has_flags or c.has_numbers)]
        named = self._named(ACTION)
        found = (
            [c for c in named if c in worded] or named or [c for c in worded if not EPISODE.fullmatch(c.key)]
        )
        found = [column for column in found if column.key == "action"] or found
        if len(found) != 1:
            which = listing(excerpt(column.name) for column in found) or "none"
            raise InputError(f'expected one column for the action, named "action", found {which}')
        self._take([*found, *(c for c in named if c.has_numbers and c.key.startswith("action"))])
        return found[0]

    def _take_run_ids(self) -> None:
        idle = self._action.blank
        for column in self._named(EPISODE, re.compile("id|env(id|idx)")):
            if column.key == "id" and len(column.cells) == self._rows:
                continue
            values = column.meanings
            if column.key in _ALSO_FLUENTS:
                changes = np.flatnonzero(np.diff(values))
                returns = len(changes) >= len(np.unique(values))
                if column.has_flags:
                    # Where runs end with a row that has no action, a change after another row ends none.
                    cuts_short = idle.any() and not idle[0] and not idle[changes].all()
                    is_id = column.has_numbers and not (returns or cuts_short)
                else:
                    is_id = column.has_numbers or not returns or idle.sum() > 1
                is_doubtful = not is_id or (len(changes) and (column.has_flags or returns))
                if is_doubtful and not self._judge(column, "the run's id", bool(is_id)):
                    continue
            self._take([column])
            given = np.where(column.blank, 0, np.arange(self._rows))  # people write it only in the first row
            self._runs = self._runs.split_by(values[np.maximum.accumulate(given)])

    def _take_step_counts(self) -> None:
        for column in self._named(_COUNTER, _NO_NAME):
            if (restarts := self._runs.restarts(column, self._action)) is not None and restarts.any():
                self._judge(column, "a count of steps that begins again in each run", True)
                self._runs = self._runs.ended_after(restarts)

    def _take_next_state(self) -> None:
        """A lone `next_piece` beside other fluents is one of them."""
        twins = twins_among(self._state)
        others = set(self._state).difference(twins, twins.values(), self._named(*_BOOKKEEPING))
        if sum(len(column.cells) > 1 for column in others) >= len(twins):
            self._kept += twins.values()
            return
        self._read.append(f"{listing((excerpt(c.name) for c in twins.values()), 2)} as the next state")
        self._take(twins.values())
        renamed = {c: replace(c, name=present_name(c)) for c in twins if present_name(c) != c.name.lower()}
        self._state = [renamed.get(column, column) for column in self._state]
        self._twins = {renamed.get(column, column): twin for column, twin in twins.items()}

    def _later(self) -> list[Column]:
        lone = [excerpt(c.name) for c in self._state if c not in self._twins and len(c.cells) > 1]
        if self._twins and lone:
            self._notices.append(
                f"took the next state from the next row, for want of a twin of {listing(lone)}"
            )
        return [self._twins.get(column, column) for column in self._state] if self._twins and not lone else []

    def _is_beside_the_point(self, column: Column) -> bool:
        """A number of the row, a time or a remark."""
        if _NO_NAME.fullmatch(column.key):
            return True
        is_unique = len(column.cells) == self._rows
        if _COUNTER.fullmatch(column.key) or _CLOCK.fullmatch(column.key):
            if _CLOCK.fullmatch(column.key) and column.has_numbers and not column.has_flags:
                onward = column.numbers[self._runs.after] >= column.numbers[self._runs.before]
                is_order = bool(onward.sum() >= _SURE * len(onward))
            elif column.has_numbers or column.has_flags:
                counts = self._runs.restarts(column, self._action) is not None
                is_order = counts or (column.key == "id" and is_unique)
            else:
                is_order = is_unique or all(re.search(r"\d[-:/.]\d", cell) for cell in column.cells if cell)
            self._kept += [] if is_order else [column]
            return is_order
        if column.has_flags:
            return bool(column.blank.all() and _REMARK.fullmatch(column.key))
        is_text = is_unique and self._rows >= _MANY_ROWS and not any(map(cell_number, column.cells))
        return bool(_REMARK.fullmatch(column.key)) or (is_text and not set("([{") & set(column.cell(0)))

    def _put_actions_first(self) -> None:
        self._notices.append(
            "runs begin with no action and end with one, so a row's state follows its action"
        )
        self._action, *self._arguments = map(self._runs.moved_up, (self._action, *self._arguments))
        marks = [c for c in self._named(_FAILURE, _SUCCESS, _STATUS) if _failures(c) is not None]
        self._state = [self._runs.moved_up(c) if c in marks else c for c in self._state]

    def _take_ends_and_rewards(self, rest: Sequence[Column]) -> None:
        ends, rewards, runs = [c for c in self._named(_END) if c.has_flags], self._named(_REWARD), self._runs
        for column in ends:
            lasts = column.true[runs.after][column.true[runs.before]]
            is_fluent = 2 * lasts.sum() > len(lasts) or (lasts.any() and runs.ids.any())
            if not self._twins:
                is_fluent |= runs.is_sole_effect(column.true, rest) or (not rewards and self._is_goal(column))
            if self._judge(column, "the end of a run", not is_fluent):
                self._runs = self._runs.ended_after(column.true)
        for column in rewards:
            is_fluent = (
                column.has_flags and not (ends or self._twins) and runs.is_sole_effect(column.true, rest)
            )
            self._judge(column, "a reward, which is left out", column.has_numbers and not is_fluent)

    def _is_goal(self, column: Column) -> bool:
        """Whether it holds just after one action, in rows that end a run anyway."""
        reached, taken = column.true[self._runs.after], self._action.codes[self._runs.before]
        is_last = column.true.any() and self._action.blank[column.true].all()
        return bool(is_last and len(set(taken[reached])) == 1 and taken[reached][0] not in taken[~reached])

    def _take_failures(self, rest: Sequence[Column]) -> Bools:
        """A failure changes nothing, whereas a fluent of that name stays true while others change."""
        failed, idle, runs = np.zeros(self._rows, np.bool_), self._action.blank, self._runs
        for column in self._named(_FAILURE, _SUCCESS, _STATUS):
            if (says := _failures(column)) is None:
                continue
            says &= ~idle if _SUCCESS.fullmatch(column.key) else True
            if self._twins:
                same = unchanged_by(self._twins, rest, self._rows)[says]
            else:
                same = runs.unchanged(rest)[says[runs.before]]
            fits = same.sum() >= _SURE * len(same) and not (says & idle).any()
            if self._judge(column, "whether the action failed", fits and not runs.is_sole_effect(says, rest)):
                failed |= says
        return failed


def _failures(column: Column) -> Bools | None:
    """The rows in which the column says that the action failed. None if its cells are of another kind."""
    words = _OUTCOME_WORDS | ({"x": True} if _FAILURE.fullmatch(column.key) else {})
    if column.has_flags and not _STATUS.fullmatch(column.key):
        return column.true if _FAILURE.fullmatch(column.key) else ~(column.true | column.blank)
    if all(cell.lower() in words or is_blank(cell) for cell in column.cells):
        return column.where(lambda cell: words.get(cell.lower()))
    return None

"""Telling a table's bookkeeping from its state.

A column's name proposes a role, and its cells must bear it out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.formats.csv_logs import names
from gsl.formats.csv_logs.arrays import has_fractions, named_vectors, unwrapped
from gsl.formats.csv_logs.columns import Column, Table
from gsl.formats.csv_logs.ends import reconciled
from gsl.formats.csv_logs.next_state import present_name, twins_among, unchanged_by
from gsl.formats.csv_logs.runs import Runs
from gsl.formats.tables import cell_number, is_blank
from gsl.running.errors import InputError, excerpt, listing

_OUTCOME_WORDS = dict.fromkeys(["failed", "failure", "fail", "refused"], True)
_OUTCOME_WORDS |= dict.fromkeys(["ok", "success", "successful", "succeeded"], False)
_ALSO_FLUENTS = ("plan", "trace", "run", "trial", "session", "id")  # among the names for a run's id
_SURE = 0.8  # the share of rows that must bear a role out, since readings may be wrong
_MANY_ROWS = 20
_MOST_NAMED = 20  # columns in one notice


@dataclass(frozen=True)
class Roles:
    action: Column
    arguments: list[Column]
    state: list[Column]
    later: list[Column]  # if any, the next state: a twin for each of `state`
    runs: Ints  # [rows], equal for the rows of one run
    failed: Bools  # [rows]
    ends: Bools  # [rows], the marks for the end of an episode that `runs` may not account for


def roles_of(table: Table, notices: list[str]) -> Roles:
    return _Judge(table, notices).roles()


class _Judge:
    """Takes columns out of the state, one role after another."""

    def __init__(self, table: Table, notices: list[str]) -> None:
        self._rows, self._notices = len(table), notices
        self._state = [unwrapped(c) for c in table.columns if c.name or not c.blank.all()]
        self._action = self._take_action()
        self._arguments = self._take(self._named(names.ARGUMENT))
        self._runs = self._copies = Runs(table.parts)  # the rows of each run, and of each copy of the world
        self._twins: dict[Column, Column] = {}
        self._read: list[str] = []  # how columns were read that might have been fluents
        self._kept: list[Column] = []  # the fluents that are named like bookkeeping

    def roles(self) -> Roles:
        self._take_run_ids()
        self._take_step_counts()
        ignored = self._take(self._training_notes())
        marks = self._take_boundaries()
        self._take_next_state()
        ignored += self._take(filter(self._is_beside_the_point, self._state))
        outcomes = self._named(names.END, names.REWARD, names.FAILURE, names.SUCCESS, names.STATUS)
        rest = [column for column in self._state if column not in outcomes]
        if not self._twins and self._runs.begin_idle(self._action.blank):
            self._put_actions_first()
        marks = marks | self._take_ends_and_rewards(rest, bool(marks.any()))
        ignored += self._take(column for column in self._named(names.SUCCESS) if self._is_win(column, marks))
        if not self._twins and self._runs.ended_after(marks).begin_idle(self._action.blank):
            self._runs = self._runs.ended_after(marks)
            self._put_actions_first()
        runs, marks = reconciled(self._runs, self._copies, marks, self._action.blank)
        self._runs = runs.ended_after(marks)
        failed = self._take_failures(rest)
        self._tell(ignored)
        return Roles(self._action, self._arguments, self._state, self._later(), runs.ids, failed, marks)

    def _tell(self, ignored: Iterable[Column]) -> None:
        """Add the notices that say how doubtful columns were read."""
        left_out = [excerpt(column.name) for column in ignored if not names.NO_NAME.fullmatch(column.key)]
        if left_out:
            self._notices.append(f"ignored columns that are no atoms: {listing(left_out, _MOST_NAMED)}")
        if self._read:
            read = listing(self._read, _MOST_NAMED)
            self._notices.append(f"read {read}; to keep one as a fluent, put its name in brackets")
        kept = listing(excerpt(column.name) for column in self._kept if column in self._state)
        if kept:
            self._notices.append(f"read {kept} as part of the state, by what the cells show")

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
        named = self._named(names.ACTION)
        found = (
            [c for c in named if c in worded]
            or named
            or [c for c in worded if not names.EPISODE.fullmatch(c.key)]
        )
        found = [column for column in found if column.key == "action"] or found
        if len(found) != 1:
            which = listing(excerpt(column.name) for column in found) or "none"
            raise InputError(f'expected one column for the action, named "action", found {which}')
        self._take([*found, *(c for c in named if c.has_numbers and c.key.startswith("action"))])
        action = named_vectors(found[0])
        if has_fractions(action) and (not action.has_numbers or len(action.cells) >= _MANY_ROWS):
            raise InputError(
                f"expected names or whole numbers for {excerpt(action.name)}, found continuous values such "
                f"as {excerpt(action.cells[0])}; give each kind of action a name"
            )
        return action

    def _take_run_ids(self) -> None:
        idle = self._action.blank
        for column in self._take(c for c in self._named(names.COPY) if c.has_numbers or c.key != "env"):
            self._runs = self._copies = self._copies.split_by(_filled(column))
        for column in self._named(names.EPISODE, re.compile("id")):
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
            self._runs = self._runs.split_by(_filled(column))

    def _take_step_counts(self) -> None:
        for column in self._named(names.COUNTER, names.NO_NAME):
            if (restarts := self._runs.restarts(column, self._action)) is not None and restarts.any():
                self._judge(column, "a count of steps that begins again in each run", True)
                self._runs = self._runs.ended_after(restarts)

    def _training_notes(self) -> list[Column]:
        """Return the columns that a learner or a data set keeps for itself, such as log probabilities."""
        found = self._named(names.TRAINING)
        if found or self._named(names.START):
            found += self._named(names.BESIDE_TRAINING)
        found += self._named(names.TASK_SUCCESS)
        found += [column for column in self._named(names.CONSTANT) if len(column.cells) == 1]
        ends = self._named(names.END)
        found += [c for c in self._state if names.DIAGNOSTICS.fullmatch(c.name) and c not in ends]
        return [column for column in self._state if column in found]

    def _take_boundaries(self) -> Bools:
        """Take the columns that mark starts or kinds of step. Return the rows that they show to be last."""
        marks = np.zeros(self._rows, np.bool_)
        for column in self._named(names.START):
            if self._judge(column, "the start of a run", column.has_flags):
                marks |= self._copies.preceding(column.true)
        for column in self._named(names.GOES_ON):
            if self._judge(column, "whether the run goes on", column.has_flags):
                marks |= ~(column.true | column.blank)
        for column in self._named(names.STEP_TYPE):
            fits = all(re.fullmatch(r"(steptype\.)?(first|mid|last)|[012]", c.lower()) for c in column.cells)
            if self._judge(column, "the start and the end of a run", fits):
                marks |= column.where(lambda cell: cell.lower().endswith(("last", "2")))
        return marks

    def _take_next_state(self) -> None:
        """A lone `next_piece` beside other fluents is one of them."""
        # TorchRL has `done` and `next.done`, but so may a fluent of that name.
        outcomes = self._named(names.END, names.REWARD)
        twins = {
            column: twin
            for column, twin in twins_among(self._state).items()
            if twin not in outcomes or column.true[self._runs.after].any()
        }
        if not twins:
            return
        others = set(self._state).difference(twins, twins.values(), self._named(*names.BOOKKEEPING))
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
        if names.NO_NAME.fullmatch(column.key):
            return True
        is_unique = len(column.cells) == self._rows
        if names.COUNTER.fullmatch(column.key) or names.CLOCK.fullmatch(column.key):
            if names.CLOCK.fullmatch(column.key) and column.has_numbers and not column.has_flags:
                rises = column.numbers[self._runs.after] - column.numbers[self._runs.before]
                onward = rises[~np.isnan(rises)] >= 0  # an empty cell says nothing either way
                is_order = bool(onward.sum() >= _SURE * len(onward))
            elif column.has_numbers or column.has_flags:
                counts = self._runs.restarts(column, self._action) is not None
                is_order = counts or (column.key == "id" and is_unique)
            else:
                is_order = is_unique or all(re.search(r"\d[-:/.]\d", cell) for cell in column.cells if cell)
            self._kept += [] if is_order else [column]
            return is_order
        if column.has_flags:
            return bool(column.blank.all() and names.REMARK.fullmatch(column.key))
        is_text = is_unique and self._rows >= _MANY_ROWS and not any(map(cell_number, column.cells))
        return bool(names.REMARK.fullmatch(column.key)) or (is_text and not set("([{") & set(column.cell(0)))

    def _put_actions_first(self) -> None:
        self._notices.append(
            "runs begin with no action and end with one, so a row's state follows its action"
        )
        self._action, *self._arguments = map(self._runs.moved_up, (self._action, *self._arguments))
        marks = [
            c for c in self._named(names.FAILURE, names.SUCCESS, names.STATUS) if _failures(c) is not None
        ]
        self._state = [self._runs.moved_up(c) if c in marks else c for c in self._state]

    def _take_ends_and_rewards(self, rest: Sequence[Column], has_marks: bool) -> Bools:
        """Return the rows that are marked as the end of an episode."""
        ends, rewards = [c for c in self._named(names.END) if c.has_flags], self._named(names.REWARD)
        marks = np.zeros(self._rows, np.bool_)
        for column in ends:
            if names.SURE_END.fullmatch(column.key):
                is_fluent = False
            elif has_marks or len(ends) > 1:  # a tool wrote the table, though its world may have a `done`
                is_fluent = column.key == "done" and self._stays_true(column.true & ~self._action.blank)
            else:
                is_fluent = self._is_fluent(column, rest, bool(rewards))
            if self._judge(column, "the end of a run", not is_fluent):
                marks |= column.true
        for column in rewards:
            is_sure = bool(ends or self._twins) or has_marks or column.key.startswith("next")
            is_fluent = column.has_flags and not is_sure and self._runs.is_sole_effect(column.true, rest)
            self._judge(column, "a reward, which is left out", column.has_numbers and not is_fluent)
        return marks

    def _is_fluent(self, end: Column, rest: Sequence[Column], has_rewards: bool) -> bool:
        """Say whether a column that is named like an end stays true, or is the effect of an action."""
        runs = self._runs
        has_ids = (runs.ids != self._copies.ids).any()
        if self._stays_true(end.true) or (has_ids and (end.true & runs.preceding(end.true)).any()):
            return True
        if self._twins:
            return False
        return runs.is_sole_effect(end.true, rest) or (not has_rewards and self._is_goal(end))

    def _stays_true(self, rows: Bools) -> bool:
        """Say whether most of these rows are followed by another of them."""
        stays = rows[self._runs.after][rows[self._runs.before]]
        return bool(2 * stays.sum() > len(stays))

    def _is_win(self, success: Column, marks: Bools) -> bool:
        """Say whether it tells of the episode and not of the action, by holding only where episodes end."""
        at_ends = marks.copy()
        at_ends[self._runs.after] |= marks[self._runs.before] & self._action.blank[self._runs.after]
        return bool(success.has_flags and marks.any() and at_ends[success.true].all())

    def _is_goal(self, column: Column) -> bool:
        """Whether it holds just after one action, in rows that end a run anyway."""
        reached, taken = column.true[self._runs.after], self._action.codes[self._runs.before]
        is_last = column.true.any() and self._action.blank[column.true].all()
        return bool(is_last and len(set(taken[reached])) == 1 and taken[reached][0] not in taken[~reached])

    def _take_failures(self, rest: Sequence[Column]) -> Bools:
        """A failure changes nothing, whereas a fluent of that name stays true while others change."""
        failed, idle, runs = np.zeros(self._rows, np.bool_), self._action.blank, self._runs
        for column in self._named(names.FAILURE, names.SUCCESS, names.STATUS):
            if (says := _failures(column)) is None:
                continue
            says &= ~idle if names.SUCCESS.fullmatch(column.key) else True
            if self._twins:
                same = unchanged_by(self._twins, rest, self._rows)[says]
            else:
                same = runs.unchanged(rest)[says[runs.before]]
            fits = same.sum() >= _SURE * len(same) and not (says & idle).any()
            if self._judge(column, "whether the action failed", fits and not runs.is_sole_effect(says, rest)):
                failed |= says
        return failed


def _filled(column: Column) -> Ints:
    """Return [rows] codes for an id, which people write only in its first row."""
    given = np.where(column.blank, 0, np.arange(len(column.codes)))
    return column.meanings[np.maximum.accumulate(given)]


def _failures(column: Column) -> Bools | None:
    """The rows in which the column says that the action failed. None if its cells are of another kind."""
    words = _OUTCOME_WORDS | ({"x": True} if names.FAILURE.fullmatch(column.key) else {})
    if column.has_flags and not names.STATUS.fullmatch(column.key):
        return column.true if names.FAILURE.fullmatch(column.key) else ~(column.true | column.blank)
    if all(cell.lower() in words or is_blank(cell) for cell in column.cells):
        return column.where(lambda cell: words.get(cell.lower()))
    return None

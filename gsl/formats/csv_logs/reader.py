"""From the rows of a table to the runs of a log."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsl.evidence.log_builder import LogBuilder
from gsl.formats.csv_logs.columns import Table, read_table
from gsl.formats.csv_logs.roles import Roles, roles_of
from gsl.formats.csv_logs.spelling import Types, cell_atom
from gsl.formats.csv_logs.variables import States
from gsl.formats.csv_logs.vocabulary import Vocabulary
from gsl.formats.tables import cell_number, is_blank
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, at, counted, printable
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance


class _Step(NamedTuple):
    """What one row says."""

    state: int
    action: Atom | None
    result: int | None  # the next state, if the row has columns for it


def read_csv_log(pieces: Iterable[str], builder: LogBuilder, vocabulary: Vocabulary) -> list[Instance]:
    """Each row has the state before its action. The rows of one run may stand anywhere."""
    table = read_table(pieces, builder.notices)
    with at(f"row {table.header.number}"):
        if not len(table):
            raise InputError("expected at least one scene, found only the header")
        roles = roles_of(table, builder.notices)
        if not roles.state:
            raise InputError("expected a column for each atom or state variable, found none")
    _check(table, roles)
    if any(column.key in ("case", "caseid", "caseconceptname") for column in roles.state):
        builder.notices.append(
            f'took the case for part of the scene; in an event log, rename "{printable(roles.action.name)}", '
            'and call the column of events "activity"'
        )
    columns = [c.followed_by(twin) for c, twin in zip(roles.state, roles.later, strict=False)] or roles.state
    spelled = [cell for cell in roles.action.cells if not is_blank(cell)]
    states = States(table, columns, spelled, builder.numbers, vocabulary, builder.notices)
    steps: list[_Step] = []
    for row in range(len(table)):
        checkpoint()
        try:
            builder.entries = row
            state, action = builder.state(*states.scene(row)), _action(row, roles, states.types)
            result = builder.state(*states.scene(len(table) + row)) if roles.later and action else None
            steps.append(_Step(state, action and builder.check_action(action), result))
        except (InputError, LimitError) as error:
            raise table.located(row, error) from None
    _add_runs(steps, roles, builder)
    named = [*builder.numbers.atoms, *builder.numbers.fluents]
    objects = sorted({name for atom in named for name in atom.args})
    return builder.build(states.types.marks({atom.predicate for atom in named}), objects)


def _add_runs(steps: Sequence[_Step], roles: Roles, builder: LogBuilder) -> None:
    """Give the rows to the builder, run after run."""
    _, firsts, runs = np.unique(roles.runs, return_index=True, return_inverse=True)
    order = np.argsort(firsts[runs], kind="stable").tolist()
    following = {row: after for row, after in pairwise(order) if runs[row] == runs[after]}
    joined = {row for row, after in following.items() if steps[row].result in (None, steps[after].state)}
    # If the next state of every last step is where the next row begins, the resets are among the rows.
    marked = [row for row in following if roles.ends[row]]
    has_resets = not roles.later or (bool(marked) and joined.issuperset(marked))
    for row in order:
        builder.entries, (state, action, result) = row, steps[row]
        is_marked = bool(roles.ends[row])
        builder.add_state(state, action, roles.failed[row], is_marked and has_resets)
        if row not in joined or (is_marked and not has_resets):
            if result is not None and not (is_marked and has_resets):
                builder.add_state(result)
            builder.end_run()


def _check(table: Table, roles: Roles) -> None:
    """A row may stop short only of its action and its bookkeeping."""
    for row in np.flatnonzero(table.widths <= max(column.place for column in roles.state))[:1].tolist():
        expected = counted(len(table.columns), "cell")
        raise table.located(
            row, InputError(f"expected {expected}, as in the header, found {table.widths[row]}")
        )
    for cell in (cell for cell in roles.action.cells if not is_blank(cell)):
        try:
            cell_atom(cell)
        except InputError as error:
            raise table.located(int(roles.action.where(cell.__eq__).argmax()), error) from None


def _action(row: int, roles: Roles, types: Types) -> Atom | None:
    if is_blank(text := roles.action.cell(row)):
        return None
    if (number := cell_number(text)) is not None and number.is_integer():
        text = str(int(number))  # one empty cell makes pandas write all as floats
    cells = [column.cell(row) for column in roles.arguments]
    more = [name for cell in cells if not is_blank(cell) for name in re.findall(r"[^\s,;()\[\]'\"]+", cell)]
    action = types.atom(text)
    return action._replace(args=(*action.args, *more))

"""Reading macq's CSV: a row for each step, with its action, its plan's id, and 0 or 1 for each atom."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, compress, islice

from gsl.evidence.log_builder import LogBuilder
from gsl.evidence.numbering import NumberedScene
from gsl.formats.tables import Row, rows
from gsl.running.errors import InputError, LimitError, at, counted, excerpt, listing, located, unexpected
from gsl.values.atoms import Atom, as_atom
from gsl.values.graphs import Instance
from gsl.values.signatures import ROOT_TYPE

_ACTION = re.compile(r"(act(ion)?s?|operators?)([ _-]?(name|col))?", re.IGNORECASE)
_PLAN = re.compile(r"(plan|trace|episode|run)([ _-]?id)?|id", re.IGNORECASE)
_TRUTH = {
    **{
        f"{bit}{rest}": bool(bit)
        for bit in (0, 1)
        for rest in ("", ".0", ",0", ".00", ",00", "e+00", ".00e+00")
    },
    "true": True,
    "false": False,
}
_ROWS_TO_JUDGE = 1000
_TITLE_ROWS = 5


@dataclass(frozen=True)
class _Columns:
    header: Row
    action: int
    plan: int | None
    atoms: list[int]
    ignored: list[str]


def looks_like_macq(start: str) -> bool:
    """Whether a text starts with a table that has a column of actions, and mostly 0 and 1 beside it."""
    sample: list[Row] = []
    with suppress(InputError):
        sample.extend(islice(rows([start]), _TITLE_ROWS + 3))
    if (first := _header_index(sample)) is None:
        return False
    names = [name.lower() for name in sample[first].cells]
    body = [row.cells for row in sample[first + 1 :]]
    atoms = [
        n for n, name in enumerate(names) if name and not (_ACTION.fullmatch(name) or _PLAN.fullmatch(name))
    ]
    if {"start", "end"} <= set(names) or not atoms:
        return False
    cells = [row[n].lower() in _TRUTH for row in body for n in atoms if n < len(row)]
    named = any(map(_ACTION.fullmatch, names))
    return 2 * sum(cells) > len(cells) if cells else named and any(map(_PLAN.fullmatch, names))


def _header_index(sample: list[Row]) -> int | None:
    """The first row that names a column of actions, or else that of a plan's id."""
    for pattern in (_ACTION, _PLAN):
        for index, row in enumerate(sample[:_TITLE_ROWS]):
            if len(row.cells) > 1 and any(pattern.fullmatch(cell) and cell != "id" for cell in row.cells):
                return index
    return None


def read_macq(pieces: Iterable[str], builder: LogBuilder) -> list[Instance]:
    """Each row has the state before its action. The rows of one plan are a run, wherever they stand."""
    source = rows(pieces)
    sample = list(islice(source, _ROWS_TO_JUDGE))
    first = _header_index(sample) or 0
    columns = _columns(sample[first], sample[first + 1 :])
    if columns.ignored:
        builder.notices.append(f"ignored columns that are no atoms: {listing(map(excerpt, columns.ignored))}")
    with at(f"row {columns.header.number}"):
        names = [columns.header.cells[column] for column in columns.atoms]
        spelling = _Spelling(names)
        numbers = [builder.numbers.number(spelling.atom(name)) for name in names]
        if len(set(numbers)) < len(numbers):
            twice = builder.numbers.atoms[Counter(numbers).most_common(1)[0][0]]
            raise InputError(f"expected one column for each atom, found two for {twice}")
    plans: dict[str, list[tuple[int, int, Atom | None]]] = {}
    for row in chain(sample[first + 1 :], source):
        try:
            state = builder.state(NumberedScene(list(compress(numbers, _truths(row, columns)))))
            text = row.cells[columns.action]
            action = None if text.lower() in ("", "none") else builder.check_action(spelling.atom(text))
        except (InputError, LimitError) as error:
            raise located(f"row {row.number}, step {builder.entries}", error) from None
        plan = "" if columns.plan is None else row.cells[columns.plan]
        plans.setdefault(plan, []).append((builder.entries, state, action))
        builder.entries += 1
    for steps in plans.values():
        for builder.entries, state, action in steps:
            builder.add_state(state, action)
        builder.end_run()
    objects = {name for atom in builder.numbers.atoms for name in atom.args}
    return builder.build(spelling.types({atom.predicate for atom in builder.numbers.atoms}), sorted(objects))


def _columns(header: Row, sample: list[Row]) -> _Columns:
    """By their names, or else the action's is the one with words in it."""
    names = header.cells
    plans = [n for n, name in enumerate(names) if _PLAN.fullmatch(name)]
    actions = [n for n, name in enumerate(names) if _ACTION.fullmatch(name)] or [
        n
        for n, name in enumerate(names)
        if name and n not in plans and any(_is_word(cell) for row in sample for cell in row.cells[n : n + 1])
    ]
    for found, what in ((actions, "the action"), (plans or [0], "the plan's id")):
        if len(found) != 1:
            which = listing(excerpt(names[n]) for n in found) or "none"
            raise InputError(f"row {header.number}: expected one column for {what}, found {which}")
    rest = [n for n, name in enumerate(names) if name and n not in (*actions, *plans)]
    atoms = [n for n in rest if _is_atom(names[n], [cell for row in sample for cell in row.cells[n : n + 1]])]
    if not atoms:
        raise InputError(f"row {header.number}: expected a column of 0 and 1 for each atom, found none")
    ignored = [names[n] for n in rest if n not in atoms]
    return _Columns(header, actions[0], plans[0] if plans else None, atoms, ignored)


def _is_atom(name: str, cells: list[str]) -> bool:
    """A bare word over mostly other values, such as a time or a remark, is none."""
    return "(" in name or 2 * sum(cell.lower() in _TRUTH for cell in cells) >= len(cells)


def _is_word(cell: str) -> bool:
    return cell.lower() not in _TRUTH and any(map(str.isalpha, cell))


def _truths(row: Row, columns: _Columns) -> list[bool]:
    cells, names = row.cells, columns.header.cells
    if len(cells) <= max(columns.atoms[-1], columns.action, columns.plan or 0) or any(cells[len(names) :]):
        raise InputError(f"expected {counted(len(names), 'cell')}, as in the header, found {len(cells)}")
    try:
        return [_TRUTH[cells[column].lower()] for column in columns.atoms]
    except KeyError:
        column = next(column for column in columns.atoms if cells[column].lower() not in _TRUTH)
        raise unexpected(f"0 or 1 for {excerpt(names[column])}", cells[column]) from None


class _Spelling:
    """macq puts a type before each object: `on block a block b`. People write `(on a b)` or `on(a,b)`."""

    def __init__(self, header: list[str]) -> None:
        self._atoms: dict[str, Atom] = {}
        self._types: set[tuple[str, str]] = set()
        arguments = [self._split(name).args for name in header]
        kinds = {word for words in arguments for word in words[::2]}
        objects = {word for words in arguments for word in words[1::2]}
        paired = all(len(words) % 2 == 0 for words in arguments) and kinds.isdisjoint(objects)
        spaced = not any("(" in name[1:] for name in header)
        # `at ball1 room1` alone could be either, but an object has only one type.
        pairs = {pair for words in arguments for pair in zip(words[::2], words[1::2], strict=False)}
        self._typed = paired and spaced and len(pairs) == len(objects) > 0

    def atom(self, text: str) -> Atom:
        if text not in self._atoms:
            atom = self._split(text)
            if self._typed:
                if len(atom.args) % 2:
                    raise unexpected("a type before each object, as in the header", text)
                self._types.update(zip(atom.args[::2], atom.args[1::2], strict=True))
                atom = Atom(atom.predicate, atom.args[1::2])
            self._atoms[text] = atom
        return self._atoms[text]

    def types(self, predicates: set[str]) -> Iterator[Atom]:
        for kind, name in sorted(self._types):
            if kind != ROOT_TYPE:
                yield Atom(f"type-{kind}" if kind in predicates else kind, (name,))

    @staticmethod
    def _split(text: str) -> Atom:
        text = text.replace("\uff08", "(").replace("\uff09", ")")
        if "(" in text[1:]:
            return as_atom(text)
        inside = text[1:-1] if text[:1] + text[-1:] == "()" else text
        if (
            not (words := inside.lower().split()) or "(" in inside or ")" in inside
        ):  # as in PDDL, case is nothing
            raise unexpected("an atom such as (on a b)", text)
        return Atom(words[0], tuple(words[1:]))

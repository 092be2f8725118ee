"""The geometry of a rule's picture: a patch of cells before, and the same patch after."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_uppercase

from gsl.report.palette import SIDE, Palette, Swatch
from gsl.report.rules import Rule
from gsl.values.atoms import Atom
from gsl.values.conditions import Literal
from gsl.views.boards import UNKNOWN, Cell, Content

_GAP = 3  # between two cells


@dataclass(frozen=True)
class Mark:
    """One thing in a cell: a look, or the letter of a variable that stands for any value."""

    text: str  # which says the same in words
    look: int | None = None
    letter: str = ""
    is_denied: bool = False


@dataclass(frozen=True)
class Square:
    """A cell of a patch. One without marks does not matter."""

    cell: Cell
    x: int
    y: int
    marks: tuple[Mark, ...]
    is_changed: bool

    @property
    def text(self) -> str:
        """Say what the cell holds."""
        return ", ".join(mark.text for mark in self.marks) or "anything"

    def placed(self) -> Iterator[tuple[Mark, float, float, float]]:
        """Yield each mark with its corner and its scale. Only what a cell does hold can fill it."""
        marks = list(self.marks)
        if marks and not marks[0].is_denied and len(marks) <= 3 and all(x.is_denied for x in marks[1:]):
            yield marks[0], 0, 0, 1
            for number, mark in enumerate(marks[1:]):
                yield mark, round(SIDE * (0.62 - 0.6 * number), 1), round(SIDE * 0.62, 1), 0.36
            return
        across = math.ceil(math.sqrt(len(marks)))
        for number, mark in enumerate(marks):
            room = min(SIDE * 0.66, (SIDE - 2) / across)
            left, top = ((SIDE - room * count) / 2 + 1 for count in (across, math.ceil(len(marks) / across)))
            row, column = divmod(number, across)
            yield (
                mark,
                round(left + column * room, 1),
                round(top + row * room, 1),
                round((room - 2) / SIDE, 3),
            )


@dataclass(frozen=True)
class Patches:
    """The picture of a rule."""

    rule: Rule
    width: int
    height: int
    before: tuple[Square, ...]
    after: tuple[Square, ...]  # empty if the rule changes no cell
    edges: str  # an SVG path along the edges of the board
    origin: tuple[int, int]  # the middle of the rule's own cell
    letters: dict[str, str]  # the name of the variable that each stands for
    key: list[Swatch]  # for the predicates that the rule's words mention

    def title(self, square: Square) -> str:
        """Name a cell by its variables, and say what it holds."""
        names = (self.rule.lines.get(line, "") for line in enumerate(square.cell))
        return f"{', '.join(f'?{name}' for name in names)}: {square.text}"


def patches_of(rule: Rule, palette: Palette) -> Patches:
    """Lay a rule out."""
    rows, columns = (sorted({0, *(offset for own, offset in rule.lines if own == axis)}) for axis in (0, 1))
    literals = [x for cells in (rule.needs, rule.changes) for own in cells.values() for x in own]
    variables = list(dict.fromkeys(term for x in literals for term in x.args if isinstance(term, int)))
    marker = _Marker(palette, {v: ascii_uppercase[k % 26] for k, v in enumerate(variables)})
    pitch, before, after = SIDE + _GAP, [], []
    for cell in product(rows, columns) if rule.has_cells else ():
        x, y = (cell[1] - columns[0]) * pitch, (cell[0] - rows[0]) * pitch
        needs, changes = rule.needs.get(cell, []), rule.changes.get(cell, [])
        before.append(Square(cell, x, y, marker.before(needs), False))
        after.append(Square(cell, x, y, marker.after(needs, changes), bool(changes)))
    width, height = len(columns) * pitch - _GAP, len(rows) * pitch - _GAP
    edges = []
    for axis, offset in sorted(rule.edges):
        if axis == 0:
            edges.append(f"M0 {-4 if offset < rows[0] else height + 4}h{width}")
        else:
            edges.append(f"M{-4 if offset < columns[0] else width + 4} 0v{height}")
    return Patches(
        rule,
        width,
        height,
        tuple(before),
        tuple(after) if rule.changes else (),
        "".join(edges),
        (SIDE // 2 - columns[0] * pitch, SIDE // 2 - rows[0] * pitch),
        {letter: rule.names[variable] for variable, letter in marker.letters.items()},
        list(marker.key(rule.mentioned)),
    )


@dataclass(frozen=True)
class _Marker:
    """Turns the literals of one cell into marks."""

    palette: Palette
    letters: dict[int, str]  # by variable

    def before(self, literals: Sequence[Literal]) -> tuple[Mark, ...]:
        """Return the marks of what the cell holds, and then of what it must not."""
        literals = list(dict.fromkeys(literals))
        held = [x for x in literals if x.positive]
        denied = (x for x in literals if not x.positive and not any(self._excludes(y, x) for y in held))
        return (*self._held(held), *map(self._alone, denied))

    def after(self, needs: Sequence[Literal], changes: Sequence[Literal]) -> tuple[Mark, ...]:
        """Return the marks of the cell once it has changed. What is taken away leaves the ground."""
        if not changes:
            return self.before(needs)
        kept = [x for x in needs if x.positive and x.negated() not in changes]
        held = list(dict.fromkeys([*kept, *(x for x in changes if x.positive)]))
        decoder, grounds, gone = self.palette.decoder, list[Content](), list[Mark]()
        filled = {decoder.code_of[x.predicate] for x in held}
        for literal in (x for x in changes if not x.positive):
            code = decoder.code_of[literal.predicate]
            (ground,) = decoder.contents(code, set())
            if code in filled:
                continue
            if ground.place == UNKNOWN or self.palette.is_flag(code) or literal.negated() not in needs:
                gone.append(self._alone(literal))
            elif not held and not grounds:
                grounds.append(ground)
        return (*self._held(held), *(self._mark((ground,)) for ground in grounds), *gone)

    def key(self, predicates: Sequence[str]) -> Iterator[Swatch]:
        """Yield the look of each predicate that has one of its own."""
        decoder = self.palette.decoder
        for name in predicates:
            contents = decoder.contents(decoder.code_of[name], {Atom(name)})
            if contents[0].place != UNKNOWN:
                yield Swatch(self.palette.look(contents), name)

    def _excludes(self, held: Literal, denied: Literal) -> bool:
        """Say whether no value has both facts, so that the denial goes without saying."""
        decoder = self.palette.decoder
        code = decoder.code_of[held.predicate]
        if held.args or code != decoder.code_of[denied.predicate]:
            return False
        return len(decoder.contents(code, {_fact(held), _fact(denied)})) > 1

    def _held(self, literals: Sequence[Literal]) -> Iterator[Mark]:
        """Yield one mark for all the values that are named, and one for each variable."""
        decoder, facts = self.palette.decoder, dict[int, set[Atom]]()
        open_ones = [x for x in literals if x.args and isinstance(x.args[0], int)]
        for literal in (x for x in literals if x not in open_ones):
            facts.setdefault(decoder.code_of[literal.predicate], set()).add(_fact(literal))
        if facts:
            yield self._mark(tuple(x for code in sorted(facts) for x in decoder.contents(code, facts[code])))
        yield from map(self._alone, open_ones)

    def _alone(self, literal: Literal) -> Mark:
        """Return the mark of one literal."""
        if literal.args and isinstance(literal.args[0], int):
            letter = self.letters[literal.args[0]]
            return Mark(letter if literal.positive else f"not {letter}", None, letter, not literal.positive)
        decoder = self.palette.decoder
        contents = decoder.contents(decoder.code_of[literal.predicate], {_fact(literal)})
        return self._mark(contents, not literal.positive)

    def _mark(self, contents: tuple[Content, ...], is_denied: bool = False) -> Mark:
        """Return the mark of some values."""
        text = " and ".join(map(self.palette.name, contents))
        return Mark(f"not {text}" if is_denied else text, self.palette.look(contents), is_denied=is_denied)


def _fact(literal: Literal) -> Atom:
    """Return the fact of a literal that has no variable."""
    return Atom(literal.predicate, tuple(map(str, literal.args)))

"""Which variables of a schema are rows and columns of a board, where they lie, and what to call them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gsl.values.conditions import Literal
from gsl.values.domains import Domain
from gsl.values.numbers import Term
from gsl.values.views import COLUMNS, ROWS, View

_NOUNS = ("row", "column")
_SIDES = (("above", "below"), ("left", "right"))


class Line(NamedTuple):
    """A row or a column. Lines of one axis and one group lie at known distances from each other."""

    axis: int  # 0 for a row, and 1 for a column
    group: int  # from 0, in the order of the variables
    offset: int  # from the first line of its group

    @property
    def side(self) -> str:
        """Return an ending such as `-above` or `-left-2`, which is empty for the first line of a group."""
        if not self.offset:
            return ""
        distance = f"-{abs(self.offset)}" if abs(self.offset) > 1 else ""
        return f"-{_SIDES[self.axis][self.offset > 0]}{distance}"

    @property
    def name(self) -> str:
        """Return a name such as `row-above` or `other-column`."""
        group = ("", "other-", "third-", "further-")[min(self.group, 3)]
        return f"{group}{_NOUNS[self.axis]}{self.side}"


def scene_names(domain: Domain) -> dict[str, str]:
    """Return what scenes call each predicate that the domain takes straight from them."""
    return {
        predicate.name: predicate.grounding.name
        for predicate in domain.predicates
        if predicate.grounding is not None and predicate.grounding.constructor is None
    }


def place_names(view: View) -> dict[str, tuple[str, ...]]:
    """Return what the arguments are of each predicate that the view's grids give to a scene."""
    places: dict[str, tuple[str, ...]] = {}
    for grid in view.grids:
        for code in grid.codes:
            value = ("tile" if grid.tiles else "value",) if code.variable else ()
            places |= dict.fromkeys(code.predicates, (*_NOUNS, *value))
    for axis, noun in zip((ROWS, COLUMNS), _NOUNS, strict=True) if view.grids else ():
        places[axis.member] = (noun,)
        places |= dict.fromkeys((axis.step, axis.order), (noun, noun))
    return places


class Lines:
    """Finds the rows, columns and values among the variables of a domain that was learned from boards."""

    def __init__(self, domain: Domain, view: View) -> None:
        names, places = scene_names(domain), place_names(view)
        self._places = {name: places[own] for name, own in names.items() if own in places}
        self.steps = {name for name, own in names.items() if own in (ROWS.step, COLUMNS.step)}

    def placed(
        self,
        outer: Mapping[int, Line],
        variables: Sequence[int],
        required: Sequence[Literal],
        uses: Sequence[Literal],
    ) -> dict[int, Line]:
        """Return the `outer` lines, and a line for each variable that its `uses` show to be one.

        Only the `required` literals say which lines are neighbours.
        """
        lines, nouns = dict(outer), self._nouns(uses)
        steps = [x.args for x in required if x.positive and x.predicate in self.steps]
        _spread(lines, variables, steps)
        for variable in variables:
            if variable not in lines and nouns.get(variable) in _NOUNS:
                axis = _NOUNS.index(nouns[variable])
                groups = (line.group for line in lines.values() if line.axis == axis)
                lines[variable] = Line(axis, max(groups, default=-1) + 1, 0)
                _spread(lines, variables, steps)
        return lines

    def names(
        self, lines: Mapping[int, Line], variables: Sequence[int], uses: Sequence[Literal]
    ) -> dict[int, str]:
        """Name the variables that are lines or values. Several values are told apart by their cells."""
        nouns = self._nouns(uses)
        names = {variable: lines[variable].name for variable in variables if variable in lines}
        values = [variable for variable in variables if variable in nouns and variable not in lines]
        for value in values:
            cell = next(x.args[:2] for x in uses if x.predicate in self._places and value in x.args[2:])
            sides = (lines[term].side for term in cell if isinstance(term, int) and term in lines)
            names[value] = nouns[value] + ("".join(sides) if len(values) > 1 else "")
        return names

    def _nouns(self, uses: Iterable[Literal]) -> dict[Term, str]:
        """Say of each term what the first place is in which it stands."""
        nouns: dict[Term, str] = {}
        for literal in uses:
            for term, noun in zip(literal.args, self._places.get(literal.predicate, ()), strict=False):
                nouns.setdefault(term, noun)
        return nouns


def _spread(lines: dict[int, Line], variables: Sequence[int], steps: Sequence[tuple[Term, ...]]) -> None:
    """Add the variables that a chain of steps ties to a known line."""
    waiting = list(lines)
    while waiting:
        known = waiting.pop(0)
        line = lines[known]
        for first, second in steps:
            for here, there, way in ((first, second, 1), (second, first, -1)):
                if here == known and isinstance(there, int) and there in variables and there not in lines:
                    lines[there] = Line(line.axis, line.group, line.offset + way)
                    waiting.append(there)

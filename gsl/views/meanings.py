"""What a view reads, and what its predicates stand for, in words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gsl.naming.lines import place_names, scene_names
from gsl.naming.memories import parameters_of, what_it_remembers
from gsl.running.errors import counted, printable
from gsl.values.arrays import array_name, shape_text
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Domain
from gsl.values.memories import Memory
from gsl.values.views import COLUMNS, DEAD_END, ROWS, SUCCESSOR, Code, Grid, Value, View, Wraps
from gsl.views.codes import value_name, value_text

_MOST_VALUES = 12  # in one sentence


class Meaning(NamedTuple):
    """When a predicate is true of its parameters, whose names have no question marks."""

    parameters: tuple[str, ...]
    text: str


def meanings(domain: Domain, view: View | None, memories: Sequence[Memory] = ()) -> dict[str, Meaning]:
    """Return the meaning of each of the domain's predicates that the view makes, or that is a memory."""
    if view is None and not memories:
        return {}
    view = view or View()
    known = dict(_axis_meanings(view)) | dict(_cell_meanings(view))
    for memory in memories:
        known[memory.name] = Meaning(parameters_of(memory), f"a memory: {what_it_remembers(memory)}")
    for predicate in domain.predicates:
        name = predicate.grounding.name if predicate.grounding else None
        if view.coordinates and name is not None and name in view.coordinates.functions:
            owners = tuple(f"x{number}" for number in range(1, predicate.arity))
            fluent = quote(name) + (f"({', '.join(f'?{owner}' for owner in owners)})" if owners else "")
            known[name] = Meaning((*owners, "coordinate"), f"the number {fluent} is ?coordinate")
    return {name: known[own] for name, own in scene_names(domain).items() if own in known}


def _axis_meanings(view: View) -> Iterator[tuple[str, Meaning]]:
    """Yield the meanings of the predicates that put rows, columns or coordinates in order."""
    if view.ends:
        yield DEAD_END, Meaning((), "the episode has been lost, which no observation need show")
    if not view.grids:
        if view.coordinates:
            yield SUCCESSOR, Meaning(("coordinate", "next"), "?next is one more than ?coordinate")
        return
    for axis, noun, side in ((ROWS, "row", "below"), (COLUMNS, "column", "right of")):
        around = ", and the first follows the last" if f"{noun}s" in view.wraps else ""
        yield axis.member, Meaning((noun,), f"?{noun} is a {noun} of the board")
        yield axis.step, Meaning((noun, "next"), f"?next is the {noun} directly {side} ?{noun}{around}")
        yield axis.order, Meaning((noun, "later"), f"?later is a {noun} anywhere {side} ?{noun}")


def _cell_meanings(view: View) -> Iterator[tuple[str, Meaning]]:
    """Yield the meanings of the predicates that say what cells hold."""
    places = place_names(view)
    for grid in view.grids:
        for code in grid.codes:
            subject = f"the cell of {printable(grid.name)}" if grid.name else "the cell"
            channels = ", ".join(map(str, code.channels))
            where = f" in channel {channels}" if len(grid.codes) > 1 else ""
            for name in code.predicates:
                if code.variable:
                    what = (
                        f"shows ?tile{_aliases(code)}"
                        if grid.tiles
                        else f"holds ?value{where}{_aliases(code)}"
                    )
                else:
                    values = _some([value_text(value) for value in values_of(code, Atom(name))], " or ")
                    what = f"shows tile {values}" if grid.tiles else f"holds {values}{where}"
                yield name, Meaning(places[name], f"{subject} {what}")


def values_of(code: Code, fact: Atom) -> list[Value]:
    """Return the values that give a cell this fact."""
    return [value for value, facts in zip(code.values, code.facts, strict=True) if fact in facts]


def given_names(code: Code, place: int) -> list[str]:
    """Return the names that the user gave to the value at this place, or to its layers."""
    value, facts = code.values[place], code.facts[place]
    if code.variable:
        return [
            x.args[0] for x in facts if x.args[0] not in (value_text(value), value_name(code.stem, value))
        ]
    stems = tuple(value_name(code.stem, other) for other in code.values)
    return [x.predicate for x in facts if x.predicate != code.stem and not x.predicate.startswith(stems)]


def _aliases(code: Code) -> str:
    """Say which values the user's names for objects stand for."""
    pairs = [
        f"{quote(name)} is {value_text(value)}"
        for place, value in enumerate(code.values)
        for name in given_names(code, place)
    ]
    return f", where {_some(pairs, ' and ')}" if pairs else ""


def _some(texts: Sequence[str], last: str) -> str:
    """Join the texts with commas and a last word, and count those that are too many."""
    if len(texts) > _MOST_VALUES:
        texts = [*texts[: _MOST_VALUES - 1], f"{len(texts) - _MOST_VALUES + 1} more"]
    return last.join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def readings(view: View) -> list[str]:
    """Return a sentence for each array that the view reads, and for its coordinates."""
    found = [_grid_reading(grid, view.wraps) for grid in view.grids]
    found += [f"{array_name(name)} is read as a set of tuples, one for each row" for name in view.tuples]
    if view.coordinates is not None:
        parts = [f"the number {quote(name)}" for name in view.coordinates.functions]
        parts += [f"argument {place + 1} of {quote(name)}" for name, place in view.coordinates.predicates]
        kind = "rows or columns of the board" if view.grids else "coordinates"
        found += [f"read as {kind}: {_some(parts, ' and ')}"] if parts else []
    return list(map(printable, found))


def _grid_reading(grid: Grid, wraps: Wraps) -> str:
    """Say how one array is read."""
    channels = counted(grid.channels, "channel")
    layout = {
        "row": "one row",
        "plain": "rows by columns",
        "channels-last": f"rows by columns by {channels}",
        "channels-first": f"{channels} by rows by columns",
    }[grid.layout]
    parts = [f"{array_name(grid.name)} is read as a grid of {layout}"]
    if grid.tiles is not None:
        size, kinds = shape_text(grid.tiles.size), counted(len(grid.tiles.sprites), "kind")
        parts = [f"{array_name(grid.name)} is read as a picture of tiles of {size} pixels, of {kinds}"]
        sides = zip(grid.tiles.margins, ("above", "below", "on the left", "on the right"), strict=True)
        margins = [f"{counted(pixels, 'pixel')} {side}" for pixels, side in sides if pixels]
        if margins:
            parts.append(f"its margins are not read: {_some(margins, ' and ')}")
        if grid.tiles.grain:
            parts.append(f"grain with a standard deviation of {grid.tiles.grain:.2g} is ignored")
    if wraps:
        parts.append(f"its {' and '.join(wraps)} wrap around")
    return "; ".join(parts)

"""The cells of a grid: from the arrays of some scenes to the facts that each cell holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gsl.bits import Bools, Ints
from gsl.running.errors import InputError, listing
from gsl.values.arrays import Array, array_name, shape_text
from gsl.values.atoms import Atom
from gsl.values.views import COLUMNS, ROWS, Code, Grid, Layout, Value, View
from gsl.views import tiles
from gsl.views.codes import MOST_VALUES, distinct, value_name, value_text, with_value

_AXES = {"row": 1, "plain": 2, "channels-last": 3, "channels-first": 3}


def laid_out(values: Ints, layout: Layout) -> Ints:
    """Return an array as [rows, columns, channels]."""
    if layout == "channels-first":
        return values.transpose(1, 2, 0)
    return values if layout == "channels-last" else np.atleast_2d(values)[:, :, None]


def cells_of(grid: Grid, arrays: Sequence[Array]) -> tuple[Grid, Ints]:
    """Return the grid with any new kinds of tile, and [arrays, rows, columns, channels] of their cells.

    The arrays have one shape.
    """
    first = arrays[0]
    if (
        len(first.shape) != _AXES[grid.layout]
        or laid_out(first.values, grid.layout).shape[2] != grid.channels
    ):
        raise InputError(
            f"expected {array_name(grid.name)} to have the shape {_shape_in_words(grid)}, as in training, "
            f"found {shape_text(first.shape)}"
        )
    boards = [laid_out(array.values, grid.layout) for array in arrays]
    if grid.tiles is None:
        return grid, np.stack(boards)
    known, kinds = tiles.read(grid.tiles, grid.name, boards)
    return replace(grid, tiles=known), kinds[..., None]


def _shape_in_words(grid: Grid) -> str:
    """Say which shapes the grid reads, such as `rows by columns by 3`."""
    return {
        "row": "of one row",
        "plain": "rows by columns",
        "channels-last": f"rows by columns by {grid.channels}",
        "channels-first": f"{grid.channels} by rows by columns",
    }[grid.layout]


def with_new_values(grid: Grid, cells: Ints, notices: list[str]) -> Grid:
    """Return the grid with a code for each value of the cells. Add a notice that names the new ones."""
    codes = []
    for code in grid.codes:
        known, new = len(code.values), sorted(set(_values(grid, code, cells)[0]) - set(code.values))
        strangers = []
        for value in new:
            place = np.argwhere((cells[..., code.channels] == value).all(axis=-1))[0]
            name = value_name(code.stem, value) if grid.tiles else f"the value {value_text(value)}"
            facts = _overlay(grid, code, value, known)
            guess = f", taken for {' and '.join(map(str, facts))}" if facts else ""
            strangers.append(f"{name} (row {place[1]}, column {place[2]}{guess})")
            code = with_value(code, value, facts)
        if strangers:
            part = f"channel {code.channels[0]} of " if len(grid.codes) > 1 else ""
            fate = "rules move it as they do others" if code.variable else "how it behaves is a guess"
            notices.append(
                f"training never showed {listing(strangers)} in {part}{array_name(grid.name)}; {fate}"
            )
        codes.append(code)
    return replace(grid, codes=tuple(codes))


def _values(grid: Grid, code: Code, cells: Ints) -> tuple[list[Value], Ints]:
    """Return the distinct values that a code reads in the cells, and each cell's place among them."""
    found = distinct(cells[..., code.channels])
    if found is None:
        raise InputError(f"expected at most {MOST_VALUES} values in {array_name(grid.name)}, found more")
    return found


def _overlay(grid: Grid, code: Code, value: Value, known: int) -> tuple[Atom, ...] | None:
    """Return the facts of a new tile that looks like a known thing on other ground, if layers can say so."""
    if grid.tiles is None or code.variable is not None:
        return None
    for kinds in tiles.overlays(grid.tiles, value[0], known):
        thing, old_ground, new_ground = (set(code.facts[kind]) for kind in kinds)
        facts = thing - old_ground | new_ground
        if old_ground < thing and facts not in map(set, code.facts):
            return tuple(sorted(facts))
    return None


def truths(grid: Grid, cells: Ints) -> Iterator[tuple[Atom, Bools]]:
    """Yield each fact that some cell holds, with [arrays, rows, columns] of where it does."""
    for code in grid.codes:
        values, places = _values(grid, code, cells)
        facts = [code.facts[code.values.index(value)] for value in values]
        for fact in dict.fromkeys(fact for own in facts for fact in own):
            yield fact, np.array([fact in own for own in facts])[places]


def axis_atoms(view: View, shape: Sequence[int]) -> list[Atom]:
    """Return the static atoms that lay out a board of so many rows and columns."""
    atoms = []
    for axis, lines, count in zip((ROWS, COLUMNS), ("rows", "columns"), shape, strict=True):
        names = list(map(str, range(count)))
        atoms += [Atom(axis.member, (name,)) for name in names]
        atoms += [
            Atom(axis.step, pair) for pair in pairwise([*names, *names[:1]] if lines in view.wraps else names)
        ]
        if view.ordered:
            atoms += [
                Atom(axis.order, (one, other)) for k, one in enumerate(names) for other in names[k + 1 :]
            ]
    return atoms

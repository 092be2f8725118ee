"""Rival views of some logs: which arrays are grids, how they are laid out, and how their values are coded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from gsl.bits import Ints, unpack
from gsl.running.errors import InputError, printable
from gsl.running.limits import Limits
from gsl.values.arrays import BARE, Array, array_name, shape_text
from gsl.values.graphs import Dataset, Instance
from gsl.values.views import Code, Grid, Layout, Tiles, Value, View, Wraps
from gsl.views import coordinates
from gsl.views.cells import laid_out
from gsl.views.codes import MOST_VALUES, distinct, layered_code, object_code, plain_code
from gsl.views.layers import layerings
from gsl.views.logs import BoardLog, board_logs, with_rows
from gsl.views.tiling import find_tiles

_STEPS_PICTURED = 16  # by whose pictures the tiles are found
_PIXELS_PICTURED = 1 << 22
_LEAST_PICTURE = 24  # pixels on a side, below which an array with no tiles may still be a grid
_MOST_PIXELS_CHANGED = 8  # in a usual step, if each pixel of a larger one is to be a cell
_MOST_PREDICATES = 40  # of one code. More values than that can only be objects.
_STEPS_FOR_WRAPS = 2000
_WIDEST_TUPLE = 8
_SHORTEST_ROW = 4  # numbers. A pair or a triple is a place.


@dataclass(frozen=True, eq=False)
class Rival:
    """A view with grids, and the logs that it is to be tried on."""

    view: View
    logs: Sequence[BoardLog]


@dataclass(frozen=True, eq=False)
class Arrays:
    """What some logs hold that may be a grid."""

    data: Dataset  # with an array for each tuple that may be a board of one row
    grids: list[str]  # the arrays to read as grids, the board first
    tables: list[str]  # those to read as sets of tuples
    rows: list[str]  # the grids of one row that the scenes have as tuples
    is_certain: bool  # whether some grid cannot be read as tuples
    is_likely: bool  # whether steps move values within the board, and do not count them up and down

    @classmethod
    def of(cls, data: Dataset) -> "Arrays":
        """Sort the arrays of the logs."""
        rows = [] if any(instance.arrays for instance in data.instances) else _rows(data)
        data = Dataset(with_rows(instance, rows) for instance in data.instances) if rows else data
        examples = _examples(data)
        steady = [name for name in examples if all(_keeps_shape(i, name) for i in data.instances)]
        certain = [name for name, array in examples.items() if not _may_be_tuples(array, name in steady)]
        by_size = sorted(certain or steady, key=lambda name: -np.prod(sorted(examples[name].shape)[-2:]))
        alike = [name for name in steady if examples[name].shape == examples[by_size[0]].shape]
        grids = list(dict.fromkeys([*by_size[:1], *certain, *alike]))
        tables = [name for name in examples if name not in grids]
        is_likely = bool(certain) or any(_moves_values(_pairs(data, name)) for name in grids[:1])
        return cls(data, grids, tables, rows, bool(certain), is_likely)


def _moves_values(pairs: Sequence[tuple[Array, Array]]) -> bool:
    """Say whether most steps change several numbers of an array. A move in coordinates changes one."""
    changes = [np.sum(old.values != new.values) for old, new in pairs]
    return bool(np.median(changes) > 1 and pairs[0][0].shape[1:] != (2,))


def wrapping(logs: Sequence[BoardLog]) -> Wraps:
    """Return the axes of a board along which something may go off one end and come back at the other.

    That is so if a step changes both ends of a line, and not the cell between that lies next to the first.
    """
    has_jumps = np.zeros(2, np.bool_)
    for log in logs:
        cells, entries = next(iter(log.cells.values())), log.instance.log
        assert entries is not None
        for axis in (axis for axis in (0, 1) if cells.shape[1 + axis] > 2):
            ends = (entries.source[:_STEPS_FOR_WRAPS], entries.target[:_STEPS_FOR_WRAPS])
            before, after = (np.moveaxis(cells.take([0, 1, -1], 1 + axis)[end], 1 + axis, 0) for end in ends)
            first, second, last = (before != after).any(axis=-1)
            has_jumps[axis] |= (first & last & ~second).any()
    names: Wraps = ("rows", "columns")
    return tuple(name for name, jumps in zip(names, has_jumps, strict=True) if jumps)


def _examples(data: Dataset) -> dict[str, Array]:
    """Return the first array of each name."""
    found: dict[str, Array] = {}
    for instance in data.instances:
        for arrays in instance.arrays.values():
            for array in arrays:
                found.setdefault(array.name, array)
    return dict(sorted(found.items()))


def _rows(data: Dataset) -> list[str]:
    """Return the predicates that hold of one long tuple of numerals in each state."""
    long = [name for name, arity in data.arities.items() if arity >= _SHORTEST_ROW]
    places = coordinates.numeral_places(data) if long else {}

    def is_row(instance: Instance, name: str) -> bool:
        """Say whether the predicate has just one atom in each state."""
        relation = instance.relations.get(name)
        return relation is not None and (unpack(relation.bits, len(instance.states)).sum(axis=0) == 1).all()

    numerals = [name for name in long if all((name, k) in places for k in range(data.arities[name]))]
    return [name for name in numerals if all(is_row(instance, name) for instance in data.instances)]


def _keeps_shape(instance: Instance, name: str) -> bool:
    """Say whether every scene of a log has the array, and no step changes its shape."""
    shapes = {
        s: array.shape for s, arrays in instance.arrays.items() for array in arrays if array.name == name
    }
    if instance.log is None or len(shapes) < len(instance.states):
        return False
    steps = zip(instance.log.source.tolist(), instance.log.target.tolist(), strict=True)
    return all(shapes[source] == shapes[target] for source, target in steps)


def _may_be_tuples(array: Array, keeps_shape: bool) -> bool:
    """Say whether an array could be a tuple or a set of them. Few tuples are long, or have equal twins."""
    if array.name != BARE and len(array.shape) == 1:
        return True
    if not array.may_be_tuples:
        return False
    return not keeps_shape or array.shape[1] <= 2 or (array.shape[1] <= _WIDEST_TUPLE and not _repeats(array))


def _repeats(table: Array) -> bool:
    """Say whether a table has a row twice."""
    return len(np.unique(table.values, axis=0)) < table.shape[0]


def rivals(arrays: Arrays, limits: Limits) -> Iterator[Rival]:
    """Yield views of the grids, the likeliest first."""
    options = [_grids(arrays.data, name, limits) for name in arrays.grids]
    for some in zip_longest(*options):
        wanted = [grid or own[0] for grid, own in zip(some, options, strict=True)]
        plain = Dataset(replace(i, arrays=_without_rows(i)) for i in arrays.data.instances)
        grids, logs = board_logs(plain, wanted, limits)
        codings = [list(_codings(grid, logs)) for grid in grids]
        for codes in zip_longest(*codings):
            coded = (replace(g, codes=c or own[0]) for g, c, own in zip(grids, codes, codings, strict=True))
            yield Rival(View(tuple(coded), tuples=tuple(arrays.tables)), logs)


def _without_rows(instance: Instance) -> dict[int, tuple[Array, ...]]:
    """Return the arrays that the scenes had as they were read, since a view makes those of rows itself."""
    return {
        state: tuple(array for array in arrays if array.name == BARE or len(array.shape) > 1)
        for state, arrays in instance.arrays.items()
    }


def _grids(data: Dataset, name: str, limits: Limits) -> list[Grid]:
    """Return the ways to lay an array out as a board, the likeliest first."""
    pairs = _pairs(data, name)
    example = max((array for pair in pairs for array in pair), key=lambda array: array.may_be_picture)
    layouts = _layouts([array for array, _ in pairs if array.shape == example.shape])
    channels = [laid_out(example.values, layout).shape[2] for layout in layouts]
    if not example.may_be_picture:
        return [Grid(name, layout, count) for layout, count in zip(layouts, channels, strict=True)]
    pictures = np.array([[laid_out(array.values, layouts[0]) for array in pair] for pair in pairs])
    tiles = find_tiles(pictures, limits.max_cells)
    is_small = max(pictures.shape[2:4]) < _LEAST_PICTURE
    if tiles is not None and (not is_small or _is_coarse(pictures, tiles)):
        return [Grid(name, layouts[0], channels[0], tiles=tiles)]
    changed = (pictures[:, 0] != pictures[:, 1]).any(axis=-1).sum(axis=(1, 2))
    is_grid = is_small or np.median(changed) <= _MOST_PIXELS_CHANGED
    if is_grid and pictures[0, 0, :, :, 0].size <= limits.max_cells and distinct(pictures) is not None:
        return [Grid(name, layouts[0], channels[0])]
    raise InputError(
        f"expected {array_name(name)} to be a grid of few values or a picture made of tiles, found a picture "
        f"of {shape_text(example.shape)} with no tiles that recur; give a detector's boxes as scenes, or "
        "track its objects and use `gsl import`"
    )


def _is_coarse(pictures: Ints, tiles: Tiles) -> bool:
    """Say whether steps change whole tiles of a small picture, and not single pixels that may be cells."""
    changed = (pictures[:, 0] != pictures[:, 1]).any(axis=-1).sum(axis=(1, 2))
    return bool(np.median(changed) >= min(_MOST_PIXELS_CHANGED, tiles.size[0] * tiles.size[1]))


def _pairs(data: Dataset, name: str) -> list[tuple[Array, Array]]:
    """Return the array before and after a few steps, from all over the logs. All have one shape."""
    pairs = []
    for instance in data.instances:
        own = {s: array for s, arrays in instance.arrays.items() for array in arrays if array.name == name}
        if instance.log is not None:
            steps = zip(instance.log.source.tolist(), instance.log.target.tolist(), strict=True)
            pairs += [
                (own[s], own[t]) for s, t in steps if s in own and t in own and own[s].shape == own[t].shape
            ]
    if not pairs:
        names = printable(data.instances[0].name)
        raise InputError(f"{names}: expected {array_name(name)} to keep its shape in some step, found none")
    pairs = [pair for pair in pairs if pair[0].shape == pairs[0][0].shape]
    pairs = [pair for pair in pairs if pair[0] != pair[1]] or pairs
    count = min(len(pairs), _STEPS_PICTURED, max(4, _PIXELS_PICTURED // (2 * len(pairs[0][0].data))))
    return [pairs[number] for number in np.linspace(0, len(pairs) - 1, count).astype(int).tolist()]


def _layouts(arrays: Sequence[Array]) -> list[Layout]:
    """Return the layouts that arrays of one shape may have, the likeliest first.

    Of three axes, the channels are likely to be that end along which cells have the fewest values.
    """
    shape = arrays[0].shape
    if len(shape) < 3:
        return ["row" if len(shape) == 1 else "plain"]
    if arrays[0].may_be_picture and max(shape) >= _LEAST_PICTURE:
        return ["channels-last" if shape[2] <= shape[0] else "channels-first"]
    counts: dict[Layout, int] = {}
    for layout in ("channels-last", "channels-first"):
        found = distinct(np.stack([laid_out(array.values, layout) for array in arrays]))
        counts[layout] = MOST_VALUES if found is None else len(found[0])
    return [
        layout
        for layout in sorted(counts, key=counts.__getitem__)
        if counts[layout] <= 1.5 * min(counts.values())
    ]


def _codings(grid: Grid, logs: Sequence[BoardLog]) -> Iterator[tuple[Code, ...]]:
    """Yield rival ways to code the values of a grid, the likeliest first."""
    channels = tuple(range(logs[0].cells[grid.name].shape[3]))
    stem = f"{grid.name}-tile".lstrip("-") if grid.tiles else grid.name or "value"
    whole, apart = _values(grid, logs, channels), [_values(grid, logs, (k,)) for k in channels]
    if any(own is None for own in apart):
        raise InputError(f"expected at most {MOST_VALUES} values in {array_name(grid.name)}, found more")
    singles = [own or [] for own in apart]
    are_flags = [set(own) <= {(0,), (1,)} and grid.tiles is None for own in singles]
    stems = (
        [f"{grid.name or 'channel'}-{k}" for k in channels] if len(channels) > 1 else [grid.name or "marked"]
    )
    flags = tuple(plain_code((k,), stems[k], singles[k], True) for k in channels)
    if all(are_flags):
        yield flags
    if whole is not None and not (all(are_flags) and len(channels) == 1):
        objects = (object_code(channels, stem, whole, grid.name or "cell"),)
        is_numbering = 2 * len(whole) > logs[0].cells[grid.name][0, :, :, 0].size  # as a puzzle's tiles are
        if is_numbering:
            yield objects
        if len(whole) <= _MOST_PREDICATES:
            plain = plain_code(channels, stem, whole, False)
            for layers in layerings(*_steps(plain, grid, logs), len(whole)):
                yield (layered_code(plain, layers),)
            yield (plain,)
        if not is_numbering:
            yield objects
    if len(channels) > 1 and not all(are_flags):
        if sum(map(len, singles)) <= _MOST_PREDICATES:
            yield tuple(plain_code((k,), stems[k], singles[k], are_flags[k]) for k in channels)
        yield tuple(
            flags[k] if are_flags[k] else object_code((k,), stems[k], singles[k], stems[k]) for k in channels
        )


def _values(grid: Grid, logs: Sequence[BoardLog], channels: tuple[int, ...]) -> list[Value] | None:
    """Return the values that some channels have together, or None if they are too many."""
    values: set[Value] = set()
    for log in logs:
        found = distinct(log.cells[grid.name][..., channels])
        if found is None:
            return None
        values.update(found[0])
    return sorted(values) if len(values) <= MOST_VALUES else None


def _steps(code: Code, grid: Grid, logs: Sequence[BoardLog]) -> tuple[Ints, Ints]:
    """Return [steps, cells] of the places in `code.values`, before and after the distinct steps."""
    boards = []
    for log in logs:
        found, entries = distinct(log.cells[grid.name]), log.instance.log
        assert found is not None and entries is not None
        places = np.array([code.values.index(value) for value in found[0]], np.int16)[found[1]]
        ends = np.unique(np.column_stack([entries.source, entries.target])[~entries.refused], axis=0)
        boards.append(places.reshape(len(places), -1)[ends])
    widest = max(own.shape[2] for own in boards)
    steps = np.concatenate(
        [np.pad(own, [(0, 0), (0, 0), (0, widest - own.shape[2])], "edge") for own in boards]
    )
    return steps[:, 0], steps[:, 1]

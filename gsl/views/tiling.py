"""Finding the size and the place of a picture's tiles, by the length of the description that they give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsl.bits import Floats, Ints
from gsl.running.clock import checkpoint
from gsl.values.views import Tiles
from gsl.views.tiles import MOST_KINDS, clustered, cut, sprites_of

_KIND = 32.0  # nats for a kind of tile, times one more than the logarithm of its pixels
_PICTURES = 32  # that a description stands for, however many there are to judge by
_CELLS_FOR_A_KIND = 4  # at least, on average. Any picture is made of tiles that occur once.
_CLEARLY_LONGER = 1.5
_LEAST_SIDE = 3  # of a tile, in pixels
_LOSSY_GRAIN = 6.0  # that is assumed if no tiles are found without it, as in JPEG files
_MOST_GRAIN = 40.0
_QUARTILE = 0.6745  # of the standard normal distribution


class Spacing(NamedTuple):
    """Where the tiles lie along one axis of a picture."""

    size: int
    offset: int  # of the first tile; less than the size


@dataclass(frozen=True, eq=False)
class _Tiling:
    """A way to cut the pictures, with the length of describing them by it."""

    spacings: tuple[Spacing, Spacing]
    length: float
    tiles: Tiles | None


def find_tiles(pairs: Ints, most_cells: int) -> Tiles | None:
    """Return the tiles that describe pictures most briefly, or None if they are not made of tiles.

    `pairs` is [steps, 2, height, width, channels], the pictures before and after some steps.
    """
    grain, pictures = _grain(pairs), pairs.reshape(-1, *pairs.shape[2:])
    for assumed in (grain, max(2 * grain, _LOSSY_GRAIN)):
        tiles = _Search(pictures, assumed, most_cells).run()
        # Under enough grain, anything looks like one tile.
        if tiles is not None and len(tiles.sprites) > 1 and assumed <= _MOST_GRAIN:
            return tiles
    return None


def _grain(pairs: Ints) -> float:
    """Estimate the deviation of a pixel's noise. A step leaves most pixels as they were, but for that."""
    before, after = pairs[:, 0].astype(np.int16), pairs[:, 1]
    differences = abs(before - after)
    if np.mean(differences == 0) > 0.8 or (differences == 0).all(axis=(1, 2, 3)).any():
        return 0.0
    # Noise is cut off at black and at white, where it would seem less.
    is_unclipped = (np.minimum(before, after) > 0) & (np.maximum(before, after) < 255)
    median = float(np.median(differences[is_unclipped])) if is_unclipped.any() else 0.0
    if not median:
        return 0.0
    return round((median + 0.5) / _QUARTILE / math.sqrt(2), 2)


class _Search:
    """Tries square tiles at a few likely offsets, and then changes one axis at a time."""

    def __init__(self, pictures: Ints, grain: float, most_cells: int) -> None:
        self._pictures, self._grain, self._most_cells = pictures, grain, most_cells
        self._sides = pictures.shape[1:3]
        self._edges = [_edges(pictures, axis) for axis in (1, 2)]
        self._best = _Tiling((Spacing(1, 0), Spacing(1, 0)), np.inf, None)
        self._tried: set[tuple[Spacing, Spacing]] = set()

    def run(self) -> Tiles | None:
        """Return the best tiles that were found."""
        for size in range(min(self._sides), _LEAST_SIDE - 1, -1):
            for rows, columns in zip(self._likely(0, size), self._likely(1, size), strict=True):
                self._try(rows, columns)
        if self._best.tiles is None:
            for rows in self._periods(0):
                for columns in self._periods(1):
                    self._try(rows, columns)
        start = None
        while self._best.tiles is not None and self._best is not start:
            start = self._best
            for axis in (0, 1):
                self._vary(axis)
        return self._best.tiles if self._best.tiles is not None and self._stands_out() else None

    def _vary(self, axis: int) -> None:
        """Try other offsets and sizes along one axis."""
        size = self._best.spacings[axis].size
        sizes = range(_LEAST_SIDE, self._sides[axis] + 1)
        options = [Spacing(size, offset) for offset in range(size)]
        options += [spacing for other in sizes for spacing in self._likely(axis, other)]
        for option in options:
            rows, columns = self._best.spacings
            self._try(*((option, columns) if axis == 0 else (rows, option)))

    def _likely(self, axis: int, size: int) -> Iterator[Spacing]:
        """Yield the tiles of a size that begin in the corner, that are centred, and where edges recur."""
        yield Spacing(size, 0)
        yield Spacing(size, self._sides[axis] % size // 2)
        yield Spacing(size, int(self._recurrence(axis, size).argmax()))

    def _periods(self, axis: int) -> Sequence[Spacing]:
        """Return the few spacings at which edges recur most clearly."""
        sizes = range(_LEAST_SIDE, self._sides[axis] // 2 + 1)
        clearest = sorted(sizes, key=lambda size: -self._recurrence(axis, size).max() / math.sqrt(size))
        return [spacing for size in clearest[:4] for spacing in self._likely(axis, size)]

    def _recurrence(self, axis: int, size: int) -> Floats:
        """Return, for each offset, how strong the edges are between tiles of this size."""
        phase = np.arange(1, self._sides[axis]) % size
        totals, counts = np.bincount(phase, self._edges[axis], size), np.bincount(phase, minlength=size)
        return np.asarray(totals / np.maximum(1, counts) - self._edges[axis].mean())

    def _try(self, rows: Spacing, columns: Spacing) -> None:
        """Keep the tiling if it gives a shorter description than the best so far."""
        if (rows, columns) not in self._tried:
            self._tried.add((rows, columns))
            self._best = self._tiling(rows, columns, self._best.length) or self._best

    def _stands_out(self) -> bool:
        """Say whether the best tiles are far worse at some other offset.

        Things that move freely fall into small tiles of recurring kinds too, but wherever those are put.
        """
        rows, columns = self._best.spacings
        for shift in range(1, max(rows.size, columns.size)):
            lower, further = (Spacing(size, (offset + shift) % size) for size, offset in (rows, columns))
            if self._tiling(lower, further, _CLEARLY_LONGER * self._best.length) is None:
                return True
        return False

    def _tiling(self, rows: Spacing, columns: Spacing, bound: float) -> _Tiling | None:
        """Cut the pictures. Return None unless their description is shorter than the bound."""
        checkpoint()
        size = (rows.size, columns.size)
        row_count, below = divmod(self._sides[0] - rows.offset, rows.size)
        column_count, right = divmod(self._sides[1] - columns.offset, columns.size)
        cells, margins = row_count * column_count, (rows.offset, below, columns.offset, right)
        if not 3 <= cells <= self._most_cells:
            return None
        price = _KIND * (1 + math.log(rows.size * columns.size))
        pieces = cut(self._pictures, margins, size).reshape(len(self._pictures) * cells, -1)
        most = min(MOST_KINDS, max(cells, len(pieces) // _CELLS_FOR_A_KIND), bound / price)
        kinds = clustered(pieces, self._grain, int(most))
        if kinds is None:
            return None
        length = price * (kinds.max() + 1) + _length_of_cells(kinds.reshape(-1, cells))
        if length < bound:
            length += self._length_of_margins(margins, price)
        if length >= bound:
            return None
        sprites = sprites_of(pieces, kinds, (*size, self._pictures.shape[3]))
        return _Tiling((rows, columns), float(length), Tiles(margins, sprites, self._grain))

    def _length_of_margins(self, margins: Sequence[int], price: float) -> float:
        """Return the length of the margins, each look of which costs as much as a kind of tile."""
        above, below, left, right = margins
        is_margin = np.ones(self._sides, np.bool_)
        is_margin[above : self._sides[0] - below, left : self._sides[1] - right] = False
        if not is_margin.any():
            return 0.0
        count = len(self._pictures)
        looks = clustered(self._pictures[:, is_margin].reshape(count, -1), self._grain, count)
        assert looks is not None
        return float(price * (looks.max() + 0.5))


def _edges(pictures: Ints, axis: int) -> Floats:
    """Return how much each row or column of pixels differs from the one before it."""
    others = tuple(other for other in range(4) if other != axis)
    return np.asarray(abs(np.diff(pictures.astype(np.int16), axis=axis)).mean(axis=others))


def _length_of_cells(kinds: Ints) -> float:
    """Return the length of [pictures, cells] of kinds, each picture in full or by how it differs."""
    shares = np.bincount(kinds.ravel()) / kinds.size
    in_full = -np.log(shares)[kinds].sum(axis=1)
    changes = (kinds[1:] != kinds[:-1]).sum(axis=1)
    by_changes = changes * math.log(kinds.shape[1] * len(shares))
    return float(in_full[0] + _PICTURES * np.minimum(in_full[1:], by_changes).mean())

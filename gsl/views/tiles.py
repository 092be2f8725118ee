"""Reading a picture as a board of tiles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from gsl.bits import Floats, Ints, first_equal
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError
from gsl.values.arrays import Array, array_name, shape_text
from gsl.values.views import Tiles

MOST_KINDS = 128  # of tile in one picture's view

_PIXELS_AT_ONCE = 1 << 22
_DEVIATIONS = 7  # by which the distance between two tiles of one kind may exceed its mean


def cut(pictures: Ints, margins: Sequence[int], size: tuple[int, int]) -> Ints:
    """Cut [pictures, height, width, channels] into [pictures, rows, columns, values of a tile]."""
    count, height, width, channels = pictures.shape
    above, below, left, right = margins
    rows, columns = (height - above - below) // size[0], (width - left - right) // size[1]
    inner = pictures[:, above : height - below, left : width - right]
    blocks = inner.reshape(count, rows, size[0], columns, size[1], channels)
    return blocks.transpose(0, 1, 3, 2, 4, 5).reshape(count, rows, columns, -1)


def radius(grain: float, values: int) -> float:
    """Return the squared distance within which two tiles of so many values differ by grain alone."""
    return 2 * grain**2 * values * (1 + _DEVIATIONS * math.sqrt(2 / values))


def clustered(tiles: Ints, grain: float, most: int) -> Ints | None:
    """Number the kinds of [tiles, values] as they first appear. Return None if there are over `most`.

    Without grain, tiles of one kind are equal. With it, they lie near the first of them, their leader
    (Hartigan, 1975).
    """
    if not grain:
        leaders, kinds = np.unique(first_equal(tiles), return_inverse=True)
        return kinds if len(leaders) <= most else None
    points, left = tiles.astype(np.float32) - 128, np.ones(len(tiles), np.bool_)
    norms, kinds = np.einsum("ij,ij->i", points, points), np.zeros(len(tiles), np.int64)
    for kind in range(most):
        leader = int(left.argmax())
        distances = norms - 2 * (points @ points[leader]) + norms[leader]
        near = left & (distances <= radius(grain, tiles.shape[1]))
        near[leader] = True
        kinds[near] = kind
        left &= ~near
        if not left.any():
            return kinds
    return None


def read(tiles: Tiles, name: str, pictures: Sequence[Ints]) -> tuple[Tiles, Ints]:
    """Return the tiles with a sprite for each new kind, and [pictures, rows, columns] of the kinds.

    The pictures have one shape, height by width by channels.
    """
    _check_shape(tiles, name, pictures[0].shape)
    step, found = 1 + _PIXELS_AT_ONCE // pictures[0].size, []
    for first in range(0, len(pictures), step):
        checkpoint()
        pieces = cut(np.stack(pictures[first : first + step]), tiles.margins, tiles.size)
        tiles, kinds = _classified(tiles, name, pieces.reshape(-1, pieces.shape[-1]))
        found.append(kinds.astype(np.uint8).reshape(pieces.shape[:3]))
    return tiles, np.concatenate(found)


def _check_shape(tiles: Tiles, name: str, shape: tuple[int, ...]) -> None:
    """Refuse a picture that whole tiles and the margins do not fill."""
    above, below, left, right = tiles.margins
    inner = (shape[0] - above - below, shape[1] - left - right)
    if any(side <= 0 or side % size for side, size in zip(inner, tiles.size, strict=True)):
        margins = f" inside margins of {', '.join(map(str, tiles.margins))}" if any(tiles.margins) else ""
        raise InputError(
            f"expected {array_name(name)} to be a picture of whole tiles of {shape_text(tiles.size)} "
            f"pixels{margins}, found the shape {shape_text(shape)}"
        )


def _classified(tiles: Tiles, name: str, pieces: Ints) -> tuple[Tiles, Ints]:
    """Return the kind of each piece. Pieces that are like no sprite are clustered, and get new ones."""
    kinds = _nearest(tiles, pieces)
    unknown = np.flatnonzero(kinds < 0)
    if not len(unknown):
        return tiles, kinds
    new = clustered(pieces[unknown], tiles.grain, MOST_KINDS - len(tiles.sprites))
    if new is None:
        raise InputError(
            f"expected at most {MOST_KINDS} kinds of tile of {shape_text(tiles.size)} pixels in "
            f"{array_name(name)}, found more: its pictures are not made of the same few tiles"
        )
    kinds[unknown] = len(tiles.sprites) + new
    sprites = sprites_of(pieces[unknown], new, tiles.sprites[0].shape)
    return replace(tiles, sprites=(*tiles.sprites, *sprites)), kinds


def sprites_of(pieces: Ints, kinds: Ints, shape: tuple[int, ...]) -> tuple[Array, ...]:
    """Return the mean of each kind's pieces."""
    means = (pieces[kinds == kind].mean(axis=0) for kind in range(int(kinds.max()) + 1))
    return tuple(Array.of("", mean.round().astype(np.int64).reshape(shape)) for mean in means)


def _nearest(tiles: Tiles, pieces: Ints) -> Ints:
    """Return the number of the sprite that each piece shows, or -1."""
    sprites = _flat(tiles).astype(pieces.dtype)
    if not tiles.grain:
        first = first_equal(np.concatenate([sprites, pieces]))[len(sprites) :]
        return np.where(first < len(sprites), first, -1)
    points, centres = pieces.astype(np.float32) - 128, sprites.astype(np.float32) - 128
    distances = (centres**2).sum(axis=1) - 2 * (points @ centres.T)
    least = distances.min(axis=1) + np.einsum("ij,ij->i", points, points)
    return np.where(least <= radius(tiles.grain, pieces.shape[1]), distances.argmin(axis=1), -1)


def _flat(tiles: Tiles) -> Floats:
    """Return [kinds, values] of the sprites."""
    return np.stack([sprite.values.ravel() for sprite in tiles.sprites]).astype(float)


def overlays(tiles: Tiles, new: int, known: int) -> list[tuple[int, int, int]]:
    """Explain a new kind of tile as a thing on another ground, by the first `known` kinds.

    Each answer has the kind that shows the thing, the ground that it stands on there, and the new ground.
    The closest comes first.
    """
    channels = tiles.sprites[0].shape[2]
    sprites = _flat(tiles).reshape(len(tiles.sprites), -1, channels)
    noise = 3 * tiles.grain
    errors = ((sprites[:known] - sprites[new]) ** 2).sum(axis=2)  # [kinds, pixels]
    # Pixels on the thing's outline are blends, so a fit need only be far closer than any one known tile.
    room = errors.sum(axis=1).min() / 4
    found = []
    for thing, old_ground in permutations(range(known), 2):
        is_thing = (abs(sprites[thing] - sprites[old_ground]) > noise).any(axis=1)
        totals = errors[thing, is_thing].sum() + errors[:, ~is_thing].sum(axis=1)
        new_ground = int(totals.argmin())
        if totals[new_ground] < room:
            found.append((float(totals[new_ground]), (thing, old_ground, new_ground)))
    return [kinds for _, kinds in sorted(found)]

"""Board games whose observation is a picture of tiles."""

from typing import Any, ClassVar

import numpy as np

from bench.raw_worlds.boards import Crates, Fifteen
from bench.raw_worlds.world import Board

_TILE = 9  # pixels on a side
_MARGIN = 4  # pixels around the board
_MARGIN_GREY = 30

# The shape is values by height by width by colours. Each sprite is 3 by 3 squares of random colours.
_SPRITES = np.random.default_rng(7).integers(0, 256, (16, 3, 3, 3)).repeat(3, axis=1).repeat(3, axis=2)


class Drawn(Board):
    """This shows a board as a picture, with a sprite for each value, inside a margin."""

    grain: ClassVar[int] = 0  # the standard deviation of the noise in each pixel

    def observe(self) -> Any:
        rows, columns = self.size
        tiles = _SPRITES[self.cells].transpose(0, 2, 1, 3, 4)
        board = tiles.reshape(_TILE * rows, _TILE * columns, 3)
        margins = [(_MARGIN, _MARGIN), (_MARGIN, _MARGIN), (0, 0)]
        picture = np.pad(board, margins, constant_values=_MARGIN_GREY)
        camera = np.random.default_rng(self.rng.randrange(10**9))
        noise = camera.normal(0, self.grain, picture.shape)
        return np.clip(picture + noise, 0, 255).astype(np.uint8)

    def shows(self, goal: Any) -> bool:
        difference = np.abs(self.observe().astype(int) - goal)
        return bool(difference.max() <= 10 * self.grain)


class CratesPicture(Drawn, Crates):
    """This is Sokoban as a picture."""


class FifteenPhoto(Drawn, Fifteen):
    """This is the sliding puzzle with a camera's grain, so that no two pictures are equal."""

    grain = 8

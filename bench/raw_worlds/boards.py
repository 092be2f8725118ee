"""Games whose observation is an array of whole numbers or booleans."""

import numpy as np

from bench.raw_worlds.world import WAYS, Board, cells_where, moved


class Crates(Board):
    """This is Sokoban, with one value in each cell."""

    sizes = ((6, 7), (10, 12))
    WALL, FLOOR, TARGET, CRATE_ON_TARGET, CRATE, PLAYER, PLAYER_ON_TARGET = range(7)

    def begin(self) -> None:
        shares = {self.WALL: 1, self.FLOOR: 8, self.TARGET: 3, self.CRATE_ON_TARGET: 1, self.CRATE: 2}
        self.cells = self.walled(shares)
        self.cells[self.somewhere()] = self.PLAYER

    def do(self, action: str) -> None:
        cells = self.cells
        free = (self.FLOOR, self.TARGET)
        here = cells_where(cells >= self.PLAYER)[0]
        ahead = moved(here, WAYS[action])
        beyond = moved(ahead, WAYS[action])
        if cells[ahead] in (self.CRATE, self.CRATE_ON_TARGET) and cells[beyond] in free:
            cells[beyond] = self.CRATE if cells[beyond] == self.FLOOR else self.CRATE_ON_TARGET
            cells[ahead] = self._ground(cells[ahead])
        if cells[ahead] in free:
            cells[ahead] = self.PLAYER if cells[ahead] == self.FLOOR else self.PLAYER_ON_TARGET
            cells[here] = self._ground(cells[here])

    def _ground(self, value: int) -> int:
        """Return what lies under a crate or the player."""
        return self.FLOOR if value in (self.CRATE, self.PLAYER) else self.TARGET


class Boulders(Board):
    """A digger moves through air and earth.

    Whatever is done, each boulder with air below it falls one cell, unless the digger goes there.
    """

    sizes = ((7, 7), (10, 12))
    actions = (*WAYS, "wait")
    WALL, AIR, EARTH, BOULDER, DIGGER = range(5)

    def begin(self) -> None:
        self.cells = self.walled({self.WALL: 1, self.AIR: 5, self.EARTH: 7, self.BOULDER: 4})
        self.cells[self.somewhere()] = self.DIGGER

    def do(self, action: str) -> None:
        cells = self.cells
        before = cells.copy()
        here = cells_where(cells == self.DIGGER)[0]
        ahead = moved(here, WAYS.get(action, (0, 0)))
        if before[ahead] in (self.AIR, self.EARTH):
            cells[here] = self.AIR
            cells[ahead] = self.DIGGER
        for boulder in cells_where(before == self.BOULDER):
            below = moved(boulder, WAYS["down"])
            if before[below] == cells[below] == self.AIR:
                cells[boulder] = self.AIR
                cells[below] = self.BOULDER


class Fifteen(Board):
    """This is the sliding puzzle, with 0 for the gap.

    The larger board has values that the smaller one never shows.
    """

    sizes = ((3, 3), (4, 4))
    steps = 1000

    def begin(self) -> None:
        count = self.size[0] * self.size[1]
        self.cells = np.reshape(self.rng.sample(range(count), count), self.size)

    def do(self, action: str) -> None:
        gap = cells_where(self.cells == 0)[0]
        tile = moved(gap, WAYS[action])
        if self.has(tile):
            self.cells[gap] = self.cells[tile]
            self.cells[tile] = 0


class Painter(Board):
    """A robot walks on a board with three boolean channels: wall, robot and paint.

    `press` flips the paint under the robot and on its four sides, but not on walls.
    """

    sizes = ((6, 6), (8, 9))
    actions = (*WAYS, "press")

    def begin(self) -> None:
        ground = self.walled({0: 1, 1: 4, 2: 3})  # wall, bare floor and painted floor
        nobody = np.zeros(self.size, bool)
        self.cells = np.stack([ground == 0, nobody, ground == 2], axis=-1)
        self.cells[self.somewhere()] = (False, True, False)

    def do(self, action: str) -> None:
        wall, robot, paint = np.moveaxis(self.cells, -1, 0)
        here = cells_where(robot)[0]
        if action == "press":
            for way in [(0, 0), *WAYS.values()]:
                cell = moved(here, way)
                if not wall[cell]:
                    paint[cell] = not paint[cell]
            return
        ahead = moved(here, WAYS[action])
        if not wall[ahead]:
            robot[here] = False
            robot[ahead] = True

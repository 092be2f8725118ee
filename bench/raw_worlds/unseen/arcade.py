"""Small games, observed as integer boards, as channels, as a dictionary and as a picture."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.raw_worlds.unseen.game import Game
from bench.raw_worlds.world import WAYS, Cell, moved


class IceCave(Game[Cell]):
    """A skater slides over ice until a rock is ahead or snow is underfoot, and must stop on the exit.

    The observation has one value in each cell. The skater's value also says what is underfoot.
    """

    sizes = ((7, 7), (11, 13))
    ICE, ROCK, SNOW, EXIT = range(4)
    SKATER = 4  # added to the value of the ground

    def draw(self) -> Cell:
        rocks = self.random_walls(0.15)
        free = self.all_cells() - rocks
        start, way_out, *snow = self.some(free, 2 + len(free) // 8)
        self.ground = np.full(self.size, self.ICE)
        for cell in rocks:
            self.ground[cell] = self.ROCK
        for cell in snow:
            self.ground[cell] = self.SNOW
        self.ground[way_out] = self.EXIT
        return start

    def after(self, state: Cell, action: str) -> Cell:
        while self.ground[moved(state, WAYS[action])] != self.ROCK:
            state = moved(state, WAYS[action])
            if self.ground[state] != self.ICE:
                break
        return state

    def is_won(self, state: Cell) -> bool:
        return bool(self.ground[state] == self.EXIT)

    def view(self, state: Cell) -> Any:
        board = self.ground.copy()
        board[state] += self.SKATER
        return board


@dataclass(frozen=True)
class SnakeState:
    body: tuple[Cell, ...]  # from the head to the tail
    apples: frozenset[Cell]


class Snake(Game[SnakeState]):
    """A snake grows by one cell with each apple, and must eat them all. It refuses to hit a wall or itself.

    A cell shows 0 if it is empty, 1 for a wall, 2 for an apple and 3 for the head.
    The rest of the body shows 4 to 7, for the way to the next part towards the head.
    """

    sizes = ((7, 7), (9, 11))
    episode = 30
    WALL, APPLE, HEAD, BODY = range(1, 5)

    def draw(self) -> SnakeState:
        self.walls = self.border()
        free = self.all_cells() - self.walls
        head = self.some(free, 1)[0]
        neighbours = {moved(head, way) for way in WAYS.values()}
        tail = self.some(neighbours & free, 1)[0]
        apples = self.some(free - {head, tail}, 3)
        return SnakeState((head, tail), frozenset(apples))

    def after(self, state: SnakeState, action: str) -> SnakeState:
        ahead = moved(state.body[0], WAYS[action])
        if ahead in self.walls or ahead in state.body:
            return state
        rest = state.body if ahead in state.apples else state.body[:-1]
        return SnakeState((ahead, *rest), state.apples - {ahead})

    def is_won(self, state: SnakeState) -> bool:
        return not state.apples

    def view(self, state: SnakeState) -> Any:
        board = np.zeros(self.size, np.int8)
        for cell in self.walls:
            board[cell] = self.WALL
        for cell in state.apples:
            board[cell] = self.APPLE
        board[state.body[0]] = self.HEAD
        for leader, part in zip(state.body, state.body[1:], strict=False):
            neighbours = [moved(part, way) for way in WAYS.values()]
            board[part] = self.BODY + neighbours.index(leader)
        return board


@dataclass(frozen=True)
class FreewayState:
    chicken: Cell
    time: int  # modulo the width, after which the traffic repeats


class Freeway(Game[FreewayState]):
    """A chicken crosses lanes from the bottom row to the top one, as in MinAtar's game of that name.

    After the chicken's move each car drives one cell, and one that leaves comes back on the other side.
    A chicken that then shares a cell with a car goes back to the bottom row.
    The observation has three boolean channels: the chicken, cars going left and cars going right.
    """

    sizes = ((6, 6), (10, 10))
    actions = ("up", "down", "wait")

    def draw(self) -> FreewayState:
        rows, columns = self.size
        self.cars: dict[Cell, int] = {}  # from a car's first cell to its speed
        for row in range(1, rows - 1):
            speed = self.rng.choice((-1, 1))
            for column in self.rng.sample(range(columns), self.rng.randint(1, columns // 3)):
                self.cars[row, column] = speed
        return FreewayState((rows - 1, self.rng.randrange(columns)), 0)

    def after(self, state: FreewayState, action: str) -> FreewayState:
        rows, columns = self.size
        row, column = moved(state.chicken, WAYS.get(action, (0, 0)))
        row = min(max(row, 0), rows - 1)
        time = (state.time + 1) % columns
        if (row, column) in self._traffic(time):
            row = rows - 1
        return FreewayState((row, column), time)

    def is_won(self, state: FreewayState) -> bool:
        return state.chicken[0] == 0

    def view(self, state: FreewayState) -> Any:
        channels = np.zeros((*self.size, 3), bool)
        chicken, leftwards, rightwards = np.moveaxis(channels, -1, 0)
        chicken[state.chicken] = True
        for cell, speed in self._traffic(state.time).items():
            lane = leftwards if speed < 0 else rightwards
            lane[cell] = True
        return channels

    def _traffic(self, time: int) -> dict[Cell, int]:
        """Return the cells of the cars at this time, each with the car's speed."""
        columns = self.size[1]
        return {(row, (column + speed * time) % columns): speed for (row, column), speed in self.cars.items()}


@dataclass(frozen=True)
class DungeonState:
    hero: Cell
    cleared: frozenset[Cell] = frozenset()  # the cells whose key, gem or door has gone
    keys: int = 0
    gems: int = 0


class Dungeon(Game[DungeonState]):
    """A hero picks up keys and gems by walking onto them. Walking into a door opens it and uses up a key.

    A wall with a door parts each room from the next. The goal is to hold every gem.
    The observation is a dictionary of the map and the counts of keys and gems.
    """

    sizes = ((5, 7), (8, 13))
    steps = 5000
    episode = 100
    partial_goal = True
    FLOOR, WALL, DOOR, KEY, GEM, HERO = range(6)

    def draw(self) -> DungeonState:
        rows, columns = self.size
        self.layout = np.full(self.size, self.WALL)
        self.layout[1:-1, 1:-1] = self.FLOOR
        partitions = range(3, columns - 2, 3)
        for column in partitions:
            self.layout[:, column] = self.WALL
            self.layout[self.rng.randrange(1, rows - 1), column] = self.DOOR
        free = [cell for cell in self.all_cells() if self.layout[cell] == self.FLOOR]
        self.all_gems = len(partitions) + 1
        things = [self.KEY] * (len(partitions) + 1) + [self.GEM] * self.all_gems
        hero, *places = self.some(free, 1 + len(things))
        for cell, thing in zip(places, things, strict=True):
            self.layout[cell] = thing
        return DungeonState(hero)

    def after(self, state: DungeonState, action: str) -> DungeonState:
        ahead = moved(state.hero, WAYS[action])
        thing = self.FLOOR if ahead in state.cleared else int(self.layout[ahead])
        if thing == self.WALL or (thing == self.DOOR and state.keys == 0):
            return state
        if thing == self.FLOOR:
            return replace(state, hero=ahead)
        keys = state.keys + (thing == self.KEY) - (thing == self.DOOR)
        gems = state.gems + (thing == self.GEM)
        return DungeonState(ahead, state.cleared | {ahead}, keys, gems)

    def is_won(self, state: DungeonState) -> bool:
        return state.gems == self.all_gems

    def view(self, state: DungeonState) -> Any:
        board = self.layout.copy()
        for cell in state.cleared:
            board[cell] = self.FLOOR
        board[state.hero] = self.HERO
        return {"map": board, "keys": state.keys, "gems": state.gems}

    def wanted(self) -> Any:
        return {"gems": self.all_gems}


@dataclass(frozen=True)
class PelletState:
    eater: Cell
    facing: str
    pellets: frozenset[Cell]


class PelletMazePicture(Game[PelletState]):
    """An eater must clear a maze of pellets, as in Pac-Man without ghosts.

    The eater turns the way that it is sent, even against a wall.
    A tunnel leads from the left edge to the right one, and back.
    The observation is a picture with tiles of 12 pixels.
    """

    sizes = ((7, 7), (9, 12))
    TILE = 12
    BLUE, WHITE, YELLOW = (33, 33, 222), (255, 230, 200), (255, 255, 0)

    def draw(self) -> PelletState:
        rows, columns = self.size
        row = self.rng.randrange(1, rows - 1)
        tunnel = {(row, column) for column in (0, 1, columns - 2, columns - 1)}
        self.walls = self.random_walls(0.25) - tunnel
        eater, *pellets = self.some(self.all_cells() - self.walls, 2 + columns // 2)
        return PelletState(eater, "right", frozenset(pellets))

    def after(self, state: PelletState, action: str) -> PelletState:
        row, column = moved(state.eater, WAYS[action])
        ahead = (row, column % self.size[1])
        if ahead in self.walls:
            return replace(state, facing=action)
        return PelletState(ahead, action, state.pellets - {ahead})

    def is_won(self, state: PelletState) -> bool:
        return not state.pellets

    def view(self, state: PelletState) -> Any:
        rows, columns = self.size
        picture = np.zeros((rows * self.TILE, columns * self.TILE, 3), np.uint8)
        down, across = np.indices((self.TILE, self.TILE)) - (self.TILE - 1) / 2
        radius = np.hypot(down, across)
        for cell in self.walls:
            self._tile(picture, cell)[:] = self.BLUE
        for cell in state.pellets:
            self._tile(picture, cell)[radius < 2] = self.WHITE
        way = WAYS[state.facing]
        mouth = way[0] * down + way[1] * across > 0.8 * radius
        self._tile(picture, state.eater)[(radius < 5) & ~mouth] = self.YELLOW
        return picture

    def _tile(self, picture: NDArray[np.uint8], cell: Cell) -> NDArray[np.uint8]:
        """Return the part of the picture that shows the cell, as a view to paint on."""
        top = cell[0] * self.TILE
        left = cell[1] * self.TILE
        return picture[top : top + self.TILE, left : left + self.TILE]

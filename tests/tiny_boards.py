"""Small worlds on boards, each with a start of any size, a pure step, and its actions."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import gsl

WAYS = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}


@dataclass(frozen=True)
class Game:
    start: Callable  # of a random generator and a size
    after: Callable  # of a state, a label and its arguments
    actions: Callable = lambda size: [(way,) for way in WAYS]
    sizes: tuple = ((5, 6), (8, 7))

    def logs(self, show=lambda state: state, size=None, steps=600, seed=0, mislabelled=0.0):
        """Play at random, in runs of 20 steps."""
        rng, size, logs = random.Random(seed), size or self.sizes[0], []
        for run in range(steps // 20):
            state, entries = self.start(rng, size), []
            for _ in range(20):
                action = told = rng.choice(self.actions(size))
                if rng.random() < mislabelled:
                    told = rng.choice(self.actions(size))
                entries.append({"scene": show(state), "action": list(told)})
                state = self.after(state, *action)
            logs.append(gsl.log([*entries, {"scene": show(state)}], name=f"run{run}", whole=True))
        return logs

    def problem(self, seed, steps=12):
        """Return a start of the larger size, and where some random play leads from it."""
        rng, size = random.Random(seed), self.sizes[1]
        start = goal = self.start(rng, size)
        for _ in range(steps):
            goal = self.after(goal, *rng.choice(self.actions(size)))
        return start, goal

    def outcome(self, state, plan):
        """Carry a plan out."""
        given = len(self.actions(self.sizes[0])[0]) - 1
        for label, arguments in plan.steps:
            state = self.after(state, label, *(int(x) if x.isdigit() else x for x in arguments[:given]))
        return state


def scattered(rng, size, shares):
    return np.reshape(rng.choices(range(len(shares)), shares, k=int(np.prod(size))), size)


def with_one(rng, board, value):
    board[tuple(rng.randrange(side) for side in board.shape)] = value
    return board


def inside(board, cell):
    return all(0 <= place < side for place, side in zip(cell, board.shape, strict=True))


def where(board, value):
    return tuple(np.argwhere(board == value)[0].tolist())


def ahead(cell, way, steps=1):
    return tuple(place + steps * move for place, move in zip(cell, WAYS[way][-len(cell) :], strict=True))


def push(board, way):
    """0 is floor, 1 a wall, 2 a crate and 3 the agent."""
    board, here = board.copy(), where(board, 3)
    next_to, beyond = ahead(here, way), ahead(here, way, 2)
    if inside(board, beyond) and (board[next_to], board[beyond]) == (2, 0):
        board[next_to], board[beyond] = 0, 2
    if inside(board, next_to) and board[next_to] == 0:
        board[here], board[next_to] = 0, 3
    return board


def slide(board, way):
    board, gap = board.copy(), where(board, 0)
    if inside(board, ahead(gap, way)):
        board[gap], board[ahead(gap, way)] = board[ahead(gap, way)], 0
    return board


def skate(board, way):
    while not np.array_equal(after := walk(board, way), board):
        board = after
    return board


def walk(board, way):
    """1 is a wall and 3 the agent."""
    board, here = board.copy(), where(board, 3)
    if inside(board, ahead(here, way)) and board[ahead(here, way)] != 1:
        board[here], board[ahead(here, way)] = 0, 3
    return board


def around(board, way):
    """The agent leaves on the left to come back on the right, but stops at the top and the bottom."""
    middle = board.shape[1] // 2 - where(board, 3)[1]
    return np.roll(walk(np.roll(board, middle, axis=1), way), -middle, axis=1)


def click(board, _, row, column):
    board = board.copy()
    for cell in [(row, column), *(ahead((row, column), way) for way in WAYS)]:
        if inside(board, cell):
            board[cell] ^= 1
    return board


def drop(board, label, column):
    board, free = board.copy(), np.flatnonzero(board[:, column] == 0)
    if len(free):
        board[free[-1], column] = 1 + (label == "yellow")
    return board


def unlock(state, way):
    """2 is a key, which the agent counts, and 4 a door, which takes one."""
    board, keys = state
    cell = ahead(where(board, 3), way)
    there = board[cell] if inside(board, cell) else 1
    if there == 4 and not keys:
        return state
    return walk(board, way), keys + int(there == 2) - int(there == 4)


PUSHING = Game(lambda rng, size: with_one(rng, scattered(rng, size, [6, 1, 2]), 3), push)
CORRIDOR = Game(PUSHING.start, push, lambda size: [("left",), ("right",)], ((7,), (12,)))
MAZE = Game(lambda rng, size: with_one(rng, scattered(rng, size, [4, 1]), 3), walk)
SKATING = Game(MAZE.start, skate, sizes=((6, 6), (12, 11)))
CYLINDER = Game(MAZE.start, around)
PUZZLE = Game(
    lambda rng, size: np.reshape(rng.sample(range(size[0] * size[1]), size[0] * size[1]), size),
    slide,
    sizes=((3, 3), (4, 4)),
)
LIGHTS = Game(
    lambda rng, size: scattered(rng, size, [1, 1]),
    click,
    lambda size: [("click", *cell) for cell in np.ndindex(size)],
    ((4, 4), (5, 6)),
)
DROPPING = Game(
    lambda rng, size: np.zeros(size, int),
    drop,
    lambda size: [(colour, column) for colour in ("red", "yellow") for column in range(size[1])],
    ((4, 4), (6, 7)),
)
DOORS = Game(lambda rng, size: (with_one(rng, scattered(rng, size, [5, 1, 2, 0, 2]), 3), 0), unlock)


def sprites(side=6, channels=3):
    return (
        np.random.default_rng(1)
        .integers(0, 256, (16, side // 2, side // 2, channels))
        .repeat(2, 1)
        .repeat(2, 2)
    )


def picture(board, margins=((0, 0), (0, 0)), grain=0, tiles=None):
    blocks = (sprites() if tiles is None else tiles)[board].transpose(0, 2, 1, 3, 4)
    pixels = blocks.reshape(blocks.shape[0] * blocks.shape[1], -1, blocks.shape[4])
    pixels = np.pad(pixels, [*margins, (0, 0)], constant_values=90)
    return np.clip(pixels + _GRAIN.normal(0, grain, pixels.shape), 0, 255).astype(np.uint8)


_GRAIN = np.random.default_rng(0)

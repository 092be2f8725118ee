"""Worlds of arrays, pictures and coordinates are learned on small boards, and hold on larger ones."""

import io
import random

import numpy as np
import pytest
from PIL import Image
from tiny_boards import (
    CORRIDOR,
    CYLINDER,
    DOORS,
    DROPPING,
    LIGHTS,
    MAZE,
    PUSHING,
    PUZZLE,
    SKATING,
    WAYS,
    Game,
    picture,
    sprites,
    walk,
    where,
)

import gsl


def cells(board, value):
    return np.argwhere(board == value).tolist()


def as_jpeg(board):
    file = io.BytesIO()
    Image.fromarray(picture(board, tiles=sprites(10))).save(file, "JPEG", quality=95, subsampling=0)
    return np.asarray(Image.open(file))


def with_objects(board):
    walls = [(f"wall{number}", cell) for number, cell in enumerate(cells(board, 1))]
    facts = [
        f"{axis}({name}) = {n}"
        for name, cell in [("me", where(board, 3)), *walls]
        for axis, n in zip("yx", cell, strict=True)
    ]
    return [*facts, "agent(me)", *(f"wall({name})" for name, _ in walls)]


def walled(rng, size):
    return np.pad(MAZE.start(rng, (size[0] - 2, size[1] - 2)), 1, constant_values=1)


ROOM = Game(walled, walk, sizes=((5, 6), (9, 8)))
SPELLINGS = {
    "array": (PUSHING, lambda board: board),
    "nested lists": (PUSHING, np.ndarray.tolist),
    "whole floats": (PUSHING, lambda board: board.astype(np.float32)),
    "negative values": (PUSHING, lambda board: 1000 * board - 1500),
    "one-hot, channels last": (PUSHING, lambda board: board[..., None] == np.arange(4)),
    "one-hot, channels first": (PUSHING, lambda board: board == np.arange(1, 4)[:, None, None]),
    "a colour for each cell": (PUSHING, lambda board: sprites()[:, 0, 0][board].astype(np.uint8)),
    "two arrays": (PUSHING, lambda board: {"walls": board == 1, "things": board * (board > 1)}),
    "a grid and a pair": (PUSHING, lambda board: {"map": board % 3, "pos": where(board, 3)}),
    "a grid and x, y": (PUSHING, lambda b: {"map": b % 3, "x": where(b, 3)[1], "y": where(b, 3)[0]}),
    "a bare row": (CORRIDOR, lambda row: row),
    "a row in a dictionary": (CORRIDOR, lambda row: {"track": row.tolist()}),
    "short rows in a dictionary": (PUZZLE, lambda board: {"board": board.tolist()}),
    "picture with uneven margins": (PUSHING, lambda board: picture(board, ((5, 1), (0, 3)))),
    "grey picture": (PUSHING, lambda board: picture(board)[..., 0]),
    "picture with channels first": (PUSHING, lambda board: picture(board).transpose(2, 0, 1)),
    "oblong tiles": (PUSHING, lambda board: picture(board, tiles=sprites().repeat(2, 2)[:, :, :10])),
    "flat colours": (PUSHING, lambda board: picture(board, tiles=sprites(2).repeat(4, 1).repeat(4, 2))),
    "grain, and new tiles": (PUZZLE, lambda board: picture(board, ((2, 2), (2, 2)), grain=6)),
    "JPEG": (PUSHING, as_jpeg),
    "pairs": (ROOM, lambda board: {"me": where(board, 3), "walls": cells(board, 1)}),
    "numbers and atoms": (
        ROOM,
        lambda b: [
            "y = {}".format(*where(b, 3)),
            f"x = {where(b, 3)[1]}",
            *(["wall", x, y] for y, x in cells(b, 1)),
        ],
    ),
    "numbers of objects": (ROOM, with_objects),
    "arguments that are a cell": (LIGHTS, lambda board: board),
    "an argument that is a column": (DROPPING, lambda board: board),
    "a count beside the grid": (DOORS, lambda state: {"map": state[0], "keys": state[1]}),
    "a step counter": (
        Game(lambda *x: (MAZE.start(*x), 0), lambda s, way: (walk(s[0], way), s[1] + 1)),
        lambda s: {"map": s[0], "time": s[1]},
    ),
    "sliding": (SKATING, lambda board: board),
    "wrapping": (CYLINDER, lambda board: board),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_world_is_learned_small_and_holds_large(name, tmp_path):
    game, show = SPELLINGS[name]
    result = gsl.learn(game.logs(show), out=tmp_path)
    model = gsl.load_model(tmp_path)
    assert (model, model.outliers, model.domain.has_chance) == (result.model, (), False)
    assert gsl.verify(model, game.logs(show, game.sizes[1], steps=200, seed=1))
    for seed in range(2):
        start, goal = game.problem(seed, steps=3 if game in (LIGHTS, DROPPING) else 12)
        plan = gsl.plan(model, show(start), show(goal), time_limit=60)
        end = game.outcome(start, plan)
        assert plan
        assert np.array_equal(*((state[0] if isinstance(state, tuple) else state) for state in (end, goal)))


def test_wrong_labels_are_set_aside_and_leave_the_rules_right():
    model = gsl.learn(PUSHING.logs(steps=1200, mislabelled=0.03)).model
    assert 10 < len(model.outliers) < 36
    assert gsl.verify(model, PUSHING.logs(size=(8, 7), seed=1))


def test_a_slippery_board_is_learned_as_chance():
    rng = random.Random(0)
    slippery = Game(MAZE.start, lambda board, way: walk(board, way) if rng.random() < 0.7 else board)
    model = gsl.learn(slippery.logs(steps=2000)).model
    start = np.array([[3, 0, 0], [1, 1, 0]])
    plan = gsl.plan(model, start, np.array([[0, 0, 3], [1, 1, 0]]))
    assert not model.outliers
    assert {step.label for step in plan.steps} == {"right"}
    assert gsl.plan(model, start[:1, :2], np.array([[0, 3]])).probability > 0.6


def test_food_that_appears_anywhere_is_said_to_be_unexplained():
    rng = random.Random(0)

    def after(board, way):
        board = walk(board, way)
        if not (board == 2).any():
            board[tuple(rng.choice(cells(board, 0)))] = 2
        return board

    feeding = Game(lambda *x: after(MAZE.start(*x), "up"), after, sizes=((4, 4), (6, 6)))
    model = gsl.learn(feeding.logs(steps=600)).model
    assert {schema.label for schema in model.domain.schemas} == set(WAYS)
    assert 0 < len(model.outliers) < 200
    assert any("found no rule" in warning for warning in model.logs.warnings)

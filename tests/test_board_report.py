"""What the report, the summary and the PDDL say of models that were learned from arrays and pictures."""

import base64
import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from PIL import Image

import gsl
from bench.raw_worlds import CASES
from bench.raw_worlds.trials import random_logs
from gsl.pddl.writer import domain_pddl
from gsl.report import boards
from gsl.report.account import actions_of
from gsl.report.html import bare_page, page
from gsl.report.palette import Palette
from gsl.report.patches import patches_of
from gsl.report.png import data_uri
from gsl.report.rules import RuleReader
from gsl.report.summary import logs_json
from gsl.report.text import model_text
from gsl.values.arrays import Array
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.models import Outlier
from gsl.values.views import Coordinates, Tiles, View
from gsl.views.meanings import readings

NAMES = {0: "wall", 2: "target", 4: "crate", 5: "player"}
START = np.array([[0, 0, 0, 0, 0, 0], [0, 5, 4, 1, 2, 0], [0, 0, 0, 0, 0, 0]])
GOAL = np.array([[0, 0, 0, 0, 0, 0], [0, 1, 1, 5, 3, 0], [0, 0, 0, 0, 0, 0]])


@cache
def learned(world):
    return gsl.learn(random_logs(CASES[world]), names=NAMES if world == "Crates" else {}).model


def pictures(model, label):
    reader, palette = RuleReader(model.domain, model.view), Palette(model.view)
    actions = [action for action in actions_of(model) if action.schema.label == label]
    return [[patches_of(rule, palette) for rule in reader.rules(action)] for action in actions]


def cells(squares):
    return {square.cell: square.text for square in squares}


def with_schema(model, schema):
    logs = replace(model.logs, support=model.logs.support[:1], safe=())
    return replace(model, domain=replace(model.domain, schemas=(schema,)), logs=logs, examples=())


def section(text, name):
    return re.search(f'<section id="{name}">.*?</section>', text, re.DOTALL)[0]


def shown_boards(text, name):
    """Read the labels in the cells of a section's boards back from the page."""
    looks = re.findall(r'<g id="look(\d+)">(.*?)</g>', text, re.DOTALL)
    labels = {number: "+".join(re.findall(r">([^<>]*)</text>", bands)) for number, bands in looks}
    backdrops = dict(re.findall(r'<g id="backdrop(\d+)">(.*?)</g>', text, re.DOTALL))
    found = []
    for columns, rows, number, own in re.findall(
        r'class="board"[^>]*viewBox="0 0 (\d+) (\d+)"[^>]*><use href="#backdrop(\d+)"/>(.*?)</svg>',
        section(text, name),
        re.DOTALL,
    ):
        board = np.full((int(rows), int(columns)), "", object)
        for look, path in re.findall(r'(?:#fill(\d+)\)|class="open)" d="([^"]*)"', backdrops[number] + own):
            for column, row, length in re.findall(r"M(\d+) (\d+)h(\d+)", path):
                board[int(row), int(column) : int(column) + int(length)] = labels.get(look, "")
        found.append(board)
    return found


def test_a_push_is_three_cells_before_and_after():
    _, (push,) = pictures(learned("Crates"), "left")
    assert cells(push.before) == {(0, -2): "not crate, not wall", (0, -1): "crate", (0, 0): "player"}
    assert cells(push.after) == {(0, -2): "crate", (0, -1): "player", (0, 0): "1"}
    assert (push.rule.conditions, push.rule.effects) == ([], [])


def test_a_variable_is_a_letter_that_moves():
    ((slide,),) = pictures(learned("Fifteen"), "up")
    assert cells(slide.before) == {(-1, 0): "A", (0, 0): "0"}
    assert cells(slide.after) == {(-1, 0): "0", (0, 0): "A"}
    assert slide.letters == {"A": "value"}


def test_edges_free_cells_conditional_effects_and_words():
    below, right = Literal("next-row", (0, 2)), Literal("next-column", (1, 3))
    edge = Condition((Literal("next-row", (4, 0)),), variables=(4,))
    nowhere = Condition((Literal("target", (4, 5)),), variables=(4, 5))
    precondition = Condition((Literal("player", (0, 1)), below, right), denials=(edge, nowhere))
    beside = Condition((Literal("next-column", (4, 1)), Literal("wall", (0, 4))), variables=(4,))
    effects = [
        Effect(literals=(Literal("crate", (2, 3)),)),
        Effect(beside, (Literal("wall", (0, 4), False),)),
    ]
    model = with_schema(learned("Crates"), Schema.of("throw", 4, precondition, effects))
    ((own, conditional),) = pictures(model, "throw")
    assert cells(own.after) == {(0, 0): "player", (0, 1): "anything", (1, 0): "anything", (1, 1): "crate"}
    assert own.rule.edges == {(0, -1)}
    assert own.rule.conditions == ["no cell has target"]
    assert (cells(conditional.before)[0, -1], cells(conditional.after)[0, -1]) == ("wall", "1")
    assert cells(conditional.after)[1, 1] == "crate"
    actions = section(page(model), "actions")
    for words in ("edge of the board", "does not matter", "wherever it fits", "no cell has target"):
        assert words in actions


def test_a_denial_that_goes_without_saying_is_not_drawn():
    literals = (Literal("crate", (0, 1)), Literal("wall", (0, 1), False), Literal("target", (0, 1), False))
    ((own,),) = pictures(with_schema(learned("Crates"), Schema("look", 2, literals, ())), "look")
    assert cells(own.before) == {(0, 0): "crate, not target"}


def test_a_loaded_model_has_the_same_pictures(tmp_path):
    model = learned("FifteenPhoto")
    gsl.save_model(model, tmp_path)
    assert section(page(gsl.load_model(tmp_path)), "actions") == section(page(model), "actions")


def test_a_schema_about_no_cell_stays_text():
    schema = Schema.of("wait", 1, Condition((Literal("board-row", (0,)),)), [])
    actions = section(page(with_schema(learned("Crates"), schema)), "actions")
    assert "wait(?row)" in actions
    assert "<svg" not in actions


def test_a_plan_shows_each_board(tmp_path):
    gsl.plan(learned("Crates"), START, GOAL, out=tmp_path)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [" ".join(board[1, 1:-1]) for board in shown_boards(text, "plan")] == [
        "player crate 1 target",
        "1 player crate target",
        "1 1 player target+crate",
        "1 1 player target+crate",
    ]
    assert 'class="added"' not in section(text, "plan")


def test_a_partial_goal_leaves_other_cells_blank(tmp_path):
    gsl.plan(learned("Crates"), START, ["crate(1,3)"], partial_goal=True, out=tmp_path)
    goal = shown_boards((tmp_path / "report.html").read_text(encoding="utf-8"), "plan")[-1]
    assert {place: label for place, label in np.ndenumerate(goal) if label} == {(1, 3): "crate"}


def test_a_value_that_training_never_showed_is_drawn(tmp_path):
    gsl.plan(learned("Fifteen"), np.array([[0, 77], [1, 2]]), np.array([[77, 0], [1, 2]]), out=tmp_path)
    step = shown_boards((tmp_path / "report.html").read_text(encoding="utf-8"), "plan")[1]
    assert step.tolist() == [["77", "0"], ["1", "2"]]


def test_steps_beyond_the_room_of_a_page_are_told_in_words(tmp_path, monkeypatch):
    monkeypatch.setattr(boards, "_MOST_BYTES", 0)
    gsl.plan(learned("Crates"), START, GOAL, out=tmp_path)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(shown_boards(text, "plan")) == 2
    assert "+ crate(1,4)" in section(text, "plan")


def test_a_step_on_a_large_board_takes_few_bytes():
    easel = boards.Easel(Palette(learned("Crates").view))
    walls = {Atom("wall", (str(row), str(column))) for row in range(64) for column in range(1, 64, 2)}
    drawings = [easel.draw(walls | {Atom("player", (str(row), "0"))}, (64, 64))[0] for row in range(5)]
    assert len(easel.backdrops) == 1
    assert sorted(drawings[-1].paths.values()) == ["M0 0h1v1h-1z", "M0 4h1v1h-1z"]


def test_an_outlier_shows_its_boards():
    model = learned("Crates")
    example = replace(model.examples[0], before=gsl.observe(model, START), after=gsl.observe(model, GOAL))
    text = page(replace(model, outliers=(Outlier("log", 3, observed=example),)))
    assert [board[1, 1] for board in shown_boards(text, "outliers")] == ["player", "1"]


def test_each_sprite_is_embedded_once():
    model = learned("FifteenPhoto")
    text = page(model)
    sprites = model.view.grids[0].tiles.sprites
    assert sorted(re.findall(r'href="(data:[^"]*)"', text)) == sorted(map(data_uri, sprites))
    assert section(text, "predicates").count('class="swatch"') == len(sprites)
    assert "default-src 'none'; style-src 'unsafe-inline'; img-src data:\"" in text
    assert "style-src 'unsafe-inline'\"" in bare_page("")


@pytest.mark.parametrize("channels", [1, 3])
def test_a_sprite_keeps_its_pixels(channels):
    pixels = np.arange(6 * channels).reshape(2, 3, channels) * 9
    data = base64.b64decode(data_uri(Array.of("", pixels)).partition(",")[2])
    assert np.array_equal(np.atleast_3d(Image.open(io.BytesIO(data))), pixels)


def test_names_stay_text():
    model = gsl.learn(random_logs(CASES["Fifteen"]), names={0: '"><script>', 1: "</svg><img>"}).model
    text = page(model)
    assert "<script" not in text
    assert "<img" not in text
    assert "&lt;script&gt;" in section(text, "actions")


def test_the_summaries_say_how_observations_were_read():
    model = learned("Crates")
    assert "Observations\n  the array is read as a grid of rows by columns\n" in model_text(model)
    assert re.search(r"player\(\?row, \?column\) +the cell holds 5 or 6\n", model_text(model))
    (array,) = logs_json(model)["observations"]["arrays"]
    assert (array["read_as"], array["layout"], array["wraps"]) == ("grid", "plain", [])
    assert array["predicates"]["crate"] == {"channels": [0], "values": [3, 4]}


def test_margins_grain_tuples_and_coordinates_are_told():
    tiles = Tiles((2, 0, 1, 0), (Array.of("", np.zeros((4, 5, 3), int)),), grain=2.5)
    grid = replace(learned("Crates").view.grids[0], name="screen", tiles=tiles)
    assert readings(View((grid,), wraps=("rows", "columns"), tuples=("doors",))) == [
        "the array screen is read as a picture of tiles of 4 by 5 pixels, of 1 kind; "
        "its margins are not read: 2 pixels above and 1 pixel on the left; "
        "grain with a standard deviation of 2.5 is ignored; its rows and columns wrap around",
        "the array doors is read as a set of tuples, one for each row",
    ]
    assert readings(View(coordinates=Coordinates(("x",), (("wall", 0),)))) == [
        "read as coordinates: the number x and argument 1 of wall"
    ]


def test_the_pddl_names_lines_and_values():
    text = domain_pddl(learned("Crates"))
    assert ":parameters (?row ?column ?column-left ?column-left-2)" in text
    assert re.search(r"\(crate \?row \?column\) +; the cell holds 3 or 4\n", text)
    assert re.search(r"\(next-row \?row \?next\) +; \?next is the row directly below \?row\n", text)
    assert ":parameters (?row ?row-above ?column ?value)" in domain_pddl(learned("Fifteen"))

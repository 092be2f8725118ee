"""What each release wrote opens whole. The samples never change."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from samples import entries, lamps, shape
from tiny_boards import picture

import gsl
from gsl.examples.blocks import Blocks
from gsl.semantics.states import States
from gsl.semantics.successors import moves
from gsl.values.scenes import as_scene

STORED = Path(__file__).parent / "stored" / "format-1"
SECOND, THIRD, FOURTH = (STORED.with_name(f"format-{number}") for number in (2, 3, 4))


def test_stored_format_1_opens_whole():
    model, data = gsl.load_model(STORED / "model.json"), gsl.load(STORED / "data")
    assert (model.status, model.cost, model.lower_bound) == ("optimal", (10, 7, 0, 14, 9), (10, 7, 0, 14, 9))
    assert [str(p.grounding) for p in model.domain.predicates] == [
        "below",
        "ER[below,Top]",
        "ER[overlap,Top]",
    ]
    assert [(c.name, c.predicate) for c in model.domain.constants] == [("arm", "arm"), ("table", "table")]
    assert (model.bounds.complexity, model.tolerance, model.history[-1].bound) == (2, 2, model.cost)
    assert [len(example.before.boxes) for example in model.examples] == [5, 5, 5, 5]
    assert (data.state_count, data.transition_count) == (27, 50)
    assert gsl.verify(model, data)
    atoms = shape(gsl.load(STORED / "atoms.json").instances[0])
    assert (atoms["constants"], atoms["frontier"], atoms["goals"]) == (("desk",), {"s11"}, {"s10"})
    assert ("s00", "on", "s01", 2) in atoms["transitions"]
    assert set(map(str, atoms["scenes"]["s10"].atoms)) == {"lit(a)", 'near(a,"b (old)")'}


def test_a_stored_plan_of_format_1_replays():
    replay = gsl.replay(STORED / "model.json", STORED / "plan.json", Blocks("ab c"))
    assert (replay.ok, len(replay.scenes)) == (True, 5)


def test_a_stored_model_from_logs_opens_whole(tmp_path):
    model, data = gsl.load_model(SECOND / "logs-model.json"), gsl.load(SECOND / "log.json")
    assert (model.status, model.logs.signature.name, model.logs.unseen) == ("feasible", "post", ())
    assert [(schema.label, schema.arity) for schema in model.safe_domain.schemas] == [
        ("drive", 3),
        ("load", 3),
        ("unload", 3),
    ]
    assert [(outlier.step, outlier.reason) for outlier in model.outliers] == [(42, "it looks like load")]
    assert (len(entries(data.instances[0])), list(data.instances[0].unknown)) == (120, ["road"])
    assert gsl.verify(model, data).fitting == 119
    gsl.save_model(model, tmp_path)
    assert gsl.load_model(tmp_path) == model


def test_a_stored_model_with_schemas_and_outliers_and_its_plan_open_whole():
    model = gsl.load_model(SECOND / "graph-model.json")
    assert (model.status, model.cost, model.bounds.max_schemas) == ("optimal", (4, 2, 0, 2, 2), 2)
    assert [(outlier.instance, outlier.state) for outlier in model.outliers] == [("lamps", "s110")]
    assert gsl.verify(replace(model, outliers=()), gsl.instance(**lamps("abcd", on="press", off="press")))

    class Lamps:
        start = frozenset("a")

        def successors(self, lit):
            return [("press", lit ^ {name}) for name in "abc"]

        def scene(self, lit):
            return {"atoms": [f"lit({name})" for name in lit], "objects": [*"abc"]}

    assert gsl.replay(model, SECOND / "plan.json", Lamps()).scenes[-1].atoms == {("lit", (n,)) for n in "abc"}


CRATES = "crate(a) crate(b) crate(c) flat(b) at(a,x) at(b,y) at(c,z)"


@pytest.mark.parametrize(
    ("name", "scene", "action", "changed"),
    [
        ("denials", CRATES, "push a x y", {"at(a,x) at(a,y)": 1}),
        ("denials", CRATES, "push a x z", {}),
        (
            "effects",
            "case_at(x) at(a,x) at(b,x) inside(a) at(c,y)",
            "move x y",
            {"at(a,x) at(a,y) case_at(x) case_at(y)": 1},
        ),
        ("numbers", "fuel(v)=7.5 need(v)=7", "drive v", {"fuel(v)=0.5": 1}),
        ("numbers", "fuel(v)=6 need(v)=7", "drive v", {}),
        ("chance", "at(x) town(y)", "drive x y", {"at(x) at(y)": 205 / 302, "at(x) at(y) flat": 97 / 302}),
    ],
)
def test_stored_models_of_format_3_mean_what_they_did(name, scene, action, changed):
    model, (label, *arguments) = gsl.load_model(THIRD / f"{name}-model.json"), action.split()
    states = States.of_scenes([as_scene(scene.split())])
    found = {
        " ".join([*map(str, sorted(c.added | c.removed)), *(f"{f}={value}" for f, value in c.numbers)]): p
        for move in moves(states, model.domain.schemas_of(label), arguments)
        for c, p in move.changes.items()
    }
    assert found == pytest.approx(changed, abs=1e-3)


def test_a_stored_model_of_format_3_keeps_its_evidence():
    model = gsl.load_model(THIRD / "denials-model.json")
    (tally,), (support,) = model.logs.tallies, model.logs.support
    assert (tally.label, tally.fitting, tally.unexplained, support.steps) == ("push", 399, 0, 220)
    assert [e.grade for e in support.evidence if e.condition.denials] == ["proved"]
    assert (model.domain.constants, len(model.safe_domain.constants)) == ((), 8)


def test_a_stored_model_of_a_grid_and_its_plan_open_whole(tmp_path):
    model = gsl.load_model(FOURTH / "grid-model.json")
    assert (model.view.wraps, model.view.cell_predicates) == (("columns",), ("wall", "agent"))
    assert [step.label for step in gsl.plan(model, [[3, 1, 0, 0]], [[0, 1, 3, 0]]).steps] == ["left", "left"]

    class Ring:
        start = 0

        def successors(self, column):
            return [("left", 2)] if column == 0 else []

        def scene(self, column):
            return [[3, 1, 0]] if column == 0 else [[0, 1, 3]]

    assert gsl.replay(model, FOURTH / "grid-plan.json", Ring())
    gsl.save_model(model, tmp_path)
    assert gsl.load_model(tmp_path) == model


def test_a_stored_model_of_pictures_reads_them_as_it_did():
    model, tiles = (
        gsl.load_model(FOURTH / "picture-model.json"),
        np.arange(768).reshape(16, 4, 4, 3) * 37 % 251,
    )
    stored = model.view.grids[0].tiles
    assert (stored.size, stored.margins, len(stored.sprites)) == ((4, 4), (1, 1, 2, 0), 6)
    frames = (picture(np.array([row]), ((1, 1), (2, 0)), 3, tiles) for row in ([0, 4, 9], [4, 9, 0]))
    assert [step.label for step in gsl.plan(model, *frames).steps] == ["right", "right"]


def test_a_stored_model_of_coordinates_keeps_out_of_walls():
    model = gsl.load_model(FOURTH / "coordinates-model.json")
    assert (model.view.coordinates.functions, model.view.tuples) == (("x", "y"), ("walls",))
    start = {"y": 7, "x": 7, "walls": [[7, 8], [6, 8]]}
    plan = gsl.plan(model, start, {"y": 7, "x": 9}, partial_goal=True, optimal=True)
    assert [step.label for step in plan.steps] == ["down", "right", "right", "up"]

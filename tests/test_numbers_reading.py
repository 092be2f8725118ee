"""Numbers and state variables, from every reader and back to disk."""

import json
import re
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import story

import gsl
from gsl.evidence.ordering import in_order
from gsl.evidence.preparation import prepared
from gsl.formats.scene_files import read_scene
from gsl.formats.text import TextReader
from gsl.values.models import LogOptions
from gsl.values.scenes import as_scene
from gsl.values.signatures import Parameter, Signature

CASES = Path(__file__).parent / "cases" / "files"
STORED = Path(__file__).parent / "stored" / "format-3"


def facts(value):
    written = as_scene(value).as_json(2)
    return written["atoms"] if isinstance(written, dict) else written


def log_of(*scenes, **options):
    return gsl.log([{"scene": scene, "action": "go"} for scene in scenes], **options)


@pytest.mark.parametrize(
    ("scene", "expected"),
    [
        (
            {"door": "open", "lit": True, "wet": False, "held": None, "wood": 3},
            ["door(open)", "lit", "wood = 3"],
        ),
        ({"tank1": {"level": 2, "colour": "red"}}, ["colour(tank1,red)", "level(tank1) = 2"]),
        ({"objects": {"t": {"full": True}}, "atoms": ["p(t)"], "n": 0}, ["full(t)", "p(t)", "n = 0"]),
        ({"pos": [1, 2], "at": ("a", 3)}, ["at(a,3)", "pos(1,2)"]),
        (
            {"has": ["key", "map"], "on": [["a", "b"]], "seen": {3}},
            ["has(key)", "has(map)", "on(a,b)", "seen(3)"],
        ),
        ({"v": np.array([0.5, 2], np.float32)}, ["v(0) = 0.5", "v(1) = 2"]),
        ({"tanks": [{"id": "t", "level": 1}]}, ["tanks(t)", "level(t) = 1"]),
        ({"distance(a,b)": 4, ("road", "a", "b"): np.True_}, ["road(a,b)", "distance(a,b) = 4"]),
        (
            {"mode": Enum("Mode", "ON").ON, "x": Fraction(1, 4), "y": Decimal("2.50")},
            ["mode(ON)", "x = 0.25", "y = 2.5"],
        ),
        (
            {"a": np.int8(3), "b": np.float32(0.1), "c": np.array(7), "d": np.str_("w")},
            ["d(w)", "a = 3", "b = 0.1", "c = 7"],
        ),
        (
            ["at(3)", "(= (level t) 2)", "wood=-1e2", "(= coal 1/2)"],
            ["at(3)", "coal = 0.5", "level(t) = 2", "wood = -100"],
        ),
        (['"x = 3"', "door=open"], ['"door=open"', '"x = 3"']),
    ],
)
def test_what_a_scene_states(scene, expected):
    assert facts(scene) == expected
    assert as_scene(expected).numbers == log_of(scene, []).scene(0).numbers


@pytest.mark.parametrize(
    ("scenes", "message"),
    [
        ([{"t": {"level": float("nan")}}], "step 0: expected a finite number for level(t), found NaN"),
        ([{"x": 1}, {"x": np.float32("inf")}], "step 1: expected a finite number for x, found infinity"),
        ([["x = -inf"]], "found infinity"),
        ([{"x": 10**400}], "found infinity"),
        ([["x = 1", "x = 2"]], "expected one value for x in a scene, found 1 and 2"),
        ([{"x": 1}, {"x": "n/a"}], 'step 1: expected "x" to be a number throughout or never'),
        ([["level(t) = high"]], 'expected a number as in "level(tank1) = 2"'),
        ([{"facts": ["on(a,b)"]}], 'expected atoms under the key "atoms"'),
        ([{"boxs": [{"id": 1, "box": [0, 0, 1, 1]}]}], 'expected boxes under the key "boxes"'),
        ([{"x": 1j}], "expected a word, a number, true or false, a list or a dictionary for x"),
    ],
    ids=range(10),
)
def test_a_bad_scene_names_the_cause(scenes, message):
    with pytest.raises(gsl.InputError, match=re.escape(message)):
        log_of(*scenes)


def test_floats_that_differ_by_rounding_are_one_state():
    single = sum([np.float32(0.1)] * 3, np.float32(0))
    scenes = [{"x": x} for x in (0.3, 0.1 + 0.2, single, 0.3001, 0, -0.0, 0.1 + 0.2 - 0.3)]
    assert log_of(*scenes).numbers["x"].values.tolist() == [[0.3, 0.3001, 0]]


def test_the_cases():
    assert story(gsl.load(CASES / "json-dict-scene/log.jsonl"))[1] == (
        "door(open) pos(1,1) battery=73 | right | door(open) pos(1,2) battery=72"
    )
    data = gsl.load(CASES / "numeric-step-never-seen/run.traj")
    assert story(data)[0] == "docked(boat) fuel(boat)=0 | refuel boat | docked(boat) fuel(boat)=5"
    assert not data.instances[0].log.refused.any()


def test_every_reader_gives_the_same_numbers(write):
    lines = [{"static": ["size(t) = 5"]}, {"scene": {"t": {"level": 2}}, "action": "fill(t)"}]
    files = {
        "a.jsonl": "\n".join(map(json.dumps, [*lines, {"scene": ["level(t) = 2.5"]}])),
        "b.csv": "level(t),(size t),action\n2,5,fill(t)\n2.5,5.0,",
        "c.traj": "((:init (= (level t) 2.0) (= (size t) 5) (= (total-cost) 0)) (operator: (fill t))"
        "(:state (= (size t) 5) (= (level t) 25e-1) (= (total-cost) 1)))",
    }
    for name, text in files.items():
        assert story(gsl.load(write(name, text))) == [
            "level(t)=2 size(t)=5 | fill t | level(t)=2.5 size(t)=5"
        ]
    for text in ("lit. level(t) = 2.5. n = 0.5, p(t)", "(and (lit) (= (level t) 2.5) (= (n) 0.5) (p t))"):
        scene = read_scene(write("scene.txt", text), 2, TextReader())
        assert facts(scene) == ["lit", "p(t)", "level(t) = 2.5", "n = 0.5"]


def test_states_of_a_graph_differ_by_their_numbers():
    graph = gsl.instance({"b": {"n": 1}, "a": {"n": 0}, "twin": {"n": 1.0}}, [("a", "up", "twin")])
    (ordered,) = in_order(gsl.Dataset([graph])).instances
    assert (ordered.states, ordered.numbers["n"].values.tolist()) == (("a", "b"), [[0, 1]])


def test_a_name_is_a_number_in_all_logs_or_in_none():
    with pytest.raises(gsl.InputError, match="to be a number throughout or never"):
        gsl.Dataset([log_of({"x": 1}, {"x": 2}), log_of({"x": True}, [])])


def test_a_signature_types_the_objects_of_numbers_and_drops_those_it_lacks():
    signature = Signature(
        "d", {"van": ("object",)}, {}, {}, {"go": ()}, {"fuel": (Parameter("v", ("van",)),)}
    )
    log = log_of(*({"v": {"Fuel": fuel}, "clock": n} for n, fuel in enumerate((3, 3, 2))))
    data = prepared(gsl.Dataset([log]), LogOptions(signature=signature))
    assert story(data)[1] == "van(v) fuel(v)=3 | go | van(v) fuel(v)=2"
    assert data.instances[0].log.refused.tolist() == [True, False]


def test_numbers_that_the_signature_lacks_are_named(run, write):
    actions = "".join(
        f"(:action {name} :parameters (?b))" for name in ("refuel", "cast-off", "cruise", "moor")
    )
    signature = write("d.pddl", f"(define (domain d) (:predicates (docked ?b) (afloat ?b)) {actions})")
    ran = run("learn", CASES / "numeric-step-never-seen/run.traj", "--signature", signature)
    assert ran.err.count('left out the numbers that the signature lacks: "fuel"') == 1


def test_0_and_1_are_truth_values_of_a_signatures_predicate():
    options = LogOptions(signature=Signature("d", {}, {}, {"lit": ()}, {"go": ()}))
    assert story(prepared(gsl.Dataset([log_of({"lit": 0}, {"lit": 1})]), options)) == [" | go | lit"]
    with pytest.raises(gsl.InputError, match="to be a predicate as in the signature, found a number"):
        prepared(gsl.Dataset([log_of({"lit": 0}, {"lit": 2})]), options)


@given(
    st.dictionaries(
        st.text("a =(1", min_size=1).filter(str.strip).map(lambda n: (n,)), st.floats(-1e99, 1e99)
    )
)
def test_a_scene_with_numbers_reads_back(variables):
    scene = as_scene(variables)
    assert as_scene(json.loads(json.dumps(scene.as_json(2)))) == scene


def test_only_data_with_numbers_is_saved_in_format_3(tmp_path):
    box = gsl.Box("a", "cup", (0, 0, 9, 9))
    for version, instance in [
        (1, log_of(["p"], [])),
        (3, log_of({"n": 1 / 3, "size": 2, "t": {"level": 1}}, {"n": 2e20, "size": 2, "p": True})),
        (3, log_of({"boxes": [box], "n": 1}, {"boxes": [box], "n": 2})),
        (3, gsl.instance({0: {"n": 0}, 1: {"n": -0.5}}, [(0, "down", 1)], static=["size(t) = 2"])),
    ]:
        (file,) = gsl.save(instance, tmp_path)
        (again,) = gsl.load(file).instances
        assert json.loads(file.read_text())["format"] == version
        assert [again.scene(0), again.scene(1)] == [instance.scene(0), instance.scene(1)]


def test_a_stored_log_with_numbers_opens_whole():
    assert story(gsl.load(STORED / "tanks.json")) == [
        "capacity(t)=5 level(t)=0 | fill t! | capacity(t)=5 level(t)=0",
        "capacity(t)=5 level(t)=0 | open t | valve(t) capacity(t)=5 level(t)=0",
        "valve(t) capacity(t)=5 level(t)=0 | fill t | valve(t) capacity(t)=5 level(t)=2.5 spilt=0.1",
    ]

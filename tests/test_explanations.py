"""What gsl says when there is no solution."""

import json
import random

import pytest
from samples import lamps
from tiny_tasks import dataset, tiny_task

import gsl

PATIENT = {"explain_seconds": 120}


def texts(result, kind):
    return [finding.text for finding in result.explanation.findings if finding.kind == kind]


def test_states_that_look_alike(write, backend):
    graph = "node(1,0). node(1,1). node(1,2). tlabel(1,(0,1),on)."
    graph += "feature(lit). f_arity(lit,1). fval(1,(lit,(a,)),1,1). fval(1,(lit,(a,)),2,1)."
    result = gsl.learn(write("g.lp", graph), backend=backend, **PATIENT)
    assert texts(result, "alike")[0].endswith("g.lp: states 1 and 2 look alike to every usable predicate")
    assert len(result.explanation.conflict) == 1


def test_too_many_objects_change(backend):
    data = gsl.instance(
        {"dark": [], "bright": [f"lit({x})" for x in "abcde"]},
        [("dark", "flash", "bright")],
        static=["next(a,b)", "next(b,c)", "next(c,d)", "next(d,e)"],
        name="hall",
    )
    result = gsl.learn(data, complexity=1, max_arity=4, backend=backend, **PATIENT)
    assert texts(result, "arity") == [
        "hall: the flash transition from state dark to state bright changes 5 objects (a, b, c, d, e), "
        "and the arity bound is 4"
    ]
    assert result.explanation.advice == ("there is a solution with --max-arity 6",)


def test_an_unexpanded_state_that_is_not_marked(run, write, backend):
    data = lamps("abc")
    data["transitions"] = [transition for transition in data["transitions"] if transition[0] != "s110"]
    arguments = [
        "learn",
        write("d.json", data).name,
        "--complexity",
        1,
        "--backend",
        backend,
        "--explain-seconds",
        120,
    ]
    out = run(*arguments, code=1).out
    assert "d.json: state s110 has no transitions: it looks unexpanded but is not marked as frontier" in out
    assert 'under "frontier"' in out
    explanation = run(*arguments, "--json", code=1).json["explanation"]
    assert ["s110"] in [
        finding["states"] for finding in explanation["findings"] if finding["kind"] == "unexpanded"
    ]
    assert explanation["minimal"]


def test_one_label_for_two_actions(backend):
    result = gsl.learn(gsl.instance(**lamps(on="push", off="push")), complexity=1, backend=backend, **PATIENT)
    assert texts(result, "no-schema")[0].startswith(
        "the transitions of push in these states fit no single schema"
    )


@pytest.mark.parametrize(
    ("bounds", "advice"),
    [
        ({"complexity": 1, "max_arity": 2}, "there is a solution with --complexity 2"),
        ({"complexity": 2, "max_predicates": 2}, "there is a solution with --max-predicates 12"),
        (
            {"complexity": 2, "negative_preconditions": False},
            "there is a solution without --no-negative-preconditions",
        ),
        ({"complexity": 2, "max_arity": 0}, "there is a solution with --max-arity 6"),
    ],
)
def test_advice_names_the_bound_that_is_too_tight(blocks_data, bounds, advice):
    assert advice in gsl.learn(blocks_data, constants="arm,table", **bounds, **PATIENT).explanation.advice


@pytest.mark.parametrize("damage", ["removed", "mislabelled"])
@pytest.mark.parametrize("seed", range(3))
def test_damaged_blocks_data_names_the_damaged_state(blocks_data, tmp_path, backend, damage, seed):
    file = gsl.save(blocks_data, tmp_path)[-1]
    data, rng = json.loads(file.read_text()), random.Random(seed)
    source, label, target = data["transitions"].pop(rng.randrange(len(data["transitions"])))
    if damage == "mislabelled":
        data["transitions"].append(
            [source, rng.choice([a for a in blocks_data.labels if a != label]), target]
        )
    file.write_text(json.dumps(data))
    result = gsl.learn(tmp_path, complexity=2, max_arity=3, backend=backend, **PATIENT)
    first = result.explanation.findings[0]
    assert (result.status, first.kind, first.instance, first.states) == (
        "unsolvable",
        "suspect",
        str(file),
        (source,),
    )
    assert len(result.explanation.conflict) < 12


def test_every_random_unsolvable_task_gets_a_conflict_and_advice(backend, monkeypatch):
    monkeypatch.setattr("gsl.exact.explain._Explainer._relaxations", lambda self: ())  # some take long
    explained = 0
    for seed in range(40):
        graphs, bounds = tiny_task("mixed", seed)
        result = gsl.learn(dataset(graphs), **bounds, backend=backend, **PATIENT)
        if result.status == "unsolvable":
            assert result.explanation.conflict
            assert result.explanation.advice
            explained += 1
    assert explained > 5


def test_the_proof_does_not_wait_for_the_explanation(blocks_data):
    result = gsl.learn(blocks_data, complexity=1, explain_seconds=1e-9)
    assert result.status == "unsolvable"
    assert result.explanation.conflict == ()
    assert "raise --explain-seconds" in result.explanation.advice[0]

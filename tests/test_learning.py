"""Learning, verifying and exporting, as a user meets them."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from outside_tools import stock_optimum
from samples import GRAPH, GRAPH_COST, LAMPS_COST, lamps
from tiny_tasks import dataset, tiny_task

import gsl


def test_learn_writes_a_model_that_verifies_and_shows(run, write, backend):
    write("lamps.json", lamps())
    summary = run("learn", "lamps.json", "--backend", backend, "--out", "m", "--json").json
    assert (summary["status"], summary["cost"], summary["bounds"]["complexity"]) == ("optimal", LAMPS_COST, 1)
    assert summary["rounds"] > 0 < summary["seconds"]
    assert (
        "verified on 1 instance, 8 states, 24 transitions"
        in run("verify", "m", write("3.json", lamps("abc"))).out
    )
    assert "lit(?x)  ?x is marked lit" in run("show", "m/model.json").out


def test_graph_model_keeps_features_and_works_on_scenes(run, write, backend):
    assert run("learn", write("g.lp", GRAPH), "--backend", backend, "--json").json["cost"] == GRAPH_COST
    predicate = json.loads(Path("gsl-out/model.json").read_text())["predicates"][1]
    assert predicate["name"] == "no-lit"
    assert (predicate["arity"], predicate["grounding"], predicate["feature"]) == (
        0,
        "SUBSET[lit,Bot]",
        "lit_SUBSET_falsum",
    )
    scenes = {"states": {"0": [], "1": ["lit(x)"]}, "transitions": [[0, "on", 1], [1, "off", 0]]}
    assert run("verify", "gsl-out", write("s.json", scenes), "--json").json["ok"]
    assert (
        run("learn", "g.lp", "--complexity", 1, "--max-arity", 1, "--json", code=1).json["status"]
        == "unsolvable"
    )


def test_an_unknown_constructor_is_learnable_but_not_on_scenes(run, write):
    write("g.lp", GRAPH.replace("lit_SUBSET_falsum", "none_lp_lit_rp"))
    assert run("learn", "g.lp", "--json").json["cost"] == GRAPH_COST
    run("verify", "gsl-out", "g.lp")
    assert "outside gsl's grammar" in run("verify", "gsl-out", write("s.json", lamps()), code=2).err


def test_verify_names_the_instance_the_state_and_the_action(run, write):
    run("learn", write("lamps.json", lamps()))
    data = lamps()
    data["transitions"].remove(["s00", "on", "s10"])
    data["transitions"] += [["s11", "off", "s00"], ["s11", "kick", "s00"]]
    out = run("verify", "gsl-out", write("odd.json", data), code=1).out
    assert "odd.json, state s00: on(a) should not be possible" in out
    assert "odd.json, state s11: the model is missing off to state s00" in out
    assert "odd.json, state s11: the model is missing kick to state s00" in out
    twins = {"states": {"s": ["lit(a)"], "t": ["lit(a)", "hot(a)"]}, "transitions": []}
    assert (
        "state s: the model's predicates do not tell it from state t"
        in run("verify", "gsl-out", write("t.json", twins), code=1).out
    )


def test_test_data_is_reported_apart(run, write):
    one_at_a_time = {
        "states": {"0": [], "1": ["lit(x)"]},
        "transitions": [[0, "on", 1], [1, "off", 0]],
        "objects": ["y"],
    }
    summary = run(
        "learn", write("a.json", lamps()), "--test", write("b.json", one_at_a_time), "--json", code=1
    ).json
    assert (summary["status"], summary["test"]["ok"]) == ("optimal", False)
    assert gsl.load_model("gsl-out").cost == tuple(LAMPS_COST)


def test_complexity_rises_and_each_step_is_announced(blocks_data):
    seen = []
    result = gsl.learn(blocks_data, max_arity=6, progress=seen.append)
    assert result.notices == (
        "no solution at complexity 1 with the detected constants (arm, table); trying without them",
        "no solution at complexity 1; trying 2",
    )
    assert [step.notice for step in seen if step.notice] == list(result.notices)
    bounds = [step.bound for step in seen if step.complexity == 2]
    assert bounds == sorted(bounds)
    assert bounds[-1] == result.cost == result.lower_bound == (10, 7, 0, 14, 9)


def test_detected_constants_are_dropped_if_they_prevent_a_solution():
    data = gsl.instance(**lamps(), static=["red(a)"])
    result = gsl.learn(data)
    assert (list(result.cost), result.model.domain.constants, result.bounds.complexity) == (LAMPS_COST, (), 1)
    assert gsl.learn(data, constants="a", max_arity=6, explain_seconds=0).status == "unsolvable"


def test_same_input_gives_the_same_bytes_in_other_processes(tmp_path, backend):
    for run in "12":
        command = [
            sys.executable,
            "-m",
            "gsl",
            "learn",
            "--example",
            "blocks",
            "--backend",
            backend,
            "--out",
            tmp_path / run,
        ]
        subprocess.run(command, check=True, capture_output=True, env={**os.environ, "PYTHONHASHSEED": run})
    first, second = ({file.name: file.read_bytes() for file in (tmp_path / run).iterdir()} for run in "12")
    assert first == second
    assert set(first) == {"domain.pddl", "model.json", "report.html", "gsl-run.json"}


def test_a_model_survives_saving(blocks_model, tmp_path):
    gsl.save_model(blocks_model, tmp_path)
    assert gsl.load_model(tmp_path) == blocks_model


def test_an_edited_model_is_no_longer_called_optimal(blocks_model, tmp_path):
    gsl.save_model(blocks_model, tmp_path)
    document = json.loads((tmp_path / "model.json").read_text())
    document["actions"][0]["preconditions"].pop()
    (tmp_path / "model.json").write_text(json.dumps(document))
    assert gsl.load_model(tmp_path).status == "feasible"


@pytest.mark.parametrize("everything", [False, True])
def test_exported_tasks_have_the_same_optimum_in_stock_solvers(tmp_path, backend, everything):
    file, costs = tmp_path / ("task.wcnf" if backend == "rc2" else "task.lp"), set()
    for seed in range(12):
        graphs, bounds = tiny_task("mixed", seed)
        result = gsl.encode(dataset(graphs), file, backend=backend, all_constraints=everything, **bounds)
        assert stock_optimum(file, backend) == result.cost, seed
        costs.add(result.cost)
    assert None in costs
    assert len(costs) > 3


def test_encode_maps_variables_and_refuses_past_its_limit(run, write):
    run("encode", write("lamps.json", lamps()), "--out", "t.wcnf")
    assert re.search(r"c var \d+ on has effect lit\(\?x\)", Path("t.wcnf").read_text())
    assert (
        "raise --max-constraints"
        in run("encode", "lamps.json", "--out", "u.wcnf", "--all", "--max-constraints", 5, code=3).err
    )
    assert not Path("u.wcnf").exists()


def test_pool_command_lists_groundings(run, write):
    listed = run("pool", write("lamps.json", lamps()), "--complexity", 2, "--json").json["predicates"]
    assert {"lit", "SUBSET[lit,Bot]", "SUBSET[Top,lit]"} <= {p["grounding"] for p in listed}
    assert "there is no ?x such that ?x is marked lit" in run("pool", "lamps.json", "--complexity", 2).out


def test_a_schema_without_preconditions_fails_fast_on_many_objects():
    data = gsl.instance({0: [], 1: ["lit(o0)"]}, [(0, "on", 1)], objects=[f"o{n}" for n in range(60)])
    model = gsl.learn(gsl.instance(**lamps())).model
    wide = tuple(replace(schema, arity=6, preconditions=()) for schema in model.domain.schemas)
    verdict = gsl.verify(replace(model, domain=replace(model.domain, schemas=wide)), data)
    assert {failure.kind for failure in verdict.failures} == {"surplus"}


def test_version(run):
    assert run("--version").out == f"gsl {gsl.__version__}\n"


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": "3"},
        {"constants": None},
        {"progress": True},
        {"limits": {}},
        {"negative_preconditions": "no"},
        {"max_arity": 2.0},
        {"backend": "z3"},
    ],
    ids=str,
)
def test_a_wrong_option_is_an_input_error(option):
    with pytest.raises(gsl.InputError, match=r"^expected .*, found "):
        gsl.learn(gsl.instance(**lamps()), **option)

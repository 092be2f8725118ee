"""Graphs with no flags: a first answer, bounds that gsl chooses, several schemas, and outliers."""

import random
import shlex
from collections import Counter
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
from outside_tools import stock_optimum, val_accepts
from samples import lamps

import gsl
from bench.damage import with_damaged_states
from gsl.first_answer import bias_shift, surveys


def presses(names):
    return lamps(names, on="press", off="press")


def test_first_stops_at_a_verified_domain(run, blocks_data):
    summary = run("learn", "--example", "blocks", "--first", "--json").json
    assert (summary["status"], summary["rounds"], summary["stopped"]) == ("feasible", 0, None)
    assert gsl.verify("gsl-out", blocks_data)


def test_each_cheaper_domain_is_on_disk_while_the_proof_goes_on(blocks_data, tmp_path):
    written = []

    def look(progress):
        if progress.best is not None:
            written.append(gsl.load_model(tmp_path).cost)

    result = gsl.learn(blocks_data, progress=look, out=tmp_path)
    assert written == sorted(written, reverse=True)
    assert written[0] > result.cost == gsl.load_model(tmp_path).cost


@pytest.mark.parametrize("data", [["--example", "blocks"], ["presses.json"]], ids=str)
def test_the_printed_flags_repeat_the_run(run, write, data, backend):
    write("presses.json", presses("abc"))
    chosen = run("learn", *data, "--backend", backend, "--json").json
    again = run("learn", *data, "--backend", backend, *shlex.split(chosen["flags"]), "--json").json
    assert [again[key] for key in ("status", "cost", "bounds")] == [
        "optimal",
        chosen["cost"],
        chosen["bounds"],
    ]
    assert again["flags"] is None


def test_the_first_answer_finds_an_object_between_two_others():
    chance, towns = random.Random(0), "abcdefghijkl"
    roads = [(a, b) for n, a in enumerate(towns) for b in chance.sample(towns[:n] + towns[n + 1 :], 3)]
    ways = Counter((a, "hop", c) for a, b in roads for other, c in roads if other == b and c != a)
    assert max(ways.values()) > 1
    hops = [(*hop, count) for hop, count in ways.items()]
    graph = gsl.instance({t: [f"at({t})", *(f"road({a},{b})" for a, b in roads)] for t in towns}, hops)
    result = gsl.learn(graph, first=True)
    assert (result.rounds, [schema.arity for schema in result.model.domain.schemas]) == (0, [3])


def test_only_the_labels_that_fail_beyond_the_sample_are_learned_again(monkeypatch):
    plain = gsl.instance(**lamps("ab"), name="plain")
    scenes = {"dark": ["stuck(a)"], "lit": ["stuck(a)", "lit(a)"]}
    stuck = gsl.instance(scenes, [("dark", "on", "lit")], name="stuck")
    learned, search = [], bias_shift.LabelSearch
    monkeypatch.setattr(bias_shift, "LabelSearch", lambda label: learned.append(label.name) or search(label))
    monkeypatch.setattr(surveys, "_first_states", lambda *_: {0: np.arange(0), 1: np.arange(4)})  # plain
    result = gsl.learn([plain, stuck], first=True, constants="none")
    assert (learned, result.rounds) == (["off", "on", "off"], 0)
    assert gsl.verify(result.model, [plain, stuck])


def test_repeated_arguments_are_found_out():
    # Flying burns fuel, also when the plane lands where it started.
    places = [(city, fuel) for city in "abc" for fuel in "210"]
    data = gsl.instance(
        {city + fuel: [f"at({city})", f"fuel({fuel})"] for city, fuel in places},
        [(c + f, "fly", to + str(int(f) - 1)) for c, f in places if f != "0" for to in "abc"],
        static=["next(0,1)", "next(1,2)", "city(a)", "city(b)", "city(c)"],
    )
    result = gsl.learn(data)
    assert (result.status, result.bounds.repeated_arguments, result.cost.actions) == ("optimal", True, 5)


def test_one_label_with_two_effects_gets_two_schemas(run, write, backend):
    assert run("learn", write("d.json", presses("ab")), "--backend", backend, "--json").json["cost"] == [
        4,
        2,
        0,
        2,
        2,
    ]
    run("verify", "gsl-out", write("more.json", presses("abcde")))
    assert "(:action press-2" in Path("gsl-out/domain.pddl").read_text()
    assert Path("gsl-out/report.html").read_text().count("<h3><code>press(?x)") == 2
    scenes = (
        write("s.json", {"atoms": ["lit(a)"], "objects": ["b"]}),
        write("g.json", {"atoms": ["lit(b)"], "objects": ["a"]}),
    )
    for strips in ([], ["--strips"]):
        assert sorted(run("plan", "gsl-out", *scenes, *strips, "--json").json["plan"]) == [
            ["press", "a"],
            ["press", "b"],
        ]
        assert val_accepts(Path("gsl-out/plan"))
    file = Path("task.wcnf" if backend == "rc2" else "task.lp")
    run("encode", "d.json", "--max-schemas", 2, "--backend", backend, "--out", file)
    assert stock_optimum(file, backend) == (4, 2, 0, 2, 2)


def test_with_a_bound_given_a_label_keeps_one_schema_and_the_advice_has_the_flag():
    result = gsl.learn(gsl.instance(**presses("ab")), complexity=1, explain_seconds=60)
    assert result.status == "unsolvable"
    assert result.explanation.findings[0].text.startswith("press has 2 kinds of effect")
    assert result.explanation.advice[0] == "there is a solution with --max-schemas 2"


def counter():
    states = {n: [f"count({n})"] for n in range(8)}
    return gsl.instance(
        states, [(n + a, label, n + b) for n in range(7) for label, a, b in (("up", 0, 1), ("down", 1, 0))]
    )


def slippery():
    """Going one way may end the other way."""
    size, static = 7, [f"next(c{n},c{(n + 1) % 7})" for n in range(7)]
    steps = [
        (n, label, (n + way) % size) for n in range(size) for label in ("left", "right") for way in (-1, 1)
    ]
    return gsl.instance({n: [f"at(c{n})"] for n in range(size)}, steps, static=static)


@pytest.mark.parametrize(("data", "kind"), [(counter, "counter"), (slippery, "chance")])
def test_what_the_surveys_show_needs_no_time_for_explaining(data, kind):
    result = gsl.learn(data(), complexity=1, max_arity=2, explain_seconds=1e-9)
    assert (result.status, result.explanation.findings[0].kind) == ("unsolvable", kind)


def test_a_graph_that_is_one_run_points_to_logs(blocks_data):
    lit = [[f"lit({name})" for name in "abcdefg"[:n]] for n in range(8)]
    one_run = gsl.instance(dict(enumerate(lit)), [(n, "on", n + 1) for n in range(7)])
    assert "looks like a single run" in gsl.learn(one_run, complexity=1, explain_seconds=0).notices[0]
    assert gsl.learn(blocks_data).notices == ()


@pytest.mark.parametrize("count", [0, 1, 3])
@pytest.mark.parametrize("world", ["blocks", "hanoi"])
def test_outliers_are_just_the_damaged_states(world, count, backend):
    clean = gsl.example(world).training_data()
    data, places = with_damaged_states(clean, count, random.Random(count))
    result = gsl.learn(data, outliers=3, backend=backend)
    assert (result.status, result.cost) == ("optimal", gsl.learn(clean).cost)
    assert {(outlier.instance, outlier.state) for outlier in result.outliers} == places


def test_advice_offers_outliers_and_the_summary_names_them(run, write):
    data = lamps("abc")
    data["transitions"].remove(["s110", "on", "s111"])
    assert (
        "--outliers 1"
        in run("learn", write("d.json", data).name, "--complexity", 1, "--explain-seconds", 60, code=1).out
    )
    assert run("learn", "d.json", "--outliers", 1, "--json").json["outliers"] == [
        {"instance": "d.json", "state": "s110"}
    ]
    assert "d.json, state s110: it lacks 1 on transition" in run("show", "gsl-out").out


def test_a_cheaper_domain_with_an_inequality_stands_until_the_proof_ends():
    """Two tanks may have one level, but none pours into itself."""
    states, moves = {}, []
    for levels in product(range(5), repeat=3):
        states[str(levels)] = [f"level(t{t},n{n})" for t, n in enumerate(levels)]
        for a, b in permutations(range(3), 2):
            after = tuple(n - (t == a) + (t == b) for t, n in enumerate(levels))
            moves += [(str(levels), "pour", str(after))] * (levels[a] > 0 and levels[b] < 4)
    data = gsl.instance(states, moves, static=[f"next(n{n},n{n + 1})" for n in range(4)])
    first = gsl.learn(data, first=True)
    assert (first.status, first.cost.actions) == ("feasible", 7)
    assert gsl.verify(first.model, data)
    proved = gsl.learn(data)
    assert proved.status == "optimal"
    assert proved.cost == gsl.learn(data, language="strips").cost > first.cost

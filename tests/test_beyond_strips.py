"""Graphs that no STRIPS domain describes: with no flags they get the whole language, and never a proof."""

from itertools import product

import pytest
from samples import lamps

import gsl


def switchboard(names):
    """One switch turns all lamps off."""
    data = lamps(names)
    dark = "s" + "0" * len(names)
    data["transitions"] = [t for t in data["transitions"] if t[1] == "on"]
    data["transitions"] += [[state, "reset", dark] for state in data["states"] if state != dark]
    return data


def tanks(most):
    """Two tanks, each filled one unit at a time."""
    levels = list(product(range(most + 1), repeat=2))
    scenes = {
        f"s{a}{b}": {"atoms": ["tank(a)", "tank(b)"], "numbers": {"level(a)": a, "level(b)": b, "room": most}}
        for a, b in levels
    }
    steps = [(f"s{a}{b}", "fill", f"s{a + 1}{b}") for a, b in levels if a < most]
    steps += [(f"s{a}{b}", "fill", f"s{a}{b + 1}") for a, b in levels if b < most]
    return gsl.instance(scenes, steps, name=f"tanks-{most}")


def test_a_quantified_effect_verifies_shows_and_plans(run, write):
    assert run("learn", write("d.json", switchboard("abcdefg")), "--json").json["status"] == "feasible"
    run("verify", "gsl-out", write("more.json", switchboard("abcdefgh")))
    assert "reset" in run("show", "gsl-out").out
    scenes = (
        write("s.json", {"atoms": ["lit(a)", "lit(b)"]}),
        write("g.json", {"atoms": [], "objects": ["a", "b"]}),
    )
    assert run("plan", "gsl-out", *scenes, "--optimal", "--json").json["plan"][0][0] == "reset"


def test_a_bound_keeps_to_the_exact_task():
    result = gsl.learn(gsl.instance(**switchboard("abcd")), complexity=1, max_arity=2, explain_seconds=0)
    assert result.status == "unsolvable"


def test_states_that_differ_only_in_numbers_get_a_numeric_domain():
    result = gsl.learn([tanks(3), tanks(4)])
    assert result.status == "feasible"
    assert gsl.verify(result.model, tanks(7))


@pytest.mark.parametrize("options", [{"language": "strips"}, {"complexity": 1}, {"outliers": 1}], ids=str)
def test_strips_proves_nothing_about_them(options):
    result = gsl.learn(tanks(3), **options)
    assert (result.status, result.rounds) == ("unknown", 0)
    assert result.stopped.startswith("some states differ only in numbers (level)")


def test_graphs_beside_logs_must_fit_too(blocks, blocks_data):
    log = gsl.record(blocks.training["blocks-3"], steps=30)
    result = gsl.learn([log, *blocks_data.instances[-2:]])
    assert result.status == "feasible"
    assert gsl.verify(result.model, blocks_data)

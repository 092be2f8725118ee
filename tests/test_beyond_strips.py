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
    return gsl.instance(**data)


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


def test_the_cart_gets_a_model_that_verifies_shows_and_plans(run, write):
    assert run("learn", "--example", "cart", "--json").json["status"] == "feasible"
    model, world = gsl.load_model("gsl-out"), gsl.example("cart")
    assert not model.domain.is_strips
    assert gsl.verify(model, world.test_data())
    assert "load" in run("show", "gsl-out").out
    graph = world.training_data().instances[-1]
    assert len(gsl.plan(model, graph.scene(0), graph.scene(len(graph.states) - 1))) > 0


def test_strips_and_bounds_keep_to_the_exact_task():
    data = switchboard("abcdefg")
    assert gsl.verify(gsl.learn(data).model, switchboard("abcdefgh"))
    assert gsl.learn(data, complexity=1, explain_seconds=0).status == "unsolvable"
    assert gsl.learn(data, language="strips", max_arity=2, max_complexity=1, explain_seconds=0).model is None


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

"""Plans and policies under chance."""

from pathlib import Path

import pytest
from hand_models import condition
from outside_tools import needs_java
from planning_models import CRAFTING, LAKE, LIGHTS, TYRES, action, does, model_of
from test_planning_language import ROW, STOCK, World

import gsl
from gsl.planning import policies
from gsl.planning.files import read_plan
from gsl.planning.goals import facts, goal_text

# The short way has no spare tyre.
TOWNS = ["road(a,b)", "road(b,z)", "road(a,c)", "road(c,d)", "road(d,z)", "spare(c)", "spare(d)"]


def lake(side, holes, at):
    cells = range(side * side)
    atoms = [f"at(c{at})", *(f"hole(c{n})" for n in holes)]
    atoms += [f"beside(c{n},c{n + 1})" for n in cells if n % side < side - 1]
    return atoms + [f"above(c{n - side},c{n})" for n in cells if n >= side]


def test_a_policy_takes_the_long_safe_way_and_a_blind_plan_the_short_one(tmp_path):
    act = gsl.policy(TYRES, ["at(z)"])
    assert act(["at(a)", *TOWNS]) == gsl.Step("drive", ("a", "c"))
    assert act({"atoms": ["at(c)", *TOWNS], "flat": True}) == gsl.Step("change", ("c",))
    assert act(["at(b)", "flat", *TOWNS]) is None
    assert act(["at(z)", *TOWNS]) is None
    assert act(["at(a)", "road(a,z)"]) == gsl.Step("drive", ("a", "z"))
    plan = gsl.plan(TYRES, ["at(a)", *TOWNS], ["at(z)"], partial_goal=True, out=tmp_path)
    assert (list(map(str, plan.steps)), plan.probability) == (["drive(a,b)", "drive(b,z)"], 0.6)
    assert "(probabilistic 0.4 (flat))" in (tmp_path / "domain.pddl").read_text()


def test_a_plan_counts_on_an_unlikely_outcome_where_it_must_and_replays(run, write):
    gsl.save_model(TYRES, "m")
    start = ["at(a)", *TOWNS]
    out = run("plan", "m", write("s.json", start), "--goal", "at(b), flat", "--out", "p").out
    assert "works with a probability of 0.4" in out
    assert ("flat", ()) in gsl.replay("m", Path("p"), World(TYRES, start)).scenes[-1].atoms
    assert gsl.plan(TYRES, start, ["at(b)", "not spare(c)"], partial_goal=True).status == "unsolvable"
    with pytest.raises(gsl.InputError, match="--safe cannot promise that a plan works"):
        gsl.plan(TYRES, start, ["at(z)"], partial_goal=True, safe=True)


def test_harmless_chance_does_not_count_against_a_plan():
    coin = [(0.5, does("wet")), (0.5, does("-wet cold"))]
    wade = action("wade", 2, condition("at(0) ford(0,1)"), does("-at(0) at(1)", outcomes=coin))
    jump = action(
        "jump", 2, condition("at(0) gap(0,1)"), does("-at(0)", outcomes=[(0.9, does("at(1)")), (0.1,)])
    )
    start = ["at(a)", "gap(a,c)", "ford(a,b)", "ford(b,c)"]
    plan = gsl.plan(model_of(wade, jump), start, ["at(c)"], partial_goal=True)
    assert ([step.label for step in plan.steps], plan.probability) == (["wade", "wade"], 1)


def test_past_the_limit_on_states_a_policy_stops_and_a_plan_comes_from_the_planner():
    start, limits = lake(4, [5, 7, 11, 12], 0), gsl.Limits(max_search_states=5)
    with pytest.raises(gsl.LimitError, match="--max-search-states"):
        gsl.policy(LAKE, ["at(c15)"], limits=limits)(start)
    plan = gsl.plan(LAKE, start, ["at(c15)"], partial_goal=True, limits=limits)
    assert plan.probability == pytest.approx(3.0**-6)
    assert "a likelier plan may exist" in plan.notices[0]
    assert gsl.replay(LAKE, plan, World(LAKE, start))


def test_the_policy_for_the_slippery_lake_is_the_known_one_and_is_worked_out_once(monkeypatch):
    runs, iterate = [], policies.value_iteration
    monkeypatch.setattr(policies, "value_iteration", lambda *given: runs.append(1) or iterate(*given))
    act = gsl.policy(LAKE, ["at(c15)"])
    steps = [act(lake(4, [5, 7, 11, 12], at)) for at in (0, 1, 2, 3, 4, 5, 8, 9, 10, 13, 14, 15)]
    assert " ".join(s.label if s else "-" for s in steps) == "left up up up left - up down left right down -"
    assert len(runs) == 1


def test_a_policy_serves_models_without_chance():
    act, world = gsl.policy(CRAFTING, {"pickaxes": ">= 1"}), World(CRAFTING, STOCK)
    scene, taken = world.start, []
    while step := act(scene):
        scene, taken = dict(world.successors(scene))[step.label], [*taken, step.label]
    assert taken == ["chop", "make_planks", "make_sticks", "make_pickaxe"]
    assert (
        gsl.policy(LIGHTS, ["lit(a)", "lit(c)"], limits=gsl.Limits(max_search_states=1))(ROW).label == "press"
    )


def test_a_stored_plan_with_numbers_and_chance_opens_whole():
    folder = Path(__file__).parent / "stored" / "format-3"
    model = gsl.load_model(folder / "plan-model.json")
    plan = read_plan((folder / "plan.json").read_text(), model.tolerance, gsl.Limits())
    assert (plan.probability, plan.outcomes) == (0.1875, (0, 1))
    assert goal_text(model, plan.condition) == "flat and not at(a) and fuel < 2"
    last = gsl.replay(model, plan, World(model, plan.start)).scenes[-1]
    assert facts(last) == ["at(c)", "flat", "road(a,b)", "road(b,c)", "fuel = 1"]


@needs_java
def test_the_page_of_a_plan_has_its_probability_and_its_numbers(tmp_path):
    gsl.plan(TYRES, ["at(a)", *TOWNS], ["at(z)"], partial_goal=True, out=tmp_path / "gamble")
    assert "It works with a probability of" in (tmp_path / "gamble" / "report.html").read_text()
    gsl.plan(CRAFTING, STOCK, ["wood >= 1"], partial_goal=True, out=tmp_path / "numbers")
    assert "wood: 0 to 1" in (tmp_path / "numbers" / "report.html").read_text()

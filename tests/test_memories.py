"""Hidden state beside scenes: what is remembered, and how plans, policies and experiments follow it."""

import random
from functools import cache
from pathlib import Path

import pytest

import gsl
from bench.hidden_worlds.trials import command_of, goals_reached, play, random_logs
from bench.hidden_worlds.worlds import (
    Canteen,
    CanteenOffers,
    Latch,
    Printers,
    StickyDoor,
    Till,
    Vending,
    Wiki,
)
from gsl.values.atoms import as_atom
from gsl.values.conditions import Literal
from gsl.values.memories import Memory, Trigger
from gsl.views.memories import after

STORED = Path(__file__).parent / "stored" / "format-4"
SHUT = {"door": "shut", "robot": "outside"}


@cache
def learned(kind):
    return gsl.learn(random_logs(kind)).model


def labels(plan):
    return [step.label for step in plan.steps]


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (Latch, {"flipped"}),
        (Canteen, {"heated"}),
        (Wiki, {"locked", "logged_in"}),
        (Printers, {"switched", "fed"}),
        (CanteenOffers, {"heated"}),
        (Till, {"signed_on"}),
    ],
)
def test_plans_work_in_a_larger_world_from_a_reset_and_from_midway(kind, names):
    model, world = learned(kind), kind(kind.sizes[-1])
    assert {memory.name for memory in model.memories} == names
    assert model.outliers == ()
    assert [goals_reached(world, model, prelude, episodes=1) for prelude in (0, 15)] == [1, 1]


def test_chance_gets_no_memory():
    model = gsl.learn(random_logs(StickyDoor)).model
    assert model.memories == ()
    assert model.domain.has_chance


class Whistling(Canteen):
    """The actor tries only what works, and `heat` does nothing."""

    def commands(self):
        free = [dish for dish in self.at if dish not in self.served]
        return [f"take_back({dish})" for dish in sorted(self.served)] + [
            f"{action}({dish})" for action in ("serve", "heat") for dish in free
        ]

    def do(self, action, dish):
        if action != "heat":
            self.served ^= {dish}


def test_an_action_that_does_nothing_gets_no_memory():
    assert gsl.learn(random_logs(Whistling)).model.memories == ()


def test_a_counter_is_reported():
    warnings = gsl.learn(random_logs(Vending, 1200)).model.logs.warnings
    assert any("how many times pay came before" in warning for warning in warnings)


def test_an_action_clears_before_it_sets_and_guards_see_the_memories_before_it():
    held = Memory("held", 1, (Trigger("dip", "set", (0,)), Trigger("dip", "clear", (None,))))
    twice = Memory("twice", 0, (Trigger("dip", "set", guard=(Literal("held", (0,)),)),))
    known, seen = frozenset(), []
    for action in ("dip(red)", "dip(blue)", "dip(blue)"):
        known = after([held, twice], known, as_atom(action), False, lambda _: False)
        seen.append(sorted(map(str, known)))
    assert seen == [["held(red)"], ["held(blue)"], ["held(blue)", "twice"]]


def test_a_plan_from_a_bare_scene_says_what_it_assumed():
    plan = gsl.plan(learned(Latch), SHUT, ["door(open)"], partial_goal=True)
    assert labels(plan) == ["flip", "push"]
    assert any("(flipped), so they are assumed to be false" in notice for notice in plan.notices)


@pytest.mark.parametrize(("flips", "steps"), [(1, ["push"]), (2, ["flip", "push"])])
def test_a_plan_from_a_log_assumes_nothing(flips, steps):
    model, log = learned(Latch), gsl.log([*[{"scene": SHUT, "action": "flip"}] * flips, {"scene": SHUT}])
    for start in (log, gsl.observe(model, log)):
        plan = gsl.plan(model, start, ["door(open)"], partial_goal=True)
        assert labels(plan) == steps
        assert not any("assumed" in notice for notice in plan.notices)


def test_a_whole_goal_leaves_the_memories_open():
    assert labels(gsl.plan(learned(Latch), SHUT, {"door": "open", "robot": "outside"})) == ["flip", "push"]


def test_a_policy_keeps_track_from_one_episode_to_the_next():
    world = Canteen(2)
    act = gsl.policy(learned(Canteen), ["served(dish0)", "served(dish1)"])
    for seed in range(2):
        world.reset(seed=seed)
        for _ in range(20):
            if (step := act(world.scene())) is None:
                break
            world.step(command_of(step, world))
        assert (step, world.won()) == (None, True)


def test_a_policy_forgets_when_it_is_reset():
    act = gsl.policy(learned(Latch), ["door(open)"])
    assert [act(SHUT).label, act(SHUT).label] == ["flip", "push"]
    act.reset()
    assert act(SHUT).label == "flip"
    act.reset()
    assert act(SHUT).label == "flip"


class LatchSimulator:
    start = (False, False)

    def successors(self, state):
        is_up, is_open = state
        return [("flip", (not is_up, is_open)), *([("push", (is_up, True))] if is_up else [])]

    def scene(self, state):
        return {"door": "open" if state[1] else "shut", "robot": "outside"}


def test_a_replay_does_not_ask_the_simulator_for_memories():
    plan = gsl.plan(learned(Latch), SHUT, {"door": "open", "robot": "outside"})
    assert gsl.replay(learned(Latch), plan, LatchSimulator())


def test_new_logs_are_verified_with_their_own_memories():
    world = Canteen(4)
    world.reset(seed=5)
    assert gsl.verify(learned(Canteen), gsl.log(play(world, 300, random.Random(5))))
    forced = gsl.log([{"scene": SHUT, "action": "push"}, {"scene": SHUT | {"door": "open"}}])
    assert [failure.step for failure in gsl.verify(learned(Latch), forced).failures] == [0]


def test_experiments_keep_track_of_memories():
    world = Latch(1)
    result = gsl.experiment(
        world, actions=lambda _: world.commands(), data=random_logs(Latch), steps=40, episode_steps=20
    )
    assert [memory.name for memory in result.model.memories] == ["flipped"]
    assert result.experiments.steps > 0
    assert result.experiments.discoveries == ()


def test_the_report_and_the_domain_say_what_is_remembered():
    model, meaning = learned(Canteen), "set by heat(?x) if at(?x, oven); cleared by to_fridge(?x)"
    assert meaning in gsl.to_pddl(model)
    assert f"heated(?x) is {meaning}" in gsl.to_html(model)
    assert "Evidence: tries of serve in one scene ended in different ways" in gsl.to_html(model)


def test_memories_that_change_alike_are_one():
    chance, waiting, entries = random.Random(0), {}, []
    for time in range(3000):
        if len(waiting) < 5:
            waiting[f"order{time}"] = ["place", *chance.sample(["pay", "pack"], 2), "ship"]
        order = chance.choice(list(waiting))
        entries.append({"action": f"{waiting[order].pop(0)}({order})", "episode": order})
        waiting = {name: left for name, left in waiting.items() if left}
    memories = gsl.learn(gsl.log(sorted(entries, key=lambda entry: entry["episode"]))).model.memories
    assert len({frozenset(memory.triggers) for memory in memories}) == len(memories) >= 3


def test_a_stored_model_with_memories_opens_whole():
    model = gsl.load_model(STORED / "memories-model.json")
    (memory,) = model.memories
    assert memory.triggers == (
        Trigger("heat", "set", (0,), guard=(Literal("at", (0, "oven")),)),
        Trigger("to_fridge", "clear", (0,), if_seen=True),
    )
    assert goals_reached(Canteen(2), model, prelude=15, episodes=1) == 1


def test_a_stored_model_of_actions_alone_plans_from_a_plan_file(tmp_path):
    model = gsl.load_model(STORED / "actions-model.json")
    (tmp_path / "so-far.plan").write_text("(place order8)\n")
    assert not model.logs.has_scenes
    assert sorted(labels(gsl.plan(model, tmp_path / "so-far.plan", "ship(order8)"))) == ["pack", "pay"]

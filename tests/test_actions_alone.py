"""Learning, checking and planning from logs that have actions and no scenes."""

import json
import random

import pytest

import gsl
from bench.actions_alone import as_log, order_events
from gsl.cli.models import verdict_json
from gsl.evidence.action_logs import ActionLogBuilder
from gsl.induction.actions_alone.candidates import candidate, without_blind
from gsl.induction.actions_alone.choices import Choices
from gsl.induction.actions_alone.entries import Entries
from gsl.induction.actions_alone.families import families
from gsl.induction.actions_alone.selection import pruned
from gsl.report.text import model_text
from gsl.values.atoms import Atom


def ferry(steps, seed, cars=4):
    """A ferry takes one car at a time between four ports that lie in a ring."""
    rng, run = random.Random(seed), []
    port, aboard, places = 0, None, {f"car{n}": rng.randrange(4) for n in range(cars)}
    while len(run) < steps:
        here = [car for car, place in places.items() if place == port]
        if rng.random() < 0.5:
            other = (port + 1) % 4
            run.append(f"sail(port{port},port{other})")
            port = other
        elif aboard:
            run.append(f"land({aboard},port{port})")
            places[aboard], aboard = port, None
        elif here:
            aboard = rng.choice(here)
            run.append(f"board({aboard},port{port})")
            del places[aboard]
    return run


def log(*runs):
    """An action that begins with `!` failed."""
    builder = ActionLogBuilder("log")
    for run in runs:
        for action in run:
            builder.add(action.lstrip("!"), failed=action.startswith("!"))
        builder.end_run()
    return builder.build()


@pytest.fixture(scope="module")
def model():
    return gsl.learn(log(*(ferry(150, seed) for seed in range(4)))).model


@pytest.fixture(scope="module")
def shop():
    return gsl.learn(as_log("shop", [list(order_events(3000, random.Random(0)))])).model


def test_valid_runs_with_more_objects_are_accepted(model):
    assert not model.outliers
    assert gsl.verify(model, log(*(ferry(60, seed, cars=9) for seed in range(10, 15))))


def test_a_failure_names_the_action_the_memory_and_the_step_that_set_it(model):
    verdict = gsl.verify(model, log(["board(a,p)", "sail(p,q)", "board(b,q)", "board(c,q)"]))
    (failure,) = verdict.failures
    assert (failure.step, failure.action, failure.set_at, failure.set_by) == (2, "board", 0, "board(a,p)")
    assert failure.memory in {memory.name for memory in model.memories}
    assert "step 2: board(b,q) cannot happen" in str(failure)
    assert "step 0, board(a,p), made it" in str(failure)
    assert json.loads(json.dumps(verdict_json(verdict)))["failures"][0]["set_at"] == 0


def test_each_run_has_its_own_start(model):
    assert gsl.verify(model, log(["board(a,p)"], ["board(b,q)"]))
    assert "no such action" in str(gsl.verify(model, log(["fly(a)"])).failures[0])


def test_a_failed_entry_needs_a_start_that_refuses_it(model):
    assert gsl.verify(model, log(["!sail(p,q)", "sail(q,p)"]))
    assert gsl.verify(model, log(["!sail(p,q)", "sail(p,q)"])).failures[0].kind == "refusal"


def test_lost_steps_become_outliers():
    runs = [[x for n, x in enumerate(ferry(200, seed)) if n % 90 != 50] for seed in range(4)]
    learned = gsl.learn(log(*runs)).model
    assert learned.outliers
    assert sum(tally.unexplained for tally in learned.logs.tallies) == len(learned.outliers)
    assert gsl.verify(learned, log(ferry(100, 9)))
    assert not gsl.verify(learned, log(["board(a,p)", "board(b,p)"]))


def test_a_blind_effect_is_found_and_a_memory_that_adds_nothing_is_pruned():
    entries = Entries.of([log(ferry(300, 0))])
    choices = Choices.of(entries, 0)
    (family,) = families(entries, choices, 0)
    board, land, sail = range(3)
    right = ((board, True), (land, False))
    assert without_blind(family, right) == right
    assert (sail, True) not in without_blind(family, (*right, (sail, True)))
    memory = candidate(family, right, choices)
    assert len(pruned([memory, memory.opposite()], choices)) == 1


def test_refusals_call_for_a_memory():
    runs = [["unlock", "enter"]] * 4 + [["lock", "!enter"]] * 6
    learned = gsl.learn(log(*runs)).model
    assert not learned.outliers
    assert not gsl.verify(learned, log(["lock", "enter"]))


def test_the_model_is_saved_loaded_and_shown(model, tmp_path):
    gsl.save_model(model, tmp_path)
    assert gsl.load_model(tmp_path) == model
    assert "sailed" in model_text(model)
    assert "sailed" in gsl.to_html(model)


def test_a_plan_keeps_to_the_static_relation(model):
    run = [*ferry(80, 3), "sail(port0,port1)"]
    run = run[: max(n for n, action in enumerate(run[:-1]) if action == run[-1]) + 1]
    plan = gsl.plan(model, gsl.observe(model, log(run)), "sail(port0,port1)", optimal=True)
    assert list(map(str, plan.steps)) == ["sail(port1,port2)", "sail(port2,port3)", "sail(port3,port0)"]


def test_an_action_is_a_goal(shop):
    begun = log(["place(order2,customer0)", "place(order1,customer1)", "add(item1,order1)"])
    assert Atom("order", ("order1",)) in gsl.observe(shop, begun).atoms
    plan = gsl.plan(shop, begun, "ship(order1)", optimal=True)
    assert sorted(map(str, plan.steps)) == ["confirm(order1)", "pay(order1,customer1)", "pick(item1,order1)"]
    assert any("assumed to be false" in notice for notice in plan.notices)


def test_a_plan_from_a_long_log_uses_the_objects_near_its_goal(shop):
    events = [*map(str, order_events(4000, random.Random(1))), "place(o,c)", "add(i,o)"]
    plan = gsl.plan(shop, log(events), "ship(o)", optimal=True)
    assert sorted(map(str, plan.steps)) == ["confirm(o)", "pay(o,c)", "pick(i,o)"]
    assert any("only the 3 nearest" in notice for notice in plan.notices)


def test_a_counter_is_named_in_the_warnings(model):
    rng, runs = random.Random(0), []
    for _ in range(10):
        runs.append([])
        for _ in range(80):
            stock = runs[-1].count("fill") - runs[-1].count("take")
            runs[-1].append("take" if stock and rng.random() < 0.6 else "fill")
    assert any("counter" in warning for warning in gsl.learn(log(*runs)).model.logs.warnings)
    assert not any("counter" in warning for warning in model.logs.warnings)


def test_a_signature_names_the_sorts(tmp_path):
    path = tmp_path / "signature.pddl"
    path.write_text(
        "(define (domain d) (:requirements :typing) (:types auto quay) (:predicates)"
        " (:action sail :parameters (?a ?b - quay)) (:action board :parameters (?c - auto ?p - quay))"
        " (:action land :parameters (?c - auto ?p - quay)) (:action sink :parameters ()))"
    )
    learned = gsl.learn(log(ferry(100, 0)), signature=path).model
    assert {"auto", "quay"} <= {predicate.name for predicate in learned.domain.predicates}
    assert learned.logs.unseen == ("sink",)


def test_a_model_learned_with_scenes_checks_actions_alone():
    entries = [{"scene": ["lit(a)"] * (n % 2), "action": ("light(a)", "dim(a)")[n % 2]} for n in range(20)]
    scenes = gsl.log([*entries, {"scene": []}])
    learned = gsl.learn(scenes, language="strips").model
    assert gsl.verify(learned, log(["light(a)", "dim(a)"]))
    assert gsl.verify(learned, log(["dim(a)", "dim(a)"])).failures[0].memory == "lit(a)"
    with pytest.raises(gsl.InputError, match="scenes in all of the data or in none"):
        gsl.learn([scenes, log(["light(a)"])])


def test_one_action_gives_a_model():
    assert gsl.learn(log(["close(t1)"])).model.domain.schema("close").arity == 1

"""Learning from exact logs, and using what was learned."""

import json
import random
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import naive
import pytest
from outside_tools import val_accepts
from samples import POST, ROUND, lamps

import gsl


def score(run, model):
    found = run("score", model, "--reference", "post.pddl", "round.pddl", "--json").json
    return found["precision"], found["recall"]


@pytest.mark.parametrize("signature", [[], ["--signature", "post.pddl"]], ids=["own", "signature"])
@pytest.mark.parametrize("arguments", [[], ["--ignore-arguments"]], ids=["arguments", "names"])
def test_walks_give_the_true_domain(run, post, signature, arguments):
    assert run("learn", "logs", *signature, *arguments, "--json").json["status"] == "feasible"
    assert score(run, "gsl-out") == score(run, "gsl-out/domain.pddl") == (1, 1)
    assert score(run, "gsl-out/domain-safe.pddl")[0] == 1
    run("verify", "gsl-out", "logs")
    run("generate", "post.pddl", "round.pddl", "--max-states", 200, "--out", "graph")
    run("verify", "gsl-out", "graph")
    run("plan", "gsl-out", "round.pddl")
    run("replay", "gsl-out", "gsl-out/plan", "--domain", "post.pddl", "--problem", "round.pddl")


def test_the_score_counts_what_is_false_and_what_is_missing(run, post, write):
    loose = write("loose.pddl", POST.replace("(road ?from ?to))", ")"))
    tight = write("tight.pddl", POST.replace("(road ?from ?to))", "(road ?from ?to) (road ?to ?from))"))
    (precision, recall), (other_precision, other_recall) = score(run, loose), score(run, tight)
    assert precision < 1 == recall
    assert other_recall < 1 == other_precision


def test_with_a_signature_the_users_problem_works_in_any_planner(run, post, write):
    # Its preconditions and effects are never read, so nonsense there changes nothing.
    odd = (
        POST.replace("(road ?from ?to))", "(forall (?x) (oneof a b)))")[:-2]
        + "(:action wash :parameters (?v - van)))"
    )
    out = run("learn", "logs", "--signature", write("odd.pddl", odd)).out
    assert re.search(
        r"drive\(\?v, \?from, \?to\)  seen \d+ times\n(    .*\n)*    .*road\(\?from, \?to\)", out
    )
    assert "Never seen\n  wash" in out
    assert "Never seen" in Path("gsl-out/report.html").read_text()
    run("plan", "gsl-out", "round.pddl", "--out", "p")
    for domain in ("gsl-out/domain.pddl", "post.pddl"):
        write("p/domain.pddl", Path(domain).read_text()), write("p/problem.pddl", ROUND)
        assert val_accepts(Path("p"))


def test_guessed_steps_are_marked_and_safe_plans_have_none(run, write):
    # No lamp was ever hot when it was switched on.
    scenes = [["hot(c)"], ["hot(c)", "lit(a)"], ["hot(c)", "lit(a)", "lit(b)"]]
    run(
        "learn",
        write(
            "log.json",
            {"log": [{"scene": s, "action": f"on({x})"} for s, x in zip(scenes, "abc", strict=True)]},
        ),
    )
    start = write("start.json", {"atoms": ["hot(c)"], "objects": ["a", "b"]})
    hot, cold = write("hot.txt", "lit(c)"), write("cold.txt", "lit(b)")
    assert run("plan", "gsl-out", start, hot, "--partial-goal", "--json").json["guessed"] == [0]
    run("plan", "gsl-out", start, hot, "--partial-goal", "--safe", code=1)
    assert run("plan", "gsl-out", start, cold, "--partial-goal", "--safe", "--json").json["plan"] == [
        ["on", "b"]
    ]
    assert "--partial-goal" in run("plan", "gsl-out", start, cold, code=2).err


def test_a_step_without_change_is_a_refusal_unless_ignored():
    steps = [([], "on(a)"), (["lit(a)"], "on(c)"), (["lit(a)"], "on(b)"), (["lit(a)", "lit(b)"], None)]
    log = gsl.log([{"scene": scene, "action": action} for scene, action in steps], static=["broken(c)"])
    refused, ignored = (gsl.learn(log, unchanged=how).model for how in ("refused", "ignored"))
    assert [[x.predicate for x in m.domain.schemas[0].preconditions] for m in (refused, ignored)] == [
        ["broken"],
        [],
    ]
    assert refused.logs.support[0].guesses == ()
    assert gsl.verify(ignored, log)
    (failure,) = gsl.verify(replace(ignored, logs=replace(ignored.logs, unchanged="refused")), log).failures
    assert (failure.kind, failure.step) == ("refusal", 1)


def test_a_move_to_the_same_place_is_no_refusal():
    chance = random.Random(0)
    log = gsl.log({"scene": [f"at({chance.choice('abc')})"], "action": "go"} for _ in range(100))
    model = gsl.learn(log).model
    assert (model.logs.null_moves, model.outliers, gsl.verify(model, log).ok) == (("go",), (), True)


def test_logs_and_graphs_mix():
    log = gsl.log([{"scene": ["lit(x)", "lit(y)"], "action": "cut"}, {"scene": ["lit(y)", "dead(x)"]}])
    graph = gsl.instance(**lamps("abc"), name="graph")
    model = gsl.learn(
        [replace(graph, name="a"), gsl.log([{"scene": [], "action": "on"}, {"scene": ["lit(z)"]}])]
    ).model
    assert (model.status, gsl.verify(model, gsl.instance(**lamps("abcd"))).ok) == ("feasible", True)
    assert [failure.kind for failure in gsl.verify(model, log).failures] == ["step"]


def test_a_model_from_graphs_checks_a_log_whatever_its_arguments(run, post):
    run("generate", "post.pddl", "round.pddl", "--max-states", 300, "--out", "graph")
    run("learn", "graph", "--first")
    run("verify", "gsl-out", "logs")


@pytest.mark.parametrize("name", ["blocks", "hanoi", "tiles", "sokoban", "keys"])
def test_boxes_and_bare_names_give_a_model_of_the_whole_world(run, name):
    steps = 5000 // (4 * len(gsl.example(name).training))
    run("generate", "--example", name, "--walks", 4, "--steps", steps, "--max-states", 300, "--out", "d")
    out = run("learn", "d/train", "--test", "d/test").out
    assert name != "blocks" or "below-something(" in out
    run("plan", "gsl-out", "d/start.json", "d/goal.json")
    run("replay", "gsl-out", "gsl-out/plan", "--example", name)


def random_world(chance):
    arities = dict(zip("pqr", chance.choice([(1, 1), (1, 2), (0, 1, 2), (1, 1, 2)]), strict=False))
    world = {}
    for label in "abc"[: chance.randint(1, 3)]:
        arity = chance.randint(1, 3)
        atoms = [(p, *args) for p, n in arities.items() for args in product(range(arity), repeat=n)]
        preconditions, effects = (
            [(atom, chance.random() < 0.6) for atom in chance.sample(atoms, min(count, len(atoms)))]
            for count in (chance.randint(0, 2), chance.randint(1, 3))
        )
        world[label] = arity, preconditions, effects
    return [(p, *args) for p, n in arities.items() for args in product("wxyz", repeat=n)], world


def actions(schemas, state):
    """Each label, arguments and result. A schema is a label, an arity, preconditions and effects."""

    def holds(atom):
        return atom[1] == atom[2] if atom[0] == "=" else atom in state

    return {
        (label, args, naive.result(state, effects, args))
        for label, arity, preconditions, effects in schemas
        for args in product("wxyz", repeat=arity)
        if all(holds(naive.ground(atom, args)) == sign for atom, sign in preconditions)
    }


def plainly(domain):
    parts = [
        [[((x.predicate, *x.args), x.positive) for x in part] for part in (s.preconditions, s.effects)]
        for s in domain.schemas
    ]
    return [(schema.label, schema.arity, *own) for schema, own in zip(domain.schemas, parts, strict=True)]


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_the_safe_domain_allows_nothing_that_the_world_does_not(first):
    allowed = 0
    for seed in range(first, first + 30):
        chance = random.Random(seed)
        atoms, world = random_world(chance)
        true, logs, steps = [(label, *schema) for label, schema in world.items()], [], []
        states = [frozenset(atom for atom in atoms if chance.random() < 0.5) for _ in range(12)]
        for state in states[: chance.randint(1, 6)]:
            log = []
            while len(log) < 8 and (
                options := sorted((a for a in actions(true, state) if a[2] != state), key=lambda a: a[:2])
            ):
                label, args, after = chance.choice(options)
                log.append({"scene": sorted(state), "action": [label, *args]})
                steps.append((state, (label, args, state := after)))
            # Every predicate shows somewhere, as it would in a signature.
            logs += [gsl.log([*log, {"scene": sorted(state)}], objects=[*"wxyz"])] if log else []
        if not logs or {atom[0] for state, step in steps for atom in state | step[2]} != {
            a[0] for a in atoms
        }:
            continue
        model = gsl.learn(logs, complexity=1, max_schemas=8).model
        assert not model.outliers and not model.logs.warnings, seed
        for domain in (model.domain, model.safe_domain):
            assert all(step in actions(plainly(domain), state) for state, step in steps), seed
        for state in [*states, *(state for state, _ in steps)]:
            safe = {action for action in actions(plainly(model.safe_domain), state) if action[2] != state}
            assert safe <= actions(true, state), seed
            allowed += len(safe)
    assert allowed > 500


def test_a_model_from_logs_survives_saving(run, post):
    model = gsl.learn("logs", signature="post.pddl", out="m").model
    assert (gsl.load_model("m"), json.loads(Path("m/model.json").read_text())["format"]) == (model, 3)


def test_amlgym(reference):
    from bench.log_tasks import amlgym

    for task in amlgym()[::4]:
        for names_only in (False, True):
            model = gsl.learn(task.logs, signature=task.signature, ignore_arguments=names_only).model
            assert min(task.score(model)) > 0.85, task.name


def test_good_play_still_shows_that_a_place_must_be_free():
    """Counters on a board move to free squares, and no scene recurs."""
    chance, squares = random.Random(0), [f"s{n}" for n in range(24)]
    taken, entries = set(squares[:12]), []
    for _ in range(80):
        old, new = chance.choice(sorted(taken)), chance.choice(sorted(set(squares) - taken))
        entries.append({"scene": [f"taken({square})" for square in taken], "action": f"move({old},{new})"})
        taken ^= {old, new}
    (move,) = gsl.learn(gsl.log(entries)).model.domain.schemas
    assert {(x.args, x.positive) for x in move.preconditions} == {((0,), True), ((1,), False)}

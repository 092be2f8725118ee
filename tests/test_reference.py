"""The published results, on the reference data. Costs are those of Occhipinti, Bonet and Geffner (2022)."""

import random
from functools import cache

import pytest
from outside_tools import stock_optimum

import gsl
from bench.blocks import blocks_problem, random_towers
from bench.tasks import PUBLISHED

# Each task's states and transitions as generated from its PDDL, and its cost.
TASKS = {
    "blocks3ops": (590, 2414, (10, 5, 0, 10, 8)),
    "blocks4ops": (1018, 2412, (10, 7, 0, 14, 9)),
    "hanoi1op": (363, 1074, (4, 5, 3, 4, 4)),
    "hanoi4ops": (363, 1074, (16, 5, 5, 16, 22)),
    "slidingtile": (742, 1716, (16, 5, 6, 24, 12)),
    "sokoban1": (570, 946, (32, 5, 6, 64, 32)),
    "sokoban2": (12056, 36482, (32, 5, 6, 64, 32)),
    "grid": (9368, 23530, (34, 8, 11, 28, 42)),
}
SMALL = list(TASKS)[:5]
IPC = {
    "blocks": (10, 10, 0, 18, 9),
    "depot": (24, 16, 4, 20, 20),
    "driverlog": (24, 11, 10, 14, 20),
    "gripper": (11, 10, 2, 8, 7),
    "hanoi": (4, 5, 3, 4, 4),
    "miconic": (12, 6, 6, 7, 10),
    "satellite": (17, 10, 10, 7, 14),
    "visitall": (3, 4, 3, 3, 2),
}


@cache
def generated(folder, max_states=None):
    rules = folder.parent / "rules.json" if folder.parent.name == "pddl" else None
    problems = sorted(set(folder.glob("*.pddl")) - {folder / "domain.pddl"})
    return gsl.Dataset(gsl.PddlWorld(folder / "domain.pddl", p, rules).explore(max_states) for p in problems)


def graphs(reference, name):
    return gsl.load(reference / "graphs" / f"{PUBLISHED[name].graphs}.zip")


def blocks(reference, write, size):
    towers = random_towers(size, random.Random(0))
    problem = write("p.pddl", blocks_problem(towers, towers))
    return gsl.PddlWorld(
        reference / "pddl/blocks4ops/domain.pddl", problem, reference / "pddl/rules.json"
    ).explore()


@pytest.mark.parametrize("name", TASKS)
def test_published_graphs(reference, name, backend):
    data = graphs(reference, name)
    result = gsl.learn(data, max_arity=PUBLISHED[name].arity, backend=backend)
    assert (result.status, result.cost) == ("optimal", TASKS[name][2])
    assert gsl.verify(result.model, data)
    if name != "grid":  # whose graphs lack the largest instance
        assert gsl.verify(result.model, generated(reference / "pddl" / name))


@pytest.mark.parametrize("name", ["blocks3ops_m1", "blocks4ops_m3", "sokoban1_m1"])
def test_published_unsolvable_graphs(run, reference, name, backend):
    data = reference / "graphs" / "unsolvable" / f"{name}.zip"
    summary = run(
        "learn", data, "--max-arity", 4, "--backend", backend, "--explain-seconds", 60, "--json", code=1
    ).json
    assert summary["status"] == "unsolvable"
    assert summary["explanation"]["findings"]


@pytest.mark.parametrize("name", TASKS)
def test_from_pddl_with_no_flags(reference, name, backend):
    data = generated(reference / "pddl" / name)
    result = gsl.learn(data, backend=backend)
    assert (data.state_count, data.transition_count, result.cost) == TASKS[name]
    assert result.bounds.complexity == (2 if name == "blocks4ops" else PUBLISHED[name].complexity)


def test_blocks4ops_needs_complexity_4_only_for_its_one_block_instance(reference, write):
    result = gsl.learn([*generated(reference / "pddl/blocks4ops").instances, blocks(reference, write, 1)])
    assert (result.bounds.complexity, result.cost) == (4, TASKS["blocks4ops"][2])


def test_blocks4ops_generalises_to_7_blocks(reference, write):
    verdict = gsl.verify(
        gsl.learn(generated(reference / "pddl/blocks4ops")).model, blocks(reference, write, 7)
    )
    assert (verdict.ok, verdict.states) == (True, 65_990)


def test_sokoban2_from_200_states_of_each_instance(reference):
    sample = generated(reference / "pddl/sokoban2", 200)
    model = gsl.learn(sample).model
    assert gsl.verify(model, sample)
    assert gsl.verify(model, generated(reference / "pddl/sokoban2"))


def test_a_richer_pool_overfits_sokoban1(reference):
    model = gsl.learn(generated(reference / "pddl/sokoban1"), complexity=4, max_arity=4).model
    assert model.cost == (28, 3, 6, 24, 32)
    assert not gsl.verify(model, generated(reference / "pddl/sokoban2"))


@pytest.mark.parametrize("name", IPC)
def test_competition_domains(reference, name):
    data, repeated = generated(reference / "ipc" / name), name == "hanoi"
    assert (
        gsl.learn(data, complexity=1, constants="none", max_arity=4, repeated_arguments=repeated).cost
        == IPC[name]
    )
    assert gsl.learn(data, repeated_arguments=repeated).status == "optimal"


@pytest.mark.parametrize("name", SMALL)
def test_states_strategy_and_stock_solvers_reach_the_same_cost(reference, name, backend, tmp_path):
    data, file = graphs(reference, name), tmp_path / ("task.wcnf" if backend == "rc2" else "task.lp")
    assert gsl.learn(data, max_arity=3, backend=backend, strategy="states").cost == TASKS[name][2]
    gsl.encode(data, file, max_arity=3, backend=backend)
    assert stock_optimum(file, backend) == TASKS[name][2]

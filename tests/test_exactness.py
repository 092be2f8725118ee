"""Every back end and strategy against a brute-force search, and the verifier against a naive checker."""

import os
from collections import Counter
from dataclasses import asdict, replace
from itertools import product

import naive
import pytest
from tiny_tasks import VARIATIONS, dataset, tiny_task

import gsl
from gsl.pipeline.search import Search
from gsl.values.conditions import Literal

SEEDS = int(os.environ.get("GSL_RANDOM_TASKS", "20"))
pytestmark = pytest.mark.timeout(240 + SEEDS)


def learn(graphs, bounds, **method):
    return gsl.learn(dataset(graphs), **bounds, **method, constants=graphs[0]["constants"], explain_seconds=0)


@pytest.mark.parametrize("variation", VARIATIONS)
def test_optimum_is_that_of_brute_force(variation, monkeypatch):
    statuses, draft = Counter(), Search._answer_first
    for seed in range(SEEDS):
        graphs, bounds = tiny_task(variation, seed)
        count, cost = naive.fewest_outliers(graphs, **bounds) or (0, None)
        # Tiny tasks would seldom fail often enough to meet this constraint.
        monkeypatch.setattr("gsl.exact.strategies._FAILURES_BEFORE_VARIANTS", 1 if seed % 4 else 99)
        for turn, method in enumerate(product(("rc2", "clingo"), ("lazy", "states")), seed):
            # Each method meets half of the tasks with a draft to start from, and half without.
            monkeypatch.setattr(Search, "_answer_first", draft if turn % 2 else lambda self: None)
            result = learn(graphs, bounds, backend=method[0], strategy=method[1], seed=seed)
            expected = ("unsolvable" if cost is None else "optimal", cost, count)
            assert (result.status, result.cost, len(result.outliers)) == expected, (seed, method)
            assert cost is None or naive.is_solution(result.model, graphs), (seed, method)
        statuses[result.status] += 1
    assert min(statuses["optimal"], statuses["unsolvable"]) >= SEEDS // 20


def test_fewer_outliers_may_leave_room_for_fewer_parameters(backend, monkeypatch):
    monkeypatch.setattr(Search, "_answer_first", lambda self: None)
    graphs, bounds = tiny_task("outliers", 729)
    result = learn(graphs, bounds, backend=backend, strategy="states", seed=729)
    assert (len(result.outliers), result.cost) == naive.fewest_outliers(graphs, **bounds)


def test_chosen_bounds_are_those_of_the_proof(backend):
    checked = 0
    for seed in range(SEEDS):
        graphs, _ = tiny_task("schemas", seed)
        result = gsl.learn(
            dataset(graphs),
            backend=backend,
            constants=graphs[0]["constants"],
            explain_seconds=0,
            first=True,
            time_limit=1,
        )
        bounds = asdict(result.bounds)
        is_strips = result.model and not result.model.logs  # the bounds say nothing of any other answer
        if is_strips and bounds["max_arity"] <= 2 >= bounds["max_schemas"] and bounds["complexity"] == 1:
            result = gsl.learn(dataset(graphs), backend=backend, constants=graphs[0]["constants"])
            assert (result.status, (0, result.cost)) == (
                "optimal",
                naive.fewest_outliers(graphs, **bounds),
            ), seed
            checked += 1
    assert checked >= SEEDS // 4


@pytest.mark.parametrize("strategy", ["lazy", "states"])
@pytest.mark.parametrize(
    ("count", "cost"), [(9, (3, 1, 0, 1, 1)), (26, None), (27, (4, 1, 0, 1, 1)), (28, None)]
)
def test_counts_around_the_number_of_bindings(backend, strategy, count, cost):
    data = gsl.instance({"dark": [], "bright": ["lit"]}, [("dark", "on", "bright", count)], objects=[*"xyz"])
    bounds = {"complexity": 1, "max_arity": 3, "repeated_arguments": True}
    result = gsl.learn(data, **bounds, backend=backend, strategy=strategy, explain_seconds=0)
    assert (result.status, result.cost) == ("optimal" if cost else "unsolvable", cost)


def single_literal_changes(model):
    domain = model.domain
    for number, schema in enumerate(domain.schemas):
        terms = [*range(schema.arity), *(constant.name for constant in domain.constants)]
        for part in ("preconditions", "effects"):
            old = getattr(schema, part)
            literals = [
                Literal(p.name, args, sign)
                for p in domain.predicates
                if part == "preconditions" or not p.static
                for args in product(terms, repeat=p.arity)
                for sign in (True, False)
            ]
            versions = [(*old, literal) for literal in literals if literal not in old]
            for i, literal in enumerate(old):
                rest = old[:i] + old[i + 1 :]
                versions += [rest, (*rest, replace(literal, positive=not literal.positive))]
            for version in versions:
                schemas = list(domain.schemas)
                schemas[number] = replace(schema, **{part: version})
                yield replace(model, domain=replace(domain, schemas=tuple(schemas)))


def agreement(model, graphs):
    data, verdicts = dataset(graphs), Counter()
    for changed in single_literal_changes(model):
        verdict = gsl.verify(changed, data).ok
        assert verdict == naive.is_solution(changed, graphs), changed.domain
        verdicts[verdict] += 1
    return verdicts


@pytest.mark.parametrize("variation", VARIATIONS)
def test_verifier_judges_every_single_literal_change_as_the_naive_checker_does(variation):
    verdicts = Counter()
    for seed in range(20):
        graphs, bounds = tiny_task(variation, seed)
        if model := learn(graphs, bounds).model:
            verdicts += agreement(replace(model, outliers=()), graphs)
    assert verdicts[True] > 0
    assert verdicts[False] > 20


def test_verifier_agrees_with_the_naive_checker_around_the_blocks_domain():
    instance = gsl.example("blocks").training_data().instances[1]
    graph = {
        "objects": list(instance.objects),
        "constants": ["arm", "table"],
        "states": {
            s: [(a.predicate, *a.args) for a in instance.scene(s).atoms] for s in range(len(instance.states))
        },
        "transitions": [
            (int(s), label, int(t), 1)
            for label, e in instance.edges.items()
            for s, t in zip(e.source, e.target, strict=True)
        ],
        "frontier": [],
        "goals": [],
    }
    assert agreement(gsl.learn(dataset([graph])).model, [graph])[False] > 100

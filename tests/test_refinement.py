"""Few constraints settle states with many transitions, and schemas with hidden parameters."""

import random
from itertools import permutations

import pytest

import gsl
from gsl.exact.gathered import Gathered
from gsl.pipeline.search import Search
from gsl.task.model import NoVariant, Produces


@pytest.fixture
def added(monkeypatch):
    """The constraints of a run that has no first answer to start from."""
    seen, add = set(), Gathered.add
    monkeypatch.setattr(Search, "_answer_first", lambda self: None)
    monkeypatch.setattr(Gathered, "add", lambda self, one: (seen.add(one), add(self, one)))
    return seen


def test_a_wrong_action_needs_few_of_its_states_transitions(backend, added):
    people = [f"p{n}" for n in range(9)]
    free = [f"free({p})" for p in people[:-1]]
    pairs = {f"{a}-{b}": [*free, f"knows({a},{b})"] for a, b in permutations(people[:-1], 2)}
    moves = [("start", "meet", pair) for pair in pairs]
    data = gsl.instance({"start": free, **pairs}, moves, objects=people, frontier=list(pairs))
    result = gsl.learn(data, complexity=1, max_arity=2, constants="none", backend=backend)
    assert result.status == "optimal"
    assert gsl.verify(result.model, data)
    assert sum(isinstance(one, Produces) for one in added) < len(pairs) / 2


@pytest.mark.parametrize("repeated", [False, True])
def test_forbidding_variants_keeps_the_optimum(backend, repeated, added, monkeypatch):
    """A walker goes two roads at a time, so the town between is a hidden parameter."""
    chance, towns = random.Random(1), range(7)
    roads = chance.sample(list(permutations(towns, 2)), 12)
    moves = [(f"s{a}", "go", f"s{d}") for a, b in roads for c, d in roads if b == c and a != d]
    data = gsl.instance(
        {f"s{t}": [f"at(t{t})"] for t in towns},
        [(*move, moves.count(move)) for move in dict.fromkeys(moves)],
        static=[f"road(t{a},t{b})" for a, b in roads],
    )
    monkeypatch.setattr("gsl.exact.strategies._FAILURES_BEFORE_VARIANTS", 1)
    result = gsl.learn(data, complexity=1, max_arity=3, repeated_arguments=repeated, backend=backend)
    assert any(isinstance(one, NoVariant) for one in added)
    assert (result.status, result.cost) == ("optimal", (4, 2, 3, 2, 4 if repeated else 3))

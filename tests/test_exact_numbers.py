"""Numbers are learned to their last digit, and what gsl says about a plan holds in exact arithmetic."""

import operator
import random
from dataclasses import dataclass
from fractions import Fraction

import pytest
from hand_models import condition
from outside_tools import needs_java
from planning_models import action, does, fluent, linear, model_of

import gsl
from gsl.naming.names import NUMERIC_KEYWORDS
from gsl.planning import solving
from gsl.planning.planner import find_numeric_plan
from gsl.values.conditions import ALWAYS
from gsl.values.numbers import Comparison, Update, exact

OPERATORS = {">=": operator.ge, ">": operator.gt, "=": operator.eq, "<": operator.lt, "<=": operator.le}


def adds(label, name, amount):
    return action(label, 0, ALWAYS, does(updates=[Update(fluent(name), linear(amount))]))


def shortest(model, start, *goal, **options):
    return gsl.plan(model, start, list(goal), partial_goal=True, optimal=True, **options)


@pytest.fixture
def enhsp_first(monkeypatch):
    """Small tasks go to ENHSP too."""
    monkeypatch.setattr(solving, "_STATES_BEFORE_ENHSP", 0)


@pytest.mark.parametrize(
    ("base", "step"),
    [
        ("12345678", "0.01"),
        ("-987654321012", "0.05"),
        (2**53 - 9, 1),
        (1234, "1e-6"),
        (0, "1e-8"),
        (500, "1/7"),
        (99, "2/7"),
    ],
)
def test_small_steps_of_a_large_number_are_learned_with_their_bounds(base, step):
    base, step, rng, count, entries = Fraction(base), Fraction(step), random.Random(0), 0, []
    for _ in range(120):
        label = rng.choice(["up", "down"])
        entries.append({"scene": {"x": float(base + count * step)}, "action": label})
        count = min(5, max(0, count + (1 if label == "up" else -1)))
    domain = gsl.learn(gsl.log(entries)).model.domain
    for label, amount, bound in (("up", step, base + 4 * step), ("down", -step, -base - step)):
        (schema,) = domain.schemas_of(label)
        assert exact(schema.further_effects[0].updates[0].value.constant) == amount
        assert [exact(one.term.constant) for one in schema.precondition.comparisons] == [bound]


@pytest.mark.parametrize("scene", [{"x": 2**53 + 1}, [f"x = {2**53 + 1}"], [f"(= (x) -{10**18 + 1})"]])
def test_a_whole_number_that_would_lose_digits_is_refused(scene):
    with pytest.raises(gsl.InputError, match="would lose its last digits"):
        gsl.log([{"scene": scene, "action": "up"}, {"scene": {"x": 0}}])


@pytest.mark.parametrize(
    ("amount", "start", "goal", "length"),
    [
        (0.01, 1234.56, "cash = 1234.59", 3),
        (0.01, 1234.51, "cash >= 1234.54", 3),
        (0.01, 12345678.01, "cash + 12345678.01 >= 24691356.04", 2),
        (1e-6, 0, "cash > 0", 1),
        (1e-10, 0, "cash > 0.0000000002", 3),
        (0.001, 12345678901.5, "cash >= 12345678901.51", 10),
        (1, 16777217, "cash >= 16777219", 2),
        (1, 2**53 - 1, f"cash > {2**53}", 2),
        (0.3333333333, 0, "cash = 20", 60),
        (1.4142135624, 0, "cash = 4.2426406871", 3),
        (0.02, 1234.56, "cash = 1234.59", None),
        (-1, 10**15, f"cash > {10**15}", None),
    ],
)
def test_a_plan_counts_to_the_last_digit(amount, start, goal, length):
    plan = shortest(model_of(adds("pay", "cash", amount)), {"cash": start}, goal)
    expected = ("unsolvable", 0, False) if length is None else ("solved", length, True)
    assert (plan.status, len(plan.steps), plan.optimal, plan.guessed) == (*expected, ())


def test_interest_reaches_a_goal_that_was_rounded_as_a_scene_is():
    grow = action("grow", 0, ALWAYS, does(updates=[Update(fluent("cash"), linear(0, {"cash": 0.1}))]))
    assert len(gsl.plan(model_of(grow), {"cash": 1000}, {"cash": 1000 * 1.1**20}).steps) == 20


@needs_java
def test_cents_of_millions_are_scaled_so_that_enhsp_proves_its_answer():
    model, few = model_of(adds("pay", "cash", 0.02)), gsl.Limits(max_search_states=5)
    plan = shortest(model, {"cash": 12345678.01}, "cash >= 12345679.02", limits=few)
    assert (len(plan.steps), plan.optimal) == (51, True)
    assert gsl.plan(model, {"cash": 12345678.01}, {"cash": 12345679.02}, limits=few).status == "unsolvable"


def test_what_enhsp_says_of_numbers_that_it_must_round_is_no_proof(monkeypatch):
    model = model_of(adds("cent", "cash", 0.01), adds("million", "cash", 10**6))
    few = gsl.Limits(max_search_states=5)
    monkeypatch.setattr(solving, "find_numeric_plan", lambda *_: (None, 1))
    assert shortest(model, {"cash": 0}, "cash = 1000000.03", limits=few).status == "unknown"
    monkeypatch.setattr(solving, "find_numeric_plan", lambda *_: ([["a0"]] * 3 + [["a1"]], 1))
    plan = shortest(model, {"cash": 0}, "cash = 1000000.03", limits=few)
    assert (len(plan.steps), plan.optimal) == (4, False)
    assert "a shorter one may exist" in plan.notices[0]


@pytest.mark.parametrize(("second", "length"), [("level(1)", 1), ("spilt(1)", 2)])
@pytest.mark.usefixtures("enhsp_first")
def test_enhsp_proves_nothing_where_a_number_changes_twice_or_is_undefined(monkeypatch, second, length):
    updates = [Update(fluent(name), linear(1)) for name in ("level(0)", second)]
    mop = action("mop", 1, condition("", comparisons=[Comparison(linear(0, {"spilt(0)": 1}))]), does("dry"))
    model = model_of(action("fill", 2, ALWAYS, does(updates=updates)), mop)
    monkeypatch.setattr(solving, "find_numeric_plan", lambda *_: (None, 1))
    assert len(shortest(model, ["level(a) = 0"], "level(a) = 2").steps) == length


@needs_java
@pytest.mark.usefixtures("enhsp_first")
def test_enhsp_takes_its_own_keywords_as_names_of_every_kind(tmp_path):
    words = NUMERIC_KEYWORDS
    effects = [does(f"{word}(0)", updates=[Update(fluent("end(0)"), linear(1))]) for word in ("all", "over")]
    model = model_of(*(action(word, 1, ALWAYS, effects[n % 2]) for n, word in enumerate(words)))
    start = [f"end({word}) = 0" for word in words]
    plan = gsl.plan(model, start, ["end(start) >= 2", "all(sin)"], partial_goal=True, out=tmp_path)
    assert [step.arguments for step in plan.steps].count(("start",)) == 2
    written = {name: (tmp_path / name).read_text() for name in ("domain.pddl", "problem.pddl")}
    assert len(find_numeric_plan(written, False, gsl.Limits())[0]) >= 3


@dataclass(frozen=True)
class Counters:
    """A random world of two bounded numbers, with its own exact arithmetic."""

    start: tuple
    moves: dict  # by label, what it adds to each number
    ranges: list  # outside which a number allows no move
    goal: list  # for each number, an operator and a value

    @classmethod
    def draw(cls, rng):
        sizes = [
            ("0.01", "1234.51"),
            ("0.01", "98765432.1"),
            ("1e-6", 0),
            (1, 2**24 + 1),
            (1, 10**15),
            ("0.1", 0),
        ]
        units, start = zip(*(map(Fraction, rng.choice(sizes)) for _ in "xy"), strict=True)
        moves = {label: [unit * rng.randint(-3, 3) for unit in units] for label in ("a", "b", "c")}
        if rng.random() < 0.3:  # No unit makes both a leap and a small step fit 32 bits.
            moves["c"][0] = units[0] * (2**25 + 1)
        ranges = [(value - 3 * unit, value + 4 * unit) for value, unit in zip(start, units, strict=True)]
        near = [value + unit * rng.randint(-5, 6) for value, unit in zip(start, units, strict=True)]
        return cls(start, moves, ranges, [(rng.choice(list(OPERATORS)), value) for value in near])

    def model(self):
        needs = []
        for name, (low, high) in zip("xy", self.ranges, strict=True):
            needs += [Comparison(linear(-low, {name: 1})), Comparison(linear(high, {name: -1}))]
        schemas = []
        for label, amounts in self.moves.items():
            updates = [
                Update(fluent(name), linear(amount)) for name, amount in zip("xy", amounts, strict=True)
            ]
            schemas.append(action(label, 0, condition("", comparisons=needs), does(updates=updates)))
        return model_of(*schemas)

    def successors(self, state):
        if not all(low <= value <= high for value, (low, high) in zip(state, self.ranges, strict=True)):
            return {}
        return {label: tuple(map(operator.add, state, amounts)) for label, amounts in self.moves.items()}

    def is_goal(self, state):
        return all(
            OPERATORS[name](value, bound) for value, (name, bound) in zip(state, self.goal, strict=True)
        )

    def distance(self):
        distances = {self.start: 0}
        queue = [self.start]
        for state in queue:
            if self.is_goal(state):
                return distances[state]
            for after in self.successors(state).values():
                if after not in distances:
                    distances[after] = distances[state] + 1
                    queue.append(after)
        return None


def check_against_exact_search(seeds):
    """Return the length of each world's shortest plan, or None."""
    distances = []
    for seed in seeds:
        world = Counters.draw(random.Random(seed))
        goal = [
            f"{name} {sign} {float(value)!r}" for name, (sign, value) in zip("xy", world.goal, strict=True)
        ]
        start = dict(zip("xy", map(float, world.start), strict=True))
        optimal, distance = seed % 3 > 0, world.distance()
        plan = gsl.plan(world.model(), start, goal, partial_goal=True, optimal=optimal)
        assert plan.status == ("unsolvable" if distance is None else "solved"), seed
        state = world.start
        for step in plan.steps:
            state = world.successors(state)[step.label]
        assert world.is_goal(state) == bool(plan), seed
        if plan and optimal:
            assert (len(plan.steps), plan.optimal) == (distance, True), seed
        distances.append(distance)
    return distances


def test_plans_and_proofs_in_random_worlds_agree_with_an_exact_search():
    distances = check_against_exact_search(range(80))
    assert distances.count(None) > 10
    assert sum(filter(None, distances)) > 60


@needs_java
@pytest.mark.usefixtures("enhsp_first")
def test_they_agree_too_where_enhsp_answers_first():
    distances = check_against_exact_search(range(6))
    assert None in distances
    assert any(distances)

"""The learner on seeded random worlds: with constants and denials, with numbers, and with chance."""

import random
from itertools import product

import numpy as np
import pytest

import gsl
from gsl.induction.effects.probabilities import expectation_maximisation
from gsl.induction.score.codes import bernoulli, mistakes
from gsl.report.text import model_text
from gsl.semantics.states import States
from gsl.semantics.successors import moves, names_in
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Update
from gsl.values.scenes import Scene

OBJECTS, ARITIES = ("hub", "w", "x", "y"), {"p": 1, "q": 1, "r": 2}
ATOMS = [Atom(name, args) for name, n in ARITIES.items() for args in product(OBJECTS, repeat=n)]


def random_literal(chance, terms):
    name = chance.choice(list(ARITIES))
    return Literal(name, tuple(chance.choice(terms) for _ in range(ARITIES[name])), chance.random() < 0.6)


def random_schema(chance, label):
    """It may name the constant `hub`, and deny that any object stands in a relation to a parameter."""
    arity = chance.randint(1, 2)
    terms = [*range(arity), *range(arity), "hub"]
    link = Literal("r", (arity, 0)[:: chance.choice((1, -1))])
    denial = Condition((link, random_literal(chance, [arity]))[: chance.randint(1, 2)], variables=(arity,))
    precondition = Condition((random_literal(chance, terms),), denials=(denial,) * (chance.random() < 0.6))
    effects = tuple(random_literal(chance, terms) for _ in range(chance.randint(1, 2)))
    return Schema.of(label, arity, precondition, [Effect(literals=effects)])


def random_scene(chance):
    return Scene(frozenset(atom for atom in ATOMS if chance.random() < 0.35), (), frozenset(OBJECTS))


def tries(chance, schemas, scenes, each):
    """Random actions in each scene, as triples of a scene, an action and the next scene."""
    allowed = {
        (move.state, schemas[move.schema].label, move.arguments): move.changes
        for move in moves(States.of_scenes(scenes), schemas)
    }
    for number, scene in enumerate(scenes):
        for schema in chance.choices(schemas, k=each):
            arguments = tuple(chance.choices(sorted(scene.objects), k=schema.arity))
            changes = allowed.get((number, schema.label, arguments))
            after = chance.choices(list(changes), changes.values())[0].applied(scene) if changes else scene
            yield scene, Atom(schema.label, arguments), after


def as_log(triples, objects=OBJECTS):
    entries = []
    for episode, (before, action, after) in enumerate(triples):
        entries.append({"scene": before.as_json(0), "action": str(action), "episode": episode})
        entries.append({"scene": after.as_json(0), "episode": episode})
    return gsl.log(entries, objects=list(objects))


def predictions(schemas, scenes):
    """For each scene, label and next scene, its greatest probability."""
    found = {}
    for move in moves(States.of_scenes(scenes, names_in(schemas)), schemas):
        for change, probability in move.changes.items():
            key = move.state, schemas[move.schema].label, change.applied(scenes[move.state])
            found |= {key: max(probability, found.get(key, 0))} if change else {}
    return found


def random_world(seed):
    chance = random.Random(seed)
    schemas = [random_schema(chance, label) for label in "ab"]
    triples = list(tries(chance, schemas, [random_scene(chance) for _ in range(150)], 4))
    return chance, schemas, triples


def test_every_entry_of_an_exact_log_is_explained_and_new_scenes_are_predicted():
    agreed = total = 0
    for seed in range(10):
        chance, schemas, triples = random_world(seed)
        model = gsl.learn(log := as_log(triples)).model
        assert (model.outliers, model.logs.noise, model.domain.has_chance) == ((), 0, False), seed
        assert sum(tally.fitting for tally in model.logs.tallies) == len(triples), seed
        assert gsl.verify(model, log), seed
        scenes = [random_scene(chance) for _ in range(20)]
        true, learned = (predictions(some, scenes).keys() for some in (schemas, model.domain.schemas))
        agreed, total = agreed + len(true & learned), total + len(true | learned)
    assert agreed > 0.95 * total > 300


@pytest.mark.parametrize("seed", range(4))
def test_renaming_and_reordering_change_no_prediction(seed):
    chance, _, triples = random_world(seed)
    names = {"p": "z", "q": "m", "r": "e", "hub": "t", "w": "s", "x": "d", "y": "c", "a": "b", "b": "a"}

    def renamed(atom):
        return Atom(names[atom.predicate], tuple(names[name] for name in atom.args))

    def in_other_words(scene):
        return Scene(frozenset(map(renamed, scene.atoms)), (), frozenset(names[o] for o in scene.objects))

    other = [(in_other_words(s), renamed(action), in_other_words(t)) for s, action, t in triples]
    ours = gsl.learn(as_log(triples)).model.domain.schemas
    theirs = gsl.learn(as_log(other, [names[o] for o in OBJECTS])).model.domain.schemas
    scenes = [random_scene(chance) for _ in range(30)]
    expected = {(n, names[label], in_other_words(after)) for n, label, after in predictions(ours, scenes)}
    assert predictions(theirs, list(map(in_other_words, scenes))).keys() == expected != set()


def linear(*terms, constant=0.0):
    return Sum(tuple(Product(float(c), (Fluent(name, (k,)),)) for c, name, k in terms), float(constant))


def stocked(chance, most):
    numbers = ((Atom(name, (o,)), float(chance.randrange(most))) for name in "fgh" for o in OBJECTS)
    return Scene(frozenset(), (), frozenset(OBJECTS), tuple(sorted(numbers)))


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_world_is_learned_on_small_numbers_and_holds_on_large(seed):
    chance = random.Random(seed)
    amount = linear((chance.choice((1, 2, 0.5)), "g", 1), constant=chance.randint(1, 3))
    bound = Comparison(linear((1, "f", 0), (-1, "h", 1), constant=-chance.randint(0, 2)))
    updates = (Update(Fluent("f", (0,)), amount), Update(Fluent("h", (1,)), linear((1, "g", 0)), False))
    world = [Schema.of("mix", 2, Condition(comparisons=(bound,)), [Effect(updates=updates)])]
    model = gsl.learn(as_log(tries(chance, world, [stocked(chance, 9) for _ in range(100)], 3))).model
    scenes = [stocked(chance, 500) for _ in range(10)]
    assert predictions(model.domain.schemas, scenes) == predictions(world, scenes) != {}


@pytest.mark.parametrize("seed", range(5))
def test_a_world_of_chance_gets_its_probabilities(seed):
    chance = random.Random(seed)
    first, second = chance.uniform(0.2, 0.4), chance.uniform(0.2, 0.4)
    ways = (Effect(literals=(Literal("q", (0,)),)), Effect(literals=(Literal("r", (0, 0)),)))
    outcomes = (Outcome(first, ways[:1]), Outcome(second, ways[1:]), Outcome(1 - first - second))
    certain = (Literal("p", (0,), False),) * (seed % 2)
    world = [
        Schema.of("try", 1, Condition((Literal("p", (0,)),)), [Effect(literals=certain, outcomes=outcomes)])
    ]
    starts = [
        Scene(frozenset(Atom("p", (o,)) for o in OBJECTS[n:]), (), frozenset(OBJECTS)) for n in range(3)
    ]
    model = gsl.learn(as_log(tries(chance, world, starts, 900))).model
    assert (model.outliers, model.logs.noise) == ((), 0)
    assert predictions(model.domain.schemas, starts) == pytest.approx(predictions(world, starts), abs=0.06)


def test_outcomes_that_look_alike_share_their_steps():
    # 30 tries show the first, 10 the second, and 60 could be either.
    fitting = np.array([[True, False, True], [False, True, True]])
    chances, length = expectation_maximisation(fitting, np.array([30.0, 10.0, 60.0]))
    assert chances == pytest.approx([0.75, 0.25], abs=1e-4)
    assert length == pytest.approx(float(bernoulli(30, 10)))


def test_mistakes_cost_nothing_where_there_are_none_and_more_than_chance_where_there_are_many():
    assert mistakes(0, 100, noisy=False) == 0
    assert mistakes(1, 100, noisy=True) < mistakes(1, 100, noisy=False)
    assert mistakes(50, 50, noisy=True) > 2 * bernoulli(50, 50)


def test_strips_lists_what_it_cannot_explain():
    chance, entries = random.Random(0), []
    for episode in range(100):
        entries.append({"scene": ["dry(m)"], "action": "strike(m)", "episode": episode})
        entries.append({"scene": ["lit(m)"] if chance.random() < 0.4 else ["dry(m)"], "episode": episode})
    free, strict = (gsl.learn(gsl.log(entries), language=name).model for name in ("auto", "strips"))
    assert (free.domain.has_chance, free.outliers) == (True, ())
    assert strict.domain.is_strips
    assert len(strict.outliers) == strict.logs.tallies[0].unexplained > 30


def test_a_sensor_is_left_out_and_a_clock_is_learned_and_neither_spoils_a_plan():
    chance, fuel, entries = random.Random(0), 0, []
    for time in range(200):
        action = chance.choice(["fill", "burn"])
        entries.append({"scene": {"fuel": fuel, "time": time, "heat": chance.random()}, "action": action})
        fuel += 2 if action == "fill" else -3 * (fuel >= 3)
    result = gsl.learn(gsl.log(entries))
    assert (set(result.model.logs.left_out), result.outliers) == ({"heat"}, ())
    assert "(>= (fuel) 3)" in gsl.to_pddl(result.model)
    assert any("heat" in notice for notice in result.notices)
    assert "but not the changes of heat" in model_text(result.model)
    plan = gsl.plan(result.model, {"fuel": 0, "time": 7, "heat": 0.1}, {"fuel": 4, "time": 3, "heat": 0.5})
    assert [step.label for step in plan.steps] == ["fill", "fill"]
    assert any("time only counts the steps" in notice for notice in plan.notices)


def test_whole_numbers_that_are_names_give_a_usable_domain():
    doors, chance, room, entries = (
        {"left": {1: 4, 4: 2, 2: 7}, "right": {7: 1, 4: 1}},
        random.Random(0),
        1,
        [],
    )
    for _ in range(200):
        entries.append({"scene": {"room": room}, "action": (way := chance.choice(list(doors)))})
        room = doors[way].get(room, room)
    model = gsl.learn(gsl.log(entries)).model
    act, room = gsl.policy(model, ["room = 7"]), 1
    for _ in range(3):
        room = doors[act({"room": room}).label][room]
    assert (room, model.outliers) == (7, ())


def test_a_robot_with_coordinates_carries_a_parcel():
    """One template for both cases would move a robot that is alone twice."""
    chance, robot, parcel, entries = random.Random(0), {"x": 0, "carrying": False}, {"x": 2}, []
    for _ in range(600):
        action = chance.choice(["left", "right", "grab", "release"])
        entries.append({"scene": {"robot": dict(robot), "parcel": dict(parcel)}, "action": action})
        robot["x"] = min(3, max(0, robot["x"] + {"left": -1, "right": 1}.get(action, 0)))
        parcel["x"] = robot["x"] if robot["carrying"] else parcel["x"]
        robot["carrying"] = action != "release" and (
            robot["carrying"] or (action == "grab" and robot["x"] == parcel["x"])
        )
    model = gsl.learn(gsl.log(entries)).model
    assert model.outliers == ()
    assert all(
        len({*c.term.fluents}) == len(c.term.fluents)
        for s in model.domain.schemas
        for c in s.precondition.comparisons
    )


def test_one_outcome_may_do_different_things_in_different_scenes():
    """A gust moves the walker on or, before the pit, sends it home. Either has a chance of a half."""
    path = [*(f"next(c{n},c{n + 1})" for n in range(5)), "pit(c5)", "home(c0)"]
    chance, cell, entries = random.Random(0), 0, []
    for _ in range(800):
        entries.append({"scene": [f"at(c{cell})", *path], "action": "wait"})
        cell = (cell + 1) % 5 if chance.random() < 0.5 else max(0, cell - 1)
    model = gsl.learn(gsl.log(entries)).model
    plan = gsl.plan(model, ["at(c4)", *path], ["at(c0)"], partial_goal=True)
    assert (len(plan.steps), plan.probability) == (1, pytest.approx(0.5, abs=0.06))

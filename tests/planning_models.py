"""Models of small worlds to plan in, written by hand."""

from dataclasses import replace

import hand_models
from hand_models import condition, literals

from gsl.values.conditions import ALWAYS
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Update


def model_of(*schemas, **logs):
    return replace(hand_models.model_of(*schemas, **logs), examples=())


def does(text="", when=ALWAYS, updates=(), outcomes=()):
    return Effect(when, literals(text), tuple(updates), tuple(Outcome(p, tuple(e)) for p, *e in outcomes))


def fluent(text):
    (literal,) = literals(text)
    return Fluent(literal.predicate, literal.args)


def linear(constant=0, terms=None):
    return Sum(tuple(Product(float(c), (fluent(f),)) for f, c in (terms or {}).items()), float(constant))


def action(label, arity, precondition, *effects):
    return Schema.of(label, arity, precondition, effects)


AHEAD = "agent_at(0) facing(1) next(0,2,1)"
GRID = model_of(
    action("left", 2, condition("facing(0) clockwise(1,0)"), does("-facing(0) facing(1)")),
    action("right", 2, condition("facing(0) clockwise(0,1)"), does("-facing(0) facing(1)")),
    action(
        "forward",
        3,
        condition(f"{AHEAD} -wall(2)", denials=[condition("at(3,2) -open(3)", 3)]),
        does("-agent_at(0) agent_at(2)"),
    ),
    action(
        "pickup",
        4,
        condition(f"{AHEAD} at(3,2) -door(3)", denials=[condition("carrying(4)", 4)]),
        does("-at(3,2) carrying(3)"),
    ),
    action(
        "drop",
        4,
        condition(f"{AHEAD} carrying(3) -wall(2) -goal(2)", denials=[condition("at(4,2)", 4)]),
        does("at(3,2) -carrying(3)"),
    ),
    action("toggle", 4, condition(f"{AHEAD} at(3,2) door(3) -open(3) -locked(3)"), does("open(3)")),
    action("toggle", 4, condition(f"{AHEAD} at(3,2) open(3)"), does("-open(3)")),
    action(
        "toggle",
        4,
        condition(f"{AHEAD} at(3,2) locked(3) carrying(4) color(4,5) color(3,5)", 4, 5),
        does("open(3) -locked(3)"),
    ),
)
BRIEFCASE = model_of(
    action(
        "move",
        2,
        condition("place(0) case_at(1) -=(0,1)"),
        does("case_at(0) -case_at(1)"),
        does("at(2,0) -at(2,1)", condition("inside(2)", 2)),
    ),
    action("put_in", 1, condition("-inside(0) at(0,1) case_at(1)", 1), does("inside(0)")),
    action("take_out", 1, condition("inside(0)"), does("-inside(0)")),
)
LIGHTS = model_of(
    action(
        "press",
        1,
        ALWAYS,
        does("lit(0)", condition("-lit(0)")),
        does("-lit(0)", condition("lit(0)")),
        does("lit(1)", condition("adjacent(0,1) -lit(1)", 1)),
        does("-lit(1)", condition("adjacent(0,1) lit(1)", 1)),
    )
)


def recipe(label, **changes):
    needs = [Comparison(linear(change, {name: 1})) for name, change in changes.items() if change < 0]
    updates = [Update(fluent(name), linear(change)) for name, change in changes.items()]
    return action(label, 0, condition("", comparisons=needs), does(updates=updates))


CRAFTING = model_of(
    recipe("chop", wood=1),
    recipe("make_planks", wood=-1, planks=4),
    recipe("make_sticks", planks=-2, sticks=4),
    recipe("make_pickaxe", planks=-3, sticks=-2, pickaxes=1),
)
TRUCKS = model_of(
    action(
        "drive",
        3,
        condition(
            "at(0,1) road(1,2)", comparisons=[Comparison(linear(0, {"fuel(0)": 1, "distance(1,2)": -1}))]
        ),
        does("-at(0,1) at(0,2)", updates=[Update(fluent("fuel(0)"), linear(0, {"distance(1,2)": -1}))]),
    ),
    action(
        "refuel",
        2,
        condition("at(0,1) pump(1)"),
        does(updates=[Update(fluent("fuel(0)"), linear(7.5), relative=False)]),
    ),
)
WAYS = {"left": "beside(1,0)", "down": "above(0,1)", "right": "beside(0,1)", "up": "above(1,0)"}


def slide(label):
    ways = list(WAYS)
    near = [ways[(ways.index(label) + turn) % 4] for turn in (-1, 0, 1)]
    outcomes = [(1 / 3, does("-at(0) at(1)", condition(WAYS[way], 1))) for way in near]
    return action(label, 1, condition("at(0) -hole(0)"), does(outcomes=outcomes))


LAKE = model_of(*map(slide, WAYS))
TYRES = model_of(
    action(
        "drive",
        2,
        condition("at(0) road(0,1) -flat"),
        does("-at(0) at(1)", outcomes=[(0.4, does("flat")), (0.6,)]),
    ),
    action("change", 1, condition("at(0) spare(0) flat"), does("-flat -spare(0)")),
)

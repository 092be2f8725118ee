"""Models built by hand. In `at(0,home) -lit(1)`, digits are variables and a minus negates."""

import math
import re
from dataclasses import replace

from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Constant, Cost, Domain, Predicate, Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.expressions import primitive
from gsl.values.models import Bounds, Evidence, Example, FromLogs, Model, Support, Tally
from gsl.values.numbers import Comparison, Fluent, Function, Product, Sum, Update
from gsl.values.scenes import as_scene


def literals(text):
    return tuple(
        Literal(name, tuple(int(t) if t.isdigit() else t for t in args.split(",") if t), not minus)
        for minus, name, args in re.findall(r"(-?)([^\s(]+)(?:\((.*?)\))?", text)
    )


def condition(text, *variables, denials=(), comparisons=()):
    return Condition(literals(text), tuple(comparisons), tuple(denials), variables)


def schema(label, arity, before, after, *, denials=(), comparisons=(), further=()):
    rest = condition("", denials=denials, comparisons=comparisons)
    return Schema(label, arity, literals(before), literals(after), rest, tuple(further))


def model_of(*schemas, scene=(), arguments=(), **logs):
    """A model from logs that has what the schemas mention, and an example of the first."""
    effects = [effect for s in schemas for effect in s.nested_effects()]
    conditions = [part for s in schemas for part in s.conditions()]
    changing = {x.predicate for effect in effects for x in effect.literals}
    arities = {x.predicate: len(x.args) for part in (*effects, *conditions) for x in part.literals}
    updates = [update for effect in effects for update in effect.updates]
    sums = [*(u.value for u in updates), *(c.term for part in conditions for c in part.comparisons)]
    functions = {f.function: Function(f.function, len(f.args), True) for term in sums for f in term.fluents}
    functions |= {u.fluent.function: Function(u.fluent.function, len(u.fluent.args)) for u in updates}
    domain = Domain(
        tuple(
            Predicate(name, arity, 1, primitive(name, arity), static=name not in changing)
            for name, arity in sorted(arities.items())
            if name != EQUALS
        ),
        tuple(map(Constant, sorted({t for s in schemas for t in s.terms if isinstance(t, str)}))),
        schemas,
        tuple(functions.values()),
    )
    return Model(
        domain=domain,
        status="feasible",
        bounds=Bounds(repeated_arguments=True).around(domain),
        lower_bound=Cost(),
        examples=(Example(schemas[0].label, tuple(arguments), as_scene(scene), as_scene(scene)),),
        logs=FromLogs(**{"safe": schemas, "support": tuple(Support(10, ()) for _ in schemas), **logs}),
    )


def term(constant=0.0, **coefficients):
    """A sum over functions of parameter 0."""
    return Sum(tuple(Product(c, (Fluent(name, (0,)),)) for name, c in coefficients.items()), constant)


def courier():
    """A model with every part of the language."""
    empty = condition("at(3,2) van(3)", 3)
    shut = condition("door(3) at(3,2) -open(3)", 3)
    fuelled = Comparison(term(fuel=1.0, thirst=-2.0))
    burst = Effect(literals=literals("flat(0)"))
    spill = Effect(condition("in(3,0) fragile(3)", 3), literals("broken(3)"))
    drive = schema(
        "drive",
        3,
        "van(0) at(0,1) road(1,2) -flat(0) -=(2,depot)",
        "-at(0,1) at(0,2)",
        denials=[empty, shut],
        comparisons=[fuelled],
        further=[
            Effect(condition("in(3,0) item(3)", 3), literals("-at(3,1) at(3,2)")),
            Effect(updates=(Update(Fluent("fuel", (0,)), term(thirst=-2.0)),)),
            Effect(condition("rough(2)"), outcomes=(Outcome(0.2, (burst, spill), 8), Outcome(0.8, (), 32))),
        ],
    )
    fill = Effect(updates=(Update(Fluent("fuel", (0,)), term(10.5), relative=False),))
    refuel = schema("refuel", 1, "van(0) at(0,depot)", "", further=[fill])
    grades = ["unrefuted", "proved", "proved", "supported", "unrefuted", "proved", "proved", "supported"]
    weights = [0.0, math.inf, 30.0, 12.5, 1.5, 9.0, 40.0, 7.0]
    evidence = tuple(map(Evidence, drive.precondition.conjuncts(), grades, weights))
    safe = tuple(
        replace(s, preconditions=(*s.preconditions, *literals("-broken(0)"))) for s in (drive, refuel)
    )
    return model_of(
        drive,
        refuel,
        scene=["van(v1)", "at(v1,town1)", "in(box,v1)"],
        arguments=["v1", "town1", "town2"],
        safe=safe,
        support=(
            Support(120, literals("van(0) -flat(0) -=(2,depot)"), evidence),
            Support(
                3,
                refuel.preconditions,
                tuple(Evidence(c, "unrefuted") for c in refuel.precondition.conjuncts()),
            ),
        ),
        tallies=(Tally("drive", 190, 6, 4), Tally("refuel", 3)),
        left_out=("clock",),
    )

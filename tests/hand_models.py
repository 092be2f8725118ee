"""Models built by hand. In `at(0,home) -lit(1)`, digits are variables and a minus negates."""

import re

from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Constant, Cost, Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.models import Bounds, Example, FromLogs, Model, Support
from gsl.values.numbers import Function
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

"""Making a verified candidate fit to read: names for its predicates, and an example of each action."""

from dataclasses import replace

from gsl.naming.names import Namespace
from gsl.naming.phrases import suggested_name
from gsl.pool.constants import locate
from gsl.task.model import Task
from gsl.values.domains import Domain, Literal, Schema
from gsl.values.models import Example
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.transitions import diagnose

_ENOUGH_STATES = 20  # smaller instances make poor pictures


def with_readable_names(domain: Domain) -> Domain:
    namespace = Namespace("p")
    names = {
        p.name: namespace.claim(suggested_name(p.grounding) if p.grounding else p.name)
        for p in domain.predicates
    }
    order = {predicate.name: number for number, predicate in enumerate(domain.predicates)}

    def renamed(literals: tuple[Literal, ...]) -> tuple[Literal, ...]:
        ordered = sorted(literals, key=lambda x: (not x.positive, order[x.predicate], list(map(str, x.args))))
        return tuple(replace(literal, predicate=names[literal.predicate]) for literal in ordered)

    return Domain(
        tuple(replace(predicate, name=names[predicate.name]) for predicate in domain.predicates),
        domain.constants,
        tuple(Schema(s.label, s.arity, renamed(s.preconditions), renamed(s.effects)) for s in domain.schemas),
    )


def examples(domain: Domain, task: Task) -> tuple[Example, ...]:
    return tuple(_example(schema, domain, task) for schema in domain.schemas)


def _example(schema: Schema, domain: Domain, task: Task) -> Example:
    having = [t.valuation for t in task.tables if schema.label in t.valuation.instance.edges]
    valuation = next((v for v in having if len(v.instance.states) >= _ENOUGH_STATES), having[-1])
    instance = valuation.instance
    seen = Abstraction(valuation, [p.name for p in domain.predicates], locate(domain.constants, instance))
    source = int(instance.edges[schema.label].source[0])
    target, action = diagnose(schema.label, [schema], seen, source, task.bounds.repeated_arguments).matched[0]
    names = tuple(instance.objects[o] for o in action.arguments)
    return Example(schema.label, names, instance.scene(source), instance.scene(target))

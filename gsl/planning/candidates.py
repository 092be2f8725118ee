"""What the safe domain's literals about a named object mean in a problem that lacks the object.

Any object of all logs is a *candidate* for a constant of the world. A constant is in every problem. So a
candidate was none if the logs describe it by static atoms, and the problem has others of its kind instead.
Of any other that is lacking, such as a switch that shows only while it is on, all atoms are false.
"""

from collections.abc import Collection, Iterator, Set
from dataclasses import dataclass, replace

import numpy as np

from gsl.running.errors import listing
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.values.atoms import quote
from gsl.values.conditions import ALWAYS, EQUALS, NEVER, Condition, all_of
from gsl.values.domains import Domain, Schema
from gsl.values.models import Model
from gsl.values.scenes import Scene


@dataclass(frozen=True)
class SafeDomain:
    """The safe domain for one problem. Its constants are all among the problem's objects."""

    domain: Domain
    replaced: tuple[str, ...] = ()  # the candidates that the problem shows to be no constants

    def notices(self) -> Iterator[str]:
        if self.replaced:
            yield (
                f"the problem has other objects in place of {listing(map(quote, self.replaced))}, so the "
                "safe domain takes those for no constants of the world and drops its conditions on them"
            )


def safe_domain_in(model: Model, start: Scene) -> SafeDomain:
    """`start` is the initial state, in the model's names."""
    safe, declared = model.safe_domain, {constant.name for constant in model.domain.constants}
    if not (candidates := {constant.name for constant in safe.constants} - declared):
        return SafeDomain(safe)
    static, lacking = {p.name for p in safe.predicates if p.static}, candidates - start.objects
    kinds = static & {atom.predicate for atom in start.atoms}
    replaced = lacking & {name for schema in safe.schemas for name in _described(schema, kinds)}
    states, schemas = States.of_scenes([start]), []
    for schema in safe.schemas:
        whole = schema.precondition
        kept = tuple(literal for literal in whole.literals if replaced.isdisjoint(literal.args))
        rest = _without(replace(whole, literals=kept), lacking)
        # These are settled here, since a planner takes long over thousands of them.
        parts = replace(rest, variables=()).conjuncts()
        fixed = {part for part in parts if _is_fixed(part, static, candidates)}
        if rest != NEVER and holds(states, all_of(fixed), Bindings.of(np.zeros(1, np.int64)))[0]:
            rest = replace(all_of(part for part in parts if part not in fixed), variables=rest.variables)
            schemas.append(Schema.of(schema.label, schema.arity, rest, schema.all_effects))
    named = declared | names_in(schemas)
    constants = tuple(constant for constant in safe.constants if constant.name in named)
    return SafeDomain(replace(safe, constants=constants, schemas=tuple(schemas)), tuple(sorted(replaced)))


def _is_fixed(part: Condition, static: Set[str], candidates: Set[str]) -> bool:
    """Whether it is only about static atoms of candidates."""
    return (
        not part.free
        and all(isinstance(term, int) or term in candidates for term in part.terms)
        and not any(inner.comparisons for inner in part.nested())
        and {x.predicate for inner in part.nested() for x in inner.literals} - {EQUALS} <= static
    )


def _described(schema: Schema, predicates: Collection[str]) -> set[str]:
    """The objects of which it requires one of these predicates, by name or as the value of a parameter."""
    true = [literal for literal in schema.preconditions if literal.positive]
    terms = {term for literal in true if literal.predicate in predicates for term in literal.args}
    terms.update(x.args[1] for x in true if x.predicate == EQUALS and x.args[0] in terms)
    return {term for term in terms if isinstance(term, str)}


def _without(condition: Condition, lacking: set[str]) -> Condition:
    """The condition where these objects have no atoms, and equal no other."""
    if lacking.isdisjoint(condition.terms):
        return condition
    literals = [
        literal for literal in condition.literals if literal.positive or lacking.isdisjoint(literal.args)
    ]
    if not all(lacking.isdisjoint(literal.args) for literal in literals):
        return NEVER
    denials = tuple(rest for denial in condition.denials if (rest := _without(denial, lacking)) != NEVER)
    if ALWAYS in denials:
        return NEVER
    rest = replace(condition, literals=tuple(literals), denials=denials)
    return ALWAYS if _is_a_copy(rest) else rest


def _is_a_copy(condition: Condition) -> bool:
    """Whether it only says that its variable equals one from around it."""
    if (
        len(condition.variables) != 1
        or len(condition.literals) != 1
        or condition.denials
        or condition.comparisons
    ):
        return False
    (literal,) = condition.literals
    return literal.predicate == EQUALS and literal.positive and condition.variables[0] in literal.args

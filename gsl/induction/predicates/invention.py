"""Predicate invention: a denial becomes a predicate of the pool, if effects can keep that up to date.

"Nothing is on x" is then a literal, and the domain is STRIPS.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from gsl.induction.effects.lifting import lifted, residue
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Sample
from gsl.semantics.join import Bindings, matches
from gsl.semantics.states import Extension
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.conjuncts import beyond
from gsl.values.domains import Predicate, Schema
from gsl.values.expressions import BOT, TOP, Expression, build, primitive


def invent(
    examples: Examples, schemas: Sequence[Schema], steps: Sequence[Bindings], complexity: int
) -> tuple[list[Schema], dict[Predicate, Extension]]:
    """Replace each denial by a literal, where that can be done. Return the schemas and the new predicates."""
    sample, found = examples.sample, list(schemas)
    invented, tried = dict[Predicate, Extension](), set[Predicate]()
    for number, denial in ((k, d) for k, schema in enumerate(schemas) for d in schema.precondition.denials):
        defined = _definition(_without_constant(sample, denial))
        if defined is None or defined[0].complexity > complexity:
            continue
        predicate, literal = defined
        if predicate not in tried:
            tried.add(predicate)
            extension = _extension(sample, denial)
            effects = upkeep(
                replace(examples, sample=sample.with_relations({predicate.name: extension})),
                predicate.name,
                steps,
            )
            if effects is not None:
                invented[predicate] = extension
                found = [replace(s, effects=s.effects + more) for s, more in zip(found, effects, strict=True)]
        if predicate in invented:
            rest = beyond(found[number].precondition, Condition(denials=(denial,)))
            found[number] = found[number].with_precondition(all_of([rest, Condition((literal,))]))
    return found, invented


def upkeep(examples: Examples, name: str, steps: Sequence[Bindings]) -> list[tuple[Literal, ...]] | None:
    """Given each schema's steps, return its effects on a predicate. Return None if some cannot be said."""
    sample, found = examples.sample, []
    for rows in steps:
        changes = {kind: delta for kind, delta in sample.changes_of(rows.origin).items() if kind.name == name}
        effect = lifted(examples, rows, changes)
        left = residue(sample, [effect], rows) if changes else {}
        missed = {step for kind in left.keys() & changes.keys() for step in left[kind].owner.tolist()}
        if len(missed) > examples.tolerance * len(rows):
            return None
        found.append(effect.literals)
    return found


def _definition(denial: Condition) -> tuple[Predicate, Literal] | None:
    """Return a predicate of the grammar, and its literal that means the same as denying the condition."""
    variables, free = denial.free.union(denial.variables), tuple(denial.free)
    is_plain = all(
        x.predicate != EQUALS and 0 < len(x.args) == len({*x.args} & variables) <= 2 for x in denial.literals
    )
    if denial.denials or denial.comparisons or len(free) > 1 or not is_plain:
        return None
    negative = [x for x in denial.literals if not x.positive]
    for root in free or denial.variables:
        rest = [x for x in denial.literals if x.positive]
        concept = _concept(root, rest, {root})
        # Only "every such object is also ..." has room for a negative literal.
        if concept is None or rest or (negative and (free or [x.args for x in negative] != [(root,)])):
            continue
        if not free:
            concept = build("SUBSET", concept, primitive(negative[0].predicate, 1) if negative else BOT)
        return Predicate(concept.text, concept.arity, concept.complexity, concept), Literal(
            concept.text, free, not free
        )
    return None


def _concept(variable: int, literals: list[Literal], seen: set[int]) -> Expression | None:
    """Remove the literals that hang on the variable. Return their concept, or None for a cycle."""
    conjuncts = []
    while any(variable in x.args for x in literals):
        literal = next(x for x in literals if variable in x.args)
        literals.remove(literal)
        conjunct = primitive(literal.predicate, len(literal.args))
        if len(literal.args) == 2:
            other = int(literal.args[literal.args[0] == variable])
            inner = None if other in seen else _concept(other, literals, seen | {other})
            if inner is None:
                return None
            conjunct = build("ER", conjunct if literal.args[0] == variable else build("INV", conjunct), inner)
        conjuncts.append(conjunct)
    return reduce(lambda one, other: build("INTER", one, other), conjuncts) if conjuncts else TOP


def _extension(sample: Sample, denial: Condition) -> Extension:
    """Return the true atoms of the denial's predicate in each state."""
    states, count = sample.states, len(sample.states)
    whole = replace(denial, variables=(*denial.free, *denial.variables))
    found = matches(states, whole, Bindings.of(np.arange(count)))
    rows = np.column_stack([found.state, found.objects[:, sorted(denial.free)]])
    rows = rows[numbered(rows)[0]] if denial.free else np.setdiff1d(np.arange(count), found.state)[:, None]
    return Extension(np.arange(count), rows, count, len(states.objects))


def _without_constant(sample: Sample, denial: Condition) -> Condition:
    """Try to say the same of any object, or of a marked one, since the grammar has no constants."""
    names = [term for term in denial.terms if isinstance(term, str)]
    if len(names) != 1:
        return denial
    variable = 1 + max(term for term in (0, *denial.terms) if isinstance(term, int))
    options = [replace(denial.substituted({names[0]: variable}), variables=(*denial.variables, variable))]
    if names[0] in sample.states.relations and sample.states.relations[names[0]].arity == 1:
        options.append(all_of([options[0], Condition((Literal(names[0], (variable,)),))]))
    defined = (option for option in options if _definition(option))
    return next(
        (o for o in defined if np.array_equal(_extension(sample, o).rows, _extension(sample, denial).rows)),
        denial,
    )

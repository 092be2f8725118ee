"""Predicate invention: a denial becomes a predicate of the pool, if effects can keep that up to date.

"Nothing is on x" is then a literal, and the domain is STRIPS.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from gsl.induction.effects.lifting import lifted, residue
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample
from gsl.semantics.join import Bindings, matches
from gsl.semantics.states import Extension
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Predicate, Schema
from gsl.values.expressions import BOT, TOP, Expression, build, primitive


def definition(denial: Condition) -> tuple[Predicate, Literal] | None:
    """A predicate of the grammar, and its literal that means the same as denying the condition."""
    if denial.denials or denial.comparisons or len(denial.free) > 1:
        return None
    literals = denial.literals
    if any(
        x.predicate == EQUALS
        or not 0 < len(x.args) == len({*x.args} & denial.free.union(denial.variables)) <= 2
        for x in literals
    ):
        return None
    negative = [x for x in literals if not x.positive]
    for root in sorted(denial.free) or denial.variables:
        rest = [x for x in literals if x.positive]
        concept = _concept(root, rest, {root})
        if concept is None or rest or [x.args for x in negative] not in ([], [(root,)] * (not denial.free)):
            continue
        if not denial.free:
            concept = build("SUBSET", concept, primitive(negative[0].predicate, 1) if negative else BOT)
        return Predicate(concept.text, concept.arity, concept.complexity, concept), Literal(
            concept.text, tuple(denial.free), not denial.free
        )
    return None


def _concept(variable: int, literals: list[Literal], seen: set[int]) -> Expression | None:
    """Takes from the literals those that hang on the variable. None if they have a cycle."""
    parts = []
    while literal := next((x for x in literals if variable in x.args), None):
        literals.remove(literal)
        part = primitive(literal.predicate, len(literal.args))
        if len(literal.args) == 2:
            other = int(literal.args[literal.args[0] == variable])
            if other in seen or (inner := _concept(other, literals, seen | {other})) is None:
                return None
            part = build("ER", part if literal.args[0] == variable else build("INV", part), inner)
        parts.append(part)
    return reduce(lambda one, other: build("INTER", one, other), parts) if parts else TOP


def extension(sample: Sample, denial: Condition) -> Extension:
    """Of the denial's predicate."""
    states, count = sample.states, len(sample.states)
    whole = replace(denial, variables=(*denial.free, *denial.variables))
    found = matches(states, whole, Bindings.of(np.arange(count)))
    rows = np.column_stack([found.state, found.objects[:, sorted(denial.free)]])
    rows = rows[numbered(rows)[0]] if denial.free else np.setdiff1d(np.arange(count), found.state)[:, None]
    return Extension(np.arange(count), rows, count, len(states.objects))


def _without_constant(sample: Sample, denial: Condition) -> Condition:
    """The grammar has no constants. Any object may do in the place of one, or the one with its mark."""
    names = [term for term in denial.terms if isinstance(term, str)]
    if len(names) == 1:
        variable = 1 + max(term for term in (0, *denial.terms) if isinstance(term, int))
        loose = replace(denial.substituted({names[0]: variable}), variables=(*denial.variables, variable))
        marks = [
            Literal(n, (variable,))
            for n, e in sample.states.relations.items()
            if n == names[0] and e.arity == 1
        ]
        for other in (loose, *(replace(loose, literals=(*loose.literals, mark)) for mark in marks)):
            if definition(other) and np.array_equal(
                extension(sample, other).rows, extension(sample, denial).rows
            ):
                return other
    return denial


def upkeep(language: Language, name: str, steps: Sequence[Bindings]) -> list[tuple[Literal, ...]] | None:
    """By schema, given its steps, the effects on a predicate of the sample. None if some cannot be said."""
    found: list[tuple[Literal, ...]] = []
    for rows in steps:
        own = {
            kind: delta
            for kind, delta in language.sample.changes_of(rows.origin).items()
            if kind.name == name
        }
        if not own:
            found.append(())
            continue
        effect = lifted(language, rows, own)
        missed = {
            int(o)
            for k, d in residue(language.sample, [effect], rows).items()
            if k.name == name
            for o in d.owner
        }
        if len(missed) > language.bias.noisy * len(rows) / 12:
            return None
        found.append(effect.literals)
    return found


def invent(
    language: Language, schemas: Sequence[Schema], steps: Sequence[Bindings], complexity: int
) -> tuple[list[Schema], dict[Predicate, Extension]]:
    """The schemas with literals for all the denials that can have one, and the predicates."""
    schemas, invented, failed = list(schemas), dict[Predicate, Extension](), set[Predicate]()
    for number, denial in list(_denials(schemas)):
        found = definition(_without_constant(language.sample, denial))
        if found is None or found[0].complexity > complexity or found[0] in failed:
            continue
        predicate, literal = found
        if predicate not in invented:
            own = extension(language.sample, denial)
            wider = Language(language.sample.with_relations({predicate.name: own}), language.bias)
            if (effects := upkeep(wider, predicate.name, steps)) is None:
                failed.add(predicate)
                continue
            invented[predicate] = own
            schemas = [replace(s, effects=s.effects + more) for s, more in zip(schemas, effects, strict=True)]
        schema = schemas[number]
        rest = tuple(other for other in schema.further_precondition.denials if other != denial)
        further = replace(schema.further_precondition, denials=rest)
        schemas[number] = replace(
            schema, preconditions=(*schema.preconditions, literal), further_precondition=further
        )
    return schemas, invented


def _denials(schemas: Sequence[Schema]) -> Iterator[tuple[int, Condition]]:
    for number, schema in enumerate(schemas):
        yield from ((number, denial) for denial in schema.further_precondition.denials)

"""Turning choices over columns into a domain over parameters and constants."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from gsl.draft.drafter import Drafter
from gsl.draft.facts import Facts, columns_of
from gsl.draft.groups import Group
from gsl.draft.preconditions import Choice
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Constant, Domain, Schema
from gsl.values.graphs import Dataset
from gsl.values.models import Example
from gsl.values.numbers import Term


@dataclass(frozen=True, eq=False)
class Outline:
    """A schema over a group's columns."""

    group: Group
    columns: tuple[int, ...]  # those that it uses, but for the constants'
    preconditions: tuple[Literal, ...]
    effects: tuple[Literal, ...]


def outlines(drafter: Drafter, choices: Sequence[Choice]) -> list[Outline]:
    """Each choice, with the effects that the invented predicates of all choices need."""
    facts = drafter.facts
    used = {literal.predicate for choice in choices for literal in choice.preconditions}
    invented = [name for name, p in facts.predicates.items() if p.complexity > 1 and name in used]
    found = []
    for choice in choices:
        group, upkeep = choice.group, []
        for name in invented:  # after a split one may fail, which the verifier will find
            upkeep += drafter.upkeep(group, [name]) or []
        hidden = [group.hidden[h] for h in sorted(choice.hidden.union(*map(group.needs, upkeep)))]
        columns = (*range(facts.constants, group.visible), *(c for h in hidden for c in h.columns))
        preconditions = dict.fromkeys([*choice.preconditions, *(link for h in hidden for link in h.links)])
        found.append(Outline(group, columns, tuple(preconditions), (*group.effects, *upkeep)))
    return found


def schema_of(facts: Facts, outline: Outline) -> Schema:
    arity = sum(isinstance(term, int) for term in _terms(facts, outline).values())
    preconditions, effects = (in_schema(facts, outline, x) for x in (outline.preconditions, outline.effects))
    return Schema(outline.group.label, arity, preconditions, effects)


def in_schema(facts: Facts, outline: Outline, literals: Iterable[Literal]) -> tuple[Literal, ...]:
    """Literals over the outline's columns, as its schema has them."""
    terms = _terms(facts, outline)
    renamed = (
        replace(x, args=tuple(terms[t] if isinstance(t, int) else t for t in x.args)) for x in literals
    )
    return tuple(literal for literal in dict.fromkeys(renamed) if not _is_settled(literal))


def example_of(facts: Facts, outline: Outline, data: Dataset) -> Example:
    """One of the outline's steps, in the user's names."""
    group, sample = outline.group, facts.sample
    step = len(group.steps) // 2
    columns = [column for column, term in _terms(facts, outline).items() if isinstance(term, int)]
    source, target = group.steps[step].source, group.steps[step].target
    arguments = sample.names(data, source, group.cases.objects[step, columns].tolist())
    return Example(group.label, arguments, sample.scene(data, source), sample.scene(data, target))


def _terms(facts: Facts, outline: Outline) -> dict[int, Term]:
    """A column that is tied to a named object becomes that constant, unless it is a given argument."""
    terms: dict[int, Term] = dict(enumerate(constant.name for constant in facts.sample.constants))
    given = range(facts.constants, facts.constants + outline.group.given)
    for literal in outline.preconditions:
        if literal.predicate == EQUALS and literal.positive and isinstance(name := literal.args[1], str):
            terms |= {column: name for column in columns_of(literal) if column not in given}
    parameters = [column for column in outline.columns if column not in terms]
    return terms | {column: position for position, column in enumerate(parameters)}


def _is_settled(literal: Literal) -> bool:
    return literal.predicate == EQUALS and all(isinstance(term, str) for term in literal.args)


def domain_of(
    facts: Facts, schemas: Sequence[Schema], others: Sequence[Schema] = (), declared: Collection[str] = ()
) -> Domain:
    """With the `declared` predicates, and the predicates and names that any of the schemas use."""
    literals = [x for schema in (*schemas, *others) for x in (*schema.preconditions, *schema.effects)]
    used = {*declared, *(literal.predicate for literal in literals)}
    changing = {effect.predicate for schema in (*schemas, *others) for effect in schema.effects}
    predicates = (
        replace(p, static=name not in changing) for name, p in facts.predicates.items() if name in used
    )
    constants = facts.sample.constants
    names = {t for x in literals for t in x.args if isinstance(t, str)} - {c.name for c in constants}
    return Domain(tuple(predicates), (*constants, *map(Constant, sorted(names))), tuple(schemas))

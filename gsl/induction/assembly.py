"""From clauses, as the search holds them, to the schemas of a finished domain."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from gsl.induction.examples.labels import LabelExamples
from gsl.induction.features.bounds import tightest
from gsl.induction.preconditions.bottom import is_fixed
from gsl.induction.score.labels import Clause, LabelScore, score_clauses
from gsl.values.conditions import ALWAYS, Condition, Literal, all_of, any_of, negation, settled
from gsl.values.conjuncts import beyond, equated, opened, renumbered, without
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.signatures import ROOT_TYPE, Signature


def judged(label: LabelExamples, clauses: Sequence[Clause]) -> LabelScore:
    """Assemble the clauses, and score the schemas that they make."""
    return score_clauses(label, clauses, assembled(label, clauses))


def assembled(label: LabelExamples, clauses: Sequence[Clause]) -> list[Schema]:
    """Return the clauses as schemas.

    A signature's action is closed: it keeps its parameters, and gets one schema where a disjunction will do.
    """
    signature, is_closed = (
        label.examples.language.signature,
        label.is_complete and label.examples.language.denials,
    )
    schemas = []
    for clause in _merged(clauses) if is_closed else clauses:
        schema = _schema(label, clause, is_closed)
        schemas += [schema] if is_closed else _cases(schema)
    return [schema if signature is None else _typed(schema, signature, label.given) for schema in schemas]


def with_shared_effects(
    label: LabelExamples, schemas: Sequence[Schema], shared: Sequence[Effect]
) -> list[Schema]:
    """Give each schema the effects that all labels share. Add one for when those are all that happens."""
    found = [schema.with_effects(shared) for schema in schemas]
    if shared and not label.sample.failed[label.refusals].all():
        hiding = (
            replace(s.precondition, variables=(*range(label.given, s.arity), *s.precondition.variables))
            for s in schemas
        )
        idle = Schema.of(label.name, label.given, all_of(map(negation, hiding)), ())
        found.append(idle.with_effects(shared))
    return found


def _merged(clauses: Sequence[Clause]) -> list[Clause]:
    """Make one clause, with a disjunction, of those that have the same effects."""
    alike: dict[object, list[Clause]] = {}
    for clause in clauses:
        effects = (replace(e, literals=tuple(sorted(e.literals, key=repr))) for e in clause.group.effects)
        alike.setdefault((clause.group.steps.width, frozenset(effects)), []).append(clause)
    merged = []
    for some in alike.values():
        conditions = [clause.condition for clause in some]
        conjuncts = (
            c
            for c in opened(conditions[0]).conjuncts()
            if max(c.free, default=-1) < some[0].group.steps.width
        )
        common = all_of(c for c in conjuncts if all(c in opened(other).conjuncts() for other in conditions))
        merged.append(
            replace(some[0], condition=all_of([common, any_of(without(c, common) for c in conditions)]))
        )
    return merged


def _joined(effects: Sequence[Effect]) -> list[Effect]:
    """Make one effect of those that have the same condition and no chance."""
    found: dict[object, Effect] = {}
    for effect in effects:
        # A delete need not ask whether its atom is true, if it can then join an earlier effect.
        looser = beyond(
            effect.condition, Condition(tuple(x.negated() for x in effect.literals if not x.positive))
        )
        keys = [(frozenset(opened(c).conjuncts()), c.variables) for c in (effect.condition, looser)]
        can_join = keys[1] in found and len(effect.literals) == 1 and not effect.updates and looser != ALWAYS
        key = len(found) if effect.outcomes else keys[1] if can_join else keys[0]
        other = found.get(key, replace(effect, literals=(), updates=()))
        found[key] = replace(
            other, literals=other.literals + effect.literals, updates=other.updates + effect.updates
        )
    return list(found.values())


def _schema(label: LabelExamples, clause: Clause, is_closed: bool) -> Schema:
    """Write one clause as a schema.

    A hidden object becomes a constant if it has a name, or else a parameter unless the action is closed.
    """
    width = clause.group.steps.width
    condition = renumbered(clause.condition, width)
    hidden = len(condition.variables)
    shifted = {
        t: t + hidden for e in clause.group.effects for t in e.terms if isinstance(t, int) and t >= width
    }
    effects = [effect.substituted(shifted) for effect in _joined(clause.group.effects)]
    schema = Schema.of(label.name, width + hidden, opened(condition), effects)
    for variable in reversed(range(label.given, schema.arity)):
        terms = [
            t for _, _, t in equated(schema.precondition, [variable]) if isinstance(t, str) or t < variable
        ]
        if terms:
            later = {t: t - 1 for t in schema.terms if isinstance(t, int) and t > variable}
            schema = replace(schema.substituted({**later, variable: terms[0]}), arity=schema.arity - 1)
            hidden -= variable >= width
    arity, whole = schema.arity - (hidden if is_closed else 0), settled(schema.precondition)
    literals = tuple(x for x in whole.literals if not is_fixed(label.examples, x))
    whole = Condition(literals, tightest(whole.comparisons), whole.denials, tuple(range(arity, schema.arity)))
    effective = tuple(
        x for x in dict.fromkeys(schema.effects) if x.positive or x.negated() not in schema.effects
    )
    return replace(schema, arity=arity, effects=effective).with_precondition(whole)


def _cases(schema: Schema) -> list[Schema]:
    """Write a plain schema for each case, in place of one whose effects depend on just an atom or two."""
    conditions = [effect.condition for effect in schema.all_effects]
    atoms = list(
        dict.fromkeys(replace(x, positive=True) for condition in conditions for x in condition.literals)
    )
    if not 0 < len(atoms) <= 2 or schema.has_chance or any(c != Condition(c.literals) for c in conditions):
        return [schema]
    cases = []
    for case in product(*((atom.negated(), atom) for atom in atoms)):
        whole = all_of([schema.precondition, Condition(case)])
        effects = [
            replace(e, condition=ALWAYS) for e in schema.all_effects if set(e.condition.literals) <= set(case)
        ]
        changes_something = any(e.updates or set(e.literals) - set(whole.literals) for e in effects)
        if changes_something and not any(x.negated() in whole.literals for x in case):
            cases.append(Schema.of(schema.label, schema.arity, whole, effects))
    return cases


def _typed(schema: Schema, signature: Signature, given: int) -> Schema:
    """Give each variable that is no argument the type of its places. Drop the types that others imply."""
    declared, types = {**signature.predicates, **signature.functions}, signature.marks

    def typed(condition: Condition, variables: Sequence[int], effects: Sequence[Literal] = ()) -> Condition:
        literals = [x for x in condition.literals if x.predicate not in types or isinstance(x.args[0], int)]
        for literal in (*(x for x in condition.literals if x.positive), *effects):
            for term, place in zip(literal.args, declared.get(literal.predicate, ()), strict=False):
                if term in variables and len(place.types) == 1 and place.types[0] != ROOT_TYPE:
                    literals.append(Literal(signature.type_predicate(place.types[0]), (term,)))
        implied = {
            Literal(signature.type_predicate(ancestor), x.args)
            for x in literals
            if x.predicate in types and x.positive
            for ancestor in signature.ancestry(types[x.predicate])[1:]
        }
        denials = tuple(typed(denial, denial.variables) for denial in condition.denials)
        return replace(
            condition, literals=tuple(x for x in dict.fromkeys(literals) if x not in implied), denials=denials
        )

    def typed_effect(effect: Effect) -> Effect:
        outcomes = tuple(replace(o, effects=tuple(map(typed_effect, o.effects))) for o in effect.outcomes)
        condition = typed(effect.condition, effect.condition.variables, effect.literals)
        return replace(effect, condition=condition, outcomes=outcomes)

    hidden = [*range(given, schema.arity), *schema.precondition.variables]
    precondition = typed(schema.precondition, hidden, schema.effects)
    return Schema.of(schema.label, schema.arity, precondition, map(typed_effect, schema.all_effects))

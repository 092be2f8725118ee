"""From the account of a label to its schemas."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from gsl.induction.accounts import Account, Scorer
from gsl.induction.effects import outcomes
from gsl.induction.effects.lifting import Group, case_atoms
from gsl.induction.features.bounds import tightest
from gsl.induction.preconditions.bottom import is_fixed
from gsl.induction.preconditions.conjuncts import renumbered, without
from gsl.semantics.join import Bindings
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of, any_of
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Term
from gsl.values.signatures import ROOT_TYPE, Signature


def schemas_of(scorer: Scorer, account: Account) -> list[Schema]:
    """A signature's action keeps its parameters, and gets one schema where a disjunction will do."""
    sample, signature = scorer.language.sample, scorer.language.bias.signature
    label, closed = sample.labels[scorer.label], scorer.is_closed
    parts = [(c.group, c.condition) for c in account.candidates]
    parts = _merged(parts) if closed else parts
    schemas: list[Schema] = []
    for group, condition in parts:
        effects = _joined(group.effects)
        if account.refusals == "chance" and len(refused := _allowed_by(account, group)):
            hits, misses = (int(sample.count[entries].sum()) for entries in (group.entries, refused))
            effects = outcomes.sometimes(effects, hits, misses)
        schema = _schema(label, group, condition, effects, closed)
        fixed = (x for x in schema.preconditions if is_fixed(scorer.language, x))
        schema = Schema.of(
            label, schema.arity, without(schema.precondition, Condition(tuple(fixed))), schema.all_effects
        )
        cases = [schema] if closed else _cases(schema)
        schemas += (case if signature is None else _typed(case, signature, group.given) for case in cases)
    return schemas


def _cases(schema: Schema) -> list[Schema]:
    """Plain schemas in place of one whose effects depend on just an atom or two."""
    if not (atoms := case_atoms(schema.all_effects)):
        return [schema]
    cases = []
    for signs in product((False, True), repeat=len(atoms)):
        case = tuple(replace(atom, positive=sign) for atom, sign in zip(atoms, signs, strict=True))
        whole = all_of([schema.precondition, Condition(case)])
        effects = [
            replace(e, condition=ALWAYS) for e in schema.all_effects if set(e.condition.literals) <= set(case)
        ]
        if any(e.updates or set(e.literals) - set(whole.literals) for e in effects) and not any(
            x.negated() in whole.literals for x in case
        ):
            cases.append(Schema.of(schema.label, schema.arity, whole, effects))
    return cases


def _allowed_by(account: Account, group: Group) -> np.ndarray:
    own = [c.contrast.wrong.query for c in account.candidates if np.isin(c.group.entries[0], group.entries)]
    return np.intersect1d(np.concatenate(own), account.allowed)


def _merged(parts: Sequence[tuple[Group, Condition]]) -> list[tuple[Group, Condition]]:
    alike: dict[object, list[tuple[Group, Condition]]] = {}
    for group, condition in parts:
        key = (
            group.steps.width,
            frozenset(replace(e, literals=tuple(sorted(e.literals, key=repr))) for e in group.effects),
        )
        alike.setdefault(key, []).append((group, condition))
    merged = []
    for some in alike.values():
        steps, conditions = Bindings.joined([group.steps for group, _ in some]), [c for _, c in some]
        common = all_of(
            part
            for part in replace(conditions[0], variables=()).conjuncts()
            if max(part.free, default=-1) < steps.width
            and all(part in replace(c, variables=()).conjuncts() for c in conditions)
        )
        whole = all_of([common, any_of(without(condition, common) for condition in conditions)])
        merged.append((replace(some[0][0], steps=steps[np.argsort(steps.origin, kind="stable")]), whole))
    return merged


def _joined(effects: Sequence[Effect]) -> tuple[Effect, ...]:
    """Those with one condition as one."""
    found: dict[object, Effect] = {}
    for number, effect in enumerate(effects):
        own = effect.condition
        key = (
            number
            if effect.outcomes
            else (*map(frozenset, (own.literals, own.comparisons, own.denials)), own.variables)
        )
        other = found.get(key, replace(effect, literals=(), updates=()))
        found[key] = replace(
            other, literals=other.literals + effect.literals, updates=other.updates + effect.updates
        )
    return tuple(found.values())


def _schema(
    label: str, group: Group, condition: Condition, effects: Sequence[Effect], closed: bool
) -> Schema:
    """Hidden objects become parameters unless the action is `closed`, and constants where they
    have a name.
    """
    width = group.steps.width
    condition = renumbered(condition, width)
    arity = width + len(condition.variables)
    beyond = {t for effect in effects for t in effect.terms if isinstance(t, int) and t >= width}
    effects = [effect.substituted({t: t + arity - width for t in beyond}) for effect in effects]
    schema = Schema.of(label, arity, replace(condition, variables=()), effects)
    while found := next(_equated(schema, group.given), None):
        literal, variable, term = found
        schema = replace(schema, preconditions=tuple(x for x in schema.preconditions if x != literal))
        schema = schema.substituted({variable: term})
        later: dict[Term, Term] = {t: t - 1 for t in schema.terms if isinstance(t, int) and t > variable}
        schema, width = replace(schema.substituted(later), arity=schema.arity - 1), width - (variable < width)
    hidden = tuple(range(width, schema.arity)) if closed else ()
    whole = replace(all_of([schema.precondition]), variables=hidden)
    literals = tuple(x for x in whole.literals if not _is_settled(x))
    whole = replace(whole, literals=literals, comparisons=tightest(whole.comparisons))
    return Schema.of(label, schema.arity - len(hidden), whole, schema.all_effects)


def _equated(schema: Schema, given: int) -> Iterator[tuple[Literal, int, Term]]:
    for literal in schema.preconditions:
        if literal.positive and literal.predicate == EQUALS:
            term, variable = sorted(literal.args, key=lambda t: -1 if isinstance(t, str) else t)
            if isinstance(variable, int) and variable >= given and variable != term:
                yield literal, variable, term


def _is_settled(literal: Literal) -> bool:
    return literal.predicate == EQUALS and (
        len(set(literal.args)) == 1 or all(isinstance(t, str) for t in literal.args)
    )


def _typed(schema: Schema, signature: Signature, given: int) -> Schema:
    """Each variable that is no argument gets the type of its places, and none has a type that
    another implies.
    """
    declared, marks = {**signature.predicates, **signature.functions}, signature.marks

    def typed(condition: Condition, variables: Sequence[int], more: Sequence[Literal] = ()) -> Condition:
        literals = [x for x in condition.literals if x.predicate not in marks or isinstance(x.args[0], int)]
        for literal in (*(x for x in condition.literals if x.positive), *more):
            for term, place in zip(literal.args, declared.get(literal.predicate, ()), strict=False):
                if term in variables and len(place.types) == 1 and place.types[0] != ROOT_TYPE:
                    literals.append(Literal(signature.type_predicate(place.types[0]), (term,)))
        implied = {
            Literal(signature.type_predicate(kind), x.args)
            for x in literals
            if x.predicate in marks and x.positive
            for kind in signature.ancestry(marks[x.predicate])[1:]
        }
        denials = tuple(typed(denial, denial.variables) for denial in condition.denials)
        return replace(
            condition, literals=tuple(x for x in dict.fromkeys(literals) if x not in implied), denials=denials
        )

    def typed_effect(effect: Effect) -> Effect:
        inner = tuple(replace(o, effects=tuple(map(typed_effect, o.effects))) for o in effect.outcomes)
        return replace(
            effect,
            condition=typed(effect.condition, effect.condition.variables, effect.literals),
            outcomes=inner,
        )

    own = [*range(given, schema.arity), *schema.precondition.variables]
    precondition = typed(schema.precondition, own, schema.effects)
    return Schema.of(schema.label, schema.arity, precondition, map(typed_effect, schema.all_effects))

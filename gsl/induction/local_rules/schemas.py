"""From the rules of a label to ordinary schemas.

Rules that fire at most once, and never together, become a schema each, with hidden parameters for their
rows and columns. Planners find those far easier than the other form, one schema with `forall` and `when`.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from gsl.induction.local_rules.features import Features
from gsl.induction.local_rules.lifting import Frame
from gsl.induction.local_rules.rules import HERE, Kind, Rule, Test
from gsl.values.conditions import EQUALS, Condition, all_of
from gsl.values.conjuncts import beyond, equated, renumbered, simplified
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Term
from gsl.values.views import View


class Outline(NamedTuple):
    """What becomes a schema: one rule for its precondition and effects, and others as conditional effects."""

    parent: Rule
    children: tuple[Rule, ...]


def outlines(rules: Sequence[Rule], features: Features) -> list[Outline]:
    """Return the outlines of schemas that do what all the rules do together."""
    rules = tuple(rule.spelled_out() for rule in rules)
    centred = [_centred(rule, features) for rule in rules]
    single = tuple(rule for rule in centred if rule is not None)
    if len(single) < len(rules):
        return [Outline(Rule((), ()), rules)]
    families = _families(single)
    entries = [features.boards.anywhere(features.firings(parent)) for parent in families]
    if not any((one & other).any() for one, other in combinations(entries, 2)):
        return [Outline(parent, tuple(children)) for parent, children in families.items()]
    common = Rule(tuple(test for test in single[0].tests if all(test in rule.tests for rule in single)), ())
    return [Outline(common, single) if _centred(common, features) == common else Outline(Rule((), ()), rules)]


def _centred(rule: Rule, features: Features) -> Rule | None:
    """Return the rule as seen from the cell that only one can be, such as the agent's, if it has such a cell.

    That a rule happened to fire once on each small board is not enough.
    """
    if rule.is_global:
        return rule
    holding = [test for test in rule.tests if test.positive and test.feature.kind is Kind.CELL]
    for anchor in features.anchors:
        for test in (test for test in holding if test.feature.condition == anchor):
            return rule.moved(test.offset.opposite())
    named = [test for test in holding if test.feature.condition.literals[0].predicate == EQUALS]
    if not named or not features.boards.is_single(features.firings(rule)):
        return None
    return rule.moved(named[0].offset.opposite())


def _families(rules: Sequence[Rule]) -> dict[Rule, list[Rule]]:
    """Return each rule whose tests include no other's, with those whose tests include its own."""
    families: dict[Rule, list[Rule]] = {}
    for rule in sorted(rules, key=lambda rule: len(rule.tests)):
        parent = next((parent for parent in families if set(parent.tests) <= set(rule.tests)), None)
        if parent is None or (parent.is_global and not rule.is_global):
            families[rule] = []
        else:
            families[parent].append(rule)
    return dict(sorted(families.items(), key=lambda item: rules.index(item[0])))


def schema_of(label: str, given: int, outline: Outline, view: View) -> Schema:
    """Return the schema of an outline. Its first parameters are the `given` arguments of the action."""
    (parent, children), frame = outline, Frame(view)
    tests = frame.condition(_in_order(parent.tests))
    effects = [frame.effect(parent.writes)]
    effects += [_conditional(frame, child, parent.tests) for child in children]
    precondition, parameters = frame.bound(tests), [*range(given), *frame.variables]
    terms: dict[Term, Term] = {}
    for literal, variable, term in equated(precondition, frame.variables):
        if variable not in terms and term not in terms:
            terms[variable] = term
            precondition = beyond(precondition, Condition((literal,)))
    parameters = [variable for variable in parameters if variable not in terms]
    numbers: dict[Term, Term] = {variable: number for number, variable in enumerate(parameters)}
    numbers |= {variable: numbers.get(term, term) for variable, term in terms.items()}
    return Schema.of(
        label,
        len(parameters),
        renumbered(precondition, len(parameters), numbers),
        [simplified(effect.substituted(numbers), len(parameters)) for effect in effects],
    )


def _conditional(outer: Frame, rule: Rule, known: Sequence[Test]) -> Effect:
    """Return a rule as an effect under `forall` and `when`, less the tests that are known to hold."""
    frame = outer.inner()
    tests = frame.condition(_in_order([test for test in rule.tests if test not in known]))
    effect = frame.effect(rule.writes)
    if tests.variables and effect.updates:  # Each match would change the number again.
        tests = Condition(denials=(Condition(denials=(tests,)),))
    own = tuple(variable for variable in frame.variables if variable not in outer.variables)
    return replace(effect, condition=all_of([Condition(variables=own), frame.bound(tests, outer.variables)]))


def _in_order(tests: Sequence[Test]) -> list[Test]:
    """Put the tests in the order in which one reads them: from the rule's cell outwards, true ones first."""
    return sorted(
        tests,
        key=lambda t: (t.feature.kind is not Kind.CELL, t.offset != HERE, t.offset.distance, not t.positive),
    )

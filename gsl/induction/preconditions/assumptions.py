"""Preconditions that an action's own effects suggest. Each is kept for free if no step contradicts it."""

from itertools import combinations

from gsl.induction.effects.lifting import Group
from gsl.induction.examples.language import Language
from gsl.induction.features.bounds import alone, plus
from gsl.semantics.join import evaluate, holds
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.numbers import Comparison


def assumed(language: Language, group: Group, free: Condition) -> Condition:
    """`free` has the positive literals that held before every step."""
    return all_of(
        [_never_negative(language, group), _apart(language, group, free), _spared(language, group, free)]
    )


def _apart(language: Language, group: Group, free: Condition) -> Condition:
    """Hidden parameters of one kind and role, as a driver and a passenger are, stay distinct if they were."""
    effects = [x for effect in group.effects if effect.condition == Condition() for x in effect.literals]
    static = [x for x in free.literals if len(x.args) == 1 and x.predicate not in language.sample.dynamic]
    found = []
    for one, other in () if language.bias.exact else combinations(range(group.given, group.steps.width), 2):
        merges = len({x.substituted({one: other}) for x in effects}) < len(effects)
        kinds = [{x.predicate for x in static if x.args == (v,)} for v in (one, other)]
        is_alike = kinds[0] <= kinds[1] or kinds[1] <= kinds[0]
        if merges and is_alike and (group.steps.objects[:, one] != group.steps.objects[:, other]).all():
            found.append(Literal(EQUALS, (one, other), False))
    return Condition(tuple(found))


def _spared(language: Language, group: Group, free: Condition) -> Condition:
    """An action that wipes whatever is in a place may also wipe what a careful player never let it meet."""
    effects = [x for effect in group.effects if effect.condition == Condition() for x in effect.literals]
    blind = [
        x.args for x in effects if not x.positive and len(x.args) == 1 and x.negated() not in free.literals
    ]
    wiped = sorted({v for (v,) in blind if isinstance(v, int) and blind.count((v,)) > 1})
    if not wiped or not 0 < language.bias.habit < 1 or not language.bias.negative:
        return Condition()
    occupants, relations, found = language.occupants, language.states.relations, []
    for v in wiped:
        alike = occupants[occupants[:, group.steps.objects[:, v]].all(axis=1)].any(axis=0)
        for (name, _), own in zip(language.places, occupants, strict=True):
            if name in relations and relations[name].arity == 1 and (own & alike).any():
                literal = Literal(name, (v,))
                is_met = holds(language.states, Condition((literal,)), group.steps).any()
                found += [literal.negated()] * (
                    not is_met and literal not in effects and language.may_deny(literal)
                )
    return Condition(tuple(found))


def _never_negative(language: Language, group: Group) -> Condition:
    """A stock that no state shows below zero is taken to stay so."""
    found = []
    for update in (u for e in group.effects if e.condition == Condition() for u in e.updates if u.relative):
        values = language.states.functions[update.fluent.function].values
        falls = (evaluate(language.states, update.value, group.steps)[0] <= 0).all()
        if values is not None and values.min() >= 0 and falls and language.bias.denials:
            found.append(Comparison(plus((1, alone(update.fluent)), (1, update.value))))
    return Condition(comparisons=tuple(found))

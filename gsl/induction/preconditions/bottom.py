"""Where specialisation starts: all that held before every step, as in a bottom clause."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.induction.features.bounds import equations
from gsl.induction.features.tables import Table
from gsl.induction.score.length import PreconditionPrices, is_link
from gsl.semantics.join import Bindings, evaluate, holds
from gsl.semantics.runs import any_row, firsts
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.effects import unconditional
from gsl.values.numbers import Comparison


def most_specific(
    examples: Examples, steps: Bindings, about: Sequence[int] | None = None, nearly: bool = False
) -> Condition:
    """Return the positive literals that held before every step, on its own objects and on constants.

    In noisy logs, or if asked, it is enough that they held before `nearly` every step.
    """
    table = Table.of_steps(examples, steps)
    literals = [*table.literals(about), *table.equalities(table.columns if about is None else about)]
    literals = [x for x in literals if not examples.prices.naming(x.args) and not is_fixed(examples, x)]
    literals = [x for x in literals if x.predicate not in examples.sample.derived]
    truth, starts = table.truth(literals), firsts(steps.origin)
    least = len(starts) - int(2 * settings.MISTAKE_RATE * len(starts) if nearly or examples.noisy else 0)
    alive, kept = np.ones(len(steps), np.bool_), []
    for number in np.flatnonzero(any_row(truth, starts).sum(axis=1) >= least).tolist():
        if any_row(alive & truth[number], starts).sum() >= least:
            alive &= truth[number]
            kept.append(literals[number])
    held = (equation for equation, truth in equations(table) if truth[alive].all()) if about is None else ()
    return Condition(tuple(kept), tuple(filter(is_link, all_of(held).comparisons)))


def is_fixed(examples: Examples, literal: Literal) -> bool:
    """Say whether a literal is a static fact about constants that holds in all states."""
    is_ground = bool(literal.args) and all(isinstance(term, str) for term in literal.args)
    if not is_ground or literal.predicate in examples.sample.dynamic:
        return False
    everywhere = Bindings.of(np.arange(len(examples.states)))
    return bool(holds(examples.states, Condition((literal,)), everywhere).all())


def with_free_conjuncts(prices: PreconditionPrices, steps: Bindings, positive: Condition) -> Condition:
    """Add to the most specific positive literals what else is free, and is contradicted by no step."""
    literals = (*_spared(prices, steps, positive), *_apart(prices, steps, positive))
    return all_of([positive, Condition(literals, tuple(_stocks(prices, steps)))])


def _apart(prices: PreconditionPrices, steps: Bindings, positive: Condition) -> Iterator[Literal]:
    """Yield the distinctions that all steps keep, between parameters that their types do not keep apart."""
    types = [
        x for x in positive.literals if len(x.args) == 1 and x.predicate not in prices.examples.sample.dynamic
    ]
    for literal in prices.distinctions:
        one, other = ({x.predicate for x in types if x.args == (term,)} for term in literal.args)
        if (one <= other or other <= one) and holds(
            prices.examples.states, Condition((literal,)), steps
        ).all():
            yield literal


def _stocks(prices: PreconditionPrices, steps: Bindings) -> Iterator[Comparison]:
    """Yield that a number stays at zero or above, if the action lowers it and it is never negative."""
    states = prices.examples.states
    updates = [update for update in unconditional(prices.effects).updates if update.relative]
    for update, bound in zip(updates, prices.stock_bounds, strict=True):
        values = states.functions[update.fluent.function].values
        falls = (evaluate(states, update.value, steps)[0] <= 0).all()
        if falls and values is not None and values.min() >= 0 and prices.examples.language.denials:
            yield bound


def _spared(prices: PreconditionPrices, steps: Bindings, positive: Condition) -> Iterator[Literal]:
    """Yield that a place which the action wipes lacks each property that no step found there."""
    states, vocabulary = prices.examples.states, prices.examples.vocabulary
    occupants, effects = vocabulary.occupants, unconditional(prices.effects).literals
    for v in prices.wiped(positive):
        alike = occupants[occupants[:, steps.objects[:, v]].all(axis=1)].any(axis=0)
        for (name, _), seen in zip(vocabulary.places, occupants, strict=True):
            literal = Literal(name, (v,))
            is_property = (
                name in states.relations and states.relations[name].arity == 1 and (seen & alike).any()
            )
            may_deny = is_property and literal not in effects and vocabulary.may_deny(literal)
            if may_deny and not holds(states, Condition((literal,)), steps).any():
                yield literal.negated()

"""Where specialisation starts: all that held before every step, as in a bottom clause."""

from collections.abc import Sequence

import numpy as np

from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.features import bounds
from gsl.induction.features.tables import Table
from gsl.induction.score.contrasts import any_row, firsts
from gsl.semantics.join import Bindings, holds
from gsl.values.conditions import Condition, Literal
from gsl.values.numbers import Comparison


def most_specific(
    language: Language, steps: Bindings, about: Sequence[int] | None = None, nearly: bool = False
) -> Condition:
    """The positive literals that held before every step, on its own objects and on declared constants.

    In noisy logs, or if asked, before `nearly` every one.
    """
    table = Table(language, steps, len(steps), tuple(range(steps.width)))
    literals = [*table.literals(about), *table.equalities(range(steps.width) if about is None else about)]
    literals = [x for x in literals if not language.naming_price(x.args) and not is_fixed(language, x)]
    literals = [x for x in literals if x.predicate not in language.sample.derived]
    starts, alive, kept = firsts(steps.origin), np.ones(len(steps), np.bool_), list[Literal]()
    truth = table.truth(literals)
    least = len(starts) - int((nearly or language.bias.noisy) * 2 * settings.MISTAKE_RATE * len(starts))
    for number in np.flatnonzero(any_row(truth, starts).sum(axis=1) >= least).tolist():
        if any_row(alive & truth[number], starts).sum() >= least:
            alive &= truth[number]
            kept.append(literals[number])
    equations = (
        bounds.equations(table)
        if language.states.functions and language.bias.denials and about is None
        else ()
    )
    return Condition(tuple(kept), tuple(c for c, holds in equations if is_link(c) and holds[alive].all()))


def is_fixed(language: Language, literal: Literal) -> bool:
    """Whether it is a static fact about constants, and the same in all states."""
    is_ground = bool(literal.args) and all(isinstance(term, str) for term in literal.args)
    if not is_ground or literal.predicate in language.sample.dynamic:
        return False
    everywhere = Bindings.of(np.arange(len(language.states)))
    return bool(holds(language.states, Condition((literal,)), everywhere).all())


def is_link(comparison: Comparison) -> bool:
    """Whether it says that two objects have the same value of a function, as of a coordinate."""
    fluents = comparison.term.fluents
    return comparison.operator == "=" and len(fluents) == 2 and fluents[0].function == fluents[1].function

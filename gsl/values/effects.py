"""Effects beyond STRIPS: under `forall` and `when`, on numbers, and by chance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from gsl.values.conditions import (
    ALWAYS,
    Condition,
    Literal,
    Substitution,
    all_of,
    substituted_fluent,
    substituted_sum,
)
from gsl.values.numbers import Term, Update


@dataclass(frozen=True)
class Outcome:
    """One way in which chance can fall. With no effects, nothing happens."""

    probability: float
    effects: tuple["Effect", ...] = ()
    count: int = 0  # how often the logs show it, in a learned domain


@dataclass(frozen=True)
class Effect:
    """For each way to choose the condition's variables so that it holds: the literals, updates and a draw.

    So the variables of the condition are those of `forall`, and the rest of it is `when`. The
    probabilities of the outcomes, if there are any, add up to 1. All is read in the state before the action,
    and deletes apply before adds.
    """

    condition: Condition = ALWAYS
    literals: tuple[Literal, ...] = ()
    updates: tuple[Update, ...] = ()
    outcomes: tuple[Outcome, ...] = ()

    @property
    def terms(self) -> frozenset[Term]:
        """Every variable and constant, at any depth."""
        found: set[Term] = set()
        for effect in self.nested():
            fluents = (f for update in effect.updates for f in (update.fluent, *update.value.fluents))
            found.update(effect.condition.terms, *(x.args for x in effect.literals))
            found.update(*(fluent.args for fluent in fluents))
        return frozenset(found)

    def nested(self) -> Iterator["Effect"]:
        """Itself, and the effects of its outcomes at any depth."""
        yield self
        for outcome in self.outcomes:
            for effect in outcome.effects:
                yield from effect.nested()

    def under(self, condition: Condition) -> "Effect":
        """Return the effect with a further condition. Variables of the same number are one."""
        return replace(self, condition=all_of([condition, self.condition]))

    def substituted(self, terms: Substitution) -> "Effect":
        return Effect(
            self.condition.substituted(terms),
            tuple(literal.substituted(terms) for literal in self.literals),
            tuple(
                Update(substituted_fluent(u.fluent, terms), substituted_sum(u.value, terms), u.relative)
                for u in self.updates
            ),
            tuple(replace(o, effects=tuple(e.substituted(terms) for e in o.effects)) for o in self.outcomes),
        )


def unconditional(effects: Iterable[Effect]) -> Effect:
    """Return, as one effect, the literals and updates that depend on no condition and no outcome."""
    plain = [effect for effect in effects if effect.condition == ALWAYS]
    literals = tuple(literal for effect in plain for literal in effect.literals)
    return Effect(literals=literals, updates=tuple(update for effect in plain for update in effect.updates))

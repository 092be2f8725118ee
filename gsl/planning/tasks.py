"""Planning tasks: schemas, a state and a goal, in the names of a model and of a problem's objects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from gsl.planning.goals import unmet
from gsl.planning.state_space import changed_by
from gsl.semantics.rationals import EXACT, exact_scene
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.numbers import Comparison, Product, Sum, Update, is_cut_short, kept_decimals
from gsl.values.scenes import Scene

_LAST_DIGIT_ERROR = 10  # units of a number's last digit, by which rounding in the logs may have moved it


class Action(NamedTuple):
    """A ground action."""

    schema: int
    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Task:
    """The schemas and the goal have objects of the start for their constants."""

    schemas: tuple[Schema, ...]
    start: Scene
    goal: Condition

    def conditions(self) -> Iterator[Condition]:
        yield from self.goal.nested()
        yield from (part for schema in self.schemas for part in schema.conditions())

    def comparisons(self) -> list[Comparison]:
        """Return those of the goal and of the schemas."""
        return [comparison for part in self.conditions() for comparison in part.comparisons]

    def updates(self) -> list[Update]:
        """Return all effects on numbers."""
        effects = (effect for schema in self.schemas for effect in schema.nested_effects())
        return [update for effect in effects for update in effect.updates]

    def exact(self) -> "Task":
        """Return the task in fractions, so that a search of it rounds nothing.

        A goal such as `x = 1.4142135624` cannot be meant exactly, so its last digit may be off.
        """
        comparisons = tuple(bound for one in self.goal.comparisons for bound in _as_meant(one))
        goal = EXACT.condition(replace(self.goal, comparisons=comparisons))
        return Task(tuple(map(EXACT.schema, self.schemas)), exact_scene(self.start), goal)

    def unchangeable(self) -> list[Condition]:
        """The parts of the goal that do not hold, and are about nothing that an action changes."""
        changing = changed_by(self.schemas)
        return [part for part in unmet(self.goal, self.start) if changing.isdisjoint(vocabulary(part))]


def _as_meant(comparison: Comparison) -> list[Comparison]:
    """Turn an equation with a number that was cut short into two bounds around that number."""
    term = comparison.term
    if comparison.operator != "=" or not is_cut_short(term.constant):
        return [comparison]
    error = _LAST_DIGIT_ERROR * 10.0 ** -kept_decimals(term.constant)
    opposite = tuple(Product(-product.coefficient, product.fluents) for product in term.products)
    return [
        Comparison(Sum(term.products, term.constant + error), ">"),
        Comparison(Sum(opposite, error - term.constant), ">"),
    ]


def vocabulary(condition: Condition) -> set[str]:
    """Its predicates and functions."""
    names = {x.predicate for part in condition.nested() for x in part.literals}
    return names | {
        f.function for part in condition.nested() for c in part.comparisons for f in c.term.fluents
    }

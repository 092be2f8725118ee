"""Planning tasks: schemas, a state and a goal, in the names of a model and of a problem's objects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gsl.planning.goals import unmet
from gsl.planning.state_space import changed_by
from gsl.semantics.rationals import EXACT, FLOATS, exact_scene, rounded_scene
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.numbers import Comparison, Product, Sum, Update, is_cut_short, kept_decimals
from gsl.values.scenes import Scene

_SMALL = 1_000_000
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
    is_viewed: bool = False  # whether it comes from a board or from coordinates, which are slow to ground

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

    @cached_property
    def written(self) -> frozenset[Literal]:
        """Return all effects on atoms."""
        return frozenset(x for schema in self.schemas for e in schema.nested_effects() for x in e.literals)

    def in_floats(self) -> "Task | None":
        """Undo `exact`, if all numbers are whole and small, so that floats round nothing either."""
        terms = [*(c.term for c in self.comparisons()), *(update.value for update in self.updates())]
        numbers = [x for term in terms for x in (term.constant, *(p.coefficient for p in term.products))]
        numbers += [value for _, value in self.start.numbers]
        is_linear = all(len(product.fluents) == 1 for term in terms for product in term.products)
        if not is_linear or any(number != int(number) or abs(number) > _SMALL for number in numbers):
            return None
        schemas = tuple(map(FLOATS.schema, self.schemas))
        return Task(schemas, rounded_scene(self.start), FLOATS.condition(self.goal))

    def exact(self) -> "Task":
        """Return the task in fractions, so that a search of it rounds nothing.

        A goal such as `x = 1.4142135624` cannot be meant exactly, so its last digit may be off.
        """
        comparisons = tuple(bound for one in self.goal.comparisons for bound in _as_meant(one))
        goal = EXACT.condition(replace(self.goal, comparisons=comparisons))
        schemas = tuple(map(EXACT.schema, self.schemas))
        return replace(self, schemas=schemas, start=exact_scene(self.start), goal=goal)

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

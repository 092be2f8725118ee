"""Planning tasks: schemas, a state and a goal, in the names of a model and of a problem's objects."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gsl.planning.goals import unmet
from gsl.planning.state_space import changed_by
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.scenes import Scene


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

    def unchangeable(self) -> list[Condition]:
        """The parts of the goal that do not hold, and are about nothing that an action changes."""
        changing = changed_by(self.schemas)
        return [part for part in unmet(self.goal, self.start) if changing.isdisjoint(vocabulary(part))]


def vocabulary(condition: Condition) -> set[str]:
    """Its predicates and functions."""
    names = {x.predicate for part in condition.nested() for x in part.literals}
    return names | {
        f.function for part in condition.nested() for c in part.comparisons for f in c.term.fluents
    }

"""Features: the tests that conditions are made of, and the sources that supply them.

Preconditions and the conditions of effects are built from the same sources. To let the learner use a new kind
of test, add a function to `SOURCES`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints, first_equal
from gsl.induction.features.bounds import equations
from gsl.induction.features.tables import Table
from gsl.semantics.runs import spread
from gsl.values.conditions import EQUALS, Condition, negation

_PREVIEWED_ROWS = 200


@dataclass(frozen=True, eq=False)
class Features:
    """Conditions on a table's columns, with their truth in its rows."""

    conditions: list[Condition]
    truth: Bools  # [features, rows]

    @classmethod
    def of(cls, features: Iterable[tuple[Condition, Bools]], rows: int) -> "Features":
        """Collect conditions, each of which comes with its truth in so many rows."""
        found = dict(features)
        return cls(list(found), np.array(list(found.values()), np.bool_).reshape(len(found), rows))

    def __len__(self) -> int:
        return len(self.conditions)

    def __add__(self, other: "Features") -> "Features":
        return Features(self.conditions + other.conditions, np.concatenate([self.truth, other.truth]))

    def __getitem__(self, keep: Ints) -> "Features":
        return Features([self.conditions[number] for number in keep.tolist()], self.truth[keep])

    def first(self, most: int) -> "Features":
        """Return up to so many of the features."""
        return Features(self.conditions[:most], self.truth[:most])

    def distinct(self) -> "Features":
        """Return the first feature of each meaning, among those that tell some rows apart."""
        varies = self.truth.any(axis=1) & ~self.truth.all(axis=1)
        meanings = np.packbits(self.truth ^ self.truth[:, :1], axis=1)
        return self[np.flatnonzero(varies & (first_equal(meanings) == np.arange(len(self))))]

    def signed(self, number: int) -> Condition:
        """Return a feature by its number. The numbers from `len(self)` on stand for the negations."""
        return (
            self.conditions[number] if number < len(self) else negation(self.conditions[number - len(self)])
        )

    @cached_property
    def both(self) -> Bools:
        """Return [signed features, rows] the truth of the features, and then that of their negations."""
        return np.concatenate([self.truth, ~self.truth])


# A source yields conditions on the columns of a table, the plainest first, each with [rows] where it holds.
FeatureSource = Callable[[Table], Iterable[tuple[Condition, Bools]]]


def literals(table: Table) -> Iterator[tuple[Condition, Bools]]:
    """Yield atoms and equalities, also about the hidden objects that chains name."""
    visible = [column for column in table.columns if column not in table.chains]
    found = [*table.literals(), *table.equalities(visible)]
    found.sort(key=lambda literal: table.length(literal.args) + (literal.predicate == EQUALS) / 2)
    if table.chains:  # of the many literals on hidden objects, most are false in nearly all rows
        others = table.steps + spread(len(table.rows) - table.steps, _PREVIEWED_ROWS)
        is_seen = np.any(table.truth(found, np.concatenate([table.first_steps(), others])), 1).tolist()
        found = [x for k, x in enumerate(found) if is_seen[k] or table.length(x.args) <= 2]
    return zip((Condition((literal,)) for literal in found), table.truth(found), strict=True)


SOURCES: list[FeatureSource] = [literals, equations]


def features_of(table: Table) -> Features:
    """Return what all the sources supply for a table."""
    return Features.of((feature for source in SOURCES for feature in source(table)), len(table.rows))

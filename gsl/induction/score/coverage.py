"""Coverage: all that a condition allows, and what that costs in choices and in mistakes.

A condition covers alternatives, which are the actions that the actor could choose from, and counterexamples,
which are known to be wrong. `loss_if` prices many refinements at once, without a join for each.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.score.codes import Choices, exceptions
from gsl.semantics.join import Bindings
from gsl.semantics.runs import any_row, firsts, spread

JOIN_ROWS = 5 * settings.ACTIONS  # a join may grow so large on its way before it takes a sample


@dataclass(frozen=True, eq=False)
class Covered:
    """Actions, or predictions, that a condition covers.

    Each has a row for every way to bind the condition's variables, and stays covered while one row passes.
    """

    rows: Bindings  # their `origin` numbers the covered items from 0
    weight: Floats  # [items]: how many each stands for
    query: Ints  # [items], ascending: the situation, or the entry, in which each is covered

    @classmethod
    def of(cls, rows: Bindings, item: Ints) -> "Covered":
        """Group rows whose `origin` is their query. `item` has a number for each that ascends with that."""
        if (item[1:] < item[:-1]).any():
            order = np.argsort(item, kind="stable")
            rows, item = rows[order], item[order]
        starts = firsts(item)
        numbers = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(item)))
        return cls(replace(rows, origin=numbers), rows.weight[starts], rows.origin[starts])

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def starts(self) -> Ints:
        """Return the first row of each item."""
        return firsts(self.rows.origin)

    def thinned(self, most: int) -> "Covered":
        """Return a weighted sample of the items, if there are more than so many."""
        if len(self) <= most:
            return self
        kept, number = spread(len(self), most), np.full(len(self), -1)
        number[kept] = np.arange(most)
        rows = replace(self.rows, origin=number[self.rows.origin])
        return Covered(rows[rows.origin >= 0], self.weight[kept] * (len(self) / most), self.query[kept])


@dataclass(frozen=True, eq=False)
class Loss:
    """The terms of the score that a condition can lower. Each is a number, or one for each refinement."""

    choice: Floats
    mistakes: Floats

    def weighted(self, weight: Floats | float) -> Floats:
        """Add the terms up, with this weight on the actor's choices."""
        return weight * self.choice + self.mistakes


_NOTHING = Covered.of(Bindings.of(np.zeros(0, np.int64)), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class Coverage:
    """What one condition covers. The condition of an effect has counterexamples, but no alternatives."""

    counterexamples: Covered
    positives: float  # how many examples the condition is meant to cover
    noisy: bool
    surcharge: float  # on each counterexample
    alternatives: Covered = _NOTHING
    choices: Choices = Choices(np.zeros(0), np.zeros(0))  # noqa: RUF009
    # [situations]: how many of its actions were seen, which it allows whatever a sample of them shows.
    seen: Floats = field(default_factory=lambda: np.zeros(0))
    # [situations]: how many actions the label's other schemas allow at least.
    siblings: Floats = field(default_factory=lambda: np.zeros(0))

    @cached_property
    def allowed(self) -> Floats:
        """Return [situations] how many actions the condition allows."""
        counted = np.bincount(self.alternatives.query, self.alternatives.weight, len(self.seen))
        return np.maximum(counted, self.seen)

    @cached_property
    def loss(self) -> Loss:
        """Return the loss of the condition as it is."""
        return self._loss(self.allowed, np.asarray(self.counterexamples.weight.sum()))

    @cached_property
    def sampled(self) -> "Coverage":
        """Return a sample of the coverage that is small enough to try many refinements on."""
        return replace(
            self,
            alternatives=self.alternatives.thinned(settings.ACTIONS),
            counterexamples=self.counterexamples.thinned(settings.ACTIONS // 3),
        )

    @cached_property
    def rows(self) -> Bindings:
        """Return the rows of the alternatives, and then those of the counterexamples."""
        both = self.alternatives.rows, self.counterexamples.rows
        width = max(rows.width for rows in both)
        return Bindings.joined([rows.widened(width) for rows in both])

    def loss_if(self, passing: Bools) -> Loss:
        """Return the loss under each refinement, given [refinements, rows] which rows would pass it."""
        alternatives, counterexamples = self.alternatives, self.counterexamples
        kept = any_row(passing[:, : len(alternatives.rows)], alternatives.starts)
        wrong = any_row(passing[:, len(alternatives.rows) :], counterexamples.starts)
        allowed = np.zeros((len(passing), len(self.seen)))
        if len(alternatives):
            starts, weighted = firsts(alternatives.query), kept * alternatives.weight.astype(np.float32)
            allowed[:, alternatives.query[starts]] = np.add.reduceat(weighted, starts, axis=1)
        return self._loss(np.maximum(allowed, self.seen), wrong @ counterexamples.weight)

    def stakes(self, habit: float) -> Floats:
        """Estimate [rows] what it would gain to rule each row out, for a first ranking of refinements."""
        taken, visits, allowed = self.choices.taken, self.choices.visits, self.allowed + self.siblings
        rate = taken.sum() / max(1e-9, visits @ (allowed > 0))
        by_situation = np.where(taken > 0, taken * np.log1p(allowed - np.minimum(allowed, 1)), rate * visits)
        alternatives, counterexamples = self.alternatives, self.counterexamples
        choices = habit * (by_situation / np.maximum(allowed, 1))[alternatives.query] * alternatives.weight
        mistakes = counterexamples.weight * (self.loss.mistakes / max(1e-9, counterexamples.weight.sum()))
        by_item = ((choices, alternatives.rows.origin), (mistakes, counterexamples.rows.origin))
        return np.concatenate([(gain / np.bincount(item, None, len(gain)))[item] for gain, item in by_item])

    def _loss(self, allowed: Floats, wrong: Floats) -> Loss:
        """Price so many allowed actions in each situation, and so many counterexamples."""
        mistakes = exceptions(wrong, self.positives, self.noisy) + self.surcharge * wrong
        return Loss(self.choices.length(allowed + self.siblings), mistakes)

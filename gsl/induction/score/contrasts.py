"""The actions that a condition allows, and what they cost: the losses that specialisation lowers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.score.codes import Choices, exceptions
from gsl.semantics.join import Bindings
from gsl.values.conditions import Condition, Literal
from gsl.values.numbers import Sum

JOIN_ROWS = 5 * settings.ACTIONS  # a join may grow so large on its way before it takes a sample


def firsts(owners: Ints) -> Ints:
    """Where each run of equal numbers starts."""
    starts = np.ones(len(owners), np.bool_)
    starts[1:] = owners[1:] != owners[:-1]
    return np.flatnonzero(starts)


def any_row(passing: Bools, starts: Ints) -> Bools:
    """From [..., rows] to [..., runs of rows]."""
    if len(starts) == passing.shape[-1]:
        return passing
    return np.asarray(np.logical_or.reduceat(passing, starts, axis=-1))


def spread(count: int, most: int) -> Ints:
    """Up to `most` of the numbers below `count`, in order. The same arguments give the same ones."""
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.random.default_rng(count).random(most) * np.diff(edges)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Units:
    """Rows in runs, each of which is one action, or one wrong prediction, if any of its rows passes."""

    rows: Bindings  # their `origin` numbers the units from 0
    weight: Floats  # [units]: how many each stands for
    query: Ints  # [units], ascending: the situation or the refusal in which each is allowed

    @classmethod
    def of(cls, rows: Bindings, unit: Ints) -> "Units":
        """From rows whose `origin` is the query, given a number for each one's unit that ascends with it."""
        if (unit[1:] < unit[:-1]).any():
            order = np.argsort(unit, kind="stable")
            rows, unit = rows[order], unit[order]
        starts = firsts(unit)
        numbers = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(unit)))
        return cls(
            Bindings(rows.state, rows.objects, numbers, rows.weight), rows.weight[starts], rows.origin[starts]
        )

    def __len__(self) -> int:
        return len(self.weight)

    def thinned(self, most: int) -> "Units":
        """A weighted sample, if there are more."""
        if len(self) <= most:
            return self
        number = np.full(len(self), -1)
        number[kept := spread(len(self), most)] = np.arange(most)
        rows = self.rows[number[self.rows.origin] >= 0]
        rows = Bindings(rows.state, rows.objects, number[rows.origin], rows.weight)
        return Units(rows, self.weight[kept] * (len(self) / most), self.query[kept])


@dataclass(frozen=True, eq=False)
class Loss:
    """Each is [candidates]."""

    choice: Floats
    mistakes: Floats


@dataclass(frozen=True, eq=False)
class Contrast:
    """What a condition allows: actions that the actor could choose from, and those that are
    known to be wrong.
    """

    options: Units
    wrong: Units
    choices: Choices
    own: Floats  # [situations]: how many actions were seen there, and so are allowed whatever a sample shows
    others: Floats  # [situations]: how many the label's other schemas allow at least
    right: float  # the number of steps
    noisy: bool
    spelling: float = 0.0  # the price of each wrong one, on top

    @cached_property
    def allowed(self) -> Floats:
        """[situations]: the number of actions."""
        return np.maximum(np.bincount(self.options.query, self.options.weight, len(self.own)), self.own)

    @cached_property
    def loss(self) -> Loss:
        """As it is."""
        return self._loss(self.allowed + self.others, np.asarray(self.wrong.weight.sum()))

    @cached_property
    def sampled(self) -> "Contrast":
        """With few enough actions to try many refinements on."""
        options, wrong = self.options.thinned(settings.ACTIONS), self.wrong.thinned(settings.ACTIONS // 3)
        return Contrast(
            options, wrong, self.choices, self.own, self.others, self.right, self.noisy, self.spelling
        )

    @cached_property
    def rows(self) -> Bindings:
        """Of the options, and then of the wrong ones."""
        width = max(self.options.rows.width, self.wrong.rows.width)
        return Bindings.joined([self.options.rows.widened(width), self.wrong.rows.widened(width)])

    def loss_if(self, passing: Bools) -> Loss:
        """Given [candidates, rows] which rows would be left."""
        split = len(self.options.rows)
        options = any_row(passing[:, :split], firsts(self.options.rows.origin))
        wrong = any_row(passing[:, split:], firsts(self.wrong.rows.origin))
        allowed = np.zeros((len(passing), len(self.own)))
        if len(starts := firsts(self.options.query)):
            weighted = options * self.options.weight.astype(np.float32)
            allowed[:, self.options.query[starts]] = np.add.reduceat(weighted, starts, axis=1)
        return self._loss(np.maximum(allowed, self.own) + self.others, wrong @ self.wrong.weight)

    def stakes(self, habit: float) -> Floats:
        """[rows]: roughly what it gains to rule each out, for a first ranking of refinements."""
        taken, visits, query = self.choices.taken, self.choices.visits, self.options.query
        allowed = self.allowed + self.others
        rate = taken.sum() / max(1e-9, visits @ (allowed > 0))
        worth = np.where(taken > 0, taken * np.log1p(allowed - np.minimum(allowed, 1)), rate * visits)
        options = habit * worth[query] * self.options.weight / np.maximum(allowed[query], 1)
        wrong = self.wrong.weight * (self.loss.mistakes / max(1e-9, self.wrong.weight.sum()))
        parts = ((options, self.options.rows.origin), (wrong, self.wrong.rows.origin))
        return np.concatenate([(worth / np.bincount(unit, None, len(worth)))[unit] for worth, unit in parts])

    def _loss(self, allowed: Floats, wrong: Floats) -> Loss:
        return Loss(
            self.choices.length(allowed), exceptions(wrong, self.right, self.noisy) + self.spelling * wrong
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """To find a condition on the variables below `steps.width` that each step meets, and that loses least."""

    steps: Bindings  # their `origin` is the step. A step with several rows needs only one of them.
    contrast: Callable[[Condition], Contrast]
    cheap_links: bool = False  # whether the log hides arguments, so that a hidden object is no surprise
    has_refusals: bool = False
    results: tuple[Sum, ...] = ()  # the values that numbers have afterwards, which are apt to be bounded
    vacancies: frozenset[Literal] = frozenset()  # that an atom is false which is added, and comes and goes
    slack: int = 0  # how many steps of a noisy log may fail a literal or a link, and be mistakes

"""The few likeliest ways to bind a rule's parameters in each step, when readings cannot be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Ints
from gsl.noise.chains import Beliefs, Floats
from gsl.noise.ties import Pairs
from gsl.noise.timeline import Steps

_WIDTH, _WIDTH_IN_A_CROWD = 8, 32


class Lifted(NamedTuple):
    """A literal over the columns of a binding. Columns past the last one bring new parameters."""

    predicate: int
    columns: tuple[int, ...]
    positive: bool = True


@dataclass(frozen=True, eq=False)
class Suspects:
    """For each step of a timeline, the atoms of one predicate that most likely changed in one direction."""

    rows: Ints  # [times, stretches, suspects]
    ratio: Floats  # likewise
    able: Floats  # [times, stretches]: how many atoms could have changed so


class Evidence:
    """Beliefs, arranged for questions about steps."""

    def __init__(self, beliefs: Beliefs) -> None:
        self.beliefs, self.timeline = beliefs, beliefs.timeline
        self._suspects: dict[tuple[int, bool], Suspects] = {}
        # How many bindings of a step are kept, and how many suspects of one predicate and sign.
        self.width = _WIDTH_IN_A_CROWD if beliefs.crowded else _WIDTH

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.timeline)

    @cached_property
    def _flips(self) -> list[tuple[Floats, Floats]]:
        return [self.beliefs.flips(positive) for positive in (False, True)]

    def suspects(self, predicate: int, positive: bool) -> Suspects:
        if (predicate, positive) not in self._suspects:
            timeline, (ratio, able) = self.timeline, self._flips[positive]
            own = np.flatnonzero(timeline.predicate[:-1] == predicate)
            starts = own.searchsorted(timeline.first)
            places = starts[:-1, None] + np.arange(max(self.width, np.diff(starts).max()))
            real = places < starts[1:, None]  # [stretches, most atoms]
            rows = np.append(own, timeline.absent)[np.where(real, places, -1)]
            ratios = ratio[:, rows] * real
            best = np.argpartition(-ratios, self.width - 1, axis=2)[:, :, : self.width]
            self._suspects[predicate, positive] = Suspects(
                rows[np.arange(len(rows))[:, None], best],
                np.take_along_axis(ratios, best, axis=2),
                (able[:, rows] * real).sum(axis=2),
            )
        return self._suspects[predicate, positive]


@dataclass(frozen=True, eq=False)
class Beam:
    """Bindings, by step. A step with none left has no explanation."""

    evidence: Evidence
    steps: Steps
    step: Ints  # [bindings], rising
    objects: Ints  # [bindings, columns]
    touched: Ints  # [bindings, effects]: the row of each effect's atom
    weight: Floats  # [bindings]: its chance beforehand, times how much likelier it makes the readings
    effects: tuple[Lifted, ...] = ()

    @classmethod
    def start(cls, evidence: Evidence, steps: Steps) -> "Beam":
        """With only what the log gives."""
        return cls(
            evidence, steps, np.arange(len(steps)), steps.given, steps.given[:, :0], np.ones(len(steps))
        )

    @property
    def times(self) -> Ints:
        return self.steps.time[self.step]

    def per_step(self, values: Floats) -> Floats:
        """Sums over each step's bindings, along the first axis."""
        found = np.zeros((len(self.steps), *values.shape[1:]))
        starts = np.flatnonzero(np.diff(self.step, prepend=-1))
        if len(starts):
            found[self.step[starts]] = np.add.reduceat(values, starts, axis=0)
        return found

    @property
    def is_guessed(self) -> bool:
        """Whether it binds more than the log gives."""
        return bool(self.objects.shape[1] > self.steps.given.shape[1])

    def rows(self, atoms: Sequence[Lifted]) -> Ints:
        """[bindings, atoms]"""
        timeline = self.evidence.timeline
        width = timeline.lexicon.places.shape[1]
        columns = np.array([(*x.columns, *[0] * (width - len(x.columns))) for x in atoms], np.int64).reshape(
            -1, width
        )
        predicates = np.array([x.predicate for x in atoms], np.int64)
        return timeline.rows(self.steps.stretch[self.step], self.objects, predicates, columns)

    def ratios(self, rows: Ints, positive: Bools | bool) -> Floats:
        """[bindings, atoms]: what each effect would add. An atom that is touched already counts once."""
        ratios = self.evidence.beliefs.effect(self.times[:, None], rows, positive)
        for touched in self.touched.T:
            ratios[(rows == touched[:, None]) & (rows != self.evidence.timeline.absent)] = 1
        return ratios

    def with_effect(self, effect: Lifted) -> "Beam":
        """The bindings under one more effect."""
        if max(effect.columns, default=-1) >= self.objects.shape[1]:
            return self._with_new_parameters(effect)
        rows = self.rows([effect])
        weight = self.weight * self.ratios(rows, effect.positive)[:, 0]
        return replace(
            self,
            touched=np.column_stack([self.touched, rows]),
            weight=weight,
            effects=(*self.effects, effect),
        )

    def outcomes(self) -> Floats:
        """[bindings, effects]: the chance that each holds after the step, by the later readings."""
        after = self.evidence.beliefs.after[self.times[:, None], self.touched]
        return np.where([effect.positive for effect in self.effects], after, 1 - after)

    def choices(self, effect: Lifted) -> Floats:
        """[bindings]: about how many ways there are to bind the effect's new parameters."""
        timeline, stretch = self.evidence.timeline, self.steps.stretch[self.step]
        able = self.evidence.suspects(effect.predicate, effect.positive).able[self.times, stretch]
        places = timeline.lexicon.places[effect.predicate, : len(effect.columns)]
        sizes = np.log(timeline.occupants[:, places][stretch]) + 1e-9
        new = np.array(effect.columns) >= self.objects.shape[1]
        choices: Floats = np.maximum(able, 1) ** (sizes[:, new].sum(axis=1) / sizes.sum(axis=1))
        return choices

    def best(self, weight: Floats, count: int = 1) -> "Beam":
        """Only so many of each step's bindings, by this weight."""
        order = np.lexsort((-weight, self.step))
        keep = order[np.arange(len(order)) - self.step.searchsorted(self.step) < count]
        return self.only(keep)

    def only(self, keep: Ints) -> "Beam":
        parts = self.step[keep], self.objects[keep], self.touched[keep], self.weight[keep]
        return Beam(self.evidence, self.steps, *parts, self.effects)

    def _with_new_parameters(self, effect: Lifted) -> "Beam":
        """The new objects are drawn from those with which the effect would change something."""
        timeline, width = self.evidence.timeline, self.objects.shape[1]
        suspects, place = (
            self.evidence.suspects(effect.predicate, effect.positive),
            (self.times, self.steps.stretch[self.step]),
        )
        rows, args = suspects.rows[place], timeline.args[suspects.rows[place]]
        fits = (rows != timeline.absent) & (rows[:, :, None] != self.touched[:, None]).all(axis=2)
        for position, column in enumerate(effect.columns):
            wanted = (
                self.objects[:, column, None] if column < width else args[:, :, effect.columns.index(column)]
            )
            fits &= args[:, :, position] == wanted
        new = sorted({column for column in effect.columns if column >= width})
        choices = self.choices(effect)
        parents, which = np.nonzero(fits)
        longer = self.only(parents)
        longer = replace(
            longer,
            objects=np.column_stack(
                [longer.objects, args[parents, which][:, list(map(effect.columns.index, new))]]
            ),
            effects=(*self.effects, effect),
            touched=np.column_stack([longer.touched, rows[parents, which]]),
            weight=longer.weight * suspects.ratio[place][parents, which] / choices[parents],
        )
        return longer.best(longer.weight, self.evidence.width)

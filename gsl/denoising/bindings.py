"""The few likeliest ways to bind a schema's parameters in each step of a noisy log: a beam search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints, first_equal
from gsl.denoising.chains import Floats
from gsl.denoising.evidence import Evidence
from gsl.denoising.ties import Tie
from gsl.denoising.timeline import Steps
from gsl.values.conditions import Literal
from gsl.values.numbers import Term

_EXCHANGED = 4  # bindings of a step


@dataclass(frozen=True, eq=False)
class Beam:
    """Bindings, by step. A step with none left has no explanation."""

    evidence: Evidence
    steps: Steps
    step: Ints  # [bindings], rising
    objects: Ints  # [bindings, parameters]
    touched: Ints  # [bindings, effects]: the row of each effect's atom
    weight: Floats  # [bindings]: its chance beforehand, times how much likelier it makes the readings
    effects: tuple[Literal, ...] = ()

    @classmethod
    def of(cls, evidence: Evidence, steps: Steps, effects: Sequence[Literal] = ()) -> "Beam":
        """Each effect's variables that are not yet bound are the next in number."""
        each = np.arange(len(steps))
        beam = cls(evidence, steps, each, steps.given, steps.given[:, :0], np.ones(len(steps)))
        for effect in effects:
            beam = beam.with_effect(effect)
        return beam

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

    def rows(self, atoms: Sequence[Literal]) -> Ints:
        """[bindings, atoms]"""
        return self.evidence.timeline.rows(self.steps.stretch[self.step], self.objects, atoms)

    def column(self, term: Term) -> Ints:
        """[bindings]: the term's object."""
        if isinstance(term, int):
            return self.objects[:, term]
        return self.evidence.timeline.named(term)[self.steps.stretch[self.step]]

    def is_new(self, term: Term) -> bool:
        return isinstance(term, int) and term >= self.objects.shape[1]

    def ratios(self, rows: Ints, positive: Bools | bool) -> Floats:
        """[bindings, atoms]: what each effect would add. An atom that is touched already counts once."""
        ratios = self.evidence.effect(self.times[:, None], rows, positive)
        for touched in self.touched.T:
            ratios[(rows == touched[:, None]) & (rows != self.evidence.timeline.absent)] = 1
        return ratios

    def with_effect(self, effect: Literal) -> "Beam":
        """The bindings under one more effect."""
        if any(map(self.is_new, effect.args)):
            return self._with_new_parameters(effect)
        rows = self.rows([effect])
        weight = self.weight * self.ratios(rows, effect.positive)[:, 0]
        return replace(
            self,
            touched=np.column_stack([self.touched, rows]),
            weight=weight,
            effects=(*self.effects, effect),
        )

    def with_tie(self, tie: Tie) -> "Beam":
        """Also with a hidden object exchanged for each that the tie allows: the true one may be missed."""
        best, parts = self.best(self.weight, _EXCHANGED), [self]
        signs = np.array([effect.positive for effect in self.effects])
        for side, (kept, column) in enumerate((tie.columns, tie.columns[::-1])):
            if column >= self.steps.given.shape[1]:
                stretch = self.steps.stretch[best.step]
                owner, partners = self.evidence.pairs.partners(tie, side, stretch, best.objects[:, kept])
                other = best.only(owner)
                other.objects[:, column] = partners
                touched = other.rows(self.effects)
                new, old = (
                    self.evidence.effect(other.times[:, None], r, signs) for r in (touched, other.touched)
                )
                parts.append(replace(other, touched=touched, weight=other.weight * (new / old).prod(axis=1)))
        columns = zip(*((p.step, p.objects, p.touched, p.weight) for p in parts), strict=True)
        step, objects, touched, weight = map(np.concatenate, columns)
        distinct = np.unique(first_equal(np.column_stack([step, objects])))
        whole = replace(self, step=step, objects=objects, touched=touched, weight=weight)
        return whole.only(distinct[np.argsort(step[distinct], kind="stable")])

    def outcomes(self) -> Floats:
        """[bindings, effects]: the chance that each holds after the step, by the later readings."""
        after = self.evidence.posterior.after[self.times[:, None], self.touched]
        return np.where([effect.positive for effect in self.effects], after, 1 - after)

    def choices(self, effect: Literal) -> Floats:
        """[bindings]: about how many ways there are to bind the effect's new parameters."""
        timeline, stretch = self.evidence.timeline, self.steps.stretch[self.step]
        predicate = timeline.lexicon.numbers[effect.predicate]
        able = self.evidence.suspects(predicate, effect.positive).able[self.times, stretch]
        places = timeline.lexicon.places[predicate, : len(effect.args)]
        sizes = np.log(timeline.occupants[:, places][stretch]) + 1e-9
        new = np.array(list(map(self.is_new, effect.args)))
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

    def _with_new_parameters(self, effect: Literal) -> "Beam":
        """The new objects are drawn from those with which the effect would change something."""
        timeline, place = self.evidence.timeline, (self.times, self.steps.stretch[self.step])
        suspects = self.evidence.suspects(timeline.lexicon.numbers[effect.predicate], effect.positive)
        rows, args = suspects.rows[place], timeline.args[suspects.rows[place]]
        fits = (rows != timeline.absent) & (rows[:, :, None] != self.touched[:, None]).all(axis=2)
        for position, term in enumerate(effect.args):
            wanted = args[:, :, effect.args.index(term)] if self.is_new(term) else self.column(term)[:, None]
            fits &= args[:, :, position] == wanted
        new = sorted(filter(self.is_new, set(effect.args)))
        choices = self.choices(effect)
        parents, which = np.nonzero(fits)
        longer = self.only(parents)
        longer = replace(
            longer,
            objects=np.column_stack(
                [longer.objects, args[parents, which][:, list(map(effect.args.index, new))]]
            ),
            effects=(*self.effects, effect),
            touched=np.column_stack([longer.touched, rows[parents, which]]),
            weight=longer.weight * suspects.ratio[place][parents, which] / choices[parents],
        )
        return longer.best(longer.weight, self.evidence.width)

"""A beam search for the likeliest bindings of a schema's parameters in each step of a noisy log.

The search starts from the arguments that the log gives, and takes the schema's effects one at a time. Each
effect reweighs the bindings by its `evidence`. An effect with hidden parameters also extends them, by the
objects of the atoms that most likely changed. If the log gives all arguments, each step has one binding.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints, first_equal
from gsl.denoising.evidence import Evidence
from gsl.denoising.hmm import Floats
from gsl.denoising.pairs import PairPrior
from gsl.denoising.timeline import Steps, Timeline
from gsl.values.conditions import Literal
from gsl.values.numbers import Term

_BINDINGS_VARIED = 4  # of each step, in which an object is exchanged for those that a pair prior allows


@dataclass(frozen=True, eq=False)
class Beam:
    """The weighted bindings of some steps under some effects. A step with no binding left is not covered."""

    evidence: Evidence
    steps: Steps
    step: Ints  # [bindings], rising: the index of each binding's step
    objects: Ints  # [bindings, parameters]
    effect_rows: Ints  # [bindings, effects]: the row of each effect's ground atom
    weight: Floats  # [bindings]: the prior probability, times how much likelier the effects make the readings
    effects: tuple[Literal, ...] = ()

    @classmethod
    def of(cls, evidence: Evidence, steps: Steps, effects: Sequence[Literal] = ()) -> "Beam":
        """Bind the effects in each step. Hidden parameters must be numbered in the order of first use."""
        no_rows = steps.arguments[:, :0]
        beam = cls(evidence, steps, np.arange(len(steps)), steps.arguments, no_rows, np.ones(len(steps)))
        for effect in effects:
            beam = beam.with_effect(effect)
        return beam

    @property
    def timeline(self) -> Timeline:
        """Return the timeline on which the steps lie."""
        return self.evidence.timeline

    @property
    def times(self) -> Ints:
        """Return the time of each binding's step."""
        return self.steps.time[self.step]

    @property
    def segments(self) -> Ints:
        """Return the segment of each binding's step."""
        return self.steps.segment[self.step]

    @property
    def arity(self) -> int:
        """Return the number of parameters that are bound so far."""
        return int(self.objects.shape[1])

    @property
    def has_hidden_parameters(self) -> bool:
        """Tell whether it binds more parameters than the log gives."""
        return self.arity > self.steps.given

    def sum_by_step(self, values: Floats) -> Floats:
        """Sum [bindings, ...] values into [steps, ...]."""
        sums = np.zeros((len(self.steps), *values.shape[1:]))
        starts = np.flatnonzero(np.diff(self.step, prepend=-1))
        if len(starts):
            sums[self.step[starts]] = np.add.reduceat(values, starts, axis=0)
        return sums

    def step_ratios(self) -> Floats:
        """Return how much likelier the effects make the readings around each step, over all its bindings."""
        return self.sum_by_step(self.weight)

    def rows(self, atoms: Sequence[Literal]) -> Ints:
        """Ground the atoms under each binding, and return their [bindings, atoms] rows."""
        return self.timeline.rows(self.segments, self.objects, atoms)

    def objects_of(self, term: Term) -> Ints:
        """Return the object of a parameter or a constant under each binding."""
        if isinstance(term, int):
            return self.objects[:, term]
        return self.timeline.object_named(term)[self.segments]

    def effect_ratios(self, rows: Ints, positive: Bools | bool) -> Floats:
        """Return the factor by which a further effect on each of the [bindings, atoms] rows would weigh."""
        ratios = self.evidence.effect_ratio(self.times[:, None], rows, positive)
        for taken in self.effect_rows.T:
            # The evidence for an atom's change counts once, however many effects fall on it.
            ratios[(rows == taken[:, None]) & (rows != self.timeline.absent)] = 1
        return ratios

    def effects_hold(self) -> Floats:
        """Return, as [bindings, effects], the probability that the effect holds, by the later readings."""
        after = self.evidence.posterior.after[self.times[:, None], self.effect_rows]
        return np.where([effect.positive for effect in self.effects], after, 1 - after)

    def next_readings(self) -> np.ndarray:
        """Return, as [bindings, effects], the reading of the effect's atom in the scene after the step."""
        return np.asarray(self.timeline.readings[self.times[:, None] + 1, self.effect_rows])

    def ways_to_bind(self, effect: Literal) -> Floats:
        """Estimate, for each binding, in how many ways the effect's new parameters could be bound.

        If all its arguments are new, that is the number of atoms that could change. Otherwise it is a root of
        that number, by the share that the new arguments have in the choice of an atom.
        """
        vocabulary = self.timeline.vocabulary
        predicate = vocabulary.numbers[effect.predicate]
        changes = self.evidence.likely_changes(predicate, effect.positive)
        possible = np.maximum(changes.possible[self.times, self.segments], 1)
        places = vocabulary.places[predicate, : len(effect.args)]
        log_sizes = np.log(self.timeline.objects_seen[:, places][self.segments]) + 1e-9
        is_new = np.array([self._is_new(term) for term in effect.args])
        ways: Floats = possible ** (log_sizes[:, is_new].sum(axis=1) / log_sizes.sum(axis=1))
        return ways

    def best(self, weight: Floats, count: int = 1) -> "Beam":
        """Keep so many bindings of each step: those for which this weight is highest."""
        order = np.lexsort((-weight, self.step))
        rank = np.arange(len(order)) - self.step.searchsorted(self.step)
        return self.only(order[rank < count])

    def only(self, keep: Ints) -> "Beam":
        """Copy the bindings with these indices into a new beam."""
        arrays = self.step[keep], self.objects[keep], self.effect_rows[keep], self.weight[keep]
        return Beam(self.evidence, self.steps, *arrays, self.effects)

    def with_effect(self, effect: Literal) -> "Beam":
        """Return the bindings under one more effect."""
        if any(map(self._is_new, effect.args)):
            return self._with_new_parameters(effect)
        rows = self.rows([effect])
        return replace(
            self,
            effect_rows=np.column_stack([self.effect_rows, rows]),
            weight=self.weight * self.effect_ratios(rows, effect.positive)[:, 0],
            effects=(*self.effects, effect),
        )

    def with_partners(self, prior: PairPrior) -> "Beam":
        """Add variants of the best bindings, in which a hidden object is one that the prior allows.

        The true object's change may have been misread, and then the beam does not have it.
        """
        best = self.best(self.weight, _BINDINGS_VARIED)
        beams = [self]
        for side in (0, 1):
            if prior.parameters[1 - side] >= self.steps.given:
                beams.append(best._exchanged(prior, side))
        merged = replace(
            self,
            step=np.concatenate([beam.step for beam in beams]),
            objects=np.concatenate([beam.objects for beam in beams]),
            effect_rows=np.concatenate([beam.effect_rows for beam in beams]),
            weight=np.concatenate([beam.weight for beam in beams]),
        )
        distinct = np.unique(first_equal(np.column_stack([merged.step, merged.objects])))
        return merged.only(distinct[np.argsort(merged.step[distinct], kind="stable")])

    def _is_new(self, term: Term) -> bool:
        """Tell whether the term is a parameter that is not bound yet."""
        return isinstance(term, int) and term >= self.arity

    def _exchanged(self, prior: PairPrior, side: int) -> "Beam":
        """Keep the object on one side of the prior, and put each of its partners on the other."""
        kept = self.objects[:, prior.parameters[side]]
        owner, partners = self.evidence.pairs.partners(prior, side, self.segments, kept)
        variants = self.only(owner)
        variants.objects[:, prior.parameters[1 - side]] = partners
        rows = variants.rows(self.effects)
        signs = np.array([effect.positive for effect in self.effects])
        new = self.evidence.effect_ratio(variants.times[:, None], rows, signs)
        old = self.evidence.effect_ratio(variants.times[:, None], variants.effect_rows, signs)
        return replace(variants, effect_rows=rows, weight=variants.weight * (new / old).prod(axis=1))

    def _with_new_parameters(self, effect: Literal) -> "Beam":
        """Extend each binding by every likely change that the effect matches, and keep the best results."""
        predicate = self.timeline.vocabulary.numbers[effect.predicate]
        changes = self.evidence.likely_changes(predicate, effect.positive)
        rows = changes.rows[self.times, self.segments]  # [bindings, changes]
        ratios = changes.ratio[self.times, self.segments]
        parent, change = np.nonzero(self._matches(effect, rows))
        rows, ratios = rows[parent, change], ratios[parent, change]

        new_parameters = sorted(filter(self._is_new, set(effect.args)))
        new_objects = self.timeline.args[rows][:, [effect.args.index(term) for term in new_parameters]]
        parents = self.only(parent)
        extended = replace(
            parents,
            objects=np.column_stack([parents.objects, new_objects]),
            effect_rows=np.column_stack([parents.effect_rows, rows]),
            weight=parents.weight * ratios / self.ways_to_bind(effect)[parent],
            effects=(*self.effects, effect),
        )
        return extended.best(extended.weight, self.evidence.beam_width)

    def _matches(self, effect: Literal, rows: Ints) -> Bools:
        """Tell which of the [bindings, changes] rows unify with the effect, and have no other effect yet."""
        args = self.timeline.args[rows]
        is_free = (rows[:, :, None] != self.effect_rows[:, None]).all(axis=2)
        matches: Bools = is_free & (rows != self.timeline.absent)
        for position, term in enumerate(effect.args):
            if self._is_new(term):
                matches &= args[:, :, position] == args[:, :, effect.args.index(term)]
            else:
                matches &= args[:, :, position] == self.objects_of(term)[:, None]
        return matches

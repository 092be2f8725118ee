"""The hidden Markov model of each atom, and the three standard algorithms on it (Rabiner, 1989).

An atom keeps its value until an effect sets it, and is sometimes misread. It may also change *spontaneously*,
that is by no known effect, which is how the model tolerates effects that have not been found yet.

`Posterior` is the E step of EM (forward-backward), `reestimated` is the M step, and `viterbi` decodes. They
know nothing of schemas, which reach them only as `EffectProbabilities`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Bools
from gsl.denoising.atoms import FALSE, TRUE, Vocabulary
from gsl.denoising.timeline import Timeline
from gsl.induction import settings
from gsl.running.clock import checkpoint

Floats = NDArray[np.floating]

NEVER = 1e-6  # stands for a probability of 0, whose logarithm and odds would not be finite
GUESSED_MISREADING = 0.03
_GUESSED_CHANGE = 0.02
_GUESSED_INITIAL = 0.3
_MOST_MISREADING = 0.45  # at a half, readings would say nothing
_MOST_CHANGE = 0.9
_PRIOR_READINGS = 400  # a predicate's rate of misreading leans on the pooled rate as on so many readings
_UNTYPICAL_INITIAL = 0.002  # the probability that an atom which is not typical starts out true
ABSENT_BEFORE, ABSENT_AFTER = 0.001, 0.01  # the probability that an atom with no row is true around a step


@dataclass(frozen=True, eq=False)
class Rates:
    """The parameters of the HMMs, which all atoms of a predicate share."""

    false_negative: Floats  # [predicates]: a true atom is read as false
    false_positive: Floats  # [predicates]: a false atom is read as true
    rise: Floats  # [labels + 1, predicates]: a false atom becomes true spontaneously; last, in a failed entry
    fall: Floats  # [labels + 1, predicates]: a true atom becomes false spontaneously
    initial: Floats  # [predicates]: an atom is true in the first scene

    @classmethod
    def guess(cls, vocabulary: Vocabulary, noisy: bool) -> "Rates":
        """Return the rates from which EM starts."""
        misreading = np.where(vocabulary.is_static, NEVER, GUESSED_MISREADING if noisy else NEVER)
        change = np.where(vocabulary.is_static, NEVER, _GUESSED_CHANGE)
        change = np.tile(change, (len(vocabulary.labels) + 1, 1))
        return cls(misreading, misreading, change, change, np.full(len(misreading), _GUESSED_INITIAL))

    def with_changes_at_most(self, most: Floats | float) -> "Rates":
        """Cap the rates of spontaneous change, for each predicate or for all."""
        return replace(self, rise=np.minimum(self.rise, most), fall=np.minimum(self.fall, most))


@dataclass(frozen=True, eq=False)
class EffectProbabilities:
    """For each step and row, the probability that an effect makes the atom true, and that one makes it false.

    For a toggle, both are high.
    """

    add: Floats  # [times - 1, rows]
    delete: Floats  # [times - 1, rows]

    @classmethod
    def none(cls, timeline: Timeline) -> "EffectProbabilities":
        """Return the probabilities for steps that have no effects."""
        return cls(*np.zeros((2, *timeline.readings[1:].shape), np.float32))

    def of_sign(self, positive: bool) -> Floats:
        """Return the array of the adds, or that of the deletes."""
        return self.add if positive else self.delete

    def capped(self, most: float) -> "EffectProbabilities":
        """Cap the sum of both probabilities. An add wins over a delete, as in PDDL."""
        add = np.minimum(self.add, most)
        return EffectProbabilities(add, np.minimum(self.delete, most - add))


class Hmm:
    """The initial, transition and emission probabilities of every row of a timeline."""

    def __init__(
        self, timeline: Timeline, rates: Rates, effects: EffectProbabilities, least: float = NEVER
    ) -> None:
        """No change is less likely than `least`, since sums of single floats would lose it."""
        self.timeline = timeline
        initial = np.where(timeline.is_typical, rates.initial[timeline.predicate], _UNTYPICAL_INITIAL)
        self.initial = initial.astype(np.float32)  # [rows]

        by_reading = np.ones((3, len(rates.initial)), np.float32)
        by_reading[TRUE] = (1 - rates.false_negative) / rates.false_positive
        by_reading[FALSE] = rates.false_negative / (1 - rates.false_positive)
        # [times, rows]: how much likelier the reading is if the atom is true than if it is false.
        self.reading_ratio: Floats = by_reading[timeline.readings, timeline.predicate]

        unaffected = np.maximum(1 - effects.add - effects.delete, 0)
        self.spontaneous_rise = unaffected * timeline.expand(rates.rise)
        self.spontaneous_fall = unaffected * timeline.expand(rates.fall)
        self.rise = np.clip(self.spontaneous_rise + effects.add, least, 1 - NEVER)
        self.fall = np.clip(self.spontaneous_fall + effects.delete, least, 1 - NEVER)

    def forward(self, initial: Floats) -> Floats:
        """Return the probability that each atom is true, given the readings up to and including each time."""
        filtered = np.empty_like(self.reading_ratio)
        probability = initial
        for time, ratio in enumerate(self.reading_ratio):
            checkpoint()
            if time:
                stays_true = probability * (1 - self.fall[time - 1])
                probability = stays_true + (1 - probability) * self.rise[time - 1]
            if_true = probability * ratio
            probability = if_true / (if_true + (1 - probability))
            filtered[time] = probability
        return np.clip(filtered, NEVER, 1 - NEVER, out=filtered)

    def backward(self) -> Floats:
        """Return the probability that each atom is true, given even odds and the readings from then on."""
        messages = np.empty_like(self.reading_ratio)
        ratio = np.ones_like(self.reading_ratio[0])
        for time in reversed(range(len(messages))):
            ratio = ratio * self.reading_ratio[time]
            messages[time] = ratio / (1 + ratio)
            if time:
                rise, fall = self.rise[time - 1], self.fall[time - 1]
                ratio = (ratio * (1 - fall) + fall) / (ratio * rise + (1 - rise))
        return np.clip(messages, NEVER, 1 - NEVER, out=messages)


class Posterior:
    """What the readings say of the true values, by the forward-backward algorithm. This is the E step."""

    def __init__(self, timeline: Timeline, rates: Rates, effects: EffectProbabilities) -> None:
        self.timeline = timeline
        self.rates = rates
        self.hmm = Hmm(timeline, rates, effects)
        self._forward = self.hmm.forward(self.hmm.initial)
        self._backward = self.hmm.backward()
        # [times - 1, rows]: the probability that the atom is true before each step, by the earlier readings
        # alone, and after it, by the later ones alone. Neither depends on what that step does.
        self.before = self._forward[:-1]
        self.after = self._backward[1:]
        self.before[:, timeline.absent] = ABSENT_BEFORE
        self.after[:, timeline.absent] = ABSENT_AFTER

    @cached_property
    def marginal(self) -> Floats:
        """Return, as [times, rows], the probability that the atom is true, given all readings."""
        if_true = self._forward * self._backward / self.hmm.reading_ratio  # both passes count the reading
        if_false = (1 - self._forward) * (1 - self._backward)
        marginal: Floats = if_true / (if_true + if_false + 1e-30)
        return marginal

    def spontaneous_changes(self) -> tuple[Floats, Floats]:
        """Return, for each step and row, the probability that the atom rose spontaneously, and fell so."""
        before, after, hmm = self.before, self.after, self.hmm
        predicted = before * (1 - hmm.fall) + (1 - before) * hmm.rise
        likelihood = predicted * after + (1 - predicted) * (1 - after)
        normaliser = self.timeline.has_scene[1:] / (likelihood + 1e-12)
        rose = (1 - before) * hmm.spontaneous_rise * after
        fell = before * hmm.spontaneous_fall * (1 - after)
        return normaliser * rose, normaliser * fell


def reestimated(posterior: Posterior, noisy: bool, by_label: bool = False) -> Rates:
    """Return the rates that the posterior's expected counts give. This is the M step.

    Unless the logs are `noisy`, nothing is misread. With `by_label`, each label has its own rates of change.
    """
    timeline, marginal = posterior.timeline, posterior.marginal
    rose, fell = posterior.spontaneous_changes()
    first_scenes = timeline.has_scene[:1].astype(np.float32)
    initially_true = timeline.sum_by_predicate(marginal[:1] * first_scenes)
    rates = replace(
        posterior.rates,
        rise=_change_rate(timeline, rose, 1 - marginal[:-1], by_label),
        fall=_change_rate(timeline, fell, marginal[:-1], by_label),
        initial=(0.5 + initially_true) / (1 + timeline.sum_by_predicate(first_scenes)),
    )
    if not noisy:
        return rates
    overall = _overall_misreading(timeline, marginal)
    return replace(
        rates,
        false_negative=_misreading_rate(timeline, marginal, FALSE, overall),
        false_positive=_misreading_rate(timeline, 1 - marginal, TRUE, overall),
    )


def _change_rate(timeline: Timeline, changed: Floats, could_change: Floats, by_label: bool) -> Floats:
    """Divide the expected number of spontaneous changes by that of the occasions for one."""
    vocabulary = timeline.vocabulary
    total = timeline.sum_by_label if by_label else timeline.sum_by_predicate
    changes = total(changed * timeline.is_typical)
    occasions = total(could_change * (timeline.has_scene[1:] & timeline.is_typical))
    rate = np.clip(changes / (1 + occasions), 10 * NEVER, _MOST_CHANGE)
    rate = np.where(vocabulary.is_static, NEVER, rate)
    return np.broadcast_to(rate, (len(vocabulary.labels) + 1, len(vocabulary.names)))


def _overall_misreading(timeline: Timeline, marginal: Floats) -> float:
    """Return the expected share of wrong readings, of either kind, among the predicates that change."""
    dynamic = ~timeline.vocabulary.is_static
    is_wrong = np.where(timeline.is_read_true, 1 - marginal, marginal) * timeline.is_read
    wrong = timeline.sum_by_predicate(is_wrong)[dynamic].sum()
    read = timeline.sum_by_predicate(timeline.is_read)[dynamic].sum()
    return float(wrong / max(1, read))


def _misreading_rate(timeline: Timeline, has_value: Floats, wrong_reading: int, overall: float) -> Floats:
    """Estimate for each predicate how often an atom with one value gets the wrong reading.

    `has_value` is the probability of that value. The estimate is shrunk towards the rate that is pooled over
    all predicates, and that towards the `overall` rate.
    """
    dynamic = ~timeline.vocabulary.is_static
    wrong = timeline.sum_by_predicate(has_value * (timeline.readings == wrong_reading))
    read = has_value * timeline.is_read
    read_typical = timeline.sum_by_predicate(read)
    read_all = timeline.sum_by_predicate(read, typical_only=False)
    pooled = _shrunk(wrong[dynamic].sum(), read_typical[dynamic].sum(), overall)
    # A misreading makes its atom typical. So among those the rate is too high, and among all it is too low.
    rate = np.clip(pooled, _shrunk(wrong, read_all, pooled), _shrunk(wrong, read_typical, pooled))
    return np.where(dynamic, np.clip(rate, NEVER, _MOST_MISREADING), NEVER)


def _shrunk(wrong: Floats, read: Floats, prior: Floats | float) -> Floats:
    """Return the share of wrong readings, after adding imagined readings at the prior rate."""
    return (wrong + _PRIOR_READINGS * prior) / (read + _PRIOR_READINGS)


def viterbi(hmm: Hmm, required: Bools) -> Bools:
    """Return the likeliest value of each atom in each scene.

    `required` marks where a precondition says that the atom is true, which counts as a very good reading.
    """
    log_ratio = np.log(hmm.reading_ratio)
    log_ratio[required] -= np.float32(np.log(settings.UNEXPLAINED))
    # How much likelier the best path that ends in "true" is than the best that ends in "false".
    log_odds = np.log(hmm.initial / (1 - hmm.initial)) + log_ratio[0]
    values = np.empty(log_ratio.shape, np.bool_)
    values[0] = log_odds > 0
    came_from_true = np.empty((2, *hmm.rise.shape), np.bool_)  # the back pointers, by the value that follows
    for time, (rise, fall) in enumerate(zip(hmm.rise, hmm.fall, strict=True)):
        checkpoint()
        from_true = log_odds + np.log([fall, 1 - fall])
        from_false = np.log([1 - rise, rise])
        came_from_true[:, time] = from_true > from_false
        to_false, to_true = np.maximum(from_true, from_false)
        log_odds = log_ratio[time + 1] + to_true - to_false
        values[time + 1] = log_odds > 0
    for time in reversed(range(len(values) - 1)):
        earlier = np.where(values[time + 1], came_from_true[1, time], came_from_true[0, time])
        # Segments differ in length, so each row is traced back from its own last scene.
        values[time] = np.where(hmm.timeline.has_scene[time + 1], earlier, values[time])
    return values

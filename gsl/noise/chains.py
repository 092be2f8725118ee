"""Each atom as a hidden Markov chain: it keeps its value until an action sets it, and is sometimes misread.

All arrays of a timeline's shape are [times, rows]. Those about steps have one time less.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Bools, Ints
from gsl.noise.timeline import Lexicon, Timeline
from gsl.running.clock import checkpoint

Floats = NDArray[np.floating]

NEVER = 1e-6
_UNEXPLAINED = 1e-4  # the chance of a change that no effect makes, against which an effect is judged
_SHARED_READINGS = 400  # a predicate's rates of misreading lean on all the others' as on so many of its own
_UNLIKELY = 0.02


@dataclass(frozen=True, eq=False)
class Rates:
    """Each is [predicates]."""

    missed: Floats  # a true atom is read as false
    ghost: Floats  # a false atom is read as true
    rise: Floats  # a false atom becomes true in a step, by no effect that is known
    fall: Floats
    true: Floats  # an atom is true at the start

    @classmethod
    def guess(cls, lexicon: Lexicon, noisy: bool) -> "Rates":
        """Where the estimates start."""
        wrong, change = (np.where(lexicon.steady, NEVER, rate) for rate in (0.03 if noisy else NEVER, 0.02))
        return cls(wrong, wrong, change, change, np.full(len(wrong), 0.3))


@dataclass(frozen=True, eq=False)
class Touches:
    """For each step and row, the chance that an effect makes the atom true, and that one makes it false."""

    add: Floats
    delete: Floats

    @classmethod
    def none(cls, timeline: Timeline) -> "Touches":
        return cls(*np.zeros((2, *timeline.readings[1:].shape), np.float32))


class Beliefs:
    """What the readings before and after each step say, by the forward-backward algorithm."""

    crowded = False  # whether most of the changes that it finds likely are misreadings

    def __init__(self, timeline: Timeline, rates: Rates, touches: Touches) -> None:
        self.timeline, self.rates = timeline, rates
        self._odds = _odds(timeline, rates)
        idle = np.maximum(1 - touches.add - touches.delete, 0)
        self._own = [idle * rate[timeline.predicate].astype(np.float32) for rate in (rates.rise, rates.fall)]
        self._rise = np.clip(self._own[0] + touches.add, NEVER, 1 - NEVER)
        self._fall = np.clip(self._own[1] + touches.delete, NEVER, 1 - NEVER)
        prior = _prior(timeline, rates)
        self._past, self._future = self._forward(prior), self._backward()
        self.before, self.after = self._past[:-1], self._future[1:]  # the chance of "true", from one side
        self.before[:, timeline.absent], self.after[:, timeline.absent] = 0.001, 0.01

    @cached_property
    def _before_if_idle(self) -> Floats:
        """[signs, times, rows]: `before`, from a start at which the effect would change nothing."""
        prior = _prior(self.timeline, self.rates)
        hopeful = np.where(self.timeline.typical, np.maximum(prior, 1 - _UNLIKELY), prior)
        found = np.stack([self._forward(np.minimum(prior, _UNLIKELY)), self._forward(hopeful)])
        found[:, :, self.timeline.absent] = 0.001
        return found

    def effect(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        """How much likelier the readings are if the step sets the atom than if it leaves it alone.

        Arguments are chosen for what is true of them, so an effect earns nothing for an unusual value.
        """
        after, before = (
            self.after[times, rows],
            self._before_if_idle[np.asarray(positive, np.int64), times, rows],
        )
        ratio: Floats = np.where(positive, after, 1 - after) / _kept(before, after)
        return ratio

    def flips(self, positive: bool) -> tuple[Floats, Floats]:
        """For all steps: how much likelier the readings are if it changes, and the chance that it can."""
        able = 1 - self.before if positive else self.before
        return able * (self.after if positive else 1 - self.after) / _kept(self.before, self.after), able

    @cached_property
    def truth(self) -> Floats:
        """The chance that the atom is true, given all readings."""
        true = self._past * self._future / self._odds
        truth: Floats = true / (true + (1 - self._past) * (1 - self._future) + 1e-30)
        return truth

    @cached_property
    def unexplained(self) -> tuple[Floats, Floats]:
        """For all steps, the chance that the atom became false by no known effect, and likewise true."""
        before, after = self.before, self.after
        next_true = before * (1 - self._fall) + (1 - before) * self._rise
        weight = self.timeline.lasts[1:] / (next_true * after + (1 - next_true) * (1 - after) + 1e-12)
        return weight * before * self._own[1] * (1 - after), weight * (1 - before) * self._own[0] * after

    def better_rates(self, noisy: bool) -> Rates:
        """One step of expectation-maximisation."""
        timeline, truth, steady = self.timeline, self.truth, self.timeline.lexicon.steady

        def total(values: Floats, rows: Bools | bool = timeline.typical) -> Floats:
            return np.asarray(np.bincount(timeline.predicate, values.sum(axis=0) * rows, len(steady)), float)

        def misread(chance: Floats, wrong: int) -> Floats:
            """Among the typical atoms the share comes out too high, and among all of them too low."""
            wrongly, read = chance * (timeline.readings == wrong), chance * (timeline.readings != 0)
            count, typical, everything = total(wrongly), total(read), total(read, True)
            shared = count[~steady].sum() / max(1, typical[~steady].sum())
            high, low = (
                (count + _SHARED_READINGS * shared) / (of + _SHARED_READINGS) for of in (typical, everything)
            )
            return np.where(steady, NEVER, np.clip(np.clip(shared, low, high), NEVER, 0.45))

        going = timeline.lasts[1:]
        rise = total(self.unexplained[True]) / (1 + total((1 - truth[:-1]) * going))
        fall = total(self.unexplained[False]) / (1 + total(truth[:-1] * going))
        true = (0.5 + total(truth[:1] * timeline.lasts[:1])) / (
            1 + total(timeline.lasts[:1].astype(np.float32))
        )
        rise, fall = (np.where(steady, NEVER, np.clip(rate, 10 * NEVER, 0.9)) for rate in (rise, fall))
        rates = replace(self.rates, rise=rise, fall=fall, true=true)
        return replace(rates, missed=misread(truth, -1), ghost=misread(1 - truth, 1)) if noisy else rates

    def _forward(self, chance: Floats) -> Floats:
        past = np.empty_like(self._odds)
        for time, odds in enumerate(self._odds):
            checkpoint()
            if time:
                chance = chance * (1 - self._fall[time - 1]) + (1 - chance) * self._rise[time - 1]
            true = chance * odds
            past[time] = chance = true / (true + (1 - chance))
        return np.clip(past, NEVER, 1 - NEVER, out=past)

    def _backward(self) -> Floats:
        future, ratio = np.empty_like(self._odds), np.ones_like(self._odds[0])
        for time in reversed(range(len(future))):
            ratio = ratio * self._odds[time]
            future[time] = ratio / (1 + ratio)
            if time:
                rise, fall = self._rise[time - 1], self._fall[time - 1]
                ratio = (ratio * (1 - fall) + fall) / (ratio * rise + (1 - rise))
        return np.clip(future, NEVER, 1 - NEVER, out=future)


def _prior(timeline: Timeline, rates: Rates) -> Floats:
    return np.where(timeline.typical, rates.true[timeline.predicate], _UNLIKELY / 10).astype(np.float32)


def _kept(before: Floats, after: Floats) -> Floats:
    kept: Floats = before * after + (1 - before) * (1 - after) + _UNEXPLAINED
    return kept


def _odds(timeline: Timeline, rates: Rates) -> Floats:
    """How much likelier each reading is if the atom is true than if it is false."""
    by_reading = np.stack(
        [np.ones_like(rates.ghost), (1 - rates.missed) / rates.ghost, rates.missed / (1 - rates.ghost)]
    )
    odds: Floats = by_reading.astype(np.float32)[timeline.readings, timeline.predicate]
    return odds


def likeliest(timeline: Timeline, rates: Rates, touches: Touches, required: Bools) -> Bools:
    """The likeliest value of each atom in each scene, by Viterbi's algorithm.

    `required` marks what a precondition says is true. Neither it nor an effect overrules an exact reading.
    """
    sure = -np.log(100 * NEVER)
    evidence = np.log(_odds(timeline, rates)) + sure * required
    rise, fall = (np.log(np.minimum(r, _UNEXPLAINED))[timeline.predicate] for r in (rates.rise, rates.fall))
    set_to = (touches.add > 0.5).astype(np.int8) - ((touches.delete > 0.5) & (touches.add <= 0.5))
    lean, start = np.empty_like(evidence), _prior(timeline, rates)
    lean[0] = np.log(start / (1 - start)) + evidence[0]
    for time in range(1, len(lean)):
        checkpoint()
        carried = np.clip(lean[time - 1], rise, -fall)
        lean[time] = evidence[time] + np.where(set_to[time - 1], sure * set_to[time - 1], carried)
    values: Bools = lean > 0
    for time in reversed(range(len(lean) - 1)):
        free = timeline.lasts[time + 1] & (set_to[time] == 0) & (rise <= lean[time]) & (lean[time] <= -fall)
        values[time] = np.where(free, values[time + 1], values[time])
    return values

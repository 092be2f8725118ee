"""Each atom as a hidden Markov chain: it keeps its value until an action sets it, and is sometimes misread.

EM (Baum and Welch) raises the likelihood of the readings: `Posterior` is its E step, and `maximised` its M
step. `viterbi` decodes. See Rabiner (1989).

All arrays of a timeline's shape are [times, rows]. Those about steps have one time less.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Bools
from gsl.denoising.timeline import Lexicon, Timeline
from gsl.induction import settings
from gsl.running.clock import checkpoint

Floats = NDArray[np.floating]

NEVER = 1e-6
FIRST_GUESS = 0.03  # at the share of misread atoms
_SHARED_READINGS = 400  # a rate of misreading leans on all the others as on so many readings of its own
_UNTYPICAL = 0.002  # the chance that an atom is true at the start if its objects were never seen in it


@dataclass(frozen=True, eq=False)
class Rates:
    missed: Floats  # [predicates]: a true atom is read as false
    ghost: Floats  # [predicates]: a false atom is read as true
    rise: Floats  # [labels + 1, predicates]: a false atom becomes true by no known effect; last, in a failure
    fall: Floats  # likewise
    true: Floats  # [predicates]: an atom is true at the start

    @classmethod
    def guess(cls, lexicon: Lexicon, noisy: bool) -> "Rates":
        """Where the estimates start."""
        wrong, change = (
            np.where(lexicon.steady, NEVER, rate) for rate in (FIRST_GUESS if noisy else NEVER, 0.02)
        )
        change = np.tile(change, (len(lexicon.labels) + 1, 1))
        return cls(wrong, wrong, change, change, np.full(len(wrong), 0.3))

    def at_most(self, most: Floats) -> "Rates":
        """With these [predicates] bounds on the changes that no effect makes."""
        return replace(self, rise=np.minimum(self.rise, most), fall=np.minimum(self.fall, most))


@dataclass(frozen=True, eq=False)
class Touches:
    """For each step and row, the chance that an effect makes a false atom true, and a true one false.

    A switch does both.
    """

    add: Floats
    delete: Floats

    @classmethod
    def none(cls, timeline: Timeline) -> "Touches":
        return cls(*np.zeros((2, *timeline.readings[1:].shape), np.float32))


class Chains:
    """The model's parameters, laid out on a timeline."""

    def __init__(self, timeline: Timeline, rates: Rates, touches: Touches, least: float = NEVER) -> None:
        """No transition is less likely than `least`, since sums of single floats would lose it."""
        self.timeline, self.rates = timeline, rates
        self.start = np.where(timeline.typical, rates.true[timeline.predicate], _UNTYPICAL).astype(np.float32)
        by_reading = np.stack(
            [np.ones_like(rates.ghost), (1 - rates.missed) / rates.ghost, rates.missed / (1 - rates.ghost)]
        )
        # How much likelier each reading is if the atom is true than if it is false.
        self.odds: Floats = by_reading.astype(np.float32)[timeline.readings, timeline.predicate]
        idle = np.maximum(1 - touches.add - touches.delete, 0)
        self.own_rise, self.own_fall = (idle * timeline.spread(rate) for rate in (rates.rise, rates.fall))
        self.rise = np.clip(self.own_rise + touches.add, least, 1 - NEVER)
        self.fall = np.clip(self.own_fall + touches.delete, least, 1 - NEVER)

    def forward(self, chance: Floats) -> Floats:
        """The chance of "true" given the readings so far, from this [rows] chance at the start."""
        past = np.empty_like(self.odds)
        for time, odds in enumerate(self.odds):
            checkpoint()
            if time:
                chance = chance * (1 - self.fall[time - 1]) + (1 - chance) * self.rise[time - 1]
            true = chance * odds
            past[time] = chance = true / (true + (1 - chance))
        return np.clip(past, NEVER, 1 - NEVER, out=past)

    def backward(self) -> Floats:
        """The chance of "true" given this reading and the later ones, from even odds."""
        future, ratio = np.empty_like(self.odds), np.ones_like(self.odds[0])
        for time in reversed(range(len(future))):
            ratio = ratio * self.odds[time]
            future[time] = ratio / (1 + ratio)
            if time:
                rise, fall = self.rise[time - 1], self.fall[time - 1]
                ratio = (ratio * (1 - fall) + fall) / (ratio * rise + (1 - rise))
        return np.clip(future, NEVER, 1 - NEVER, out=future)


class Posterior:
    """The E step: what the readings say of the true values, by the forward-backward algorithm."""

    def __init__(self, timeline: Timeline, rates: Rates, touches: Touches) -> None:
        self.timeline, self.rates, self.chains = timeline, rates, Chains(timeline, rates, touches)
        self._past, self._future = self.chains.forward(self.chains.start), self.chains.backward()
        self.before, self.after = self._past[:-1], self._future[1:]  # of each step, from that side alone
        self.before[:, timeline.absent], self.after[:, timeline.absent] = 0.001, 0.01

    @cached_property
    def truth(self) -> Floats:
        """The chance that the atom is true, given all readings."""
        true = self._past * self._future / self.chains.odds
        truth: Floats = true / (true + (1 - self._past) * (1 - self._future) + 1e-30)
        return truth

    def unexplained(self) -> tuple[Floats, Floats]:
        """For all steps, the chance that the atom rose by no known effect, and that it fell so."""
        before, after, chains = self.before, self.after, self.chains
        next_true = before * (1 - chains.fall) + (1 - before) * chains.rise
        weight = self.timeline.lasts[1:] / (next_true * after + (1 - next_true) * (1 - after) + 1e-12)
        rose, fell = (1 - before) * chains.own_rise * after, before * chains.own_fall * (1 - after)
        return weight * rose, weight * fell


def maximised(posterior: Posterior, noisy: bool, by_label: bool = False) -> Rates:
    """The M step: the rates that the expected counts give. Unless logs are `noisy`, nothing is misread."""
    timeline, truth, steady = posterior.timeline, posterior.truth, posterior.timeline.lexicon.steady

    def total(values: Floats | Bools, rows: Bools | bool = timeline.typical) -> Floats:
        return np.asarray(np.bincount(timeline.predicate, values.sum(axis=0) * rows, len(steady)), float)

    wrong_at_all = total(np.where(timeline.readings > 0, 1 - truth, truth) * (timeline.readings != 0))
    either = wrong_at_all[~steady].sum() / max(1, total(timeline.readings != 0)[~steady].sum())

    def misread(chance: Floats, wrong: int) -> Floats:
        """Among the typical atoms the share comes out too high, and among all of them too low."""
        wrongly, read = chance * (timeline.readings == wrong), chance * (timeline.readings != 0)
        count, typical, everything = total(wrongly), total(read), total(read, True)
        shared = (count[~steady].sum() + _SHARED_READINGS * either) / (
            typical[~steady].sum() + _SHARED_READINGS
        )
        high, low = (
            (count + _SHARED_READINGS * shared) / (of + _SHARED_READINGS) for of in (typical, everything)
        )
        return np.where(steady, NEVER, np.clip(np.clip(shared, low, high), NEVER, 0.45))

    def change(changed: Floats, able: Floats) -> Floats:
        sums = timeline.totals if by_label else total
        rate = sums(changed * timeline.typical) / (1 + sums(able * (timeline.lasts[1:] & timeline.typical)))
        return np.where(steady, NEVER, np.clip(rate, 10 * NEVER, 0.9)) + np.zeros_like(posterior.rates.rise)

    rose, fell = posterior.unexplained()
    first = timeline.lasts[:1].astype(np.float32)
    rates = replace(
        posterior.rates,
        rise=change(rose, 1 - truth[:-1]),
        fall=change(fell, truth[:-1]),
        true=(0.5 + total(truth[:1] * first)) / (1 + total(first)),
    )
    return replace(rates, missed=misread(truth, -1), ghost=misread(1 - truth, 1)) if noisy else rates


def viterbi(chains: Chains, required: Bools) -> Bools:
    """The likeliest value of each atom in each scene. `required` marks what a precondition says is true."""
    evidence = np.log(chains.odds) - np.float32(np.log(settings.UNEXPLAINED)) * required
    lean = np.log(chains.start / (1 - chains.start)) + evidence[0]  # true against false
    values = np.empty(evidence.shape, np.bool_)
    came_from_true = np.empty((2, *chains.rise.shape), np.bool_)  # by the value that follows
    values[0] = lean > 0
    for time, (rise, fall) in enumerate(zip(chains.rise, chains.fall, strict=True)):
        checkpoint()
        from_true, from_false = lean + np.log([fall, 1 - fall]), np.log([1 - rise, rise])
        came_from_true[:, time] = from_true > from_false
        to_false, to_true = np.maximum(from_true, from_false)
        lean = evidence[time + 1] + to_true - to_false
        values[time + 1] = lean > 0
    for time in reversed(range(len(values) - 1)):
        earlier = np.where(values[time + 1], came_from_true[1, time], came_from_true[0, time])
        values[time] = np.where(chains.timeline.lasts[time + 1], earlier, values[time])
    return values

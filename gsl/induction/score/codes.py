"""Code lengths in nats for what a domain does not predict: the actor's choices, mistakes and misreadings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsl.bits import Floats
from gsl.induction import settings


def bernoulli(hits: ArrayLike, misses: ArrayLike) -> Floats:
    """Return the length of saying which of some trials were hits, at the rate that fits them best."""
    hits, misses = np.asarray(hits, float), np.asarray(misses, float)
    total = np.maximum(hits + misses, 1e-9)
    return np.asarray(sum(-count * np.log(np.maximum(count / total, 1e-30)) for count in (hits, misses)))


def exceptions(wrong: ArrayLike, right: float, noisy: bool) -> Floats:
    """Return the length of naming the examples that a rule gets wrong, however many they are.

    Most logs are exact, so the first few cost most, unless the logs are known to be `noisy`.
    """
    surprise = 1.0 if noisy else settings.EXACTNESS
    return np.asarray(surprise * np.log1p(wrong) + bernoulli(wrong, right))


def mistakes(wrong: float, right: float, noisy: bool) -> float:
    """Return the length of `exceptions`, with a surcharge where they are too many to be accidents."""
    rate, length = settings.MISTAKE_RATE, exceptions(wrong, right, noisy)
    if wrong <= rate * (wrong + right):
        return float(length)
    at_highest_rate = -wrong * np.log(rate) - right * np.log1p(-rate)
    return float(length - bernoulli(wrong, right) + at_highest_rate)


def misreadings(wrong: int, readings: int) -> float:
    """Return the length of naming the atoms that were misread."""
    return float(exceptions(wrong, readings - wrong, noisy=False))


@dataclass(frozen=True, eq=False)
class Choices:
    """What an actor chose in some situations. Each array is [situations], and scaled to all the logs."""

    taken: Floats  # how often one of the actions in question was chosen there
    visits: Floats  # how often any action was

    def length(self, allowed: Floats) -> Floats:
        """Return the length of saying whether one of the actions was chosen, and which.

        `allowed` is [..., situations], and says how many of them a domain allows.
        """
        which = np.log(np.maximum(allowed, 1)) @ self.taken
        used = float(self.taken.sum())
        passed_over = np.maximum(((allowed > 0) | (self.taken > 0)) @ self.visits - used, 0)
        return np.asarray(which + bernoulli(used, passed_over))

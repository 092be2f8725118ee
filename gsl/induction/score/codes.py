"""The terms of the score that the data pays for, in nats: choices and mistakes.

The score is a two-part description length (Rissanen's MDL): that of the domain, which `language` prices, and
that of the logs given the domain.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsl.bits import Floats
from gsl.induction import settings


def bernoulli(hits: ArrayLike, misses: ArrayLike) -> Floats:
    """The length of saying which of the trials were hits, at the rate that fits them best."""
    hits, misses = np.asarray(hits, float), np.asarray(misses, float)
    total = np.maximum(hits + misses, 1e-9)
    length: Floats = -hits * np.log(np.maximum(hits / total, 1e-30))
    length = length - misses * np.log(np.maximum(misses / total, 1e-30))
    return np.asarray(length)


def exceptions(wrong: ArrayLike, right: float, noisy: bool) -> Floats:
    """The length of naming the entries that a rule gets wrong, at any rate, with a prior for
    there being none.
    """
    strictness = 1.0 if noisy else settings.EXACTNESS
    return np.asarray(strictness * np.log1p(wrong) + bernoulli(wrong, right))


def mistakes(wrong: float, right: float, noisy: bool) -> float:
    """Likewise, but at a rate that mistakes can have."""
    rate = settings.MISTAKE_RATE
    capped = -wrong * np.log(rate) - right * np.log1p(-rate) - bernoulli(wrong, right)
    return float(exceptions(wrong, right, noisy) + capped * (wrong > rate * (wrong + right)))


def misreadings(wrong: int, readings: int) -> float:
    """The length of naming the atoms that were misread, with the same prior for there being none."""
    return float(exceptions(wrong, readings - wrong, noisy=False))


@dataclass(frozen=True, eq=False)
class Choices:
    """Situations in which an actor chose what to do.

    Each array is [situations], and scaled to all the logs.
    """

    taken: Floats  # how often one of the actions in question was chosen there
    visits: Floats  # how often anything was

    def length(self, allowed: Floats) -> Floats:
        """Given [..., situations] the number of allowed actions: whether one was chosen, and which."""
        which = np.log(np.maximum(allowed, 1)) @ self.taken
        used = float(self.taken.sum())
        passed = np.maximum(((allowed > 0) | (self.taken > 0)) @ self.visits - used, 0)
        return np.asarray(which + bernoulli(used, passed))

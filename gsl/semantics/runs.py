"""Small helpers for tables whose rows come in runs, such as the several bindings of one step."""

import numpy as np

from gsl.bits import Bools, Ints


def firsts(owners: Ints) -> Ints:
    """Return where each run of equal numbers starts."""
    starts = np.ones(len(owners), np.bool_)
    starts[1:] = owners[1:] != owners[:-1]
    return np.flatnonzero(starts)


def any_row(passing: Bools, starts: Ints) -> Bools:
    """Given [..., rows] which rows pass, return [..., runs] which runs have a row that passes."""
    if len(starts) == passing.shape[-1]:
        return passing
    return np.asarray(np.logical_or.reduceat(passing, starts, axis=-1))


def spread(count: int, most: int) -> Ints:
    """Draw up to `most` of the numbers below `count`, in order. The same arguments give the same numbers."""
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.random.default_rng(count).random(most) * np.diff(edges)).astype(np.int64)

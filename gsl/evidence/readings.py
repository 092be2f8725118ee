"""What was read in each scene of a log, kept small while it is collected and then laid out as bits."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from gsl.bits import Bits, Floats, Ints, full, pack, words
from gsl.evidence.numbering import AtomNumbers, NumberedScene
from gsl.running.clock import checkpoint
from gsl.running.errors import located
from gsl.running.limits import MEGABYTE
from gsl.values.arrays import Array
from gsl.values.atoms import Atom
from gsl.values.facts import two_values


class FullReading(NamedTuple):
    true: bytes
    unknown: bytes
    denied: bytes
    values: bytes  # pairs of doubles: a fluent's number and its value
    arrays: tuple[Array, ...]


Reading = bytes | FullReading  # mostly just the sorted numbers of the true atoms

_FLAGS_AT_ONCE = 1 << 22
_MOST_CELLS = 512


@dataclass(frozen=True)
class Table:
    """Each array is [atoms, words]: the states in which an atom is read in that way."""

    atoms: list[Atom]
    true: Bits
    unknown: Bits
    denied: Bits


def reading(scene: NumberedScene, unknown: Sequence[int], denied: Sequence[int]) -> Reading:
    """A key that is equal for scenes that were read alike."""
    if unknown or denied or scene.values or scene.arrays:
        values = packed_values(scene.values)
        return FullReading(_packed(scene.atoms), _packed(unknown), _packed(denied), values, scene.arrays)
    return _packed(scene.atoms)


def packed_values(values: Mapping[int, float]) -> bytes:
    return array("d", chain.from_iterable(sorted(values.items()))).tobytes() if values else b""


def value_table(
    states: Sequence[bytes], always: Mapping[int, float], numbers: AtomNumbers
) -> tuple[list[Atom], Floats]:
    """The fluents that some state defines, and [fluents, states] of their values, from `packed_values`."""
    pairs = np.frombuffer(b"".join(states), np.float64).reshape(-1, 2)
    given = pairs[:, 0].astype(np.int64)
    used = np.union1d(np.flatnonzero(np.bincount(given)), np.array(list(always), np.int64))
    size = 8 * len(used) * len(states)
    numbers.limits.check("max_file_mb", size, "the size in bytes of all numbers in all scenes", MEGABYTE)
    values = np.full((len(used), len(states)), np.nan)
    if len(pairs):
        columns = np.repeat(np.arange(len(states)), [len(state) // (2 * pairs.itemsize) for state in states])
        values[used.searchsorted(given), columns] = pairs[:, 1]
    for fluent, value in always.items():
        row = values[used.searchsorted(fluent)]
        if len(others := row[~np.isnan(row) & (row != value)]):
            raise located("static", two_values(numbers.fluents[fluent], value, others[0]))
        row[:] = value
    return [numbers.fluents[fluent] for fluent in used.tolist()], values


def cell_table(states: Sequence[Sequence[Array]]) -> Floats:
    """Return [cells, states] of the values in the states' arrays, or of some that are evenly spaced."""
    longest = max((sum(math.prod(own.shape) for own in arrays) for arrays in states), default=0)
    stride = (longest // _MOST_CELLS) | 1
    table = np.full((-(-longest // stride), len(states)), np.nan)
    for state, arrays in enumerate(states):
        if arrays:
            values = np.concatenate([own.values.ravel() for own in arrays])[::stride]
            table[: len(values), state] = values
    return table


def _packed(numbers: Sequence[int]) -> bytes:
    """Two bytes for each number, or else four and one more at the end."""
    ordered = sorted(set(numbers))
    try:
        return array("H", ordered).tobytes()
    except OverflowError:
        return array("I", ordered).tobytes() + b"\0"


def _unpacked(lists: Sequence[bytes]) -> tuple[Ints, Ints]:
    """The numbers of all the lists, and which list each is from."""
    checkpoint()
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    if not (sizes & 1).any():
        numbers = np.frombuffer(b"".join(lists), np.uint16).astype(np.int64)
        return numbers, np.repeat(np.arange(len(lists)), sizes >> 1)
    arrays = [np.frombuffer(b[:-1], np.uint32) if len(b) & 1 else np.frombuffer(b, np.uint16) for b in lists]
    return np.concatenate(arrays).astype(np.int64), np.repeat(np.arange(len(lists)), list(map(len, arrays)))


def tabulate(readings: Sequence[Reading], always: Sequence[int], numbers: AtomNumbers) -> Table:
    """The atoms that the readings mention. Those in `always` are true in all, whatever was read."""
    kinds = [[r if isinstance(r, bytes) else r[0] for r in readings]]
    if not all(isinstance(r, bytes) for r in readings):
        kinds.append([b"" if isinstance(r, bytes) else r.unknown for r in readings])
        kinds.append([b"" if isinstance(r, bytes) else r.denied for r in readings])
    mentioned = np.zeros(len(numbers.atoms), np.bool_)
    mentioned[list(always)] = True
    for lists in kinds:
        for first in range(0, len(lists), 4096):
            mentioned[_unpacked(lists[first : first + 4096])[0]] = True
    row, height = np.cumsum(mentioned) - 1, int(mentioned.sum())
    size = height * len(readings) // 8
    numbers.limits.check("max_file_mb", size, "the size in bytes of all atoms in all scenes", MEGABYTE)
    true, unknown, denied = (np.zeros((height, words(len(readings))), np.uint64) for _ in range(3))
    step = 64 * max(1, _FLAGS_AT_ONCE // (64 * max(1, height)))
    for bits, lists in zip((true, unknown, denied), kinds, strict=False):
        for first in range(0, len(lists) if any(lists) else 0, step):
            atoms, states = _unpacked(lists[first : first + step])
            flags = np.zeros((height, min(step, len(lists) - first)), np.bool_)
            flags[row[atoms], states] = True
            bits[:, first >> 6 : (first + step) >> 6] = pack(flags)
        bits[row[list(always)]] = full(len(readings)) if bits is true else 0
    return Table([numbers.atoms[n] for n in np.flatnonzero(mentioned).tolist()], true, unknown, denied)

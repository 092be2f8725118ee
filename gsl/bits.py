"""Sets of states as bits.

The last axis of a `Bits` array runs over states, 64 to a word: state s is bit s % 64 of word s // 64. Bits
past the last state are zero. One machine operation thus works on 64 states.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsl.running.clock import checkpoint

Bits = NDArray[np.uint64]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]

_UNPACKED_BYTES = 1 << 21


def words(count: int) -> int:
    return (count + 63) >> 6


def pack(flags: Bools) -> Bits:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    padded = np.zeros((*flags.shape[:-1], words(flags.shape[-1]) * 8), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view(np.uint64)


def unpack(bits: Bits, count: int) -> Bools:
    as_bytes = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=count, bitorder="little").view(np.bool_)


def full(count: int) -> Bits:
    return pack(np.ones(count, np.bool_))


def column(bits: Bits, state: int) -> Bools:
    return (bits[..., state >> 6] >> np.uint64(state & 63) & np.uint64(1)).astype(np.bool_)


def at_states(bits: Bits, states: Ints) -> Bools:
    """[rows, states]: each row's bit for each of these states."""
    as_bytes = np.ascontiguousarray(bits).view(np.uint8)
    return (as_bytes[:, states >> 3] >> (states & 7).astype(np.uint8) & 1).view(np.bool_)


def scatter(rows: Ints, columns: Ints, height: int, width: int) -> Bits:
    """A [height, words(width)] array with the given bits set."""
    bits = np.zeros((height, words(width)), np.uint64)
    np.bitwise_or.at(bits, (rows, columns >> 6), np.uint64(1) << (columns & 63).astype(np.uint64))
    return bits


def members(bits: Bits) -> tuple[Ints, Ints]:
    """The row and the column of every set bit of a matrix, in that order."""
    rows, word = np.nonzero(bits)
    which, bit = np.nonzero(unpack(bits[rows, word][:, None], 64))
    return rows[which], word[which] * 64 + bit


def transpose(bits: Bits, count: int) -> Bits:
    """[rows, words(count)] to [count, words(rows)]."""
    result = np.empty((count, words(len(bits))), np.uint64)
    step = max(1, _UNPACKED_BYTES // (64 * max(1, len(bits))))
    for first in range(0, bits.shape[1], step):
        checkpoint()
        flags = unpack(bits[:, first : first + step], min(step * 64, count - first * 64))
        result[first * 64 : (first + step) * 64] = pack(np.ascontiguousarray(flags.T))
    return result


def first_equal(rows: NDArray[Any]) -> Ints:
    """For each row of a matrix, the index of the first row that equals it."""
    if rows.shape[1] == 0:
        return np.zeros(len(rows), np.int64)
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel().tolist()
    first: dict[bytes, int] = {}
    return np.fromiter(map(first.setdefault, keys, range(len(keys))), np.int64, len(keys))

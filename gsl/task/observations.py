"""What the data's transitions show about each view, before any solver runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Bools, Ints, pack, transpose, unpack
from gsl.pool.valuation import ALWAYS, NEVER
from gsl.running.clock import checkpoint
from gsl.task.views import Tables, View

_SAMPLE_WORDS = 2  # of transitions, for each instance and label
_CHUNK_WORDS = 1 << 20


@dataclass(frozen=True, eq=False)
class Values:
    """Each is [views]."""

    ever_true: Bools
    ever_false: Bools
    dynamic: Bools


def observed_values(views: Sequence[View], all_tables: Sequence[Tables]) -> Values:
    values = Values(*np.zeros((3, len(views)), np.bool_))
    for tables in all_tables:
        for rank, numbers, codes in tables.ranks():
            values.ever_true[numbers] |= (codes != NEVER).any(axis=1)
            values.ever_false[numbers] |= ((codes != ALWAYS) & tables.valid(rank)).any(axis=1)
            values.dynamic[numbers] |= (codes > ALWAYS).any(axis=1)
    return values


@dataclass(frozen=True, eq=False)
class Sample:
    """What a sample of transitions rules out. More transitions could only rule out more.

    The arrays are [2, labels, views], and index 0 is for the negative literal, 1 for the positive.
    """

    fails_before: Bools  # in some source the literal holds of no objects
    fails_after: Bools  # likewise in some target
    becomes: Bools  # in some transition it comes to hold of some objects
    most_changed: Ints  # [labels, predicates]: the most objects that one transition's changes touch


def sample(
    views: Sequence[View], predicates: int, labels: Sequence[str], all_tables: Sequence[Tables]
) -> Sample:
    flags = np.zeros((3, 2, len(labels), len(views)), np.bool_)
    found = Sample(flags[0], flags[1], flags[2], np.zeros((len(labels), predicates), np.int64))
    owner = np.array([view.predicate for view in views], np.int64)
    for tables in all_tables:
        if tables.valuation.instance.edges:
            _add_sample(found, tables, labels, owner)
    return found


def _add_sample(found: Sample, tables: Tables, labels: Sequence[str], owner: Ints) -> None:
    instance, bits = tables.valuation.instance, tables.valuation.bits
    picks = []
    for label, name in enumerate(labels):
        edges = instance.transitions(name)
        step = 1 + len(edges.source) // (64 * _SAMPLE_WORDS)
        picks.append((np.full(len(edges.source), label)[::step], edges.source[::step], edges.target[::step]))
    label_of, sources, targets = (np.concatenate(part) for part in zip(*picks, strict=True))
    of_label = pack(label_of == np.arange(len(labels))[:, None])
    before, after = (_at_states(bits, states) for states in (sources, targets))

    def by_label(transitions: Bits) -> Bools:
        return np.asarray((of_label[:, None] & transitions).any(axis=2))

    size = len(tables.free)
    touched = np.zeros((found.most_changed.shape[1], size, before.shape[1]), np.uint64)
    for rank, numbers, all_codes in tables.ranks():
        step = max(1, _CHUNK_WORDS // max(1, all_codes.shape[1] * before.shape[1]))
        for first in range(0, len(all_codes), step):
            checkpoint()
            codes = all_codes[first : first + step]
            views = slice(numbers.start + first, numbers.start + first + len(codes))
            for sign in (0, 1):
                signed = codes if sign else codes[:, tables.valid(rank)] ^ 1
                old, new = before[signed], after[signed]
                found.fails_before[sign, :, views] |= by_label(~np.bitwise_or.reduce(old, axis=1))
                found.fails_after[sign, :, views] |= by_label(~np.bitwise_or.reduce(new, axis=1))
                found.becomes[sign, :, views] |= by_label(np.bitwise_or.reduce(new & ~old, axis=1))
            changed = (old ^ new).reshape(len(codes), *(size,) * rank, before.shape[1])
            for slot in range(1, rank + 1):
                others = tuple(axis for axis in range(1, rank + 1) if axis != slot)
                np.bitwise_or.at(touched, owner[views], np.bitwise_or.reduce(changed, axis=others))
    counts = unpack(touched, len(label_of)).sum(axis=1, dtype=np.int32)
    for label in sorted(set(label_of.tolist())):
        np.maximum(
            found.most_changed[label], counts[:, label_of == label].max(axis=1), out=found.most_changed[label]
        )


def _at_states(bits: Bits, states: Ints) -> Bits:
    """[codes, words of the given states]"""
    as_bytes = np.ascontiguousarray(bits).view(np.uint8)
    return pack((as_bytes[:, states >> 3] >> (states & 7).astype(np.uint8) & 1).astype(np.bool_))


def all_changes(views: Sequence[View], labels: Sequence[str], all_tables: Sequence[Tables]) -> Bools:
    """[2, labels, views]: whether any transition at all makes the negative or the positive literal true."""
    becomes = np.zeros((2, len(labels), len(views)), np.bool_)
    for tables in all_tables:
        instance, bits = tables.valuation.instance, tables.valuation.bits
        needed = np.zeros(len(bits) // 2, np.bool_)
        for codes in tables.codes:
            needed[codes >> 1] = True
        even = 2 * np.flatnonzero(needed)
        rows = transpose(bits[even], len(instance.states))
        rises = np.zeros((len(labels), len(bits)), np.bool_)
        step = max(1, _CHUNK_WORDS // max(1, rows.shape[1]))
        for label, name in enumerate(labels):
            edges = instance.transitions(name)
            for first in range(0, len(edges.source), step):
                checkpoint()
                old, new = rows[edges.source[first : first + step]], rows[edges.target[first : first + step]]
                rises[label, even] |= unpack(np.bitwise_or.reduce(new & ~old, axis=0), len(even))
                rises[label, even + 1] |= unpack(np.bitwise_or.reduce(old & ~new, axis=0), len(even))
        for _, numbers, codes in tables.ranks():
            becomes[1, :, numbers] |= rises[:, codes].any(axis=2)
            becomes[0, :, numbers] |= rises[:, codes ^ 1].any(axis=2)
    return becomes

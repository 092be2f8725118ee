"""What the data's transitions show about each view, before any solver runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Bools, Ints, at_states, pack, transpose, unpack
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
    """Which values each view takes anywhere."""
    values = Values(*np.zeros((3, len(views)), np.bool_))
    for tables in all_tables:
        for rank, numbers, codes in tables.ranks():
            values.ever_true[numbers] |= (codes != NEVER).any(axis=1)
            values.ever_false[numbers] |= ((codes != ALWAYS) & tables.cells[rank].valid).any(axis=1)
            values.dynamic[numbers] |= (codes > ALWAYS).any(axis=1)
    return values


@dataclass(frozen=True, eq=False)
class Tally:
    """In how many of a sample of transitions each thing happens. More transitions could only add to it.

    The first three are [2, labels, views], and index 0 is for the negative literal, 1 for the positive.
    """

    fails_before: Ints  # in the source the literal holds of no objects
    fails_after: Ints  # likewise in the target
    becomes: Ints  # it comes to hold of some objects
    too_many: Ints  # [labels, predicates]: its changes touch more objects than the action can have parameters


def tally(
    views: Sequence[View], predicates: int, arities: dict[str, int], all_tables: Sequence[Tables], apart: bool
) -> Tally:
    """`arities` is by label. With `apart`, no two transitions of a label in the sample have one source."""
    counts = np.zeros((3, 2, len(arities), len(views)), np.int64)
    found = Tally(counts[0], counts[1], counts[2], np.zeros((len(arities), predicates), np.int64))
    owner = np.array([view.predicate for view in views], np.int64)
    for tables in all_tables:
        if tables.valuation.instance.edges:
            _add_sample(found, tables, arities, owner, apart)
    return found


def _add_sample(found: Tally, tables: Tables, arities: dict[str, int], owner: Ints, apart: bool) -> None:
    instance, bits = tables.valuation.instance, tables.valuation.bits
    picks = []
    for label, name in enumerate(arities):
        edges = instance.transitions(name)
        edges = edges.where(np.diff(edges.source, prepend=-1) > 0) if apart else edges
        step = 1 + len(edges.source) // (64 * _SAMPLE_WORDS)
        picks.append((np.full(len(edges.source), label)[::step], edges.source[::step], edges.target[::step]))
    label_of, sources, targets = (np.concatenate(part) for part in zip(*picks, strict=True))
    of_label = pack(label_of == np.arange(len(arities))[:, None])
    before, after = (pack(at_states(bits, states)) for states in (sources, targets))

    def by_label(transitions: Bits) -> Ints:
        counts: Ints = np.bitwise_count(of_label[:, None] & transitions).sum(axis=2, dtype=np.int64)
        return counts

    size = len(tables.free)
    touched = np.zeros((found.too_many.shape[1], size, before.shape[1]), np.uint64)
    for rank, numbers, all_codes in tables.ranks():
        cells = tables.cells[rank]
        step = max(1, _CHUNK_WORDS // max(1, all_codes.shape[1] * before.shape[1]))
        for first in range(0, len(all_codes), step):
            checkpoint()
            codes = all_codes[first : first + step]
            views = slice(numbers.start + first, numbers.start + first + len(codes))
            for sign in (0, 1):
                signed = codes if sign else codes[:, cells.valid] ^ 1
                old, new = before[signed], after[signed]
                found.fails_before[sign, :, views] += by_label(~np.bitwise_or.reduce(old, axis=1))
                found.fails_after[sign, :, views] += by_label(~np.bitwise_or.reduce(new, axis=1))
                found.becomes[sign, :, views] += by_label(np.bitwise_or.reduce(new & ~old, axis=1))
            view, cell = np.nonzero(codes > ALWAYS)
            changed = (old ^ new)[view, cell]
            for objects in cells.objects[cell].T:
                np.bitwise_or.at(touched, (owner[views][view], objects), changed)
    counts = unpack(touched, len(label_of)).sum(axis=1, dtype=np.int32)
    found.too_many[:] += by_label(pack(counts > np.array(list(arities.values()))[label_of]))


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

"""Lays the readings of logs out as one array, so that one operation moves every atom's HMM on by a step.

The logs are cut into *segments* of consecutive entries, which lie side by side. A *row* is one atom in one
segment, and a *time* is the number of a scene within its segment. The step at time t leads to scene t + 1.
So arrays about scenes are [times, rows] throughout the package, and those about steps are [times - 1, rows].
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.denoising.atoms import TRUE, UNKNOWN, AtomTable, Vocabulary
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal
from gsl.values.graphs import Dataset
from gsl.values.logs import NO_OBJECT, Log

_LONGEST_SEGMENT = 256  # entries


@dataclass(frozen=True, eq=False)
class Segment:
    """Consecutive entries of one run of a log."""

    atoms: AtomTable
    log: Log
    entries: slice

    @property
    def states(self) -> Ints:
        """Return the state before each entry, and the one after the last."""
        return np.append(self.log.source[self.entries], self.log.target[self.entries.stop - 1])

    @property
    def length(self) -> int:
        """Return the number of entries."""
        return int(self.entries.stop - self.entries.start)


def segments_of(data: Dataset, vocabulary: Vocabulary) -> Iterator[Segment]:
    """Cut each run of each log into segments of about equal length, and yield them in order."""
    for instance in data.instances:
        log = instance.log
        if log is None or not len(log):
            continue
        checkpoint()
        atoms = AtomTable(instance, vocabulary)
        run_starts = np.flatnonzero(~log.continues).tolist()
        for start, stop in pairwise([*run_starts, len(log)]):
            count = math.ceil((stop - start) / _LONGEST_SEGMENT)
            cuts = np.linspace(start, stop, count + 1).astype(int).tolist()
            for first, end in pairwise(cuts):
                yield Segment(atoms, log, slice(first, end))


class ActionKey(NamedTuple):
    """A label with a number of arguments. The steps that agree in both share their schemas."""

    label: str
    given: int  # how many arguments the log names


@dataclass(frozen=True, eq=False)
class Steps:
    """Entries with one action key that are not marked as failed, and where they lie on a timeline."""

    segment: Ints  # [steps]
    time: Ints  # [steps]
    arguments: Ints  # [steps, given]

    def __len__(self) -> int:
        """Return the number of steps."""
        return len(self.time)

    def __getitem__(self, keep: Ints | Bools | slice) -> "Steps":
        """Select some of the steps."""
        return Steps(self.segment[keep], self.time[keep], self.arguments[keep])

    @property
    def given(self) -> int:
        """Return how many arguments the log names for each step."""
        return int(self.arguments.shape[1])


class Timeline:
    """The readings and the labels of some segments.

    The last row, `absent`, stands for all atoms that have no row, so that every look-up has an answer.
    """

    def __init__(self, segments: Sequence[Segment], vocabulary: Vocabulary) -> None:
        self.segments = segments
        self.vocabulary = vocabulary
        tables = [segment.atoms for segment in segments]
        sizes = [len(table.keys) for table in tables]
        self.first_row = np.cumsum([0, *sizes])  # [segments + 1]
        self.absent = int(self.first_row[-1])

        no_args = np.zeros((1, vocabulary.max_arity), np.int64)
        self.predicate = np.concatenate([*(table.predicate for table in tables), [0]])  # [rows]
        self.args = np.concatenate([*(table.args for table in tables), no_args])  # [rows, max_arity]
        self.is_typical = np.concatenate([*(table.is_typical for table in tables), [False]])  # [rows]

        last_time = np.append(np.repeat([segment.length for segment in segments], sizes), -1)
        self.has_scene = np.arange(1 + last_time.max())[:, None] <= last_time  # [times, rows]
        self.readings = self._readings()  # [times, rows]
        self.label = self._labels()  # [times - 1, segments]
        self._index = _RowIndex(tables)
        self._objects_named: dict[str, Ints] = {}

        # Adjacent rows of one segment and predicate form a block, which shares its cells in a table of rates.
        segment_of_row = np.append(np.repeat(np.arange(len(segments)), sizes), 0)
        predicates = len(vocabulary.names)
        self._block_starts = np.flatnonzero(np.diff(segment_of_row * predicates + self.predicate, prepend=-1))
        block_labels = self.label[:, segment_of_row[self._block_starts]]
        self._block_cells = block_labels * predicates + self.predicate[self._block_starts]

    @property
    def is_read(self) -> Bools:
        """Tell, as [times, rows], whether the scene says anything of the atom."""
        return np.asarray(self.readings != UNKNOWN)

    @property
    def is_read_true(self) -> Bools:
        """Tell, as [times, rows], whether the scene says that the atom is true."""
        return np.asarray(self.readings == TRUE)

    @cached_property
    def objects_seen(self) -> Ints:
        """Return, as [segments, places], how many objects were seen in each place, and at least 1."""
        return np.stack([segment.atoms.objects_seen for segment in self.segments])

    @cached_property
    def steps(self) -> dict[ActionKey, Steps]:
        """Group the entries that did not fail by their action key."""
        names = self.vocabulary.labels
        pieces: dict[ActionKey, list[tuple[Ints, Ints, Ints]]] = {}
        for number, segment in enumerate(self.segments):
            labels = self.label[: segment.length, number]
            arguments = segment.log.arguments[segment.entries].astype(np.int64)
            counts = (arguments != NO_OBJECT).sum(axis=1)
            for label, given in set(zip(labels.tolist(), counts.tolist(), strict=True)):
                if label < len(names):
                    times = np.flatnonzero((labels == label) & (counts == given))
                    piece = np.full(len(times), number), times, arguments[times, :given]
                    pieces.setdefault(ActionKey(names[label], given), []).append(piece)
        return {key: Steps(*map(np.concatenate, zip(*pieces[key], strict=True))) for key in sorted(pieces)}

    def expand(self, table: np.ndarray) -> np.ndarray:
        """Look each step and row up in a [labels + 1, predicates] table, and return [times - 1, rows]."""
        block_sizes = np.diff(self._block_starts, append=self.absent + 1)
        by_block = table.astype(np.float32).ravel()[self._block_cells]
        return np.repeat(by_block, block_sizes, axis=1)

    def sum_by_label(self, values: np.ndarray) -> Floats:
        """Sum [times - 1, rows] values into a [labels + 1, predicates] table."""
        shape = len(self.vocabulary.labels) + 1, len(self.vocabulary.names)
        by_block = np.add.reduceat(values, self._block_starts, axis=1, dtype=np.float64)
        by_cell = np.bincount(self._block_cells.ravel(), by_block.ravel(), math.prod(shape))
        return np.asarray(by_cell, float).reshape(shape)

    def sum_by_predicate(self, values: np.ndarray, typical_only: bool = True) -> Floats:
        """Sum [any times, rows] values for each predicate."""
        by_row = values.sum(axis=0)
        if typical_only:
            by_row = np.where(self.is_typical, by_row, 0)
        return np.asarray(np.bincount(self.predicate, by_row, len(self.vocabulary.names)), float)

    def object_named(self, name: str) -> Ints:
        """Return the number that the object has in each segment, or NO_OBJECT."""
        if name not in self._objects_named:
            each = (segment.atoms.instance.objects for segment in self.segments)
            numbers = [objects.index(name) if name in objects else NO_OBJECT for objects in each]
            self._objects_named[name] = np.array(numbers)
        return self._objects_named[name]

    def rows(self, segment: Ints, objects: Ints, atoms: Sequence[Literal]) -> Ints:
        """Ground lifted atoms under some bindings, and return their [bindings, atoms] rows.

        Each binding lies in a `segment`, and `objects` is [bindings, variables].
        """
        constants = list(dict.fromkeys(t for atom in atoms for t in atom.args if isinstance(t, str)))
        column_of = {name: column for column, name in enumerate(constants, objects.shape[1])}
        columns = np.full((len(atoms), self.vocabulary.max_arity), -1)  # the last column is the padding
        for row, atom in zip(columns, atoms, strict=True):
            row[: len(atom.args)] = [column_of[t] if isinstance(t, str) else t for t in atom.args]
        named = [self.object_named(name)[segment] for name in constants]
        objects = np.column_stack([objects, *named, np.zeros_like(segment)])

        predicates = self.vocabulary.predicates_of(atoms)
        keys = self._index.first_keys(segment, predicates)
        for places, column in zip(self.vocabulary.places[predicates].T, columns.T, strict=True):
            keys = keys + self._index.key_offsets(segment, places, objects[:, column])
        return self._index.rows(keys)

    def admits(self, steps: Steps, objects: Ints) -> Bools:
        """Tell, as [places, terms], whether in most steps the place admits the term's object.

        This stands in for types. `objects` is [steps, terms].
        """
        offsets = self._index.key_offsets(steps.segment, slice(None), objects)
        return np.asarray((offsets >= 0).mean(axis=0).T >= 0.5)

    def _readings(self) -> np.ndarray:
        """Collect the readings of all segments. Past the end of a segment, its atoms are unknown."""
        readings = np.full(self.has_scene.shape, UNKNOWN, np.int8)
        for segment, (first, stop) in zip(self.segments, pairwise(self.first_row), strict=True):
            checkpoint()
            readings[: segment.length + 1, first:stop] = segment.atoms.readings(segment.states)
        return readings

    def _labels(self) -> Ints:
        """Collect the number of each entry's label. One past the last label marks a failure, or no entry."""
        names = self.vocabulary.labels
        labels = np.full((len(self.has_scene) - 1, len(self.segments)), len(names))
        for column, segment in zip(labels.T, self.segments, strict=True):
            log = segment.log
            renumbered = np.array([names.index(name) for name in log.labels])
            succeeded = np.flatnonzero(~log.failed[segment.entries])
            column[succeeded] = renumbered[log.label[segment.entries][succeeded]]
        return labels


class _RowIndex:
    """Finds the rows of ground atoms, by shifting each segment's keys past those of the one before."""

    def __init__(self, tables: Sequence[AtomTable]) -> None:
        distinct = {table: number for number, table in enumerate(dict.fromkeys(tables))}
        self._table = np.array([distinct[table] for table in tables])  # [segments]
        widest = max(table.key_offset.shape[1] for table in distinct)
        self._key_offsets = np.stack(  # [distinct tables, places + 1, objects + 1]
            [np.pad(t.key_offset, ((0, 0), (0, widest - t.key_offset.shape[1])), "edge") for t in distinct]
        )
        shifts = np.cumsum([0, *(table.key_count for table in tables)])
        shifted = list(zip(tables, shifts[:-1], strict=True))
        self._first_keys = np.stack([table.first_key + shift for table, shift in shifted])
        self._keys = np.concatenate([*(table.keys + shift for table, shift in shifted), shifts[-1:]])

    def first_keys(self, segment: Ints, predicates: Ints) -> Ints:
        """Return the [bindings, predicates] keys to which the offsets of the objects are added."""
        return np.asarray(self._first_keys[segment[:, None], predicates])

    def key_offsets(self, segment: Ints, places: Ints | slice, objects: Ints) -> Ints:
        """Return what the objects add to a key in these places. It is negative if a place refuses one."""
        return np.asarray(self._key_offsets[self._table[segment][:, None], places, objects])

    def rows(self, keys: Ints) -> Ints:
        """Return the row with each key, or else the last row."""
        absent = len(self._keys) - 1
        rows = np.minimum(self._keys.searchsorted(keys), absent)
        return np.where(self._keys[rows] == keys, rows, absent)

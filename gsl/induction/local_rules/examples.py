"""The examples of one label: what each cell held before and after each of its entries."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bits, Floats, Ints, at_states, pack
from gsl.induction.local_rules.boards import Block, Boards
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.induction.local_rules.vocabulary import Vocabulary
from gsl.running.clock import checkpoint
from gsl.semantics.runs import spread
from gsl.semantics.tables import numbered
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.graphs import Dataset, Instance
from gsl.views.coordinates import numbers_of

_MOST_REPEATS = 3  # of one entry. What happens so often is no accident, and more would only take time.
_MOST_ARGUMENTS = 12  # objects in one place of an action, up to which a rule may name them


@dataclass(frozen=True, eq=False)
class CellExamples:
    """Each mapping has a set of examples for a condition, which may be about a cell or not."""

    vocabulary: Vocabulary
    boards: Boards
    before: Mapping[Condition, Bits]  # for the layers and the atoms
    after: Mapping[Condition, Bits]
    arguments: Mapping[Condition, Bits]  # for what an argument is: the cell's row, its column, or an object
    numbers: Mapping[Atom, Sequence[Floats]]  # for each block, [before and after, entries]
    given: int  # how many arguments the label has
    is_turned: bool = False  # whether some boards are rotated or reflected, so that rows have no names

    def where(self, fluent: Atom, holds: Callable[[Floats, Floats], np.ndarray]) -> Bits:
        """Return the examples of the entries in which a number's values before and after pass a test."""
        return self.boards.joined([pack(holds(*values)) for values in self.numbers[fluent]])


@dataclass(frozen=True, eq=False)
class _Entries:
    """Some entries of one log."""

    instance: Instance
    ends: Ints  # [2, entries]: the source and the target
    arguments: Ints  # [entries, given]


class Reader:
    """Lays logs out as examples, one label at a time."""

    def __init__(self, data: Dataset, vocabulary: Vocabulary) -> None:
        self._data, self._vocabulary = data, vocabulary
        logs = (instance.log for instance in data.instances if instance.log is not None)
        self.labels = sorted({log.labels[number] for log in logs for number in np.unique(log.label)})

    @property
    def size(self) -> int:
        """Return how many examples there are at most, of all labels together."""
        shape = self._vocabulary.shape
        return sum(
            math.prod(shape(instance)) * instance.transition_count for instance in self._data.instances
        )

    @cached_property
    def _truth(self) -> dict[Instance, dict[Condition, Bits]]:
        """Return [rows, columns, words] of the states in which each layer and atom of a log holds."""
        conditions = (*self._vocabulary.layers, *self._vocabulary.atoms)
        return {
            instance: {condition: self._vocabulary.truth(instance, condition) for condition in conditions}
            for instance in self._data.instances
        }

    def examples(self, label: str, share: float = 1.0) -> CellExamples:
        """Return the examples of a label, or an evenly spread share of them."""
        by_shape: dict[tuple[int, int], list[_Entries]] = {}
        entries = list(self._entries(label, share))
        given = max(own.arguments.shape[1] for own in entries)
        for own in (own for own in entries if own.arguments.shape[1] == given):
            by_shape.setdefault(self._vocabulary.shape(own.instance), []).append(own)
        groups = list(by_shape.values())
        blocks = [
            Block(*shape, sum(len(own.arguments) for own in group)) for shape, group in by_shape.items()
        ]
        boards = Boards(blocks, self._vocabulary.view.wraps)
        before, after = (
            {
                c: boards.joined([self._bits(c, group, end) for group in groups])
                for c in self._truth[entries[0].instance]
            }
            for end in (0, 1)
        )
        numbers = {
            fluent: [np.concatenate([_values(own, fluent) for own in group], axis=1) for group in groups]
            for fluent in self._vocabulary.fluents
        }
        arguments = dict(_argument_features(groups, boards, given, self._vocabulary.origin))
        arguments |= _named_cells(arguments)
        return CellExamples(self._vocabulary, boards, before, after, arguments, numbers, given)

    def _entries(self, label: str, share: float) -> Iterator[_Entries]:
        """Yield the entries of a label in each log that has some, less most repeats."""
        for instance in self._data.instances:
            log = instance.log
            if log is None or label not in log.labels:
                continue
            own = np.flatnonzero(log.label == log.labels.index(label))
            if not len(own):
                continue
            target = np.where(log.failed, log.source, log.target)
            given = len(log.given(int(own[0])))
            table = np.column_stack([log.source[own], target[own], log.arguments[own, :given]])
            first, kind = numbered(table)
            table = table[np.sort(first.repeat(np.minimum(np.bincount(kind), _MOST_REPEATS)))]
            table = table[spread(len(table), int(np.ceil(share * len(table))))]
            yield _Entries(instance, table[:, :2].T, table[:, 2:])

    def _bits(self, condition: Condition, group: Sequence[_Entries], end: int) -> Bits:
        """Return [rows, columns, words] of the entries at whose source or target the condition holds."""
        checkpoint()
        tables = [self._truth[own.instance][condition] for own in group]
        flags = [
            at_states(t.reshape(-1, t.shape[2]), own.ends[end]) for t, own in zip(tables, group, strict=True)
        ]
        return pack(np.concatenate(flags, axis=1)).reshape(*tables[0].shape[:2], -1)


def _values(entries: _Entries, fluent: Atom) -> Floats:
    """Return [before and after, entries] of a number, which is NaN where it is undefined."""
    instance = entries.instance
    quantity = instance.numbers.get(fluent.predicate)
    for row, args in enumerate(quantity.args.tolist() if quantity else ()):
        if quantity is not None and tuple(instance.objects[o] for o in args) == fluent.args:
            return np.asarray(quantity.values[row][entries.ends])
    return np.full(entries.ends.shape, np.nan)


def _argument_features(
    groups: Sequence[Sequence[_Entries]], boards: Boards, given: int, origin: int
) -> Iterator[tuple[Condition, Bits]]:
    """Yield where each argument is the cell's row, is its column, and is one of a few objects."""
    for place in range(given):
        names = [
            [own.instance.objects[o] for own in group for o in own.arguments[:, place]] for group in groups
        ]
        numbers = [numbers_of(own) - origin for own in names]
        distinct = sorted({name for own in names for name in own})
        if not np.isnan(np.concatenate(numbers)).any():
            pairs = list(zip(numbers, boards.blocks, strict=True))
            rows = [pack(own == np.arange(block.rows)[:, None, None]) for own, block in pairs]
            columns = [pack(own == np.arange(block.columns)[None, :, None]) for own, block in pairs]
            yield Condition((Literal(EQUALS, (place, ROW)),)), boards.joined(rows)
            yield Condition((Literal(EQUALS, (place, COLUMN)),)), boards.joined(columns)
        for name in distinct if len(distinct) <= _MOST_ARGUMENTS else ():
            is_it = [pack(np.array([other == name for other in own])) for own in names]
            yield Condition((Literal(EQUALS, (place, name)),)), boards.joined(is_it)


def _named_cells(arguments: Mapping[Condition, Bits]) -> dict[Condition, Bits]:
    """Return where one argument is the cell's row, and another its column."""
    rows, columns = ([own for own in arguments if axis in own.free] for axis in (ROW, COLUMN))
    pairs = ((row, column) for row in rows for column in columns if row.free.isdisjoint(column.free))
    return {all_of(pair): arguments[pair[0]] & arguments[pair[1]] for pair in pairs}

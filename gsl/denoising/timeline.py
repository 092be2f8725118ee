"""Stretches of logs laid side by side, so that one array operation moves every atom on by one step."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsl.bits import Bits, Bools, Floats, Ints, at_states, full
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal
from gsl.values.graphs import Dataset, Instance, Relation
from gsl.values.logs import NO_OBJECT, Log

_LONGEST_STRETCH = 256  # steps
_UNLISTED_PER_LISTED = 30  # how many atoms that were never read as true are kept beside each that was
_ALWAYS_ROOM = 200
_NO_PLACE = -(1 << 56)  # in a key, for an object that never stands there


class Lexicon:
    """The predicates by number. Each place of each has a number too; `padding` is that of no place."""

    def __init__(self, data: Dataset) -> None:
        logs = [instance for instance in data.instances if instance.log is not None]
        arities = {name: r.arity for i in logs for part in _parts(i) for name, r in part.items()}
        self.names = sorted(arities)
        self.arities = [arities[name] for name in self.names]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.labels = data.labels
        self.constants = tuple(dict.fromkeys(name for instance in logs for name in instance.constants))
        self.padding = sum(self.arities)
        self.places = np.full(
            (len(self.names), max([1, *self.arities])), self.padding
        )  # [predicates, widest]
        for row, arity, end in zip(self.places, self.arities, np.cumsum(self.arities), strict=True):
            row[:arity] = range(end - arity, end)
        self.steady = np.array([all(_is_steady(i, name) for i in logs) for name in self.names], np.bool_)

    def has(self, literal: Literal) -> bool:
        number = self.numbers.get(literal.predicate)
        return number is not None and self.arities[number] == len(literal.args)


def _parts(instance: Instance) -> tuple[Mapping[str, Relation], ...]:
    return instance.relations, instance.unknown, instance.denied or {}


def _listed(instance: Instance, name: str) -> Ints:
    """[atoms, arity]: those that the instance says anything about."""
    parts = [part[name].args for part in _parts(instance) if name in part]
    return np.concatenate(parts) if parts else np.zeros((0, 0), np.int64)


def _is_steady(instance: Instance, name: str) -> bool:
    """Whether each atom was read in every scene, and always alike."""
    relation = instance.relations.get(name)
    read = instance.denied is None and name not in instance.unknown
    return read and (relation is None or bool((relation.bits == full(len(instance.states))).all()))


class Atoms:
    """An instance's atoms: every tuple of objects that were seen in each place or, if too many, those listed.

    An atom's key is the `base` of its predicate plus the `share` of each of its objects.
    """

    def __init__(self, instance: Instance, lexicon: Lexicon) -> None:
        self.instance = instance
        self.share = np.full((lexicon.padding + 1, len(instance.objects) + 1), _NO_PLACE)
        self.share[lexicon.padding] = 0
        self.base = np.full(len(lexicon.names), _NO_PLACE)
        width, self.end = lexicon.places.shape[1], 0
        seen = {
            place: np.bincount(column, minlength=len(instance.objects)) > 0
            for number, name in enumerate(lexicon.names)
            for place, column in zip(lexicon.places[number], _listed(instance, name).T, strict=False)
        }
        self.occupants = np.ones(lexicon.padding + 1, np.int64)
        self.occupants[list(seen)] = [max(1, objects.sum()) for objects in seen.values()]
        logged = instance.log.arguments if instance.log is not None else np.zeros((0, 0), np.int64)
        labels = instance.log.label if instance.log is not None else np.zeros(0, np.int64)
        given = (column for label in np.unique(labels) for column in logged[labels == label].T)
        kinds = [
            *seen.values(),
            *(np.bincount(c[c >= 0], minlength=len(instance.objects)) > 0 for c in given),
        ]
        self._kinds = np.array(kinds, np.bool_).reshape(len(kinds), len(instance.objects))
        typical = [np.zeros(0, np.bool_)]
        keys, args = [np.zeros(0, np.int64)], [np.zeros((0, width), np.int64)]
        for number, name in enumerate(lexicon.names):
            if len(listed := _listed(instance, name)):
                occupants = [seen[place] for place in lexicon.places[number, : listed.shape[1]]]
                cells = self._admit(number, listed, occupants, lexicon)
                own, first = np.unique(self._keys(number, cells, lexicon), return_index=True)
                keys.append(own)
                typical.append(
                    np.all([o[c] for o, c in zip(occupants, cells[first].T, strict=True)], axis=0).reshape(-1)
                )
                args.append(np.pad(cells[first], ((0, 0), (0, width - cells.shape[1]))))
        self.keys, self.args = np.concatenate(keys), np.concatenate(args)
        self.typical = np.concatenate(typical)  # whether each of its objects was seen in its place
        present = np.flatnonzero(self.base >= 0)
        self.predicate = present[np.searchsorted(self.base[present], self.keys, "right") - 1]
        self._listed = [self._rows(part, lexicon) for part in _parts(instance)]

    def readings(self, states: Ints) -> np.ndarray:
        """[states, atoms]: 1 for true, -1 for false, and 0 for unknown."""
        found = np.full((len(self.keys), len(states)), -1 if self.instance.denied is None else 0, np.int8)
        for (rows, bits), value in zip(self._listed, (1, 0, -1), strict=True):
            found[rows] = np.where(at_states(bits, states), value, found[rows])
        return found.T

    def _admit(self, number: int, listed: Ints, seen: Sequence[Bools], lexicon: Lexicon) -> Ints:
        """An atom that is true only once may be missed, so objects like those seen in a place count too."""
        alike = [self._kinds[(self._kinds & objects).any(axis=1)].any(axis=0) for objects in seen]
        roomy = (
            math.prod(int(objects.sum()) for objects in alike)
            <= _UNLISTED_PER_LISTED * len(listed) / (2 * len(seen) or 1) + _ALWAYS_ROOM
        )
        occupants, size = (
            [
                np.flatnonzero(objects)
                for objects in (alike if roomy and not lexicon.steady[number] else seen)
            ],
            1,
        )
        for place, objects in zip(lexicon.places[number], occupants, strict=False):
            self.share[place, objects] = size * np.arange(len(objects))
            size *= len(objects)
        self.base[number], self.end = self.end, self.end + size
        if (
            lexicon.steady[number]
            or not occupants
            or size > _UNLISTED_PER_LISTED * len(listed) + _ALWAYS_ROOM
        ):
            return listed
        return np.stack(np.meshgrid(*occupants), axis=-1).reshape(size, -1)

    def _keys(self, number: int, cells: Ints, lexicon: Lexicon) -> Ints:
        keys: Ints = self.base[number] + self.share[lexicon.places[number, : cells.shape[1]], cells].sum(
            axis=1
        )
        return keys

    def _rows(self, part: Mapping[str, Relation], lexicon: Lexicon) -> tuple[Ints, Bits]:
        keys = [self._keys(lexicon.names.index(name), r.args, lexicon) for name, r in part.items()]
        nothing = full(len(self.instance.states))[None][:0]
        rows = self.keys.searchsorted(np.concatenate([self.keys[:0], *keys]))
        return rows, np.concatenate([nothing, *(relation.bits for relation in part.values())])


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive entries of one run."""

    atoms: Atoms
    log: Log
    entries: slice

    @property
    def states(self) -> Ints:
        """The scene before each entry, and the one after the last."""
        return np.append(self.log.source[self.entries], self.log.target[self.entries.stop - 1])

    @property
    def steps(self) -> int:
        return int(self.entries.stop - self.entries.start)


def stretches(data: Dataset, lexicon: Lexicon) -> Iterator[Stretch]:
    """All entries of all logs, in order."""
    for instance in data.instances:
        if (log := instance.log) is not None and len(log):
            checkpoint()
            atoms, starts = Atoms(instance, lexicon), np.flatnonzero(~log.continues).tolist()
            for start, stop in zip(starts, [*starts[1:], len(log)], strict=True):
                cuts = (
                    np.linspace(start, stop, 1 + math.ceil((stop - start) / _LONGEST_STRETCH))
                    .astype(int)
                    .tolist()
                )
                yield from (Stretch(atoms, log, slice(*ends)) for ends in pairwise(cuts))


class Action(NamedTuple):
    """What the entries that share their schemas have in common."""

    label: str
    given: int  # how many arguments they name


@dataclass(frozen=True, eq=False)
class Steps:
    """Entries of one label that did not fail."""

    stretch: Ints  # [steps]
    time: Ints  # [steps]
    given: Ints  # [steps, given]: the arguments

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, keep: Ints | Bools | slice) -> "Steps":
        return Steps(self.stretch[keep], self.time[keep], self.given[keep])


class Timeline:
    """A *row* is one atom in one stretch. The last row, `absent`, stands for all atoms that have none."""

    def __init__(self, stretches: Sequence[Stretch], lexicon: Lexicon) -> None:
        self.stretches, self.lexicon = stretches, lexicon
        sizes = [len(stretch.atoms.keys) for stretch in stretches]
        self.first = np.cumsum([0, *sizes])  # the first row of each stretch
        self.absent = int(self.first[-1])
        self.predicate = np.concatenate([*(s.atoms.predicate for s in stretches), [0]])  # [rows]
        self.args = np.concatenate(
            [*(s.atoms.args for s in stretches), lexicon.places[:1] * 0]
        )  # [rows, widest]
        self.typical = np.concatenate([*(s.atoms.typical for s in stretches), [False]])  # [rows]
        lengths = np.append(np.repeat([stretch.steps for stretch in stretches], sizes), -1)
        self.lasts = np.arange(1 + lengths.max())[:, None] <= lengths  # [times, rows]: whether it has a scene
        self.readings = np.zeros(self.lasts.shape, np.int8)  # [times, rows]
        for stretch, first, size in zip(stretches, self.first, sizes, strict=False):
            checkpoint()
            self.readings[: stretch.steps + 1, first : first + size] = stretch.atoms.readings(stretch.states)
        distinct = {atoms: n for n, atoms in enumerate(dict.fromkeys(s.atoms for s in stretches))}
        widest = max(atoms.share.shape[1] for atoms in distinct)
        self._owner = np.array([distinct[stretch.atoms] for stretch in stretches])
        self._shares = np.stack(
            [np.pad(a.share, ((0, 0), (0, widest - a.share.shape[1])), "edge") for a in distinct]
        )
        offsets = np.cumsum([0, *(stretch.atoms.end for stretch in stretches)])
        self._bases = np.stack([s.atoms.base + offset for s, offset in zip(stretches, offsets, strict=False)])
        self._keys = np.concatenate(
            [*(s.atoms.keys + o for s, o in zip(stretches, offsets, strict=False)), offsets[-1:]]
        )
        self._named: dict[str, Ints] = {}
        # [times - 1, stretches]: each entry's, and one past the last label for a failure or no entry.
        self.label = np.full((len(self.lasts) - 1, len(stretches)), len(lexicon.labels))
        for column, stretch in zip(self.label.T, stretches, strict=True):
            log, own = stretch.log, np.array([lexicon.labels.index(name) for name in stretch.log.labels])
            tried = np.flatnonzero(~log.failed[stretch.entries])
            column[tried] = own[log.label[stretch.entries][tried]]
        owner = np.append(np.repeat(np.arange(len(stretches)), sizes), 0)
        # The first row of each block of one stretch and predicate, and each block's cell in a table of rates.
        self._blocks = np.flatnonzero(np.diff(owner * len(lexicon.names) + self.predicate, prepend=-1))
        self._cells = self.label[:, owner[self._blocks]] * len(lexicon.names) + self.predicate[self._blocks]

    def spread(self, table: np.ndarray) -> np.ndarray:
        """[labels + 1, predicates] to [times - 1, rows]."""
        sizes = np.diff(self._blocks, append=self.absent + 1)
        return np.repeat(table.astype(np.float32).ravel()[self._cells], sizes, axis=1)

    def totals(self, values: np.ndarray) -> Floats:
        """The sums of [times - 1, rows] by [labels + 1, predicates]."""
        shape = len(self.lexicon.labels) + 1, len(self.lexicon.names)
        sums = np.add.reduceat(values, self._blocks, axis=1, dtype=np.float64)
        return np.asarray(np.bincount(self._cells.ravel(), sums.ravel(), math.prod(shape)), float).reshape(
            shape
        )

    def named(self, name: str) -> Ints:
        """[stretches]: the object's number in each."""
        if name not in self._named:
            each = (stretch.atoms.instance.objects for stretch in self.stretches)
            self._named[name] = np.array([own.index(name) if name in own else NO_OBJECT for own in each])
        return self._named[name]

    def rows(self, stretch: Ints, objects: Ints, atoms: Sequence[Literal]) -> Ints:
        """[bindings, atoms]. `objects` is [bindings, variables]."""
        names = list(dict.fromkeys(t for x in atoms for t in x.args if isinstance(t, str)))
        place = {name: objects.shape[1] + k for k, name in enumerate(names)}
        columns = np.full((len(atoms), self.lexicon.places.shape[1]), -1)
        for row, atom in zip(columns, atoms, strict=True):
            row[: len(atom.args)] = [place[t] if isinstance(t, str) else t for t in atom.args]
        predicates = np.array([self.lexicon.numbers[x.predicate] for x in atoms], np.int64)
        objects = np.column_stack([objects, *(self.named(name)[stretch] for name in names), 0 * stretch])
        keys = self._bases[stretch[:, None], predicates]
        for places, column in zip(self.lexicon.places[predicates].T, columns.T, strict=True):
            keys = keys + self._shares[self._owner[stretch][:, None], places, objects[:, column]]
        rows = np.minimum(self._keys.searchsorted(keys), self.absent)
        return np.where(self._keys[rows] == keys, rows, self.absent)

    def fits(self, steps: Steps, objects: Ints) -> Bools:
        """[places, columns]: whether in most steps the column's object is one that stands in the place."""
        shares = self._shares[self._owner[steps.stretch][:, None], :, objects]
        return np.asarray((shares >= 0).mean(axis=0).T >= 0.5)

    @cached_property
    def occupants(self) -> Ints:
        """[stretches, places]: how many objects were seen in each, and at least 1."""
        return np.stack([stretch.atoms.occupants for stretch in self.stretches])

    @cached_property
    def steps(self) -> dict[Action, Steps]:
        parts: dict[Action, list[tuple[Ints, Ints, Ints]]] = {}
        for number, stretch in enumerate(self.stretches):
            labels, given = self.label[: stretch.steps, number], stretch.log.arguments[stretch.entries]
            counts = (given != NO_OBJECT).sum(axis=1)
            for label, count in set(zip(labels.tolist(), counts.tolist(), strict=True)):
                if label < len(self.lexicon.labels):
                    times = np.flatnonzero((labels == label) & (counts == count))
                    parts.setdefault(Action(self.lexicon.labels[label], count), []).append(
                        (np.full(len(times), number), times, given[times, :count].astype(np.int64))
                    )
        return {key: Steps(*map(np.concatenate, zip(*parts[key], strict=True))) for key in sorted(parts)}

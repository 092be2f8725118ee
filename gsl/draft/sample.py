"""The part of the data that a draft is built from, laid out as one instance.

The states of all instances stand side by side, so one array operation serves them all. An object that every
instance has keeps one number; the others share the remaining numbers, and PRESENT says where each exists.
"""

import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gsl.bits import Bools, Ints, at_states, first_equal, scatter
from gsl.pool.constants import locate
from gsl.running.clock import checkpoint
from gsl.values.domains import Constant
from gsl.values.graphs import Dataset, Instance, Relation
from gsl.values.scenes import Scene

PRESENT = ""  # no scene predicate has this name

_ENTRIES = 6000
_ENTRIES_OF_A_LABEL = 40
_EXPANDED_STATES = 120
_STATES_OF_A_LABEL = 12
_BRANCHING = 7  # with more transitions than this from a state, fewer states are taken


class Place(NamedTuple):
    """An entry of a log, or an expanded state of a graph."""

    instance: int
    position: int


@dataclass(frozen=True)
class Step:
    """A step of a log or a transition of a graph. States and objects have the sample's numbers."""

    label: str
    given: tuple[int, ...]
    source: int
    target: int
    weight: int = field(compare=False)  # how often the log has it, or the transition's count
    place: Place = field(compare=False)


@dataclass(frozen=True, eq=False)
class Sample:
    instance: Instance
    constants: tuple[Constant, ...]  # they are the first objects
    named: Mapping[str, int]  # the other objects that every instance has
    steps: Sequence[Step]
    refusals: Mapping[str, list[Ints]]  # by label: tables [refusals, 1 + given] of a state and arguments
    visits: Ints  # [states]: how often an action was chosen there
    urgent: Bools  # [states]: whether an earlier draft failed there
    owner: Ints  # [states]: the instance that each comes from
    origin: Ints  # [states]: its number there
    numbers: Mapping[int, Ints]  # by instance: the sample's number for each of its objects

    def scene(self, data: Dataset, state: int) -> Scene:
        return data.instances[int(self.owner[state])].scene(int(self.origin[state]))

    def names(self, data: Dataset, state: int, objects: Iterable[int]) -> tuple[str, ...]:
        """What the state's own instance calls the objects."""
        owner = int(self.owner[state])
        names = dict(zip(self.numbers[owner].tolist(), data.instances[owner].objects, strict=True))
        return tuple(names[o] for o in objects)


def first_places(data: Dataset, seed: int) -> set[Place]:
    """A fair share of the data, and some more of each label in case that it is rare."""
    chance = random.Random(seed)
    places: set[Place] = set()
    graphs = [instance for instance in data.instances if instance.log is None]
    branching = sum(i.transition_count for i in graphs) / max(1, sum(int(i.expanded.sum()) for i in graphs))
    share = min(1, _BRANCHING / max(1, branching))
    for of_logs, fair, extra in (
        (True, _ENTRIES, _ENTRIES_OF_A_LABEL),
        (False, math.ceil(share * _EXPANDED_STATES), math.ceil(share * _STATES_OF_A_LABEL)),
    ):
        everything: list[tuple[int, Ints]] = []
        by_label: dict[tuple[str, bool], list[tuple[int, Ints]]] = {}
        for number, instance in enumerate(data.instances):
            if (instance.log is not None) == of_logs:
                log = instance.log
                everything.append((number, np.arange(len(log)) if log else np.flatnonzero(instance.expanded)))
                for key, positions in _by_label(instance):
                    by_label.setdefault(key, []).append((number, positions))
        places.update(_some(everything, fair, chance, evenly=not of_logs))
        for key in sorted(by_label):
            places.update(_some(by_label[key], extra, chance, evenly=not of_logs))
    return places


def _by_label(instance: Instance) -> Iterator[tuple[tuple[str, bool], Ints]]:
    for label, edges in instance.edges.items():
        yield (label, False), np.flatnonzero(np.bincount(edges.source))
    if (log := instance.log) is not None:
        kinds = 2 * log.label + log.refused
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            yield (log.labels[kind // 2], bool(kind % 2)), np.flatnonzero(kinds == kind)


def _some(parts: Sequence[tuple[int, Ints]], count: int, chance: random.Random, evenly: bool) -> list[Place]:
    """Up to `count` of the positions. `evenly` gives a small instance as many as a large one."""
    if evenly:
        share = -(-count // max(1, len(parts)))
        return [place for part in parts for place in _some([part], share, chance, evenly=False)]
    if not parts:
        return []
    owners = np.repeat([number for number, _ in parts], [len(positions) for _, positions in parts])
    chosen = chance.sample(range(len(owners)), count) if count < len(owners) else slice(None)
    positions = np.concatenate([positions for _, positions in parts])
    return list(map(Place, owners[chosen].tolist(), positions[chosen].tolist()))


def take(
    data: Dataset, places: Iterable[Place], constants: Sequence[Constant], urgent: Iterable[Place] = ()
) -> Sample:
    """The sample of these places, and of the `urgent` ones."""
    urgent = set(urgent)
    positions: dict[int, list[int]] = {}
    for place in sorted({*places, *urgent}):
        positions.setdefault(place.instance, []).append(place.position)
    located = {number: locate(constants, data.instances[number]) for number in positions}
    shared = set.intersection(*(set(instance.objects) for instance in data.instances))
    shared -= {data.instances[n].objects[o] for n, objects in located.items() for o in objects.values()}
    merger = _Merger(len(constants), sorted(shared), urgent)
    for number, chosen in positions.items():
        checkpoint()
        merger.add(number, data.instances[number], np.array(chosen), [*located[number].values()])
    return merger.sample(tuple(constants))


class _Merger:
    def __init__(self, constants: int, shared: Sequence[str], urgent: set[Place]) -> None:
        self._named = {name: constants + number for number, name in enumerate(shared)}
        self._first_free, self._urgent_places = constants + len(shared), urgent
        self._objects = 0
        self._owner: list[int] = []
        self._origin: list[int] = []
        self._numbers: dict[int, Ints] = {}
        self._atoms: dict[str, list[tuple[Ints, Ints, Ints]]] = {}  # args, and the row and state of each bit
        self._steps: dict[Step, int] = {}
        self._refusals: dict[tuple[str, int], dict[tuple[int, ...], None]] = {}
        self._visits: Counter[int] = Counter()
        self._expanded: list[int] = []
        self._urgent: list[int] = []

    def add(self, number: int, instance: Instance, positions: Ints, constants: Sequence[int]) -> None:
        numbers = np.array([self._named.get(name, -1) for name in instance.objects], np.int64)
        numbers[list(constants)] = np.arange(len(constants))
        numbers[numbers < 0] = self._first_free + np.arange((numbers < 0).sum())
        self._objects = max(self._objects, len(numbers))
        local: dict[int, int] = {}

        def state(own: int) -> int:
            return local.setdefault(own, len(self._owner) + len(local))

        for position in positions.tolist():
            place = Place(number, position)
            source = state(position if instance.log is None else int(instance.log.source[position]))
            self._visits[source] += 1
            self._urgent += [source] * (place in self._urgent_places)
            if (log := instance.log) is None:
                self._expanded.append(source)
                for label, all_edges in instance.edges.items():
                    edges = all_edges.leaving(position)
                    for target, count in zip(edges.target.tolist(), edges.count.tolist(), strict=True):
                        self._steps[Step(label, (), source, state(target), 0, place)] = count
                continue
            label, target = log.labels[log.label[position]], state(int(log.target[position]))
            given = tuple(int(numbers[o]) for o in log.given(position))
            if log.failed[position] or source == target:
                self._refusals.setdefault((label, len(given)), {})[(source, *given)] = None
            else:
                step = Step(label, given, source, target, 0, place)
                self._steps[step] = self._steps.get(step, 0) + 1
        states, first = np.array(list(local), np.int64), len(self._owner)
        for name, relation in instance.relations.items():
            rows, columns = np.nonzero(at_states(relation.bits, states))
            self._atoms.setdefault(name, []).append((numbers[relation.args], rows, first + columns))
        rows, columns = np.indices((len(numbers), len(states))).reshape(2, -1)
        self._atoms.setdefault(PRESENT, []).append((numbers[:, None], rows, first + columns))
        self._owner += [number] * len(states)
        self._origin += local
        self._numbers[number] = numbers

    def sample(self, constants: tuple[Constant, ...]) -> Sample:
        count = len(self._owner)
        visits, flags = np.zeros(count, np.int64), np.zeros((3, count), np.bool_)
        visits[list(self._visits)] = list(self._visits.values())
        expanded, urgent, goals = flags
        expanded[self._expanded], urgent[self._urgent] = True, True
        relations = {name: _relation(self._atoms[name], count) for name in sorted(self._atoms)}
        instance = Instance(
            name="sample",
            objects=tuple(map(str, range(self._objects))),
            states=tuple(map(str, range(count))),
            relations=relations,
            edges={},
            expanded=expanded,
            goals=goals,
        )
        steps = [Step(s.label, s.given, s.source, s.target, n, s.place) for s, n in self._steps.items()]
        refusals: dict[str, list[Ints]] = {}
        for (label, _), rows in self._refusals.items():
            refusals.setdefault(label, []).append(np.array(list(rows), np.int64))
        owner, origin = np.array(self._owner, np.int64), np.array(self._origin, np.int64)
        return Sample(
            instance, constants, self._named, steps, refusals, visits, urgent, owner, origin, self._numbers
        )


def _relation(parts: Sequence[tuple[Ints, Ints, Ints]], states: int) -> Relation:
    args = np.concatenate([args for args, _, _ in parts])
    starts = np.cumsum([0, *(len(args) for args, _, _ in parts)])
    rows = np.concatenate([start + rows for start, (_, rows, _) in zip(starts, parts, strict=False)])
    bits = scatter(first_equal(args)[rows], np.concatenate([part[2] for part in parts]), len(args), states)
    somewhere = bits.any(axis=1)
    return Relation(args[somewhere], bits[somewhere])

"""Decoded values as logs again, and as states in which conditions can be read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gsl.bits import Bits, Bools, Ints, first_equal, pack, transpose
from gsl.denoising.timeline import Lexicon, Stretch, Timeline
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.graphs import Instance, Relation
from gsl.values.logs import NO_OBJECT


def by_stretch(timeline: Timeline, truth: Bools) -> dict[Stretch, Bits]:
    """Each is [scenes, words of atoms]."""
    spans = zip(timeline.stretches, timeline.first, timeline.first[1:], strict=False)
    return {stretch: pack(truth[: stretch.steps + 1, first:stop]) for stretch, first, stop in spans}


def rebuilt(own: Sequence[Stretch], values: Mapping[Stretch, Bits], lexicon: Lexicon) -> Instance:
    """Stretches of one instance with these values, entry by entry. Equal scenes are one state again."""
    atoms, log = own[0].atoms, own[0].log
    instance, scenes = atoms.instance, np.concatenate([values[stretch] for stretch in own])
    read = np.concatenate([stretch.states for stretch in own])
    numbers = [first_equal(quantity.values.T[read]) for quantity in instance.numbers.values()]
    keys = np.column_stack([scenes, *(column.astype(np.uint64) for column in numbers)])
    kept, state = np.unique(first_equal(keys), return_inverse=True)
    origin = read[kept].tolist()
    is_last = np.zeros(len(scenes), np.bool_)
    is_last[np.cumsum([stretch.steps + 1 for stretch in own]) - 1] = True
    source = np.flatnonzero(~is_last)
    entries = np.concatenate([np.arange(s.entries.start, s.entries.stop) for s in own])
    bits, relations = transpose(scenes[kept], len(atoms.keys)), {}
    for number, (name, arity) in enumerate(zip(lexicon.names, lexicon.arities, strict=True)):
        rows = np.flatnonzero(atoms.predicate == number)
        rows = rows[bits[rows].any(axis=1)]
        if len(rows := rows[np.lexsort(atoms.args[rows].T[::-1])]):
            relations[name] = Relation(atoms.args[rows, :arity], bits[rows])
    return replace(
        instance,
        states=tuple(instance.states[s] for s in origin),
        relations=relations,
        expanded=np.zeros(len(kept), np.bool_),
        goals=np.zeros(len(kept), np.bool_),
        boxes={number: instance.boxes[s] for number, s in enumerate(origin) if s in instance.boxes},
        log=replace(
            log,
            source=state[source],
            target=state[source + 1],
            continues=log.continues[entries] & ~is_last[source - 1],
            **{name: getattr(log, name)[entries] for name in ("label", "arguments", "failed", "number")},
        ),
        numbers={name: replace(q, values=q.values[:, origin]) for name, q in instance.numbers.items()},
        unknown={},
        denied=None,
    )


class Scenes:
    """The values of a timeline. States number objects across all stretches, and a timeline within each."""

    def __init__(self, timeline: Timeline, truth: Bools) -> None:
        self._timeline, self._truth = timeline, truth

    @cached_property
    def instances(self) -> list[Instance]:
        """One for each stretch."""
        values = by_stretch(self._timeline, self._truth)
        return [rebuilt([stretch], values, self._timeline.lexicon) for stretch in values]

    @cached_property
    def states(self) -> States:
        """The scene before each entry, stretch by stretch."""
        return States.of_instances([(i, i.log.source) for i in self.instances if i.log is not None])

    def bindings(self, stretch: Ints, times: Ints, objects: Ints) -> Bindings:
        first = np.cumsum([0, *(own.steps for own in self._timeline.stretches)])
        return Bindings.of(first[stretch] + times, self._numbers[0][stretch[:, None], objects])

    def local(self, stretch: Ints, objects: Ints) -> Ints:
        """The timeline's numbers for [rows, variables] objects of the states."""
        found: Ints = self._numbers[1][stretch[:, None], objects]
        return found

    @cached_property
    def _numbers(self) -> Ints:
        """[2, stretches, objects + 1]: from the timeline's to those of the states, and back."""
        found = np.full((2, len(self.instances), len(self.states.objects) + 1), NO_OBJECT)
        for stretch, instance in enumerate(self.instances):
            own = [self.states.numbers[name] for name in instance.objects]
            found[0, stretch, : len(own)], found[1, stretch, own] = own, range(len(own))
        return found

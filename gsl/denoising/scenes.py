"""Turns the decoded values of a timeline back into logs, and into states in which conditions can be read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gsl.bits import Bits, Bools, Ints, first_equal, pack, transpose
from gsl.denoising.atoms import AtomTable, Vocabulary
from gsl.denoising.timeline import Segment, Timeline
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.graphs import Instance, Relation
from gsl.values.logs import NO_OBJECT, Log


def packed_by_segment(timeline: Timeline, values: Bools) -> dict[Segment, Bits]:
    """Split [times, rows] values by segment, each as [scenes, words] with a bit for each atom."""
    return {
        segment: pack(values[: segment.length + 1, first:stop])
        for segment, (first, stop) in zip(timeline.segments, pairwise(timeline.first_row), strict=True)
    }


def rebuilt(segments: Sequence[Segment], values: Mapping[Segment, Bits], vocabulary: Vocabulary) -> Instance:
    """Build an instance whose log has the entries of these segments, and whose scenes have these values.

    The segments are of one instance. Scenes that are equal in their atoms and numbers become one state.
    """
    atoms = segments[0].atoms
    instance = atoms.instance
    scenes = np.concatenate([values[segment] for segment in segments])
    old_states = np.concatenate([segment.states for segment in segments])
    numbers = [first_equal(q.values.T[old_states]).astype(np.uint64) for q in instance.numbers.values()]
    distinct, new_states = np.unique(first_equal(np.column_stack([scenes, *numbers])), return_inverse=True)
    origins = old_states[distinct].tolist()
    return replace(
        instance,
        states=tuple(instance.states[old] for old in origins),
        relations=_relations(scenes[distinct], atoms, vocabulary),
        expanded=np.zeros(len(distinct), np.bool_),
        goals=np.zeros(len(distinct), np.bool_),
        boxes={new: instance.boxes[old] for new, old in enumerate(origins) if old in instance.boxes},
        log=_log(segments, new_states),
        numbers={name: replace(q, values=q.values[:, origins]) for name, q in instance.numbers.items()},
        unknown={},
        denied=None,
    )


def _relations(scenes: Bits, atoms: AtomTable, vocabulary: Vocabulary) -> dict[str, Relation]:
    """Collect for each predicate its atoms that are true in some scene, sorted by their arguments."""
    bits = transpose(scenes, len(atoms.keys))
    is_ever_true = bits.any(axis=1)
    relations = {}
    for predicate, (name, arity) in enumerate(zip(vocabulary.names, vocabulary.arities, strict=True)):
        kept = np.flatnonzero((atoms.predicate == predicate) & is_ever_true)
        if len(kept):
            kept = kept[np.lexsort(atoms.args[kept].T[::-1])]
            relations[name] = Relation(atoms.args[kept, :arity], bits[kept])
    return relations


def _log(segments: Sequence[Segment], states: Ints) -> Log:
    """Join the segments' entries into a log, given the state of each of their scenes."""
    log = segments[0].log
    entries = np.concatenate([np.arange(s.entries.start, s.entries.stop) for s in segments])
    ends_segment = np.zeros(len(states), np.bool_)
    ends_segment[np.cumsum([segment.length + 1 for segment in segments]) - 1] = True
    before = np.flatnonzero(~ends_segment)
    return replace(
        log,
        source=states[before],
        target=states[before + 1],
        # Two segments may decode the scene between them differently, so each starts a run.
        continues=log.continues[entries] & ~ends_segment[before - 1],
        label=log.label[entries],
        arguments=log.arguments[entries],
        failed=log.failed[entries],
        number=log.number[entries],
    )


class Scenes:
    """The decoded scenes of a timeline, in the form that `gsl.semantics` works on.

    `States` numbers the objects across all segments, and a timeline within each, so this class translates.
    """

    def __init__(self, timeline: Timeline, values: Bools) -> None:
        self._timeline = timeline
        self._values = values

    @cached_property
    def instances(self) -> list[Instance]:
        """Build one instance for each segment."""
        values = packed_by_segment(self._timeline, self._values)
        return [rebuilt([segment], values, self._timeline.vocabulary) for segment in values]

    @cached_property
    def states(self) -> States:
        """Collect the scene before each entry, segment by segment."""
        return States.of_instances([(i, i.log.source) for i in self.instances if i.log is not None])

    def bindings(self, segment: Ints, times: Ints, objects: Ints) -> Bindings:
        """Translate bindings on the timeline into bindings in `states`."""
        first_state = np.cumsum([0, *(each.length for each in self._timeline.segments)])
        to_states, _ = self._translations
        return Bindings.of(first_state[segment] + times, to_states[segment[:, None], objects])

    def timeline_objects(self, segment: Ints, objects: Ints) -> Ints:
        """Translate [bindings, variables] objects of `states` into those of the timeline."""
        _, to_timeline = self._translations
        return np.asarray(to_timeline[segment[:, None], objects])

    @cached_property
    def _translations(self) -> tuple[Ints, Ints]:
        """Build two [segments, objects + 1] tables: from the timeline's objects to the states', and back."""
        to_states = np.full((len(self.instances), len(self.states.objects) + 1), NO_OBJECT)
        to_timeline = to_states.copy()
        for segment, instance in enumerate(self.instances):
            numbers = [self.states.numbers[name] for name in instance.objects]
            to_states[segment, : len(numbers)] = numbers
            to_timeline[segment, numbers] = range(len(numbers))
        return to_states, to_timeline

"""A canonical order for a sample, so that no name and no order of the logs can break a tie in the search.

This is colour refinement (Weisfeiler and Leman). Objects, predicates, labels and states all start with one
colour. In each round, each takes a hash of the colours of all that it occurs with.
"""

from dataclasses import replace

import numpy as np

from gsl.bits import Ints
from gsl.induction.examples.sample import Sample
from gsl.semantics.fingerprints import Fingerprints, mixed
from gsl.semantics.states import Extension, States
from gsl.values.logs import NO_OBJECT

_ROUNDS = 3


def canonical(sample: Sample) -> Sample:
    """Return the sample with its objects, predicates, states and entries in the order of their colours."""
    colours, states = _Colours(sample), sample.states
    for _ in range(_ROUNDS):
        colours.refine()
    object_order = np.argsort(colours.objects[:-1], kind="stable")
    state_order = np.argsort(colours.states, kind="stable")
    new_object, new_state = np.append(np.argsort(object_order), NO_OBJECT), np.argsort(state_order)

    def rank(item: tuple[str, Extension]) -> tuple[int, ...]:
        """Put the plainest predicates first, and then those that change most."""
        name, extension = item
        sizes = np.bincount(extension.rows[:, 0], minlength=extension.versions)[extension.version]
        return extension.arity, -extension.versions, int(sizes.sum()), int(colours.predicates[name][0])

    relations, functions = (
        {name: _renumbered(e, new_object).at(state_order) for name, e in sorted(part.items(), key=rank)}
        for part in (states.relations, states.functions)
    )
    objects = tuple(states.objects[o] for o in object_order.tolist())
    renumbered = replace(
        sample,
        states=States(
            objects, relations, functions, _renumbered(states.universe, new_object).at(state_order)
        ),
        given=new_object[sample.given],
        source=new_state[sample.source],
        target=new_state[sample.target],
        expanded=np.sort(new_state[sample.expanded]),
        homes=sample.homes[state_order],
    )
    return renumbered.only(np.argsort(colours.entries, kind="stable"))


def _renumbered(extension: Extension, new_object: Ints) -> Extension:
    """Return the extension over the objects' new numbers, with its atoms in their order."""
    rows = np.column_stack([extension.rows[:, 0], new_object[extension.rows[:, 1:]]])
    order = np.lexsort(rows.T[::-1])
    values = None if extension.values is None else extension.values[order]
    return Extension(extension.version, rows[order], extension.versions, extension.objects, values)


class _Colours:
    """The colour of everything in a sample. The last colour of `objects` is that of NO_OBJECT."""

    def __init__(self, sample: Sample) -> None:
        self._sample, states = sample, sample.states
        self._extensions = {**states.relations, **states.functions}
        self.objects = np.zeros(len(states.objects) + 1, np.uint64)
        self.states = np.zeros(len(states), np.uint64)
        self.predicates = {name: np.zeros(1, np.uint64) for name in self._extensions}
        self.entries = mixed((2 * sample.count + sample.failed).astype(np.uint64))

    def refine(self) -> None:
        """Pass colours from atoms to states, on to entries, and then back to objects and predicates."""
        sample = self._sample
        atoms = {name: self._of_atoms(name) for name in self._extensions}
        for name, extension in self._extensions.items():
            self.states += mixed(_sums(extension.rows[:, 0], atoms[name], extension.versions))[
                extension.version
            ]
        labels = _sums(sample.label, self.entries, len(sample.labels))
        neighbours = [labels[sample.label], self.states[sample.source], self.states[sample.target]]
        for colours in (*neighbours, *self.objects[sample.given].T):
            self.entries = mixed(self.entries + colours)
        for end in (sample.source, sample.target):
            self.states = mixed(self.states + _sums(end, self.entries, len(self.states)))
        self._tell_objects(sample.given, self.entries)
        for name, extension in self._extensions.items():
            versions = _sums(extension.version, self.states, extension.versions)
            occurrences = mixed(atoms[name] + versions[extension.rows[:, 0]])
            self.predicates[name] = occurrences.sum(keepdims=True)
            self._tell_objects(extension.rows[:, 1:], occurrences)

    def _of_atoms(self, name: str) -> Fingerprints:
        """Return a colour for each true atom of a predicate, or for each fluent of a function."""
        extension = self._extensions[name]
        values = np.zeros(len(extension.rows)) if extension.values is None else extension.values
        colours = mixed(values.view(np.uint64) + self.predicates[name])
        for objects in extension.rows[:, 1:].T:
            colours = mixed(colours + self.objects[objects])
        return colours

    def _tell_objects(self, args: Ints, colours: Fingerprints) -> None:
        """Add the colour of each row to those of its arguments, differently for each position."""
        for position, objects in enumerate(args.T):
            np.add.at(self.objects, objects, mixed(colours + np.uint64(position)))


def _sums(owners: Ints, colours: Fingerprints, count: int) -> Fingerprints:
    """Add up the colours of each owner. A sum does not depend on their order."""
    found = np.zeros(count, np.uint64)
    np.add.at(found, owners, colours)
    return found

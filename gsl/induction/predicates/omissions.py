"""Proposing predicates and functions that a domain might do better to leave out. The score decides."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.induction.effects.lifting import with_changed_objects
from gsl.induction.effects.rules import changed_atoms
from gsl.induction.effects.shapes import formula
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Kind, Sample
from gsl.induction.score.domains import determines
from gsl.semantics.actions import Delta
from gsl.semantics.tables import numbered
from gsl.values.numbers import Fluent

_LEAST_CHANGES = 8
_FORMULAS = 4  # of one label


def suspects(examples: Examples) -> Iterator[tuple[str, str]]:
    """Yield each "clock", which ticks with every entry, and each "lawless" number, with that word."""
    sample = examples.sample
    for kind, delta in sample.kinds.items():
        if sample.total(delta.owner) >= _LEAST_CHANGES and kind.positive is None:
            labels = sample.label[delta.owner]
            lawful = sum(_lawful(examples, kind.name, delta[labels == label]) for label in np.unique(labels))
            if 2 * lawful < len(delta):
                yield kind.name, "lawless"
        elif kind.positive and _is_clock(examples, kind.name):
            yield kind.name, "clock"


def _is_clock(examples: Examples, name: str) -> bool:
    """Say whether every entry replaces an atom by the next, which nothing in the scene foretells."""
    sample, vocabulary = examples.sample, examples.vocabulary
    added, removed = sample.kinds[Kind(name, True)], sample.kinds.get(Kind(name, False))
    tried = np.flatnonzero(~sample.failed)
    if (
        removed is None
        or not np.array_equal(np.sort(added.owner), tried)
        or not np.array_equal(added.owner, removed.owner)
    ):
        return False
    elsewhere = vocabulary.occupants[[place[0] != name for place in vocabulary.places]].any(axis=0)
    is_unrelated = not np.asarray(elsewhere)[added.args[added.args != removed.args]].any()
    return (
        is_unrelated
        and len(numbered(removed.args)[0])
        == len(numbered(np.hstack([removed.args, added.args]))[0])
        >= _LEAST_CHANGES
    )


def _lawful(examples: Examples, function: str, delta: Delta) -> int:
    """Count the changes of a function under one label that a few common formulas give."""
    sample, (entries, step) = examples.sample, np.unique(delta.owner, return_inverse=True)
    steps = with_changed_objects(sample, sample.with_arguments(entries, int(sample.arity[entries].min())))
    rows = changed_atoms(steps, Delta(step, delta.args, delta.value))
    fluent = Fluent(function, tuple(range(steps.width, rows.width)))
    for _ in range(_FORMULAS):
        fits = formula(examples, fluent, rows)[2]
        if fits.all() or fits.sum() < max(3, len(delta) / 12):
            return len(delta) - (0 if fits.all() else len(rows))
        rows = rows[~fits]
    return len(delta) - len(rows)


def spare(sample: Sample) -> list[str]:
    """Return predicates that the others determine, and without which steps have fewer shapes."""
    # A number that never repeats would seem to determine everything.
    sample, found = replace(sample, states=sample.states.without(sample.states.functions)), list[str]()
    while True:
        counts = {
            name: shape_count(sample, [*found, name])
            for name in sample.states.relations
            if name in sample.dynamic
        }
        simplifying = (
            name
            for name in sorted(counts, key=counts.__getitem__)
            if counts[name] < shape_count(sample, found)
        )
        name = next((name for name in simplifying if determines(sample, [*found, name])), None)
        if name is None:
            return found
        found.append(name)


def shape_count(sample: Sample, ignored: list[str]) -> int:
    """Count the ways that labels have of changing a scene, by their numbers of changes of each kind."""
    return len(np.unique(sample.profiles(ignored)[sample.is_step]))

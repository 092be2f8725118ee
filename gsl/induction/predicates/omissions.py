"""Predicates and functions that change, but that a domain had better leave out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.effects.lifting import core, with_arguments
from gsl.induction.effects.linear import commonest_update, with_hidden_terms
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind, Sample
from gsl.semantics import fingerprints
from gsl.semantics.actions import Delta
from gsl.semantics.join import Bindings
from gsl.semantics.tables import numbered
from gsl.values.numbers import Fluent

_LEAST_TICKS = 8
_FORMULAS = 4  # of one label


def clocks(language: Language) -> Iterator[str]:
    """They change with every entry, whatever was done, and so would hide each refusal."""
    sample = language.sample
    tried = ~sample.failed
    if sample.count[tried].sum() < _LEAST_TICKS or len(np.unique(sample.label[tried])) < 2:
        return
    for kind, delta in sample.kinds.items():
        own = np.bincount(delta.owner, minlength=len(sample))
        if kind.positive is False or not (own[tried] > 0).all():
            continue
        if kind.positive is None:
            rest = sample.changes.sizes - own
            idle, busy = (set(sample.label[tried & side].tolist()) for side in (rest == 0, rest > 0))
            ticks = delta.value - sample.states.functions[kind.name].value(
                sample.source[delta.owner], list(delta.args.T)
            )
            is_single = len(numbered(delta.args)[0]) == 1
            if is_single and (
                (idle & busy and np.ptp(np.sign(ticks)) == 0) or (ticks.min() > 0 and np.ptp(ticks) < 1e-6)
            ):
                yield kind.name
        elif _is_counter(language, kind.name, delta):
            yield kind.name


def _is_counter(language: Language, name: str, added: Delta) -> bool:
    """Whether each of many atoms is always followed by the same, with nothing to say which that is."""
    sample = language.sample
    removed = sample.kinds.get(Kind(name, False))
    if removed is None or not np.array_equal(added.owner, removed.owner) or not added.args.shape[1]:
        return False
    values, pairs = (
        len(numbered(rows)[0]) for rows in (removed.args, np.column_stack([removed.args, added.args]))
    )
    elsewhere = np.asarray(language.occupants[[place[0] != name for place in language.places]].any(axis=0))
    return values == pairs >= _LEAST_TICKS and not elsewhere[added.args[added.args != removed.args]].any()


def lawless(language: Language) -> Iterator[str]:
    """Functions most of whose changes no few formulas give."""
    sample = language.sample
    for kind, delta in sample.kinds.items():
        if kind.positive is None and len(delta) >= _LEAST_TICKS:
            labels = sample.label[delta.owner]
            lawful = sum(
                _lawful(language, kind.name, delta[labels == label]) for label in np.unique(labels).tolist()
            )
            if 2 * lawful < len(delta):
                yield kind.name


def _lawful(language: Language, function: str, delta: Delta) -> int:
    """How many of one label's changes follow a formula that is cheaper than they are."""
    sample = language.sample
    entries, step = np.unique(delta.owner, return_inverse=True)
    rows = core(sample, with_arguments(sample, entries, int(sample.arity[entries].min())))[step]
    fluent = Fluent(function, tuple(range(rows.width, rows.width + delta.args.shape[1])))
    rows = Bindings(rows.state, np.column_stack([rows.objects, delta.args]), rows.origin, rows.weight)
    found = 0
    for attempt in range(_FORMULAS + 1):
        _, fits = commonest_update(language, fluent, rows, replace(rows, state=sample.target[rows.origin]))
        if not attempt and not fits.all():
            rows = with_hidden_terms(language, rows)
        elif fits.all() or fits.sum() >= max(3, len(delta) / 12):
            found, rows = found + int(fits.sum()), rows[~fits]
        if not len(rows):
            break
    return found


def spare(sample: Sample) -> list[str]:
    """Predicates that the others determine, and without which steps have fewer shapes."""
    states, found = len(np.unique(fingerprints.of_states(sample.states))), list[str]()
    while True:
        shapes = profiles(sample, found)
        options = [name for name in sample.states.relations if name in sample.dynamic and name not in found]
        for name in sorted(options, key=lambda name: profiles(sample, [*found, name])):
            if profiles(sample, [*found, name]) >= shapes:
                return found
            relations = {n: e for n, e in sample.states.relations.items() if n not in (*found, name)}
            if len(np.unique(fingerprints.of_states(replace(sample.states, relations=relations)))) == states:
                found.append(name)
                break
        else:
            return found


def profiles(sample: Sample, without: list[str]) -> int:
    """The ways that labels have of changing a scene, by the numbers of changes of each kind."""
    counts = [
        np.bincount(d.owner, minlength=len(sample))
        for kind, d in sample.kinds.items()
        if kind.name not in without
    ]
    return len(numbered(np.column_stack([sample.label, *counts])[sample.is_step])[0])


def price(language: Language, names: list[str]) -> float:
    """Of spelling out the changes of predicates, wherever a step leads to a scene that is new."""
    sample = language.sample
    first: Ints = np.unique(sample.target, return_index=True)[1]
    is_new: Bools = np.isin(np.arange(len(sample)), first)
    changes = sum(
        int(is_new[delta.owner].sum()) for kind, delta in sample.kinds.items() if kind.name in names
    )
    return settings.SCHEMA * len(names) + language.spelling * changes

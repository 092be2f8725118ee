"""Steps that the log may have wrong: another action's, with other arguments, or two in a row."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings, shapes
from gsl.induction.language import Language
from gsl.induction.lifting import Group, with_arguments
from gsl.induction.score import bernoulli
from gsl.induction.specialisation import most_specific
from gsl.running.clock import checkpoint
from gsl.semantics.actions import applicable, apply, between
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.steps import witnesses
from gsl.semantics.successors import named, names_in
from gsl.values.atoms import quote
from gsl.values.conditions import Condition
from gsl.values.domains import Schema

_RARE = 4  # suspects are at most one in so many of a label's steps
_PAIRS_TRIED = 12  # suspects
_MIDDLES = 40  # states between two steps


def commonest_schema(language: Language, label: int, steps: Ints, given: int) -> tuple[Schema | None, Ints]:
    """Of the label's commonest shape, with all positive preconditions, and the steps that it misses."""
    sample = language.sample
    if (group := _commonest_shape(language, steps, given)) is None:
        return None, steps[:0]
    name, width = sample.labels[label], group.steps.width
    deleted = Condition(tuple(x.negated() for e in group.effects for x in e.literals if not x.positive))
    others = np.setdiff1d(steps, group.entries)
    rows, bare = with_arguments(sample, others, given), Schema.of(name, width, deleted, group.effects)
    made = witnesses(sample.states, bare, rows, sample.target[others], sample.changes.sizes[others])
    others = np.delete(others, made.origin)
    is_rare = _RARE * sample.count[others].sum() <= sample.count[steps].sum() + 1
    schema = Schema.of(name, width, most_specific(language, group.steps), group.effects)
    return schema, others if is_rare else others[:0]


def _commonest_shape(language: Language, steps: Ints, given: int) -> Group | None:
    """A slip's own shape is more general, and would cover the true steps too."""
    sample = language.sample
    start, changes = with_arguments(sample, steps, given), sample.changes_of(steps)
    if not (groups := shapes.by_shape(language, start, changes, closed=True)):
        return None
    group = max(groups, key=lambda group: sample.count[group.entries].sum())
    rows = group.first_rows
    for hidden, argument in product(rows.objects.T[given:], rows.objects.T[:given]):
        if 0 < _RARE * (hidden != argument).sum() <= len(rows):
            return _commonest_shape(language, rows.origin[hidden == argument], given)
    return group


def slips(language: Language, label: str, suspects: Ints, schemas: Mapping[str, Schema]) -> dict[int, str]:
    """What each of the suspects looks like, if anything."""
    sample, found = language.sample, dict[int, str]()
    given = int(sample.arity[suspects].max(initial=0))

    def fitting(schema: Schema, arguments: int) -> list[int]:
        left = suspects[~np.isin(suspects, list(found))]
        rows = with_arguments(sample, left, arguments)
        found_rows = witnesses(sample.states, schema, rows, sample.target[left], sample.changes.sizes[left])
        return [int(entry) for entry in left[found_rows.origin]]

    for other, schema in schemas.items():
        if other != label:
            found |= dict.fromkeys(fitting(schema, 0), f"it looks like {quote(other)}")
    if given:
        found |= dict.fromkeys(fitting(schemas[label], 0), "it changes other objects than its arguments")
    for entry in [entry for entry in suspects.tolist() if entry not in found][:_PAIRS_TRIED]:
        if _is_two_steps(language, entry, schemas[label], list(schemas.values())):
            found[entry] = "it looks like two steps, so one may have been missed"
    return found


def _is_two_steps(language: Language, entry: int, first: Schema, schemas: Sequence[Schema]) -> bool:
    checkpoint()
    sample = language.sample
    start = with_arguments(sample, np.array([entry]), int(sample.arity[entry]))
    if (rows := next(applicable(sample.states, first, start), None)) is None:
        return False
    before, after = (sample.states.scene(int(end[entry])) for end in (sample.source, sample.target))
    changes = dict.fromkeys(
        named(sample.states, apply(sample.states, first.all_effects, rows[: 10 * _MIDDLES]))
    )
    middles = sorted((c.applied(before) for c in changes if c), key=lambda s: len(s.atoms ^ after.atoms))[
        :_MIDDLES
    ]
    states = States.of_scenes([*middles, after], names_in(schemas))
    sources, targets = np.arange(len(middles)), np.full(len(middles), len(middles))
    sizes = between(states, sources, targets).sizes
    return bool(middles) and any(
        len(witnesses(states, s, Bindings.of(sources), targets, sizes)) for s in schemas
    )


def price(language: Language, wrong: Ints, steps: Ints) -> float:
    """Of saying which steps are slips, and what they were instead."""
    sample = language.sample
    count, total = (float(sample.count[entries].sum()) for entries in (wrong, steps))
    return float(bernoulli(count, total - count)) + count * (settings.SLIP + math.log(len(sample.labels)))

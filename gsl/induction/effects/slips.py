"""Steps that the log may have wrong: another action's, with other arguments, or two in a row."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.effects import shapes
from gsl.induction.effects.lifting import Group, with_arguments
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind, Sample
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.score.codes import bernoulli
from gsl.running.clock import checkpoint
from gsl.semantics.actions import applicable, apply, between
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.semantics.steps import witnesses
from gsl.semantics.successors import named, names_in
from gsl.values.atoms import quote
from gsl.values.conditions import Condition
from gsl.values.domains import Schema

_RARE = 4  # suspects are at most one in so many of a label's steps
_PAIRS_TRIED = 12  # suspects
_MIDDLES = 40  # states between two steps


@dataclass(frozen=True, eq=False)
class _Commonest:
    """A label's commonest shape of change."""

    group: Group
    schema: Schema  # with the positive preconditions of all its steps
    others: Ints  # the steps that it misses, if those are rare


class Slips:
    """Each label's commonest schema is worked out when a step first looks wrong."""

    def __init__(self, language: Language) -> None:
        self._language, self._sample = language, language.sample
        self._commonest, self._usual = cache(self._find_commonest), cache(self._find_usual)

    def found(self, label: int, steps: Ints, is_irregular: bool) -> dict[int, str]:
        """What each of the steps that may be a slip looks like."""
        found = dict(self._impostors(label, steps))
        own = self._commonest(label) if is_irregular else None
        if own is not None and len(suspects := np.intersect1d(own.others, steps)):
            everyone = map(self._commonest, range(len(self._sample.labels)))
            schemas = {x.schema.label: x.schema for x in everyone if x is not None}
            found |= _accounts(self._language, own.schema.label, suspects, schemas)
        return found

    def price(self, wrong: Ints, steps: Ints) -> float:
        """Of saying which steps are slips, and what they were instead."""
        sample = self._sample
        count, total = (float(sample.count[entries].sum()) for entries in (wrong, steps))
        return float(bernoulli(count, total - count)) + count * (settings.SLIP + math.log(len(sample.labels)))

    def _impostors(self, label: int, steps: Ints) -> Iterator[tuple[int, str]]:
        """Steps that break the label's usual preconditions, and meet those of one with the same effects."""
        sample, kinds = self._sample, self._kinds
        twins = [other for other, own in enumerate(kinds) if other != label and own == kinds[label]]
        if not twins or not sample.arity[steps].any() or (own := self._commonest(label)) is None:
            return
        rows = own.group.first_rows
        odd = np.intersect1d(rows.origin[~holds(sample.states, self._usual(label).precondition, rows)], steps)
        for twin in twins if len(odd) else ():
            if self._commonest(twin) is not None:
                text = f"it looks like {quote(sample.labels[twin])}"
                yield from ((entry, text) for entry in _fitting(sample, self._usual(twin), odd, 0))

    @cached_property
    def _kinds(self) -> list[set[Kind]]:
        """By label, the kinds of change that most of its steps make."""
        sample = self._sample
        steps, found = np.bincount(sample.label, sample.is_step), [set[Kind]() for _ in sample.labels]
        for kind, delta in sample.kinds.items():
            making = np.bincount(sample.label[np.unique(delta.owner)], minlength=len(steps))
            for label in np.flatnonzero(2 * making > steps).tolist():
                found[label].add(kind)
        return found

    def _find_usual(self, label: int) -> Schema:
        """With the positive preconditions of nearly all its steps."""
        own = self._commonest(label)
        assert own is not None
        condition = most_specific(self._language, own.group.first_rows, nearly=True)
        return Schema.of(own.schema.label, own.schema.arity, condition, own.group.effects)

    def _find_commonest(self, label: int) -> _Commonest | None:
        language, sample = self._language, self._sample
        steps = np.flatnonzero((sample.label == label) & sample.is_step)
        given = int(sample.arity[steps].max(initial=0))
        steps = steps[sample.arity[steps] == given]
        if not len(steps) or (group := _commonest_shape(language, steps, given)) is None:
            return None
        name, width = sample.labels[label], group.steps.width
        deleted = Condition(tuple(x.negated() for e in group.effects for x in e.literals if not x.positive))
        others = np.setdiff1d(steps, group.entries)
        others = np.setdiff1d(
            others, _fitting(sample, Schema.of(name, width, deleted, group.effects), others, given)
        )
        is_rare = _RARE * sample.count[others].sum() <= sample.count[steps].sum() + 1
        schema = Schema.of(name, width, most_specific(language, group.steps), group.effects)
        return _Commonest(group, schema, others if is_rare else others[:0])


def _fitting(sample: Sample, schema: Schema, steps: Ints, given: int) -> list[int]:
    """The steps that the schema reproduces, with so many of their arguments."""
    rows = with_arguments(sample, steps, given)
    found = witnesses(sample.states, schema, rows, sample.target[steps], sample.changes.sizes[steps])
    return [int(entry) for entry in steps[found.origin]]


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


def _accounts(
    language: Language, label: str, suspects: Ints, schemas: Mapping[str, Schema]
) -> dict[int, str]:
    """What each of the suspects looks like, if anything."""
    sample, found = language.sample, dict[int, str]()
    given = int(sample.arity[suspects].max(initial=0))

    def fitting(schema: Schema, arguments: int) -> list[int]:
        return _fitting(sample, schema, suspects[~np.isin(suspects, list(found))], arguments)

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

"""Proposing steps that the log may have wrong: another action's, with other arguments, or two in a row."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from gsl.bits import Ints
from gsl.induction.effects.proposers import Steps
from gsl.induction.effects.shapes import by_shape
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import Group, by_arguments, reproduced_by
from gsl.induction.examples.sample import Kind
from gsl.induction.preconditions.bottom import most_specific
from gsl.running.clock import checkpoint
from gsl.semantics.actions import applicable, apply, between
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.semantics.steps import witnesses
from gsl.semantics.successors import named, names_in
from gsl.values.atoms import quote
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.effects import unconditional

_RARE = 4  # suspects are at most one in so many of a label's steps
_PAIRS_TRIED = 12  # suspects
_MIDDLES = 40  # states between two steps


@dataclass(frozen=True, eq=False)
class _Usual:
    """What a label usually does: its commonest shape of change, with its usual precondition."""

    group: Group
    schema: Schema
    suspects: Ints  # the steps of other shapes, if those are rare


class Slips:
    """Finds slips. What each label usually does is worked out when a step first looks wrong."""

    def __init__(self, examples: Examples) -> None:
        self._examples, self._sample, self._usual = examples, examples.sample, cache(self._find_usual)

    def among(self, steps: Steps) -> dict[int, str]:
        """Return the steps that may be slips, each with what it looks like."""
        label = steps.label
        if not len(label.steps):
            return {}
        found = dict(self._impostors(label.number, label.steps))
        # A hidden parameter beside the arguments may only stand in for one that the log has wrong.
        is_regular = (
            len(steps.plain_group.steps) == len(label.steps) and not 0 < label.given < steps.plain[0].width
        )
        usual = None if is_regular else self._usual(label.number)
        if usual is not None:
            found |= self._look_alikes(usual.schema, np.intersect1d(usual.suspects, label.steps))
        return found

    def _impostors(self, label: int, steps: Ints) -> Iterator[tuple[int, str]]:
        """Yield the steps that break their label's usual precondition, and meet that of a twin."""
        sample, kinds = self._sample, self._usual_kinds
        twins = [other for other in range(len(kinds)) if other != label and kinds[other] == kinds[label]]
        usual = self._usual(label) if twins and sample.arity[steps].any() else None
        if usual is None:
            return
        rows = usual.group.first_rows
        odd = np.intersect1d(rows.origin[~holds(sample.states, usual.schema.precondition, rows)], steps)
        for twin in filter(None, map(self._usual, twins if len(odd) else ())):
            for entry in reproduced_by(sample, twin.schema, odd, 0).origin.tolist():
                yield entry, f"it looks like {quote(twin.schema.label)}"

    @cached_property
    def _usual_kinds(self) -> list[set[Kind]]:
        """Return, for each label, the kinds of change that most of its steps make."""
        sample = self._sample
        steps, found = np.bincount(sample.label, sample.is_step), [set[Kind]() for _ in sample.labels]
        for kind, delta in sample.kinds.items():
            making = np.bincount(sample.label[np.unique(delta.owner)], minlength=len(steps))
            for label in np.flatnonzero(2 * making > steps).tolist():
                found[label].add(kind)
        return found

    def _find_usual(self, number: int) -> _Usual | None:
        """Return what the label usually does, if it ever does anything."""
        sample, label = self._sample, next(by_arguments(self._examples, number), None)
        if label is None or not len(label.steps):
            return None
        group = self._commonest_shape(label.steps, label.given)
        # A step whose adds were true already has another shape, but is no suspect.
        deleted = Condition(
            tuple(x.negated() for x in unconditional(group.effects).literals if not x.positive)
        )
        others = label.without(group.entries).beyond(
            [Schema.of(label.name, group.steps.width, deleted, group.effects)]
        )
        are_rare = _RARE * sample.total(others.steps) <= sample.total(label.steps) + 1
        precondition = most_specific(self._examples, group.first_rows, nearly=True)
        schema = Schema.of(label.name, group.steps.width, precondition, group.effects)
        return (
            _Usual(group, schema, others.steps if are_rare else others.steps[:0])
            if len(group.steps)
            else None
        )

    def _commonest_shape(self, steps: Ints, given: int) -> Group:
        """Return the steps of the commonest shape. A slip's own is more general, and would cover them too."""
        sample, start = self._sample, self._sample.with_arguments(steps, given)
        groups = by_shape(self._examples, start, sample.changes_of(steps), closed=True)
        group = max(groups, key=lambda group: sample.total(group.entries), default=Group(start[:0], given))
        rows = group.first_rows
        for hidden, argument in product(rows.objects.T[given:], rows.objects.T[:given]):
            if 0 < _RARE * (hidden != argument).sum() <= len(rows):
                return self._commonest_shape(rows.origin[hidden == argument], given)
        return group

    def _look_alikes(self, own: Schema, suspects: Ints) -> dict[int, str]:
        """Return what each of the suspects looks like, if anything."""
        sample, found = self._sample, dict[int, str]()
        labels = range(len(sample.labels) if len(suspects) else 0)
        schemas = [usual.schema for usual in map(self._usual, labels) if usual is not None]
        texts = {schema: f"it looks like {quote(schema.label)}" for schema in schemas if schema != own}
        if sample.arity[suspects].any():
            texts[own] = "it changes other objects than its arguments"
        for schema, text in texts.items():
            found = dict.fromkeys(reproduced_by(sample, schema, suspects, 0).origin.tolist(), text) | found
        for entry in [entry for entry in suspects.tolist() if entry not in found][:_PAIRS_TRIED]:
            if self._is_two_steps(entry, own, schemas):
                found[entry] = "it looks like two steps, so one may have been missed"
        return found

    def _is_two_steps(self, entry: int, first: Schema, schemas: list[Schema]) -> bool:
        """Say whether one schema, and then any, makes the changes of the entry."""
        checkpoint()
        sample = self._sample
        start = sample.with_arguments(np.array([entry]), int(sample.arity[entry]))
        rows = next(applicable(sample.states, first, start), start[:0].widened(first.arity))
        before, after = (
            sample.states.scene(int(sample.source[entry])),
            sample.states.scene(int(sample.target[entry])),
        )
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

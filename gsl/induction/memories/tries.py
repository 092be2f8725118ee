"""The entries of some logs in their order, with how each ended and what held before it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints
from gsl.semantics import fingerprints, steps
from gsl.semantics.actions import between
from gsl.semantics.join import Bindings, holds
from gsl.semantics.runs import spread
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.values.logs import NO_OBJECT

_ENTRIES = 6_000  # that memories are sought in
_LOGS = 200  # that those are taken from
_SCENES_LIFTED = 40  # of one label, from whose atoms its guards come
_MOST_GUARDS = 16  # of one label
_FEW_OBJECTS = 8  # in one argument, up to which a guard may name them


@dataclass(frozen=True, eq=False)
class Tries:
    """The first entries of the logs. Each array is [entries]."""

    states: States
    labels: tuple[str, ...]
    label: Ints
    arguments: Ints  # [entries, most arguments]
    source: Ints
    target: Ints  # the source, if the entry failed
    failed: Bools
    run: Ints
    is_common: Bools  # [objects]: whether most logs have it, so that a guard may name it

    @classmethod
    def of(cls, data: Dataset, schemas: Sequence[Schema]) -> "Tries":
        """Take the first entries of some logs. The states have the schemas' constants too."""
        logs = [(instance, instance.log) for instance in data.instances if instance.log]
        logs = [logs[number] for number in spread(len(logs), _LOGS).tolist()]
        share = min(1.0, _ENTRIES / sum(len(log) for _, log in logs))
        logs = [(instance, log.where(np.arange(len(log)) <= share * len(log))) for instance, log in logs]
        used = [np.unique([log.source, log.target]) for _, log in logs]
        states = States.of_instances(
            [(i, own) for (i, _), own in zip(logs, used, strict=True)], names_in(schemas)
        )
        width, parts, offset = max(log.arguments.shape[1] for _, log in logs), [], 0
        appearances = np.zeros(len(states.objects) + 1)
        for (instance, log), own in zip(logs, used, strict=True):
            numbers = np.array([*(states.numbers[name] for name in instance.objects), NO_OBJECT])
            padding = ((0, 0), (0, width - log.arguments.shape[1]))
            arguments = np.pad(numbers[log.arguments], padding, constant_values=NO_OBJECT)
            label = np.array([data.labels.index(name) for name in log.labels])[log.label]
            ends = (offset + own.searchsorted(end) for end in (log.source, log.target))
            parts.append((label, arguments, *ends, log.failed, ~log.continues))
            appearances[numbers] += 1
            offset += len(own)
        label, arguments, source, target, failed, begins = map(np.concatenate, zip(*parts, strict=True))
        target = np.where(failed, source, target)
        is_common = 2 * appearances[:-1] > len(logs)
        return cls(
            states, data.labels, label, arguments, source, target, failed, np.cumsum(begins), is_common
        )

    def __len__(self) -> int:
        return len(self.label)

    def with_alternatives(self) -> "Tries":
        """Put before each entry an action from elsewhere in its run, as a try that failed.

        What tells these from the entries is what tells the actor's choices.
        """
        first, stop = (self.run.searchsorted(self.run, side) for side in ("left", "right"))
        own = np.arange(len(self))
        action = np.column_stack([np.random.default_rng(0).integers(first, stop), own]).ravel()
        moment, is_alternative = own.repeat(2), np.arange(len(action)) % 2 == 0
        return replace(
            self,
            label=self.label[action],
            arguments=self.arguments[action],
            source=self.source[moment],
            target=np.where(is_alternative, self.source[moment], self.target[moment]),
            failed=is_alternative | self.failed[moment],
            run=self.run[moment],
        )

    @cached_property
    def is_seen(self) -> Bools:
        """Say which entries change the scene."""
        return np.asarray(self.source != self.target)

    @cached_property
    def arities(self) -> list[int]:
        """Return how many arguments all entries of each label name."""
        counts = (self.arguments != NO_OBJECT).sum(axis=1)
        return [int(min(counts[self.label == n], default=0)) for n in range(len(self.labels))]

    def rows(self, label: int) -> Bindings:
        """Return the state and the arguments of each entry of a label. `origin` is the entry."""
        own = np.flatnonzero(self.label == label)
        return replace(Bindings.of(self.source[own], self.arguments[own, : self.arities[label]]), origin=own)

    @cached_property
    def outcome(self) -> Ints:
        """Return a number that is equal for entries which do the same to their arguments. 0 is a refusal."""
        changes = between(self.states, self.source, self.target)
        lifted = {}
        for name, delta in (*changes.atoms.items(), *changes.numbers.items()):
            is_argument = delta.args[:, :, None] == self.arguments[delta.owner, None, :]
            places = (is_argument * (1 << np.arange(self.arguments.shape[1]))).sum(axis=2)
            value = delta.value
            if name in changes.numbers:
                value = np.nan_to_num(
                    value - self.states.functions[name].value(self.source[delta.owner], list(delta.args.T))
                )
            lifted[name] = replace(delta, args=places, value=value)
        prints = fingerprints.of_results(replace(changes, atoms=lifted, numbers={}))
        return np.where(self.is_seen, 1 + np.unique(prints, return_inverse=True)[1], 0)

    def is_mixed(self, label: int) -> bool:
        """Say whether it happened twice that an action ended otherwise than when first tried in its scene."""
        own = np.flatnonzero(self.label == label)
        scenes = np.unique(self._scenes[self.source[own]], return_inverse=True)[1]
        first, kind = numbered(np.column_stack([scenes, self.arguments[own]]))
        return bool((self.outcome[own] != self.outcome[own[first]][kind]).sum() > 1)

    @cached_property
    def _scenes(self) -> Ints:
        """Return [states], a number that is equal for equal scenes of different logs."""
        return fingerprints.of_states(self.states)

    def allowed(self, label: int, schemas: Sequence[Schema]) -> Bools:
        """Say which entries of a label one of its schemas applies to."""
        rows, own = self.rows(label), [schema for schema in schemas if schema.label == self.labels[label]]
        found = steps.tries(self.states, own, Bindings.of(rows.state, rows.objects))
        return found.changes | found.idles

    def guards(self, label: int) -> dict[Literal, Bools]:
        """Return literals about a label's arguments, each with [entries], whether it held before."""
        rows, found = self.rows(label), {}
        for literal in self._literals(rows):
            truth = np.zeros(len(self), np.bool_)
            truth[rows.origin] = holds(self.states, Condition((literal,)), rows)
            if 0 < truth.sum() < len(rows):
                found[literal] = truth
        about_arguments = sorted(found, key=lambda literal: not Condition((literal,)).free)
        return {literal: found[literal] for literal in about_arguments[:_MOST_GUARDS]}

    def _literals(self, rows: Bindings) -> Iterator[Literal]:
        """Yield the atoms of a few scenes with variables for the arguments, the commonest first."""
        names, counts = self.states.objects, Counter[Literal]()
        for place, column in enumerate(rows.objects.T):
            objects = np.unique(column)
            if len(objects) <= _FEW_OBJECTS and self.is_common[objects].all():
                counts.update(Literal(EQUALS, (place, names[o])) for o in objects.tolist())
        # What an action makes true may be what stops the next try, so scenes after a step count too.
        worked = rows[np.flatnonzero(self.is_seen[rows.origin])]
        before, after = (own[spread(len(own), _SCENES_LIFTED)] for own in (rows, worked))
        states = np.concatenate([before.state, self.target[after.origin]])
        some = Bindings.of(states, np.concatenate([before.objects, after.objects]))
        for name, extension in self.states.relations.items():
            owners, atoms = extension.listed(some.state)
            for given, args in zip(
                some.objects[owners].tolist(), extension.rows[atoms, 1:].tolist(), strict=True
            ):
                if all(o in given or self.is_common[o] for o in args):
                    counts[
                        Literal(name, tuple(given.index(o) if o in given else names[o] for o in args))
                    ] += 1
        things = {names[o] for o in np.unique(rows.objects).tolist()}  # that an argument would stand for
        for literal, _ in counts.most_common(8 * _MOST_GUARDS):
            if literal.predicate == EQUALS or things.isdisjoint(literal.args):
                yield literal

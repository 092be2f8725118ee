"""Sorting the steps of a label by the shape of what they change, which also finds their arguments.

Steps whose changes are equal up to renaming share a shape. A step that shows only part of a shape's changes
joins it if it agrees with the rest, and a shape grows to take in a step that shows a little more.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from gsl.bits import at_states
from gsl.draft.facts import Cases, Facts
from gsl.draft.sample import Step
from gsl.running.clock import checkpoint

_MOST_BINDINGS = 48  # of one step, among which the likeliest is chosen
_MOST_TRIALS = 3000  # in matching one step with one shape
_WITNESSES = 30  # steps whose surroundings decide between the bindings of the others


class Change(NamedTuple):
    """Over objects in a step, over parameters in a shape. A given argument's predicate is its place."""

    predicate: str | int
    args: tuple[int, ...]
    positive: bool


Binding = tuple[int, ...]


@dataclass
class Shape:
    changes: list[Change]
    members: dict[Step, list[Binding]] = field(default_factory=dict)  # each with the bindings that fit it

    @property
    def founder(self) -> Binding:
        return next(iter(self.members.values()))[0]


def changes_of(facts: Facts, steps: Sequence[Step], predicates: Iterable[str]) -> dict[Step, list[Change]]:
    """What each step makes true and false."""
    found: list[list[Change]] = [[] for _ in steps]
    sources, targets = np.array([(step.source, step.target) for step in steps], np.int64).reshape(-1, 2).T
    for predicate in predicates:
        args, bits = facts.relation(predicate)
        new = at_states(bits, targets)
        atoms, which = np.nonzero(at_states(bits, sources) != new)
        for step, atom, value in zip(
            which.tolist(), args[atoms].tolist(), new[atoms, which].tolist(), strict=True
        ):
            found[step].append(Change(predicate, tuple(atom), value))
    return dict(zip(steps, found, strict=True))


class Sorter:
    """With `repeated`, two parameters may take one object. Without `joining`, a shape's steps are alike."""

    def __init__(self, facts: Facts, repeated: bool, joining: bool = True) -> None:
        self._facts, self._repeated, self._joining = facts, repeated, joining
        self._rigid = facts.constants * facts.rigid
        self._states_of = cache(self._find_states)
        self._trials = 0

    def sort(self, changes: dict[Step, list[Change]], most: int) -> list[dict[Step, Binding]] | None:
        """Each shape's steps with their arguments, the given ones first. None if there are over `most`."""
        marked = {
            step: [*(Change(k, (o,), True) for k, o in enumerate(step.given)), *changed]
            for step, changed in changes.items()
        }
        shapes: list[Shape] = []
        for step in sorted(marked, key=lambda s: (-len(marked[s]), -len(_objects(marked[s])))):
            checkpoint()
            ways = (self._join, self._grow, self._loosen) if self._joining else (self._join,)
            if not any(way(shape, step, marked[step]) for way in ways for shape in shapes):
                if len(shapes) == most:
                    return None
                objects = _objects(marked[step])
                shapes.append(Shape(_lifted(marked[step], objects), {step: [objects]}))
            shapes.sort(key=lambda shape: -len(shape.members))
        return [self._with_given_first(shape) for shape in shapes]

    def _join(self, shape: Shape, step: Step, changes: list[Change]) -> bool:
        if len(changes) > len(shape.changes) or (len(changes) < len(shape.changes) and not self._joining):
            return False
        self._trials = 0
        matches = (
            b for partial, _ in self._match(shape, changes, {}, 0) for b in self._fill(shape, step, partial)
        )
        if found := list(dict.fromkeys(islice(matches, _MOST_BINDINGS))):
            shape.members[step] = found
        return bool(found)

    def _grow(self, shape: Shape, step: Step, changes: list[Change]) -> bool:
        """Add effects, over the parameters that there are, which the earlier steps could not show."""
        self._trials = 0
        for spare in range(1, min(3, len(changes) - 1) + 1):
            for partial, left in self._match(shape, changes, {}, spare):
                for binding in self._fill(shape, step, partial):
                    if left and set(_objects(left)) <= set(binding):
                        grown = [*shape.changes, *_lifted(left, binding)]
                        kept = {
                            member: [b for b in options if self._agrees(grown, b, member.target)]
                            for member, options in shape.members.items()
                        }
                        if all(kept.values()):
                            shape.changes, shape.members = grown, {**kept, step: [binding]}
                            return True
        return False

    def _loosen(self, shape: Shape, step: Step, changes: list[Change]) -> bool:
        """Split the parameters in which earlier steps happened to have one object and this one has two."""
        ours, theirs = (sorted(some, key=_kind) for some in (shape.changes, changes))
        if not self._repeated or list(map(_kind, ours)) != list(map(_kind, theirs)):
            return False
        kinds = [
            permutations([c for c in theirs if _kind(c) == kind]) for kind in dict.fromkeys(map(_kind, ours))
        ]
        founder, options = shape.founder, []
        for parts in islice(product(*(islice(kind, 120) for kind in kinds)), _MOST_TRIALS):
            aligned = [change for part in parts for change in part]
            merged = [
                a._replace(args=tuple(zip(a.args, b.args, strict=True)))  # type: ignore[arg-type]
                for a, b in zip(ours, aligned, strict=True)
            ]
            pairs: Sequence[tuple[int, int]] = _objects(merged)  # type: ignore[assignment]
            if all(self._may_take(founder[p], o) for p, o in pairs):
                options.append((merged, pairs))
        if not options:
            return False
        merged, pairs = min(options, key=lambda option: len(option[1]))
        shape.changes = _lifted(merged, pairs)  # type: ignore[arg-type]
        shape.members = {s: [tuple(b[p] for p, _ in pairs) for b in bs] for s, bs in shape.members.items()}
        shape.members[step] = [tuple(o for _, o in pairs)]
        return True

    def _match(
        self, shape: Shape, changes: Sequence[Change], partial: dict[int, int], spare: int
    ) -> Iterator[tuple[dict[int, int], list[Change]]]:
        """Ways to pair the changes with the shape's, but for up to `spare` of them, which are returned."""
        self._trials += 1
        if not changes:
            yield partial, []
        elif self._trials < _MOST_TRIALS:
            change, founder = changes[0], shape.founder
            for effect in shape.changes:
                alike = effect.predicate == change.predicate and effect.positive == change.positive
                if alike and (longer := self._bind(partial, effect.args, change.args, founder)) is not None:
                    yield from self._match(shape, changes[1:], longer, spare)
            if spare and isinstance(change.predicate, str):
                for longer, left in self._match(shape, changes[1:], partial, spare - 1):
                    yield longer, [change, *left]

    def _fill(self, shape: Shape, step: Step, partial: dict[int, int]) -> Iterator[Binding]:
        """Complete a binding so that the changes that the step does not show have come about all the same."""
        self._trials += 1
        founder = shape.founder
        if len(partial) == len(founder):
            binding = tuple(partial[p] for p in range(len(founder)))
            if self._agrees(shape.changes, binding, step.target):
                yield binding
            return
        unbound = [c for c in shape.changes if not partial.keys() >= set(c.args)]
        effect = max(unbound, key=lambda c: (c.positive, len(partial.keys() & c.args)))
        # An add must hold afterwards. So must a delete with a parameter of its own, since an add undid it.
        for args, states in self._states_of(effect.predicate).items():
            holds = states >> step.target & 1 and self._trials < _MOST_TRIALS
            if holds and (longer := self._bind(partial, effect.args, args, founder)) is not None:
                yield from self._fill(shape, step, longer)

    def _bind(
        self, partial: dict[int, int], parameters: Sequence[int], objects: Sequence[int], founder: Binding
    ) -> dict[int, int] | None:
        for parameter, o in zip(parameters, objects, strict=True):
            if parameter in partial:
                if partial[parameter] != o:
                    return None
            elif self._may_take(founder[parameter], o) and (self._repeated or o not in partial.values()):
                partial = {**partial, parameter: o}
            else:
                return None
        return partial

    def _may_take(self, first: int, other: int) -> bool:
        return first == other or min(first, other) >= self._rigid

    def _agrees(self, changes: Sequence[Change], binding: Binding, target: int) -> bool:
        """Whether the effects hold in the target. Deletes apply before adds."""
        ground = [
            c._replace(args=tuple(binding[p] for p in c.args))
            for c in changes
            if isinstance(c.predicate, str)
        ]
        return all(
            (self._states_of(c.predicate).get(c.args, 0) >> target & 1) == c.positive
            or (not c.positive and c._replace(positive=True) in ground)
            for c in ground
        )

    def _find_states(self, predicate: str) -> dict[tuple[int, ...], int]:
        args, bits = self._facts.relation(predicate)
        return {
            tuple(a): int.from_bytes(row.tobytes(), "little")
            for a, row in zip(args.tolist(), bits, strict=True)
        }

    def _with_given_first(self, shape: Shape) -> dict[Step, Binding]:
        marks = sorted(change for change in shape.changes if isinstance(change.predicate, int))
        order = [change.args[0] for change in marks]
        order += [p for p, o in enumerate(shape.founder) if p not in order and o >= self._rigid]
        chosen = self._likeliest(shape.members)
        return {step: tuple(binding[p] for p in order) for step, binding in chosen.items()}

    def _likeliest(self, members: dict[Step, list[Binding]]) -> dict[Step, Binding]:
        """For each step, the binding whose surroundings are most like those of the other steps."""
        chosen = {step: options[0] for step, options in members.items() if len(options) == 1}
        if not (unsure := [step for step in members if step not in chosen]):
            return chosen
        rows = [(*range(self._facts.constants), *binding) for step in members for binding in members[step]]
        cases = Cases(np.array(rows), np.array([step.source for step in members for _ in members[step]]))
        ends = np.cumsum([len(options) for options in members.values()]).tolist()
        spans = {step: range(end - len(members[step]), end) for step, end in zip(members, ends, strict=True)}
        sure = [spans[step][0] for step in chosen][:: 1 + len(chosen) // _WITNESSES]
        literals = self._facts.true_in(cases[np.array(sure[:4])], self._facts.predicates)
        truth = self._facts.holds(literals, cases)
        picks = {step: spans[step][0] for step in chosen}
        counts, voters = truth[sure].sum(axis=0), len(sure)
        for step in unsure * 2:  # the second time, early choices are made again with all that is known
            span = spans[step]
            picks[step] = span[int((truth[span.start : span.stop] @ (counts / voters) ** 8).argmax())]
            counts, voters = counts + truth[picks[step]], voters + 1
        return {step: members[step][picks[step] - spans[step].start] for step in members}


def _kind(change: Change) -> tuple[str, bool]:
    return repr(change.predicate), change.positive


def _objects(changes: Iterable[Change]) -> Binding:
    return tuple(dict.fromkeys(o for change in changes for o in change.args))


def _lifted(changes: Iterable[Change], binding: Binding) -> list[Change]:
    return [change._replace(args=tuple(map(binding.index, change.args))) for change in changes]

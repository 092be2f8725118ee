"""Applying actions: which are applicable, and what each changes in each way that chance can fall."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.running.errors import LimitError
from gsl.semantics.join import Bindings, column, evaluate, matches, pieces, slack
from gsl.semantics.states import States
from gsl.semantics.tables import numbered, spans
from gsl.values.conditions import ALWAYS, Condition
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Term

MOST_FALLS = 1 << 16  # a draw for each object doubles them with each


@dataclass(frozen=True, eq=False)
class Delta:
    """Changes to the atoms of one predicate, or to the fluents of one function."""

    owner: Ints  # [changes]: the result that each belongs to
    args: Ints  # [changes, arity]
    value: Floats  # [changes]: the new one. An atom's is 1 or 0.

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, keep: Ints | Bools) -> "Delta":
        return Delta(self.owner[keep], self.args[keep], self.value[keep])


@dataclass(frozen=True, eq=False)
class Results:
    """What some ground actions do. An action has one result, or one for each way that chance can fall.

    Each change is listed once, and only if it changes something. Two results of an action may be equal.
    """

    action: Ints  # [results], ascending: a row of the bindings that were applied
    probability: Floats  # [results]
    atoms: Mapping[str, Delta]
    numbers: Mapping[str, Delta]

    def __len__(self) -> int:
        return len(self.action)

    @property
    def sizes(self) -> Ints:
        """[results]: the number of changes."""
        owners = [delta.owner for delta in (*self.atoms.values(), *self.numbers.values())]
        return np.bincount(np.concatenate([self.action[:0], *owners]), minlength=len(self))

    def agree(self, states: States, targets: Ints) -> Bools:
        """[results]: whether all of its changes have come about in its state of `targets`."""
        found = np.ones(len(self), np.bool_)
        for name, delta in self.atoms.items():
            found[delta.owner[_truth(states, name, targets[delta.owner], delta.args) != delta.value]] = False
        for name, delta in self.numbers.items():
            found[
                delta.owner[~equal(_values(states, name, targets[delta.owner], delta.args), delta.value)]
            ] = False
        return found


def equal(one: Floats, other: Floats) -> Bools:
    """Compare floats up to rounding, and fractions exactly. What is undefined equals only its like."""
    if one.dtype == object or other.dtype == object:
        same: Bools = (one == other) | (np.isnan(one.astype(float)) & np.isnan(other.astype(float)))
        return same
    return (abs(one - other) <= slack(1 + abs(one) + abs(other))) | (np.isnan(one) & np.isnan(other))


def applicable(
    states: States, schema: Schema, given: Bindings, also: Condition = ALWAYS
) -> Iterator[Bindings]:
    """In pieces: the ground actions that begin with the objects of a row, and that its state allows.

    `also` is a further condition on the parameters. An action may come in more than one piece.
    """
    whole = schema.precondition
    variables = (*range(given.width, schema.arity), *whole.variables)
    condition = replace(whole, literals=whole.literals + also.literals, variables=variables)
    for piece in pieces(states, condition, given) if given.width <= schema.arity else ():
        rows = replace(piece, objects=piece.objects[:, : schema.arity])
        yield rows[numbered(np.column_stack([rows.origin, rows.objects]))[0]] if whole.variables else rows


def apply(states: States, effects: Sequence[Effect], rows: Bindings) -> Results:
    """The results of the effects under each row, whatever any precondition says."""
    run = _Run(states, len(rows))
    run.fire(effects, rows, np.full(len(rows), -1), np.arange(len(rows)))
    return run.results(rows.state)


def between(states: States, sources: Ints, targets: Ints) -> Results:
    """The changes from each source to its target."""
    atoms, numbers = dict[str, Delta](), dict[str, Delta]()
    for found, extensions in ((atoms, states.relations), (numbers, states.functions)):
        for name, extension in extensions.items():
            if not len(pairs := np.flatnonzero(extension.version[sources] != extension.version[targets])):
                continue
            parts = []
            for here, there in ((targets, sources), (sources, targets)):
                owner, rows = extension.listed(here[pairs])
                owner, args = pairs[owner], extension.rows[rows, 1:]
                if extension.values is None:
                    value = np.full(len(owner), float(here is targets))
                    changed = ~extension.holds(there[owner], list(args.T))
                else:
                    other = extension.value(there[owner], list(args.T))
                    value = extension.values[rows] if here is targets else other
                    changed = ~equal(value, other) if here is targets else np.isnan(other)
                parts.append(Delta(owner, args, value)[changed])
            if len(delta := _concatenated(parts)):
                found[name] = delta[np.argsort(delta.owner, kind="stable")]
    return Results(np.arange(len(sources)), np.ones(len(sources)), atoms, numbers)


def _concatenated(parts: Sequence[Delta]) -> Delta:
    if len(parts) == 1:
        return parts[0]
    return Delta(*map(np.concatenate, zip(*((p.owner, p.args, p.value) for p in parts), strict=True)))


def _truth(states: States, name: str, where: Ints, args: Ints) -> Bools:
    extension = states.relations.get(name)
    return np.zeros(len(where), np.bool_) if extension is None else extension.holds(where, list(args.T))


def _values(states: States, name: str, where: Ints, args: Ints) -> Floats:
    extension = states.functions.get(name)
    return np.full(len(where), np.nan) if extension is None else extension.value(where, list(args.T))


@dataclass(frozen=True, eq=False)
class _Write:
    """What one literal or update does under some bindings, before chance has fallen."""

    delta: Delta  # its owners are actions
    branch: Ints  # [changes]: the outcome that it is under, numbered across all draws, or -1
    relative: bool = False


class _Run:
    """Collects the writes of effects, and then combines them for each way that chance can fall."""

    def __init__(self, states: States, actions: int) -> None:
        self._states, self._actions = states, actions
        self._atoms: dict[str, list[_Write]] = {}
        self._numbers: dict[str, list[_Write]] = {}
        # For each draw: its action, the branch that it is under, its first branch, and the probabilities.
        self._draws: list[tuple[int, int, int, list[float]]] = []
        self._branches = 0

    def fire(self, effects: Sequence[Effect], rows: Bindings, branch: Ints, action: Ints) -> None:
        """`branch` and `action` are [rows]."""
        for effect in effects:
            own, under, owner = rows, branch, action
            if effect.condition != ALWAYS:
                own = matches(self._states, effect.condition, rows)
                under, owner = branch[own.origin], action[own.origin]
            if not len(own):
                continue
            for literal in effect.literals:
                delta = Delta(
                    owner, self._args(literal.args, own), np.full(len(own), float(literal.positive))
                )
                self._atoms.setdefault(literal.predicate, []).append(_Write(delta, under))
            for update in effect.updates:
                delta = Delta(
                    owner, self._args(update.fluent.args, own), evaluate(self._states, update.value, own)[0]
                )
                self._numbers.setdefault(update.fluent.function, []).append(
                    _Write(delta, under, update.relative)
                )
            if effect.outcomes:
                chances = [outcome.probability for outcome in effect.outcomes]
                first = self._branches + len(chances) * np.arange(len(own))
                self._branches += len(chances) * len(own)
                self._draws += (
                    (*draw, chances)
                    for draw in zip(owner.tolist(), under.tolist(), first.tolist(), strict=True)
                )
                for number, outcome in enumerate(effect.outcomes):
                    self.fire(outcome.effects, own, first + number, owner)

    def results(self, where: Ints) -> Results:
        """`where` is the state of each action."""
        action, probability, (branches, having) = self._combinations()

        def spread(write: _Write) -> Delta:
            """With results for owners."""
            if not self._draws:
                return write.delta
            keys = np.where(write.branch < 0, self._branches + write.delta.owner, write.branch)
            first = branches.searchsorted(keys)
            changes, members = spans(first, branches.searchsorted(keys, "right") - first)
            return replace(write.delta[changes], owner=having[members])

        atoms, numbers = {}, {}
        for name, writes in self._atoms.items():
            delta = _concatenated([spread(w) for w in sorted(writes, key=lambda w: -w.delta.value[0])])
            delta = delta[numbered(np.column_stack([delta.owner, delta.args]))[0]]  # an add comes first
            atoms[name] = delta[
                _truth(self._states, name, where[action[delta.owner]], delta.args) != delta.value
            ]
        for name, writes in self._numbers.items():
            parts = [spread(write) for write in writes]
            relative = np.repeat([write.relative for write in writes], list(map(len, parts)))
            delta = _concatenated(parts)
            first, fluent = numbered(np.column_stack([delta.owner, delta.args]))
            old = _values(self._states, name, where[action[delta.owner[first]]], delta.args[first])
            new = old.astype(np.result_type(old, delta.value))
            new[fluent[~relative]] = delta.value[~relative]
            np.add.at(new, fluent[relative], delta.value[relative])
            numbers[name] = replace(delta[first], value=new)[~equal(old, new)]
        return Results(action, probability, atoms, numbers)

    def _combinations(self) -> tuple[Ints, Floats, tuple[Ints, Ints]]:
        """Each result's action and probability, and the sorted pairs of a branch and a result that has it."""
        if not self._draws:
            return np.arange(self._actions), np.ones(self._actions), (np.zeros(0, np.int64),) * 2
        # What is under no outcome has a branch of its action's own.
        falls: list[list[tuple[float, tuple[int, ...]]]]
        falls = [[(1.0, (self._branches + action,))] for action in range(self._actions)]
        for action, under, first, chances in self._draws:
            longer = []
            for chance, taken in falls[action]:
                if under < 0 or under in taken:
                    longer += [(chance * p, (*taken, first + k)) for k, p in enumerate(chances) if p > 0]
                else:
                    longer.append((chance, taken))
            if len(longer) > MOST_FALLS:
                raise LimitError(f"one action has more than {MOST_FALLS:,} ways that chance can fall")
            falls[action] = longer
        flat = [fall for own in falls for fall in own]
        pairs = np.array(sorted((b, result) for result, (_, taken) in enumerate(flat) for b in taken))
        actions = np.repeat(np.arange(self._actions), list(map(len, falls)))
        return actions, np.array([chance for chance, _ in flat]), (pairs[:, 0], pairs[:, 1])

    def _args(self, terms: Sequence[Term], rows: Bindings) -> Ints:
        args = np.empty((len(rows), len(terms)), np.int64)
        for place, term in enumerate(terms):
            args[:, place] = column(self._states, term, rows)
        return args

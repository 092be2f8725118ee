"""From the changes of steps to effects over parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import islice, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.effects.linear import fitted_update
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind, Sample, by_kind
from gsl.induction.score.contrasts import firsts
from gsl.semantics import fingerprints
from gsl.semantics.actions import Delta, apply
from gsl.semantics.join import Bindings, column, holds
from gsl.semantics.tables import numbered
from gsl.values.conditions import Condition, Literal
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent, Term, Update

Changes = Mapping[Kind, Delta]  # owned by the rows of some steps

_CHANGES_READ = 40  # of one kind, for candidates
_LIFTINGS = 64  # of one change


@dataclass(frozen=True, eq=False)
class Group:
    """Steps that one list of effects may describe."""

    steps: Bindings  # `origin` is the entry. A step has several rows where its changes are symmetric.
    given: int  # how many of the parameters are arguments
    effects: tuple[Effect, ...] = ()

    @property
    def entries(self) -> Ints:
        return self.steps.origin[firsts(self.steps.origin)]

    @property
    def first_rows(self) -> Bindings:
        return self.steps[firsts(self.steps.origin)]

    def only(self, entries: Ints) -> "Group":
        return replace(self, steps=self.steps[np.isin(self.steps.origin, entries)])


def with_arguments(sample: Sample, entries: Ints, given: int) -> Bindings:
    return replace(Bindings.of(sample.source[entries], sample.given[entries, :given]), origin=entries)


def core(sample: Sample, steps: Bindings) -> Bindings:
    """The steps, with the objects of each kind of change, or each predicate, that every step
    has just once.
    """
    columns, changes = list(steps.objects.T), sample.changes_of(steps.origin)
    either = []
    for kind, added in changes.items():
        if kind.positive and (removed := changes.get(Kind(kind.name, False))) is not None:
            both = Delta(
                *(np.concatenate(pair) for pair in zip(astuple(added), astuple(removed), strict=True))
            )
            either.append(both[np.argsort(both.owner)])
    several = (d for d in changes.values() if len(d) > len(steps) == len(firsts(d.owner)))
    for delta in (
        *changes.values(),
        *either,
        *(part for d in several for part in _singled_out(sample, steps, d)),
    ):
        if len(delta) == len(steps) == len(firsts(delta.owner)):
            columns += [
                c
                for k, c in enumerate(delta.args.T)
                if not any((c == o).all() for o in [*columns, *delta.args.T[:k]])
            ]
    return replace(steps, objects=np.array(columns, np.int64).reshape(len(columns), len(steps)).T.copy())


def _singled_out(sample: Sample, steps: Bindings, delta: Delta) -> Iterator[Delta]:
    """The changes about one object, or one kind of object: a cart's own move, among those of its load."""
    kinds = [e for name, e in sample.states.relations.items() if e.arity == 1 and name not in sample.dynamic]
    for objects in delta.args.T:
        yield delta[objects == np.bincount(objects).argmax()]
        yield from (delta[kind.holds(steps.state[delta.owner], [objects])] for kind in kinds)


def reproduced(sample: Sample, effects: Sequence[Effect], steps: Bindings) -> Bools:
    """[rows]: whether the effects, or one way in which their chance can fall, make just the
    entry's changes.
    """
    results = apply(sample.states, effects, steps)
    right = fingerprints.of_results(results) == sample.fingerprint[steps.origin[results.action]]
    return np.bincount(results.action[right], minlength=len(steps)) > 0


def among(some: Delta, others: Delta | None) -> Bools:
    """[some]: whether the other has a change of the same owner and atom."""
    if others is None or not len(some):
        return np.zeros(len(some), np.bool_)
    _, kind = numbered(np.concatenate([np.column_stack([d.owner, d.args]) for d in (some, others)]))
    return np.isin(kind[: len(some)], kind[len(some) :])


def residue(sample: Sample, effects: Sequence[Effect], steps: Bindings) -> dict[Kind, Delta]:
    """The changes that the effects, which have no chance, do not make. Each step has one row."""
    made = by_kind(apply(sample.states, effects, steps))
    left = {kind: d[~among(d, made.get(kind))] for kind, d in sample.changes_of(steps.origin).items()}
    return {kind: delta for kind, delta in left.items() if len(delta)}


def lifted(language: Language, steps: Bindings, changes: Changes) -> Effect:
    """Unconditional effects that no step contradicts, and that make as many of the changes as can be.

    Each step has one row. In noisy logs a few may contradict an effect, and one must pay for itself.
    """
    sample, noisy = language.sample, language.bias.noisy
    after = replace(steps, state=sample.target[steps.origin])
    literals, updates = list[Literal](), list[Update]()
    for kind, delta in changes.items():
        left = np.ones(len(delta), np.bool_)
        options = {
            args: _is_about(language, args, delta, steps) for args in _liftings(language, delta, steps)
        }
        while options and left.any():
            args = max(options, key=lambda a: (options[a] & left).sum() - language.naming_price(a) / 100)
            if not (gained := int(((covered := options.pop(args)) & left).sum())):
                break
            if kind.positive is None:
                update = fitted_update(language, Fluent(kind.name, args), steps, after)
                updates += [update] if update else []
                left &= ~covered | (update is None)
                continue
            literal = Literal(kind.name, args, kind.positive)
            wrong = int(
                (
                    ~holds(sample.states, Condition((literal,)), after)
                    & ~is_added(language, literal, literals, steps)
                ).sum()
            )
            rare = settings.MISTAKE_RATE * len(steps)
            if (wrong <= min(gained / 2, 2 * rare) and gained > min(rare, 3)) if noisy else not wrong:
                literals.append(literal)
                left &= ~covered
    return Effect(literals=tuple(literals), updates=tuple(updates))


def is_added(language: Language, delete: Literal, effects: Sequence[Literal], rows: Bindings) -> Bools:
    """[rows]: whether it is a delete of an atom that one of the effects adds back."""
    back, states = np.zeros(len(rows), np.bool_), language.states
    for add in () if delete.positive else effects:
        if add.positive and add.predicate == delete.predicate:
            same = np.ones(len(rows), np.bool_)
            for ours, theirs in zip(add.args, delete.args, strict=True):
                same &= column(states, ours, rows) == column(states, theirs, rows)
            back |= same
    return back


def _liftings(language: Language, delta: Delta, steps: Bindings) -> Iterator[tuple[Term, ...]]:
    """Ways to say some of the changed atoms with parameters and names. An undeclared name must recur."""
    objects, found = language.states.objects, dict[tuple[Term, ...], None]()
    recurring = [
        2 * np.bincount(own, minlength=len(objects)) > max(2, len(steps) / 2) for own in delta.args.T
    ]
    open_to_name = np.array([name in language.bias.constants for name in objects])
    nameable = [open_to_name | (often & language.bias.naming) for often in recurring]
    equal = delta.args[:, :, None] == steps.objects[delta.owner][:, None]
    names = np.array(
        [np.where(may[own], own, -1) for may, own in zip(nameable, delta.args.T, strict=True)], np.int64
    )
    keys = np.column_stack([equal.reshape(len(delta), -1), names.reshape(-1, len(delta)).T])
    first, kind = numbered(keys)
    for change in first[np.argsort(-np.bincount(kind), kind="stable")][:_CHANGES_READ].tolist():
        options: list[list[Term]] = [
            [*np.flatnonzero(same).tolist(), *[objects[name]] * (name >= 0)]
            for same, name in zip(
                equal[change], names.reshape(-1, len(delta))[:, change].tolist(), strict=True
            )
        ]
        found.update(dict.fromkeys(islice(product(*options), _LIFTINGS)))
    return iter(found)


def _is_about(language: Language, args: Sequence[Term], delta: Delta, steps: Bindings) -> Bools:
    """[changes]"""
    rows, same = steps[delta.owner], np.ones(len(delta), np.bool_)
    for term, objects in zip(args, delta.args.T, strict=True):
        same &= column(language.states, term, rows) == objects
    return same


def case_atoms(effects: Sequence[Effect]) -> list[Literal]:
    """The atom or two on which the effects depend, if that is all. A schema is then written for each case."""
    conditions = [effect.condition for effect in effects]
    atoms = list(dict.fromkeys(replace(x, positive=True) for c in conditions for x in c.literals))
    is_plain = all(c == Condition(c.literals) for c in conditions) and not any(e.outcomes for e in effects)
    return atoms if is_plain and len(atoms) <= 2 else []

"""From the changes of steps to unconditional effects over parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from itertools import islice, product

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.effects.linear import fitted_update
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Changes, Kind, Sample, among, by_kind
from gsl.semantics import fingerprints
from gsl.semantics.actions import Delta, apply
from gsl.semantics.join import Bindings, column, holds
from gsl.semantics.runs import firsts
from gsl.semantics.tables import numbered
from gsl.values.conditions import Condition, Literal
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent, Term

_CHANGES_READ = 40  # of one kind, for candidates
_LIFTINGS = 64  # of one change


def with_changed_objects(sample: Sample, steps: Bindings) -> Bindings:
    """Add columns for the objects of each kind of change, and of each predicate, that every step has once."""
    changes = sample.changes_of(steps.origin)
    deltas = list(changes.values())
    for kind, added in changes.items():
        if kind.positive and Kind(kind.name, False) in changes:
            fields = zip(astuple(added), astuple(changes[Kind(kind.name, False)]), strict=True)
            either = Delta(*map(np.concatenate, fields))
            deltas.append(either[np.argsort(either.owner)])
    once = [delta.args for delta in deltas if len(delta) == len(steps) == len(firsts(delta.owner))]
    objects = np.column_stack([steps.objects, *once])
    is_new = [
        k < steps.width or not (objects[:, :k] == objects[:, [k]]).all(axis=0).any()
        for k in range(objects.shape[1])
    ]
    return replace(steps, objects=objects[:, np.flatnonzero(is_new)])


def reproduced(sample: Sample, effects: Sequence[Effect], steps: Bindings) -> Bools:
    """Return [rows] whether the effects, or one way in which their chance falls, make the entry's changes."""
    results = apply(sample.states, effects, steps)
    is_right = fingerprints.of_results(results) == sample.fingerprint[steps.origin[results.action]]
    return np.bincount(results.action[is_right], minlength=len(steps)) > 0


def residue(sample: Sample, effects: Sequence[Effect], steps: Bindings) -> dict[Kind, Delta]:
    """Return the changes that the effects, which have no chance, do not make. Each step has one row."""
    made = by_kind(apply(sample.states, effects, steps))
    left = {
        kind: delta[~among(delta, made.get(kind))] for kind, delta in sample.changes_of(steps.origin).items()
    }
    return {kind: delta for kind, delta in left.items() if len(delta)}


def lifted(examples: Examples, steps: Bindings, changes: Changes) -> Effect:
    """Return unconditional effects that no step contradicts, and that make as many of the changes as can be.

    Each step has one row. In noisy logs a few may contradict an effect, and an effect must pay for itself.
    """
    after, found = replace(steps, state=examples.sample.target[steps.origin]), Effect()
    for kind, delta in changes.items():
        unmade = np.ones(len(delta), np.bool_)
        options = list(dict.fromkeys(_liftings(examples, delta, steps)))
        is_about = np.array([_is_about(examples, args, delta, steps) for args in options], bool).reshape(
            -1, len(delta)
        )
        handicaps = np.array([examples.prices.naming(args) / 100 for args in options])
        while (is_about & unmade).any():
            best = int(((is_about @ unmade.astype(float)) - handicaps).argmax())
            args, made = options[best], is_about[best] & unmade
            is_about[best], handicaps[best] = False, np.inf
            if kind.positive is None:
                update = fitted_update(examples, Fluent(kind.name, args), steps, after)
                if update is not None:
                    found, unmade = replace(found, updates=(*found.updates, update)), unmade & ~made
                continue
            literal = Literal(kind.name, args, kind.positive)
            is_right = holds(examples.states, Condition((literal,)), after) | _is_added(
                examples, literal, found, steps
            )
            if _is_tolerable(examples, int((~is_right).sum()), int(made.sum()), len(steps)):
                found, unmade = replace(found, literals=(*found.literals, literal)), unmade & ~made
    return found


def _is_tolerable(examples: Examples, wrong: int, made: int, steps: int) -> bool:
    """Say whether an effect will do that makes so many changes, and that so many of the steps contradict."""
    if not examples.noisy:
        return not wrong
    return wrong <= min(made / 2, examples.tolerance * steps) and made > min(settings.MISTAKE_RATE * steps, 3)


def _is_added(examples: Examples, delete: Literal, effect: Effect, rows: Bindings) -> Bools:
    """Return [rows] whether a literal deletes an atom that the effect adds back."""
    states, found = examples.states, np.zeros(len(rows), np.bool_)
    for add in effect.literals:
        if add.positive and not delete.positive and add.predicate == delete.predicate:
            is_same = np.ones(len(rows), np.bool_)
            for ours, theirs in zip(add.args, delete.args, strict=True):
                is_same &= column(states, ours, rows) == column(states, theirs, rows)
            found |= is_same
    return found


def _liftings(examples: Examples, delta: Delta, steps: Bindings) -> Iterator[tuple[Term, ...]]:
    """Yield ways to say the commonest changes with parameters and names. An undeclared name must recur."""
    objects, names = examples.states.objects, np.full_like(delta.args, -1)  # [changes, positions]
    for position, seen in enumerate(delta.args.T):
        recurs = 2 * np.bincount(seen, minlength=len(objects)) > max(2, len(steps) / 2)
        may_name = examples.vocabulary.is_constant | (recurs & examples.language.naming)
        names[:, position] = np.where(may_name[seen], seen, -1)
    is_parameter = (
        delta.args[:, :, None] == steps.objects[delta.owner][:, None]
    )  # [changes, positions, parameters]
    if is_parameter.any(axis=2).all():  # where few objects fill many places, the best may be one of very many
        yield tuple(is_parameter.sum(axis=0).argmax(axis=1).tolist()) if steps.width else ()
    first, pattern = numbered(np.column_stack([is_parameter.reshape(len(delta), -1), names]))
    for change in first[np.argsort(-np.bincount(pattern), kind="stable")][:_CHANGES_READ].tolist():
        options: list[list[Term]] = [[*np.flatnonzero(same).tolist()] for same in is_parameter[change]]
        for position in np.flatnonzero(names[change] >= 0).tolist():
            options[position].append(objects[names[change, position]])
        yield from islice(product(*options), _LIFTINGS)


def _is_about(examples: Examples, args: Sequence[Term], delta: Delta, steps: Bindings) -> Bools:
    """Return [changes] whether the terms stand for the objects of the change."""
    rows, found = steps[delta.owner], np.ones(len(delta), np.bool_)
    for term, objects in zip(args, delta.args.T, strict=True):
        found &= column(examples.states, term, rows) == objects
    return found

"""Successors in the user's names, for searches and for single steps."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gsl.running.errors import LimitError
from gsl.semantics.actions import Results, applicable, apply
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.numbers import LARGEST, rounded
from gsl.values.scenes import Scene

_LONGEST_DENOMINATOR = 10_000  # bits


@dataclass(frozen=True)
class Change:
    """The net change that an action makes."""

    added: frozenset[Atom] = frozenset()
    removed: frozenset[Atom] = frozenset()
    numbers: tuple[tuple[Atom, float | None], ...] = ()  # sorted; None for what becomes undefined

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.numbers)

    @classmethod
    def between(cls, before: Scene, after: Scene) -> "Change":
        old, new = dict(before.numbers), dict(after.numbers)
        fluents = sorted(f for f in old.keys() | new.keys() if old.get(f) != new.get(f))
        numbers = tuple((fluent, new.get(fluent)) for fluent in fluents)
        return cls(after.atoms - before.atoms, before.atoms - after.atoms, numbers)

    def applied(self, scene: Scene) -> Scene:
        """The next scene, which has no boxes."""
        numbers = scene.numbers
        if self.numbers:
            values = {**dict(numbers), **dict(self.numbers)}
            numbers = tuple(sorted((f, value) for f, value in values.items() if value is not None))
        return Scene(scene.atoms - self.removed | self.added, (), scene.objects, numbers)


@dataclass(frozen=True)
class Move:
    """An applicable ground action."""

    state: int  # its place in the batch
    schema: int  # its place among the schemas
    arguments: tuple[str, ...]
    changes: dict[Change, float]  # each distinct result, with its probability


def names_in(schemas: Sequence[Schema]) -> frozenset[str]:
    """The constants. States must have them for objects, or an effect cannot be about them."""
    return frozenset(term for schema in schemas for term in schema.terms if isinstance(term, str))


def moves(states: States, schemas: Sequence[Schema], given: Sequence[str] = ()) -> Iterator[Move]:
    """In each state, the applicable actions whose arguments begin as `given`, schema by schema.

    Parameters may take any objects. An action that changes nothing is listed too.
    """
    if any(name not in states.numbers for name in given):
        return
    first = np.array([states.numbers[name] for name in given], np.int64)
    start = Bindings.of(np.arange(len(states)), np.tile(first, (len(states), 1)))
    for number, schema in enumerate(schemas):
        seen: set[tuple[int, ...]] = set()
        for rows in applicable(states, schema, start):
            results = apply(states, schema.all_effects, rows)
            found: list[dict[Change, float]] = [{} for _ in range(len(rows))]
            chances = results.probability.tolist()
            for action, chance, change in zip(
                results.action.tolist(), chances, named(states, results), strict=True
            ):
                found[action][change] = found[action].get(change, 0.0) + chance
            for state, objects, changes in zip(
                rows.state.tolist(), rows.objects.tolist(), found, strict=True
            ):
                if (key := (state, *objects)) not in seen:
                    seen.add(key)
                    yield Move(state, number, tuple(states.objects[o] for o in objects), changes)


def named(states: States, results: Results) -> list[Change]:
    """By result."""
    atoms: list[tuple[list[Atom], list[Atom]]] = [([], []) for _ in range(len(results))]
    numbers: list[list[tuple[Atom, float | None]]] = [[] for _ in range(len(results))]
    for is_number, deltas in enumerate((results.atoms, results.numbers)):
        for name, delta in deltas.items():
            for owner, args, value in zip(
                delta.owner.tolist(), delta.args.tolist(), delta.value.tolist(), strict=True
            ):
                if is_number:
                    numbers[owner].append((states.atom(name, args), _stored(value)))
                else:
                    atoms[owner][not value].append(states.atom(name, args))
    return [
        Change(frozenset(added), frozenset(removed), tuple(sorted(own, key=lambda pair: pair[0])))
        for (added, removed), own in zip(atoms, numbers, strict=True)
    ]


def _stored(value: float) -> float | None:
    """Return a computed number as a state holds it, or None if it is undefined."""
    if not isinstance(value, Fraction):
        return None if math.isnan(value) else rounded(value)
    if abs(value.numerator) // value.denominator >= LARGEST:
        raise LimitError(f"the search met a number above {LARGEST:g}")
    if value.denominator.bit_length() > _LONGEST_DENOMINATOR:
        raise LimitError("the search met a number with thousands of decimals")
    return value


def is_true(condition: Condition, scene: Scene, constants: Collection[str] = ()) -> bool:
    """Whether a condition with no free variables holds in the scene."""
    names = {*constants, *(term for term in condition.terms if isinstance(term, str))}
    return bool(holds(States.of_scenes([scene], names), condition, Bindings.of(np.zeros(1, np.int64)))[0])

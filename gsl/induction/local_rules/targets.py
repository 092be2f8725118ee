"""The writes that rules may make, each with the changes that it could explain and where it would be right."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from gsl.bits import Bits
from gsl.induction.local_rules.boards import count
from gsl.induction.local_rules.examples import CellExamples
from gsl.induction.local_rules.rules import HERE, NEIGHBOURHOOD, Change, Feature, Kind, Test, Write
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.numbers import Fluent, Sum, Update, rounded

_MOST_AMOUNTS = 6  # by which, or to which, rules change one number
_COPY_DISTANCE = 2


@dataclass(frozen=True, eq=False)
class Target:
    """A write at the rule's own cell. If it is about no cell, the corner stands for each entry."""

    write: Write
    subject: str  # what it changes. Writes with one subject explain the same changes.
    changes: Bits  # of its subject
    right: Bits  # where the entry ends as the write would leave it
    needs: tuple[Test, ...] = ()  # what must hold for the write to change anything


def targets_of(examples: CellExamples) -> list[Target]:
    """Return the writes that explain some change."""
    found = [*_of_atoms(examples)]
    for predicate in examples.vocabulary.variables:
        found += _of_values(examples, predicate)
    for fluent in examples.numbers:
        found += _of_number(examples, fluent)
    corner = examples.boards.corner
    found = [replace(t, changes=t.changes & corner) if t.write.is_global else t for t in found]
    return [target for target in found if (target.changes & target.right).any()]


def unwritable(examples: CellExamples, targets: Sequence[Target]) -> dict[str, Bits]:
    """Return the changes of the numbers for which there is no write."""
    subjects = {target.subject for target in targets}
    others = (fluent for fluent in examples.numbers if str(fluent) not in subjects)
    return {str(fluent): examples.where(fluent, _differs) & examples.boards.corner for fluent in others}


def number_changes(examples: CellExamples) -> Iterator[tuple[Atom, int, int]]:
    """Yield each number, how often it changes, and how many of those changes some write could make."""
    corner = examples.boards.corner
    for fluent in examples.numbers:
        changes = examples.where(fluent, _differs) & corner
        right = reduce(np.bitwise_or, (t.right for t in _of_number(examples, fluent)), np.zeros_like(corner))
        yield fluent, count(changes), count(changes & right)


def _of_atoms(examples: CellExamples) -> Iterator[Target]:
    """Yield the add and the delete of each layer and of each atom."""
    every = examples.boards.every
    for condition, before in examples.before.items():
        if condition.literals[0].predicate in examples.vocabulary.variables:
            continue
        after, add, delete = (
            examples.after[condition],
            Write(Change.ADD, condition),
            Write(Change.DELETE, condition),
        )
        feature = Feature(Kind.STATE if add.is_global else Kind.CELL, condition)
        yield Target(
            delete, f"delete {condition.literals}", before & ~after, every & ~after, (Test(feature),)
        )
        yield Target(add, f"add {condition.literals}", after & ~before, after, (Test(feature, HERE, False),))


def _of_values(examples: CellExamples, predicate: str) -> Iterator[Target]:
    """Yield the writes of a predicate with values: each value, and that of each cell nearby."""
    layers = [c for c in examples.vocabulary.layers if c.literals[0].predicate == predicate]
    before, after = (np.array([side[c] for c in layers]) for side in (examples.before, examples.after))
    changes = np.bitwise_or.reduce(before ^ after)
    for layer, right in zip(layers, after, strict=True):
        needs = (Test(Feature(Kind.CELL, layer), HERE, False),)
        yield Target(Write(Change.ASSIGN, layer), predicate, changes, right, needs)
    for source in (offset for offset in NEIGHBOURHOOD if 0 < offset.distance <= _COPY_DISTANCE):
        right = np.bitwise_or.reduce(after & examples.boards.at(before, source))
        yield Target(Write(Change.COPY, layers[0], source), predicate, changes, right)


def _of_number(examples: CellExamples, fluent: Atom) -> Iterator[Target]:
    """Yield the commonest changes of a number: by a constant, and then to one."""
    before, after = np.concatenate(examples.numbers[fluent], axis=1)
    changed, changes = _differs(before, after) & ~np.isnan(after), examples.where(fluent, _differs)
    for is_relative in (True, False):
        amounts = (after - before if is_relative else after)[changed]
        for amount, _ in Counter(map(rounded, amounts[~np.isnan(amounts)])).most_common(_MOST_AMOUNTS):
            right = examples.where(
                fluent,
                lambda old, new, by=amount, share=is_relative: np.isclose(
                    new, share * np.nan_to_num(old) + by, 0, 1e-9
                ),  # type: ignore[misc]
            )
            update = Update(Fluent(*fluent), Sum(constant=amount), is_relative)
            yield Target(Write(Change.UPDATE, Condition(), update=update), str(fluent), changes, right)


def _differs(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Say where a number changes, or becomes defined or undefined."""
    return np.asarray((before != after) & ~(np.isnan(before) & np.isnan(after)))

"""Predicates as seen by parameters.

A *view* is a predicate with some places filled by constants, such as below(table, _). Its *rank* is its
number of slots, and its *table* says for which objects it holds. Each ground atom lies in exactly one
view's table, so the model never has to treat constants apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.pool.valuation import NEVER, Valuation
from gsl.running.clock import checkpoint
from gsl.values.domains import Predicate, Term

RANKS = range(4)


@dataclass(frozen=True)
class View:
    predicate: int
    pattern: tuple[Term, ...]  # for each place, a slot's number or a constant's name
    rank: int


@dataclass(frozen=True, eq=False)
class Tables:
    """The tables of all views in one instance. Views are numbered in order of rank.

    Objects are numbered by their position in `free`. A table is flat: objects (a, b) are in cell a * n + b.
    """

    valuation: Valuation
    free: tuple[int, ...]  # the instance's objects that are no constants
    codes: tuple[Ints, ...]  # by rank: [views, cells]; NEVER in cells that are not `valid`
    repeated: bool

    def valid(self, rank: int) -> Bools:
        """[cells]: whether parameters can take these objects together."""
        return _cells(len(self.free), rank, self.repeated)[1]

    def objects(self, rank: int) -> Ints:
        """[cells, rank]"""
        return _cells(len(self.free), rank, self.repeated)[0]

    def ranks(self) -> Iterator[tuple[int, slice, Ints]]:
        """Each rank that has views, with their numbers and their codes."""
        first = 0
        for rank, codes in enumerate(self.codes):
            if len(codes):
                yield rank, slice(first, first + len(codes)), codes
            first += len(codes)

    def select(self, keep: Bools) -> "Tables":
        parts = np.split(keep, np.cumsum([len(codes) for codes in self.codes])[:-1])
        codes = tuple(codes[part] for codes, part in zip(self.codes, parts, strict=True))
        return Tables(self.valuation, self.free, codes, self.repeated)

    def atoms(self, holds: Bools) -> Iterator[tuple[int, tuple[int, ...]]]:
        """The view and the objects of each atom whose code is marked."""
        for rank, numbers, codes in self.ranks():
            views, cells = np.nonzero(holds[codes])
            objects = map(tuple, self.objects(rank)[cells].tolist())
            yield from zip((views + numbers.start).tolist(), objects, strict=True)


@cache
def _cells(objects: int, rank: int, repeated: bool) -> tuple[Ints, Bools]:
    cells = np.indices((objects,) * rank).reshape(rank, objects**rank).T
    differ = (np.diff(np.sort(cells, axis=1), axis=1) != 0).all(axis=1)
    return cells, differ | repeated


def _patterns(arity: int, constants: Sequence[str], repeated: bool) -> Iterator[tuple[Term, ...]]:
    """With repeated arguments p(x, x) is a cell of p(_, _). Without, it is a view of its own."""
    terms: list[Term] = [*range(arity), *constants]
    for pattern in product(terms, repeat=arity):
        slots = [term for term in pattern if isinstance(term, int)]
        numbered = slots if repeated else list(dict.fromkeys(slots))
        if numbered == list(range(len(numbered))):
            yield pattern


def make_views(
    predicates: Sequence[Predicate],
    valuations: Sequence[Valuation],
    constants: Sequence[dict[str, int]],
    repeated: bool,
) -> tuple[list[View], list[Tables]]:
    by_arity: dict[int, list[int]] = {}
    for number, predicate in enumerate(predicates):
        by_arity.setdefault(predicate.arity, []).append(number)
    patterns = [p for arity in sorted(by_arity) for p in _patterns(arity, list(constants[0]), repeated)]
    ranked = sorted(((len({t for t in p if isinstance(t, int)}), p) for p in patterns), key=lambda x: x[0])
    views = [View(number, pattern, rank) for rank, pattern in ranked for number in by_arity[len(pattern)]]

    tables = []
    for valuation, fixed in zip(valuations, constants, strict=True):
        checkpoint()
        size = len(valuation.instance.objects)
        free = np.array([o for o in range(size) if o not in fixed.values()], np.int64)
        stacks = {
            arity: np.stack(
                [
                    np.ravel(valuation.codes[predicates[number].name][tuple(np.indices((size,) * arity))])
                    for number in numbers
                ]
            )
            for arity, numbers in by_arity.items()
        }
        parts: list[list[Ints]] = [[np.zeros((0, len(free) ** rank), np.int32)] for rank in RANKS]
        for rank, pattern in ranked:
            cells, valid = _cells(len(free), rank, repeated)
            place = np.zeros(len(cells), np.int64)
            for term in pattern:
                place = place * size + (free[cells[:, term]] if isinstance(term, int) else fixed[term])
            parts[rank].append(np.where(valid, stacks[len(pattern)][:, place], NEVER))
        tables.append(Tables(valuation, tuple(free.tolist()), tuple(map(np.concatenate, parts)), repeated))
    return views, tables

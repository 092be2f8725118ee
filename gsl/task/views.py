"""Predicates as seen by parameters.

A *view* is a predicate with some places filled by constants, such as below(table, _). Its *rank* is its
number of slots, and its *table* says for which objects it holds. Each ground atom lies in exactly one
view's table, so the model never has to treat constants apart.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.pool.sparse import DENSE_ARITY, Table, nonzero
from gsl.pool.valuation import NEVER, Valuation
from gsl.running.clock import checkpoint
from gsl.values.domains import Predicate
from gsl.values.numbers import Term

Pattern = tuple[Term, ...]  # for each place, a slot's number or a constant's name


@dataclass(frozen=True)
class View:
    predicate: int
    pattern: Pattern
    rank: int

    @property
    def wide(self) -> bool:
        """Whether its table lists only the cells that are ever true."""
        return self.rank > DENSE_ARITY


@dataclass(frozen=True, eq=False)
class Cells:
    """The tuples of objects that the tables of one rank have a column for.

    Up to rank 2 that is all of them, with objects (a, b) in cell a * n + b. Wider tables have those of
    which some view ever holds, and a last cell that stands for all others.
    """

    objects: Ints  # [cells, rank]
    valid: Bools  # [cells]: whether parameters can take these objects together


@dataclass(frozen=True, eq=False)
class Tables:
    """The tables of all views in one instance. Views are numbered in order of rank.

    Objects are numbered by their position in `free`.
    """

    valuation: Valuation
    free: tuple[int, ...]  # the instance's objects that are no constants
    codes: tuple[Ints, ...]  # by rank: [views, cells]; NEVER in cells that are not valid
    cells: tuple[Cells, ...]  # by rank

    def ranks(self) -> Iterator[tuple[int, slice, Ints]]:
        """Each rank that has views, with their numbers and their codes."""
        first = 0
        for rank, codes in enumerate(self.codes):
            if len(codes):
                yield rank, slice(first, first + len(codes)), codes
            first += len(codes)

    @cached_property
    def flat(self) -> tuple[Ints, Ints]:
        """All the tables end to end with a spare code after them, and where each view's begins."""
        widths = np.repeat([codes.shape[1] for codes in self.codes], [len(codes) for codes in self.codes])
        return np.concatenate([*map(np.ravel, self.codes), [NEVER]]), np.cumsum(widths) - widths

    def wide_cell(self, objects: tuple[int, ...]) -> int:
        """The column of these objects in the wide tables of their rank."""
        listed = self._wide_cells[len(objects)]
        return listed.get(objects, len(listed))

    @cached_property
    def _wide_cells(self) -> dict[int, dict[tuple[int, ...], int]]:
        return {
            rank: {tuple(objects): cell for cell, objects in enumerate(cells.objects[:-1].tolist())}
            for rank, cells in enumerate(self.cells)
            if rank > DENSE_ARITY
        }

    def select(self, keep: Bools) -> "Tables":
        """Only the marked views."""
        parts = np.split(keep, np.cumsum([len(codes) for codes in self.codes])[:-1])
        return replace(self, codes=tuple(codes[part] for codes, part in zip(self.codes, parts, strict=True)))

    def atoms(self, holds: Bools) -> Iterator[tuple[int, tuple[int, ...]]]:
        """The view and the objects of each atom whose code is marked."""
        for rank, numbers, codes in self.ranks():
            views, cells = np.nonzero(holds[codes])
            objects = map(tuple, self.cells[rank].objects[cells].tolist())
            yield from zip((views + numbers.start).tolist(), objects, strict=True)


@cache
def _all_cells(objects: int, rank: int, repeated: bool) -> Cells:
    cells = np.indices((objects,) * rank).reshape(rank, objects**rank).T
    return Cells(cells, _differ(cells) | repeated)


def _differ(cells: Ints) -> Bools:
    return np.asarray((np.diff(np.sort(cells, axis=1), axis=1) != 0).all(axis=1))


def _rank(pattern: Pattern) -> int:
    return len({term for term in pattern if isinstance(term, int)})


def _pattern(terms: Sequence[Term], repeated: bool) -> Pattern:
    """With repeated arguments p(x, x) is a cell of p(_, _). Without, it is a view of its own."""
    slots: dict[int, int] = {}
    return tuple(
        term if isinstance(term, str) else slots.setdefault(place if repeated else term, len(slots))
        for place, term in enumerate(terms)
    )


def _patterns(
    predicate: Predicate, instances: Sequence[tuple[Table, dict[str, int]]], repeated: bool
) -> list[Pattern]:
    """All of them or, for a wide predicate, those of its true atoms and a spare one."""
    if predicate.arity <= DENSE_ARITY:
        atoms: Iterator[Sequence[Term]] = product(
            [*range(predicate.arity), *instances[0][1]], repeat=predicate.arity
        )
    else:
        atoms = (
            [names.get(o, o) for o in cell]
            for table, fixed in instances
            for names in [{o: name for name, o in fixed.items()}]
            for cell in nonzero(table)[0].tolist()
        )
    found = dict.fromkeys(_pattern(terms, repeated) for terms in atoms)
    if predicate.arity > DENSE_ARITY:
        # An effect that changes nothing may be all that an action has. Any atom that is never true serves.
        symbols = (
            [*range(slots), *instances[0][1]] for slots in range(2 if repeated else predicate.arity + 1)
        )
        options = (
            _pattern(terms, repeated) for some in symbols for terms in product(some, repeat=predicate.arity)
        )
        spare = (pattern for pattern in options if pattern not in found)
        found |= dict.fromkeys(list(spare if repeated else islice(spare, 1)))
    return list(found)


def make_views(
    predicates: Sequence[Predicate],
    valuations: Sequence[Valuation],
    constants: Sequence[dict[str, int]],
    repeated: bool,
) -> tuple[list[View], list[Tables]]:
    """Every view of the predicates, and their tables in each instance."""
    families: dict[object, list[int]] = {}  # predicates with the same patterns
    for number, predicate in enumerate(predicates):
        families.setdefault(predicate.arity if predicate.arity <= DENSE_ARITY else predicate, []).append(
            number
        )
    groups = []
    for numbers in sorted(families.values(), key=lambda numbers: predicates[numbers[0]].arity):
        first = predicates[numbers[0]]
        instances = [(v.codes[first.name], fixed) for v, fixed in zip(valuations, constants, strict=True)]
        groups += [(pattern, numbers) for pattern in _patterns(first, instances, repeated)]
    groups.sort(key=lambda group: _rank(group[0]))
    views = [View(number, pattern, _rank(pattern)) for pattern, numbers in groups for number in numbers]
    named = [(pattern, tuple(predicates[n].name for n in numbers)) for pattern, numbers in groups]
    return views, [
        _tables(named, *instance, repeated) for instance in zip(valuations, constants, strict=True)
    ]


def _tables(
    groups: Sequence[tuple[Pattern, tuple[str, ...]]],
    valuation: Valuation,
    fixed: dict[str, int],
    repeated: bool,
) -> Tables:
    checkpoint()
    free = np.array([o for o in range(len(valuation.instance.objects)) if o not in fixed.values()], np.int64)
    stack = cache(lambda names: np.stack([valuation.codes[name] for name in names]))  # type: ignore[misc]
    all_codes, all_cells = [], []
    for rank in range(1 + max((_rank(pattern) for pattern, _ in groups), default=0)):
        own = [(pattern, names) for pattern, names in groups if _rank(pattern) == rank]
        if rank <= DENSE_ARITY:
            cells = _all_cells(len(free), rank, repeated)
        else:
            cells = _true_cells([(p, valuation.codes[names[0]]) for p, names in own], rank, free, repeated)
        listed = cells.objects[: None if rank <= DENSE_ARITY else -1]
        parts = [np.zeros((0, len(listed)), np.int32)]
        for pattern, names in own:
            index = [
                free[listed[:, t]] if isinstance(t, int) else np.full(len(listed), fixed[t]) for t in pattern
            ]
            if len(pattern) > DENSE_ARITY:
                parts.append(valuation.codes[names[0]][tuple(index)][None])
            else:
                parts.append(stack(names)[(slice(None), *index)].reshape(len(names), len(listed)))
        codes = np.concatenate(parts)
        codes = codes if rank <= DENSE_ARITY else np.pad(codes, ((0, 0), (0, 1)), constant_values=NEVER)
        all_codes.append(np.where(cells.valid, codes, NEVER))
        all_cells.append(cells)
    return Tables(valuation, tuple(free.tolist()), tuple(all_codes), tuple(all_cells))


def _true_cells(views: Sequence[tuple[Pattern, Table]], rank: int, free: Ints, repeated: bool) -> Cells:
    parts = [np.zeros((0, rank), np.int64)]
    for pattern, table in views:
        slots = nonzero(table)[0][:, [pattern.index(slot) for slot in range(rank)]]
        parts.append(np.searchsorted(free, slots[np.isin(slots, free).all(axis=1)]))
    cells = np.unique(np.concatenate(parts), axis=0)
    cells = cells[_differ(cells) | repeated]
    others = (len(free) ** rank if repeated else math.perm(len(free), rank)) > len(cells)
    return Cells(np.pad(cells, ((0, 1), (0, 0))), np.append(np.ones(len(cells), np.bool_), others))

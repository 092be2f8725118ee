"""Finding predicates that another can replace in any solution, at no greater cost."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from gsl.bits import Bools
from gsl.pool.sparse import DENSE_ARITY
from gsl.running.clock import checkpoint
from gsl.task.views import Tables, View
from gsl.values.domains import Predicate
from gsl.values.models import Bounds


@dataclass(frozen=True, eq=False)
class Likeness:
    """Views of one class have the same table in all the data, up to the order of slots and the sign."""

    classes: list[int]  # by view
    symmetric: list[bool]  # by view: whether the order of its slots makes no difference


def likeness(views: Sequence[View], dynamic: Bools, all_tables: Sequence[Tables], bounds: Bounds) -> Likeness:
    """`dynamic` says of each view whether its predicate is dynamic."""
    found = Likeness([], [])
    known: dict[tuple[int, bytes], int] = {}
    for rank, _, _ in all_tables[0].ranks():
        if rank <= DENSE_ARITY:
            orders = [_cells_in_order(all_tables, rank, order) for order in permutations(range(rank))]
        else:  # the cells of a wide table are not closed under reordering
            orders = [np.concatenate([t.codes[rank][:, t.cells[rank].valid] for t in all_tables], axis=1)]
        for variants in zip(*orders, strict=True):
            checkpoint()
            spellings = [table.tobytes() for table in variants]
            found.symmetric.append(len(set(spellings)) == 1 and rank <= DENSE_ARITY)
            # Signs can be swapped if preconditions take both, unless an add and a delete may meet.
            if bounds.negative_preconditions and not (
                bounds.repeated_arguments and dynamic[len(found.classes)]
            ):
                spellings += [(table ^ 1).tobytes() for table in variants]
            found.classes.append(known.setdefault((rank, min(spellings)), len(known)))
    return found


def _cells_in_order(all_tables: Sequence[Tables], rank: int, order: tuple[int, ...]) -> np.ndarray:
    """[views, valid cells of all instances], with the slots permuted."""
    parts = []
    for tables in all_tables:
        cells = np.arange(len(tables.free) ** rank).reshape((len(tables.free),) * rank)
        parts.append(tables.codes[rank][:, cells.transpose(order).ravel()[tables.cells[rank].valid]])
    return np.concatenate(parts, axis=1)


@dataclass
class _Offer:
    changing: Counter[int] = field(default_factory=Counter)  # the classes of its dynamic views
    fixed: set[int] = field(default_factory=set)


def dominated(
    predicates: Sequence[Predicate], views: Sequence[View], classes: Sequence[int], dynamic: Bools
) -> Bools:
    """Which predicates can go. They come simplest first; `dynamic` says which views change.

    q replaces p if both have the same changing tables, so that they tell the same states apart and need
    the same effects, q has none of them more often, and q has all of p's fixed tables, so that it can
    state the same preconditions. Then every literal of p has one of q, and no level of the cost rises.
    """
    offers = [_Offer() for _ in predicates]
    for view, kind, changes in zip(views, classes, dynamic.tolist(), strict=True):
        if changes:
            offers[view.predicate].changing[kind] += 1
        else:
            offers[view.predicate].fixed.add(kind)
    gone = np.zeros(len(predicates), np.bool_)
    kept: dict[frozenset[int], list[_Offer]] = {}
    for number in sorted(range(len(predicates)), key=lambda p: predicates[p].arity):
        checkpoint()
        offer = offers[number]
        rivals = kept.setdefault(frozenset(offer.changing), [])
        useless = not offer.changing and not offer.fixed
        gone[number] = useless or any(r.fixed >= offer.fixed and r.changing <= offer.changing for r in rivals)
        if not gone[number]:
            rivals.append(offer)
    return gone

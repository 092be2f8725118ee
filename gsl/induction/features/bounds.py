"""Numeric conditions: a short signed sum of fluents, against the least value that the steps show."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from gsl.bits import Bools, Floats
from gsl.induction import settings
from gsl.induction.features.tables import Table
from gsl.induction.score.contrasts import spread
from gsl.semantics.join import evaluate, fluent_values, slack
from gsl.values.numbers import Comparison, Fluent, Product, Sum, rounded, simplest

_FLUENTS = 14  # that are combined
_RANKED_ROWS = 1500
_KEPT = 12  # of each length


def plus(*parts: tuple[float, Sum]) -> Sum:
    """The sum of the terms, each times its factor."""
    coefficients: dict[tuple[Fluent, ...], float] = {}
    for factor, term in parts:
        for part in term.products:
            coefficients[part.fluents] = coefficients.get(part.fluents, 0.0) + factor * part.coefficient
    products = tuple(Product(c, fluents) for fluents, c in coefficients.items() if c)
    return Sum(products, rounded(sum(factor * term.constant for factor, term in parts)))


def alone(fluent: Fluent) -> Sum:
    return Sum((Product(1.0, (fluent,)),))


def defined(table: Table, most: int) -> tuple[list[Fluent], Floats]:
    """Fluents that all steps define, the plainest first, and [fluents, rows] their values."""
    language = table.language

    def rank(fluent: Fluent) -> tuple[float, int]:
        return language.naming_price(fluent.args), max(
            (t for t in fluent.args if isinstance(t, int)), default=0
        )

    fluents, values = list[Fluent](), list[Floats]()
    # A name adds nothing if a variable has its object in all steps.
    always = {
        language.states.objects[own[0]]
        for own in table.rows.objects[: table.steps, list(table.columns)].T
        if len(own) and (own == own[0]).all()
    }
    for fluent in sorted(table.fluents(), key=rank):
        if (
            always.isdisjoint(fluent.args)
            and len(fluents) < most
            and not np.isnan((own := fluent_values(language.states, fluent, table.rows))[: table.steps]).any()
        ):
            fluents.append(fluent)
            values.append(own)
    return fluents, np.array(values).reshape(len(fluents), len(table.rows))


def bounds(table: Table, stakes: Floats, results: Sequence[Sum]) -> Iterator[tuple[Comparison, Bools]]:
    """The most promising comparisons that every step meets, each with [rows] where it holds."""
    fluents, values = defined(table, _FLUENTS)
    terms = [*map(alone, fluents), *results]
    values = np.concatenate(
        [values, *(evaluate(table.language.states, r, table.rows)[0][None] for r in results)]
    )
    steps = np.unique(values[:, : table.steps], axis=1)
    ranked = np.flatnonzero(stakes > 0)
    ranked = ranked[spread(len(ranked), _RANKED_ROWS)]
    for size in (1, 2, 3):
        chosen = [c for c in combinations(range(len(terms)), size) if size < 3 or c[-1] < len(fluents)]
        if not chosen:
            continue
        signs = np.array(list(product((1.0, -1.0), repeat=size)))
        by_sign = np.zeros((len(chosen), len(signs), len(terms)))
        for place in range(size):
            by_sign[np.arange(len(chosen)), :, [c[place] for c in chosen]] = signs[:, place]
        factors = by_sign.reshape(-1, len(terms))
        least = (factors @ np.nan_to_num(steps)).min(axis=1)
        others = factors @ np.nan_to_num(values[:, table.steps + ranked])
        worth = (others < (least - slack(1 + abs(least)))[:, None]) @ stakes[ranked] - 2 * np.log1p(
            abs(least)
        )
        for number in np.argsort(-worth, kind="stable")[:_KEPT].tolist():
            used = np.flatnonzero(factors[number])
            total = factors[number, used] @ values[used]
            room = slack(1 + abs(np.nan_to_num(values[used])).sum(axis=0))
            bound = simplest(least[number], room[np.nan_to_num(total[: table.steps]).argmin()] / 2)
            term = plus(*((factors[number, k], terms[k]) for k in used), (-1, Sum((), bound)))
            if term.products:
                yield Comparison(term), total >= bound - room


def is_one_sided(table: Table, equation: Comparison) -> bool:
    """Whether all steps lie on one side of it, so that to deny it is a bound with a hole beyond."""
    values = evaluate(table.language.states, equation.term, table.rows[: table.steps])[0]
    return bool((values > 0).all() or (values < 0).all())


def tightest(comparisons: Sequence[Comparison]) -> tuple[Comparison, ...]:
    """Without the bounds that another on the same sum implies."""

    def implies(one: Comparison, other: Comparison) -> bool:
        is_alike = one.operator == other.operator == ">=" and {*one.term.products} == {*other.term.products}
        return is_alike and one.term.constant < other.term.constant

    return tuple(x for x in comparisons if not any(implies(other, x) for other in comparisons))


def equations(table: Table) -> Iterator[tuple[Comparison, Bools]]:
    """Two fluents that are equal, or one that has one of its few whole values, with [rows]
    where that holds.
    """
    fluents, values = defined(table, _FLUENTS)
    for (one, first), (other, second) in combinations(enumerate(fluents), 2):
        if (same := abs(values[one] - values[other]) <= slack(1 + abs(values[one]))).any():
            yield Comparison(plus((1, alone(first)), (-1, alone(second))), "="), same
    for fluent, own in zip(fluents, values, strict=True):
        taken = np.unique(own[~np.isnan(own)])
        if 1 < len(taken) <= settings.VALUES and (taken == taken.round()).all():
            for value in taken.tolist():
                yield Comparison(Sum(alone(fluent).products, -value + 0.0), "="), own == value

"""Numeric conditions: a short signed sum of fluents, against the least value that the steps show."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from gsl.bits import Bools, Floats
from gsl.induction import settings
from gsl.induction.features.tables import Table
from gsl.semantics.join import evaluate, fluent_values, slack
from gsl.semantics.runs import spread
from gsl.values.conditions import Condition
from gsl.values.numbers import Comparison, Fluent, Sum, simplest
from gsl.values.sums import alone, plus

_FLUENTS = 14  # that are combined
_RANKED_ROWS = 1500
_KEPT = 12  # of each length


def defined(table: Table, most: int) -> tuple[list[Fluent], Floats]:
    """Return fluents that all steps define, the plainest first, and [fluents, rows] their values."""
    examples = table.examples

    def plainness(fluent: Fluent) -> tuple[float, int]:
        return examples.prices.naming(fluent.args), max(
            (t for t in fluent.args if isinstance(t, int)), default=0
        )

    # A name adds nothing if a variable has its object in all steps.
    columns = table.rows.objects[: table.steps, list(table.columns)].T
    needless = {examples.states.objects[own[0]] for own in columns if len(own) and (own == own[0]).all()}
    found: dict[Fluent, Floats] = {}
    for fluent in sorted(table.fluents(), key=plainness):
        if needless.isdisjoint(fluent.args) and len(found) < most:
            values = fluent_values(examples.states, fluent, table.rows)
            if not np.isnan(values[: table.steps]).any():
                found[fluent] = values
    return list(found), np.array(list(found.values())).reshape(len(found), len(table.rows))


def bounds(table: Table, stakes: Floats, results: Sequence[Sum]) -> Iterator[tuple[Condition, Bools]]:
    """Yield the most promising comparisons that every step meets, each with [rows] where it holds.

    They are sums of up to three fluents, or of two among fluents and the `results` of the action's updates.
    """
    fluents, values = defined(table, _FLUENTS)
    terms = [*map(alone, fluents), *results]
    values = np.vstack([values, *(evaluate(table.examples.states, r, table.rows)[0] for r in results)])
    in_steps = np.nan_to_num(np.unique(values[:, : table.steps], axis=1))
    ranked = np.flatnonzero(stakes > 0)
    ranked = ranked[spread(len(ranked), _RANKED_ROWS)]
    for size, among in ((1, len(terms)), (2, len(terms)), (3, len(fluents))):
        factors = _signed_subsets(among, size, len(terms))
        least = (factors @ in_steps).min(axis=1)
        sums = factors @ np.nan_to_num(values[:, table.steps + ranked])
        is_ruled_out = sums < (least - slack(1 + abs(least)))[:, None]
        worth = is_ruled_out @ stakes[ranked] - 2 * np.log1p(abs(least))
        for number in np.argsort(-worth, kind="stable")[:_KEPT].tolist():
            used = np.flatnonzero(factors[number])
            total = factors[number, used] @ values[used]
            rounding = slack(1 + abs(np.nan_to_num(values[used])).sum(axis=0))
            bound = simplest(least[number], rounding[np.nan_to_num(total[: table.steps]).argmin()] / 2)
            term = plus(*((factors[number, k], terms[k]) for k in used), (-1, Sum((), bound)))
            if term.products:
                yield Condition(comparisons=(Comparison(term),)), total >= bound - rounding


def _signed_subsets(among: int, size: int, terms: int) -> Floats:
    """Return [sums, terms] the factors of each way to add or subtract `size` of the first `among` terms."""
    subsets = np.array(list(combinations(range(among), size)), np.int64).reshape(-1, size)
    signs = np.array(list(product((1.0, -1.0), repeat=size)))
    factors = np.zeros((len(subsets), len(signs), terms))
    for place in range(size):
        factors[np.arange(len(subsets)), :, subsets[:, place]] = signs[:, place]
    return factors.reshape(len(subsets) * len(signs), terms)


def equations(table: Table) -> Iterator[tuple[Condition, Bools]]:
    """Yield that two fluents are equal, or that one has one of its few whole values, and where that holds."""
    fluents, values = defined(table, _FLUENTS if table.examples.language.denials else 0)
    for (one, first), (other, second) in combinations(enumerate(fluents), 2):
        is_same = abs(values[one] - values[other]) <= slack(1 + abs(values[one]))
        if is_same.any():
            yield _is_zero(plus((1, alone(first)), (-1, alone(second)))), is_same
    for fluent, own in zip(fluents, values, strict=True):
        taken = np.unique(own[~np.isnan(own)])
        if 1 < len(taken) <= settings.FEW_OBJECTS and (taken == taken.round()).all():
            for value in taken.tolist():
                yield _is_zero(Sum(alone(fluent).products, -value + 0.0)), own == value


def _is_zero(term: Sum) -> Condition:
    """Return the condition that the term is zero."""
    return Condition(comparisons=(Comparison(term, "="),))


def is_one_sided(table: Table, equation: Comparison) -> bool:
    """Say whether all steps lie on one side of an equation, so that a bound would do better."""
    values = evaluate(table.examples.states, equation.term, table.rows[: table.steps])[0]
    return bool((values > 0).all() or (values < 0).all())


def tightest(comparisons: Sequence[Comparison]) -> tuple[Comparison, ...]:
    """Return the comparisons without the bounds that another bound on the same sum implies."""

    def implies(one: Comparison, other: Comparison) -> bool:
        is_alike = one.operator == other.operator == ">=" and {*one.term.products} == {*other.term.products}
        return is_alike and one.term.constant < other.term.constant

    return tuple(x for x in comparisons if not any(implies(other, x) for other in comparisons))

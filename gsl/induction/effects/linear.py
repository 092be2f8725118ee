"""What an action does to a number: the shortest linear formula that fits, by best-subset regression."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from gsl.bits import Bools, Floats
from gsl.induction.examples.kinds import Examples
from gsl.induction.features.bounds import defined
from gsl.induction.features.chains import with_chains
from gsl.induction.features.tables import Table
from gsl.semantics.actions import equal
from gsl.semantics.join import Bindings, evaluate, fluent_values, slack
from gsl.semantics.runs import spread
from gsl.values.numbers import Fluent, Product, Sum, Update, kept_decimals, simplest
from gsl.values.sums import alone, plus

_FLUENTS = 20
_TERMS = 3
_ROWS = 200  # distinct ones, to which formulas are fitted before they are tried on all
_DENOMINATOR = 10_000
_DECIMALS = 8  # in which two values agree if they count as one


def fitted_update(examples: Examples, fluent: Fluent, before: Bindings, after: Bindings) -> Update | None:
    """Return the cheapest update that is right in all rows or, under noise, in nearly all."""
    update, fits = commonest_update(examples, fluent, before, after)
    return update if (~fits).sum() <= examples.tolerance * len(before) else None


def commonest_update(
    examples: Examples, fluent: Fluent, before: Bindings, after: Bindings
) -> tuple[Update | None, Bools]:
    """Return the update of the fluent that saves most, and [rows] where it is right."""
    states, unit = examples.states, examples.prices.unit(before.width)
    old, new = fluent_values(states, fluent, before), fluent_values(states, fluent, after)
    least, best, best_fits = np.inf, None, np.zeros(len(before), np.bool_)
    for updates in _candidates(Table.of_steps(examples, before), fluent, old, new):
        for update in updates:
            fits = equal(evaluate(states, update.value, before)[0] + (old if update.relative else 0), new)
            price = examples.prices.formula(update.value, unit) + (0 if update.relative else unit / 2)
            cost = price + 4 * unit * float((~fits).sum())
            if cost < least and fits.any():
                least, best, best_fits = cost, update, fits
        if best_fits.all() and least <= 2 * unit:
            break
    return best, best_fits


def _candidates(table: Table, fluent: Fluent, old: Floats, new: Floats) -> Iterator[list[Update]]:
    """Yield ever longer updates. The plainest need only fit most rows, and the others must fit all."""
    goals = [
        (relative, goal) for relative, goal in ((True, new - old), (False, new)) if not np.isnan(goal).all()
    ]
    sizes = np.nan_to_num(abs(old)) + np.nan_to_num(abs(new))
    yield [Update(fluent, Sum((), _mode(goal, sizes)), relative) for relative, goal in goals]
    fluents, values = defined(table, _FLUENTS)
    yield [
        Update(fluent, Sum((Product(sign, (other,)),), _mode(goal - sign * own, sizes + abs(own))), relative)
        for relative, goal in goals
        for other, own in zip(fluents, values, strict=True)
        for sign in (1.0, -1.0)
        if other != fluent
    ]
    # A product is linear too if one of its factors never changes.
    is_static = [other.function not in table.examples.sample.dynamic for other in fluents]
    pairs = [(j, k) for j, k in combinations(range(len(fluents)), 2) if is_static[j] or is_static[k]]
    products = {(fluents[j], fluents[k]): values[j] * values[k] for j, k in pairs[: 2 * _FLUENTS]}
    singles = {(other,): own for other, own in zip(fluents, values, strict=True)}
    rounds: list[tuple[Mapping[Any, Floats], int]] = [(singles, size) for size in range(1, _TERMS + 1)]
    for terms, size in [*rounds, (products, 1)]:
        table_of_terms = np.array(list(terms.values())).reshape(len(terms), len(old))
        yield [
            _as_increase(Update(fluent, formula, relative))
            for relative, goal in goals
            for formula in _exact_fits(list(terms), table_of_terms, goal, sizes, size)
        ]


def _mode(values: Floats, sizes: Floats) -> float:
    """Return the commonest of the values. Each was computed from numbers of its size, and is as imprecise."""
    is_defined = np.isfinite(values)
    if not is_defined.any():
        return 0.0
    values, sizes = values[is_defined], sizes[is_defined]
    coarse = values.round(min(_DECIMALS, kept_decimals(sizes.max())))
    distinct, counts = np.unique(coarse, return_counts=True)
    commonest = np.flatnonzero(coarse == distinct[counts.argmax()])
    sharpest = commonest[sizes[commonest].argmin()]
    return simplest(values[sharpest], float(slack(1 + sizes[sharpest])) / 2)


def _as_increase(update: Update) -> Update:
    """Write an assignment that has the fluent itself for a term as an increase."""
    if not update.relative and Product(1.0, (update.fluent,)) in update.value.products:
        return Update(update.fluent, plus((1, update.value), (-1, alone(update.fluent))))
    return update


def _exact_fits(
    terms: Sequence[tuple[Fluent, ...]], values: Floats, goal: Floats, sizes: Floats, size: int
) -> Iterator[Sum]:
    """Yield sums of so many terms, with rational coefficients, that fit more rows than they have numbers."""
    rows = np.unique(np.vstack([values, goal[None]]), axis=1)
    if len(terms) < size or rows.shape[1] < size + 2 or np.isnan(rows).any():
        return
    rows = rows[:, spread(rows.shape[1], _ROWS)]
    centred = rows - rows.mean(axis=1, keepdims=True)
    scale = np.sqrt((centred**2).sum(axis=1))
    normalised = centred / np.where(scale > 0, scale, 1)[:, None]
    correlations, subsets = normalised @ normalised.T, np.array(list(combinations(range(len(terms)), size)))
    matrices = correlations[subsets[:, :, None], subsets[:, None]]
    is_independent = np.linalg.det(matrices) > 1e-9
    subsets, with_goal = subsets[is_independent], correlations[subsets[is_independent], -1]
    solutions = np.linalg.solve(matrices[is_independent], with_goal[..., None])[..., 0]
    for number in np.flatnonzero(1 - (solutions * with_goal).sum(axis=1) < 1e-9)[:8].tolist():
        used = subsets[number]
        factors = [
            float(Fraction(x).limit_denominator(_DENOMINATOR))
            for x in solutions[number] * scale[-1] / scale[used]
        ]
        products = tuple(Product(c, terms[k]) for c, k in zip(factors, used.tolist(), strict=True) if c)
        summands = np.array(factors)[:, None] * values[used]
        yield Sum(products, _mode(goal - summands.sum(axis=0), sizes + abs(summands).sum(axis=0)))


def with_hidden_terms(examples: Examples, steps: Bindings) -> Bindings:
    """Add columns for a few hidden objects that have numbers, on which a formula may depend."""
    table = with_chains(Table.of_steps(examples, steps))
    hidden = [v for v in table.chains if any(v in fluent.args for fluent in table.fluents())]
    return replace(steps, objects=table.rows.objects[:, [*range(steps.width), *hidden[:3]]])

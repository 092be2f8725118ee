"""What an action does to a number: the shortest linear formula that fits, by best-subset regression."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Floats
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.features.bounds import alone, defined, plus
from gsl.induction.features.chains import with_chains
from gsl.induction.features.tables import Table
from gsl.induction.score.contrasts import spread
from gsl.semantics.actions import equal
from gsl.semantics.join import Bindings, evaluate, fluent_values, slack
from gsl.values.numbers import Fluent, Product, Sum, Update, kept_decimals, simplest

_FLUENTS = 20
_TERMS = 3
_ROWS = 200  # distinct ones, to which formulas are fitted before they are tried on all
_DENOMINATOR = 10_000
_DECIMALS = 8  # in which two values agree if they count as one


def fitted_update(language: Language, fluent: Fluent, before: Bindings, after: Bindings) -> Update | None:
    """The cheapest that gives the fluent's next value in all rows or, in noisy logs, nearly all."""
    least = len(before) - int(language.bias.noisy * 2 * settings.MISTAKE_RATE * len(before))
    update, fits = commonest_update(language, fluent, before, after)
    return update if fits.sum() >= least else None


def commonest_update(
    language: Language, fluent: Fluent, before: Bindings, after: Bindings
) -> tuple[Update | None, Bools]:
    """The update that saves most, and [rows] where it is right."""
    states, unit = language.states, language.unit(before.width)
    old, new = (fluent_values(states, fluent, rows) for rows in (before, after))
    best: tuple[float, Update | None, Bools] = (np.inf, None, np.zeros(len(before), np.bool_))
    fluents, values = defined(Table(language, before, len(before), tuple(range(before.width))), _FLUENTS)
    for updates in _candidates(language, fluent, fluents, values, old, new):
        for update in updates:
            fits = equal(evaluate(states, update.value, before)[0] + (old if update.relative else 0), new)
            price = language.sum_price(update.value, unit) + (not update.relative) * unit / 2
            if (cost := price + 4 * unit * float((~fits).sum())) < best[0] and fits.any():
                best = cost, update, fits
        if best[2].all() and best[0] <= 2 * unit:
            break
    return best[1], best[2]


def _candidates(
    language: Language, fluent: Fluent, fluents: Sequence[Fluent], values: Floats, old: Floats, new: Floats
) -> Iterator[list[Update]]:
    """Ever longer ones. The plainest need only fit most rows, and the others all."""
    goals = [(True, new - old), (False, new)]
    goals = [(relative, goal) for relative, goal in goals if not np.isnan(goal).all()]
    sizes = np.nan_to_num(abs(old)) + np.nan_to_num(abs(new))
    yield [Update(fluent, Sum((), _mode(goal, sizes)), relative) for relative, goal in goals]
    yield [
        Update(fluent, Sum((Product(sign, (other,)),), _mode(goal - sign * own, sizes + abs(own))), relative)
        for relative, goal in goals
        for other, own in zip(fluents, values, strict=True)
        for sign in (1.0, -1.0)
        if other != fluent
    ]
    terms: list[tuple[Fluent, ...]] = [(other,) for other in fluents]
    static = [k for k, other in enumerate(fluents) if other.function not in language.sample.dynamic]
    pairs = [(j, k) for j, k in combinations(range(len(fluents)), 2) if j in static or k in static][
        : 2 * _FLUENTS
    ]
    for size in range(1, _TERMS + 1):
        yield [
            _tidy(Update(fluent, term, relative))
            for relative, goal in goals
            for term in _exact_fits(terms, values, goal, sizes, size)
        ]
    products = np.array([values[j] * values[k] for j, k in pairs]).reshape(len(pairs), len(old))
    terms = [(fluents[j], fluents[k]) for j, k in pairs]
    yield [
        Update(fluent, term, relative)
        for relative, goal in goals
        for term in _exact_fits(terms, products, goal, sizes, 1)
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


def _tidy(update: Update) -> Update:
    own = Product(1.0, (update.fluent,))
    if not update.relative and own in update.value.products:
        return Update(update.fluent, plus((1, update.value), (-1, alone(update.fluent))))
    return update


def _exact_fits(
    terms: Sequence[tuple[Fluent, ...]], values: Floats, goal: Floats, sizes: Floats, size: int
) -> Iterator[Sum]:
    """Sums of so many terms, with rational coefficients. They must fit more rows than they have numbers."""
    rows = np.unique(np.vstack([values, goal[None]]), axis=1)
    if len(terms) < size or rows.shape[1] < size + 2 or np.isnan(rows).any():
        return
    rows = rows[:, spread(rows.shape[1], _ROWS)]
    centred = rows - rows.mean(axis=1, keepdims=True)
    scale = np.sqrt((centred**2).sum(axis=1))
    unit_rows = centred / np.where(scale > 0, scale, 1)[:, None]
    gram, chosen = unit_rows @ unit_rows.T, np.array(list(combinations(range(len(terms)), size)))
    matrices = gram[chosen[:, :, None], chosen[:, None]]
    chosen, matrices = (part[np.linalg.det(matrices) > 1e-9] for part in (chosen, matrices))
    solutions = np.linalg.solve(matrices, gram[chosen, -1][..., None])[..., 0]
    for number in np.flatnonzero(1 - (solutions * gram[chosen, -1]).sum(axis=1) < 1e-9)[:8].tolist():
        used = chosen[number]
        factors = [
            float(Fraction(x).limit_denominator(_DENOMINATOR))
            for x in solutions[number] * scale[-1] / scale[used]
        ]
        products = tuple(Product(c, terms[k]) for c, k in zip(factors, used.tolist(), strict=True) if c)
        parts = np.array(factors)[:, None] * values[used]
        yield Sum(products, _mode(goal - parts.sum(axis=0), sizes + abs(parts).sum(axis=0)))


def with_hidden_terms(language: Language, steps: Bindings) -> Bindings:
    """The steps with hidden objects too, on whose numbers a formula may depend."""
    table = with_chains(Table(language, steps, len(steps), tuple(range(steps.width)))).table
    wanted = {t for fluent in table.fluents() for t in fluent.args if isinstance(t, int) and t >= steps.width}
    return replace(steps, objects=table.rows.objects[:, [*range(steps.width), *sorted(wanted)[:3]]])

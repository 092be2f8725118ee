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
from gsl.semantics.join import Bindings, evaluate, fluent_values
from gsl.values.numbers import Fluent, Product, Sum, Update, rounded

_FLUENTS = 20
_TERMS = 3
_ROWS = 200  # distinct ones, to which formulas are fitted before they are tried on all
_DENOMINATOR = 10_000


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
    yield [Update(fluent, Sum((), _mode(goal)), relative) for relative, goal in goals]
    yield [
        Update(fluent, Sum((Product(sign, (other,)),), _mode(goal - sign * own)), relative)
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
            for term in _exact_fits(terms, values, goal, size)
        ]
    products = np.array([values[j] * values[k] for j, k in pairs]).reshape(len(pairs), len(old))
    terms = [(fluents[j], fluents[k]) for j, k in pairs]
    yield [
        Update(fluent, term, relative)
        for relative, goal in goals
        for term in _exact_fits(terms, products, goal, 1)
    ]


def _mode(values: Floats) -> float:
    distinct, counts = np.unique(values[~np.isnan(values)].round(8), return_counts=True)
    return rounded(distinct[counts.argmax()]) if len(distinct) else 0.0


def _tidy(update: Update) -> Update:
    own = Product(1.0, (update.fluent,))
    if not update.relative and own in update.value.products:
        return Update(update.fluent, plus((1, update.value), (-1, alone(update.fluent))))
    return update


def _exact_fits(
    terms: Sequence[tuple[Fluent, ...]], values: Floats, goal: Floats, size: int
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
        yield Sum(products, _mode(rows[-1] - np.array(factors) @ rows[used]))


def with_hidden_terms(language: Language, steps: Bindings) -> Bindings:
    """The steps with hidden objects too, on whose numbers a formula may depend."""
    table = with_chains(Table(language, steps, len(steps), tuple(range(steps.width)))).table
    wanted = {t for fluent in table.fluents() for t in fluent.args if isinstance(t, int) and t >= steps.width}
    return replace(steps, objects=table.rows.objects[:, [*range(steps.width), *sorted(wanted)[:3]]])

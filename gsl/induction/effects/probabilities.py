"""Fitting the probabilities of outcomes, which may depend on a condition.

A try may fit several outcomes, so the probabilities come from expectation-maximisation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bools, Floats
from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.induction.features.chains import with_chains
from gsl.induction.features.sources import features_of
from gsl.induction.features.tables import Table
from gsl.induction.score.codes import mistakes
from gsl.semantics.join import Bindings
from gsl.semantics.tables import numbered
from gsl.values.conditions import ALWAYS, Condition, all_of, negation
from gsl.values.conjuncts import renumbered
from gsl.values.effects import Effect, Outcome

_CONTEXTS = 2  # times that the tries are split
_ITERATIONS = 50


@dataclass(frozen=True, eq=False)
class Mixture:
    """Effects with outcomes, fitted to some tries."""

    effects: tuple[Effect, ...]
    likelihood: float  # its negative logarithm, over the tries that fit
    cost: float  # that, and the price of the effects and of the tries that do not fit


def expectation_maximisation(fitting: Bools, counts: Floats) -> tuple[Floats, float]:
    """Given [outcomes, tries] which fit, return the probabilities and the negative log-likelihood."""
    first, pattern = numbered(fitting.T.astype(np.int64))
    patterns = fitting[:, first]
    weights = np.bincount(pattern, counts) * patterns.any(axis=0)
    probabilities = np.full(len(fitting), 1 / len(fitting))
    for _ in range(_ITERATIONS):
        shares = patterns * probabilities[:, None]
        expected = (shares / np.maximum(shares.sum(axis=0), 1e-300)) @ weights
        probabilities = expected / max(1e-300, expected.sum())
    return probabilities, float(-weights @ np.log(np.maximum(probabilities @ patterns, 1e-300)))


class Fitter:
    """Chooses among outcomes, given [outcomes, tries] which fit. The `origin` of a try is its entry."""

    def __init__(
        self, examples: Examples, tries: Bindings, outcomes: Sequence[tuple[Effect, ...]], fitting: Bools
    ) -> None:
        self._examples, self._tries, self._outcomes, self._fitting = examples, tries, outcomes, fitting
        self._counts = examples.sample.count[tries.origin].astype(float)
        self._unit = examples.prices.unit(tries.width)
        table = with_chains(Table.of_steps(examples, tries))
        features = features_of(table)
        chained = (
            [*(table.chains[v] for v in sorted(c.free & table.chains.keys())), c] for c in features.conditions
        )
        self._contexts, self._truth = [renumbered(all_of(c), tries.width) for c in chained], features.truth
        self._prices = np.array(
            [examples.prices.condition(context, self._unit) for context in self._contexts]
        )

    def best(self, among: Bools | None = None, depth: int = _CONTEXTS) -> Mixture:
        """Fit some of the tries, or all. Where it pays, the probabilities depend on a condition."""
        among = np.ones(len(self._tries), np.bool_) if among is None else among
        plain, number = self._paying(among), self._most_telling(among) if depth else None
        if number is None:
            return plain
        context, truth = self._contexts[number], self._truth[number]
        yes, no = self.best(among & truth, depth - 1), self.best(among & ~truth, depth - 1)
        cost = yes.cost + no.cost + 2 * settings.CONDITIONAL + self._prices[number]
        # Denied twice, a hidden object is a test, and gives no draw of its own.
        test = Condition(denials=(negation(context),)) if context.variables else context
        effects = (*(e.under(test) for e in yes.effects), *(e.under(negation(context)) for e in no.effects))
        return Mixture(effects, yes.likelihood + no.likelihood, cost) if cost < plain.cost else plain

    def _paying(self, among: Bools) -> Mixture:
        """Fit the tries with no condition, and with only the outcomes that pay."""
        kept = np.flatnonzero(self._fitting[:, among].any(axis=1)).tolist() or [0]
        best = self._fitted(kept, among)
        for number in sorted(kept, key=lambda k: self._counts[among] @ self._fitting[k, among]):
            rest = [k for k in kept if k != number]
            fewer = self._fitted(rest or kept, among)
            if rest and fewer.cost <= best.cost:
                kept, best = rest, fewer
        return best

    def _fitted(self, kept: list[int], among: Bools) -> Mixture:
        """Fit the tries with just these outcomes."""
        examples, counts, fits = self._examples, self._counts * among, self._fitting[kept].any(axis=0)
        probabilities, likelihood = expectation_maximisation(self._fitting[kept], counts)
        total, rounded = float(counts[fits].sum()), _to_decimals(probabilities)
        outcomes = tuple(
            Outcome(rounded[k], self._outcomes[kept[k]], round(probabilities[k] * total))
            for k in np.argsort(-probabilities, kind="stable").tolist()
        )
        effects = (Effect(outcomes=outcomes),) if len(kept) > 1 else self._outcomes[kept[0]]
        spelled = examples.prices.spelling * float(
            (counts * ~fits) @ examples.sample.sizes[self._tries.origin]
        )
        misfits = mistakes(counts.sum() - total, total, examples.noisy) + spelled
        return Mixture(
            effects, likelihood, likelihood + examples.prices.effects(effects, self._unit) + misfits
        )

    def _most_telling(self, among: Bools) -> int | None:
        """Return the feature that tells most about which outcomes a try fits."""
        truth = self._truth[:, among]
        varies = truth.any(axis=1) & ~truth.all(axis=1)
        if not varies.any():
            return None
        _, pattern = numbered(self._fitting[:, among].T.astype(np.int64))
        counts = (pattern[:, None] == np.arange(pattern.max() + 1)) * self._counts[among, None]
        costs = self._prices.copy()
        for side in (truth @ counts, ~truth @ counts):  # [features, patterns]
            shares = np.maximum(side, 1e-30) / np.maximum(side.sum(axis=1, keepdims=True), 1e-9)
            costs -= (side * np.log(shares)).sum(axis=1)
        return int(np.where(varies, costs, np.inf).argmin())


def _to_decimals(probabilities: Floats) -> list[float]:
    """Round to four decimals that add up to 1, none of them 0."""
    shares = np.maximum(1, (probabilities * 10_000).round())
    shares[shares.argmax()] += 10_000 - shares.sum()
    return list((shares / 10_000).tolist())


def sometimes(effects: Sequence[Effect], hits: int, misses: int) -> tuple[Effect, ...]:
    """Return effects under which these happen so often, and otherwise nothing does."""
    outcomes, drawn = [Outcome(1.0, tuple(effects), hits)], [effect for effect in effects if effect.outcomes]
    if len(drawn) == 1 and all(effect.condition == ALWAYS for effect in effects):  # one draw will do for both
        certain = tuple(effect for effect in effects if not effect.outcomes)
        outcomes = [Outcome(o.probability, (*certain, *o.effects), o.count) for o in drawn[0].outcomes]
    shares = _to_decimals(np.array([*(hits * o.probability for o in outcomes), misses]) / (hits + misses))
    outcomes.append(Outcome(0.0, (), misses))
    return (
        Effect(outcomes=tuple(Outcome(p, o.effects, o.count) for p, o in zip(shares, outcomes, strict=True))),
    )

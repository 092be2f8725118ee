"""Chance: the changes that no rule foretells, as outcomes with probabilities.

After Pasula, Zettlemoyer and Kaelbling (2007). An outcome is a set of effects. One that is about further
objects names them by a condition, and does nothing where that has no match. A step may fit several outcomes,
so their probabilities come from expectation-maximisation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.effects.lifting import Group, reproduced, residue
from gsl.induction.effects.rules import simplified
from gsl.induction.effects.shapes import by_shape
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample
from gsl.induction.features.chains import with_chains
from gsl.induction.features.tables import Table
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.preconditions.conjuncts import renumbered
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.codes import mistakes
from gsl.induction.score.situations import Situations, Trial, outcome_of
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings
from gsl.semantics.tables import numbered
from gsl.values.conditions import ALWAYS, Condition, all_of, negation
from gsl.values.effects import Effect, Outcome

_OUTCOMES = 12
_COVERED = 0.8  # the share of the uncertain steps that so many must show, or they are not tried
_PARTS = 5  # times that one shape is split, to name its objects
_CONTEXTS = 2  # times that the tries are split
_ITERATIONS = 50
_REFUTING = 4  # times as many repeated tries should have differed as did


@dataclass(frozen=True, eq=False)
class Mixture:
    effects: tuple[Effect, ...]
    likelihood: float  # its negative logarithm, over the tries that fit
    fits: Bools  # [tries]


def mixture(language: Language, tries: Bindings, certain: Sequence[Effect]) -> Mixture | None:
    """What happens beside the certain effects.

    Each try has one row. None if an outcome's objects have no name.
    """
    sample, outcomes = language.sample, list[tuple[Effect, ...]]([()])
    left = residue(sample, certain, tries)
    groups = by_shape(language, tries, left, closed=True)[:_OUTCOMES]
    uncertain = len(np.unique(np.concatenate([tries.origin[:0], *(delta.owner for delta in left.values())])))
    if sum(len(group.entries) for group in groups) < _COVERED * uncertain:
        return None
    for group in groups:
        outcomes += [(effect,) for effect in _named(language, tries, group, _PARTS)]
    if len(outcomes) < 2:
        return None
    fitting = np.array([reproduced(sample, [*certain, *own], tries) for own in outcomes])
    outcomes, fitting = _merged(sample, tries, outcomes, fitting)
    return _Fitter(language, tries, outcomes, fitting).best(np.ones(len(tries), np.bool_), _CONTEXTS)[0]


def _merged(
    sample: Sample, tries: Bindings, outcomes: list[tuple[Effect, ...]], fitting: Bools
) -> tuple[list[tuple[Effect, ...]], Bools]:
    """Two that never happen in one scene become one, while that makes the tries likelier.

    A slip to the south moves the agent or, at a cliff, sends it home.
    """
    counts = sample.count[tries.origin].astype(float)
    acting = np.array([outcome_of(sample, own, tries) != 0 for own in outcomes])
    while True:
        checkpoint()
        best, least = None, expectation_maximisation(fitting, counts)[1] - 1
        for one, other in combinations(range(1, len(outcomes)), 2):
            if not (acting[one] & acting[other]).any():
                both = fitting.copy()
                both[one] = np.where(acting[one], fitting[one], fitting[other])
                both = np.delete(both, other, axis=0)
                if (likelihood := expectation_maximisation(both, counts)[1]) < least:
                    best, least = (one, other, both), likelihood
        if best is None:
            return outcomes, fitting
        one, other, fitting = best
        outcomes[one] += outcomes.pop(other)
        acting[one] |= acting[other]
        acting = np.delete(acting, other, axis=0)


def is_refuted(sample: Sample, entries: Ints, found: Mixture) -> bool:
    """Whether tries that were repeated in one scene ended alike far more often than such chance would.

    In corrected logs a few wrong steps can hide a condition, and chance is then the shorter account.
    """
    situation, count = sample.situation[entries], sample.count[entries]
    tries = np.bincount(situation, count)
    alike = np.exp(-found.likelihood / count.sum())  # about the chance that two tries end the same way
    expected = float((1 - alike ** (tries[tries > 1] - 1)).sum())
    return bool(expected > _REFUTING * (1 + (np.bincount(situation) > 1).sum()))


def _named(language: Language, tries: Bindings, group: Group, depth: int) -> Iterator[Effect]:
    """The group's effects, under conditions that leave no choice of their further objects."""
    checkpoint()
    (effect,), further = group.effects, range(tries.width, group.steps.width)
    if not further:
        yield effect
        return
    nothing = tries.origin[:0]
    trial = Trial(
        language, Situations.of_tries(language.sample, tries, group.entries), group, nothing, nothing, None
    )
    free = most_specific(language, group.steps, further)
    specialiser = Specialiser(language, trial.problem(cheap_links=True), free)
    found = specialiser.run(thorough=False)
    links = replace(
        found.condition, literals=tuple(x for x in found.condition.literals if x.positive), denials=()
    )
    if (
        trial.contrast(links).allowed.max() > 1
        and depth
        and (part := _telling_link(language, group, trial, free)) is not None
    ):
        for side in (part, ~part):
            yield from _named(language, tries, group.only(group.entries[side]), depth - 1)
    elif found.contrast.allowed.max() <= 1:
        whole = replace(found.condition, variables=(*further, *found.condition.variables))
        yield simplified(replace(effect, condition=whole), tries.width)


def _telling_link(language: Language, group: Group, trial: Trial, free: Condition) -> Bools | None:
    """[steps]: where the atom holds that, in some of them, does most to single the further objects out."""
    steps, others = group.first_rows, trial.contrast(free).sampled.options.rows
    table = Table(language, Bindings.joined([steps, others]), len(steps), tuple(range(steps.width)))
    truth = table.truth(table.literals(range(group.given, steps.width)))
    own, shares = truth[:, : len(steps)], truth[:, len(steps) :].mean(axis=1)
    counts = language.sample.count[steps.origin]
    gains = own @ counts * np.log((own @ counts / counts.sum() + 1e-9) / (shares + 1e-9)) * ~own.all(axis=1)
    return own[gains.argmax()] if gains.max(initial=0) > 0 else None


def expectation_maximisation(fitting: Bools, counts: Floats) -> tuple[Floats, float]:
    """Given [outcomes, tries] which fit: their probabilities, and the negative log-likelihood."""
    first, kind = numbered(fitting.T.astype(np.int64))
    patterns = fitting[:, first]
    weights = np.bincount(kind, counts) * patterns.any(axis=0)
    chances = np.full(len(fitting), 1 / len(fitting))
    for _ in range(_ITERATIONS):
        shares = patterns * chances[:, None]
        expected = (shares / np.maximum(shares.sum(axis=0), 1e-300)) @ weights
        chances = expected / max(1e-300, expected.sum())
    return chances, float(-weights @ np.log(np.maximum(chances @ patterns, 1e-300)))


class _Fitter:
    def __init__(
        self, language: Language, tries: Bindings, outcomes: list[tuple[Effect, ...]], fitting: Bools
    ) -> None:
        self._language, self._tries, self._outcomes, self._fitting = language, tries, outcomes, fitting
        self._counts, self._unit = (
            language.sample.count[tries.origin].astype(float),
            language.unit(tries.width),
        )
        self._sizes = language.sample.changes.sizes[tries.origin]
        self._contexts, self._truth = self._features()

    def best(self, among: Bools, depth: int) -> tuple[Mixture, float]:
        """For some of the tries, with its cost. Where it pays, the probabilities depend on a condition."""
        found, cost = self._plain(among)
        number = self._telling(among) if depth else None
        if number is not None:
            context, truth = self._contexts[number], self._truth[number]
            (yes, first), (no, second) = (self.best(among & side, depth - 1) for side in (truth, ~truth))
            price = 2 * settings.CONDITIONAL + self._language.condition_price(context, self._unit)
            if first + second + price < cost:
                # Denied twice, a hidden object is a test and gives no draw of its own.
                sides = (
                    Condition(denials=(negation(context),)) if context.variables else context,
                    negation(context),
                )
                effects = tuple(
                    replace(e, condition=all_of([side, e.condition]))
                    for side, part in zip(sides, (yes, no), strict=True)
                    for e in part.effects
                )
                return Mixture(
                    effects, yes.likelihood + no.likelihood, yes.fits | no.fits
                ), first + second + price
        return found, cost

    def _plain(self, among: Bools) -> tuple[Mixture, float]:
        """With the outcomes that pay."""
        kept = [k for k in range(len(self._outcomes)) if self._fitting[k, among].any()]
        if not kept:
            return self._of([0], among)
        best = self._of(kept, among)
        for number in sorted(kept, key=lambda k: self._counts[among] @ self._fitting[k, among]):
            rest = [k for k in kept if k != number]
            if rest and (found := self._of(rest, among))[1] <= best[1]:
                kept, best = rest, found
        return best

    def _of(self, kept: list[int], among: Bools) -> tuple[Mixture, float]:
        language, counts = self._language, self._counts * among
        chances, likelihood = expectation_maximisation(self._fitting[kept], counts)
        fits = self._fitting[kept].any(axis=0) & among
        total, order = float(counts[fits].sum()), np.argsort(-chances, kind="stable").tolist()
        shares = _to_decimals(chances)
        outcomes = tuple(
            Outcome(shares[k], self._outcomes[kept[k]], round(chances[k] * total)) for k in order
        )
        effects = (Effect(outcomes=outcomes),) if len(kept) > 1 else self._outcomes[kept[0]]
        cost = likelihood + language.effects_price(effects, self._unit)
        cost += mistakes(counts.sum() - total, total, language.bias.noisy)
        return Mixture(effects, likelihood, fits), cost + language.spelling * float(
            (counts * ~fits) @ self._sizes
        )

    def _features(self) -> tuple[list[Condition], Bools]:
        tries = self._tries
        chains = with_chains(Table(self._language, tries, len(tries), tuple(range(tries.width))))
        literals = [*chains.table.literals(), *chains.table.equalities(range(tries.width))]
        conditions = [
            renumbered(
                all_of([*(chains.conditions[t] for t in x.args if t in chains.conditions), Condition((x,))]),
                tries.width,
            )
            for x in literals
        ]
        return conditions, chains.table.truth(literals)

    def _telling(self, among: Bools) -> int | None:
        """The feature that tells most about which outcomes a try fits."""
        if not self._contexts or not among.any():
            return None
        _, kind = np.unique(self._fitting[:, among], axis=1, return_inverse=True)
        by_kind = (kind.ravel()[:, None] == np.arange(kind.max() + 1)) * self._counts[among, None]
        yes = self._truth[:, among] @ by_kind
        entropy = sum(
            -(part * np.log(np.maximum(part, 1e-30) / np.maximum(part.sum(axis=1, keepdims=True), 1e-9))).sum(
                axis=1
            )
            for part in (yes, by_kind.sum(axis=0) - yes)
        )
        prices = [self._language.condition_price(context, self._unit) for context in self._contexts]
        parts = self._truth[:, among].any(axis=1) & ~self._truth[:, among].all(axis=1)
        return int(np.where(parts, entropy + np.array(prices), np.inf).argmin()) if parts.any() else None


def _to_decimals(chances: Floats) -> list[float]:
    """Four decimals that add up to 1, none of them 0."""
    parts = np.maximum(1, (chances * 10_000).round())
    parts[parts.argmax()] += 10_000 - parts.sum()
    return (parts / 10_000).tolist()  # type: ignore[no-any-return]


def sometimes(effects: Sequence[Effect], hits: int, misses: int) -> tuple[Effect, ...]:
    """The effects, or else nothing happens."""
    works, fails = _to_decimals(np.array([hits, misses]) / (hits + misses))
    if len(drawn := [e for e in effects if e.outcomes]) == 1 and all(e.condition == ALWAYS for e in effects):
        certain = tuple(e for e in effects if not e.outcomes)
        inner = drawn[0].outcomes
        shares = _to_decimals(np.array([*(works * o.probability for o in inner), fails]))
        outcomes = [Outcome(p, (*certain, *o.effects), o.count) for p, o in zip(shares, inner, strict=False)]
        return (Effect(outcomes=(*outcomes, Outcome(shares[-1], (), misses))),)
    return (Effect(outcomes=(Outcome(works, tuple(effects), hits), Outcome(fails, (), misses))),)

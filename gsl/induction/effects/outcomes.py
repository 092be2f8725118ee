"""Chance: the changes that no rule foretells, as outcomes with probabilities.

This follows Pasula, Zettlemoyer and Kaelbling (2007).
An outcome is a set of effects. One that is about further objects names them by a condition, and does
nothing where that has no match.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from gsl.bits import Bools
from gsl.induction.effects.lifting import reproduced, residue
from gsl.induction.effects.probabilities import Fitter, Mixture, expectation_maximisation
from gsl.induction.effects.rules import changed_atoms, least_body
from gsl.induction.effects.shapes import by_shape
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import Group, LabelExamples, Situations
from gsl.induction.examples.sample import Sample, among
from gsl.induction.features.tables import Table
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.preconditions.problem import Problem
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.evaluation import Evaluator, result_of
from gsl.induction.score.length import PreconditionPrices
from gsl.running.clock import checkpoint
from gsl.semantics.actions import Delta
from gsl.semantics.join import Bindings, holds, matches
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.conjuncts import simplified
from gsl.values.effects import Effect

_OUTCOMES = 12
_COVERED = 0.8  # the share of the uncertain steps that so many must show, or they are not tried
_SPLITS = 5  # times that one shape is split, to name its objects
_DRAWS = 12  # independent ones in one try
_KINDS = 3  # of change, with independent draws. Misreadings look like draws of every kind.
_RESULTS = 300_000  # of all tries together, which independent draws may have


def one_draw(label: LabelExamples, tries: Bindings, certain: Sequence[Effect]) -> Mixture | None:
    """Return one draw among the things that happen beside the certain effects. Each try has one row.

    Return None if those are too many, or if nothing names their objects.
    """
    examples, left = label.examples, residue(label.sample, certain, tries)
    groups = by_shape(examples, tries, left, closed=True)[:_OUTCOMES]
    uncertain = {owner for delta in left.values() for owner in delta.owner.tolist()}
    if sum(len(group.entries) for group in groups) < _COVERED * len(uncertain):
        return None
    outcomes: list[tuple[Effect, ...]] = [()]
    outcomes += ((effect,) for group in groups for effect in _named(label, tries, group, _SPLITS))
    fitting = np.array([reproduced(label.sample, [*certain, *outcome], tries) for outcome in outcomes])
    return (
        Fitter(examples, tries, *_merged(label.sample, tries, outcomes, fitting)).best()
        if len(outcomes) > 1
        else None
    )


def independent_draws(label: LabelExamples, tries: Bindings, certain: Sequence[Effect]) -> Mixture | None:
    """Return a draw of its own for each atom that could change beside the certain effects.

    Return None if numbers change too, if no try changes two atoms, or if the draws are too many.
    """
    examples, left = label.examples, residue(label.sample, certain, tries)
    changes = sum(np.bincount(delta.owner, minlength=len(tries)) for delta in left.values())
    if any(kind.positive is None for kind in left) or len(left) > _KINDS or np.max(changes) < 2:
        return None
    effects, likelihood, draws = list[Effect](), 0.0, np.zeros(len(tries))
    for kind, delta in left.items():
        head = tuple(range(tries.width, tries.width + delta.args.shape[1]))
        literal, changed = Literal(kind.name, head, bool(kind.positive)), changed_atoms(tries, delta)
        changed = replace(changed, origin=np.arange(len(changed)))
        body = all_of(
            [least_body(examples, kind, changed, head), Condition((literal.negated(),), variables=head)]
        )
        atoms = matches(examples.states, body, tries)
        draws += np.bincount(atoms.origin, minlength=len(tries))
        if draws.max() > _DRAWS or np.exp2(draws).sum() > _RESULTS:
            return None
        is_hit = among(Delta(atoms.origin, atoms.objects[:, list(head)], atoms.weight), delta)
        atoms = replace(atoms, origin=tries.origin[atoms.origin])
        # An atom that the certain effects change is neither a hit nor a miss, and gets no draw of interest.
        after = replace(atoms, state=label.sample.target[atoms.origin])
        is_free = is_hit | ~holds(examples.states, Condition((literal,)), after)
        fitting = np.array([~is_hit, is_hit])[:, is_free]
        mixture = Fitter(examples, atoms[is_free], [(), (Effect(literals=(literal,)),)], fitting).best()
        effects += (simplified(effect.under(body), tries.width) for effect in mixture.effects)
        likelihood += mixture.likelihood
    return Mixture(tuple(effects), likelihood, likelihood)


def _merged(
    sample: Sample, tries: Bindings, outcomes: list[tuple[Effect, ...]], fitting: Bools
) -> tuple[list[tuple[Effect, ...]], Bools]:
    """Make one outcome of two that never act in the same state, for as long as that makes the tries likelier.

    A slip to the south moves the agent or, at a cliff, sends it home.
    """
    counts = sample.count[tries.origin].astype(float)
    acts = np.array([result_of(sample, outcome, tries) != 0 for outcome in outcomes])
    while True:
        checkpoint()
        best, least = None, expectation_maximisation(fitting, counts)[1] - 1
        for one, other in combinations(range(1, len(outcomes)), 2):
            if not (acts[one] & acts[other]).any():
                merged = np.delete(fitting, other, axis=0)
                merged[one] = np.where(acts[one], fitting[one], fitting[other])
                likelihood = expectation_maximisation(merged, counts)[1]
                if likelihood < least:
                    best, least = (one, other, merged), likelihood
        if best is None:
            return outcomes, fitting
        one, other, fitting = best
        outcomes[one] += outcomes.pop(other)
        acts[one] |= acts[other]
        acts = np.delete(acts, other, axis=0)


def _named(label: LabelExamples, tries: Bindings, group: Group, depth: int) -> Iterator[Effect]:
    """Yield the group's effects, under conditions that leave no choice of their further objects."""
    checkpoint()
    (effect,), further, examples = group.effects, range(tries.width, group.steps.width), label.examples
    if not further:
        yield effect
        return
    nothing, situations = tries.origin[:0], Situations.of_tries(label.sample, tries, group.entries)
    coverage = Evaluator(replace(label, refusals=nothing), group, nothing, situations).coverage
    free = most_specific(examples, group.steps, further)
    prices = PreconditionPrices(examples, group.steps.width, group.effects, cheap_links=True)
    found = Specialiser(Problem(group.steps, coverage, prices), free).run(thorough=False)
    links = replace(found, literals=tuple(x for x in found.literals if x.positive), denials=())
    half = None
    if depth and coverage(links).allowed.max() > 1:
        half = _telling_link(examples, group, coverage(free).sampled.alternatives.rows)
    if half is not None:
        for side in (half, ~half):
            yield from _named(label, tries, group.only(group.entries[side]), depth - 1)
    elif coverage(found).allowed.max() <= 1:
        yield simplified(
            replace(effect, condition=replace(found, variables=(*further, *found.variables))), tries.width
        )


def _telling_link(examples: Examples, group: Group, alternatives: Bindings) -> Bools | None:
    """Return [steps] the truth of the literal that does most to single out the further objects."""
    steps, further = group.first_rows, range(group.given, group.steps.width)
    table = Table(examples, Bindings.joined([steps, alternatives]), len(steps), tuple(range(steps.width)))
    truth = table.truth([*table.literals(further), *table.equalities(further)])
    in_steps, counts = truth[:, : len(steps)], examples.sample.count[steps.origin]
    hits, expected = in_steps @ counts, truth[:, len(steps) :].mean(axis=1)
    gains = hits * np.log((hits / counts.sum() + 1e-9) / (expected + 1e-9)) * ~in_steps.all(axis=1)
    return in_steps[gains.argmax()] if gains.max(initial=0) > 0 else None

"""Chooses the positive preconditions of a proposed schema, by comparing models of each candidate atom.

Preconditions matter to denoising because they tell bindings apart, and act as further readings in decoding.
Those of the final domain are learned afresh from the decoded logs.

A priori, an atom over the schema's parameters is a precondition, or as often true before the steps as any
atom of its predicate, or true in some other share of them.
"""

import math
from collections.abc import Sequence

import numpy as np

from gsl.bits import Ints, first_equal
from gsl.denoising.bindings import Beam
from gsl.denoising.candidates import well_typed_atoms
from gsl.denoising.hmm import Floats
from gsl.values.conditions import Literal

_PRIOR_PRECONDITION = 0.1
_PRIOR_ORDINARY = 0.6
_OTHER_SHARES = np.linspace(0.05, 0.95, 10)  # which divide the rest of the prior among them
_IF_DELETED = 100  # times likelier as a precondition, since an action mostly deletes what it requires
_LEAST_MEAN = 0.4  # an atom that is true in a smaller share of the steps is not looked at


def likely_preconditions(beam: Beam, wrongly_bound: float) -> tuple[Literal, ...]:
    """Return the atoms that more likely than not were true before all the steps.

    The beam has one binding for each step, of which the share `wrongly_bound` may be wrong.
    """
    atoms = well_typed_atoms(beam, dynamic_only=False) if len(beam.step) else []
    if not atoms:
        return ()
    rows = beam.rows(atoms)
    marginal = beam.evidence.posterior.marginal[beam.times[:, None], rows]
    marginal = np.clip(marginal.astype(float), 1e-4, 1 - 1e-4)
    plausible = np.flatnonzero(marginal.mean(axis=0) > _LEAST_MEAN)
    atoms = [atoms[index] for index in plausible.tolist()]
    always = _log_probability_always(beam, atoms, rows[:, plausible], marginal[:, plausible], wrongly_bound)
    return tuple(atom for atom, value in zip(atoms, always, strict=True) if value > math.log(0.5))


def _log_probability_always(
    beam: Beam, atoms: Sequence[Literal], rows: Ints, marginal: Floats, wrongly_bound: float
) -> Floats:
    """Return for each atom the log probability that it is a precondition, or happened to hold in all steps.

    `rows` and `marginal` are [steps, atoms].
    """
    ordinary = beam.evidence.posterior.rates.initial[beam.timeline.vocabulary.predicates_of(atoms)]
    # The marginal has the predicate's usual share as its prior, which each model replaces by its own.
    ratio = marginal / (1 - marginal) * (1 - ordinary) / ordinary
    weight = _step_weights(rows, marginal)
    shares: list[Floats | float] = [1 - wrongly_bound, ordinary, *_OTHER_SHARES]
    any_values = [(weight * np.log(share * ratio + (1 - share))).sum(axis=0) for share in shares]
    all_true = [any_values[0], *((weight * np.log(share * ratio)).sum(axis=0) for share in shares[1:])]
    priors = _log_priors(atoms, beam.effects)
    joint = np.logaddexp.reduce(priors + np.stack(all_true), axis=0)
    total = np.logaddexp.reduce(priors + np.stack(any_values), axis=0)
    return np.asarray(joint - total)


def _log_priors(atoms: Sequence[Literal], effects: Sequence[Literal]) -> Floats:
    """Return the [models, atoms] log priors: of a precondition, an ordinary atom, and each other share."""
    other = (1 - _PRIOR_PRECONDITION - _PRIOR_ORDINARY) / len(_OTHER_SHARES)
    by_model = np.log([_PRIOR_PRECONDITION, _PRIOR_ORDINARY, *np.full(len(_OTHER_SHARES), other)])
    priors = np.tile(by_model[:, None], len(atoms))
    is_deleted = np.array([atom.negated() in effects for atom in atoms], np.bool_)
    priors[0, is_deleted] += math.log(_IF_DELETED)
    return priors


def _step_weights(rows: Ints, marginal: Floats) -> Floats:
    """Return [steps, atoms] weights, by which steps that rest on the same readings of an atom count once."""
    atom = np.tile(np.arange(rows.shape[1]), len(rows))
    first = first_equal(np.column_stack([rows.ravel(), marginal.ravel() > 0.5, atom]))
    repeats = np.bincount(first, minlength=len(first))[first]
    return (1 / repeats).reshape(rows.shape)

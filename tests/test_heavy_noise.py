"""Logs that give all arguments, and have a fifth or more of their atoms flipped."""

import math
import random
from itertools import product

import numpy as np
import pytest

import gsl
from gsl.denoising import modes
from gsl.denoising.atoms import Vocabulary
from gsl.denoising.em import Estimator
from gsl.denoising.hmm import EffectProbabilities, Posterior, Rates
from gsl.denoising.modes import Candidate, Mode, ModeScorer
from gsl.denoising.timeline import Timeline, segments_of
from gsl.induction.examples.language import Language
from gsl.induction.options import Options
from gsl.values.conditions import Literal

ROOMS = [f"r{n}" for n in range(6)]
BALLS = [f"b{n}" for n in range(4)]
ATOMS = [
    "free",
    *(f"here({room})" for room in ROOMS),
    *(f"held({ball})" for ball in BALLS),
    *(f"at({ball},{room})" for ball, room in product(BALLS, ROOMS)),
    *(f"door({one},{other})" for one, other in product(ROOMS, ROOMS)),
]
EFFECTS = {
    "go": {Literal("here", (1,)), Literal("here", (0,), False)},
    "take": {Literal("held", (0,)), Literal("at", (0, 1), False), Literal("free", (), False)},
    "put": {Literal("held", (0,), False), Literal("at", (0, 1)), Literal("free", ())},
}


def actions():
    """Yield each ground action with its preconditions, adds and deletes."""
    for one, other in product(ROOMS, ROOMS):
        here = f"here({one})"
        yield f"go({one},{other})", {here, f"door({one},{other})"}, {f"here({other})"}, {here}
    for ball, room in product(BALLS, ROOMS):
        lying, held, here = {f"at({ball},{room})", "free"}, {f"held({ball})"}, {f"here({room})"}
        yield f"take({ball},{room})", lying | here, held, lying
        yield f"put({ball},{room})", held | here, lying, held


def walks(flipped, seed, succeeding=1.0):
    """Return ten short random walks, each with doors of its own. A step may have no effect."""
    rng, logs = random.Random(seed), []
    for _ in range(10):
        ring = rng.sample(ROOMS, len(ROOMS))
        state = {"free", "here(r0)", *(f"at({ball},{rng.choice(ROOMS)})" for ball in BALLS)}
        state |= {f"door({ring[n - 1]},{ring[n]})" for n in range(len(ring))}
        entries = []
        for _ in range(30):
            name, _, adds, deletes = rng.choice([action for action in actions() if action[1] <= state])
            scene = [atom for atom in ATOMS if (atom in state) != (rng.random() < flipped)]
            entries.append({"scene": scene, "action": name})
            if rng.random() < succeeding:
                state = state - deletes | adds
        logs.append(gsl.log(entries))
    return gsl.Dataset(logs)


def timeline_of(data):
    vocabulary = Vocabulary(data)
    return Timeline(list(segments_of(data, vocabulary)), vocabulary)


@pytest.mark.parametrize("seed", range(3))
def test_short_lived_atoms_get_their_effects_and_a_static_one_is_a_precondition(seed):
    schemas = gsl.learn(walks(0.3, seed)).model.domain.schemas
    assert {schema.label: set(schema.effects) for schema in schemas} == EFFECTS
    (go,) = (schema for schema in schemas if schema.label == "go")
    assert Literal("door", (0, 1)) in go.preconditions


def test_steps_that_often_fail_are_not_forced_into_strips():
    estimate, _ = Estimator(
        timeline_of(walks(0.2, 0, succeeding=0.6)), True, True, Options(language=Language())
    ).run()
    assert any(hypotheses[0].coverage < 0.9 for hypotheses in estimate.hypotheses.values())


def naive_log_ratio(ratios, initial, mode_at):
    """Sum over one atom's initial value, and follow it through the steps. `mode_at` has each step's mode."""
    touches = [mode for mode in mode_at if mode]
    if touches and Mode.REQUIRED in touches[0]:
        initial = 1 - modes._VIOLATION
    elif touches and Mode.FORBIDDEN in touches[0]:
        initial = modes._VIOLATION
    total = 0
    for value, weight in ((True, initial), (False, 1 - initial)):
        was_touched = False
        for ratio, mode in zip(ratios, [*mode_at, Mode.IGNORED], strict=True):
            if value:
                weight *= ratio
            if was_touched and (Mode.FORBIDDEN if value else Mode.REQUIRED) in mode:
                weight *= modes._VIOLATION
            if mode:
                value = mode in (Mode.REQUIRED, Mode.PRODUCED, Mode.ADDED)
                was_touched = True
        total += weight
    return math.log(total)


@pytest.mark.parametrize("seed", range(10))
def test_the_closed_form_equals_following_each_atom_through_the_steps(seed):
    rng, timeline = random.Random(seed), timeline_of(walks(0.3, 0))
    rates = Rates.guess(timeline.vocabulary, noisy=True)
    posterior = Posterior(timeline, rates, EffectProbabilities.none(timeline))
    candidates = []
    for key, steps in timeline.steps.items():
        atom = Literal("here", (1,))
        rows = timeline.rows(steps.segment, steps.arguments, [atom])[:, 0]
        candidates.append(Candidate(key, atom, steps.time, rows))
    assignment = tuple(rng.choice(list(modes._PRICES)) for _ in candidates)

    mode_at = np.zeros(timeline.readings[1:].shape, int)
    for candidate, mode in zip(candidates, assignment, strict=True):
        mode_at[candidate.times, candidate.rows] = mode
    expected = -sum(modes._PRICES[mode] for mode in assignment)
    for row in np.flatnonzero(mode_at.any(axis=0)):
        atom = posterior.hmm.reading_ratio[:, row].tolist(), float(posterior.hmm.initial[row])
        own = [Mode(bits) for bits in mode_at[:, row].tolist()]
        expected += naive_log_ratio(*atom, own) - naive_log_ratio(*atom, [Mode.IGNORED] * len(own))
    assert ModeScorer(posterior, candidates).gain(assignment) == pytest.approx(expected)

"""The steps of denoising, each alone: the E step, the M step, decoding, and schemas that drive them."""

import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import gsl
from gsl.denoising import estimation
from gsl.denoising.atoms import Vocabulary
from gsl.denoising.estimation import denoised
from gsl.denoising.hmm import EffectProbabilities, Hmm, Posterior, Rates, reestimated, viterbi
from gsl.denoising.timeline import Timeline, segments_of
from gsl.induction.examples.language import Language
from gsl.induction.options import Options
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect

LAMPS = [f"l{n}" for n in range(12)]


def timeline_of(*logs):
    data = gsl.Dataset(gsl.log(entries) for entries in logs)
    vocabulary = Vocabulary(data)
    return Timeline(list(segments_of(data, vocabulary)), vocabulary)


def random_chain(seed):
    """Return the HMM of one atom in seven scenes, some of them unread, and the probability of each path."""
    rng = random.Random(seed)
    readings = [1, -1, *(rng.choice([1, -1, 0]) for _ in range(5))]
    rng.shuffle(readings)
    entries = [{"scene": ["p"] * (r > 0), "unknown": ["p"] * (r == 0), "action": "a"} for r in readings]
    timeline = timeline_of([*entries[:-1], {k: v for k, v in entries[-1].items() if k != "action"}])
    false_negative, false_positive, rise, fall, true = (rng.uniform(0.05, 0.4) for _ in range(5))
    rates = Rates(
        *(
            np.full((2, 1) if x in (rise, fall) else 1, x)
            for x in (false_negative, false_positive, rise, fall, true)
        )
    )
    effects = EffectProbabilities.none(timeline)
    effects.add[1, 0], effects.delete[3, 0] = 0.9, 0.7
    effects.add[4, 0] = effects.delete[4, 0] = 0.8

    def joint(path):
        found = true if path[0] else 1 - true
        for time, (now, then) in enumerate(pairwise(path)):
            add, delete = effects.add[time, 0], effects.delete[time, 0]
            flip = (delete if now else add) + max(0, 1 - add - delete) * (fall if now else rise)
            found *= flip if now != then else 1 - flip
        for value, reading in zip(path, readings, strict=True):
            wrong = false_negative if value else false_positive
            found *= 1 if not reading else wrong if value != (reading > 0) else 1 - wrong
        return found

    return (timeline, rates, effects), {path: joint(path) for path in product((False, True), repeat=7)}


@pytest.mark.parametrize("seed", range(10))
def test_the_e_step_is_the_sum_over_all_paths(seed):
    model, paths = random_chain(seed)
    expected = np.average(list(paths), axis=0, weights=list(paths.values()))
    assert Posterior(*model).marginal[:, 0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_viterbi_finds_the_likeliest_path(seed):
    model, paths = random_chain(seed)
    required = np.zeros(model[0].readings.shape, bool)
    assert paths[tuple(viterbi(Hmm(*model), required)[:, 0])] == pytest.approx(max(paths.values()))
    required[2, 0] = True
    best = max(probability for path, probability in paths.items() if path[2])
    assert paths[tuple(viterbi(Hmm(*model), required)[:, 0])] == pytest.approx(best)


def test_the_m_step_finds_the_rates_of_misreading_and_the_label_that_changes_atoms():
    rng, lit, entries = random.Random(0), set(LAMPS[::2]), []
    for _ in range(1000):
        seen = [x for x in LAMPS if rng.random() < (0.9 if x in lit else 0.04)]
        entries.append({"scene": [f"lit({x})" for x in seen], "action": rng.choice(["rest", "shake"])})
        lit ^= {x for x in LAMPS if entries[-1]["action"] == "shake" and rng.random() < 0.1}
    timeline = timeline_of(entries)
    rates = Rates.guess(timeline.vocabulary, noisy=True)
    for _ in range(15):
        rates = reestimated(
            Posterior(timeline, rates, EffectProbabilities.none(timeline)), noisy=True, by_label=True
        )
    assert (rates.false_negative[0], rates.false_positive[0]) == pytest.approx((0.1, 0.04), abs=0.015)
    assert (*rates.rise[:2, 0], *rates.fall[:2, 0]) == pytest.approx((0, 0.1, 0, 0.1), abs=0.02)


def lights(flipped, steps=300, seed=0):
    """A press switches a lamp's two neighbours. The log as it is read, and the true scenes."""
    rng, lit, entries, scenes = random.Random(seed), set(), [], []
    wires = {(a, LAMPS[(n + k) % 12]) for n, a in enumerate(LAMPS) for k in (1, 5)}
    for time in range(steps):
        seen = [f"lit({x})" for x in LAMPS if (x in lit) != (rng.random() < flipped)]
        scenes.append(set(lit))
        lamp = rng.choice(LAMPS)
        entries.append({"scene": [*seen, f"presses = {time // 2}"], "action": f"press({lamp})"})
        lit ^= {b for a, b in wires if a == lamp}
    return gsl.log(entries, static=[f"wire({a},{b})" for a, b in sorted(wires)], name="same"), scenes


def switch(positive):
    own = Literal("lit", (1,), positive)
    return Effect(Condition((Literal("wire", (0, 1)), own.negated()), variables=(1,)), (own,))


PRESS = Schema("press", 1, (), (), further_effects=(switch(True), switch(False)))


def wrong_in(instance, truths):
    """How many atoms differ from the true scenes."""
    scenes = map(instance.scene, [*instance.log.source.tolist(), int(instance.log.target[-1])])
    lit = ({atom.args[0] for atom in scene.atoms if atom.predicate == "lit"} for scene in scenes)
    return sum(len(found ^ true) for found, true in zip(lit, truths, strict=True))


@pytest.mark.parametrize("source", [[PRESS], Options(language=Language())], ids=["given", "searched"])
def test_conditional_effects_take_part_in_decoding(source):
    log, scenes = lights(0.02)
    found = denoised(gsl.Dataset([log]), True, True, source)
    assert wrong_in(found.instances[0], scenes) <= 0.05 * found.misread
    assert found.noise == pytest.approx(0.02, rel=0.25)


def test_logs_of_one_name_keep_their_entries_and_numbers_across_batches(monkeypatch):
    monkeypatch.setattr(estimation, "_CELLS_AT_ONCE", 10_000)
    truths = dict(lights(0.02, steps, seed=steps) for steps in (300, 40, 90))
    data = gsl.Dataset(list(truths))
    for read, corrected in zip(data.instances, denoised(data, True, True, [PRESS]).instances, strict=True):
        assert wrong_in(corrected, truths[read]) <= 3
        for column in ("label", "arguments", "number"):
            assert np.array_equal(getattr(read.log, column), getattr(corrected.log, column))
        presses = corrected.numbers["presses"].values[0, corrected.log.source]
        assert presses.tolist() == [time // 2 for time in range(len(read.log))]


def test_no_schema_overrules_an_exact_reading():
    log, scenes = lights(0, 40)
    wrong = replace(PRESS, preconditions=(Literal("lit", (0,)),), effects=(Literal("lit", (0,)),))
    found = denoised(gsl.Dataset([log]), False, True, [wrong])
    assert (wrong_in(found.instances[0], scenes), found.misread) == (0, 0)

"""The score: its terms, that its fast forms agree with the pure one, and that only it accepts."""

import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from small_logs import doors, examples_of, label_of, literals, played

import gsl
from bench import random_worlds
from bench.judge import judged
from gsl.evidence.preparation import prepared
from gsl.induction import rivals, settings
from gsl.induction.effects import proposers
from gsl.induction.preconditions.clauses import bottom_clause
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.domains import Hypothesis, score
from gsl.induction.score.labels import score_label
from gsl.induction.search import LabelSearch
from gsl.values.conditions import Condition, all_of
from gsl.values.conjuncts import renumbered
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.models import LogOptions

SEEDS = [0, 1, 2, 4, 6, 7, 8, 10]


def schema(label, arity, precondition, effects):
    return Schema.of(label, arity, Condition(literals(precondition)), [Effect(literals=literals(effects))])


PUSH, SHUT = (
    schema("push", 1, "door 0, not locked 0", "open 0"),
    schema("shut", 1, "door 0, open 0", "not open 0"),
)


def test_a_missing_precondition_is_shorter_but_pays_for_mistakes():
    examples = examples_of(doors())
    true = score(Hypothesis((PUSH, SHUT)), examples)
    loose = score(Hypothesis((schema("push", 1, "door 0", "open 0"), SHUT)), examples)
    assert (true.mistakes, true.outcome, true.left_out) == pytest.approx((0, 0, 0), abs=1e-6)
    assert loose.length < true.length
    assert loose.mistakes > settings.EXACTNESS
    assert loose.total > true.total


def test_a_needless_precondition_only_adds_length():
    examples = examples_of(doors())
    true = score(Hypothesis((PUSH, SHUT)), examples)
    longer = score(
        Hypothesis((PUSH, schema("shut", 1, "door 0, open 0, not locked 0", "not open 0"))), examples
    )
    assert longer.length > true.length
    assert replace(longer, length=0) == replace(true, length=0)


def test_steps_without_a_schema_and_changes_that_are_left_out_are_spelled_out():
    examples = examples_of(doors())
    true = score(Hypothesis((PUSH, SHUT)), examples)
    assert score(Hypothesis((PUSH,)), examples).mistakes > true.total / 2
    nothing = score(Hypothesis((), left_out={"open": "spare"}), examples)
    assert nothing.left_out == nothing.total > true.total


def test_the_outcome_term_is_the_negative_log_likelihood():
    def act(scene, action, rng):
        return {"heads"} if action == "toss" and rng.random() < 0.3 else set() if action == "toss" else scene

    logs = played(lambda _: {"held"}, lambda s, a, r: act(s, a, r) | {"thrown"}, ["toss"], steps=1, runs=100)
    heads = sum("heads" in map(str, log.scene(1).atoms) for log in logs)
    draw = Effect(outcomes=(Outcome(0.25, (Effect(literals=literals("heads")),)), Outcome(0.75)))
    toss = Schema.of(
        "toss", 0, Condition(literals("held")), [Effect(literals=literals("thrown, not held")), draw]
    )
    expected = -heads * math.log(0.25) - (100 - heads) * math.log(0.75)
    assert score(Hypothesis((toss,)), examples_of(logs)).outcome == pytest.approx(expected)


def random_logs(seed):
    world = random_worlds.world(seed)
    logs = list(random_worlds.logs(world, random.Random(seed)))[:6]
    return world, prepared(gsl.Dataset(logs), LogOptions(ignore_arguments=world.names_only))


def labels_with_steps(seed):
    examples = examples_of(random_logs(seed)[1].instances)
    return [
        label for label in (label_of(examples, name) for name in examples.sample.labels) if len(label.steps)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_score_of_the_search_equals_the_pure_one(seed):
    for label in labels_with_steps(seed):
        found = LabelSearch(label).run()
        assert vars(score_label(label, found.schemas).terms) == pytest.approx(vars(found.terms))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_loss_of_many_refinements_at_once_equals_that_of_each_by_a_join(seed):
    for label in labels_with_steps(seed):
        search = LabelSearch(label)
        group = proposers.proposals(search.steps, proposers.CERTAIN)[0].groups[0]
        clause = bottom_clause(label, group, label.steps[:0])
        refiner = Specialiser.of(clause.evaluator, clause.condition).refiner(clause.condition)
        for option in refiner.refinements(deep=False)[:10] if refiner else ():
            fast = clause.coverage.sampled.loss_if(option.passes[None, refiner.table.steps :])
            refined = renumbered(all_of([clause.condition, option.condition]), group.steps.width)
            # A chain names one object in each step, but the table has only its first match elsewhere.
            # Where a join took a sample, both are estimates.
            if not option.condition.variables and clause.coverage.sampled.alternatives.weight.max() == 1:
                assert fast.weighted(1)[0] == pytest.approx(
                    clause.evaluator.coverage(refined).loss.weighted(1), rel=1e-4
                )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_accepted_change_raises_the_score(seed):
    for label in labels_with_steps(seed):
        search = LabelSearch(label)
        completed = [search.completed(p) for p in proposers.proposals(search.steps, proposers.CERTAIN)]
        assert all(search.pruned(scored).total <= scored.total for scored in completed)
        assert search.run().total <= min(scored.total for scored in completed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_theory_has_the_pure_score_and_no_rival_that_was_learned_has_a_lower_one(seed, monkeypatch):
    learned, learn = [], rivals._theory
    monkeypatch.setattr(rivals, "_theory", lambda *args: learned.append(learn(*args)) or learned[-1])
    examples = examples_of(random_logs(seed)[1].instances)
    best = rivals.best_theory(examples)
    assert best.terms == score(best.hypothesis, examples)
    assert best.terms.total == min(score(t.hypothesis, examples).total for t in learned if t is not None)


@pytest.mark.parametrize("seed", SEEDS)
def test_renaming_and_reordering_change_nothing(seed):
    _, data = random_logs(seed)
    rng, names = random.Random(seed), {}

    def renamed(thing):
        return re.sub(
            r"[a-z][\w-]*", lambda word: names.setdefault(word[0], f"n{rng.getrandbits(32)}"), str(thing)
        )

    logs = []
    for instance in rng.sample(data.instances, len(data.instances)):
        log = instance.log
        actions = [
            gsl.values.atoms.Atom(log.labels[log.label[n]], tuple(instance.objects[o] for o in log.given(n)))
            for n in range(len(log))
        ]
        scenes = [
            sorted(map(renamed, instance.scene(int(s)).atoms)) for s in np.append(log.source, log.target[-1])
        ]
        entries = [
            {"scene": s, "action": a} for s, a in zip(scenes, [*map(renamed, actions), None], strict=True)
        ]
        logs.append(gsl.log(entries, name=renamed(instance.name)))
    one, other = gsl.learn(data, noise="none"), gsl.learn(logs, noise="none")
    assert (one.cost, one.score.total) == (other.cost, pytest.approx(other.score.total))


def test_the_judge_tells_a_fault_of_the_search_from_none(monkeypatch):
    data = gsl.Dataset(doors())
    assert not judged(data, [PUSH, SHUT], LogOptions()).search_is_at_fault
    monkeypatch.setattr(Specialiser, "run", lambda self, thorough=True: self.free)
    assert judged(data, [PUSH, SHUT], LogOptions()).search_is_at_fault

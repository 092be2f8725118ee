"""The batched semantics against the plain interpreter, on random schemas."""

import random
from dataclasses import replace

import interpreter
import numpy as np
import pytest
from interpreter import RandomSchemas, random_scene

import gsl
from gsl.semantics import join
from gsl.semantics.actions import applicable, apply, between
from gsl.semantics.fingerprints import as_results, fingerprints
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, named
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome

LANGUAGES = ["adl", "numeric", "chance"]
SEEDS = 60


def cases(language):
    """A schema, and scenes of different sizes in which some numbers are undefined."""
    for seed in range(SEEDS):
        chance = random.Random(f"{language} {seed}")
        scenes = [random_scene(chance, objects, 0.9) for objects in ("ab", "abc", "a", "ac")]
        yield RandomSchemas(chance, language).schema("go"), scenes


def actions(states, schema, scenes, given=()):
    found = [{} for _ in scenes]
    for move in moves(states, [schema], given):
        assert move.arguments not in found[move.state]
        ends = {change.applied(scenes[move.state]): round(p, 9) for change, p in move.changes.items()}
        found[move.state][move.arguments] = ends
    return found


@pytest.mark.parametrize("rows_at_once", [3, 1000])
@pytest.mark.parametrize("language", LANGUAGES)
def test_it_agrees_with_the_plain_interpreter(language, rows_at_once, monkeypatch):
    monkeypatch.setattr(join, "_ROWS_AT_ONCE", rows_at_once)
    changing = 0
    for schema, scenes in cases(language):
        expected = [interpreter.actions(schema, scene) for scene in scenes]
        assert actions(States.of_scenes(scenes), schema, scenes) == expected, schema
        changing += any(ends != {scenes[1]: 1} for ends in expected[1].values())
    assert changing > SEEDS / 4


def test_the_states_of_logs_and_given_arguments():
    for schema, scenes in cases("numeric"):
        logs = [gsl.log([{"scene": scene, "action": "go"}, {"scene": scene}]) for scene in scenes]
        states = States.of_instances([(log, np.zeros(1, np.int64)) for log in logs])
        every = [interpreter.actions(schema, scene) for scene in scenes]
        expected = [{args: ends for args, ends in own.items() if args[:1] == ("a",)} for own in every]
        assert actions(states, schema, scenes, ["a"]) == expected, schema


def test_changes_between_states_and_their_fingerprints():
    for schema, scenes in cases("chance"):
        states = States.of_scenes(scenes)
        for rows in applicable(states, schema, Bindings.of(np.arange(len(scenes)))):
            results = apply(states, schema.all_effects, rows)
            changes, where = named(states, results), rows.state[results.action]
            keys = fingerprints(results, rows.state).tolist()
            assert keys == fingerprints(as_results(changes, states), where).tolist()
            assert len(set(keys)) == len(set(zip(where.tolist(), changes, strict=True)))
            ends = [change.applied(scenes[state]) for change, state in zip(changes, where, strict=True)]
            assert changes == [Change.between(scenes[s], end) for s, end in zip(where, ends, strict=True)]
            both, targets = States.of_scenes(scenes + ends), len(scenes) + np.arange(len(ends))
            assert named(both, between(both, where, targets)) == changes
            assert results.agree(both, targets).all()


def test_a_draw_for_each_of_many_objects_is_refused_before_memory_runs_out():
    coin = (Outcome(0.5, (Effect(literals=(Literal("heads", (0,)),)),)), Outcome(0.5))
    toss = Schema.of("toss", 0, Condition(), [Effect(Condition(variables=(0,)), outcomes=coin)])
    scene = replace(random_scene(random.Random(0), "a"), objects=frozenset(map(str, range(60))))
    with pytest.raises(gsl.LimitError, match="ways that chance can fall"):
        list(moves(States.of_scenes([scene]), [toss]))

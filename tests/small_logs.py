"""Small logs, and the learner's examples of them, for the tests of its parts."""

import random

import gsl
from gsl.induction.examples.labels import by_arguments
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import first_positions
from gsl.induction.options import Options
from gsl.values.conditions import Literal


def played(start, act, actions, steps=200, runs=1, seed=0):
    """Return logs of random actions. `start(rng)` gives a set of atoms, and `act` the next set."""
    rng, logs = random.Random(seed), []
    for run in range(runs):
        scene, entries = start(rng), []
        for _ in range(steps):
            action = rng.choice(actions)
            entries.append({"scene": sorted(scene), "action": action})
            scene = act(scene, action, rng)
        logs.append(gsl.log([*entries, {"scene": sorted(scene)}], name=f"run-{run}"))
    return logs


def examples_of(logs, **options):
    data = gsl.Dataset(logs)
    return Options(language=Language(), **options).examples(data, first_positions(data, 0))


def label_of(examples, name):
    return next(by_arguments(examples, examples.sample.labels.index(name)))


def literals(text):
    """Read `on 0 1, not clear 0`, where a digit is a variable."""
    found = []
    for words in (part.split() for part in text.split(",")):
        name, *args = words[words[0] == "not" :]
        found.append(Literal(name, tuple(int(a) if a.isdigit() else a for a in args), words[0] != "not"))
    return tuple(found)


DOORS = ["d1", "d2", "d3"]


def doors(**options):
    """Return logs in which a door opens unless it is locked, and always shuts."""

    def act(scene, action, _):
        door = action[-3:-1]
        if action.startswith("shut"):
            return scene - {f"open({door})"}
        return scene if f"locked({door})" in scene else scene | {f"open({door})"}

    def start(rng):
        return {*(f"door({d})" for d in DOORS), f"locked({rng.choice(DOORS)})"}

    return played(start, act, [f"{verb}({d})" for verb in ("push", "shut") for d in DOORS], 30, 6, **options)

"""Logs with wrong readings, unknown atoms or wrong labels, and damaged graphs."""

import json
import random
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

import gsl
from bench.log_tasks import LogTask
from bench.measure import WORK
from gsl.evidence.preparation import prepared
from gsl.formats.text import TextReader
from gsl.pddl.signatures import read_signature
from gsl.values.atoms import Atom
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.scenes import Scene
from gsl.values.signatures import ROOT_TYPE, Signature

_ATOM = re.compile(r"\([^()]*\)")


@dataclass(frozen=True)
class Damage:
    """Each is a chance."""

    flipped: float = 0  # of each well-typed ground atom of each state
    unknown: float = 0  # likewise
    labels: float = 0  # of each step, which gets another action of the domain's logs
    seed: int = 0


def damaged(task: LogTask, damage: Damage) -> tuple[LogTask, set[tuple[str, int]]]:
    """The task with damaged logs, and the file and the step of each wrong label."""
    folder = WORK / "damaged" / "-".join(map(str, (task.name, *vars(damage).values())))
    folder.mkdir(parents=True, exist_ok=True)
    chance, wrong = random.Random(f"{task.name} {damage.seed}"), set[tuple[str, int]]()
    texts = {file: file.read_text().lower() for file in sorted(task.logs.iterdir())}
    arities = {a.split()[0]: len(a.split()) - 1 for text in texts.values() for a in _actions(text)}
    for file, atoms in _well_typed(task).items():
        lines = ["(observation" if damage.unknown else "(:trajectory"]
        actions = _actions(texts[file])
        for step, state in enumerate(re.findall(r"\(:state(.*)\)", texts[file])):
            true = {" ".join(atom.split()) for atom in _ATOM.findall(state)}
            read = {a: (a in true) != (chance.random() < damage.flipped) for a in sorted({*atoms, *true})}
            if damage.unknown:
                listed = [
                    a if value else f"(not {a})"
                    for a, value in read.items()
                    if chance.random() >= damage.unknown
                ]
            else:
                listed = [atom for atom, value in read.items() if value]
            lines.append(f"(:state {' '.join(listed)})")
            for action in actions[step : step + 1]:
                label, *arguments = action.split()
                if len(arities) > 1 and chance.random() < damage.labels:
                    label = chance.choice(sorted(arities.keys() - {label}))
                    arguments = [
                        (arguments or ["none"])[k % max(1, len(arguments))] for k in range(arities[label])
                    ]
                    wrong.add((str(folder / file.name), step))
                lines.append(f"(:action ({' '.join([label, *arguments])}))")
        (folder / file.name).write_text("\n\n".join([*lines, ")\n"]))
    return replace(task, logs=folder), wrong


def _actions(text: str) -> list[str]:
    return re.findall(r"\(:action\s+\(([^()]*)\)", text)


def _well_typed(task: LogTask) -> dict[Path, list[str]]:
    """By file. The logs do not list their objects, so each has the types that the clean log shows."""
    signature = read_signature(task.signature, TextReader())
    data: Dataset = prepared(gsl.load(task.logs), LogOptions(signature=signature))
    found = {}
    for instance in sorted(data.instances, key=lambda instance: instance.name):
        marks = (a for mark in signature.marks if mark in instance.relations for a in instance.atoms(mark))
        atoms = _well_typed_atoms(signature, Scene(frozenset(marks), objects=frozenset(instance.objects)))
        found[Path(instance.name)] = [f"({' '.join([name, *args])})" for name, args in atoms]
    return found


def _well_typed_atoms(signature: Signature, scene: Scene) -> list[Atom]:
    """Over the scene's objects, whose types it shows."""

    def members(kinds: tuple[str, ...]) -> list[str]:
        marks = [signature.type_predicate(kind) for kind in kinds]
        typed = (o for o in scene.objects if any(Atom(mark, (o,)) in scene.atoms for mark in marks))
        return sorted(scene.objects if ROOT_TYPE in kinds else typed)

    return [
        Atom(name, args)
        for name, places in signature.predicates.items()
        for args in product(*(members(p.types) for p in places))
    ]


def misreading(
    signature: Signature, start: Scene, flipped: float, chance: random.Random
) -> Callable[[Scene], Scene]:
    """A function that flips each well-typed atom of a scene, over the start's objects, with that chance."""
    atoms, draws = _well_typed_atoms(signature, start), np.random.default_rng(chance.randrange(2**63))

    def read(scene: Scene) -> Scene:
        wrong = np.flatnonzero(draws.random(len(atoms)) < flipped).tolist()
        return replace(scene, atoms=scene.atoms ^ {atoms[number] for number in wrong})

    return read


def with_damaged_states(
    data: Dataset, count: int, chance: random.Random
) -> tuple[Dataset, set[tuple[str, str]]]:
    """Graphs in which so many states each lose a transition or have one relabelled, and those states."""
    with tempfile.TemporaryDirectory() as folder:
        graphs = {file.stem: json.loads(file.read_text()) for file in gsl.save(data, folder)}
    states = sorted({(name, t[0]) for name, graph in graphs.items() for t in graph["transitions"]})
    places = set(chosen := chance.sample(states, count))
    for name, state in chosen:
        transitions = graphs[name]["transitions"]
        transitions.remove(lost := chance.choice([t for t in transitions if t[0] == state]))
        if (others := [label for label in data.labels if label != lost[1]]) and chance.random() < 0.5:
            transitions.append([state, chance.choice(others), lost[2]])
    instances = (gsl.instance(g["states"], g["transitions"], name=name) for name, g in graphs.items())
    return Dataset(instances), places

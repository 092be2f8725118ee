"""Writing a graph or a log in our own JSON."""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from gsl.bits import Bools, column, full, members, transpose
from gsl.formats.array_writer import with_arrays
from gsl.formats.json_text import ACTIONS_FORMAT, ARRAYS_FORMAT, FORMAT, NUMBERS_FORMAT, WHOLE_FORMAT
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, printable
from gsl.values.atoms import Atom
from gsl.values.facts import Assignment
from gsl.values.graphs import Instance
from gsl.values.logs import Log
from gsl.values.scenes import Scene

_LINES_AT_ONCE = 1 << 14
_FRAMES_AT_ONCE = 16


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_instance(instance: Instance) -> Iterator[str]:
    """The file's text in pieces, with one state or transition to a line."""
    if instance.features is not None:
        raise InputError(
            f"{printable(instance.name)}: expected scenes to write, found an evaluated .lp graph"
        )
    if instance.denied is not None:
        raise InputError(f"{printable(instance.name)}: JSON cannot say that every atom not listed is unknown")
    if instance.log is not None and not instance.log.has_scenes:
        yield from _actions_alone(instance, instance.log)
        return
    count = len(instance.states)
    ids = [_json(state) for state in instance.states]
    atoms = [str(atom) for name in instance.relations for atom in instance.atoms(name)]
    truth = np.concatenate(
        [np.zeros_like(full(count)[None])[:0], *(r.bits for r in instance.relations.values())]
    )
    always = (truth == full(count)).all(axis=1) & (not instance.boxes)
    fluents = [
        Atom(name, tuple(instance.objects[o] for o in args))
        for name, quantity in instance.numbers.items()
        for args in quantity.args.tolist()
    ]
    values = np.concatenate([np.zeros((0, count)), *(q.values for q in instance.numbers.values())])
    steady = (values == values[:, :1]).all(axis=1) & (not instance.boxes)

    def assignments(rows: Bools, state: int) -> list[str]:
        defined = np.flatnonzero(rows & ~np.isnan(values[:, state])).tolist()
        return [str(Assignment(fluents[row], float(values[row, state]))) for row in defined]

    lists = {
        "objects": list(instance.objects),
        "constants": list(instance.constants),
        "static": [atoms[a] for a in np.flatnonzero(always)] + assignments(steady, 0),
        "goals": [instance.states[s] for s in np.flatnonzero(instance.goals).tolist()],
        "frontier": [instance.states[s] for s in np.flatnonzero(~instance.expanded & (instance.log is None))],
    }
    if instance.log is not None and instance.log.whole:
        yield f'{{"format": {WHOLE_FORMAT},\n "whole": true,\n'
    elif instance.arrays:
        yield f'{{"format": {ARRAYS_FORMAT},\n'
    else:
        yield f'{{"format": {NUMBERS_FORMAT if fluents else FORMAT},\n'
    yield from (f' "{key}": {_json(value)},\n' for key, value in lists.items() if value)

    def box_scenes() -> Iterator[str]:
        for scene in map(instance.scene, range(count)):
            yield _json(Scene(scene.atoms, scene.boxes, numbers=scene.numbers).as_json(instance.tolerance))

    def atom_scenes() -> Iterator[str]:
        spelled = np.array([_json(atoms[a]) for a in np.flatnonzero(~always)], object)
        rows = transpose(truth[~always], count)
        for first in range(0, count, _LINES_AT_ONCE):
            part = rows[first : first + _LINES_AT_ONCE]
            states, true = members(part)
            texts, cuts = spelled[true].tolist(), np.searchsorted(states, np.arange(len(part) + 1)).tolist()
            for state, (a, b) in enumerate(pairwise(cuts), first):
                numbers = map(_json, assignments(~steady, state)) if fluents else ()
                yield f"[{', '.join([*texts[a:b], *numbers])}]"

    def transitions() -> Iterator[str]:
        for first in range(0, count, _LINES_AT_ONCE):
            lines = []
            for label, all_edges in instance.edges.items():
                edges, name = all_edges.leaving(first, first + _LINES_AT_ONCE), _json(label)
                for s, t, n in zip(
                    edges.source.tolist(), edges.target.tolist(), edges.count.tolist(), strict=True
                ):
                    lines.append((s, f"[{ids[s]}, {name}, {ids[t]}{'' if n == 1 else f', {n}'}]"))
            yield from (line for _, line in sorted(lines, key=lambda line: line[0]))

    scenes = box_scenes() if instance.boxes else atom_scenes()
    if instance.log is not None:
        yield ' "log": ['
        rests = list(scenes)
        entries = _entries(instance, instance.log, lambda state: with_arrays(instance, state, rests[state]))
        with at(instance.name):
            yield from _separated(entries, _FRAMES_AT_ONCE if instance.arrays else _LINES_AT_ONCE)
    else:
        yield ' "states": {'
        yield from _separated(map("{}: {}".format, ids, scenes))
        yield '},\n "transitions": ['
        yield from _separated(transitions())
    yield "]}\n"


def _actions_alone(instance: Instance, log: Log) -> Iterator[str]:
    """Yield the text of a log that has no scenes."""
    static = [str(atom) for name in instance.relations for atom in instance.atoms(name)]
    yield f'{{"format": {ACTIONS_FORMAT},\n'
    lists = {"objects": list(instance.objects), "static": static}
    yield from (f' "{key}": {_json(value)},\n' for key, value in lists.items() if value)
    episodes = (np.cumsum(~log.continues) - 1).tolist()
    endings = (f', "episode": {episode}' if episodes[-1] else "" for episode in episodes)
    yield ' "log": ['
    yield from _separated(f"{{{_action(instance, log, n)}{ending}}}" for n, ending in enumerate(endings))
    yield "]}\n"


def _action(instance: Instance, log: Log, number: int) -> str:
    """Return the members of an entry that say what was done, and whether it failed."""
    action = Atom(log.labels[log.label[number]], tuple(instance.objects[o] for o in log.given(number)))
    failed = ', "failed": true' if log.failed[number] else ""
    return f'"action": {_json(str(action))}{failed}'


def _entries(instance: Instance, log: Log, scene: Callable[[int], str]) -> Iterator[str]:
    """Runs are numbered as episodes, if there are several."""
    starts = np.flatnonzero(~log.continues).tolist()

    def entry(state: int, episode: int, rest: str = "") -> str:
        unknown = [
            str(Atom(name, tuple(instance.objects[o] for o in args)))
            for name, r in instance.unknown.items()
            for args in r.args[column(r.bits, state)].tolist()
        ]
        rest += f', "unknown": {_json(unknown)}' if unknown else ""
        rest += f', "episode": {episode}' if len(starts) > 1 else ""
        return f'{{"scene": {scene(state)}{rest}}}'

    for episode, (first, stop) in enumerate(pairwise([*starts, len(log)])):
        for number in range(first, stop):
            yield entry(int(log.source[number]), episode, f", {_action(instance, log, number)}")
        yield entry(int(log.target[stop - 1]), episode)


def _separated(lines: Iterable[str], at_once: int = _LINES_AT_ONCE) -> Iterator[str]:
    separator, rest = "\n  ", iter(lines)
    while group := list(islice(rest, at_once)):
        checkpoint()
        yield separator + ",\n  ".join(group)
        separator = ",\n  "

"""Does it matter how scenes are worded? `python -m bench.wordings [world ...]`

AMLGym's worlds are reworded, and learned from 600 random steps with names only and no signature. A test state
counts if the model allows just the true moves in it. The test problems are not among those of the steps.
"""

import random
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import gsl
from bench.log_tasks import LogTask, amlgym
from bench.measure import table
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, names_in
from gsl.simulators.walks import walk
from gsl.values.atoms import Atom
from gsl.values.conditions import Literal
from gsl.values.domains import Schema
from gsl.values.scenes import Scene

WORLDS = ("blocksworld", "childsnack", "depots", "satellite")
_STEPS, _LONGEST_WALK = 600, 30
_TEST_STEPS = 20

# A wording turns a literal into others that say the same. Only `yes and no` has words for what is false.
Wording = Callable[[Literal], list[Literal]]


def _properties(x: Literal) -> list[Literal]:
    return [Literal("is", (*(x.args or ("world",)), x.predicate), x.positive)] if len(x.args) < 2 else [x]


def _links(x: Literal) -> list[Literal]:
    return [Literal("link", (x.args[0], x.predicate, x.args[1]), x.positive)] if len(x.args) == 2 else [x]


def _yes_and_no(x: Literal) -> list[Literal]:
    if len(x.args) > 1:
        return [x]
    return [
        Literal(x.predicate, (*x.args, "yes"), x.positive),
        Literal(x.predicate, (*x.args, "no"), not x.positive),
    ]


def _inverses(x: Literal) -> list[Literal]:
    return [x, Literal(f"{x.predicate}-inverse", x.args[::-1], x.positive)] if len(x.args) == 2 else [x]


WORDINGS: dict[str, Wording] = {
    "plain": lambda x: [x],
    "is(a,clear)": _properties,
    "link(a,on,b)": _links,
    "clear(a,yes)": _yes_and_no,
    "inverses": _inverses,
    "agent first": lambda x: [replace(x, args=("agent", *x.args))],
}


def reworded(scene: Scene, wording: Wording, deniable: Sequence[Atom] = ()) -> Scene:
    """Return the scene in other words. Those of the `deniable` atoms that are false may be said to be so."""
    literals = (Literal(a.predicate, a.args, a in scene.atoms) for a in {*scene.atoms, *deniable})
    atoms = frozenset(
        Atom(x.predicate, tuple(map(str, x.args))) for y in literals for x in wording(y) if x.positive
    )
    return Scene(atoms, (), scene.objects.union(*(atom.args for atom in atoms)))


def _deniable(world: gsl.PddlWorld) -> list[Atom]:
    """Return the well-typed atoms with at most one argument."""
    signature, scene, found = world.signature, world.scene(world.start), []
    for name, places in signature.predicates.items():
        kinds = [{signature.type_predicate(kind) for kind in place.types} for place in places]
        fitting = [
            [a.args[0] for a in scene.atoms if a.predicate in own] or sorted(scene.objects) for own in kinds
        ]
        found += [Atom(name, args) for args in product(*fitting)] if len(places) < 2 else []
    return found


@dataclass(frozen=True)
class _Run:
    """A random walk: each scene, the label that was taken there, and all the true moves."""

    scenes: list[Scene]
    labels: list[str | None]
    moves: list[set[tuple[str, Change]]]
    deniable: list[Atom]

    @classmethod
    def of(cls, world: gsl.PddlWorld, steps: int, rng: random.Random) -> "_Run":
        run = cls([], [], [], _deniable(world))
        for state, action in walk(world, steps, rng):
            run.scenes.append(world.scene(state))
            run.labels.append(action.predicate if action else None)
            run.moves.append(
                {(world.action(m).predicate, c) for m in world.moves(state) for c in m.changes if c}
            )
        return run

    def log(self, wording: Wording, name: str) -> gsl.Instance:
        scenes = (sorted(map(str, reworded(scene, wording, self.deniable).atoms)) for scene in self.scenes)
        return gsl.log(
            [{"scene": s, "action": a} for s, a in zip(scenes, self.labels, strict=True)], name=name
        )


def _training(task: LogTask, rng: random.Random) -> Iterator[_Run]:
    """Yield random walks in the first six problems, until they have enough steps."""
    worlds, left = [gsl.PddlWorld(task.domain, problem) for problem in task.problems[:6]], _STEPS
    while left:
        run = _Run.of(rng.choice(worlds), min(_LONGEST_WALK, left), rng)
        left -= len(run.scenes) - 1
        yield run


def _exact_share(tests: Sequence[_Run], wording: Wording, model: gsl.Model) -> float:
    """Return the share of the test states in which the model allows the true moves, and no others."""
    names = {
        p.grounding.name: p.name
        for p in model.domain.predicates
        if p.grounding and not p.grounding.constructor
    }

    def in_its_words(literal: Literal) -> list[Literal]:
        return [replace(x, predicate=names[x.predicate]) for x in wording(literal) if x.predicate in names]

    verdicts = []
    for run in tests:
        for scene, true_moves in zip(run.scenes, run.moves, strict=True):
            true = {
                (label, frozenset(x for y in _literals(c) for x in in_its_words(y)))
                for label, c in true_moves
            }
            verdicts.append(
                true == _allowed(model.domain.schemas, reworded(scene, in_its_words, run.deniable), len(true))
            )
    return sum(verdicts) / len(verdicts)


def _literals(change: Change) -> frozenset[Literal]:
    """Return the atoms that change, each with its new truth."""
    return frozenset(
        Literal(atom.predicate, atom.args, atom in change.added) for atom in change.added | change.removed
    )


def _allowed(schemas: Sequence[Schema], scene: Scene, most: int) -> set[tuple[str, frozenset[Literal]]]:
    """Return the label and the changes of each move, or of just too many."""
    found = set()
    for move in moves(States.of_scenes([scene], names_in(schemas)), schemas):
        found |= {(schemas[move.schema].label, _literals(change)) for change in move.changes if change}
        if len(found) > most:
            break
    return found


def main() -> None:
    rows = []
    for task in (task for task in amlgym() if task.name in (sys.argv[1:] or WORLDS)):
        rng = random.Random(0)
        training = list(_training(task, rng))
        tests = [
            _Run.of(gsl.PddlWorld(task.domain, problem), _TEST_STEPS, rng) for problem in task.problems[6:9]
        ]
        rows.append([task.name])
        for name, wording in WORDINGS.items():
            logs, began = (
                [run.log(wording, f"walk-{n}") for n, run in enumerate(training)],
                time.process_time(),
            )
            model, seconds = gsl.learn(logs, time_limit=120).model, time.process_time() - began
            rows[-1].append(f"{_exact_share(tests, wording, model) if model else 0:.2f} ({seconds:.1f} s)")
            print(task.name, name, rows[-1][-1], file=sys.stderr)
    print(table(["World", *WORDINGS], rows))


if __name__ == "__main__":
    main()

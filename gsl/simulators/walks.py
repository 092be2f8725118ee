"""Random walks through a PDDL problem."""

import random
from collections.abc import Callable, Iterator

from gsl.evidence.log_builder import LogBuilder
from gsl.running.clock import checkpoint
from gsl.running.errors import at
from gsl.running.limits import Limits
from gsl.semantics.successors import Change, Move
from gsl.simulators.pddl_world import PddlWorld
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, Scene


def walk(world: PddlWorld, steps: int, chance: random.Random) -> Iterator[tuple[Scene, Atom | None]]:
    """Each state, with the action taken in it: a label is drawn, and then one of its actions.

    Actions that can change nothing are never drawn. The walk ends early where there is no other.
    """
    state = world.drawn_start(chance)
    for _ in range(steps):
        checkpoint()
        options: dict[str, list[Move]] = {}
        for move in world.moves(state):
            if any(move.changes):
                options.setdefault(world.action(move).predicate, []).append(move)
        if not options:
            break
        move = chance.choice(options[chance.choice(list(options))])
        yield state, world.action(move)
        state = drawn(move, chance).applied(state)
    yield state, None


def drawn(move: Move, chance: random.Random) -> Change:
    """One of its results, by their probabilities."""
    changes = list(move.changes)
    return changes[0] if len(changes) == 1 else chance.choices(changes, list(move.changes.values()))[0]


def as_log(
    world: PddlWorld,
    run: Iterator[tuple[Scene, Atom | None]],
    name: str,
    arguments: bool,
    limits: Limits,
    reading: Callable[[Scene], Scene] | None = None,
) -> Instance:
    """The log of a run, with the actions' `arguments` or only their names. `reading` may alter each scene."""
    builder = LogBuilder(name, DEFAULT_TOLERANCE, limits)
    with at(name):
        for state, action in run:
            scene = reading(world.scene(state)) if reading else world.scene(state)
            builder.add(scene, action if arguments or action is None else Atom(action.predicate))
        return builder.build(objects=sorted(scene.objects), constants=world.constants)[0]

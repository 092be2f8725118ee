"""Random walks through a PDDL problem."""

import random
from collections.abc import Iterator

from gsl.evidence.log_builder import LogBuilder
from gsl.running.clock import checkpoint
from gsl.running.errors import at
from gsl.running.limits import Limits
from gsl.simulators.pddl_world import PddlWorld
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE


def walk(world: PddlWorld, steps: int, chance: random.Random) -> Iterator[tuple[bytes, Atom | None]]:
    """Each state, with the action taken in it: a label is drawn, and then one of its actions.

    Actions that change nothing are never drawn. The walk ends early where there is no other.
    """
    state = world.start
    for _ in range(steps):
        checkpoint()
        options: dict[str, list[tuple[Atom, bytes]]] = {}
        for action, after in world.actions(state):
            if after != state:
                options.setdefault(action.predicate, []).append((action, after))
        if not options:
            break
        action, after = chance.choice(options[chance.choice(list(options))])
        yield state, action
        state = after
    yield state, None


def as_log(
    world: PddlWorld, run: Iterator[tuple[bytes, Atom | None]], name: str, arguments: bool, limits: Limits
) -> Instance:
    """The log of a run, with the actions' `arguments` or only their names."""
    builder = LogBuilder(name, DEFAULT_TOLERANCE, limits)
    with at(name):
        for state, action in run:
            scene = world.scene(state)
            builder.add(list(scene.atoms), action if arguments or action is None else Atom(action.predicate))
        return builder.build(objects=sorted(scene.objects), constants=world.constants)[0]

"""The simulator interface, and exploring a simulator into an instance."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any, Protocol

from gsl.evidence.builder import Builder
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, counted, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.values.atoms import as_name
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, as_list


class Simulator(Protocol):
    """States are any hashable values. A simulator may also have `is_goal(state)` and `constants`."""

    @property
    def start(self) -> Any: ...

    def successors(self, state: Any, /) -> Iterable[tuple[str, Any]]:
        """The label and the next state of every action that is possible."""

    def scene(self, state: Any, /) -> Any:
        """A list of atoms, a list of `Box`es, or anything else that the JSON format takes as a scene."""


def check_simulator(simulator: object) -> None:
    for part in ("start", "successors", "scene"):
        if not hasattr(simulator, part):
            raise InputError(
                f"expected a simulator with start, successors(state) and scene(state), "
                f"found a {type(simulator).__name__} without {part}"
            )


def check_budget(max_states: int) -> None:
    if not isinstance(max_states, Integral) or max_states < 1:
        raise unexpected("a whole number of at least 1 for max_states", max_states)


def moves(simulator: Simulator, state: Any) -> Iterator[tuple[str, Any]]:
    """The state's successors, checked."""
    expected = "successors(state) to give (label, state) pairs"
    for step in as_list(simulator.successors(state), expected):
        if not isinstance(step, tuple | list) or len(step) != 2 or not isinstance(step[0], str | Integral):
            raise unexpected(expected, step)
        yield as_name(step[0], "a label"), step[1]


def noting_frontier(instance: Instance) -> Instance:
    if not (frontier := int((~instance.expanded).sum())):
        return instance
    notice = f"the state budget left {counted(frontier, 'state')} on the frontier"
    return replace(instance, notices=(*instance.notices, notice))


def explore(
    simulator: Simulator,
    *,
    max_states: int = 10_000,
    name: str = "simulator",
    tolerance: float = DEFAULT_TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """Expand up to `max_states` states, breadth first. Their other successors are the frontier."""
    check_simulator(simulator)
    check_budget(max_states)
    builder = Builder(name, tolerance, limits)
    numbers: dict[Hashable, int] = {}
    states: list[Any] = []

    def visit(state: Any) -> str:
        try:
            number = numbers.setdefault(state, len(states))
        except TypeError:
            raise unexpected("a hashable state, such as a tuple or a frozenset", state) from None
        if number == len(states):
            states.append(state)
            with at(f"state s{number}"):
                builder.add_state(f"s{number}", simulator.scene(state))
        return f"s{number}"

    with at(builder.name):
        visit(simulator.start)
        for number, state in enumerate(states):  # the list grows as it is read
            if number == max_states:
                break
            checkpoint()
            for label, after in moves(simulator, state):
                builder.add_transition((f"s{number}", label, visit(after)))
        is_goal = getattr(simulator, "is_goal", lambda state: False)
        instance = builder.build(
            constants=getattr(simulator, "constants", ()),
            frontier=[f"s{number}" for number in range(max_states, len(states))],
            goals=[f"s{number}" for number, state in enumerate(states) if is_goal(state)],
        )
    return noting_frontier(instance)

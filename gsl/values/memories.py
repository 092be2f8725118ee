"""Memories: predicates that no scene shows, and whose values follow from the actions so far."""

import typing
from dataclasses import dataclass

from gsl.values.conditions import Literal

Change = typing.Literal["set", "clear", "flip"]


@dataclass(frozen=True)
class Trigger:
    """What the actions of one label do to a memory, unless the log says that they failed."""

    label: str
    change: Change
    # For each place of the memory, the argument of the action that stands there. None stands for every
    # object, and only where the memory is cleared.
    places: tuple[int | None, ...] = ()
    if_seen: bool = False  # whether it counts only when the action changes the scene
    guard: tuple[Literal, ...] = ()  # what must hold before the action. Variables are its arguments.


@dataclass(frozen=True)
class Memory:
    """A predicate of the domain, with what gives it its value. An action clears it before it sets it."""

    name: str
    arity: int
    triggers: tuple[Trigger, ...]
    evidence: str = ""  # what in the logs called for it, as a clause such as "it tells when serve works"

"""Worlds with the scenes that a user would write first. `python -m bench.simulators` tries them.

The scenes are part of the task: a learner that needs other scenes has failed it.
"""

from bench.user_worlds.grids import DoorKey, Grid, KeyCorridor, MultiRoom, SlipperyLake, UnlockPickup
from bench.user_worlds.machines import Carousel, Tanks
from bench.user_worlds.reworded import DoorKeyReworded, KeyCorridorReworded
from bench.user_worlds.small import Briefcase, Crafting, LightsOut, Tickets
from bench.user_worlds.text_game import TextGame
from bench.user_worlds.trials import argument_counts, command_of, random_logs, try_plans
from bench.user_worlds.world import World

__all__ = [
    "Briefcase",
    "Carousel",
    "Crafting",
    "DoorKey",
    "DoorKeyReworded",
    "Grid",
    "KeyCorridor",
    "KeyCorridorReworded",
    "LightsOut",
    "MultiRoom",
    "SlipperyLake",
    "Tanks",
    "TextGame",
    "Tickets",
    "UnlockPickup",
    "World",
    "argument_counts",
    "command_of",
    "random_logs",
    "try_plans",
]

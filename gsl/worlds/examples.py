"""The built-in worlds, by name. They emit boxes only, through the interface that any simulator uses."""

from gsl.values.errors import InputError, excerpt, suggestion
from gsl.worlds import blocks, hanoi, keys, sokoban, tiles
from gsl.worlds.world import World

WORLDS = {
    "blocks": blocks.world,
    "hanoi": hanoi.world,
    "tiles": tiles.world,
    "sokoban": sokoban.world,
    "keys": keys.world,
}


def example(name: str) -> World:
    """A built-in world: blocks, hanoi, tiles, sokoban or keys."""
    if name not in WORLDS:
        raise InputError(
            f"expected one of {', '.join(WORLDS)}, found {excerpt(name)}{suggestion(name, WORLDS)}"
        )
    return WORLDS[name]()

"""The built-in worlds, by name. They emit boxes only, through the interface that any simulator uses."""

from gsl.examples import blocks, cart, hanoi, keys, sokoban, tiles
from gsl.examples.world import World
from gsl.running.errors import InputError, excerpt, suggestion

WORLDS = {
    "blocks": blocks.world,
    "hanoi": hanoi.world,
    "tiles": tiles.world,
    "sokoban": sokoban.world,
    "keys": keys.world,
    "cart": cart.world,
}


def example(name: str) -> World:
    """A built-in world: blocks, hanoi, tiles, sokoban, keys or cart."""
    if name not in WORLDS:
        raise InputError(
            f"expected one of {', '.join(WORLDS)}, found {excerpt(name)}{suggestion(name, WORLDS)}"
        )
    return WORLDS[name]()

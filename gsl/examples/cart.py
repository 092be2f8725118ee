"""A cart runs along a row of bays, and all crates on it go with it: an effect that STRIPS cannot state."""

from collections.abc import Iterator
from typing import NamedTuple

from gsl.examples.world import World
from gsl.values.scenes import Box

_BAY, _LANE, _CRATE = 80, 24, 16


class State(NamedTuple):
    cart: int
    crates: tuple[int | None, ...]  # each one's bay, or None on the cart


class Cart:
    def __init__(self, bays: int, crates: tuple[int, ...]) -> None:
        self._bays, self.start = bays, State(0, crates)

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        cart, crates = state
        for label, bay in (("left", cart - 1), ("right", cart + 1)):
            if 0 <= bay < self._bays:
                yield label, State(bay, crates)
        for crate, bay_of_crate in enumerate(crates):
            if bay_of_crate in (cart, None):
                label, place = ("unload", cart) if bay_of_crate is None else ("load", None)
                yield label, State(cart, (*crates[:crate], place, *crates[crate + 1 :]))

    def scene(self, state: State) -> list[Box]:
        """From above. The cart takes the left half of a bay. Each crate has a lane, so crates never touch."""
        depth = _LANE * len(state.crates)
        boxes = [Box(f"bay{bay + 1}", "bay", (bay * _BAY, 0, _BAY, depth + 24)) for bay in range(self._bays)]
        boxes.append(Box("cart", "cart", (state.cart * _BAY + 8, 8, 32, depth + 8)))
        for crate, bay in enumerate(state.crates):
            x = state.cart * _BAY + 16 if bay is None else bay * _BAY + 52
            boxes.append(Box(f"crate{crate + 1}", "crate", (x, 16 + crate * _LANE, _CRATE, _CRATE)))
        return boxes


def world() -> World:
    sizes = ((2, (0,)), (2, (0, 1)), (3, (0, 2)), (3, (0, 1, 2)))
    return World(
        training={f"cart-{bays}-bays-{len(crates)}-crates": Cart(bays, crates) for bays, crates in sizes},
        tests={"cart-5-bays-5-crates": Cart(5, (0, 1, 2, 3, 4))},
        test_states=2000,
        simulator=Cart(5, (0, 0, 1, 1, 2, 4)),
        goal_state=State(0, (4, 4, 4, 3, 3, 0)),
    )

"""The Towers of Hanoi. A peg is seen as the plate that its tower stands on."""

from collections.abc import Iterator
from itertools import permutations

from gsl.examples.world import World
from gsl.values.scenes import Box

State = tuple[int, ...]  # the peg of each disk, smallest disk first

_HEIGHT = 16


class Hanoi:
    def __init__(self, disks: int, pegs: int = 3) -> None:
        self.start: State = (0,) * disks
        self._pegs = pegs

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        for source, target in permutations(range(self._pegs), 2):
            if source in state and target not in state[: (top := state.index(source))]:
                yield "move", (*state[:top], target, *state[top + 1 :])

    def scene(self, state: State) -> list[Box]:
        plate, floor = 36 + 12 * len(state), _HEIGHT * len(state)
        boxes = [
            Box(f"peg{p + 1}", "peg", (p * (plate + 10), floor, plate, _HEIGHT)) for p in range(self._pegs)
        ]
        for disk, peg in enumerate(state):
            width, level = 28 + 12 * disk, state[disk:].count(peg)
            x = peg * (plate + 10) + (plate - width) // 2
            boxes.append(Box(f"d{disk + 1}", "disk", (x, floor - _HEIGHT * level, width, _HEIGHT)))
        return boxes


def world() -> World:
    return World(
        training={f"hanoi-{n}": Hanoi(n) for n in (1, 2, 3, 4)},
        tests={"hanoi-7": Hanoi(7), "hanoi-5-on-4-pegs": Hanoi(5, pegs=4)},
        test_states=1100,
        simulator=Hanoi(5),
        goal_state=(2,) * 5,
    )

"""Blocks on a table, moved one at a time by an arm."""

from collections.abc import Iterator

from gsl.examples.world import World
from gsl.values.scenes import Box

State = tuple[frozenset[str], str]  # towers, each spelled from the bottom up, and the held block or ""

_SIZE, _PITCH = 24, 32


class Blocks:
    def __init__(self, towers: str) -> None:
        self.start: State = frozenset(towers.split()), ""
        self._blocks = sorted(towers.replace(" ", ""))

    def successors(self, state: State) -> Iterator[tuple[str, State]]:
        towers, held = state
        if held:
            yield "putdown", (towers | {held}, "")
        for tower in sorted(towers):
            others = towers - {tower}
            if held:
                yield "stack", (others | {tower + held}, "")
            elif len(tower) == 1:
                yield "pickup", (others, tower)
            else:
                yield "unstack", (others | {tower[:-1]}, tower[-1])

    def scene(self, state: State) -> list[Box]:
        """Each block has its own spot on the table, so a state has one picture."""
        towers, held = state
        width, floor = _PITCH * len(self._blocks) + 8, 44 + _SIZE * len(self._blocks)
        boxes = [
            Box("table", "table", (0, floor, width, 16)),
            Box("arm", "arm", (width // 2 - 20, 0, 40, 20)),
        ]
        if held:
            boxes.append(Box(held, "block", (width // 2 - _SIZE // 2, 14, _SIZE, _SIZE)))
        for tower in sorted(towers):
            x = 8 + _PITCH * self._blocks.index(tower[0])
            boxes += [
                Box(b, "block", (x, floor - _SIZE * level, _SIZE, _SIZE)) for level, b in enumerate(tower, 1)
            ]
        return boxes


def world() -> World:
    return World(
        training={f"blocks-{n}": Blocks(" ".join("abcd"[:n])) for n in (2, 3, 4)},
        tests={"blocks-7": Blocks("abc de f g")},
        test_states=1500,
        simulator=Blocks("cah ebg fd"),
        goal_state=Blocks("abcd efgh").start,
    )

"""The paper's planning experiments: replay long plans, and compare optimal plans with the hidden domain's."""

import random
import time
from pathlib import Path

import gsl
from bench import tasks
from bench.blocks import blocks_problem, random_towers
from bench.measure import WORK, prepare, table
from gsl.examples.world import neighbour, read_map
from gsl.planning.planner import find_plan

# Start and goal maps: @ is the player, digits are crates, and # is a wall.
LONG_LEVEL = (
    """
    @..#...#...#...
    .1.#.2.#.3.#.4.
    ...............
    ...#...#...#...
    #.###########.#
    ...#...#...#...
    ...............
    ...#...#...#...
    """,
    """
    ...#...#...#...
    ...#...#...#...
    ...............
    ...#...#...#...
    #.###########.#
    ...#...#...#...
    .1...2...3...4.
    @..#...#...#...
    """,
)
SHORT_LEVELS = (
    ("@.... .1.2. ..... .#...", "..... @...1 ..... .#.2."),
    ("..#... .1..2. @.#... ......", "..#..@ ...... ..#... .2..1."),
    ("@..... .1#.2. ...3.. .#....", "...... ..#..3 ...1.. @#..2."),
)


def sokoban_problem(start: str, goal: str) -> str:
    cells = read_map(start)
    name = {cell: f"c{cell[0]}-{cell[1]}" for cell in cells}
    things = {
        symbol: "sokoban1" if symbol == "@" else f"crate{symbol}"
        for symbol in cells.values()
        if symbol != "."
    }

    def places(picture: str) -> list[str]:
        return [
            f"(at {things[s]} {name[c]})" if s in things else f"(clear {name[c]})"
            for c, s in read_map(picture).items()
        ]

    init = [f"({'sokoban' if symbol == '@' else 'crate'} {thing})" for symbol, thing in things.items()]
    for relation, direction in (("left", "right"), ("below", "up")):
        init += [
            f"({relation} {name[c]} {name[neighbour(c, direction)]})"
            for c in cells
            if neighbour(c, direction) in cells
        ]
    objects = " ".join([*name.values(), *things.values()])
    parts = f"(:objects {objects}) (:init {' '.join(init + places(start))})"
    parts += f" (:goal (and {' '.join(places(goal))}))"
    return f"(define (problem level) (:domain sokoban) {parts})"


class Experiment:
    def __init__(self, name: str) -> None:
        self._folder = tasks.reference() / "pddl" / name
        model = gsl.learn(tasks.generate("pddl", name)).model
        assert model is not None
        self._model = model

    def world(self, problem: str) -> gsl.PddlWorld:
        file = Path(WORK, "problem.pddl")
        file.write_text(problem)
        return gsl.PddlWorld(self._folder / "domain.pddl", file, self._folder.parent / "rules.json")

    def row(self, title: str, problem: str, reverse: str, optimal: bool) -> list[object]:
        """`reverse` is a problem that starts in the goal, which is how the goal gets a scene."""
        began = time.perf_counter()
        world, ending = self.world(problem), self.world(reverse)
        plan = gsl.plan(self._model, world.scene(world.start), ending.scene(ending.start), optimal=optimal)
        replay = gsl.replay(self._model, plan, world) if plan.status == "solved" else None
        row = [title, len(plan.steps), f"{plan.seconds:.1f}", "yes" if replay else "no"]
        if not optimal:
            return [*row, f"{time.perf_counter() - began:.1f}"]
        began = time.perf_counter()
        hidden = find_plan(
            {"domain.pddl": (self._folder / "domain.pddl").read_text(), "problem.pddl": problem},
            True,
            gsl.Limits(),
        )
        return [*row, "none" if hidden is None else len(hidden), f"{time.perf_counter() - began:.1f}"]


def main() -> None:
    print(prepare())
    blocks, sokoban, rng = Experiment("blocks4ops"), Experiment("sokoban2"), random.Random(0)

    def blocks_row(size: int, optimal: bool) -> list[object]:
        start, goal = random_towers(size, rng), random_towers(size, rng)
        return blocks.row(f"{size} blocks", blocks_problem(start, goal), blocks_problem(goal, start), optimal)

    def sokoban_row(start: str, goal: str, optimal: bool) -> list[object]:
        title = f"Sokoban, {len(read_map(start))} cells, {sum(map(str.isdigit, start))} crates"
        return sokoban.row(title, sokoban_problem(start, goal), sokoban_problem(goal, start), optimal)

    header = ["problem", "steps", "planning (s)", "replays"]
    rows = [*(blocks_row(size, False) for size in (7, 10, 15, 20, 25)), sokoban_row(*LONG_LEVEL, False)]
    print(table([*header, "with replay (s)"], rows), end="\n\n")
    rows = [
        *(blocks_row(size, True) for size in (7, 8, 9)),
        *(sokoban_row(*level, True) for level in SHORT_LEVELS),
    ]
    print(table([*header, "steps, hidden domain", "planning, hidden domain (s)"], rows))


if __name__ == "__main__":
    main()

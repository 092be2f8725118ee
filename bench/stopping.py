"""How long a stop takes in each phase. Run `bench.scaling` first, for the large files that it leaves."""

import json
import signal
import subprocess
import sys
import time

from bench import tasks
from bench.measure import WORK, prepare, succeed, table
from gsl.examples.blocks import Blocks


def delay(arguments: list[object], after: float, interrupt: bool) -> str:
    """Seconds from Ctrl-C, or from the time limit, to the end of the process."""
    limit = [] if interrupt else ["--time-limit", after]
    command = [sys.executable, "-m", "gsl", *map(str, [*arguments, *limit, "--out", WORK / "stopped"])]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        if interrupt:
            time.sleep(after)
            process.send_signal(signal.SIGINT)
        code = process.wait()
    if code != (130 if interrupt else 3):
        return f"ended with {code}"
    return f"{time.perf_counter() - start - after:.2f}"


def hard_planning() -> list[object]:
    succeed("learn", "--example", "blocks", "--out", WORK / "model")
    scenes = {
        WORK / "start.json": Blocks("ahob cjqd elsf gnu ipk mrt"),
        WORK / "goal.json": Blocks("sbedc tjhaf gikl unmopqr"),
    }
    for file, world in scenes.items():
        file.write_text(json.dumps({"boxes": [box.as_json() for box in world.scene(world.start)]}))
    return ["plan", WORK / "model", *scenes, "--optimal"]


def main() -> None:
    print(prepare())
    grid, sokoban = tasks.generate("pddl", "grid"), tasks.generate("pddl", "sokoban2")
    if not (large := WORK / "growth" / "blocks8.json").exists():
        raise SystemExit("run python -m bench.scaling first, which writes the graph of 8 blocks")
    cases: dict[str, tuple[list[object], list[float]]] = {
        "loading 8 blocks": (["learn", large], [0.5, 3, 6, 9]),
        "pool of Sokoban2, complexity 9": (["learn", sokoban, "--complexity", 9], [1, 3]),
    }
    for backend in ("rc2", "clingo"):
        learn: list[object] = ["learn", grid, "--backend", backend]
        cases[f"{backend}, lazy, Grid at complexity 7"] = ([*learn, "--complexity", 7], [1, 3, 8])
        cases[f"{backend}, states, Grid"] = ([*learn, "--complexity", 4, "--strategy", "states"], [3, 10])
    cases["planning optimally for 21 blocks"] = (hard_planning(), [1, 2, 3, 4])
    rows = [
        [
            name,
            *(
                ", ".join(delay(arguments, moment, interrupt) for moment in moments)
                for interrupt in (False, True)
            ),
        ]
        for name, (arguments, moments) in cases.items()
    ]
    print(table(["phase", "after --time-limit (s)", "after Ctrl-C (s)"], rows))


if __name__ == "__main__":
    main()

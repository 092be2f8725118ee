"""The published graphs, or AMLGym, under this checkout and another, as whole processes that take turns."""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from bench import tasks
from bench.learners import learn_all
from bench.log_tasks import amlgym
from bench.measure import prepare, table


def timed(checkout: Path, arguments: list[str]) -> tuple[float, list[int]]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "gsl", "learn", *arguments, "--json", "--quiet", "--out", out]
        began = time.perf_counter()
        output = subprocess.check_output(command, cwd=out, env={**os.environ, "PYTHONPATH": str(checkout)})
        return time.perf_counter() - began, json.loads(output)["cost"]


def graphs(checkouts: list[Path], seeds: list[int]) -> None:
    for backend in ("rc2", "clingo"):
        medians = {}
        for task in tasks.expand(["graphs"]):
            arguments = [*tasks.arguments(task), "--backend", backend, "--seed"]
            turns = [[timed(c, [*arguments, str(seed)]) for c in checkouts] for seed in seeds]
            if len({tuple(cost) for turn in turns for _, cost in turn}) > 1:
                raise SystemExit(f"the costs of {task} differ: {turns}")
            medians[task] = [median(seconds for seconds, _ in own) for own in zip(*turns, strict=True)]
        medians["sum"] = list(map(sum, zip(*medians.values(), strict=True)))
        rows = [[task, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}"] for task, (a, b) in medians.items()]
        print(table([backend, "other", "this", "ratio"], rows), end="\n\n")


def logs(checkouts: list[Path], turns: int) -> None:
    """All 21 domains in one process, imports included."""
    every, rows = amlgym(), []
    for title, names_only in (("with arguments", False), ("names only", True)):
        seconds = [
            [learn_all("gsl", every, names_only, checkout=c).seconds for c in checkouts] for _ in range(turns)
        ]
        a, b = map(median, zip(*seconds, strict=True))
        rows.append([title, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}"])
    print(table(["AMLGym", "other", "this", "ratio"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.release", description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of another checkout")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--amlgym", action="store_true", help="time its logs, with a turn for each seed")
    options = parser.parse_args()
    checkouts = [options.other.absolute(), Path(__file__).parents[1]]
    compileall.compile_dir(checkouts[0] / "gsl", quiet=1)
    print(prepare())
    if options.amlgym:
        logs(checkouts, len(options.seeds))
    else:
        graphs(checkouts, options.seeds)


if __name__ == "__main__":
    main()

"""How the time and the memory of learning grow with the cells of a board and with the steps of its logs."""

import argparse
import json
import resource
import subprocess
import sys
import time
from statistics import median
from typing import Any

import numpy as np

import gsl
from bench.measure import prepare, table
from bench.raw_worlds.boards import Crates

_SPRITES = np.random.default_rng(7).integers(0, 256, (7, 4, 4, 3)).repeat(2, axis=1).repeat(2, axis=2)
_GRAIN = 4


class CratesPhoto(Crates):
    """This is Sokoban in tiles of 8 by 8 pixels, with grain, so that every frame has to be kept."""

    def observe(self) -> Any:
        rows, columns = self.size
        picture = _SPRITES[self.cells].transpose(0, 2, 1, 3, 4).reshape(8 * rows, 8 * columns, 3)
        noise = np.random.default_rng(self.rng.randrange(10**9)).normal(0, _GRAIN, picture.shape)
        return np.clip(picture + noise, 0, 255).astype(np.uint8)


_RUNS: list[tuple[type[Crates], tuple[int, int], int]] = [
    (Crates, (6, 7), 3_000),
    (Crates, (6, 7), 30_000),
    (Crates, (11, 12), 3_000),
    (Crates, (20, 21), 3_000),
    (Crates, (20, 21), 30_000),
    (CratesPhoto, (8, 8), 2_000),
    (CratesPhoto, (8, 8), 20_000),
]


def _measured(number: int) -> dict[str, float]:
    """Record and learn in this process. The memory is its peak, recording included."""
    kind, size, steps = _RUNS[number]
    logs = gsl.record(
        kind(size), actions=lambda _: list(kind.actions), steps=steps, episode_steps=kind.episode
    )
    began = time.perf_counter()
    result = gsl.learn(logs)
    seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 << 20 if sys.platform == "darwin" else 1 << 10
    )
    return {"seconds": seconds, "megabytes": megabytes, "unexplained": len(result.outliers)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.raw_worlds.scaling", description=__doc__)
    parser.add_argument("--turns", type=int, default=3, help="of which the median is given")
    parser.add_argument("--only", type=int, help="make just this run, in this process")
    options = parser.parse_args()
    if options.only is not None:
        print(json.dumps(_measured(options.only)))
        return
    print(prepare(), end="\n\n")
    print(table(["observation", "cells", "steps", "seconds to learn", "megabytes", "unexplained"], []))
    for number, (kind, size, steps) in enumerate(_RUNS):
        command = [sys.executable, "-m", "bench.raw_worlds.scaling", "--only", str(number)]
        turns = [json.loads(subprocess.check_output(command)) for _ in range(options.turns)]
        seconds, megabytes, unexplained = (median(turn[key] for turn in turns) for key in turns[0])
        shape = " × ".join(map(str, np.shape(kind(size).reset()[0])))  # noqa: RUF001
        cells = [shape, size[0] * size[1], f"{steps:,}", f"{seconds:.1f}", f"{megabytes:.0f}", unexplained]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()

"""Time generation, pools and start-up, and show how the cost grows with the data."""

import json
import random
import shutil
from statistics import median

from bench import tasks
from bench.blocks import blocks_problem, random_towers
from bench.measure import WORK, prepare, succeed, table

REPEATS = 3
Timing = tuple[float, float]  # median seconds, peak megabytes


def command(*arguments: object) -> tuple[Timing, str]:
    runs = [succeed(*arguments) for _ in range(REPEATS)]
    return (median(r.seconds for r in runs), max(r.megabytes for r in runs)), runs[-1].output


def cells(timing: Timing) -> list[str]:
    return [f"{timing[0]:.2f}", f"{timing[1]:.0f}"]


def steps() -> str:
    rows = [["gsl --help", *cells(command("--help")[0])]]
    for name in ("grid", "sokoban2"):
        complexity = tasks.PUBLISHED[name].complexity
        rows.append([f"generate {name}", *cells(command(*tasks.generation("pddl", name)[1])[0])])
        timing, _ = command("pool", WORK / "pddl" / name, "--complexity", complexity)
        rows.append([f"pool of {name}, complexity {complexity}", *cells(timing)])
    bounds = ["--complexity", 5, "--max-arity", 3]
    timing, _ = command("learn", WORK / "pddl" / "grid", *bounds, "--out", WORK / "model")
    rows.append(["learn grid, complexity 5", *cells(timing)])
    return table(["step", "seconds", "peak MB"], rows)


def growth() -> str:
    """Learn from all Blocks4ops instances up to each size, and verify the smallest model on the largest."""
    folder, data = tasks.reference() / "pddl" / "blocks4ops", WORK / "growth"
    shutil.rmtree(data, ignore_errors=True)
    small = tasks.generate("pddl", "blocks4ops")
    bounds = ["--complexity", 4, "--max-arity", 3]
    succeed("learn", small, *bounds, "--out", WORK / "blocks-model")
    rows = []
    for size in (6, 7, 8):
        towers, problem = random_towers(size, random.Random(0)), WORK / f"blocks{size}.pddl"
        problem.write_text(blocks_problem(towers, towers))
        rules = ["--rules", folder.parent / "rules.json"]
        generating, _ = command("generate", folder / "domain.pddl", problem, *rules, "--out", data)
        verifying, verdict = command("verify", WORK / "blocks-model", data / f"blocks{size}.json", "--json")
        learning, _ = command("learn", small, data, *bounds, "--out", WORK / "model")
        states = json.loads(verdict)["states"]
        row = [
            f"{t[0]:.1f} s, {t[1]:.0f} MB, {1e6 * t[0] / states:.0f} µs"
            for t in (generating, learning, verifying)
        ]
        rows.append([size, f"{states:,}", *row])
    return table(["blocks", "states", "generate", "learn up to this size", "verify"], rows)


if __name__ == "__main__":
    print(prepare(), steps(), growth(), sep="\n\n")

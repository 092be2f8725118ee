"""Time learning over tasks, back ends, strategies and seeds."""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from bench import tasks
from bench.measure import WORK, measure, prepare, table
from gsl.running.executors import open_executor

PHASES = ("load", "draft", "pool", "encode", "solve", "verify")
Run = dict[str, Any]


def execute(run: Run) -> Run:
    method = ["--backend", run["backend"], "--strategy", run["strategy"], "--seed", run["seed"]]
    with tempfile.TemporaryDirectory() as out:
        command = ["learn", *run["arguments"], *method, "--json", "--quiet", "--out", out]
        measured = measure(command, run["time_limit"], run["memory_limit"])
    if measured.timed_out:
        answer: Run = {"status": "time-out"}
    elif measured.output:
        answer = json.loads(measured.output)
    else:
        answer = {"status": "out of memory" if "memory" in measured.errors.lower() else "failed"}
        answer["errors"] = measured.errors
    return {**run, **answer, "seconds": measured.seconds, "megabytes": measured.megabytes}


def groups(runs: Iterable[Run]) -> dict[tuple[str, str, str], list[Run]]:
    grouped: dict[tuple[str, str, str], list[Run]] = {}
    for run in runs:
        grouped.setdefault((run["task"], run["backend"], run["strategy"]), []).append(run)
    return grouped


def summary(runs: list[Run]) -> str:
    rows = []
    totals: dict[str, list[float]] = {}
    for (task, backend, strategy), group in groups(runs).items():
        seconds = [run["seconds"] for run in group]
        answers = sorted(
            {", ".join(map(str, r["cost"])) if r["status"] == "optimal" else r["status"] for r in group}
        )
        row = [task, backend, strategy, " or ".join(answers)]
        row += [f"{median(seconds):.2f} ({min(seconds):.2f} to {max(seconds):.2f})"]
        row += [f"{max(run['megabytes'] for run in group):.0f}"]
        if ended := [run for run in group if "rounds" in run]:
            row += [f"{median(run['rounds'] for run in ended):.0f}"]
            row += [f"{median(run['encoding'].get('constraints', 0) for run in ended):,.0f}"]
            row += [
                " / ".join(f"{median(r['timings'].get(phase, 0) for r in ended):.2f}" for phase in PHASES)
            ]
        rows.append(row if ended else [*row, "", "", ""])
        totals.setdefault(f"{backend}, {strategy}", []).append(median(seconds))
    header = ["task", "back end", "strategy", "answer", "seconds (range)", "peak MB", "rounds", "constraints"]
    sums = "".join(f"\nSum of medians, {method}: {sum(times):.2f} s" for method, times in totals.items())
    return table([*header, " / ".join(PHASES)], rows) + "\n" + sums


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.run", description=__doc__)
    parser.add_argument(
        "tasks", nargs="*", default=["graphs"], help=f"{', '.join(tasks.SUITES)}, or SUITE/TASK"
    )
    parser.add_argument("--backends", nargs="+", default=["rc2", "clingo"], choices=["rc2", "clingo"])
    parser.add_argument("--strategies", nargs="+", default=["lazy"], choices=["lazy", "states"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each run")
    parser.add_argument("--memory-limit", type=int, default=8192, help="megabytes for each run")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once; they disturb each other's times")
    parser.add_argument("--scheduler", help="a Dask scheduler whose workers see this folder and the data")
    parser.add_argument("--out", type=Path, default=WORK / "results", help="writes OUT.json and OUT.svg")
    options = parser.parse_args()

    machine = prepare()
    arguments = {task: tasks.arguments(task) for task in tasks.expand(options.tasks)}
    limits = {"time_limit": options.time_limit, "memory_limit": options.memory_limit}
    # Seeds are outermost, so that a slow spell of the machine falls on all methods alike.
    planned = [
        {
            "task": task,
            "backend": backend,
            "strategy": strategy,
            "seed": seed,
            "arguments": arguments[task],
            **limits,
        }
        for seed, task, backend, strategy in product(
            options.seeds, arguments, options.backends, options.strategies
        )
    ]
    runs = []
    with open_executor(options.jobs, options.scheduler) as executor:
        for run in executor.map(execute, planned) if executor else map(execute, planned):
            print(
                f"{run['task']} {run['backend']} {run['strategy']}: {run['seconds']:.2f} s", file=sys.stderr
            )
            runs.append(run)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    Path(f"{options.out}.json").write_text(json.dumps({"machine": machine, "runs": runs}, indent=1))
    print(summary(runs))

    from bench.chart import draw  # late, because a large parent would count in each run's peak memory

    draw(groups(runs), Path(f"{options.out}.svg"))


if __name__ == "__main__":
    main()

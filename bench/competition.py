"""The competition's domains with no flags: the first answer, the proof on each back end, and the score."""

import argparse
import json
from statistics import median

from bench import tasks
from bench.log_tasks import LogTask, ipc_problems
from bench.measure import WORK, measure, prepare, table
from gsl import load_model

_SECONDS = 60
_REPEATED_UP_TO = 15  # seconds. A longer run is made once.


def row(name: str, backends: list[str], seeds: list[int]) -> list[object]:
    data, out = tasks.generate("ipc", name), WORK / "competition" / name
    cells: list[object] = [name]
    costs, peak = dict[str, None](), 0.0
    for options in (["--first"], *(["--backend", backend] for backend in backends)):
        command = [
            "learn",
            data,
            *options,
            "--time-limit",
            _SECONDS,
            "--json",
            "--quiet",
            "--out",
            out / options[-1],
        ]
        runs = []
        for seed in seeds:
            runs.append(measure([*command, "--seed", seed]))
            if runs[0].seconds > _REPEATED_UP_TO:
                break
        answers = [json.loads(run.output) for run in runs]
        peak, seconds = max(peak, *(run.megabytes for run in runs)), median(run.seconds for run in runs)
        cells.append(
            f"{seconds:.1f}" if seconds < _SECONDS and not runs[0].exit_code else answers[0]["status"]
        )
        costs |= {", ".join(map(str, a["cost"])): None for a in answers if a["status"] == "optimal"}
    domain, problems = ipc_problems(name)
    score = LogTask(name, data, domain, domain, problems).score(load_model(out / backends[0]))
    return [*cells, " or ".join(costs), f"{peak:.0f}", "{:.2f} / {:.2f}".format(*score)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.competition", description=__doc__)
    parser.add_argument("domains", nargs="*", default=tasks.IPC)
    parser.add_argument("--backends", nargs="+", default=["rc2", "clingo"], choices=["rc2", "clingo"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    options = parser.parse_args()
    print(prepare())
    print(table(["domain", "first", *options.backends, "optimal cost", "peak MB", "precision / recall"], []))
    for name in options.domains:
        print(f"| {' | '.join(map(str, row(name, options.backends, options.seeds)))} |", flush=True)


if __name__ == "__main__":
    main()

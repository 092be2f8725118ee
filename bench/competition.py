"""The competition's domains with no flags: the first answer, the proof on each back end, and the score."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import gsl
from bench import tasks
from bench.log_tasks import LogTask, ipc_problems
from bench.measure import WORK, measure, prepare, table

_REPEATED_UP_TO = 15  # seconds. A longer run is made once.


@dataclass(frozen=True)
class Outcome:
    """Of one command, over the seeds."""

    cell: str  # the median time or, if it was stopped, how far it got
    costs: list[list[int]]  # of the runs that have a domain
    proved: bool
    megabytes: float


def outcome(arguments: Sequence[object], seconds: float, seeds: Sequence[int]) -> Outcome:
    command = ["learn", *arguments, "--time-limit", seconds, "--json", "--quiet"]
    runs = []
    for seed in seeds:
        runs.append(measure([*command, "--seed", seed]))
        if runs[0].seconds > _REPEATED_UP_TO:
            break
    answers = [json.loads(run.output or '{"status": "failed", "cost": null}') for run in runs]
    stopped = [answer["status"] for answer, run in zip(answers, runs, strict=True) if run.exit_code]
    return Outcome(
        stopped[0] if stopped else f"{median(run.seconds for run in runs):.1f}",
        [answer["cost"] for answer in answers if answer["cost"]],
        all(answer["status"] == "optimal" for answer in answers),
        max(run.megabytes for run in runs),
    )


def true_first_cost(domain: Path, problem: Path, data: Path) -> int:
    """The first level of the hidden domain's cost, over the labels that the data shows."""
    arities = {schema.label: schema.arity for schema in gsl.PddlWorld(domain, problem).schemas}
    return sum(1 + arities[label] for label in gsl.load(data).labels)


def row(name: str, backends: list[str], seconds: float, seeds: list[int]) -> list[object]:
    data, out = tasks.generate("ipc", name), WORK / "competition" / name
    if name in tasks.HARDER:
        domain, problem = tasks.smallest_problem(name)
        problems = [problem]
    else:
        domain, problems = ipc_problems(name)
    first = outcome([data, "--first", "--out", out / "first"], seconds, seeds)
    proofs = [outcome([data, "--backend", b, "--out", out / b], seconds, seeds) for b in backends]
    optima = dict.fromkeys(", ".join(map(str, c)) for proof in proofs if proof.proved for c in proof.costs)
    score = "none"
    if proofs[0].costs:
        model = gsl.load_model(out / backends[0])
        score = "{:.2f} / {:.2f}".format(*LogTask(name, data, domain, domain, problems).score(model))
    return [
        name,
        first.cell,
        f"{max((c[0] for c in first.costs), default='none')} / {true_first_cost(domain, problems[0], data)}",
        *(proof.cell for proof in proofs),
        " or ".join(optima),
        f"{max(one.megabytes for one in (first, *proofs)):.0f}",
        score,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.competition", description=__doc__)
    parser.add_argument("domains", nargs="*", default=[*tasks.IPC, *tasks.HARDER])
    parser.add_argument("--backends", nargs="+", default=["rc2", "clingo"], choices=["rc2", "clingo"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    options = parser.parse_args()
    print(prepare())
    first = ["domain", "first", "its first cost / the true one"]
    print(table([*first, *options.backends, "optimal cost", "peak MB", "precision / recall"], []))
    for name in options.domains:
        cells = row(name, options.backends, options.seconds, options.seeds)
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()

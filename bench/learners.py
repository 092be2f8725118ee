"""Running gsl and the published learners on logs, and scoring what they write."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from bench.log_tasks import LogTask
from bench.measure import WORK


@dataclass(frozen=True)
class Learned:
    seconds: float
    domains: dict[str, Path]  # by task

    def scores(self, tasks: Sequence[LogTask]) -> dict[str, tuple[float, float]]:
        return {task.name: task.score(self.domains[task.name]) for task in tasks}


def available(*peers: str) -> list[str]:
    """gsl, and the peers if GSL_PEERS_PYTHON names the Python that has them."""
    return ["gsl", *(peers if os.environ.get("GSL_PEERS_PYTHON") else ())]


def learn_all(
    learner: str,
    tasks: Sequence[LogTask],
    names_only: bool = False,
    noise: float = 0,
    partial: bool = False,
    checkout: Path | None = None,
) -> Learned:
    """Only NOLAM is told the `noise`. With a `checkout`, gsl is taken from that folder."""
    (WORK / "learned").mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{learner}-", dir=WORK / "learned"))
    domains = {task.name: folder / f"{task.name}.pddl" for task in tasks}
    options = {"names_only": names_only, "noise": noise, "partial": partial}
    jobs = [
        {"logs": str(t.logs), "signature": str(t.signature), "out": str(domains[t.name]), **options}
        for t in tasks
    ]
    python = sys.executable if learner == "gsl" else os.environ["GSL_PEERS_PYTHON"]
    command = [python, "-P", str(Path(__file__).with_name("learner_process.py")), learner]
    environment = {**os.environ, "PYTHONPATH": str(checkout)} if checkout else None
    done = subprocess.run(
        command, input=json.dumps(jobs), capture_output=True, text=True, cwd=folder, env=environment
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    for line in done.stderr.splitlines():
        if line.startswith("FAILED"):
            print(line, file=sys.stderr)
    return Learned(float(done.stdout.split()[-1]), domains)


def means(scores: dict[str, tuple[float, float]]) -> tuple[float, float]:
    return mean(p for p, _ in scores.values()), mean(r for _, r in scores.values())


def figures(scores: dict[str, tuple[float, float]], below: float = 0.95) -> list[str]:
    """The means, and the domains that lose most."""
    weak = (f"{name} {p:.2f} / {r:.2f}" for name, (p, r) in scores.items() if min(p, r) < below)
    return ["{:.4f} / {:.4f}".format(*means(scores)), ", ".join(weak)]

"""Harder worlds in STRIPS, ADL, numeric PDDL and PPDDL: what is learned from random walks, and how fast."""

import argparse
import random
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median

import gsl
from bench.damage import misreading
from bench.log_tasks import LogTask
from bench.measure import WORK, table
from bench.tasks import reference
from gsl.formats.text import TextReader
from gsl.pddl.signatures import action_parts, domain_definition, read_signature
from gsl.pddl.syntax import Block
from gsl.simulators.walks import as_log, walk

STEPS = {"strips": 1000, "adl": 1000, "numeric": 1000, "chance": 2000}
_LONGEST_WALK = 50


@dataclass(frozen=True)
class Outcome:
    result: gsl.Result
    seconds: float
    score: gsl.Score | None  # None without a model, or with one that allows too much to count

    @property
    def figures(self) -> tuple[float, float]:
        return (self.score.precision, self.score.recall) if self.score else (0.0, 0.0)


def names(family: str) -> list[str]:
    return sorted(folder.name for folder in (reference() / "worlds" / family).iterdir())


def trial(family: str, name: str, flipped: float = 0, seed: int = 0) -> LogTask:
    """Random walks in the `train` problems, with arguments, to be scored on the labels that they show.

    Each well-typed atom of each scene is `flipped` with that chance. The walks are the same whatever it is.
    """
    source, folder = (
        reference() / "worlds" / family / name,
        WORK / "worlds" / f"{family}-{name}-{flipped:g}-{seed}",
    )
    domain, signature, labels = source / "domain.pddl", folder / "signature.pddl", folder / "labels.txt"
    if not labels.exists():  # it is written last
        shutil.rmtree(folder, ignore_errors=True)
        logs = _walks(domain, sorted((source / "train").iterdir()), STEPS[family], flipped, seed)
        gsl.save(logs, folder / "logs")
        signature.write_text(_signature(domain))
        labels.write_text("\n".join(gsl.Dataset(logs).labels))
    problems = sorted((source / "test").iterdir())
    return LogTask(name, folder / "logs", signature, domain, problems, tuple(labels.read_text().split()))


def _walks(
    domain: Path, problems: Sequence[Path], steps: int, flipped: float, seed: int
) -> list[gsl.Instance]:
    worlds, logs = [gsl.PddlWorld(domain, problem) for problem in problems], list[gsl.Instance]()
    chance, noise = random.Random(seed), random.Random(f"noise {seed}")
    while steps:
        world = worlds[len(logs) % len(worlds)]
        run = list(walk(world, min(steps, _LONGEST_WALK), chance))
        reading = misreading(world.signature, world.scene(world.start), flipped, noise) if flipped else None
        logs.append(as_log(world, iter(run), f"walk-{len(logs):03}", True, gsl.Limits(), reading))
        steps -= len(run) - 1
    return logs


def _signature(path: Path) -> str:
    """The domain less its preconditions, its effects and its costs."""
    domain, functions = domain_definition(path, TextReader()), read_signature(path, TextReader()).functions
    lines = [str(section) for section in domain.sections if section.head not in (":action", ":functions")]
    declared = (item for section in domain.all(":functions") for item in section if isinstance(item, Block))
    if kept := [str(block) for block in declared if block.head in functions]:
        lines.append(f"(:functions {' '.join(kept)})")
    for name, parts in action_parts(domain):
        parameters = parts.get(":parameters", "()")
        lines.append(f"(:action {name} :parameters {parameters} :precondition (and) :effect (and))")
    return f"(define (domain {domain.name})\n  " + "\n  ".join(lines) + ")\n"


def run(task: LogTask, names_only: bool = False, time_limit: float | None = None) -> Outcome:
    """Learn from the trial's files, and score the result."""
    began = time.perf_counter()
    result = gsl.learn(
        task.logs, signature=task.signature, ignore_arguments=names_only, time_limit=time_limit
    )
    outcome = Outcome(result, time.perf_counter() - began, None)
    return replace(outcome, score=task.compared(result.model)) if result.model else outcome


def _row(name: str, outcome: Outcome) -> list[object]:
    model, distance = outcome.result.model, outcome.score.distance if outcome.score else None
    notes = [] if outcome.score else ["too many actions to score" if model else "no model"]
    if model and model.logs:
        notes += ["STRIPS"] * model.domain.is_strips + ["chance"] * model.domain.has_chance
        notes += [f"noise {model.logs.noise:.3f}"] * bool(model.logs.noise)
        notes += [f"{len(model.outliers)} unexplained"] * bool(model.outliers)
    shown = "{:.3f} / {:.3f}".format(*outcome.figures)
    return [
        name,
        shown,
        f"{outcome.seconds:.1f}",
        "" if distance is None else f"{distance:.3f}",
        ", ".join(notes),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.worlds", description=__doc__)
    parser.add_argument("family", choices=list(STEPS))
    parser.add_argument("worlds", nargs="*", help="by default, all of the family")
    parser.add_argument("--names-only", action="store_true", help="ignore the actions' arguments")
    parser.add_argument("--flipped", type=float, default=0, help="the share of atoms that are misread")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each world")
    options = parser.parse_args()
    if unknown := set(options.worlds).difference(known := names(options.family)):
        parser.error(f"expected some of {', '.join(known)}, found {', '.join(sorted(unknown))}")
    print(table(["world", "precision / recall", "seconds", "distance", "notes"], []))
    outcomes = []
    for name in options.worlds or known:
        task = trial(options.family, name, options.flipped, options.seed)
        outcomes.append(run(task, options.names_only, options.time_limit))
        print(f"| {' | '.join(map(str, _row(name, outcomes[-1])))} |", flush=True)
    precision, recall = map(mean, zip(*(outcome.figures for outcome in outcomes), strict=True))
    print(f"| mean | {precision:.3f} / {recall:.3f} | median {median(o.seconds for o in outcomes):.1f} | | |")


if __name__ == "__main__":
    main()

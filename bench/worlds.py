"""Harder worlds in STRIPS, ADL, numeric PDDL and PPDDL: what is learned from random walks, and how fast."""

import argparse
import random
import shutil
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import numpy as np

import gsl
from bench import validation
from bench.damage import misreading
from bench.learners import available, learn_all
from bench.log_tasks import LogTask, trajectory
from bench.measure import WORK, table
from bench.tasks import reference
from gsl.formats.text import TextReader
from gsl.pddl.problems import read_problem_file
from gsl.pddl.signatures import action_parts, domain_definition, read_signature
from gsl.pddl.syntax import Block
from gsl.simulators.walks import as_log, walk
from gsl.values.atoms import Atom
from gsl.values.scenes import Scene

STEPS = {"strips": 1000, "adl": 1000, "numeric": 1000, "chance": 2000}
_LONGEST_WALK = 50
_PLANNER_SECONDS = 30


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
        logs, noise = [], random.Random(f"noise {seed}")
        for stem, _, world, steps in _walks(family, name, seed):
            reading = (
                misreading(world.signature, world.scene(world.start), flipped, noise) if flipped else None
            )
            logs.append(as_log(world, iter(steps), stem, True, gsl.Limits(), reading))
        gsl.save(logs, folder / "logs")
        signature.write_text(_signature(domain))
        labels.write_text("\n".join(gsl.Dataset(logs).labels))
    problems = sorted((source / "test").iterdir())
    return LogTask(name, folder / "logs", signature, domain, problems, tuple(labels.read_text().split()))


def _as_trajectories(family: str, name: str, seed: int) -> LogTask:
    """The trial as N-SAM reads it. Beside each walk is a problem that has only its objects."""
    task = trial(family, name, 0, seed)
    (folder := task.logs.with_name("trajectories")).mkdir(exist_ok=True)
    for stem, problem, world, steps in _walks(family, name, seed):
        (folder / f"{stem}.trajectory").write_text(trajectory(world, steps))
        types = read_problem_file(problem, world.signature, TextReader()).types
        objects = " ".join(
            f"{o} - {kinds[0]}" for o, kinds in types.items() if o not in world.signature.constants
        )
        parts = f"(:domain {world.signature.name}) (:objects {objects}) (:init) (:goal (and))"
        (folder / f"{stem}.pddl").write_text(f"(define (problem p) {parts})")
    return replace(task, logs=folder)


class _Walk(NamedTuple):
    name: str
    problem: Path
    world: gsl.PddlWorld
    steps: list[tuple[Scene, Atom | None]]


def _walks(family: str, name: str, seed: int) -> Iterator[_Walk]:
    """The training problems take turns."""
    source, chance, left = reference() / "worlds" / family / name, random.Random(seed), STEPS[family]
    worlds = {
        file: gsl.PddlWorld(source / "domain.pddl", file) for file in sorted((source / "train").iterdir())
    }
    for number, (problem, world) in enumerate(cycle(worlds.items())):
        steps = list(walk(world, min(left, _LONGEST_WALK), chance))
        yield _Walk(f"walk-{number:03}", problem, world, steps)
        if not (left := left - len(steps) + 1):
            return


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
        if model.domain.is_strips:
            notes.append("STRIPS")
        if model.domain.has_chance:
            notes.append("chance")
        if model.logs.noise:
            notes.append(f"noise {model.logs.noise:.3f}")
        if model.outliers:
            notes.append(f"{len(model.outliers)} unexplained")
    shown = "{:.3f} / {:.3f}".format(*outcome.figures)
    return [
        name,
        shown,
        f"{outcome.seconds:.1f}",
        "" if distance is None else f"{distance:.3f}",
        ", ".join(notes),
    ]


def planned(task: LogTask, model: gsl.Model | None) -> list[str]:
    """How a plan for each test problem fares in the true domain."""
    actions, found = read_signature(task.domain, TextReader()).actions, []
    for problem in task.problems:
        try:
            plan = gsl.plan(model, problem, time_limit=_PLANNER_SECONDS) if model else None
        except gsl.GslError:
            plan = None
        if plan is None or plan.status == "unknown":
            found.append("failed" if plan is None else "time-out")
        else:
            steps = [[step.label, *step.arguments[: len(actions[step.label])]] for step in plan.steps]
            found.append(validation.outcome(task.domain, problem, steps if plan else None))
    return found


def _beside_n_sam(worlds: Sequence[str], seed: int) -> None:
    """Each learner has a process of its own for each world. Its seconds include imports and reading."""
    learners, rows = available("N-SAM"), list[list[tuple[float, float, float]]]()
    print(
        table(
            ["world", *(f"{name}: {x}" for name in learners for x in ("precision / recall", "seconds"))], []
        )
    )

    def show(title: str, row: Iterable[Iterable[float]]) -> None:
        _print_row([title, *(f"{p:.3f} / {r:.3f} | {seconds:.1f}" for p, r, seconds in row)])

    for name in worlds:
        rows.append([])
        for learner in learners:
            task = (
                trial("numeric", name, 0, seed)
                if learner == "gsl"
                else _as_trajectories("numeric", name, seed)
            )
            learned = learn_all(learner, [task])
            rows[-1].append((*learned.scores([task])[name], learned.seconds))
        show(name, rows[-1])
    show("mean", np.mean(rows, axis=0).tolist())


def _print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.worlds", description=__doc__)
    parser.add_argument("family", choices=list(STEPS))
    parser.add_argument("worlds", nargs="*", help="by default, all of the family")
    parser.add_argument("--names-only", action="store_true", help="ignore the actions' arguments")
    parser.add_argument("--flipped", type=float, default=0, help="the share of atoms that are misread")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each world")
    parser.add_argument("--plans", action="store_true", help="also plan for the test problems, and ask VAL")
    parser.add_argument("--peers", action="store_true", help="of numeric worlds: compare with N-SAM")
    options = parser.parse_intermixed_args()
    if unknown := set(options.worlds).difference(known := names(options.family)):
        parser.error(f"expected some of {', '.join(known)}, found {', '.join(sorted(unknown))}")
    if options.plans and (options.family == "chance" or options.names_only):
        parser.error("VAL needs a world without chance, and the actions' arguments")
    if options.peers:
        if options.family != "numeric" or options.names_only or options.flipped or options.plans:
            parser.error("--peers is for the numeric family, with exact logs and no other option")
        _beside_n_sam(options.worlds or known, options.seed)
        return
    header = ["world", "precision / recall", "seconds", "distance", "notes"]
    print(table([*header, "plans"] if options.plans else header, []))
    outcomes, plans = [], Counter[str]()
    for name in options.worlds or known:
        task = trial(options.family, name, options.flipped, options.seed)
        outcomes.append(outcome := run(task, options.names_only, options.time_limit))
        plans.update(own := planned(task, outcome.result.model) if options.plans else [])
        row = _row(name, outcome)
        _print_row([*row, ", ".join(own)] if options.plans else row)
    precision, recall = map(mean, zip(*(outcome.figures for outcome in outcomes), strict=True))
    seconds = f"median {median(outcome.seconds for outcome in outcomes):.1f}"
    counts = ", ".join(f"{plans[kind]} {kind}" for kind in validation.OUTCOMES)
    row = ["mean", f"{precision:.3f} / {recall:.3f}", seconds, "", ""]
    _print_row([*row, counts] if options.plans else row)


if __name__ == "__main__":
    main()

"""Learning by acting: `python -m bench.acting [amlgym] [olam] [grids] [chart]`.

The worlds count the actions.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gsl
from bench import log_tasks
from bench.chart import draw_against_steps
from bench.learners import available, figures
from bench.measure import WORK, run_parts, table
from bench.user_worlds import Crafting, DoorKey, KeyCorridor, UnlockPickup, World, random_logs, try_plans
from gsl.values.scenes import Scene

# On the other domains OLAM crashes, or has not finished in a minute.
_OLAM_FINISHES = """
    blocksworld depots ferry grippers miconic nomystery npuzzle parking satellite spanner transport visitall
""".split()  # noqa: SIM905
_BUDGETS: dict[type[World], int] = {DoorKey: 600, KeyCorridor: 1500, UnlockPickup: 2500}
_CHART_STEPS = (25, 100, 250, 600)
_CHART_EPISODES = 5


class Problems:
    """PDDL problems as an environment that takes an action's text. Each reset begins the next."""

    def __init__(self, domain: Path, problems: Sequence[Path]) -> None:
        self._worlds = [gsl.PddlWorld(domain, problem) for problem in problems]
        self.steps = self._resets = 0

    def reset(self, seed: int | None = None) -> tuple[Scene, dict[str, Any]]:
        self._world, self._resets = self._worlds[self._resets % len(self._worlds)], self._resets + 1
        self._state = self._world.start
        return self._world.scene(self._state), {}

    def step(self, text: str) -> tuple[Scene, float, bool, bool, dict[str, Any]]:
        self.steps += 1
        results = (after for action, after in self._world.actions(self._state) if str(action) == text)
        self._state = next(results, self._state)
        return self._world.scene(self._state), 0.0, False, False, {}


def _acted(task: log_tasks.LogTask) -> tuple[gsl.Result, int]:
    world = Problems(task.domain, task.problems[:3])
    options: dict[str, Any] = {"negative_preconditions": False, "steps": 2000, "time_limit": 60}
    return gsl.experiment(world, signature=task.signature, **options), world.steps


def _score(task: log_tasks.LogTask, learned: gsl.Model | Path | None) -> tuple[float, float]:
    try:
        found = None if learned is None else gsl.score(learned, task.domain, task.problems[3:5])
    except (gsl.LimitError, gsl.InputError):
        found = None
    return (0.0, 0.0) if found is None else (found.precision, found.recall)


def amlgym() -> str:
    """With the signature, acting in the first three problems of each domain, and scored on the next two."""
    rows, scores = [], {}
    for task in log_tasks.amlgym():
        result, steps = _acted(task)
        assert result.experiments is not None
        scores[task.name] = _score(task, result.model)
        score = "{:.3f} / {:.3f}".format(*scores[task.name])
        rows.append([task.name, steps, result.experiments.stop, f"{result.seconds:.1f}", score])
    header = ["domain", "actions", "stopped", "seconds", "precision / recall"]
    return f"{table(header, rows)}\n\nMean: {figures(scores)[0]}"


def olam() -> str:
    """The same on the twelve domains that OLAM finishes. GSL_PEERS_PYTHON names the Python that has it."""
    tasks, rows = [task for task in log_tasks.amlgym() if task.name in _OLAM_FINISHES], []
    for learner in available("OLAM"):
        began, steps = time.perf_counter(), dict[str, int]()
        with tempfile.TemporaryDirectory() as folder:
            learned: dict[str, gsl.Model | Path | None] = {}
            if learner == "gsl":
                for task in tasks:
                    result, steps[task.name] = _acted(task)
                    learned[task.name] = result.model
                seconds = time.perf_counter() - began
            else:
                learned = {task.name: Path(folder, f"{task.name}.pddl") for task in tasks}
                steps, seconds = _olam(tasks, Path(folder))
            scores = {task.name: _score(task, learned[task.name]) for task in tasks}
        each = ", ".join(f"{name} {count}" for name, count in steps.items())
        rows.append([learner, sum(steps.values()), f"{seconds:.1f}", *figures(scores), each])
    return table(["learner", "actions", "seconds", "precision / recall", "weak", "actions in each"], rows)


def _olam(tasks: Sequence[log_tasks.LogTask], folder: Path) -> tuple[dict[str, int], float]:
    jobs = {t.name: [str(file) for file in (t.signature, t.domain, *t.problems[:3])] for t in tasks}
    command = [os.environ["GSL_PEERS_PYTHON"], "-P", str(Path(__file__).with_name("olam_process.py"))]
    done = subprocess.run(command, input=json.dumps(jobs), capture_output=True, text=True, cwd=folder)
    if done.returncode:
        raise SystemExit(done.stderr)
    answer = json.loads((folder / "olam.json").read_text())
    return answer["steps"], answer["seconds"]


def _counted(kind: type[World]) -> tuple[World, list[str]]:
    """The world in its first size, and a list that gets each command."""
    world, commands = kind(kind.sizes[0]), list[str]()
    step = world.step

    def counting(command: str) -> Any:
        commands.append(command)
        return step(command)

    world.step = counting  # type: ignore[method-assign]
    return world, commands


def grids() -> str:
    """MiniGrid with bare actions, no goal and no signature: plans that reach the goal, of 10 at each size."""
    rows = []
    for kind, budget in _BUDGETS.items():
        (world, commands), began = _counted(kind), time.process_time()
        result = gsl.experiment(world, actions=world.commands, steps=budget, time_limit=300)
        assert result.model is not None and result.experiments is not None
        seconds = f"{result.seconds:.0f} ({time.process_time() - began:.0f})"
        wins = ", ".join(str(tally["goal"]) for tally in try_plans(kind, result.model))
        rows.append([kind.__name__, len(commands), result.experiments.stop, seconds, wins])
        print(*rows[-1], file=sys.stderr)
    return table(["world", "actions", "stopped", "seconds (of CPU)", "goals reached"], rows)


def _success(kind: type[World], model: gsl.Model | None) -> float:
    """In the size that it was learned in."""
    first = type(kind.__name__, (kind,), {"sizes": kind.sizes[:1]})
    return 0.0 if model is None else try_plans(first, model, _CHART_EPISODES)[0]["goal"] / _CHART_EPISODES


def chart() -> str:
    """The share of plans that work against steps. Each run of experiments goes on from the one before."""
    curves: dict[str, dict[str, dict[int, float]]] = {}
    for kind in list[type[World]]([*_BUDGETS, Crafting]):
        (world, commands), logs = _counted(kind), list[gsl.Instance]()
        own = curves[kind.__name__] = {"experiments": {}, "random play": {}}
        for steps in _CHART_STEPS:
            result = gsl.experiment(
                world, actions=world.commands, steps=steps - len(commands), data=logs or None
            )
            logs += result.logs.instances if result.logs else ()
            own["experiments"][steps] = _success(kind, result.model)
            played = gsl.learn(random_logs(kind(kind.sizes[0]), steps), noise="none")
            own["random play"][steps] = _success(kind, played.model)
        print(kind.__name__, own, file=sys.stderr)
    draw_against_steps(curves, WORK / "acting.svg")
    rows = [[name, way, *curve.values()] for name, own in curves.items() for way, curve in own.items()]
    return f"{table(['world', 'logs from', *map(str, _CHART_STEPS)], rows)}\n\nWrote {WORK / 'acting.svg'}"


if __name__ == "__main__":
    run_parts(amlgym, olam, grids, chart)

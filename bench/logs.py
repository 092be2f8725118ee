"""Learning from exact logs: accuracy, plans and time, beside the published learners."""

import json
import random
import re
from collections import Counter
from pathlib import Path
from statistics import mean, median

import gsl
from bench import validation
from bench.gym_worlds import WORLDS
from bench.learners import available, figures, learn_all
from bench.log_tasks import LogTask, amlgym, played, played_apart
from bench.measure import WORK, run_parts, succeed, table
from bench.tasks import IPC, SUITES
from gsl.planning.planner import PlannerCrash, find_plan
from gsl.running.clock import OutOfTime

PEERS = ("SAM", "OffLAM", "NOLAM")
_REPEATS = 3
_PLANNER_SECONDS = 3
_WORLD_STEPS = 5000
_EPISODES = 20


def accuracy() -> str:
    """AMLGym with the signature. The learners take turns."""
    tasks, runs = amlgym(), [(name, False) for name in available(*PEERS)] + [("gsl", True)]
    turns = [[learn_all(name, tasks, names_only) for name, names_only in runs] for _ in range(_REPEATS)]
    rows = [
        [
            f"{name}, names only" if names_only else name,
            f"{median(x.seconds for x in own):.1f}",
            *figures(own[0].scores(tasks)),
        ]
        for (name, names_only), own in zip(runs, zip(*turns, strict=True), strict=True)
    ]
    return table(["learner", "seconds", "precision / recall", "weakest"], rows)


def plans() -> str:
    """AMLGym's problems under each learned domain. VAL checks each plan in the true one."""
    tasks = amlgym()
    learned = {name: learn_all(name, tasks).domains for name in available(*PEERS)}
    outcomes = {name: Counter[str]() for name in learned}
    for task in tasks:
        for problem in task.problems:
            for name, domains in learned.items():
                outcomes[name][_outcome(task, domains[task.name], problem)] += 1
    kinds = validation.OUTCOMES
    return table(["learner", *kinds], [[name, *(own[k] for k in kinds)] for name, own in outcomes.items()])


def _outcome(task: LogTask, domain: Path, problem: Path) -> str:
    files = {"domain.pddl": domain.read_text(), "problem.pddl": problem.read_text()}
    # One domain's problems spell its name otherwise than its signature does.
    files = {name: re.sub(r"(\(:?domain)\s+[^\s)]+", r"\1 d", text) for name, text in files.items()}
    try:
        plan = find_plan(files, False, gsl.Limits(), _PLANNER_SECONDS)
    except OutOfTime:
        return "time-out"
    except (PlannerCrash, gsl.LimitError):
        return "failed"
    return validation.outcome(task.domain, problem, plan)


def play() -> str:
    """A planner's plans, names only: scored on the problems that they were made in, and on others."""
    scores, best = {}, {}
    for task in map(played, IPC):
        best[task.name] = task.best_recall()
        scores[task.name] = _learned_score(task)
    held_out = {task.name: _learned_score(task) for task in played_apart()}
    rows = [
        ["the same", len(scores), *figures(scores), f"{mean(best.values()):.4f}"],
        ["others", len(held_out), *figures(held_out), ""],
    ]
    return table(["problems", "domains", "precision / recall", "weakest", "best possible recall"], rows)


def _learned_score(task: LogTask) -> tuple[float, float]:
    model = gsl.learn(task.logs, signature=task.signature).model
    return task.score(model) if model else (0.0, 0.0)


def worlds() -> str:
    """The built-in worlds, from boxes and bare names with refusals."""
    rows = []
    for name in SUITES["worlds"]:
        world, verified = gsl.example(name), 0
        test = world.test_data()
        for seed in range(_REPEATS):
            folder, steps = WORK / "walks" / f"{name}-{seed}", _WORLD_STEPS // (4 * len(world.training))
            succeed(
                "generate", "--example", name, "--walks", 4, "--steps", steps, "--seed", seed, "--out", folder
            )
            model = gsl.learn(folder / "train").model
            verified += model is not None and gsl.verify(model, test).ok
        rows.append([name, f"{verified} of {_REPEATS}"])
    return table(["world", "seeds that verify on the test graphs"], rows)


def gym() -> str:
    """Record, learn, plan and act. Then each as a complete graph."""
    rows = []
    for name, world in WORLDS.items():
        model = gsl.learn(world.record()).model
        reached = sum(world.succeeds(model, seed) for seed in range(_EPISODES)) if model else 0
        row, graph = [name, world.steps, f"{reached} of {_EPISODES}"], world.graph()
        for backend in ("rc2", "clingo"):
            results = [gsl.learn(graph, backend=backend, seed=s, time_limit=60) for s in range(_REPEATS)]
            statuses = " or ".join(sorted({result.status for result in results}))
            row.append(f"{statuses}, {median(result.seconds for result in results):.1f} s")
        rows.append(row)
    return table(["world", "steps", "goal reached", "graph, rc2", "graph, clingo"], rows)


def long_log(steps: int, flipped: float = 0) -> Path:
    """A random walk with arguments among twelve blocks, which hardly ever returns to a scene."""
    file, chance = WORK / f"long-{steps}-{flipped}.jsonl", random.Random(0)
    blocks = [f"b{n}" for n in range(12)]
    atoms = [f"{name}({a})" for name in ("clear", "floor") for a in blocks]
    atoms += [f"on({a},{b})" for a in blocks for b in blocks]
    under = dict.fromkeys(blocks, "")
    with file.open("w") as stream:
        for _ in range(steps + 1):
            clear = [a for a in blocks if a not in under.values()]
            scene = {f"on({a},{b})" if b else f"floor({a})" for a, b in under.items()}
            scene.update(f"clear({a})" for a in clear)
            if flipped:
                scene ^= {atom for atom in atoms if chance.random() < flipped}
            block = chance.choice(clear)
            old = under[block]
            new = under[block] = chance.choice([b for b in ("", *clear) if b not in (block, old)])
            label = "move" if old and new else "unstack" if old else "stack"
            action = f"{label}({','.join(filter(None, (block, old, new)))})"
            print(json.dumps({"scene": sorted(scene), "action": action}), file=stream)
    return file


def growth_of(lengths: tuple[int, ...], flipped: float) -> str:
    rows = []
    for steps in lengths:
        file = long_log(steps, flipped)
        runs = [succeed("learn", file, "--out", WORK / "model") for _ in range(_REPEATS)]
        seconds = median(run.seconds for run in runs)
        peak = max(run.megabytes for run in runs)
        rows.append([f"{steps:,}", f"{seconds:.1f}", f"{1e6 * seconds / steps:.0f}", f"{peak:.0f}"])
        file.unlink()
    return table(["steps", "seconds", "µs a step", "peak MB"], rows)


def growth() -> str:
    """Time and memory against the length of one log."""
    return growth_of((10_000, 100_000, 1_000_000), 0)


def wide_log(count: int, steps: int = 2000) -> gsl.Instance:
    """Ten objects with so many flags. Each of ten actions raises or lowers one, and the rest never change."""
    chance, objects, entries = random.Random(0), [f"o{n}" for n in range(10)], []
    scene = {f"p{n}({o})" for n in range(count) for o in objects if chance.random() < 0.5}
    for _ in range(steps + 1):
        flag, thing = chance.randrange(5), chance.choice(objects)
        label = "lower" if (atom := f"p{flag}({thing})") in scene else "raise"
        entries.append({"scene": sorted(scene), "action": f"{label}{flag}({thing})"})
        scene ^= {atom}
    return gsl.log(entries)


def predicates() -> str:
    """Time against the number of predicates."""
    rows = []
    for count in (10, 100, 400):
        result = gsl.learn(wide_log(count))
        rows.append(
            [count, f"{result.seconds:.1f}", f"{1e3 * result.seconds / count:.0f}", len(result.outliers)]
        )
    return table(["predicates", "seconds", "ms a predicate", "unexplained"], rows)


if __name__ == "__main__":
    run_parts(accuracy, plans, play, worlds, gym, growth, predicates)

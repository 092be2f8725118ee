"""Learning from logs, graphs and tracks that are wrong in known ways."""

import random
import tempfile
from pathlib import Path
from statistics import median

import gsl
from bench import filming
from bench.chart import draw_against_noise
from bench.damage import Damage, damaged, with_damaged_states
from bench.learners import available, figures, learn_all, means
from bench.log_tasks import amlgym, walked
from bench.logs import growth_of
from bench.measure import WORK, run_parts, table
from bench.tasks import IPC, SUITES

_RATES = (0, 0.05, 0.1, 0.2, 0.3)


def flips() -> str:
    """With arguments. NOLAM is told the rate."""
    rows, curves = [], {name: dict[float, tuple[float, float]]() for name in available("NOLAM")}
    for rate in _RATES:
        tasks = [damaged(task, Damage(flipped=rate))[0] for task in amlgym()]
        for name, curve in curves.items():
            learned = learn_all(name, tasks, noise=rate)
            curve[rate] = means(scores := learned.scores(tasks))
            rows.append([f"{rate:.0%}", name, f"{learned.seconds:.1f}", *figures(scores, 0.9)])
    draw_against_noise(curves, WORK / "noise.svg")
    return table(["flipped", "learner", "seconds", "precision / recall", "weakest"], rows)


def seeds() -> str:
    """30% of the atoms flipped, with other seeds for the damage."""
    rows = []
    for seed in (1, 2):
        tasks = [damaged(task, Damage(flipped=0.3, seed=seed))[0] for task in amlgym()]
        learned = learn_all("gsl", tasks)
        rows.append([str(seed), f"{learned.seconds:.1f}", *figures(learned.scores(tasks), 0.9)])
    return table(["seed", "seconds", "precision / recall", "weakest"], rows)


def walks() -> str:
    """Random walks in the competition's domains, with arguments."""
    rows = []
    for rate in (0, 0.05, 0.1):
        tasks = [damaged(walked(name), Damage(flipped=rate))[0] for name in IPC]
        learned = learn_all("gsl", tasks)
        rows.append([f"{rate:.0%}", f"{learned.seconds:.1f}", *figures(learned.scores(tasks), 0.9)])
    return table(["flipped", "seconds", "precision / recall", "weakest"], rows)


def names() -> str:
    """Names only, with 2% of the atoms flipped unless the title says otherwise."""
    sets = [(f"AMLGym, seed {seed}", amlgym(), Damage(flipped=0.02, seed=seed)) for seed in range(3)]
    sets.append(("AMLGym, 10% flipped", amlgym(), Damage(flipped=0.1)))
    sets.append(("walks", list(map(walked, IPC)), Damage(flipped=0.02)))
    rows = []
    for title, clean, damage in sets:
        tasks = [damaged(task, damage)[0] for task in clean]
        learned = learn_all("gsl", tasks, names_only=True)
        rows.append([title, f"{learned.seconds:.1f}", *figures(learned.scores(tasks), 0.9)])
    return table(["logs", "seconds", "precision / recall", "weakest"], rows)


def unknown() -> str:
    """30% of the atoms are unknown."""
    tasks = [damaged(task, Damage(unknown=0.3))[0] for task in amlgym()]
    rows = [[n, *figures(learn_all(n, tasks, partial=True).scores(tasks))] for n in available("OffLAM")]
    return table(["learner", "precision / recall", "weakest"], rows)


def labels() -> str:
    """2% of the steps have another action's name."""
    wrong, named, scores = set[tuple[str, int | None]](), set[tuple[str, int | None]](), {}
    for task, steps in (damaged(task, Damage(labels=0.02)) for task in amlgym()):
        result = gsl.learn(task.logs, signature=task.signature)
        wrong.update(steps)
        named.update((outlier.instance, outlier.step) for outlier in result.outliers)
        scores[task.name] = task.score(result.model) if result.model else (0.0, 0.0)
    row = [len(wrong), len(named), len(wrong & named), *figures(scores)]
    return table(["wrong steps", "named", "both", "precision / recall", "weakest"], [row])


def time() -> str:
    """Noisy logs against clean ones, in turns, and then against their length."""
    sets = [[damaged(task, Damage(flipped=rate))[0] for task in amlgym()] for rate in (0, 0.05)]
    turns = [[learn_all("gsl", tasks).seconds for tasks in sets] for _ in range(3)]
    clean, noisy = map(median, zip(*turns, strict=True))
    tables = (f"{rate:.0%} flipped:\n\n{growth_of((10_000, 100_000), rate)}" for rate in (0, 0.05))
    return "\n\n".join([f"AMLGym: {clean:.1f} s clean, {noisy:.1f} s with 5% flipped", *tables])


def outliers() -> str:
    """The built-in worlds with one, two and three damaged states, under `--outliers 3`."""
    rows = []
    for name in SUITES["worlds"]:
        data = gsl.example(name).training_data()
        row, cost = [name], gsl.learn(data).cost
        for backend in ("rc2", "clingo"):
            cells = []
            for count in (1, 2, 3):
                broken, places = with_damaged_states(data, count, random.Random(count))
                result = gsl.learn(broken, outliers=3, backend=backend, time_limit=60)
                found = result.status, result.cost, {(o.instance, o.state) for o in result.outliers}
                fault = f" ({result.status}, {result.cost}, {len(result.outliers)} outliers)"
                is_right = found == ("optimal", cost, places)
                cells.append(f"{result.seconds:.1f}{'' if is_right else fault}")
            row.append(", ".join(cells))
        rows.append(row)
    return table(["world", "seconds, rc2", "seconds, clingo"], rows)


def tracks() -> str:
    """A simulated recording of four blocks, then a plan for eight."""
    world, rows = gsl.example("blocks"), []
    for kind in ("mot", "coco", "yolo"):
        reached = 0
        for seed in range(5):
            with tempfile.TemporaryDirectory() as folder:
                shot = filming.film(world.training["blocks-4"], 400, filming.Camera(), seed)
                model = gsl.learn(gsl.import_tracks(*filming.write(shot, kind, Path(folder)))).model
            if model is not None and (plan := gsl.plan(model, world.start, world.goal)):
                reached += gsl.replay(model, plan, world.simulator).ok
        rows.append([kind, f"{reached} of 5"])
    return table(["format", "seeds that reach the goal"], rows)


if __name__ == "__main__":
    run_parts(flips, seeds, walks, names, unknown, labels, time, outliers, tracks)

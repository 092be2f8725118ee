"""The benchmarks' charts."""

from pathlib import Path
from statistics import median
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from bench.tasks import PUBLISHED


def draw(groups: dict[tuple[str, str, str], list[dict[str, Any]]], path: Path) -> None:
    """For each task, the median and the range of each method's time."""
    tasks = list(dict.fromkeys(task for task, _, _ in groups))
    methods = list(dict.fromkeys(key[1:] for key in groups))
    figure = Figure(figsize=(8, 1.6 + 0.4 * len(tasks)), layout="constrained")
    axes = figure.subplots()
    for number, method in enumerate(methods):
        for row, task in enumerate(tasks):
            runs = groups[task, *method]
            seconds, y = [run["seconds"] for run in runs], row + 0.16 * (number - (len(methods) - 1) / 2)
            finished = all(run["status"] in ("optimal", "unsolvable") for run in runs)
            axes.plot([min(seconds), max(seconds)], [y, y], color=f"C{number}")
            label = ", ".join(method) if row == 0 else None
            axes.plot(median(seconds), y, "o" if finished else ">", color=f"C{number}", label=label)
    names = [task.split("/")[1] if task.startswith(("graphs", "scenes", "auto")) else "" for task in tasks]
    if paper := [(PUBLISHED[name].paper_seconds, row) for row, name in enumerate(names) if name]:
        axes.plot(*zip(*paper, strict=True), "x", color="0.3", label="the paper, on its own machine")
    axes.set(xscale="log", xlabel="seconds (an arrow marks a run that hit a limit)")
    axes.set_yticks(range(len(tasks)), tasks)
    axes.invert_yaxis()
    axes.grid(axis="x", color="0.9")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    _save(figure, path)


def draw_against_noise(curves: dict[str, dict[float, tuple[float, float]]], path: Path) -> None:
    """Each learner's precision and recall, by the share of flipped atoms."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    for side, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        for name, curve in curves.items():
            axes.plot([100 * rate for rate in curve], [x[side] for x in curve.values()], "o-", label=name)
        axes.set(xlabel="atoms flipped (%)", title=("precision", "recall")[side], ylim=(0, 1.03))
        axes.grid(color="0.9")
    axes.legend(frameon=False)
    _save(figure, path)


def draw_against_steps(curves: dict[str, dict[str, dict[int, float]]], path: Path) -> None:
    """For each world and each way of making logs, the share of plans that work."""
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    for axes, (world, own) in zip(figure.subplots(1, len(curves), sharey=True), curves.items(), strict=True):
        for style, (name, curve) in zip(("o-", "x--"), own.items(), strict=True):
            axes.plot(list(curve), list(curve.values()), style, label=name)
        axes.set(xlabel="steps", title=world, ylim=(-0.03, 1.03))
        axes.grid(color="0.9")
    figure.axes[0].set_ylabel("plans that reach the goal")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "gsl"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

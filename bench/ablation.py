"""What each constant of the learner, and each proposer, is worth: precision and recall when it is changed.

A first run notes which constants each task reads and which proposers it calls. Only those tasks run again.
"""

import argparse
import pkgutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any
from unittest.mock import patch

import gsl
from bench.damage import Damage, damaged
from bench.log_tasks import LogTask, amlgym
from bench.measure import prepare, table
from bench.worlds import trial
from gsl.induction import settings

_SECONDS = 20  # for one task, after which it counts as 0 / 0
_NOTABLE = 0.005
CONSTANTS = {name: value for name, value in vars(settings).items() if name.isupper()}


def _nothing(original: Any, *arguments: Any, **options: Any) -> Iterator[Any]:
    return iter(())


def _first(original: Any, first: Any, *arguments: Any, **options: Any) -> Any:
    return first


# By proposer: the functions under gsl.induction that are replaced. A substitute gets the original first.
PROPOSERS: dict[str, dict[str, Callable[..., Any]]] = {
    "chains": {
        f"{user}.with_chains": _first
        for user in ("preconditions.refinements", "effects.probabilities", "effects.linear")
    },
    "denials": {"preconditions.refinements.Refiner._may_deny": lambda *_: False},
    "links": {"preconditions.refinements.Refiner.through_links": _nothing},
    "splits": {"search.LabelSearch._splits": _nothing},
    "last pass": {"search.LabelSearch._shorter": _nothing},
    "shapes": {"effects.shapes.by_shape": lambda *_, **__: []},
    "conditional rules": {"effects.rules.covers": _nothing},
    "outcomes": {"effects.proposers._by_chance": _nothing},
    "bounds": {"features.bounds.bounds": _nothing, "preconditions.bottom._stocks": _nothing},
    "no negative stocks": {"preconditions.bottom._stocks": _nothing},
    "wiped places": {"preconditions.bottom._spared": _nothing},
    "distinctions": {"preconditions.bottom._apart": _nothing},
    "slips": {"effects.slips.Slips.among": lambda *_: {}},
    "lending": {"rivals.with_loans": _first},
    "closed actions": {"effects.proposers._closed_first": lambda _original, _steps, found: found},
    "fitted habit": {"examples.habit.evenness": lambda *_: 1.0},
    "restart": {"preconditions.specialisation.Specialiser._restarts": _nothing},
}


@contextmanager
def without(proposer: str) -> Iterator[None]:
    with ExitStack() as stack:
        for target, substitute in PROPOSERS[proposer].items():
            stack.enter_context(_replaced(target, substitute))
        yield


def _replaced(target: str, substitute: Callable[..., Any]) -> Any:
    original = pkgutil.resolve_name(path := f"gsl.induction.{target}")
    return patch(path, lambda *arguments, **options: substitute(original, *arguments, **options))


@contextmanager
def watched() -> Iterator[set[str]]:
    """The constants that are read and the proposers that are called meanwhile."""
    used = set[str]()

    class Watched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            used.add(name)
            return super().__getattribute__(name)

    def noting(proposer: str) -> Callable[..., Any]:
        def call(original: Any, *arguments: Any, **options: Any) -> Any:
            used.add(proposer)
            return original(*arguments, **options)

        return call

    with ExitStack() as stack:
        for proposer, substitutes in PROPOSERS.items():
            for target in substitutes:
                stack.enter_context(_replaced(target, noting(proposer)))
        settings.__class__ = Watched
        stack.callback(setattr, settings, "__class__", ModuleType)
        yield used


@dataclass(frozen=True)
class Figures:
    precision: float
    recall: float
    distance: float  # between the distributions of outcomes; 0 without chance
    seconds: float


class Task:
    """Its logs are read once, and each domain is scored once."""

    def __init__(self, name: str, task: LogTask, names_only: bool = False) -> None:
        self.name, self._task, self._names_only = name, task, names_only
        self._data, self._scores = gsl.load(task.logs), dict[str, gsl.Score | None]()
        with watched() as self.used:
            self.baseline = self.run()

    def run(self) -> Figures:
        began, signature = time.process_time(), self._task.signature
        try:
            model = gsl.learn(
                self._data, signature=signature, ignore_arguments=self._names_only, time_limit=_SECONDS
            ).model
        except gsl.LimitError:
            model = None
        seconds, text = time.process_time() - began, gsl.to_pddl(model) if model else ""
        if text not in self._scores:
            self._scores[text] = self._task.compared(model) if model else None
        if (score := self._scores[text]) is None:
            return Figures(0, 0, 0, seconds)
        return Figures(score.precision, score.recall, score.distance or 0, seconds)


def tasks() -> Iterator[Task]:
    """Unrelated worlds. The slower ones count only for the proposers and a few constants."""
    aml = {task.name: task for task in amlgym()}
    for name in ("spanner", "sokoban"):
        yield Task(name, aml[name])
    for name in ("miconic", "satellite", "goldminer"):
        yield Task(f"{name}, names only", aml[name], names_only=True)
    yield Task("ferry, 10% flipped", damaged(aml["ferry"], Damage(flipped=0.1))[0])
    yield Task("blocksworld, wrong labels", damaged(aml["blocksworld"], Damage(labels=0.02))[0])
    for family, name in (
        ("strips", "snake"),
        ("adl", "miconic"),
        ("adl", "openstacks"),
        ("numeric", "counters"),
    ):
        yield Task(f"{family} {name}", trial(family, name))
    slow = Task("chance tireworld", trial("chance", "tireworld"))
    slow.used &= {"outcomes", "OUTCOME", "MISTAKE_RATE"}
    yield slow
    harder = (
        Task("miconic, wrong labels", damaged(aml["miconic"], Damage(labels=0.02))[0]),
        Task("floortile, wrong labels", damaged(aml["floortile"], Damage(labels=0.02))[0]),
        Task("barman, names only", aml["barman"], names_only=True),
        Task("rovers, names only", aml["rovers"], names_only=True),
        Task("strips labyrinth, names only", trial("strips", "labyrinth"), names_only=True),
        Task("adl nurikabe", trial("adl", "nurikabe")),
        Task("adl citycar", trial("adl", "citycar")),
        Task("numeric plant-watering", trial("numeric", "plant-watering")),
        Task("numeric delivery", trial("numeric", "delivery")),
    )
    for task in harder:
        task.used &= {*PROPOSERS, "DENIAL", "LINK", "SLIP", "LEAST_WEIGHT"}
        yield task


def changes(names: Sequence[str]) -> Iterator[tuple[str, str, Any]]:
    """What is changed, how, and the context in which it is so."""
    for name in names:
        if name in PROPOSERS:
            yield name, "off", without(name)
            continue
        for value in (type(CONSTANTS[name])(CONSTANTS[name] * factor) for factor in (0.5, 2)):
            yield name, f"{value:g}", patch.object(settings, name, value)


def _cells(found: dict[Task, Figures], count: int) -> list[str]:
    """The changes are of the means over all `count` tasks."""
    if not found:
        return ["", "", "no task uses it"]
    precision = sum(now.precision - task.baseline.precision for task, now in found.items()) / count
    recall = sum(now.recall - task.baseline.recall for task, now in found.items()) / count
    ratio = sum(now.seconds for now in found.values()) / sum(task.baseline.seconds for task in found)
    moved = (f"{task.name} {_shown(now)}" for task, now in found.items() if _differs(now, task.baseline))
    return [f"{precision:+.4f} / {recall:+.4f}", f"{ratio:.1f}", "; ".join(moved)]


def _differs(a: Figures, b: Figures) -> bool:
    gaps = a.precision - b.precision, a.recall - b.recall, a.distance - b.distance
    return max(map(abs, gaps)) >= _NOTABLE


def _shown(figures: Figures) -> str:
    distance = f", distance {figures.distance:.3f}" if figures.distance else ""
    return f"{figures.precision:.3f} / {figures.recall:.3f}{distance}"


def main() -> None:
    known = [*PROPOSERS, *CONSTANTS]
    parser = argparse.ArgumentParser(prog="python -m bench.ablation", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default, all of {', '.join(known)}")
    names = parser.parse_args().names or known
    if unknown := set(names).difference(known):
        parser.error(f"expected some of {', '.join(known)}, found {', '.join(sorted(unknown))}")
    print(prepare(), end="\n\n")
    every = list(tasks())
    rows = [[task.name, _shown(task.baseline), f"{task.baseline.seconds:.1f}"] for task in every]
    print(table(["task", "precision / recall", "seconds"], rows), end="\n\n")
    print(table(["changed", "to", "change in precision / recall", "time, as a ratio", "tasks that move"], []))
    for name, how, context in changes(names):
        with context:
            found = {task: task.run() for task in every if name in task.used}
        print(f"| {' | '.join([name, how, *_cells(found, len(every))])} |", flush=True)


if __name__ == "__main__":
    main()

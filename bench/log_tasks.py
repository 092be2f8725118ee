"""The logs that the benchmarks learn from, each with its true domain and test problems."""

import random
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import gsl
from bench.measure import WORK
from bench.tasks import IPC, reference
from gsl.formats.text import TextReader
from gsl.pddl.reader import read_problem
from gsl.planning.planner import find_plan
from gsl.running import defaults
from gsl.running.clock import OutOfTime
from gsl.simulators.walks import as_log, walk
from gsl.values.atoms import Atom
from gsl.values.scenes import Scene

_PLANNER_SECONDS = 3
_GOAL_WALK = 30
_STEPS = 300
_MOST_PROBLEMS = 50
# The planner drops an action whose cost the problem does not give, and scenes hold no numbers.
_COST_BY_OBJECT = re.compile(r"(?<=\(increase \(total-cost\) )\([^()]*\)")


@dataclass(frozen=True)
class LogTask:
    name: str
    logs: Path
    signature: Path
    domain: Path
    problems: list[Path]
    labels: tuple[str, ...] | None = None  # those that count, if not all

    def compared(self, learned: gsl.Model | Path) -> gsl.Score | None:
        """On the first three problems. None if the domain allows millions of actions, or is no PDDL."""
        try:
            return gsl.score(learned, self.domain, self.problems[:3], labels=self.labels)
        except (gsl.LimitError, gsl.InputError):
            return None

    def score(self, learned: gsl.Model | Path) -> tuple[float, float]:
        """Precision and recall. A domain that cannot be scored gets none."""
        found = self.compared(learned)
        return (found.precision, found.recall) if found else (0.0, 0.0)

    def best_recall(self) -> float:
        """That of a learner which gets right every action that the logs show, and has no other."""
        shown = {label for log in gsl.load(self.logs).instances for label in log.labels}
        return mean(
            label in shown
            for world in (gsl.PddlWorld(self.domain, problem) for problem in self.problems[:3])
            for state, _ in walk(world, defaults.SCORE_STEPS, random.Random(defaults.SEED))
            for label, after in set(world.successors(state))
            if after != state
        )


def amlgym() -> list[LogTask]:
    """AMLGym's 21 domains."""
    folder = WORK / "amlgym"
    if not folder.exists():
        zipfile.ZipFile(reference() / "logs" / "amlgym.zip").extractall(folder)
    return [
        LogTask(
            d.name, d / "logs", d / "signature.pddl", d / "domain.pddl", sorted((d / "problems").iterdir())
        )
        for d in sorted(folder.iterdir())
        if d.is_dir()
    ]


def ipc_problems(name: str) -> tuple[Path, list[Path]]:
    """A competition domain and its problems."""
    folder = reference() / "ipc" / name
    return folder / "domain.pddl", sorted(set(folder.glob("*.pddl")) - {folder / "domain.pddl"})


def played(name: str) -> LogTask:
    """Plans that LAMA finds in a competition domain, with bare action names, up to about 300 steps.

    Most domains come with one problem, so each plan starts where a random walk has led. A third of them have
    the problem's goal, and the others the atoms that a further walk makes true.
    """
    domain, problems = ipc_problems(name)
    return _played(name, domain, problems, problems)


def played_apart() -> Iterator[LogTask]:
    """Yield plans as `played` does, each to be scored on problems that no plan was made in.

    These are the competition domains that come with several problems, the harder STRIPS worlds, and
    scanalyzer on problems of our own.
    """
    for name, (domain, problems) in ((name, ipc_problems(name)) for name in IPC):
        if len(problems) > 1:
            yield _played(f"{name}-apart", domain, problems[:-1], problems[-1:])
    for world in sorted((reference() / "worlds" / "strips").iterdir()):
        train, test = (sorted((world / part).iterdir()) for part in ("train", "test"))
        with suppress(gsl.InputError):  # the planner finds no plan in time
            yield _played(f"{world.name}-apart", world / "domain.pddl", train, test)
    train = [
        _conveyor(belts, halves) for belts, halves in ((2, [""]), (3, [""]), (1, ["a", "b"]), (2, ["a", "b"]))
    ]
    yield _played(
        "scanalyzer-apart",
        ipc_problems("scanalyzer")[0],
        train,
        [_conveyor(4, [""]), _conveyor(3, ["a", "b"])],
    )


def _conveyor(belts: int, halves: list[str]) -> Path:
    """Write a scanalyzer problem in which all belts meet, and only the first pair has a scanner."""
    segments = {
        (way, n): [f"{way}{n}{half}" for half in halves] for way in ("in", "out") for n in range(belts)
    }
    names, size = [name for own in segments.values() for name in own], 2 * len(halves)
    cycles = [" ".join(segments["in", a] + segments["out", b]) for a in range(belts) for b in range(belts)]
    places = " ".join(f"(on car-{name} {name})" for name in names)
    path = WORK / "played" / f"conveyor-{belts}-{size}.pddl"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"(define (problem p) (:domain scanalyzer3d)"
        f" (:objects {' '.join(names)} - segment {' '.join(f'car-{name}' for name in names)} - car)"
        f" (:init {places} {' '.join(f'(cycle-{size} {c})' for c in cycles)}"
        f" (cycle-{size}-with-analysis {cycles[0]}))"
        f" (:goal (and {places} {' '.join(f'(analyzed car-{name})' for name in names)})))"
    )
    return path


def _played(name: str, domain: Path, problems: list[Path], tests: list[Path]) -> LogTask:
    folder = WORK / "played" / name
    if not folder.exists():
        chance, logs = random.Random(0), list[gsl.Instance]()
        for number in range(_MOST_PROBLEMS):
            short = sum(log.transition_count for log in logs) < _STEPS
            if short and (log := _play(domain, problems[number % len(problems)], number, chance)):
                logs.append(log)
        gsl.save(logs, folder)
    return LogTask(name, folder, domain, domain, tests)


def _play(domain: Path, problem: Path, number: int, chance: random.Random) -> gsl.Instance | None:
    world, strips = gsl.PddlWorld(domain, problem), read_problem(domain, problem, TextReader())
    *_, (world.start, _) = walk(world, chance.randrange(10) if number else 0, chance)
    goal = {Atom(x.predicate, tuple(map(str, x.args))) for x in strips.goal.literals}
    if number % 3:
        *_, (end, _) = walk(world, _GOAL_WALK, chance)
        goal = set(world.scene(end).atoms - world.scene(world.start).atoms)

    def spelled(atoms: Iterable[Atom]) -> str:
        return _spelled(atom for atom in atoms if atom.predicate in strips.signature.predicates)

    objects = (
        f"{o} - {kinds[0]}" for o, kinds in strips.types.items() if o not in strips.signature.constants
    )
    text = (
        f"(define (problem p) (:domain {strips.signature.name}) (:objects {' '.join(objects)}) "
        f"(:init {spelled(world.scene(world.start).atoms)}) (:goal (and {spelled(goal)})))"
    )
    with suppress(OutOfTime):
        files = {"domain.pddl": _COST_BY_OBJECT.sub("1", domain.read_text()), "problem.pddl": text}
        if run := run_of(world, find_plan(files, False, gsl.Limits(), _PLANNER_SECONDS) or []):
            return as_log(world, iter(run), f"plan-{number}", False, gsl.Limits()) if run[1:] else None
    return None


def run_of(world: gsl.PddlWorld, plan: list[list[str]]) -> list[tuple[Scene, Atom | None]] | None:
    """Each state of a plan with its action, or None if the world does not allow the plan."""
    run: list[tuple[Scene, Atom | None]] = []
    state: Scene | None = world.start
    for label, *arguments in plan:
        assert state is not None
        run.append((state, action := Atom(label, tuple(arguments))))
        if (state := dict(world.actions(state)).get(action)) is None:
            return None
    return [*run, (state or world.start, None)]


def walked(name: str) -> LogTask:
    """Ten random walks of 30 steps in a competition domain, with arguments, in AMLGym's format."""
    (domain, problems), folder, chance = ipc_problems(name), WORK / "walked" / name, random.Random(0)
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(10):
        world = gsl.PddlWorld(domain, problems[number % len(problems)])
        (folder / f"{number}_traj").write_text(trajectory(world, walk(world, 30, chance)))
    return LogTask(f"ipc-{name}", folder, domain, domain, problems)


def trajectory(world: gsl.PddlWorld, run: Iterable[tuple[Scene, Atom | None]]) -> str:
    """In AMLGym's format, with numbers as N-SAM has them."""
    lines = ["(:trajectory"]
    for state, action in run:
        scene = world.scene(state)
        atoms = _spelled(atom for atom in scene.atoms if atom.predicate in world.signature.predicates)
        numbers = "".join(f" (= {_spelled([fluent])} {value})" for fluent, value in scene.numbers)
        lines.append(f"(:state {atoms}{numbers})")
        lines += [f"(:action {_spelled([action])})"] if action else []
    return "\n".join([*lines, ")"])


def _spelled(atoms: Iterable[Atom]) -> str:
    return " ".join(f"({' '.join([atom.predicate, *atom.args])})" for atom in sorted(atoms))

"""Logs of actions alone: the valid runs that a model accepts, and the impossible actions that it rejects.

Run `python -m bench.actions_alone amlgym`, `ipc` or `events`. Names of domains may follow.
"""

import argparse
import random
import resource
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mean

import gsl
from bench.log_tasks import amlgym, ipc_problems
from bench.tasks import IPC
from gsl.evidence.action_logs import ActionLogBuilder
from gsl.simulators.walks import walk
from gsl.values.atoms import Atom

TRAINING_STEPS, LONGEST_RUN, TRAINING_PROBLEMS = 1_000, 200, 3
TEST_RUNS, TEST_STEPS, EXTENSIONS = 20, 50, 5
SECONDS = 30
DROPPED = 0.01
EVENTS = 100_000
RENAMED = ("blocks", "depot", "gripper")  # competition domains that AMLGym has under other names

Run = list[Atom]


def as_log(name: str, runs: Iterable[Run]) -> gsl.Instance:
    """Return the log of some runs over the same objects."""
    builder = ActionLogBuilder(name)
    for run in runs:
        for action in run:
            builder.add(action)
        builder.end_run()
    return builder.build()


def training_runs(worlds: Sequence[gsl.PddlWorld], rng: random.Random) -> list[list[Run]]:
    """Return the runs of each world. The worlds take turns until the steps are spent."""
    runs: list[list[Run]] = [[] for _ in worlds]
    left, turn = TRAINING_STEPS, 0
    while left:
        run = [x for _, x in walk(worlds[turn % len(worlds)], min(left, LONGEST_RUN), rng) if x is not None]
        runs[turn % len(worlds)].append(run)
        left, turn = left - len(run), turn + 1
    return runs


def held_out_runs(world: gsl.PddlWorld, rng: random.Random) -> Iterator[tuple[Run, list[Atom]]]:
    """Yield valid runs, each with some of its own actions that its end refuses."""
    for _ in range(TEST_RUNS):
        steps = list(walk(world, TEST_STEPS, rng))
        run = [action for _, action in steps if action is not None]
        refused = sorted(set(run) - {world.action(move) for move in world.moves(steps[-1][0])})
        yield run, rng.sample(refused, min(EXTENSIONS, len(refused)))


def scores(model: gsl.Model | None, tests: Sequence[tuple[Run, list[Atom]]]) -> tuple[float, float]:
    """Return acceptance and rejection. Where no run is accepted, both are 0."""
    if model is None:
        return 0.0, 0.0
    accepted = [(run, refused) for run, refused in tests if gsl.verify(model, as_log("test", [run]))]
    rejected = [not gsl.verify(model, as_log("test", [[*run, x]])) for run, own in accepted for x in own]
    return len(accepted) / len(tests), mean(rejected) if rejected else float(bool(accepted))


def measure(domain: Path, problems: Sequence[Path], seed: int) -> list[float]:
    """Return acceptance, rejection and seconds, for exact logs and then for logs with steps dropped.

    The test is in the problem after those of the training. A domain with too few is tested in its last.
    """
    rng = random.Random(seed)
    count = max(1, min(TRAINING_PROBLEMS, len(problems) - 1))
    runs = training_runs([gsl.PddlWorld(domain, problem) for problem in problems[:count]], rng)
    tests = list(held_out_runs(gsl.PddlWorld(domain, problems[min(count, len(problems) - 1)]), rng))
    figures: list[float] = []
    for share in (0.0, DROPPED):
        lost = set(rng.sample(range(TRAINING_STEPS), round(share * TRAINING_STEPS)))
        numbers = iter(range(TRAINING_STEPS))
        kept = [[[x for x in run if next(numbers) not in lost] for run in own] for own in runs]
        result = gsl.learn([as_log(f"problem-{n}", own) for n, own in enumerate(kept)], time_limit=SECONDS)
        figures += [*scores(result.model, tests), result.seconds]
    return figures


def order_events(count: int, rng: random.Random) -> Iterator[Atom]:
    """Yield the events of a shop, in which many orders are under way at once."""
    pending: list[Run] = []
    for number in range(count):
        if len(pending) < 50:
            order, customer = f"order{number}", f"customer{rng.randrange(1 + count // 50)}"
            items = [f"item{number}-{n}" for n in range(rng.randint(1, 3))]
            middle = [Atom("pay", (order, customer)), *(Atom("pick", (item, order)) for item in items)]
            rng.shuffle(middle)
            added = [Atom("add", (item, order)) for item in items]
            last = [Atom("ship", (order,)), Atom("deliver", (order, customer))]
            pending.append(
                [Atom("place", (order, customer)), *added, Atom("confirm", (order,)), *middle, *last]
            )
        place = rng.randrange(len(pending))
        yield pending[place].pop(0)
        if not pending[place]:
            del pending[place]


def measure_events(seed: int) -> None:
    """Print the time and the memory that a long event log takes."""
    log = as_log("shop", [list(order_events(EVENTS, random.Random(seed)))])
    began = time.monotonic()
    model = gsl.learn(log).model
    seconds, megabytes = time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    assert model is not None
    print(f"{EVENTS:,} events, {len(log.objects):,} objects: {seconds:.1f} s, {megabytes} MB")
    print(f"{len(model.memories)} memories, {len(model.outliers)} outliers")


def main() -> None:
    """Print a table for one suite."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=("amlgym", "ipc", "events"))
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.suite == "events":
        measure_events(options.seed)
        return
    tasks = {task.name: (task.domain, task.problems) for task in amlgym()}
    if options.suite == "ipc":
        tasks = {name: ipc_problems(name) for name in IPC if name not in {*tasks, *RENAMED}}
    print("| Domain | Acceptance | Rejection | Seconds | With drops: acceptance | Rejection | Seconds |")
    print("|---" * 7 + "|")
    rows = []
    for name in options.names or tasks:
        rows.append(measure(*tasks[name], options.seed))
        print(f"| {name} | " + " | ".join(f"{figure:.2f}" for figure in rows[-1]) + " |", flush=True)
    print("| mean | " + " | ".join(f"{mean(column):.3f}" for column in zip(*rows, strict=True)) + " |")


if __name__ == "__main__":
    main()

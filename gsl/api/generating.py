"""Making data from PDDL problems, or from a built-in world."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gsl.api.data import instance_files
from gsl.examples.catalogue import example as built_in
from gsl.examples.world import World
from gsl.formats.json_text import dump
from gsl.formats.output import check_writable, write_files
from gsl.formats.text import TextReader
from gsl.pddl.reader import with_domains
from gsl.running import defaults
from gsl.running.errors import InputError
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.simulators.pddl_world import PddlWorld
from gsl.simulators.recording import record
from gsl.simulators.walks import as_log, walk
from gsl.values.graphs import Dataset, Instance


@dataclass(frozen=True)
class Generated:
    """What was written."""

    scenes: tuple[Path, ...]
    datasets: dict[Path, Dataset]  # by folder


def generate(
    files: Sequence[Path],
    out: Path,
    *,
    example: str | None = None,
    rules: str | None = None,
    max_states: int | None = None,
    walks: int | None = None,
    steps: int | None = None,
    seed: int = defaults.SEED,
    ignore_arguments: bool = False,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Generated:
    """Write the state graphs of a PDDL domain's problems, or a built-in world's data and planning problem.

    With `walks`, each problem or training instance gives so many logs instead of its graph.
    """
    check_writable(out)
    problems = with_domains(files, TextReader(encoding, limits)) if files and example is None else []
    if (example is None and not problems) or (example is not None and (files or rules)):
        raise InputError("expected either DOMAIN.pddl and at least one PROBLEM.pddl, or --example NAME")
    if walks is None and (steps is not None or ignore_arguments):
        raise InputError("expected --walks N beside --steps and --ignore-arguments, found none")
    if walks is not None and max_states is not None and example is None:
        raise InputError("expected either --walks or --max-states, found both")
    texts: dict[Path, str | Iterable[str]] = {}
    length, chance = steps or defaults.WALK_STEPS, random.Random(seed)
    if example is None:
        instances, notices = list[Instance](), list[str]()
        for domain, problem in problems:
            pddl = PddlWorld(domain, problem, rules, encoding=encoding, limits=limits)
            if walks is None:
                instances.append(pddl.explore(max_states))
                continue
            notices += pddl.notices
            for name in _names(problem.stem, walks):
                instances.append(as_log(pddl, walk(pddl, length, chance), name, not ignore_arguments, limits))
        datasets = {out: Dataset(instances, notices)}
    else:
        world = built_in(example)
        world = replace(world, test_states=max_states or world.test_states)
        train = world.training_data() if walks is None else Dataset(_walks(world, walks, length, chance))
        datasets = {out / "train": train, out / "test": world.test_data()}
        for name, boxes in (("start", world.start), ("goal", world.goal)):
            texts[out / f"{name}.json"] = dump({"boxes": [box.as_json() for box in boxes]}) + "\n"
    scenes = tuple(texts)
    for folder, dataset in datasets.items():
        texts.update(instance_files(dataset, folder))
    write_files(texts)
    return Generated(scenes, datasets)


def _names(stem: str, walks: int) -> Iterator[str]:
    return (f"{stem}-walk-{number:0{len(str(walks))}}" for number in range(1, walks + 1))


def _walks(world: World, walks: int, steps: int, chance: random.Random) -> Iterator[Instance]:
    """Bare names, with refusals."""
    labels = world.training_data().labels
    for stem, simulator in world.training.items():
        for name in _names(stem, walks):
            yield from record(
                simulator, actions=labels, steps=steps, seed=chance.randrange(2**31), name=name
            ).instances

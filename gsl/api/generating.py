"""Making data from PDDL problems, or from a built-in world."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gsl.api.data import instance_files
from gsl.examples.catalogue import example as built_in
from gsl.formats.json_text import dump
from gsl.formats.output import check_writable, write_files
from gsl.running.errors import InputError
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.simulators.pddl_world import PddlWorld
from gsl.values.graphs import Dataset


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
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Generated:
    """Write the state graphs of a PDDL domain's problems, or a built-in world's data and planning problem."""
    # A shell pattern such as *.pddl repeats the domain among the problems.
    domain, *problems = dict.fromkeys(files or [Path()])
    if (example is None and not problems) or (example is not None and (files or rules)):
        raise InputError("expected either DOMAIN.pddl and at least one PROBLEM.pddl, or --example NAME")
    check_writable(out)
    texts: dict[Path, str | Iterable[str]] = {}
    if example is None:
        worlds = (PddlWorld(domain, p, rules, encoding=encoding, limits=limits) for p in problems)
        datasets = {out: Dataset(world.explore(max_states) for world in worlds)}
    else:
        world = built_in(example)
        world = replace(world, test_states=max_states or world.test_states)
        datasets = {out / "train": world.training_data(), out / "test": world.test_data()}
        for name, boxes in (("start", world.start), ("goal", world.goal)):
            texts[out / f"{name}.json"] = dump({"boxes": [box.as_json() for box in boxes]}) + "\n"
    scenes = tuple(texts)
    for folder, dataset in datasets.items():
        texts.update(instance_files(dataset, folder))
    write_files(texts)
    return Generated(scenes, datasets)

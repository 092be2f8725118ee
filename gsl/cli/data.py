"""`gsl pool` and `gsl generate`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import click

import gsl
from gsl.cli import options
from gsl.cli.console import Exit, emit, emit_json, notes
from gsl.cli.options import PATH, Reading
from gsl.running.errors import InputError, counted, printable


@options.data
@click.option("--complexity", type=click.IntRange(0), required=True, metavar="M", help="The largest to list.")
@options.tolerance
@options.as_json
@options.reading
def pool(data: Sequence[Path], complexity: int, tolerance: float, as_json: bool, reading: Reading) -> Exit:
    """List the predicates that the learner can choose from."""
    from gsl.formats.model_writer import predicate_json
    from gsl.naming.phrases import meaning

    predicates = gsl.build_pool(reading.data(data, tolerance), complexity, limits=reading.limits)
    if as_json:
        emit_json({"complexity": complexity, "predicates": [predicate_json(p) for p in predicates]})
        return Exit.SUCCESS
    names = [printable(str(p.grounding or p.name)) for p in predicates]
    width = max(map(len, ["grounding", *names]))
    lines = [f"complexity  arity  kind     {'grounding':<{width}}  true when"]
    for name, p in zip(names, predicates, strict=True):
        kind = "static" if p.static else "dynamic"
        lines.append(f"{p.complexity:>10}  {p.arity:>5}  {kind:<7}  {name:<{width}}  {meaning(p)}")
    emit("\n".join([*lines, counted(len(predicates), "predicate")]))
    return Exit.SUCCESS


@click.argument("files", nargs=-1, type=PATH, metavar="[DOMAIN.pddl PROBLEM.pddl...]")
@options.out("Folder for the instances.", required=True)
@options.example
@options.rules
@options.number("--max-states", None, "Expand at most N states of each problem.", least=1)
@options.reading
def generate(
    files: Sequence[Path],
    out: Path,
    example: str | None,
    rules: str | None,
    max_states: int | None,
    reading: Reading,
) -> Exit:
    """Write the state graphs of PDDL problems, or of a built-in world, as JSON instances."""
    from gsl.api.data import instance_files
    from gsl.formats.json_text import dump
    from gsl.formats.output import check_writable, write_files

    # A shell pattern such as *.pddl repeats the domain among the problems.
    domain, *problems = dict.fromkeys(files or [Path()])
    if (example is None and not problems) or (example is not None and (files or rules)):
        raise InputError("expected either DOMAIN.pddl and at least one PROBLEM.pddl, or --example NAME")
    check_writable(out)
    texts: dict[Path, str | Iterable[str]] = {}
    if example is None:
        worlds = (
            gsl.PddlWorld(domain, p, rules, encoding=reading.encoding, limits=reading.limits)
            for p in problems
        )
        datasets = {out: gsl.Dataset(world.explore(max_states) for world in worlds)}
    else:
        world = gsl.example(example)
        world = replace(world, test_states=max_states or world.test_states)
        datasets = {out / "train": world.training_data(), out / "test": world.test_data()}
        for name, boxes in (("start", world.start), ("goal", world.goal)):
            texts[out / f"{name}.json"] = dump({"boxes": [box.as_json() for box in boxes]}) + "\n"
    lines = [f"{printable(str(path))}: a scene" for path in texts]
    for folder, dataset in datasets.items():
        texts.update(instance_files(dataset, folder))
        notes(dataset.notices)
        sizes = (
            counted(len(dataset.instances), "instance"),
            counted(dataset.state_count, "state"),
            counted(dataset.transition_count, "transition"),
        )
        lines.append(f"{printable(str(folder))}: {', '.join(sizes)}")
    write_files(texts)
    emit("\n".join(lines))
    return Exit.SUCCESS

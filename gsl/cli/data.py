"""`gsl pool` and `gsl generate`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gsl
from gsl.cli.console import Exit, emit, emit_json, notes
from gsl.cli.options import AsJson, DataPaths, Example, Reading, Rules, Tolerance, with_groups
from gsl.values.errors import InputError, counted, printable


@with_groups
def pool(
    data: DataPaths,
    *,
    complexity: Annotated[int, Option(min=0, metavar="M", help="The largest complexity to list.")],
    tolerance: Tolerance = 2.0,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """List the predicates that the learner can choose from."""
    from gsl.formats.model_writer import predicate_json
    from gsl.values.phrases import meaning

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


@with_groups
def generate(
    files: Annotated[list[Path] | None, Argument(metavar="DOMAIN.pddl PROBLEM.pddl...")] = None,
    *,
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the instances.")],
    example: Example = None,
    rules: Rules = None,
    max_states: Annotated[
        int | None, Option(min=1, metavar="N", help="Expand at most N states of each problem.")
    ] = None,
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

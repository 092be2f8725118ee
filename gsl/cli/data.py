"""`gsl pool`, `gsl generate` and `gsl import`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

import gsl
from gsl.cli.console import Exit, emit, emit_json, notes
from gsl.cli.options import (
    AsJson,
    DataPaths,
    Example,
    IgnoreArguments,
    Reading,
    Rules,
    Tolerance,
    argument,
    number,
    path,
)
from gsl.running import defaults
from gsl.running.errors import counted, printable


def pool(
    *,
    data: DataPaths,
    complexity: Annotated[int, Option(min=0, metavar="M", help="The largest to list.")],
    tolerance: Tolerance = defaults.TOLERANCE,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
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


def generate(
    *,
    files: Annotated[list[Path] | None, argument("[DOMAIN.pddl PROBLEM.pddl...]")] = None,
    out: Annotated[Path, path("Folder for the instances.", "DIR")],
    example: Example = None,
    rules: Rules = None,
    max_states: Annotated[int | None, number("Expand at most N states of each problem.", least=1)] = None,
    walks: Annotated[
        int | None, number("Write N random walks of each as logs, not its graph.", least=1)
    ] = None,
    steps: Annotated[int | None, number(f"Steps of a walk. Default: {defaults.WALK_STEPS}.", least=1)] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed for the walks.")] = defaults.SEED,
    ignore_arguments: IgnoreArguments = False,
    reading: Reading,
) -> Exit:
    """Write the state graphs of PDDL problems, or of a built-in world, as JSON instances."""
    from gsl.api import generating

    written = generating.generate(
        files or (),
        out,
        example=example,
        rules=rules,
        max_states=max_states,
        walks=walks,
        steps=steps,
        seed=seed,
        ignore_arguments=ignore_arguments,
        encoding=reading.encoding,
        limits=reading.limits,
    )
    lines = [f"{printable(str(scene))}: a scene" for scene in written.scenes]
    for folder, dataset in written.datasets.items():
        notes(dataset.notices)
        sizes = (
            counted(len(dataset.instances), "instance"),
            counted(dataset.state_count, "state"),
            counted(dataset.transition_count, "transition"),
        )
        lines.append(f"{printable(str(folder))}: {', '.join(sizes)}")
    emit("\n".join(lines))
    return Exit.SUCCESS


def import_(
    *,
    tracks: Annotated[Path, argument("TRACKS")],
    actions: Annotated[Path, path("CSV with the columns start, end and action.")],
    out: Annotated[Path, path("The log to write.", "LOG.json")],
    kind: Annotated[
        Literal["mot", "coco", "yolo"] | None,
        Option("--format", metavar="[mot|coco|yolo]", help="Default: by the content."),
    ] = None,
    video: Annotated[str | None, Option(metavar="NAME", help="Which of several videos.")] = None,
    tolerance: Tolerance = defaults.TOLERANCE,
    reading: Reading,
) -> Exit:
    """Make a log of boxes from a tracker's output and timed actions.

    TRACKS is a file, a folder or a zip of MOTChallenge, COCO-video or Ultralytics tracks.
    """
    log = gsl.import_tracks(
        tracks,
        actions,
        format=kind,
        video=video,
        out=out,
        tolerance=tolerance,
        encoding=reading.encoding,
        limits=reading.limits,
    )
    sizes = f"{counted(log.transition_count, 'action')}, {counted(len(log.objects), 'object')}"
    emit("\n".join([f"{printable(str(out))}: {sizes}", *(f"  {notice}" for notice in log.notices)]))
    return Exit.SUCCESS

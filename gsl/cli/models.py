"""`gsl verify`, `gsl show` and `gsl score`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import gsl
from gsl.cli.console import Exit, emit, emit_json, note
from gsl.cli.options import AsJson, DataPaths, ModelPath, Reading, Rules, argument, number, path
from gsl.running import defaults
from gsl.running.errors import printable

if TYPE_CHECKING:
    from gsl.verifier.verdict import Verdict


def verdict_json(verdict: "Verdict") -> dict[str, Any]:
    failures = [{**asdict(failure), "text": str(failure)} for failure in verdict.failures]
    return {"ok": verdict.ok, **asdict(verdict), "failures": failures}


def verify(
    *,
    model: ModelPath,
    data: DataPaths,
    jobs: Annotated[int, number("Check ranges of states in N processes.", least=1)] = defaults.JOBS,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Check them on a Dask cluster.")] = None,
    tolerance: Annotated[
        float | None, Option(metavar="T", help="Slack when boxes are compared. Default: the model's.")
    ] = None,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """Check that a model explains some data exactly.

    MODEL is model.json, or its folder.
    """
    from gsl.report.text import verdict_text
    from gsl.running.executors import open_executor

    loaded = reading.model(model)
    with open_executor(jobs, scheduler) as executor:
        dataset = reading.data(data, loaded.tolerance if tolerance is None else tolerance)
        verdict = gsl.verify(loaded, dataset, executor=executor, limits=reading.limits)
    if as_json:
        emit_json(verdict_json(verdict))
    else:
        emit(verdict_text(verdict))
    return Exit.SUCCESS if verdict else Exit.NO


def show(
    *,
    model: ModelPath,
    html: Annotated[Path | None, path("Also write the report, with pictures.")] = None,
    reading: Reading,
) -> Exit:
    """Lay a model out for reading."""
    from gsl.formats.output import write_files
    from gsl.report.text import model_text

    loaded = reading.model(model)
    if html is not None:
        write_files({html: gsl.to_html(loaded)})
        note(f"wrote {printable(str(html))}")
    emit(model_text(loaded))
    return Exit.SUCCESS


def score(
    *,
    model: Annotated[Path, argument("MODEL|DOMAIN.pddl")],
    problems: Annotated[list[Path], argument("PROBLEM.pddl...")],
    reference: Annotated[Path, path("The true domain.", "DOMAIN.pddl")],
    rules: Rules = None,
    steps: Annotated[int, number("Steps of the walk in each problem.")] = defaults.SCORE_STEPS,
    seed: Annotated[int, Option(metavar="N", help="Seed for the walks.")] = defaults.SEED,
    as_json: AsJson = False,
    reading: Reading,
) -> Exit:
    """Compare a learned domain with the true one, along a random walk in each problem."""
    found = gsl.score(
        reading.model(model) if model.is_dir() else model,
        reference,
        problems,
        rules=rules,
        steps=steps,
        seed=seed,
        encoding=reading.encoding,
        limits=reading.limits,
    )
    if as_json:
        figures = {"precision": found.precision, "recall": found.recall, "distance": found.distance}
        emit_json({**figures, **asdict(found)})
    else:
        distance = "" if found.distance is None else f", distance {found.distance:.3f}"
        emit(
            f"precision {found.precision:.3f}, recall {found.recall:.3f}{distance}\n"
            f"  in {found.states:,} states: "
            f"{found.true:,} true transitions, {found.learned:,} learned, {found.shared:,} of them both"
        )
    return Exit.SUCCESS

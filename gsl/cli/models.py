"""`gsl verify` and `gsl show`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gsl
from gsl.cli import options
from gsl.cli.console import Exit, emit, emit_json, note
from gsl.cli.options import PATH, Reading
from gsl.running.errors import printable

if TYPE_CHECKING:
    from gsl.verifier.verdict import Verdict


def verdict_json(verdict: "Verdict") -> dict[str, Any]:
    failures = [{**asdict(failure), "text": str(failure)} for failure in verdict.failures]
    return {"ok": verdict.ok, **asdict(verdict), "failures": failures}


@options.model
@options.data
@options.number("--jobs", 1, "Check ranges of states in N processes.", least=1)
@click.option("--scheduler", metavar="ADDRESS", help="Check them on a Dask cluster.")
@click.option(
    "--tolerance", type=float, metavar="T", help="Slack when boxes are compared. Default: the model's."
)
@options.as_json
@options.reading
def verify(
    model: Path,
    data: Sequence[Path],
    jobs: int,
    scheduler: str | None,
    tolerance: float | None,
    as_json: bool,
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


@options.model
@click.option("--html", type=PATH, metavar="FILE", help="Also write the report, with pictures.")
@options.reading
def show(model: Path, html: Path | None, reading: Reading) -> Exit:
    """Lay a model out for reading."""
    from gsl.formats.output import write_files
    from gsl.report.text import model_text

    loaded = reading.model(model)
    if html is not None:
        write_files({html: gsl.to_html(loaded)})
        note(f"wrote {printable(str(html))}")
    emit(model_text(loaded))
    return Exit.SUCCESS

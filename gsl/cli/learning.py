"""`gsl learn` and `gsl encode`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import gsl
from gsl.cli.console import Exit, emit, emit_json, exit_for, live_progress, note, notes
from gsl.cli.models import verdict_json
from gsl.cli.options import (
    AsJson,
    DataPaths,
    Example,
    Logs,
    Reading,
    Solving,
    Tolerance,
    argument,
    flag,
    path,
    seconds,
)
from gsl.running import defaults
from gsl.running.clock import Deadline, under
from gsl.running.errors import counted, printable

if TYPE_CHECKING:
    from gsl.api.runs import Run
    from gsl.pipeline.results import Result
    from gsl.values.scores import Terms
    from gsl.verifier.verdict import Verdict


def learn(
    *,
    data: Annotated[list[Path] | None, argument("[DATA]...")] = None,
    example: Example = None,
    out: Annotated[Path, path("Folder for the domain, model and report.", "DIR")] = Path(
        defaults.MODEL_FOLDER
    ),
    test: Annotated[list[Path] | None, path("Also verify on this. May be repeated.", "DATA")] = None,
    logs: Logs,
    first: Annotated[bool, flag("--first", "Stop at the first domain that verifies.")] = False,
    solving: Solving,
    explain_seconds: Annotated[
        float, seconds('Time for explaining "no solution".')
    ] = defaults.EXPLAIN_SECONDS,
    tolerance: Tolerance = defaults.TOLERANCE,
    as_json: AsJson = False,
    quiet: Annotated[bool, flag("--quiet", "Show no progress and no notices.")] = False,
    verbose: Annotated[bool, Option("--verbose", "-v", help="Show the terms of the score.")] = False,
    reading: Reading,
) -> Exit:
    """Learn the simplest domain that explains the data.

    DATA is files, folders or zips of .json or .lp instances, or of logs. With no bound given, gsl chooses
    them all.
    """
    from gsl.api.models import ModelFolder
    from gsl.api.runs import run_learning

    folder = ModelFolder(out)
    try:
        with live_progress(quiet) as progress:
            run = run_learning(
                data or (),
                folder,
                example=example,
                test=test or (),
                tolerance=tolerance,
                encoding=reading.encoding,
                limits=reading.limits,
                explain_seconds=explain_seconds,
                notify=(lambda _: None) if quiet else notes,
                progress=progress,
                first=first,
                **logs.keywords,
                **solving.keywords,
            )
        if run.result.stopped:
            note(f"stopped: {run.result.stopped}")
    finally:
        if folder.holds_earlier_model():
            note(f"this run wrote no model; the one in {printable(str(out))} is from an earlier run")
    if run.untested:
        note(f"the test data was not checked: {str(run.ending) or 'interrupted'}")
    print_result(run.result, run.verdict, as_json, verbose)
    if run.result.model is not None and not quiet:
        safe = "domain-safe.pddl, " if run.result.model.logs else ""
        note(f"wrote domain.pddl, {safe}model.json and report.html to {printable(str(out))}")
    return _exit(run)


def _exit(run: "Run") -> Exit:
    if run.ending is not None:
        return exit_for(run.ending)
    if run.result.status == "unsolvable" or (run.verdict is not None and not run.verdict):
        return Exit.NO
    # A feasible domain that nothing stopped is all that was asked for: from logs, or with --first.
    finished = run.result.status == "optimal" or (run.result.status == "feasible" and not run.result.stopped)
    return Exit.SUCCESS if finished else Exit.LIMIT


def print_result(result: "Result", verdict: "Verdict | None", as_json: bool, verbose: bool = False) -> None:
    from gsl.formats.model_writer import outlier_place
    from gsl.report.summary import logs_json
    from gsl.report.text import result_text, verdict_text

    if not as_json:
        emit(result_text(result, verbose) + ("" if verdict is None else f"\n\ntest: {verdict_text(verdict)}"))
        return
    summary: dict[str, Any] = {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "bounds": asdict(result.bounds),
        "constants": [constant.name for constant in result.model.domain.constants] if result.model else None,
        "flags": result.flags,
        "noise": result.noise,
        "score": None if result.score is None else _score_json(result.score),
        "chosen_by_actor": result.chosen_by_actor,
        "outliers": list(map(outlier_place, result.outliers)),
        "logs": logs_json(result.model) if result.model else None,
        **({"experiments": asdict(result.experiments)} if result.experiments else {}),
        "rounds": result.rounds,
        "seconds": round(result.seconds, 3),
        "stopped": result.stopped,
        "notices": result.notices,
        "timings": {phase: round(seconds, 3) for phase, seconds in result.timings.items()},
        "encoding": result.encoding,
        "explanation": asdict(result.explanation) if result.explanation else None,
        "test": None if verdict is None else verdict_json(verdict),
    }
    emit_json(summary)


def _score_json(terms: "Terms") -> dict[str, float]:
    return {name: round(nats, 3) for name, nats in {**vars(terms), "total": terms.total}.items()}


def encode(
    *,
    data: DataPaths,
    out: Annotated[Path, path("WCNF for rc2, a logic program for clingo.")],
    all_constraints: Annotated[
        bool, flag("--all", "Every constraint, not just those the loop needed.")
    ] = False,
    solving: Solving,
    tolerance: Tolerance = defaults.TOLERANCE,
    reading: Reading,
) -> Exit:
    """Write the learning task as a file for other solvers."""
    from gsl.formats.output import check_writable

    deadline = Deadline(solving.time_limit)
    if (out.suffix, solving.backend) in ((".lp", "rc2"), (".wcnf", "clingo")):
        note(f"the format follows --backend, not the name {printable(out.name)}")
    check_writable(out.parent, [out.name])
    with under(deadline):
        dataset = reading.data(data, tolerance)
    keywords = {**solving.keywords, "time_limit": deadline.remaining()}
    result = gsl.encode(dataset, out, all_constraints=all_constraints, limits=reading.limits, **keywords)
    answer = "it has no solution" if result.cost is None else f"its optimum is {result.cost}"
    emit(f"wrote {printable(str(out))}: {counted(result.encoding['constraints'], 'constraint')}; {answer}")
    return Exit.SUCCESS

"""`gsl learn` and `gsl encode`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gsl
from gsl.cli import options
from gsl.cli.console import Exit, emit, emit_json, exit_for, live_progress, note
from gsl.cli.models import verdict_json
from gsl.cli.options import PATH, Reading, Solving
from gsl.running.clock import Deadline, OutOfTime, Stopwatch, under
from gsl.running.errors import GslError, InputError, LimitError, OutputError, counted, printable

if TYPE_CHECKING:
    from gsl.learning.results import Result
    from gsl.verifier.verdict import Verdict

_EXITS = {"optimal": Exit.SUCCESS, "unsolvable": Exit.NO, "feasible": Exit.LIMIT, "unknown": Exit.LIMIT}


@click.argument("data", nargs=-1, type=PATH)
@options.example
@options.out("Folder for the domain, model and report.", default="gsl-out")
@click.option(
    "--test", type=PATH, multiple=True, metavar="DATA", help="Also verify on this. May be repeated."
)
@options.solving
@options.seconds("--explain-seconds", 5.0, 'Time for explaining "no solution".')
@options.tolerance
@options.as_json
@click.option("--quiet", is_flag=True, help="Show no progress and no notices.")
@options.reading
def learn(
    data: Sequence[Path],
    example: str | None,
    out: Path,
    test: Sequence[Path],
    solving: Solving,
    explain_seconds: float,
    tolerance: float,
    as_json: bool,
    quiet: bool,
    reading: Reading,
) -> Exit:
    """Learn the simplest domain that explains the data.

    DATA is files, folders or zips of .json or .lp instances.
    """
    watch, deadline = Stopwatch(), Deadline(solving.time_limit)
    if bool(data) == (example is not None):
        raise InputError(f"expected DATA or --example NAME, found {'both' if data else 'neither'}")
    from gsl.api.models import MODEL_FILES
    from gsl.formats.output import check_writable
    from gsl.formats.runs import record_no_model

    check_writable(out, MODEL_FILES)
    record_no_model(out, "unfinished")
    result, verdict, ending = None, None, None
    try:
        with live_progress(quiet) as progress, under(deadline):
            with watch.phase("load"):
                if example is None:
                    dataset = reading.data(data, tolerance, quiet)
                else:
                    dataset = gsl.example(example).training_data(tolerance)
                held_out = reading.data(test, tolerance, quiet) if test else None
            result = gsl.learn(
                dataset,
                **solving.keywords,
                time_limit=deadline.remaining(),
                explain_seconds=explain_seconds,
                limits=reading.limits,
                progress=progress,
            )
    except (KeyboardInterrupt, OutOfTime, LimitError) as error:
        ending = exit_for(error)
        result = error.result if isinstance(error, gsl.Interrupted) else _nothing(solving, str(error))
    except GslError:
        _leave_earlier_model(out, "error")
        raise
    if result.stopped:
        note(f"stopped: {result.stopped}")
    if result.model is None:
        _leave_earlier_model(out, result.status)
    else:
        gsl.save_model(result.model, out)
        if held_out is not None and ending is None:
            try:
                with under(deadline):
                    verdict = gsl.verify(result.model, held_out, limits=reading.limits)
            except (KeyboardInterrupt, GslError) as error:
                note(f"the test data was not checked: {str(error) or 'interrupted'}")
                ending = exit_for(error)
    result = replace(result, seconds=watch.elapsed(), timings={**watch.phases, **result.timings})
    _print(result, verdict, as_json)
    if result.model is not None and not quiet:
        note(f"wrote domain.pddl, model.json and report.html to {printable(str(out))}")
    return ending or (Exit.NO if verdict is not None and not verdict else _EXITS[result.status])


def _nothing(solving: Solving, reason: str) -> "Result":
    """The result of a run that was stopped before the search began."""
    from gsl.values.domains import Cost
    from gsl.values.models import Bounds

    bounds = Bounds(**{k: v for k, v in solving.keywords.items() if k in Bounds.__dataclass_fields__})
    stopped = reason or "interrupted"
    return gsl.Result(
        status="unknown", model=None, bounds=bounds, lower_bound=Cost(), rounds=0, seconds=0, stopped=stopped
    )


def _leave_earlier_model(out: Path, status: str) -> None:
    from gsl.formats.runs import MODEL_FILE, record_no_model

    with suppress(OutputError):  # the folder already says "unfinished"
        record_no_model(out, status)
    if (out / MODEL_FILE).exists():
        note(f"this run wrote no model; the one in {printable(str(out))} is from an earlier run")


def _print(result: "Result", verdict: "Verdict | None", as_json: bool) -> None:
    from gsl.report.text import result_text, verdict_text

    if not as_json:
        emit(result_text(result) + ("" if verdict is None else f"\n\ntest: {verdict_text(verdict)}"))
        return
    summary: dict[str, Any] = {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "bounds": asdict(result.bounds),
        "constants": [constant.name for constant in result.model.domain.constants] if result.model else None,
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


@options.data
@options.out("WCNF for rc2, a logic program for clingo.", metavar="FILE", required=True)
@click.option(
    "--all", "all_constraints", is_flag=True, help="Every constraint, not just those the loop needed."
)
@options.solving
@options.tolerance
@options.reading
def encode(
    data: Sequence[Path],
    out: Path,
    all_constraints: bool,
    solving: Solving,
    tolerance: float,
    reading: Reading,
) -> Exit:
    """Write the learning task as a file for other solvers."""
    from gsl.formats.output import check_writable

    deadline = Deadline(solving.time_limit)
    if (out.suffix, solving.keywords["backend"]) in ((".lp", "rc2"), (".wcnf", "clingo")):
        note(f"the format follows --backend, not the name {printable(out.name)}")
    check_writable(out.parent, [out.name])
    with under(deadline):
        dataset = reading.data(data, tolerance)
    result = gsl.encode(
        dataset,
        out,
        all_constraints=all_constraints,
        time_limit=deadline.remaining(),
        limits=reading.limits,
        **solving.keywords,
    )
    answer = "it has no solution" if result.cost is None else f"its optimum is {result.cost}"
    emit(f"wrote {printable(str(out))}: {counted(result.encoding['constraints'], 'constraint')}; {answer}")
    return Exit.SUCCESS

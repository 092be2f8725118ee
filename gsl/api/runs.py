"""A whole run from files to a folder, as `gsl learn` makes it, under one time limit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gsl.api.data import as_signature, load
from gsl.api.learning import bounds_from, learn
from gsl.api.models import ModelFolder, verify
from gsl.backends import prepare
from gsl.pipeline.results import Interrupted, Result
from gsl.running import defaults
from gsl.running.clock import Deadline, OutOfTime, Stopwatch, under
from gsl.running.errors import GslError, InputError, LimitError
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.values.domains import Cost
from gsl.values.graphs import Dataset

if TYPE_CHECKING:
    from gsl.verifier.verdict import Verdict


@dataclass(frozen=True)
class Run:
    """What came of a run, however it ended."""

    result: Result
    verdict: "Verdict | None" = None  # on the test data
    ending: GslError | KeyboardInterrupt | None = None  # what cut learning or testing short
    untested: bool = False  # whether that happened on the test data


def run_learning(
    data: Sequence[Path],
    folder: ModelFolder,
    *,
    example: str | None = None,
    test: Sequence[Path] = (),
    tolerance: float = defaults.TOLERANCE,
    encoding: str | None = None,
    time_limit: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
    notify: Callable[[Iterable[str]], None],
    **options: Any,
) -> Run:
    """Load, learn with the `options` of `learn`, write, and verify on the test data.

    `notify` gets the readers' notices as soon as they are known.
    """
    watch, deadline = Stopwatch(), Deadline(time_limit)
    if bool(data) == (example is not None):
        raise InputError(f"expected DATA or --example NAME, found {'both' if data else 'neither'}")

    def read(paths: Sequence[Path]) -> Dataset:
        dataset = load(*paths, tolerance=tolerance, encoding=encoding, limits=limits)
        notify(dataset.notices)
        return dataset

    folder.begin()
    prepare(options.get("backend", defaults.BACKEND))
    held_out = None
    try:
        with under(deadline):
            with watch.phase("load"):
                options["signature"] = as_signature(options.get("signature"), limits, encoding)
                dataset = read(data) if example is None else _training_data(example, tolerance)
                held_out = read(test) if test else None
            run = Run(
                learn(dataset, out=folder.path, time_limit=deadline.remaining(), limits=limits, **options)
            )
    except Interrupted as error:
        run = Run(error.result, ending=error)
    except (KeyboardInterrupt, OutOfTime, LimitError) as error:
        run = Run(_nothing(options, str(error) or "interrupted"), ending=error)
        folder.end_without_model(run.result.status)
    except Exception:
        folder.end_without_model("error")
        raise
    if run.result.model is not None and held_out is not None and run.ending is None:
        try:
            with under(deadline):
                run = replace(run, verdict=verify(run.result.model, held_out, limits=limits))
        except (KeyboardInterrupt, GslError) as error:
            run = replace(run, ending=error, untested=True)
    timings = {**watch.phases, **run.result.timings}
    return replace(run, result=replace(run.result, seconds=watch.elapsed(), timings=timings))


def _training_data(name: str, tolerance: float) -> Dataset:
    from gsl.examples.catalogue import example  # late, since most runs need no built-in world

    return example(name).training_data(tolerance)


def _nothing(options: dict[str, Any], reason: str) -> Result:
    """The result of a run that was stopped before the search began."""
    bounds = bounds_from(options)
    return Result(
        status="unknown", model=None, bounds=bounds, lower_bound=Cost(), rounds=0, seconds=0, stopped=reason
    )

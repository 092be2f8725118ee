"""Learning a domain, and exporting the task for other solvers."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gsl.api.data import Data, PathName, as_dataset, as_signature
from gsl.api.models import ModelFolder, save_model, write_model_files
from gsl.backends import BACKENDS, prepare
from gsl.evidence.ordering import in_order
from gsl.exact.gathered import Gathered
from gsl.exact.loop import Method
from gsl.exact.strategies import STRATEGIES
from gsl.formats.output import check_writable, write_files
from gsl.pipeline.results import Interrupted, Progress, Result
from gsl.pipeline.search import Request, Search
from gsl.pipeline.state import RunState
from gsl.running import defaults
from gsl.running.clock import Deadline, under
from gsl.running.errors import InputError, LimitError, check_type, listing, printable, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, LogOptions, Model
from gsl.values.signatures import Signature

_CHOSEN_UNLESS_GIVEN = ("max_arity", "max_predicates", "max_schemas", "complexity", "max_complexity")


def learn(
    data: Data,
    *,
    backend: str = defaults.BACKEND,
    strategy: str = defaults.STRATEGY,
    max_arity: int | None = None,
    max_predicates: int | None = None,
    max_schemas: int | None = None,
    complexity: int | None = None,
    max_complexity: int | None = None,
    constants: str | Sequence[str] = defaults.CONSTANTS,
    separate: str = defaults.SEPARATE,
    negative_preconditions: bool = True,
    repeated_arguments: bool = False,
    outliers: int = 0,
    first: bool = False,
    signature: PathName | Signature | None = None,
    ignore_arguments: bool = False,
    unchanged: str = defaults.UNCHANGED,
    noise: str = defaults.NOISE,
    language: str = defaults.LANGUAGE,
    keep: str | Sequence[str] | None = None,
    whole_actions: bool | None = None,
    names: Mapping[Any, Any] | None = None,
    time_limit: float | None = None,
    explain_seconds: float = defaults.EXPLAIN_SECONDS,
    seed: int = defaults.SEED,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[Progress], None] | None = None,
    out: PathName | None = None,
) -> Result:
    """From graphs, find the cheapest domain or prove that there is none. From logs, find the likely one.

    With no bound given, gsl chooses them all. `progress` is called from a worker thread. `out` gets the
    files of each model as soon as it is verified. Ctrl-C raises `Interrupted`; it, and any error that
    ends the run once there is a model, holds the `result` so far.
    """
    options = {name: plain(value) for name, value in locals().items()}
    deadline, method, request = Deadline(time_limit), _method(options), _request(options)
    check_type("explain_seconds", options["explain_seconds"], int | float, "a number")
    if progress is not None and not callable(progress):
        raise unexpected("a function for progress", progress)
    reading = LogOptions(
        ignore_arguments=options["ignore_arguments"],
        unchanged=unchanged,
        noise=noise,
        language=language,
        keep=_names(keep),
        whole_actions=options["whole_actions"],
        names={} if names is None else names,
    )
    folder = None if out is None else ModelFolder(out)
    if folder is not None:
        folder.begin()
    run = RunState(
        request.bounds, progress, None if out is None else partial(write_model_files, folder=out, drawn=False)
    )

    def beyond(dataset: Dataset) -> Model | None:
        from gsl.pipeline.beyond import beyond_strips

        return beyond_strips(dataset, reading, request, method)

    search = Search(request, method, run, None if reading.language == "strips" else beyond)

    def work() -> None:  # loading too is under the time limit
        dataset = _checked(as_dataset(data, limits), request.bounds)
        if dataset.has_logs or signature is not None:
            from gsl.pipeline.actions_alone import has_actions_alone, learn_from_actions
            from gsl.pipeline.logs import learn_from_logs  # late, since graphs need none of it

            signed = replace(reading, signature=as_signature(signature, limits))
            if has_actions_alone(dataset):
                learn_from_actions(dataset, signed, request, method.seed, run)
            else:
                learn_from_logs(dataset, signed, request, method, run)
        else:
            search.run(dataset)

    try:
        run.execute(work, deadline.remaining())
        run.decorate(deadline.remaining())
        result, seconds = run.result(), min(options["explain_seconds"], deadline.remaining())
        if result.model is None and explain_seconds <= 0:
            result = replace(result, explanation=None)
        elif result.model is None and search.refuted is not None and seconds > 0:
            from gsl.exact.explain import explain

            result = replace(result, explanation=explain(search.refuted, method, seconds, run.symptoms))
    except KeyboardInterrupt:
        raise Interrupted(written(replace(run.result(), stopped="interrupted"), folder)) from None
    except Exception as error:
        if run.model is not None:
            error.result = written(run.result(), folder)  # type: ignore[attr-defined]
        raise
    return written(result, folder)


def bounds_from(options: Mapping[str, Any]) -> Bounds:
    """The bounds among the options of `learn`, with the default for each that is missing or None."""
    return Bounds(**{k: v for k, v in options.items() if k in Bounds.__dataclass_fields__ and v is not None})


def written(result: Result, folder: ModelFolder | None) -> Result:
    """The result, once the folder has its model or says that there is none."""
    if folder is not None and result.model is not None:
        try:
            save_model(result.model, folder.path)
        except KeyboardInterrupt:
            save_model(result.model, folder.path)
            raise Interrupted(result) from None
    elif folder is not None:
        folder.end_without_model(result.status)
    return result


def encode(
    data: Data,
    file: PathName,
    *,
    backend: str = defaults.BACKEND,
    all_constraints: bool = False,
    strategy: str = defaults.STRATEGY,
    max_complexity: int | None = None,
    constants: str | Sequence[str] = defaults.CONSTANTS,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    limits: Limits = DEFAULT_LIMITS,
    **bounds: Any,
) -> Result:
    """Learn, and write the task as WCNF (rc2) or as a logic program (clingo) with the same optimum.

    The file holds the constraints that the loop ended with, or else all of them. `bounds` are those of
    `learn`, from `max_arity` to `outliers`.
    """
    options = {name: plain(value) for name, value in {**locals(), **bounds}.items()}
    from gsl.encodings.standalone import WRITERS

    Bounds(**{name: value for name, value in bounds.items() if value is not None})  # refuses unknown names
    path, deadline, request = Path(file), Deadline(time_limit), _request(options)
    check_writable(path.parent, [path.name])
    run = RunState(request.bounds, None, None)
    search = Search(request, _method(options), run)

    def work() -> None:
        if (dataset := _checked(as_dataset(data, limits), request.bounds)).has_logs:
            raise InputError("expected state graphs to encode, found logs, whose task has no optimum")
        search.run(dataset)
        search.keep_a_loop()

    run.execute(work, deadline.remaining())
    if run.stopped or search.loop is None:
        raise LimitError(f"nothing was written: {run.stopped}")
    run.decorate(deadline.remaining())
    with under(deadline):
        gathered = search.loop.gathered
        if all_constraints:
            gathered = Gathered(gathered.task, limits)
            gathered.add_everything()
        write_files({path: WRITERS[backend](gathered.task, gathered.constraints)})
    return replace(run.result(), encoding={"constraints": len(gathered.constraints)})


def _names(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return one name, several or none as a tuple. `LogOptions` checks that they are names."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(given)
    return () if given is None else (given,)


def _method(options: Mapping[str, Any]) -> Method:
    method = Method(*(options[name] for name in ("backend", "strategy", "seed", "limits")))
    check_type("limits", method.limits, Limits, "a gsl.Limits")
    check_type("seed", method.seed, int, "a whole number")
    choices: tuple[tuple[str, Collection[str]], ...] = (
        (method.backend, BACKENDS),
        (method.strategy, STRATEGIES),
    )
    for name, known in choices:
        if name not in known:
            raise unexpected(" or ".join(known), name)
    prepare(method.backend)
    return method


def _request(options: Mapping[str, Any]) -> Request:
    highest = defaults.MAX_COMPLEXITY if options["max_complexity"] is None else options["max_complexity"]
    if not isinstance(highest, int) or highest < 1:
        raise unexpected("a max_complexity of at least 1", highest)
    automatic = all(options.get(name) is None for name in _CHOSEN_UNLESS_GIVEN)
    return Request(bounds_from(options), automatic, options["constants"], highest, bool(options.get("first")))


def _checked(data: Dataset, bounds: Bounds) -> Dataset:
    names = listing(printable(instance.name) for instance in data.instances)
    if not data.labels:
        why = "".join(f"; {notice}" for notice in data.instances[0].notices)
        raise InputError(f"{names}: expected transitions between different scenes, found no transitions{why}")
    if bounds.separate == "goals" and not any(instance.goals.any() for instance in data.instances):
        raise InputError(f'{names}: expected "goals" for goal separation, found no goal states')
    return in_order(data)

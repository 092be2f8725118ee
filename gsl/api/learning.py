"""Learning a domain, and exporting the task for other solvers."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gsl.api.data import Data, PathName, as_dataset
from gsl.api.models import ModelFolder, save_model
from gsl.backends import BACKENDS
from gsl.encodings.standalone import WRITERS
from gsl.formats.output import check_writable, write_files
from gsl.learning.attempts import Attempt, attempts
from gsl.learning.explain import explain
from gsl.learning.loop import Method
from gsl.learning.results import Interrupted, Progress, Result
from gsl.learning.search import Search
from gsl.learning.strategies import STRATEGIES, Gathered
from gsl.running import defaults
from gsl.running.clock import Deadline, under
from gsl.running.errors import InputError, LimitError, check_type, listing, printable, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.values.models import Bounds


def learn(
    data: Data,
    *,
    backend: str = defaults.BACKEND,
    strategy: str = defaults.STRATEGY,
    max_arity: int | None = None,
    max_predicates: int | None = None,
    complexity: int | None = None,
    max_complexity: int | None = None,
    constants: str | Sequence[str] = defaults.CONSTANTS,
    separate: str = defaults.SEPARATE,
    negative_preconditions: bool = True,
    repeated_arguments: bool = False,
    time_limit: float | None = None,
    explain_seconds: float = defaults.EXPLAIN_SECONDS,
    seed: int = defaults.SEED,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[Progress], None] | None = None,
    out: PathName | None = None,
) -> Result:
    """Find the cheapest domain that explains the data, or prove that the bounds allow none.

    Without `complexity`, it rises from 1 to `max_complexity` until there is a solution. `progress` is
    called from a worker thread. Ctrl-C raises `Interrupted`, which holds the result so far. A bound of
    None is not given. `out` gets the model's files, also after Ctrl-C.
    """
    deadline = Deadline(time_limit)
    check_type("explain_seconds", explain_seconds, int | float, "a number")
    if progress is not None and not callable(progress):
        raise unexpected("a function for progress", progress)
    bounds = bounds_from(
        {
            "max_arity": max_arity,
            "max_predicates": max_predicates,
            "complexity": complexity,
            "separate": separate,
            "negative_preconditions": negative_preconditions,
            "repeated_arguments": repeated_arguments,
        }
    )
    search = Search(bounds, _method(backend, strategy, seed, limits), progress)
    folder = None if out is None else ModelFolder(out)
    if folder is not None:
        folder.begin()
    try:
        search.run(_attempts(data, bounds, constants, max_complexity, limits), deadline.remaining())
        result = search.result()
        seconds = min(explain_seconds, deadline.remaining())
        if result.model is None and search.refuted is not None and seconds > 0:
            result = replace(result, explanation=explain(search.refuted, search.method, seconds))
    except KeyboardInterrupt:
        raise Interrupted(_written(search.result(), folder)) from None
    return _written(result, folder)


def bounds_from(options: Mapping[str, Any]) -> Bounds:
    """The bounds among the options of `learn`, with the default for each that is missing or None."""
    return Bounds(**{k: v for k, v in options.items() if k in Bounds.__dataclass_fields__ and v is not None})


def _written(result: Result, folder: ModelFolder | None) -> Result:
    if folder is not None and result.model is not None:
        save_model(result.model, folder.path)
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
    `learn`, from `max_arity` to `repeated_arguments`.
    """
    path, deadline = Path(file), Deadline(time_limit)
    given = Bounds(**{name: value for name, value in bounds.items() if value is not None})
    check_writable(path.parent, [path.name])
    search = Search(given, _method(backend, strategy, seed, limits), None)
    search.run(_attempts(data, given, constants, max_complexity, limits), deadline.remaining())
    result = search.result()
    if result.stopped or search.loop is None:
        raise LimitError(f"nothing was written: {result.stopped}")
    with under(deadline):
        gathered = search.loop.gathered
        if all_constraints:
            gathered = Gathered(gathered.task, limits)
            gathered.add_everything()
        write_files({path: WRITERS[backend](gathered.task, gathered.constraints)})
    return replace(result, encoding={"constraints": len(gathered.constraints)})


def _method(backend: str, strategy: str, seed: int, limits: Limits) -> Method:
    check_type("limits", limits, Limits, "a gsl.Limits")
    check_type("seed", seed, int, "a whole number")
    choices: tuple[tuple[str, Collection[str]], ...] = ((backend, BACKENDS), (strategy, STRATEGIES))
    for name, known in choices:
        if name not in known:
            raise unexpected(" or ".join(known), name)
    return Method(backend, strategy, seed, limits)


def _attempts(
    data: Data, bounds: Bounds, constants: str | Sequence[str], max_complexity: int | None, limits: Limits
) -> Iterator[Attempt]:
    """A generator, so that loading too happens under the search's time limit."""
    max_complexity = defaults.MAX_COMPLEXITY if max_complexity is None else max_complexity
    if not isinstance(max_complexity, int) or max_complexity < 1:
        raise unexpected("a max_complexity of at least 1", max_complexity)
    dataset = as_dataset(data, limits)
    names = listing(printable(instance.name) for instance in dataset.instances)
    if not dataset.labels:
        why = "".join(f"; {notice}" for notice in dataset.instances[0].notices)
        raise InputError(f"{names}: expected transitions between different scenes, found no transitions{why}")
    if bounds.separate == "goals" and not any(instance.goals.any() for instance in dataset.instances):
        raise InputError(f'{names}: expected "goals" for goal separation, found no goal states')
    yield from attempts(dataset, bounds, constants, max_complexity, limits)

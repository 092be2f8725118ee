"""One choice of pool, constants and bounds for some data."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gsl.pool.constants import declared_constants, detected_constants, locate, named_constants
from gsl.pool.grammar import Pool
from gsl.running import defaults
from gsl.running.clock import Stopwatch
from gsl.running.errors import printable
from gsl.running.limits import Limits
from gsl.running.plain import plain
from gsl.task.model import Task
from gsl.task.presolve import build_task
from gsl.values.domains import Constant, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds
from gsl.values.scenes import as_names


@dataclass(frozen=True)
class Attempt:
    pool: Pool
    constants: tuple[Constant, ...]
    bounds: Bounds
    required: tuple[str, ...] = ()  # predicates that must be used

    @property
    def data(self) -> Dataset:
        return self.pool.data

    def with_bounds(self, **changes: Any) -> "Attempt":
        """The same, but for these fields of the bounds."""
        return replace(self, bounds=replace(self.bounds, **changes))

    def task(self, limits: Limits, watch: Stopwatch, trust_transitions: bool = True) -> Task:
        with watch.phase("pool"):
            predicates, valuations = self.pool.evaluated(self.bounds.complexity or 0)
        with watch.phase("encode"):
            return build_task(
                predicates, valuations, self.constants, self.bounds, limits, trust_transitions, self.required
            )


def attempts(
    pool: Pool, bounds: Bounds, choices: Sequence[tuple[Constant, ...]], max_complexity: int
) -> Iterator[Attempt]:
    """What to try within given bounds, in order: rising complexities, each with each choice of constants."""
    complexities: Sequence[int] = range(1, max_complexity + 1)
    if pool.given_complexity is not None:
        asked = pool.given_complexity if bounds.complexity is None else bounds.complexity
        complexities = [min(asked, pool.given_complexity)]
    elif bounds.complexity is not None:
        complexities = [bounds.complexity]
    for complexity in complexities:
        for choice in choices:
            yield Attempt(pool, choice, replace(bounds, complexity=complexity))
        if pool.exhausted:
            return


def constant_choices(data: Dataset, constants: str | Sequence[str]) -> list[tuple[Constant, ...]]:
    """The constants that the option means. Detected ones are followed by none at all."""
    choices = _choices(data, plain(constants))
    for instance in data.instances:
        locate(choices[0], instance)
    return choices


def _choices(data: Dataset, constants: str | Sequence[str]) -> list[tuple[Constant, ...]]:
    if constants == "none":
        return [()]
    if constants != "auto":
        names = (
            [name.strip() for name in constants.split(",")]
            if isinstance(constants, str)
            else as_names(constants)
        )
        return [named_constants(names, data)]
    if declared := declared_constants(data):
        return [declared]
    return [detected, ()] if (detected := detected_constants(data)) else [()]


def around(domain: Domain, pool: Pool, bounds: Bounds) -> Attempt:
    """The attempt with the narrowest bounds that admit a solution. Only predicates keep their usual room."""
    narrow = replace(
        bounds.around(domain), max_predicates=max(defaults.MAX_PREDICATES, len(domain.predicates))
    )
    return Attempt(pool, domain.constants, narrow)


def as_flags(attempt: Attempt) -> str:
    """The options under which a run makes just this attempt."""
    bounds, names = attempt.bounds, [constant.name for constant in attempt.constants]
    words = ["--max-arity", bounds.max_arity, "--max-predicates", bounds.max_predicates]
    words += ["--complexity", bounds.complexity, "--max-schemas", bounds.max_schemas]
    typable = not any("," in name or name != name.strip() for name in names) and names not in (
        ["auto"],
        ["none"],
    )
    words += ["--constants", (",".join(names) or "none") if typable else "auto"]
    if bounds.repeated_arguments:
        words.append("--repeated-arguments")
    if not bounds.negative_preconditions:
        words.append("--no-negative-preconditions")
    if bounds.separate == "goals":
        words += ["--separate", "goals"]
    if bounds.outliers > 0:
        words += ["--outliers", bounds.outliers]
    return printable(shlex.join(map(str, words)))

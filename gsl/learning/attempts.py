"""One choice of pool, constants and bounds for some data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.pool.constants import declared_constants, detected_constants, locate, named_constants
from gsl.pool.grammar import Pool
from gsl.pool.valuation import evaluate
from gsl.running.clock import Stopwatch
from gsl.running.limits import Limits
from gsl.task.model import Task
from gsl.task.presolve import build_task
from gsl.values.domains import Constant
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds
from gsl.values.scenes import as_names


@dataclass(frozen=True)
class Attempt:
    data: Dataset
    pool: Pool
    constants: tuple[Constant, ...]
    bounds: Bounds

    def task(self, limits: Limits, watch: Stopwatch, trust_transitions: bool = True) -> Task:
        with watch.phase("pool"):
            predicates = self.pool.up_to(self.bounds.complexity or 0)
            valuations = evaluate(predicates, self.data.instances, limits)
        with watch.phase("encode"):
            return build_task(predicates, valuations, self.constants, self.bounds, limits, trust_transitions)


def attempts(
    data: Dataset, bounds: Bounds, constants: str | Sequence[str], max_complexity: int, limits: Limits
) -> Iterator[Attempt]:
    """What to try, in order: rising complexities, each with any detected constants and then without."""
    pool = Pool(data, limits)
    choices = _constant_choices(data, constants)
    for instance in data.instances:
        locate(choices[0], instance)
    complexities: Sequence[int] = range(1, max_complexity + 1)
    if pool.given_complexity is not None:
        asked = pool.given_complexity if bounds.complexity is None else bounds.complexity
        complexities = [min(asked, pool.given_complexity)]
    elif bounds.complexity is not None:
        complexities = [bounds.complexity]
    for complexity in complexities:
        for choice in choices:
            yield Attempt(data, pool, choice, replace(bounds, complexity=complexity))
        if pool.exhausted:
            return


def _constant_choices(data: Dataset, constants: str | Sequence[str]) -> list[tuple[Constant, ...]]:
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

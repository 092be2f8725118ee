"""The schedule of bounds: those to try where the user gives none, and the learner finds no solution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gsl.exact.attempts import Attempt, attempts
from gsl.first_answer.surveys import Survey
from gsl.pool.grammar import Pool
from gsl.values.domains import Constant
from gsl.values.models import Bounds


class Schedule:
    """Attempts from narrow to wide, for data that has no first answer.

    The main ones have the bounds that the transitions' effects call for. The extra ones go beyond.
    """

    def __init__(
        self,
        pool: Pool,
        found: Sequence[Survey],
        choices: Sequence[tuple[Constant, ...]],
        given: Bounds,
        complexity: int,
    ) -> None:
        self._pool, self._choices = pool, choices
        sure = [
            survey for survey in found if survey.is_regular and not (given.outliers and survey.schemas > 1)
        ]
        self._bounds = _widened(given, sure[0] if sure else None, len(pool.data.arities))
        self._shown = _widened(given, found[0] if found else None, len(pool.data.arities))
        self.main = attempts(pool, self._bounds, choices, complexity)

    def extra(self) -> Iterator[Attempt]:
        """Repeated arguments and more schemas, with the simplest pools."""
        bounds = self._bounds
        options = [replace(bounds, repeated_arguments=True)]
        if not bounds.outliers:  # another schema would only take the place of an outlier
            options += [self._shown, replace(bounds, max_schemas=bounds.max_schemas + 1)]
        for complexity in (1, 2):
            for other in dict.fromkeys(options):
                if other != bounds:
                    yield Attempt(self._pool, self._choices[0], replace(other, complexity=complexity))


def _widened(given: Bounds, survey: Survey | None, predicates: int) -> Bounds:
    bounds = replace(given, max_predicates=max(given.max_predicates, predicates))
    if survey is None:
        return bounds
    arity = max(bounds.max_arity, survey.arity + 1)
    return replace(bounds, max_arity=arity, max_schemas=survey.schemas, repeated_arguments=survey.repeated)

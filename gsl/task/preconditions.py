"""Evaluating all the preconditions that an action may have, at once."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gsl.bits import Bools, Ints
from gsl.pool.sparse import DENSE_ARITY
from gsl.task.model import Action, Candidate
from gsl.task.views import Tables


def _factor(candidate: Candidate) -> tuple[int, ...]:
    return tuple(sorted(set(candidate.scope)))


class Preconditions:
    """An action's `candidates`, grouped into `factors`: those over one set of parameters are a slice."""

    def __init__(self, action: Action) -> None:
        self.candidates = sorted(action.preconditions, key=_factor)
        self.factors: dict[tuple[int, ...], slice] = {}
        first = 0
        for factor, group in groupby(self.candidates, _factor):
            self.factors[factor] = slice(first, first := first + len(list(group)))
        self._arity = action.max_arity
        scopes = sorted({candidate.scope for candidate in self.candidates}, key=len)
        self._wide = [scope for scope in scopes if len(scope) > DENSE_ARITY]
        # [dense scopes, 2]. A place that a scope lacks points past the parameters, at a zero.
        self._dense = np.array(
            [(self._arity,) * (DENSE_ARITY - len(s)) + s for s in scopes if len(s) <= DENSE_ARITY], np.int64
        ).reshape(-1, DENSE_ARITY)
        place = {scope: number for number, scope in enumerate(scopes)}
        self._scopes: Ints = np.array([place[c.scope] for c in self.candidates], np.int64)
        self._views: Ints = np.array([c.view for c in self.candidates], np.int64)
        self._signs: Bools = np.array([c.positive for c in self.candidates], np.bool_)

    def failing(self, tables: Tables, truth: Bools, arguments: Sequence[int]) -> Bools:
        """[candidates]: which are false in a state with this `truth` of each code.

        What it says of a candidate over more parameters than there are arguments means nothing.
        """
        padded = [*arguments, *[0] * (self._arity + 1 - len(arguments))]
        firsts, lasts = np.array(padded)[self._dense.T]
        cells = firsts * len(tables.free) + lasts
        if self._wide:
            wide = [tables.wide_cell(tuple([padded[k] for k in scope])) for scope in self._wide]
            cells = np.concatenate([cells, wide])
        codes, starts = tables.flat
        failing: Bools = (
            truth[codes.take(starts[self._views] + cells[self._scopes], mode="clip")] != self._signs
        )
        return failing

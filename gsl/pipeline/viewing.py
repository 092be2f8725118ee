"""Rival views of some logs, each with what a proposer found in it. The learner and the score do the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsl.evidence.preparation import without_idle_steps
from gsl.induction import settings
from gsl.induction.examples.sample import first_positions
from gsl.induction.local_rules.proposer import MARGIN, Estimate, LocalRules
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.induction.local_rules.vocabulary import Axes, Vocabulary
from gsl.induction.options import Options
from gsl.induction.score.domains import Hypothesis, score
from gsl.running.clock import unless_late
from gsl.running.errors import InputError
from gsl.running.limits import Limits
from gsl.running.progress import announce
from gsl.values.arrays import array_name
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views import coordinates, proposals
from gsl.views.logs import BoardLog, in_atoms, viewed
from gsl.views.names import named, unknown_names

_FINALISTS = 3  # views that get a thorough search and a score


@dataclass(frozen=True, eq=False)
class Viewed:
    """The logs in atoms."""

    view: View | None
    data: Dataset
    proposed: Hypothesis | None = None  # by local rules, where there is a board
    unfinished: Sequence[str] = ()  # the labels for which those ran out of time


def rivals(
    data: Dataset, options: LogOptions, learning: Callable[[Dataset], Options], limits: Limits
) -> Iterator[Callable[[], Viewed]]:
    """Yield ways to read the logs, the likeliest first. Each takes time, so it is a function."""
    arrays = proposals.Arrays.of(data)
    is_free = options.signature is None and all(instance.log is not None for instance in data.instances)
    if arrays.is_certain and not is_free:
        beside = "a state graph" if options.signature is None else "a signature"
        raise InputError(f"expected scenes of atoms beside {beside}, found {array_name(arrays.grids[0])}")
    if options.names and not arrays.grids:
        raise InputError("expected logs of arrays or pictures for the names of values, found none")
    is_grid = bool(arrays.grids) and is_free
    if is_grid:
        grid = partial(_best_grid, arrays, options, learning, limits)
        if arrays.is_certain or arrays.is_likely:
            yield grid
        if arrays.is_certain:
            return
    tables = tuple(name for name in (*arrays.grids, *arrays.tables) if name not in arrays.rows)
    plain = Viewed(View(tuples=tables) if tables else None, viewed(data, None, limits)[0])
    proposal = coordinates.propose(plain.data) if is_free else None
    with_coordinates = []
    if proposal is not None:
        view = View(coordinates=proposal.coordinates, tuples=tables)
        with_coordinates.append(lambda: Viewed(view, viewed(plain.data, view, limits)[0]))
    if proposal is not None and proposal.is_likely:
        yield from (*with_coordinates, lambda: plain)
    else:
        yield from (lambda: plain, *with_coordinates)
    if is_grid and not arrays.is_likely:
        yield grid


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A view with grids, with the order of the coordinates beside them."""

    view: View
    logs: Sequence[BoardLog]
    axes: Axes | None

    def rules(self, options: LogOptions, limits: Limits) -> tuple[Dataset, LocalRules]:
        """Read the logs, and prepare the search for their rules."""
        data = self.data(self.view, options, limits)
        shapes = [cells.shape[1:3] for cells in self.logs[0].cells.values()]
        grids = [grid for grid, shape in zip(self.view.grids, shapes, strict=True) if shape == shapes[0]]
        vocabulary = Vocabulary.of(data, self.view, View(tuple(grids)).cell_predicates, self.axes)
        return data, LocalRules(data, vocabulary, self.view.wraps, options.keep)

    def data(self, view: View, options: LogOptions, limits: Limits) -> Dataset:
        """Return the logs in atoms."""
        data = in_atoms(self.logs, view, limits)
        return without_idle_steps(data) if options.unchanged == "ignored" else data


def _best_grid(
    arrays: proposals.Arrays, options: LogOptions, learning: Callable[[Dataset], Options], limits: Limits
) -> Viewed:
    """Rank the views of the grids by a quick search. Among the best few, let the score choose."""
    ranked: list[tuple[Estimate, _Candidate]] = []
    candidates = list(_candidates(arrays, options, limits))

    def rank(candidate: _Candidate) -> None:
        """Add the candidate, unless it is clearly worse than one before it."""
        estimate = candidate.rules(options, limits)[1].estimate(ranked[0][0] if ranked else None)
        if estimate is not None:
            ranked.append((estimate, candidate))
            ranked.sort(key=lambda pair: pair[0].total)

    for candidate in candidates if len(candidates) > 1 else ():
        unless_late(partial(rank, candidate), settings.RANKING_TIME)
    finalists = [
        own for estimate, own in ranked[:_FINALISTS] if estimate.total <= MARGIN * ranked[0][0].total
    ]
    best = _completed(finalists[0] if finalists else candidates[0], options, limits)
    if len(finalists) < 2:
        return best

    def scored(candidate: _Candidate) -> tuple[float, Viewed]:
        """Return what a thorough search finds in a view, with its score."""
        found = best if candidate is finalists[0] else _completed(candidate, options, limits)
        return _score(found, learning(found.data)), found

    found = (unless_late(partial(scored, candidate), settings.SEARCH_TIME) for candidate in finalists)
    return min((own for own in found if own is not None), key=lambda own: own[0], default=(0, best))[1]


def _candidates(arrays: proposals.Arrays, options: LogOptions, limits: Limits) -> Iterator[_Candidate]:
    """Yield each view of the grids, with each way to read the coordinates beside them, and as a torus."""
    every = list(proposals.rivals(arrays, limits))
    for notice in unknown_names([rival.view for rival in every], options.names):
        announce(notice)
    for rival in every:
        view = named(rival.view, options.names)
        others = Dataset(log.instance for log in rival.logs)
        beside = coordinates.beside_grid(others)
        for wraps in (True, False) if proposals.may_wrap(rival) else (False,):
            for axes in ((ROW, COLUMN), (COLUMN, ROW)) if beside is not None else ():
                own = beside if beside and beside.functions else None
                yield _Candidate(replace(view, coordinates=own, wraps=wraps), rival.logs, axes)
            yield _Candidate(replace(view, wraps=wraps), rival.logs, None)


def _completed(candidate: _Candidate, options: LogOptions, limits: Limits) -> Viewed:
    """Search a view thoroughly. It says which rows and columns are earlier only if a rule asks."""
    data, rules = candidate.rules(options, limits)
    hypothesis, unfinished = rules.hypothesis()
    conditions = (condition for schema in hypothesis.schemas for condition in schema.conditions())
    view = candidate.view
    if any(
        literal.predicate in (ROWS.order, COLUMNS.order) for own in conditions for literal in own.literals
    ):
        view = replace(view, ordered=True)
        data = candidate.data(view, options, limits)
    return Viewed(view, data, hypothesis, unfinished)


def _score(found: Viewed, learning: Options) -> float:
    """Return the score of a view's rules, less the actor's choices, which no lossless view changes."""
    assert found.proposed is not None
    if found.unfinished:
        return np.inf
    positions = first_positions(found.data, learning.seed)
    return score(found.proposed, replace(learning, habit=0.0).examples(found.data, positions)).total

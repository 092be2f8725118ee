"""Choosing among the views of a board: a quick search for local rules ranks them, and the score decides."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from gsl.evidence.preparation import without_idle_steps
from gsl.induction import settings
from gsl.induction.examples.sample import first_positions
from gsl.induction.local_rules.marks import ORIENTATIONS, Orientation
from gsl.induction.local_rules.proposer import MARGIN, Estimate, LocalRules, Proposal
from gsl.induction.local_rules.vocabulary import Vocabulary
from gsl.induction.options import Options
from gsl.induction.score.domains import score
from gsl.running.clock import unless_late
from gsl.running.limits import Limits
from gsl.running.progress import announce
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.views import COLUMNS, ROWS, Coordinates, View
from gsl.views import coordinates, proposals
from gsl.views.logs import BoardLog, dead_ends, in_atoms
from gsl.views.names import named, unknown_names

_FINALISTS = 3  # views that get a thorough search and a score


@dataclass(frozen=True, eq=False)
class Viewed:
    """The logs in atoms."""

    view: View | None
    data: Dataset
    proposed: Proposal | None = None  # by local rules, where there is a board
    vocabulary: Vocabulary | None = None  # in which they were sought


@dataclass(frozen=True, eq=False)
class Candidate:
    """A view of a board, with the way in which coordinates point to its cells, if they do."""

    view: View
    logs: Sequence[BoardLog]
    orientation: Orientation | None = None

    def with_codes_of(self, other: "Candidate") -> "Candidate":
        """Return the candidate with another one's grids."""
        return replace(self, view=replace(self.view, grids=other.view.grids), logs=other.logs)


@dataclass(frozen=True, eq=False)
class BoardChooser:
    """Finds the best view of a board, and local rules in it."""

    options: LogOptions
    learner_options: Callable[[Dataset], Options]
    limits: Limits

    def of_arrays(self, arrays: proposals.Arrays) -> Viewed:
        """Choose among the views of some grids."""
        rivals = list(proposals.rivals(arrays, self.limits))
        for notice in unknown_names([rival.view for rival in rivals], self.options.names):
            announce(notice)
        first, *others = (Candidate(named(rival.view, self.options.names), rival.logs) for rival in rivals)
        return self._best(list(_variations(first)), others)

    def of_coordinates(self, data: Dataset, view: View) -> Callable[[], Viewed] | None:
        """Return a function that learns coordinates as the cells of a board, if they can be read so."""
        assert view.coordinates is not None
        pair = coordinates.beside_grid(data)
        low, high = view.coordinates.span
        if pair is None or (high - low + 3) ** 2 > self.limits.max_cells:
            return None
        view = replace(view, coordinates=replace(view.coordinates, functions=pair.functions))
        logs = [BoardLog(instance, {}) for instance in data.instances]
        candidates = [Candidate(view, logs, own) for own in ORIENTATIONS[: 1 + bool(pair.functions)]]
        data = self._data(candidates[0])
        if not self._vocabulary(candidates[0], data).is_complete(data):
            return None
        return partial(self._best, candidates, ())

    def _best(self, variations: Sequence[Candidate], other_codes: Sequence[Candidate]) -> Viewed:
        """Rank the variations of one view, and then other codes in the best of those. Score the best few."""
        ranked: list[tuple[Estimate, Candidate]] = []

        def rank(candidate: Candidate) -> None:
            """Add the candidate, unless it is clearly worse than one before it."""
            data = self._data(candidate)
            rules = LocalRules(data, self._vocabulary(candidate, data), self.options.keep)
            estimate = rules.estimate(ranked[0][0] if ranked else None)
            if estimate is not None:
                ranked.append((estimate, candidate))
                ranked.sort(key=lambda pair: pair[0].total)

        for candidate in variations if len(variations) + len(other_codes) > 1 else ():
            unless_late(partial(rank, candidate), settings.RANKING_TIME)
        leader = ranked[0][1] if ranked else variations[0]
        del ranked[1:]
        for candidate in other_codes:
            unless_late(partial(rank, leader.with_codes_of(candidate)), settings.RANKING_TIME)
        near = [own for estimate, own in ranked if estimate.total <= MARGIN * ranked[0][0].total]
        best = self.completed(near[0] if near else leader)
        for candidate in near[1:_FINALISTS]:
            best = unless_late(partial(self._better, best, candidate), settings.SEARCH_TIME) or best
        return best

    def _better(self, incumbent: Viewed, candidate: Candidate) -> Viewed:
        """Search the candidate's view, and return the result if its score is lower."""
        rival = self.completed(candidate)
        return rival if self._score(rival) < self._score(incumbent) else incumbent

    def _score(self, found: Viewed) -> float:
        """Return the score of a view's rules, less the actor's choices, which no lossless view changes."""
        assert found.proposed is not None
        if found.proposed.unfinished:
            return np.inf
        learning = replace(self.learner_options(found.data), habit=0.0)
        return score(
            found.proposed.hypothesis,
            learning.examples(found.data, first_positions(found.data, learning.seed)),
        ).total

    def completed(self, candidate: Candidate) -> Viewed:
        """Search a view thoroughly. It says which rows and columns are earlier only if a rule asks."""
        data = self._data(candidate)
        vocabulary = self._vocabulary(candidate, data)
        proposal = LocalRules(data, vocabulary, self.options.keep).proposal()
        conditions = (
            condition for schema in proposal.hypothesis.schemas for condition in schema.conditions()
        )
        if any(x.predicate in (ROWS.order, COLUMNS.order) for own in conditions for x in own.literals):
            candidate = replace(candidate, view=replace(candidate.view, ordered=True))
            data = self._data(candidate)
        return Viewed(candidate.view, data, proposal, vocabulary)

    def _data(self, candidate: Candidate) -> Dataset:
        """Return the logs in the candidate's atoms."""
        data = in_atoms(candidate.logs, candidate.view, self.limits)
        return without_idle_steps(data) if self.options.unchanged == "ignored" else data

    def _vocabulary(self, candidate: Candidate, data: Dataset) -> Vocabulary:
        """Return what rules may say. A grid of another shape than the board's is about none of its cells."""
        shapes = [cells.shape[1:3] for cells in candidate.logs[0].cells.values()]
        grids = (grid for grid, shape in zip(candidate.view.grids, shapes, strict=True) if shape == shapes[0])
        return Vocabulary.of(data, candidate.view, View(tuple(grids)).cell_predicates, candidate.orientation)


def _variations(plain: Candidate) -> Iterator[Candidate]:
    """Yield a view with and without wrapping, dead ends, and coordinates, the likeliest first."""
    beside = coordinates.beside_grid(Dataset(log.instance for log in plain.logs))
    readings: list[tuple[Coordinates | None, Orientation | None]] = [(None, None)]
    if beside is not None:
        oriented = [(beside if beside.functions else None, own) for own in ORIENTATIONS]
        # One number alone is more often a heading or a count than a place.
        readings = [*readings, *oriented] if len(beside.functions) == 1 else [*oriented, *readings]
    has_dead_ends = any(dead_ends(log.instance).any() for log in plain.logs)
    jumps = proposals.wrapping(plain.logs)
    wrapping = dict.fromkeys([jumps, jumps[1:], jumps[:1], ()])
    for (own, orientation), wraps, ends in product(readings, wrapping, dict.fromkeys([has_dead_ends, False])):
        yield Candidate(replace(plain.view, coordinates=own, wraps=wraps, ends=ends), plain.logs, orientation)

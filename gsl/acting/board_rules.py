"""Learning the rules of a board between experiments, in a view that is chosen anew only now and then."""

from dataclasses import dataclass

from gsl.induction.examples.language import Language
from gsl.induction.local_rules.vocabulary import Vocabulary
from gsl.induction.options import Options
from gsl.pipeline import viewing
from gsl.pipeline.boards import BoardChooser, Candidate, Viewed
from gsl.running.limits import Limits
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.views import View
from gsl.views.cells import with_new_values
from gsl.views.logs import board_logs


@dataclass(frozen=True, eq=False)
class BoardRules:
    """A view with grids, the logs as it reads them, and their schemas."""

    view: View
    data: Dataset
    vocabulary: Vocabulary
    schemas: tuple[Schema, ...]
    left_out: frozenset[str]  # the functions whose changes no rule can write
    chooser: BoardChooser


def in_best_view(logs: Dataset, options: LogOptions, seed: int, limits: Limits) -> BoardRules | None:
    """Choose a view as `gsl.learn` does, and learn in it. Return None if the likeliest has no grid."""
    learning = Options(language=Language(), slips=False, seed=seed)
    chooser = BoardChooser(options, lambda _: learning, limits)
    return _rules_of(next(viewing.rivals(logs, chooser))(), chooser)


def in_same_view(logs: Dataset, old: BoardRules, limits: Limits) -> BoardRules | None:
    """Learn again. Return None if the view lacks a value of the logs."""
    grids, parts = board_logs(logs, old.view.grids, limits)
    if any(with_new_values(grid, part.cells[grid.name], []) != grid for grid in grids for part in parts):
        return None
    return _rules_of(
        old.chooser.completed(Candidate(old.view, parts, old.vocabulary.orientation)), old.chooser
    )


def _rules_of(found: Viewed, chooser: BoardChooser) -> BoardRules | None:
    """Return what was found in a view, if that has a grid."""
    if found.view is None or not found.view.grids or found.proposed is None or found.vocabulary is None:
        return None
    schemas, left_out = found.proposed.hypothesis.schemas, frozenset(found.proposed.hypothesis.left_out)
    return BoardRules(found.view, found.data, found.vocabulary, schemas, left_out, chooser)

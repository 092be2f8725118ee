"""Learning the rules of a board between experiments, in a view that is chosen anew only now and then."""

from dataclasses import dataclass, replace

from gsl.induction.examples.language import Language
from gsl.induction.local_rules.proposer import LocalRules
from gsl.induction.local_rules.rules import COLUMN, ROW
from gsl.induction.local_rules.vocabulary import Axes, Vocabulary
from gsl.induction.options import Options
from gsl.pipeline import viewing
from gsl.running.limits import Limits
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views import coordinates
from gsl.views.logs import board_logs, viewed


@dataclass(frozen=True, eq=False)
class BoardRules:
    """A view with grids, the logs as it reads them, and their schemas."""

    view: View
    on_board: tuple[str, ...]  # the predicates of the grids that are as large as the first
    axes: Axes | None  # of the coordinates beside the grid
    data: Dataset
    vocabulary: Vocabulary
    schemas: tuple[Schema, ...]
    left_out: frozenset[str]  # the functions whose changes no rule can write


def in_best_view(logs: Dataset, options: LogOptions, seed: int, limits: Limits) -> BoardRules | None:
    """Choose a view as `gsl.learn` does, and learn in it. Return None if the likeliest has no grid."""
    learning = Options(language=Language(), slips=False, seed=seed)
    found = next(viewing.rivals(logs, options, lambda _: learning, limits))()
    if found.view is None or found.proposed is None:
        return None
    view, data = found.view, found.data
    parts = board_logs(logs, view.grids, limits)[1]
    shapes = [cells.shape[1:3] for cells in parts[0].cells.values()]
    board = View(tuple(grid for grid, own in zip(view.grids, shapes, strict=True) if own == shapes[0]))
    has_coordinates = coordinates.beside_grid(Dataset(part.instance for part in parts)) is not None
    axes = _axes(data, view, board.cell_predicates) if has_coordinates else None
    vocabulary = Vocabulary.of(data, view, board.cell_predicates, axes)
    schemas, left_out = found.proposed.schemas, frozenset(found.proposed.left_out)
    return BoardRules(view, board.cell_predicates, axes, data, vocabulary, schemas, left_out)


def in_same_view(logs: Dataset, old: BoardRules, limits: Limits) -> BoardRules | None:
    """Learn again. Return None if the view lacks a value of the logs, or an order that the rules need."""
    data, new_values = viewed(logs, old.view, limits)
    if new_values:
        return None
    vocabulary = Vocabulary.of(data, old.view, old.on_board, old.axes)
    hypothesis, _ = LocalRules(data, vocabulary, old.view.wraps).hypothesis()
    schemas, left_out = hypothesis.schemas, frozenset(hypothesis.left_out)
    tested = {x.predicate for schema in schemas for own in schema.conditions() for x in own.literals}
    if not old.view.ordered and not tested.isdisjoint((ROWS.order, COLUMNS.order)):
        return None
    return replace(old, data=data, vocabulary=vocabulary, schemas=schemas, left_out=left_out)


def _axes(data: Dataset, view: View, on_board: tuple[str, ...]) -> Axes | None:
    """Return the way to read the coordinates beside the grid under which a quick search does best."""

    def estimate(axes: Axes | None) -> float:
        """Return the estimated score."""
        found = LocalRules(data, Vocabulary.of(data, view, on_board, axes), view.wraps).estimate(None)
        return float("inf") if found is None else found.total

    ways: list[Axes | None] = [(ROW, COLUMN), (COLUMN, ROW), None]
    return min(ways, key=estimate)

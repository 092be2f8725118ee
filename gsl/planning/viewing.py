"""The start and the goal of a plan, as a model's view reads them."""

from dataclasses import replace

from gsl.planning.plans import Plan
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.models import Model
from gsl.values.scenes import Scene
from gsl.values.views import View
from gsl.views import coordinates
from gsl.views.scenes import board_shape, see

_START, _GOAL = "the start scene", "the goal scene"


def seen_question(model: Model, question: Plan, limits: Limits) -> tuple[Model, Plan]:
    """Return the question in atoms, and the model with a code for each value and tile that is new in it."""
    if model.view is None and not question.start.arrays and not question.goal.arrays:
        return model, question
    is_partial, goal = question.condition is not None, question.goal
    if question.condition is not None:
        goal = _with_bounds(goal, question.condition, model.view)
    sight = see(model.view, {_START: question.start, _GOAL: goal}, limits, _GOAL if is_partial else None)
    start, goal = sight.scenes
    condition = question.condition
    if condition is not None:
        condition = seen_condition(sight.view, condition, question.goal, start, limits)
        goal = see(sight.view, {_GOAL: question.goal}, limits, _GOAL).scenes[0]
    seen = replace(question, start=start, goal=goal, condition=condition, notices=sight.notices)
    return replace(model, view=sight.view) if model.view else model, seen


def _with_bounds(goal: Scene, condition: Condition, view: View | None) -> Scene:
    """Add the coordinates that a partial goal compares with, so that the start's successors reach them."""
    functions = view.coordinates.functions if view and view.coordinates else ()
    bounds = (
        Atom(fluent.function, (str(round(-comparison.term.constant / product.coefficient)),))
        for part in condition.nested()
        for comparison in part.comparisons
        for product in comparison.term.products
        for fluent in product.fluents
        if fluent.function in functions and product.coefficient
    )
    return replace(goal, atoms=goal.atoms.union(bounds))


def seen_condition(view: View, condition: Condition, shown: Scene, start: Scene, limits: Limits) -> Condition:
    """Return a partial goal in atoms. A grid in it must come out just so, in all its cells."""
    if view.coordinates is not None:
        numbers = sorted(n for n in map(coordinates.number_of, start.objects) if n is not None)
        condition = coordinates.in_atoms(condition, view.coordinates, numbers)
    (seen,) = see(view, {_GOAL: shown}, limits, _GOAL).scenes
    stale = {Literal(*atom) for atom in shown.atoms - seen.atoms}
    literals = [x for x in condition.literals if x not in stale]
    literals += [Literal(*atom) for atom in sorted(seen.atoms - shown.atoms)]
    names = {array.name for array in shown.arrays} | {x.predicate for x in stale}
    grids = View(tuple(grid for grid in view.grids if grid.name in names))
    literals += [Literal(*atom, False) for atom in cell_atoms(grids, start) if atom not in seen.atoms]
    return all_of([replace(condition, literals=tuple(literals))])


def cell_atoms(view: View, scene: Scene) -> list[Atom]:
    """Return every atom that may be true of a cell of the scene's board, but for those with values."""
    rows, columns = board_shape(scene)
    names = [
        name
        for grid in view.grids
        for code in grid.codes
        if code.variable is None
        for name in code.predicates
    ]
    return [Atom(name, (str(r), str(c))) for name in names for r in range(rows) for c in range(columns)]

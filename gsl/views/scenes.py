"""Reading single scenes through a view, such as the start and the goal of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.running.errors import InputError, at, listing
from gsl.running.limits import Limits
from gsl.values.arrays import Array, array_name, shape_text
from gsl.values.atoms import Atom, as_atom
from gsl.values.scenes import Scene
from gsl.values.views import COLUMNS, ROWS, Grid, View
from gsl.views import coordinates
from gsl.views.cells import axis_atoms, cells_of, truths, with_new_values


@dataclass(frozen=True)
class Sight:
    """Scenes as a view reads them."""

    scenes: tuple[Scene, ...]
    view: View  # with a code for each value and tile that training never showed
    notices: tuple[str, ...]


def see(view: View | None, scenes: dict[str, Scene], limits: Limits, partial: str | None = None) -> Sight:
    """Read scenes of one problem, so that they get the same names for new tiles, and the same coordinates.

    Each scene's key names it in messages. The `partial` one may lack arrays, and gets no static atoms.
    A scene that has been read already stays as it is.
    """
    view, notices, seen = view or View(), list[str](), {}
    _check_shapes(view, scenes)
    for name, scene in scenes.items():
        with at(name):
            view, seen[name] = _with_cells(view, _with_rows(view, scene), limits, name == partial, notices)
            seen[name] = _with_coordinates(view, seen[name])
    if view.coordinates is not None and not view.grids:
        atoms = [atom for scene in seen.values() for atom in scene.atoms]
        numerals = coordinates.line(view.coordinates, coordinates.in_places(view.coordinates, atoms), limits)
        order = coordinates.successor_atoms(numerals)
        whole = {name: _with_atoms(scene, order) for name, scene in seen.items() if name != partial}
        seen |= whole
    return Sight(tuple(seen.values()), view, tuple(notices))


def board_shape(scene: Scene) -> tuple[int, int]:
    """Return the rows and columns of the board in a scene that has been read."""
    rows, columns = (sum(atom.predicate == axis.member for atom in scene.atoms) for axis in (ROWS, COLUMNS))
    return rows, columns


def _check_shapes(view: View, scenes: dict[str, Scene]) -> None:
    """Refuse scenes whose grids differ in shape, since no action changes that."""
    for grid in view.grids:
        shapes = {
            name: array.shape
            for name, scene in scenes.items()
            for array in _with_rows(view, scene).arrays
            if array.name == grid.name
        }
        if len(set(shapes.values())) > 1:
            found = " and ".join(f"{shape_text(shape)} in {name}" for name, shape in shapes.items())
            raise InputError(f"expected {array_name(grid.name)} to have one shape, found {found}")


def _with_rows(view: View, scene: Scene) -> Scene:
    """Turn the tuples that the view reads as boards of one row back into arrays."""
    for grid in view.grids:
        if grid.layout != "row" or any(atom.predicate == ROWS.member for atom in scene.atoms):
            continue
        for atom in (atom for atom in scene.atoms if atom.predicate == grid.name):
            numbers = list(map(coordinates.number_of, atom.args))
            if None in numbers:
                raise InputError(f"expected a row of whole numbers, found {atom}")
            scene = replace(scene, arrays=(*scene.arrays, Array.of(grid.name, np.array(numbers))))
    return scene


def _with_cells(
    view: View, scene: Scene, limits: Limits, is_partial: bool, notices: list[str]
) -> tuple[View, Scene]:
    """Replace the scene's arrays by atoms. Return the view with any new values too."""
    arrays = {array.name: array for array in scene.arrays}
    is_read = any(atom.predicate == ROWS.member for atom in scene.atoms)
    if not arrays and (is_read or is_partial or not view.grids):
        return view, scene
    atoms, grids = list[Atom](), list[Grid]()
    stale = {*view.cell_predicates, *view.axis_predicates} if view.grids else set()
    for grid in view.grids:
        if grid.name not in arrays and is_partial:
            grids.append(grid)
            continue
        if grid.name not in arrays:
            found = listing(map(array_name, arrays)) or "no array"
            raise InputError(f"expected {array_name(grid.name)}, as in training, found {found}")
        grid, cells = cells_of(grid, [arrays.pop(grid.name)])
        limits.check("max_cells", cells.shape[1] * cells.shape[2], f"the cells of {array_name(grid.name)}")
        grid = with_new_values(grid, cells, notices)
        for fact, truth in truths(grid, cells):
            places = np.argwhere(truth[0]).astype(str).tolist()
            atoms += [Atom(fact.predicate, (*place, *fact.args)) for place in places]
        if not grids and not is_partial:
            atoms += axis_atoms(view, cells.shape[1:3])
        stale.update([as_atom(grid.name).predicate] if grid.name else [])
        grids.append(grid)
    for table in arrays.values():
        if not table.may_be_tuples:
            raise InputError(f"expected no {table.description[4:]}, since the model was learned without it")
        atoms += table.tuples()
    return replace(view, grids=tuple(grids)), _with_atoms(_without(scene, stale), atoms)


def _without(scene: Scene, predicates: set[str]) -> Scene:
    """Return the scene without its arrays, these predicates, and the objects that only those mention."""
    dropped = {atom for atom in scene.atoms if atom.predicate in predicates}
    objects = scene.objects.difference(*(atom.args for atom in dropped))
    return replace(scene, atoms=scene.atoms - dropped, objects=objects, arrays=())


def _with_coordinates(view: View, scene: Scene) -> Scene:
    """Turn the numbers that are coordinates into atoms."""
    functions = view.coordinates.functions if view.coordinates else ()
    atoms = [coordinates.as_atom(*pair) for pair in scene.numbers if pair[0].predicate in functions]
    if not atoms:
        return scene
    others = tuple(pair for pair in scene.numbers if pair[0].predicate not in functions)
    return _with_atoms(replace(scene, numbers=others), atoms)


def _with_atoms(scene: Scene, atoms: Sequence[Atom]) -> Scene:
    """Return the scene with further atoms."""
    return replace(scene, atoms=scene.atoms.union(atoms))

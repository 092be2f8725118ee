"""Reading whole logs through a view, all scenes of a log at once."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bits, Bools, Ints, at_states, first_equal, full, members, pack, scatter, transpose
from gsl.evidence.normalise import relations, with_values
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, excerpt, listing
from gsl.running.limits import Limits
from gsl.values.arrays import Array, array_name, shape_text
from gsl.values.atoms import Atom, as_atom
from gsl.values.graphs import Dataset, Instance, Quantity, Relation
from gsl.values.logs import NO_OBJECT, Log
from gsl.values.views import DEAD_END, Grid, View
from gsl.views import coordinates
from gsl.views.cells import axis_atoms, cells_of, truths, with_new_values


@dataclass(frozen=True, eq=False)
class BoardLog:
    """A log whose grids keep one shape, and have been taken out of its scenes."""

    instance: Instance  # with all else that the scenes hold
    cells: Mapping[str, Ints]  # for each grid, [states, rows, columns, channels]


def viewed(data: Dataset, view: View | None, limits: Limits) -> tuple[Dataset, list[str]]:
    """Return the data in atoms, and notices about values and tiles that the view has no code for."""
    if view is None and not any(instance.arrays for instance in data.instances):
        return data, []
    view, notices = view or View(), list[str]()
    grids, logs = board_logs(data, view.grids, limits)
    for log in logs:
        grids = tuple(with_new_values(grid, log.cells[grid.name], notices) for grid in grids)
    return in_atoms(logs, replace(view, grids=grids), limits), notices


def board_logs(
    data: Dataset, grids: Sequence[Grid], limits: Limits
) -> tuple[tuple[Grid, ...], list[BoardLog]]:
    """Take the grids out of the scenes, and read other tables as tuples. The grids get any new tiles."""
    found, grids = [], list(grids)
    for whole in data.instances:
        with at(whole.name):
            for instance in _by_shape(with_rows(whole, [g.name for g in grids if g.layout == "row"]), grids):
                cells = {}
                for number, grid in enumerate(grids):
                    grids[number], cells[grid.name] = cells_of(grid, arrays_named(instance, grid.name))
                    count = cells[grid.name].shape[1] * cells[grid.name].shape[2]
                    limits.check("max_cells", count, f"the number of cells in {array_name(grid.name)}")
                found.append(_merged(BoardLog(_with_tuples(instance, cells), cells)))
    return tuple(grids), found


def arrays_named(instance: Instance, name: str) -> list[Array]:
    """Return the array of this name in each state."""
    found = []
    for state, state_name in enumerate(instance.states):
        arrays = instance.arrays.get(state, ())
        array = next((array for array in arrays if array.name == name), None)
        if array is None:
            others = listing(array_name(array.name) for array in arrays) or "no array"
            raise InputError(f"{state_name}: expected {array_name(name)} in every scene, found {others}")
        found.append(array)
    return found


def with_rows(instance: Instance, names: Collection[str]) -> Instance:
    """Add an array for each tuple of numerals that one of these predicates holds of."""
    arrays, numbers = dict(instance.arrays), coordinates.numbers_of(instance.objects)
    for name in (name for name in names if name in instance.relations):
        relation = instance.relations[name]
        if np.isnan(numbers[relation.args]).any():
            raise InputError(f"expected rows of whole numbers under {excerpt(name)}, found other names")
        rows = [Array.of(name, row) for row in numbers[relation.args].astype(np.int64)]
        for atom, state in zip(*(column.tolist() for column in members(relation.bits)), strict=True):
            arrays[state] = (*arrays.get(state, ()), rows[atom])
    return replace(instance, arrays=arrays) if names else instance


def _by_shape(instance: Instance, grids: Sequence[Grid]) -> Iterator[Instance]:
    """Part the runs of a log by the shapes of their grids."""
    columns = [[array.shape for array in arrays_named(instance, grid.name)] for grid in grids]
    shapes, log = list(zip(*columns, strict=True)), instance.log
    kinds = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
    if len(kinds) <= 1 or log is None:
        yield instance
        return
    kind = np.array([kinds[shape] for shape in shapes])
    for entry in np.flatnonzero(kind[log.source] != kind[log.target])[:1].tolist():
        before, after = (listing(map(shape_text, shapes[end[entry]])) for end in (log.source, log.target))
        raise InputError(
            f"step {log.number[entry]}: expected a grid to keep its shape within a run, found {before} "
            f"and then {after}; begin a new episode there"
        )
    for number in np.unique(kind[log.source]).tolist():
        own = replace(instance, log=log.where(kind[log.source] == number))
        yield _only(own, np.flatnonzero(kind == number), np.cumsum(kind == number) - 1)


def _only(instance: Instance, kept: Ints, new_state: Ints) -> Instance:
    """Return a log over some of its states. `new_state` has the place among those for each old state."""
    log = instance.log
    assert log is not None
    return over_states(
        instance, kept, replace(log, source=new_state[log.source], target=new_state[log.target])
    )


def over_states(instance: Instance, kept: Ints, log: Log) -> Instance:
    """Return another log over these states of an instance, in this order. A state may be kept twice."""
    states = kept.tolist()

    def some(own: Mapping[str, Relation]) -> dict[str, Relation]:
        """Return the atoms in the kept states, less those that hold in none."""
        found = {name: (r.args, pack(at_states(r.bits, kept))) for name, r in own.items()}
        return {n: Relation(a[b.any(axis=1)], b[b.any(axis=1)]) for n, (a, b) in found.items() if b.any()}

    return replace(
        instance,
        states=tuple(instance.states[state] for state in states),
        relations=some(instance.relations),
        unknown=some(instance.unknown),
        denied=None if instance.denied is None else some(instance.denied),
        expanded=instance.expanded[kept],
        goals=instance.goals[kept],
        numbers={name: Quantity(q.args, q.values[:, kept]) for name, q in instance.numbers.items()},
        boxes={new: instance.boxes[old] for new, old in enumerate(states) if old in instance.boxes},
        arrays={new: instance.arrays[old] for new, old in enumerate(states) if old in instance.arrays},
        log=log,
    )


def _with_tuples(instance: Instance, grids: Collection[str]) -> Instance:
    """Return the log without arrays. Grids leave no atoms, and any other table an atom for each row."""
    if not instance.arrays:
        return instance
    atoms, pairs = dict[Atom, int](), list[tuple[int, int]]()
    for state, arrays in instance.arrays.items():
        checkpoint()
        for table in (array for array in arrays if array.name not in grids):
            if not table.may_be_tuples:
                raise InputError(
                    f"expected no {table.description[4:]}, since the model was learned without it"
                )
            pairs += [(atoms.setdefault(atom, len(atoms)), state) for atom in table.tuples()]
    stale = {as_atom(name).predicate for name in grids if name} | {atom.predicate for atom in atoms}
    rest = _without(replace(instance, arrays={}), stale)
    rows, states = np.array(pairs, np.int64).reshape(-1, 2).T
    return with_atoms(rest, list(atoms), scatter(rows, states, len(atoms), len(instance.states)))


def _without(instance: Instance, predicates: Collection[str]) -> Instance:
    """Return the log without these predicates, and without the objects that only they mention."""
    kept = {name: relation for name, relation in instance.relations.items() if name not in predicates}
    if len(kept) == len(instance.relations) or instance.log is None:
        return instance
    is_used = np.ones(len(instance.objects) + 1, np.bool_)
    for name in instance.relations.keys() - kept.keys():
        is_used[instance.relations[name].args] = False
    tables: list[Relation | Quantity] = [
        *kept.values(),
        *instance.unknown.values(),
        *instance.numbers.values(),
    ]
    for args in (instance.log.arguments, *(table.args for table in tables)):
        is_used[args] = True
    new = np.append(np.cumsum(is_used[:-1]) - 1, NO_OBJECT)
    return replace(
        instance,
        objects=tuple(name for name, used in zip(instance.objects, is_used, strict=False) if used),
        relations={name: replace(r, args=new[r.args]) for name, r in kept.items()},
        unknown={name: replace(r, args=new[r.args]) for name, r in instance.unknown.items()},
        numbers={name: replace(q, args=new[q.args]) for name, q in instance.numbers.items()},
        log=replace(instance.log, arguments=new[instance.log.arguments]),
    )


def with_atoms(instance: Instance, atoms: Sequence[Atom], truth: Bits) -> Instance:
    """Add the atoms of new predicates, with any new objects. `truth` is [atoms, words]."""
    objects = tuple(dict.fromkeys([*instance.objects, *sorted({o for atom in atoms for o in atom.args})]))
    more = relations(atoms, truth, objects)
    _check_new(instance, more)
    return replace(instance, objects=objects, relations={**instance.relations, **more})


def _check_new(instance: Instance, predicates: Iterable[str]) -> None:
    """Refuse a scene that uses one of the view's own names."""
    for name in predicates:
        if name in instance.relations or name in instance.numbers:
            raise InputError(f"expected a name other than {excerpt(name)}, which a grid needs; rename it")


def _merged(log: BoardLog) -> BoardLog:
    """Make one state of those that the view does not tell apart, such as pictures that differ by grain."""
    instance, count = log.instance, len(log.instance.states)
    if instance.log is None:
        return log
    tables = [*instance.relations.values(), *instance.unknown.values()]
    atoms = transpose(np.concatenate([full(count)[None], *(table.bits for table in tables)]), count)
    values = np.concatenate([np.zeros((0, count)), *(q.values for q in instance.numbers.values())])
    parts = [with_values(atoms, values), *(cells.reshape(count, -1) for cells in log.cells.values())]
    twin = first_equal(np.hstack([np.ascontiguousarray(part).view(np.uint8) for part in parts]))
    kept, new_state = np.unique(twin, return_inverse=True)
    if len(kept) == count:
        return log
    return BoardLog(_only(instance, kept, new_state), {name: own[kept] for name, own in log.cells.items()})


def in_atoms(logs: Sequence[BoardLog], view: View, limits: Limits) -> Dataset:
    """Return the logs with the atoms that the view gives. It has a code for each of their values."""
    instances = []
    for log in logs:
        with at(log.instance.name):
            instance = _with_coordinates(log.instance, view, limits)
            for number, grid in enumerate(view.grids):
                cells = log.cells[grid.name]
                if number == 0:
                    instance = _with_static(instance, axis_atoms(view, cells.shape[1:3]))
                instance = _with_cells(instance, grid, cells)
            if view.ends:
                instance = with_atoms(instance, [Atom(DEAD_END)], pack(dead_ends(instance))[None])
            instances.append(instance)
    return Dataset(instances)


def dead_ends(instance: Instance) -> Bools:
    """Return [states], whether the log says that every action failed there, as `record` does in a dead end.

    A board may not show that, since the agent hides the lava that it stands in.
    """
    log = instance.log
    if log is None:
        return np.zeros(len(instance.states), np.bool_)
    has_failed = np.zeros((len(instance.states), len(log.labels)), np.bool_)
    has_failed[log.source[log.failed], log.label[log.failed]] = True
    has_failed[log.source[~log.failed]] = False
    return np.asarray(has_failed.all(axis=1))


def _with_static(instance: Instance, atoms: Sequence[Atom]) -> Instance:
    """Add atoms that hold in every state."""
    return with_atoms(instance, atoms, np.tile(full(len(instance.states)), (len(atoms), 1)))


def _with_cells(instance: Instance, grid: Grid, cells: Ints) -> Instance:
    """Add the atoms that say what the cells of a grid hold."""
    atoms, tables = list[Atom](), list[Bits]()
    places = [tuple(map(str, place)) for place in np.ndindex(cells.shape[1:3])]
    for fact, truth in truths(grid, cells):
        checkpoint()
        atoms += [Atom(fact.predicate, (*place, *fact.args)) for place in places]
        tables.append(pack(np.ascontiguousarray(truth.reshape(len(truth), -1).T)))
    return with_atoms(instance, atoms, np.concatenate(tables)) if tables else instance


def _with_coordinates(instance: Instance, view: View, limits: Limits) -> Instance:
    """Turn the numbers that are coordinates into atoms. Without a grid, put the coordinates in order too."""
    if view.coordinates is None:
        return instance
    numbers = {name: number for number, name in enumerate(instance.objects)}
    functions = [name for name in view.coordinates.functions if name in instance.numbers]
    more = {name: coordinates.as_relation(instance, name, numbers) for name in functions}
    instance = replace(
        instance,
        objects=tuple(numbers),
        relations={**instance.relations, **{name: r for name, r in more.items() if len(r.args)}},
        numbers={name: quantity for name, quantity in instance.numbers.items() if name not in more},
    )
    if view.grids:
        return instance
    atoms = (atom for name in instance.relations for atom in instance.atoms(name))
    numerals = coordinates.line(view.coordinates, coordinates.in_places(view.coordinates, atoms), limits)
    return _with_static(instance, coordinates.successor_atoms(numerals))

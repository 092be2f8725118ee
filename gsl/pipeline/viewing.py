"""Rival ways to read some logs: as they are, with grids, or with coordinates."""

from collections.abc import Callable, Iterator

from gsl.pipeline.boards import BoardChooser, Viewed
from gsl.running.errors import InputError
from gsl.values.arrays import array_name
from gsl.values.graphs import Dataset
from gsl.values.views import View
from gsl.views import coordinates, proposals
from gsl.views.logs import viewed

Rival = Callable[[], Viewed]  # It takes time, which is spent only if the rivals before it leave room.


def rivals(data: Dataset, chooser: BoardChooser) -> Iterator[Rival]:
    """Yield the rivals, the likeliest first."""
    arrays, options = proposals.Arrays.of(data), chooser.options
    # A signature fixes the predicates, and so do schemas that are known. State graphs have no views.
    is_free = options.signature is None and all(instance.log is not None for instance in data.instances)
    is_free = is_free and chooser.learner_options(data).known is None
    if arrays.is_certain and not is_free:
        beside = "a state graph" if options.signature is None else "a signature"
        raise InputError(f"expected scenes of atoms beside {beside}, found {array_name(arrays.grids[0])}")
    if options.names and not arrays.grids:
        raise InputError("expected logs of arrays or pictures for the names of values, found none")
    as_grid = [lambda: chooser.of_arrays(arrays)] if arrays.grids and is_free else []
    if arrays.is_likely:
        yield from as_grid
    if arrays.is_certain:
        return
    tables = tuple(name for name in (*arrays.grids, *arrays.tables) if name not in arrays.rows)
    as_it_is = Viewed(View(tuples=tables) if tables else None, viewed(data, None, chooser.limits)[0])
    yield from _with_coordinates(as_it_is, chooser) if is_free else [lambda: as_it_is]
    if not arrays.is_likely:
        yield from as_grid


def _with_coordinates(as_it_is: Viewed, chooser: BoardChooser) -> Iterator[Rival]:
    """Yield the logs as they are, and with coordinates if they may have any."""
    proposal = coordinates.propose(as_it_is.data)
    if proposal is None:
        yield lambda: as_it_is
        return
    view = View(coordinates=proposal.coordinates, tuples=as_it_is.view.tuples if as_it_is.view else ())
    if proposal.is_likely or proposal.has_things:
        yield from filter(None, [chooser.of_coordinates(as_it_is.data, view)])
    both = [lambda: as_it_is, lambda: Viewed(view, viewed(as_it_is.data, view, chooser.limits)[0])]
    yield from reversed(both) if proposal.is_likely else both

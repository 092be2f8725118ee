"""One order for the states and steps of some data, whatever order its files list them in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gsl.bits import Ints, at_states, pack
from gsl.running.clock import checkpoint
from gsl.values.graphs import Dataset, Edges, Instance, Relation
from gsl.values.logs import Log

_FLAGS_AT_ONCE = 1 << 22


def name_order(name: str) -> tuple[int, str]:
    """A sorting key under which s9 comes before s10."""
    return len(name), name


def in_order(data: Dataset) -> Dataset:
    """The states of each graph by name. So too for a set of steps; a log of runs has its own order."""
    return Dataset(map(_in_order, data.instances))


def _in_order(instance: Instance) -> Instance:
    log = instance.log
    if log is not None and log.continues.any():
        return instance
    order = np.array(sorted(range(len(instance.states)), key=lambda s: name_order(instance.states[s])))
    place = np.argsort(order)
    if (order != np.arange(len(order))).any():
        instance = replace(
            instance,
            states=tuple(instance.states[state] for state in order.tolist()),
            relations=_relations(instance.relations, order),
            unknown=_relations(instance.unknown, order),
            denied=None if instance.denied is None else _relations(instance.denied, order),
            edges={label: _edges(edges, place) for label, edges in instance.edges.items()},
            expanded=instance.expanded[order],
            goals=instance.goals[order],
            numbers={name: replace(q, values=q.values[:, order]) for name, q in instance.numbers.items()},
            boxes={int(place[state]): boxes for state, boxes in instance.boxes.items()},
            arrays={int(place[state]): arrays for state, arrays in instance.arrays.items()},
        )
    return instance if log is None else replace(instance, log=_steps(log, place))


def _relations(relations: Mapping[str, Relation], order: Ints) -> dict[str, Relation]:
    if not relations:
        return {}
    bits, step = np.concatenate([r.bits for r in relations.values()]), 1 + _FLAGS_AT_ONCE // len(order)
    for first in range(0, len(bits), step):
        checkpoint()
        bits[first : first + step] = pack(at_states(bits[first : first + step], order))
    parts = np.split(bits, np.cumsum([len(r.bits) for r in relations.values()])[:-1])
    return {name: Relation(r.args, part) for (name, r), part in zip(relations.items(), parts, strict=True)}


def _edges(edges: Edges, place: Ints) -> Edges:
    source, target = place[edges.source], place[edges.target]
    order = np.lexsort((target, source))
    return Edges(source[order], target[order], edges.count[order])


def _steps(log: Log, place: Ints) -> Log:
    log = replace(log, source=place[log.source], target=place[log.target])
    order = np.lexsort((*log.arguments.T, log.target, log.label, log.source))
    columns = ("label", "arguments", "source", "target", "failed", "number")
    return replace(log, **{column: getattr(log, column)[order] for column in columns})

"""Checking a domain in the whole language on logs, and on graphs, through the one semantics."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Ints
from gsl.pool.constants import locate
from gsl.pool.sparse import nonzero
from gsl.pool.valuation import evaluate
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.actions import applicable, apply, between
from gsl.semantics.fingerprints import fingerprints
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.steps import tries, witnesses
from gsl.semantics.successors import names_in
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Constant, Domain, Schema
from gsl.values.graphs import Instance, Relation
from gsl.values.logs import NO_OBJECT
from gsl.values.numbers import Term

_ENTRIES_AT_ONCE = 20_000
_STATES_AT_ONCE = 2_000  # of a graph


@dataclass(frozen=True)
class Fault:
    """A transition that the domain lacks or, with no target, an action that the graph lacks."""

    state: int
    label: str
    target: int | None = None
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Misfits:
    entries: Ints  # of a log, in order
    faults: list[Fault] = field(default_factory=list)  # of a graph


def with_distinct_arguments(domain: Domain, repeated: bool) -> Domain:
    """A domain of the exact task, with preconditions that say which objects its parameters may not take."""

    def explicit(schema: Schema) -> Schema:
        pairs: list[tuple[Term, Term]] = [
            (k, constant.name) for k in range(schema.arity) for constant in domain.constants
        ]
        apart = (
            Literal(EQUALS, pair, False)
            for pair in (*pairs, *combinations(range(0 if repeated else schema.arity), 2))
        )
        return replace(schema, preconditions=(*schema.preconditions, *apart))

    return replace(domain, schemas=tuple(map(explicit, domain.schemas)))


def with_constants_named(constants: Sequence[Constant], instance: Instance) -> Instance:
    """The object that a constant's predicate picks out swaps names with the constant."""
    objects = list(instance.objects)
    for name, place in locate([c for c in constants if c.predicate is not None], instance).items():
        if name in objects:
            objects[objects.index(name)] = objects[place]
        objects[place] = name
    return instance if objects == list(instance.objects) else replace(instance, objects=tuple(objects))


def as_seen(domain: Domain, instances: Sequence[Instance], limits: Limits) -> Iterator[Instance]:
    """With the domain's predicates, functions and constants in place of the instances' own."""
    own = {p.name: p.grounding for p in domain.predicates if p.grounding and not p.grounding.constructor}
    for instance in instances:
        is_plain = instance.features is None and all(
            g.name not in instance.relations or instance.relations[g.name].arity == g.arity
            for g in own.values()
        )
        listed = own if is_plain else {}
        relations = {
            name: instance.relations[g.name] for name, g in listed.items() if g.name in instance.relations
        }
        if derived := [p for p in domain.predicates if p.name not in listed]:
            (valuation,) = evaluate(derived, [instance], limits)
            tables = ((name, *nonzero(table)) for name, table in valuation.codes.items())
            relations |= {name: Relation(cells, valuation.bits[codes]) for name, cells, codes in tables}
        arities = {function.name: function.arity for function in domain.functions}
        numbers = {name: q for name, q in instance.numbers.items() if arities.get(name) == q.arity}
        yield replace(with_constants_named(domain.constants, instance), relations=relations, numbers=numbers)


def misfits_in(
    domain: Domain, instances: Sequence[Instance], limits: Limits, null_moves: Collection[str] = ()
) -> list[Misfits]:
    """By instance. A bare entry of the `null_moves` that changes nothing also fits an action that does so."""
    seen = list(as_seen(domain, instances, limits))
    return misfits_as_seen(domain.schemas, seen, null_moves)


def misfits_as_seen(
    schemas: Sequence[Schema], instances: Sequence[Instance], null_moves: Collection[str] = ()
) -> list[Misfits]:
    """Likewise, where the instances have the schemas' own predicates and functions."""
    fits = [np.ones(len(instance.log or ()), np.bool_) for instance in instances]
    for batch in _batches(instances):
        found = _fitting(schemas, [(instances[number], part) for number, part in batch], null_moves)
        for number, part in batch:
            fits[number][part], found = np.split(found, [part.stop - part.start])
    return [
        Misfits(np.flatnonzero(~own), list(_faults(schemas, instance)) if instance.log is None else [])
        for instance, own in zip(instances, fits, strict=True)
    ]


def _batches(instances: Sequence[Instance]) -> Iterator[list[tuple[int, slice]]]:
    batch, size = list[tuple[int, slice]](), 0
    for number, instance in enumerate(instances):
        for first in range(0, count := len(instance.log or ()), _ENTRIES_AT_ONCE):
            part = slice(first, min(count, first + _ENTRIES_AT_ONCE))
            if batch and size + part.stop - first > _ENTRIES_AT_ONCE:
                yield batch
                batch, size = [], 0
            batch.append((number, part))
            size += part.stop - first
    if batch:
        yield batch


def _fitting(
    schemas: Sequence[Schema], parts: Sequence[tuple[Instance, slice]], null_moves: Collection[str]
) -> Bools:
    checkpoint()
    logs = [(instance.log, part) for instance, part in parts if instance.log is not None]
    used = [np.unique(np.concatenate([log.source[part], log.target[part]])) for log, part in logs]
    states = States.of_instances(
        [(instance, own) for (instance, _), own in zip(parts, used, strict=True)], names_in(schemas)
    )
    labels, width = (
        sorted({label for log, _ in logs for label in log.labels}),
        max(log.arguments.shape[1] for log, _ in logs),
    )
    columns, offset = [], 0
    for (instance, _), (log, part), own in zip(parts, logs, used, strict=True):
        numbers = np.array([*(states.numbers[name] for name in instance.objects), NO_OBJECT])
        given = np.full((part.stop - part.start, width), NO_OBJECT)
        given[:, : log.arguments.shape[1]] = numbers[log.arguments[part]]
        ends = (offset + own.searchsorted(end[part]) for end in (log.source, log.target))
        label = np.array([labels.index(name) for name in log.labels])[log.label[part]]
        columns.append((label, *ends, log.failed[part], given))
        offset += len(own)
    label, source, target, failed, given = map(np.concatenate, zip(*columns, strict=True))
    sizes = between(states, source, np.where(failed, source, target)).sizes
    arity, fits = (given != NO_OBJECT).sum(axis=1), np.zeros(len(label), np.bool_)
    kinds = 2 * (label * (width + 1) + arity) + (sizes == 0)
    for kind in np.unique(kinds).tolist():
        entries = np.flatnonzero(kinds == kind)
        name, count = labels[label[entries[0]]], int(arity[entries[0]])
        mine = [schema for schema in schemas if schema.label == name]
        if kind % 2:
            found = tries(states, mine, Bindings.of(source[entries], given[entries, :count]))
            fits[entries] = ~found.changes | (
                found.idles & ~failed[entries] & (name in null_moves and not count)
            )
        for schema in () if kind % 2 else mine:
            if len(entries := entries[~fits[entries]]):
                rows = Bindings.of(source[entries], given[entries, :count])
                fits[entries[witnesses(states, schema, rows, target[entries], sizes[entries]).origin]] = True
    return fits


def _faults(schemas: Sequence[Schema], instance: Instance) -> Iterator[Fault]:
    """Fingerprints pair results with transitions, and each pair is then compared exactly."""
    expanded = np.flatnonzero(instance.expanded)
    for first in range(0, len(expanded), _STATES_AT_ONCE):
        some = expanded[first : first + _STATES_AT_ONCE]
        leaving = {label: e.leaving(int(some[0]), int(some[-1]) + 1) for label, e in instance.edges.items()}
        used = np.unique(np.concatenate([some, *(edges.target for edges in leaving.values())]))
        states = States.of_instances([(instance, used)], names_in(schemas))
        for label in dict.fromkeys([*leaving, *(schema.label for schema in schemas)]):
            edges = leaving.get(label, instance.transitions(label))
            source, target = used.searchsorted(edges.source), used.searchsorted(edges.target)
            changes = between(states, source, target)
            keys, sizes = fingerprints(changes, source), np.append(changes.sizes, -1)
            order, made = np.append(np.argsort(keys), len(keys)), np.zeros(len(keys) + 1, np.bool_)
            for schema in (schema for schema in schemas if schema.label == label):
                for rows in applicable(states, schema, Bindings.of(used.searchsorted(some))):
                    results = apply(states, schema.all_effects, rows)
                    edge = order[keys[order[:-1]].searchsorted(fingerprints(results, rows.state))]
                    right = (results.sizes == sizes[edge]) & results.agree(states, np.append(target, 0)[edge])
                    right &= np.append(source, -1)[edge] == rows.state[results.action]
                    made[edge[right]] = True
                    wrong = results.action[~right & (results.sizes > 0)]
                    for row in wrong[np.unique(rows.state[wrong], return_index=True)[1]].tolist():
                        names = tuple(states.objects[o] for o in rows.objects[row].tolist())
                        yield Fault(int(used[rows.state[row]]), label, arguments=names)
            for edge_number in np.flatnonzero(~np.isin(keys, keys[made[:-1]]) & (changes.sizes > 0)).tolist():
                yield Fault(int(edges.source[edge_number]), label, int(edges.target[edge_number]))

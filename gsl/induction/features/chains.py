"""Naming hidden objects by chains of atoms: the agent's cell, its direction, the cell ahead.

These are the determinate literals of GOLEM (Muggleton and Feng, 1990), or deictic references (Pasula,
Zettlemoyer and Kaelbling, 2007). A chain matches one object in each step. Elsewhere it may match none.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.features.tables import Link, Table, as_condition, in_turns
from gsl.semantics.join import Bindings, matches
from gsl.semantics.runs import firsts
from gsl.values.conditions import Condition, Literal, all_of

_ROUNDS = 3
_NARROWED = 16  # atoms with several matches that are tried with a unary literal, in each round


def with_chains(table: Table) -> Table:
    """Return the table with a column for each object that a short chain names, unless it has that object."""
    chains: dict[int, Condition] = {}
    recent: list[int] | None = None
    known = {table.rows.objects[: table.steps, column].tobytes() for column in table.columns}
    for _ in range(_ROUNDS):
        added: list[Ints] = []
        for link, objects in _determinate(table, recent):
            if len(chains) >= settings.CHAINS:
                break
            keys = [column.tobytes() for column in objects.T]
            if known.issuperset(keys) or (table.examples.noisy and _repeats(table, objects)):
                continue
            known.update(keys)
            first = table.rows.width + sum(more.shape[1] for more in added)
            added.append(_first_matches(table, link))
            link = link.substituted({v: first + k for k, v in enumerate(link.variables)})
            earlier = [chains[v] for v in sorted(link.free) if v in chains]
            chains |= dict.fromkeys(link.variables, all_of([*earlier, link]))
        rows = replace(table.rows, objects=np.column_stack([table.rows.objects, *added]))
        recent = list(range(table.rows.width, rows.width))
        table = replace(table, rows=rows, columns=(*table.columns, *recent), chains=dict(chains))
        if not added or len(chains) >= settings.CHAINS:
            break
    return table


def _repeats(table: Table, objects: Ints) -> bool:
    """Say whether, in the steps where they match at all, new columns name what the table's own do."""
    own = table.rows.objects[: table.steps]
    return all((own == column[:, None])[column >= 0].all(axis=0).any() for column in objects.T)


def _determinate(table: Table, about: list[int] | None) -> Iterator[tuple[Condition, Ints]]:
    """Yield the conditions that have one match in each step, with [rows of steps, variables] the objects."""
    examples, steps, few = table.examples, table.rows[: table.steps], table.first_steps()
    slack = examples.tolerance * table.missed(np.zeros(table.steps, np.bool_))
    links = sorted(table.links(about), key=lambda link: _length(table, link))
    counts = table.match_counts(links, few)
    everywhere = np.flatnonzero(table.missed(counts > 0, few) <= slack).tolist()
    is_single = {links[k]: counts[k].max(initial=0) == 1 for k in everywhere}
    links = [link for link in is_single if is_single[link] or link[1].count(None) == 1]
    links = in_turns(links, (name for name, _ in links))
    narrowed = [link for link in links if not is_single[link]][:_NARROWED]
    for link in (link for link in links if is_single[link] or link in narrowed):
        plain = as_condition(link, table.rows.width)
        for condition in [plain] if is_single[link] else _narrowed(table, plain, table.rows[few]):
            found = matches(examples.states, condition, steps)
            match_counts = np.bincount(found.origin, minlength=len(steps))
            if match_counts.max(initial=0) <= 1 and table.missed(match_counts > 0) <= slack:
                yield condition, _objects(found, condition, len(steps))


def _length(table: Table, link: Link) -> tuple[float, bool]:
    """Return a key that puts short chains first, and then those that end in a changing predicate."""
    name, pattern = link
    earlier = sum(len(table.chains[t].literals) for t in pattern if isinstance(t, int) and t in table.chains)
    return earlier + pattern.count(None) + table.examples.prices.naming(
        pattern
    ), name not in table.examples.sample.dynamic


def _narrowed(table: Table, link: Condition, rows: Bindings) -> Iterator[Condition]:
    """Yield the link with each unary literal that leaves it one match in these rows."""
    states = table.examples.states
    found = matches(states, link, rows)
    unary = [
        Literal(name, link.variables) for name, extension in states.relations.items() if extension.arity == 1
    ]
    if unary and len(found):
        truth = Table.of_steps(table.examples, found).truth(unary)
        counts = np.add.reduceat(truth.astype(np.int32), firsts(found.origin), axis=1)
        for number in np.flatnonzero((counts.max(axis=1) == 1) & (2 * counts.mean(axis=1) >= 1)).tolist():
            yield replace(link, literals=(*link.literals, unary[number]))


def _first_matches(table: Table, link: Condition) -> Ints:
    """Return [rows, variables] the objects of the link's first match in each row of the table."""
    found = matches(table.examples.states, link, table.rows)
    return _objects(found[firsts(found.origin)], link, len(table.rows))


def _objects(found: Bindings, link: Condition, rows: int) -> Ints:
    """Return [rows, variables] the objects of the matches, and -1 in a row that has none."""
    objects = np.full((rows, len(link.variables)), -1, np.int64)
    objects[found.origin] = found.objects[:, list(link.variables)]
    return objects

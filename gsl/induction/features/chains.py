"""Naming hidden objects by chains of atoms: the agent's cell, its direction, the cell ahead.

These are the determinate literals of GOLEM (Muggleton and Feng, 1990), or deictic references (Pasula,
Zettlemoyer and Kaelbling, 2007). A chain matches one object in each step. Elsewhere it may match none.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.features.tables import Pattern, Table, in_turns, with_variables
from gsl.induction.score.contrasts import firsts
from gsl.semantics.join import Bindings, matches
from gsl.values.conditions import Condition, Literal, all_of
from gsl.values.numbers import Term

_ROUNDS = 3
_NARROWED = 16  # atoms with several matches that are tried with a unary literal, in each round


@dataclass(frozen=True, eq=False)
class Chains:
    table: Table  # with a column for each hidden object
    conditions: dict[int, Condition]  # by new column: all that it takes to name its object


def with_chains(table: Table) -> Chains:
    """The shortest chains first. One that names the same objects as an earlier one is left out."""
    conditions: dict[int, Condition] = {}
    recent: list[int] | None = None
    known = {table.rows.objects[: table.steps, column].tobytes() for column in table.columns}
    for _ in range(_ROUNDS):
        width, added = table.rows.width, list[Ints]()
        for condition, objects in _determinate(table, recent, conditions):
            if len(conditions) >= settings.CHAINS:
                break
            keys = [column.tobytes() for column in objects.T]
            if known.issuperset(keys) or (table.language.bias.noisy and _repeats(table, objects)):
                continue
            known.update(keys)
            added.append(_first_matches(table, condition, table.rows))
            first = width + sum(more.shape[1] for more in added[:-1])
            condition = condition.substituted({v: first + k for k, v in enumerate(condition.variables)})
            whole = all_of([*(conditions[v] for v in sorted(condition.free) if v in conditions), condition])
            conditions |= dict.fromkeys(condition.variables, whole)
        if not added:
            break
        rows = replace(table.rows, objects=np.column_stack([table.rows.objects, *added]))
        recent = list(range(width, rows.width))
        table = replace(table, rows=rows, columns=(*table.columns, *recent))
        if len(conditions) >= settings.CHAINS:
            break
    return Chains(table, conditions)


def _repeats(table: Table, objects: Ints) -> bool:
    """Whether, in the steps where they match at all, the columns name what the table's own do."""
    own = table.rows.objects[: table.steps]
    return all((own == column[:, None])[column >= 0].all(axis=0).any() for column in objects.T)


def _determinate(
    table: Table, about: list[int] | None, conditions: dict[int, Condition]
) -> Iterator[tuple[Condition, Ints]]:
    """Conditions on new variables, each with [step rows, variables] their objects."""
    language, steps = table.language, table.rows[: table.steps]

    lengths: dict[Term | None, int] = {v: len(chain.literals) for v, chain in conditions.items()} | {None: 1}

    def length(link: tuple[str, Pattern]) -> tuple[float, ...]:
        size = sum(lengths.get(term, 0) for term in link[1]) + language.naming_price(link[1])
        return size, link[0] not in language.sample.dynamic

    links, few = sorted(table.links(about), key=length), table.first_steps()
    counts = table.match_counts(links, few)
    every = table.missed(np.zeros(table.steps, np.bool_))
    slack = 2 * settings.MISTAKE_RATE * language.bias.noisy * every
    everywhere = table.missed(counts > 0, few) <= slack
    widest = {links[n]: counts[n].max(initial=0) for n in np.flatnonzero(everywhere).tolist()}
    narrowed = 0
    links = [link for link, most in widest.items() if most == 1 or link[1].count(None) == 1]
    for link in map(links.__getitem__, in_turns(name for name, _ in links)):
        most = widest[link]
        literal, variables = with_variables(link, table.rows.width)
        plain = Condition((literal,), variables=variables)
        options = [plain] if most == 1 else []
        if most > 1 and (narrowed := narrowed + 1) <= _NARROWED:
            options = list(_narrowed(table, plain, table.rows[few]))
        for condition in options:
            found = matches(language.states, condition, steps)
            is_single = len(firsts(found.origin)) == len(found)
            if is_single and table.missed(np.bincount(found.origin, None, len(steps)) > 0) <= slack:
                objects = np.full((len(steps), len(variables)), -1, np.int64)
                objects[found.origin] = found.objects[:, list(variables)]
                yield condition, objects


def _narrowed(table: Table, link: Condition, rows: Bindings) -> Iterator[Condition]:
    """The link with each unary literal that leaves one match."""
    found, relations = matches(table.language.states, link, rows), table.language.states.relations
    unary = [Literal(name, link.variables) for name, extension in relations.items() if extension.arity == 1]
    if unary and len(found):
        truth = Table(table.language, found, len(found), link.variables).truth(unary)
        counts = np.add.reduceat(truth.astype(np.int32), firsts(found.origin), axis=1)
        for number in np.flatnonzero((counts.max(axis=1) == 1) & (2 * counts.mean(axis=1) >= 1)).tolist():
            yield replace(link, literals=(*link.literals, unary[number]))


def _first_matches(table: Table, condition: Condition, rows: Bindings) -> Ints:
    found = matches(table.language.states, condition, rows)
    objects, first = np.full((len(rows), len(condition.variables)), -1, np.int64), firsts(found.origin)
    objects[found.origin[first]] = found.objects[first][:, list(condition.variables)]
    return objects

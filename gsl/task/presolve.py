"""Building the task from a pool, leaving out what no optimum needs. Each rule says why that is safe."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, permutations, product

import numpy as np

from gsl.bits import Bools
from gsl.pool.constants import locate
from gsl.pool.valuation import Valuation
from gsl.running.clock import checkpoint
from gsl.running.limits import LITERALS_PER_PREDICATE, Limits
from gsl.task import observations
from gsl.task.dominance import Likeness, dominated, likeness
from gsl.task.model import Action, Candidate, Task
from gsl.task.views import RANKS, Tables, View, make_views
from gsl.values.domains import Constant, Predicate
from gsl.values.models import Bounds


def build_task(
    pool: Sequence[Predicate],
    valuations: Sequence[Valuation],
    constants: Sequence[Constant],
    bounds: Bounds,
    limits: Limits,
    trust_transitions: bool = True,
) -> Task:
    """Without `trust_transitions`, no transition rules anything out, so all blame falls on constraints."""
    labels = sorted({label for valuation in valuations for label in valuation.instance.edges})
    objects = [locate(constants, valuation.instance) for valuation in valuations]
    views, tables = make_views(pool, valuations, objects, bounds.repeated_arguments)
    values = observations.observed_values(views, tables)
    owner = np.array([view.predicate for view in views], np.int64)
    is_dynamic = np.bincount(owner, values.dynamic, len(pool)) > 0
    idle = np.array([_may_change_nothing(label, tables, bounds) for label in labels])
    arities = [_max_arity(label, tables, bounds, trust_transitions) for label in labels]

    # A view with one value everywhere is a precondition that never or always fails, and an effect that
    # changes nothing. Only a schema that must have an effect and has nothing to change could want one.
    varies = values.ever_true & values.ever_false
    keep = varies | (idle.any() & is_dynamic[owner])
    views, tables = _select(keep, views, tables)
    owner, varies, changing = owner[keep], varies[keep], values.dynamic[keep]

    # [sign, label, view]. A literal that holds of no objects in some source is no precondition.
    preconditions = np.ones((2, len(labels), len(views)), np.bool_) & varies
    preconditions[0] &= bounds.negative_preconditions
    effects = np.ones_like(preconditions) & is_dynamic[owner]
    usable = np.ones(len(pool), np.bool_)
    if trust_transitions:
        seen = observations.sample(views, len(pool), labels, tables)
        preconditions &= ~seen.fails_before
        # Likewise an effect holds in every target, except for a delete that the same action adds back.
        effects[1] &= ~seen.fails_after[1]
        effects[0] &= ~seen.fails_after[0] | bounds.repeated_arguments
        # Each change of a used predicate is an effect, and so is over constants and arguments.
        usable[owner[(seen.becomes & ~effects).any(axis=(0, 1))]] = False
        usable &= (seen.most_changed <= np.array(arities)[:, None]).all(axis=0)

    keep = usable[owner]
    views, tables = _select(keep, views, tables)
    alike = likeness(views, is_dynamic[owner[keep]], tables, bounds)
    usable &= ~dominated(pool, views, alike.classes, changing[keep])
    rest = usable[owner[keep]]
    views, tables = _select(rest, views, tables)
    alike = Likeness(list(compress(alike.classes, rest)), list(compress(alike.symmetric, rest)))
    preconditions, effects = preconditions[..., usable[owner]], effects[..., usable[owner]]

    # An effect that never changes anything can be struck out, unless it is the schema's only one, or it
    # is an add that undoes a delete when two arguments are equal.
    becomes = observations.all_changes(views, labels, tables)
    becomes[1] |= becomes[0] & bounds.repeated_arguments
    effects &= becomes | idle[:, None]

    offered = preconditions.sum(axis=0) + effects.sum(axis=0)
    scopes = np.array(arities, float)[:, None] ** np.array([view.rank for view in views])
    limits.check("max_pool", int((offered * scopes).sum()), "the number of literals", LITERALS_PER_PREDICATE)
    actions = tuple(
        _action(label, arities[a], views, alike, preconditions[:, a], effects[:, a], bounds)
        for a, label in enumerate(labels)
    )
    renumbered = (np.cumsum(usable) - 1).tolist()
    return Task(
        predicates=tuple(replace(pool[p], static=not is_dynamic[p]) for p in np.flatnonzero(usable).tolist()),
        constants=tuple(constants),
        views=tuple(replace(view, predicate=renumbered[view.predicate]) for view in views),
        actions=actions,
        tables=tuple(tables),
        bounds=bounds,
    )


def _select(keep: Bools, views: Sequence[View], tables: Sequence[Tables]) -> tuple[list[View], list[Tables]]:
    return list(compress(views, keep.tolist())), [part.select(keep) for part in tables]


def _may_change_nothing(label: str, all_tables: Sequence[Tables], bounds: Bounds) -> bool:
    """Whether C1 allows the two ends of every transition with this label to look alike."""
    for tables in all_tables:
        instance = tables.valuation.instance
        edges = instance.transitions(label)
        apart = instance.expanded[edges.target]
        if bounds.separate == "goals":
            apart = apart & (instance.goals[edges.source] != instance.goals[edges.target])
        if apart.any():
            return False
    return True


def _max_arity(label: str, all_tables: Sequence[Tables], bounds: Bounds, trust_transitions: bool) -> int:
    """An action that occurs in an instance finds objects for all its parameters there."""
    sizes = [len(tables.free) for tables in all_tables if label in tables.valuation.instance.edges]
    objects = min(sizes) if trust_transitions else max(len(tables.free) for tables in all_tables)
    return bounds.max_arity if bounds.repeated_arguments and objects else min(bounds.max_arity, objects)


def _action(
    label: str,
    arity: int,
    views: Sequence[View],
    alike: Likeness,
    preconditions: Bools,
    effects: Bools,
    bounds: Bounds,
) -> Action:
    checkpoint()
    parameters = range(arity)
    top = max((view.rank for view in views), default=0)
    scopes = [
        list(
            product(parameters, repeat=rank) if bounds.repeated_arguments else permutations(parameters, rank)
        )
        for rank in RANKS[: top + 1]
    ]
    rising = [[scope for scope in group if list(scope) == sorted(scope)] for group in scopes]
    # Of two preconditions that use one predicate to say the same thing, one is enough.
    first: dict[tuple[int, int], int] = {}
    conditions = [
        Candidate(v, scope, bool(sign))
        for v, sign in np.argwhere(preconditions.T).tolist()
        if first.setdefault((views[v].predicate, alike.classes[v]), v) == v
        for scope in (rising if alike.symmetric[v] else scopes)[views[v].rank]
    ]
    changes = [
        Candidate(v, scope, bool(sign))
        for v, sign in np.argwhere(effects.T).tolist()
        for scope in scopes[views[v].rank]
    ]
    return Action(label, arity, tuple(conditions), tuple(changes))

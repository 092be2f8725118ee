"""Building the task from a pool, leaving out what no optimum needs. Each rule says why that is safe."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress, permutations, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.pool.constants import locate
from gsl.pool.valuation import Valuation
from gsl.running.clock import checkpoint
from gsl.running.limits import LITERALS_PER_PREDICATE, Limits
from gsl.task import observations
from gsl.task.dominance import Likeness, dominated, likeness
from gsl.task.model import Action, Candidate, Task
from gsl.task.views import Tables, View, make_views
from gsl.values.domains import Constant, Predicate
from gsl.values.models import Bounds

_FALSE, _TRUE = 0, 1  # a literal's sign, as an index


@dataclass(frozen=True, eq=False)
class _Offer:
    """The views that are left, and the literals over them that each label may still use."""

    views: list[View]
    tables: list[Tables]  # by instance
    changing: Bools  # [views]
    preconditions: Bools  # [signs, labels, views]
    effects: Bools  # [signs, labels, views]

    @property
    def owner(self) -> Ints:
        """[views]: the predicate of each."""
        return np.array([view.predicate for view in self.views], np.int64)

    def only(self, keep: Bools) -> "_Offer":
        views, tables = list(compress(self.views, keep.tolist())), [t.select(keep) for t in self.tables]
        return _Offer(
            views, tables, self.changing[keep], self.preconditions[..., keep], self.effects[..., keep]
        )


def build_task(
    pool: Sequence[Predicate],
    valuations: Sequence[Valuation],
    constants: Sequence[Constant],
    bounds: Bounds,
    limits: Limits,
    trust_transitions: bool = True,
    required: Collection[str] = (),
) -> Task:
    """The task over what is left of the pool. Every solution is to use the `required` predicates.

    Without `trust_transitions`, no transition rules anything out, so all blame falls on constraints.
    """
    labels = sorted({label for valuation in valuations for label in valuation.instance.edges})
    objects = [locate(constants, valuation.instance) for valuation in valuations]
    views, tables = make_views(pool, valuations, objects, bounds.repeated_arguments)
    idle = np.array([_may_change_nothing(label, tables, bounds) for label in labels])
    arities = {label: _max_arity(label, tables, bounds, trust_transitions) for label in labels}
    needed = np.array([predicate.name in required for predicate in pool], np.bool_)

    offer, is_dynamic = _informative(views, tables, len(pool), idle, bounds)
    usable = np.ones(len(pool), np.bool_)
    if trust_transitions:
        offer, usable = _fitting_transitions(offer, len(pool), arities, bounds)
    offer = offer.only((usable := usable | needed)[offer.owner])

    alike = likeness(offer.views, is_dynamic[offer.owner], offer.tables, bounds)
    usable &= ~dominated(pool, offer.views, alike.classes, offer.changing) | needed
    rest = usable[offer.owner]
    offer = offer.only(rest)
    alike = Likeness(list(compress(alike.classes, rest)), list(compress(alike.symmetric, rest)))
    offer = _with_effects_that_change(offer, labels, idle, bounds)

    limits.check("max_pool", _size(offer, arities, bounds), "the number of literals", LITERALS_PER_PREDICATE)
    renumbered = (np.cumsum(usable) - 1).tolist()
    return Task(
        predicates=tuple(replace(pool[p], static=not is_dynamic[p]) for p in np.flatnonzero(usable).tolist()),
        constants=tuple(constants),
        views=tuple(replace(view, predicate=renumbered[view.predicate]) for view in offer.views),
        actions=tuple(
            _action(a, label, arities[label], offer, alike, bounds) for a, label in enumerate(labels)
        ),
        tables=tuple(offer.tables),
        bounds=bounds,
        required=tuple(renumbered[p] for p in np.flatnonzero(needed).tolist()),
    )


def _informative(
    views: list[View], tables: list[Tables], predicates: int, idle: Bools, bounds: Bounds
) -> tuple[_Offer, Bools]:
    """The literals over views that vary, and which predicates are dynamic.

    A view with one value everywhere is a precondition that never or always fails, and an effect that
    changes nothing. Only a schema that must have an effect and has nothing to change could want one.
    """
    values = observations.observed_values(views, tables)
    owner = np.array([view.predicate for view in views], np.int64)
    is_dynamic = np.bincount(owner, values.dynamic, predicates) > 0
    varies = values.ever_true & values.ever_false
    preconditions = np.ones((2, len(idle), len(views)), np.bool_) & varies
    preconditions[_FALSE] &= bounds.negative_preconditions
    effects = np.ones_like(preconditions) & is_dynamic[owner]
    offer = _Offer(views, tables, values.dynamic, preconditions, effects)
    return offer.only(varies | (idle.any() & is_dynamic[owner])), is_dynamic


def _fitting_transitions(
    offer: _Offer, predicates: int, arities: dict[str, int], bounds: Bounds
) -> tuple[_Offer, Bools]:
    """The literals that transitions leave possible, and the predicates that effects can keep up with.

    What more states show than may be outliers, some state shows that is none.
    """
    excusable = bounds.outliers
    seen = observations.tally(offer.views, predicates, arities, offer.tables, apart=excusable > 0)
    preconditions, effects = offer.preconditions.copy(), offer.effects.copy()
    if bounds.max_schemas == 1:
        # A precondition holds of some objects in every source. Likewise an effect in every target, except
        # for a delete that the same action adds back.
        preconditions &= seen.fails_before <= excusable
        effects[_TRUE] &= seen.fails_after[_TRUE] <= excusable
        effects[_FALSE] &= (seen.fails_after[_FALSE] <= excusable) | bounds.repeated_arguments
    # Each change of a used predicate is an effect, and so is over constants and arguments.
    usable = np.asarray((seen.too_many <= excusable).all(axis=0))
    usable[offer.owner[((seen.becomes > excusable) & ~effects).any(axis=(0, 1))]] = False
    return replace(offer, preconditions=preconditions, effects=effects), usable


def _with_effects_that_change(offer: _Offer, labels: Sequence[str], idle: Bools, bounds: Bounds) -> _Offer:
    """An effect that never changes anything can be struck out.

    That is unless it is the schema's only one, or an add that undoes a delete when two arguments are equal.
    """
    becomes = observations.all_changes(offer.views, labels, offer.tables)
    becomes[_TRUE] |= becomes[_FALSE] & bounds.repeated_arguments
    return replace(offer, effects=offer.effects & (becomes | idle[:, None]))


def _size(offer: _Offer, arities: dict[str, int], bounds: Bounds) -> int:
    """About how many literals there are to choose from."""
    signs = offer.preconditions.sum(axis=0) + offer.effects.sum(axis=0)
    scopes = np.array(list(arities.values()), float)[:, None] ** np.array([view.rank for view in offer.views])
    return int((signs * scopes).sum()) * bounds.max_schemas


def _may_change_nothing(label: str, all_tables: Sequence[Tables], bounds: Bounds) -> bool:
    """Whether C1 allows some schema of the label to have only transitions whose two ends look alike."""
    alike, apart = False, 0
    for tables in all_tables:
        instance = tables.valuation.instance
        edges = instance.transitions(label)
        told = instance.expanded[edges.target]
        if bounds.separate == "goals":
            told = told & (instance.goals[edges.source] != instance.goals[edges.target])
        alike, apart = alike or not told.all(), apart + int(np.count_nonzero(np.bincount(edges.source[told])))
    return alike and (bounds.max_schemas > 1 or bool(apart <= bounds.outliers))


def _max_arity(label: str, all_tables: Sequence[Tables], bounds: Bounds, trust_transitions: bool) -> int:
    """An action that occurs in an instance finds objects for all its parameters there."""
    sizes = [len(tables.free) for tables in all_tables if label in tables.valuation.instance.edges]
    if not trust_transitions:
        objects = max(len(tables.free) for tables in all_tables)
    else:
        objects = min(sizes) if bounds.max_schemas == 1 and not bounds.outliers else max(sizes)
    return bounds.max_arity if bounds.repeated_arguments and objects else min(bounds.max_arity, objects)


def _action(number: int, label: str, arity: int, offer: _Offer, alike: Likeness, bounds: Bounds) -> Action:
    checkpoint()
    views, parameters = offer.views, range(arity)
    scopes = [
        list(
            product(parameters, repeat=rank) if bounds.repeated_arguments else permutations(parameters, rank)
        )
        for rank in range(1 + max((view.rank for view in views), default=0))
    ]
    rising = [[scope for scope in group if list(scope) == sorted(scope)] for group in scopes]
    # Of two preconditions that use one predicate to say the same thing, one is enough.
    first: dict[tuple[int, int], int] = {}
    conditions = [
        Candidate(v, scope, bool(sign))
        for v, sign in np.argwhere(offer.preconditions[:, number].T).tolist()
        if first.setdefault((views[v].predicate, alike.classes[v]), v) == v
        for scope in (rising if alike.symmetric[v] else scopes)[views[v].rank]
    ]
    changes = [
        Candidate(v, scope, bool(sign))
        for v, sign in np.argwhere(offer.effects[:, number].T).tolist()
        for scope in scopes[views[v].rank]
    ]
    return Action(label, arity, tuple(conditions), tuple(changes))

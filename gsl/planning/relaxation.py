"""What a task could reach if no action undid anything: the delete relaxation (Bonet and Geffner, 2001)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from gsl.planning.state_space import changed_by
from gsl.planning.tasks import Task, vocabulary
from gsl.running.limits import Limits
from gsl.semantics.join import Bindings, column, holds, pieces
from gsl.semantics.rationals import EXACT
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.semantics.tables import numbered
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal, all_of, negation
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Comparison, Fluent, Product, Sum

_START = Bindings.of(np.zeros(1, np.int64))


def unreachable(task: Task, limits: Limits) -> list[Condition]:
    """Return the parts of the goal that stay false even if no action undoes anything."""
    changing = changed_by(task.schemas)
    states, atoms, deleted = _fixpoint(task, limits)

    def is_out_of_reach(part: Condition) -> bool:
        if part.variables or not part.literals or part.literals[0].predicate not in changing:
            return not holds(states, _relaxed(part, changing), _START)[0]
        literal = part.literals[0]
        atom = literal.predicate, literal.args
        return atom not in atoms if literal.positive else atom in task.start.atoms and atom not in deleted

    return [part for part in task.goal.conjuncts() if is_out_of_reach(part)]


def has_plain_updates(task: Task, limits: Limits) -> bool:
    """Tell whether no action can compute with an undefined number, or change one number twice.

    Planners disagree about what such an action does. The task is exact, and assigns no number.
    """
    changing, states = changed_by(task.schemas), _fixpoint(task, limits)[0]
    for schema in task.schemas:
        updates = [update for effect in schema.all_effects for update in effect.updates]
        tested = [fluent for one in schema.precondition.comparisons for fluent in one.term.fluents]
        possible = all_of([_relaxed(_applicability(schema), changing), _defined(tested)])
        used = [fluent for update in updates for fluent in (update.fluent, *update.value.fluents)]
        faults = [negation(_defined(used))]
        for one, other in combinations((update.fluent for update in updates), 2):
            if one.function == other.function:
                pairs = zip(one.args, other.args, strict=True)
                faults.append(Condition(tuple(Literal(EQUALS, pair) for pair in pairs)))
        if updates and any(holds(states, all_of([possible, fault]), _START)[0] for fault in faults):
            return False
    return True


def _defined(fluents: Sequence[Fluent]) -> Condition:
    nothing = Sum(tuple(Product(0.0, (fluent,)) for fluent in fluents))
    return EXACT.condition(Condition(comparisons=(Comparison(nothing),)))


def _applicability(schema: Schema) -> Condition:
    """Return the condition that some action of the schema is applicable."""
    return replace(schema.precondition, variables=(*range(schema.arity), *schema.precondition.variables))


def _fixpoint(task: Task, limits: Limits) -> tuple[States, set[Atom], set[Atom]]:
    """Return a state that has every atom within reach, those atoms, and the ones that may be deleted."""
    changing, constants = changed_by(task.schemas), names_in(task.schemas)
    rules = [
        (_relaxed(body, changing), heads)
        for schema in task.schemas
        for body, heads in _rules(schema.all_effects, _applicability(schema))
    ]
    atoms, deleted, size = set(task.start.atoms), set[Atom](), -1
    while len(atoms) > size:
        size = len(atoms)
        limits.check("max_ground_actions", size, "the number of atoms that can be reached")
        states = States.of_scenes([replace(task.start, atoms=frozenset(atoms))], constants)
        for body, heads in rules:
            for rows in pieces(states, body, _START):
                for head in heads:
                    (atoms if head.positive else deleted).update(_ground(states, head, rows))
    return states, atoms, deleted


def _rules(effects: Sequence[Effect], under: Condition) -> Iterator[tuple[Condition, tuple[Literal, ...]]]:
    """Each effect's literals, with all that must hold for them."""
    for effect in effects:
        # Its variables may have the numbers of the precondition's own, at any depth.
        first = 1 + max((t for t in under.terms | effect.terms if isinstance(t, int)), default=0)
        effect = effect.substituted({v: first + v for v in effect.condition.variables})
        whole = all_of([under, effect.condition])
        if effect.literals:
            yield whole, effect.literals
        for outcome in effect.outcomes:
            yield from _rules(outcome.effects, whole)


def _relaxed(condition: Condition, changing: frozenset[str]) -> Condition:
    """Without the parts that more atoms could make false, and those about numbers that change."""
    parts = replace(condition, variables=()).conjuncts()
    kept = (x for x in parts if changing.isdisjoint(vocabulary(x)) or (x.literals and x.literals[0].positive))
    return replace(all_of(kept), variables=condition.variables)


def _ground(states: States, literal: Literal, rows: Bindings) -> Iterator[Atom]:
    args = np.empty((len(rows), len(literal.args)), np.int64)
    for place, term in enumerate(literal.args):
        args[:, place] = column(states, term, rows)
    return (states.atom(literal.predicate, row) for row in args[numbered(args)[0]].tolist())

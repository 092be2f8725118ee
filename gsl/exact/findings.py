"""Telling a set of conflicting constraints in the user's own names."""

from collections.abc import Iterator, Sequence

from gsl.running.errors import counted, listing
from gsl.task.model import Constraint, Distinct, NoOtherAction, Produces, Task
from gsl.values.atoms import Atom, quote
from gsl.values.explanations import Finding
from gsl.values.graphs import Dataset, Instance


def _instance(task: Task, constraint: Constraint) -> Instance:
    return task.tables[constraint.instance].valuation.instance


def about(
    data: Dataset, instance: Instance, kind: str, text: str, states: Sequence[int], action: str | None = None
) -> Finding:
    """`text` has a {} for each state, and {action}."""
    names = tuple(instance.states[state] for state in states)
    text = text.format(*map(quote, names), action=quote(action or ""))
    return Finding(kind, f"{data.short_name(instance)}: {text}", instance.name, names, action)


def requirements(data: Dataset, task: Task, conflict: Sequence[Constraint]) -> tuple[Finding, ...]:
    return tuple(dict.fromkeys(_requirement(data, task, constraint) for constraint in conflict))


def _requirement(data: Dataset, task: Task, constraint: Constraint) -> Finding:
    instance = _instance(task, constraint)
    if isinstance(constraint, Distinct):
        return about(
            data, instance, "distinct", "states {} and {} differ", (constraint.first, constraint.second)
        )
    label = task.actions[constraint.action].label
    if isinstance(constraint, Produces):
        text = "{action} leads from state {} to state {}"
        return about(data, instance, "transition", text, (constraint.source, constraint.target), label)
    count = int(instance.transitions(label).leaving(constraint.state).count.sum())
    amount = f"only {counted(count, '{action} transition')}" if count else "no {action} transition"
    return about(data, instance, "no-transition", f"state {{}} has {amount}", (constraint.state,), label)


def causes(data: Dataset, task: Task, conflict: Sequence[Constraint]) -> Iterator[Finding]:
    """The patterns in a conflict that have a plain reading."""
    for constraint in conflict:
        instance = _instance(task, constraint)
        match constraint:
            case Distinct(number, first, second) if not task.distinguishing(number, first, second):
                text = "states {} and {} look alike to every usable predicate"
                yield about(data, instance, "alike", text, (first, second))
            case Produces(_, source, action, target) if (
                len(moved := _moved(task, constraint)) > task.bounds.max_arity
            ):
                names = listing(map(quote, moved)).replace("{", "{{").replace("}", "}}")
                text = (
                    f"the {{action}} transition from state {{}} to state {{}} changes "
                    f"{counted(len(moved), 'object')} ({names}), "
                    f"and the arity bound is {task.bounds.max_arity}"
                )
                yield about(data, instance, "arity", text, (source, target), task.actions[action].label)
            case NoOtherAction(_, state) if not any(
                len(e.leaving(state).source) for e in instance.edges.values()
            ):
                text = "state {} has no transitions: it looks unexpanded but is not marked as frontier"
                yield about(data, instance, "unexpanded", text, (state,))
    for action in sorted({c.action for c in conflict if not isinstance(c, Distinct)}):
        own = [c for c in conflict if not isinstance(c, Distinct) and c.action == action]
        places = ((_instance(task, c), c.source if isinstance(c, Produces) else c.state) for c in own)
        states = dict.fromkeys(f"{quote(i.states[state])} of {data.short_name(i)}" for i, state in places)
        label = task.actions[action].label
        text = f"the transitions of {quote(label)} in these states fit no single schema: {listing(states)}"
        if any(not isinstance(c, Distinct) and c.action != action for c in conflict):
            text += " (with predicates that also suit the other actions)"
        yield Finding("no-schema", text, action=label)


def _moved(task: Task, transition: Produces) -> list[str]:
    """The objects, constants aside, of the scene's atoms that the transition changes."""
    instance, free = _instance(task, transition), task.tables[transition.instance].free
    changed: frozenset[Atom] = (
        instance.scene(transition.source).atoms ^ instance.scene(transition.target).atoms
    )
    return sorted({name for atom in changed for name in atom.args} & {instance.objects[o] for o in free})

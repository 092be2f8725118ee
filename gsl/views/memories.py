"""Keeping track of memories: through one action, and through whole logs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsl.bits import column, scatter
from gsl.running.clock import checkpoint
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Literal
from gsl.values.graphs import Dataset, Instance
from gsl.values.memories import Memory, Trigger
from gsl.views.logs import over_states, with_atoms

Remembered = frozenset[Atom]  # the atoms of the memories that are true


def after(
    memories: Sequence[Memory], known: Remembered, action: Atom, is_seen: bool, shows: Callable[[Atom], bool]
) -> Remembered:
    """Return the memories after an action.

    `is_seen` says whether it changed the scene, and `shows` whether the scene before it had an atom.
    """

    def holds(literal: Literal) -> bool:
        """Say whether a guard held before the action."""
        args = tuple(action.args[term] if isinstance(term, int) else term for term in literal.args)
        atom = Atom(literal.predicate, args)
        is_true = args[0] == args[1] if literal.predicate == EQUALS else atom in known or shows(atom)
        return is_true == literal.positive

    changes: dict[str, set[Atom]] = {"flip": set(), "clear": set(), "set": set()}
    for memory in memories:
        for trigger in memory.triggers:
            is_fired = trigger.label == action.predicate and (is_seen or not trigger.if_seen)
            if is_fired and _fits(trigger, action) and all(map(holds, trigger.guard)):
                changes[trigger.change].update(_atoms(memory, trigger, action, known))
    return (known ^ changes["flip"]) - changes["clear"] | changes["set"]


def _fits(trigger: Trigger, action: Atom) -> bool:
    """Say whether the action names all the arguments that the trigger needs."""
    terms = (*trigger.places, *(term for literal in trigger.guard for term in literal.args))
    return all(term < len(action.args) for term in terms if isinstance(term, int))


def _atoms(memory: Memory, trigger: Trigger, action: Atom, known: Remembered) -> Iterator[Atom]:
    """Yield the atoms that a trigger changes. Where it stands for every object, they are the true ones."""
    args = [None if place is None else action.args[place] for place in trigger.places]
    if None not in args:
        yield Atom(memory.name, tuple(map(str, args)))
        return
    for atom in (atom for atom in known if atom.predicate == memory.name):
        if all(wanted in (None, own) for wanted, own in zip(args, atom.args, strict=True)):
            yield atom


def history(instance: Instance, memories: Sequence[Memory]) -> list[tuple[Remembered, Remembered]]:
    """Return the memories before and after each entry of a log. All are false when a run begins."""
    log = instance.log
    assert log is not None
    guards = {literal.predicate for own in memories for trigger in own.triggers for literal in trigger.guard}
    truth = {
        atom: bits
        for name in guards & instance.relations.keys()
        for atom, bits in zip(instance.atoms(name), instance.relations[name].bits, strict=True)
    }

    def shows(state: int, atom: Atom) -> bool:
        """Say whether a state has an atom."""
        return atom in truth and bool(column(truth[atom], state))

    found, known, is_seen = [], Remembered(), ~log.refused
    for entry, source in enumerate(log.source.tolist()):
        checkpoint()
        known = before = known if log.continues[entry] else Remembered()
        if not log.failed[entry]:
            action = Atom(log.labels[log.label[entry]], tuple(instance.objects[o] for o in log.given(entry)))
            known = after(memories, before, action, bool(is_seen[entry]), partial(shows, source))
        found.append((before, known))
    return found


def with_memories(data: Dataset, memories: Sequence[Memory]) -> Dataset:
    """Return the logs with the memories in their scenes, as if those had shown them."""
    if not memories:
        return data
    return Dataset(_with_memories(own, memories) if own.log else own for own in data.instances)


def _with_memories(instance: Instance, memories: Sequence[Memory]) -> Instance:
    """Give each state of a log a twin for each way that the memories were in it."""
    log, states = instance.log, dict[tuple[int, Remembered], int]()
    assert log is not None
    ends = zip(log.source.tolist(), log.target.tolist(), history(instance, memories), strict=True)
    pairs = [
        (states.setdefault((source, old), len(states)), states.setdefault((target, new), len(states)))
        for source, target, (old, new) in ends
    ]
    source, target = np.array(pairs, np.int64).T
    twins = over_states(
        instance, np.array([state for state, _ in states]), replace(log, source=source, target=target)
    )
    atoms: dict[Atom, int] = {}
    true = [
        (atoms.setdefault(atom, len(atoms)), n) for n, (_, own) in enumerate(states) for atom in sorted(own)
    ]
    rows, columns = np.array(true, np.int64).reshape(-1, 2).T
    return with_atoms(twins, list(atoms), scatter(rows, columns, len(atoms), len(states)))

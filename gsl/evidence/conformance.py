"""Checking that logs agree with each other, and with a signature. PDDL knows no letter case."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gsl.bits import Bits, at_states, first_equal, full, pack, transpose
from gsl.evidence.normalise import with_values
from gsl.running.errors import (
    InputError,
    counted,
    excerpt,
    located,
    printable,
    suggestion,
    unexpected,
)
from gsl.values.expressions import primitive
from gsl.values.graphs import Dataset, Instance, Relation
from gsl.values.logs import NO_OBJECT
from gsl.values.signatures import Signature

T = TypeVar("T")


def in_spelling_of(signature: Signature, instance: Instance) -> Instance:
    """With the signature's spelling of each predicate, constant and action that differs only in case."""
    log = instance.log
    return replace(
        instance,
        objects=_spelled(instance.objects, signature.constants),
        relations=_respelled(instance.relations, signature.arities),
        unknown=_respelled(instance.unknown, signature.arities),
        denied=None if instance.denied is None else _respelled(instance.denied, signature.arities),
        numbers=_respelled(instance.numbers, signature.functions),
        edges=_respelled(instance.edges, signature.actions),
        log=None if log is None else replace(log, labels=_spelled(log.labels, signature.actions)),
    )


def _spelled(names: Collection[str], known: Collection[str]) -> tuple[str, ...]:
    lowered = Counter(name.lower() for name in names)
    return tuple(
        name.lower() if name.lower() in known and lowered[name.lower()] == 1 else name for name in names
    )


def _respelled(by_name: Mapping[str, T], known: Collection[str]) -> dict[str, T]:
    return dict(zip(_spelled(by_name, known), by_name.values(), strict=True))


def with_functions_of(signature: Signature, instance: Instance) -> Instance:
    """Without the numbers that the signature lacks, such as the costs of actions."""
    instance = _with_truth_values(signature, instance)
    kept = {name: quantity for name, quantity in instance.numbers.items() if name in signature.functions}
    if len(kept) == len(instance.numbers):
        return instance
    if (log := instance.log) is not None:  # states that only those told apart are now one
        count, tables = len(instance.states), (instance.relations, instance.unknown, instance.denied or {})
        bits = np.concatenate([full(count)[None], *(r.bits for table in tables for r in table.values())])
        values = np.concatenate([np.zeros((0, count)), *(quantity.values for quantity in kept.values())])
        twin = first_equal(with_values(transpose(bits, count), values))
        log = replace(log, source=twin[log.source], target=twin[log.target])
    return replace(instance, numbers=kept, log=log)


def _with_truth_values(signature: Signature, instance: Instance) -> Instance:
    """A number that is 0 or 1 throughout is an atom if the signature has it as a predicate."""
    relations, numbers = dict(instance.relations), dict(instance.numbers)
    for name, quantity in instance.numbers.items():
        if name.lower() in signature.predicates and name not in signature.functions:
            if not np.isin(np.nan_to_num(quantity.values), (0, 1)).all():
                problem = f"expected {excerpt(name)} to be a predicate as in the signature, found a number"
                raise located(instance.name, InputError(problem))
            true = numbers.pop(name).values == 1
            if (somewhere := true.any(axis=1)).any():
                relations[name.lower()] = Relation(quantity.args[somewhere], pack(true[somewhere]))
    return replace(instance, relations=relations, numbers=numbers)


def check_arguments(data: Dataset) -> None:
    """Refuse an action with other numbers of arguments in different logs. Any log may give none."""
    first: dict[str, tuple[int, Instance]] = {}
    for instance in sorted(data.instances, key=lambda instance: instance.name):
        if (log := instance.log) is None:
            continue
        for entry in np.unique(log.label, return_index=True)[1].tolist():
            label, given = log.labels[log.label[entry]], len(log.given(entry))
            wanted, other = first.setdefault(label, (given, instance)) if given else (0, instance)
            if given != wanted:
                problem = f"expected action {excerpt(label)} to keep its {counted(wanted, 'argument')}, "
                problem += f"as in {printable(other.name)}, found {given}"
                raise located(f"{instance.name}: step {log.number[entry]}", InputError(problem))


def check_vocabulary(signature: Signature, instance: Instance) -> None:
    """Refuse an action or a predicate that the signature lacks, or has with another number of arguments."""
    for name in (*signature.predicates, *signature.types):
        if primitive(name, 1).text != name:
            raise unexpected("a PDDL name, with no comma, quote or square bracket, in the signature", name)
    for name, relation in instance.relations.items():
        if name.lower() in signature.functions and name not in signature.arities:
            expected = f"expected {excerpt(name)} to be a number as in the signature"
            raise located(instance.name, InputError(f"{expected}, found only atoms or truth values"))
        if signature.arities.get(name) != relation.arity:
            problem = _problem(
                "predicate", name, relation.arity, signature.arities.get(name), signature.predicates
            )
            raise located(f"{instance.name}: {_first_place(instance, relation.bits)}", problem)
    for name, quantity in instance.numbers.items():
        if name in signature.functions and (wanted_arity := len(signature.functions[name])) != quantity.arity:
            raise located(instance.name, _problem("function", name, quantity.arity, wanted_arity, ()))
    log = instance.log
    for number, label in enumerate(instance.labels):
        wanted = len(signature.actions[label]) if label in signature.actions else None
        if log is None:
            place, given = f"state {instance.states[instance.edges[label].source[0]]}", 0
        elif len(entries := np.flatnonzero(log.label == number)):
            place, given = (
                f"step {log.number[entries[0]]}",
                int((log.arguments[entries[0]] != NO_OBJECT).sum()),
            )
        else:
            continue
        if wanted is None or given > wanted:
            raise located(
                f"{instance.name}: {place}", _problem("action", label, given, wanted, signature.actions)
            )


def _problem(kind: str, name: str, found: int, wanted: int | None, known: Iterable[str]) -> InputError:
    if wanted is None:
        return InputError(
            f"expected a name from the signature, found the {kind} {excerpt(name)}{suggestion(name, known)}"
        )
    return InputError(
        f"expected the {kind} {excerpt(name)} to have {counted(wanted, 'argument')} as in the signature, "
        f"found {found}"
    )


def _first_place(instance: Instance, bits: Bits) -> str:
    somewhere = np.bitwise_or.reduce(bits, axis=0)[None]
    if (log := instance.log) is None:
        return f"state {instance.states[int(at_states(somewhere, np.arange(len(instance.states))).argmax())]}"
    numbers = [
        log.number[at_states(somewhere, ends)[0]] + later
        for later, ends in enumerate((log.source, log.target))
    ]
    return f"step {np.concatenate(numbers).min(initial=log.number.max(initial=0) + 1)}"

"""Conformance: whether some start lets each run of a log of actions alone happen in a STRIPS model."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, counted, listing, printable
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Domain, Schema
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.verdict import Failure, Verdict


class Value(NamedTuple):
    """What a run shows of an atom, and the entry that shows it."""

    holds: bool
    step: int
    action: Atom
    is_effect: bool  # False if the entry only needed the value


class _Refusal(NamedTuple):
    """An entry that failed, with the values of the start that would each explain it."""

    failure: Failure
    reasons: list[tuple[Atom, bool]]


@dataclass
class Run:
    """What the actions of one run imply. After a step that cannot happen, it goes on as if it had."""

    values: dict[Atom, Value] = field(default_factory=dict)  # now
    start: dict[Atom, bool] = field(default_factory=dict)
    blurred: set[str] = field(default_factory=set)  # predicates that changed for objects that the log omits
    failures: list[Failure] = field(default_factory=list)
    refusals: list[_Refusal] = field(default_factory=list)


def conformance(domain: Domain, data: Dataset) -> Verdict:
    """Check every run. The verdict has the first failure of each run that has any."""
    failures, misfits = [], 0
    for instance in data.instances:
        for run in runs(domain, instance):
            failures += run.failures[:1]
            misfits += len({failure.step for failure in run.failures})
    count = data.transition_count
    return Verdict(tuple(failures), len(data.instances), 0, count, count, count - misfits)


def loose_labels(domain: Domain, data: Dataset) -> list[str]:
    """Return the labels that are checked only in part, since the log does not say which action was taken."""
    given = {action.predicate: len(action.args) for i in data.instances for action in actions(i)}
    return [
        label
        for label, count in given.items()
        if len(domain.schemas_of(label)) > 1 or any(own.arity > count for own in domain.schemas_of(label))
    ]


def actions(instance: Instance) -> Iterator[Atom]:
    """Yield the action of each entry."""
    log = instance.log
    assert log is not None
    for label, row in zip(log.label.tolist(), log.arguments.tolist(), strict=True):
        yield Atom(log.labels[label], tuple(instance.objects[own] for own in row if own >= 0))


def runs(domain: Domain, instance: Instance) -> Iterator[Run]:
    """Follow each run of a log, from a start of which nothing is known."""
    if not domain.is_strips:
        labels = listing(dict.fromkeys(quote(own.label) for own in domain.schemas if not own.is_strips))
        raise InputError(f"expected a STRIPS model for a log of actions alone, found more in {labels}")
    log = instance.log
    assert log is not None
    schemas: dict[str, list[Schema]] = defaultdict(list)
    for schema in domain.schemas:
        schemas[schema.label].append(schema)
    run = Run()
    for entry, action in enumerate(actions(instance)):
        checkpoint()
        if entry and not log.continues[entry]:
            yield _finished(run)
            run = Run()
        own = schemas[action.predicate]
        if own and len(action.args) > max(schema.arity for schema in own):
            raise InputError(
                f"{printable(instance.name)}: expected {quote(action.predicate)} to have "
                f"{counted(own[0].arity, 'argument')} as in the model, found {action}"
            )
        blank = Failure("impossible", instance.name, "", *action, step=int(log.number[entry]))
        if log.failed[entry]:
            _refuse(run, own, action, replace(blank, kind="refusal"))
        elif own:
            _take(run, own, action, blank)
        else:
            run.failures.append(blank)
    yield _finished(run)


def _ground(literals: Sequence[Literal], action: Atom) -> list[tuple[Atom, bool]]:
    """Return the literals whose objects the action names, each as an atom and a value."""
    given, found = action.args, []
    for literal in literals:
        if all(isinstance(term, str) or term < len(given) for term in literal.args):
            objects = tuple(term if isinstance(term, str) else given[term] for term in literal.args)
            found.append((Atom(literal.predicate, objects), literal.positive))
    return found


def _obstacle(run: Run, needs: Sequence[tuple[Atom, bool]]) -> tuple[Atom, bool] | None:
    """Return the first precondition that is known to be false, or that an earlier one contradicts."""
    asked: dict[Atom, bool] = {}
    for atom, wanted in needs:
        if atom.predicate == EQUALS:
            holds = atom.args[0] == atom.args[1]
        else:
            holds = run.values[atom].holds if atom in run.values else asked.setdefault(atom, wanted)
        if holds != wanted:
            return atom, wanted
    return None


def _take(run: Run, schemas: Sequence[Schema], action: Atom, blank: Failure) -> None:
    """Follow one step. Where several schemas may have been taken, keep only what they agree on."""
    assert blank.step is not None
    needs = [_ground(schema.preconditions, action) for schema in schemas]
    obstacles = [_obstacle(run, own) for own in needs]
    possible = [number for number, obstacle in enumerate(obstacles) if obstacle is None]
    if not possible and obstacles[0] is not None:
        atom, wanted = obstacles[0]
        failure = replace(blank, memory=str(atom), needed=wanted)
        if atom in run.values:
            _, step, cause, is_effect = run.values[atom]
            failure = replace(failure, set_at=step, set_by=str(cause), was_changed=is_effect)
        run.failures.append(failure)
    first, *others = possible or [0]
    for atom, wanted in needs[first]:
        if atom.predicate == EQUALS or any((atom, wanted) not in needs[other] for other in others):
            continue
        if atom not in run.values and atom.predicate not in run.blurred:
            run.start[atom] = wanted
        if atom not in run.values or run.values[atom].holds != wanted:
            run.values[atom] = Value(wanted, blank.step, action, False)
    shared = [x for x in schemas[first].effects if all(x in schemas[other].effects for other in others)]
    certain = _ground(shared, action)
    for atom, holds in sorted(certain, key=lambda effect: effect[1]):
        run.values[atom] = Value(holds, blank.step, action, True)
    if others or len(certain) < len(shared):
        for literal in (x for number in (first, *others) for x in schemas[number].effects):
            if literal not in shared or not _ground([literal], action):
                _blur(run, literal, action, certain)


def _blur(run: Run, effect: Literal, action: Atom, certain: Sequence[tuple[Atom, bool]]) -> None:
    """Forget the values that an effect may have changed."""
    run.blurred.add(effect.predicate)
    given = dict[object, str](enumerate(action.args))
    objects = [term if isinstance(term, str) else given.get(term) for term in effect.args]
    for atom, value in list(run.values.items()):
        may_differ = atom.predicate == effect.predicate and value.holds != effect.positive
        matches = all(one in (None, other) for one, other in zip(objects, atom.args, strict=False))
        if may_differ and matches and (atom, True) not in certain:
            del run.values[atom]


def _refuse(run: Run, schemas: Sequence[Schema], action: Atom, failure: Failure) -> None:
    """Note what the start must be like for an entry to fail."""
    for schema in schemas:
        needs = _ground(schema.preconditions, action)
        if len(needs) == len(schema.preconditions) and _obstacle(run, needs) is None:
            unknown = [
                (atom, not x) for atom, x in needs if atom not in run.values and atom.predicate != EQUALS
            ]
            if all(atom.predicate not in run.blurred for atom, _ in unknown):
                run.refusals.append(_Refusal(failure, unknown))


def _finished(run: Run) -> Run:
    """Add the refusals that no start explains, together with the steps and the earlier refusals."""
    clauses: list[list[tuple[Atom, bool]]] = []
    chosen = dict(run.start)
    for failure, reasons in run.refusals:
        free = next((reason for reason in reasons if chosen.get(reason[0], reason[1]) == reason[1]), None)
        if free is not None:
            chosen[free[0]] = free[1]
        else:
            other = _satisfying([reasons, *clauses], run.start)
            if other is None:
                run.failures.append(failure)
                continue
            chosen = other
        clauses.append(reasons)
    run.failures.sort(key=lambda failure: failure.step or 0)
    return run


def _satisfying(
    clauses: Sequence[Sequence[tuple[Atom, bool]]], fixed: Mapping[Atom, bool]
) -> dict[Atom, bool] | None:
    """Return a start that keeps the fixed values and has one value of each clause, if there is any."""
    pending = [dict(fixed)]
    while pending:
        checkpoint()
        start = pending.pop()
        unmet = [
            [pair for pair in clause if pair[0] not in start]
            for clause in clauses
            if not any(start.get(atom) == value for atom, value in clause)
        ]
        if not unmet:
            return start
        asked = {pair for clause in unmet for pair in clause}
        harmless = {atom: value for atom, value in asked if (atom, not value) not in asked}
        shortest = min(unmet, key=len)
        if shortest and harmless:
            pending.append(start | harmless)
        else:
            pending += [start | {atom: value} for atom, value in shortest]
    return None

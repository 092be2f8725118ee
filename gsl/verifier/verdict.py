"""Verifying a finished model on any data, and saying in the user's names what fails."""

from collections import deque
from collections.abc import Collection
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gsl.bits import Ints
from gsl.running.clock import checkpoint
from gsl.running.errors import listing, printable
from gsl.running.limits import Limits
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Domain, Schema
from gsl.values.graphs import Dataset, Instance
from gsl.values.logs import Log
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction, abstractions
from gsl.verifier.entries import Fault, misfits_in, with_distinct_arguments
from gsl.verifier.transitions import diagnose, failing_states

_BLOCKS_IN_FLIGHT = 64


@dataclass(frozen=True)
class Failure:
    """`alike`: two states break C1. `missing` and `surplus`: a state and an action break C2.

    `step` and `refusal`: the model does not reproduce an entry of a log.
    `impossible`: in a log of actions alone, no start lets the action happen.
    """

    kind: Literal["alike", "missing", "surplus", "step", "refusal", "impossible"]
    instance: str
    state: str
    action: str | None = None
    arguments: tuple[str, ...] = ()  # of the surplus ground action, or as the log gives them
    other: str | None = None  # the state that looks alike, or the target of the missing transition
    step: int | None = None  # the entry's place in its log, from 0
    memory: str | None = (
        None  # the atom that forbids an impossible action; None if the model lacks the action
    )
    needed: bool | None = None  # the value that the action needs it to have
    set_at: int | None = None  # the step that gave it the other value
    set_by: str | None = None  # the action of that step
    was_changed: bool | None = None  # False if that step only needed the other value, and so showed it

    @property
    def reason(self) -> str:
        """Why an entry of a log of actions alone goes against the model."""
        if self.kind == "refusal":
            return "it failed, though the model allows it"
        if self.memory is None:
            return "the model has no such action"
        needed, found = ("true", "false") if self.needed else ("false", "true")
        need = f"it needs {self.memory} to be {needed}"
        if self.set_at is None:
            return f"{need}, which these arguments rule out"
        how = "made it" if self.was_changed else "showed that it was"
        return f"{need}, but step {self.set_at}, {self.set_by}, {how} {found}"

    def __str__(self) -> str:
        if self.step is not None:
            tried = f"{printable(self.instance)}, step {self.step}: {Atom(str(self.action), self.arguments)}"
            if self.kind == "impossible":
                return f"{tried} cannot happen: {self.reason}"
            if self.kind == "refusal":
                return f"{tried} changed nothing, but the model allows it"
            return f"{tried} does not lead to the next scene in the model"
        place = f"{printable(self.instance)}, state {quote(self.state)}"
        if self.kind == "alike":
            return f"{place}: the model's predicates do not tell it from state {quote(str(self.other))}"
        if self.kind == "missing":
            return (
                f"{place}: the model is missing {quote(str(self.action))} to state {quote(str(self.other))}"
            )
        action = Atom(str(self.action), self.arguments)
        return f"{place}: {action} should not be possible; the data has no transition for it"


@dataclass(frozen=True)
class Verdict:
    """True if the model is a solution. It lists one failure for each instance and action that has any."""

    failures: tuple[Failure, ...]
    instances: int
    states: int
    transitions: int
    entries: int = 0  # the steps and refusals among the transitions
    fitting: int = 0  # those of them that the model reproduces
    noise: float | None = None  # the estimated share of wrong readings, where logs fail and seem noisy
    mended: int | None = None  # the entries that the model reproduces once those are mended
    filled: bool = False  # whether unknown atoms were given their likeliest values

    @property
    def ok(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        return f"<Verdict: {listing(map(str, self.failures), 2) or 'ok'}>"

    def __bool__(self) -> bool:
        return self.ok


def verify(
    domain: Domain,
    bounds: Bounds,
    data: Dataset,
    limits: Limits,
    executor: Executor | None = None,
    rigid: bool = True,
    null_moves: Collection[str] = (),
) -> Verdict:
    """The verdict is the same with any executor: blocks of states are read back in order.

    A `rigid` domain is one of the exact task. Of any other, only the distinct results of a state count.
    """
    repeated = bounds.repeated_arguments
    failures: dict[tuple[int, str], Failure] = {}
    pending: deque[tuple[int, Abstraction, str, Future[Ints]]] = deque()

    def record(number: int, seen: Abstraction, label: str, states: Ints) -> None:
        if len(states) and (number, label) not in failures:
            failures[number, label] = _failure(
                seen, label, domain.schemas_of(label), int(states[0]), repeated
            )

    def collect(leave: int) -> None:
        while len(pending) > leave:
            number, seen, label, future = pending.popleft()
            record(number, seen, label, future.result())

    entries = fitting = 0
    whole = domain if not rigid else with_distinct_arguments(domain, repeated)
    is_plain = [rigid and instance.log is None for instance in data.instances]
    others = [instance for instance, plain in zip(data.instances, is_plain, strict=True) if not plain]
    misfits = dict(zip(others, misfits_in(whole, others, limits, null_moves), strict=True))
    for number, instance in enumerate(data.instances):
        if (log := instance.log) is not None:
            own = misfits[instance]
            entries, fitting = entries + len(log), fitting + len(log) - len(own.entries)
            for entry in own.entries[np.unique(log.label[own.entries], return_index=True)[1]].tolist():
                failures[number, log.labels[log.label[entry]]] = _misfit(instance, log, entry)
        elif instance in misfits:
            for fault in misfits[instance].faults:
                failures.setdefault((number, fault.label), _fault(instance, fault))
    graphs = [number for number, instance in enumerate(data.instances) if instance.log is None]
    viewed = domain if rigid else replace(domain, constants=())  # C1 needs none, and an instance may lack one
    views = abstractions(viewed, Dataset(data.instances[n] for n in graphs), limits) if graphs else ()
    for number, seen in zip(graphs, views, strict=True):
        name, states = seen.instance.name, seen.instance.states
        for first, second in seen.confused(bounds.separate == "goals")[: not seen.instance.numbers]:
            failures[number, ""] = Failure("alike", name, states[first], other=states[second])
        labels = dict.fromkeys([*seen.instance.edges, *(schema.label for schema in domain.schemas)])
        for label in labels if rigid else ():
            schemas = domain.schemas_of(label)
            for block in seen.blocks(label):
                checkpoint()
                if (number, label) in failures:
                    break
                if executor is None:
                    record(number, seen, label, failing_states(schemas, block, repeated))
                else:
                    pending.append(
                        (number, seen, label, executor.submit(failing_states, schemas, block, repeated))
                    )
                    collect(_BLOCKS_IN_FLIGHT)
    collect(0)
    ordered = tuple(failures[key] for key in sorted(failures))
    return Verdict(ordered, len(data.instances), data.state_count, data.transition_count, entries, fitting)


def _misfit(instance: Instance, log: Log, entry: int) -> Failure:
    return Failure(
        "refusal" if log.refused[entry] else "step",
        instance.name,
        instance.states[log.source[entry]],
        log.labels[log.label[entry]],
        tuple(instance.objects[o] for o in log.given(entry)),
        step=int(log.number[entry]),
    )


def _fault(instance: Instance, fault: Fault) -> Failure:
    state = instance.states[fault.state]
    if fault.target is not None:
        return Failure("missing", instance.name, state, fault.label, other=instance.states[fault.target])
    return Failure("surplus", instance.name, state, fault.label, fault.arguments)


def _failure(
    seen: Abstraction, label: str, schemas: tuple[Schema, ...], state: int, repeated: bool
) -> Failure:
    instance, found = seen.instance, diagnose(label, schemas, seen, state, repeated)
    name, states = instance.name, instance.states
    if found.missing:
        return Failure("missing", name, states[state], label, other=states[found.missing[0]])
    arguments = tuple(instance.objects[o] for o in found.surplus[0].arguments)
    return Failure("surplus", name, states[state], label, arguments)

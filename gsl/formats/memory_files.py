"""A model's memories, as `model.json` holds them."""

from dataclasses import asdict
from typing import Any

from gsl.formats.records import Count, Record
from gsl.formats.schema_reader import LiteralRecord
from gsl.running.errors import at, excerpt, unexpected
from gsl.values.conditions import Literal
from gsl.values.domains import Domain
from gsl.values.memories import Change, Memory, Trigger


class _Trigger(Record):
    label: str
    change: Change
    places: tuple[Count | None, ...] = ()
    if_seen: bool = False
    guard: tuple[LiteralRecord, ...] = ()


class MemoryRecord(Record):
    """A memory as it is decoded, before it has been checked against the domain."""

    name: str
    arity: Count
    triggers: tuple[_Trigger, ...]
    evidence: str = ""


def read_memory(record: MemoryRecord, domain: Domain) -> Memory:
    """Return the memory, or say which part of it makes no sense."""
    with at(f"memory {excerpt(record.name)}"):
        grounded = {(p.grounding.name, p.arity) for p in domain.predicates if p.grounding}
        if (record.name, record.arity) not in grounded:
            raise unexpected(f"the grounding of a predicate of arity {record.arity}", record.name)
        triggers = tuple(_trigger(own, record.arity) for own in record.triggers)
    return Memory(record.name, record.arity, triggers, record.evidence)


def _trigger(record: _Trigger, arity: int) -> Trigger:
    """Check that a trigger says which atoms it changes."""
    if len(record.places) != arity or (None in record.places and record.change != "clear"):
        raise unexpected(f"an argument for each of {arity} places", record.places)
    guard = tuple(Literal(literal.predicate, literal.args, literal.positive) for literal in record.guard)
    return Trigger(record.label, record.change, record.places, record.if_seen, guard)


def memory_json(memory: Memory) -> dict[str, Any]:
    """Return what `read_memory` reads."""
    return asdict(memory)

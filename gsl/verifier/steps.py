"""Logs: some ground action leads where each step led, and none changes the scene where one was refused."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsl.bits import Bits, Bools, Ints, first_equal, members, scatter
from gsl.running.clock import checkpoint
from gsl.values.domains import Domain, Schema
from gsl.values.logs import NO_OBJECT, Log
from gsl.verifier.abstraction import Abstraction, Block, afterwards
from gsl.verifier.actions import GroundActions, bindings, successors
from gsl.verifier.transitions import GroundAction

_ENTRIES_AT_ONCE = 2048
_RESULT_WORDS = 1 << 20


def failing_entries(domain: Domain, seen: Abstraction, repeated: bool, label: str | None = None) -> Ints:
    """The entries of the instance's log, or of one label, that the domain does not reproduce, in order."""
    if (log := seen.instance.log) is None:
        return np.zeros(0, np.int64)
    refused, answered = log.refused, np.zeros(len(log), np.bool_)
    twin = first_equal(np.column_stack([log.label, log.source, log.target, refused, log.arguments]))
    asked = np.array([label in (None, name) for name in log.labels], np.bool_)[log.label]
    for entries in _batches(log, np.flatnonzero(asked & (twin == np.arange(len(log))))):
        schemas = domain.schemas_of(log.labels[log.label[entries[0]]])
        ends, given = (log.source[entries], log.target[entries]), _given(log, entries)
        check = _acting if refused[entries[0]] else arriving
        answered[entries] = check(schemas, seen, *ends, given, repeated)
    return np.flatnonzero(asked & (answered[twin] == refused))


def arriving(
    schemas: Sequence[Schema], seen: Abstraction, sources: Ints, targets: Ints, given: Ints, repeated: bool
) -> Bools:
    """[steps]: whether some applicable action that begins as `given` leads from the source to the target."""
    block, found = seen.block_of_steps(sources, targets, with_targets=True), np.zeros(len(sources), np.bool_)
    # What an action adds holds afterwards, which narrows the join down a great deal.
    narrowed = [
        replace(
            s,
            preconditions=(
                *s.preconditions,
                *(replace(x, predicate=afterwards(x.predicate)) for x in s.effects if x.positive),
            ),
        )
        for s in schemas
    ]
    for _, actions, results in _tried(narrowed, block, given, repeated):
        found[actions.states[(results == block.results[actions.states]).all(axis=1)]] = True
        if found.all():
            break
    return found


def _acting(
    schemas: Sequence[Schema], seen: Abstraction, sources: Ints, targets: Ints, given: Ints, repeated: bool
) -> Bools:
    """[refusals]: whether some applicable action that begins as `given` changes the source."""
    block, found = seen.block_of_steps(sources, targets), np.zeros(len(sources), np.bool_)
    for _, actions, results in _tried(schemas, block, given, repeated):
        found[actions.states[(results != block.rows[actions.states]).any(axis=1)]] = True
        if found.all():
            break
    return found


def outcomes(
    schemas: Sequence[Schema], seen: Abstraction, entry: int, repeated: bool
) -> Iterator[tuple[GroundAction, Bits]]:
    """The applicable ground actions that an entry of the log may mean, each with h of its result."""
    if (log := seen.instance.log) is not None:
        entries = np.array([entry])
        block = seen.block_of_steps(log.source[entries], log.target[entries])
        for number, found, results in _tried(schemas, block, _given(log, entries), repeated):
            for arguments, result in zip(found.arguments[found.actions].tolist(), results, strict=True):
                yield GroundAction(number, tuple(arguments)), result


def _batches(log: Log, entries: Ints) -> Iterator[Ints]:
    """Entries of one label and one number of arguments at a time, and steps apart from refusals."""
    given = (log.arguments[entries] != NO_OBJECT).sum(axis=1)
    kinds = 2 * (log.label[entries] + len(log.labels) * given) + log.refused[entries]
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        some = entries[kinds == kind]
        for first in range(0, len(some), _ENTRIES_AT_ONCE):
            checkpoint()
            yield some[first : first + _ENTRIES_AT_ONCE]


def _given(log: Log, entries: Ints) -> Ints:
    return log.arguments[entries, : len(log.given(int(entries[0])))].astype(np.int64)


def _tried(
    schemas: Sequence[Schema], block: Block, given: Ints, repeated: bool
) -> Iterator[tuple[int, GroundActions, Bits]]:
    """In pieces: a schema's number, its applicable actions that begin as `given`, and their results."""
    distinct, rows = np.unique(first_equal(given), return_inverse=True)
    states = scatter(rows, np.arange(len(given)), len(distinct), len(given))
    room = max(1, _RESULT_WORDS // block.rows.shape[1])
    for number, schema in enumerate(schemas):
        if schema.arity < given.shape[1]:
            continue
        for arguments, bits in bindings(schema, block, repeated, given[distinct], states):
            pieces = np.cumsum(np.bitwise_count(bits).sum(axis=1, dtype=np.int64)) // room
            starts = np.flatnonzero(np.diff(pieces, prepend=-1)).tolist()
            for first, stop in zip(starts, [*starts[1:], len(bits)], strict=True):
                actions, where = members(bits[first:stop])
                found = GroundActions(where, actions, arguments[first:stop], complete=True)
                yield number, found, successors(schema, block, found)

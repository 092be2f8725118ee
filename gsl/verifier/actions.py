"""Finding the applicable ground actions of a schema in a block of states, and applying them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gsl.bits import Bits, Bools, Ints, members
from gsl.pool.valuation import ALWAYS, NEVER
from gsl.running.clock import checkpoint
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Schema
from gsl.verifier.abstraction import Block, Vocabulary

_JOIN_WORDS = 1 << 16
_SURPLUS = 2048
_FEW_PAIRS = 4096  # of a binding and an object. Trying them all is quicker than an index.


@dataclass(frozen=True, eq=False)
class GroundActions:
    """Pairs of a state and an applicable ground action."""

    states: Ints  # [pairs]
    actions: Ints  # [pairs], indices into `arguments`
    arguments: Ints  # [ground actions, arity]
    complete: bool  # False if the search stopped early, having found more than the data has transitions


@dataclass(frozen=True)
class _Lead:
    """A positive precondition whose true atoms narrow down the next parameter."""

    literal: Literal
    known: tuple[int, ...]  # its places with a constant or a parameter that is bound already
    wanted: tuple[int, ...]  # its places with the next parameter


@dataclass(frozen=True)
class _Step:
    parameter: int
    tests: tuple[Literal, ...]  # the preconditions that binding it completes
    leads: tuple[_Lead, ...]


def bindings(schema: Schema, block: Block, repeated: bool) -> Iterator[tuple[Ints, Bits]]:
    """The join: in pieces, the arguments of ground actions and the checked states in which each applies.

    Parameters are bound one at a time, and each partial binding carries the states in which it still stands.
    """
    arguments, (ground, steps) = np.full((1, schema.arity), -1, np.int64), _plan(schema)
    return _extend(steps, block, repeated, arguments, _filter(ground, block, arguments, block.checked[None]))


def applicable(schema: Schema, block: Block, repeated: bool) -> GroundActions:
    """The applicable ground actions in the block's checked states."""
    found_arguments, found_states = [np.zeros((0, schema.arity), np.int64)], [block.checked[None][:0]]
    total, most = 0, len(block.sources) + _SURPLUS
    for arguments, states in bindings(schema, block, repeated):
        running = total + np.cumsum(np.bitwise_count(states).sum(axis=1, dtype=np.int64))
        enough = int(np.searchsorted(running, most, side="right")) + 1
        found_arguments.append(arguments[:enough])
        found_states.append(states[:enough])
        if (total := int(running[-1])) > most:
            break
    actions, where = members(np.concatenate(found_states))
    return GroundActions(where, actions, np.concatenate(found_arguments), total <= most)


def successors(schema: Schema, block: Block, found: GroundActions) -> Bits:
    """h of the result of each pair.

    Changing an atom that never varies sets bit NEVER or clears bit ALWAYS, so the result is no state's h.
    """
    each = np.arange(len(found.arguments))
    added, deleted = np.zeros((2, len(each), block.rows.shape[1]), np.uint64)
    for effect in schema.effects:
        atoms = _atoms(effect, block.vocabulary, found.arguments)
        matters = atoms != (ALWAYS if effect.positive else NEVER)
        if not effect.positive:
            matters &= ~_added_back(effect, schema, block.vocabulary, found.arguments)
        target = added if effect.positive else deleted
        target[each, atoms >> 6] |= matters.astype(np.uint64) << (atoms & 63).astype(np.uint64)
    return block.rows[found.states] & ~deleted[found.actions] | added[found.actions]


def _added_back(delete: Literal, schema: Schema, vocabulary: Vocabulary, arguments: Ints) -> Bools:
    """For each ground action, whether it also adds the atom that it deletes."""
    back = np.zeros(len(arguments), np.bool_)
    for add in schema.effects:
        if add.positive and add.predicate == delete.predicate:
            same = np.ones(len(arguments), np.bool_)
            ours, theirs = (_objects(effect, vocabulary, arguments) for effect in (add, delete))
            for one, other in zip(ours, theirs, strict=True):
                same &= one == other
            back |= same
    return back


@lru_cache(maxsize=256)
def _plan(schema: Schema) -> tuple[tuple[Literal, ...], tuple[_Step, ...]]:
    """The preconditions with no parameter, and an order that binds the most constrained one next."""
    needs = {literal: {t for t in literal.args if isinstance(t, int)} for literal in schema.preconditions}
    bound = set[int]()

    def completed_by(parameter: int) -> list[Literal]:
        tests = [literal for literal, needed in needs.items() if needed - bound == {parameter}]
        return sorted(tests, key=lambda literal: not literal.positive)

    def promise(parameter: int) -> tuple[int, int, int]:
        tests = completed_by(parameter)
        links = sum(literal.positive for literal, needed in needs.items() if parameter in needed)
        return sum(len(literal.args) for literal in tests if literal.positive), links, len(tests)

    def leads(parameter: int) -> Iterator[_Lead]:
        for literal, needed in needs.items():
            if literal.positive and literal.predicate != EQUALS and parameter in needed:
                known = (i for i, t in enumerate(literal.args) if isinstance(t, str) or t in bound)
                wanted = (i for i, t in enumerate(literal.args) if t == parameter)
                yield _Lead(literal, tuple(known), tuple(wanted))

    steps = []
    while unbound := [k for k in range(schema.arity) if k not in bound]:
        parameter = max(unbound, key=promise)
        steps.append(_Step(parameter, tuple(completed_by(parameter)), tuple(leads(parameter))))
        bound.add(parameter)
    ground = tuple(literal for literal, needed in needs.items() if not needed)
    return ground, tuple(steps)


def _extend(
    steps: Sequence[_Step], block: Block, repeated: bool, arguments: Ints, states: Bits
) -> Iterator[tuple[Ints, Bits]]:
    """Complete the bindings depth first, a bounded number at a time."""
    alive = states.any(axis=1)
    arguments, states = arguments[alive], states[alive]
    if not steps:
        if len(arguments):
            yield arguments, states
        return
    step, vocabulary = steps[0], block.vocabulary
    free, lead, links = vocabulary.free, None, None
    if step.leads and len(arguments) * len(free) * states.shape[1] > _FEW_PAIRS:
        options = ((x, vocabulary.links(x.literal.predicate, x.known, x.wanted)) for x in step.leads)
        lead, links = min(options, key=lambda option: option[1].widest)
    size = max(1, _JOIN_WORDS // max(1, (len(free) if links is None else links.widest) * states.shape[1]))
    for first in range(0, len(arguments), size):
        checkpoint()
        part = arguments[first : first + size]
        if lead is None or links is None:
            parents, places = np.divmod(np.arange(len(part) * len(free)), max(1, len(free)))
            objects = free[places]
        else:
            terms = _objects(lead.literal, vocabulary, part)
            known = np.empty((len(part), len(lead.known)), np.int64)
            for column, place in enumerate(lead.known):
                known[:, column] = terms[place]
            parents, objects = links.follow(known)
        longer = part[parents]
        standing = states[first + parents]
        if not repeated:
            standing[(longer == objects[:, None]).any(axis=1)] = 0
        longer[:, step.parameter] = objects
        yield from _extend(steps[1:], block, repeated, longer, _filter(step.tests, block, longer, standing))


def _filter(tests: Sequence[Literal], block: Block, arguments: Ints, states: Bits) -> Bits:
    for literal in tests:
        holds = block.truth[_atoms(literal, block.vocabulary, arguments)]
        states = states & (holds if literal.positive else ~holds)
    return states


def _objects(literal: Literal, vocabulary: Vocabulary, arguments: Ints) -> tuple[Ints | int, ...]:
    """For each place of the literal, its object under each binding."""
    return tuple(arguments[:, t] if isinstance(t, int) else vocabulary.constants[t] for t in literal.args)


def _atoms(literal: Literal, vocabulary: Vocabulary, arguments: Ints) -> Ints:
    """The number of the literal's atom under each binding."""
    index = _objects(literal, vocabulary, arguments)
    atoms: Ints
    if literal.predicate == EQUALS:
        atoms = np.where(index[0] == index[1], ALWAYS, NEVER)
    else:
        atoms = vocabulary.atoms[literal.predicate][index]
    return atoms if atoms.ndim else np.full(len(arguments), atoms)

"""Finding the applicable ground actions of a schema in a block of states, and applying them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gsl.bits import Bits, Ints, members
from gsl.pool.valuation import ALWAYS, NEVER
from gsl.running.clock import checkpoint
from gsl.values.domains import EQUALS, Literal, Schema
from gsl.verifier.abstraction import Block, Vocabulary

_JOIN_WORDS = 1 << 16
_SURPLUS = 2048


@dataclass(frozen=True, eq=False)
class GroundActions:
    """Pairs of a state and an applicable ground action."""

    states: Ints  # [pairs]
    actions: Ints  # [pairs], indices into `arguments`
    arguments: Ints  # [ground actions, arity]
    complete: bool  # False if the search stopped early, having found more than the data has transitions


@dataclass(frozen=True)
class _Step:
    parameter: int
    tests: tuple[Literal, ...]  # the preconditions that binding it completes


def bindings(
    schema: Schema, block: Block, repeated: bool, given: Ints, states: Bits
) -> Iterator[tuple[Ints, Bits]]:
    """The join: in pieces, the arguments of ground actions and the states in which each is applicable.

    Each row of `given` fixes the first parameters, and is tried in its row of `states`. Parameters are
    bound one at a time, and each partial binding carries the states in which it still stands.
    """
    arguments = np.full((len(given), schema.arity), -1, np.int64)
    arguments[:, : given.shape[1]] = given
    ground, steps = _plan(schema, given.shape[1])
    return _extend(steps, block, repeated, arguments, _filter(ground, block, arguments, states))


def applicable(schema: Schema, block: Block, repeated: bool) -> GroundActions:
    """The applicable ground actions in the block's checked states."""
    found_arguments, found_states = [np.zeros((0, schema.arity), np.int64)], [block.checked[None][:0]]
    total, most = 0, len(block.sources) + _SURPLUS
    for arguments, states in bindings(
        schema, block, repeated, np.zeros((1, 0), np.int64), block.checked[None]
    ):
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
            matters &= ~_added_back(effect, schema, found.arguments)
        target = added if effect.positive else deleted
        target[each, atoms >> 6] |= matters.astype(np.uint64) << (atoms & 63).astype(np.uint64)
    return block.rows[found.states] & ~deleted[found.actions] | added[found.actions]


def _added_back(delete: Literal, schema: Schema, arguments: Ints) -> np.ndarray:
    """For each ground action, whether it also adds the atom that it deletes."""
    back = np.zeros(len(arguments), np.bool_)
    for add in schema.effects:
        if add.positive and add.predicate == delete.predicate:
            same = np.ones(len(arguments), np.bool_)
            for one, other in zip(add.args, delete.args, strict=True):
                both_parameters = isinstance(one, int) and isinstance(other, int)
                same &= (
                    arguments[:, int(one)] == arguments[:, int(other)] if both_parameters else one == other
                )
            back |= same
    return back


@lru_cache(maxsize=256)
def _plan(schema: Schema, given: int) -> tuple[tuple[Literal, ...], tuple[_Step, ...]]:
    """The preconditions over the given parameters, and an order that binds the most constrained one next."""
    needs = {literal: {t for t in literal.args if isinstance(t, int)} for literal in schema.preconditions}
    bound = set(range(given))

    def completed_by(parameter: int) -> list[Literal]:
        tests = [literal for literal, needed in needs.items() if needed - bound == {parameter}]
        return sorted(tests, key=lambda literal: not literal.positive)

    def promise(parameter: int) -> tuple[int, int, int]:
        tests = completed_by(parameter)
        links = sum(literal.positive for literal, needed in needs.items() if parameter in needed)
        return sum(len(literal.args) for literal in tests if literal.positive), links, len(tests)

    steps = []
    while unbound := [k for k in range(schema.arity) if k not in bound]:
        parameter = max(unbound, key=promise)
        steps.append(_Step(parameter, tuple(completed_by(parameter))))
        bound.add(parameter)
    return tuple(literal for literal, needed in needs.items() if max(needed, default=-1) < given), tuple(
        steps
    )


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
    free = block.vocabulary.free
    size = max(1, _JOIN_WORDS // max(1, len(free) * states.shape[1]))
    for first in range(0, len(arguments), size):
        checkpoint()
        part = arguments[first : first + size]
        allowed = (
            np.ones((len(part), len(free)), np.bool_) if repeated else (part[:, :, None] != free).all(axis=1)
        )
        parents, objects = np.nonzero(allowed)
        longer = part[parents]
        longer[:, steps[0].parameter] = free[objects]
        standing = _filter(steps[0].tests, block, longer, states[first + parents])
        yield from _extend(steps[1:], block, repeated, longer, standing)


def _filter(tests: Sequence[Literal], block: Block, arguments: Ints, states: Bits) -> Bits:
    for literal in tests:
        holds = block.truth[_atoms(literal, block.vocabulary, arguments)]
        states = states & (holds if literal.positive else ~holds)
    return states


def _atoms(literal: Literal, vocabulary: Vocabulary, arguments: Ints) -> Ints:
    """The number of the literal's atom under each binding."""
    index = tuple(arguments[:, t] if isinstance(t, int) else vocabulary.constants[t] for t in literal.args)
    atoms: Ints
    if literal.predicate == EQUALS:
        atoms = np.where(index[0] == index[1], ALWAYS, NEVER)
    else:
        atoms = vocabulary.atoms[literal.predicate][index]
    return atoms if atoms.ndim else np.full(len(arguments), atoms)

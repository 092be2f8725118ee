"""C2: in each expanded state, a schema's results are the data's successors, as multisets."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Ints
from gsl.values.domains import Schema
from gsl.verifier.abstraction import Abstraction, Block
from gsl.verifier.actions import applicable, successors


@dataclass(frozen=True)
class Diagnosis:
    """How one state and label compare with the data."""

    missing: tuple[int, ...]  # targets that too few ground actions lead to
    surplus: tuple[tuple[int, ...], ...]  # the arguments of ground actions whose result is too frequent
    matched: tuple[tuple[int, tuple[int, ...]], ...]  # targets, each with arguments that lead to it


def failing_states(schema: Schema, block: Block, repeated: bool) -> Ints:
    """States of the block that break C2: none exactly if it holds, but not always all of them."""
    found = applicable(schema, block, repeated)
    predicted = np.bincount(found.states, minlength=len(block.rows))
    observed = np.bincount(block.sources, minlength=len(block.rows))
    if not found.complete:
        return block.first + np.flatnonzero(predicted > observed)
    failing = predicted != observed
    if len(found.states):
        ours, theirs = ~failing[found.states], ~failing[block.sources]
        states, results = _sorted(found.states[ours], successors(schema, block, found)[ours])
        _, targets = _sorted(block.sources[theirs], block.results[theirs])
        failing[states[(results != targets).any(axis=1)]] = True
    return block.first + np.flatnonzero(failing)


def _sorted(states: Ints, rows: Bits) -> tuple[Ints, Bits]:
    order = np.lexsort((*rows.T, states))
    return states[order], rows[order]


def diagnose(schema: Schema, seen: Abstraction, state: int, repeated: bool) -> Diagnosis:
    block = seen.block_of(schema.label, state)
    found = applicable(schema, block, repeated)
    leading_to: dict[bytes, list[tuple[int, ...]]] = {}
    for row, arguments in zip(
        successors(schema, block, found), found.arguments[found.actions].tolist(), strict=True
    ):
        leading_to.setdefault(row.tobytes(), []).append(tuple(arguments))
    observed = Counter(row.tobytes() for row in block.results)
    targets = {
        t: seen.rows[t].tobytes()
        for t in seen.instance.transitions(schema.label).leaving(state).target.tolist()
    }
    short = [t for t, key in targets.items() if len(leading_to.get(key, ())) < observed[key]]
    surplus = sorted(
        (key for key in leading_to if len(leading_to[key]) > observed[key]), key=observed.__getitem__
    )
    return Diagnosis(
        missing=tuple(short) if found.complete else (),
        surplus=tuple(arguments for key in surplus for arguments in leading_to[key]),
        matched=tuple((t, leading_to[key][0]) for t, key in targets.items() if key in leading_to),
    )

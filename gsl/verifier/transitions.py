"""C2: in each expanded state, the results of a label's schemas are the data's successors, as multisets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsl.bits import Bits, Ints
from gsl.values.domains import Schema
from gsl.verifier.abstraction import Abstraction, Block
from gsl.verifier.actions import applicable, successors


class GroundAction(NamedTuple):
    """A schema, by its place among those of its label, with an object for each parameter."""

    schema: int
    arguments: tuple[int, ...]


@dataclass(frozen=True)
class Diagnosis:
    """How one state and label compare with the data."""

    missing: tuple[int, ...]  # targets that too few ground actions lead to
    surplus: tuple[GroundAction, ...]  # those whose result is too frequent
    matched: tuple[tuple[int, GroundAction], ...]  # targets, with each ground action that leads there


def failing_states(schemas: Sequence[Schema], block: Block, repeated: bool) -> Ints:
    """States of the block that break C2 for the label with these schemas.

    There are none exactly if C2 holds, but where ground actions abound, not all are found.
    """
    return compare(schemas, block, repeated)[0]


def compare(schemas: Sequence[Schema], block: Block, repeated: bool) -> tuple[Ints, bool]:
    """The `failing_states`, and whether they are all."""
    found = [applicable(schema, block, repeated) for schema in schemas]
    sources = np.concatenate([block.sources[:0], *(actions.states for actions in found)])
    predicted = np.bincount(sources, minlength=len(block.rows))
    observed = np.bincount(block.sources, minlength=len(block.rows))
    if not all(actions.complete for actions in found):
        return block.first + np.flatnonzero(predicted > observed), False
    failing = predicted != observed
    if len(sources):
        rows = np.concatenate([successors(s, block, a) for s, a in zip(schemas, found, strict=True)])
        ours, theirs = ~failing[sources], ~failing[block.sources]
        states, results = _sorted(sources[ours], rows[ours])
        _, targets = _sorted(block.sources[theirs], block.results[theirs])
        failing[states[(results != targets).any(axis=1)]] = True
    return block.first + np.flatnonzero(failing), True


def _sorted(states: Ints, rows: Bits) -> tuple[Ints, Bits]:
    order = np.lexsort((*rows.T, states))
    return states[order], rows[order]


def diagnose(
    label: str, schemas: Sequence[Schema], seen: Abstraction, state: int, repeated: bool
) -> Diagnosis:
    """Compare the ground actions of the label's schemas in one state with its transitions."""
    block, complete = seen.block_of(label, state), True
    leading_to: dict[bytes, list[GroundAction]] = {}
    for number, schema in enumerate(schemas):
        found = applicable(schema, block, repeated)
        complete &= found.complete
        rows, tuples = successors(schema, block, found), found.arguments[found.actions].tolist()
        for row, arguments in zip(rows, tuples, strict=True):
            leading_to.setdefault(row.tobytes(), []).append(GroundAction(number, tuple(arguments)))
    observed = Counter(row.tobytes() for row in block.results)
    targets = {
        t: seen.rows[t].tobytes() for t in seen.instance.transitions(label).leaving(state).target.tolist()
    }
    short = [t for t, key in targets.items() if len(leading_to.get(key, ())) < observed[key]]
    surplus = sorted(
        (key for key in leading_to if len(leading_to[key]) > observed[key]), key=observed.__getitem__
    )
    return Diagnosis(
        missing=tuple(short) if complete else (),
        surplus=tuple(action for key in surplus for action in leading_to[key]),
        matched=tuple((t, action) for t, key in targets.items() for action in leading_to.get(key, ())),
    )

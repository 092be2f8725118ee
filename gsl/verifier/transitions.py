"""C2: in each expanded state, the results of a label's schemas are the data's successors, as multisets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gsl.bits import Bits, Ints, first_equal
from gsl.values.domains import Schema
from gsl.verifier.abstraction import Abstraction, Block
from gsl.verifier.actions import GroundActions, applicable, successors


class GroundAction(NamedTuple):
    """A schema, by its place among those of its label, with an object for each parameter."""

    schema: int
    arguments: tuple[int, ...]


class _Listed(Sequence[GroundAction]):
    """Some of the schemas' ground actions. There may be thousands, of which a caller reads a few."""

    def __init__(self, found: Sequence[GroundActions], places: Ints) -> None:
        self._found, self._places = found, places  # places in all that were found, end to end

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Listed(self._found, self._places[index])
        place, schema = int(self._places[index]), 0
        while place >= len((found := self._found[schema]).actions):
            place, schema = place - len(found.actions), schema + 1
        return GroundAction(schema, tuple(found.arguments[found.actions[place]].tolist()))


@dataclass(frozen=True)
class Diagnosis:
    """How one state and label compare with the data."""

    missing: tuple[int, ...]  # targets that too few ground actions lead to
    surplus: Sequence[GroundAction]  # those whose result is too frequent, first those that lead to no target
    matched: Mapping[int, Sequence[GroundAction]]  # by target: the ground actions that lead there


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
    block = seen.block_of(label, state)
    found = [applicable(schema, block, repeated) for schema in schemas]
    targets = seen.instance.transitions(label).leaving(state)
    results = (successors(schema, block, actions) for schema, actions in zip(schemas, found, strict=True))
    # Each result is named by the first row that has it.
    names = first_equal(np.concatenate([seen.rows[targets.target], *results]))
    theirs, ours = np.split(names, [len(targets.target)])
    observed = np.bincount(theirs, targets.count, len(names))
    predicted = np.bincount(ours, minlength=len(names))
    surplus = np.flatnonzero((predicted > observed)[ours])
    short = targets.target[(predicted < observed)[theirs]]
    return Diagnosis(
        missing=tuple(short.tolist()) if all(actions.complete for actions in found) else (),
        surplus=_Listed(found, surplus[np.lexsort((ours[surplus], observed[ours[surplus]]))]),
        matched={
            target: _Listed(found, np.flatnonzero(ours == name))
            for target, name in zip(targets.target.tolist(), theirs.tolist(), strict=True)
            if predicted[name]
        },
    )

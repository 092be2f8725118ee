"""Evaluating expressions on batches of states.

A denotation is a dense `Bits` array of shape [objects] * arity + [words]. A batch puts runs of states from
several instances side by side along the words, so small instances cost no calls of their own, and cuts a
large instance into runs, so memory stays bounded.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, full, words
from gsl.running.clock import checkpoint
from gsl.values.expressions import Expression
from gsl.values.graphs import Instance

BATCH_WORDS = 1 << 16  # in one role's denotation


@dataclass(frozen=True)
class Run:
    """Some words of states of one instance, and where they lie in their batch."""

    number: int
    instance: Instance
    own: slice
    in_batch: slice

    def part(self, denotation: Bits) -> Bits:
        objects = (slice(len(self.instance.objects)),) * (denotation.ndim - 1)
        return denotation[(*objects, self.in_batch)]


class Batch:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self.objects = max(len(run.instance.objects) for run in runs)
        self.states = np.concatenate([full(len(run.instance.states))[run.own] for run in runs])
        self._operands: dict[Expression, Bits] = {}

    def evaluate(self, expression: Expression) -> Bits:
        """The denotation. Those of its operands are kept for the life of the batch, its own is not."""
        if (known := self._operands.get(expression)) is not None:
            return known
        checkpoint()
        if expression.constructor is None:
            return self._relation(expression.name, expression.arity)
        for operand in expression.operands:
            self._operands[operand] = self.evaluate(operand)
        return self._apply(expression.constructor, [self._operands[o] for o in expression.operands])

    def _relation(self, name: str, arity: int) -> Bits:
        denotation = self._nowhere(arity)
        for run in self.runs:
            if (relation := run.instance.relations.get(name)) is not None:
                bits = relation.bits[:, run.own]
                denotation[(*relation.args.T, run.in_batch)] = bits if arity else bits[0]
        return denotation

    def _nowhere(self, arity: int) -> Bits:
        return np.zeros((self.objects,) * arity + (len(self.states),), np.uint64)

    def _everything(self) -> Bits:
        denotation = self._nowhere(1)
        for run in self.runs:
            run.part(denotation)[:] = self.states[run.in_batch]
        return denotation

    def _apply(self, constructor: str, operands: Sequence[Bits]) -> Bits:
        result: Bits
        match constructor, operands:
            case "Top", _:
                result = self._everything()
            case "NOT", [concept]:
                result = self._everything() & ~concept
            case "INTER", [first, second]:
                result = first & second
            case "ER", [role, concept]:
                result = np.bitwise_or.reduce(role & concept, axis=1)
            case "SUBSET", [first, second]:
                result = self.states & ~np.bitwise_or.reduce(first & ~second, axis=0)
            case "INV", [role]:
                result = np.ascontiguousarray(role.swapaxes(0, 1))
            case "COMP", [first, second]:
                result = self._nowhere(2)
                related = np.asarray(first.any(axis=2))
                for middle in np.flatnonzero(related.any(axis=0) & second.any(axis=(1, 2))):
                    sources = np.flatnonzero(related[:, middle])
                    result[sources] |= first[sources, middle, None] & second[middle]
            case _:
                result = self._nowhere(1)
        return result


def batches(instances: Sequence[Instance]) -> Iterator[Batch]:
    """Every state once, in order, in batches sized for the denotations of roles."""
    runs: list[Run] = []
    used, room = 0, BATCH_WORDS
    for number, instance in enumerate(instances):
        fits = max(1, BATCH_WORDS // max(1, len(instance.objects)) ** 2)
        total = words(len(instance.states))
        for first in range(0, total, fits):
            width = min(fits, total - first)
            if used + width > min(room, fits):
                yield Batch(runs)
                runs, used, room = [], 0, BATCH_WORDS
            runs.append(Run(number, instance, slice(first, first + width), slice(used, used + width)))
            used, room = used + width, min(room, fits)
    yield Batch(runs)

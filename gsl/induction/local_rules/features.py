"""The features that a rule may test, each with its examples and its price."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from gsl.bits import Bits, at_states
from gsl.induction import settings
from gsl.induction.local_rules.boards import count, drawn
from gsl.induction.local_rules.examples import CellExamples
from gsl.induction.local_rules.rules import (
    AROUND,
    COLUMN,
    DIRECTIONS,
    GLOBAL,
    ROW,
    Change,
    Feature,
    Kind,
    Rule,
    Test,
)
from gsl.running.clock import checkpoint
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal, all_of, negation
from gsl.values.numbers import Comparison, Fluent, Product, Sum

_STEP = 1.5  # nats for each step from a rule's cell to the one that it tests or writes
_FAR = 4  # the steps that "some cell" stands for
_MOST_ANCHORS = 4  # layers with one cell, around which a rule may look from anywhere
_MOST_GROUNDS = 3  # kinds of cell that a ray may pass over
_MOST_FAR_LAYERS = 24  # beyond which only tests of cells nearby are offered
_MOST_THRESHOLDS = 12  # values of one number
_SYMBOLS = {
    Change.ASSIGN: 2,
    Change.COPY: 3,
}  # They delete one value and add another, which a copy must name.


class Features:
    """All features of one label's examples, but for those that say that a rule fired."""

    def __init__(self, examples: CellExamples) -> None:
        self.examples, self.boards = examples, examples.boards
        self._unit = math.log(2 * (len(DIRECTIONS) + len(examples.before) + len(examples.arguments)))
        self._has_grid = bool(examples.vocabulary.view.grids)  # Coordinates alone have no edges and no order.
        self._layers = {layer: examples.before[layer] for layer in examples.vocabulary.layers}
        # Those that a test may read at any offset, those that it reads at the rule's own cell, and those
        # of whole entries. The last are sets of entries.
        self.near = self._telling(self._near(), self.boards.every)
        self.far = self._telling(self._far(), self.boards.every)
        self.whole = self._telling(self._whole(), self.boards.anywhere(self.boards.every))

    def _telling(self, features: Iterable[tuple[Feature, Bits]], every: Bits) -> dict[Feature, Bits]:
        """Keep the features that are true of some examples and false of others."""
        checkpoint()
        return {feature: bits for feature, bits in features if bits.any() and (bits != every).any()}

    def bits(self, feature: Feature) -> Bits:
        """Return the examples that have a feature."""
        if feature.kind is Kind.FIRED:
            return self.passing(feature.tests)
        if feature in self.whole:
            return self.boards.everywhere(self.whole[feature])
        if feature in self.near or feature in self.far:
            return self.near[feature] if feature in self.near else self.far[feature]
        return self.examples.before[feature.condition]

    def passing(self, tests: Iterable[Test]) -> Bits:
        """Return the examples that pass all the tests."""
        found = self.boards.every
        for test in tests:
            bits = self.bits(test.feature)
            found = found & self.boards.at(bits if test.positive else self.boards.every & ~bits, test.offset)
        return found

    def firings(self, rule: Rule) -> Bits:
        """Return the examples at which a rule fires."""
        return self.passing(rule.tests) & self.boards.corner if rule.is_global else self.passing(rule.tests)

    def price(self, test: Test) -> float:
        """Return the length of a test: which feature it is, and how far away."""
        kind = test.feature.kind
        if kind is Kind.PLACE:
            return settings.THING
        if kind is Kind.STATE and test.feature.condition in self.examples.arguments:
            return self._unit + settings.VALUE
        if kind is Kind.FIRED:  # There are few rules to choose from.
            return _STEP * (1 + test.offset.distance)
        if kind in (Kind.BESIDE, Kind.RAY):
            return 2 * self._unit + _STEP * (_FAR + test.feature.direction.distance)
        return self._unit + _STEP * (_FAR if kind in (Kind.LINE, Kind.SOMEWHERE) else test.offset.distance)

    def rule_price(self, rule: Rule) -> float:
        """Return the length of a rule."""
        writes = sum(
            self._unit * _SYMBOLS.get(write.change, 1)
            + _STEP * (write.offset.distance + write.source.distance)
            for write in rule.writes
        )
        return settings.SCHEMA + sum(map(self.price, rule.tests)) + writes

    @cached_property
    def anchors(self) -> list[Condition]:
        """Return the layers that never have two cells, such as the agent's. The liveliest come first."""
        after = self.examples.after
        single = [layer for layer, bits in self._layers.items() if bits.any() and self.boards.is_single(bits)]
        return sorted(single, key=lambda layer: -count(self._layers[layer] ^ after[layer]))

    def _near(self) -> Iterator[tuple[Feature, Bits]]:
        """Yield what a cell holds, whether an argument names it, and whether it is on an edge."""
        for condition, bits in (*self._layers.items(), *self.examples.arguments.items()):
            if not condition.free.isdisjoint((ROW, COLUMN)):
                yield Feature(Kind.CELL, condition), bits
        for direction in DIRECTIONS if self._has_grid else ():
            edge = self.boards.line(direction.axis, 0 if sum(direction) < 0 else -1)
            yield Feature(Kind.EDGE, direction=direction), edge

    def _far(self) -> Iterator[tuple[Feature, Bits]]:
        """Yield which row and column a cell is in, what those hold, and what can be seen from it."""
        boards = self.boards
        for axis, variable in enumerate(() if self.examples.is_turned else (ROW, COLUMN)):
            for number in range(max(block.shape[axis] for block in boards.blocks)):
                is_it = Literal(EQUALS, (variable, str(self.examples.vocabulary.origin + number)))
                yield Feature(Kind.PLACE, Condition((is_it,))), boards.line(axis, number)
        if len(self._layers) > _MOST_FAR_LAYERS:
            return
        grounds = self._grounds() if self._has_grid else []
        for layer, bits in self._layers.items():
            for direction in DIRECTIONS[1::2]:
                yield Feature(Kind.LINE, layer, direction), boards.in_line(bits, direction)
            for ground, clear in grounds:
                for direction in DIRECTIONS:
                    yield Feature(Kind.RAY, layer, direction, ground), boards.in_sight(bits, clear, direction)

    def _grounds(self) -> list[tuple[Condition, Bits]]:
        """Return the commonest things for a cell to hold, each as a condition and with its examples."""
        layers, sets = list(self._layers), np.array(list(self._layers.values()))
        holds = at_states(sets, drawn(self.boards.every, 2048)).T
        found = []
        for pattern, _ in Counter(map(tuple, holds.tolist())).most_common(_MOST_GROUNDS):
            true = np.array(pattern)
            # A layer is denied only if it ever shares a cell with these, so one value needs one literal.
            denied = holds[holds[:, true].all(axis=1)].any(axis=0) & ~true
            parts = [
                layer if true[k] else negation(layer)
                for k, layer in enumerate(layers)
                if true[k] or denied[k]
            ]
            clear = np.bitwise_and.reduce([self.boards.every, *sets[true], *~sets[denied]])
            found.append((all_of(parts), clear))
        return found

    def _whole(self) -> Iterator[tuple[Feature, Bits]]:
        """Yield what some cell holds, what lies beside the agent, and the atoms and numbers of no cell."""
        boards, examples = self.boards, self.examples
        for condition, bits in (*examples.before.items(), *examples.arguments.items()):
            if condition.free.isdisjoint((ROW, COLUMN)):
                yield Feature(Kind.STATE, condition), boards.anywhere(bits)
            elif condition in self._layers:
                yield Feature(Kind.SOMEWHERE, condition), boards.anywhere(bits)
        for fluent in examples.numbers:
            yield from ((Feature(Kind.STATE, c), boards.anywhere(bits)) for c, bits in self._bounds(fluent))
        for anchor in self.anchors[:_MOST_ANCHORS] if len(self._layers) <= _MOST_FAR_LAYERS else ():
            for layer, bits in self._layers.items():
                for direction in AROUND:
                    beside = self._layers[anchor] & boards.at(bits, direction)
                    yield Feature(Kind.BESIDE, layer, direction, anchor), boards.anywhere(beside)

    def _bounds(self, fluent: Atom) -> Iterator[tuple[Condition, Bits]]:
        """Yield that a number is at least one of its lowest or highest values, and that it is just that."""
        seen = np.concatenate([own[0] for own in self.examples.numbers[fluent]])
        values = np.unique(seen[~np.isnan(seen)]).tolist()
        if len(values) > _MOST_THRESHOLDS:
            values = [*values[: _MOST_THRESHOLDS // 2], *values[-_MOST_THRESHOLDS // 2 :]]
        product = (Product(1.0, (Fluent(*fluent),)),)
        for value in values:
            at_least = self.examples.where(fluent, lambda before, _, least=value: before >= least)  # type: ignore[misc]
            yield Condition(comparisons=(Comparison(Sum(product, -value)),)), at_least
        for value in values[1:-1]:
            equal = self.examples.where(fluent, lambda before, _, own=value: before == own)  # type: ignore[misc]
            yield Condition(comparisons=(Comparison(Sum(product, -value), "="),)), equal


def is_whole(test: Test) -> bool:
    """Say whether a test is the same for all cells of a board."""
    return test.feature.kind in GLOBAL

"""Growing the tests of one rule, by beam search on a window of the examples.

The window starts with a few examples. Whatever the best tests get wrong among all examples joins it, until
nothing new does (windowing; Quinlan, 1983). So the time of the search does not grow with the logs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Bools, Floats, Ints, at_states, full, pack
from gsl.induction.local_rules.boards import count, drawn
from gsl.induction.local_rules.features import Features, is_whole
from gsl.induction.local_rules.rules import HERE, NEIGHBOURHOOD, Feature, Kind, Test
from gsl.running.clock import checkpoint

_POSITIVES = 512  # in a window
_NEGATIVES = 256  # that join it at a time
_ROUNDS = 12
_BEAM = 5
_MOST_TESTS = 8
_BARE_RULE = 14.0  # nats for a rule with no tests: about that of a schema with two effects


class Candidates:
    """The tests that a rule may add: each feature at each of its offsets, true and false."""

    def __init__(self, features: Features) -> None:
        self.features, self._boards = features, features.boards
        self._near, self._far, self._whole = (
            np.array(list(own.values())).reshape(len(own), -1 if own else 1)
            for own in (features.near, features.far, features.whole)
        )
        tests = [
            Test(f, offset, sign) for offset in NEIGHBOURHOOD for sign in (True, False) for f in features.near
        ]
        tests += [
            Test(f, HERE, sign)
            for own in (features.far, features.whole)
            for sign in (True, False)
            for f in own
        ]
        self._fired: list[Bits] = []
        self.tests, self.prices = tests, np.array(list(map(features.price, tests)))
        self.is_whole = np.array(list(map(is_whole, tests)), np.bool_)

    def add_rule(self, tests: tuple[Test, ...]) -> None:
        """Let later rules test that this one fires nearby, which is shorter than to repeat its tests."""
        more = [Test(Feature(Kind.FIRED, tests=tests), offset) for offset in NEIGHBOURHOOD]
        self._fired.append(self.features.passing(tests))
        self.tests = [*self.tests, *more]
        self.prices = np.append(self.prices, list(map(self.features.price, more)))
        self.is_whole = np.append(self.is_whole, np.zeros(len(more), np.bool_))

    def table(self, examples: Ints) -> Bits:
        """Return [tests, words], which of these examples pass each test."""
        word, bit = examples >> 6, examples & 63
        near, fired = list[Bools](), list[Bools]()
        firings = np.array(self._fired)
        for offset in NEIGHBOURHOOD:
            neighbours = self._boards.neighbours(offset)[word]
            is_on_board, there = neighbours >= 0, 64 * neighbours + bit
            holds = _at(self._near, there)
            near += [holds & is_on_board, ~holds & is_on_board]
            fired.append(_at(firings, there) & is_on_board)
        far, whole = _at(self._far, examples), _at(self._whole, 64 * self._boards.entry_word[word] + bit)
        by_rule = np.stack(fired, axis=1).reshape(-1, len(examples))
        return pack(np.concatenate([*near, far, ~far, whole, ~whole, by_rule]))


def _at(sets: Bits, examples: Ints) -> Bools:
    """Return [sets, examples], whether each example is in each set."""
    return at_states(sets, examples) if len(sets) else np.zeros((0, len(examples)), np.bool_)


@dataclass(frozen=True, eq=False)
class _Window:
    """Some positive and negative examples, with the tests that each passes."""

    positives: Bits  # [tests, words]
    negatives: Bits
    all_positives: Bits  # [words]
    all_negatives: Bits
    prices: Floats  # [tests]
    weight: float  # how many positive examples each in the window stands for
    exception: float  # the price of covering a negative example

    def quality(self, positives: Ints, negatives: Ints, price: Floats) -> Floats:
        """Return the examples that rules cover for each nat, as in greedy set cover (Chvátal, 1979)."""
        return np.asarray(positives / (_BARE_RULE + price + self.exception * negatives))

    def covered(self, tests: Sequence[int]) -> tuple[Bits, Bits]:
        """Return the positive and the negative examples that pass some tests."""
        return (
            np.bitwise_and.reduce(self.positives[list(tests)]) & self.all_positives,
            np.bitwise_and.reduce(self.negatives[list(tests)]) & self.all_negatives,
        )

    def additions(self, tests: Sequence[int]) -> tuple[Ints, Ints, Floats]:
        """Return [tests] the examples of each sign that are left, and the price, if each test is added."""
        positives, negatives = self.covered(tests)
        price = self.prices[list(tests)].sum() + self.prices
        return _counts(self.positives, positives), _counts(self.negatives, negatives), price

    def value(self, tests: Sequence[int]) -> float:
        """Return the quality of a rule with these tests."""
        positives, negatives = (np.array(count(bits)) for bits in self.covered(tests))
        return float(self.quality(positives, negatives, self.prices[list(tests)].sum()))


def _counts(table: Bits, examples: Bits) -> Ints:
    """Count, for each test, the examples of a set that pass it."""
    filled = np.flatnonzero(examples)
    return np.asarray(np.bitwise_count(table[:, filled] & examples[filled]).sum(axis=1, dtype=np.int32))


def grown(
    candidates: Candidates, positives: Bits, negatives: Bits, exception: float, only_whole: bool
) -> tuple[Test, ...]:
    """Return tests that many positive examples pass. Each negative one that does costs an `exception`."""
    if not negatives.any():
        return ()
    shown = drawn(positives, _POSITIVES)
    table = candidates.table(shown)
    usable = np.flatnonzero(table.any(axis=1) & (candidates.is_whole | (not only_whole)))
    if not len(usable):
        return ()
    table, weight = table[usable], count(positives) / len(shown)
    against, all_against, unseen = list[Bits](), list[Bits](), negatives.copy()
    tests, wrong = tuple[Test, ...](), negatives
    for _ in range(_ROUNDS):
        checkpoint()
        new = drawn(wrong, _NEGATIVES)
        np.bitwise_and.at(unseen, new >> 6, ~(np.uint64(1) << (new & 63).astype(np.uint64)))
        against.append(candidates.table(new)[usable])
        all_against.append(full(len(new)))
        window = _Window(
            table,
            np.hstack(against),
            full(len(shown)),
            np.hstack(all_against),
            candidates.prices[usable],
            weight,
            exception,
        )
        tests = tuple(candidates.tests[usable[number]] for number in _polished(window, _beam_search(window)))
        wrong = candidates.features.passing(tests) & unseen
        if not wrong.any():
            break
    return tests


def _beam_search(window: _Window) -> tuple[int, ...]:
    """Add tests one at a time, to the few rules that gain most information for their price (FOIL)."""
    best, best_quality, beam = tuple[int, ...](), window.value(()), [tuple[int, ...]()]
    positive_count, negative_count = count(window.all_positives), count(window.all_negatives)
    prior = np.log(positive_count / (positive_count + negative_count))
    for _ in range(_MOST_TESTS):
        ranked: list[tuple[float, tuple[int, int], tuple[int, ...]]] = []
        for tests in beam:
            positives, negatives, price = window.additions(tests)
            quality = window.quality(positives, negatives, price)
            if quality.max() > best_quality:
                best, best_quality = (*tests, int(quality.argmax())), float(quality.max())
            precision = np.maximum(positives, 1e-9) / (positives + negatives + 1e-9)
            gain = window.weight * positives * (np.log(precision) - prior) - price / 2
            is_open = (negatives > 0) & (negatives < count(window.covered(tests)[1]))
            is_open &= window.quality(positives, np.zeros_like(negatives), price) > best_quality
            options = np.flatnonzero(is_open)
            for test in options[np.argsort(-gain[options], kind="stable")[: 3 * _BEAM]].tolist():
                ranked.append((-gain[test], (positives[test], negatives[test]), (*tests, test)))
        # Rules that cover equally many examples mostly cover the same ones, so the cheapest speaks for all.
        by_coverage = {coverage: tests for _, coverage, tests in sorted(ranked, reverse=True)}
        order = dict.fromkeys(coverage for _, coverage, _ in sorted(ranked))
        beam = [by_coverage[coverage] for coverage in list(order)[:_BEAM]]
    return best


def _polished(window: _Window, tests: tuple[int, ...]) -> tuple[int, ...]:
    """Drop a test, or put another in its place, for as long as that improves the rule."""
    quality, is_improved = window.value(tests), True
    while is_improved:
        is_improved = False
        for test in tests:
            others = tuple(other for other in tests if other != test)
            replaced = int(window.quality(*window.additions(others)).argmax())
            rival = max(others, (*others, replaced), key=window.value)
            if window.value(rival) > quality + 1e-9:
                tests, quality, is_improved = rival, window.value(rival), True
                break
    return tests

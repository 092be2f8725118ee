"""Sequential covering: rules are added for the changes that are left, and then needless parts go."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bits
from gsl.induction import settings
from gsl.induction.local_rules.boards import count
from gsl.induction.local_rules.features import Features
from gsl.induction.local_rules.growing import Candidates, grown
from gsl.induction.local_rules.rules import (
    AROUND,
    HERE,
    NEIGHBOURHOOD,
    Change,
    Feature,
    Kind,
    Rule,
    Test,
    Write,
)
from gsl.induction.local_rules.targets import Target, targets_of, unwritable
from gsl.induction.score.codes import mistakes
from gsl.running.clock import checkpoint

_MOST_RULES = 60  # of one label
_FEW_CHANGES = 8
_LEAST_SHARE = 0.04  # of a write's changes that are left, below which a rule only learns accidents by heart


@dataclass(frozen=True)
class Strategy:
    """One way to cover. Each is greedy, so several are tried."""

    rarest_first: bool  # which write to find a rule for next. Rare ones tend to bring whole rules with them.
    exception: float  # the nats that a growing rule pays for each example that it gets wrong


TOLERANT = Strategy(False, 1.5)  # for logs with wrong entries
EXACT, RAREST_FIRST = Strategy(False, 1000.0), Strategy(True, 1000.0)


@dataclass(frozen=True)
class RuleSet:
    """The rules of one label, with an estimate of their score."""

    firings: Mapping[Rule, int]  # each rule, with how often it fires
    length: float  # of the rules alone
    estimate: float  # with the entries that they get wrong
    wrong: int  # how many entries that is
    errs_near_agent: bool  # whether all that they get wrong is around a thing that moves, as its slips are


@dataclass(frozen=True, eq=False)
class _Applied:
    """A rule, with the examples that each of its writes changes."""

    rule: Rule
    price: float
    firings: int
    writes: Sequence[tuple[Target, Bits]]


class Coverer:
    """Finds and judges rules for the examples of one label."""

    def __init__(self, features: Features) -> None:
        self.features, self._boards = features, features.boards
        self._targets = {target.write: target for target in targets_of(features.examples)}
        self._changes = {target.subject: target.changes for target in self._targets.values()}
        self._changes |= unwritable(features.examples, list(self._targets.values()))
        agents = (features.examples.before[anchor] for anchor in features.anchors)
        around = [self._boards.at(agent, offset) for agent in agents for offset in AROUND]
        self._near_agent = np.bitwise_or.reduce([self._boards.corner, *around])
        cells = max(block.rows * block.columns for block in self._boards.blocks)
        self._spelling = math.log(2 * cells * (1 + len(features.examples.before)))

    def cover(self, strategy: Strategy, bound: float = np.inf) -> RuleSet | None:
        """Return rules for the changes. Return None as soon as the rules alone are longer than the bound."""
        candidates, left = Candidates(self.features), dict(self._changes)
        rules, length, waiting = list[Rule](), 0.0, list(self._targets.values())
        while len(rules) < _MOST_RULES:
            checkpoint()
            sizes = {target: count(left[target.subject] & target.right) for target in waiting}
            waiting = [target for target in waiting if sizes[target]]
            if not waiting:
                break
            target = self._next(waiting, sizes, strategy.rarest_first)
            rule = self._rule_for(target, left, candidates, strategy.exception)
            if (
                rule is None and strategy.exception < EXACT.exception
            ):  # Few examples make exceptions too cheap.
                rule = self._rule_for(target, left, candidates, EXACT.exception)
            if rule is None:
                waiting.remove(target)
                continue
            rules.append(self._with_more_writes(rule, target, left))
            length += self.features.rule_price(rules[-1])
            if length > bound:
                return None
            if not rule.is_global:
                candidates.add_rule(rule.tests)
        return self._pruned(rules)

    def _next(self, waiting: Sequence[Target], sizes: dict[Target, int], rarest_first: bool) -> Target:
        """Choose the write to find a rule for. Those of cells come first, since the others may join them."""
        local = [target for target in waiting if not target.write.is_global] or waiting
        best_of_subject: dict[str, Target] = {}
        for target in sorted(local, key=lambda target: -sizes[target]):
            best_of_subject.setdefault(target.subject, target)
        return (min if rarest_first else max)(best_of_subject.values(), key=sizes.__getitem__)

    def _rule_for(
        self, target: Target, left: dict[str, Bits], candidates: Candidates, exception: float
    ) -> Rule | None:
        """Return the best rule with just this write, if any is worth having."""
        boards, features = self._boards, self.features
        positives, wrong = left[target.subject] & target.right, boards.every & ~self._allowed(target, left)
        if target.write.is_global:
            positives, wrong = (
                boards.everywhere(boards.anywhere(s & boards.corner)) for s in (positives, wrong)
            )
        best, best_saving = None, -np.inf
        for start in self._starts(target, candidates):
            scope = features.firings(Rule(start, (target.write,)))
            if not (positives & scope).any():
                continue
            only_whole = Rule(start, (target.write,)).is_global
            rule = Rule(
                (*start, *grown(candidates, positives & scope, wrong & scope, exception, only_whole)),
                (target.write,),
            )
            fired = features.firings(rule)
            hits, misses = (count(self._written(fired & some, target.write)) for some in (positives, wrong))
            saving = self._spelling * (hits - misses) - features.rule_price(rule)
            is_enough = hits > 2 * misses and hits >= _LEAST_SHARE * count(
                left[target.subject] & target.right
            )
            if is_enough and saving > best_saving:
                best, best_saving = rule, saving
        return best

    def _starts(self, target: Target, candidates: Candidates) -> Iterator[tuple[Test, ...]]:
        """Yield the tests to begin with. A write that is about no cell may be made from the agent's."""
        needs = tuple(
            test for test in target.needs if test.feature in (*self.features.near, *self.features.whole)
        )
        yield needs
        if target.write.is_global:
            for anchor in self.features.anchors[:1]:
                yield (*needs, Test(Feature(Kind.CELL, anchor)))
            fired = (t for t in candidates.tests if t.feature.kind is Kind.FIRED and t.offset == HERE)
            yield from ((*needs, t) for t in fired if self._boards.is_single(self.features.passing([t])))

    def _allowed(self, target: Target, left: dict[str, Bits]) -> Bits:
        """Return where one more rule may make the write. Two updates of a number would add up."""
        if target.write.change is not Change.UPDATE:
            return target.right
        return target.right & ~(target.changes & ~left[target.subject])

    def _written(self, fired: Bits, write: Write) -> Bits:
        """Return the examples that a write changes, if its rule fires at these."""
        boards = self._boards
        if write.is_global:
            return boards.everywhere(boards.anywhere(fired)) & boards.corner
        return boards.at(fired, write.offset.opposite())

    def _with_more_writes(self, rule: Rule, first: Target, left: dict[str, Bits]) -> Rule:
        """Add each write that is right wherever the rule's first is. Take their changes from those `left`."""
        boards, fired = self._boards, self.features.firings(rule)
        is_right = boards.everywhere(boards.anywhere(first.right)) if first.write.is_global else first.right
        fired, writes = fired & is_right, list(rule.writes)
        left[first.subject] = left[first.subject] & ~self._written(fired, first.write)
        is_single = boards.is_single(fired)
        for offset in NEIGHBOURHOOD[: 1 if rule.is_global else None]:
            moved = boards.at(fired, offset.opposite())
            if count(moved) < count(fired):
                continue
            for target in self._targets.values():
                if target.write.is_global:
                    is_possible = offset == HERE and (is_single or target.write.change is not Change.UPDATE)
                else:
                    is_possible = not rule.is_global
                if not is_possible:
                    continue
                written = self._written(fired, target.write) if target.write.is_global else moved
                if (written & left[target.subject]).any() and not (
                    written & ~self._allowed(target, left)
                ).any():
                    writes.append(target.write.moved(offset))
                    left[target.subject] = left[target.subject] & ~written
        return replace(rule, writes=tuple(writes))

    def _pruned(self, rules: Sequence[Rule]) -> RuleSet:
        """Drop each rule, write and test without which the estimate is lower. Rare rules go first."""
        kept = list(map(self._applied, rules))
        best = self._judged(kept)
        waiting = sorted(kept, key=lambda own: -own.firings)
        while waiting:
            checkpoint()
            own = waiting.pop()
            place = kept.index(own)
            for shorter in (list(map(self._applied, some)) for some in _shorter(own.rule)):
                rival = [*kept[:place], *shorter, *kept[place + 1 :]]
                judged = self._judged(rival)
                if judged.estimate < best.estimate:
                    kept, best = rival, judged
                    waiting += shorter
                    break
        return best

    def _applied(self, rule: Rule) -> _Applied:
        """Work out what a rule writes in the examples."""
        fired = self.features.firings(rule)
        writes = [(self._targets[replace(w, offset=HERE)], self._written(fired, w)) for w in rule.writes]
        return _Applied(rule, self.features.rule_price(rule), count(fired), writes)

    def _judged(self, rules: Sequence[_Applied]) -> RuleSet:
        """Return the rules with their estimate: their length, and that of all that they get wrong."""
        boards, left, errors = self._boards, dict(self._changes), list[Bits]()
        for target, written in (pair for own in rules for pair in own.writes):
            errors.append(written & ~self._allowed(target, left))
            left[target.subject] = left[target.subject] & ~(written & target.right)
        table = np.array([np.zeros_like(boards.every), *errors, *left.values()])
        is_wrong, length = np.bitwise_or.reduce(table), sum(own.price for own in rules)
        wrong, is_near = count(boards.anywhere(is_wrong)), not (is_wrong & ~self._near_agent).any()
        spelled = count(table)
        if wrong <= 2 * settings.MISTAKE_RATE * boards.entries:  # They may be slips, which are short to name.
            spelled = min(spelled, wrong + _FEW_CHANGES)
        estimate = length + mistakes(wrong, boards.entries - wrong, False) + self._spelling * spelled
        return RuleSet({own.rule: own.firings for own in rules}, length, estimate, wrong, is_near)


def _shorter(rule: Rule) -> Iterator[list[Rule]]:
    """Yield what may take a rule's place: nothing, or the rule less a write or a test."""
    yield []
    for write in rule.writes if len(rule.writes) > 1 else ():
        shorter = replace(rule, writes=tuple(other for other in rule.writes if other != write))
        if shorter.is_global == rule.is_global:
            yield [shorter]
    deleted = {(w.condition, w.offset) for w in rule.writes if w.change is Change.DELETE}
    for test in rule.tests:
        # As in the score, it costs nothing to require what is deleted.
        if not (test.positive and (test.feature.condition, test.offset) in deleted):
            yield [replace(rule, tests=tuple(other for other in rule.tests if other != test))]

"""The loop that learns memories: propose them where choices are unexplained, and select among them all."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.actions_alone.candidates import Candidate, candidate, without_blind, without_idle
from gsl.induction.actions_alone.choices import Choices
from gsl.induction.actions_alone.climbing import Climber
from gsl.induction.actions_alone.counters import counters
from gsl.induction.actions_alone.entries import Entries
from gsl.induction.actions_alone.families import UNKNOWN, Effects, Family, families
from gsl.induction.actions_alone.links import links
from gsl.induction.actions_alone.lone_objects import with_lone_objects
from gsl.induction.actions_alone.selection import Selection, completed, estimated_loss, pruned, select
from gsl.running.clock import checkpoint, unless_late

_ROUNDS = (2, 3, 2)  # the most places of the memories that each round proposes
_LEAST_STARTS = 20  # keys that must agree before a start counts as regular
_MOST_PAIRED = 16  # patterns of a family of which every pair is tried


@dataclass(frozen=True)
class Learned:
    """The memories of some logs, and the pairs of labels that seem to count up and down."""

    memories: tuple[Candidate, ...]
    counters: tuple[tuple[str, str], ...]
    is_finished: bool


def learn_memories(entries: Entries, may_lose_steps: bool, seed: int) -> Learned:
    """Learn the memories. At the time limit, return the best of the rounds that were finished."""
    search = _Search(entries, Choices.of(entries, seed), may_lose_steps)
    is_finished = unless_late(search.run, settings.SEARCH_TIME) is not None
    memories = tuple(with_lone_objects(_usually_false(own), entries) for own in search.memories)
    return Learned(memories, search.counters, is_finished)


class _Search:
    """Holds the best memories so far."""

    def __init__(self, entries: Entries, choices: Choices, may_lose_steps: bool) -> None:
        self._entries, self._choices = entries, choices
        self._may_lose_steps = may_lose_steps
        self._families: dict[int, list[Family]] = {}
        self._pool: dict[tuple[Family, Effects], Candidate] = {}
        self.memories: list[Candidate] = []
        self.counters: tuple[tuple[str, str], ...] = ()

    def run(self) -> Selection:
        """Go through the rounds, then add what regular starts show, and look for counters."""
        choices = self._choices
        best = Selection((), choices.everything, choices.length(choices.everything), 0.0)
        for most in _ROUNDS:
            self._propose(most, best)
            pool = list(self._pool.values())
            best = self._select(pool)
            self.memories = [completed(own, pool, choices, best.loss) for own in best.memories]
            if best.loss:
                self.memories = pruned(self.memories, choices)
        further = select(self._by_start(), choices, self._after_regular_starts(best.allowed), best.loss)
        self.memories += further.memories
        self.memories += links(self._entries, self._up_to(2), self.memories, best.loss)
        self.counters = counters(self._entries, self._up_to(1), choices.weights(further.allowed))
        return best

    def _select(self, pool: list[Candidate]) -> Selection:
        """Return the shorter of two descriptions: that the logs are exact, and that they have lost steps."""
        choices = self._choices
        rivals = [select(pool, choices, choices.everything, 0.0)]
        if self._may_lose_steps:
            loss = estimated_loss(select(pool, choices, choices.everything, settings.MOST_AGAINST))
            if loss:
                rivals.append(select(pool, choices, choices.everything, loss))
        best = min(rivals, key=lambda own: own.length)
        simple = select(pool, choices, choices.everything, best.loss, simple_first=True)
        return min(simple, best, key=lambda own: own.length)

    def _up_to(self, most: int) -> list[Family]:
        """Return the families of up to so many places."""
        for arity in range(most + 1):
            if arity not in self._families:
                self._families[arity] = families(self._entries, self._choices, arity)
        return [family for arity in range(most + 1) for family in self._families[arity]]

    def _propose(self, most: int, best: Selection) -> None:
        """Add candidates that would forbid some of the alternatives that are still allowed."""
        weights = self._choices.weights(best.allowed)
        for family in self._up_to(most):
            proposals = Climber(family, self._choices, weights).proposals()
            proposals.update([without_idle(family, effects) for effects in proposals])
            if best.loss:  # A wrong effect can then hide among the lost steps.
                proposals.update(filter(None, [without_blind(family, effects) for effects in proposals]))
            if len(family.sorts) < 2 and len(family.patterns) <= _MOST_PAIRED:
                pairs = combinations(range(len(family.patterns)), 2)
                proposals.update(((one, True), (other, False)) for one, other in pairs)
            for effects in sorted(proposals):
                checkpoint()
                if (family, effects) in self._pool:
                    continue
                own = self._pool[family, effects] = candidate(family, effects, self._choices)
                if own.has_ties():
                    opposite = own.opposite().effects
                    self._pool[family, opposite] = candidate(family, opposite, self._choices)

    def _after_regular_starts(self, allowed: Bools) -> Bools:
        """Forbid also the alternatives that need a memory to begin otherwise than it nearly always does."""
        allowed = allowed.copy()
        for memory in self.memories:
            starts, family = memory.starts(), memory.family
            if sum(starts) < _LEAST_STARTS or min(starts) > settings.MOST_AGAINST * sum(starts):
                continue
            writes = family.writes(memory.effects)
            for need in memory.needs:
                if need.value != (starts[1] > starts[0]):
                    is_open = family.values(writes, family.tried[need.pattern]) == UNKNOWN
                    allowed[family.alternatives[need.pattern][is_open]] = False
        return allowed

    def _by_start(self) -> list[Candidate]:
        """Return the memories that say that something has happened, where many keys show their start."""
        found = []
        for family in self._up_to(2):
            count = len(family.patterns)
            if count < 2 or len(np.unique(np.concatenate(family.steps) // family.span)) < _LEAST_STARTS:
                continue
            pairs = combinations(range(count), 2) if count <= _MOST_PAIRED else ()
            for setters in (*combinations(range(count), 1), *pairs):
                checkpoint()
                effects = tuple((pattern, True) for pattern in setters)
                found.append(candidate(family, effects, self._choices, by_start=True))
        return found


def _usually_false(memory: Candidate) -> Candidate:
    """Return the memory or its opposite: the one that something sets, and that more often begins as false."""
    if memory.by_start or memory.has_ties():
        return memory
    values = {value for _, value in memory.effects}
    false, true = memory.starts()
    is_reversed = true > false if len(values) == 2 else False in values
    return memory.opposite() if is_reversed else memory

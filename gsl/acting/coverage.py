"""In which local contexts each action has been tried, and in which it has always ended the episode."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsl.acting.board_rules import BoardRules
from gsl.acting.contexts import Attention, Boards, Contexts
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance


class Coverage:
    """It starts with all entries of the logs that some rules were learned from."""

    def __init__(self, rules: BoardRules) -> None:
        fluents = tuple(own for own in rules.vocabulary.fluents if own.predicate not in rules.left_out)
        self._vocabulary, self._named = replace(rules.vocabulary, fluents=fluents), names_in(rules.schemas)
        self._tries: defaultdict[Atom, Counter[int]] = defaultdict(Counter)
        self._endings: defaultdict[Atom, Counter[int]] = defaultdict(Counter)
        logs = [(own, own.log, self._boards_of(own)) for own in rules.data.instances if own.log is not None]
        self._attention = Attention.of(
            [(boards, log.source[~log.refused], log.target[~log.refused]) for _, log, boards in logs]
        )
        for instance, log, boards in logs:
            for entry, contexts in enumerate(self._attention.contexts(boards[log.source])):
                arguments = tuple(instance.objects[o] for o in log.given(entry))
                self.note_try(Atom(log.labels[log.label[entry]], arguments), contexts.every)

    def contexts(self, states: States, shape: tuple[int, int]) -> Iterator[Contexts]:
        """Yield the contexts of each state."""
        return self._attention.contexts(Boards.of(states, shape, self._vocabulary, self._named))

    def note_try(self, action: Atom, contexts: Sequence[int]) -> None:
        """Count the action as tried in these contexts."""
        self._tries[action].update(contexts)

    def note_ending(self, action: Atom, contexts: Sequence[int]) -> None:
        """Note that a try which has been counted ended its episode."""
        self._endings[action].update(contexts)

    def novelty(self, action: Atom, contexts: Sequence[int]) -> int:
        """Count the contexts in which the action has not been tried."""
        return len(contexts) - sum(map(self._tries[action].__contains__, contexts))

    def may_end(self, action: Atom, contexts: Sequence[int]) -> bool:
        """Say whether the action has ended the episode every time that it met one of the contexts."""
        endings, tries = self._endings[action], self._tries[action]
        return bool(endings) and any(endings[own] >= tries[own] for own in endings.keys() & contexts)

    def _boards_of(self, instance: Instance) -> Boards:
        """Lay out all states of a log."""
        states = States.of_instances([(instance, np.arange(len(instance.states)))])
        return Boards.of(states, self._vocabulary.shape(instance), self._vocabulary, self._named)

"""From a sample to groups with their preconditions and effects."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice

import numpy as np

from gsl.bits import Bits, first_equal, transpose, words
from gsl.draft.analogy import with_analogies
from gsl.draft.effects import lift
from gsl.draft.facts import Facts
from gsl.draft.groups import Group, dynamic_predicates, group_steps, part_of
from gsl.draft.hidden import with_bridges, with_hidden
from gsl.draft.preconditions import Choice, Chooser, Language
from gsl.draft.prices import Prices
from gsl.draft.sample import Step
from gsl.draft.shapes import Sorter
from gsl.draft.splitting import splits
from gsl.values.conditions import Literal

MOST_SHAPES = 12  # of one label
_MANY_SMALL_GROUPS = 4
_SPLITS_TRIED = 2
_HIDDEN_TRIED = 3
_SPLIT_GAIN_PER_STEP = 0.3


@dataclass(frozen=True, eq=False)
class Grouping:
    groups: list[Group]
    dynamic: list[str]  # the scene predicates that the groups' effects keep up to date
    ignored: list[str]  # those that change in ways that no few schemas describe, and are not needed

    @property
    def most_of_a_label(self) -> int:
        return max(Counter(group.label for group in self.groups).values(), default=0)

    @property
    def is_formless(self) -> bool:
        """Whether some label has many groups of just one or two steps."""
        small = Counter(group.label for group in self.groups if len(group.steps) <= 2)
        return max(small.values(), default=0) >= _MANY_SMALL_GROUPS


def find_groups(
    facts: Facts, repeated: bool, may_ignore: bool, joining: bool = True, shapes: int = MOST_SHAPES
) -> Grouping | None:
    """Group the steps of each label. None if some label's steps have too many shapes."""
    by_label: dict[str, list[Step]] = {}
    for step in facts.sample.steps:
        by_label.setdefault(step.label, []).append(step)
    sorter = Sorter(facts, repeated, joining)

    def grouped(dynamic: Sequence[str], most: int) -> list[Group] | None:
        groups: list[Group] = []
        for label in sorted(by_label):
            room = min(shapes, most - len(groups))
            if room < 1 or (some := group_steps(facts, by_label[label], dynamic, sorter, room)) is None:
                return None
            groups += some
        return groups

    everything = dynamic = dynamic_predicates(facts)
    most = shapes * len(by_label)
    groups = grouped(dynamic, most)
    if may_ignore and (groups is None or len(groups) > len(by_label)):
        states = _distinct_states(facts, dynamic)
        # The least regular predicates come first, and one that hides the others' order goes on trust.
        spare = (
            p for p in everything if _distinct_states(facts, [q for q in everything if q != p]) == states
        )
        for name in sorted(spare, key=lambda name: -len(grouped([name], most) or range(most + 1))):
            rest = [other for other in dynamic if other != name]
            if _distinct_states(facts, rest) == states:
                fewer = grouped(rest, most if groups is None else len(groups) - 1)
                if fewer is not None or groups is None:
                    dynamic, groups = rest, fewer
            if groups is not None and len(groups) == len(by_label):
                break
    return None if groups is None else Grouping(groups, dynamic, [p for p in everything if p not in dynamic])


def _distinct_states(facts: Facts, predicates: Sequence[str]) -> int:
    owner = facts.sample.owner
    truth: list[Bits] = [np.zeros((0, words(len(owner))), np.uint64)]
    rows = transpose(np.concatenate(truth + [facts.relation(name)[1] for name in predicates]), len(owner))
    return int((first_equal(np.column_stack([rows, owner.astype(np.uint64)])) == np.arange(len(owner))).sum())


@dataclass(frozen=True)
class Freedom:
    """How far a draft may go beyond the objects and the schemas that the effects show."""

    hidden: bool = True
    loose_links: bool = False
    bridges: bool = False  # hidden parameters that lie between two visible ones
    analogies: bool = False
    schemas: int = 1  # a label is split until it has this many


class Drafter:
    """`facts` has the grouping's predicates, the static ones, and any that may be invented."""

    def __init__(
        self, facts: Facts, grouping: Grouping, language: Language, prices: Prices, freedom: Freedom
    ) -> None:
        self.facts, self.language, self._prices, self._freedom = facts, language, prices, freedom
        self._dynamic = grouping.dynamic
        self._scene = [name for name, predicate in facts.predicates.items() if predicate.complexity == 1]
        self._groups, self._with_hidden = grouping.groups, cache(self._find_hidden)
        self._chooser = Chooser(facts, language, prices, grouping.dynamic, cache(self._can_be_kept))

    def choices(self) -> list[Choice]:
        """A choice of preconditions for each schema, by label."""
        by_label: dict[str, list[Choice]] = {}
        for group in self._groups:
            by_label.setdefault(group.label, []).append(self._choose(group))
        for choices in by_label.values():
            number = 0
            while number < len(choices) < self._freedom.schemas:
                if (halves := self._split(choices[number])) is None:
                    number += 1
                else:
                    choices[number : number + 1] = halves
        found = [choice for choices in by_label.values() for choice in choices]
        return list(with_analogies(self._chooser, found)) if self._freedom.analogies else found

    def upkeep(self, group: Group, invented: Sequence[str]) -> list[Literal] | None:
        """The group's effects on invented predicates, on visible objects if that is enough."""
        effects: list[Literal] = []
        for name in invented:
            found = lift(self.facts, [name], group.seen, group.targets)
            if found is None and (found := lift(self.facts, [name], group.cases, group.targets)) is None:
                return None
            effects += found
        return effects

    def _can_be_kept(self, invented: str) -> bool:
        return all(self.upkeep(self._with_hidden(g), [invented]) is not None for g in self._groups)

    def _choose(self, group: Group) -> Choice:
        # Hidden parameters take long to find, and in a graph many schemas are complete without them.
        # Only the upkeep of an invented predicate could still need one.
        invents = len(self._scene) < len(self.facts.predicates)
        if not (self.language.lean or invents) and (choice := self._chooser.plainest(group)).is_exact:
            return choice
        return self._chooser.choose(self._with_hidden(group))

    def _find_hidden(self, group: Group) -> Group:
        if not self._freedom.hidden:
            return group
        repeated = self.language.repeated
        group = with_hidden(self.facts, group, self._scene, repeated, self._freedom.loose_links)
        return with_bridges(self.facts, group, self._scene, repeated) if self._freedom.bridges else group

    def _split(self, choice: Choice) -> list[Choice] | None:
        """Two choices that allow fewer wrong actions than this one, or explain its steps far better."""
        price = self._prices.split + _SPLIT_GAIN_PER_STEP * sum(step.weight for step in choice.group.steps)
        if not choice.wrong and price == np.inf:
            return None
        best: list[Choice] | None = None
        # What parts the steps may be about a hidden object that no one precondition has needed.
        unused = [n for n in range(len(choice.group.hidden)) if choice.wrong and n not in choice.hidden]
        wider = (
            self._chooser.with_literals(choice, choice.group.hidden[n].links) for n in unused[:_HIDDEN_TRIED]
        )
        ways = (
            islice(splits(self.facts, some, self.language), _SPLITS_TRIED) for some in chain([choice], wider)
        )
        for side, _, gain in chain.from_iterable(ways):
            if choice.wrong or gain > price:
                parts = (part_of(self.facts, choice.group, keep, self._dynamic) for keep in (~side, side))
                halves = list(map(self._choose, parts))
                wrong, hidden = _burden(halves)
                if not wrong and hidden <= len(choice.hidden) + 1:
                    return halves
                if (wrong < choice.wrong and best is None) or (
                    not wrong and (best is None or (wrong, hidden) < _burden(best))
                ):
                    best = halves
        return best


def _burden(halves: Sequence[Choice]) -> tuple[int, int]:
    """The wrong actions that they allow, and the most hidden parameters that one needs."""
    return sum(half.wrong for half in halves), max(len(half.hidden) for half in halves)

"""Choosing a group's preconditions among the literals that held before each of its steps."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gsl.bits import Ints
from gsl.draft.contrast import Contrast, contrast
from gsl.draft.facts import Cases, Facts, columns_of
from gsl.draft.groups import Group
from gsl.draft.prices import Prices
from gsl.values.conditions import EQUALS, Literal

_NATS_FOR_HALVING = 8.0  # the wrong actions, which sets removing them against raising the likelihood
_MOST_CASES = 60_000  # once hidden columns are filled in


@dataclass(frozen=True)
class Language:
    """What preconditions may say."""

    repeated: bool
    negative: bool
    equality: bool
    names: bool  # whether a parameter may be tied to the object of some name
    lean: bool = False  # whether to drop what the other preconditions imply
    drawn: bool = False  # whether scenes are boxes, many of whose relations come with the picture
    types: frozenset[str] = frozenset()  # predicates that mark a signature's types, and are never negated
    argument_types: tuple[tuple[str, tuple[str | None, ...]], ...] = ()  # by label, those of its arguments
    place_types: tuple[tuple[str, tuple[frozenset[str], ...]], ...] = ()  # by predicate, those that fit


@dataclass(frozen=True, eq=False)
class Choice:
    group: Group
    preconditions: tuple[Literal, ...]
    hidden: frozenset[int]  # those of the group that the preconditions use
    contrast: Contrast

    @property
    def wrong(self) -> int:
        return int(self.contrast.wrong.sum())

    @property
    def is_exact(self) -> bool:
        """Whether it allows just what was done, so that no further precondition could gain anything."""
        seen = self.contrast
        few = len(seen.state) <= len(self.group.steps) and not self.wrong
        return few and bool(seen.visits[seen.state].sum() == seen.taken.sum())


@dataclass(frozen=True)
class _Offer:
    literal: Literal
    profit: float  # what it gains less its price
    removes: int  # wrong actions


class Chooser:
    """`usable` says whether effects can keep an invented predicate up to date."""

    def __init__(
        self,
        facts: Facts,
        language: Language,
        prices: Prices,
        dynamic: Collection[str],
        usable: Callable[[str], bool],
    ) -> None:
        self._facts, self._language, self._prices, self._usable = facts, language, prices, usable
        self._dynamic = dynamic
        self.in_use: set[str] = set()  # invented predicates, whose price is paid

    def choose(self, group: Group) -> Choice:
        """Start from the positive literals on visible objects. Add the best other, while any pays."""
        base, optional = self._literals(group)
        chosen: list[Literal] = []
        choice = self._choice(group, base, chosen)
        while (literal := self._best(choice, optional)) is not None:
            optional.remove(literal)
            chosen.append(literal)
            choice = self._choice(group, base, chosen)
        for literal in chosen[:-1]:  # a later one may have made it needless
            rest = [other for other in chosen if other != literal]
            without = self._choice(group, base, rest)
            if not any(offer.removes or offer.profit > 0 for offer in self._offers(without, [literal])):
                chosen, choice = rest, without
        if self._language.lean and (cautions := self._cautions(choice, optional)):
            choice = self.with_literals(choice, cautions)
        self.in_use.update(literal.predicate for literal in chosen)
        return self._without_implied(choice) if self._language.lean else choice

    def plainest(self, group: Group) -> Choice:
        """Just the positive literals on visible objects."""
        return self._choice(group, self._facts.always(group.seen, self._facts.predicates), ())

    def _cautions(self, choice: Choice, optional: Sequence[Literal]) -> list[Literal]:
        """An action that wipes several marks off an object, whether it has them or not, may wipe others too.

        The steps cannot tell, for a mark that the object never had. So the action is not taken there.
        """
        unasked = [x for x in choice.group.effects if not x.positive and len(x.args) == 1]
        unasked = [x for x in unasked if replace(x, positive=True) not in choice.preconditions]
        wiped = {args for args, count in Counter(x.args for x in unasked).items() if count > 1}
        return [x for x in optional if not x.positive and x.args in wiped and self._complexity(x) == 1]

    def with_literals(self, choice: Choice, literals: Iterable[Literal]) -> Choice:
        """The choice with more preconditions, and with the hidden parameters that they bring."""
        return self._choice(choice.group, (), [*choice.preconditions, *literals])

    def optional(self, group: Group) -> list[Literal]:
        """The literals that held before each step, and are not kept as a matter of course."""
        return self._literals(group)[1]

    def _literals(self, group: Group) -> tuple[list[Literal], list[Literal]]:
        """Those that are kept whatever happens, and those that must earn their place."""
        facts, language, cases = self._facts, self._language, group.cases
        own = range(facts.constants, cases.width)
        literals = facts.always(cases, facts.predicates)
        if language.negative:
            literals += facts.never(cases, [name for name in facts.predicates if name not in language.types])
        if language.equality:
            pairs = [pair for pair in combinations(range(group.visible), 2) if pair[1] in own]
            literals += facts.common([Literal(EQUALS, pair, False) for pair in pairs], cases)
        if language.names:
            names = {o: name for name, o in facts.sample.named.items()}
            first = cases.objects[0].tolist()
            literals += facts.common(
                [Literal(EQUALS, (c, names[first[c]])) for c in own if first[c] in names], cases
            )
        declared = dict(language.argument_types).get(group.label, ())[: group.given]
        typed = range(facts.constants + len(declared))
        literals = [x for x in literals if x.predicate not in language.types or x.args[0] not in typed]
        literals += [Literal(mark, (c,)) for c, mark in enumerate(declared, facts.constants) if mark]
        literals = self._well_typed(literals, group)
        base = [
            x
            for x in literals
            if x.positive and self._complexity(x) == 1 and max(columns_of(x), default=-1) < group.visible
        ]
        kept = set(base)
        return base, [literal for literal in literals if literal not in kept]

    def _well_typed(self, literals: Sequence[Literal], group: Group) -> list[Literal]:
        """PDDL wants each term to have the type of its place."""
        types, places = self._language.types, dict(self._language.place_types)
        marks = [Literal(mark, (column,)) for mark in sorted(types) for column in range(group.cases.width)]
        held = {(x.predicate, x.args[0]) for x in self._facts.common(marks, group.cases)}
        return [
            x
            for x in literals
            if (
                x.positive
                or all(
                    not fitting or any((m, t) in held for m in fitting)
                    for t, fitting in zip(x.args, places.get(x.predicate, ()), strict=False)
                )
            )
        ]

    def _complexity(self, literal: Literal) -> int:
        return 0 if literal.predicate == EQUALS else self._facts.predicates[literal.predicate].complexity

    def _choice(self, group: Group, base: Sequence[Literal], chosen: Sequence[Literal]) -> Choice:
        hidden = frozenset().union(*map(group.needs, chosen))
        links = [link for number in sorted(hidden) for link in group.hidden[number].links]
        literals = tuple(dict.fromkeys([*base, *links, *chosen]))
        return Choice(
            group, literals, hidden, contrast(self._facts, group, literals, hidden, self._language.repeated)
        )

    def _best(self, choice: Choice, optional: Sequence[Literal]) -> Literal | None:
        offers = [offer for offer in self._offers(choice, optional) if offer.removes or offer.profit > 0]
        for offer in sorted(offers, key=lambda offer: -offer.profit):
            if self._complexity(offer.literal) <= 1 or self._usable(offer.literal.predicate):
                return offer.literal
        return None

    def _offers(self, choice: Choice, literals: Sequence[Literal]) -> Iterator[_Offer]:
        """Each literal that would rule some action out."""
        group, seen, wrong = choice.group, choice.contrast, choice.wrong
        if choice.is_exact:
            return
        slack = math.ceil(
            self._prices.slack * sum(map(len, self._facts.sample.refusals.get(group.label, ())))
        )
        by_needs: dict[tuple[int, ...], list[Literal]] = {}
        for literal in literals:
            by_needs.setdefault(tuple(sorted(group.needs(literal) - choice.hidden)), []).append(literal)
        filled = {tuple[int, ...](): (np.arange(len(seen.cases)), seen.cases)}
        steps = int(seen.taken[seen.state[np.diff(seen.state, prepend=-1) > 0]].sum())
        for needs, some in sorted(by_needs.items(), key=lambda item: item[0]):
            if (table := self._filled(group, needs, filled)) is None:
                continue
            passing = seen.any_case(self._facts.holds(some, table[1]), table[0])
            useful = np.flatnonzero(~passing.all(axis=0))
            if not len(useful):
                continue
            gains, left = seen.gains(passing[:, useful], self._prices.timing)
            for number, gain, remain in zip(useful.tolist(), gains.tolist(), left.tolist(), strict=True):
                plain = self._price(some[number], group, len(needs))
                price = plain + self._oddness(choice, some[number], needs, steps)
                remain = wrong if wrong - remain <= slack else remain
                if remain < wrong:
                    gain += _NATS_FOR_HALVING * math.log2((wrong + 0.1) / (remain + 0.1))
                    price = min(price, plain, 100)
                yield _Offer(some[number], gain - price, wrong - remain)

    def _filled(
        self, group: Group, needs: tuple[int, ...], known: dict[tuple[int, ...], tuple[Ints, Cases]]
    ) -> tuple[Ints, Cases] | None:
        """The contrast's cases with these hidden parameters bound too, and the case that each row extends."""
        if needs not in known:
            shorter = self._filled(group, needs[:-1], known)
            if shorter is None or len(shorter[1]) > _MOST_CASES:
                return None
            hidden = group.hidden[needs[-1]]
            parents, cases = self._facts.follow(hidden.links[0], hidden.columns, shorter[1])
            keep = np.asarray(self._facts.holds(hidden.links[1:], cases).all(axis=1))
            if not self._language.repeated:
                for column in hidden.columns:
                    keep &= (cases.objects == cases.objects[:, column, None]).sum(axis=1) == 1
            known[needs] = shorter[0][parents[keep]], cases[keep]
        return known[needs]

    def _is_vacancy(self, literal: Literal, group: Group) -> bool:
        """Whether it denies an atom that the action adds, and that comes and goes, as "occupied" does.

        That is the commonest negative precondition. An atom that stays is an achievement, which good play
        merely never repeats.
        """
        added = not literal.positive and replace(literal, positive=True) in group.effects
        return added and self._facts.is_deleted(literal.predicate)

    def _price(self, literal: Literal, group: Group, links: int) -> float:
        prices = self._prices
        if literal.predicate == EQUALS:
            price = prices.named if literal.positive else prices.inequality
        else:
            negative = prices.vacancy if self._is_vacancy(literal, group) else prices.negative
            price = prices.positive if literal.positive else negative
            if (complexity := self._complexity(literal)) > 1:
                price += (
                    prices.invention * (complexity - 1) * (0.1 if literal.predicate in self.in_use else 1)
                )
        return price + prices.link * links

    def _oddness(self, choice: Choice, literal: Literal, needs: Sequence[int], steps: int) -> float:
        """The price on top for a literal of a kind that habits produce more often than rules do."""
        prices, group = self._prices, choice.group
        habit = 1 if literal.positive or self._is_vacancy(literal, group) else prices.negative_habit
        price = prices.per_step * steps * habit
        if group.given and (needs or self._complexity(literal) > 1):
            price += prices.unmentioned
        parts = [x for h in needs for x in group.hidden[h].links if x != literal] + [literal]
        parts = [x for x in parts if x.predicate not in self._language.types]
        new = {column for h in needs for column in group.hidden[h].columns}
        if not new or not parts:
            return price
        if all(columns_of(x) <= new | set(range(self._facts.constants)) for x in parts):
            price += prices.detached
        if any(
            sum(column in x.args for x in parts) == 1
            and not any(column in x.args and x.predicate in self._dynamic for x in parts)
            for column in new
        ):
            price += prices.dangling
        return price

    def _without_implied(self, choice: Choice) -> Choice:
        """Drop literals that come with the picture, or are about constants, and that the others imply.

        Any other may be implied only by accident, in these few problems.
        """
        facts, group, kept = self._facts, choice.group, list(choice.preconditions)

        def may_go(x: Literal) -> bool:
            if not x.positive or self._complexity(x) != 1 or replace(x, positive=False) in group.effects:
                return False
            fixed = x.predicate not in self._dynamic and x.args and max(columns_of(x)) < facts.constants
            return bool(fixed) or (self._language.drawn and len(x.args) > 1)

        options = [x for x in kept if may_go(x) and max(columns_of(x), default=-1) < group.visible]
        columns = [
            *range(group.visible),
            *(c for h in sorted(choice.hidden) for c in group.hidden[h].columns),
        ]
        most = facts.count(kept, columns, self._language.repeated, _MOST_CASES) if options else 0
        for literal in (
            sorted(options, key=lambda x: (x.predicate in self._dynamic, len(x.args)))
            if most < _MOST_CASES
            else ()
        ):
            rest = [other for other in kept if other != literal]
            if facts.count(rest, columns, self._language.repeated, most + 1) == most:
                kept = rest
        return replace(choice, preconditions=tuple(kept))

"""Proposing memories, by hill climbing on the length of saying how each try ended.

A memory is a set of triggers, as a feature of SIFT is (Gösgens, Jansen and Geffner, 2025). The learner then
gets logs that show the memories, and the score says whether the domain with them is the better one.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from gsl.induction import settings
from gsl.induction.memories.registers import registers
from gsl.induction.memories.targets import Target, target_of
from gsl.induction.memories.timelines import Pattern, Timeline, timelines
from gsl.induction.memories.tries import Tries
from gsl.naming.participles import participle
from gsl.running.clock import checkpoint
from gsl.running.errors import listing
from gsl.values.atoms import quote
from gsl.values.conditions import Literal
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.values.memories import Change, Memory, Trigger

_MOST_MEMORIES = 8
_STARTS = 4  # single triggers from which to climb
_MOST_GUARDS = 2  # literals of one trigger
_TELLING = 0.6  # the share of some label's length that may be left, if memories are to be worth a try
_COUNTED = 0.35  # and the share of what they leave, if a count is to be what they lack
_HIGHEST_COUNT = 8
_CHEAPEST = settings.MEMORY + 2 * settings.TRIGGER  # a memory with one trigger, and one test of it
_MARK = "\0"  # begins the name of a draft, which no predicate of a scene does
_CHANGES: tuple[Change, ...] = ("set", "clear", "flip")


@dataclass(frozen=True)
class Hidden:
    """What the order of the actions tells, and the scenes do not."""

    memories: tuple[Memory, ...] = ()
    counts: tuple[str, ...] = ()  # a sentence for each label that needs a count, which no memory can hold


def propose(data: Dataset, schemas: Sequence[Schema], labels: Collection[str]) -> Hidden:
    """Look for what decides the outcomes of some labels. The schemas are the best that scenes alone gave."""
    tries = Tries.of(data, schemas)
    mixed = [number for number, name in enumerate(tries.labels) if name in labels and tries.is_mixed(number)]
    if not mixed:
        return Hidden()
    taken, holding = _names_in(tries), []
    for triggers, users in registers(tries, mixed):
        evidence = f"it holds the object that {listing(map(quote, users))} brings into the scene"
        holding.append(Memory(_claimed(triggers[0].label, taken), 1, triggers, evidence))
    return Hidden(tuple(holding)) if holding else _Search(tries, mixed, schemas, tries.labels).run()


def propose_for_choices(data: Dataset, schemas: Sequence[Schema], unseen: Collection[str]) -> Hidden:
    """Look for memories that some labels set unseen, and that tell when the actor chooses the others."""
    tries = Tries.of(data, schemas).with_alternatives()
    chosen = [n for n in np.unique(tries.label[tries.is_seen]).tolist() if tries.labels[n] not in unseen]
    search = _Search(tries, chosen, schemas, unseen)
    search.grow()
    return Hidden(search.memories("the actor's choices of {labels} follow it, which saves {nats}"))


def _names_in(tries: Tries) -> set[str]:
    """Return the names that a memory may not have."""
    return {*tries.states.relations, *tries.states.functions}


def _claimed(label: str, taken: set[str]) -> str:
    """Name a memory after the action that sets it, and take that name."""
    stem = participle(label)
    name = next(own for own in chain([stem], (f"{stem}-{n}" for n in count(2))) if own not in taken)
    taken.add(name)
    return name


@dataclass(frozen=True, eq=False)
class _Draft:
    """A memory as the search holds it."""

    name: str
    timeline: Timeline
    triggers: tuple[Trigger, ...]

    @property
    def price(self) -> float:
        """Return its length: that of a predicate, and about that of an effect for each trigger."""
        literals = sum(1 + own.if_seen + len(own.guard) + own.places.count(None) for own in self.triggers)
        return settings.MEMORY + settings.TRIGGER * (literals + self.timeline.arity / 2)


class _Search:
    """Adds the memory that gains most, and improves each in the light of the others, while any pays."""

    def __init__(
        self, tries: Tries, mixed: Sequence[int], schemas: Sequence[Schema], setters: Collection[str]
    ) -> None:
        """Take the labels whose tries are to be told, and those from which a new memory may start."""
        self._setters = setters
        self._tries, self._drafts = tries, list[_Draft]()
        self._guards = {(tries.labels[n], x): truth for n in mixed for x, truth in tries.guards(n).items()}
        self._unguarded = [n for n in range(len(tries.labels)) if n not in mixed]
        self._visible = []
        for number in mixed:
            label, own = tries.labels[number], tries.label == number
            guards = [truth[own] for (other, _), truth in self._guards.items() if other == label]
            self._visible.append(target_of(label, tries.outcome[own], tries.allowed(number, schemas), guards))
        self._timelines = list(timelines(tries, mixed))

    def grow(self) -> None:
        """Find the memories."""
        while len(self._drafts) < _MOST_MEMORIES:
            best = self._next(self._targets(self._drafts))
            if best is None:
                break
            self._drafts.append(best)
            for place in range(len(self._drafts) if len(self._drafts) > 1 else 0):
                self._improve(place)
        self._drafts = self._needed()

    def run(self) -> Hidden:
        """Return the memories, if they tell much of some label, and what they cannot hold."""
        self.grow()
        left = self._targets(self._drafts)
        counts = tuple(self._counts(left))
        if not any(
            own.length < _TELLING * first.length for own, first in zip(left, self._visible, strict=True)
        ):
            return Hidden(counts=counts)
        evidence = "tries of {labels} in one scene ended in different ways, and it saves {nats} on them"
        return Hidden(self.memories(evidence), counts)

    def _next(self, targets: Sequence[Target]) -> _Draft | None:
        """Climb from the best single trigger of a few actions. Return the memory that gains most, if any."""
        name, total = f"{_MARK}{len(self._drafts)}", sum(target.length for target in targets)
        if total <= _CHEAPEST:
            return None
        self._add_guards()
        singles = [
            _Draft(name, timeline, (own,))
            for timeline in self._timelines
            for trigger in self._plain_triggers(timeline)
            if trigger.change != "clear" and trigger.label in self._setters
            for own in (trigger, *(() if trigger.if_seen else self._with_a_guard(trigger, len(self._drafts))))
        ]
        lengths = {draft: self._length(draft, targets) for draft in singles if total > draft.price}
        by_action: dict[tuple[str, Timeline], _Draft] = {}
        for draft in sorted(lengths, key=lambda draft: lengths[draft] - draft.price):
            by_action.setdefault((draft.triggers[0].label, draft.timeline), draft)
        starts = [*by_action.values()][:_STARTS]
        # Any trigger of a true memory tells something alone, though it may not pay before the others join it.
        # An action that is never seen to do anything is reason enough to look.
        starts = [
            draft
            for draft in starts
            if lengths[draft] - draft.price < total - settings.TRIGGER
            or self._is_unseen(draft.triggers[0].label)
        ]
        climbed = (self._climbed(draft, targets, len(self._drafts)) for draft in starts)
        best = min(climbed, key=lambda draft: self._length(draft, targets), default=None)
        return best if best is not None and self._length(best, targets) < total else None

    def _is_unseen(self, label: str) -> bool:
        """Say whether no entry of a label changes the scene."""
        return not self._tries.is_seen[self._tries.label == self._tries.labels.index(label)].any()

    def _add_guards(self) -> None:
        """Find the guards of the labels that have none yet. Most logs never get so far as to need them."""
        while self._unguarded:
            number = self._unguarded.pop()
            self._guards |= {
                (self._tries.labels[number], x): own for x, own in self._tries.guards(number).items()
            }

    def _improve(self, place: int) -> None:
        """Climb from one memory again, now that the others tell their part."""
        others = [draft for draft in self._drafts if draft is not self._drafts[place]]
        self._drafts[place] = self._climbed(self._drafts[place], self._targets(others), place)

    def _needed(self) -> list[_Draft]:
        """Return the memories less each that the others make needless, and that no guard asks for."""
        drafts = list(self._drafts)
        for draft in self._drafts:
            others = [other for other in drafts if other is not draft]
            targets = self._targets(others)
            guards = (x.predicate for other in others for trigger in other.triggers for x in trigger.guard)
            if (
                self._length(draft, targets) >= sum(own.length for own in targets)
                and draft.name not in guards
            ):
                drafts = others
        return drafts

    def _targets(self, drafts: Sequence[_Draft]) -> list[Target]:
        """Return the tries that these memories leave open. All memories are brought up to date as guards."""
        targets = list(self._visible)
        for draft in self._drafts:
            values = draft.timeline.values(draft.triggers, self._guards)
            for pattern in (own for own in draft.timeline.patterns if None not in own.places):
                truth = np.zeros(len(self._tries), np.bool_)
                truth[draft.timeline.entries[pattern]] = values[draft.timeline.before(pattern)]
                self._guards[pattern.label, Literal(draft.name, pattern.given)] = truth
            for number, target in enumerate(targets if draft in drafts else ()):
                read = min(_readings(draft.timeline, values, target), key=target.given, default=None)
                if read is not None and target.given(read) + settings.TRIGGER < target.length:
                    targets[number] = target.knowing(read)
        return targets

    def _length(self, draft: _Draft, targets: Sequence[Target]) -> float:
        """Return the length of a memory, and of the targets if each may test it."""
        checkpoint()
        values, length = draft.timeline.values(draft.triggers, self._guards), draft.price
        for target in targets:
            tested = (
                target.given(read) + settings.TRIGGER for read in _readings(draft.timeline, values, target)
            )
            length += min(target.length, min(tested, default=np.inf))
        return length

    def _climbed(self, draft: _Draft, targets: Sequence[Target], place: int) -> _Draft:
        """Make the best change while any pays. New triggers with guards are many, so they are tried last."""
        length = self._length(draft, targets)
        while True:
            for changes in (self._small_changes, self._guarded_additions):
                rivals = (replace(draft, triggers=own) for own in changes(draft, place))
                best = min(rivals, key=lambda rival: self._length(rival, targets), default=draft)
                if self._length(best, targets) < length - 1e-6:
                    draft, length = best, self._length(best, targets)
                    break
            else:
                return draft

    def _plain_triggers(self, timeline: Timeline) -> Iterator[Trigger]:
        """Yield the triggers with no guard. That the scene changes is a test only if it sometimes does."""
        for label, places in timeline.patterns:
            is_seen = self._tries.is_seen[timeline.entries[Pattern(label, places)]]
            for change in ("clear",) if None in places else _CHANGES:
                yield Trigger(label, change, places)
                if 0 < is_seen.sum() < len(is_seen):
                    yield Trigger(label, change, places, if_seen=True)

    def _small_changes(self, draft: _Draft, place: int) -> Iterator[tuple[Trigger, ...]]:
        """Yield the triggers with one more, one less, or one of them changed."""
        plain = list(self._plain_triggers(draft.timeline))
        yield from ((*draft.triggers, trigger) for trigger in plain if trigger not in draft.triggers)
        for old in draft.triggers:
            others = tuple(trigger for trigger in draft.triggers if trigger is not old)
            yield others
            alike = (own for own in plain if (own.label, own.places) == (old.label, old.places))
            yield from ((*others, replace(own, guard=guard)) for own in alike for guard in ((), old.guard))
            bases = [old, *(replace(old, guard=tuple(x for x in old.guard if x != y)) for y in old.guard)]
            for base in dict.fromkeys([*bases, replace(old, if_seen=False)]):
                yield (*others, base)
                yield from ((*others, own) for own in self._with_a_guard(base, place))

    def _guarded_additions(self, draft: _Draft, place: int) -> Iterator[tuple[Trigger, ...]]:
        """Yield the triggers with one more that has a guard."""
        for trigger in (own for own in self._plain_triggers(draft.timeline) if not own.if_seen):
            yield from ((*draft.triggers, own) for own in self._with_a_guard(trigger, place))

    def _with_a_guard(self, trigger: Trigger, place: int) -> Iterator[Trigger]:
        """Yield the trigger with each further guard. Of the memories, it may test those before its own."""
        later = {draft.name for draft in self._drafts[place:]}
        for label, literal in self._guards if len(trigger.guard) < _MOST_GUARDS else ():
            if label == trigger.label and literal.predicate not in later:
                yield from (
                    replace(trigger, guard=(*trigger.guard, own)) for own in (literal, literal.negated())
                )

    def _counts(self, left: Sequence[Target]) -> Iterator[str]:
        """Yield a sentence for each label whose tries a count of actions tells far better than memories."""
        for visible, target in zip(self._visible, left, strict=True):
            least, counted = _COUNTED * target.length - settings.MEMORY, None
            for timeline in self._timelines if least > 0 else ():
                triggers = [own for own in self._plain_triggers(timeline) if own.change == "clear"]
                rows = {trigger: timeline.fired(trigger, self._guards) for trigger in triggers}
                for trigger, others in (
                    (t, o) for t in triggers if None not in t.places for o in rows.values()
                ):
                    checkpoint()
                    for subtracts in (False, True):
                        counts = timeline.counts(rows[trigger], others, subtracts).clip(0, _HIGHEST_COUNT)
                        lengths = (
                            visible.given(x, _HIGHEST_COUNT + 1) for x in _readings(timeline, counts, visible)
                        )
                        length = min(lengths, default=np.inf) - 2 * _HIGHEST_COUNT
                        least, counted = (length, trigger.label) if length < least else (least, counted)
            if counted is not None:
                yield (
                    f"what {quote(target.label)} does depends on how many times {quote(counted)} came "
                    "before, and a memory cannot hold a counter; add the count to the scenes"
                )

    def memories(self, evidence: str) -> tuple[Memory, ...]:
        """Return the memories, each named after the action that sets it most, with this form of evidence."""
        taken, names, found = _names_in(self._tries), dict[str, str](), []
        for draft in self._drafts:
            setting = (own for own in draft.triggers if own.change != "clear")
            commonest = max(setting, key=lambda own: len(draft.timeline.fired(own, self._guards)))
            name = names[draft.name] = _claimed(commonest.label, taken)
            triggers = (
                replace(
                    own,
                    guard=tuple(replace(x, predicate=names.get(x.predicate, x.predicate)) for x in own.guard),
                )
                for own in sorted(draft.triggers, key=lambda own: (_CHANGES.index(own.change), own.label))
            )
            found.append(Memory(name, draft.timeline.arity, tuple(triggers), self._evidence(draft, evidence)))
        return tuple(found)

    def _evidence(self, draft: _Draft, form: str) -> str:
        """Say which labels call for a memory, and by how much it shortens their description."""
        without = self._targets([other for other in self._drafts if other is not draft])
        gains = {
            old.label: old.length - new.length
            for old, new in zip(without, self._targets(self._drafts), strict=True)
        }
        labels = [quote(label) for label, gain in gains.items() if gain > settings.TRIGGER]
        if not labels:
            return "another memory depends on it"
        return form.format(labels=listing(labels), nats=f"{sum(gains.values()):,.0f} nats")


def _readings(timeline: Timeline, values: np.ndarray, target: Target) -> Iterator[np.ndarray]:
    """Yield what the target's tries find in the memory, for each way to fill its places with arguments."""
    for pattern in timeline.patterns:
        if pattern.label == target.label and None not in pattern.places:
            yield values[timeline.before(pattern)[target.place]]

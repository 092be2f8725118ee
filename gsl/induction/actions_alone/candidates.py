"""Candidates: proposed memories, each with the preconditions that the logs permit."""

from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.actions_alone.choices import Choices
from gsl.induction.actions_alone.families import UNKNOWN, Effects, Family

_LEAST_EXPOSURE = 5  # from which one step may go against a precondition, whatever its share
_IDLE = 0.8  # the share of its steps in which an idle effect finds its value there already
_LONGEST_ECHO = 2.5  # the steps that one lost step sets against a memory, on average, before it is mended


@dataclass(frozen=True, eq=False)
class Need:
    """A precondition: the value that a pattern asks of the memory."""

    pattern: int
    value: bool
    forbidden: Ints  # the alternatives that it rules out
    against: float  # the steps that go against it, scaled to the sample of choices
    exposure: float = 0.0  # the steps whose loss would set one against it, likewise


@dataclass(frozen=True, eq=False)
class Candidate:
    """A memory with its preconditions. If it goes `by_start`, its evidence is that it begins as false."""

    family: Family
    effects: Effects
    needs: tuple[Need, ...]
    by_start: bool = False
    blind: int = 0  # the effects that often find their value there already

    @property
    def price(self) -> float:
        """The length of the memory and its effects, without the preconditions."""
        effects = settings.MEMORY_LITERAL * len(self.effects) + settings.BLIND_EFFECT * self.blind
        return settings.MEMORY * (1 + len(self.family.sorts)) + effects

    def starts(self) -> tuple[int, int]:
        """Return how many keys are first needed false, and how many true, before any effect on them."""
        writes = self.family.writes(self.effects, tuple((need.pattern, need.value) for need in self.needs))
        first = writes[1:][np.diff(writes // (4 * self.family.span)) > 0] & 3
        return int((first == 0).sum()), int((first == 1).sum())

    def opposite(self) -> "Candidate":
        """Return the memory that is true where this one is false."""
        effects = tuple((pattern, not value) for pattern, value in self.effects)
        return replace(self, effects=effects, needs=tuple(replace(x, value=not x.value) for x in self.needs))

    def has_ties(self) -> bool:
        """Say whether some step both clears and sets one atom, so that the opposite memory would differ."""
        writes = self.family.writes(self.effects)
        return bool((np.diff(writes)[writes[:-1] & 1 == 0] == 1).any())


def candidate(family: Family, effects: Effects, choices: Choices, by_start: bool = False) -> Candidate:
    """Return the memory with each precondition that few steps go against, and that forbids something."""
    writes = family.writes(effects)
    default = 0 if by_start else UNKNOWN
    needs = []
    for pattern, steps in enumerate(family.steps):
        seen = family.values(writes, steps)
        counts = np.bincount(np.where(seen == UNKNOWN, default, seen) + 1, minlength=3)[1:]
        most = _LONGEST_ECHO * settings.MOST_AGAINST * len(steps) + 1
        values = [value for value in ((True,) if by_start else (False, True)) if counts[1 - value] <= most]
        if not values:
            continue
        tried = family.values(writes, family.tried[pattern])
        tried[tried == UNKNOWN] = default
        rivals = [
            Need(pattern, value, family.alternatives[pattern][tried == 1 - value], float(counts[1 - value]))
            for value in values
        ]
        best = max(rivals, key=lambda need: len(need.forbidden) / (1 + need.against))
        if len(best.forbidden) > settings.MEMORY_LITERAL:
            needs.append(best)
    # A step shows the value that it needs, and a start cannot have both values.
    shown = family.writes(effects, tuple((need.pattern, need.value) for need in needs))
    kept, may_err = [], not needs or without_idle(family, effects) == effects
    for need in needs:
        steps = family.steps[need.pattern]
        against, forbidden = need.against, need.forbidden
        if against:
            against, forbidden = _once_mended(family, effects, need, by_start)
        against = max(against, int((family.values(shown, steps) == 1 - need.value).sum()))
        if against and not may_err:
            continue
        givers = sum(len(family.steps[pattern]) for pattern, value in effects if value == need.value)
        exposure, scale = min(givers, 2 * len(steps)), float(choices.sampled[steps % family.span].mean())
        if against <= settings.MOST_AGAINST * min(exposure, len(steps)) + (exposure >= _LEAST_EXPOSURE):
            kept.append(Need(need.pattern, need.value, forbidden, against * scale, exposure * scale))
    blind = len(effects) - len(without_blind(family, effects)) if kept else 0
    return Candidate(family, effects, tuple(kept), by_start, blind)


def without_blind(family: Family, effects: Effects) -> Effects:
    """Return the effects without those that find their value there more often than lost steps explain.

    A memory that is only ever set keeps them all, since it says no more than that something has happened.
    """
    if len({value for _, value in effects}) < 2:
        return effects
    writes = family.writes(effects)

    def is_blind(pattern: int, value: bool) -> bool:
        seen = family.values(writes, family.steps[pattern])
        return bool((seen == value).sum() > settings.MOST_AGAINST * (seen != UNKNOWN).sum() + 1)

    return tuple(effect for effect in effects if not is_blind(*effect))


def without_idle(family: Family, effects: Effects) -> Effects:
    """Return the effects without those that hardly ever change the memory, and so only hide lost steps."""
    writes = family.writes(effects)

    def is_idle(pattern: int, value: bool) -> bool:
        seen = family.values(writes, family.steps[pattern])
        return bool((seen == value).mean() >= _IDLE and (seen == 1 - value).mean() <= settings.MOST_AGAINST)

    kept = tuple(effect for effect in effects if not is_idle(*effect))
    return kept if {value for _, value in kept} == {value for _, value in effects} else effects


def _once_mended(family: Family, effects: Effects, need: Need, by_start: bool) -> tuple[float, Ints]:
    """Return the steps against a precondition, and what it forbids, if each such step shows a lost one.

    From there on the memory has the value that was needed, so it neither errs again nor forbids anything.
    """
    writes = family.writes(effects, ((need.pattern, need.value),))
    wrong = (1 - need.value, UNKNOWN) if by_start else (1 - need.value,)
    against = np.isin(family.values(writes, family.steps[need.pattern]), wrong)
    forbidden = np.isin(family.values(writes, family.tried[need.pattern]), wrong)
    return float(against.sum()), family.alternatives[need.pattern][forbidden]

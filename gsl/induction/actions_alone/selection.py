"""Choosing, among the candidates, the memories that describe the logs most briefly."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.actions_alone.candidates import Candidate, Need
from gsl.induction.actions_alone.choices import Choices
from gsl.running.clock import checkpoint

_PASSES = 3
_LEAST_NEW = 0.1  # the share of what it forbids that a memory must forbid alone, where steps are lost
_DEVIATIONS = 3.0  # by which the steps against a precondition may exceed their expected number


@dataclass(frozen=True, eq=False)
class Selection:
    """Some memories, the alternatives that they allow, and the length of the logs with them."""

    memories: tuple[Candidate, ...]
    allowed: Bools
    length: float
    loss: float  # the share of lost steps that it allows for


def select(
    pool: Sequence[Candidate], choices: Choices, allowed: Bools, loss: float, simple_first: bool = False
) -> Selection:
    """Add the memory that saves most until none does, and drop those that later ones make needless.

    With `simple_first`, memories of one or two effects have their turn before a larger one crowds them out.
    """
    pool = [replace(own, needs=tuple(x for x in own.needs if _is_credible(x, loss))) for own in pool]
    # Exact logs refute a wrong effect themselves, so there a blind one costs no more than another.
    pool = [own if loss else replace(own, blind=0) for own in pool if own.needs]
    bans = (~allowed).astype(np.int64)
    chosen: dict[int, Candidate] = {}
    if simple_first:
        _grow(pool, chosen, bans, choices, most_effects=2)
    for _ in range(_PASSES):
        before = set(chosen)
        _grow(pool, chosen, bans, choices)
        for number in sorted(chosen, key=lambda own: -pool[own].price):
            _ban(bans, chosen.pop(number), -1)
            saving, trimmed = _trimmed(pool[number], bans == 0, choices.options(bans == 0), choices)
            if saving > 0:
                chosen[number] = trimmed
                _ban(bans, trimmed, 1)
        if set(chosen) == before:
            break
    against = sum(need.against for own in chosen.values() for need in own.needs)
    length = choices.length(bans == 0) + sum(map(_price, chosen.values()))
    length += settings.EXACTNESS * math.log1p(against)
    return Selection(tuple(chosen.values()), bans == 0, length, loss)


def estimated_loss(selection: Selection) -> float:
    """Return the share of lost steps that the memories suggest: the median, by how much each forbids.

    Lost steps go against all memories alike, whereas a false memory has its mistakes to itself.
    """
    rates = sorted(
        (sum(x.against for x in own.needs) / (1 + sum(x.exposure for x in own.needs)), _reach(own))
        for own in selection.memories
    )
    reach = np.cumsum([0, *(own for _, own in rates)])
    return rates[int(reach[1:].searchsorted(reach[-1] / 2))][0] if rates else 0.0


def _reach(memory: Candidate) -> int:
    """Return how many alternatives a memory forbids, of those preconditions that a lost step can upset."""
    return sum(len(need.forbidden) for need in memory.needs if need.exposure)


def _is_credible(need: Need, loss: float) -> bool:
    """Say whether lost steps can account for all that go against a precondition."""
    expected = loss * need.exposure
    return need.against <= expected + _DEVIATIONS * math.sqrt(expected) + (loss > 0)


def completed(memory: Candidate, pool: Sequence[Candidate], choices: Choices, loss: float) -> Candidate:
    """Give back the preconditions that would pay if they stood alone, though other memories imply them."""
    whole = next(own for own in pool if own.family is memory.family and own.effects == memory.effects)
    options, changing = choices.options(choices.everything), dict(memory.effects)
    spare = [
        need
        for need in whole.needs
        if need not in memory.needs
        and changing.get(need.pattern) == (not need.value)
        and _is_credible(need, loss)
        and choices.saving(options, need.forbidden)
        > settings.MEMORY_LITERAL + settings.LOST_STEP * need.against
    ]
    return replace(memory, needs=(*memory.needs, *spare))


def pruned(memories: Sequence[Candidate], choices: Choices) -> list[Candidate]:
    """Drop the memories and the preconditions that forbid little that other memories do not.

    Where steps are lost, the logs cannot refute a nearly right memory, whose mistakes pass for lost steps.
    So it must add enough to the others to be worth the risk. The narrowest memories are judged first.
    """
    bans = np.zeros(len(choices.time), np.int64)
    for memory in memories:
        _ban(bans, memory, 1)
    kept = {}
    for memory in sorted(memories, key=_reach):
        _ban(bans, memory, -1)
        forbidden = np.unique(np.concatenate([need.forbidden for need in memory.needs]))
        needs = tuple(need for need in memory.needs if _adds_enough(need.forbidden, bans, choices))
        if needs and _adds_enough(forbidden, bans, choices):
            kept[memory] = replace(memory, needs=needs)
            _ban(bans, kept[memory], 1)
    return [kept[memory] for memory in memories if memory in kept]


def _adds_enough(forbidden: Ints, bans: Ints, choices: Choices) -> bool:
    """Say whether a fair share of these alternatives, or an entry that failed, has no other ban."""
    new = forbidden[bans[forbidden] == 0]
    return len(new) >= _LEAST_NEW * len(forbidden) or not choices.sampled[choices.time[new]].all()


def _grow(
    pool: Sequence[Candidate],
    chosen: dict[int, Candidate],
    bans: Ints,
    choices: Choices,
    most_effects: float = math.inf,
) -> None:
    """Add memories greedily. A saving is worked out anew only when it may be the largest."""
    queue = [
        (-math.inf, number)
        for number, own in enumerate(pool)
        if number not in chosen and len(own.effects) <= most_effects
    ]
    allowed = bans == 0
    options = choices.options(allowed)
    while queue:
        checkpoint()
        _, number = heapq.heappop(queue)
        saving, trimmed = _trimmed(pool[number], allowed, options, choices)
        if saving <= 0:
            continue
        if queue and saving < -queue[0][0]:
            heapq.heappush(queue, (-saving, number))
            continue
        chosen[number] = trimmed
        _ban(bans, trimmed, 1)
        allowed = bans == 0
        options = choices.options(allowed)


def _trimmed(memory: Candidate, allowed: Bools, options: Ints, choices: Choices) -> tuple[float, Candidate]:
    """Return what a memory saves, and the memory with only the preconditions that pay."""
    needs, forbidden, left, most = [], [], allowed.copy(), 0.0
    for need in sorted(memory.needs, key=lambda own: own.against):
        own = need.forbidden[left[need.forbidden]]
        price = settings.MEMORY_LITERAL + settings.LOST_STEP * need.against
        if choices.saving(options, own) <= price:
            continue
        offered = memory.family.alternatives[need.pattern]
        surprise = choices.surprise(options, offered[left[offered]], own)
        if surprise > price:
            most += surprise
            needs.append(need)
            forbidden.append(own)
            left[own] = False
    if not needs:
        return 0.0, memory
    trimmed = replace(memory, needs=tuple(needs))
    return min(most, choices.saving(options, np.concatenate(forbidden))) - _price(trimmed), trimmed


def _price(memory: Candidate) -> float:
    """Return the length of a memory, of its preconditions, and of the steps against them."""
    return memory.price + sum(settings.MEMORY_LITERAL + settings.LOST_STEP * x.against for x in memory.needs)


def _ban(bans: Ints, memory: Candidate, change: int) -> None:
    """Count, or cease to count, the memory's preconditions against each alternative."""
    for need in memory.needs:
        bans[need.forbidden] += change

"""What a schema would allow in the sample's states, set against what was done and what was refused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bools, Ints, at_states, first_equal, members, pack
from gsl.draft.effects import changes_something
from gsl.draft.facts import UNBOUND, Cases, Facts
from gsl.draft.groups import Group
from gsl.values.conditions import Literal

_MOST_CASES = 8000


@dataclass(frozen=True, eq=False)
class Contrast:
    """A schema's applicable bindings, by state. Those that differ only in hidden columns are one action."""

    cases: Cases
    action: Ints  # [cases], rising
    state: Ints  # [actions], rising
    wrong: Bools  # [actions]: a refusal or an expanded state rules it out
    taken: Ints  # [states]: the group's steps from each
    visits: Ints  # [states]

    def gains(self, passing: Bools, timing: float = 1.0) -> tuple[np.ndarray, Ints]:
        """For each condition: how much likelier it makes the steps, in nats, and the wrong actions it leaves.

        `passing` is [actions, conditions]. A step is seen as two choices: a state in which to use the schema,
        among those in which it applies, and one of its actions there. `timing` weighs the first.
        """
        starts = np.flatnonzero(np.diff(self.state, prepend=-1))
        before = np.diff(starts, append=len(self.state))[:, None]
        after = np.add.reduceat(passing, starts, axis=0, dtype=np.int32)
        taken, visits = self.taken[self.state[starts]], self.visits[self.state[starts]]
        own = np.flatnonzero(taken)
        among_actions = taken[own] @ np.log(before[own] / np.maximum(after[own], 1))
        among_states = taken.sum() * np.log(max(1, visits.sum()) / np.maximum(visits @ (after > 0), 1))
        return among_actions + timing * among_states, passing[self.wrong].sum(axis=0)

    def any_case(self, passing: Bools, parents: Ints) -> Bools:
        """[actions, conditions], from `passing` for rows that each extend one of the cases."""
        actions = self.action[parents]
        found = np.zeros((len(self.state), passing.shape[1]), np.bool_)
        starts = np.flatnonzero(np.diff(actions, prepend=-1))
        if len(starts):
            several = len(starts) < len(actions)
            found[actions[starts]] = np.logical_or.reduceat(passing, starts, axis=0) if several else passing
        return found


def contrast(
    facts: Facts,
    group: Group,
    preconditions: Sequence[Literal],
    hidden: Iterable[int],
    repeated: bool,
    only_wrong: bool = False,
) -> Contrast:
    """In all of the sample's states or, where that would be too many bindings, in some of them.

    With `only_wrong`, in just those where an action of the label can be wrong.
    """
    sample = facts.sample
    columns = [*range(group.visible), *(c for h in sorted(hidden) for c in group.hidden[h].columns)]
    weights = [step.weight for step in group.steps]
    taken = np.bincount(group.cases.states, weights, len(sample.visits)).astype(np.int64)
    states = _states_in_order(facts, taken)
    if only_wrong:
        telling = sample.instance.expanded.copy()
        for refusals in sample.refusals.get(group.label, ()):
            telling[refusals[:, 0]] = True
        states = states[telling[states]]
    found = _bindings(facts, preconditions, columns, states, repeated)
    cases = Cases(np.full((len(found), group.cases.width), UNBOUND), found.states)
    cases.objects[:, columns] = found.objects
    cases = cases[changes_something(facts, group.effects, cases) | sample.instance.expanded[cases.states]]
    keys = np.column_stack([cases.states, cases.objects[:, : group.visible]])
    order = np.lexsort(keys.T[::-1])
    keys = keys[order]
    first = np.diff(keys, axis=0, prepend=-1).any(axis=1)
    wrong = _ruled_out(facts, group, keys[first])
    return Contrast(cases[order], np.cumsum(first) - 1, keys[first, 0], wrong, taken, sample.visits)


def _states_in_order(facts: Facts, taken: Ints) -> Ints:
    """The states in which an action was chosen, shuffled, with the most telling ones nearer the front."""
    sample = facts.sample
    rank = np.arange(1, len(taken) + 1) * 0.618034 % 1 * np.where(taken > 0, 0.5, 1) - sample.urgent
    order = np.argsort(rank)
    return order[sample.visits[order] > 0]


def _bindings(
    facts: Facts, preconditions: Sequence[Literal], columns: Sequence[int], states: Ints, repeated: bool
) -> Cases:
    """All applicable bindings in the first so many of the states."""
    count = len(facts.sample.visits)
    while True:
        flags = np.zeros(count, np.bool_)
        flags[states] = True
        arguments, where = [np.zeros((0, len(columns)), np.int64)], [pack(flags)[None][:0]]
        for piece, bits in facts.applicable(preconditions, columns, pack(flags), repeated):
            arguments.append(piece)
            where.append(bits)
            if sum(map(len, arguments)) > 8 * _MOST_CASES:
                break
        else:
            break
        if len(states) <= 2:
            break
        states = states[: max(2, len(states) // 8)]
    bits = np.concatenate(where)
    if np.bitwise_count(bits).sum() > _MOST_CASES:
        sizes = np.concatenate([at_states(bits, part).sum(axis=0) for part in _parts(states)])
        flags[states[max(8, np.searchsorted(np.cumsum(sizes), _MOST_CASES)) :]] = False
        bits &= pack(flags)
    rows, found = members(bits)
    return Cases(np.concatenate(arguments)[rows], found)


def _parts(states: Ints) -> list[Ints]:
    return np.split(states, range(256, len(states), 256))


def _ruled_out(facts: Facts, group: Group, actions: Ints) -> Bools:
    """`actions` is [actions, 1 + visible]: a state and the visible columns."""
    sample, wrong = facts.sample, np.zeros(len(actions), np.bool_)
    for refusals in sample.refusals.get(group.label, ()):
        if (given := refusals.shape[1] - 1) <= group.visible - facts.constants:
            wrong |= _among(
                actions[:, [0, *range(1 + facts.constants, 1 + facts.constants + given)]], refusals
            )
    if (expanded := sample.instance.expanded).any():
        # A count says that other actions share a result, and only the verifier can tell which.
        counted = [s.source for s in group.steps if s.weight > 1]
        done = _among(actions, np.column_stack([group.cases.states, group.seen.objects]))
        wrong |= expanded[actions[:, 0]] & ~done & ~np.isin(actions[:, 0], counted)
    return wrong


def _among(rows: Ints, table: Ints) -> Bools:
    return first_equal(np.concatenate([table, rows]))[len(table) :] < len(table)

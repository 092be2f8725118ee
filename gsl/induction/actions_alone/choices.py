"""The choice term: what else the actor might have done, and what it costs to say which action was taken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.actions_alone.entries import Entries, row_numbers

_STEPS = 3_000  # whose choices are counted
_LEAST_STEPS = 60  # of each label, on top of those
_FITS = 12  # rounds in which the appeal of each label is fitted
_ALTERNATIVES = 12  # of each of the two kinds, for each step


@dataclass(frozen=True, eq=False)
class Choices:
    """A sample of steps, each with *alternatives*: other actions of its run, tried in its place.

    An entry that failed is a choice too, with itself as the one alternative.
    """

    sampled: Bools  # [entries]
    time: Ints  # [alternatives]: the entry in whose place it is tried
    source: Ints  # [alternatives]: the entry whose action it is
    worth: Floats  # [entries]: the weight of the entry's choice
    label: Ints  # [entries]

    @classmethod
    def of(cls, entries: Entries, seed: int) -> "Choices":
        """Draw the alternatives. Half are any action of the run, and half share an object with the step."""
        rng = np.random.default_rng(seed % 2**32)
        sampled = np.zeros(len(entries), np.bool_)
        sampled[rng.permutation(np.flatnonzero(~entries.failed))[:_STEPS]] = True
        for own in entries.steps:
            sampled[rng.permutation(own)[:_LEAST_STEPS]] = True
        time = np.repeat(np.flatnonzero(sampled), _ALTERNATIVES)
        action = row_numbers(np.column_stack([entries.run, entries.label, entries.arguments]))
        steps = np.flatnonzero(~entries.failed)
        distinct = steps[np.unique(action[steps], return_index=True)[1]]
        anywhere = distinct[_draw(entries.run[distinct], entries.run[time], rng)]
        source = np.concatenate([anywhere, _related(entries, distinct, time, rng)])
        time = np.tile(time, 2)
        differs = action[source] != action[time]
        time, source = time[differs], source[differs]
        once = np.unique(time * len(entries) + action[source], return_index=True)[1]
        refusals = rng.permutation(np.flatnonzero(entries.failed))[:_STEPS]
        worth = np.where(entries.failed, settings.EXPLAINED_REFUSAL / np.log(2), 1.0)
        time, source = np.append(time[once], refusals), np.append(source[once], refusals)
        return cls(sampled, time, source, worth, entries.label)

    @cached_property
    def everything(self) -> Bools:
        """The flags that allow each alternative."""
        return np.ones(len(self.time), np.bool_)

    def options(self, allowed: Bools) -> Ints:
        """Return, for each entry, how many actions there were to choose from."""
        return 1 + np.bincount(self.time[allowed], minlength=len(self.worth))

    def length(self, allowed: Bools) -> float:
        """Return the nats that say which actions were chosen, once each label has its own appeal."""
        time, label = self.time[allowed], self.label[self.source[allowed]]
        taken = np.bincount(self.label, self.sampled) + 1
        appeal = np.ones(len(taken))
        for _ in range(_FITS):
            total = appeal[self.label] + np.bincount(time, appeal[label], len(self.label))
            offered = np.bincount(self.label, self.sampled / total)
            offered += np.bincount(label, self.sampled[time] / total[time], len(taken))
            appeal = taken / (offered + 1 / appeal)
        total = appeal[self.label] + np.bincount(time, appeal[label], len(self.label))
        return float(self.worth @ np.log(total / appeal[self.label]))

    def surprise(self, options: Ints, offered: Ints, forbidden: Ints) -> float:
        """Return what is saved within one label, if some of its alternatives are forbidden.

        A label that is seldom taken would otherwise make any precondition look good.
        """
        is_refusal = ~self.sampled[self.time[forbidden]]
        steps = float(self.sampled[self.label == self.label[self.source[offered[0]]]].sum())
        share = (1 / options[self.time[forbidden]]).sum() / ((1 / options[self.time[offered]]).sum() + 0.5)
        return float(-steps * np.log1p(-share) + settings.EXPLAINED_REFUSAL * is_refusal.sum())

    def saving(self, options: Ints, forbidden: Ints) -> float:
        """Return the nats that are saved if these alternatives, allowed so far, are forbidden."""
        fewer = np.bincount(self.time[forbidden])
        times = np.flatnonzero(fewer)
        return float(self.worth[times] @ np.log(options[times] / (options[times] - fewer[times])))

    def weights(self, allowed: Bools) -> Floats:
        """Return about what each alternative would save if it were forbidden."""
        options = self.options(allowed)[self.time]
        return np.asarray(allowed * self.worth[self.time] / np.maximum(options - 0.5, 1))


def _draw(groups: Ints, wanted: Ints, rng: np.random.Generator) -> Ints:
    """Return, for each wanted group, a random position that has it among the sorted groups."""
    return rng.integers(groups.searchsorted(wanted), groups.searchsorted(wanted, side="right"))


def _related(entries: Entries, distinct: Ints, time: Ints, rng: np.random.Generator) -> Ints:
    """Return, for each step, an action of its run that shares an object. One with no object gets itself."""
    count = len(entries.objects)
    rows, places = np.nonzero(entries.arguments[distinct] >= 0)
    users = distinct[rows]
    keys = entries.run[users] * count + entries.arguments[users, places]
    order = np.argsort(keys, kind="stable")
    arity = np.array(entries.arities)[entries.label[time]]
    own = time[arity > 0]
    wanted = entries.run[own] * count + entries.arguments[own, rng.integers(arity[arity > 0])]
    related = time.copy()
    related[arity > 0] = users[order][_draw(keys[order], wanted, rng)]
    return related

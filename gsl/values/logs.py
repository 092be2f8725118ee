"""Logs: the actions that were tried, in order, and the scenes around them."""

from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Bools, Ints

NO_OBJECT = -1


@dataclass(frozen=True, eq=False)
class Log:
    """The entries with an action, of one or more runs over the same objects. Each array is [entries].

    An entry is a *refusal* if it `failed` or left the scene as it was, and otherwise a *step*.
    """

    labels: tuple[str, ...]  # sorted
    label: Ints  # indices into `labels`
    arguments: Ints  # [entries, most arguments]: indices into Instance.objects, then NO_OBJECT
    source: Ints  # indices into Instance.states
    target: Ints  # the scene read next. After a failure it differs from the source only by mistake.
    failed: Bools
    continues: Bools  # whether the source is the very reading that the previous entry ended with
    number: Ints  # the entry's place in its file, from 0
    whole: bool = False  # whether an action's text is all that the agent chose, so the world chose the rest
    has_scenes: bool = True  # False for actions alone. Then all states are one, and only `failed` refuses.

    def __len__(self) -> int:
        return len(self.label)

    @property
    def refused(self) -> Bools:
        return self.failed | np.equal(self.source, self.target) if self.has_scenes else self.failed

    @property
    def bare_and_idle(self) -> Bools:
        """The entries that change nothing, name no arguments, and do not say that they failed."""
        return np.asarray(self.refused & ~self.failed & (self.arguments == NO_OBJECT).all(axis=1))

    def given(self, entry: int) -> tuple[int, ...]:
        """The arguments that the entry names."""
        return tuple(o for o in self.arguments[entry].tolist() if o != NO_OBJECT)

    def where(self, keep: Bools) -> "Log":
        """Only these entries. A run is cut where a step is left out."""
        moved = np.cumsum(~self.continues | np.append(False, ~keep & (self.source != self.target))[:-1])
        continues = np.zeros(len(self), np.bool_)
        continues[keep] = np.diff(moved[keep], prepend=-1) == 0
        columns = ("label", "arguments", "source", "target", "failed", "number")
        return replace(self, continues=continues[keep], **{c: getattr(self, c)[keep] for c in columns})

    def without_arguments(self) -> "Log":
        """Keep only the names of the actions. They are no longer whole if any had an argument."""
        is_bare = bool((self.arguments == NO_OBJECT).all())
        return replace(self, arguments=self.arguments[:, :0], whole=self.whole and is_bare)

"""Which array of an `.npz` holds what. The names are those that tables have for their columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from gsl.formats.csv_logs import names
from gsl.running.errors import InputError, excerpt, listing

Parts = dict[tuple[str, ...], str]  # the arrays of one observation, by their keys in its dictionary

_OBSERVATION = r"(observations?|obs|states?|frames|images|pixels)"
_PART = r"(?:[./](?P<part>.+))?"
_NOW = re.compile(_OBSERVATION + _PART, re.IGNORECASE)
_NEXT = re.compile(rf"(?:(?:next|new)[_./]?{_OBSERVATION}|{_OBSERVATION}_?next){_PART}", re.IGNORECASE)
_PREFERRED = ("obs", "state")  # Beside `observations`, `states` are what the agent did not see.
_ACTION_NAMES = re.compile(r"action(names|labels|meanings)")
_UNUSED = (names.REWARD, names.TRAINING, names.BESIDE_TRAINING, names.COUNTER, names.CLOCK, names.REMARK)


@dataclass
class Columns:
    """The names of the arrays that make a log."""

    observations: Parts
    next_observations: Parts
    actions: list[str]
    action_names: list[str]  # whose text at place n names the action n
    episodes: list[str]
    starts: list[str]
    ends: list[str]
    goes_on: list[str]
    failed: list[str]
    strange: list[str] = field(default_factory=list)  # neither used, nor known to mean nothing here

    @classmethod
    def of(cls, arrays: list[str]) -> "Columns":
        """Give each array its role."""

        def like(pattern: re.Pattern[str]) -> list[str]:
            """List the arrays whose names match, whatever their case and punctuation."""
            return [name for name in arrays if pattern.fullmatch(re.sub(r"[\W_]", "", name.lower()))]

        columns = cls(
            observations=_parts(_NOW, arrays),
            next_observations=_parts(_NEXT, arrays),
            actions=like(names.ACTION),
            action_names=like(_ACTION_NAMES)[:1],
            episodes=like(names.EPISODE)[:1],
            starts=like(names.START),
            ends=like(names.END),
            goes_on=like(names.GOES_ON),
            failed=like(names.FAILURE),
        )
        known = {*columns.by_step, *columns.action_names, *(name for own in _UNUSED for name in like(own))}
        columns.strange = [x for x in arrays if x not in known and not names.DIAGNOSTICS.fullmatch(x)]
        return columns

    @property
    def is_log(self) -> bool:
        """Say whether there are observations and actions."""
        return bool(self.observations and self.actions)

    @property
    def marks(self) -> list[str]:
        """List the arrays that hold one flag or id for each step."""
        return [*self.episodes, *self.starts, *self.ends, *self.goes_on, *self.failed]

    @property
    def by_step(self) -> list[str]:
        """List the arrays that have a row for each step."""
        return [*self.observations.values(), *self.next_observations.values(), *self.actions, *self.marks]

    def check(self) -> None:
        """Refuse names that leave the reading open."""
        if len(self.actions) > 1:
            raise InputError(f"expected one array of actions, found {quoted(self.actions)}")
        for keys, name in self.observations.items():
            outer = [self.observations.get(keys[:depth]) for depth in range(len(keys))]
            if any(outer):
                both = quoted([*filter(None, outer), name])
                raise InputError(f"expected either an array or a dictionary of arrays, found {both}")
        if self.next_observations and self.next_observations.keys() != self.observations.keys():
            raise InputError(
                f"expected a next observation for each of {quoted(self.observations.values())} and no other, "
                f"found {quoted(self.next_observations.values())}"
            )


def quoted(arrays: Iterable[str]) -> str:
    """List the names of arrays for a message."""
    return listing(map(excerpt, arrays))


def _parts(pattern: re.Pattern[str], arrays: list[str]) -> Parts:
    """Return the arrays of the likeliest spelling, as `observations/grid` and `observations/keys` are."""
    spellings: dict[str, Parts] = {}
    for name in arrays:
        match = pattern.fullmatch(name)
        if match:
            keys = tuple(re.split(r"[./](?![^(]*\))", match["part"])) if match["part"] else ()
            spelling = name.removesuffix(match["part"] or "").rstrip("./").lower()
            spellings.setdefault(spelling, {})[keys] = name
    likeliest = min(spellings, key=lambda own: [word not in own for word in _PREFERRED], default="")
    return spellings.get(likeliest, {})

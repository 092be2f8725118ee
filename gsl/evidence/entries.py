"""The entries of a log as dictionaries, from a JSON file or from Python."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np

from gsl.evidence.action_logs import ActionLogBuilder
from gsl.evidence.flawed_tables import flaw
from gsl.evidence.log_builder import LogBuilder
from gsl.running.errors import InputError, at, excerpt, listing, suggestion, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, as_list

_KEYS = ("scene", "action", "failed", "unknown", "episode")
_EPISODE_KEYS = ("episode", "episode_id", "episode_index", "eps_id")
_END_KEYS = ("done", "terminated", "truncated", "terminal", "is_last", "is_terminal")
_OTHER_BOUNDARIES = ("is_first", "episode_start", "env", "env_id", "env_index", "run", "next.done")
_KEYS_TO_JUDGE = 100
_SCENE_WORD = re.compile(
    r"(next|prev|current|pre|post)?[_. ]?"
    r"(scenes?|states?|obs|observations?|atoms|facts|fluents|frame|image|grid|board|boxes|before|after)(\..*)?"
)
_ENTRY = 'an entry such as {"scene": [...], "action": "go"}'


class Entries:
    """Gives entries to a builder, and tells it where runs end.

    If the first entry has an action and no scene, the log is one of actions alone.
    """

    def __init__(self, builder: LogBuilder) -> None:
        self._builder = builder
        self._alone: ActionLogBuilder | None = None
        self._episode: object = None
        self._episode_key: str | None = None
        self._keys: set[Any] = set()
        self._quoted: dict[object, str] = {}  # a number in quotes, by the key of a scene that holds it

    @property
    def step(self) -> int:
        """Return the number of the entry that comes next."""
        return (self._alone or self._builder).entries

    def add(self, entry: object) -> None:
        """Add the next entry of the log."""
        if not (type(entry) is dict or isinstance(entry, Mapping)):
            raise unexpected(_ENTRY, entry)
        if self._alone or "scene" not in entry:
            self._check_alone(entry)
            self._alone = self._alone or ActionLogBuilder(self._builder.name)
        if not self._keys.issuperset(entry):
            self._keys.update(entry)
            self._episode_key = next((key for key in _EPISODE_KEYS if key in self._keys), None)
        episode = plain(entry.get(self._episode_key))
        is_given = episode is not None and episode == episode  # pandas writes NaN for a gap
        if is_given and episode != self._episode:
            self._episode = episode
            (self._alone or self._builder).end_run()
        is_marked = self._episode_key is None and any(_is_true(entry[k]) for k in _END_KEYS if k in entry)
        failed = False if entry.get("failed") is None else entry["failed"]
        if self._alone:
            self._alone.add(entry["action"], _as_flag(failed, "failed"))
            if is_marked:
                self._alone.end_run()
            return
        if type(entry["scene"]) is dict:
            self._quoted |= {key: text for key, text in entry["scene"].items() if _is_quoted_number(text)}
        scene, action, unknown = entry["scene"], entry.get("action"), entry.get("unknown")
        found = None if self._builder.entries else flaw(scene)  # A slip in writing arrays shows at once.
        if found:
            self._builder.notices.append(f"took nested lists for atoms, since there is {found}")
        try:
            self._builder.add(scene, action, failed=failed, unknown=unknown, ends=is_marked)
        except InputError as error:
            found = flaw(scene)
            if found is None:
                raise
            raise InputError(f"{error}; if an array is meant, {found} should be a number") from None

    def _check_alone(self, entry: Mapping[Any, Any]) -> None:
        """Refuse an entry that does not belong in a log of actions alone."""
        if "scene" in entry:
            raise InputError('expected a "scene" in every entry or in none, found the first one here')
        misspelt = next(filter(is_scene_key, entry), None)
        if misspelt is not None:
            raise InputError(f'{unexpected(_ENTRY, entry)}; rename {excerpt(misspelt)} to "scene"')
        if self._builder.entries or (self._alone is None and "action" not in entry):
            raise unexpected(_ENTRY, entry)
        if entry.get("action") is None:
            raise unexpected('an "action" in each entry of a log without scenes', entry)

    def build(
        self, static: object = (), objects: object = (), constants: object = (), together: bool = False
    ) -> list[Instance]:
        """Return the log. With scenes, runs about different objects are apart unless kept `together`."""
        if self._alone is None:
            return self._builder.build(static, objects, constants, together=together)
        if list(as_list(constants, "a list of constants")):
            raise InputError('expected "constants" only in a log with scenes, found actions alone')
        self._alone.notices += self._builder.notices
        others = self._keys.difference(("action", "failed", self._episode_key), _END_KEYS)
        if others:
            names = listing(map(excerpt, sorted(map(str, others))))
            self._alone.notices.append(f'read actions alone, since no entry has a "scene"; ignored {names}')
        return [self._alone.build(static, objects)]

    def check(self) -> None:
        """Add a notice for what may be a slip. A key that is like none of ours is the user's own."""
        if self._quoted:
            found = listing((f"{excerpt(text)} for {excerpt(key)}" for key, text in self._quoted.items()), 3)
            self._builder.notices.append(f"took {found} for a name; write a number with no quotes")
        absent = [key for key in _KEYS if key not in self._keys]
        others = self._keys.difference(_KEYS, _END_KEYS, [self._episode_key])
        for key in sorted(map(str, others))[:_KEYS_TO_JUDGE]:
            hint = " (it belongs beside the entries)" if key == "static" else suggestion(key, absent)
            if key in _OTHER_BOUNDARIES and self._episode_key is None:
                hint = ' (a new value of "episode" begins a new run, and its entries must stand together)'
            if "action" in hint and "action" in absent:
                raise InputError(f'expected the key "action" in some entry, found only {excerpt(key)}')
            if hint:
                self._builder.notices.append(f"ignored the key {excerpt(key)} of the entries{hint}")


@lru_cache(maxsize=1 << 10)
def is_scene_key(key: object) -> bool:
    """Say whether a key is "scene", a slip for it, or another word for it."""
    word = str(key).strip().lower()
    return bool(_SCENE_WORD.fullmatch(word) or get_close_matches(word, ["scene"], cutoff=0.75))


def _is_quoted_number(value: object) -> bool:
    return type(value) is str and value.isdecimal()


def _is_true(value: object) -> bool:
    return isinstance(value, int | float | np.bool_ | np.number) and bool(value == 1)


def as_whole(value: object) -> bool:
    """Check the value with which a log says whether its actions are whole."""
    return _as_flag(value, "whole")


def _as_flag(value: object, key: str) -> bool:
    """Check that the value of a key is a truth value."""
    if not isinstance(value, bool | np.bool_):
        raise unexpected(f'true or false for "{key}"', value)
    return bool(value)


def log(
    entries: Iterable[Mapping[str, Any]],
    *,
    static: Iterable[Any] = (),
    objects: Iterable[str] = (),
    constants: Iterable[str] = (),
    whole: bool = False,
    name: str = "log",
    tolerance: float = DEFAULT_TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """Build a log in memory. The arguments are the keys of the JSON format.

    Its episodes share their objects. For episodes about different objects, make a log of each.
    If no entry has a scene, it is a log of actions alone.
    """
    builder = LogBuilder(name, tolerance, limits)
    reader = Entries(builder)
    with at(builder.name):
        builder.whole = as_whole(whole)
        for number, entry in enumerate(as_list(entries, "a list of entries")):
            with at(f"step {number}"):
                reader.add(entry)
        reader.check()
        return reader.build(static, objects, constants, together=True)[0]

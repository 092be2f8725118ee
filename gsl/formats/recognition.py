"""Telling a file's format from its start. A damaged log or graph is never taken for something else."""

import re
from contextlib import suppress
from difflib import get_close_matches
from enum import Enum, auto
from pathlib import PurePath

from gsl.formats.json_text import HEADER_KEYS, JsonCursor
from gsl.formats.strangers import OLD_OCEL, text_stranger
from gsl.naming.comments import ENCODING_HEADER, comment
from gsl.running.errors import InputError

_DATA_SUFFIX = re.compile(r"\.(json|jsonl|ndjson|lp|traj|trajectory)(\.gz)?\Z", re.IGNORECASE)
_BACKUP = re.compile(r"(\.(bak\d*|orig|old|tmp|swp)|~)\Z", re.IGNORECASE)
_PROSE_OR_CODE = re.compile(r"^readme|\.(md|rst|html?|tex|py|ipynb|sh|js|lisp)\Z", re.IGNORECASE)
_LEAD = r"(?:\s|;[^\n]*+)*+\(\s*+"
_PDDL = re.compile(_LEAD + "define", re.IGNORECASE)
_TRAJECTORY = re.compile(
    _LEAD + r"(:?traj|:?observation|solution\s*+\(\s*+:|(\(\s*+)?:(init|state|objects))", re.IGNORECASE
)
_TRAJECTORY_PART = re.compile(
    r"(^|\))[ \t]*+\((:state|operators?:|:action\s*+\()", re.IGNORECASE | re.MULTILINE
)
_GRAPH_FACT = re.compile(r"\b(instance|node|tlabel|feature|fval|f_arity|f_static)\s*+\(")
_ENTRY = re.compile(r'[{,]\s*+"scene"\s*+:')
_XML_LOG = re.compile(
    r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+)*+<(?:!DOCTYPE\s++)?(?:\w++:)?log[\s>/\[]", re.DOTALL
)
_OCEL_ELEMENT = re.compile(r"<(\w++:)?(object-types|event-types|objects|events)[\s>/]")
_OCEL_KEY = re.compile(r'"(objectTypes|eventTypes)"\s*+:\s*+\[|"objectId"\s*+:')
_GLANCE = 1 << 16


class Format(Enum):
    JSON_GRAPH = auto()
    LP_GRAPH = auto()
    JSON_LOG = auto()
    JSON_LINES = auto()
    TRAJECTORY = auto()
    TABLE = auto()
    PDDL = auto()
    OTHER = auto()
    ACTION_LIST = auto()  # JSON whose entries have no scenes
    ACTION_LINES = auto()
    PLAN = auto()
    EVENT_TABLE = auto()
    XES = auto()
    OCEL_JSON = auto()
    OCEL_XML = auto()


def data_suffix(name: str) -> str | None:
    """The extension, if it is one that promises a graph or a log."""
    match = _DATA_SUFFIX.search(name)
    return match[1].lower() if match else None


def recognise(name: str, start: str, alone: bool) -> Format:
    """A file that the user named `alone` is meant as data, so it goes to the likeliest reader."""
    suffix, glance, name = data_suffix(name), start[:_GLANCE], PurePath(name).name
    if not alone and is_aside(name):
        return Format.OTHER
    if _PDDL.match(glance):
        return Format.PDDL
    if _TRAJECTORY.match(glance):
        return Format.TRAJECTORY
    if suffix == "lp" and not alone and start.startswith(comment("%", ENCODING_HEADER)):
        return Format.OTHER
    if glance.lstrip()[:1] in ("{", "["):
        if found := _json_format(start, suffix, alone):
            return found
        if alone and text_stranger(start) and '"states"' not in glance and '"scene"' not in glance:
            return Format.OTHER
    if suffix == "lp":
        return Format.LP_GRAPH
    from gsl.formats.csv_logs.columns import looks_like_log

    if looks_like_log(start, alone):
        return Format.TABLE
    if suffix in ("traj", "trajectory") or _TRAJECTORY_PART.search(glance):
        return Format.TRAJECTORY
    if suffix in ("jsonl", "ndjson") or (suffix != "json" and _ENTRY.search(glance)):
        return Format.JSON_LINES
    if suffix == "json" or (alone and not suffix and glance.lstrip()[:1] in "{["):
        return Format.JSON_GRAPH
    return Format.LP_GRAPH if alone and _GRAPH_FACT.search(start) else Format.OTHER


def recognise_actions(start: str, kind: Format) -> Format | None:
    """Return the format of a log of actions alone, or None. `kind` is what `recognise` has said."""
    glance = start[:_GLANCE]
    if kind in (Format.PDDL, Format.TRAJECTORY, Format.LP_GRAPH):
        return None
    if glance.lstrip()[:1] in ("{", "["):
        return _json_actions(glance, kind)
    if _XML_LOG.match(glance):
        if text_stranger(start) == OLD_OCEL:
            return None
        return Format.OCEL_XML if _OCEL_ELEMENT.search(glance) else Format.XES
    from gsl.formats.csv_logs.columns import has_action_column
    from gsl.formats.event_logs.csv_events import looks_like_events
    from gsl.formats.plan_files import looks_like_plan

    if kind is not Format.TABLE and looks_like_plan(glance):
        return Format.PLAN
    if not looks_like_events(glance) or (kind is Format.TABLE and has_action_column(start)):
        return None
    return Format.EVENT_TABLE


def is_aside(name: str) -> bool:
    """Say whether a file's name marks it as a backup, prose or code."""
    name = PurePath(name).name
    return not data_suffix(name) and bool(_BACKUP.search(name) or _PROSE_OR_CODE.search(name))


def _json_actions(glance: str, kind: Format) -> Format | None:
    """Tell OCEL, and bare entries without scenes. Under a key "log", the entries tell for themselves."""
    if kind is Format.JSON_LOG or _ENTRY.search(glance):
        return None
    cursor, keys = JsonCursor(glance), []
    with suppress(InputError):
        if cursor.peek() == "[":
            first = next(cursor.items("a list"), None)
            return Format.ACTION_LIST if isinstance(first, dict) and "action" in first else None
        for key in cursor.members("an object"):
            if key in ("states", "transitions", "status") and "action" not in keys:
                return None
            if key in ("objectTypes", "eventTypes") or (key == "events" and _OCEL_KEY.search(glance)):
                return Format.OCEL_JSON
            keys.append(key)
            if key == "objects" and re.match(r'\[\s*+\{[^{]*"type"', glance[cursor.position :]):
                return Format.OCEL_JSON
            cursor.value()
    return Format.ACTION_LINES if kind is not Format.JSON_LINES and "action" in keys else None


def _json_format(start: str, suffix: str | None, alone: bool) -> Format | None:
    """By the first telling key. None if the text breaks off before one."""
    cursor, keys = JsonCursor(start), []
    with suppress(InputError):
        if cursor.peek() == "[":
            if _ENTRY.search(start[:_GLANCE]):
                return Format.JSON_LOG
            cursor.value()
        else:
            for key in cursor.members("an object"):
                if key in ("states", "transitions") and "status" not in keys:
                    return Format.JSON_GRAPH
                if key == "scene" or (key == "log" and cursor.peek() == "[" and "scene" not in keys):
                    return Format.JSON_LINES if key == "scene" else _log_or_entry(cursor)
                keys.append(key)
                cursor.value()
        if keys and set(keys) <= set(HEADER_KEYS) and cursor.peek():
            return Format.JSON_LINES
        if "action" in keys and cursor.peek() and (alone or _resembles(keys, "scene")):
            return Format.JSON_LINES
        if _ENTRY.search(start[:_GLANCE]) and "format" not in keys:
            return Format.JSON_LINES if cursor.peek() else Format.JSON_LOG
        if "status" not in keys and suffix == "json" and _resembles(keys, "states", "transitions"):
            return Format.JSON_GRAPH
        return None if alone else Format.OTHER
    return None


def _log_or_entry(cursor: JsonCursor) -> Format:
    """An entry may have a key "log" of its own."""
    with suppress(InputError):
        first: object = next(cursor.items("a list"), {})
        if not isinstance(first, dict) and _ENTRY.search(cursor.text[:_GLANCE].partition("\n")[0]):
            return Format.JSON_LINES
    return Format.JSON_LOG


def _resembles(keys: list[str], *ours: str) -> bool:
    return any(get_close_matches(key.lower(), ours, cutoff=0.8) for key in keys)

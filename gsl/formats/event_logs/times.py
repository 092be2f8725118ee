"""Reading the times of events, without guessing at an ambiguous date."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, located, unexpected

Moment = datetime | Decimal

_EXAMPLE = "a time such as 2024-01-31T09:30:00Z"
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELLED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<second>\d\d?|[a-z]{3,9})[-/., ]+(?P<third>\d{1,4})"
    r"(?:[t, ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[ap]m)? ?(?:(?P<utc>z|utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)?))?"
)


def read_times(texts: Sequence[str], place: Callable[[int], str], notices: list[str]) -> list[Moment]:
    """Return a moment for each text. All of them can be compared with each other."""
    moments: list[Moment] = []
    day_first: bool | None = None
    for number, text in enumerate(texts):
        checkpoint()
        try:
            moment = _standard(text)
            if moment is None:
                parts = _parts(text)
                if parts is None:
                    raise ValueError(text)
                if day_first is None and _is_open(parts) and int(parts["first"]) != int(parts["second"]):
                    day_first = _is_day_first(texts, text)
                moment = _spelled(parts, day_first is not False)
            if moments and _kind(moment) != _kind(moments[0]):
                raise unexpected(f"{_kind(moments[0])}, like {excerpt(texts[0])}", text)
        except ValueError:
            raise located(place(number), unexpected(_EXAMPLE, text)) from None
        except InputError as error:
            raise located(place(number), error) from None
        moments.append(moment)
    zones = [moment.utcoffset() for moment in moments if isinstance(moment, datetime)]
    other = next((number for number, zone in enumerate(zones) if zone != zones[0]), None)
    if other is not None:
        notices.append(f"{place(other)}: the time zone changes, so compared all times in UTC")
    return moments


def _kind(moment: Moment) -> str:
    """Name the class of moments with which this one can be compared."""
    if isinstance(moment, Decimal):
        return "a number for the time"
    return "a time with a time zone" if moment.tzinfo else "a date with no time zone"


def _standard(text: str) -> Moment | None:
    """Return a plain number or a time of ISO 8601, or None for another spelling."""
    if _NUMBER.fullmatch(text):
        return Decimal(text.replace(",", "."))
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _parts(text: str) -> re.Match[str] | None:
    """Split a date, and perhaps a time of day, into its fields."""
    return _SPELLED.fullmatch(" ".join(text.lower().split()))


def _is_open(parts: re.Match[str]) -> bool:
    """Say whether the spelling leaves open which field is the day. With points, the day is first."""
    first, second = parts["first"], parts["second"]
    return first.isdigit() and len(first) <= 2 and second.isdigit() and parts["mark"] != "."


def _is_day_first(texts: Sequence[str], example: str) -> bool:
    """Tell the order of day and month from the first date that allows only one."""
    for parts in map(_parts, texts):
        if parts and _is_open(parts) and max(int(parts["first"]), int(parts["second"])) > 12:
            return int(parts["first"]) > 12
    raise InputError(
        f"expected {_EXAMPLE}, found {excerpt(example)}, and no date that tells the day from the month; "
        "write the year first"
    )


def _spelled(parts: re.Match[str], day_first: bool) -> datetime:
    """Return the time that the fields spell, or raise a ValueError."""
    day, month, year = parts["first"], parts["second"], parts["third"]
    if day.isdigit() and len(day) == 4:
        day, year = year, day
    elif day.isalpha() or (_is_open(parts) and not day_first):
        day, month = month, day
    if len(year) == 2:
        year = f"19{year}" if int(year) >= 69 else f"20{year}"  # as POSIX reads it
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    offset = parts["offset"] or ("Z" if parts["utc"] else "")
    zone = datetime.fromisoformat(f"2000-01-01T00:00{offset}").tzinfo
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    microseconds = int((parts["fraction"] or "").ljust(6, "0")[:6])
    minute, second = int(parts["minute"] or 0), int(parts["seconds"] or 0)
    return datetime(int(year), month_number, int(day), hour, minute, second, microseconds, zone)

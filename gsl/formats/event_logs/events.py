"""The events of a file, as every reader of event logs hands them over."""

from dataclasses import dataclass, field
from sys import intern
from typing import NamedTuple

from gsl.running.errors import InputError, located

CASE = "case"  # the type of the cases
RESOURCE = "resource"


class Link(NamedTuple):
    """An object that takes part in an event."""

    type: str
    name: str
    qualifier: str = ""  # the part that it plays


class Event(NamedTuple):
    """One thing that happened."""

    line: int  # in the file
    activity: str
    time: str  # as it is written, or empty
    links: tuple[Link, ...]  # with the case first, if the log has cases


@dataclass
class EventLog:
    """The events of one file, in the file's order."""

    name: str
    unit: str = "line"  # what `Event.line` counts
    has_cases: bool = True
    events: list[Event] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    _links: dict[Link, Link] = field(default_factory=dict)  # so that each is in memory once

    def add(self, line: int, activity: str, time: str, links: list[Link], transition: str = "") -> None:
        """Add an event. A transition of its lifecycle other than "complete" is an activity of its own."""
        activity, transition = activity.strip(), transition.strip().lower()
        if not activity:
            raise located(f"{self.unit} {line}", InputError("expected an event's activity, found none"))
        if transition not in ("", "complete"):
            activity = f"{activity}+{transition}"
        shared = tuple(self._links.setdefault(link, link) for link in dict.fromkeys(links))
        self.events.append(Event(line, intern(activity), time.strip(), shared))

    def place(self, number: int) -> str:
        """Return where the event with this number stands in the file."""
        return f"{self.unit} {self.events[number].line}, event {number}"

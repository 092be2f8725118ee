"""Putting events in order, and deciding which of them form a run."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from gsl.formats.event_logs.events import EventLog
from gsl.formats.event_logs.times import read_times
from gsl.running.errors import counted, excerpt


def runs_of(log: EventLog) -> list[list[int]]:
    """Return the numbers of the events in each run.

    Each case is a run, unless cases share an object. Its story then needs all events in one order.
    """
    order = list(range(len(log.events)))
    has_times = any(event.time for event in log.events)
    if has_times:
        times: Sequence[Any] = read_times([event.time for event in log.events], log.place, log.notices)
        _report_disorder(log, times)
        if times[0] > times[-1] and all(earlier >= later for earlier, later in pairwise(times)):
            order.reverse()  # In a file with the newest first, that holds among equal times too.
        order.sort(key=times.__getitem__)
        _report_ties(log, times, order)
    if not log.has_cases:
        return [order]
    shared = _shared_object(log)
    if shared is not None and has_times:
        return [order]
    if shared is not None:
        log.notices.append(
            f"cases share {excerpt(shared)}, and no times put them in one order, so each case is a run"
        )
    cases: dict[str, list[int]] = {}
    for number in order:
        cases.setdefault(log.events[number].links[0].name, []).append(number)
    return list(cases.values())


def _shared_object(log: EventLog) -> str | None:
    """Return an object that takes part in two cases, if there is one."""
    owners: dict[str, str] = {}
    for event in log.events:
        case = event.links[0].name
        for link in event.links:
            if owners.setdefault(link.name, case) != case:
                return link.name
    return None


def _report_disorder(log: EventLog, times: Sequence[Any]) -> None:
    """Add a notice if an event stands after a later one of its case, or else of one of its objects."""
    last: dict[str, int] = {}
    early = []
    for number, event in enumerate(log.events):
        names = [link.name for link in (event.links[:1] if log.has_cases else event.links)]
        if any(times[number] < times[last.get(name, number)] for name in names):
            early.append(number)
        last.update(dict.fromkeys(names, number))
    if early:
        found = counted(len(early), "event")
        log.notices.append(f"{log.place(early[0])}: sorted by time, with {found} out of order, first here")


def _report_ties(log: EventLog, times: Sequence[Any], order: list[int]) -> None:
    """Add a notice if two events of one object have the same time."""
    last: dict[str, Any] = {}
    tied = []
    for number in order:
        names = [link.name for link in log.events[number].links]
        if any(last.get(name) == times[number] for name in names):
            tied.append(number)
        last.update(dict.fromkeys(names, times[number]))
    if tied:
        log.notices.append(
            f"{log.place(tied[0])}: equal times, so the file gives the order of "
            f"{counted(len(tied), 'event')} at the same time as another of the same object, first here"
        )

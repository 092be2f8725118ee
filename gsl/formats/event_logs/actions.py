"""From events, whose objects vary, to actions with a fixed number of arguments."""

from collections import Counter, defaultdict
from typing import NamedTuple

from gsl.evidence.action_logs import ActionLogBuilder
from gsl.formats.event_logs.events import CASE, Event, EventLog
from gsl.formats.event_logs.runs import runs_of
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, NoSteps, excerpt, listing, located, lookalikes
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance


class _Role(NamedTuple):
    """A way to take part in an activity. It has a qualifier only where the type does not tell it."""

    type: str
    qualifier: str

    def label(self, activity: str) -> str:
        """Return the label of the action that an object of this role gets for itself."""
        return "+".join(filter(None, (activity, self.type, self.qualifier)))


def as_instance(log: EventLog) -> Instance:
    """Return the log of actions that the events make.

    A role that exactly one object fills in every event of an activity is an argument. Each object in any
    other role gets an action of its own after the event's, with the same arguments and then itself.
    """
    if not log.events:
        raise NoSteps("expected at least one event, found none")
    _report_lookalikes(log)
    _tell_namesakes_apart(log)
    qualified = _qualified_types(log)
    fixed = _fixed_roles(log, qualified)
    builder = ActionLogBuilder(log.name)
    extra: dict[str, int] = {}  # the first event that calls for each further label
    for run in runs_of(log):
        for number in run:
            checkpoint()
            event = log.events[number]
            roles = _roles(event, qualified)
            arguments = tuple(roles.pop(role)[0] for role in fixed[event.activity])
            actions = [Atom(event.activity, arguments)]
            for role in sorted(roles):
                label = role.label(event.activity)
                extra.setdefault(label, number)
                actions += [Atom(label, (*arguments, name)) for name in roles[role]]
            try:
                for action in actions:
                    builder.add(action, number=number)
            except InputError as error:
                raise located(log.place(number), error) from None
        builder.end_run()
    builder.notices += log.notices
    if extra:
        builder.notices.append(
            f"{log.place(min(extra.values()))}: an activity's events differ in their number of objects, "
            f"so each such object has an action of its own: {listing(map(excerpt, extra), 4)}"
        )
    types = {(link.type, link.name) for event in log.events for link in event.links}
    return builder.build([Atom(kind, (name,)) for kind, name in sorted(types)])


def _report_lookalikes(log: EventLog) -> None:
    """Add a notice for names that may be two spellings of one."""
    links = {link for event in log.events for link in event.links}
    groups = {
        "activities": {event.activity for event in log.events},
        "types": {link.type for link in links},
        "objects": {link.name for link in links},
    }
    for what, names in groups.items():
        pairs = [f"{excerpt(one)} and {excerpt(other)}" for one, other in lookalikes(sorted(names))]
        if pairs:
            log.notices.append(f"kept apart {what} that look alike: {listing(pairs, 3)}")


def _tell_namesakes_apart(log: EventLog) -> None:
    """Put the type before each number if types share one, since case 1 is not customer 1."""
    objects = {(link.type, link.name) for event in log.events for link in event.links}
    uses = Counter(name for _, name in objects)
    words = sorted(name for name, count in uses.items() if count > 1 and not name.isdecimal())
    if words:
        log.notices.append(
            f"took a name under several types for one object: {listing(map(excerpt, words), 3)}"
        )
    types = {kind for kind, name in objects if uses[name] > 1 and name.isdecimal()}
    if not types:
        return
    log.notices.append(
        f"the types {listing(map(excerpt, sorted(types)))} share numbers, so put the type before each number"
    )
    renamed = {
        link: link._replace(name=f"{link.type}-{link.name}")
        for link in {link for event in log.events for link in event.links}
        if link.type in types and link.name.isdecimal()
    }
    for number, event in enumerate(log.events):
        log.events[number] = event._replace(links=tuple(renamed.get(link, link) for link in event.links))


def _qualified_types(log: EventLog) -> set[tuple[str, str]]:
    """Return each activity and type of which one event has objects under different qualifiers."""
    found = set()
    for event in log.events:
        first: dict[str, str] = {}
        for link in event.links:
            if first.setdefault(link.type, link.qualifier) != link.qualifier:
                found.add((event.activity, link.type))
    return found


def _roles(event: Event, qualified: set[tuple[str, str]]) -> dict[_Role, list[str]]:
    """Return the names of the event's objects in each role."""
    roles = defaultdict(list)
    for kind, name, qualifier in event.links:
        roles[_Role(kind, qualifier if (event.activity, kind) in qualified else "")].append(name)
    return roles


def _fixed_roles(log: EventLog, qualified: set[tuple[str, str]]) -> dict[str, list[_Role]]:
    """Return each activity's roles that always have one object: the case, then the others by name."""
    fixed: dict[str, set[_Role]] = {}
    for event in log.events:
        checkpoint()
        single = {role for role, names in _roles(event, qualified).items() if len(names) == 1}
        fixed[event.activity] = fixed.get(event.activity, single) & single
    return {name: sorted(roles, key=lambda role: (role.type != CASE, role)) for name, roles in fixed.items()}

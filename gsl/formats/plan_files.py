"""Reading a planner's plan as one run of actions alone."""

import re
from collections.abc import Iterable

from gsl.evidence.action_logs import ActionLogBuilder
from gsl.formats.tables import lines
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, located, unexpected
from gsl.values.atoms import Atom
from gsl.values.graphs import Instance

_TIME = r"(?:step\s*+)?(\d++(?:\.\d*+)?)\s*+:\s*+"
_STEP = re.compile(
    rf"(?:{_TIME})?\(\s*+(?!define\b)(\w[^()]*+)\)\s*+(?:\[[^\]]*+\]\s*+)?",
    re.IGNORECASE,
)
_FIRST_LINE = re.compile(r"(?:\s|;[^\n]*+)*+([^\n;]*+)")


def looks_like_plan(start: str) -> bool:
    """Say whether the first line that is no comment holds nothing but steps of a plan."""
    first = _FIRST_LINE.match(start)
    return first is not None and bool(first[1]) and not _STEP.sub("", first[1])


def read_plan_file(pieces: Iterable[str], name: str) -> Instance:
    """Return the steps of a plan. Those with times or numbers are put in their order."""
    steps: list[tuple[float, int, Atom]] = []
    time = 0.0
    for number, line in enumerate(lines(pieces), 1):
        checkpoint()
        text, position = line.partition(";")[0].strip(), 0
        while position < len(text):
            step = _STEP.match(text, position)
            if step is None:
                raise located(f"line {number}", unexpected("a step such as (go a b)", text[position:]))
            time = float(step[1]) if step[1] else time
            label, *arguments = step[2].lower().replace(",", " ").split()  # PDDL knows no letter case.
            steps.append((time, number, Atom(label, tuple(arguments))))
            position = step.end()
    builder = ActionLogBuilder(name)
    ordered = sorted(steps, key=lambda step: step[0])
    moved = next((own for own, given in zip(ordered, steps, strict=True) if own is not given), None)
    if moved:
        builder.notices.append(f"line {moved[1]}: a step is out of order, so sorted the steps by time")
    for _, number, action in ordered:
        try:
            builder.add(action)
        except InputError as error:
            raise located(f"line {number}", error) from None
    return builder.build()

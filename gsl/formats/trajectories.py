"""Reading the Lisp-style logs of AMLGym, SAM, FAMA, L1, OffLAM and NOLAM."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from gsl.evidence.log_builder import LogBuilder
from gsl.evidence.numbering import NumberedScene
from gsl.formats.text import TextWindow
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, NoSteps, excerpt, located, unexpected
from gsl.values.atoms import Atom, as_atom
from gsl.values.facts import Assignment, as_fact
from gsl.values.graphs import Instance
from gsl.values.signatures import ROOT_TYPE

_FLAT = r"\([^()]*+\)"
_NESTED = rf"\((?:[^()]++|{_FLAT})*+\)"
_OPENING = re.compile(r"\(\s*+(?::?(trajectory|observation|solution)(?![^\s()])|(?=\())")
_SECTION = re.compile(rf"\(\s*+([^\s()]++)((?:[^()]++|{_NESTED})*+)(\)?)")
_ITEM = re.compile(rf"{_FLAT}|{_NESTED}|[^\s(),]++(?:{_FLAT})?")
_LITERAL = re.compile(rf"([^\s()]*+{_FLAT})|\(\s*+not\s*+({_FLAT})\s*+\)")
_NUMBER = re.compile(rf"\(\s*+=\s*+(?:{_FLAT}[^()]++|[^\s()\d][^\s()]*+\s++[-+.\d][^\s()]*+\s*+)\)")
_NEXT_SECTION = re.compile(r"\(\s*+(?::|operators?:)")
_CONJUNCTION = re.compile(r"\A\(\s*+and\b(.*)\)\Z", re.DOTALL)
_SPACE = re.compile(r"\s*+")
_COMMENT = re.compile(r";[^\n]*+")
_LOOKAHEAD = 256
_NO_ATOM = 1 << 62  # the code of an equality. Those above it stand for numbers.
_COSTS = (Atom("total-cost"), Atom("total-time"))


def read_trajectories(pieces: Iterable[str], new_builder: Callable[[], LogBuilder]) -> list[Instance]:
    """The instances of each trajectory in a text. Steps are counted through the whole text."""
    window, instances, steps = TextWindow(more=_plain(pieces)), [], 0
    while _next(window):
        builder = new_builder()
        builder.entries = steps
        trajectory = _Trajectory(builder)
        try:
            trajectory.read(window)
        except (InputError, LimitError) as error:
            raise located(f"line {window.line()}, step {builder.entries}", error) from None
        with suppress(NoSteps):
            instances += trajectory.build()
        steps = builder.entries
    if not instances:
        raise NoSteps("expected at least one action with the scene after it, found none")
    return instances


def _plain(pieces: Iterable[str]) -> Iterator[str]:
    """In lower case, and without comments."""
    in_comment = False
    for piece in pieces:
        text = ";" + piece if in_comment else piece
        in_comment = text.rfind(";") > text.rfind("\n")
        yield (_COMMENT.sub("", text) if ";" in text else text).lower()


def _next(window: TextWindow) -> str:
    """Move to the next character that is no space, and return it."""
    while True:
        space = _SPACE.match(window.text, window.position)
        assert space is not None
        window.position = window.mark = space.end()
        if window.position + _LOOKAHEAD < len(window.text) or not window.extend():
            return window.text[window.position : window.position + 1]


def _ahead(window: TextWindow) -> str:
    return window.text[window.position : window.position + 30].split("\n")[0]


def _section(window: TextWindow) -> tuple[str, str]:
    """The head and the rest of the list that starts here."""
    while match := _SECTION.match(window.text, window.position):
        if match[3] and ":state" not in match[2] and ":action" not in match[2]:
            window.position = match.end()
            return match[1], match[2]
        if _NEXT_SECTION.search(window.text, window.position + 1):
            raise InputError(f'expected a ")" to end {excerpt("(" + match[1])} before the next part begins')
        if not window.extend():
            raise InputError(
                f'expected a ")" to end {excerpt("(" + match[1])}, found the end of the file; is it cut off?'
            )
    if not _ahead(window).strip("( "):
        raise InputError("expected a state or an action, found the end of the file; is it cut off?")
    raise unexpected('a state, an action or the closing ")"', _ahead(window))


class _Trajectory:
    """A scene and its action wait here until the next scene comes, since a status may follow them."""

    def __init__(self, builder: LogBuilder) -> None:
        self._builder = builder
        self._codes: dict[str, int] = {}  # an atom's number for its text, and ~number for its negation
        self._types: dict[str, set[str]] = {}
        self._state: int | None = None
        self._action: Atom | None = None
        self._assignments: list[tuple[int, float]] = []  # a fluent's number and a value, for those codes
        self._failed = self._has_costs = False
        self._is_solution = False  # FAMA's first form, in which an action stands bare
        self._waited = False  # whether all agents did nothing after the last state
        self._items: set[str] = set()  # of a solution's last state

    def read(self, window: TextWindow) -> None:
        if not (opening := _OPENING.match(window.text, window.position)):
            raise unexpected('a log that starts with "(:trajectory", "(observation" or "(("', _ahead(window))
        window.position = opening.end()
        self._builder.open_world = opening[1] == "observation"
        self._is_solution = opening[1] == "solution"
        while (symbol := _next(window)) != ")":
            checkpoint()
            if not symbol:
                raise InputError('expected the closing ")", found the end of the file; is it cut off?')
            self._take(*_section(window))
        if self._state is None:
            raise InputError("expected at least one state, found none")
        window.position += 1
        self._flush()

    def build(self) -> list[Instance]:
        predicates = {
            atom.predicate for atom in (*self._builder.numbers.atoms, *self._builder.numbers.fluents)
        }
        static = [
            Atom(f"type-{kind}" if kind in predicates else kind, (name,))
            for name, kinds in self._types.items()
            for kind in sorted(kinds - {ROOT_TYPE})
        ]
        if self._is_solution:
            taken = "unknown" if self._builder.open_world else "false"
            self._builder.notices.append(f"took an atom that an observation or the goal lacks as {taken}")
        if self._has_costs:
            self._builder.notices.append("left out the total cost, which is no part of a state")
        return self._builder.build(static, list(self._types))

    def _take(self, head: str, body: str) -> None:
        if self._is_solution and head in (":observations", ":goal"):
            self._observe(head, body)
        elif self._is_solution and head[0] != ":":
            self._take(":action", f"({head} {body})")
        elif head in ("operators:", ":operators"):
            self._take_joint(body)
        elif head in (":state", ":init"):
            if self._state is not None and not (self._action or self._waited or self._builder.open_world):
                raise InputError("expected an action between two states, found two states in a row")
            self._flush()
            self._state = self._read_state(body)
        elif head in (":action", "operator:", ":operator"):
            if self._action is not None or self._state is None:
                found = "an action first" if self._state is None else "two actions in a row"
                raise InputError(f"expected a state before each action, found {found}")
            self._action = self._read_action(body)
        elif head == ":transition_status":
            status = body.strip("() \t\n")
            if self._action is None or status not in ("success", "successful", "failure"):
                raise unexpected("(success) or (failure), after an action", body.strip())
            self._failed = status == "failure"
        elif head == ":objects":
            self._read_objects(body)
        else:
            raise unexpected("(:state, (:init, (:action, (operator: or (:objects", f"({head}")

    def _observe(self, head: str, body: str) -> None:
        """FAMA repeats the first state as an observation, which shows whether observations are whole."""
        body = _CONJUNCTION.sub(r"\1", body.strip())
        if self._state is None or self._action is not None:
            self._take(":state", body)
        elif head == ":observations" and set(_ITEM.findall(body)) < self._items:
            self._builder.open_world = True

    def _take_joint(self, body: str) -> None:
        """SAM's form for several agents, each of which acts or waits."""
        acting = [item for item in _ITEM.findall(body) if item.strip("() \t\n").split()[:1] != ["nop"]]
        if len(acting) > 1:
            raise InputError(
                f"expected one action in a step, found the joint action {excerpt(' '.join(acting))}; "
                "gsl does not support joint actions, so log a state after each agent's action"
            )
        if acting:
            self._take(":action", acting[0])
        self._waited = not acting

    def _flush(self) -> None:
        if self._state is not None:
            self._builder.add_state(self._state, self._action, self._failed)
        self._state, self._action, self._failed, self._waited = None, None, False, False

    def _read_state(self, body: str) -> int:
        items = _ITEM.findall(body)
        self._items = set(items) if self._is_solution else self._items
        try:
            codes = list(map(self._codes.__getitem__, items))
        except KeyError:
            self._codes.update({item: self._code(item) for item in items if item not in self._codes})
            codes = list(map(self._codes.__getitem__, items))
        true = [code for code in codes if 0 <= code < _NO_ATOM]
        denied = [~code for code in codes if code < 0] if len(true) < len(codes) else []
        if not self._builder.open_world:  # what is not listed is false anyway; only a clash matters
            denied = denied and sorted(set(denied).intersection(true))
        values: dict[int, float] = {}
        for code in (code for code in codes if code > _NO_ATOM) if self._assignments else ():
            self._builder.numbers.assign(values, *self._assignments[code - _NO_ATOM - 1])
        return self._builder.state(NumberedScene(true, values=values), denied=denied)

    def _code(self, item: str) -> int:
        if _NUMBER.fullmatch(item) and isinstance(fact := as_fact(item), Assignment):
            if fact.fluent in _COSTS:
                self._has_costs = True
                return _NO_ATOM
            self._assignments.append((self._builder.numbers.fluent(fact.fluent), fact.value))
            return _NO_ATOM + len(self._assignments)
        match = _LITERAL.fullmatch(item)
        if not match or not (text := match[1] or match[2]).strip("() \t\n"):
            raise unexpected("an atom such as (on a b)", item)
        if (atom := as_atom(text)).predicate == "=":
            return _NO_ATOM
        number = self._builder.numbers.number(atom)
        return number if match[1] else ~number

    def _read_action(self, body: str) -> Atom | None:
        text = body.strip()
        names = (text[1:-1] if re.fullmatch(_FLAT, text) else text).split()
        if not names and self._builder.open_world:
            return None
        if not names or text.count("(") > 1:
            raise unexpected("one action such as (move a b)", text)
        return self._builder.check_action(text if "(" in text else f"({text})")

    def _read_objects(self, body: str) -> None:
        names, words = [], iter(body.split())
        for word in words:
            kind = next(words, "-") if word == "-" else None
            if "(" in word + (kind or "") or kind == "-":
                raise unexpected("objects and their types, as in (:objects a b - room)", body.strip())
            if kind is None:
                names.append(word)
                self._types.setdefault(word, set())
                continue
            for name in names:
                self._types[name].add(kind)
            names = []

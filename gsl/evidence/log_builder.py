"""Building instances from the entries of a log."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsl.bits import Bits, Ints, full, scatter, words
from gsl.evidence.normalise import relations, tolerance_notices
from gsl.evidence.numbering import AtomNumbers
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at, counted, excerpt, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.values.atoms import Atom, as_atom, as_name
from gsl.values.graphs import Instance
from gsl.values.logs import NO_OBJECT, Log
from gsl.values.scenes import DEFAULT_TOLERANCE, Box, as_list, as_names

_STATES_AT_ONCE = 1 << 14
_TRUE, _UNKNOWN, _DENIED = range(3)


@dataclass
class _Run:
    first: int  # its first row
    atoms: set[int] = field(default_factory=set)
    objects: set[str] = field(default_factory=set)  # beside those of its atoms


class LogBuilder:
    """Collects the entries of one file or recording, checking each as it comes.

    Errors name no place: the caller knows the file, the line and the step.
    """

    def __init__(
        self, name: str, tolerance: float = DEFAULT_TOLERANCE, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        self.name, self._numbers = as_name(name), AtomNumbers(tolerance, limits)
        self.entries = 0
        # A reading is the sorted array of 3 * atom + _TRUE, _UNKNOWN or _DENIED. Equal ones are one state.
        self._states: dict[bytes, int] = {}
        self._names: list[str] = []
        self._boxes: dict[int, tuple[Box, ...]] = {}
        self._actions: dict[Atom, int] = {}
        self._spelled: dict[str | Atom, Atom] = {}
        self._first_use: dict[str, Atom] = {}
        self._rows = array("i")  # action, source, target, failed, continues, number
        self._runs = [_Run(0)]
        self._pending: tuple[int, int, bool, bool, int] | None = None  # an action that awaits its result
        self._idle: int | None = None  # the state of the last entry, if that had no action
        self._open_world = False
        self._without_result = self._unexplained = 0

    def add(
        self,
        scene: Any,
        action: object = None,
        *,
        failed: object = False,
        unknown: object = (),
        denied: Iterable[Any] | None = None,
    ) -> None:
        """The next scene of the run, and what was tried in it. With `denied`, unlisted atoms are unknown."""
        if not isinstance(failed, bool | np.bool_):
            raise unexpected('true or false for "failed"', failed)
        state, pending = self.state(scene, unknown, denied), self._pending
        if pending is not None:
            self._rows.extend((pending[0], pending[1], state, *pending[2:]))
        self._unexplained += self._idle not in (None, state)
        self._pending, self._idle = None, state
        if action is not None:
            self._pending = self._action(action), state, bool(failed), pending is not None, self.entries
            self._idle = None
        elif failed:
            raise InputError('expected an action beside "failed", found none')
        self.entries += 1

    def end_run(self) -> None:
        """What is added next does not follow from what was added before."""
        if (pending := self._pending) is not None and pending[2]:
            self._rows.extend((pending[0], pending[1], pending[1], *pending[2:]))
        elif pending is not None:
            self._without_result += 1
        self._pending = self._idle = None
        self._runs.append(_Run(len(self._rows) // 6))

    def state(
        self, scene: Any, unknown: object = (), denied: Iterable[Any] | None = None, name: str | None = None
    ) -> int:
        """The number of the state with this scene, for `add_step`."""
        numbered, run = self._numbers.of_scene(scene), self._runs[-1]
        codes = {3 * number for number in numbered.atoms}
        run.atoms.update(numbered.atoms)
        run.objects.update(numbered.objects)
        self._open_world |= denied is not None
        for kind, atoms, what in ((_UNKNOWN, unknown, "unknown"), (_DENIED, denied, "false")):
            if atoms is not None and (not isinstance(atoms, tuple) or atoms):
                numbers = self._numbers.of_atoms(atoms)
                for both in sorted(set(numbers).intersection(numbered.atoms))[:1]:
                    raise InputError(f"expected {self._numbers.atoms[both]} to be true or {what}, found both")
                codes.update(3 * number + kind for number in numbers)
                run.atoms.update(numbers)
        state = self._states.setdefault(array("i", sorted(codes)).tobytes(), len(self._names))
        if state == len(self._names):
            self._names.append(name or f"step {self.entries}")
            if numbered.boxes:
                self._boxes[state] = numbered.boxes
        return state

    def add_step(self, source: int, action: object, target: int) -> None:
        """A step that stands alone, outside any order."""
        self._rows.extend((self._action(action), source, target, False, False, self.entries))
        self.entries += 1

    def build(self, static: object = (), objects: object = (), constants: object = ()) -> list[Instance]:
        """One instance for each set of objects that some runs have. All bear the log's name."""
        self.end_run()
        if not self._states:
            raise InputError("expected at least one scene, found none")
        with at("static"):
            always = self._numbers.of_atoms(static)
        with at("constants"):
            declared = tuple(dict.fromkeys(as_names(constants)))
        with at("objects"):
            everywhere = {*as_names(objects), *declared, *self._objects(always)}
        rows = np.frombuffer(self._rows, np.int32).reshape(-1, 6)
        groups: dict[frozenset[str], list[Ints]] = {}
        for run, following in zip(self._runs, self._runs[1:], strict=False):
            checkpoint()
            if run.first < following.first:
                names = frozenset(everywhere | run.objects | self._objects(run.atoms))
                groups.setdefault(names, []).append(rows[run.first : following.first])
        if not groups:
            raise InputError("expected at least one action with the scene after it, found none")
        readings, notices = list(self._states), self._notices()
        return [
            self._instance(
                np.concatenate(parts), sorted(names), readings, always, declared, notices * (not n)
            )
            for n, (names, parts) in enumerate(groups.items())
        ]

    def _action(self, value: object) -> int:
        action = self._spelled.get(value) if isinstance(value, str | Atom) else None
        if action is None:
            action = _as_action(value)
            first = self._first_use.setdefault(action.predicate, action)
            if len(first.args) != len(action.args):
                raise InputError(
                    f"expected action {excerpt(action.predicate)} to keep its "
                    f"{counted(len(first.args), 'argument')}, as in {first}, found {action}"
                )
            if isinstance(value, str | Atom):
                self._spelled[value] = action
        self._runs[-1].objects.update(action.args)
        return self._actions.setdefault(action, len(self._actions))

    def _objects(self, atoms: Iterable[int]) -> set[str]:
        return {name for number in atoms for name in self._numbers.atoms[number].args}

    def _notices(self) -> tuple[str, ...]:
        notices = tolerance_notices(self._boxes, self._numbers.tolerance)
        if self._without_result:
            notices.append(f"left out {counted(self._without_result, 'last action')} with no scene after it")
        if self._unexplained:
            notices.append(f"the scene changes after {counted(self._unexplained, 'scene')} with no action")
        return tuple(notices)

    def _instance(
        self,
        rows: Ints,
        objects: Sequence[str],
        readings: Sequence[bytes],
        always: Sequence[int],
        constants: tuple[str, ...],
        notices: tuple[str, ...],
    ) -> Instance:
        self._numbers.limits.check("max_objects", len(objects), "the number of objects")
        states, ends = np.unique(rows[:, 1:3], return_inverse=True)
        kept, count = states.tolist(), len(states)
        atoms, bits = self._bits([readings[state] for state in kept], always)
        return Instance(
            name=self.name,
            objects=tuple(objects),
            states=tuple(self._names[state] for state in kept),
            relations=relations(atoms, bits[:, _TRUE], objects),
            edges={},
            expanded=np.zeros(count, np.bool_),
            goals=np.zeros(count, np.bool_),
            constants=constants,
            boxes={n: self._boxes[state] for n, state in enumerate(kept) if state in self._boxes},
            tolerance=self._numbers.tolerance,
            notices=notices,
            log=self._log(rows, ends.reshape(-1, 2), objects),
            unknown=relations(atoms, bits[:, _UNKNOWN], objects),
            denied=relations(atoms, bits[:, _DENIED], objects) if self._open_world else None,
        )

    def _bits(self, readings: Sequence[bytes], always: Sequence[int]) -> tuple[list[Atom], Bits]:
        """The atoms that these readings mention, and [atoms, 3, words]: where each is read in each way."""
        starts = range(0, len(readings), _STATES_AT_ONCE)

        def codes(first: int) -> Ints:
            checkpoint()
            return np.frombuffer(b"".join(readings[first : first + _STATES_AT_ONCE]), np.int32)

        mentioned = np.zeros(len(self._numbers.atoms), np.bool_)
        mentioned[list(always)] = True
        for first in starts:
            mentioned[codes(first) // 3] = True
        row, height = np.cumsum(mentioned) - 1, int(mentioned.sum())
        bits: Bits = np.zeros((3 * height, words(len(readings))), np.uint64)
        for first in starts:
            sizes = [len(reading) // 4 for reading in readings[first : first + _STATES_AT_ONCE]]
            atom, kind = np.divmod(codes(first), 3)
            part = scatter(
                3 * row[atom] + kind, np.repeat(np.arange(len(sizes)), sizes), 3 * height, len(sizes)
            )
            bits[:, first >> 6 : (first >> 6) + part.shape[1]] = part
        bits = bits.reshape(height, 3, words(len(readings)))
        bits[row[list(always)]] = 0
        bits[row[list(always)], _TRUE] = full(len(readings))
        return [self._numbers.atoms[number] for number in np.flatnonzero(mentioned).tolist()], bits

    def _log(self, rows: Ints, ends: Ints, objects: Sequence[str]) -> Log:
        used, which = np.unique(rows[:, 0], return_inverse=True)
        every, index = list(self._actions), {name: number for number, name in enumerate(objects)}
        actions = [every[number] for number in used.tolist()]
        labels = sorted({action.predicate for action in actions})
        arguments = np.full((len(actions), max(len(action.args) for action in actions)), NO_OBJECT, np.int32)
        for row, action in zip(arguments, actions, strict=True):
            row[: len(action.args)] = [index[name] for name in action.args]
        return Log(
            labels=tuple(labels),
            label=np.array([labels.index(action.predicate) for action in actions], np.int32)[which],
            arguments=arguments[which],
            source=ends[:, 0],
            target=ends[:, 1],
            failed=rows[:, 3] > 0,
            continues=rows[:, 4] > 0,
            number=rows[:, 5].copy(),
        )


def _as_action(value: object) -> Atom:
    """A name, an atom's text, or a list of a name and arguments."""
    if isinstance(value, list | tuple) or (isinstance(value, str) and any(c in value for c in '("')):
        return as_atom(value)
    return Atom(as_name(value.strip() if isinstance(value, str) else value, "an action"))


def add_entry(builder: LogBuilder, entry: object) -> None:
    """An entry as the JSON formats have it. Keys that gsl has no use for are ignored."""
    if not isinstance(entry, Mapping) or "scene" not in entry:
        raise unexpected('an entry such as {"scene": [...], "action": "go"}', entry)
    failed, unknown = entry.get("failed"), entry.get("unknown")
    builder.add(
        entry["scene"],
        entry.get("action"),
        failed=False if failed is None else failed,
        unknown=() if unknown is None else unknown,
    )


def log(
    entries: Iterable[Mapping[str, Any]],
    *,
    static: Iterable[Any] = (),
    objects: Iterable[str] = (),
    constants: Iterable[str] = (),
    name: str = "log",
    tolerance: float = DEFAULT_TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """Build the log of one run in memory. The arguments are the keys of the JSON format."""
    builder = LogBuilder(name, tolerance, limits)
    with at(builder.name):
        for number, entry in enumerate(as_list(entries, "a list of entries")):
            with at(f"step {number}"):
                add_entry(builder, entry)
        return builder.build(static, objects, constants)[0]

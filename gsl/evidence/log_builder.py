"""Building instances from the entries of a log."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsl.bits import Bools, Floats, Ints, unpack
from gsl.evidence.normalise import quantities, relations, tolerance_notices
from gsl.evidence.numbering import AtomNumbers, NumberedScene
from gsl.evidence.readings import Reading, cell_table, reading, tabulate, value_table
from gsl.evidence.resets import MarkedSteps, find_resets
from gsl.evidence.spelling import respellings, spelling_notices
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, NoSteps, at, counted, excerpt, unexpected
from gsl.running.limits import DEFAULT_LIMITS, MEGABYTE, Limits
from gsl.running.plain import plain
from gsl.values.arrays import Array
from gsl.values.atoms import Atom, as_atom, as_name
from gsl.values.graphs import Instance
from gsl.values.logs import NO_OBJECT, Log
from gsl.values.scenes import DEFAULT_TOLERANCE, Box, as_names


@dataclass
class _Run:
    """The run that is being added."""

    first: int  # its first row
    atoms: set[int] = field(default_factory=set)
    fluents: set[int] = field(default_factory=set)
    objects: set[str] = field(default_factory=set)  # beside those of its atoms


class LogBuilder:
    """Collects the entries of one file or recording, checking each as it comes.

    Errors name no place: the caller knows the file, the line and the step.
    """

    def __init__(
        self, name: str, tolerance: float = DEFAULT_TOLERANCE, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        self.name, self.numbers = as_name(name), AtomNumbers(tolerance, limits)
        self.entries = 0
        self.open_world = False  # whether atoms that are neither true nor denied are unknown
        self.whole = False  # as in `Log`
        self.notices: list[str] = []
        self._states: dict[Reading, int] = {}
        self._first_seen = array("i")  # the entry of each state
        self._names: dict[int, str] = {}
        self._boxes: dict[int, tuple[Box, ...]] = {}
        self._array_bytes = 0
        self._actions: dict[Atom, int] = {}
        self._spelled: dict[str | Atom, Atom] = {}
        self._first_use: dict[str, Atom] = {}
        self._listed: set[str] = set()  # objects that scenes list beside their atoms
        self._respelled: dict[str, str] = {}
        self._rows = array("i")  # action, source, target, failed, continues, number
        self._run = _Run(0)
        self._ended: dict[frozenset[str], list[slice]] = {}  # the rows of the runs over each set of objects
        self._pending: tuple[int, int, bool, bool, int] | None = None  # an action that awaits its result
        self._idle: int | None = None  # the state of the last entry, if that had no action
        self._without_result = self._unexplained = 0
        self._is_marked = False  # whether the last entry says that an episode ends
        self._leaving_marks: list[int] = []  # rows
        self._reaching_marks: list[int] = []

    def copy(self) -> "LogBuilder":
        """One that can be built while this one goes on."""
        twin = copy(self)
        vars(twin).update({name: copy(part) for name, part in vars(self).items() if name != "numbers"})
        twin._run = deepcopy(self._run)
        twin._ended = {objects: list(runs) for objects, runs in self._ended.items()}
        return twin

    def add(
        self,
        scene: Any,
        action: object = None,
        *,
        failed: object = False,
        unknown: object = None,
        ends: bool = False,
    ) -> None:
        """Add the next scene of the run, and what was tried in it.

        `ends` is a tool's mark for the end of an episode, which leaves open just where the reset lies.
        """
        numbered = self.numbers.of_scene(scene)
        hidden = () if unknown is None else self.numbers.of_unknown(unknown)
        self.add_state(self.state(numbered, hidden), action, failed, ends)

    def add_state(
        self, state: int, action: object = None, failed: object = False, ends: bool = False
    ) -> None:
        """As `add`, for a scene that `state` has numbered during this run."""
        if failed is not False and not isinstance(failed, bool | np.bool_):
            raise unexpected('true or false for "failed"', failed)
        pending = self._pending
        is_last_scene = action is None and (ends or self._is_marked)
        if pending is not None:
            if self._is_marked and not is_last_scene:
                self._leaving_marks.append(len(self._rows) // 6)
            if ends and not is_last_scene:
                self._reaching_marks.append(len(self._rows) // 6)
            self._rows.extend((pending[0], pending[1], state, *pending[2:]))
        self._unexplained += self._idle not in (None, state)
        self._pending, self._idle = None, state
        if action is not None:
            self._pending = self._action(action), state, bool(failed), pending is not None, self.entries
            self._idle = None
        elif failed:
            raise InputError('expected an action beside "failed", found none')
        self.entries += 1
        self._is_marked = ends
        if is_last_scene:
            self.end_run()

    def end_run(self) -> None:
        """What is added next does not follow from what was added before."""
        if (pending := self._pending) is not None and pending[2]:
            self._rows.extend((pending[0], pending[1], pending[1], *pending[2:]))
        elif pending is not None:
            self._without_result += 1
        self._pending = self._idle = None
        self._is_marked = False
        run, self._run = self._run, _Run(len(self._rows) // 6)
        if run.first < self._run.first:
            objects = frozenset(run.objects | self._objects(run.atoms, run.fluents))
            self.numbers.limits.check("max_objects", len(objects), "the number of objects")
            self._ended.setdefault(objects, []).append(slice(run.first, self._run.first))

    def state(
        self,
        scene: NumberedScene,
        unknown: Sequence[int] = (),
        denied: Sequence[int] = (),
        name: str | None = None,
    ) -> int:
        """The number of the state in which these atoms were read as true, not read, and read as false."""
        for numbers, what in ((unknown, "unknown"), (denied, "false")):
            if numbers and (both := set(numbers).intersection(scene.atoms)):
                raise InputError(f"expected {self.numbers.atoms[min(both)]} to be true or {what}, found both")
        state = self._states.setdefault(reading(scene, unknown, denied), len(self._first_seen))
        if state == len(self._first_seen):
            self._first_seen.append(self.entries)
            if name is not None:
                self._names[state] = name
            if scene.boxes:
                self._boxes[state] = scene.boxes
            if scene.arrays:
                self._array_bytes += sum(len(own.data) for own in scene.arrays)
                what = "the size in bytes of all arrays in all scenes"
                self.numbers.limits.check("max_file_mb", self._array_bytes, what, MEGABYTE)
        self._run.atoms.update(scene.atoms, unknown, denied)
        self._run.fluents.update(scene.values)
        self._run.objects.update(scene.objects)
        self._listed.update(scene.objects)
        return state

    def add_step(self, source: int, action: object, target: int) -> None:
        """A step that stands alone, outside any order."""
        self._rows.extend((self._action(action), source, target, False, False, self.entries))
        self.entries += 1

    def build(
        self, static: object = (), objects: object = (), constants: object = (), *, together: bool = False
    ) -> list[Instance]:
        """Make an instance for each set of objects that some runs have, or one for all runs `together`.

        All bear the log's name.
        """
        self.end_run()
        if not self._states:
            raise InputError("expected at least one scene, found none")
        with at("static"):
            always = self.numbers.of_facts(static)
        with at("constants"):
            declared = tuple(dict.fromkeys(as_names(constants)))
        with at("objects"):
            everywhere = {
                *as_names(objects),
                *declared,
                *self._objects(always.atoms, always.values),
                *always.objects,
            }
        arguments = {name for action in self._actions for name in action.args}
        named = {o for a in self._named() for o in a.args} | everywhere | self._listed
        self._respelled = respellings(arguments, named)
        if together:
            everywhere.update(self._respell(name) for names in self._ended for name in names)
        readings = list(self._states)
        rows, kept = self._without_resets(readings)
        groups: dict[frozenset[str], list[slice]] = {}
        for names, runs in self._ended.items():
            for run in runs:
                if kept[run].any():
                    groups.setdefault(frozenset(map(self._respell, names)) | everywhere, []).append(run)
        if not groups:
            cause = "; every action is marked as the end of its run" if len(rows) else ""
            raise NoSteps(f"expected at least one action with the scene after it, found none{cause}")
        notices = self._notices()
        self._states.clear()  # the largest part of a long log
        instances = []
        for names, runs in groups.items():
            checkpoint()
            own = np.concatenate([rows[run][kept[run]] for run in sorted(runs, key=lambda run: run.start)])
            instances.append(self._instance(own, sorted(names), readings, always, declared, notices))
            notices = ()
        return instances

    def _without_resets(self, readings: Sequence[Reading]) -> tuple[Ints, Bools]:
        """Return the rows with a new run after each reset, and which of the rows are to be kept."""
        rows = np.frombuffer(self._rows, np.int32).reshape(-1, 6)
        if not self._leaving_marks:
            return rows, np.ones(len(rows), np.bool_)

        def variables(states: Ints) -> Floats:
            own = [readings[state] for state in states.tolist()]
            atoms = unpack(tabulate(own, (), self.numbers).true, len(own))
            numbers = value_table(_values(own), {}, self.numbers)[1]
            return np.vstack([atoms, numbers, cell_table(list(map(_arrays, own)))], dtype=float)

        rows, every = rows.copy(), np.arange(len(rows))
        action, source, target, failed, continues, _ = rows.T
        labels = np.unique([own.predicate for own in self._actions], return_inverse=True)[1]
        leaving, reaching = np.isin(every, self._leaving_marks), np.isin(every, self._reaching_marks)
        steps = MarkedSteps(labels[action], source, target, continues > 0, leaving, reaching)
        resets = find_resets(steps, variables, self.notices)
        continues[1:][resets[:-1]] = False
        refusals = resets & leaving & (failed > 0)  # which need no scene after them
        target[refusals] = source[refusals]
        return rows, ~resets | refusals

    def check_action(self, value: object) -> Atom:
        """The action as an atom, if it has as many arguments as the others of its name."""
        action = self._spelled.get(value) if isinstance(value, str | Atom) else None
        if action is None:
            action = as_action(value)
            first = self._first_use.setdefault(action.predicate, action)
            if len(first.args) != len(action.args):
                raise InputError(
                    f"expected action {excerpt(action.predicate)} to keep its "
                    f"{counted(len(first.args), 'argument')}, as in {first}, found {action}"
                )
            if isinstance(value, str | Atom):
                self._spelled[value] = action
        return action

    def _action(self, value: object) -> int:
        action = self.check_action(value)
        self._run.objects.update(action.args)
        return self._actions.setdefault(action, len(self._actions))

    def _respell(self, name: str) -> str:
        return self._respelled.get(name, name)

    def _objects(self, atoms: Iterable[int], fluents: Iterable[int]) -> set[str]:
        named = [self.numbers.atoms[n] for n in atoms] + [self.numbers.fluents[n] for n in fluents]
        return {name for atom in named for name in atom.args}

    def _named(self) -> list[Atom]:
        return self.numbers.atoms + self.numbers.fluents

    def _notices(self) -> tuple[str, ...]:
        notices = self.notices + tolerance_notices(self._boxes, self.numbers.tolerance)
        notices += spelling_notices(self._named(), self._actions, self._respelled)
        if self._without_result:
            notices.append(f"left out {counted(self._without_result, 'last action')} with no scene after it")
        if self._unexplained:
            notices.append(f"the scene changes after {counted(self._unexplained, 'scene')} with no action")
        return tuple(notices)

    def _instance(
        self,
        rows: Ints,
        objects: Sequence[str],
        readings: Sequence[Reading],
        always: NumberedScene,
        constants: tuple[str, ...],
        notices: tuple[str, ...],
    ) -> Instance:
        self.numbers.limits.check("max_objects", len(objects), "the number of objects")
        states, ends = np.unique(rows[:, 1:3], return_inverse=True)
        kept, count = states.tolist(), len(states)
        table = tabulate([readings[state] for state in kept], always.atoms, self.numbers)
        values = _values([readings[state] for state in kept])
        arrays = [_arrays(readings[state]) for state in kept]
        return Instance(
            name=self.name,
            objects=tuple(objects),
            states=tuple(self._names.get(state) or f"step {self._first_seen[state]}" for state in kept),
            relations=relations(table.atoms, table.true, objects),
            edges={},
            expanded=np.zeros(count, np.bool_),
            goals=np.zeros(count, np.bool_),
            constants=constants,
            boxes={n: self._boxes[state] for n, state in enumerate(kept) if state in self._boxes},
            tolerance=self.numbers.tolerance,
            notices=notices,
            log=self._log(rows, ends.reshape(-1, 2), objects),
            unknown=relations(table.atoms, table.unknown, objects),
            denied=relations(table.atoms, table.denied, objects) if self.open_world else None,
            numbers=quantities(*value_table(values, always.values, self.numbers), objects),
            arrays={number: own for number, own in enumerate(arrays) if own},
        )

    def _log(self, rows: Ints, ends: Ints, objects: Sequence[str]) -> Log:
        used, which = np.unique(rows[:, 0], return_inverse=True)
        every, index = list(self._actions), {name: number for number, name in enumerate(objects)}
        actions = [every[number] for number in used.tolist()]
        labels = sorted({action.predicate for action in actions})
        arguments = np.full((len(actions), max(len(action.args) for action in actions)), NO_OBJECT, np.int32)
        for row, action in zip(arguments, actions, strict=True):
            row[: len(action.args)] = [index[self._respell(name)] for name in action.args]
        return Log(
            labels=tuple(labels),
            label=np.array([bisect_left(labels, action.predicate) for action in actions], np.int32)[which],
            arguments=arguments[which],
            source=ends[:, 0],
            target=ends[:, 1],
            failed=rows[:, 3] > 0,
            continues=rows[:, 4] > 0,
            number=rows[:, 5].copy(),
            whole=self.whole,
        )


def _values(readings: Iterable[Reading]) -> list[bytes]:
    return [b"" if isinstance(own, bytes) else own.values for own in readings]


def _arrays(reading: Reading) -> tuple[Array, ...]:
    return () if isinstance(reading, bytes) else reading.arrays


def as_action(value: object) -> Atom:
    """A name, an atom's text, or a list of a name and arguments."""
    value = plain(value)
    if isinstance(value, list | tuple) or (isinstance(value, str) and any(c in value for c in '("')):
        return as_atom(value)
    return Atom(as_name(value.strip() if isinstance(value, str) else value, "an action"))

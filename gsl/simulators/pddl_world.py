"""A PDDL problem, with optional rules that render its states, as a simulator."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from gsl.bits import Bits, members, transpose, words
from gsl.evidence.normalise import RawGraph, normalise
from gsl.formats.text import TextReader
from gsl.pddl.datalog import Program
from gsl.pddl.reader import read_problem
from gsl.pddl.rules import check_constants, read_rules
from gsl.pddl.state_space import GroundProblem
from gsl.running.clock import checkpoint
from gsl.running.errors import LimitError, at
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.simulators.protocol import check_budget, noting_frontier
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS
from gsl.values.graphs import Instance
from gsl.values.scenes import Scene

MOST_STATES = 1_000_000
_TESTS_AT_ONCE = 1 << 22


class PddlWorld:
    """`rules` is FILE or FILE:ENTRY. Without it a scene is the state, with each type as a predicate."""

    def __init__(
        self,
        domain: str | PathLike[str],
        problem: str | PathLike[str],
        rules: str | PathLike[str] | None = None,
        *,
        encoding: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        self._reader, self._limits, self._file = TextReader(encoding, limits), limits, Path(problem)
        strips = read_problem(Path(domain), self._file, self._reader)
        folder = Path(domain).absolute().parent.name
        self._rendering = None if rules is None else read_rules(Path(rules), folder, self._reader)
        with at(str(problem)):
            self._ground = GroundProblem(strips, limits)
        self.constants = self._rendering.constants if self._rendering else ()
        if self._rendering is not None:
            with at(str(rules)):
                check_constants(self._rendering, strips.types)
        self.signature, self.notices = strips.signature, self._reader.notices
        self.start = self._ground.start.tobytes()
        self._objects = frozenset([*strips.types, *self.constants])
        self._program = Program(self._rendering.rules if self._rendering else (), limits)
        self._always = [atom for atom in sorted(self._ground.static) if atom.predicate != EQUALS]
        for name, kinds in strips.types.items():
            shown = [kind for kind in kinds if kind != "object" or self._rendering]
            self._always += [Atom(strips.signature.type_predicate(kind), (name,)) for kind in shown]
        self._always += self._rendering.facts if self._rendering else ()

    def successors(self, state: bytes) -> Iterator[tuple[str, bytes]]:
        return ((action.predicate, after) for action, after in self.actions(state))

    def actions(self, state: bytes) -> Iterator[tuple[Atom, bytes]]:
        """As `successors`, with each action's arguments."""
        _, actions, rows = self._ground.step(_row(state))
        return (
            (self._ground.actions[a], row.tobytes()) for a, row in zip(actions.tolist(), rows, strict=True)
        )

    def scene(self, state: bytes) -> Scene:
        if self._rendering is None:
            true = members(_row(state))[1].tolist()
            return Scene(
                frozenset([*self._always, *(self._ground.fluents[f] for f in true)]), objects=self._objects
            )
        return Scene(frozenset(self._render(_row(state))), objects=self._objects)

    def is_goal(self, state: bytes) -> bool:
        return len(self._ground.goals(_row(state))) > 0

    def explore(self, max_states: int | None = None) -> Instance:
        """What `gsl.explore` gives, much faster. Without a budget, every reachable state is expanded."""
        with at(str(self._file)):
            rows, transitions = self._search(max_states)
            scenes, count = self._render(rows), len(rows)
            truth = b"".join(states.to_bytes(8 * words(count), "little") for states in scenes.values())
            goals = np.zeros(count, np.bool_)
            goals[self._ground.goals(rows)] = True
            raw = RawGraph(
                name=self._file.stem,
                states=[f"s{number}" for number in range(count)],
                atoms=list(scenes),
                truth=np.frombuffer(truth, np.uint64).reshape(len(scenes), words(count)),
                labels=self._ground.labels,
                transitions=transitions,
                expanded=np.arange(count) < min(count, max_states or count),
                goals=goals,
                objects=self._objects,
                constants=self.constants,
            )
            instance = normalise(raw, self._limits)
        return noting_frontier(replace(instance, notices=(*self._reader.notices, *instance.notices)))

    def _search(self, max_states: int | None) -> tuple[Bits, np.ndarray]:
        """Breadth first: the states' rows, and a label, source, target and count for each transition."""
        if max_states is not None:
            check_budget(max_states)
        numbers, states = {self.start: 0}, [self.start]
        transitions = []
        expanded, batch = 0, max(64, min(1 << 14, _TESTS_AT_ONCE // max(1, len(self._ground.actions))))
        while expanded < (stop := min(len(states), expanded + batch, max_states or len(states))):
            checkpoint()
            sources, actions, rows = self._ground.step(_row(b"".join(states[expanded:stop]), stop - expanded))
            labels = self._ground.label_of[actions]
            targets = []
            for state in rows.view(f"V{len(self.start)}").ravel().tolist():
                targets.append(number := numbers.setdefault(state, len(states)))
                if number == len(states):
                    states.append(state)
            columns = [labels, sources + expanded, np.array(targets, np.int64), np.zeros_like(labels)]
            transitions.append(np.column_stack(columns))
            expanded = stop
            if max_states is None and len(states) > MOST_STATES:
                raise LimitError(
                    f"more than {MOST_STATES:,} states are reachable; give --max-states, "
                    "lower to take a sample or higher to go on"
                )
        return _row(b"".join(states), len(states)), np.concatenate(transitions)

    def _render(self, rows: Bits) -> dict[Atom, int]:
        """Each atom of any scene, with the states that show it."""
        everywhere, fluents = (1 << len(rows)) - 1, self._ground.fluents
        holding = (int.from_bytes(bits.tobytes(), "little") for bits in transpose(rows, len(fluents)))
        facts = {atom: states for atom, states in zip(fluents, holding, strict=True) if states}
        facts |= dict.fromkeys(self._always, everywhere)
        if self._rendering is None:
            return facts
        derived = self._program.fixpoint(facts, everywhere)
        return {
            a: states
            for a, states in derived.items()
            if (a.predicate, len(a.args)) in self._rendering.visible
        }


def _row(data: bytes, count: int = 1) -> Bits:
    return np.frombuffer(data, np.uint64).reshape(count, -1)

"""A PDDL problem, with optional rules that render its states, as a simulator."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from gsl.bits import Bits, Bools, Ints, members, transpose, words
from gsl.evidence.builder import Builder
from gsl.evidence.normalise import RawGraph, normalise
from gsl.formats.text import TextReader
from gsl.pddl.datalog import Program
from gsl.pddl.problems import Option
from gsl.pddl.reader import PddlProblem, read_problem
from gsl.pddl.rules import check_constants, read_rules
from gsl.pddl.state_space import GroundProblem, is_groundable
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, LimitError, at, excerpt
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.semantics.successors import Move, moves
from gsl.simulators.protocol import check_budget, noting_frontier
from gsl.values.atoms import Atom
from gsl.values.conditions import NEVER, Condition
from gsl.values.graphs import Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, Scene
from gsl.values.signatures import ROOT_TYPE

MOST_STATES = 1_000_000
MOST_STATES_BEYOND_STRIPS = 100_000  # they are sets of atoms, and not rows of bits
_GROUNDED_ANYWAY, _GROUNDED_PER_STATE = 50_000, 20  # actions and atoms that are worth listing
_TESTS_AT_ONCE = 1 << 22
_STATES_AT_ONCE = 512
_REMEMBERED_STATES = 256


class PddlWorld:
    """`rules` is FILE or FILE:ENTRY. Without it a scene is the state, with each type as a predicate.

    A state holds only the atoms and numbers that actions can change, or that the start leaves to chance.
    In that case `start` takes the likeliest outcome of each draw.
    """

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
        self._problem = task = read_problem(Path(domain), self._file, self._reader)
        folder = Path(domain).absolute().parent.name
        self._rendering = None if rules is None else read_rules(Path(rules), folder, self._reader)
        self.constants = self._rendering.constants if self._rendering else ()
        if self._rendering is not None:
            with at(str(rules)):
                check_constants(self._rendering, task.types)
        self.signature, self.schemas, self.notices = task.signature, task.schemas, self._reader.notices
        self._certain, self._static = _split(task)
        self.start = self._start_with(max(draw, key=lambda option: option.probability) for draw in task.draws)
        self._objects = frozenset([*task.types, *self.constants])
        self._program = Program(self._rendering.rules if self._rendering else (), limits)
        self._always = sorted(self._static.atoms)
        if self._rendering is not None:
            self._always += [Atom(self.signature.type_predicate(ROOT_TYPE), (name,)) for name in task.types]
            self._always += self._rendering.facts
        self._remembered: dict[Scene, list[Move]] = {}

    def drawn_start(self, rng: random.Random) -> Scene:
        """Return a start by the problem's probabilities. Without any, that is always `start`."""
        draws = self._problem.draws
        return self._start_with(rng.choices(draw, [x.probability for x in draw])[0] for draw in draws)

    def _start_with(self, options: Iterable[Option]) -> Scene:
        atoms, numbers = set(self._certain.atoms), dict(self._certain.numbers)
        for option in options:
            atoms.update(option.atoms)
            numbers.update(option.numbers)
        return replace(self._certain, atoms=frozenset(atoms), numbers=tuple(sorted(numbers.items())))

    def successors(self, state: Scene) -> Iterator[tuple[str, Scene]]:
        """Under chance, every state that can follow."""
        return ((action.predicate, after) for action, after in self.actions(state))

    def actions(self, state: Scene) -> Iterator[tuple[Atom, Scene]]:
        """As `successors`, with each action's arguments."""
        return ((self.action(m), change.applied(state)) for m in self.moves(state) for change in m.changes)

    def moves(self, state: Scene) -> list[Move]:
        """The applicable actions, in the order of the domain and then by their arguments."""
        if state not in self._remembered:
            if len(self._remembered) == _REMEMBERED_STATES:
                del self._remembered[next(iter(self._remembered))]
            with at(str(self._file)):
                self._remembered[state] = self._moves([state])[0]
        return self._remembered[state]

    def action(self, move: Move) -> Atom:
        return Atom(self.schemas[move.schema].label, move.arguments)

    def scene(self, state: Scene) -> Scene:
        numbers = sorted([*state.numbers, *self._static.numbers])
        if self._rendering is None:
            return Scene(state.atoms | self._static.atoms, (), self._objects, tuple(numbers))
        atoms, visible = self._render(dict.fromkeys(state.atoms, 1), 1), self._rendering.visible
        shown = (number for number in numbers if (number[0].predicate, len(number[0].args)) in visible)
        return Scene(frozenset(atoms), (), self._objects, tuple(shown))

    def is_goal(self, state: Scene) -> bool:
        return bool(self._goals([state])[0])

    def counters(self) -> frozenset[str]:
        """The functions that nothing depends on, such as a clock or a cost: no action, and not the goal."""
        tests = [*self._problem.goal.nested(), *(c for schema in self.schemas for c in schema.conditions())]
        products = (p for test in tests for c in test.comparisons for p in c.term.products)
        read = {f.function for p in products if p.coefficient for f in p.fluents}
        for update in (u for schema in self.schemas for e in schema.nested_effects() for u in e.updates):
            read |= {f.function for f in update.value.fluents} - {update.fluent.function}
        return frozenset(self.signature.functions) - read

    def explore(self, max_states: int | None = None) -> Instance:
        """What `gsl.explore` gives, much faster. Without a budget, every reachable state is expanded."""
        if max_states is not None:
            check_budget(max_states)
        with at(str(self._file)):
            if chancy := [schema.label for schema in self.schemas if schema.has_chance]:
                raise InputError(
                    f"expected a domain without chance for a state graph, found it in {excerpt(chancy[0])}; "
                    "give --walks N to make logs"
                )
            if self._problem.draws:
                raise InputError(
                    "expected one certain start for a state graph, found a probabilistic one; "
                    "give --walks N to make logs"
                )
            ground = self._ground(max_states)
            instance = self._explore_rows(ground, max_states) if ground else self._explore(max_states)
        return noting_frontier(replace(instance, notices=(*self._reader.notices, *instance.notices)))

    def _ground(self, max_states: int | None) -> GroundProblem | None:
        """None beyond STRIPS, and where far more actions seem reachable than the search is likely to meet."""
        if not is_groundable(self._problem):
            return None
        most = self._limits.max_ground_actions
        most = most if max_states is None else min(most, _GROUNDED_ANYWAY + _GROUNDED_PER_STATE * max_states)
        try:
            return GroundProblem(self._problem, replace(self._limits, max_ground_actions=most))
        except LimitError:
            return None

    def _moves(self, states: Sequence[Scene]) -> list[list[Move]]:
        found: list[list[Move]] = [[] for _ in states]
        for move in moves(States.of_scenes(states, common=self._static), self.schemas):
            found[move.state].append(move)
            self._limits.check(
                "max_ground_actions", len(found[move.state]), "the number of applicable actions"
            )
        return [sorted(own, key=lambda move: (move.schema, move.arguments)) for own in found]

    def _goals(self, states: Sequence[Scene]) -> Bools:
        batch = States.of_scenes(states, common=self._static)
        return holds(batch, self._problem.goal, Bindings.of(np.arange(len(states))))

    def _explore(self, max_states: int | None) -> Instance:
        """Breadth first, in any language."""
        numbers, states, transitions, expanded = {self.start: 0}, [self.start], [], 0
        met: set[tuple[int, tuple[str, ...]]] = set()
        while expanded < (stop := min(len(states), expanded + _STATES_AT_ONCE, max_states or len(states))):
            for source, own in enumerate(self._moves(states[expanded:stop]), expanded):
                checkpoint()
                for move in own:
                    (change,) = move.changes
                    target = numbers.setdefault(after := change.applied(states[source]), len(states))
                    if target == len(states):
                        states.append(after)
                    transitions.append((source, self.schemas[move.schema].label, target))
                met.update((move.schema, move.arguments) for move in own)
                size = len(met) + len(self._problem.start.atoms)
                self._limits.check("max_ground_actions", size, "the number of ground actions and atoms")
                _check_size(len(states), max_states, MOST_STATES_BEYOND_STRIPS)
            expanded = stop
        builder = Builder(self._file.stem, DEFAULT_TOLERANCE, self._limits)
        for number, state in enumerate(states):
            checkpoint()
            builder.add_state(f"s{number}", self.scene(state))
        for source, label, target in transitions:
            builder.add_transition((f"s{source}", label, f"s{target}"))
        return builder.build(
            constants=self.constants,
            frontier=[f"s{number}" for number in range(expanded, len(states))],
            goals=[f"s{number}" for number in np.flatnonzero(self._goals(states))],
        )

    def _explore_rows(self, ground: GroundProblem, max_states: int | None) -> Instance:
        """The same for STRIPS, on arrays."""
        rows, transitions = _search(ground, max_states)
        holding = (int.from_bytes(bits.tobytes(), "little") for bits in transpose(rows, len(ground.fluents)))
        facts = {atom: states for atom, states in zip(ground.fluents, holding, strict=True) if states}
        scenes = self._render(facts, count := len(rows))
        truth = b"".join(states.to_bytes(8 * words(count), "little") for states in scenes.values())
        raw = RawGraph(
            name=self._file.stem,
            states=[f"s{number}" for number in range(count)],
            atoms=list(scenes),
            truth=np.frombuffer(truth, np.uint64).reshape(len(scenes), words(count)),
            labels=[schema.label for schema in self.schemas],
            transitions=transitions,
            expanded=np.arange(count) < min(count, max_states or count),
            goals=self._goal_rows(ground, rows),
            objects=self._objects,
            constants=self.constants,
        )
        return normalise(raw, self._limits)

    def _goal_rows(self, ground: GroundProblem, rows: Bits) -> Bools:
        goal, found = self._problem.goal, np.zeros(len(rows), np.bool_)
        plain = tuple(x for x in goal.literals if all(isinstance(term, str) for term in x.args))
        found[candidates := ground.meeting(plain, rows)] = goal != NEVER
        for first in range(0, 0 if goal in (Condition(plain), NEVER) else len(candidates), _STATES_AT_ONCE):
            some = candidates[first : first + _STATES_AT_ONCE]
            atoms: list[list[Atom]] = [[] for _ in some]
            for row, fluent in np.column_stack(members(rows[some])).tolist():
                atoms[row].append(ground.fluents[fluent])
            found[some] = self._goals([Scene(frozenset(own)) for own in atoms])
        return found

    def _render(self, facts: dict[Atom, int], count: int) -> dict[Atom, int]:
        """Each atom of any scene, with the states that show it, as the bits of a number."""
        everywhere = (1 << count) - 1
        facts = facts | dict.fromkeys(self._always, everywhere)
        if self._rendering is None:
            return facts
        derived, visible = self._program.fixpoint(facts, everywhere), self._rendering.visible
        return {a: states for a, states in derived.items() if (a.predicate, len(a.args)) in visible}


def _split(problem: PddlProblem) -> tuple[Scene, Scene]:
    """Return the part of the certain start that can differ between states, and the rest."""
    scene = problem.start
    effects = [effect for schema in problem.schemas for effect in schema.nested_effects()]
    predicates = {literal.predicate for effect in effects for literal in effect.literals}
    functions = {update.fluent.function for effect in effects for update in effect.updates}
    for option in (option for draw in problem.draws for option in draw):
        predicates.update(atom.predicate for atom in option.atoms)
        functions.update(fluent.predicate for fluent, _ in option.numbers)

    def part(changing: bool) -> Scene:
        atoms = frozenset(atom for atom in scene.atoms if (atom.predicate in predicates) == changing)
        numbers = tuple(pair for pair in scene.numbers if (pair[0].predicate in functions) == changing)
        return Scene(atoms, (), scene.objects, numbers)

    return part(True), part(False)


def _check_size(found: int, max_states: int | None, most: int) -> None:
    if max_states is None and found > most:
        raise LimitError(
            f"more than {most:,} states are reachable; give --max-states, "
            "lower to take a sample or higher to go on"
        )


def _search(ground: GroundProblem, max_states: int | None) -> tuple[Bits, Ints]:
    """Breadth first: the states' rows, and a label, source, target and count for each transition."""
    start = ground.start.tobytes()
    numbers, states, transitions = {start: 0}, [start], []
    expanded, batch = 0, max(64, min(1 << 14, _TESTS_AT_ONCE // max(1, len(ground.label_of))))
    while expanded < (stop := min(len(states), expanded + batch, max_states or len(states))):
        checkpoint()
        sources, actions, rows = ground.step(_rows(states[expanded:stop]))
        labels, targets = ground.label_of[actions], []
        for state in rows.view(f"V{len(start)}").ravel().tolist():
            targets.append(number := numbers.setdefault(state, len(states)))
            if number == len(states):
                states.append(state)
        columns = [labels, sources + expanded, np.array(targets, np.int64), np.zeros_like(labels)]
        transitions.append(np.column_stack(columns))
        expanded = stop
        _check_size(len(states), max_states, MOST_STATES)
    return _rows(states), np.concatenate(transitions)


def _rows(states: Sequence[bytes]) -> Bits:
    return np.frombuffer(b"".join(states), np.uint64).reshape(len(states), -1)

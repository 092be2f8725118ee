"""Listing the ground actions of a STRIPS problem, and stepping through many of its states at once."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from gsl.bits import Bits, Ints, full, members, scatter, transpose
from gsl.pddl.datalog import Program
from gsl.pddl.reader import StripsProblem
from gsl.pddl.rules import Rule
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.goals import Condition, SignedAtom


class GroundProblem:
    """A state is a row of bits, one for each atom in `fluents`."""

    def __init__(self, problem: StripsProblem, limits: Limits) -> None:
        changing = {atom.predicate for operator in problem.operators for atom, _ in operator.effects}
        self.static = frozenset(atom for atom in problem.init if atom.predicate not in changing)
        reachable = _relaxed_reachable(problem, limits)
        self.fluents = sorted(atom for atom in reachable if atom.predicate in changing)
        self._numbers = {atom: number for number, atom in enumerate(self.fluents)}
        self.labels = [operator.name for operator in problem.operators]
        self.start = self._rows([problem.init])[0]

        labels, conditions, effects = [], [], []
        self.actions: list[Atom] = []  # those that may ever apply
        for label, operator in enumerate(problem.operators):
            for action in sorted(atom for atom in reachable if atom.predicate == _applicable(operator.name)):
                checkpoint()
                binding = dict(zip(operator.parameters, action.args, strict=True))
                if (tests := self._tests(_bound(operator.preconditions, binding))) is not None:
                    labels.append(label)
                    self.actions.append(Atom(operator.name, action.args))
                    conditions.append(tests)
                    effects.append(list(_bound(operator.effects, binding)))
        self.label_of = np.array(labels, np.int64)
        self._adds = self._rows([[atom for atom, positive in some if positive] for some in effects])
        self._deletes = self._rows([[atom for atom, positive in some if not positive] for some in effects])
        self._conditions = _padded(conditions)
        self._goal = problem.goal

    def step(self, states: Bits) -> tuple[Ints, Ints, Bits]:
        """For each applicable action, by state: the state's position, its own, and the successor."""
        actions, sources = members(self._holding(self._conditions, states))
        order = np.argsort(sources, kind="stable")
        actions, sources = actions[order], sources[order]
        return (
            sources,
            actions,
            states[sources] & ~self._deletes[actions] | self._adds[actions],
        )

    def goals(self, states: Bits) -> Ints:
        """The positions of the states in which the goal holds."""
        return members(self._meeting(self._goal, states)[None])[1]

    def _meeting(self, condition: Condition, states: Bits) -> Bits:
        """[words of states]"""
        nowhere = np.zeros_like(full(len(states)))
        tests = self._tests(condition.literals)
        holds: Bits = nowhere if tests is None else self._holding(_padded([tests]), states)[0]
        for options in condition.choices:
            holds = holds & reduce(np.bitwise_or, (self._meeting(o, states) for o in options), nowhere)
        return holds

    def _holding(self, conditions: Ints, states: Bits) -> Bits:
        """[conditions, words of states]"""
        everywhere, true = full(len(states)), transpose(states, len(self.fluents))
        tests = np.concatenate([everywhere[None], true, everywhere & ~true])
        holds: Bits = tests[conditions[:, 0]]
        for column in conditions.T[1:]:
            holds &= tests[column]
        return holds

    def _tests(self, literals: Iterable[SignedAtom]) -> list[int] | None:
        """Rows of the table in `_holding`, or None if the literals can never hold."""
        tests = []
        for atom, positive in literals:
            if atom in self._numbers:
                tests.append(1 + self._numbers[atom] + (0 if positive else len(self.fluents)))
            elif (atom in self.static) != positive:
                return None
        return tests

    def _rows(self, sets: Sequence[Iterable[Atom]]) -> Bits:
        pairs = [
            (row, self._numbers[a]) for row, atoms in enumerate(sets) for a in atoms if a in self._numbers
        ]
        rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T
        return scatter(rows, columns, len(sets), max(1, len(self.fluents)))


def _padded(conditions: Sequence[list[int]]) -> Ints:
    width = max([1, *map(len, conditions)])
    return np.array([tests + [0] * (width - len(tests)) for tests in conditions], np.int64).reshape(-1, width)


def _bound(literals: Iterable[SignedAtom], binding: dict[str, str]) -> Iterator[SignedAtom]:
    return (
        SignedAtom(Atom(atom.predicate, tuple(binding.get(t, t) for t in atom.args)), sign)
        for atom, sign in literals
    )


def _applicable(operator: str) -> str:
    return f"action {operator}"  # PDDL names have no spaces, so this is no predicate's name


def _one_of(kinds: Sequence[str]) -> str:
    return f"type {' '.join(kinds)}"


def _relaxed_reachable(problem: StripsProblem, limits: Limits) -> Iterable[Atom]:
    """The atoms and ground actions that can be reached if nothing is ever deleted."""
    rules = []
    for operator in problem.operators:
        action = Atom(_applicable(operator.name), tuple(operator.parameters))
        body = [atom for atom, positive in operator.preconditions if positive]
        body += [Atom(_one_of(kinds), (variable,)) for variable, kinds in operator.parameters.items()]
        rules.append(Rule(action, tuple(body)))
        rules += [Rule(atom, (action,)) for atom, positive in operator.effects if positive]
    asked = dict.fromkeys(kinds for operator in problem.operators for kinds in operator.parameters.values())
    types = [
        Atom(_one_of(kinds), (name,))
        for name, own in problem.types.items()
        for kinds in asked
        if not set(kinds).isdisjoint(own)
    ]
    return Program(rules, limits).fixpoint(dict.fromkeys([*problem.init, *types], 1))

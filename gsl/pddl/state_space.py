"""Listing the ground actions of a STRIPS problem, and stepping through many of its states at once."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gsl.bits import Bits, Ints, full, members, scatter, transpose
from gsl.pddl.datalog import Program
from gsl.pddl.reader import PddlProblem
from gsl.pddl.rules import Rule
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.semantics.join import Bindings, holds
from gsl.semantics.states import States
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema

_OBJECT = "any object"  # PDDL names have no spaces, so this is no predicate's name


def is_groundable(problem: PddlProblem) -> bool:
    """Whether it is STRIPS, but for conditions on what never changes, such as `either` types."""
    changing = {literal.predicate for schema in problem.schemas for literal in schema.effects}
    further = (part for schema in problem.schemas for part in schema.further_precondition.nested())
    return (
        not problem.start.numbers
        and not any(schema.further_effects for schema in problem.schemas)
        and changing.isdisjoint(literal.predicate for part in further for literal in part.literals)
    )


class GroundProblem:
    """Of a problem that `is_groundable`. A state is a row of bits, one for each atom in `fluents`."""

    def __init__(self, problem: PddlProblem, limits: Limits) -> None:
        changing = {literal.predicate for schema in problem.schemas for literal in schema.effects}
        init = [*sorted(problem.start.atoms), *(Atom(EQUALS, (name, name)) for name in problem.types)]
        self._static = frozenset(atom for atom in init if atom.predicate not in changing)
        reachable = _relaxed_reachable(problem, init, limits)
        self.fluents = sorted(atom for atom in reachable if atom.predicate in changing)
        self._numbers = {atom: number for number, atom in enumerate(self.fluents)}
        self._names = {name: name for name in problem.types}
        self.start = self._rows([init])[0]

        labels, conditions, adds, deletes = [], [], [], []
        start = States.of_scenes([problem.start])
        for label, schema in enumerate(problem.schemas):
            candidates = sorted(atom.args for atom in reachable if atom.predicate == _applicable(schema))
            for args in _passing(start, schema, candidates):
                checkpoint()
                if (tests := self._tests(schema.preconditions, args)) is not None:
                    labels.append(label)
                    conditions.append(tests)
                    adds.append([x.ground(args, self._names) for x in schema.effects if x.positive])
                    deletes.append([x.ground(args, self._names) for x in schema.effects if not x.positive])
        self.label_of = np.array(labels, np.int64)  # [actions that may ever apply]: each one's schema
        self._adds, self._deletes = self._rows(adds), self._rows(deletes)
        self._conditions = _padded(conditions)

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

    def meeting(self, literals: Iterable[Literal], states: Bits) -> Ints:
        """The positions of the states in which all these ground literals hold."""
        tests = self._tests(literals, ())
        return members(self._holding(_padded([] if tests is None else [tests]), states))[1]

    def _holding(self, conditions: Ints, states: Bits) -> Bits:
        """[conditions, words of states]"""
        everywhere, true = full(len(states)), transpose(states, len(self.fluents))
        tests = np.concatenate([everywhere[None], true, everywhere & ~true])
        found: Bits = tests[conditions[:, 0]]
        for column in conditions.T[1:]:
            found &= tests[column]
        return found

    def _tests(self, literals: Iterable[Literal], args: Sequence[str]) -> list[int] | None:
        """Rows of the table in `_holding`, or None if the literals can never hold."""
        tests = []
        for literal in literals:
            atom, positive = literal.ground(args, self._names), literal.positive
            if atom in self._numbers:
                tests.append(1 + self._numbers[atom] + (0 if positive else len(self.fluents)))
            elif (atom in self._static) != positive:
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


def _passing(start: States, schema: Schema, candidates: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The arguments that meet the part of the precondition that goes beyond STRIPS."""
    if schema.is_strips or not candidates:
        return candidates
    objects = np.array([[start.numbers[name] for name in args] for args in candidates], np.int64)
    keep = holds(start, schema.further_precondition, Bindings.of(np.zeros(len(objects), np.int64), objects))
    return [args for args, kept in zip(candidates, keep.tolist(), strict=True) if kept]


def _applicable(schema: Schema) -> str:
    return f"action {schema.label}"


def _pattern(literal: Literal) -> Atom:
    return Atom(literal.predicate, tuple(f"?{t}" if isinstance(t, int) else t for t in literal.args))


def _is_choice(denial: Condition) -> bool:
    """Whether it says that one of some atoms over the same terms is true, as an `either` type does."""
    negative = tuple(literal for literal in denial.literals if not literal.positive)
    return denial == Condition(negative) and len({literal.args for literal in negative}) == 1


def _rules(schema: Schema) -> Iterator[Rule]:
    action = Atom(_applicable(schema), tuple(f"?{k}" for k in range(schema.arity)))
    body = [_pattern(literal) for literal in schema.preconditions if literal.positive]
    for number, denial in enumerate(schema.further_precondition.denials):
        if _is_choice(denial) and not schema.further_precondition.variables:
            options = list(map(_pattern, denial.literals))
            body.append(Atom(f"choice {number} of {schema.label}", options[0].args))
            yield from (Rule(body[-1], (option,)) for option in options)
    body += [Atom(_OBJECT, (v,)) for v in action.args if not any(v in atom.args for atom in body)]
    yield Rule(action, tuple(body))
    yield from (Rule(_pattern(literal), (action,)) for literal in schema.effects if literal.positive)


def _relaxed_reachable(problem: PddlProblem, init: Sequence[Atom], limits: Limits) -> Iterable[Atom]:
    """The atoms and ground actions that can be reached if nothing is ever deleted."""
    rules = [rule for schema in problem.schemas for rule in _rules(schema)]
    objects = (Atom(_OBJECT, (name,)) for name in problem.types)
    return Program(rules, limits).fixpoint(dict.fromkeys([*init, *objects], 1))

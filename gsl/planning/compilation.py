"""The form in which a planner gets a task.

It does not read the PDDL that is written for people. Its translator grounds every action whose positive
literals can hold (Helmert, 2009), so a wall that is only denied would not stop it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsl.naming.names import Namespace
from gsl.planning.state_space import changed_by
from gsl.planning.tasks import Task, vocabulary
from gsl.semantics.join import Bindings, matches
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.values.atoms import Atom
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Function


def compiled(task: Task) -> Task:
    """A task with the same plans, and far less to ground."""
    return _Compiler(task).compiled()


def domain_of(task: Task) -> Domain:
    effects = [effect for schema in task.schemas for effect in schema.nested_effects()]
    literals = [x for part in task.conditions() for x in part.literals if x.predicate != EQUALS]
    arities = {x.predicate: len(x.args) for x in (*literals, *(x for e in effects for x in e.literals))}
    fluents = [f for comparison in task.comparisons() for f in comparison.term.fluents]
    fluents += [f for update in task.updates() for f in (update.fluent, *update.value.fluents)]
    return Domain(
        tuple(Predicate(name, arity, 0, None) for name, arity in sorted(arities.items())),
        tuple(map(Constant, sorted(names_in(task.schemas)))),
        task.schemas,
        tuple(Function(*pair) for pair in sorted({(f.function, len(f.args)) for f in fluents})),
    )


class _Compiler:
    def __init__(self, task: Task) -> None:
        self._task, self._changing = task, changed_by(task.schemas)
        self._start = States.of_scenes([task.start], names_in(task.schemas))
        used = {name for part in task.conditions() for name in vocabulary(part)}
        self._names = Namespace("p", used | self._changing | {a.predicate for a in task.start.atoms})
        self._atoms: set[Atom] = set()
        # A number matters if a condition asks for it, or if one that matters is computed from it.
        updates = task.updates()
        for _ in updates:
            used |= {f.function for u in updates if u.fluent.function in used for f in u.value.fluents}
        self._used = used

    def compiled(self) -> Task:
        task = self._task
        schemas = tuple(
            Schema.of(s.label, s.arity, self._condition(s.precondition, ()), self._effects(s))
            for s in task.schemas
        )
        functions = {function.name for function in domain_of(replace(task, schemas=schemas)).functions}
        numbers = tuple(pair for pair in task.start.numbers if pair[0].predicate in functions)
        return Task(
            schemas, replace(task.start, atoms=task.start.atoms | self._atoms, numbers=numbers), task.goal
        )

    def _effects(self, schema: Schema) -> Iterator[Effect]:
        for effect in schema.all_effects:
            updates = tuple(u for u in effect.updates if u.fluent.function in self._used)
            if effect.literals or updates:
                yield Effect(
                    self._condition(effect.condition, schema.preconditions), effect.literals, updates
                )

    def _condition(self, condition: Condition, around: Sequence[Literal]) -> Condition:
        """`around` are literals that hold wherever the condition is asked for."""
        if condition == ALWAYS:
            return condition
        known = [x for x in (*condition.literals, *around) if x.positive and x.predicate != EQUALS]
        fixed = [literal for literal in known if literal.predicate not in self._changing]
        # Static parts over the same variables share a table, since a safe schema may have hundreds.
        parts, tables = list[Condition](), dict[frozenset[int], list[Condition]]()
        for part in replace(condition, variables=()).conjuncts():
            covers = (
                [Condition((x,)) for x in fixed if part.free <= set(x.args)][:1] if len(part.free) > 1 else []
            )
            is_static = self._changing.isdisjoint(vocabulary(part))
            if part.literals and part.literals[0].positive:
                parts.append(part)
            elif is_static and (covers or len(part.free) <= 1):
                tables.setdefault((covers[0] if covers else part).free, []).extend([*covers, part])
            else:
                parts.append(self._part(part, known))
        parts += (self._tabulated(all_of(some)) for some in tables.values())
        return all_of([Condition(variables=condition.variables), *parts])

    def _part(self, part: Condition, known: Sequence[Literal]) -> Condition:
        if not part.denials or not (denial := part.denials[0]).variables or len(part.free) <= 1:
            return part
        if any(x.positive and x.predicate != EQUALS and part.free <= set(x.args) for x in denial.literals):
            return part
        # The denial becomes an axiom, which would be ground for all objects in place of its free variables.
        # A guard that changes would blind the heuristics, so it is only for what no static one binds.
        guards = [x for x in known if x.predicate not in self._changing]
        if not part.free <= {
            term
            for x in (*guards, *denial.literals)
            if x.positive and x.predicate != EQUALS
            for term in x.args
        }:
            guards = list(known)
        return Condition(denials=(all_of([denial, Condition(tuple(guards))]),))

    def _tabulated(self, static: Condition) -> Condition:
        """A positive literal that is true where the static condition is."""
        variables, name = tuple(sorted(static.free)), self._names.claim("allowed")
        rows = matches(self._start, replace(static, variables=variables), Bindings.of(np.zeros(1, np.int64)))
        self._atoms.update(self._start.atom(name, row) for row in rows.objects[:, list(variables)].tolist())
        return Condition((Literal(name, variables),))

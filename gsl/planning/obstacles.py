"""Why there is no plan: what nothing reaches, and the unproved preconditions that are in the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.naming.parameters import Roles
from gsl.naming.sentences import Wording
from gsl.planning.goals import goal_text
from gsl.planning.likeliest import likeliest_plan
from gsl.planning.observer import Observer
from gsl.planning.solving import solve
from gsl.planning.state_space import changed_by
from gsl.planning.tasks import Task, vocabulary
from gsl.running.errors import listing
from gsl.running.limits import Limits
from gsl.semantics.join import Bindings, column, holds, pieces
from gsl.semantics.states import States
from gsl.semantics.successors import names_in
from gsl.semantics.tables import numbered
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of, negation
from gsl.values.domains import Domain, Schema
from gsl.values.effects import Effect
from gsl.values.models import Model

_START = Bindings.of(np.zeros(1, np.int64))


@dataclass(frozen=True)
class Doubt:
    """A conjunct of a precondition that the logs do not prove."""

    schema: int
    condition: Condition


class Obstacles:
    """`reason` is true at any time, and says more the longer `investigate` has run."""

    def __init__(self, model: Model, observer: Observer, task: Task, safe: bool, limits: Limits) -> None:
        self._model, self._observer, self._task, self._safe, self._limits = (
            model,
            observer,
            task,
            safe,
            limits,
        )
        self.reason = f"no sequence of the {'safe domain' if safe else 'model'}'s actions reaches the goal"

    def investigate(self) -> None:
        if fixed := self._task.unchangeable():
            atoms = sorted(self._text(negation(x) if _is_negative(x) else x) for x in fixed)
            self.reason = f"the scenes differ in what no action changes: {listing(atoms)}"
            return
        if missed := unreachable(self._task, self._limits):
            self.reason += f": nothing leads to {listing(map(self._text, missed))}"
        if self._safe and self._has_plan(()):
            self.reason += "; there is a plan without --safe, which rests on guesses"
        elif not self._safe and (found := self._culprits(is_out_of_reach=bool(missed))):
            needs = listing(map(self._doubt_text, found))
            self.reason += f"; there would be a plan without {needs}, which no refusal in the logs proves"

    def _culprits(self, is_out_of_reach: bool) -> list[Doubt]:
        """One doubt if one will do, and otherwise a set of which none can be spared."""
        every = doubts(self._model)
        for doubt in every:
            if (not is_out_of_reach or self._is_within_reach([doubt])) and self._has_plan([doubt]):
                return [doubt]
        test, needed = self._is_within_reach if is_out_of_reach else self._has_plan, every
        for doubt in reversed(every) if test(every) else ():
            needed = fewer if test(fewer := [x for x in needed if x != doubt]) else needed
        return needed if needed and self._has_plan(needed) else []

    def _eased(self, dropped: Sequence[Doubt]) -> Task:
        return replace(self._task, schemas=self._observer.bound(without(self._model.domain, dropped)))

    def _is_within_reach(self, dropped: Sequence[Doubt]) -> bool:
        return not unreachable(self._eased(dropped), self._limits)

    def _has_plan(self, dropped: Sequence[Doubt]) -> bool:
        task = self._eased(dropped)
        if self._model.domain.has_chance:
            return likeliest_plan(task, self._limits) is not None
        return solve(task, False, self._limits) is not None

    def _text(self, part: Condition) -> str:
        return goal_text(self._model, part)

    def _doubt_text(self, doubt: Doubt) -> str:
        schema = self._model.domain.schemas[doubt.schema]
        words = Wording(Roles(self._model).of(schema)).condition(doubt.condition)
        return f'the precondition "{words}" of {quote(schema.label)}'


def _is_negative(part: Condition) -> bool:
    return not part.variables and bool(part.literals) and not part.literals[0].positive


def doubts(model: Model) -> list[Doubt]:
    """The least supported first. A signature's types are in no doubt."""
    if model.logs is None:
        return []
    marks = {*(model.logs.signature.marks if model.logs.signature else ())}
    found = []
    for number, support in enumerate(model.logs.support):
        graded = [
            (e.grade != "unrefuted", e.weight, e.condition) for e in support.evidence if e.grade != "proved"
        ]
        guesses = [] if support.evidence else [(False, 0.0, Condition((x,))) for x in support.guesses]
        for is_supported, weight, part in graded + guesses:
            if not vocabulary(part) <= marks:
                found.append(((is_supported, weight, EQUALS in vocabulary(part)), Doubt(number, part)))
    return [doubt for _, doubt in sorted(found, key=lambda pair: pair[0])]


def without(domain: Domain, dropped: Sequence[Doubt]) -> Domain:
    schemas = list(domain.schemas)
    for doubt in dropped:
        schema = schemas[doubt.schema]
        further = schema.further_precondition
        rest = all_of(x for x in further.conjuncts() if x != doubt.condition)
        plain = tuple(x for x in schema.preconditions if Condition((x,)) != doubt.condition)
        whole = ALWAYS if doubt.condition == schema.precondition else all_of([Condition(plain), rest])
        schemas[doubt.schema] = Schema.of(schema.label, schema.arity, whole, schema.all_effects)
    return replace(domain, schemas=tuple(schemas))


def unreachable(task: Task, limits: Limits) -> list[Condition]:
    """The parts of the goal that stay false even if no action undoes anything (Bonet and Geffner, 2001)."""
    changing, constants = changed_by(task.schemas), names_in(task.schemas)
    rules = [
        rule
        for s in task.schemas
        for rule in _rules(
            s.all_effects, replace(s.precondition, variables=(*range(s.arity), *s.precondition.variables))
        )
    ]
    rules = [(_relaxed(body, changing), heads) for body, heads in rules]
    atoms, deleted, size = set(task.start.atoms), set[Atom](), -1
    while len(atoms) > size:
        size = len(atoms)
        limits.check("max_ground_actions", size, "the number of atoms that can be reached")
        states = States.of_scenes([replace(task.start, atoms=frozenset(atoms))], constants)
        for body, heads in rules:
            for rows in pieces(states, body, _START):
                for head in heads:
                    (atoms if head.positive else deleted).update(_ground(states, head, rows))

    def is_out_of_reach(part: Condition) -> bool:
        if part.variables or not part.literals or part.literals[0].predicate not in changing:
            return not holds(states, _relaxed(part, changing), _START)[0]
        atom = (literal := part.literals[0]).predicate, literal.args
        return atom not in atoms if literal.positive else atom in task.start.atoms and atom not in deleted

    return [part for part in task.goal.conjuncts() if is_out_of_reach(part)]


def _rules(effects: Sequence[Effect], under: Condition) -> Iterator[tuple[Condition, tuple[Literal, ...]]]:
    """Each effect's literals, with all that must hold for them."""
    for effect in effects:
        # Its variables may have the numbers of the precondition's own, at any depth.
        first = 1 + max((t for t in under.terms | effect.terms if isinstance(t, int)), default=0)
        effect = effect.substituted({v: first + v for v in effect.condition.variables})
        whole = all_of([under, effect.condition])
        if effect.literals:
            yield whole, effect.literals
        for outcome in effect.outcomes:
            yield from _rules(outcome.effects, whole)


def _relaxed(condition: Condition, changing: frozenset[str]) -> Condition:
    """Without the parts that more atoms could make false, and those about numbers that change."""
    parts = replace(condition, variables=()).conjuncts()
    kept = (x for x in parts if changing.isdisjoint(vocabulary(x)) or (x.literals and x.literals[0].positive))
    return replace(all_of(kept), variables=condition.variables)


def _ground(states: States, literal: Literal, rows: Bindings) -> Iterator[Atom]:
    args = np.empty((len(rows), len(literal.args)), np.int64)
    for place, term in enumerate(literal.args):
        args[:, place] = column(states, term, rows)
    return (states.atom(literal.predicate, row) for row in args[numbered(args)[0]].tolist())

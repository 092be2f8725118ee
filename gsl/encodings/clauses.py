"""The constraints of the abstract model as clauses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations, product

import numpy as np

from gsl.encodings.cnf import TRUE, Binding, Clause, Counter, Formula, Tuples
from gsl.encodings.decisions import Decisions, SlotVariables
from gsl.encodings.variants import Variants
from gsl.pool.sparse import DENSE_ARITY
from gsl.running.clock import checkpoint
from gsl.task.model import Candidate, Constraint, Distinct, NoOtherAction, NoVariant, Produces, Proposal, Task
from gsl.task.preconditions import Preconditions


@dataclass(frozen=True)
class _State:
    """What holds in one state."""

    masks: tuple[list[int], list[int]]  # by sign, then by view: the cells in which the literal holds
    wide: dict[int, Tuples]  # by view, for those that have no masks


class ClauseEncoding:
    """Compiles constraints one at a time into `formula`."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.formula = Formula()
        self.decisions = Decisions(task, self.formula)
        self._outliers: dict[tuple[int, int], int] = {}
        self._counter = Counter(self.formula, task.bounds.outliers)
        self._taken = [-TRUE] * len(task.slots)  # whether a transition so far is of the slot's schema
        self._bindings: dict[
            tuple[int, int, int], dict[Produces, Binding]
        ] = {}  # by instance, state and slot
        self._preconditions = [Preconditions(action) for action in task.actions]
        self._in_factors = [  # by slot: the variables of those candidates
            np.array([own.preconditions[c] for c in self._preconditions[slot.action].candidates], np.int64)
            for slot, own in zip(task.slots, self.decisions.slots, strict=True)
        ]
        self._failing: list[dict[tuple[int, bytes], int]] = [{} for _ in task.slots]
        self._state = lru_cache(maxsize=64)(self._read_state)

    def add(self, constraint: Constraint, guard: int = TRUE) -> None:
        """The constraint binds only where the guard is true."""
        checkpoint()
        match constraint:
            case Distinct(instance, first, second):
                predicates = self.task.distinguishing(instance, first, second)
                self.formula.clauses.append([-guard, *(self.decisions.used[p] for p in predicates)])
            case Produces(instance, source):
                self._produces(constraint, guard, self._outlier(instance, source))
            case NoOtherAction(instance, state, action):
                outlier, used = self._outlier(instance, state), self.decisions.used
                escapes = [self.formula.every([-used[p] for p in s]) for s in self.task.escapes(constraint)]
                for slot in self.task.slots_of(action):
                    excuses = [-guard, outlier, *escapes, *self._no_other_action(constraint, slot)]
                    self.formula.clauses.append(
                        [literal for literal in excuses if literal != -TRUE] or [-TRUE]
                    )
            case NoVariant():
                self._no_variant(constraint, guard)

    def decode(self, model: Sequence[int]) -> Proposal:
        """From a literal for each variable, in order."""
        true = {literal for literal in model[: self.decisions.count] if literal > 0}
        outliers = frozenset(place for place, v in self._outliers.items() if model[v - 1] > 0)
        return Proposal(self.decisions.decode(true), outliers)

    def _outlier(self, instance: int, state: int) -> int:
        if not self.task.bounds.outliers:
            return -TRUE
        if (instance, state) not in self._outliers:
            self._outliers[instance, state] = self._counter.variable()
        return self._outliers[instance, state]

    def _read_state(self, instance: int, state: int) -> _State:
        tables = self.task.tables[instance]
        truth, found = tables.valuation.truth(state), _State(([], []), {})
        for rank, numbers, codes in tables.ranks():
            holds, cells = truth[codes], tables.cells[rank]
            if rank > DENSE_ARITY:
                for view, row in enumerate(holds, numbers.start):
                    found.wide[view] = frozenset(map(tuple, cells.objects[row].tolist()))
                continue
            for masks, signed in zip(found.masks, (~holds & cells.valid, holds), strict=True):
                rows = np.packbits(signed, axis=1, bitorder="little")
                masks += [int.from_bytes(row, "little") for row in map(bytes, rows)]
        return found

    def _produces(self, transition: Produces, guard: int, outlier: int) -> None:
        """The transition is of one of the action's schemas."""
        formula, slots = self.formula, self.task.slots_of(transition.action)
        if not any(self.task.slots[slot].optional for slot in slots):
            start = len(formula.clauses)
            self._bind(transition, slots[0], TRUE, -TRUE)
            formula.unless(start, -guard)
            return
        before = [TRUE, *self._taken[slots.start : slots.stop]]
        chosen = []
        for slot, earlier, taken in zip(slots, before, before[1:], strict=False):
            if earlier == -TRUE:
                break
            chosen.append(here := formula.variable())
            start = len(formula.clauses)
            formula.clauses += [[self.decisions.slots[slot].filled], [earlier], [-outlier]]
            self._bind(transition, slot, here, taken)
            formula.unless(start, -here)
            now = self._taken[slot] = formula.variable()
            formula.clauses += [[-now, taken, here], [now, -taken], [now, -here]]
        formula.clauses.append([-guard, outlier, *chosen])
        formula.at_most_one(chosen)

    def _bind(self, transition: Produces, slot: int, chosen: int, taken: int) -> None:
        """What it means for the transition to be of this slot's schema."""
        formula, own, instance = self.formula, self.decisions.slots[slot], transition.instance
        repeated = self.task.bounds.repeated_arguments
        binding = Binding(formula, own.parameters, len(self.task.tables[instance].free), repeated, chosen)
        start = len(formula.clauses)
        if transition.order and repeated:
            binding.follow_with_repeats(transition.order, self._in_effects(own))
        else:
            binding.follow(transition.order)
        formula.unless(start, taken)
        siblings = self._bindings.setdefault((instance, transition.source, slot), {})
        for sibling in siblings.values():
            binding.differ_from(sibling)
        if transition.ascending:
            binding.not_below(siblings[transition.previous_copy])
        siblings[transition] = binding
        # With repeated arguments a deleted atom may be added back, so deletes get clauses of their own.
        settled = {c: v for c, v in own.effects.items() if c.positive} if repeated else own.effects
        for literals, number in ((own.preconditions, transition.source), (settled, transition.target)):
            state = self._state(instance, number)
            for (view, scope, positive), variable in literals.items():
                if view in state.wide:
                    checkpoint()
                    holds = binding.among(scope, state.wide[view], positive)
                else:
                    holds = binding.within(scope, state.masks[positive][view])
                if holds != TRUE:
                    formula.clauses.append([-variable, holds])
        (self._changes_with_repeats if repeated else self._changes)(transition, own.effects, binding)

    def _in_effects(self, own: SlotVariables) -> list[int]:
        """For each parameter, a variable that says whether some effect has it."""
        variables = self.formula.variables(len(own.parameters))
        for k, variable in enumerate(variables):
            effects = [effect for candidate, effect in own.effects.items() if k in candidate.scope]
            self.formula.clauses += [[-variable, *effects], *([-effect, variable] for effect in effects)]
        return variables

    def _changes(self, transition: Produces, effects: dict[Candidate, int], binding: Binding) -> None:
        """A changed atom of a used predicate is over arguments, and the literal over those is an effect."""
        clauses = self.formula.clauses
        touched: dict[int, int] = {}
        for view, objects, value in self.task.changes(
            transition.instance, transition.source, transition.target
        ):
            used = self.decisions.used[self.task.views[view].predicate]
            for o in objects:
                if not touched.get(used, 0) >> o & 1:
                    touched[used] = touched.get(used, 0) | 1 << o
                    clauses.append([-used, *(takes[o] for takes in binding.takes)])
            for scope in permutations(range(len(binding.takes)), len(objects)):
                effect = effects.get(Candidate(view, scope, value), -TRUE)
                clauses.append([-used, effect, *(-taken for taken in binding.taking(scope, objects))])

    def _changes_with_repeats(
        self, transition: Produces, effects: dict[Candidate, int], binding: Binding
    ) -> None:
        formula = self.formula

        def causes(view: int, objects: tuple[int, ...], value: bool) -> list[list[int]]:
            """Each way for an effect to set the atom, as a conjunction."""
            scopes = product(range(len(binding.takes)), repeat=len(objects))
            chosen = ((effects.get(Candidate(view, scope, value)), scope) for scope in scopes)
            return [[effect, *binding.taking(scope, objects)] for effect, scope in chosen if effect]

        for view, objects, value in self.task.changes(
            transition.instance, transition.source, transition.target
        ):
            used = self.decisions.used[self.task.views[view].predicate]
            formula.clauses.append([-used, *[formula.every(cause) for cause in causes(view, objects, value)]])
        tables = self.task.tables[transition.instance]
        deletable = {effect.view for effect in effects if not effect.positive}
        for view, objects in tables.atoms(tables.valuation.truth(transition.target)):
            if view in deletable and (deletes := causes(view, objects, False)):
                added = formula.some([formula.every(cause) for cause in causes(view, objects, True)])
                formula.clauses += [[added, *(-literal for literal in delete)] for delete in deletes]

    def _no_variant(self, constraint: NoVariant, guard: int) -> None:
        tables = self.task.tables[constraint.instance]
        atoms = tables.atoms(tables.valuation.truth(constraint.state))
        variants = Variants(self.formula, atoms, self.task.bounds.repeated_arguments)
        for slot in self.task.slots_of(constraint.action):
            bindings = dict(self._bindings.get((constraint.instance, constraint.state, slot), {}))
            if (binding := bindings.pop(constraint.transition, None)) is not None:
                for clause in variants.clauses(self.decisions.slots[slot], binding, [*bindings.values()]):
                    self.formula.clauses.append([x for x in (-guard, *clause) if x != -TRUE])

    def _no_other_action(self, other: NoOtherAction, slot: int) -> Clause:
        """The ways out for one schema. What they need is defined for good, since it is shared."""
        own, count = self.decisions.slots[slot], len(other.arguments)
        excuses = [-own.filled, *own.parameters[count : count + 1]]
        excuses += self._fails(other, slot)
        bindings = self._bindings.get((other.instance, other.state, slot), {}).values()
        return excuses + [binding.starts_with(other.arguments) for binding in bindings]

    def _fails(self, other: NoOtherAction, slot: int) -> Iterator[int]:
        """For each factor of the arguments, a literal that implies that a precondition over it is false."""
        tables, preconditions = self.task.tables[other.instance], self._preconditions[other.action]
        failing = preconditions.failing(tables, tables.valuation.truth(other.state), other.arguments)
        flags, count, known = failing.tobytes(), len(other.arguments), self._failing[slot]
        for factor, span in preconditions.factors.items():
            if not factor or factor[-1] < count:
                if (literal := known.get(key := (span.start, flags[span]))) is None:
                    false = self._in_factors[slot][span][failing[span]]
                    literal = known[key] = self.formula.some(false.tolist())
                yield literal

"""The variables that say what a domain is, the clauses that make it one, and its cost."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from gsl.encodings.cnf import TRUE, Formula
from gsl.naming.names import parameter_name
from gsl.naming.phrases import literal_text
from gsl.running.clock import checkpoint
from gsl.task.model import Candidate, Level, SchemaChoice, Slot, Task
from gsl.values.conditions import Literal
from gsl.values.domains import Domain


@dataclass(frozen=True)
class SlotVariables:
    filled: int  # TRUE unless the slot is optional
    parameters: list[int]
    preconditions: dict[Candidate, int]
    effects: dict[Candidate, int]


class Decisions:
    """They are the first `count` variables of the formula."""

    def __init__(self, task: Task, formula: Formula) -> None:
        self._task, self._formula = task, formula
        self.used = formula.variables(len(task.predicates))
        self.slots: list[SlotVariables] = []
        for slot in task.slots:
            self.slots.append(self._slot(slot))
        self.count = formula.top
        formula.clauses += [[self.used[p]] for p in task.required]
        formula.at_most(task.bounds.max_predicates, self.used)

    def costs(self, level: Level) -> dict[int, int]:
        """What each variable adds to the level when true. The 1 of a slot that must be filled is left out."""
        predicates = list(zip(self.used, self._task.predicates, strict=True))
        match level:
            case Level.ACTIONS:
                return {v: 1 for slot in self.slots for v in (slot.filled, *slot.parameters) if v != TRUE}
            case Level.DYNAMIC_PREDICATES | Level.STATIC_PREDICATES:
                return {
                    v: 1 + p.arity for v, p in predicates if p.static == (level == Level.STATIC_PREDICATES)
                }
            case Level.EFFECTS:
                return {v: 1 for slot in self.slots for v in slot.effects.values()}
            case Level.PRECONDITIONS:
                return {v: 1 for slot in self.slots for v in slot.preconditions.values()}
            case Level.GROUNDINGS:
                return {v: p.complexity for v, p in predicates if p.complexity}

    def level_weights(self, levels: Sequence[Level]) -> dict[Level, int]:
        """Multipliers under which one unit of a level outweighs all later levels together."""
        weights, weight = {}, 1
        for level in reversed(levels):
            weights[level] = weight
            costs = sorted(self.costs(level).values(), reverse=True)
            of_predicates = level not in (Level.ACTIONS, Level.EFFECTS, Level.PRECONDITIONS)
            weight *= 1 + sum(costs[: self._task.bounds.max_predicates] if of_predicates else costs)
        return weights

    def objective(self, levels: Sequence[Level]) -> dict[int, int]:
        """The levels, folded into one weight for each variable."""
        folded: dict[int, int] = {}
        for level, weight in reversed(self.level_weights(levels).items()):
            for variable, cost in self.costs(level).items():
                folded[variable] = folded.get(variable, 0) + cost * weight
        return folded

    def decode(self, true: Collection[int]) -> Domain:
        """The domain in which just these variables are true."""
        choices = [
            SchemaChoice(
                slot.action,
                sum(v in true for v in variables.parameters),
                [c for c, v in variables.preconditions.items() if v in true],
                [c for c, v in variables.effects.items() if v in true],
            )
            for slot, variables in zip(self._task.slots, self.slots, strict=True)
            if variables.filled in true
        ]
        return self._task.domain([p for p, v in enumerate(self.used) if v in true], choices)

    def meanings(self) -> Iterator[tuple[int, str]]:
        """What each of the variables says. All others are auxiliary."""
        task = self._task
        for variable, predicate in zip(self.used, task.predicates, strict=True):
            yield variable, f"predicate {predicate.name} is used"
        for slot, own in zip(task.slots, self.slots, strict=True):
            name = literal_text(Literal(task.actions[slot.action].label, ()))
            name += f" (schema {slot.position + 1})" if task.bounds.max_schemas > 1 else ""
            if slot.optional:
                yield own.filled, f"{name} exists"
            for position, variable in enumerate(own.parameters):
                yield variable, f"{name} has parameter ?{parameter_name(position)}"
            for kind, variables in (("precondition", own.preconditions), ("effect", own.effects)):
                for candidate, variable in variables.items():
                    yield variable, f"{name} has {kind} {literal_text(task.literal(candidate))}"

    def _slot(self, slot: Slot) -> SlotVariables:
        checkpoint()
        formula, action = self._formula, self._task.actions[slot.action]
        filled = formula.variable() if slot.optional else TRUE
        parameters = formula.variables(action.max_arity)
        preconditions, effects = (
            dict(zip(candidates, formula.variables(len(candidates)), strict=True))
            for candidates in (action.preconditions, action.effects)
        )
        chain = [self.slots[-1].filled if slot.position else TRUE, filled, *parameters]
        formula.clauses += [[-later, earlier] for earlier, later in pairwise(chain) if earlier != TRUE]
        formula.clauses.append([-filled, *effects.values()])
        for (view, scope, _), variable in (*preconditions.items(), *effects.items()):
            formula.clauses.append([-variable, self.used[self._task.views[view].predicate]])
            if scope or slot.optional:
                formula.clauses.append([-variable, parameters[max(scope)] if scope else filled])
        return SlotVariables(filled, parameters, preconditions, effects)

"""The abstract model as weighted clauses."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np

from gsl.encodings.cnf import TRUE, Binding, Clause, Formula
from gsl.naming.names import parameter_name
from gsl.naming.phrases import literal_text
from gsl.running.clock import checkpoint
from gsl.task.model import (
    Action,
    ActionChoice,
    Candidate,
    Constraint,
    Distinct,
    Level,
    NoOtherAction,
    Produces,
    Task,
)
from gsl.values.domains import Domain, Literal


@dataclass(frozen=True)
class _Decisions:
    """The variables of one action."""

    parameters: list[int]
    preconditions: dict[Candidate, int]
    effects: dict[Candidate, int]
    by_factor: dict[tuple[int, ...], list[tuple[Candidate, int]]]  # preconditions by their set of parameters


class ClauseEncoding:
    """Compiles constraints one at a time into `formula`."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.formula = Formula()
        self._used = self.formula.variables(len(task.predicates))
        self._actions = [self._decisions(action) for action in task.actions]
        self.decision_count = self.formula.top
        self.formula.at_most(task.bounds.max_predicates, self._used)
        self._bindings: dict[tuple[int, int, int], dict[Produces, Binding]] = {}
        self._factors: dict[tuple[int, int, int, tuple[int, ...], tuple[int, ...]], int] = {}
        self._failing: dict[tuple[int, ...], int] = {}
        self._tables = lru_cache(maxsize=64)(self._signed_tables)

    def add(self, constraint: Constraint, guard: int | None = None) -> None:
        """With a guard, the constraint binds only where that literal is true."""
        checkpoint()
        clauses = self.formula.clauses
        start = len(clauses)
        match constraint:
            case Distinct(instance, first, second):
                clauses.append([self._used[p] for p in self.task.distinguishing(instance, first, second)])
            case Produces():
                self._produces(constraint)
            case NoOtherAction():
                clauses.append(self._no_other_action(constraint))
                start = len(clauses) - 1  # the factors' definitions are shared, so they stay unguarded
        if guard is not None:
            clauses[start:] = [[*clause, -guard] for clause in clauses[start:]]

    def costs(self, level: Level) -> dict[int, int]:
        """What each variable adds to the level when true. Every action's own 1 is left out."""
        predicates = list(zip(self._used, self.task.predicates, strict=True))
        match level:
            case Level.ACTIONS:
                return {v: 1 for action in self._actions for v in action.parameters}
            case Level.DYNAMIC_PREDICATES | Level.STATIC_PREDICATES:
                return {
                    v: 1 + p.arity for v, p in predicates if p.static == (level == Level.STATIC_PREDICATES)
                }
            case Level.EFFECTS:
                return {v: 1 for action in self._actions for v in action.effects.values()}
            case Level.PRECONDITIONS:
                return {v: 1 for action in self._actions for v in action.preconditions.values()}
            case Level.GROUNDINGS:
                return {v: p.complexity for v, p in predicates if p.complexity}

    def level_weights(self, levels: Sequence[Level]) -> dict[Level, int]:
        """Multipliers under which one unit of a level outweighs all later levels together."""
        weights, weight = {}, 1
        for level in reversed(levels):
            weights[level] = weight
            costs = sorted(self.costs(level).values(), reverse=True)
            of_predicates = level not in (Level.ACTIONS, Level.EFFECTS, Level.PRECONDITIONS)
            weight *= 1 + sum(costs[: self.task.bounds.max_predicates] if of_predicates else costs)
        return weights

    def objective(self, levels: Sequence[Level]) -> dict[int, int]:
        folded: dict[int, int] = {}
        for level, weight in reversed(self.level_weights(levels).items()):
            for variable, cost in self.costs(level).items():
                folded[variable] = folded.get(variable, 0) + cost * weight
        return folded

    def decode(self, true: Collection[int]) -> Domain:
        choices = [
            ActionChoice(
                sum(v in true for v in action.parameters),
                [c for c, v in action.preconditions.items() if v in true],
                [c for c, v in action.effects.items() if v in true],
            )
            for action in self._actions
        ]
        return self.task.domain([p for p, v in enumerate(self._used) if v in true], choices)

    def meanings(self) -> Iterator[tuple[int, str]]:
        """What each decision variable says. All others are auxiliary."""
        for variable, predicate in zip(self._used, self.task.predicates, strict=True):
            yield variable, f"predicate {predicate.name} is used"
        for action, decisions in zip(self.task.actions, self._actions, strict=True):
            name = literal_text(Literal(action.label, ()))
            for position, variable in enumerate(decisions.parameters):
                yield variable, f"{name} has parameter ?{parameter_name(position)}"
            for kind, variables in (("precondition", decisions.preconditions), ("effect", decisions.effects)):
                for candidate, variable in variables.items():
                    yield variable, f"{name} has {kind} {literal_text(self.task.literal(candidate))}"

    def _decisions(self, action: Action) -> _Decisions:
        checkpoint()
        formula = self.formula
        parameters = formula.variables(action.max_arity)
        preconditions, effects = (
            dict(zip(candidates, formula.variables(len(candidates)), strict=True))
            for candidates in (action.preconditions, action.effects)
        )
        formula.clauses += [[-parameters[k], parameters[k - 1]] for k in range(1, len(parameters))]
        formula.clauses.append(list(effects.values()))
        for (view, scope, _), variable in (*preconditions.items(), *effects.items()):
            formula.clauses.append([-variable, self._used[self.task.views[view].predicate]])
            if scope:
                formula.clauses.append([-variable, parameters[max(scope)]])
        by_factor: dict[tuple[int, ...], list[tuple[Candidate, int]]] = {}
        for candidate, variable in preconditions.items():
            by_factor.setdefault(tuple(sorted(set(candidate.scope))), []).append((candidate, variable))
        return _Decisions(parameters, preconditions, effects, by_factor)

    def _signed_tables(self, instance: int, state: int) -> tuple[list[int], list[int]]:
        """By sign, then by view: the cells in which the literal holds, as a bit mask."""
        tables = self.task.tables[instance]
        truth = tables.valuation.truth(state)
        signed: tuple[list[int], list[int]] = ([], [])
        for rank, _, codes in tables.ranks():
            holds = truth[codes]
            for masks, cells in zip(signed, (~holds & tables.valid(rank), holds), strict=True):
                rows = np.packbits(cells, axis=1, bitorder="little")
                masks += [int.from_bytes(row, "little") for row in map(bytes, rows)]
        return signed

    def _produces(self, transition: Produces) -> None:
        formula, action = self.formula, self._actions[transition.action]
        repeated = self.task.bounds.repeated_arguments
        binding = Binding(
            formula, action.parameters, len(self.task.tables[transition.instance].free), repeated
        )
        binding.follow(transition.order)
        siblings = self._bindings.setdefault((transition.instance, transition.source, transition.action), {})
        for sibling in siblings.values():
            binding.differ_from(sibling)
        if transition.ascending:
            binding.not_below(siblings[transition.previous_copy])
        siblings[transition] = binding

        # With repeated arguments a deleted atom may be added back, so deletes get clauses of their own.
        settled = {c: v for c, v in action.effects.items() if c.positive} if repeated else action.effects
        for literals, state in ((action.preconditions, transition.source), (settled, transition.target)):
            tables = self._tables(transition.instance, state)
            for (view, scope, positive), variable in literals.items():
                if (holds := binding.within(scope, tables[positive][view])) != TRUE:
                    formula.clauses.append([-variable, holds])
        if repeated:
            self._changes_with_repeats(transition, binding)
        else:
            self._changes(transition, binding)

    def _changes(self, transition: Produces, binding: Binding) -> None:
        """A changed atom of a used predicate is over arguments, and the literal over those is an effect."""
        clauses, effects = self.formula.clauses, self._actions[transition.action].effects
        touched: dict[int, int] = {}
        for view, objects, value in self.task.changes(
            transition.instance, transition.source, transition.target
        ):
            used = self._used[self.task.views[view].predicate]
            for o in objects:
                if not touched.get(used, 0) >> o & 1:
                    touched[used] = touched.get(used, 0) | 1 << o
                    clauses.append([-used, *(takes[o] for takes in binding.takes)])
            for scope in permutations(range(len(binding.takes)), len(objects)):
                effect = effects.get(Candidate(view, scope, value), -TRUE)
                clauses.append([-used, effect, *(-taken for taken in binding.taking(scope, objects))])

    def _changes_with_repeats(self, transition: Produces, binding: Binding) -> None:
        formula, effects = self.formula, self._actions[transition.action].effects

        def causes(view: int, objects: tuple[int, ...], value: bool) -> list[list[int]]:
            """Each way for an effect to set the atom, as a conjunction."""
            scopes = product(range(len(binding.takes)), repeat=len(objects))
            chosen = ((effects.get(Candidate(view, scope, value)), scope) for scope in scopes)
            return [[effect, *binding.taking(scope, objects)] for effect, scope in chosen if effect]

        for view, objects, value in self.task.changes(
            transition.instance, transition.source, transition.target
        ):
            used = self._used[self.task.views[view].predicate]
            formula.clauses.append([-used, *[formula.every(cause) for cause in causes(view, objects, value)]])
        tables = self.task.tables[transition.instance]
        for view, objects in tables.atoms(tables.valuation.truth(transition.target)):
            if deletes := causes(view, objects, False):
                added = formula.some([formula.every(cause) for cause in causes(view, objects, True)])
                formula.clauses += [[added, *(-literal for literal in delete)] for delete in deletes]

    def _no_other_action(self, other: NoOtherAction) -> Clause:
        action, count = self._actions[other.action], len(other.arguments)
        excuses = action.parameters[count : count + 1]
        for size in range(min(count, 3) + 1):
            factors = (factor for factor in combinations(range(count), size) if factor in action.by_factor)
            excuses += [self._fails(other, factor) for factor in factors]
        bindings = self._bindings.get((other.instance, other.state, other.action), {}).values()
        return excuses + [binding.starts_with(other.arguments) for binding in bindings]

    def _fails(self, other: NoOtherAction, factor: tuple[int, ...]) -> int:
        """A literal that implies that a precondition over exactly these parameters is false."""
        key = (other.instance, other.state, other.action, factor, tuple(other.arguments[k] for k in factor))
        if key not in self._factors:
            tables, size = (
                self._tables(other.instance, other.state),
                len(self.task.tables[other.instance].free),
            )
            cells: dict[tuple[int, ...], int] = {}
            false = []
            for (view, scope, positive), variable in self._actions[other.action].by_factor[factor]:
                if (cell := cells.get(scope)) is None:
                    cell = cells[scope] = sum(other.arguments[k] * size**i for i, k in enumerate(scope[::-1]))
                if not tables[positive][view] >> cell & 1:
                    false.append(variable)
            if (literal := self._failing.get(tuple(false))) is None:
                literal = self._failing[tuple(false)] = self.formula.some(false)
            self._factors[key] = literal
        return self._factors[key]

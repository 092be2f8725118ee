"""The abstract model as facts for the program in `asp/`. They hold numbers only, never a user's names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path

from gsl.pool.sparse import DENSE_ARITY
from gsl.running.clock import checkpoint
from gsl.task.model import (
    Candidate,
    Constraint,
    Distinct,
    NoOtherAction,
    NoVariant,
    Produces,
    Proposal,
    SchemaChoice,
    Task,
)

Shown = tuple[str, list[int]]  # a shown atom's name, and its numbers with tuples flattened


def program(name: str) -> str:
    """A file of `asp/`, which lies inside an installed package and beside a checked-out one."""
    package = Path(__file__).parents[1]
    folder = package / "asp" if (package / "asp").is_dir() else package.parent / "asp"
    return (folder / name).read_text(encoding="utf-8")


def _tuple(numbers: Sequence[int]) -> str:
    return f"({numbers[0]},)" if len(numbers) == 1 else f"({','.join(map(str, numbers))})"


class FactEncoding:
    """Remembers what it has stated, so that each round adds only what is new."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.count = 0  # constraints are numbered in the order they come
        self._states: dict[tuple[int, int], int] = {}
        self._wide_atoms: dict[int, list[tuple[int, tuple[int, ...]]]] = {}  # by state
        self._spelled: set[tuple[int, ...]] = set()
        self._doubted: set[int] = set()
        self._transitions: dict[Produces, int] = {}

    def decisions(self) -> Iterator[str]:
        """The input of `decisions.lp`."""
        task = self.task
        yield f"max_predicates({min(task.bounds.max_predicates, len(task.predicates))})."
        yield f"max_outliers({task.bounds.outliers})."
        if task.bounds.repeated_arguments:
            yield "repeated_arguments."
        for p, predicate in enumerate(task.predicates):
            kind = "static" if predicate.static else "dynamic"
            yield f"predicate({p},{predicate.arity},{kind},{predicate.complexity})."
        yield from (f"required({p})." for p in task.required)
        yield from (f"view({v},{view.predicate})." for v, view in enumerate(task.views))
        scopes: dict[tuple[int, ...], None] = {}
        for a, slot in enumerate(task.slots):
            checkpoint()
            action = task.actions[slot.action]
            yield f"slot({a},{action.max_arity})."
            if slot.optional:
                yield f"optional({a})."
            if slot.position > 0:
                yield f"follows({a},{a - 1})."
            for kind, candidates in (("pre", action.preconditions), ("eff", action.effects)):
                for view, scope, positive in candidates:
                    scopes[scope] = None
                    yield f"may_{kind}({a},{view},{_tuple(scope)},{int(positive)})."
        for scope in filter(None, scopes):
            yield f"last({_tuple(scope)},{max(scope)})."
            yield from (f"mentions({_tuple(scope)},{k})." for k in sorted(set(scope)))
            yield from self._spelling(scope)
        for i, tables in enumerate(task.tables):
            yield f"objects({i},{len(tables.free)})."

    def constraints(self, round_: int, constraints: Iterable[Constraint]) -> list[str]:
        """The input of `constraints.lp` for one round."""
        facts: list[str] = []
        for constraint in constraints:
            checkpoint()
            facts.append(f"constraint({round_},{self.count}).")
            if isinstance(constraint, Distinct):
                predicates = self.task.distinguishing(
                    constraint.instance, constraint.first, constraint.second
                )
                facts.append(f"distinct({round_},{self.count}).")
                facts += [f"tells_apart({round_},{self.count},{p})." for p in predicates]
            elif isinstance(constraint, Produces):
                self._produces(round_, constraint, facts)
            elif isinstance(constraint, NoVariant):
                self._no_variant(round_, constraint, facts)
            else:
                self._no_other_action(round_, constraint, facts)
            self.count += 1
        return facts

    def programs(self, constraints: Iterable[Constraint]) -> list[str]:
        """The parts of `constraints.lp` that a round of these constraints needs."""
        kinds = set(map(type, constraints))
        needed = {
            "outliers": self.task.bounds.outliers > 0,
            "distinct": Distinct in kinds,
            "produces": Produces in kinds,
            "wide": Produces in kinds and any(view.wide for view in self.task.views),
            "no_other": NoOtherAction in kinds,
            "no_variant": NoVariant in kinds,
        }
        return [name for name, is_needed in needed.items() if is_needed]

    def decode(self, shown: Iterable[Shown]) -> Proposal:
        """From the shown atoms of an answer set."""
        slots = self.task.slots
        chosen: dict[str, list[int]] = {name: [] for name in ("use", "filled", "outlier", "parameter")}
        literals: dict[str, list[list[Candidate]]] = {kind: [[] for _ in slots] for kind in ("pre", "eff")}
        for name, numbers in shown:
            if name in chosen:
                chosen[name].append(numbers[0])
            else:
                slot, view, *scope, sign = numbers
                literals[name][slot].append(Candidate(view, tuple(scope), bool(sign)))
        choices = [
            SchemaChoice(
                slots[a].action, chosen["parameter"].count(a), literals["pre"][a], literals["eff"][a]
            )
            for a in sorted(chosen["filled"])
        ]
        places = list(self._states) if chosen["outlier"] else []
        return Proposal(
            self.task.domain(chosen["use"], choices), frozenset(places[s] for s in chosen["outlier"])
        )

    def more_than(self, shown: Sequence[Shown]) -> list[Shown]:
        """Atoms of which one is true in each answer set with a slot or a parameter that this one lacks."""
        arities = Counter(numbers[0] for name, numbers in shown if name == "parameter")
        filled = {numbers[0] for name, numbers in shown if name == "filled"}
        slots = range(len(self.task.slots))
        return [("parameter", [a, arities[a]]) if a in filled else ("filled", [a]) for a in slots]

    def _parts(self, round_: int, action: int, state: int, facts: list[str]) -> Iterator[tuple[str, int]]:
        """A constraint has a part for each slot of its action. Parts are numbered in order too."""
        if self.task.bounds.outliers and state not in self._doubted:
            self._doubted.add(state)
            facts.append(f"doubt({round_},{state}).")
        for position, slot in enumerate(self.task.slots_of(action)):
            head = f"{round_},{self.count * self.task.bounds.max_schemas + position}"
            facts.append(f"part({head},{self.count}).")
            yield head, slot

    def _produces(self, round_: int, transition: Produces, facts: list[str]) -> None:
        instance = transition.instance
        before, after = (self._state(instance, s, facts) for s in (transition.source, transition.target))
        for head, slot in self._parts(round_, transition.action, before, facts):
            facts.append(f"produces({head},{instance},{before},{slot},{after}).")
            facts += [f"place({head},{o},{n})." for n, o in enumerate(transition.order)]
            if transition.ascending:
                facts.append(f"above({head},{self._transitions[transition.previous_copy]}).")
        self._transitions[transition] = self.count

    def _no_other_action(self, round_: int, other: NoOtherAction, facts: list[str]) -> None:
        here, arguments = self._state(other.instance, other.state, facts), other.arguments
        for number, predicates in enumerate(self.task.escapes(other)):
            facts.append(f"escape({round_},{self.count},{number}).")
            facts += [f"betrays({round_},{self.count},{number},{p})." for p in predicates]
        details = [("argument", f"{k},{o}") for k, o in enumerate(arguments)]
        for view, objects in self._wide_atoms[here]:
            scopes = product(*([k for k, o in enumerate(arguments) if o == wanted] for wanted in objects))
            details += [("matches", f"{view},{_tuple(scope)}") for scope in scopes]
        for head, slot in self._parts(round_, other.action, here, facts):
            facts.append(f"no_other({head},{here},{slot},{len(arguments)}).")
            facts += [f"{name}({head},{rest})." for name, rest in details]

    def _no_variant(self, round_: int, constraint: NoVariant, facts: list[str]) -> None:
        here = self._state(constraint.instance, constraint.state, facts)
        first = self._transitions[constraint.transition] * self.task.bounds.max_schemas
        for part, (head, _) in enumerate(self._parts(round_, constraint.action, here, facts), first):
            facts.append(f"no_variant({head},{part}).")

    def _state(self, instance: int, state: int, facts: list[str]) -> int:
        if (instance, state) not in self._states:
            number = self._states[instance, state] = len(self._states)
            tables = self.task.tables[instance]
            atoms = list(tables.atoms(tables.valuation.truth(state)))
            facts += [f"true({number},{view},{_tuple(objects)})." for view, objects in atoms]
            self._wide_atoms[number] = [atom for atom in atoms if len(atom[1]) > DENSE_ARITY]
            facts += [fact for _, objects in self._wide_atoms[number] for fact in self._spelling(objects)]
        return self._states[instance, state]

    def _spelling(self, numbers: tuple[int, ...]) -> Iterator[str]:
        """The items of a wide tuple, of parameters or of objects."""
        if len(numbers) > DENSE_ARITY and numbers not in self._spelled:
            self._spelled.add(numbers)
            yield f"wide({_tuple(numbers)},{len(numbers)})."
            yield from (f"item({_tuple(numbers)},{place},{n})." for place, n in enumerate(numbers))

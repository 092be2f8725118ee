"""The abstract model as facts for the program in `asp/`. They hold numbers only, never a user's names."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gsl.running.clock import checkpoint
from gsl.task.model import ActionChoice, Candidate, Constraint, Distinct, NoOtherAction, Produces, Task
from gsl.values.domains import Domain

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
        self._transitions: dict[Produces, int] = {}

    def decisions(self) -> Iterator[str]:
        task = self.task
        yield f"max_predicates({min(task.bounds.max_predicates, len(task.predicates))})."
        if task.bounds.repeated_arguments:
            yield "repeated_arguments."
        for p, predicate in enumerate(task.predicates):
            kind = "static" if predicate.static else "dynamic"
            yield f"predicate({p},{predicate.arity},{kind},{predicate.complexity})."
        yield from (f"view({v},{view.predicate})." for v, view in enumerate(task.views))
        for a, action in enumerate(task.actions):
            checkpoint()
            yield f"action({a},{action.max_arity})."
            for kind, candidates in (("pre", action.preconditions), ("eff", action.effects)):
                for view, scope, positive in candidates:
                    yield f"may_{kind}({a},{view},{_tuple(scope)},{int(positive)})."
        for i, tables in enumerate(task.tables):
            yield f"objects({i},{len(tables.free)})."

    def constraints(self, round_: int, constraints: Iterable[Constraint]) -> list[str]:
        facts: list[str] = []
        for constraint in constraints:
            checkpoint()
            head, instance = f"{round_},{self.count}", constraint.instance
            self.count += 1
            match constraint:
                case Distinct(_, first, second):
                    facts.append(f"distinct({head}).")
                    predicates = self.task.distinguishing(instance, first, second)
                    facts += [f"tells_apart({head},{p})." for p in predicates]
                case Produces(_, source, action, target):
                    before, after = self._state(instance, source, facts), self._state(instance, target, facts)
                    facts.append(f"produces({head},{instance},{before},{action},{after}).")
                    facts += [f"place({head},{o},{n})." for n, o in enumerate(constraint.order)]
                    if constraint.ascending:
                        facts.append(f"above({head},{self._transitions[constraint.previous_copy]}).")
                    self._transitions[constraint] = self.count - 1
                case NoOtherAction(_, state, action, arguments):
                    here = self._state(instance, state, facts)
                    facts.append(f"no_other({head},{here},{action},{len(arguments)}).")
                    facts += [f"argument({head},{k},{o})." for k, o in enumerate(arguments)]
        return facts

    def decode(self, shown: Iterable[Shown]) -> Domain:
        used, arities = [], [0] * len(self.task.actions)
        literals: dict[str, list[list[Candidate]]] = {kind: [[] for _ in arities] for kind in ("pre", "eff")}
        for name, numbers in shown:
            if name == "use":
                used.append(numbers[0])
            elif name == "parameter":
                arities[numbers[0]] += 1
            else:
                action, view, *scope, sign = numbers
                literals[name][action].append(Candidate(view, tuple(scope), bool(sign)))
        choices = [
            ActionChoice(*parts) for parts in zip(arities, literals["pre"], literals["eff"], strict=True)
        ]
        return self.task.domain(used, choices)

    def _state(self, instance: int, state: int, facts: list[str]) -> int:
        if (instance, state) not in self._states:
            number = self._states[instance, state] = len(self._states)
            tables = self.task.tables[instance]
            atoms = tables.atoms(tables.valuation.truth(state))
            facts += [f"true({number},{view},{_tuple(objects)})." for view, objects in atoms]
        return self._states[instance, state]

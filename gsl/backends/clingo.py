"""Answer set programming through clingo's multi-shot API."""

import re
from collections.abc import Iterable, Sequence

import clingo

from gsl.encodings.facts import FactEncoding, Shown, program
from gsl.running.clock import checkpoint, on_stop
from gsl.task.model import Constraint, Level, Task
from gsl.values.domains import Domain

# Core-guided like RC2. Relaxing cores four literals at a time was the fastest variant on large tasks.
_STRATEGY = "--opt-strategy=usc,k,4"
_CONSTRAINTS_AT_ONCE = 2000  # grounding cannot be cancelled, so it is done in pieces

# A level counts while its `focus` is on. Once frozen it is a bound instead.
_STAGES = """
#program stage(l).
#external focus(l).
#minimize { W@5-l,Reason : cost(l,W,Reason), focus(l) }.
#program frozen(l,n).
:- #sum { W,Reason : cost(l,W,Reason) } > n.
"""


class ClingoBackend:
    def __init__(self, task: Task, seed: int, selectable: bool) -> None:
        self._encoding = FactEncoding(task)
        self._control = clingo.Control([_STRATEGY, f"--seed={seed % 2**31}", "--warn=none"])
        self._control.enable_cleanup = False  # it would scan every atom after each of many small steps
        self._rounds: list[int] = []  # of each constraint
        self._levels: Sequence[Level] = ()
        self._best: list[clingo.Symbol] = []
        self._values: tuple[int, ...] = ()  # of each level, in the last optimum
        activation = (
            "{ active(r,C) } :- constraint(r,C)." if selectable else "active(r,C) :- constraint(r,C)."
        )
        self._control.add(
            "base", [], program("decisions.lp") + "\n".join(self._encoding.decisions()) + _STAGES
        )
        self._control.add("round", ["r"], program("constraints.lp") + activation)
        self._ground("base")

    def add(self, constraints: Sequence[Constraint]) -> None:
        for first in range(0, len(constraints), _CONSTRAINTS_AT_ONCE):
            piece = constraints[first : first + _CONSTRAINTS_AT_ONCE]
            number = self._rounds[-1] + 1 if self._rounds else 0
            self._rounds += [number] * len(piece)
            self._control.add(f"facts{number}", [], "".join(self._encoding.constraints(number, piece)))
            self._control.ground([(f"facts{number}", []), ("round", [clingo.Number(number)])])

    def minimize(self, levels: Sequence[Level]) -> None:
        self._levels = levels
        for level in levels:
            self._ground("stage", level)
            self._focus(level, True)

    def solve(self) -> Domain | None:
        if not self._solve([]).satisfiable:
            return None
        domain = self._encoding.decode(_flatten(self._best))
        self._values = (*domain.cost, sum(predicate.complexity for predicate in domain.predicates))
        return domain

    def freeze(self) -> None:
        for level in self._levels:
            self._focus(level, False)
            self._ground("frozen", level, self._values[level])

    def conflict(self, chosen: Sequence[int]) -> list[int] | None:
        literals = {}
        for number in chosen:
            symbol = clingo.Function("active", [clingo.Number(self._rounds[number]), clingo.Number(number)])
            atom = self._control.symbolic_atoms[symbol]
            if atom is None or not atom.literal:  # clingo drops an atom that it has proved false
                return [number]
            literals[atom.literal] = number
        core: list[int] = []
        if self._solve(list(literals), core).satisfiable:
            return None
        return [number for literal, number in literals.items() if literal in core]

    def size(self) -> dict[str, int]:
        counts = self._control.statistics["problem"]["lp"]
        return {"atoms": int(counts["atoms"]), "rules": int(counts["rules"])}

    def _solve(self, assumptions: list[int], core: list[int] | None = None) -> clingo.SolveResult:
        def keep(model: clingo.Model) -> None:
            self._best = list(model.symbols(shown=True))  # the model itself dies with this call

        checkpoint()
        with on_stop(self._control.interrupt):
            result = self._control.solve(
                assumptions, on_model=keep, on_core=None if core is None else core.extend
            )
        checkpoint()  # so that an interrupted call is never read as an answer
        return result

    def _ground(self, part: str, *numbers: int) -> None:
        checkpoint()
        self._control.ground([(part, [clingo.Number(int(number)) for number in numbers])])

    def _focus(self, level: Level, on: bool) -> None:
        self._control.assign_external(clingo.Function("focus", [clingo.Number(int(level))]), on)


def _flatten(symbols: Iterable[clingo.Symbol]) -> Iterable[Shown]:
    for text in map(str, symbols):
        yield text.partition("(")[0], [int(number) for number in re.findall(r"\d+", text)]

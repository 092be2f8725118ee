"""Answer set programming through clingo's multi-shot API."""

import re
import weakref
from collections.abc import Iterable, Sequence
from typing import Any

from gsl.backends import CLINGO_SERVER, Undecided
from gsl.encodings.facts import FactEncoding, Shown, program
from gsl.running.children import Server
from gsl.running.errors import CrashError
from gsl.task.model import Constraint, Level, Proposal, Task, levels_of

# Core-guided like RC2. Relaxing cores four literals at a time was the fastest variant on large tasks.
_STRATEGY = "--opt-strategy=usc,k,4"
_CONSTRAINTS_AT_ONCE = 2000

# A level counts while its `focus` is on. Once frozen it is a bound instead. A ceiling is a bound that
# holds only while it is assumed.
_STAGES = """
#program stage(l).
#external focus(l).
#minimize { W@5-l,Reason : cost(l,W,Reason), focus(l) }.

#program ceiling(l,n).
#external ceiling(l,n). [free]
:- ceiling(l,n), #sum { W,Reason : cost(l,W,Reason) } > n.

#program frozen(l,n).
:- #sum { W,Reason : cost(l,W,Reason) } > n.
"""


class ClingoBackend:
    pays_by_level = False  # grounding takes much of a round, so the fewer rounds the better

    def __init__(self, task: Task, seed: int, selectable: bool) -> None:
        self._encoding, self._server = FactEncoding(task), Server.acquire(*CLINGO_SERVER)
        self._release = weakref.finalize(self, self._server.release)
        self._release.atexit = False
        self._rounds: list[int] = []  # of each constraint
        self._levels: Sequence[Level] = ()
        self._values: tuple[int, ...] = ()  # of each level, in the last optimum
        self._last: list[Shown] = []  # that optimum, if the one before it cost as much
        self._ceilings: set[tuple[int, ...]] = set()
        self.conflicts = 0
        activation = (
            "{ active(r,C) } :- constraint(r,C)." if selectable else "active(r,C) :- constraint(r,C)."
        )
        texts = [
            ("base", [], program("decisions.lp") + "\n".join(self._encoding.decisions()) + _STAGES),
            ("round", ["r"], activation + program("constraints.lp")),
        ]
        self._server.call("begin", [_STRATEGY, f"--seed={seed % 2**31}", "--warn=none"])
        self._server.call("extend", texts, [("base", [])])

    def add(self, constraints: Sequence[Constraint]) -> None:
        for first in range(0, len(constraints), _CONSTRAINTS_AT_ONCE):
            piece = constraints[first : first + _CONSTRAINTS_AT_ONCE]
            number = self._rounds[-1] + 1 if self._rounds else 0
            self._rounds += [number] * len(piece)
            name, facts = f"facts{number}", "".join(self._encoding.constraints(number, piece))
            parts = [(part, [number]) for part in ("round", *self._encoding.programs(piece))]
            self._server.call("extend", [(name, [], facts)], [(name, []), *parts])

    def minimize(self, levels: Sequence[Level]) -> None:
        self._levels, self._last = levels, []
        for level in map(int, levels):
            self._server.call("extend", [], [("stage", [level])])
            self._server.call("assign", ("focus", [level]), True)

    def solve(self, conflicts: int | None = None) -> Proposal | None:
        if (shown := self._as_cheap_as_before(conflicts)) is None:
            satisfiable, shown = self._solve([], conflicts)
            if not satisfiable:
                return None
        atoms = list(_flatten(shown.split()))
        proposal = self._encoding.decode(atoms)
        before, self._values = self._values, levels_of(proposal.domain)
        is_level = bool(before) and all(before[level] == self._values[level] for level in self._levels)
        self._last = atoms if is_level else []
        return proposal

    def freeze(self) -> None:
        for level in map(int, self._levels):
            self._server.call("assign", ("focus", [level]), False)
            self._server.call("extend", [], [("frozen", [level, self._values[level]])])

    def conflict(self, chosen: Sequence[int]) -> list[int] | None:
        satisfiable, core = self._solve([("active", [self._rounds[n], n]) for n in chosen], None)
        return None if satisfiable else [chosen[place] for place in core]

    def size(self) -> dict[str, int]:
        return dict(self._server.call("size"))

    def close(self) -> None:
        self._release()

    def _as_cheap_as_before(self, conflicts: int | None) -> str | None:
        """An answer set with the last optimum's parameters and no greater cost, if one is found.

        It is an optimum, since constraints are only ever added. Once the cost stays level, most rounds have
        one, and looking for it is quicker than optimising, which clingo begins anew each time.
        """
        last, self._last = self._last, []
        if not last or Level.ACTIONS not in self._levels:
            return None
        bounds = [(int(level), self._values[level]) for level in self._levels if level != Level.ACTIONS]
        if new := [("ceiling", list(bound)) for bound in bounds if bound not in self._ceilings]:
            self._ceilings.update(bounds)
            self._server.call("extend", [], new)
        ceilings = [("ceiling", list(bound)) for bound in bounds]
        shown, spent = self._server.call("satisfy", ceilings, self._encoding.more_than(last), conflicts)
        self.conflicts += spent
        return None if shown is None else str(shown)

    def _solve(self, assumed: list[tuple[str, list[int]]], conflicts: int | None) -> tuple[bool, Any]:
        satisfiable, evidence, spent = self._server.call("solve", assumed, conflicts)
        self.conflicts += spent
        if satisfiable is None:
            raise CrashError("clingo stopped without an answer") if conflicts is None else Undecided
        return satisfiable, evidence


def _flatten(atoms: Iterable[str]) -> Iterable[Shown]:
    for text in atoms:
        yield text.partition("(")[0], [int(number) for number in re.findall(r"\d+", text)]

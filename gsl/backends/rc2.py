"""MaxSAT through PySAT's RC2."""

from collections.abc import Sequence

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from gsl.backends import Undecided
from gsl.encodings.clauses import ClauseEncoding
from gsl.encodings.cnf import TRUE
from gsl.running.clock import checkpoint, on_stop
from gsl.running.errors import CrashError
from gsl.task.model import Constraint, Level, Proposal, Task

_CLAUSES_AT_ONCE = 100_000
_VARIABLES_PER_PROPAGATION = 3  # in a test of whether a core needs a literal


class _IncrementalRC2(RC2):  # type: ignore[misc]
    """RC2 that tries heavy weights first, and whose objective can be frozen and replaced.

    RC2Stratified would harden clauses by itself, which is unsound while constraints are still to come.
    """

    core: list[int]
    sels: list[int]
    sums: list[int]

    def __init__(self) -> None:
        super().__init__(WCNF(), solver="g4")  # Glucose, unlike CaDiCaL, can be interrupted
        self._threshold = 0
        self._allowance: int | None = None

    def set_objective(self, costs: dict[int, int]) -> None:
        self.wght = {-variable: cost for variable, cost in costs.items()}
        self.sels, self.sums, self.sels_set, self.cost = list(self.wght), [], set(self.wght), 0

    def harden(self) -> None:
        """After the reformulation, the optima are exactly the models of all the assumptions."""
        self.oracle.append_formula([[literal] for literal in self.sels + self.sums])
        self.set_objective({})

    def optimise(self, conflicts: int | None) -> bool:
        """Find an optimum, or prove that there is no model."""
        self._allowance = None if conflicts is None else self.spent() + conflicts
        self._threshold = 0
        if self.decide(self.active_assumps()):
            return True
        self._threshold = max(self.wght.values(), default=0)
        while True:
            while not self.decide(self.active_assumps()):
                self.get_core()
                if not self.core:
                    return False
                self.process_core()
            lighter = [weight for weight in self.wght.values() if weight < self._threshold]
            if not lighter:
                return True
            self._threshold = max(lighter) // 2 + 1

    def minimize_core(self) -> None:
        """Deletion with clause-set refinement (Marques-Silva and Lynce, 2011), the lightest literals first.

        Larger tasks do not finish without it. To show that a literal is needed takes a whole model, whereas a
        refutation mostly comes at once. So each test gives up early, and its literal then stays.
        """
        needed: list[int] = []
        unsure = sorted(self.core, key=self.wght.__getitem__)
        while unsure and len(needed) + len(unsure) > 1:
            literal = unsure.pop(0)
            self.oracle.prop_budget(self.pool.top // _VARIABLES_PER_PROPAGATION + 1)
            if self._call_oracle(needed + unsure) is False:
                smaller = set(self.oracle.get_core() or ())
                unsure = [other for other in unsure if other in smaller]
            else:
                needed.append(literal)
        self.oracle.prop_budget(-1)
        self.core = needed + unsure

    def spent(self) -> int:
        """The conflicts so far."""
        return int(self.oracle.accum_stats()["conflicts"])

    def decide(self, assumptions: Sequence[int]) -> bool:
        """A definite answer. RC2's own loop would read an interrupted call as a "no"."""
        if self._allowance is not None:
            self.oracle.conf_budget(max(1, self._allowance - self.spent()))
        status = self._call_oracle(assumptions)
        if self._allowance is not None:
            self.oracle.conf_budget(-1)
        if status is None:
            raise CrashError("Glucose stopped without an answer") if self._allowance is None else Undecided
        return status

    def active_assumps(self) -> list[int]:
        return [literal for literal in self.sels + self.sums if self.wght[literal] >= self._threshold]

    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = True) -> bool | None:
        with on_stop(self.oracle.interrupt):
            status: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
        checkpoint()
        return status


class Rc2Backend:
    pays_by_level = True  # each stratum ends with a whole model

    def __init__(self, task: Task, selectable: bool) -> None:
        self._encoding = ClauseEncoding(task)
        self._rc2 = _IncrementalRC2()
        self._guards: list[int] | None = [] if selectable else None
        self._clauses = self.conflicts = 0
        self._flush()

    def add(self, constraints: Sequence[Constraint]) -> None:
        formula = self._encoding.formula
        formula.top = self._rc2.pool.top  # the encoding and RC2's totalizers share one run of variables
        for constraint in constraints:
            if self._guards is not None:
                self._guards.append(formula.variable())
            self._encoding.add(constraint, self._guards[-1] if self._guards else TRUE)
            if len(formula.clauses) > _CLAUSES_AT_ONCE:
                self._flush()
        self._flush()

    def minimize(self, levels: Sequence[Level]) -> None:
        self._rc2.set_objective(self._encoding.decisions.objective(levels))

    def solve(self, conflicts: int | None = None) -> Proposal | None:
        try:
            solved = self._rc2.optimise(conflicts)
        finally:
            self.conflicts = self._rc2.spent()
        if not solved:
            return None
        return self._encoding.decode(self._rc2.oracle.get_model())

    def freeze(self) -> None:
        self._rc2.harden()

    def conflict(self, chosen: Sequence[int]) -> list[int] | None:
        guards = self._guards or []
        if self._rc2.decide([guards[number] for number in chosen]):
            return None
        core = set(self._rc2.oracle.get_core() or ())
        return [number for number in chosen if guards[number] in core]

    def size(self) -> dict[str, int]:
        return {"variables": self._rc2.pool.top, "clauses": self._clauses}

    def close(self) -> None:
        self._rc2.delete()

    def _flush(self) -> None:
        clauses = self._encoding.formula.take()
        for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
            checkpoint()
            self._rc2.oracle.append_formula(clauses[first : first + _CLAUSES_AT_ONCE])
        self._clauses += len(clauses)
        self._rc2.pool.top = self._encoding.formula.top

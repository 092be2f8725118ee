"""The solvers, behind one small protocol. Each is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:  # clingo's process imports this package, and should not wait for numpy
    from gsl.task.model import Constraint, Level, Proposal, Task


CLINGO_SERVER = "gsl.backends.clingo_server", "clingo"


class Undecided(Exception):
    """A solver has used up its conflicts. Another call takes up the search with what it has learned."""


class Backend(Protocol):
    """A solver that stays alive while constraints accumulate."""

    conflicts: int  # spent so far in solves that had a budget
    pays_by_level: bool  # whether each further level of the objective adds much to the time of a round

    def add(self, constraints: Sequence[Constraint]) -> None: ...

    def minimize(self, levels: Sequence[Level]) -> None:
        """Set the objective of the solves to come."""

    def solve(self, conflicts: int | None = None) -> Proposal | None:
        """An optimum under the constraints so far, or None if the solver has proved that there is none."""

    def freeze(self) -> None:
        """Hold the present objective at its last optimum from now on."""

    def conflict(self, chosen: Sequence[int]) -> list[int] | None:
        """Some of these constraints, by the order they were added in, that cannot be met, if any.

        Only for a back end made `selectable`, in which the other constraints are then switched off.
        """

    def size(self) -> dict[str, int]:
        """The size of the encoding, in the solver's own terms."""

    def close(self) -> None:
        """Give back what the solver holds."""


def _rc2(task: Task, seed: int, selectable: bool) -> Backend:
    from gsl.backends.rc2 import Rc2Backend

    return Rc2Backend(task, selectable)


def _clingo(task: Task, seed: int, selectable: bool) -> Backend:
    from gsl.backends.clingo import ClingoBackend

    return ClingoBackend(task, seed, selectable)


BACKENDS: dict[str, Callable[[Task, int, bool], Backend]] = {"rc2": _rc2, "clingo": _clingo}


def prepare(backend: str) -> None:
    """Let clingo's process start up on another core while the data is being read."""
    if backend == "clingo":
        from gsl.running.children import Server

        Server.acquire(*CLINGO_SERVER).release()

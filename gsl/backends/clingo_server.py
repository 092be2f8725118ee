"""clingo in a process of its own. Its grounder cannot be cancelled, and only a process can be killed."""

import os
import pickle
import sys
from typing import Any

import clingo

from gsl.running.tether import tie_to

Part = tuple[str, list[int]]  # a part of the program, with a value for each of its parameters


class Session:
    """Each public method is a request."""

    def begin(self, options: list[str]) -> None:
        """Forget any earlier program."""
        self._control = clingo.Control(options)
        self._control.enable_cleanup = False  # it would scan every atom after each of many small steps

    def extend(self, texts: list[tuple[str, list[str], str]], parts: list[Part]) -> None:
        """Add each text under a name with parameters, and ground the parts."""
        for name, parameters, text in texts:
            self._control.add(name, parameters, text)
        self._control.ground([(name, list(map(clingo.Number, numbers))) for name, numbers in parts])

    def assign(self, atom: Part, value: bool) -> None:
        """Set an external atom."""
        self._control.assign_external(_symbol(atom), value)

    def solve(self, assumed: list[Part], conflicts: int | None) -> tuple[bool | None, Any, int]:
        """The answer, or None if there is none yet; its evidence; and the conflicts that it took.

        The evidence for True is the shown atoms of an optimum, and for False the places of some
        assumptions that cannot hold together.
        """
        literals = list(map(self._literal, assumed))
        if not all(literals):
            return False, [literals.index(0)], 0
        return self._search(literals, conflicts, "opt")

    def satisfy(self, true: list[Part], false: list[Part], conflicts: int | None) -> tuple[str | None, int]:
        """The shown atoms of any answer set with these values, if one is found, and the conflicts."""
        literals = [*map(self._literal, true), *(-x for x in map(self._literal, false) if x)]
        found, shown, spent = (
            self._search(literals, conflicts, "ignore") if all(literals) else (False, None, 0)
        )
        return shown if found else None, spent

    def size(self) -> dict[str, int]:
        """The size of the ground program."""
        counts = self._control.statistics["problem"]["lp"]
        return {"atoms": int(counts["atoms"]), "rules": int(counts["rules"])}

    def _literal(self, atom: Part) -> int:
        """0 for an atom that clingo has dropped, having proved it false."""
        found = self._control.symbolic_atoms[_symbol(atom)]
        return 0 if found is None else found.literal

    def _search(self, literals: list[int], conflicts: int | None, mode: str) -> tuple[bool | None, Any, int]:
        best: list[clingo.Symbol] = []
        costs: list[int] = []
        core: list[int] = []

        def keep(model: clingo.Model) -> None:
            best[:], costs[:] = model.symbols(shown=True), model.cost  # the model dies with this call

        settings: Any = self._control.configuration.solve
        settings.opt_mode = mode
        settings.solve_limit = "umax,umax" if conflicts is None else f"{conflicts},umax"
        result = self._control.solve(literals, on_model=keep, on_core=core.extend)
        spent = 0 if conflicts is None else int(self._control.statistics["solving"]["solvers"]["conflicts"])
        if result.unsatisfiable:
            return False, [place for place, literal in enumerate(literals) if literal in core], spent
        if (
            result.satisfiable
            and not result.interrupted
            and (result.exhausted or not costs or mode == "ignore")
        ):
            return True, " ".join(map(str, best)), spent
        return None, None, spent


def _symbol(atom: Part) -> clingo.Symbol:
    return clingo.Function(atom[0], list(map(clingo.Number, atom[1])))


def serve() -> None:
    """Answer requests until the other end is closed."""
    tie_to(int(sys.argv[1]))
    session = Session()
    while True:
        try:
            name, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            os._exit(0)
        try:
            reply = None, getattr(session, name)(*arguments)
        except Exception as error:
            reply = type(error).__name__, str(error)  # type: ignore[assignment]
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    serve()

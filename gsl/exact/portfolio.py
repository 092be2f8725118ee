"""An algorithm portfolio (Gomes and Selman, 2001) over attempts.

They are interleaved under doubling budgets, so that no long refutation holds up an easy solution.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from gsl.exact.attempts import Attempt
from gsl.exact.loop import Loop, Round
from gsl.running.errors import LimitError
from gsl.task.model import Proposal

_FIRST_BUDGET = 200  # in rounds, as `Loop.effort` counts them
_GROWTH = 2
_EXTRA_BUDGET = 200


@dataclass
class Member:
    """An attempt of the portfolio that is under way."""

    attempt: Attempt
    loop: Loop
    rounds: Iterator[Round | None]
    refuted: bool = False

    def advance(self, effort: float) -> Proposal | None:
        """Go on until there is a solution, or none, or the loop has spent this much in all."""
        for found in self.rounds:
            if found is not None and found.solution is not None:
                return found.solution
            if self.loop.effort >= effort:
                return None
        self.refuted = True
        return None

    def finish_stage(self) -> None:
        """After a solution, let the loop freeze its stage, so that it can go on with the next ones."""
        for _ in self.rounds:
            pass
        self.loop.pausing = False


def first_solution(
    main: Iterable[Attempt],
    extra: Iterable[Attempt],
    start: Callable[[Attempt], Member],
    refute: Callable[[Attempt], None],
    passes: int | None = None,
) -> tuple[Member, Proposal] | None:
    """The first solution that any attempt finds. None once the main ones are refuted, or the `passes` over.

    Each pass takes up one more of each kind, and older attempts get the larger shares of the budget. The
    extra ones are long shots: they are not waited for. The winner's solver is left open.
    """
    queues = {True: iter(main), False: iter(extra)}
    running: list[tuple[Member, bool]] = []
    too_large: LimitError | None = None
    budget = float(_FIRST_BUDGET)

    def take_up(is_main: bool) -> bool:
        nonlocal too_large
        try:
            if (attempt := next(queues[is_main], None)) is not None:
                running.append((start(attempt), is_main))
            return attempt is not None
        except LimitError as error:
            too_large = error if is_main else too_large
            queues[is_main] = iter(())
            return False

    try:
        for number in count():
            if number == passes:
                return None
            if not take_up(True) and not any(is_main for _, is_main in running):
                break
            for place, (member, is_main) in enumerate(list(running)):
                if (solution := member.advance(budget / (1 + place))) is not None:
                    running.remove((member, is_main))
                    return member, solution
                if member.refuted:
                    member.loop.backend.close()
                    running.remove((member, is_main))
                    if is_main:
                        refute(member.attempt)
            if any(is_main for _, is_main in running):
                budget *= _GROWTH
                take_up(False)
        while running or take_up(False):
            if (solution := running[-1][0].advance(_EXTRA_BUDGET)) is not None:
                return running.pop()[0], solution
            running.pop()[0].loop.backend.close()
    finally:
        for member, _ in running:
            member.loop.backend.close()
    if too_large is not None and passes is None:
        raise too_large
    return None

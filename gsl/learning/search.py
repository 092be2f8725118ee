"""The search over bounds, which keeps what it knows where a stopped run can read it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from gsl.learning.attempts import Attempt
from gsl.learning.finish import examples, with_readable_names
from gsl.learning.loop import Loop, Method, Round
from gsl.learning.results import Progress, Result
from gsl.running.clock import OutOfTime, Stopwatch, checkpoint, run_stoppable
from gsl.running.errors import LimitError, listing
from gsl.values.atoms import quote
from gsl.values.domains import Cost, Domain
from gsl.values.models import Bounds, Milestone, Model, Status


@dataclass(frozen=True)
class _Known:
    """Replaced whole, so that another thread never reads half an update."""

    bounds: Bounds
    history: tuple[Milestone, ...] = ()
    best: Domain | None = None
    unsolvable: bool = False

    @property
    def bound(self) -> Cost:
        return self.history[-1].bound if self.history else Cost()


class Search:
    def __init__(self, bounds: Bounds, method: Method, progress: Callable[[Progress], None] | None) -> None:
        self.method, self._progress = method, progress
        self.watch = Stopwatch()
        self.loop: Loop | None = None
        self.refuted: Attempt | None = None  # the last that was proved to have no solution
        self._known = _Known(bounds)
        self._rounds = 0
        self._notices: list[str] = []
        self._size: dict[str, int] = {}
        self._stopped: str | None = None

    def run(self, attempts: Iterable[Attempt], seconds: float | None) -> None:
        try:
            run_stoppable(lambda: self._try(attempts), seconds)
        except OutOfTime as error:
            self._stopped = str(error)
        except LimitError as error:
            if self.refuted is None and self._known.best is None:
                raise
            self._stopped = str(error)
        except KeyboardInterrupt:
            self._stopped = "interrupted"
            raise

    def result(self) -> Result:
        known, model = self._known, None
        status: Status = "unsolvable" if known.unsolvable else "unknown"
        if known.best is not None and self.loop is not None:
            status = "optimal" if known.best.cost == known.bound else "feasible"
            instances = [tables.valuation.instance for tables in self.loop.task.tables]
            model = Model(
                domain=with_readable_names(known.best),
                status=status,
                bounds=known.bounds,
                lower_bound=known.bound,
                tolerance=next((i for i in instances if i.boxes), instances[0]).tolerance,
                history=known.history,
                examples=examples(known.best, self.loop.task),
            )
        return Result(
            status=status,
            model=model,
            bounds=known.bounds,
            lower_bound=known.bound,
            rounds=self._rounds,
            seconds=self.watch.elapsed(),
            stopped=self._stopped,
            notices=tuple(self._notices),
            timings=dict(self.watch.phases),
            encoding={"constraints": self._constraints(), **self._size},
        )

    def _try(self, attempts: Iterable[Attempt]) -> None:
        for attempt in attempts:
            checkpoint()
            if self.refuted is not None:
                self._announce(self.refuted, attempt)
            self._known, self.loop = _Known(attempt.bounds), None
            self._report()
            self.loop = Loop(attempt.task(self.method.limits, self.watch), self.method, self.watch)
            for found in self.loop.rounds():
                self._record(found)
            self._size = {"predicates": len(self.loop.task.predicates), **self.loop.backend.size()}
            if self._known.best is not None:
                return
            self.refuted = attempt
        self._known = replace(self._known, unsolvable=True)

    def _record(self, found: Round) -> None:
        self._rounds += 1
        known = self._known
        rose = (Milestone(self._rounds, found.bound),) if found.bound > known.bound else ()
        best = found.candidate if found.verified else known.best
        self._known = replace(known, history=known.history + rose, best=best)
        self._report()

    def _announce(self, failed: Attempt, following: Attempt) -> None:
        notice = f"no solution at complexity {failed.bounds.complexity}"
        if failed.bounds == following.bounds:
            names = listing(quote(constant.name) for constant in failed.constants)
            notice += f" with the detected constants ({names}); trying without them"
        else:
            notice += f"; trying {following.bounds.complexity}"
        self._notices.append(notice)
        self._report(notice)

    def _constraints(self) -> int:
        loop = self.loop
        return len(loop.gathered.constraints) if loop else 0

    def _report(self, notice: str | None = None) -> None:
        if self._progress is not None:
            self._progress(
                Progress(
                    round=self._rounds,
                    complexity=self._known.bounds.complexity,
                    bound=self._known.bound,
                    constraints=self._constraints(),
                    seconds=self.watch.elapsed(),
                    notice=notice,
                )
            )

"""Keeps what a run knows so far, where it can be read however the run ends."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from gsl.pipeline.results import Progress, Result
from gsl.running.children import close_idle
from gsl.running.clock import OutOfTime, Stopwatch, run_stoppable
from gsl.running.errors import LimitError, printable
from gsl.running.threads import one_blas_thread
from gsl.values.domains import Cost
from gsl.values.explanations import Explanation
from gsl.values.models import Bounds, Milestone, Model, Status
from gsl.values.scores import Terms

_LEAST_SECONDS_TO_DECORATE = 0.5


@dataclass(frozen=True)
class _Known:
    """The model and what is proved. It is replaced whole, so that no thread reads half an update."""

    bounds: Bounds
    history: tuple[Milestone, ...] = ()
    proving: bool = True  # whether the history bounds the cost of all that could replace the model
    model: Model | None = None
    decorate: Callable[[Model], Model] | None = None
    flags: str | None = None
    unsolvable: bool = False

    @property
    def bound(self) -> Cost:
        """Return the highest lower bound on the cost that has been proved."""
        return self.history[-1].bound if self.history else Cost()


class RunState:
    """The state of one run, which the learners write to and from which the result is made.

    `progress` is called after each round and notice. `keep` gets each model as soon as it has been verified.
    """

    def __init__(
        self,
        bounds: Bounds,
        progress: Callable[[Progress], None] | None,
        keep: Callable[[Model], None] | None,
    ) -> None:
        self._progress = progress
        self._keep = keep
        self._keeping = threading.Lock()
        self._known = _Known(bounds)
        self.watch = Stopwatch()
        self.rounds = 0
        self.notices: list[str] = []
        self.size = {"constraints": 0}  # of the encoding
        self.symptoms: Explanation | None = None  # what the data shows at once about why it is hard
        self.noise: float | None = None  # the estimated share of wrong readings
        self.score: Terms | None = None  # of a model from logs
        self.chosen_by_actor: tuple[str, ...] = ()  # as in `Result`
        self.stopped: str | None = None  # why the run ended early
        self.has_refuted = False  # whether some attempt was proved to have no solution

    @property
    def model(self) -> Model | None:
        """Return the best model so far, with what is proved about it."""
        known = self._known
        if known.model is None or known.model.bounds != known.bounds or not known.proving:
            return known.model
        status: Status = "optimal" if known.history and known.model.cost == known.bound else "feasible"
        return replace(known.model, status=status, lower_bound=known.bound, history=known.history)

    def execute(self, work: Callable[[], None], seconds: float | None) -> None:
        """Do the work, and note any limit that ends it."""
        try:
            with one_blas_thread():
                run_stoppable(work, seconds)
        except OutOfTime as error:
            self.stopped = str(error)
        except (LimitError, MemoryError) as error:
            if not self.has_refuted and self.model is None:
                raise
            self.stopped = str(error) or "out of memory"
        except BaseException as error:
            self.stopped = "interrupted" if isinstance(error, KeyboardInterrupt) else printable(str(error))
            raise
        finally:
            with self._keeping:  # so that work left behind writes nothing over the final files
                self._keep = None
            if self.stopped:
                close_idle()

    def decorate(self, seconds: float) -> None:
        """Add what the model can do without, such as its examples."""
        known = self._known
        model = known.model
        if model is None or known.decorate is None:
            return
        try:
            model = run_stoppable(partial(known.decorate, model), max(seconds, _LEAST_SECONDS_TO_DECORATE))
        except Exception as error:
            self.notice(printable(f"the model has no examples: {error or type(error).__name__}"))
        self._known = replace(known, model=model, decorate=None)

    def begin(self, bounds: Bounds, proving: bool = True, flags: str | None = None) -> None:
        """Start on other bounds, of which nothing is proved yet."""
        self._known = replace(self._known, bounds=bounds, history=(), proving=proving, flags=flags)
        self.report()

    def prove(self, bound: Cost) -> None:
        """Count a round, which has shown that no solution costs less."""
        self.rounds += 1
        known = self._known
        meets_model = known.model is not None and known.model.cost == bound
        if bound > known.bound or (meets_model and not known.history):
            self._known = replace(known, history=(*known.history, Milestone(self.rounds, bound)))

    def publish(
        self, model: Model, decorate: Callable[[Model], Model] | None = None, last: bool = False
    ) -> None:
        """Take the model as the best so far. The `last` one is left for the end of the run to keep."""
        self._known = replace(self._known, model=model, decorate=decorate)
        with self._keeping:
            if self._keep is not None and not last:
                self._keep(self.model or model)

    def refute(self) -> None:
        """Record that there is no solution within the bounds."""
        self._known = replace(self._known, unsolvable=True)

    def notice(self, text: str) -> None:
        """Tell the user now, and in the result."""
        self.notices.append(text)
        self.report(text)

    def report(self, notice: str | None = None) -> None:
        """Call the user's `progress`."""
        if self._progress is None:
            return
        known = self._known
        progress = Progress(
            round=self.rounds,
            complexity=known.bounds.complexity,
            bound=known.bound,
            constraints=self.size["constraints"],
            seconds=self.watch.elapsed(),
            notice=notice,
            best=known.model.cost if known.model else None,
        )
        self._progress(progress)

    def result(self) -> Result:
        """Return all that is known."""
        known, model = self._known, self.model
        without_model: Status = "unsolvable" if known.unsolvable else "unknown"
        return Result(
            status=model.status if model else without_model,
            model=model,
            bounds=model.bounds if model else known.bounds,
            lower_bound=model.lower_bound if model else known.bound,
            rounds=self.rounds,
            seconds=self.watch.elapsed(),
            stopped=self.stopped,
            notices=tuple(self.notices),
            explanation=None if model else self.symptoms,
            flags=known.flags,
            noise=self.noise,
            score=self.score if model else None,
            chosen_by_actor=self.chosen_by_actor,
            timings=dict(self.watch.phases),
            encoding=dict(self.size),
        )

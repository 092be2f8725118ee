"""Verifying a model on data that is read as the model's own was, and saying how much of a noisy log fits."""

from concurrent.futures import Executor
from dataclasses import replace

from gsl.evidence.preparation import gives_all_arguments, prepared, without_idle_steps
from gsl.noise.mending import is_partial, mended
from gsl.running.limits import Limits
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions, Model
from gsl.verifier.verdict import Verdict, verify


def checked(model: Model, data: Dataset, limits: Limits, executor: Executor | None) -> Verdict:
    """The verdict is on the data as it was read. Correcting misread atoms only adds to what it tells."""
    logs = model.logs
    # The parameters of a model from graphs are in no order that a log could know.
    options = LogOptions(
        signature=logs.signature if logs else None, ignore_arguments=logs is None or logs.ignore_arguments
    )
    data = prepared(data, options)
    complete = gives_all_arguments(data, options)

    def judged(some: Dataset) -> Verdict:
        some = without_idle_steps(some) if logs and logs.unchanged == "ignored" else some
        return verify(
            model.domain, model.bounds, some, limits, executor, logs is None, logs.null_moves if logs else ()
        )

    filled = is_partial(data)
    verdict = judged(mended(data, noisy=False, complete=complete).data if filled else data)
    if verdict.fitting < verdict.entries and (found := mended(data, noisy=True, complete=complete)).changed:
        fitting = judged(found.data).fitting
        if 2 * (fitting - verdict.fitting) >= verdict.entries - verdict.fitting:
            verdict = replace(verdict, noise=found.changed / found.readings, mended=fitting)
    return replace(verdict, filled=filled)

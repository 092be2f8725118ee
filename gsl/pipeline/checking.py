"""Verifying a model on data that is read as the model's own was, and saying how much of a noisy log fits."""

from concurrent.futures import Executor
from dataclasses import replace

from gsl.denoising.estimation import Denoised, denoised, is_partial
from gsl.evidence.preparation import gives_all_arguments, prepared, without_idle_steps
from gsl.pipeline.finish import Renaming
from gsl.running.limits import Limits
from gsl.values.graphs import Dataset
from gsl.values.models import LogOptions, Model
from gsl.verifier.entries import with_constants_named
from gsl.verifier.verdict import Verdict, verify


def checked(model: Model, data: Dataset, limits: Limits, executor: Executor | None) -> Verdict:
    """The verdict is on the data as it was read. Correcting atoms under the model only adds to that."""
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

    def decoded(noisy: bool) -> Denoised:
        schemas = Renaming.to_scenes(model.domain.predicates).schemas(model.domain.schemas)
        named = Dataset(with_constants_named(model.domain.constants, i) for i in data.instances)
        return denoised(named, noisy, complete, schemas)

    filled = is_partial(data)
    verdict = judged(Dataset(decoded(noisy=False).instances) if filled else data)
    if verdict.fitting < verdict.entries and (found := decoded(noisy=True)).misread:
        fitting = judged(Dataset(found.instances)).fitting
        if 2 * (fitting - verdict.fitting) >= verdict.entries - verdict.fitting:
            verdict = replace(verdict, noise=found.noise, mended=fitting)
    return replace(verdict, filled=filled)

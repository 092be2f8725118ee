"""Verifies a model on data that is read as the model's own was, and says how much of a noisy log fits."""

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
from gsl.views.memories import with_memories


def checked(model: Model, data: Dataset, limits: Limits, executor: Executor | None) -> Verdict:
    """Verify the model on the data as it was read, with any unknown atoms filled in.

    If correcting misread atoms mends at least half of the entries that do not fit, the verdict says so too.
    """
    options = _options_of(model)
    data = with_memories(prepared(data, options), model.memories)
    complete = gives_all_arguments(data, options)
    has_unknown_atoms = is_partial(data)
    filled = data
    if has_unknown_atoms:
        filled = Dataset(_denoised_under(model, data, complete, noisy=False).instances)
    verdict = replace(_verdict(model, filled, limits, executor), filled=has_unknown_atoms)
    misfits = verdict.entries - verdict.fitting
    if not misfits:
        return verdict
    corrected = _denoised_under(model, data, complete, noisy=True)
    if not corrected.misread:
        return verdict
    fitting = _verdict(model, Dataset(corrected.instances), limits, executor).fitting
    if 2 * (fitting - verdict.fitting) < misfits:
        return verdict
    return replace(verdict, noise=corrected.noise, mended=fitting)


def _options_of(model: Model) -> LogOptions:
    """Return the options with which the model's own logs were read."""
    if model.logs is None:
        # The parameters of a model from graphs are in no order that a log could know.
        return LogOptions(ignore_arguments=True)
    return LogOptions(signature=model.logs.signature, ignore_arguments=model.logs.ignore_arguments)


def _verdict(model: Model, data: Dataset, limits: Limits, executor: Executor | None) -> Verdict:
    """Verify the model, taking steps that change nothing as they were taken when it was learned."""
    logs = model.logs
    if logs and logs.unchanged == "ignored":
        data = without_idle_steps(data)
    null_moves = logs.null_moves if logs else ()
    return verify(model.domain, model.bounds, data, limits, executor, logs is None, null_moves)


def _denoised_under(model: Model, data: Dataset, complete: bool, noisy: bool) -> Denoised:
    """Decode the logs with the model's schemas, rather than with any that the logs suggest."""
    domain = model.domain
    schemas = Renaming.to_scenes(domain.predicates).schemas(domain.schemas)
    named = Dataset(with_constants_named(domain.constants, instance) for instance in data.instances)
    return denoised(named, noisy, complete, schemas)

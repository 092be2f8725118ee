"""Reading logs as the options of a run ask: with or without arguments, refusals and a signature's types."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gsl.evidence.conformance import check_arguments, check_vocabulary, in_spelling_of, with_functions_of
from gsl.evidence.object_types import with_types
from gsl.running.errors import excerpt, listing
from gsl.running.progress import announce
from gsl.values.graphs import Dataset
from gsl.values.logs import NO_OBJECT, Log
from gsl.values.models import LogOptions


def prepared(data: Dataset, options: LogOptions) -> Dataset:
    """The data that a model with these options is learned from, and checked on."""
    if options.ignore_arguments:
        data = with_logs(data, _names_only)
    check_arguments(data)
    if (signature := options.signature) is None:
        return data
    declared = {*signature.functions, *signature.predicates}
    if lacking := sorted(
        {name for i in data.instances for name in i.numbers if name.lower() not in declared}
    ):
        announce(f"left out the numbers that the signature lacks: {listing(map(excerpt, lacking))}")
    data = Dataset(with_functions_of(signature, in_spelling_of(signature, i)) for i in data.instances)
    for instance in data.instances:
        check_vocabulary(signature, instance)
    return Dataset(with_types(data, signature, by_name=options.ignore_arguments))


def gives_all_arguments(data: Dataset, options: LogOptions) -> bool:
    """Whether `prepared` data is all logs, with an object for each parameter that the signature has."""
    if (signature := options.signature) is None or options.ignore_arguments:
        return False
    for log in (instance.log for instance in data.instances):
        if log is None:
            return False
        wanted = np.array([len(signature.actions.get(label, ())) for label in log.labels])[log.label]
        if ((log.arguments != NO_OBJECT).sum(axis=1) != wanted).any():
            return False
    return True


def with_logs(data: Dataset, change: Callable[[Log], Log]) -> Dataset:
    """The data with each log changed. The instances keep their order."""
    return Dataset(i if i.log is None else replace(i, log=change(i.log)) for i in data.instances)


def without_idle_steps(data: Dataset) -> Dataset:
    """Leave out the steps that change nothing, but not the entries that say that they failed."""
    return with_logs(data, lambda log: log.where(log.failed | ~log.refused))


def _names_only(log: Log) -> Log:
    """That one action was refused does not show that all of its name would be, so such entries go."""
    return log.where(~log.refused | (log.arguments == NO_OBJECT).all(axis=1)).without_arguments()

"""Reading logs as the options of a run ask: with or without arguments, refusals and a signature's types."""

from dataclasses import dataclass, replace

from gsl.evidence.object_types import with_types
from gsl.running import defaults
from gsl.running.errors import check_type, unexpected
from gsl.values.graphs import Dataset, Instance
from gsl.values.signatures import Signature


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    signature: Signature | None = None
    ignore_arguments: bool = False
    unchanged: str = defaults.UNCHANGED
    noise: str = defaults.NOISE

    def __post_init__(self) -> None:
        check_type("ignore_arguments", self.ignore_arguments, bool, "True or False")
        if self.unchanged not in ("refused", "ignored"):
            raise unexpected('"refused" or "ignored" for unchanged', self.unchanged)
        if self.noise not in ("auto", "none"):
            raise unexpected('"auto" or "none" for noise', self.noise)


def prepared(data: Dataset, options: LogOptions) -> Dataset:
    """The data that a model with these options is learned from, and checked on."""
    if options.ignore_arguments:
        data = Dataset(replace(i, log=i.log.without_arguments()) if i.log else i for i in data.instances)
    return data if options.signature is None else Dataset(with_types(data, options.signature))


def without_idle_steps(data: Dataset) -> Dataset:
    """Leave out the steps that change nothing, but not the entries that say that they failed."""
    return Dataset(map(_without_idle_steps, data.instances))


def _without_idle_steps(instance: Instance) -> Instance:
    log = instance.log
    return instance if log is None else replace(instance, log=log.where(log.failed | ~log.refused))

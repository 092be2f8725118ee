"""Entries that are set aside, as the user is told of them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gsl.pool.valuation import evaluate
from gsl.running.limits import Limits
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Changes, Example, Outlier
from gsl.verifier import changes
from gsl.verifier.steps import failing_entries, outcomes
from gsl.verifier.verdict import abstractions

_DRAWN = 12


class Misfit(NamedTuple):
    instance: Instance
    entry: int
    reason: str


def unreproduced(domain: Domain, data: Dataset, limits: Limits) -> Iterator[Misfit]:
    """The entries that the domain gets wrong."""
    for seen in abstractions(domain, data, limits, rigid=False):
        if (log := seen.instance.log) is not None:
            refused = log.refused
            for entry in failing_entries(domain, seen, repeated=True).tolist():
                reason = (
                    "it changed nothing, though the model allows it"
                    if refused[entry]
                    else "the model has no such step"
                )
                yield Misfit(seen.instance, entry, reason)


def as_outliers(misfits: Sequence[Misfit], domain: Domain, limits: Limits) -> Iterator[Outlier]:
    """In order, and the first few with their scenes and with what the domain expected."""

    def place(misfit: Misfit) -> tuple[str, int]:
        assert misfit.instance.log is not None
        return misfit.instance.name, int(misfit.instance.log.number[misfit.entry])

    for count, misfit in enumerate(sorted(misfits, key=place)):
        details = _details(misfit, domain, limits) if count < _DRAWN else (None, None)
        yield Outlier(*place(misfit), None, misfit.reason, *details)


def _details(misfit: Misfit, domain: Domain, limits: Limits) -> tuple[Example, Changes | None]:
    instance, entry, log = misfit.instance, misfit.entry, misfit.instance.log
    assert log is not None
    label, names = log.labels[log.label[entry]], tuple(instance.objects[o] for o in log.given(entry))
    before, after = (instance.scene(int(ends[entry])) for ends in (log.source, log.target))
    alone = instance.only_entry(entry)
    (seen,), (valuation,) = (
        abstractions(domain, Dataset([alone]), limits, False),
        evaluate(domain.predicates, [alone], limits),
    )
    schemas, state = domain.schemas_of(label), valuation.true_atoms(0)
    options = (
        changes.of_action(schemas[a.schema], a.arguments, seen, state)
        for a, _ in outcomes(schemas, seen, 0, True)
    )
    shown = set(state ^ valuation.true_atoms(1))
    expected = max(filter(any, options), key=lambda c: len(shown & {*c.added, *c.removed}), default=None)
    return Example(label, names, before, after), expected

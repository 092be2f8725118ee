"""How much of the data each schema of a domain from logs accounts for."""

from collections.abc import Iterator

import numpy as np

from gsl.running.limits import Limits
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset
from gsl.verifier.actions import applicable
from gsl.verifier.steps import failing_entries
from gsl.verifier.verdict import abstractions


def steps_explained(domain: Domain, data: Dataset, limits: Limits, verified: bool) -> Iterator[int]:
    """By schema, its steps and transitions. In a `verified` domain a label's only schema has them all."""
    has_all = [verified and len(domain.schemas_of(schema.label)) == 1 for schema in domain.schemas]
    views = [] if all(has_all) else list(abstractions(domain, data, limits, rigid=False))
    for schema, alone in zip(domain.schemas, has_all, strict=True):
        count = 0
        for number, instance in enumerate(data.instances):
            if (log := instance.log) is None and alone:
                count += len(instance.transitions(schema.label).source)
            elif log is None:
                count += sum(
                    len(applicable(schema, b, True).states) for b in views[number].blocks(schema.label)
                )
            elif schema.label in log.labels:
                steps = (log.label == log.labels.index(schema.label)) & ~log.refused
                if not alone:
                    steps[failing_entries(Domain((), (), (schema,)), views[number], True, schema.label)] = (
                        False
                    )
                count += int(np.count_nonzero(steps))
        yield count

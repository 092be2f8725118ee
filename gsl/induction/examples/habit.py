"""How far the actor's choices count as evidence. What a player with a purpose never does may be possible."""

from collections.abc import Iterable

import numpy as np

from gsl.induction import settings
from gsl.induction.accounts import Candidate
from gsl.values.graphs import Dataset


def weight(data: Dataset) -> float:
    """It starts low, and rises with the share of entries that were refused or led back to an
    earlier scene.
    """
    logs = [instance.log for instance in data.instances if instance.log is not None]
    if len(logs) < len(data.instances):
        return 1.0
    new = 0
    for log in logs:
        run = np.cumsum(~log.continues) << 32
        new += len(np.setdiff1d(log.target + run, (log.source + run)[~log.continues]))
    aimless = (1 - new / max(1, sum(map(len, logs)))) / settings.AIMLESS_RETURNS
    return float(np.clip(aimless**2, settings.LEAST_WEIGHT, 1))


def fitted(candidates: Iterable[Candidate]) -> float:
    """Given schemas that were learned at full weight: 1 if the actor chose evenly among their actions.

    A habit that is sometimes broken shows as a count that chance would not give. One that is never broken
    looks like a rule.
    """
    deviances = np.concatenate([np.zeros(1), *(c.trial.deviances(c.condition) for c in candidates)])
    return float(min(1, 4 * (1 + np.log(len(deviances))) / max(1e-9, deviances.max())))

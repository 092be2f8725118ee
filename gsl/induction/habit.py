"""How far the actor's choices count as evidence. What a player with a purpose never does may be possible."""

import numpy as np

from gsl.induction import settings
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

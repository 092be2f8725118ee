"""The numbers of graphs, which the exact task does not see."""

import numpy as np

from gsl.bits import first_equal, transpose, words
from gsl.values.graphs import Dataset

NOT_IN_STRIPS = "which STRIPS does not have; give no bound, and no --language"


def changing(data: Dataset) -> list[str]:
    """The functions that differ between two states of some instance."""
    found = set()
    for instance in data.instances:
        for name, quantity in instance.numbers.items():
            values = quantity.values
            if not np.array_equal(values, np.broadcast_to(values[:, :1], values.shape), equal_nan=True):
                found.add(name)
    return sorted(found)


def are_needed(data: Dataset) -> bool:
    """Whether two states of some instance have the same atoms."""
    for instance in data.instances:
        count = len(instance.states)
        truth = [np.zeros((1, words(count)), np.uint64), *(r.bits for r in instance.relations.values())]
        if (first_equal(transpose(np.concatenate(truth), count)) != np.arange(count)).any():
            return True
    return False

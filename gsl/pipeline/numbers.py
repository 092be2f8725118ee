"""Tells whether the numbers of graphs matter, since the exact task does not see them."""

import numpy as np

from gsl.bits import first_equal, transpose, words
from gsl.values.graphs import Dataset

NOT_IN_STRIPS = "which STRIPS does not have; give no bound, and no --language"


def changing(data: Dataset) -> list[str]:
    """List the functions that differ between two states of some instance."""
    names = set()
    for instance in data.instances:
        for name, quantity in instance.numbers.items():
            as_in_first_state = np.broadcast_to(quantity.values[:, :1], quantity.values.shape)
            if not np.array_equal(quantity.values, as_in_first_state, equal_nan=True):
                names.add(name)
    return sorted(names)


def are_needed(data: Dataset) -> bool:
    """Tell whether two states of some instance have the same atoms, so that only numbers tell them apart."""
    for instance in data.instances:
        count = len(instance.states)
        never_true = np.zeros((1, words(count)), np.uint64)  # so that there is an atom in any case
        states_by_atom = np.concatenate([never_true, *(r.bits for r in instance.relations.values())])
        atoms_by_state = transpose(states_by_atom, count)
        if (first_equal(atoms_by_state) != np.arange(count)).any():
            return True
    return False

"""Squaring a table's marks for the ends of episodes with its ids of runs."""

import numpy as np

from gsl.bits import Bools
from gsl.formats.csv_logs.runs import Runs


def reconciled(runs: Runs, copies: Runs, marks: Bools, idle: Bools) -> tuple[Runs, Bools]:
    """Return the runs, and [rows] the marks near which a reset is still to be found.

    `runs` are as the ids and counters have them, and `copies` has the rows of each copy of the world.
    `idle` is the rows with no action.
    """
    last = runs.last
    if (runs.ids != copies.ids).any():
        # The ids end such a run. Its mark came early, or stayed on for the last rows.
        is_early = runs.preceding(last)
        if (is_early | last | runs.preceding(marks))[marks].all():
            marks = marks & last
    changes = runs.ids[copies.before] != runs.ids[copies.after]
    if (changes != last[copies.before]).any():  # runs are interleaved, so no row after a run follows from it
        return runs, marks
    # A loop that counts an episode at its mark puts the last scene, if there is one, into the next episode.
    stays_apart = last & ~(marks & ~idle & ~copies.preceding(idle))
    return copies.ended_after(np.asarray(stays_apart)), marks

"""Examples: a sample together with what it is evidence of. Logs and graphs are the two kinds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample
from gsl.induction.examples.vocabulary import Vocabulary
from gsl.induction.score.prices import Prices
from gsl.semantics.join import Bindings
from gsl.semantics.states import States


@dataclass(frozen=True, eq=False)
class Examples:
    """What the score and the search know of the data. It is of one of the two kinds below."""

    sample: Sample
    language: Language
    noisy: bool = False  # whether some examples are known to be wrong
    habit: float = 1.0  # the weight of the actor's choices as evidence for an unusual precondition
    whole: bool = False  # whether the actions are all that the world was given, so that it chose the rest
    repeated: bool = True  # whether two parameters may take the same object
    rough: bool = False  # whether mistakes are so many that only the outline of the effects is sought

    # Whether two ground actions with one result count twice, and one that changes nothing counts too.
    counts_each_action: ClassVar[bool] = False

    @property
    def states(self) -> States:
        """Return the states that the examples begin and end in."""
        return self.sample.states

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """Return which objects stand in which places."""
        return Vocabulary(self.sample, self.language)

    @cached_property
    def prices(self) -> Prices:
        """Return what each piece of a domain costs."""
        return Prices(self.sample, self.vocabulary)

    @property
    def tolerance(self) -> float:
        """Return the share of its steps that may contradict a rule."""
        return 2 * settings.MISTAKE_RATE if self.noisy else 0.0

    @property
    def strictness(self) -> float:
        """Return the surcharge on each mistake. An expanded state of a graph is to be fitted exactly."""
        return settings.CONTRADICTION if len(self.sample.expanded) and not self.noisy else 0.0

    def admits(self, rows: Bindings, columns: Sequence[int]) -> Bools:
        """Return [rows] whether a ground action may have the objects of these columns for arguments."""
        return np.ones(len(rows), np.bool_)

    def admitted(self, rows: Bindings, columns: Sequence[int]) -> Bindings:
        """Return the rows that `admits` accepts."""
        keep = self.admits(rows, columns)
        return rows if keep.all() else rows[keep]


@dataclass(frozen=True, eq=False)
class LogExamples(Examples):
    """Steps and refusals that an actor chose. An action that nobody tried may or may not be possible."""

    has_boxes: bool = False  # whether scenes are boxes, many of whose relations only come with the picture
    slips: bool = True  # whether a step may be taken for one that the log has wrong


@dataclass(frozen=True, eq=False)
class GraphExamples(Examples):
    """Expanded states for the exact task, whose ground actions must match the transitions one to one."""

    counts_each_action: ClassVar[bool] = True

    @property
    def strictness(self) -> float:
        """Return the surcharge on each mistake, which is lower where some states may be outliers."""
        return settings.OUTLIER if self.noisy else super().strictness

    def admits(self, rows: Bindings, columns: Sequence[int]) -> Bools:
        """Admit no constant for an argument and, unless arguments may repeat, no object twice."""
        objects = rows.objects[:, columns]
        found = ~self.vocabulary.is_constant[objects].any(axis=1)
        for column in range(0 if self.repeated else len(columns)):
            found &= (objects[:, :column] != objects[:, column, None]).all(axis=1)
        return np.asarray(found)

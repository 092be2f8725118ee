"""Learning the labels of a sample one by one, with slips, and within the time limit."""

from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.effects.slips import Slips
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.labels import LabelExamples, by_arguments
from gsl.induction.score.domains import slips_length
from gsl.induction.score.labels import LabelScore
from gsl.induction.search import LabelSearch
from gsl.running.clock import unless_late
from gsl.values.domains import Schema


class LabelLearner:
    """Learns labels one by one, and notes the slips that it finds and the labels that it cannot finish."""

    def __init__(self, examples: LogExamples) -> None:
        self._examples, self._finder = examples, Slips(examples)
        self.slips: dict[int, str] = {}
        self.unfinished: list[str] = []

    def learn(self, number: int, bound: float = np.inf) -> list[LabelScore]:
        """Learn one label. Bare steps get schemas only if those with arguments do not reproduce them."""
        found, schemas = list[LabelScore](), list[Schema]()
        for label in by_arguments(self._examples, number):
            found.append(self.learn_steps(label.beyond(schemas), bound))
            schemas += found[-1].schemas
        return found

    def learn_steps(self, label: LabelExamples, bound: float = np.inf) -> LabelScore:
        """Search while there is time. After that take the best so far, or a draft, or no schema at all."""
        search = LabelSearch(label)
        found = unless_late(partial(self._with_slips, search, bound), settings.SEARCH_TIME)
        if found is None:
            self.unfinished.append(label.name)
        return found or search.best or unless_late(search.draft, settings.DRAFT_TIME) or search.nothing()

    def _with_slips(self, search: LabelSearch, bound: float) -> LabelScore:
        """Take some steps for slips, if the score is then lower."""
        slips = self._finder.among(search.steps) if self._examples.slips else {}
        if not slips:
            return search.run(bound)
        without = LabelSearch(search.label.without(np.array([*slips]))).run(bound)
        total = without.total + slips_length(search.label, slips)
        found = search.run(min(bound, total))
        if found.total <= total:
            return found
        self.slips |= slips
        return without

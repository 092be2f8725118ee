"""What the learner is told beside the data."""

from collections.abc import Sequence
from dataclasses import dataclass

from gsl.induction.examples.canonical import canonical
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Positions, take
from gsl.induction.local_rules.proposer import Proposal
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset


@dataclass(frozen=True, kw_only=True)
class Options:
    """The hypothesis language, and what is known of the logs. `LogExamples` explains most of the fields."""

    language: Language
    habit: float | None = None  # None to estimate it from the logs
    noisy: bool = False
    rough: bool = False
    whole: bool = False
    slips: bool = True
    keep: frozenset[str] = frozenset()  # the predicates and functions that may not be left out
    known: Sequence[Schema] | None = None  # schemas to take as they are, with no search
    proposed: Proposal | None = None  # from local rules, which leave only chance to the search
    seed: int = 0

    def examples(self, data: Dataset, positions: Positions) -> LogExamples:
        """Return the entries at these positions as examples, in an order that no name influences."""
        return LogExamples(
            canonical(take(data, positions, self.language.constants)),
            self.language,
            noisy=self.noisy,
            habit=1.0 if self.habit is None else self.habit,
            whole=self.whole,
            rough=self.rough,
            has_boxes=any(instance.boxes for instance in data.instances),
            slips=self.slips,
        )

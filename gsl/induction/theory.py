"""A theory: a hypothesis together with the examples that it was learned from."""

from dataclasses import dataclass
from functools import cached_property

from gsl.induction.examples.kinds import LogExamples
from gsl.induction.preconditions.support import Use, uses_of
from gsl.induction.score.domains import Hypothesis, as_seen, overhead, score_labels
from gsl.induction.score.labels import LabelScore
from gsl.values.domains import Predicate
from gsl.values.scores import Terms


@dataclass(frozen=True, eq=False)
class Theory:
    """It remembers the parts of its score, since they also say what it gets wrong."""

    hypothesis: Hypothesis
    examples: LogExamples
    invented: tuple[Predicate, ...] = ()  # the predicates that the examples have beside those of the scenes
    unfinished: tuple[str, ...] = ()  # the labels whose search the time limit cut short

    @cached_property
    def seen(self) -> LogExamples:
        """Return the examples without what the hypothesis leaves out."""
        return as_seen(self.hypothesis, self.examples)

    @cached_property
    def scores(self) -> list[LabelScore]:
        """Return the score of each label."""
        return list(score_labels(self.hypothesis, self.seen))

    @cached_property
    def terms(self) -> Terms:
        """Return what `score` does."""
        return sum((s.terms for s in self.scores), overhead(self.hypothesis, self.examples, self.seen))

    @cached_property
    def uses(self) -> list[Use]:
        """Return each schema with its steps."""
        return [use for scored in self.scores for use in uses_of(scored, self.hypothesis.borrowed)]

    @property
    def is_plain(self) -> bool:
        """Say whether no label has several schemas, or a mistake."""
        return all(len(scored.schemas) <= 1 and not scored.wrong for scored in self.scores)

    @property
    def null_moves(self) -> tuple[str, ...]:
        """Return the labels whose entries with no change are taken for moves to the same place."""
        return tuple(dict.fromkeys(scored.label.name for scored in self.scores if scored.null_moves))

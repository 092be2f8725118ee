"""The first half of the search: effects and positive preconditions, without denials, choices or refusals."""

import numpy as np

from gsl.induction.accounts import Scorer
from gsl.induction.examples.language import Language
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.score.contrasts import spread
from gsl.induction.search import best_effects
from gsl.values.domains import Schema

_STEPS_READ = 400


def outline(language: Language, label: str, given: int) -> list[Schema]:
    """The schemas of the label's steps that give so many arguments."""
    sample, number = language.sample, language.sample.labels.index(label)
    steps = np.flatnonzero((sample.label == number) & sample.is_step & (sample.arity == given))
    steps = steps[spread(len(steps), _STEPS_READ)]
    groups = best_effects(Scorer(language, number, steps, steps[:0], given)) if len(steps) else ()
    return [Schema.of(label, g.steps.width, most_specific(language, g.steps), g.effects) for g in groups]

"""Quick signs that a sample has changes which no rule makes, for a fraction of the cost of a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.accounts import Scorer
from gsl.induction.effects import rules, shapes
from gsl.induction.effects.lifting import residue, with_arguments
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample
from gsl.induction.learner import Theory
from gsl.semantics.join import holds
from gsl.semantics.tables import numbered

_STEPS_READ, _LEAST_STEPS = 100, 5
_KINDS_READ = 2
_FEW_SHAPES = 3
_RARE = 6  # steps. More misreadings than that cost more than the rule which they would save.


def irregularity(language: Language) -> float:
    """For each unusual step, how many changes are left after a quick search for conditional effects.

    It is 0 if few steps are unusual, or those have few shapes. One label, and its commonest kinds of change,
    stand for all.
    """
    sample = language.sample
    counts = [np.bincount(delta.owner, minlength=len(sample)) for delta in sample.kinds.values()]
    _, profile = numbered(np.column_stack([sample.label, *counts]))
    odd = _unusual(sample, profile)
    if sample.count[odd].sum() <= settings.MISTAKE_RATE * sample.count[sample.is_step].sum():
        return 0.0
    entries = np.flatnonzero(odd & (sample.label == np.bincount(sample.label[odd]).argmax()))[:_STEPS_READ]
    if len(entries) < _LEAST_STEPS:
        return 0.0
    language = Language(sample, replace(language.bias, noisy=True))
    label, given = int(sample.label[entries[0]]), int(sample.arity[entries].min())
    if len(np.unique(profile[entries])) <= _FEW_SHAPES:  # the changes of noisy steps are too many to match
        groups = shapes.by_shape(
            language, with_arguments(sample, entries, given), sample.changes_of(entries), True
        )
        if (
            sum(len(group.entries) for group in groups[:_FEW_SHAPES])
            == len(entries)
            > _FEW_SHAPES * len(groups)
        ):
            return 0.0
    steps, plain = Scorer(language, label, entries, entries[:0], given).plain_effects(entries)
    left = [item for item in residue(sample, [plain], steps).items() if item[0].positive is not None]
    largest = sorted(left, key=lambda item: -len(item[1]))[:_KINDS_READ]
    return sum(rules.changes_left(language, steps, kind, delta) for kind, delta in largest) / len(entries)


def _unusual(sample: Sample, profile: Ints) -> Bools:
    """[entries]: the steps whose numbers of changes of each kind are not their label's commonest."""
    odd = sample.is_step.copy()
    for label in range(len(sample.labels)):
        own = sample.is_step & (sample.label == label)
        odd[own] = profile[own] != np.bincount(profile[own], sample.count[own], 1).argmax()
    return odd


def is_beyond_doubt(theory: Theory) -> bool:
    """Whether it has no mistake, no chance, and no rule so rare that it may only describe misreadings."""
    return (
        all(part.account.is_exact and not part.slips for part in theory.parts)
        and not any(schema.has_chance for schema in theory.schemas)
        and all(uses > _RARE for uses in _uses(theory))
    )


def _uses(theory: Theory) -> Iterator[int]:
    """The number of steps of each schema that shares its label, and of each conditional effect."""
    for part in theory.parts:
        sample, groups = part.scorer.language.sample, [c.group for c in part.account.candidates]
        for group in groups:
            rows = group.first_rows
            count = sample.count[rows.origin]
            if len(groups) > 1:
                yield int(count.sum())
            for effect in group.effects:
                if effect.condition.terms or effect.condition.literals:
                    yield int(count[holds(sample.states, effect.condition, rows)].sum())

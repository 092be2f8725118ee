"""Quick signs that a sample has changes which no rule makes, for a fraction of the cost of a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsl.induction import settings
from gsl.induction.effects.lifting import residue
from gsl.induction.effects.proposers import Steps
from gsl.induction.effects.rules import Coverer
from gsl.induction.effects.shapes import by_shape
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import LabelExamples
from gsl.induction.theory import Theory
from gsl.semantics.join import holds
from gsl.values.conditions import ALWAYS

_STEPS_READ, _LEAST_STEPS = 100, 5
_KINDS_READ = 2
_FEW_SHAPES = 3
_RARE = 6  # steps. More misreadings than that cost more than the rule which they would save.


def irregularity(examples: Examples) -> float:
    """Return how many changes a quick search for conditional effects leaves in each unusual step.

    A step is unusual if its numbers of changes are not its label's commonest. The result is 0 if few steps
    are, or if those have few shapes. One label, and its commonest kinds of change, stand for all.
    """
    sample, profiles = examples.sample, examples.sample.profiles()
    steps = np.bincount(profiles, sample.count * sample.is_step)
    commonest = [
        np.bincount(profiles, steps[profiles] * (sample.label == n)).argmax() for n in np.unique(sample.label)
    ]
    is_unusual = sample.is_step & ~np.isin(profiles, commonest)
    number = int(np.bincount(sample.label, is_unusual).argmax())
    entries = np.flatnonzero(is_unusual & (sample.label == number))[:_STEPS_READ]
    if sample.total(is_unusual) <= settings.MISTAKE_RATE * steps.sum() or len(entries) < _LEAST_STEPS:
        return 0.0
    examples, given = replace(examples, noisy=True), int(sample.arity[entries].min())
    if len(np.unique(profiles[entries])) <= _FEW_SHAPES:  # the changes of noisy steps are too many to match
        groups = by_shape(
            examples, sample.with_arguments(entries, given), sample.changes_of(entries), closed=True
        )
        if (
            sum(len(group.entries) for group in groups[:_FEW_SHAPES])
            == len(entries)
            > _FEW_SHAPES * len(groups)
        ):
            return 0.0
    rows, plain = Steps(LabelExamples(examples, number, entries, entries[:0], given), entries).plain
    left = {
        kind: delta for kind, delta in residue(sample, [plain], rows).items() if kind.positive is not None
    }
    largest = sorted(left, key=lambda kind: -len(left[kind]))[:_KINDS_READ]
    return sum(Coverer(examples, rows, k, left[k]).cover(thorough=False).mistakes for k in largest) / len(
        entries
    )


def is_beyond_doubt(theory: Theory) -> bool:
    """Say whether it has no mistake, no chance, and no rule so rare that it may only describe misreadings."""
    has_chance = any(schema.has_chance for schema in theory.hypothesis.schemas)
    has_mistakes = theory.hypothesis.slips or any(
        scored.wrong or len(scored.allowed) for scored in theory.scores
    )
    return not has_chance and not has_mistakes and all(steps > _RARE for steps in _steps_of_rules(theory))


def _steps_of_rules(theory: Theory) -> Iterator[float]:
    """Yield the number of steps of each schema that shares its label, and of each conditional effect."""
    sample = theory.seen.sample
    for scored in theory.scores:
        for group in (clause.group for clause in scored.clauses):
            if len(scored.clauses) > 1:
                yield sample.total(group.entries)
            for effect in (effect for effect in group.effects if effect.condition != ALWAYS):
                yield sample.total(group.entries[holds(sample.states, effect.condition, group.first_rows)])

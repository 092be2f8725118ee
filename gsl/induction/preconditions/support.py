"""What the logs say for each precondition of finished schemas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Ints
from gsl.induction.accounts import Scorer
from gsl.induction.effects.lifting import Group
from gsl.induction.preconditions.conjuncts import without
from gsl.induction.score.situations import Trial
from gsl.semantics.join import Bindings
from gsl.semantics.steps import witnesses
from gsl.values.conditions import Condition
from gsl.values.domains import Schema
from gsl.values.models import Evidence


@dataclass(frozen=True, eq=False)
class Use:
    """The steps of a schema in the sample, and what they say for it."""

    schema: Schema
    steps: Bindings  # `origin` is the entry
    scorer: Scorer
    trial: Trial

    def proofs(self) -> dict[Condition, bool]:
        """A conjunct is proved if a counterexample needs it once those before it that could go have gone."""
        scorer, kept = self.scorer, self.schema.precondition
        parts = (
            *Condition(self.schema.preconditions).conjuncts(),
            *self.schema.further_precondition.conjuncts(),
        )
        found = {
            p: False
            for p in parts
            if not (len(p.literals) == 1 and p.literals[0].predicate in scorer.language.marks)
        }
        if len(scorer.refusals) or len(scorer.language.sample.expanded):
            wrong = self.trial.wrong(kept).weight.sum()
            for part in sorted(found, key=lambda p: (all(x.positive for x in p.literals), len(p.terms))):
                found[part] = bool(self.trial.wrong(without(kept, part)).weight.sum() > wrong)
                kept = kept if found[part] else without(kept, part)
        return found

    def evidence(self) -> Iterator[Evidence]:
        scorer, language, whole = self.scorer, self.scorer.language, self.schema.precondition
        # Where play may have a purpose, choices say little of what is kept whatever it gains.
        is_mute = not len(scorer.refusals) and not len(language.sample.expanded) and language.bias.habit < 1
        for part, is_proved in self.proofs().items() if len(self.steps) else ():
            if is_mute and _is_kept_for_free(part, self.schema, scorer.given):
                yield Evidence(part, "unrefuted")
                continue
            base, looser = self.trial.contrast(whole).loss, self.trial.contrast(without(whole, part)).loss
            gain = float(language.bias.habit * (looser.choice - base.choice))
            weight = round(max(0.0, gain + float(looser.mistakes - base.mistakes)), 1)
            is_supported = gain > language.unit(self.schema.arity)
            yield Evidence(
                part, "proved" if is_proved else "supported" if is_supported else "unrefuted", weight
            )


def uses(scorer: Scorer, schemas: Sequence[Schema], tolerated: Ints) -> Iterator[Use]:
    """A step belongs to the first schema that reproduces it. `tolerated` refusals prove nothing."""
    sample, left = scorer.language.sample, scorer.steps
    refusals = np.setdiff1d(scorer.refusals, tolerated)
    for schema in schemas:
        given = Bindings.of(sample.source[left], sample.given[left, : scorer.given])
        rows = witnesses(sample.states, schema, given, sample.target[left], sample.changes.sizes[left])
        rows = replace(rows, origin=left[rows.origin])
        left = np.setdiff1d(left, rows.origin)
        group = Group(rows, scorer.given, schema.all_effects)
        yield Use(
            schema, rows, scorer, scorer.trial(group, np.setdiff1d(scorer.steps, rows.origin), refusals)
        )


def _is_kept_for_free(part: Condition, schema: Schema, given: int) -> bool:
    """Whether it is a positive literal on arguments and on objects that effects are about."""
    visible = {*range(given)}.union(*(effect.terms for effect in schema.all_effects))
    return (
        len(part.literals) == 1 and part.literals[0].positive and not part.variables and part.free <= visible
    )

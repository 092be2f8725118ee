"""What the logs say for each precondition of finished schemas."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gsl.induction.examples.labels import Group, LabelExamples
from gsl.induction.score.evaluation import Evaluator
from gsl.induction.score.labels import LabelScore, covered_steps
from gsl.semantics.join import Bindings
from gsl.values.conditions import Condition
from gsl.values.conjuncts import without
from gsl.values.domains import Schema
from gsl.values.models import Evidence


@dataclass(frozen=True, eq=False)
class Use:
    """A schema with its steps in the sample."""

    schema: Schema
    steps: Bindings  # `origin` is the entry
    label: LabelExamples  # less the refusals that the label's schemas allow anyway, which prove nothing
    evaluator: Evaluator

    def proofs(self) -> dict[Condition, bool]:
        """Say of each conjunct whether the schema, without just that one, would allow something wrong."""
        schema, types = self.schema, self.label.examples.vocabulary.type_predicates
        literals = Condition(tuple(x for x in schema.preconditions if x.predicate not in types))
        conjuncts = [*literals.conjuncts(), *schema.further_precondition.conjuncts()]
        if not self.evaluator.prices.has_refusals:
            return dict.fromkeys(conjuncts, False)
        wrong = self._wrong(schema.precondition)
        return {
            conjunct: self._wrong(without(schema.precondition, conjunct)) > wrong for conjunct in conjuncts
        }

    def _wrong(self, condition: Condition) -> float:
        """Count the refusals that the condition allows, and the transitions that it adds to a graph."""
        found = self.evaluator.counterexamples(condition)
        return float(found.weight[(found.query < 0) | np.isin(found.query, self.label.refusals)].sum())

    def evidence(self) -> Iterator[Evidence]:
        """Grade each conjunct, and say by how much the logs would be longer without it."""
        examples, whole, prices = self.label.examples, self.schema.precondition, self.evaluator.prices
        # Where play may have a purpose, choices say little of what is kept whatever it gains.
        is_mute = not prices.has_refusals and examples.habit < 1
        visible = {*range(self.label.given)}.union(*(effect.terms for effect in self.schema.all_effects))
        for conjunct, is_proved in self.proofs().items():
            if is_mute and conjunct.free <= visible and conjunct == prices.free(conjunct):
                yield Evidence(conjunct, "unrefuted")
                continue
            tight, loose = (self.evaluator.coverage(c).loss for c in (whole, without(whole, conjunct)))
            is_supported = examples.habit * (loose.choice - tight.choice) > prices.unit
            weight = max(0.0, float(loose.weighted(examples.habit) - tight.weighted(examples.habit)))
            grade = "proved" if is_proved else "supported" if is_supported else "unrefuted"
            yield Evidence(conjunct, grade, round(weight, 1))  # type: ignore[arg-type]


def uses_of(scored: LabelScore, borrowed: Collection[Schema] = ()) -> Iterator[Use]:
    """Yield each schema that is the first to reproduce some step, or that another label's steps call for."""
    allowed = np.concatenate([scored.allowed, *(clause.outcomes[1] for clause in scored.clauses)])
    label = replace(scored.label, refusals=np.setdiff1d(scored.label.refusals, allowed))
    for schema, rows in covered_steps(label, scored.schemas):
        group, siblings = Group(rows, label.given, schema.all_effects), np.setdiff1d(label.steps, rows.origin)
        if len(rows) or schema in borrowed:
            yield Use(schema, rows, label, Evaluator(label, group, siblings))

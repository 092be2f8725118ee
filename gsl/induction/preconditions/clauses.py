"""The best precondition for a group of steps."""

from dataclasses import replace

from gsl.bits import Ints
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.labels import Group, LabelExamples
from gsl.induction.preconditions.bottom import most_specific, with_free_conjuncts
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.evaluation import Evaluator
from gsl.induction.score.labels import Clause
from gsl.semantics.join import holds
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal
from gsl.values.conjuncts import without


def bottom_clause(label: LabelExamples, group: Group, siblings: Ints) -> Clause:
    """Return the group with all the preconditions that are free. `siblings` are other schemas' steps."""
    positive = most_specific(label.examples, group.steps)
    if label.examples.noisy:
        group = _without_idle_deletes(label, _meeting(label, group, positive))
    evaluator = Evaluator(label, group, siblings)
    free = with_free_conjuncts(evaluator.prices, evaluator.group.steps, _typed(label, positive))
    return Clause(evaluator.group, free, evaluator)


def best_clause(label: LabelExamples, group: Group, siblings: Ints) -> Clause:
    """Return the group with the free preconditions, and with the further ones that pay."""
    examples, bottom = label.examples, bottom_clause(label, group, siblings)
    slack = int(examples.tolerance * label.sample.total(bottom.group.entries))
    condition = Specialiser.of(bottom.evaluator, bottom.condition, slack).run()
    clause = Clause(_meeting(label, bottom.group, condition), condition, bottom.evaluator)
    return _without_scenery(clause) if isinstance(examples, LogExamples) and examples.has_boxes else clause


def _meeting(label: LabelExamples, group: Group, condition: Condition) -> Group:
    """Return the rows that meet the condition. A symmetric row may not, nor a step of a noisy log."""
    return replace(group, steps=group.steps[holds(label.sample.states, condition, group.steps)])


def _without_idle_deletes(label: LabelExamples, group: Group) -> Group:
    """Drop the deletes that no step needs any more, once those that only a misreading showed are mistakes."""

    def is_needed(literal: Literal) -> bool:
        is_true = holds(label.sample.states, Condition((literal.negated(),)), group.steps)
        return literal.positive or bool(is_true.any())

    effects = (
        replace(e, literals=tuple(filter(is_needed, e.literals))) if e.condition == ALWAYS else e
        for e in group.effects
    )
    return replace(group, effects=tuple(effects))


def _typed(label: LabelExamples, condition: Condition) -> Condition:
    """Give each argument the type that the signature declares, even if the steps show only a subtype."""
    signature, types = label.examples.language.signature, label.examples.vocabulary.type_predicates
    if signature is None:
        return condition
    literals = [
        x for x in condition.literals if x.predicate not in types or x.args[0] not in range(label.given)
    ]
    for position, parameter in enumerate(signature.actions[label.name][: label.given]):
        if len(parameter.types) == 1 and signature.type_predicate(parameter.types[0]) in types:
            literals.append(Literal(signature.type_predicate(parameter.types[0]), (position,)))
    return replace(condition, literals=tuple(literals))


def _without_scenery(clause: Clause) -> Clause:
    """Drop the relations that only come with the picture: they rule nothing out, and are not deleted."""
    dynamic, loss = clause.evaluator.examples.sample.dynamic, clause.coverage.loss
    deleted = {x.negated() for effect in clause.group.effects for x in effect.literals}
    relations = [
        x for x in clause.condition.literals if x.positive and len(x.args) > 1 and x.predicate != EQUALS
    ]
    for literal in sorted(relations, key=lambda x: x.predicate in dynamic):
        if literal not in deleted and set(literal.args).isdisjoint(clause.condition.variables):
            looser = replace(clause, condition=without(clause.condition, Condition((literal,))))
            if (looser.coverage.loss.choice, looser.coverage.loss.mistakes) == (loss.choice, loss.mistakes):
                clause = looser
    return clause

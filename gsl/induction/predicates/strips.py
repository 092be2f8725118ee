"""Writing a theory in STRIPS, with invented predicates in place of its denials."""

from dataclasses import replace

from gsl.induction.labels import LabelLearner
from gsl.induction.predicates.invention import invent
from gsl.induction.theory import Theory


def in_strips(theory: Theory, complexity: int, insist: bool) -> Theory:
    """Return the theory with invented predicates, if that makes all of it STRIPS.

    If it is to `insist`, the labels that still go beyond STRIPS are learned again without denials.
    """
    schemas, examples = list(theory.hypothesis.schemas), theory.examples
    if all(schema.is_strips for schema in schemas) or (
        not insist and any(s.further_effects for s in schemas)
    ):
        return theory
    uses = theory.uses
    schemas, invented = invent(
        theory.seen, [use.schema for use in uses], [use.steps for use in uses], complexity
    )
    beyond = {schema.label for schema in schemas if not schema.is_strips}
    if beyond and not insist:
        return theory
    sample = examples.sample.with_relations(
        {predicate.name: extension for predicate, extension in invented.items()}
    )
    examples = replace(examples, sample=sample, language=replace(examples.language, denials=False))
    learner = LabelLearner(replace(theory, examples=examples).seen)
    schemas = [schema for schema in schemas if schema.label not in beyond]
    for number in (number for number, label in enumerate(sample.labels) if label in beyond):
        schemas += (schema for scored in learner.learn(number) for schema in scored.schemas)
    schemas.sort(key=lambda schema: sample.labels.index(schema.label))
    slips = {**theory.hypothesis.slips, **learner.slips}
    hypothesis = replace(theory.hypothesis, schemas=tuple(schemas), slips=slips)
    return Theory(hypothesis, examples, tuple(invented), (*theory.unfinished, *learner.unfinished))

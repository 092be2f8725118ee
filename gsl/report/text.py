"""Models and results as plain text."""

import textwrap
from collections.abc import Iterator

from gsl.learning.results import Explanation, Result
from gsl.naming.phrases import heading, literal_text, meaning
from gsl.running.errors import counted
from gsl.values.atoms import quote
from gsl.values.domains import Constant, Literal, Schema
from gsl.values.models import Model
from gsl.verifier.verdict import Verdict

COST_LEVELS = ("actions", "dynamic predicates", "static predicates", "effects", "preconditions")
_MOST_LINES = 12


def action_heading(schema: Schema) -> str:
    return literal_text(Literal(schema.label, tuple(range(schema.arity))))


def constant_meaning(constant: Constant) -> str:
    if constant.predicate is None:
        return "the object of this name"
    return f"the one object marked {quote(constant.predicate)}"


def model_text(model: Model) -> str:
    return "\n".join(_model_lines(model))


def _model_lines(model: Model) -> Iterator[str]:
    domain = model.domain
    yield "Predicates"
    width = max((len(heading(predicate)) for predicate in domain.predicates), default=0)
    for predicate in domain.predicates:
        notes = ["static"] if predicate.static else []
        notes += [str(predicate.grounding)] if predicate.grounding and predicate.grounding.constructor else []
        yield f"  {heading(predicate):<{width}}  {meaning(predicate)}" + (
            f"  ({'; '.join(notes)})" if notes else ""
        )
    if domain.constants:
        yield "\nConstants"
        yield from (
            f"  {quote(constant.name)}: {constant_meaning(constant)}" for constant in domain.constants
        )
    yield "\nActions"
    for schema in domain.schemas:
        yield f"  {action_heading(schema)}"
        yield f"    if    {', '.join(map(literal_text, schema.preconditions)) or 'always'}"
        yield f"    then  {', '.join(map(literal_text, schema.effects))}"
    yield f"\n{model.status}: cost {model.cost} ({', '.join(COST_LEVELS)})"
    if model.status != "optimal":
        yield f"  no domain costs less than {model.lower_bound}"
    yield f"  within {model.bounds}"


def result_text(result: Result) -> str:
    if result.model is not None:
        text = model_text(result.model)
    elif result.status == "unsolvable":
        text = f"unsolvable: there is no solution within {result.bounds}"
    else:
        text = f"unknown: no domain has verified yet\n  none costs less than {result.lower_bound}"
        text += f" within {result.bounds}"
    text += f"\n  {counted(result.rounds, 'round')}, {result.seconds:.2f} s"
    return "\n".join([text, *_explanation_lines(result.explanation)]) if result.explanation else text


def _explanation_lines(explanation: Explanation) -> Iterator[str]:
    sections = {
        "Why": [finding.text for finding in explanation.findings],
        "No domain meets all of these": [finding.text for finding in explanation.conflict],
        "What to try": list(explanation.advice),
    }
    for title, lines in sections.items():
        if lines:
            yield f"\n{title}"
            yield from _some(lines)


def verdict_text(verdict: Verdict) -> str:
    sizes = [counted(verdict.instances, "instance"), counted(verdict.states, "state")]
    sizes.append(counted(verdict.transitions, "transition"))
    head = f"{'verified' if verdict else 'failed'} on {', '.join(sizes)}"
    return "\n".join([head, *_some(list(map(str, verdict.failures)))])


def _some(lines: list[str]) -> Iterator[str]:
    yield from (textwrap.indent(line, "  ") for line in lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"  and {len(lines) - _MOST_LINES:,} more; --json lists them all"

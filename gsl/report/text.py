"""Models and results as plain text."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from gsl.naming.phrases import heading, literal_text, meaning
from gsl.pipeline.results import Result
from gsl.planning.plans import Plan
from gsl.running.errors import counted, printable
from gsl.values.atoms import quote
from gsl.values.conditions import Literal
from gsl.values.domains import Constant, Predicate, Schema
from gsl.values.explanations import Explanation
from gsl.values.models import FromLogs, Model, Outlier, Support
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
    width = max((len(heading(predicate)) for predicate in shown_predicates(model)), default=0)
    for predicate in shown_predicates(model):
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
    for schema, support in zip(domain.schemas, supports(model), strict=True):
        guesses = support.guesses if support else ()
        known = [literal for literal in schema.preconditions if literal not in guesses]
        yield f"  {action_heading(schema)}" + (f"  seen {counted(support.steps, 'time')}" if support else "")
        if known or not guesses:
            yield f"    if    {', '.join(map(literal_text, known)) or 'always'}"
        if guesses:
            yield f"    guess {', '.join(map(literal_text, guesses))}"
        yield f"    then  {', '.join(map(literal_text, schema.effects))}"
    if model.logs is not None and model.logs.unseen:
        yield f"\nNever seen\n  {', '.join(map(quote, model.logs.unseen))}"
    if model.outliers:
        yield "\nSet aside"
        yield from _some(list(map(outlier_text, model.outliers)))
    if model.logs is not None:
        yield f"\n{model.status}: {log_status(model.logs)}"
        yield from (f"  warning: {printable(warning)}" for warning in model.logs.warnings)
        return
    yield f"\n{model.status}: cost {model.cost} ({', '.join(COST_LEVELS)})"
    if model.status != "optimal":
        yield f"  no domain costs less than {model.lower_bound}"
    yield f"  within {model.bounds}"


def shown_predicates(model: Model) -> list[Predicate]:
    """All but those that mark a signature's types."""
    marks = model.logs.signature.marks if model.logs and model.logs.signature else {}
    return [predicate for predicate in model.domain.predicates if predicate.name not in marks]


def supports(model: Model) -> Sequence[Support | None]:
    """By schema."""
    return model.logs.support if model.logs else [None] * len(model.domain.schemas)


def outlier_text(outlier: Outlier) -> str:
    """Which step or state was set aside, and why."""
    place = f"state {quote(str(outlier.state))}" if outlier.step is None else f"step {outlier.step}"
    return printable(f"{outlier.instance}, {place}" + (f": {outlier.reason}" if outlier.reason else ""))


def log_status(logs: FromLogs) -> str:
    """What a model from logs rests on."""
    text = f"the likely domain, from {counted(sum(s.steps for s in logs.support), 'step')}"
    text += f", in which about {_percent(logs.noise)} of the readings are wrong" if logs.noise else ""
    return text + "; a guess held before each step, but no refusal shows that it is needed"


def plan_text(plan: Plan) -> str:
    """The steps, or why there are none."""
    if not plan:
        return f"{plan.status}: {plan.reason}"
    lines = [f"{n + 1:>4}. {step}{'  (guess)' * (n in plan.guessed)}" for n, step in enumerate(plan.steps)]
    guesses = f"; the safe domain does not allow {len(plan.guessed)} of them" if plan.guessed else ""
    return "\n".join(
        [*lines, f"solved: {counted(len(lines), 'step')}{', the fewest' * plan.optimal}{guesses}"]
    )


def result_text(result: Result) -> str:
    if result.model is not None:
        text = model_text(result.model)
    elif result.status == "unsolvable":
        text = f"unsolvable: there is no solution within {result.bounds}"
    else:
        text = f"unknown: no domain has verified yet\n  none costs less than {result.lower_bound}"
        text += f" within {result.bounds}"
    if result.flags:
        text += f"\n  to repeat: {result.flags}"
    rounds = "" if result.model and result.model.logs else f"{counted(result.rounds, 'round')}, "
    text += f"\n  {rounds}{result.seconds:.2f} s"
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
    if verdict.fitting < verdict.entries:
        share = f"{verdict.fitting:,} of {verdict.entries:,} steps and refusals fit"
        head += f"\n  {share} ({math.floor(1000 * verdict.fitting / verdict.entries) / 10}%)"
    if verdict.filled:
        head += "\n  unknown atoms were given their likeliest values, which is a guess"
    if verdict.noise:
        wrong = f"about {_percent(verdict.noise)} of the readings seem wrong"
        head += f"\n  {wrong}; once mended, {verdict.mended:,} fit"
    return "\n".join([head, *_some(list(map(str, verdict.failures)))])


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else f"{100 * share:.1g}%"


def _some(lines: list[str]) -> Iterator[str]:
    yield from (textwrap.indent(line, "  ") for line in lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"  and {len(lines) - _MOST_LINES:,} more; --json lists them all"

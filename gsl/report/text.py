"""Models and results as plain text."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from gsl.naming.memories import sentence
from gsl.naming.phrases import heading, literal_text, meaning
from gsl.pipeline.results import Result
from gsl.report.account import Action, Consequence, actions_of, doubts, explained, grades_in, percent
from gsl.running.errors import counted, listing, printable
from gsl.values.atoms import quote
from gsl.values.conditions import Literal
from gsl.values.domains import Constant, Predicate
from gsl.values.experiments import SURPRISES, Discovery, Experiments
from gsl.values.explanations import Explanation
from gsl.values.models import FromLogs, Model, Outlier
from gsl.views.meanings import meanings, readings

if TYPE_CHECKING:
    from gsl.planning.plans import Plan
    from gsl.verifier.verdict import Verdict

COST_LEVELS = ("actions", "dynamic predicates", "static predicates", "effects", "preconditions")
_MOST_LINES = 12


def constant_meaning(constant: Constant) -> str:
    if constant.predicate is None:
        return "the object of this name"
    return f"the one object marked {quote(constant.predicate)}"


def model_text(model: Model) -> str:
    return "\n".join(_model_lines(model))


def _model_lines(model: Model) -> Iterator[str]:
    actions, logs = actions_of(model), model.logs
    if logs is None:
        sections = {**_vocabulary(model, shown_predicates(model)), "Actions": _action_lines(actions)}
    else:
        viewed = meanings(model.domain, model.view)
        invented = [
            p
            for p in shown_predicates(model)
            if p.grounding is None or p.grounding.constructor or p.name in viewed
        ]
        sections = {
            "Observations": [f"  {line}" for line in readings(model.view)] if model.view else [],
            "Memories": [f"  {sentence(memory)}" for memory in model.memories],
            f"Explained: {explained(logs)}": _tally_lines(logs),
            "Actions": _action_lines(actions),
            "Never seen": [f"  {', '.join(map(quote, logs.unseen))}"] if logs.unseen else [],
            **_vocabulary(model, invented),
            "Experiments": _experiment_lines(logs.experiments) if logs.experiments else [],
            "Doubts, the gravest first": _some(doubts(logs, actions)),
        }
    sections["Set aside"] = _some(list(map(outlier_text, model.outliers)))
    for title, section in sections.items():
        if lines := list(section):
            yield from (title, *lines, "")
    if logs is not None:
        yield f"{model.status}: {log_status(logs)}"
        yield from (f"  {grade}: {meaning}" for grade, meaning in grades_in(actions).items())
        return
    if not model.domain.is_strips:
        yield f"{model.status}: the domain verifies, but goes beyond STRIPS, where gsl has no costs or proofs"
        return
    yield f"{model.status}: cost {model.cost} ({', '.join(COST_LEVELS)})"
    if model.status != "optimal":
        yield f"  no domain costs less than {model.lower_bound}"
    yield f"  within {model.bounds}"


def definitions(model: Model) -> dict[str, tuple[str, str]]:
    """Return for each predicate how it is written with its parameters, and when it is true."""
    found = {p.name: (heading(p), meaning(p)) for p in model.domain.predicates}
    for name, (parameters, text) in meanings(model.domain, model.view, model.memories).items():
        atom = Literal(name, tuple(range(len(parameters))))
        found[name] = literal_text(atom, dict(enumerate(parameters))), text
    return found


def _vocabulary(model: Model, predicates: Sequence[Predicate]) -> dict[str, Iterable[str]]:
    defined = definitions(model) if predicates else {}
    width, lines = max((len(defined[predicate.name][0]) for predicate in predicates), default=0), []
    for predicate in predicates:
        notes = ["static"] if predicate.static else []
        notes += [str(predicate.grounding)] if predicate.grounding and predicate.grounding.constructor else []
        aside = f"  ({'; '.join(notes)})" if notes else ""
        head, text = defined[predicate.name]
        lines.append(f"  {head:<{width}}  {text}{aside}")
    constants = [c for c in model.domain.constants if model.logs is None or c.predicate is not None]
    return {
        "Predicates": lines,
        "Constants": [f"  {quote(c.name)}: {constant_meaning(c)}" for c in constants],
    }


def _tally_lines(logs: FromLogs) -> Iterator[str]:
    tallies = [tally for tally in logs.tallies if tally.entries]
    width = max((len(quote(tally.label)) for tally in tallies), default=0)
    digits = max((len(f"{tally.fitting:,}") for tally in tallies), default=0)
    for tally in tallies:
        parts = [f"{tally.fitting:>{digits},} fit"]
        parts += [f"{tally.corrected:,} fit once misread atoms are corrected"] if tally.corrected else []
        parts += [f"{tally.unexplained:,} unexplained"] if tally.unexplained else []
        yield f"  {quote(tally.label):<{width}}  {', '.join(parts)}"


def experiments_text(experiments: Experiments) -> str:
    """How many there were, why they stopped, and how far they got."""
    made = f"{counted(experiments.steps, 'step')} in {counted(experiments.episodes, 'episode')}"
    settled, left = counted(len(experiments.settled), "precondition"), len(experiments.doubts)
    return f"{made}; {experiments.why}, with {settled} settled and {counted(left, 'doubt')} left"


def discovery_text(discovery: Discovery) -> str:
    return printable(f"step {discovery.step}: {discovery.action} {SURPRISES[discovery.surprise]}")


def _experiment_lines(experiments: Experiments) -> Iterator[str]:
    yield f"  {experiments_text(experiments)}"
    yield from _some(list(map(discovery_text, experiments.discoveries)))


def _action_lines(actions: Sequence[Action]) -> Iterator[str]:
    width = max(map(len, ["guess", *grades_in(actions)])) + 1
    for action in actions:
        yield f"  {action.heading}" + (
            "" if action.steps is None else f"  seen {counted(action.steps, 'time')}"
        )
        rows = {
            grade or "if": _literals_first((p.text, p.is_literal) for p in group)
            for grade, group in action.by_grade().items()
        }
        rows = (rows or {"if": ["always"]}) | {"then": _effect_lines(action.effects) or ["nothing happens"]}
        for word, lines in rows.items():
            yield from (f"    {'' if n else word:<{width}}{line}" for n, line in enumerate(lines))


def _literals_first(items: Iterable[tuple[str, bool]]) -> list[str]:
    """The literals share a line, and each sentence has its own."""
    items = list(items)
    literals = ", ".join(text for text, is_literal in items if is_literal)
    sentences = [text for text, is_literal in items if not is_literal]
    return [literals, *sentences] if literals else sentences


def _effect_lines(effects: Sequence[Consequence]) -> list[str]:
    lines = _literals_first((e.text, e.positive is not None) for e in effects if not e.outcomes)
    for effect in effects:
        lines += [f"{effect.text}:"] if effect.outcomes else []
        for chance in effect.outcomes:
            own = _effect_lines(chance.effects)
            lines += [f"  {chance.odds}: {own[0]}"] if len(own) == 1 else [f"  {chance.odds}:"]
            lines += [f"    {line}" for line in own] if len(own) > 1 else []
    return lines


def shown_predicates(model: Model) -> list[Predicate]:
    """All but those that mark a signature's types."""
    marks = model.logs.signature.marks if model.logs and model.logs.signature else {}
    return [predicate for predicate in model.domain.predicates if predicate.name not in marks]


def outlier_text(outlier: Outlier) -> str:
    """Which step or state was set aside, and why."""
    place = f"state {quote(str(outlier.state))}" if outlier.step is None else f"step {outlier.step}"
    return printable(f"{outlier.instance}, {place}" + (f": {outlier.reason}" if outlier.reason else ""))


def log_status(logs: FromLogs) -> str:
    """What a model from logs rests on."""
    text = f"the likely domain, from {counted(sum(s.steps for s in logs.support), 'step')}"
    text += f", in which about {percent(logs.noise)} of the readings are wrong" if logs.noise else ""
    return text


def plan_text(plan: "Plan") -> str:
    """The steps, or why there are none."""
    if not plan:
        return f"{plan.status}: {plan.reason}"
    lines = [f"{n + 1:>4}. {step}" for n, step in enumerate(plan.steps)]
    lines = [f"{line}  (guess)" if n in plan.guessed else line for n, line in enumerate(lines)]
    guesses = f"; the safe domain does not allow {len(plan.guessed)} of them" if plan.guessed else ""
    guesses += f"; it works with a probability of {plan.probability:.3g}" if plan.probability < 1 else ""
    fewest = ", the fewest" if plan.optimal else ""
    return "\n".join([*lines, f"solved: {counted(len(lines), 'step')}{fewest}{guesses}"])


def result_text(result: Result, verbose: bool = False) -> str:
    """Return the summary of a run. A `verbose` one has the terms of the score too."""
    if result.model is not None:
        text = model_text(result.model)
    elif result.status == "unsolvable":
        text = f"unsolvable: there is no solution within {result.bounds}"
    else:
        text = f"unknown: no domain has verified yet\n  none costs less than {result.lower_bound}"
        text += f" within {result.bounds}"
    if result.chosen_by_actor:
        text += (
            f"\n  assumed: in {listing(map(quote, result.chosen_by_actor))}"
            " the actor chose what the logs do not name;"
            "\n    if the world chose it, give --whole-actions"
        )
    if verbose and result.score is not None:
        terms = ", ".join(
            f"{name.replace('_', ' ')} {nats:,.1f}" for name, nats in vars(result.score).items()
        )
        text += f"\n  score: {result.score.total:,.1f} nats ({terms})"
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


def verdict_text(verdict: "Verdict") -> str:
    sizes = [counted(verdict.instances, "instance")]
    sizes += [counted(verdict.states, "state")] if verdict.states else []
    sizes.append(counted(verdict.transitions, "transition"))
    head = f"{'verified' if verdict else 'failed'} on {', '.join(sizes)}"
    if verdict.fitting < verdict.entries:
        share = f"{verdict.fitting:,} of {verdict.entries:,} steps and refusals fit"
        head += f"\n  {share} ({math.floor(1000 * verdict.fitting / verdict.entries) / 10}%)"
    if verdict.filled:
        head += "\n  unknown atoms were given their likeliest values, which is a guess"
    if verdict.noise:
        wrong = f"about {percent(verdict.noise)} of the readings seem wrong"
        head += f"\n  {wrong}; once corrected, {verdict.mended:,} fit"
    return "\n".join([head, *_some(list(map(str, verdict.failures)))])


def _some(lines: list[str]) -> Iterator[str]:
    yield from (textwrap.indent(line, "  ") for line in lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"  and {len(lines) - _MOST_LINES:,} more; --json lists them all"

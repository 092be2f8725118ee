"""What there is to say of a model's actions and doubts. The summary, `--json` and the report lay it out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.naming.parameters import Roles, Variables
from gsl.naming.sentences import Wording, parts
from gsl.running.errors import counted, listing, printable
from gsl.values.atoms import quote
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.models import Evidence, FromLogs, Model, Support

# From the surest to the weakest. Models of format 2 tell only guesses from the rest.
GRADES = {
    "proved": "without it, the domain would allow what was refused",
    "supported": "without it, the actor would have passed over many actions",
    "unrefuted": "it merely held before each step",
    "guess": "it held before each step, but no refusal shows that it is needed",
}
_Z = 1.959964  # of the normal distribution, for intervals of 95%


@dataclass(frozen=True)
class Precondition:
    text: str
    is_literal: bool
    grade: str | None = None  # one of GRADES
    weight: float | None = None


@dataclass(frozen=True)
class Chance:
    """An outcome, out of `trials` draws that the logs show."""

    probability: float
    count: int
    trials: int
    effects: tuple["Consequence", ...]

    @property
    def interval(self) -> tuple[float, float] | None:
        """Wilson's (1927) score interval for the probability, at 95%."""
        if not self.trials:
            return None
        middle, scale = self.count + _Z**2 / 2, self.trials + _Z**2
        spread = _Z * math.sqrt(self.count * (self.trials - self.count) / self.trials + _Z**2 / 4)
        return max(0.0, (middle - spread) / scale), min(1.0, (middle + spread) / scale)

    @property
    def odds(self) -> str:
        if (interval := self.interval) is None:
            return percent(self.probability)
        low, high = map(percent, interval)
        return f"{percent(self.probability)} ({self.count:,} of {self.trials:,}; between {low} and {high})"


@dataclass(frozen=True)
class Consequence:
    """An effect in words."""

    text: str
    positive: bool | None = None  # of a plain literal
    outcomes: tuple[Chance, ...] = ()


@dataclass(frozen=True)
class Action:
    schema: Schema
    variables: Variables
    heading: str
    steps: int | None  # of the logs
    preconditions: tuple[Precondition, ...]
    effects: tuple[Consequence, ...]

    def by_grade(self) -> dict[str | None, list[Precondition]]:
        groups = {grade: [p for p in self.preconditions if p.grade == grade] for grade in (None, *GRADES)}
        return {grade: group for grade, group in groups.items() if group}


def percent(share: float) -> str:
    """Never 0% or 100% for what is neither."""
    least = min(share, 1 - share)
    digits = 1 if least >= 0.001 or least < 1e-12 else -math.floor(math.log10(100 * least))
    return f"{100 * share:.{digits}f}".removesuffix(".0") + "%"


def actions_of(model: Model) -> list[Action]:
    """By schema."""
    roles, logs, found = Roles(model), model.logs, []
    marks = logs.signature.marks if logs and logs.signature else {}
    for number, schema in enumerate(model.domain.schemas):
        wording, support = Wording(roles.of(schema)), logs.support[number] if logs else None
        preconditions = []
        for part in parts(schema.precondition):
            is_literal = bool(part.literals) and not part.variables
            is_type = is_literal and part.literals[0].predicate in marks
            plain = Precondition(wording.condition(part), is_literal)
            preconditions.append(plain if support is None or is_type else _graded(plain, part, support))
        found.append(
            Action(
                schema,
                wording.variables,
                wording.literal(Literal(schema.label, tuple(range(schema.arity)))),
                support.steps if support else None,
                tuple(preconditions),
                tuple(consequences(schema.all_effects, wording)),
            )
        )
    return found


def _graded(plain: Precondition, part: Condition, support: Support) -> Precondition:
    """A part in several pieces is as sure as the weakest."""

    def pieces(condition: Condition) -> set[Condition]:
        return set(replace(condition, variables=()).conjuncts())

    def weakness(evidence: Evidence) -> tuple[int, float]:
        return list(GRADES).index(evidence.grade), -evidence.weight

    own = pieces(part)
    if about := [evidence for evidence in support.evidence if own & pieces(evidence.condition)]:
        weakest = max(about, key=weakness)
        return replace(plain, grade=weakest.grade, weight=weakest.weight)
    return replace(plain, grade="guess") if set(part.literals) & set(support.guesses) else plain


def by_condition(effects: Sequence[Effect]) -> dict[Condition, Effect]:
    """Join the literals and updates of the effects that have one condition. Outcomes are left out."""
    merged: dict[Condition, Effect] = {}
    for effect in (_aligned(effect, effects) for effect in effects):
        other = merged.get(effect.condition, Effect())
        merged[effect.condition] = Effect(
            effect.condition, other.literals + effect.literals, other.updates + effect.updates
        )
    return merged


def consequences(effects: Sequence[Effect], wording: Wording) -> Iterator[Consequence]:
    """Effects under one condition are told together, but for their draws."""
    merged = by_condition(effects)
    if (plain := merged.pop(Condition(), None)) is not None:
        yield from (Consequence(wording.literal(x), x.positive) for x in plain.literals)
        yield from (Consequence(wording.effect(Effect(updates=(update,)))) for update in plain.updates)
    yield from (Consequence(wording.effect(e)) for e in merged.values() if e.literals or e.updates)
    for effect in effects:
        if effect.outcomes:
            draw = Effect(effect.condition, outcomes=effect.outcomes)
            opening = wording.effect(draw).removesuffix(":")
            chances = tuple(_chances(effect.outcomes, wording.within(draw)))
            yield Consequence(f"{opening}, by chance" if opening else "by chance", outcomes=chances)


def _aligned(effect: Effect, others: Sequence[Effect]) -> Effect:
    """With another effect's condition, if its own asks besides only that the atom it deletes be true."""
    if len(effect.literals) != 1 or effect.literals[0].positive or effect.updates:
        return effect
    own, bare = set(effect.condition.literals), replace(effect.condition, literals=())
    for other in others:
        literals = set(other.condition.literals)
        is_wider = literals == own - {effect.literals[0].negated()} != own
        if is_wider and other.condition.variables and replace(other.condition, literals=()) == bare:
            return replace(effect, condition=other.condition)
    return effect


def _chances(outcomes: Sequence[Outcome], wording: Wording) -> Iterator[Chance]:
    trials = sum(outcome.count for outcome in outcomes)
    for outcome in sorted(outcomes, key=lambda outcome: -outcome.probability):
        effects = tuple(consequences(outcome.effects, wording)) or (Consequence("nothing happens"),)
        yield Chance(outcome.probability, outcome.count, trials, effects)


def explained(logs: FromLogs) -> str | None:
    """How much of the logs the likely domain accounts for, if the model says."""
    if not (entries := sum(tally.entries for tally in logs.tallies)):
        return None
    fitting = entries - sum(tally.unexplained for tally in logs.tallies)
    text = f"{fitting:,} of {entries:,} steps and refusals ({percent(fitting / entries)})"
    if fitting == entries:
        text = f"all {entries:,} steps and refusals" if entries > 1 else "the one step"
    return f"{text}, but not the changes of {listing(map(quote, logs.left_out))}" if logs.left_out else text


def doubts(logs: FromLogs, actions: Sequence[Action]) -> list[str]:
    """The gravest first: what the domain gets wrong or lacks, then preconditions by their evidence."""
    found = [f"warning: {printable(warning)}" for warning in logs.cautions]
    for tally in sorted(logs.tallies, key=lambda tally: -tally.unexplained / max(1, tally.entries)):
        if tally.unexplained:
            share = f"{tally.unexplained:,} of its {tally.entries:,} steps and refusals"
            found.append(f"{quote(tally.label)}: the domain does not explain {share}")
    if logs.left_out:
        found.append(
            "left out, since no rule for their changes paid for itself (see --keep): "
            + listing(map(quote, logs.left_out))
        )
    suspicion = "it may be a mere habit of the actor"
    if logs.left_out or any(tally.unexplained for tally in logs.tallies):
        suspicion += ", or stand in for what the model leaves out or does not explain,"
    weighed: list[tuple[bool, float, int, str]] = []
    for action in actions:
        siblings = [other for other in actions if other.schema.label == action.schema.label]
        name = quote(action.schema.label)
        if len(siblings) > 1:
            name += f" (schema {siblings.index(action) + 1})"
        steps, graded = action.steps or 0, action.by_grade()
        if weak := [*graded.get("unrefuted", ()), *graded.get("guess", ())]:
            texts = listing((p.text if p.is_literal else f"({p.text})" for p in weak), 4)
            text = f"{name}, seen {counted(steps, 'time')}, may not need {texts}"
            weighed.append((False, min(p.weight or 0.0 for p in weak), steps, text))
        for one in graded.get("supported", ()):
            text = f"{name}: {suspicion} that {one.text}"
            weighed.append((True, one.weight or 0.0, steps, text))
    return (
        found + [text for *_, text in sorted(weighed)] + [w for w in logs.warnings if w not in logs.cautions]
    )


def open_questions(model: Model) -> tuple[list[str], list[str]]:
    """The preconditions that a refusal calls for, and those that none does."""
    graded = [(action, p) for action in actions_of(model) for p in action.preconditions if p.grade]
    settled = [f"{action.heading} needs: {p.text}" for action, p in graded if p.grade == "proved"]
    return settled, [
        f"{action.heading} may not need: {p.text}" for action, p in graded if p.grade != "proved"
    ]


def grades_in(actions: Sequence[Action]) -> dict[str, str]:
    """Those that occur, with their meanings."""
    used = {precondition.grade for action in actions for precondition in action.preconditions}
    return {grade: meaning for grade, meaning in GRADES.items() if grade in used}

"""An account of one label: schemas, and what becomes of the entries that they leave. Its score."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.effects.lifting import Group, case_atoms, core, lifted, reproduced, with_arguments
from gsl.induction.examples.language import Language
from gsl.induction.preconditions.assumptions import assumed
from gsl.induction.preconditions.bottom import most_specific
from gsl.induction.preconditions.conjuncts import without
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.codes import bernoulli, mistakes
from gsl.induction.score.contrasts import JOIN_ROWS, Contrast
from gsl.induction.score.situations import Situations, Trial, outcome_of
from gsl.semantics.join import Bindings, holds, matches
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.effects import Effect

Refusals = typing.Literal["mistakes", "chance", "null moves"]

_EXPECTED = 3.0  # if chance would have shown that so often, and it never did, there is none


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schema for some steps."""

    group: Group
    condition: Condition
    length: float  # with the likelihood of its outcomes
    trial: Trial
    specialiser: Specialiser

    @property
    def contrast(self) -> Contrast:
        return self.trial.contrast(self.condition)


@dataclass(frozen=True, eq=False)
class Account:
    candidates: tuple[Candidate, ...]
    unexplained: Ints  # steps
    allowed: Ints  # refusals that the schemas allow
    refusals: Refusals  # what those are
    score: float
    choice: float = 0.0  # the length of the actor's choices, before it is weighed for habit

    @property
    def is_exact(self) -> bool:
        return not len(self.unexplained) and not any(len(c.contrast.wrong) for c in self.candidates)


class Scorer:
    """For the steps and refusals of one label."""

    def __init__(self, language: Language, label: int, steps: Ints, refusals: Ints, given: int) -> None:
        self.language, self.label, self.steps, self.refusals, self.given = (
            language,
            label,
            steps,
            refusals,
            given,
        )
        sample = self._sample = language.sample
        self.is_complete = language.is_complete(sample.labels[label], given)
        self.is_closed = self.is_complete and language.bias.denials  # so that one schema is written
        self._situations = Situations.of_label(sample, steps)
        self._plain: dict[bytes, tuple[Bindings, Effect]] = {}

    def under(self, language: Language) -> "Scorer":
        """For the same entries, in a sample that has further predicates."""
        return (
            self
            if language is self.language
            else Scorer(language, self.label, self.steps, self.refusals, self.given)
        )

    @cached_property
    def is_plain(self) -> bool:
        """Whether one list of unconditional effects makes the changes of all steps."""
        steps, effect = self.plain_effects(self.steps)
        return bool(reproduced(self._sample, [effect], steps).all())

    def plain_effects(self, entries: Ints) -> tuple[Bindings, Effect]:
        """Over the arguments or, if those do not do and may be only the first, over what every
        step changes.
        """
        if (key := entries.tobytes()) not in self._plain:
            sample, changes = self._sample, self._sample.changes_of(entries)
            steps = with_arguments(sample, entries, self.given)
            effect = lifted(self.language, steps, changes) if self.given or self.is_complete else None
            # A name that nobody declared must earn its place as a precondition does.
            if effect is None or not (
                self.is_complete
                or (
                    not self.language.naming_price(effect.terms) and reproduced(sample, [effect], steps).all()
                )
            ):
                effect = lifted(self.language, steps := core(sample, steps), changes)
            self._plain[key] = steps, effect
        return self._plain[key]

    def trial(self, group: Group, rivals: Ints, refusals: Ints) -> Trial:
        return Trial(self.language, self._situations, group, rivals, refusals, self.label)

    def effects_length(self, group: Group) -> float:
        """The least that a schema for the group costs."""
        unit = self.language.unit(self.given)
        return (
            settings.SCHEMA
            + unit * (group.steps.width - group.given)
            + self.language.effects_price(group.effects, unit)
        )

    def loose_values(self, group: Group, condition: Condition) -> list[int]:
        """The hidden parameters that take a few values again and again, and that nothing true is about."""
        rows, times = group.first_rows, int(self._sample.count[group.entries].sum())
        linked = {term for literal in condition.literals if literal.positive for term in literal.args}
        loose = (v for v in range(group.given, rows.width) if v not in linked)
        return [
            v for v in loose if 1 < len(set(rows.objects[:, v].tolist())) <= min(settings.VALUES, times / 3)
        ]

    def spelled(self, steps: Ints) -> float:
        """The price of the changes of steps that are mistakes."""
        prices = self.language.spelling * self._sample.changes.sizes[steps] + self.language.strictness
        return float(self._sample.count[steps] @ prices)

    def candidate(
        self, group: Group, rivals: Ints, extra: float = 0.0, refusals: Ints | None = None
    ) -> Candidate:
        """The group with its best precondition. `rivals` are the steps of other schemas."""
        language = self.language
        free = most_specific(language, group.steps)
        if language.bias.noisy:
            group = replace(group, steps=group.steps[holds(language.states, free, group.steps)])
        free = all_of([self._typed(free), assumed(language, group, free)])
        trial = self.trial(group, rivals, self.refusals if refusals is None else refusals)
        problem = trial.problem(cheap_links=not self.given and not self.is_complete)
        slack = int(language.bias.noisy * 2 * settings.MISTAKE_RATE * self._sample.count[group.entries].sum())
        found = (specialiser := Specialiser(language, replace(problem, slack=slack), free)).run()
        if slack and not (meets := holds(language.states, found.condition, group.steps)).all():
            group = replace(group, steps=group.steps[meets])
        if language.bias.drawn and not language.bias.exact:
            found = replace(found, condition=_without_scenery(language, trial, group, found.condition))
        extra += settings.THING * len(self.loose_values(group, found.condition))
        if not self.is_closed:  # each case repeats the precondition
            extra += found.price * (2 ** len(case_atoms(group.effects)) - 1)
        return Candidate(
            group, found.condition, self.effects_length(group) + found.price + extra, trial, specialiser
        )

    def _typed(self, free: Condition) -> Condition:
        """An argument has the type that the signature gives it, even if the steps show only a subtype."""
        if (signature := self.language.bias.signature) is None:
            return free
        marks, declared = (
            self.language.marks,
            signature.actions[self._sample.labels[self.label]][: self.given],
        )
        types = [
            Literal(mark, (k,))
            for k, parameter in enumerate(declared)
            if len(parameter.types) == 1 and (mark := signature.type_predicate(parameter.types[0])) in marks
        ]
        own = (x for x in free.literals if x.predicate not in marks or x.args[0] not in range(self.given))
        return replace(free, literals=(*own, *types))

    def account(self, candidates: Sequence[Candidate]) -> Account:
        sample, noisy = self._sample, self.language.bias.noisy
        covered = np.concatenate([self.steps[:0], *(c.group.entries for c in candidates)])
        unexplained, right = np.setdiff1d(self.steps, covered), float(sample.count[covered].sum())
        score = sum(candidate.length for candidate in candidates) + self.spelled(unexplained)
        allowed = sum((c.contrast.allowed for c in candidates), self._situations.count(unexplained))
        score += self.language.bias.habit * (choice := float(self._situations.choices.length(allowed)))
        queries = np.concatenate([self.steps[:0], *(c.contrast.wrong.query for c in candidates)])
        surplus = sum(float(c.contrast.wrong.weight[c.contrast.wrong.query < 0].sum()) for c in candidates)
        score += self.language.strictness * surplus
        refused, torn = np.intersect1d(queries, self.refusals), np.intersect1d(queries, covered)
        wrong = surplus + float(sample.count[unexplained].sum() + sample.count[torn].sum())
        options: dict[Refusals, float]
        idle = float(sample.count[refused].sum())
        options = {"mistakes": mistakes(wrong + idle, right, noisy)}
        if len(refused):
            rest = mistakes(wrong, right, noisy)
            options["chance"] = (
                rest + float(bernoulli(idle, right)) + self._price_of_failing(covered, refused)
            )
            options["null moves"] = rest + self._null_moves(candidates, refused, allowed, right)
        best = min(options, key=options.__getitem__)
        return Account(tuple(candidates), unexplained, refused, best, score + options[best], choice)

    def _price_of_failing(self, steps: Ints, refusals: Ints) -> float:
        """Of the outcome that nothing happens. Tries that are repeated tell chance from an unknown rule."""
        if self.language.bias.strips_effects:
            return np.inf
        worked, failed = self._by_situation(steps), self._by_situation(refusals)
        if (mixed := float(np.minimum(worked, failed).sum())) > 1:
            return settings.OUTCOME + (settings.UNCONFIRMED if self.language.bias.noisy else 0)
        rate, tries = failed.sum() / (failed.sum() + worked.sum()), (worked + failed)[worked + failed > 1]
        expected = float((1 - rate**tries - (1 - rate) ** tries).sum())
        return settings.OUTCOME + settings.UNCONFIRMED if expected < _EXPECTED + mixed else np.inf

    def _null_moves(
        self, candidates: Sequence[Candidate], refusals: Ints, allowed: Floats, right: float
    ) -> float:
        """The price of taking bare entries for moves to the same place, where the schemas allow one."""
        sample = self._sample
        if sample.failed[refusals].any() or sample.arity[refusals].any():
            return np.inf
        possible: Bools = np.zeros(len(refusals), np.bool_)
        for candidate in candidates:
            group, own = candidate.group, candidate.condition
            whole = replace(own, variables=(*range(group.steps.width), *own.variables))
            rows = matches(sample.states, whole, with_arguments(sample, refusals, 0), JOIN_ROWS)
            bound = replace(rows, objects=rows.objects[:, : group.steps.width])
            possible[rows.origin[outcome_of(sample, group.effects, bound) == 0]] = True
        taken = self._situations.choices.taken
        others = max(1.0, float(allowed @ taken) / max(1e-9, float(taken.sum())))
        price = sample.count[refusals].sum() * np.log1p(others) + right * np.log1p(1 / others)
        return float(price) if possible.all() else np.inf

    @cached_property
    def is_torn(self) -> bool:
        """Whether one action ended in several ways in one scene, as far as the log names the action."""
        sample = self._sample
        worked, failed = self._by_situation(self.steps), self._by_situation(self.refusals)
        results = np.bincount(sample.situation[self.steps], minlength=len(sample))
        return bool(np.minimum(worked, failed).sum() > 1 or (self.given and (results > 1).any()))

    def _by_situation(self, entries: Ints) -> Floats:
        """How often the entries were seen, for each scene and action."""
        sample = self._sample
        return np.asarray(np.bincount(sample.situation[entries], sample.count[entries], len(sample)), float)


def _without_scenery(language: Language, trial: Trial, group: Group, condition: Condition) -> Condition:
    """Without the relations that only come with the picture: they rule nothing out, and are not deleted."""
    deleted = {x.negated() for effect in group.effects for x in effect.literals}
    loss = trial.contrast(condition).loss
    for literal in sorted(condition.literals, key=lambda x: x.predicate in language.sample.dynamic):
        if (
            literal.positive
            and len(literal.args) > 1
            and literal.predicate != EQUALS
            and literal not in deleted
            and not {*literal.args} & {*condition.variables}
        ):
            looser = trial.contrast(rest := without(condition, Condition((literal,)))).loss
            condition = (
                rest if (looser.choice, looser.mistakes) == (loss.choice, loss.mistakes) else condition
            )
    return condition

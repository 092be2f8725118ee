"""Schemas for the exact task: each label gets the plainest language in which it fits the sample."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from gsl.first_answer.concepts import Concepts, only
from gsl.first_answer.surveys import Survey, Surveyor
from gsl.induction.assembly import assembled
from gsl.induction.effects.proposers import Proposal
from gsl.induction.examples.kinds import Examples, GraphExamples
from gsl.induction.examples.labels import Group, LabelExamples, reproduced_by
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.predicates.invention import upkeep
from gsl.induction.score.evaluation import result_of
from gsl.induction.score.labels import Clause, LabelScore
from gsl.induction.search import LabelSearch
from gsl.running.limits import Limits
from gsl.values.conditions import ALWAYS, Condition
from gsl.values.conjuncts import renumbered
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.numbers import Term
from gsl.verifier.entries import with_distinct_arguments

_UNWIELDY = 50  # with so many wrong actions for each step before any hidden parameter, splits take too long
_HIGHEST = 4  # complexity of the concepts that are tried


@dataclass(frozen=True)
class Sublanguage:
    """What a label's preconditions may have."""

    complexity: int = 1
    hidden: bool = True
    naming: bool = False
    splitting: bool = False
    any_name: bool = False  # also that of an object which parameters take


def stages(complexity: int, naming: bool, splitting: bool) -> list[list[Sublanguage]]:
    """Ever freer lists of languages. The higher a stage, the wider the bounds that its solutions need."""
    levels = range(1, min(complexity, _HIGHEST) + 1)
    plain = [Sublanguage(level, hidden) for level in levels for hidden in (False, True)]
    found = [
        [r for r in plain[: 2 * level] if not r.hidden or r.complexity in (1, level)] for level in levels
    ]
    named = Sublanguage(hidden=False, naming=True, any_name=True), Sublanguage(naming=True)
    found[2:2] = [[Sublanguage(hidden=False), sublanguage] for sublanguage in named if naming]
    if splitting:
        found += [[*plain[: 2 * level], Sublanguage(level, splitting=True)] for level in levels[:2]]
        found += [[*plain[:2], Sublanguage(naming=True, splitting=True, any_name=True)]] * naming
    return found if plain else []


@dataclass(frozen=True)
class _Fit:
    schemas: Sequence[Schema]  # of one label
    wrong: int = 0  # states of the sample


class BiasShift:
    """Remembers what each label came to on each sublanguage, while the sample grows.

    A label fits if it is wrong in no more than `outliers` states.
    """

    def __init__(self, surveyor: Surveyor, negative: bool, outliers: int, limits: Limits) -> None:
        self._surveyor, self._negative, self._outliers, self._limits = surveyor, negative, outliers, limits
        self._tried: dict[tuple[str, Sublanguage], _Fit | None] = {}
        self._unwieldy: set[str] = set()
        self._known: dict[str, Predicate] = {}
        self._survey: Survey | None = None
        self._concepts: Concepts | None = None
        self.obstacle: str | None = None  # the last label that fitted on no sublanguage

    def forget(self, labels: Collection[str]) -> None:
        """These labels' schemas have turned out wrong."""
        self._tried = {key: fit for key, fit in self._tried.items() if key[0] not in labels or fit is None}

    def reject(self, labels: Collection[str]) -> None:
        """They are wrong even in the sample, so their sublanguages will give nothing better."""
        self._tried |= {key: None for key in self._tried if key[0] in labels}

    def has_fitted(self, label: str | None) -> bool:
        return any(own == label and fit is not None for (own, _), fit in self._tried.items())

    def inherit(self, other: "BiasShift", names: Collection[str], survey: Survey) -> None:
        """Take over its schemas for the labels whose groups stay as they are once the names are constants."""
        for (label, sublanguage), fit in other._tried.items():
            if len(groups := survey.groups.get(label, ())) == 1 and fit and sublanguage.complexity == 1:
                named = groups[0].effects[0].terms.intersection(names)
                if all(schema.preconditions and named <= schema.terms for schema in fit.schemas):
                    self._tried[label, Sublanguage()] = fit

    def learn(
        self, survey: Survey, sublanguages: Sequence[Sublanguage], most: int, first: str | None
    ) -> tuple[list[Schema], list[Predicate]] | None:
        """Up to `most` schemas for each label, and their concepts. The `first` label is likeliest to fail."""
        if self._survey is not None and self._survey.left_out != survey.left_out:
            self._tried = {}
        if self._survey is None or self._survey.examples.sample is not survey.examples.sample:
            self._survey, self._concepts = survey, None
        while True:
            found: dict[str, _Fit] = {}
            for label in sorted(survey.groups, key=lambda label: (label != self.obstacle, label != first)):
                if (fit := self._best(survey, label, sublanguages, most)) is None:
                    self.obstacle = label
                    return None
                found[label] = fit
            schemas = [schema for label in survey.groups for schema in found[label].schemas]
            used = {x.predicate for schema in schemas for x in schema.preconditions}
            if not (invented := [p for name, p in self._known.items() if name in used]):
                return schemas, []
            if (kept := self._with_upkeep(survey, schemas, invented)) is not None:
                return kept, invented

    def _best(
        self, survey: Survey, label: str, sublanguages: Sequence[Sublanguage], most: int
    ) -> _Fit | None:
        """The first of those that are wrong least often."""
        lower = range(1, max(sublanguage.complexity for sublanguage in sublanguages) + 1)
        known, best = (
            (self._tried.get((label, Sublanguage(n, hidden))) for n in lower for hidden in (False, True)),
            None,
        )
        for fit in filter(
            None, chain(known, (self._on(survey, label, sublanguage, most) for sublanguage in sublanguages))
        ):
            if not fit.wrong:
                return fit
            best = fit if best is None or fit.wrong < best.wrong else best
        return best

    def _concepts_of(self, survey: Survey) -> Concepts:
        self._concepts = self._concepts or Concepts(self._surveyor, survey, self._limits)
        return self._concepts

    def _on(self, survey: Survey, label: str, sublanguage: Sublanguage, most: int) -> _Fit | None:
        if (label, sublanguage) not in self._tried:
            self._tried[label, sublanguage] = self._learned(survey, label, sublanguage, most)
        return self._tried[label, sublanguage]

    def _learned(self, survey: Survey, label: str, sublanguage: Sublanguage, most: int) -> _Fit | None:
        """A label that always makes the very same changes only gets names, and is learned once they count."""
        groups = survey.groups[label]
        if (
            sublanguage.any_name
            and not sublanguage.hidden
            and (ground := _ground(survey.examples, label, groups))
        ):
            return _Fit([ground])
        if sublanguage.splitting and label in self._unwieldy:
            return None
        examples = self._examples(survey, sublanguage, most if sublanguage.splitting else len(groups))
        if examples is None:
            return None
        steps = np.sort(np.concatenate([group.entries for group in groups]))
        own = LabelExamples(examples, examples.sample.labels.index(label), steps, steps[:0], 0)
        scored = LabelSearch(own).completed(Proposal(groups))
        wrong = _wrong_states(scored)
        if wrong <= self._outliers:
            return _Fit(assembled(own, [_with_fewest_parameters(clause) for clause in scored.clauses]), wrong)
        if sublanguage == Sublanguage(hidden=False) and sum(
            len(c.coverage.counterexamples) for c in scored.clauses
        ) > _UNWIELDY * len(steps):
            self._unwieldy.add(label)
        if sublanguage.naming and sublanguage.hidden and not sublanguage.splitting and _is_only_idle(scored):
            return self._on(survey, label, replace(sublanguage, splitting=True), most)
        return None

    def _examples(self, survey: Survey, sublanguage: Sublanguage, most: int) -> GraphExamples | None:
        """None if its complexity adds nothing."""
        sample = survey.examples.sample
        if sublanguage.complexity > 1:
            levels = [
                self._concepts_of(survey).level(level) for level in range(2, sublanguage.complexity + 1)
            ]
            if not levels[-1]:
                return None
            self._known |= {p.name: p for level in levels for p in level}
            found = {p.name: extension for level in levels for p, extension in level.items()}
            sample = replace(sample.with_relations(found), derived=frozenset(found))
        # To name an object that parameters take makes further schemas, so that comes last.
        changing = [g.steps.objects.ravel() for own in survey.groups.values() for g in own]
        spared = (
            np.unique(np.concatenate(changing)).tolist()
            if sublanguage.naming and not sublanguage.any_name
            else []
        )
        language = replace(
            survey.examples.language,
            negative=self._negative,
            hidden=sublanguage.hidden,
            naming=sublanguage.naming,
            unnamed=frozenset(sample.states.objects[o] for o in spared),
            most_schemas=most,
        )
        is_noisy = self._outliers > 0 and sublanguage.hidden  # so that no parameter is spent on an outlier
        return replace(survey.examples, sample=sample, language=language, noisy=is_noisy)

    def _with_upkeep(
        self, survey: Survey, schemas: list[Schema], invented: Sequence[Predicate]
    ) -> list[Schema] | None:
        """With effects on the concepts. If one cannot be kept after all, its users are to be learned anew."""
        concepts, sample = self._concepts_of(survey), survey.examples.sample
        extensions = concepts.extensions(invented)
        wider = replace(
            sample.with_relations({p.name: own for p, own in extensions.items()}),
            derived=frozenset(p.name for p in extensions),
        )
        steps = []
        for schema in with_distinct_arguments(
            Domain((), survey.constants, tuple(schemas)), survey.repeated
        ).schemas:
            own = np.flatnonzero(sample.label == sample.labels.index(schema.label))
            steps.append(reproduced_by(wider, schema, own, 0))
        for predicate, extension in extensions.items():
            if (
                effects := upkeep(only(survey.examples, predicate, extension), predicate.name, steps)
            ) is None:
                concepts.level(predicate.complexity).pop(predicate, None)
                self.forget(
                    [s.label for s in schemas for x in s.preconditions if x.predicate == predicate.name]
                )
                return None
            schemas = [replace(s, effects=s.effects + more) for s, more in zip(schemas, effects, strict=True)]
        return schemas


def _ground(examples: Examples, label: str, groups: Sequence[Group]) -> Schema | None:
    """The effects with names for their parameters, if there are any and all steps agree on them."""
    rows = groups[0].steps
    if len(groups) > 1 or not rows.width or np.ptp(examples.sample.fingerprint[groups[0].entries]):
        return None
    names: dict[Term, Term] = {v: examples.states.objects[o] for v, o in enumerate(rows.objects[0].tolist())}
    return Schema.of(label, 0, ALWAYS, groups[0].effects).substituted(names)


def _is_only_idle(scored: LabelScore) -> bool:
    """Say whether each wrong action changes nothing. That something changes is apt to be a disjunction."""
    sample = scored.label.sample
    return not any(
        result_of(sample, c.group.effects, c.coverage.counterexamples.rows).any() for c in scored.clauses
    )


def _wrong_states(scored: LabelScore) -> int:
    """Count the states in which the schemas are wrong.

    A join that takes a sample may miss that a step is made in several ways, so the steps are asked too.
    """
    sample = scored.label.sample
    found = [sample.source[scored.unexplained]]
    for clause in scored.clauses:
        ways = Specialiser.of(clause.evaluator, ALWAYS).problem.steps_under(clause.condition).origin
        found.append(clause.coverage.counterexamples.rows.state)
        found.append(sample.source[np.bincount(ways, minlength=len(sample)) > sample.count])
    return len(np.unique(np.concatenate(found)))


def _with_fewest_parameters(clause: Clause) -> Clause:
    """Drop each hidden parameter whose work some literals on the others can do."""
    examples, problem = clause.evaluator.examples, Specialiser.of(clause.evaluator, ALWAYS).problem
    closed = replace(examples, language=replace(examples.language, hidden=False))
    problem = replace(problem, prices=replace(problem.prices, examples=closed))
    condition, most = clause.condition, len(clause.coverage.counterexamples)
    for variable in condition.variables[::-1] if examples.sample.count.max() == 1 else ():
        literals = tuple(x for x in condition.literals if variable not in x.args)
        variables = tuple(v for v in condition.variables if v != variable)
        if set(variables) <= {t for x in literals if x.positive for t in x.args}:
            rest = renumbered(Condition(literals, variables=variables), clause.group.steps.width)
            found = Specialiser(problem, rest).run(thorough=False)
            if len(problem.coverage(found).counterexamples) <= most:
                condition = found
    return replace(clause, condition=condition)

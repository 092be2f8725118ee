"""The first answer for graphs: the learner's schemas for the exact task, checked by the exact verifier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product

from gsl.first_answer.bias_shift import BiasShift, Sublanguage, stages
from gsl.first_answer.surveys import Constants, Survey, Surveyor
from gsl.pool.constants import locate
from gsl.pool.valuation import evaluate, is_static
from gsl.running.limits import Limits
from gsl.semantics.successors import names_in
from gsl.task.model import Proposal
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.models import Bounds
from gsl.verifier.incremental import Mismatch, Outliers, Verifier, Violation

_MOST_SCHEMAS = 6  # of one label
_MOST_NAMED_SCHEMAS = 32  # each way to put constants in the place of parameters is a schema
_EARLY_STAGES = 2  # after which only the choices that got furthest go on
_PASSES = 12
_COUNTEREXAMPLES = 12  # of one label, in each pass
_SURPLUS = 8  # times as many failing states as may be excused are sought, so that not all are outliers
_SAMPLES = 4  # a wrong state in the sample can spoil it, so with outliers several are drawn


@dataclass(frozen=True)
class Freedom:
    """What a first answer may be. Of `automatic` bounds, only the complexity and the signs count."""

    bounds: Bounds
    choices: Sequence[Constants]
    automatic: bool
    naming: bool  # whether objects that some action is about may become constants
    most_schemas: int  # of one label

    @classmethod
    def of(cls, bounds: Bounds, choices: Sequence[Constants], automatic: bool, naming: bool) -> "Freedom":
        """Another schema, or a constant, would only take the place of an outlier."""
        free = automatic and not bounds.outliers
        return cls(bounds, choices, automatic, naming and free, _MOST_SCHEMAS if free else bounds.max_schemas)


@dataclass(frozen=True)
class FirstAnswer:
    solution: Proposal
    repeated: bool
    predicates: int  # before the needless ones went, since a cheaper solution may want those


def first_answer(surveyor: Surveyor, freedom: Freedom, limits: Limits, seed: int) -> FirstAnswer | None:
    """None if the learner finds no solution, which proves nothing."""
    found = _first(surveyor, freedom, limits, 0)
    for number in range(_SAMPLES if freedom.bounds.outliers else 0):
        if found is None:
            own = Surveyor(surveyor.pool, seed + number)
            _without_strays(own, freedom.choices[0], freedom.bounds.repeated_arguments, freedom)
            found = _first(own, freedom, limits, freedom.bounds.outliers)
    return found


def _first(surveyor: Surveyor, freedom: Freedom, limits: Limits, outliers: int) -> FirstAnswer | None:
    """Each stage is tried with and without repeats before the next. Other constants and groups come last."""
    bounds, most = freedom.bounds, freedom.most_schemas
    found = (s for s in surveyor.surveys(freedom.choices, bounds, freedom.automatic) if s.schemas <= most)
    waiting, tries = (_Try(surveyor, survey, freedom, limits, outliers) for survey in found), list[_Try]()
    sequences = stages(bounds.complexity or 0, freedom.naming, most > 1)
    for late, (number, sublanguages) in product((False, True), enumerate(sequences)):
        failures: list[str | None] = []
        for one in chain(tries[:], waiting):
            tries += [one] * (one not in tries)
            if one.is_like(tries[0]) == late or (one.obstacle is not None and one.obstacle in failures):
                continue  # one that failed like another will do so again
            if number >= _EARLY_STAGES and any(other.has_passed(one) for other in tries):
                continue
            if (answer := one.run(sublanguages, failures[-1] if failures else None)) is not None:
                return answer
            failures.append(one.obstacle)
    return None


def _without_strays(surveyor: Surveyor, constants: Constants, repeated: bool, freedom: Freedom) -> None:
    """Take the few transitions that lack their label's usual effect out of the sample."""
    if (survey := surveyor.survey(constants, repeated)) is not None:
        rare = (group for own in survey.groups.values() for group in own[freedom.most_schemas :])
        homes = survey.examples.sample.homes
        places = {(number, state) for group in rare for number, state in homes[group.steps.state].tolist()}
        if len(places) <= freedom.bounds.outliers:
            surveyor.exclude(places)


class _Try:
    """Learning from the sample, verifying on all the data, and learning the labels that fail again."""

    def __init__(
        self, surveyor: Surveyor, start: Survey, freedom: Freedom, limits: Limits, outliers: int
    ) -> None:
        self._surveyor, self._freedom, self._limits, self._outliers = surveyor, freedom, limits, outliers
        self._constants, self._repeated, self._size = start.constants, start.repeated, start.size
        self._shift = BiasShift(surveyor, freedom.bounds.negative_preconditions, outliers, limits)

    @property
    def obstacle(self) -> str | None:
        return self._shift.obstacle

    def is_like(self, other: "_Try") -> bool:
        return (self._constants, self._size) == (other._constants, other._size)

    def has_passed(self, other: "_Try") -> bool:
        """Whether it fits the label at which the other stopped, or stopped there too with more constants."""
        if self.obstacle == other.obstacle:
            return len(self._constants) > len(other._constants) and self._size <= other._size
        return self._shift.has_fitted(other.obstacle) and not other._shift.has_fitted(self.obstacle)

    def run(self, sublanguages: Sequence[Sublanguage], first: str | None) -> FirstAnswer | None:
        surveyor, freedom, bounds = self._surveyor, self._freedom, self._freedom.bounds
        for _ in range(_PASSES):
            if self._outliers:
                _without_strays(surveyor, self._constants, self._repeated, freedom)
            survey = surveyor.survey(self._constants, self._repeated)
            if survey is None or survey.schemas > freedom.most_schemas:
                return None
            if (learned := self._shift.learn(survey, sublanguages, freedom.most_schemas, first)) is None:
                return None
            schemas, invented = learned
            if names := sorted(names_in(schemas).difference(constant.name for constant in survey.constants)):
                return self._with_names(survey, names, sublanguages)
            domain, verifier = self._domain(survey, schemas, invented)
            outliers, violations = self._violations(verifier, domain)
            if not violations:
                solution = Proposal(_pruned(domain, verifier, outliers), outliers)
                is_fit = freedom.automatic or _is_within(solution.domain, bounds)
                return FirstAnswer(solution, survey.repeated, len(domain.predicates)) if is_fit else None
            labels = [violation.label for violation in violations if isinstance(violation, Mismatch)]
            if surveyor.include(place for violation in violations for place in _places(violation)):
                self._shift.forget(labels)
            elif labels:
                self._shift.reject(labels)
            else:
                return None
        return None

    def _with_names(
        self, survey: Survey, names: Sequence[str], sublanguages: Sequence[Sublanguage]
    ) -> FirstAnswer | None:
        """A constant is rigid, which concerns every label."""
        if not all(set(names) <= set(instance.objects) for instance in self._surveyor.data.instances):
            return None
        wider = self._surveyor.survey((*survey.constants, *map(Constant, names)), survey.repeated)
        if wider is None:
            return None
        freer = replace(self._freedom, most_schemas=_MOST_NAMED_SCHEMAS)
        following = _Try(self._surveyor, wider, freer, self._limits, self._outliers)
        following._shift.inherit(self._shift, names, wider)
        return following.run(sublanguages, self.obstacle)

    def _domain(
        self, survey: Survey, schemas: Sequence[Schema], invented: Sequence[Predicate]
    ) -> tuple[Domain, Verifier]:
        """A predicate that no transition changes can still differ between the parts of a graph."""
        instances = self._surveyor.data.instances
        predicates = [*(p for p in self._surveyor.own if p.name not in survey.left_out), *invented]
        valuations = evaluate(predicates, instances, self._limits)
        used = {x.predicate for schema in schemas for x in schema.preconditions}
        marked = (replace(p, static=is_static(p, valuations)) for p in predicates)
        domain = Domain(
            tuple(p for p in marked if p.name in used or not p.static), survey.constants, tuple(schemas)
        )
        bounds = replace(self._freedom.bounds, repeated_arguments=survey.repeated)
        return domain, Verifier(valuations, [locate(survey.constants, i) for i in instances], bounds)

    def _violations(self, verifier: Verifier, domain: Domain) -> tuple[Outliers, list[Violation]]:
        """The states that are excused, if there is room for all that fail."""
        places: Outliers = frozenset()
        found: list[Violation] = []
        while more := verifier.check(domain, places):
            found += more
            places |= {(v.instance, s) for v in more if isinstance(v, Mismatch) for s in v.places.tolist()}
            if len(places) > _SURPLUS * self._outliers or not all(isinstance(v, Mismatch) for v in more):
                return frozenset(), found
        return (places, []) if len(places) <= self._outliers else (frozenset(), found)


def _places(violation: Violation) -> Iterator[tuple[int, int]]:
    if isinstance(violation, Mismatch):
        states = violation.places[:: 1 + len(violation.places) // _COUNTEREXAMPLES].tolist()
    else:
        states = [violation.first, violation.second]
    return ((violation.instance, state) for state in states)


def _pruned(domain: Domain, verifier: Verifier, outliers: Outliers) -> Domain:
    """Without each static predicate that no schema needs, the dearest first."""
    for predicate in sorted(
        (p for p in domain.predicates if p.static), key=lambda p: (-p.arity, -p.complexity)
    ):
        schemas = tuple(
            replace(s, preconditions=tuple(x for x in s.preconditions if x.predicate != predicate.name))
            for s in domain.schemas
        )
        if not verifier.check(fewer := replace(domain, schemas=schemas), outliers):
            domain = fewer
    used = {x.predicate for schema in domain.schemas for x in schema.preconditions}
    return replace(domain, predicates=tuple(p for p in domain.predicates if p.name in used or not p.static))


def _is_within(domain: Domain, bounds: Bounds) -> bool:
    needed = bounds.around(domain)
    return (
        needed.max_predicates <= bounds.max_predicates
        and needed.max_arity <= bounds.max_arity
        and needed.max_schemas <= bounds.max_schemas
    )

"""Drafting from a sample, verifying on all the data, and drafting again with what failed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from gsl.draft.assembly import Outline, domain_of, outlines, schema_of
from gsl.draft.drafter import MOST_SHAPES, Drafter, Freedom, Grouping, find_groups
from gsl.draft.facts import Facts
from gsl.draft.preconditions import Choice, Language
from gsl.draft.prices import Prices
from gsl.draft.sample import Place, Sample, first_places, take
from gsl.draft.vocabulary import features_of, inventions, own_predicates
from gsl.running.limits import Limits
from gsl.values.domains import Constant, Domain, Schema
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.steps import failing_entries
from gsl.verifier.transitions import failing_states
from gsl.verifier.verdict import abstractions, verify

_MOST_ROUNDS = 12
_FAILURES_TAKEN = 24  # of one instance


@dataclass(frozen=True)
class Recipe:
    """One way to draft."""

    constants: tuple[Constant, ...]
    rigid: bool  # whether no parameter takes a constant
    language: Language
    prices: Prices
    freedom: Freedom = field(default_factory=Freedom)
    complexity: int = 1
    joining: bool = True  # whether a step may show only some of its schema's effects
    may_ignore: bool = True  # predicates that change irregularly, and that no state needs to be told apart
    refining: bool = True  # whether what fails beyond the sample joins it


@dataclass(frozen=True, eq=False)
class Sketch:
    """A domain drafted from a sample, with the steps behind each schema."""

    recipe: Recipe
    drafter: Drafter
    grouping: Grouping
    choices: list[Choice]
    verified: bool = False
    passed: tuple[Schema, ...] = ()  # of labels that an earlier sample got right, and that have no choices

    @property
    def wrong(self) -> int:
        """The ground actions that it allows and the sample rules out."""
        return sum(choice.wrong for choice in self.choices)

    @cached_property
    def outlines(self) -> list[Outline]:
        return outlines(self.drafter, self.choices)


class Workshop:
    """Keeps the sample, which only grows, and what has been worked out on it.

    A label that fails in no more than `excusable` states counts as verified. The caller must check those.
    """

    def __init__(
        self,
        data: Dataset,
        limits: Limits,
        seed: int,
        declared: Mapping[str, int] | None = None,
        excusable: int = 0,
    ) -> None:
        self.data, self.limits, self._excusable = data, limits, excusable
        self.urgent: set[Place] = set()  # where some draft failed
        self._places = first_places(data, seed)
        self._features = features_of(data, limits)
        self._own = own_predicates(data, self._features, declared or {})
        self._samples: dict[tuple[Constant, ...], Sample] = {}
        self._facts: dict[object, Facts] = {}
        self._groupings: dict[object, Grouping | None] = {}
        self._sketches: dict[Recipe, Sketch | None] = {}

    def sample(self, constants: tuple[Constant, ...]) -> Sample:
        if constants not in self._samples:
            self._samples[constants] = take(self.data, self._places, constants, self.urgent)
        return self._samples[constants]

    def facts(self, recipe: Recipe, ignored: tuple[str, ...] = (), complexity: int = 1) -> Facts:
        """The sample through the scenes' predicates but the `ignored`, and the pool's up to `complexity`."""
        key = recipe.constants, recipe.rigid, ignored, complexity
        if key not in self._facts:
            sample, predicates = (
                self.sample(recipe.constants),
                [p for p in self._own if p.name not in ignored],
            )
            if complexity > 1:
                predicates += inventions(sample, self._features, complexity, self.limits)
            self._facts[key] = Facts(sample, predicates, recipe.rigid, self.limits)
        return self._facts[key]

    def grouping(self, recipe: Recipe) -> Grouping | None:
        options = (
            recipe.language.repeated,
            recipe.may_ignore,
            recipe.joining,
            max(MOST_SHAPES, recipe.freedom.schemas),
        )
        key = recipe.constants, recipe.rigid, options
        if key not in self._groupings:
            self._groupings[key] = find_groups(self.facts(recipe), *options)
        return self._groupings[key]

    def sketch(self, recipe: Recipe) -> Sketch | None:
        """None if the steps have too many shapes. A sketch that its sample contradicts is not verified."""
        if recipe not in self._sketches:
            self._sketches[recipe] = self._refined(recipe)
        return self._sketches[recipe]

    def _refined(self, recipe: Recipe) -> Sketch | None:
        passed: dict[tuple[str, ...], tuple[Schema, ...]] = {}  # by the predicates that are ignored
        for _ in range(_MOST_ROUNDS):
            if (grouping := self.grouping(recipe)) is None:
                return None
            ignored = tuple(grouping.ignored)
            facts, kept = self.facts(recipe, ignored, recipe.complexity), passed.get(ignored, ())
            left = [group for group in grouping.groups if all(s.label != group.label for s in kept)]
            drafter = Drafter(
                facts, replace(grouping, groups=left), recipe.language, recipe.prices, recipe.freedom
            )
            sketch = Sketch(recipe, drafter, grouping, drafter.choices(), passed=kept)
            if sketch.wrong > self._excusable:
                break
            failures, labels = self._failures(domain := self.domain(sketch), recipe)
            if not failures:
                return replace(sketch, verified=True)
            if not recipe.refining or not self.include(failures):
                break
            # An invented predicate or a breach of C1 concerns every label, and logs need every choice.
            is_local = recipe.complexity == 1 and "" not in labels and not self.data.has_logs
            passed = {ignored: tuple(s for s in domain.schemas if is_local and s.label not in labels)}
        return sketch

    @property
    def has_everything(self) -> bool:
        sizes = (len(i.log) if i.log is not None else int(i.expanded.sum()) for i in self.data.instances)
        return len(self._places | self.urgent) == sum(sizes)

    def include(self, places: Iterable[Place]) -> bool:
        """Add the places to the sample, as urgent ones. False if none is new."""
        if not (new := set(places) - self.urgent):
            return False
        self.urgent |= new
        self._samples, self._facts, self._groupings = {}, {}, {}
        self._sketches = {recipe: s for recipe, s in self._sketches.items() if s is None or s.wrong}
        return True

    def domain(self, sketch: Sketch) -> Domain:
        facts = sketch.drafter.facts
        schemas = [*sketch.passed, *(schema_of(facts, outline) for outline in sketch.outlines)]
        domain = domain_of(facts, sorted(schemas, key=lambda schema: schema.label))
        if self._features is None:
            return domain
        features = (replace(self._features[p.name], static=p.static) for p in domain.predicates)
        return replace(domain, predicates=tuple(features))

    def accepts(self, domain: Domain, recipe: Recipe) -> bool:
        """Whether the domain verifies on all the data."""
        return not self._failures(domain, recipe)[0]

    def _failures(self, domain: Domain, recipe: Recipe) -> tuple[list[Place], set[str]]:
        """Some of the places where the domain fails, in each instance that has any, and their labels."""
        views = abstractions(domain, self.data, self.limits, recipe.rigid)
        found = [self._failing(domain, seen, recipe.language.repeated) for seen in views]
        totals = sum((Counter({label: len(some) for label, some in own.items()}) for own in found), Counter())
        labels = {label for label, total in totals.items() if total > self._excusable or not label}
        places: list[Place] = []
        for number, own in enumerate(found):
            places += _spread(number, list(chain(*(some for label, some in own.items() if label in labels))))
        return places, labels

    def failing_labels(self, domain: Domain, recipe: Recipe) -> set[str]:
        """The labels of which the domain gets some step, refusal or expanded state wrong."""
        verdict = verify(
            domain,
            Bounds(repeated_arguments=recipe.language.repeated),
            self.data,
            self.limits,
            rigid=recipe.rigid,
        )
        return {failure.action for failure in verdict.failures if failure.action is not None}

    def unreproduced(self, domain: Domain, recipe: Recipe) -> Iterator[Place]:
        """Some of the steps of each log that the domain does not reproduce."""
        for number, seen in enumerate(abstractions(domain, self.data, self.limits, recipe.rigid)):
            if (log := seen.instance.log) is not None:
                entries = failing_entries(domain, seen, recipe.language.repeated)
                yield from _spread(number, entries[~log.refused[entries]].tolist())

    def _failing(self, domain: Domain, seen: Abstraction, repeated: bool) -> dict[str, list[int]]:
        """The states that break C2 by label, and under no label those that break C1, or a log's entries."""
        if seen.instance.log is not None:
            return {"": failing_entries(domain, seen, repeated).tolist()}
        states = {"": [state for pair in seen.confused(only_goals=False) for state in pair]}
        for label in self.data.labels:
            found = (
                failing_states(domain.schemas_of(label), block, repeated) for block in seen.blocks(label)
            )
            states[label] = next((some.tolist() for some in found if len(some)), [])
        return states


def _spread(instance: int, positions: list[int]) -> list[Place]:
    return [Place(instance, position) for position in positions[:: 1 + len(positions) // _FAILURES_TAKEN]]

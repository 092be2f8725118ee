"""Makes a verified domain fit to read, with names for its predicates, examples, and reasons for outliers."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from gsl.naming.names import Namespace
from gsl.naming.phrases import suggested_name
from gsl.running.errors import counted
from gsl.running.limits import Limits
from gsl.values.atoms import quote
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.effects import Effect
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, Example, Outlier
from gsl.verifier.abstraction import Abstraction, abstractions
from gsl.verifier.actions import applicable
from gsl.verifier.transitions import diagnose

_ENOUGH_STATES = 20  # smaller instances make poor pictures
_MOST_FAULTS = 3  # that are named for one outlier


class Renaming:
    """Gives readable names to predicates that are named by their groundings, and sorts literals.

    With `keep`, the names stay as they are.
    """

    def __init__(self, predicates: Sequence[Predicate], keep: bool = False) -> None:
        namespace = Namespace("p")
        self._names: dict[str, str] = {}
        for predicate in predicates:
            name = predicate.name
            if not keep:
                name = namespace.claim(suggested_name(predicate.grounding) if predicate.grounding else name)
            self._names[predicate.name] = name
        self._names[EQUALS] = EQUALS
        self._order = {name: number for number, name in enumerate(self._names)}

    @classmethod
    def to_scenes(cls, predicates: Sequence[Predicate]) -> "Renaming":
        """Return the renaming back to the names that scenes use, for the predicates that scenes have."""
        renaming = cls(predicates, keep=True)
        for predicate in predicates:
            if predicate.grounding and not predicate.grounding.constructor:
                renaming._names[predicate.name] = predicate.grounding.name
        return renaming

    def literals(self, literals: Iterable[Literal]) -> tuple[Literal, ...]:
        """Rename the literals, and sort them by sign, predicate and arguments. Positive ones come first."""
        ordered = sorted(
            literals, key=lambda x: (not x.positive, self._order[x.predicate], list(map(str, x.args)))
        )
        return tuple(replace(literal, predicate=self._names[literal.predicate]) for literal in ordered)

    def condition(self, condition: Condition) -> Condition:
        """Rename the literals of a condition, and those of its denials."""
        denials = tuple(map(self.condition, condition.denials))
        return replace(condition, literals=self.literals(condition.literals), denials=denials)

    def schemas(self, schemas: Iterable[Schema]) -> tuple[Schema, ...]:
        """Rename all literals of the schemas."""
        return tuple(
            Schema(
                schema.label,
                schema.arity,
                self.literals(schema.preconditions),
                self.literals(schema.effects),
                self.condition(schema.further_precondition),
                tuple(map(self._effect, schema.further_effects)),
            )
            for schema in schemas
        )

    def domain(self, domain: Domain) -> Domain:
        """Rename the domain's predicates, where they are declared and where they are used."""
        predicates = tuple(replace(p, name=self._names[p.name]) for p in domain.predicates)
        return replace(domain, predicates=predicates, schemas=self.schemas(domain.schemas))

    def _effect(self, effect: Effect) -> Effect:
        """Rename the literals of an effect, of its condition and of its outcomes."""
        condition = self.condition(effect.condition)
        outcomes = tuple(replace(o, effects=tuple(map(self._effect, o.effects))) for o in effect.outcomes)
        return Effect(condition, self.literals(effect.literals), effect.updates, outcomes)


def examples(
    domain: Domain, bounds: Bounds, data: Dataset, outliers: Collection[tuple[int, int]], limits: Limits
) -> tuple[Example, ...]:
    """Find for each schema a transition of the graphs that it explains.

    None starts in one of the `outliers`, each of which is the number of an instance and that of a state.
    """

    @cache
    def abstraction_of(number: int) -> Abstraction:
        """Return an instance as the domain's predicates see it."""
        return next(abstractions(domain, Dataset([data.instances[number]]), limits))

    def examples_of(schema: Schema) -> Iterator[Example]:
        """Yield the schema's examples, from the instances that make good pictures first."""
        for number in _in_order_of_preference(data):
            if schema.label in data.instances[number].edges:
                excused = [state for instance, state in outliers if instance == number]
                yield from _examples_in(abstraction_of(number), schema, bounds, excused)

    found = []
    for position, schema in enumerate(domain.schemas):
        example = next(examples_of(schema), None)
        if example is None:
            continue
        if len(domain.schemas_of(schema.label)) > 1:
            example = replace(example, schema=position)
        found.append(example)
    return tuple(found)


def _in_order_of_preference(data: Dataset) -> list[int]:
    """Number the instances that have enough states in their order, and then the others from the last."""
    sizes = [len(instance.states) for instance in data.instances]
    large = [number for number, size in enumerate(sizes) if size >= _ENOUGH_STATES]
    small = [number for number, size in enumerate(sizes) if size < _ENOUGH_STATES]
    return large + small[::-1]


def _examples_in(
    abstraction: Abstraction, schema: Schema, bounds: Bounds, excused: Sequence[int]
) -> Iterator[Example]:
    """Yield an example from each block of an instance's states in which the schema is applicable."""
    instance, repeated = abstraction.instance, bounds.repeated_arguments
    for block in abstraction.blocks(schema.label, excused):
        states = applicable(schema, block, repeated).states
        if not len(states):
            continue
        source = block.first + int(states.min())
        matched = diagnose(schema.label, [schema], abstraction, source, repeated).matched
        target, actions = next(iter(matched.items()))
        names = tuple(instance.objects[o] for o in actions[0].arguments)
        yield Example(schema.label, names, instance.scene(source), instance.scene(target))


def described(
    domain: Domain, bounds: Bounds, data: Dataset, place: tuple[int, int], limits: Limits
) -> Outlier:
    """Say how an excused state differs from what the domain allows there.

    The `place` is the number of its instance and its own.
    """
    number, state = place
    instance = data.instances[number]
    (abstraction,) = abstractions(domain, Dataset([instance]), limits)
    faults = []
    for label in data.labels:
        diagnosis = diagnose(label, domain.schemas_of(label), abstraction, state, bounds.repeated_arguments)
        for target in diagnosis.missing:
            faults.append(f"{quote(label)} to state {quote(instance.states[target])} should not be possible")
        if diagnosis.surplus:
            faults.append(f"it lacks {counted(len(diagnosis.surplus), quote(label) + ' transition')}")
    return Outlier(instance.name, state=instance.states[state], reason="; ".join(faults[:_MOST_FAULTS]))

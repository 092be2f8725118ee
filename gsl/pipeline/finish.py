"""Making a verified domain fit to read: names for its predicates, and an example of each schema."""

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


class Renaming:
    """Readable names for predicates that are named by their groundings. With `keep`, only an order."""

    def __init__(self, predicates: Sequence[Predicate], keep: bool = False) -> None:
        namespace = Namespace("p")
        self._names = {
            p.name: p.name
            if keep
            else namespace.claim(suggested_name(p.grounding) if p.grounding else p.name)
            for p in predicates
        } | {EQUALS: EQUALS}
        self._order = {name: number for number, name in enumerate(self._names)}

    @classmethod
    def to_scenes(cls, predicates: Sequence[Predicate]) -> "Renaming":
        """Back to the names that scenes use, for the predicates that scenes have."""
        names = cls(predicates, keep=True)
        names._names |= {p.name: g.name for p in predicates if (g := p.grounding) and not g.constructor}
        return names

    def literals(self, literals: Iterable[Literal]) -> tuple[Literal, ...]:
        """Renamed, with the positive ones first."""
        ordered = sorted(
            literals, key=lambda x: (not x.positive, self._order[x.predicate], list(map(str, x.args)))
        )
        return tuple(replace(literal, predicate=self._names[literal.predicate]) for literal in ordered)

    def condition(self, condition: Condition) -> Condition:
        denials = tuple(map(self.condition, condition.denials))
        return replace(condition, literals=self.literals(condition.literals), denials=denials)

    def _effect(self, effect: Effect) -> Effect:
        outcomes = tuple(replace(o, effects=tuple(map(self._effect, o.effects))) for o in effect.outcomes)
        return Effect(
            self.condition(effect.condition), self.literals(effect.literals), effect.updates, outcomes
        )

    def schemas(self, schemas: Iterable[Schema]) -> tuple[Schema, ...]:
        return tuple(
            Schema(
                s.label,
                s.arity,
                self.literals(s.preconditions),
                self.literals(s.effects),
                self.condition(s.further_precondition),
                tuple(map(self._effect, s.further_effects)),
            )
            for s in schemas
        )

    def domain(self, domain: Domain) -> Domain:
        predicates = tuple(replace(p, name=self._names[p.name]) for p in domain.predicates)
        return replace(domain, predicates=predicates, schemas=self.schemas(domain.schemas))


def examples(
    domain: Domain, bounds: Bounds, data: Dataset, outliers: Collection[tuple[int, int]], limits: Limits
) -> tuple[Example, ...]:
    """For each schema, a transition of the graphs that it explains."""
    seen = cache(lambda number: next(abstractions(domain, Dataset([data.instances[number]]), limits)))
    sizes = [len(instance.states) for instance in data.instances]
    order = sorted(range(len(sizes)), key=lambda n: (0, n) if sizes[n] >= _ENOUGH_STATES else (1, -n))
    found = []
    for place, schema in enumerate(domain.schemas):
        having = (n for n in order if schema.label in data.instances[n].edges)
        own = (
            e for n in having for e in _explained(schema, seen(n), bounds, [s for i, s in outliers if i == n])
        )
        if (example := next(own, None)) is not None:
            found.append(
                example if len(domain.schemas_of(schema.label)) == 1 else replace(example, schema=place)
            )
    return tuple(found)


def _explained(
    schema: Schema, seen: Abstraction, bounds: Bounds, excused: Sequence[int]
) -> Iterator[Example]:
    instance, repeated = seen.instance, bounds.repeated_arguments
    for block in seen.blocks(schema.label, excused):
        if len(states := applicable(schema, block, repeated).states):
            source = block.first + int(states.min())
            matched = diagnose(schema.label, [schema], seen, source, repeated).matched
            target, actions = next(iter(matched.items()))
            names = tuple(instance.objects[o] for o in actions[0].arguments)
            yield Example(schema.label, names, instance.scene(source), instance.scene(target))


def described(
    domain: Domain, bounds: Bounds, data: Dataset, place: tuple[int, int], limits: Limits
) -> Outlier:
    """An excused state, with how it differs from what the domain allows there."""
    instance, state = data.instances[place[0]], place[1]
    (seen,) = abstractions(domain, Dataset([instance]), limits)
    faults = []
    for label in data.labels:
        found = diagnose(label, domain.schemas_of(label), seen, state, bounds.repeated_arguments)
        faults += [
            f"{quote(label)} to state {quote(instance.states[t])} should not be possible"
            for t in found.missing
        ]
        if found.surplus:
            faults.append(f"it lacks {counted(len(found.surplus), quote(label) + ' transition')}")
    return Outlier(instance.name, state=instance.states[state], reason="; ".join(faults[:3]))

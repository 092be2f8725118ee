"""Drafts for state graphs: domains in the exact task's own language, found without search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.draft.assembly import narrowest_bounds
from gsl.draft.drafter import Freedom
from gsl.draft.preconditions import Language
from gsl.draft.prices import ONLY_NEEDED
from gsl.draft.workshop import Recipe, Workshop
from gsl.pool.valuation import evaluate, is_static
from gsl.running.limits import Limits
from gsl.values.domains import Constant, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds

_MOST_SCHEMAS = 6  # of one label
_COMPLEXITIES = (
    1,
    3,
    4,
)  # of the concepts that are tried. The few of complexity 2 are no level of their own.


@dataclass(frozen=True)
class Draft:
    domain: Domain  # each predicate named by its grounding, or a feature of the data
    bounds: Bounds  # the narrowest that admit it
    verified: bool  # on all the data, with C1 for all pairs of states
    suspects: tuple[tuple[int, int], ...]  # an instance's place in the data, and a state where a draft failed


def drafts(
    data: Dataset,
    constant_choices: Sequence[tuple[Constant, ...]],
    given: Bounds | None,
    limits: Limits,
    seed: int = 0,
    negative: bool = True,
) -> Iterator[Draft]:
    """Ever freer drafts, until one verifies.

    `given` bounds fix whether arguments repeat and preconditions are negative, and cap the schemas and the
    complexity. The arity and the number of predicates are whatever the draft needs.
    """
    shop = Workshop(data, limits, seed)
    for recipe in _recipes(shop, constant_choices, given, negative):
        if (sketch := shop.sketch(recipe)) is not None:
            domain = _with_static_marks(shop.domain(sketch), data, limits)
            suspects = tuple(sorted(shop.urgent))
            bounds = narrowest_bounds(domain, recipe.language, given or Bounds())
            yield Draft(domain, bounds, sketch.verified, suspects)
            if sketch.verified:
                return


def _recipes(
    shop: Workshop, constant_choices: Sequence[tuple[Constant, ...]], given: Bounds | None, negative: bool
) -> Iterator[Recipe]:
    negative = negative if given is None else given.negative_preconditions
    most = _MOST_SCHEMAS if given is None else given.max_schemas
    highest = _COMPLEXITIES[-1] if given is None or given.complexity is None else given.complexity
    complexities = sorted({min(complexity, highest) for complexity in _COMPLEXITIES})
    bases = [
        Recipe(constants, True, Language(repeated, negative, equality=False, names=False), ONLY_NEEDED)
        for constants in constant_choices
        for repeated in ((False, True) if given is None else (given.repeated_arguments,))
    ]

    def size(recipe: Recipe) -> int:
        grouping = shop.grouping(recipe)
        return 0 if grouping is None or grouping.most_of_a_label > most else len(grouping.groups)

    if size(bases[0]) == len(shop.data.labels):
        yield bases[0]  # the usual case, in which no other grouping need be worked out
    bases = sorted((recipe for recipe in bases if size(recipe)), key=size)
    for count in sorted({size(recipe) for recipe in bases}):
        for complexity in complexities:
            yield from (replace(r, complexity=complexity) for r in bases if size(r) == count)
    if most > 1:
        for complexity in complexities[:2]:
            for joining in (True, False):
                freer = (
                    replace(r, complexity=complexity, joining=joining, freedom=Freedom(schemas=most))
                    for r in bases
                )
                yield from (recipe for recipe in freer if size(recipe))


def _with_static_marks(domain: Domain, data: Dataset, limits: Limits) -> Domain:
    """A predicate that no transition changes can still differ between the parts of a graph."""
    unchanged = [predicate for predicate in domain.predicates if predicate.static]
    valuations = evaluate(unchanged, data.instances, limits)
    marked = (replace(p, static=p.static and is_static(p, valuations)) for p in domain.predicates)
    return replace(domain, predicates=tuple(marked))

"""Drafts for state graphs: domains in the exact task's own language, found without search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from gsl.draft.drafter import Freedom, Grouping
from gsl.draft.naming import Naming, naming
from gsl.draft.preconditions import Language
from gsl.draft.prices import ONLY_NEEDED
from gsl.draft.workshop import Recipe, Workshop
from gsl.pool.valuation import evaluate, is_static
from gsl.values.domains import Constant, Domain
from gsl.values.models import Bounds

_MOST_SCHEMAS = 6  # of one label
_COMPLEXITIES = (1, 2, 3, 4)  # of the concepts that are tried
_FEW_STEPS = 3


class Draft(NamedTuple):
    """A solution, with each predicate named by its grounding or as a feature of the data."""

    domain: Domain
    repeated: bool
    outliers: frozenset[tuple[int, int]] = frozenset()  # each an instance and a state


@dataclass(frozen=True)
class Survey:
    """How the transitions fall into groups of one effect, under one choice of constants and of repeats."""

    recipe: Recipe
    grouping: Grouping

    @property
    def repeated(self) -> bool:
        return self.recipe.language.repeated

    @property
    def schemas(self) -> int:
        """The most that one label needs."""
        return self.grouping.most_of_a_label

    @property
    def arity(self) -> int:
        """The most objects that one transition changes, constants aside."""
        return max(group.visible for group in self.grouping.groups) - len(self.recipe.constants)

    @property
    def is_regular(self) -> bool:
        """Whether each further group of a label has too many transitions to be taken for a slip."""
        labels = [group.label for group in self.grouping.groups]
        return all(len(g.steps) > _FEW_STEPS or labels.count(g.label) == 1 for g in self.grouping.groups)


def surveys(
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool = True
) -> list[Survey]:
    """The fewest groups first. Unless `automatic`, arguments repeat just as the bounds say."""
    for may_ignore in (False, True):
        recipes = (replace(r, may_ignore=may_ignore) for r in _plain_recipes(choices, bounds, automatic))
        found = [Survey(r, grouping) for r in recipes if (grouping := shop.grouping(r)) is not None]
        if any(survey.schemas == 1 for survey in found):
            break
    return sorted(found, key=lambda survey: len(survey.grouping.groups))


def drafts(
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool, may_name: bool
) -> Iterator[Draft]:
    """Those of ever freer drafts that verify, with C1 for all pairs of states.

    They are within the bounds. Of `automatic` ones, only the complexity and the signs count. If a draft
    `may_name` objects, the last resort is to make constants of those that some action seems to be about.
    """
    for recipe in _recipes(shop, choices, bounds, automatic, may_name):
        if (sketch := shop.sketch(recipe)) is not None and sketch.verified:
            domain = _with_static_marks(shop.domain(sketch), shop)
            if automatic or _is_within(domain, bounds):
                yield Draft(domain, recipe.language.repeated)


def _is_within(domain: Domain, bounds: Bounds) -> bool:
    return len(domain.predicates) <= bounds.max_predicates and all(
        schema.arity <= bounds.max_arity and len(domain.schemas_of(schema.label)) <= bounds.max_schemas
        for schema in domain.schemas
    )


def _plain_recipes(choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool) -> list[Recipe]:
    repeats = [bounds.repeated_arguments, *[True] * (automatic and not bounds.repeated_arguments)]
    return [
        Recipe(
            constants,
            rigid=True,
            language=Language(repeated, bounds.negative_preconditions, equality=False, names=False),
            prices=ONLY_NEEDED,
        )
        for constants in choices
        for repeated in repeats
    ]


def _recipes(
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool, may_name: bool
) -> Iterator[Recipe]:
    most = _MOST_SCHEMAS if automatic and not bounds.outliers else bounds.max_schemas
    complexities = [c for c in _COMPLEXITIES if bounds.complexity is None or c <= bounds.complexity]
    drawn = any(instance.boxes for instance in shop.data.instances)
    first = replace(_plain_recipes(choices, bounds, automatic)[0], may_ignore=drawn)
    if complexities and (grouping := shop.grouping(first)) is not None and grouping.most_of_a_label == 1:
        yield first  # the usual case, in which no other grouping need be worked out
        yield from (replace(first, complexity=complexity) for complexity in complexities[1:2])
    found = [survey for survey in surveys(shop, choices, bounds, automatic) if survey.schemas <= most]
    if not found or not complexities:
        return
    bases: dict[object, Recipe] = {}  # of variants that get the same labels wrong, one is enough to build on
    for survey in found:
        if len(survey.grouping.groups) == len(found[0].grouping.groups):
            yield survey.recipe
            if (sketch := shop.sketch(survey.recipe)) is not None:
                bases.setdefault(tuple(choice.wrong > 0 for choice in sketch.choices), survey.recipe)
    named = naming(shop, found[0].recipe) if may_name and not bounds.outliers else Naming([], False)
    yield from named.recipes[: named.is_likely and found[0].schemas == 1]
    for complexity in complexities[1:]:
        yield from (replace(base, complexity=complexity) for base in bases.values())
    yield from (replace(base, freedom=Freedom(bridges=True)) for base in bases.values())
    if most > 1:
        others = [s.recipe for s in found if len(s.grouping.groups) > len(found[0].grouping.groups)][:1]
        for complexity, joining, base in product(complexities[:2], (True, False), [*bases.values(), *others]):
            yield replace(base, complexity=complexity, joining=joining, freedom=Freedom(schemas=most))
    yield from named.recipes
    if most > 1:
        yield replace(found[0].recipe, complexity=complexities[-1], freedom=Freedom(schemas=most))


def _with_static_marks(domain: Domain, shop: Workshop) -> Domain:
    """A predicate that no transition changes can still differ between the parts of a graph."""
    unchanged = [predicate for predicate in domain.predicates if predicate.static]
    valuations = evaluate(unchanged, shop.data.instances, shop.limits)
    marked = (replace(p, static=p.static and is_static(p, valuations)) for p in domain.predicates)
    return replace(domain, predicates=tuple(marked))

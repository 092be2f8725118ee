"""Drafts for state graphs: domains in the exact task's own language, found without search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gsl.draft.drafter import Freedom, Grouping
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
    found = ((recipe, shop.grouping(recipe)) for recipe in _plain_recipes(choices, bounds, automatic))
    return sorted((Survey(r, g) for r, g in found if g is not None), key=lambda s: len(s.grouping.groups))


def first_draft(
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool
) -> Draft | None:
    """The first of ever freer drafts that verifies, with C1 for all pairs of states.

    It is within the bounds. If they are `automatic`, only their complexity and their signs count.
    """
    for recipe in _recipes(shop, choices, bounds, automatic):
        if (sketch := shop.sketch(recipe)) is not None and sketch.verified:
            domain = _with_static_marks(shop.domain(sketch), shop)
            if automatic or _is_within(domain, bounds):
                return Draft(domain, recipe.language.repeated)
    return None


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
    shop: Workshop, choices: Sequence[tuple[Constant, ...]], bounds: Bounds, automatic: bool
) -> Iterator[Recipe]:
    most = _MOST_SCHEMAS if automatic and not bounds.outliers else bounds.max_schemas
    complexities = [c for c in _COMPLEXITIES if bounds.complexity is None or c <= bounds.complexity]
    first = _plain_recipes(choices, bounds, automatic)[0]
    if complexities and (grouping := shop.grouping(first)) is not None and grouping.most_of_a_label == 1:
        yield first  # the usual case, in which no other grouping need be worked out
    found = [survey for survey in surveys(shop, choices, bounds, automatic) if survey.schemas <= most]
    for count in sorted({len(survey.grouping.groups) for survey in found})[:2]:
        for complexity in complexities:
            yield from (
                replace(s.recipe, complexity=complexity) for s in found if len(s.grouping.groups) == count
            )
    if most > 1:
        for complexity in complexities[:2]:
            for joining in (True, False):
                freer = Freedom(schemas=most)
                yield from (
                    replace(s.recipe, complexity=complexity, joining=joining, freedom=freer) for s in found
                )


def _with_static_marks(domain: Domain, shop: Workshop) -> Domain:
    """A predicate that no transition changes can still differ between the parts of a graph."""
    unchanged = [predicate for predicate in domain.predicates if predicate.static]
    valuations = evaluate(unchanged, shop.data.instances, shop.limits)
    marked = (replace(p, static=p.static and is_static(p, valuations)) for p in domain.predicates)
    return replace(domain, predicates=tuple(marked))

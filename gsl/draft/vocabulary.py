"""The predicates that a draft may use: the scenes' own, and those of the pool that it may invent."""

from collections.abc import Mapping
from dataclasses import replace

from gsl.draft.facts import scene_predicate
from gsl.draft.sample import PRESENT, Sample
from gsl.pool.grammar import Pool
from gsl.running.errors import LimitError
from gsl.running.limits import Limits
from gsl.values.domains import Predicate
from gsl.values.expressions import TOP, primitive
from gsl.values.graphs import Dataset


def features_of(data: Dataset, limits: Limits) -> dict[str, Predicate] | None:
    """The pool that evaluated graphs come with, by name."""
    pool = Pool(data, limits)
    return None if pool.given_complexity is None else {p.name: p for p in pool.up_to(pool.given_complexity)}


def own_predicates(
    data: Dataset, features: Mapping[str, Predicate] | None, declared: Mapping[str, int]
) -> list[Predicate]:
    """Those of complexity 1, with the `declared` ones even if no scene has them."""
    if features is None:
        return [scene_predicate(name, arity) for name, arity in {**declared, **data.arities}.items()]
    return [_listed(p) for p in features.values() if p.complexity == 1]


def inventions(
    sample: Sample,
    features: Mapping[str, Predicate] | None,
    complexity: int,
    limits: Limits,
) -> list[Predicate]:
    """The concepts and nullary predicates of the pool. A role adds nothing to what hidden parameters say."""
    if features is not None:
        return [_listed(p) for p in features.values() if 1 < p.complexity <= complexity and p.arity < 2]
    scenes = {name: r for name, r in sample.instance.relations.items() if name != PRESENT}
    pool = Pool(Dataset([replace(sample.instance, relations=scenes)]), limits, compositions=False)
    found: list[Predicate] = []
    for level in range(2, complexity + 1):
        try:
            found = pool.up_to(level)
        except LimitError:
            break
    return [p for p in found if p.complexity > 1 and p.arity < 2 and not _counts_absent_objects(p)]


def _listed(feature: Predicate) -> Predicate:
    """The feature as the sample has it, which is as a relation of that name."""
    return replace(feature, grounding=primitive(feature.name, feature.arity), feature=None)


def _counts_absent_objects(predicate: Predicate) -> bool:
    """In a sample, Top holds of the other instances' objects too."""
    grounding = predicate.grounding
    return grounding is not None and grounding.constructor == "SUBSET" and grounding.operands[0] == TOP

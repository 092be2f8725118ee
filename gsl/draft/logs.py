"""Drafts for logs: the likely domain, the safe one, and what the logs say for each precondition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.draft.assembly import Outline, domain_of, example_of, in_schema, schema_of
from gsl.draft.contrast import contrast
from gsl.draft.drafter import Freedom
from gsl.draft.facts import Facts
from gsl.draft.preconditions import Language
from gsl.draft.prices import BLIND, EXPLORING, PURPOSEFUL
from gsl.draft.safe import safe_outlines
from gsl.draft.signed import Signed
from gsl.draft.workshop import Recipe, Sketch, Workshop
from gsl.values.conditions import Literal
from gsl.values.domains import Constant, Domain, Schema
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, Example
from gsl.values.signatures import Signature

_MOST_SCHEMAS = 8  # of one label, by splitting
_REFUSALS = 0.2  # the share of entries above which actions are taken to be picked blindly
_REVISITS = 0.15  # the share of steps that lead to a known scene, above which logs are taken to explore


@dataclass(frozen=True)
class LogDraft:
    domain: Domain  # the likely one, with the predicates and constants of both
    safe: tuple[Schema, ...]
    guesses: tuple[tuple[Literal, ...], ...]  # by schema of the likely domain
    examples: tuple[Example, ...]  # likewise
    ignored: tuple[str, ...]  # predicates whose changes no few schemas describe
    all_given: bool  # whether the logs name every object that an action changes


def first_recipe(
    data: Dataset, constants: tuple[Constant, ...], signature: Signature | None, negative: bool
) -> Recipe:
    """The plainest way to draft from these logs."""
    exploring, signed = explores(data), Signed(signature)
    given = any(instance.log is not None and instance.log.arguments.shape[1] for instance in data.instances)
    language = Language(
        repeated=True,
        negative=negative,
        equality=True,
        names=exploring and signature is None,
        lean=True,
        drawn=(drawn := any(instance.boxes for instance in data.instances)),
        types=signed.marks,
        argument_types=signed.argument_types if given else (),
        place_types=signed.place_types,
    )
    return Recipe(
        constants,
        rigid=False,
        language=language,
        prices=BLIND if _refused_share(data) > _REFUSALS else EXPLORING if exploring else PURPOSEFUL,
        freedom=Freedom(
            hidden=not language.argument_types,
            loose_links=True,
            analogies=exploring,
            schemas=_MOST_SCHEMAS if exploring and signature is None else 1,
        ),
        complexity=3 if signature is None else 1,
        may_ignore=signature is None and (exploring or drawn),
    )


def _refused_share(data: Dataset) -> float:
    logs = (instance.log for instance in data.instances if instance.log is not None)
    return sum(int(log.refused.sum()) for log in logs) / max(1, data.transition_count)


def explores(data: Dataset) -> bool:
    """Whether actions seem to have been picked with no aim: many were refused, or scenes recur."""
    logs = [instance.log for instance in data.instances if instance.log is not None]
    if len(logs) < len(data.instances):
        return True
    distinct = sum(len(np.unique(log.target + (np.cumsum(~log.continues) << 32))) for log in logs)
    return 1 - distinct / max(1, sum(map(len, logs))) > _REVISITS


def best_sketch(
    shop: Workshop, first: Recipe, signature: Signature | None, most: Bounds | None, insist: bool
) -> Sketch | None:
    """The first draft that verifies or else the least contradicted. None if the steps have too many shapes.

    No recipe goes beyond the complexity and the schemas of `most`. Unless it is to `insist`, a draft that
    is contradicted only now and then will do.
    """
    best: Sketch | None = None
    for recipe in dict.fromkeys(_capped(recipe, most) for recipe in _recipes(first, signature)):
        sketch = shop.sketch(recipe)
        if sketch is not None and (best is None or sketch.verified or sketch.wrong < best.wrong):
            best = sketch
        if best is not None and (best.verified or not insist):
            break
    return best


def _recipes(first: Recipe, signature: Signature | None) -> Iterator[Recipe]:
    yield first
    if signature is None:
        yield replace(first, complexity=4)
    first = replace(first, may_ignore=signature is None)
    free = Freedom(hidden=True, loose_links=True, schemas=_MOST_SCHEMAS)
    yield replace(first, freedom=replace(free, schemas=1))
    named = replace(first.language, names=signature is None)
    for joining in (True, False):
        yield replace(first, freedom=free, language=named, joining=joining)


def _capped(recipe: Recipe, most: Bounds | None) -> Recipe:
    if most is None:
        return recipe
    freedom = replace(recipe.freedom, schemas=min(recipe.freedom.schemas, most.max_schemas))
    return replace(recipe, freedom=freedom, complexity=min(recipe.complexity, most.complexity or 1))


def finished(sketch: Sketch, signature: Signature | None, data: Dataset) -> LogDraft:
    """Both domains of a sketch."""
    facts, signed = sketch.drafter.facts, Signed(signature)
    likely = [signed.tidied(facts, outline) for outline in sketch.outlines]
    all_given = all(o.group.visible == facts.constants + o.group.given for o in likely)

    def places(outline: Outline, predicate: str) -> Sequence[Sequence[int]]:
        return signed.places(facts, outline, predicate)

    schemas = [schema_of(facts, outline) for outline in likely]
    safe = [schema_of(facts, part) for o in likely for part in safe_outlines(facts, o, places, all_given)]
    declared = facts.predicates if signature else sketch.grouping.dynamic
    return LogDraft(
        domain=domain_of(facts, schemas, safe, declared),
        safe=tuple(safe),
        guesses=tuple(in_schema(facts, outline, _guesses(facts, outline, signed)) for outline in likely),
        examples=tuple(example_of(facts, outline, data) for outline in likely),
        ignored=tuple(sketch.grouping.ignored),
        all_given=all_given,
    )


def _guesses(facts: Facts, outline: Outline, signed: Signed) -> tuple[Literal, ...]:
    """The preconditions that could go, one after the other, with no refusal or expanded state against it."""
    group = outline.group
    kept = list(outline.preconditions)
    open_to_doubt = [literal for literal in kept if literal.predicate not in signed.marks]
    if group.label not in facts.sample.refusals and not facts.sample.instance.expanded.any():
        return tuple(open_to_doubt)
    hidden = [number for number, h in enumerate(group.hidden) if h.columns[0] in outline.columns]

    def wrong(preconditions: Sequence[Literal]) -> int:
        return int(contrast(facts, group, preconditions, hidden, repeated=True, only_wrong=True).wrong.sum())

    allowed = wrong(kept)
    for literal in sorted(open_to_doubt, key=lambda x: (x.positive, len(x.args))):
        if wrong(rest := [other for other in kept if other != literal]) <= allowed:
            kept = rest
    return tuple(literal for literal in open_to_doubt if literal not in kept)

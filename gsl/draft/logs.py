"""Drafts for logs: the likely domain, the safe one, and what the logs say for each precondition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.draft.assembly import Outline, domain_of, example_of, in_schema, schema_of
from gsl.draft.contrast import contrast
from gsl.draft.drafter import Freedom
from gsl.draft.facts import Facts
from gsl.draft.preconditions import Language
from gsl.draft.prices import EXPLORING, PURPOSEFUL
from gsl.draft.safe import safe_outlines
from gsl.draft.signed import Signed
from gsl.draft.workshop import Recipe, Sketch, Workshop
from gsl.values.domains import Constant, Domain, Literal, Schema
from gsl.values.graphs import Dataset
from gsl.values.models import Example
from gsl.values.signatures import Signature

_MOST_SCHEMAS = 8  # of one label, by splitting
_REVISITS = 0.15  # the share of steps that lead to a known scene, above which logs are taken to explore


@dataclass(frozen=True)
class LogDraft:
    domain: Domain  # the likely one, with the predicates and constants of both
    safe: tuple[Schema, ...]
    guesses: tuple[tuple[Literal, ...], ...]  # by schema of the likely domain
    examples: tuple[Example, ...]  # likewise
    steps: tuple[int, ...]  # likewise: how many the sample has
    verified: bool
    ignored: tuple[str, ...]  # predicates whose changes no few schemas describe
    all_given: bool  # whether the logs name every object that an action changes


def first_recipe(
    data: Dataset, constants: tuple[Constant, ...], signature: Signature | None, negative: bool
) -> Recipe:
    """The plainest way to draft from these logs."""
    exploring, signed = _explores(data), Signed(signature)
    given = any(instance.log is not None and instance.log.arguments.shape[1] for instance in data.instances)
    language = Language(
        repeated=True,
        negative=negative,
        equality=True,
        names=exploring and signature is None,
        types=signed.marks,
        argument_types=signed.argument_types if given else (),
    )
    return Recipe(
        constants,
        rigid=False,
        language=language,
        prices=EXPLORING if exploring else PURPOSEFUL,
        freedom=Freedom(
            hidden=not language.argument_types,
            loose_links=True,
            schemas=_MOST_SCHEMAS if exploring and signature is None else 1,
        ),
        complexity=3 if signature is None else 1,
        may_ignore=signature is None,
    )


def _explores(data: Dataset) -> bool:
    """Whether actions seem to have been picked with no aim: some were refused, or scenes recur."""
    logs = [instance.log for instance in data.instances if instance.log is not None]
    if len(logs) < len(data.instances) or any(log.refused.any() for log in logs):
        return True
    distinct = sum(len(np.unique(log.target + (np.cumsum(~log.continues) << 32))) for log in logs)
    return 1 - distinct / max(1, sum(map(len, logs))) > _REVISITS


def draft_logs(
    shop: Workshop, first: Recipe, signature: Signature | None, insist: bool = True
) -> LogDraft | None:
    """The first draft that verifies or else the least contradicted. None if the steps have too many shapes.

    Unless it is to `insist`, it tries nothing freer than the first recipe.
    """
    signed = Signed(signature)
    while True:
        best: Sketch | None = None
        for recipe in _recipes(first, signature) if insist else [first]:
            sketch = shop.sketch(recipe)
            if sketch is not None and (best is None or sketch.verified or sketch.wrong < best.wrong):
                best = sketch
            if best is not None and best.verified:
                break
        if best is None:
            return None
        draft = _finished(best, signed, shop.data)
        safe = replace(draft.domain, schemas=draft.safe)
        if shop.has_everything or not shop.include(shop.unreproduced(safe, best.recipe)):
            return draft


def _recipes(first: Recipe, signature: Signature | None) -> Iterator[Recipe]:
    yield first
    if signature is None:
        yield replace(first, complexity=4)
    free = Freedom(hidden=True, loose_links=True, schemas=_MOST_SCHEMAS)
    yield replace(first, freedom=replace(free, schemas=1))
    named = replace(first.language, names=signature is None)
    for joining in (True, False):
        yield replace(first, freedom=free, language=named, joining=joining)


def _finished(sketch: Sketch, signed: Signed, data: Dataset) -> LogDraft:
    facts = sketch.drafter.facts
    likely = [signed.tidied(outline) for outline in sketch.outlines]
    all_given = all(o.group.visible == facts.constants + o.group.given for o in likely)

    def places(outline: Outline, predicate: str) -> Sequence[Sequence[int]]:
        return signed.places(facts, outline, predicate)

    schemas = [schema_of(facts, outline) for outline in likely]
    safe = [schema_of(facts, part) for o in likely for part in safe_outlines(facts, o, places, all_given)]
    return LogDraft(
        domain=domain_of(facts, schemas, safe, facts.predicates if signed.signature else ()),
        safe=tuple(safe),
        guesses=tuple(in_schema(facts, outline, _guesses(facts, outline, signed)) for outline in likely),
        examples=tuple(example_of(facts, outline, data) for outline in likely),
        steps=tuple(sum(step.weight for step in outline.group.steps) for outline in likely),
        verified=sketch.verified,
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

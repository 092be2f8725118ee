"""More constants, for worlds whose actions are about particular objects that no predicate singles out."""

from dataclasses import replace
from typing import NamedTuple

from gsl.draft.drafter import Freedom
from gsl.draft.workshop import Recipe, Workshop
from gsl.values.domains import Constant

_MOST_SCHEMAS = 32  # each way to put constants in the place of parameters is a schema
_SMALL_KIND = 3
_MANY_STEPS = 8


class Naming(NamedTuple):
    recipes: list[Recipe]
    is_likely: bool  # whether every label in question has often acted on one of the first recipe's objects


def naming(shop: Workshop, base: Recipe) -> Naming:
    """Recipes that name objects for the labels that the base gets wrong.

    First come the objects that those always act on, and then the members of one small kind at a time.
    """
    if (sketch := shop.sketch(base)) is None:
        return Naming([], False)
    facts, wrong = sketch.drafter.facts, [choice.group for choice in sketch.choices if choice.wrong]
    names = {number: name for name, number in facts.sample.named.items()}
    fixed: list[set[int]] = []
    for group in wrong:
        same = (group.cases.objects == group.cases.objects[0]).all(axis=0)
        # A hidden object counts if it is tied to one that changes.
        tied = [
            c
            for h in group.hidden
            if set(h.links[0].args) & set(range(facts.constants, group.visible))
            for c in h.columns
        ]
        columns = [column for column in (*range(group.visible), *tied) if same[column]]
        fixed.append(set(group.cases.objects[0, columns].tolist()) & names.keys())
    always = frozenset().union(*fixed)
    static = [name for name, p in facts.predicates.items() if p.arity == 1 and facts.is_fixed(name)]
    kinds = sorted(
        {frozenset(facts.relation(name)[0][:, 0].tolist()) for name in static},
        key=lambda k: (len(k), sorted(k)),
    )
    options = dict.fromkeys(
        [always, *(always | kind & names.keys() for kind in kinds if 1 < len(kind) <= _SMALL_KIND)]
    )
    freer = replace(base, freedom=Freedom(schemas=_MOST_SCHEMAS))
    recipes = [
        replace(freer, constants=(*base.constants, *map(Constant, sorted(map(names.__getitem__, some)))))
        for some in options
        if some
    ]
    return Naming(
        recipes,
        bool(wrong) and all(fixed) and sum(len(group.steps) for group in wrong) >= _MANY_STEPS * len(wrong),
    )

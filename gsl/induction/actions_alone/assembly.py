"""From memories, sorts and static relations to a STRIPS domain with names."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from gsl.induction.actions_alone.candidates import Candidate
from gsl.induction.actions_alone.entries import Entries
from gsl.induction.actions_alone.statics import static_relations
from gsl.naming.names import Namespace
from gsl.naming.participles import participle
from gsl.running.errors import listing
from gsl.values.atoms import quote
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.memories import Memory, Trigger
from gsl.values.models import Evidence, Support
from gsl.values.signatures import ROOT_TYPE, Signature

_LEAST_STEPS_APART = 10  # in which two arguments of one sort differ, before they are taken to have to


@dataclass(frozen=True)
class Assembled:
    """A domain, with its memories and the support for each schema."""

    domain: Domain
    memories: tuple[Memory, ...]
    support: tuple[Support, ...]


def assemble(
    entries: Entries,
    learned: Sequence[Candidate],
    types: Mapping[str, set[str]],
    signature: Signature | None,
) -> Assembled:
    """Write the domain. `types` has the objects of each type that the logs state."""
    names = Namespace("memory", entries.labels)
    predicates: list[Predicate] = []
    needs: dict[int, dict[Literal, bool]] = defaultdict(dict)  # with whether choices support each
    effects: dict[int, list[Literal]] = defaultdict(list)

    def declare(wish: str, arity: int, static: bool) -> str:
        name = names.claim(wish)
        predicates.append(Predicate(name, arity, 1, primitive(name, arity), static=static))
        return name

    sorts = [
        declare(_sort_name(entries, sort, types, signature), 1, True)
        for sort in sorted(set(entries.sorts.values()))
    ]
    for (label, place), sort in sorted(entries.sorts.items()):
        needs[label][Literal(sorts[sort], (place,))] = False
    for patterns in static_relations(entries, learned):
        name = declare(f"can-{entries.labels[patterns[0].label]}", len(patterns[0].places), True)
        for label, places in patterns:
            needs[label][Literal(name, places)] = True
    memories: dict[frozenset[Trigger], Memory] = {}  # Two that change alike are one.
    users: dict[str, set[str]] = defaultdict(set)
    for own in learned:
        patterns = own.family.patterns
        earliest = sorted(own.effects, key=lambda effect: entries.steps[patterns[effect[0]].label][0])
        triggers = tuple(
            Trigger(entries.labels[patterns[n].label], "set" if value else "clear", patterns[n].places)
            for n, value in earliest
        )
        key = frozenset(triggers)
        if key not in memories:
            name = declare(_memory_name(triggers, predicates), len(own.family.sorts), False)
            memories[key] = Memory(name, len(own.family.sorts), triggers)
            for number, value in own.effects:
                effects[patterns[number].label].append(Literal(name, patterns[number].places, value))
        name = memories[key].name
        for need in own.needs:
            label, places = patterns[need.pattern]
            needs[label][Literal(name, places, need.value)] = True
            users[name].add(quote(entries.labels[label]))
        memories[key] = replace(
            memories[key], evidence=f"it tells when {listing(sorted(users[name]))} can happen"
        )
    schemas, support = [], []
    for label, steps in enumerate(entries.steps):
        if len(steps):
            literals = (*needs[label], *_apart(entries, label, effects[label]))
            schemas.append(
                Schema(entries.labels[label], entries.arities[label], literals, tuple(effects[label]))
            )
            grades = (
                Evidence(Condition((x,)), "supported" if needs[label].get(x) else "unrefuted")
                for x in literals
            )
            support.append(Support(len(steps), literals, tuple(grades)))
    return Assembled(Domain(tuple(predicates), (), tuple(schemas)), tuple(memories.values()), tuple(support))


def _memory_name(triggers: Sequence[Trigger], taken: Sequence[Predicate]) -> str:
    """Name a memory after the first action that sets it. If that name is taken, add one that clears it."""
    first, *others = [own.label for own in triggers if own.change == "set"]
    clearers = [own.label for own in triggers if own.change == "clear" and own.label != first]
    wishes = [participle(first), *(f"{participle(first)}-until-{label}" for label in clearers)]
    wishes += map(participle, others)
    used = {predicate.name for predicate in taken} | {own.label for own in triggers}
    return next((wish for wish in wishes if wish not in used), wishes[0])


def _sort_name(
    entries: Entries, sort: int, types: Mapping[str, set[str]], signature: Signature | None
) -> str:
    """Name a sort by the type that the logs or the signature give it, or by the names of its objects."""
    members = {entries.objects[own] for own in entries.members(sort).tolist()}
    stated = [name for name, objects in types.items() if members <= objects]
    if stated:
        return min(stated, key=lambda name: len(types[name]))
    if signature is not None:
        places = (place for place, own in entries.sorts.items() if own == sort)
        lines = [signature.ancestry(signature.actions[entries.labels[x]][n].types[0]) for x, n in places]
        shared = next((kind for kind in lines[0] if all(kind in line for line in lines)), ROOT_TYPE)
        if shared != ROOT_TYPE:
            return shared
    stems = Counter(re.split(r"[-_ ]?\d", name)[0] for name in sorted(members))
    stem, count = stems.most_common(1)[0]
    return stem if len(stem) > 1 and count == len(members) else "thing"


def _apart(entries: Entries, label: int, effects: Sequence[Literal]) -> list[Literal]:
    """Return that two arguments of one effect differ, where they do in many steps and in all."""
    table = entries.arguments[entries.steps[label]]
    return [
        Literal(EQUALS, (one, other), False)
        for one, other in combinations(range(entries.arities[label]), 2)
        if entries.sorts[label, one] == entries.sorts[label, other]
        and any({one, other} <= set(effect.args) for effect in effects)
        and len(table) >= _LEAST_STEPS_APART
        and (table[:, one] != table[:, other]).all()
    ]

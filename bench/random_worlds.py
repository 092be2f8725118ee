"""Seeded random worlds, in many wordings: `python -m bench.random_worlds [FIRST LAST] [-v]`

Each world is learned from random play, and the learned domain is scored beside the true one. The seeds below
1000 are for finding faults. The published figure comes from seeds that nobody has looked at.
"""

import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import gsl
from bench.judge import Verdict, judged
from bench.measure import table
from bench.wordings import WORDINGS, Wording, reworded
from gsl.semantics.states import States
from gsl.semantics.successors import moves, names_in
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.models import LogOptions
from gsl.values.scenes import Scene

_HELD_OUT = (6000, 6202)
_RUNS, _STEPS = 15, 20
_TYPES = ("crate", "room")


@dataclass(frozen=True)
class World:
    predicates: dict[str, tuple[str, ...]]  # the type of each place
    schemas: tuple[Schema, ...]
    wording: str
    names_only: bool
    refusals: bool  # whether the actor also tries actions that do not work


def world(seed: int) -> World:
    """Draw a world of two types, a few predicates and a few actions."""
    rng = random.Random(seed)
    predicates = {
        f"p{n}": tuple(rng.choices(_TYPES, k=rng.choice([0, 1, 1, 1, 2, 2])))
        for n in range(rng.randint(3, 6))
    }
    wording = list(WORDINGS)[seed % len(WORDINGS)]
    drawn = (_schema(f"a{n}", predicates, WORDINGS[wording], rng) for n in range(rng.randint(2, 5)))
    return World(predicates, tuple(filter(None, drawn)), wording, rng.random() < 0.5, rng.random() < 0.4)


def _schema(
    label: str, predicates: dict[str, tuple[str, ...]], wording: Wording, rng: random.Random
) -> Schema | None:
    """Draw an action that flips a few atoms. It may also have a denial or a conditional effect."""
    types = rng.choices(_TYPES, k=rng.randint(1, 3))

    def atoms(types: Sequence[str]) -> list[Literal]:
        found = []
        for name, places in predicates.items():
            fitting = ([v for v, kind in enumerate(types) if kind == place] for place in places)
            found += [Literal(name, args) for args in product(*fitting) if len(set(args)) == len(args)]
        return rng.sample(found, len(found))

    def required(literals: Sequence[Literal]) -> tuple[Literal, ...]:
        """Of the ways in which the wording says each literal, take a positive one if there is any."""
        return tuple(max(wording(literal), key=lambda x: x.positive) for literal in literals)

    def made(literals: Sequence[Literal]) -> tuple[Literal, ...]:
        return tuple(x for literal in literals for x in wording(literal))

    signed = [replace(atom, positive=rng.random() < 0.6) for atom in atoms(types)]
    flipped, further = signed[: rng.randint(1, 3)], signed[3 : 3 + rng.randint(0, 2)]
    if not flipped:
        return None
    typed = [Literal(kind, (v,)) for v, kind in enumerate(types)]
    apart = [
        Literal(EQUALS, (a, b), False) for a, b in combinations(range(len(types)), 2) if types[a] == types[b]
    ]
    precondition = Condition((*required([*typed, *flipped, *further]), *apart))
    effects = [Effect(literals=made([literal.negated() for literal in flipped]))]
    # The rest speak of one more object, and of no predicate that the action changes otherwise.
    other, changed = len(types), {literal.predicate for literal in flipped}
    about = [x for x in atoms([*types, rng.choice(_TYPES)]) if other in x.args and x.predicate not in changed]
    links = [x for x in about if len(x.args) == 2]
    if links and rng.random() < 0.2:
        precondition = replace(precondition, denials=(Condition(required(links[:1]), variables=(other,)),))
    elif links and about[-1].predicate != links[0].predicate and rng.random() < 0.3:
        effects.append(Effect(Condition(required(links[:1]), variables=(other,)), made(about[-1:])))
    schema = Schema.of(label, len(types), precondition, effects)
    if "agent" not in schema.terms:
        return schema
    # An agent is a thing, and so a parameter, though the log does not name it.
    return replace(schema.substituted({other: other + 1, "agent": other}), arity=other + 1)


def _start(world: World, rng: random.Random) -> Scene:
    """Draw three to five objects of each type, and a truth for each atom about them."""
    objects = {kind: [f"{kind}{n}" for n in range(rng.randint(3, 5))] for kind in _TYPES}
    atoms = [
        Atom(name, args)
        for name, places in world.predicates.items()
        for args in product(*map(objects.__getitem__, places))
    ]
    true = {atom for atom in atoms if rng.random() < (0.3 if len(atom.args) == 2 else 0.5)}
    true |= {Atom(kind, (name,)) for kind, names in objects.items() for name in names}
    return reworded(Scene(frozenset(true)), WORDINGS[world.wording], atoms)


def logs(world: World, rng: random.Random) -> Iterator[gsl.Instance]:
    """Yield runs of random play, each from a start of its own."""
    for run in range(_RUNS):
        scene, entries = _start(world, rng), list[dict[str, object]]()
        scene = replace(scene, objects=scene.objects | names_in(world.schemas))
        things = sorted(name for name in scene.objects if name.startswith(_TYPES) and name not in _TYPES)
        while len(entries) < _STEPS:
            allowed = {
                Atom(
                    world.schemas[move.schema].label, tuple(a for a in move.arguments if a != "agent")
                ): next(iter(move.changes))
                for move in moves(States.of_scenes([scene]), world.schemas)
            }
            if not allowed:
                break
            action, schema = rng.choice(sorted(allowed)), rng.choice(world.schemas)
            if world.refusals and not world.names_only and rng.random() < 0.5:
                action = Atom(
                    schema.label,
                    tuple(rng.choices(things, k=schema.arity - (world.wording == "agent first"))),
                )
            entries.append({"scene": sorted(map(str, scene.atoms)), "action": str(action)})
            scene = allowed[action].applied(scene) if action in allowed else scene
        if any(entry["scene"] != sorted(map(str, scene.atoms)) for entry in entries):
            yield gsl.log([*entries, {"scene": sorted(map(str, scene.atoms))}], name=f"run-{run}")


def verdict(seed: int) -> Verdict | None:
    """Learn the world of this seed. Return None if nothing ever happens in it."""
    drawn = world(seed)
    runs = list(logs(drawn, random.Random(seed))) if drawn.schemas else []
    return (
        judged(gsl.Dataset(runs), drawn.schemas, LogOptions(ignore_arguments=drawn.names_only))
        if runs
        else None
    )


def main() -> None:
    first, last = [int(argument) for argument in sys.argv[1:] if argument != "-v"] or _HELD_OUT
    results: dict[str, list[bool]] = {wording: [] for wording in WORDINGS}
    for seed in range(first, last):
        found, drawn = verdict(seed), world(seed)
        if found is not None:
            results[drawn.wording].append(not found.search_is_at_fault)
        if found is not None and found.search_is_at_fault and "-v" in sys.argv:
            print(f"seed {seed}, {drawn.wording}, names only: {drawn.names_only}\n{found}", flush=True)
    results["all"] = [result for some in results.values() for result in some]
    print(
        table(
            ["Wording", "Worlds", "No worse than the true domain"],
            [[k, len(v), sum(v)] for k, v in results.items()],
        )
    )


if __name__ == "__main__":
    main()

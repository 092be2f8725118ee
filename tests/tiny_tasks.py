"""Seeded random tasks, small enough for a brute-force search."""

import random
from collections import Counter
from itertools import product

import naive

import gsl

VARIATIONS = (
    "plain",
    "frontier",
    "counts",
    "constants",
    "goals",
    "positive",
    "repeated",
    "ternary",
    "pool",
    "mixed",
    "quaternary",
    "schemas",
    "outliers",
)


def tiny_task(variation, seed):
    """Graphs and bounds. The graphs come from a random domain, and are sometimes damaged."""
    rng = random.Random(f"{variation} {seed}")
    while True:
        on = {variation} | (
            {v for v in VARIATIONS[1:7] if rng.random() < 0.4}
            if variation in ("mixed", "schemas", "outliers")
            else set()
        )
        constants = ["k"] if "constants" in on else []
        arities = rng.choice([(1,), (1, 1), (0, 1), (2,), (1, 2), (0, 2), (0, 1, 1), (0, 0, 1)])
        if "ternary" in on:
            arities = rng.choice([(3,), (1, 3), (0, 3)])
        if "quaternary" in on:
            arities = rng.choice([(1, 4), (0, 4), (1, 1, 4)])
        if on & {"schemas", "outliers"}:
            arities = rng.choice([(1,), (1, 1), (0, 1), (0, 0, 1)])
        predicates = dict(zip("pqr", arities, strict=False))
        max_arity = (
            1
            if constants and 2 in arities
            else rng.choice(
                [1, 2, 2, 2, 3]
                if max(arities) < 2 and variation not in ("schemas", "outliers")
                else [1, 2, 2]
            )
        )
        bounds = {
            "complexity": 2 if "pool" in on else 1,
            "max_arity": max_arity,
            "max_predicates": rng.choice([1, 2] if "pool" in on else [1, 2, 3, 3, 3]),
            "separate": "goals" if "goals" in on else "all",
            "negative_preconditions": "positive" not in on,
            "repeated_arguments": "repeated" in on or ("quaternary" in on and rng.random() < 0.3),
            "max_schemas": 2 if "schemas" in on or ("outliers" in on and rng.random() < 0.2) else 1,
            "outliers": rng.randint(1, 2) if "outliers" in on else 0,
        }
        # A ternary predicate has too many effects to try, so it mostly stays static.
        changing = [p for p, n in predicates.items() if n < 3 or max_arity == 1] or list(predicates)
        labels = rng.choice(["aa", "aa", "aab", "aaa"]) if "schemas" in on else "ab"[: rng.randint(1, 2)]
        schemas = [(label, _schema(rng, predicates, changing, constants, max_arity)) for label in labels]
        on |= {"repeated"} if bounds["repeated_arguments"] else set()
        graphs = [_graph(rng, on, predicates, constants, schemas) for _ in range(rng.randint(1, 2))]
        small = all(len(graph["states"]) <= (6 if "outliers" in on else 10) for graph in graphs)
        # Many copies of a transition for several schemas make a pigeonhole problem, which takes minutes.
        small &= bounds["max_schemas"] == 1 or all(t[3] <= 6 for g in graphs for t in g["transitions"])
        if (
            small
            and any(g["transitions"] for g in graphs)
            and ("goals" not in on or any(g["goals"] for g in graphs))
        ):
            return graphs, bounds


def dataset(graphs):
    return gsl.Dataset(gsl.instance(**graph, name=f"g{number}") for number, graph in enumerate(graphs))


def _schema(rng, predicates, changing, constants, max_arity):
    arity = rng.randint(0 if rng.random() < 0.2 else 1, max_arity)
    atoms = [
        (p, *args) for p, n in predicates.items() for args in product([*range(arity), *constants], repeat=n)
    ]

    def some(options, count):
        return [(atom, rng.random() < 0.5) for atom in rng.sample(options, min(count, len(options)))]

    effects = some([atom for atom in atoms if atom[0] in changing], rng.randint(1, 3))
    return arity, [(atom, not sign) for atom, sign in effects[:1]] + some(atoms, rng.randint(0, 2)), effects


def _graph(rng, on, predicates, constants, schemas):
    objects = [*"xyz"[: rng.choice([1, 2, 2, 3, 3])], *constants]
    atoms = [(p, *args) for p, n in predicates.items() for args in product(objects, repeat=n)]
    graph = {"objects": objects, "constants": constants}
    scenes, transitions = [frozenset(atom for atom in atoms if rng.random() < 0.5)], Counter()
    budget = rng.randint(1, 4) if "frontier" in on else 11
    for source, scene in enumerate(scenes):
        for label, (arity, preconditions, effects) in schemas if source < budget else ():
            for args in naive.bindings(graph, arity, "repeated" in on):
                after = naive.result(scene, effects, args)
                if after != scene and all(
                    (naive.ground(x, args) in scene) == sign for x, sign in preconditions
                ):
                    scenes += [] if after in scenes else [after]
                    transitions[source, label, scenes.index(after)] += 1
    for _ in range(rng.choice([0, 1, 1, 2, 3]) if "outliers" in on else rng.random() < 0.25):
        if not transitions:
            break
        source, _, target = damaged = rng.choice(sorted(transitions))
        del transitions[damaged]
        if rng.random() < 0.5:
            transitions[source, rng.choice("ab"), target] += rng.randint(1, 2)
    counted = bool(on & {"counts", "repeated"})
    return {
        **graph,
        "states": {state: sorted(scene) for state, scene in enumerate(scenes)},
        "transitions": [(*key, count if counted else 1) for key, count in transitions.items()],
        "frontier": list(range(budget, len(scenes))),
        "goals": [state for state in range(len(scenes)) if rng.random() < 0.3],
    }

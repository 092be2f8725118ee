"""The task's definitions, written as plainly as possible and sharing no code with gsl's own.

A graph here is the keyword arguments of `gsl.instance`, with atoms as tuples and counts always given.
"""

from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product

TOP, BOT = ("Top",), ("Bot",)


def denote(expression, scene, objects):
    """The argument tuples of which an expression holds. A scene predicate is its name."""
    if isinstance(expression, str):
        return frozenset(atom[1:] for atom in scene if atom[0] == expression)
    kind, *operands = expression
    a, b, *_ = [*(denote(operand, scene, objects) for operand in operands), None, None]
    return frozenset(
        {
            "Top": lambda: {(x,) for x in objects},
            "Bot": set,
            "NOT": lambda: {(x,) for x in objects} - a,
            "ER": lambda: {(x,) for x, y in a if (y,) in b},
            "INTER": lambda: a & b,
            "INV": lambda: {(y, x) for x, y in a},
            "COMP": lambda: {(x, y) for x, z in a for w, y in b if z == w},
            "SUBSET": lambda: {()} if a <= b else set(),
        }[kind]()
    )


def tree(expression):
    """One of gsl's expressions in the form that `denote` takes."""
    if expression.constructor is None:
        return expression.name
    return (expression.constructor, *map(tree, expression.operands))


def meaning(expression, graphs):
    return tuple(tuple(denote(expression, s, g["objects"]) for s in g["states"].values()) for g in graphs)


def pool(graphs, complexity):
    """Each (arity, meaning) up to the complexity, with an expression for it. Nothing is pruned on the way."""
    arities = {atom[0]: len(atom) - 1 for g in graphs for scene in g["states"].values() for atom in scene}
    rules = [
        ("ER", (2, 1), 1),
        ("INTER", (1, 1), 1),
        ("INV", (2,), 2),
        ("COMP", (2, 2), 2),
        ("SUBSET", (1, 1), 0),
    ]

    @cache
    def exactly(size, arity):
        found = [TOP, BOT] if (size, arity) == (0, 1) else []
        found += [name for name, n in sorted(arities.items()) if (size, n) == (1, arity)]
        for kind, operands, result in rules:
            for sizes in product(range(size), repeat=len(operands)):
                if result == arity and 1 + sum(sizes) == size:
                    found += [(kind, *parts) for parts in product(*map(exactly, sizes, operands))]
        return found

    everything = [
        (arity, e) for size in range(complexity + 1) for arity in range(5) for e in exactly(size, arity)
    ]
    return {(arity, meaning(e, graphs)): e for arity, e in reversed(everything)}


def h(predicates, graph):
    """Each state's atoms. `predicates` maps names to expressions."""
    return {
        state: frozenset(
            (p, *args) for p, e in predicates.items() for args in denote(e, scene, graph["objects"])
        )
        for state, scene in graph["states"].items()
    }


def expanded(graph):
    return [state for state in graph["states"] if state not in graph["frontier"]]


def c1(graph, seen, separate):
    return all(
        seen[s] != seen[t]
        for s, t in combinations(expanded(graph), 2)
        if separate == "all" or (s in graph["goals"]) != (t in graph["goals"])
    )


def bindings(graph, arity, repeated):
    free = [o for o in graph["objects"] if o not in graph["constants"]]
    return list(product(free, repeat=arity) if repeated else permutations(free, arity))


def ground(atom, args):
    return (atom[0], *(args[term] if isinstance(term, int) else term for term in atom[1:]))


def result(state, effects, args):
    deletes = {ground(atom, args) for atom, positive in effects if not positive}
    return frozenset(state - deletes | {ground(atom, args) for atom, positive in effects if positive})


def targets(graph, seen, state, label):
    return Counter(
        seen[t] for s, a, t, count in graph["transitions"] if (s, a) == (state, label) for _ in range(count)
    )


def is_solution(model, graphs):
    predicates = {p.name: tree(p.grounding) for p in model.domain.predicates}
    for number, graph in enumerate(graphs):
        seen = h(predicates, graph)
        if not c1(graph, seen, model.bounds.separate):
            return False
        excused = {outlier.state for outlier in model.outliers if outlier.instance == f"g{number}"}
        labels = {schema.label for schema in model.domain.schemas} | {t[1] for t in graph["transitions"]}
        for label, state in product(labels, expanded(graph)):
            results = Counter(
                after
                for schema in model.domain.schemas_of(label)
                for after in results_of(schema, seen[state], graph, model.bounds.repeated_arguments)
            )
            if results != targets(graph, seen, state, label) and str(state) not in excused:
                return False
    return True


def results_of(schema, state, graph, repeated):
    pre, eff = (
        [((x.predicate, *x.args), x.positive) for x in part]
        for part in (schema.preconditions, schema.effects)
    )
    return [
        result(state, eff, args)
        for args in bindings(graph, schema.arity, repeated)
        if all((ground(atom, args) in state) == positive for atom, positive in pre)
    ]


def fewest_outliers(graphs, *, outliers=0, **bounds):
    """How many states must be excused, and the optimal cost then. None if that is more than allowed."""
    states = [(number, state) for number, graph in enumerate(graphs) for state in expanded(graph)]
    for count in range(outliers + 1):
        costs = [cheapest(graphs, excused=some, **bounds) for some in combinations(states, count)]
        if any(cost is not None for cost in costs):
            return count, min(cost for cost in costs if cost is not None)
    return None


def cheapest(graphs, *, complexity, max_arity, max_predicates, max_schemas=1, excused=(), **variation):
    """The optimal cost by trying every domain, or None. Given the predicates, labels are independent."""
    candidates = [
        (arity, expression, all(len(set(values)) == 1 for values in denotations))
        for (arity, denotations), expression in pool(graphs, complexity).items()
    ]
    labels = sorted({transition[1] for graph in graphs for transition in graph["transitions"]})
    costs = []
    for chosen in (c for size in range(max_predicates + 1) for c in combinations(candidates, size)):
        views = [h({p: e for p, (_, e, _) in enumerate(chosen)}, graph) for graph in graphs]
        if not all(c1(graph, seen, variation["separate"]) for graph, seen in zip(graphs, views, strict=True)):
            continue
        schemas = []
        for label in labels:
            cases = [
                (seen[state], graph, targets(graph, seen, state, label))
                for number, (graph, seen) in enumerate(zip(graphs, views, strict=True))
                for state in expanded(graph)
                if (number, state) not in excused
            ]
            schemas.append(_cheapest_schemas(cases, chosen, max_arity, max_schemas, variation))
            if schemas[-1] is None:
                break
        else:
            actions, effects, preconditions = map(sum, zip(*schemas, strict=True))
            dynamic, static = (
                sum(1 + n for n, _, fixed in chosen if fixed == kind) for kind in (False, True)
            )
            costs.append((actions, dynamic, static, effects, preconditions))
    return min(costs, default=None)


def _cheapest_schemas(cases, chosen, max_arity, most, variation):
    """The cost of the cheapest schemas whose results together are those observed in the cases."""
    wanted = Counter({(i, t): n for i, (_, _, observed) in enumerate(cases) for t, n in observed.items()})
    if not wanted:
        return 0, 0, 0
    single = {}
    for arity in range(max_arity + 1):
        for results, cost in _schemas(cases, chosen, arity, wanted, most == 1, variation):
            key = frozenset(results.items())
            single[key] = min(cost, single.get(key, cost))
        if most == 1 and single:
            break
    costs = [
        tuple(map(sum, zip(*map(single.get, some), strict=True)))
        for count in range(1, most + 1)
        for some in combinations_with_replacement(single, count)
        if sum((Counter(dict(key)) for key in some), Counter()) == wanted
    ]
    return min(costs, default=None)


def _schemas(cases, chosen, arity, wanted, alone, variation):
    """The results and the cost of each schema that gives only what is wanted; if `alone`, all of it."""
    terms = [*range(arity), *cases[0][1]["constants"]]
    atoms = [(p, *args) for p, (n, _, _) in enumerate(chosen) for args in product(terms, repeat=n)]
    # The fewest preconditions that leave each set of (case, binding) pairs applicable.
    pairs = frozenset(
        (i, args)
        for i, (_, graph, _) in enumerate(cases)
        for args in bindings(graph, arity, variation["repeated_arguments"])
    )
    fewest = {pairs: 0}
    for atom, sign in product(atoms, (True, False) if variation["negative_preconditions"] else (True,)):
        passing = {(i, args) for i, args in pairs if (ground(atom, args) in cases[i][0]) == sign}
        for applicable, size in list(fewest.items()):
            fewest[applicable & passing] = min(size + 1, fewest.get(applicable & passing, size + 1))
    sources = Counter(i for i, _ in wanted.elements())
    fits = Counter.__eq__ if alone else Counter.__le__
    fitting = [
        (size, some) for some, size in fewest.items() if some and fits(Counter(i for i, _ in some), sources)
    ]
    changeable = [atom for atom in atoms if not chosen[atom[0]][2]]
    for count in range(1, len(changeable) + 1 if fitting else 0):
        found = [
            (results, (1 + arity, count, size))
            for some in combinations(changeable, count)
            for signs in product((True, False), repeat=count)
            for effects in [list(zip(some, signs, strict=True))]
            for size, applicable in fitting
            if all(result(cases[i][0], effects, args) in cases[i][2] for i, args in applicable)
            and fits(
                results := Counter((i, result(cases[i][0], effects, args)) for i, args in applicable), wanted
            )
        ]
        yield from found
        if found and alone:
            return

"""Random PDDL means to gsl what it means to an interpreter of its nested lists."""

import math
import operator
import random
from itertools import product

import pytest
from interpreter import FUNCTIONS, PREDICATES, RandomSchemas, actions, combined, next_scenes, random_scene
from samples import shape

import gsl
from gsl.values.atoms import Atom
from gsl.values.domains import Constant, Cost, Domain, Predicate
from gsl.values.expressions import primitive
from gsl.values.models import Bounds, FromLogs, Support
from gsl.values.numbers import Function

TYPES = {"left": "ab", "right": "c", "none": "", "object": "abc", "(either right left)": "abc"}
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
OPERATIONS |= {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


def text(item):
    return f"({' '.join(map(text, item))})" if isinstance(item, list) else str(item)


class RandomPddl:
    """A quantifier may hide a variable of the same name."""

    def __init__(self, chance, language):
        self.pick, self.language = chance.choice, language

    def atom(self, known, arities=PREDICATES):
        name = self.pick(list(arities))
        return [name, *(self.pick([*known, *known, "a"]) for _ in range(arities[name]))]

    def term(self, known, depth=2):
        head = self.pick(["number", "fluent", "fluent", *"+-*/"[: 2 * depth]])
        if head in OPERATIONS:
            return [head, self.term(known, depth - 1), 2 if head == "/" else self.term(known, depth - 1)]
        return self.pick([-1, 0, 0.5, 2]) if head == "number" else self.atom(known, FUNCTIONS)

    def quantified(self, head, make, known, depth):
        variable = self.pick(["?x", "?z"])
        return [head, [variable, "-", self.pick(list(TYPES))], make([*known, variable], depth - 1)]

    def condition(self, known, depth=3):
        heads = ["atom", "atom", *["compare"] * (self.language in ("numeric", "chance"))]
        head = self.pick(heads + ["and", "or", "not", "imply", "exists", "forall"] * bool(depth))
        if head == "atom":
            return self.atom(known, PREDICATES | {"=": 2})
        if head == "compare":
            return [self.pick(["<", "<=", "=", ">=", ">"]), self.term(known), self.term(known)]
        if head in ("exists", "forall"):
            return self.quantified(head, self.condition, known, depth)
        count = {"not": 1, "imply": 2}.get(head) or self.pick([0, 2, 2, 3])
        return [head, *(self.condition(known, depth - 1) for _ in range(count))]

    def effect(self, known, depth=3):
        heads = ["add", "delete", *["increase", "decrease"] * (self.language in ("numeric", "chance"))]
        inner = ["and", "when", "forall", *["probabilistic"] * 2 * (self.language == "chance")]
        head = self.pick(heads + inner * depth * (self.language != "strips"))
        if head in ("add", "delete"):
            return self.atom(known) if head == "add" else ["not", self.atom(known)]
        if head in ("increase", "decrease"):
            return [head, self.atom(known, {"f": 1, "g": 2}), self.term(known)]
        if head == "forall":
            return self.quantified(head, self.effect, known, min(depth, 2))
        one, other = self.effect(known, depth - 1), self.effect(known, depth - 1)
        parts = {"and": [one, other], "when": [self.condition(known, 2), one]}
        return [head, *parts.get(head, [0.25, one, self.pick([0.5, 0.75]), other])]


def atom_of(item, binding):
    return Atom(item[0], tuple(binding.get(term, term) for term in item[1:]))


def value(item, scene, binding):
    if not isinstance(item, list):
        return binding.get(item, item)
    if item[0] in OPERATIONS:
        return OPERATIONS[item[0]](*(value(part, scene, binding) for part in item[1:]))
    return dict(scene.numbers)[atom_of(item, binding)]


def holds(item, scene, binding):
    head, *parts = item
    if head in ("exists", "forall"):
        (variable, _, kind), body = parts
        return (any if head == "exists" else all)(
            holds(body, scene, binding | {variable: o}) for o in TYPES[kind]
        )
    if head in ("and", "or", "not", "imply"):
        truth = [holds(part, scene, binding) for part in parts]
        return {"and": all(truth), "or": any(truth), "not": not any(truth), "imply": truth != [True, False]}[
            head
        ]
    return value(item, scene, binding) if head in OPERATIONS else atom_of(item, binding) in scene.atoms


def ways_of(item, scene, binding):
    head, *parts = item
    if head == "when":
        return ways_of(parts[1] if holds(parts[0], scene, binding) else ["and"], scene, binding)
    if head == "probabilistic":
        draws = [*zip(parts[::2], parts[1::2], strict=True), (1 - math.fsum(parts[::2]), ["and"])]
        return [way for p, body in draws for way in combined([(p, [])], ways_of(body, scene, binding))]
    if head in ("and", "forall"):
        ways, each = [(1.0, [])], [(part, binding) for part in parts]
        for part, own in (
            each if head == "and" else [(parts[1], binding | {parts[0][0]: o}) for o in TYPES[parts[0][2]]]
        ):
            ways = combined(ways, ways_of(part, scene, own))
        return ways
    if head in ("increase", "decrease", "assign", "scale-up"):
        x, old = value(parts[1], scene, binding), value(parts[0], scene, binding)
        step = {"increase": x, "decrease": -x, "assign": x - old, "scale-up": old * x - old}[head]
        return [(1.0, [("increase", atom_of(parts[0], binding), step)])]
    return [
        (
            1.0,
            [
                ("delete", atom_of(parts[0], binding), 0)
                if head == "not"
                else ("add", atom_of(item, binding), 0)
            ],
        )
    ]


def declared(arities):
    return " ".join(text([name, *(f"?v{k}" for k in range(arity))]) for name, arity in arities.items())


def files(write, kinds, precondition, effect, scene, goal):
    domain = f"""(define (domain d) (:types left right none) (:constants a - left)
      (:predicates {declared(PREDICATES)}) (:functions {declared(FUNCTIONS)})
      (:action go :parameters (?x - {kinds[0]} ?y - {kinds[1]})
        :precondition {text(precondition)} :effect {text(effect)}))"""
    facts = [[name, *args] for name, args in sorted(scene.atoms)]
    facts += [["=", [name, *args], x] for (name, args), x in scene.numbers]
    problem = f"""(define (problem p) (:domain d) (:objects b - left c - right)
      {text([":init", *facts])} (:goal {text(goal)}))"""
    return write("d.pddl", domain), write("p.pddl", problem)


@pytest.mark.parametrize("language", ["strips", "adl", "numeric", "chance"])
def test_random_pddl(write, language):
    changing = 0
    for seed in range(50):
        chance = random.Random(f"{language} {seed}")
        make, known, scene = RandomPddl(chance, language), ["?x", "?y"], random_scene(chance, "abc")
        kinds = chance.choices(list(TYPES), [4, 2, 1, 4, 4], k=2)
        precondition, goal = make.condition(known, 2 if language == "strips" else 3), make.condition([])
        effect = ["and", make.effect(known), make.effect(known, 1)]
        if language in ("numeric", "chance"):
            effect.append([chance.choice(["assign", "scale-up"]), ["e"], make.term(known)])
        world = gsl.PddlWorld(*files(write, kinds, precondition, effect, scene, goal))
        start, expected = world.scene(world.start), {}
        for x, y in product(TYPES[kinds[0]], TYPES[kinds[1]]):
            if holds(precondition, start, binding := {"?x": x, "?y": y}):
                expected[x, y] = next_scenes(start, ways_of(effect, start, binding))
        assert next_scenes_in(world) == expected, text([precondition, effect])
        assert world.is_goal(world.start) == holds(goal, start, {}), text(goal)
        if language != "chance":
            assert shape(world.explore(3)) == shape(gsl.explore(world, max_states=3))
        changing += any(ends != {start: 1} for ends in expected.values())
    assert changing > 15


@pytest.mark.parametrize("language", ["adl", "numeric", "chance"])
def test_written_pddl_reads_back_to_the_same_successors(write, language):
    predicates = tuple(
        Predicate(name, arity, 1, primitive(name, arity)) for name, arity in PREDICATES.items()
    )
    functions = tuple(Function(name, arity) for name, arity in FUNCTIONS.items())
    for seed in range(40):
        chance = random.Random(f"written {language} {seed}")
        schema, scene = RandomSchemas(chance, language).schema("go"), random_scene(chance, "abc")
        model = gsl.Model(
            domain=Domain(predicates, (Constant("a"),), (schema,), functions),
            status="feasible",
            bounds=Bounds(repeated_arguments=True),
            lower_bound=Cost(),
            logs=FromLogs(safe=(), support=(Support(1, ()),)),
        )
        _, problem = files(write, ["object"] * 2, ["and"], ["and"], scene, [">=", ["e"], 0])
        problem.write_text(problem.read_text().replace("b - left c - right", "b c"))
        world = gsl.PddlWorld(write("learned.pddl", written := gsl.to_pddl(model)), problem)
        assert world.scene(world.start) == scene
        assert next_scenes_in(world) == actions(schema, scene), written


def next_scenes_in(world):
    return {
        move.arguments: {world.scene(c.applied(world.start)): round(p, 9) for c, p in move.changes.items()}
        for move in world.moves(world.start)
    }

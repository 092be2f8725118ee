"""What schemas mean, as slowly and plainly as it can be said, and random ones to try it on."""

import math
import operator
from collections import Counter
from itertools import product

from gsl.values.atoms import Atom
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Update
from gsl.values.scenes import Scene

PREDICATES = {"on": 0, "p": 1, "q": 1, "r": 2, "s": 3}
FUNCTIONS = {"e": 0, "f": 1, "g": 2}
TESTS = {">=": operator.ge, ">": operator.gt, "=": operator.eq}


def ground(name, terms, binding):
    return Atom(name, tuple(binding.get(term, term) for term in terms))


def value(term, scene, binding):
    """NaN where it is undefined."""
    numbers = dict(scene.numbers)
    return term.constant + sum(
        p.coefficient
        * math.prod(numbers.get(ground(f.function, f.args, binding), math.nan) for f in p.fluents)
        for p in term.products
    )


def is_true(literal, scene, binding):
    atom = ground(literal.predicate, literal.args, binding)
    return (
        atom.args[0] == atom.args[1] if atom.predicate == "=" else atom in scene.atoms
    ) == literal.positive


def matches(condition, scene, binding):
    for objects in product(sorted(scene.objects), repeat=len(condition.variables)):
        own = binding | dict(zip(condition.variables, objects, strict=True))
        if (
            all(is_true(literal, scene, own) for literal in condition.literals)
            and all(TESTS[c.operator](value(c.term, scene, own), 0) for c in condition.comparisons)
            and not any(holds(denial, scene, own) for denial in condition.denials)
        ):
            yield own


def holds(condition, scene, binding):
    return next(matches(condition, scene, binding), None) is not None


def combined(ways, others):
    """Of two independent lists of a probability and some writes."""
    return [(p * q, writes + more) for p, writes in ways for q, more in others if p * q]


def writes_of(effects, scene, binding):
    ways = [(1.0, [])]
    for effect in effects:
        for own in matches(effect.condition, scene, binding):
            writes = [
                ("add" if x.positive else "delete", ground(x.predicate, x.args, own), 0)
                for x in effect.literals
            ]
            for update in effect.updates:
                fluent = ground(update.fluent.function, update.fluent.args, own)
                writes.append(
                    ("increase" if update.relative else "assign", fluent, value(update.value, scene, own))
                )
            ways = combined(ways, [(1.0, writes)])
            if effect.outcomes:
                draws = (
                    combined([(o.probability, [])], writes_of(o.effects, scene, own)) for o in effect.outcomes
                )
                ways = combined(ways, [way for draw in draws for way in draw])
    return ways


def next_scenes(scene, ways):
    """The probability of each."""
    found = Counter()
    for probability, writes in ways:
        added, deleted = ({atom for kind, atom, _ in writes if kind == own} for own in ("add", "delete"))
        numbers = dict(scene.numbers) | {fluent: x for kind, fluent, x in writes if kind == "assign"}
        for kind, fluent, x in writes:
            if kind == "increase":
                numbers[fluent] = numbers.get(fluent, math.nan) + x
        defined = tuple(sorted((fluent, x) for fluent, x in numbers.items() if not math.isnan(x)))
        found[Scene(scene.atoms - deleted | added, (), scene.objects, defined)] += probability
    return {after: round(probability, 9) for after, probability in found.items()}


def actions(schema, scene):
    """The next scenes of each applicable action, by its arguments."""
    return {
        arguments: next_scenes(scene, writes_of(schema.all_effects, scene, dict(enumerate(arguments))))
        for arguments in product(sorted(scene.objects), repeat=schema.arity)
        if holds(schema.precondition, scene, dict(enumerate(arguments)))
    }


def random_scene(chance, objects, defined=1.0):
    """Its numbers are halves, whose sums and products are exact."""

    def every(arities):
        return [
            Atom(name, args) for name, arity in arities.items() for args in product(objects, repeat=arity)
        ]

    atoms = frozenset(atom for atom in every(PREDICATES) if chance.random() < 0.5)
    numbers = [(f, chance.randrange(-2, 5) / 2) for f in every(FUNCTIONS) if chance.random() < defined]
    return Scene(atoms, (), frozenset(objects), tuple(sorted(numbers)))


class RandomSchemas:
    """With the constant "a". Conditions side by side use the same numbers for their variables."""

    def __init__(self, chance, language):
        self.chance, self.numeric, self.chancy = chance, language != "adl", language == "chance"

    def some(self, make, most):
        return tuple(make() for _ in range(self.chance.randint(0, most)))

    def terms(self, arity, known):
        return tuple(self.chance.choice([*range(known), *range(known), "a"]) for _ in range(arity))

    def literal(self, known, arities=PREDICATES):
        name = self.chance.choice(list(arities))
        return Literal(name, self.terms(arities[name], known), self.chance.random() < 0.6)

    def fluent(self, known, names="efg"):
        name = self.chance.choice(names)
        return Fluent(name, self.terms(FUNCTIONS[name], known))

    def sum(self, known):
        def part():
            fluents = (self.fluent(known), *self.some(lambda: self.fluent(known), 1))
            return Product(self.chance.choice([-1.0, 1.0, 0.5, 2.0]), fluents)

        return Sum(self.some(part, 2), self.chance.randrange(-2, 3) / 2)

    def condition(self, known, depth, new):
        inner = known + self.chance.randint(0, new)
        return Condition(
            self.some(lambda: self.literal(inner, PREDICATES | {"=": 2}), 2),
            self.some(lambda: Comparison(self.sum(inner), self.chance.choice(list(TESTS))), self.numeric),
            self.some(lambda: self.condition(inner, depth - 1, 1), depth),
            tuple(range(known, inner)),
        )

    def effect(self, known, depth):
        draws = depth and self.chancy and self.chance.random() < 0.5
        new = 2 if depth == 2 and not draws else depth == 2 or not draws  # each match is a draw of its own
        condition = self.condition(known, 1, new) if self.chance.random() < 0.7 else Condition()
        inner = known + len(condition.variables)
        weights = self.chance.choice([(0.25, 0.75), (0.5, 0.5), (0.5, 0.5, 0.0)]) if draws else ()
        return Effect(
            condition,
            self.some(lambda: self.literal(inner), 2),
            self.some(lambda: Update(self.fluent(inner, "fg"), self.sum(inner)), self.numeric),
            tuple(Outcome(w, self.some(lambda: self.effect(inner, depth - 1), 1)) for w in weights),
        )

    def schema(self, label):
        """Only `e` is assigned, and once, since two assignments to one fluent have no meaning."""
        arity = self.chance.randint(0, 2)
        assigned = self.some(lambda: Update(Fluent("e"), self.sum(arity), False), self.numeric)
        effects = [self.effect(arity, 2), self.effect(arity, 1), Effect(updates=assigned)]
        return Schema.of(label, arity, self.condition(arity, self.chance.randint(0, 2), 1), effects)

"""Marking the objects of a log with a signature's types, which the log shows only by where they stand."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gsl.bits import Bits, Bools, Ints, full, pack
from gsl.running.errors import listing
from gsl.running.progress import announce
from gsl.values.atoms import quote
from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Instance, Relation
from gsl.values.numbers import Term
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature


def with_types(
    data: Dataset, signature: Signature, narrow: bool = True, by_name: bool = False
) -> list[Instance]:
    """The instances with a static predicate for each type, and with the signature's constants.

    With `narrow`, an object may get a subtype by elimination, which takes many scenes to judge. Logs
    without arguments may leave nothing but a guess `by_name`, which is announced.
    """
    kinds = _Kinds(signature)
    instances = [_with_constants(instance, signature) for instance in data.instances]
    members = [kinds.shown_in(instance) for instance in instances]
    if by_name:
        pairs = list(zip(instances, members, strict=True))
        members = [own if kinds.are_marked_in(i) else kinds.by_name(i, own) for i, own in pairs]
        changed = np.concatenate([new != old for new, (_, old) in zip(members, pairs, strict=True)])
        if guessed := [quote(kinds.names[kind]) for kind in np.flatnonzero(changed.any(axis=0))]:
            announce(
                f"guessed from their names which objects are {listing(guessed)}; arguments would show it"
            )
    elusive = np.ones(len(kinds.names), np.bool_)
    for kind in range(len(kinds.names)):
        having = [
            (i, known[:, kind]) for i, known in zip(instances, members, strict=True) if known[:, kind].any()
        ]
        elusive[kind] = not having or not all(kinds.always_shown(i, kind, objects) for i, objects in having)
    return [
        kinds.marked(instance, kinds.narrowed(known, elusive & narrow & (not kinds.are_marked_in(instance))))
        for instance, known in zip(instances, members, strict=True)
    ]


def narrowest(signature: Signature, kinds: Iterable[str]) -> str:
    """The type with the most supertypes."""
    return max(kinds, key=lambda kind: (len(signature.ancestry(kind)), kind), default=ROOT_TYPE)


def types_required(signature: Signature, condition: Condition) -> dict[Term, list[str]]:
    """The types that each term has wherever the condition's positive literals and comparisons hold."""
    uses = [(x.predicate, x.args) for x in condition.literals if x.positive]
    uses += [(f.function, f.args) for comparison in condition.comparisons for f in comparison.term.fluents]
    places = _places_of(signature)
    found: dict[Term, list[str]] = {}
    for name, args in uses:
        for term, place in zip(args, places.get(name, ()), strict=False):
            found.setdefault(term, []).extend(place.types if len(place.types) == 1 else ())
    return found


def with_constants_of(domain: Domain, signature: Signature) -> Signature:
    """The signature with the domain's other constants, each of the type of the places where it stands."""
    uses: list[Literal] = []
    for schema in domain.schemas:
        effects = list(schema.nested_effects())
        literals = [x for part in schema.conditions() for x in part.literals]
        literals += [x for effect in effects for x in effect.literals]
        fluents = [f for part in schema.conditions() for c in part.comparisons for f in c.term.fluents]
        fluents += [f for effect in effects for u in effect.updates for f in (u.fluent, *u.value.fluents)]
        uses += [Literal(x.predicate, x.args) for x in literals if x.predicate not in signature.marks]
        uses += [Literal(fluent.function, fluent.args) for fluent in fluents]
    required = types_required(signature, Condition(tuple(uses)))
    more = {c.name: narrowest(signature, required.get(c.name, ())) for c in domain.constants}
    return replace(signature, constants={**more, **signature.constants})


def _places_of(signature: Signature) -> dict[str, tuple[Parameter, ...]]:
    """Of each predicate, function and mark."""
    marks = {mark: (Parameter("", (kind,)),) for mark, kind in signature.marks.items()}
    return {**signature.functions, **marks, **signature.predicates}


def _with_constants(instance: Instance, signature: Signature) -> Instance:
    missing = [name for name in signature.constants if name not in instance.objects]
    return replace(instance, objects=(*instance.objects, *missing), constants=tuple(signature.constants))


class _Kinds:
    """The signature's types by number. A set of types is a row of flags that includes their supertypes."""

    def __init__(self, signature: Signature) -> None:
        self._signature = signature
        self.names = [name for name in signature.types if name != ROOT_TYPE]
        self._marks, self._known = signature.marks, dict[tuple[str, ...], Bools]()
        self._above = np.array([self._flags((name,)) for name in self.names], np.bool_).reshape(
            len(self.names), len(self.names)
        )

    def shown_in(self, instance: Instance) -> Bools:
        """[objects, types]: the types that each object must have to stand where it does."""
        known = np.zeros((len(instance.objects), len(self.names)), np.bool_)
        for objects, _, flags in self._places(instance):
            known[objects] |= flags
        for name, kind in self._signature.constants.items():
            known[instance.objects.index(name)] |= self._flags((kind,))
        if (log := instance.log) is not None:
            for number, label in enumerate(log.labels):
                columns = log.arguments[log.label == number].T
                for objects, parameter in zip(columns, self._signature.actions.get(label, ()), strict=False):
                    known[objects[objects >= 0]] |= self._flags(parameter.types)
        return known

    def by_name(self, instance: Instance, known: Bools) -> Bools:
        """An object goes down to the one subtype that its name begins like, as `fast0` does `fast-lift`."""
        known = known.copy()
        for row, name in zip(known, instance.objects, strict=True):
            stem = re.split("[^a-z]", name.lower())[0]
            below = np.flatnonzero(~row & (self._above >= row).all(axis=1))
            alike = [kind for kind in below if re.split("[^a-z]", self.names[kind])[0] == stem]
            if len(alike) == 1 and row.any():
                row |= self._above[alike[0]]
        return known

    def always_shown(self, instance: Instance, kind: int, objects: Bools) -> bool:
        """Whether in every state some atom shows each of these objects to be of the type."""
        shown = np.zeros((len(objects), len(full(len(instance.states)))), np.uint64)
        for standing, bits, flags in self._places(instance):
            if flags[kind]:
                np.bitwise_or.at(shown, standing, bits)
        return bool((shown[objects] == full(len(instance.states))).all())

    def narrowed(self, known: Bools, elusive: Bools) -> Bools:
        """An object goes down to its only subtype whose members need not show themselves.

        Where hoists and crates always do, a thing that is only known to be somewhere is a truck.
        """
        known = known.copy()
        below = self._above & ~np.eye(len(self.names), dtype=np.bool_)
        direct = below & ~(below @ below)
        for _ in self.names:
            deepest = known & ~(known @ below)
            options = deepest @ direct.T & elusive
            sure = (options.sum(axis=1) == 1) & (deepest.sum(axis=1) == 1)
            if not sure.any():
                break
            known[sure] |= options[sure] @ self._above
        return known

    def are_marked_in(self, instance: Instance) -> bool:
        return any(name in instance.relations for name in self._marks)

    def marked(self, instance: Instance, known: Bools) -> Instance:
        relations = {name: r for name, r in instance.relations.items() if name not in self._marks}
        for mark, objects in zip(self._marks, map(np.flatnonzero, known.T), strict=True):
            if len(objects):
                relations[mark] = Relation(
                    objects[:, None], np.tile(full(len(instance.states)), (len(objects), 1))
                )
        return replace(instance, relations=relations)

    def _places(self, instance: Instance) -> Iterator[tuple[Ints, Bits, Bools]]:
        """For each place of a function or predicate: its objects, the states that have them, its types."""
        for name, quantity in instance.numbers.items():
            defined = pack(~np.isnan(quantity.values))
            for objects, parameter in zip(
                quantity.args.T, self._signature.functions.get(name, ()), strict=False
            ):
                yield objects, defined, self._flags(parameter.types)
        for name, relation in instance.relations.items():
            marks = (Parameter("", (self._marks[name],)),) if name in self._marks else ()
            for objects, parameter in zip(
                relation.args.T, self._signature.predicates.get(name, marks), strict=False
            ):
                yield objects, relation.bits, self._flags(parameter.types)

    def _flags(self, either: tuple[str, ...]) -> Bools:
        if either not in self._known:
            common = set.intersection(*(set(self._signature.ancestry(kind)) for kind in either))
            self._known[either] = np.array([name in common for name in self.names], np.bool_)
        return self._known[either]

"""The safe domain: all that held before each step of a schema is a precondition.

This is SAM learning (Juba, Le and Stern, 2021), with negative literals, equalities and constants, and
without its assumption that arguments differ.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction.safe.negatives import MOST_LITERALS, Places, groups, negatives
from gsl.induction.safe.terms import Args, Occurrences, Terms
from gsl.semantics.join import Bindings, evaluate
from gsl.semantics.states import States
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal, all_of
from gsl.values.domains import Schema
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Term, simplest
from gsl.values.signatures import ROOT_TYPE, Signature

_WIDE = 5  # places, from which on a predicate has too many ways to mix terms that may be equal


def safe_schemas(
    states: States,
    schema: Schema,
    steps: Bindings,
    targets: Ints,
    *,
    arities: Mapping[str, int],
    candidates: Collection[str],
    signature: Signature | None,
    exact: bool,
) -> tuple[Schema, ...]:
    """The likely schema, tightened by all that its steps have in common.

    `arities` has the scenes' predicates, and `candidates` the objects that could be constants of the world.
    The result may mention any of those, and any function of the states. The domain must declare the
    predicates and functions, but not the candidates: `Model.safe_domain` adds them.

    A step in which two arguments are equal does not say which of them an effect is about. If that leaves the
    result of an allowed action open, and the guarantee is to be `exact`, there is one schema for each way
    in which arguments were equal. Within one of those, the steps determine the result.
    """
    if not len(steps):
        return ()
    changed = {t for effect in schema.all_effects for t in effect.terms if isinstance(t, str)}
    declared = sorted(changed.union(signature.constants if signature else ()))
    constants = sorted({*declared, *candidates})
    steps = Bindings.of(steps.state, steps.objects[:, : schema.arity])

    def tightened(rows: Bools | slice) -> _Tightened:
        terms = Terms.of(states, steps[rows], constants)
        return _Tightened(schema, terms, targets[rows], arities, signature, exact)

    whole = tightened(slice(None))
    kinds = _equality_patterns(states, steps, constants) if whole.blocks > 1 else None
    if kinds is None or kinds.max() + 1 >= whole.blocks:
        if not exact or schema.further_effects or whole.is_determined(declared):
            return (whole.schema(),)
        kinds = _equality_patterns(states, steps, declared)
    return tuple(tightened(kinds == kind).schema() for kind in dict.fromkeys(kinds.tolist()))


def _equality_patterns(states: States, steps: Bindings, constants: Sequence[str]) -> Ints:
    """[steps]: a number for the way in which its arguments equal each other and the constants."""
    objects = steps.objects
    named = np.isin(objects, [states.numbers[name] for name in constants if name in states.numbers])
    first_equal = (objects[:, :, None] == objects[:, None]).argmax(axis=2) if steps.width else objects
    return numbered(np.where(named, steps.width + objects, first_equal))[1]


@dataclass(frozen=True, eq=False)
class _Tightened:
    likely: Schema
    terms: Terms
    targets: Ints
    arities: Mapping[str, int]
    signature: Signature | None
    exact: bool

    def schema(self) -> Schema:
        likely, terms = self.likely, self.terms
        fresh = max([likely.arity, *(1 + term for term in likely.terms if isinstance(term, int))])
        literals, denials = [*likely.preconditions, *self._marks()], list[Condition]()
        for name, places in self._places.items():
            before = self._before[name]
            absent = negatives(terms, name, places, before, fresh)
            literals += (Literal(name, args) for args, always in before.items() if always)
            literals += absent.literals
            denials += absent.denials
        further = all_of([likely.further_precondition, Condition((), tuple(self._bounds()), tuple(denials))])
        preconditions = tuple(dict.fromkeys([*literals, *self._equalities()]))
        return replace(likely, preconditions=preconditions, further_precondition=further)

    @cached_property
    def blocks(self) -> int:
        """How many denials the widest predicate takes."""
        wide = [
            p for p in self._places.values() if len(p) >= _WIDE and math.prod(map(len, p)) > MOST_LITERALS
        ]
        return max((math.prod(map(len, groups(self.terms, places))) for places in wide), default=1)

    def is_determined(self, constants: Collection[str]) -> bool:
        """Whether all effects on parameters and these constants that fit the steps give the same results."""
        terms = self.terms
        if not any(isinstance(term, int) or term in constants for _, term in terms.meeting):
            return True
        terms = replace(terms, constants=tuple(name for name in terms.constants if name in constants))
        effects = [literal.substituted(dict(terms.merged.items())) for literal in self.likely.effects]
        for name, places in self._places.items():
            extension, own = terms.states.relations.get(name), [x for x in effects if x.predicate == name]
            before = _well_typed(terms.occurrences(extension), places)
            after = _well_typed(terms.occurrences(extension, self.targets), places)
            if not _Effects(terms, name, self.targets).are_determined(before, after, own):
                return False
        return True

    @cached_property
    def _before(self) -> dict[str, Occurrences]:
        relations = self.terms.states.relations
        return {n: _well_typed(self.terms.occurrences(relations.get(n)), p) for n, p in self._places.items()}

    @cached_property
    def _places(self) -> dict[str, Places]:
        """For each predicate but those that mark types."""
        every, signature = self.terms.every, self.signature
        marks, declared = (signature.marks, signature.predicates) if signature else ({}, {})
        return {
            name: [[t for t in every if not self._types[t].isdisjoint(p.types)] for p in declared[name]]
            if name in declared
            else [every] * arity
            for name, arity in self.arities.items()
            if name not in marks
        }

    @cached_property
    def _marked(self) -> dict[Term, set[str]]:
        """The types that each term's object has in every step."""
        terms = self.terms
        types: dict[Term, set[str]] = {term: set() for term in terms.every}
        for mark, kind in self.signature.marks.items() if self.signature else ():
            for (term,), always in terms.occurrences(terms.states.relations.get(mark)).items():
                types[term].update([kind] * always)
        return types

    @cached_property
    def _types(self) -> dict[Term, set[str]]:
        """Each term's types: those that the signature declares, or else those that the steps show."""
        signature = self.signature
        assert signature is not None
        given = signature.actions.get(self.likely.label, ()) if self.exact else ()
        declared: dict[Term, Sequence[str]] = {n: p.types for n, p in enumerate(given[: self.likely.arity])}
        for position, kinds in list(declared.items()):  # the parameter may be a hidden one after all
            shown = self._marked[self.terms.merged.get(position, position)] | {ROOT_TYPE}
            declared[position] = () if len(kinds) == 1 and kinds[0] not in shown else kinds
        declared |= {name: [kind] for name, kind in signature.constants.items()}
        types = {term: {ROOT_TYPE} for term in self._marked}
        for term in (*types, *self.terms.merged):
            first = self.terms.merged.get(term, term)
            for kind in declared.get(term) or self._marked[first]:
                types[first].update(signature.ancestry(kind))
        return types

    def _marks(self) -> Iterator[Literal]:
        """The narrowest types of the parameters."""
        if (signature := self.signature) is None:
            return
        for parameter in range(self.likely.arity):
            first = self.terms.merged.get(parameter, parameter)
            kinds = self._types[first] & self._marked[first]
            implied = {above for kind in kinds for above in signature.ancestry(kind)[1:]}
            yield from (Literal(signature.type_predicate(k), (parameter,)) for k in sorted(kinds - implied))

    def _equalities(self) -> Iterator[Literal]:
        terms = self.terms
        yield from (Literal(EQUALS, (first, term)) for term, first in terms.merged.items())
        for pair in combinations(terms.parameters, 2):
            if pair not in terms.meeting:
                yield Literal(EQUALS, pair, False)
        unary = [self._before[name] for name, places in self._places.items() if len(places) == 1]
        for parameter in terms.parameters:
            # What is always true of the parameter and never of a constant keeps them apart already.
            traits = [before for before in unary if before.get((parameter,))]
            for name in terms.constants:
                if (parameter, name) not in terms.meeting and all((name,) in before for before in traits):
                    yield Literal(EQUALS, (parameter, name), False)

    def _bounds(self) -> Iterator[Comparison]:
        """The least value seen of each compared term, and the range of each number of the arguments."""
        likely, terms = self.likely, self.terms
        compared = [c.term for c in likely.further_precondition.comparisons if c.operator != "="]
        sums = [Sum(t.products) for t in compared if set(likely.precondition.variables).isdisjoint(_args(t))]
        updated = {update.fluent.function for effect in likely.nested_effects() for update in effect.updates}
        lifting = replace(terms, constants=tuple(name for name in terms.constants if name in likely.terms))
        for name, extension in terms.states.functions.items():
            for args, always in lifting.occurrences(extension).items():
                rising, falling = (Sum((Product(sign, (Fluent(name, args),)),)) for sign in (1.0, -1.0))
                values = evaluate(terms.states, rising, terms.steps)[0]
                after = evaluate(terms.states, rising, replace(terms.steps, state=self.targets))[0]
                # One that changes by no rule, such as a clock, is no part of the model.
                sums += [rising, falling] if always and (name in updated or (values == after).all()) else []
        for term in dict.fromkeys(sums):
            values, room = evaluate(terms.states, term, terms.steps)
            least = values.argmin()
            if math.isfinite(values[least]):
                yield Comparison(replace(term, constant=simplest(-values[least], room[least] / 2)))


def _args(term: Sum) -> set[Term]:
    return {arg for fluent in term.fluents for arg in fluent.args}


def _well_typed(occurrences: Occurrences, places: Places) -> Occurrences:
    allowed = list(map(set, places))
    return {args: always for args, always in occurrences.items() if all(map(set.__contains__, allowed, args))}


@dataclass(frozen=True, eq=False)
class _Effects:
    """What the steps say of the effects on one predicate."""

    terms: Terms
    predicate: str
    targets: Ints

    def are_determined(self, before: Occurrences, after: Occurrences, likely: Sequence[Literal]) -> bool:
        """Whether the likely effects are certain, and any other that fits would change nothing.

        An atom that is never true before a step may be deleted too, but the safe schema requires it to be
        false, and an add wins.
        """
        adds = [args for args, always in after.items() if always]
        deletes = [
            args for args in before if (~self._holds(args, self.targets) | self._meets(args, adds)).all()
        ]
        sure_adds = {args for args in adds if self._is_certain(args, adds, True)}
        sure_deletes = {args for args in deletes if self._is_certain(args, deletes, False)}
        if (sure_adds, sure_deletes) != tuple(
            {x.args for x in likely if x.positive == p} for p in (True, False)
        ):
            return False
        # A doubtful delete does no harm if it fits the steps only together with an add of the same atom.
        for args in set(deletes) - sure_deletes - sure_adds:
            if args not in adds or self._meets(args, [add for add in adds if add != args]).all():
                return False
        # A doubtful add does none if its atom is true already, and no atom that may be it is deleted.
        return all(
            before.get(add) and not any(all(map(self.terms.may_meet, add, other)) for other in sure_deletes)
            for add in set(adds) - sure_adds
        )

    def _is_certain(self, args: Args, rivals: Sequence[Args], positive: bool) -> bool:
        """Whether it alone can account for the change in some step."""
        old, new = self._holds(args, self.terms.steps.state), self._holds(args, self.targets)
        changes = (old != positive) & (new == positive)
        return bool(changes.any() and (changes & ~self._meets(args, [r for r in rivals if r != args])).any())

    def _holds(self, args: Args, where: Ints) -> Bools:
        return self.terms.states.relations[self.predicate].holds(where, list(self.terms.objects(args).T))

    def _meets(self, args: Args, others: Sequence[Args]) -> Bools:
        """[steps]: whether the atom is one of the others."""
        same = np.zeros(len(self.targets), np.bool_)
        for other in others:
            if all(map(self.terms.may_meet, args, other)):
                same |= (self.terms.objects(args) == self.terms.objects(other)).all(axis=1)
        return same

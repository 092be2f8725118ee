"""Builds safe schemas, in which all that held before each step is a precondition.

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
    """Tighten the likely schema by all that its steps, which lead to the `targets`, have in common.

    `arities` has the scenes' predicates, and `candidates` the objects that could be constants of the world.
    The result may mention any of those, and any function of the states. The domain must declare the
    predicates and functions, but not the candidates: `Model.safe_domain` adds them.

    A step in which two arguments are equal does not say which of them an effect is about. If that leaves the
    result of an allowed action open, and the guarantee is to be `exact`, there is one schema for each way
    in which arguments were equal. Within one of those, the steps determine the result.
    """
    if not len(steps):
        return ()
    changed = {term for effect in schema.all_effects for term in effect.terms if isinstance(term, str)}
    declared = sorted(changed.union(signature.constants if signature else ()))
    constants = sorted({*declared, *candidates})
    steps = Bindings.of(steps.state, steps.objects[:, : schema.arity])

    def tightening(selected: Bools | slice) -> _Tightening:
        """Prepare to tighten the schema by some of its steps."""
        terms = Terms.of(states, steps[selected], constants)
        return _Tightening(schema, terms, targets[selected], arities, signature, exact)

    whole = tightening(slice(None))
    # A schema for each pattern of equalities may be shorter than one schema with many blocks.
    patterns = _equality_patterns(states, steps, constants) if whole.most_blocks > 1 else None
    if patterns is None or patterns.max() + 1 >= whole.most_blocks:
        if not exact or schema.further_effects or whole.determines_results(declared):
            return (whole.schema(),)
        patterns = _equality_patterns(states, steps, declared)
    return tuple(tightening(patterns == pattern).schema() for pattern in dict.fromkeys(patterns.tolist()))


def _equality_patterns(states: States, steps: Bindings, constants: Sequence[str]) -> Ints:
    """Number the steps by the way in which their arguments equal each other and the constants."""
    objects = steps.objects
    is_constant = np.isin(objects, [states.numbers[name] for name in constants if name in states.numbers])
    first_equal = (objects[:, :, None] == objects[:, None]).argmax(axis=2) if steps.width else objects
    return numbered(np.where(is_constant, steps.width + objects, first_equal))[1]


@dataclass(frozen=True, eq=False)
class _Tightening:
    """Builds one safe schema from the likely one and some of its steps. `safe_schemas` has the arguments."""

    likely: Schema
    terms: Terms
    targets: Ints
    arities: Mapping[str, int]
    signature: Signature | None
    exact: bool

    def schema(self) -> Schema:
        """Return the likely schema with every precondition that the steps do not refute."""
        likely = self.likely
        fresh = max([likely.arity, *(1 + term for term in likely.terms if isinstance(term, int))])
        literals = [*likely.preconditions, *self._type_literals()]
        denials: list[Condition] = []
        for name, before in self._before.items():
            never_true = negatives(self.terms, name, self._places[name], before, fresh)
            literals += [Literal(name, args) for args, always in before.items() if always]
            literals += never_true.literals
            denials += never_true.denials
        further = all_of([likely.further_precondition, Condition((), tuple(self._bounds()), tuple(denials))])
        preconditions = tuple(dict.fromkeys([*literals, *self._equalities()]))
        return replace(likely, preconditions=preconditions, further_precondition=further)

    @cached_property
    def most_blocks(self) -> int:
        """Return the most denials that the negative literals of a wide predicate take."""
        wide = [places for places in self._places.values() if len(places) >= _WIDE]
        too_many = [places for places in wide if math.prod(map(len, places)) > MOST_LITERALS]
        return max((math.prod(map(len, groups(self.terms, places))) for places in too_many), default=1)

    def determines_results(self, constants: Collection[str]) -> bool:
        """Tell whether all effects on parameters and these constants that fit the steps give one result."""
        if not any(isinstance(term, int) or term in constants for _, term in self.terms.coinciding):
            return True
        terms = replace(self.terms, constants=tuple(c for c in self.terms.constants if c in constants))
        effects = [literal.substituted(dict(terms.merged.items())) for literal in self.likely.effects]
        return all(
            _EffectEvidence(terms, name, self.targets).determines(places, effects)
            for name, places in self._places.items()
        )

    @cached_property
    def _before(self) -> dict[str, Occurrences]:
        """Return each predicate's lifted atoms that were true before some step."""
        return {name: _true_atoms(self.terms, name, places) for name, places in self._places.items()}

    @cached_property
    def _places(self) -> dict[str, Places]:
        """Return the terms that each place admits, for each predicate but those that mark types."""
        terms = self.terms.listed
        marks = self.signature.marks if self.signature else {}
        declared = self.signature.predicates if self.signature else {}
        return {
            name: [[t for t in terms if not self._types[t].isdisjoint(p.types)] for p in declared[name]]
            if name in declared
            else [terms] * arity
            for name, arity in self.arities.items()
            if name not in marks
        }

    @cached_property
    def _shown_types(self) -> dict[Term, set[str]]:
        """Return the types that each term's object has in every step."""
        marks = self.signature.marks if self.signature else {}
        members = {mark: self.terms.occurrences(self.terms.states.relations.get(mark)) for mark in marks}
        return {term: {marks[m] for m in marks if members[m].get((term,))} for term in self.terms.listed}

    @cached_property
    def _types(self) -> dict[Term, set[str]]:
        """Return each term's types: those that the signature declares, or else those that the steps show."""
        signature, merged = self.signature, self.terms.merged
        assert signature is not None
        declared: dict[Term, Sequence[str]] = {name: [kind] for name, kind in signature.constants.items()}
        parameters = signature.actions.get(self.likely.label, ()) if self.exact else ()
        for position, parameter in enumerate(parameters[: self.likely.arity]):
            shown = self._shown_types[merged.get(position, position)] | {ROOT_TYPE}
            # If the steps deny the declared type, this is a hidden parameter after all.
            if len(parameter.types) != 1 or parameter.types[0] in shown:
                declared[position] = parameter.types
        types = {term: {ROOT_TYPE} for term in self.terms.listed}
        for term in (*types, *merged):
            listed = merged.get(term, term)
            types[listed].update(*map(signature.ancestry, declared.get(term) or self._shown_types[listed]))
        return types

    def _type_literals(self) -> Iterator[Literal]:
        """Yield a literal for each of the narrowest types of each parameter."""
        if self.signature is None:
            return
        for parameter in range(self.likely.arity):
            listed = self.terms.merged.get(parameter, parameter)
            kinds = self._types[listed] & self._shown_types[listed]
            implied = {above for kind in kinds for above in self.signature.ancestry(kind)[1:]}
            yield from (
                Literal(self.signature.type_predicate(kind), (parameter,)) for kind in sorted(kinds - implied)
            )

    def _equalities(self) -> Iterator[Literal]:
        """Yield the equalities and the inequalities of terms that held in every step."""
        terms = self.terms
        yield from (Literal(EQUALS, (listed, term)) for term, listed in terms.merged.items())
        pairs = combinations(terms.parameters, 2)
        yield from (Literal(EQUALS, pair, False) for pair in pairs if pair not in terms.coinciding)
        unary = [self._before[name] for name, places in self._places.items() if len(places) == 1]
        for parameter in terms.parameters:
            # What is always true of the parameter and never of a constant keeps them apart already.
            traits = [before for before in unary if before.get((parameter,))]
            for name in terms.constants:
                if (parameter, name) not in terms.coinciding and all((name,) in trait for trait in traits):
                    yield Literal(EQUALS, (parameter, name), False)

    def _bounds(self) -> Iterator[Comparison]:
        """Bound by its least value seen each sum that the schema compares, and each number of its terms."""
        quantified = set(self.likely.precondition.variables)
        sums = [
            Sum(comparison.term.products)
            for comparison in self.likely.further_precondition.comparisons
            if comparison.operator != "="
            if all(quantified.isdisjoint(fluent.args) for fluent in comparison.term.fluents)
        ]
        for term in dict.fromkeys([*sums, *self._signed_fluents()]):
            values, rounding = evaluate(self.terms.states, term, self.terms.steps)
            least = values.argmin()
            if math.isfinite(values[least]):
                yield Comparison(replace(term, constant=simplest(-values[least], rounding[least] / 2)))

    def _signed_fluents(self) -> Iterator[Sum]:
        """Yield each number of the schema's terms and its negation, whose lower bounds give its range."""
        likely, states, steps = self.likely, self.terms.states, self.terms.steps
        updated = {update.fluent.function for effect in likely.nested_effects() for update in effect.updates}
        terms = replace(self.terms, constants=tuple(c for c in self.terms.constants if c in likely.terms))
        for name, extension in states.functions.items():
            for args, always in terms.occurrences(extension).items():
                value, negation = (Sum((Product(sign, (Fluent(name, args),)),)) for sign in (1.0, -1.0))
                before = evaluate(states, value, steps)[0]
                after = evaluate(states, value, replace(steps, state=self.targets))[0]
                # A number that changes by no rule, such as a clock, is no part of the model.
                if always and (name in updated or (before == after).all()):
                    yield from (value, negation)


def _true_atoms(terms: Terms, predicate: str, places: Places, where: Ints | None = None) -> Occurrences:
    """Lift the predicate's well-typed atoms that are true before the steps, or in the states `where`."""
    admitted = list(map(set, places))
    found = terms.occurrences(terms.states.relations.get(predicate), where)
    return {args: always for args, always in found.items() if all(map(set.__contains__, admitted, args))}


@dataclass(frozen=True, eq=False)
class _EffectEvidence:
    """What the steps say of the effects on one predicate."""

    terms: Terms
    predicate: str
    targets: Ints

    def determines(self, places: Places, likely: Sequence[Literal]) -> bool:
        """Tell whether the likely effects are certain, and any other that fits would change nothing.

        An atom that is never true before a step may be deleted too, but the safe schema requires it to be
        false, and an add wins.
        """
        before = _true_atoms(self.terms, self.predicate, places)
        after = _true_atoms(self.terms, self.predicate, places, self.targets)
        adds = [args for args, always in after.items() if always]
        deletes = [a for a in before if (~self._holds(a, self.targets) | self._is_among(a, adds)).all()]
        sure_adds = {args for args in adds if self._is_certain(args, adds, True)}
        sure_deletes = {args for args in deletes if self._is_certain(args, deletes, False)}
        sure = {(args, True) for args in sure_adds} | {(args, False) for args in sure_deletes}
        if sure != {(x.args, x.positive) for x in likely if x.predicate == self.predicate}:
            return False
        # A doubtful delete does no harm if it fits the steps only together with an add of the same atom.
        for args in set(deletes) - sure_deletes - sure_adds:
            if args not in adds or self._is_among(args, [add for add in adds if add != args]).all():
                return False
        # A doubtful add does none if its atom is true already, and no atom that may be it is deleted.
        return all(
            before.get(add) and not any(self._may_be_same(add, delete) for delete in sure_deletes)
            for add in set(adds) - sure_adds
        )

    def _is_certain(self, args: Args, rivals: Sequence[Args], positive: bool) -> bool:
        """Tell whether some step has a change that this effect explains, and none of its rivals does."""
        had_other_value = self._holds(args, self.terms.steps.state) != positive
        changes = had_other_value & (self._holds(args, self.targets) == positive)
        others = [rival for rival in rivals if rival != args]
        return bool(changes.any() and (changes & ~self._is_among(args, others)).any())

    def _holds(self, args: Args, where: Ints) -> Bools:
        """Tell for each step whether its instance of the atom is true in its state `where`."""
        return self.terms.states.relations[self.predicate].holds(where, list(self.terms.objects(args).T))

    def _may_be_same(self, args: Args, other: Args) -> bool:
        """Tell whether the terms of two atoms may coincide, place by place."""
        return all(map(self.terms.may_coincide, args, other))

    def _is_among(self, args: Args, others: Sequence[Args]) -> Bools:
        """Tell for each step whether its instance of the atom is also that of one of the others."""
        is_among = np.zeros(len(self.targets), np.bool_)
        for other in others:
            if self._may_be_same(args, other):
                is_among |= (self.terms.objects(args) == self.terms.objects(other)).all(axis=1)
        return is_among

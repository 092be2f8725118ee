"""What a domain may say about one sample, and what each part of it costs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.examples.sample import Sample
from gsl.semantics.join import Bindings
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.numbers import Sum, Term, exact
from gsl.values.signatures import ROOT_TYPE, Signature


@dataclass(frozen=True, kw_only=True)
class Bias:
    """What is known before the search, and the rates that it refits."""

    signature: Signature | None = None
    constants: tuple[str, ...] = ()  # that were declared
    naming: bool = True  # whether other objects may become constants
    unnamed: frozenset[str] = frozenset()  # objects that a precondition may not name all the same
    negative: bool = True  # whether a precondition may deny anything but an equality
    denials: bool = True  # whether it may deny more than one literal, or compare numbers
    strips_effects: bool = False
    most_schemas: int | None = None  # of one label
    drawn: bool = False  # whether scenes are boxes, many of whose relations come with the picture
    slips: bool = True  # whether a step may be taken for one that the log has wrong
    habit: float = 1.0  # the weight of the actor's choices as evidence for a denial; 0 for none at all
    refits_habit: bool = False  # whether long logs may show that the weight is higher
    noisy: bool = False  # whether the logs are known to have mistakes
    rough: bool = False  # whether those are so many that only the outline of the effects is sought
    known: Mapping[str, Sequence[Schema]] | None = None  # by label: schemas to take in place of a search
    hidden: bool = True  # whether a precondition may bring in further objects
    # Whether it is for the exact task: no equalities, no parameter on a constant, and each action counts.
    exact: bool = False
    repeated: bool = True  # whether parameters may take the same object there


class Language:
    def __init__(self, sample: Sample, bias: Bias) -> None:
        self.sample, self.states, self.bias = sample, sample.states, bias
        self.marks = frozenset(bias.signature.marks if bias.signature else ())
        self._symbols = len(self.states.relations) - len(self.marks & self.states.relations.keys())
        self._symbols += 1 + len(self.states.functions)
        self._about: dict[tuple[str, int], dict[int, list[tuple[int, ...]]]] = {}

    def is_complete(self, label: str, given: int) -> bool:
        """Whether a signature says that these are all the arguments."""
        signature = self.bias.signature
        return (
            signature is not None and len(signature.actions.get(label, ())) == given and self._has_arguments
        )

    @cached_property
    def _has_arguments(self) -> bool:
        wanted = self.bias.signature.actions if self.bias.signature else {}
        return bool(self.sample.given.shape[1]) or not any(wanted.get(label) for label in self.sample.labels)

    def may_name(self, name: str) -> bool:
        return (self.bias.naming and name not in self.bias.unnamed) or name in self.bias.constants

    @cached_property
    def is_constant(self) -> Bools:
        """[objects]"""
        return np.array([name in self.bias.constants for name in self.states.objects], np.bool_)

    def admitted(self, rows: Bindings, columns: Sequence[int] | None = None) -> Bools:
        """[rows]: whether an action of the exact task can have the objects of these columns, or of all."""
        objects = rows.objects if columns is None else rows.objects[:, columns]
        found = ~self.is_constant[objects].any(axis=1)
        for column in range(0 if self.bias.repeated else objects.shape[1]):
            found &= (objects[:, :column] != objects[:, column, None]).all(axis=1)
        return np.asarray(found)

    @property
    def strictness(self) -> float:
        """The price of each mistake, on top. A graph is to be fitted exactly, but for outliers."""
        if self.bias.exact and self.bias.noisy:
            return settings.OUTLIER
        return settings.CONTRADICTION if len(self.sample.expanded) and not self.bias.noisy else 0.0

    @cached_property
    def places(self) -> list[tuple[str, int]]:
        """Each place of each predicate and function."""
        extensions = {**self.states.relations, **self.states.functions}
        return [(name, place) for name, extension in extensions.items() for place in range(extension.arity)]

    @cached_property
    def occupants(self) -> Bools:
        """[places, objects]: whether the object stands there in some state."""
        extensions = {**self.states.relations, **self.states.functions}
        found = np.zeros((len(self.places), len(self.states.objects)), np.bool_)
        for row, (name, place) in zip(found, self.places, strict=True):
            row[extensions[name].rows[:, 1 + place]] = True
        return found

    @cached_property
    def ill_typed(self) -> Bools:
        """[places, objects]: whether a signature forbids the object there."""
        found = np.zeros_like(self.occupants)
        if (signature := self.bias.signature) is not None:
            declared, row_of = {**signature.predicates, **signature.functions}, self._row_of
            for row, (name, place) in zip(found, self.places, strict=True):
                if name in declared and ROOT_TYPE not in (kinds := declared[name][place].types):
                    marks = [(signature.type_predicate(kind), 0) for kind in kinds]
                    row[:] = ~self.occupants[[row_of[m] for m in marks if m in row_of]].any(axis=0)
        return found

    @cached_property
    def _row_of(self) -> dict[tuple[str, int], int]:
        return {place: row for row, place in enumerate(self.places)}

    @cached_property
    def values(self) -> dict[tuple[str, int], list[str]]:
        """By place, the objects that a literal may name there: constants, and a few that recur."""
        universe, objects = self.states.universe, self.states.objects
        used = np.bincount(universe.version, minlength=universe.versions) > 0
        common = 2 * np.bincount(universe.rows[:, 1], used[universe.rows[:, 0]], len(objects)) > used.sum()
        declared, found = self.is_constant, {}
        for place, seen in zip(self.places, self.occupants, strict=True):
            few = seen if seen.sum() <= settings.VALUES else seen & common
            few = few & (self.bias.naming and few.sum() <= settings.VALUES)
            own = (objects[o] for o in np.flatnonzero((seen & declared) | few).tolist())
            found[place] = [name for name in own if name not in self.bias.unnamed]
        return found

    def atoms_about(self, predicate: str, state: int) -> dict[int, list[tuple[int, ...]]]:
        """By object, the predicate's true atoms that mention it."""
        extension = self.states.relations[predicate]
        if (key := (predicate, int(extension.version[state]))) not in self._about:
            found: dict[int, list[tuple[int, ...]]] = self._about.setdefault(key, {})
            for args in map(tuple, extension.rows[extension.listed(np.array([state]))[1], 1:].tolist()):
                for o in set(args):
                    found.setdefault(o, []).append(args)
        return self._about[key]

    def unit(self, width: int) -> float:
        """The price of a literal, or of a variable, beside so many parameters."""
        return math.log(2 * self._symbols * (1 + width))

    def naming_price(self, terms: Iterable[Term | None]) -> float:
        return sum(self._name_prices.get(term, 0.0) for term in terms if isinstance(term, str))

    @cached_property
    def _name_prices(self) -> dict[str, float]:
        """A value, such as `closed` or `east`, is one of a few.

        A thing is one of many, or has a kind, or is what a changing relation is about.
        """
        describes = [
            place == 0 and ((name, 1) in self._row_of) == (name in self.sample.dynamic)
            for name, place in self.places
        ]
        things = self.occupants[
            (self.occupants.sum(axis=1) > settings.VALUES) | np.array(describes, np.bool_)
        ]
        prices = np.where(things.any(axis=0), settings.THING, settings.VALUE).tolist()
        return {
            name: price
            for name, price in zip(self.states.objects, prices, strict=True)
            if name not in self.bias.constants
        }

    def literal_price(self, literal: Literal, unit: float) -> float:
        """A type is free.

        A parameter that equals a name is a constant, and so costs less than another literal.
        """
        naming = self.naming_price(literal.args)
        share = 0.5 if literal.predicate == EQUALS and literal.positive and naming else 1.0
        return 0.0 if literal.predicate in self.marks else share * unit + naming

    def sum_price(self, term: Sum, unit: float) -> float:
        numbers = [abs(p.coefficient) for p in term.products if abs(p.coefficient) != 1]
        return unit * len(term.fluents) + sum(map(number_price, [*numbers, term.constant]))

    def condition_price(self, condition: Condition, unit: float) -> float:
        """In full, with no discount for what is positive."""
        price = unit * len(condition.variables) + sum(self.literal_price(x, unit) for x in condition.literals)
        price += sum(self.sum_price(comparison.term, unit) for comparison in condition.comparisons)
        for denial in condition.denials:  # within which a link may be denied as freely as a literal
            links = sum(len(inner.literals) == 1 and not inner.denials for inner in denial.denials)
            price += (1 - links) * settings.DENIAL + self.condition_price(denial, unit)
        return price

    def effects_price(self, effects: Iterable[Effect], unit: float) -> float:
        price = 0.0
        for effect in effects:
            if effect.condition != Condition():
                price += settings.CONDITIONAL + self.condition_price(effect.condition, unit)
            price += sum(self.literal_price(literal, unit) for literal in effect.literals)
            price += sum(unit + self.sum_price(update.value, unit) for update in effect.updates)
            price += sum(settings.OUTCOME + self.effects_price(o.effects, unit) for o in effect.outcomes)
        return price

    def may_deny(self, literal: Literal) -> bool:
        return literal.predicate == EQUALS or (self.bias.negative and literal.predicate not in self.marks)

    @cached_property
    def spelling(self) -> float:
        """The price of one change that is spelled out: which atom it is, of those that could be."""
        sizes = dict.fromkeys(self.sample.dynamic, 1.0)
        for (name, _), seen in zip(self.places, self.occupants, strict=True):
            if name in sizes:
                sizes[name] *= max(1, int(seen.sum()))
        return math.log(2 * (1 + sum(sizes.values())))


def number_price(number: float) -> float:
    """Small whole numbers are cheapest, and each decimal adds to the price."""
    decimals = next((d for d in range(9) if round(number, d) == round(number, 9)), 9)
    # A seventh is simple, for all its decimals.
    if decimals > 6 and math.isfinite(number) and exact(number).denominator <= 100:
        return 2 * math.log1p(abs(exact(number).numerator) * exact(number).denominator)
    return 2 * math.log1p(abs(number) * 10**decimals)

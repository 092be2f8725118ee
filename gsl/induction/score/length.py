"""The length of a schema, with the discounts that make the usual kinds of precondition cheap.

Usual preconditions are positive literals that link objects, and vacancies: that a place which the action
fills is empty. The actor's choices count in full as evidence for them. Anything else could be a mere habit
of the actor. It costs as much as a denial, and choices count for it only with the weight for habit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Kind
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of
from gsl.values.conjuncts import opened, renumbered, without
from gsl.values.effects import Effect, unconditional
from gsl.values.numbers import Comparison, Term
from gsl.values.sums import alone, plus


def effects_length(examples: Examples, effects: Sequence[Effect], width: int, given: int) -> float:
    """Return the length of a schema less its precondition. Its hidden parameters and its names count once."""
    prices, unit = examples.prices, examples.prices.unit(given)
    names = [t for effect in effects for literal in effect.literals for t in literal.args]
    repeats = prices.naming(names) - prices.naming(set(names))
    return settings.SCHEMA + unit * (width - given) + prices.effects(effects, unit) - repeats


def is_link(comparison: Comparison) -> bool:
    """Say whether a comparison gives two objects the same value of one function, such as a coordinate."""
    fluents = comparison.term.fluents
    return comparison.operator == "=" and len(fluents) == 2 and fluents[0].function == fluents[1].function


@dataclass(frozen=True, eq=False)
class PreconditionPrices:
    """The prices of conditions over `width` parameters, for an action with these effects."""

    examples: Examples
    width: int
    effects: Sequence[Effect] = ()
    cheap_links: bool = False  # whether the log hides arguments, so that a hidden object is no surprise
    has_refusals: bool = False

    @cached_property
    def unit(self) -> float:
        """Return the price of one literal, or of one variable."""
        return self.examples.prices.unit(self.width)

    @cached_property
    def vacancies(self) -> frozenset[Literal]:
        """Return the negation of each atom that the action adds, if other actions delete such atoms."""
        adds = (x for x in unconditional(self.effects).literals if x.positive)
        return frozenset(x.negated() for x in adds if Kind(x.predicate, False) in self.examples.sample.kinds)

    @cached_property
    def stock_bounds(self) -> list[Comparison]:
        """Return, for each number that the action adds to or takes from, that it does not end negative."""
        updates = (u for u in unconditional(self.effects).updates if u.relative)
        return [Comparison(plus((1, alone(update.fluent)), (1, update.value))) for update in updates]

    @cached_property
    def distinctions(self) -> list[Literal]:
        """Return that two hidden parameters differ, wherever the action does the same to both.

        A driver and a passenger both move, and no log shows that one person could be both.
        """
        effects, found = unconditional(self.effects).literals, []
        for one, other in combinations(
            effects if self.cheap_links and self.examples.language.equality else (), 2
        ):
            pairs = [(a, b) for a, b in zip(one.args, other.args, strict=False) if a != b]
            is_same = (one.predicate, one.positive) == (other.predicate, other.positive)
            if is_same and pairs and (len(pairs) == 1 or one.args[0] != other.args[0]):
                found.append(Literal(EQUALS, tuple(sorted(pairs[0], key=str)), False))
        return [x for x in dict.fromkeys(found) if all(isinstance(term, int) for term in x.args)]

    def wiped(self, condition: Condition) -> list[int]:
        """Return the parameters of which the action deletes several properties that it does not require.

        Such an action may also destroy what a careful player never let it meet.
        """
        deletes = (x for x in unconditional(self.effects).literals if not x.positive and len(x.args) == 1)
        blind = [x.args[0] for x in deletes if x.negated() not in condition.literals]
        is_careful = 0 < self.examples.habit < 1
        return [v for v in range(self.width) if is_careful and blind.count(v) > 1]

    def free(self, condition: Condition) -> Condition:
        """Return the conjuncts that cost nothing, and that are thus kept wherever no step contradicts them.

        These are the positive literals on what the action names or changes, the bounds that keep a stock
        from going negative, what an action that wipes a place must not find there, and the distinctions.
        """
        known: set[Term] = {
            *range(self.width),
            *(t for effect in self.effects for t in effect.terms if isinstance(t, str)),
        }
        wiped = [(v,) for v in self.wiped(condition)]
        literals = [
            x
            for x in condition.literals
            if (x.positive and self._is_known(x.args, known))
            or (not x.positive and x.args in wiped)
            or x in self.distinctions
        ]
        comparisons = [
            c
            for c in condition.comparisons
            if c in self.stock_bounds or (is_link(c) and Condition(comparisons=(c,)).terms <= known)
        ]
        return Condition(tuple(literals), tuple(comparisons))

    def _is_known(self, terms: Iterable[Term], known: set[Term]) -> bool:
        """Say whether each term is a known one, or a constant."""
        return all(t in known or t in self.examples.language.constants for t in terms)

    def price(self, condition: Condition, free: Condition | None = None) -> float:
        """Return the price of a precondition less its `free` part, which by default is `self.free`."""
        paid = without(condition, self.free(condition) if free is None else free)
        price = sum(self._of_conjunct(conjunct) for conjunct in opened(paid).conjuncts())
        return price + len(paid.variables) * self.unit * (self._link_share if self.cheap_links else 1)

    def _of_conjunct(self, conjunct: Condition) -> float:
        """Return its price. A disjunction costs as much as a schema for each alternative would add."""
        for denial in conjunct.denials:
            if not denial.variables and len(denial.denials) > 1:
                rest = Condition(denials=(replace(denial, denials=()),))
                return self.weight_and_price(rest)[1] + sum(
                    settings.SCHEMA + self.price(d) for d in denial.denials
                )
        return self.weight_and_price(conjunct)[1]

    def usual(self, condition: Condition) -> Condition:
        """Return the part of a precondition for which the actor's choices count in full."""
        paid = without(condition, self.free(condition))
        unusual = [
            conjunct
            for conjunct in opened(paid).conjuncts()
            if conjunct.denials
            or self._surcharges(conjunct)
            or not (self.cheap_links or conjunct.free.isdisjoint(condition.variables))
        ]
        return renumbered(without(condition, all_of(unusual)), self.width) if unusual else condition

    def weight_and_price(self, addition: Condition) -> tuple[float, float]:
        """Return the weight of the actor's choices as evidence for further conjuncts, and their price."""
        habit, price = self.examples.habit, self.examples.prices.condition(addition, self.unit)
        if self.examples.counts_each_action:  # the exact task's cost counts parameters first
            return 0.0, price + settings.PARAMETER * len(addition.variables)
        # A loose end mostly stands in for a missing literal, so a refinement without one should come first.
        surcharges, handicap = (
            self._surcharges(addition),
            2 * settings.DENIAL * len(self.loose_ends(addition)),
        )
        if surcharges or addition.denials:
            vacancies = [denial for denial in addition.denials if self._is_vacancy(denial)]
            return habit, price + settings.DENIAL * (surcharges - len(vacancies) / 2) + handicap
        if self.cheap_links or not addition.variables:
            return (1.0 if habit > 0 else 0.0), (price + handicap if handicap else self._link_share * price)
        return habit, price + settings.DENIAL + handicap

    @property
    def _link_share(self) -> float:
        """Return the share of their price that links cost. Where refusals could call for them, it is all."""
        return 1.0 if self.has_refusals else settings.LINK

    def _surcharges(self, condition: Condition) -> float:
        """Count the literals and comparisons that are as unusual as a denial."""
        literals = [x for x in condition.literals if x not in self.vacancies]
        named = [x for x in literals if self.examples.prices.naming(x.args)]
        negative = [x for x in literals if not x.positive and x not in named]
        # A bound on a stock that the action uses up is only half a surprise, wherever it lies.
        stocks = [bound.term.products for bound in self.stock_bounds]
        bounds = sum(
            0.5 if c.term.products in stocks else 1.0 for c in condition.comparisons if not is_link(c)
        )
        # No habit explains a refusal, so beside refusals a negative literal is less suspect.
        return len(named) + bounds + len(negative) * (0.5 if self.has_refusals else 1.0)

    def _is_vacancy(self, denial: Condition) -> bool:
        """Say whether a denial only says that a place which the action fills holds nothing at all."""
        if len(denial.literals) != 1 or replace(denial, literals=(), variables=()) != ALWAYS:
            return False
        (denied,) = denial.literals
        return any(
            vacancy.predicate == denied.predicate
            and all(a == b or a in denial.variables for a, b in zip(denied.args, vacancy.args, strict=True))
            for vacancy in self.vacancies
        )

    def loose_ends(self, condition: Condition) -> list[Literal]:
        """Return the static atoms that are all that is said of a hidden object, and so link nothing."""
        examples, found = self.examples, []
        literals = [x for x in condition.literals if x.predicate not in examples.vocabulary.type_predicates]
        for variable in () if condition.comparisons else condition.variables:
            about = [x for x in literals if variable in x.args]
            if len(about) == 1 and about[0].predicate not in examples.sample.dynamic:
                found += about
        return found

"""Conditions and effects in words, such as `nothing is at ?to`.

A literal is put in words only where its predicate reads as English. Any other stays a formula.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gsl.naming.parameters import Variables
from gsl.naming.phrases import literal_text
from gsl.values.conditions import ALWAYS, EQUALS, NEVER, Condition, Literal, settled
from gsl.values.effects import Effect
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Update, number_text

_LOCATIVE = re.compile(r"at|in|on|inside|aboard|above|below|under|behind|beside|near|[a-z]+[-_](to|of)")
_STATES = {"in": "inside", "on": "on", "up": "up"}
_NUMBER = re.compile(r"-\d+$")  # that tells apart two variables of one kind
_VERB = re.compile(r"blocks|carries|contains|covers|has|holds|includes|needs|requires")
_QUALITY = re.compile(r"(is[-_])?([a-z]{3,})(?<!ing)")


def parts(condition: Condition) -> list[Condition]:
    """Its conjuncts. Those that share its own variables stay together, as the last part.

    One that only says the obvious, such as `lab = hall or lab = lab`, is left out.
    """
    own, free, bound = set(condition.variables), list[Condition](), list[Condition]()
    for part in replace(condition, variables=()).conjuncts():
        if settled(part) != ALWAYS:
            (free if own.isdisjoint(part.free) else bound).append(part)
    rest = Condition(
        tuple(x for part in bound for x in part.literals),
        tuple(x for part in bound for x in part.comparisons),
        tuple(x for part in bound for x in part.denials),
        condition.variables,
    )
    return [*free, rest] if own else free


@dataclass(frozen=True)
class Wording:
    """Speaks of one scope of a schema."""

    variables: Variables

    def within(self, scope: Condition | Effect) -> "Wording":
        return Wording(self.variables.within(scope))

    def literal(self, literal: Literal) -> str:
        return literal_text(literal, self.variables.names)

    def condition(self, condition: Condition) -> str:
        """That it holds."""
        return _joined(map(self._part, parts(_plain(condition))), "and") or "always"

    def effect(self, effect: Effect) -> str:
        """When it applies, and its literals and updates. Its outcomes are left to the caller."""
        inner, condition = self.within(effect), _plain(effect.condition)
        changes = ", ".join([*map(inner.literal, effect.literals), *map(inner._update, effect.updates)])
        if condition == ALWAYS:
            return changes
        if not condition.variables:
            return f"if {self.condition(condition)}: {changes}".rstrip()
        *around, own = parts(condition)
        opening = f"if {_joined(map(self._part, around), 'and')}: " if around else ""
        subject = inner._subject("every", own) if effect.literals and not effect.updates else None
        if subject and (done := inner._deeds(effect.literals, condition.variables[0])):
            return f"{opening}{subject} {done}"
        return f"{opening}for every {inner._such_that(own)}: {changes}".rstrip()

    def _part(self, part: Condition) -> str:
        if part.variables:
            inner = self.within(part)
            return inner._claim("some", part) or f"there is some {inner._such_that(part)}"
        if part.literals:
            return self.literal(part.literals[0])
        return self._comparison(part.comparisons[0]) if part.comparisons else self._denial(part.denials[0])

    def _denial(self, denial: Condition) -> str:
        """To deny "a and not b" is to say "if a then b"."""
        inner = self.within(denial)
        negative = [x for x in denial.literals if not x.positive]
        negative = [x for x in negative if x.predicate != EQUALS or not denial.variables]
        given = replace(denial, literals=tuple(x for x in denial.literals if x not in negative), denials=())
        options = [*(Condition((x.negated(),)) for x in negative), *denial.denials]
        follows = _joined(map(inner.condition, options), "or")
        if not denial.variables:
            if given == ALWAYS:
                return follows or "never"
            if follows:
                return f"if {self.condition(given)} then {follows}"
            count = len(given.conjuncts())
            return f"{'not both' if count == 2 else 'it is false that'} {self.condition(given)}"
        if not options:
            return inner._claim("no", given) or f"there is no {inner._such_that(given)}"
        phrases = [inner._phrase(x.negated(), denial.variables[0]) for x in negative]
        if not denial.denials and all(phrases) and (subject := inner._subject("every", given)):
            return f"{subject} {' or '.join(filter(None, phrases))}"
        return f"for every {inner._such_that(given)}: {follows}"

    def _such_that(self, condition: Condition) -> str:
        names = ", ".join(f"?{self.variables[variable]}" for variable in condition.variables)
        body = replace(condition, variables=())
        return names if body == ALWAYS else f"{names} with {self.condition(body)}"

    def _claim(self, quantifier: str, condition: Condition) -> str | None:
        """Such as `no ?van is at ?to`."""
        variable = condition.variables[0]
        told = [x for x in condition.literals if x.predicate != EQUALS and not self._is_kind(x, variable)]
        if not told:
            subject = self._subject(quantifier, condition)
            return subject and f"there is {subject}"
        last = min(reversed(told), key=lambda literal: len(literal.args))
        rest = replace(condition, literals=tuple(x for x in condition.literals if x != last))
        subject, phrase = self._subject(quantifier, rest), self._phrase(last, variable)
        return subject and phrase and f"{subject} {phrase}"

    def _subject(self, quantifier: str, condition: Condition) -> str | None:
        """Such as `every ?item that is at ?to`, if the condition is all about its one variable."""
        if len(condition.variables) > 1 or condition.comparisons or condition.denials:
            return None
        (variable,), others, phrases, has_kind = condition.variables, [], [], False
        for literal in condition.literals:
            if self._is_kind(literal, variable):
                has_kind = True
            elif literal.predicate == EQUALS and not literal.positive and literal.args.count(variable) == 1:
                others.append(self._rest(literal, variable))
            elif phrase := self._phrase(literal, variable):
                phrases.append(phrase)
            else:
                return None
        name = self.variables[variable]
        noun = _NUMBER.sub("", name) if has_kind and _NUMBER.search(name) else f"?{name}"
        is_named = has_kind or (quantifier == "every" and phrases)
        subject = f"{quantifier} {noun}" if is_named else f"{quantifier}thing"
        subject += f" but {' and '.join(others)}" if others else ""
        return subject + (f" that {' and '.join(phrases)}" if phrases else "")

    def _is_kind(self, literal: Literal, variable: int) -> bool:
        """Whether the variable's name says it already, as `?van` says `van(?van)`."""
        noun = _NUMBER.sub("", self.variables[variable])
        is_unary = literal.positive and literal.args == (variable,)
        return (
            is_unary
            and literal.predicate.casefold() == noun
            and self.variables.roles.is_kind(literal.predicate)
        )

    def _phrase(self, literal: Literal, variable: int) -> str | None:
        """What the literal says of the variable, such as `is at ?to`."""
        name, verb = literal.predicate, "is" if literal.positive else "is not"
        if literal.args == (variable,):
            quality = match[2] if (match := _QUALITY.fullmatch(name)) else _STATES.get(name)
            return quality and f"{verb} {quality}"
        if len(literal.args) != 2 or literal.args[0] != variable or literal.args[1] == variable:
            return None
        if _LOCATIVE.fullmatch(name):
            return f"{verb} {re.sub('[-_]', ' ', name)} {self._rest(literal, variable)}"
        return (
            f"{name} {self._rest(literal, variable)}" if literal.positive and _VERB.fullmatch(name) else None
        )

    def _rest(self, literal: Literal, variable: int) -> str:
        """The other of its two terms."""
        (term,) = (term for term in literal.args if term != variable)
        return f"?{self.variables[term]}" if isinstance(term, int) else self.literal(Literal(term, ()))

    def _deeds(self, literals: Sequence[Literal], variable: int) -> str | None:
        """What becomes of the variable, such as `moves from ?from to ?to`."""
        phrases = [self._phrase(replace(literal, positive=True), variable) for literal in literals]
        if not all(phrase and phrase.startswith("is ") for phrase in phrases):
            return None
        match sorted(literals, key=lambda literal: literal.positive):
            case [Literal("at" | "in" | "on", (_, _), False) as old, Literal(_, _, True) as new] if (
                old.predicate == new.predicate
            ):
                return f"moves from {self._rest(old, variable)} to {self._rest(new, variable)}"
        return " and ".join(
            ("is no longer" if not x.positive else "becomes" if len(x.args) == 1 else "is then")
            + str(phrase)[2:]
            for x, phrase in zip(literals, phrases, strict=True)
        )

    def _comparison(self, comparison: Comparison) -> str:
        """With no minus before a product, as in `fuel(?van) >= 2 * thirst(?van)`."""
        term, operator = comparison.term, str(comparison.operator)
        if all(product.coefficient < 0 for product in term.products) and term.products:
            term, operator = _negated(term), operator.replace(">", "<")
        left = Sum(tuple(product for product in term.products if product.coefficient >= 0))
        right = _negated(replace(term, products=tuple(p for p in term.products if p.coefficient < 0)))
        return f"{self._sum(left)} {operator} {self._sum(right)}"

    def _update(self, update: Update) -> str:
        fluent, value = self._fluent(update.fluent), update.value
        if not update.relative:
            return f"{fluent} becomes {self._sum(value)}"
        if all(product.coefficient < 0 for product in value.products) and value.constant <= 0:
            return f"{fluent} falls by {self._sum(_negated(value))}"
        return f"{fluent} rises by {self._sum(value)}"

    def _sum(self, term: Sum) -> str:
        products = [*term.products, *([Product(term.constant, ())] if term.constant else [])]
        text = "".join(self._addends(sorted(products, key=lambda product: product.coefficient < 0)))
        return re.sub(r"^ - ", "-", text.removeprefix(" + ")) or "0"

    def _addends(self, products: Iterable[Product]) -> Iterator[str]:
        for product in products:
            size, factors = abs(product.coefficient), list(map(self._fluent, product.fluents))
            factors = factors if size == 1 and factors else [number_text(size), *factors]
            yield f" {'-' if product.coefficient < 0 else '+'} {' * '.join(factors)}"

    def _fluent(self, fluent: Fluent) -> str:
        return self.literal(Literal(fluent.function, fluent.args))


def _plain(condition: Condition) -> Condition:
    """Return it `settled`, unless it can never hold. Then its equalities show why."""
    shorter = settled(condition)
    return condition if shorter == NEVER else shorter


def _negated(term: Sum) -> Sum:
    return Sum(tuple(replace(p, coefficient=-p.coefficient) for p in term.products), -term.constant)


def _joined(texts: Iterable[str], word: str) -> str:
    """With brackets around any text that would otherwise run into the next."""
    texts = list(texts)
    loose = re.compile(r" (and|or|with|then) |: |^it is false")
    return f" {word} ".join(f"({text})" if len(texts) > 1 and loose.search(text) else text for text in texts)

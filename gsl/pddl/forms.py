"""Conditions, numeric terms and effects as the s-expressions of PDDL, and their layout on the page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby

import numpy as np

from gsl.naming.names import Namespace
from gsl.naming.parameters import Variables
from gsl.pddl.dialects import Dialect, Typed
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Term, Update

Form = str | tuple["Form", ...]

_WIDTH = 100
_PROBABILITY_UNITS = 10**6
_FALSE: Form = ("not", ("and",))  # VAL takes no empty disjunction
_MIRRORED = {">=": "<=", ">": "<", "=": "="}
_REQUIREMENTS = {
    "or": ":disjunctive-preconditions",
    "imply": ":disjunctive-preconditions",
    "exists": ":existential-preconditions",
    "forall": ":universal-preconditions",
}


def flat(form: Form) -> str:
    return form if isinstance(form, str) else f"({' '.join(map(flat, form))})"


def wrapped(head: str, items: Iterable[Form], indent: int) -> str:
    """An opening, the items on as few lines as fit, and the closing parenthesis.

    An item with a connective inside has lines of its own.
    """
    lines, alone = [head], False
    for number, item in enumerate(items):
        text, after, alone = _laid_out(item, indent), alone, _is_compound(item)
        if (number and (alone or after)) or (not alone and len(lines[-1]) + len(text) >= _WIDTH):
            lines.append(" " * (indent - 1))
        lines[-1] += " " + text
    return "\n".join(lines) + ")"


def _is_compound(form: Form) -> bool:
    heads = ("and", "when", "probabilistic", *_REQUIREMENTS)
    return isinstance(form, tuple) and bool(form) and (form[0] in heads or any(map(_is_compound, form)))


def _laid_out(form: Form, indent: int) -> str:
    text = flat(form)
    if indent + len(text) <= _WIDTH or not _is_compound(form):
        return text
    head, first, rest = form[0], form[1], form[2:]
    if head in ("and", "or"):
        return wrapped(f"({head}", [first, *rest], indent + len(head) + 2)
    margin = "\n" + " " * (indent + 2)
    if head == "probabilistic":
        pairs = zip(form[1::2], form[2::2], strict=True)
        return f"({head}{''.join(f'{margin}{p} {_laid_out(e, indent + len(p) + 3)}' for p, e in pairs)})"
    parts = [_laid_out(first, indent + len(head) + 2), *(_laid_out(part, indent + 2) for part in rest)]
    return f"({head} {margin.join(parts)})"


def typed_list(names: Iterable[Typed]) -> Iterator[str]:
    for kind, group in groupby(names, lambda typed: typed.kind):
        yield from (typed.name for typed in group)
        if kind is not None:
            yield f"- {kind}"


def decimal(value: float) -> str:
    """PDDL has no exponents."""
    return np.format_float_positional(value + 0.0, trim="-")


def condition_needs(form: Form) -> Iterator[str]:
    """The requirements that a condition calls for, but for numbers and types."""
    head, parts = form[0], form[1:]
    if head == "not":
        is_atom = not _is_compound(parts[0]) and all(isinstance(part, str) for part in parts[0])
        yield ":negative-preconditions" if is_atom else ":disjunctive-preconditions"
    elif head == EQUALS and all(isinstance(part, str) for part in parts):
        yield ":equality"
    elif isinstance(head, str) and head in _REQUIREMENTS:
        yield _REQUIREMENTS[head]
    if head in ("and", "not", *_REQUIREMENTS):
        for part in parts[head in ("exists", "forall") :]:
            yield from condition_needs(part)


def effect_needs(form: Form) -> Iterator[str]:
    """Likewise, of an effect."""
    head, parts = form[0], form[1:]
    if head == "when":
        yield from condition_needs(parts[0])
    if head in ("when", "forall"):
        yield ":conditional-effects"
        yield from effect_needs(parts[1])
    elif head == "probabilistic":
        yield ":probabilistic-effects"
    for part in parts if head == "and" else parts[1::2] if head == "probabilistic" else ():
        yield from effect_needs(part)


def _joined(connective: str, parts: Sequence[Form]) -> Form:
    return parts[0] if len(parts) == 1 else (connective, *parts)


def _exists(declared: Form, parts: Sequence[Form]) -> Form:
    """VAL takes no empty conjunction here."""
    return ("exists", declared, _joined("and", parts or [(EQUALS, declared[0], declared[0])]))


class Forms:
    """Spells within one scope. `objects` has the PDDL name of each term that is no variable."""

    def __init__(self, dialect: Dialect, objects: Mapping[str, str], variables: Variables) -> None:
        self._dialect, self._objects, self._variables = dialect, objects, variables

    def conjuncts(self, condition: Condition) -> list[Form]:
        """The parts of an `and` that says the condition."""
        if condition.variables:
            inner, declared, body = self._entered(condition, condition)
            return [_exists(declared, inner.conjuncts(body))]
        return [
            *map(self._literal, condition.literals),
            *map(self._comparison, condition.comparisons),
            *map(self._denial, condition.denials),
        ]

    def effects(self, effects: Iterable[Effect]) -> list[Form]:
        """The parts of an `and` that says the effects."""
        forms: list[Form] = []
        for effect in effects:
            inner, declared, condition = self._entered(effect.condition, effect)
            parts = [*map(inner._literal, effect.literals), *map(inner._update, effect.updates)]
            if not (parts := parts + inner._draw(effect.outcomes)):
                continue
            if condition != ALWAYS:
                parts = [("when", _joined("and", inner.conjuncts(condition)), _joined("and", parts))]
            forms += [("forall", declared, _joined("and", parts))] if declared else parts
        return forms

    def fluent(self, fluent: Fluent) -> Form:
        return (self._dialect.functions[fluent.function], *map(self._term, fluent.args))

    def _entered(self, condition: Condition, scope: Condition | Effect) -> tuple["Forms", Form, Condition]:
        """The scope inside the quantifier, its list of variables, and what their types leave to be said."""
        variables = self._variables.within(scope)
        kinds, rest = self._dialect.quantified(condition)
        declared = typed_list(Typed(f"?{variables[v]}", kinds[v]) for v in condition.variables)
        return Forms(self._dialect, self._objects, variables), tuple(declared), replace(rest, variables=())

    def _denial(self, denied: Condition) -> Form:
        if not denied.variables:
            return _joined("or", self._options(denied)) if denied != ALWAYS else _FALSE
        inner, declared, body = self._entered(denied, denied)
        negative = tuple(x for x in body.literals if not x.positive and x.predicate != EQUALS)
        given = inner.conjuncts(
            Condition(tuple(x for x in body.literals if x not in negative), body.comparisons)
        )
        if not (options := inner._options(Condition(negative, denials=body.denials))):
            return ("not", _exists(declared, given))
        then = _joined("or", options)
        return ("forall", declared, ("imply", _joined("and", given), then) if given else then)

    def _options(self, denied: Condition) -> list[Form]:
        """The ways in which a condition without variables can fail."""
        return [
            *(self._literal(literal.negated()) for literal in denied.literals),
            *(("not", self._comparison(comparison)) for comparison in denied.comparisons),
            *(_joined("and", self.conjuncts(denial)) for denial in denied.denials),
        ]

    def _literal(self, literal: Literal) -> Form:
        args = tuple(map(self._term, literal.args))
        atom: Form
        if (kind := self._dialect.marks.get(literal.predicate)) is not None:
            # PDDL cannot ask for a type, and a signature has no room for a predicate that would.
            other = "?" + Namespace("x", self._variables.names.values()).claim("some")
            atom = ("exists", (other, f"- {kind}"), (EQUALS, other, *args))
        else:
            name = literal.predicate
            atom = (name if name == EQUALS else self._dialect.predicates[name], *args)
        return atom if literal.positive else ("not", atom)

    def _term(self, term: Term) -> str:
        return f"?{self._variables[term]}" if isinstance(term, int) else self._objects[term]

    def _comparison(self, comparison: Comparison) -> Form:
        more, less = _sides(comparison.term)
        if less.products and not more.products:
            return (_MIRRORED[comparison.operator], self._sum(less), self._sum(more))
        if not more.products:  # two bare numbers would read as an equality of objects
            return (comparison.operator, ("+", self._sum(more), "0"), self._sum(less))
        return (comparison.operator, self._sum(more), self._sum(less))

    def _update(self, update: Update) -> Form:
        more, less = _sides(update.value)
        if update.relative and more == Sum():
            return ("decrease", self.fluent(update.fluent), self._sum(less))
        value = self._sum(more) if less == Sum() else ("-", self._sum(more), self._sum(less))
        return ("increase" if update.relative else "assign", self.fluent(update.fluent), value)

    def _sum(self, term: Sum) -> Form:
        """Of a term with no negative part. Operators take two operands, as not all readers know more."""
        parts: list[Form] = []
        for product in term.products:
            factors = list(map(self.fluent, product.fluents))
            if product.coefficient != 1 or not factors:
                factors.insert(0, decimal(product.coefficient))
            parts.append(reduce(lambda a, b: ("*", a, b), factors))
        parts += [decimal(term.constant)] if term.constant or not parts else []
        return reduce(lambda a, b: ("+", a, b), parts)

    def _draw(self, outcomes: Sequence[Outcome]) -> list[Form]:
        """Running totals are rounded, so that the probabilities never add up to more than 1."""
        totals = np.round(np.cumsum([0, *(o.probability for o in outcomes)]) * _PROBABILITY_UNITS)
        parts: list[Form] = []
        for outcome, units in zip(outcomes, np.diff(totals).tolist(), strict=True):
            if effects := self.effects(outcome.effects):
                parts += [decimal(units / _PROBABILITY_UNITS), _joined("and", effects)]
        return [("probabilistic", *parts)] if parts else []


def _sides(term: Sum) -> tuple[Sum, Sum]:
    """Two terms with no negative part, whose difference it is."""
    more = tuple(p for p in term.products if p.coefficient >= 0)
    less = tuple(Product(-p.coefficient, p.fluents) for p in term.products if p.coefficient < 0)
    return Sum(more, max(term.constant, 0.0)), Sum(less, max(-term.constant, 0.0))

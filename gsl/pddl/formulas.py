"""Reading conditions and effects: ADL, numeric PDDL and PPDDL."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gsl.pddl.scope import Scope, added, divided, multiplied, number, scaled
from gsl.pddl.signatures import is_action_cost, parameters_of
from gsl.pddl.syntax import COMPARISONS, UPDATES, Block, typed_list
from gsl.running.clock import checkpoint
from gsl.running.errors import counted
from gsl.values.conditions import ALWAYS, EQUALS, Condition, all_of, any_of, negation
from gsl.values.effects import Effect, Outcome
from gsl.values.numbers import Comparison, Fluent, Product, Sum, Update
from gsl.values.signatures import Parameter

_ROUNDING = 1e-5  # of probabilities as people write them, such as three times 0.333333


def read_condition(block: Block, scope: Scope) -> Condition:
    """Any first-order formula over atoms and comparisons."""
    checkpoint()
    if scope.is_atom(block):
        return Condition((scope.atom(block),))
    if block.head in ("and", "or") or not block:
        parts = [read_condition(part, scope) for part in scope.formulas(block, "a condition")]
        return any_of(parts) if block.head == "or" else all_of(parts)
    if block.head == "not":
        return negation(read_condition(_operands(block, 1, scope)[0], scope))
    if block.head == "imply":
        premise, conclusion = (read_condition(part, scope) for part in _operands(block, 2, scope))
        return negation(all_of([premise, negation(conclusion)]))
    if block.head in ("exists", "forall"):
        inner, chosen, body = _quantified(block, scope)
        if block.head == "exists":
            return all_of([chosen, read_condition(body, inner)])
        return negation(all_of([chosen, negation(read_condition(body, inner))]))
    if block.head in COMPARISONS and not (block.head == EQUALS and all(map(scope.is_term, block[1:]))):
        return Condition(comparisons=(_comparison(block, scope),))
    return Condition((scope.atom(block),))


def read_effects(block: Block, scope: Scope) -> tuple[Effect, ...]:
    """Those under one condition are joined. Action costs are dropped."""
    certain: dict[Condition, Effect] = {}
    draws = []
    for effect in _effects(block, scope, ALWAYS):
        if effect.outcomes:
            draws.append(effect)
        else:
            own = certain.get(effect.condition, Effect())
            literals, updates = own.literals + effect.literals, own.updates + effect.updates
            certain[effect.condition] = Effect(effect.condition, literals, updates)
    return (*certain.values(), *draws)


def defined(precondition: Condition, effects: Iterable[Effect]) -> Condition:
    """That the numbers are defined which the action always computes with: PDDL asks that of it."""
    tested = {fluent for comparison in precondition.comparisons for fluent in comparison.term.fluents}
    updates = (update for effect in effects if effect.condition == ALWAYS for update in effect.updates)
    read: dict[Fluent, None] = {}
    for update in updates:
        read |= dict.fromkeys(update.value.fluents)
        if update.relative:
            read[update.fluent] = None
    nothing = tuple(Product(0.0, (fluent,)) for fluent in read if fluent not in tested)
    return Condition(comparisons=(Comparison(Sum(nothing)),)) if nothing else ALWAYS


def _effects(block: Block, scope: Scope, under: Condition) -> Iterator[Effect]:
    checkpoint()
    head = "atom" if scope.is_atom(block) else block.head
    if head == "and" or not block:
        for part in scope.formulas(block, "an effect"):
            yield from _effects(part, scope, under)
    elif head == "forall":
        inner, chosen, body = _quantified(block, scope)
        yield from _effects(body, inner, all_of([under, chosen]))
    elif head == "when":
        test, body = _operands(block, 2, scope)
        condition = read_condition(test, scope)
        if condition.variables:  # it happens once, however many objects bear it out
            condition = Condition(denials=(Condition(denials=(condition,)),))
        yield from _effects(body, scope, all_of([under, condition]))
    elif head == "probabilistic":
        outcomes = (Outcome(p, read_effects(body, scope)) for p, body in read_outcomes(block, scope))
        yield Effect(under, outcomes=tuple(outcomes))
    elif head in UPDATES:
        if not is_action_cost(block, scope.signature.functions if scope.signature else ()):
            yield Effect(under, updates=(_update(block, scope),))
    else:
        inner_block, positive = block, True
        while inner_block.head == "not":
            (inner_block,), positive = _operands(inner_block, 1, scope), not positive
        if (literal := scope.atom(inner_block)).predicate == EQUALS:
            raise block.error("an effect on a declared predicate")
        yield Effect(under, (replace(literal, positive=positive),))


def read_outcomes(block: Block, scope: Scope) -> list[tuple[float, Block]]:
    """Return the outcomes of a `probabilistic` with their probabilities. An empty one takes what is left."""
    if len(block) < 3 or len(block) % 2 == 0:
        raise block.error("a probability before each outcome")
    outcomes = []
    for weight, body in zip(block[1::2], block[2::2], strict=True):
        probability = number(weight, block, "a probability")
        if probability < 0:
            raise block.error("a probability", weight)
        outcomes.append((probability, scope.formula(body, block, "an effect")))
    total = sum(probability for probability, _ in outcomes)
    if total > 1 + _ROUNDING:
        raise block.error("probabilities that add up to at most 1", f"{total:g}")
    if total < 1 - _ROUNDING:
        return [*outcomes, (1 - total, Block(block.line))]
    return [(probability / total, body) for probability, body in outcomes]


def _update(block: Block, scope: Scope) -> Update:
    _check_operands(block, 2)
    fluent, value = scope.fluent(block[1], block), scope.sum(block[2], block)
    if block.head in ("increase", "decrease"):
        return Update(fluent, value if block.head == "increase" else scaled(value, -1))
    if block.head != "assign":
        value = (multiplied if block.head == "scale-up" else divided)(
            scope.sum(block[1], block), value, block
        )
    return Update(fluent, value, relative=False)


def _comparison(block: Block, scope: Scope) -> Comparison:
    _check_operands(block, 2)
    more, less = (scope.sum(side, block) for side in (block[:0:-1] if "<" in block.head else block[1:]))
    term = added([more, scaled(less, -1)])
    return Comparison(term, "=" if block.head == "=" else ">=" if "=" in block.head else ">")


def _quantified(block: Block, scope: Scope) -> tuple[Scope, Condition, Block]:
    """The scope inside, the condition that chooses the variables, and the body."""
    variables, body = _operands(block, 2, scope)
    if scope.signature is not None:
        parameters = parameters_of(variables, scope.signature)
    else:
        parameters = tuple(Parameter(name[1:], kinds) for name, kinds in typed_list(variables, 0, True))
        known = {kind for kinds in scope.types.values() for kind in kinds}
        for kind in (kind for p in parameters for kind in p.types if kind not in known):
            raise variables.error("the type of some object, or a signature that declares it", kind)
    return (*scope.inner(parameters), body)


def _check_operands(block: Block, count: int) -> None:
    if len(block) != count + 1:
        raise block.error(f"{counted(count, 'operand')} for {block.head}")


def _operands(block: Block, count: int, scope: Scope) -> list[Block]:
    _check_operands(block, count)
    return scope.formulas(block, "a condition")

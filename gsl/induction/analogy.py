"""A label lends its preconditions to those that have its effects too, as moves in four directions do.

What one of them has paid for costs the next nothing, if all its steps meet it too. So a label that is seen
too rarely to show a rule still gets it. The rule may be mirrored, as rows are for columns.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from gsl.induction.accounts import Account, Candidate
from gsl.induction.contrasts import firsts
from gsl.induction.language import Language
from gsl.induction.specialisation import renumbered
from gsl.semantics.join import holds
from gsl.values.conditions import Condition, Literal, all_of


def with_analogies(language: Language, accounts: Sequence[Account]) -> list[Account]:
    lenders = [
        (c, _key(c), paid)
        for c in sorted((c for a in accounts for c in a.candidates), key=lambda c: -len(c.group.entries))
        if (paid := pieces(c.specialiser.added(c.condition)))
    ]

    def borrowing(candidate: Candidate) -> Candidate:
        lent: dict[Condition, int] = {}  # each piece with the most steps that paid for it
        shape, effects = _key(candidate)
        for lender, (own_shape, own_effects), paid in lenders:
            if own_shape == shape and frozenset() < own_effects <= effects:
                lent |= {piece: len(lender.group.entries) for piece in paid if piece not in lent}
        return _borrowing(language, candidate, lent)

    return [replace(account, candidates=tuple(map(borrowing, account.candidates))) for account in accounts]


def _key(candidate: Candidate) -> tuple[tuple[int, int], frozenset[object]]:
    """Its numbers of parameters, and what it does to objects."""
    group = candidate.group
    changes = ((e.condition, x) for e in group.effects for x in (*e.literals, *e.updates))
    return (group.given, group.steps.width), frozenset(
        x for x in changes if not isinstance(x[1], Literal) or x[1].args
    )


def pieces(condition: Condition) -> list[Condition]:
    """The conjuncts, with those that share a hidden object in one piece."""
    found: list[Condition] = []
    for part in replace(condition, variables=()).conjuncts():
        part = replace(part, variables=tuple(v for v in condition.variables if v in part.free))
        tied = [other for other in found if set(other.variables) & set(part.variables)]
        found = [*(other for other in found if other not in tied), all_of([*tied, part])]
    return found


def _outline(piece: Condition) -> Counter[object]:
    """What it says, whatever the numbers of its hidden objects."""
    own = piece.variables
    literals = ((x.predicate, x.positive, *(None if t in own else t for t in x.args)) for x in piece.literals)
    return Counter([*literals, *piece.comparisons, *(frozenset(_outline(d).items()) for d in piece.denials)])


def _mirrored(piece: Condition) -> Iterator[Condition]:
    """Itself, and then with the last two places of some predicates exchanged, where both are hidden objects."""
    own = set(piece.variables)
    names = {x.predicate for x in piece.literals if len(x.args) > 1}
    names -= {x.predicate for x in piece.literals if not own.issuperset(x.args[-2:])}
    for count in range(len(names) + 1):
        for some in combinations(sorted(names), count):
            literals = (
                replace(x, args=(*x.args[:-2], *x.args[:-3:-1])) if x.predicate in some else x
                for x in piece.literals
            )
            yield replace(piece, literals=tuple(literals))


def _borrowing(language: Language, candidate: Candidate, lent: Mapping[Condition, int]) -> Candidate:
    """Of two pieces of which one says more, that with more steps behind it stays."""
    steps, count = candidate.group.steps, len(candidate.group.entries)
    own = dict.fromkeys(before := pieces(candidate.condition), count)
    for original, support in lent.items():
        for piece in () if original in before else _mirrored(original):
            outline = _outline(piece)
            rivals = [other for other in own if outline <= _outline(other) or _outline(other) <= outline]
            if any(
                outline <= _outline(other) and (own[other] >= support or outline == _outline(other))
                for other in rivals
            ):
                break
            meets = holds(language.states, piece, steps)
            if len(firsts(steps.origin[meets])) == count:
                steps = steps[meets]
                own = {other: n for other, n in own.items() if other not in rivals} | {piece: support}
                break
    if list(own) == before:
        return candidate
    whole = Condition()
    for piece in own:
        whole = all_of([whole, renumbered(piece, steps.width + len(whole.variables))])
    return replace(
        candidate, group=replace(candidate.group, steps=steps), condition=renumbered(whole, steps.width)
    )

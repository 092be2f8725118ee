"""Labels with the same effects, such as moves in four directions, lend each other preconditions.

What one of them has paid for costs the next nothing, if all its steps meet it too. So a label that is seen
too rarely to show a rule still gets it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gsl.induction.accounts import Account, Candidate
from gsl.induction.contrasts import firsts
from gsl.induction.language import Language
from gsl.induction.specialisation import renumbered
from gsl.semantics.join import holds
from gsl.values.conditions import Condition, all_of


def with_analogies(language: Language, accounts: Sequence[Account]) -> list[Account]:
    lent: dict[object, dict[Condition, None]] = {}
    for candidate in (c for account in accounts for c in account.candidates):
        paid = pieces(candidate.specialiser.added(candidate.condition))
        lent.setdefault(_key(candidate), {}).update(dict.fromkeys(paid))
    return [
        replace(a, candidates=tuple(_borrowing(language, c, list(lent[_key(c)])) for c in a.candidates))
        for a in accounts
    ]


def _key(candidate: Candidate) -> object:
    group = candidate.group
    return (
        group.given,
        group.steps.width,
        frozenset((frozenset(e.literals), e.updates, e.condition) for e in group.effects),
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


def _borrowing(language: Language, candidate: Candidate, lent: Sequence[Condition]) -> Candidate:
    steps, own = candidate.group.steps, pieces(candidate.condition)
    for piece in lent:
        if piece.comparisons or any(_outline(piece) <= _outline(other) for other in own):
            continue
        if len(firsts(steps.origin[meets := holds(language.states, piece, steps)])) == len(
            candidate.group.entries
        ):
            steps, own = (
                steps[meets],
                [*(other for other in own if not _outline(other) < _outline(piece)), piece],
            )
    if own == pieces(candidate.condition):
        return candidate
    whole = Condition()
    for piece in own:
        whole = all_of([whole, renumbered(piece, steps.width + len(whole.variables))])
    return replace(
        candidate, group=replace(candidate.group, steps=steps), condition=renumbered(whole, steps.width)
    )

"""A label lends its preconditions to those that have its effects too, as moves in four directions do.

What one of them has paid for costs the next nothing, if all its steps meet it too. So a label that is seen
too rarely to show a rule still gets it. The rule may be mirrored, as rows are for columns.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from gsl.induction.accounts import Account, Candidate
from gsl.induction.effects.lifting import Group
from gsl.induction.examples.language import Language
from gsl.induction.preconditions.conjuncts import renumbered
from gsl.induction.score.contrasts import firsts
from gsl.semantics.join import holds, matches
from gsl.values.conditions import ALWAYS, EQUALS, Condition, all_of
from gsl.values.numbers import Term

_Change = tuple[object, tuple[Term, ...]]  # what happens, and to which terms


def with_analogies(language: Language, accounts: Sequence[Account]) -> list[Account]:
    candidates = sorted((c for a in accounts for c in a.candidates), key=lambda c: -len(c.group.entries))
    lenders = [
        (c.group, paid)
        for c in candidates
        if _changes(c.group) and (paid := pieces(c.specialiser.added(c.condition)))
    ]

    def borrowing(candidate: Candidate) -> Candidate:
        lent: dict[Condition, int] = {}  # each piece with the most steps that paid for it
        own = candidate.group
        named = np.flatnonzero(language.is_constant[own.steps.objects].all(axis=0)).tolist()
        for group, paid in lenders:
            terms = _embedding(_changes(group), _changes(own), {}) if group is not own else None
            if terms is None:
                continue
            if (group.given, group.steps.width) == (own.given, own.steps.width):
                terms = {v: v for v in range(own.given) if v not in terms.values()} | terms
            terms = {v: term for v, term in terms.items() if term not in named}
            for piece in (piece for piece in paid if piece.free <= terms.keys()):
                lent.setdefault(renumbered(piece, own.steps.width, terms), len(group.entries))
        return _borrowing(language, _with_references(language, candidate, candidates), lent)

    return [replace(account, candidates=tuple(map(borrowing, account.candidates))) for account in accounts]


def _with_references(language: Language, candidate: Candidate, lenders: Sequence[Candidate]) -> Candidate:
    """Learned again from the way in which a commoner label finds its objects, such as the cell ahead."""
    group, width = candidate.group, candidate.group.steps.width
    if group.given or not candidate.specialiser.added(candidate.condition).variables:
        return candidate
    own = {x.predicate for x in candidate.condition.literals if x.positive}
    for lender in lenders:
        literals = tuple(x for x in lender.condition.literals if x.positive and x.predicate != EQUALS)
        if len(lender.group.entries) <= len(group.entries):
            break
        if (
            lender.group.given
            or not lender.condition.variables
            or own.issuperset(x.predicate for x in literals)
        ):
            continue
        links = renumbered(Condition(literals, variables=tuple(sorted(Condition(literals).free))), width)
        rows = matches(language.states, links, group.steps, 2 * len(group.steps))
        if np.array_equal(rows.origin, np.arange(len(group.steps))):
            same = (rows.objects[:, width:, None] == rows.objects[:, None, :width]).all(axis=0)
            terms: dict[Term, Term] = {width + int(v): int(p) for v, p in np.argwhere(same)}
            hidden = tuple(v for v in links.variables if v not in terms)
            links = replace(replace(links, variables=()).substituted(terms), variables=hidden)
            return replace(candidate, condition=candidate.specialiser.run_from(links, candidate.condition))
    return candidate


def _changes(group: Group) -> list[_Change]:
    """What it always does to objects."""
    plain = [effect for effect in group.effects if effect.condition == ALWAYS]
    found: list[_Change] = [((x.predicate, x.positive), x.args) for e in plain for x in e.literals if x.args]
    return found + [
        ((u.fluent.function, u.value, u.relative), u.fluent.args) for e in plain for u in e.updates
    ]


def _embedding(
    some: Sequence[_Change], others: Sequence[_Change], terms: dict[Term, Term]
) -> dict[Term, Term] | None:
    """Distinct variables for those of `some` changes, under which each is one of the others."""
    if not some:
        return terms
    for args in (args for kind, args in others if kind == some[0][0]):
        more = dict(terms)
        fits = all(
            more.setdefault(a, b) == b if isinstance(a, int) and isinstance(b, int) else a == b
            for a, b in zip(some[0][1], args, strict=True)
        )
        if (
            fits
            and len({*more.values()}) == len(more)
            and (found := _embedding(some[1:], others, more)) is not None
        ):
            return found
    return None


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
    """Itself, and then with the last two places of some predicates exchanged, where both are hidden."""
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
    """A piece replaces those that say less and, if more steps are behind it, those that say more."""
    steps, count = candidate.group.steps, len(candidate.group.entries)
    own = dict.fromkeys(before := pieces(candidate.condition), count)
    for original, support in lent.items():
        for piece in _mirrored(original):
            outline = _outline(piece)
            longer = [other for other in own if outline <= _outline(other)]
            if settled := [other for other in longer if own[other] >= support or outline == _outline(other)]:
                own |= {other: max(own[other], support) for other in settled}
                break
            meets = holds(language.states, piece, steps)
            if len(firsts(steps.origin[meets])) == count:
                rest = {
                    other: n
                    for other, n in own.items()
                    if other not in longer and not _outline(other) < outline
                }
                is_needed = longer and len(candidate.trial.wrong(_whole([*rest, piece], steps.width))) > len(
                    candidate.contrast.wrong
                )
                if not is_needed:
                    steps, own = steps[meets], rest | {piece: support}
                break
    if list(own) == before:
        return candidate
    return replace(candidate, group=replace(candidate.group, steps=steps), condition=_whole(own, steps.width))


def _whole(parts: Iterable[Condition], width: int) -> Condition:
    whole = ALWAYS
    for piece in parts:
        whole = all_of([whole, renumbered(piece, width + len(whole.variables))])
    return renumbered(whole, width)

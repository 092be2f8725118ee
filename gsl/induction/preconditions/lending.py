"""A label lends its preconditions to those that have its effects too, as moves in four directions do.

What one of them has paid for costs the next nothing, if all its steps meet it too. So a label that is seen
too rarely to show a rule still gets it. The rule may be mirrored, as rows are for columns. The score prices
each label alone, and so does not judge a loan.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from gsl.induction import settings
from gsl.induction.assembly import judged
from gsl.induction.examples.labels import Group
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.score.labels import Clause, LabelScore
from gsl.semantics.join import holds, matches
from gsl.values.conditions import ALWAYS, EQUALS, Condition, all_of
from gsl.values.conjuncts import beyond, opened, pieces, renumbered
from gsl.values.effects import unconditional
from gsl.values.numbers import Term

_Change = tuple[object, tuple[Term, ...]]  # what happens, and to which terms


def with_loans(scores: Sequence[LabelScore]) -> list[LabelScore]:
    """Let each clause borrow from all the others."""
    lenders = sorted((c for scored in scores for c in scored.clauses), key=lambda c: -len(c.group.entries))
    found = []
    for scored in scores:
        clauses = tuple(_borrowing(_with_references(c, lenders), _offers(c, lenders)) for c in scored.clauses)
        found.append(scored if clauses == scored.clauses else judged(scored.label, clauses))
    return found


def _paid(clause: Clause) -> Condition:
    """Return the part of a clause's precondition that is not free."""
    return beyond(clause.condition, clause.evaluator.prices.free(clause.condition))


def _offers(borrower: Clause, lenders: Sequence[Clause]) -> dict[Condition, int]:
    """Return the pieces of precondition that are on offer, each with the most steps that paid for it."""
    own, offers = borrower.group, dict[Condition, int]()
    is_constant = borrower.evaluator.examples.vocabulary.is_constant[own.steps.objects]
    for lender in (lender for lender in lenders if lender is not borrower and _changes(lender.group)):
        group, terms = lender.group, _embedding(_changes(lender.group), _changes(own), {})
        if terms is None:
            continue
        if (group.given, group.steps.width) == (own.given, own.steps.width):
            terms = {v: v for v in range(own.given) if v not in terms.values()} | terms
        terms = {v: term for v, term in terms.items() if not is_constant[:, int(term)].all()}
        for piece in (piece for piece in pieces(_paid(lender)) if piece.free <= terms.keys()):
            offers.setdefault(renumbered(piece, own.steps.width, terms), len(group.entries))
    return offers


def _with_references(clause: Clause, lenders: Sequence[Clause]) -> Clause:
    """Search again from the way in which a commoner label finds its objects, such as the cell ahead."""
    group, width, prices = clause.group, clause.group.steps.width, clause.evaluator.prices
    own = {x.predicate for x in clause.condition.literals if x.positive}
    for lender in lenders if clause.condition.variables and not group.given else ():
        atoms = _references(lender)
        is_hiding = lender.condition.variables and not lender.group.given
        if (
            not is_hiding
            or len(lender.group.entries) <= len(group.entries)
            or own.issuperset(x.predicate for x in atoms.literals)
        ):
            continue
        links = renumbered(replace(atoms, variables=tuple(sorted(atoms.free))), width)
        rows = matches(prices.examples.states, links, group.steps, 2 * len(group.steps))
        if np.array_equal(rows.origin, np.arange(len(group.steps))):
            is_same = (rows.objects[:, width:, None] == rows.objects[:, None, :width]).all(axis=0)
            terms: dict[Term, Term] = {width + int(v): int(p) for v, p in np.argwhere(is_same)}
            links = replace(
                opened(links).substituted(terms),
                variables=tuple(v for v in links.variables if v not in terms),
            )
            free = prices.free(clause.condition)
            borrowed = Specialiser.of(clause.evaluator, renumbered(all_of([free, links]), width))
            found = borrowed.run(thorough=False)
            price = settings.LINK * prices.examples.prices.condition(beyond(links, free), prices.unit)
            is_better = borrowed.score(found) + price < replace(borrowed, free=free).score(clause.condition)
            return replace(clause, condition=found) if is_better else clause
    return clause


def _references(clause: Clause) -> Condition:
    """Return the atoms by which a clause finds its objects: the changing ones, and hidden links."""
    dynamic, hidden = clause.evaluator.examples.sample.dynamic, set(clause.condition.variables)
    atoms = (x for x in clause.condition.literals if x.positive and x.predicate != EQUALS)
    return Condition(tuple(x for x in atoms if x.predicate in dynamic or not hidden.isdisjoint(x.args)))


def _changes(group: Group) -> list[_Change]:
    """Return what the group always does to objects."""
    effect = unconditional(group.effects)
    found: list[_Change] = [((x.predicate, x.positive), x.args) for x in effect.literals if x.args]
    return found + [((u.fluent.function, u.value, u.relative), u.fluent.args) for u in effect.updates]


def _embedding(
    some: Sequence[_Change], others: Sequence[_Change], terms: dict[Term, Term]
) -> dict[Term, Term] | None:
    """Extend `terms` to distinct variables for those of `some` changes, so that each is one of the others."""
    if not some:
        return terms
    for args in (args for kind, args in others if kind == some[0][0]):
        more, pairs = dict(terms), zip(some[0][1], args, strict=True)
        fits = all(
            more.setdefault(a, b) == b if isinstance(a, int) and isinstance(b, int) else a == b
            for a, b in pairs
        )
        found = _embedding(some[1:], others, more) if fits and len({*more.values()}) == len(more) else None
        if found is not None:
            return found
    return None


def _outline(piece: Condition) -> Counter[object]:
    """Return what a piece says, whatever the numbers of its hidden objects."""
    literals = (
        (x.predicate, x.positive, *(None if t in piece.variables else t for t in x.args))
        for x in piece.literals
    )
    return Counter([*literals, *piece.comparisons, *(frozenset(_outline(d).items()) for d in piece.denials)])


def _mirrored(piece: Condition) -> Iterator[Condition]:
    """Yield the piece, and then its mirror images, in which two hidden objects change places."""
    names = [x.predicate for x in piece.literals if len(x.args) > 1]
    fixed = {x.predicate for x in piece.literals if not set(piece.variables).issuperset(x.args[-2:])}
    names = [name for name in dict.fromkeys(names) if name not in fixed]
    for some in (some for count in range(len(names) + 1) for some in combinations(names, count)):
        literals = (
            replace(x, args=(*x.args[:-2], *x.args[:-3:-1])) if x.predicate in some else x
            for x in piece.literals
        )
        yield replace(piece, literals=tuple(literals))


def _borrowing(clause: Clause, offers: Mapping[Condition, int]) -> Clause:
    """Take the offers that all steps meet.

    An offer replaces the pieces that say less and, if more steps are behind it, those that say more.
    """
    states, steps, count = clause.evaluator.examples.states, clause.group.steps, len(clause.group.entries)
    own = dict.fromkeys(pieces(clause.condition), count)
    for offer, support in offers.items():
        for piece in _mirrored(offer):
            outline = _outline(piece)
            longer = [other for other in own if outline <= _outline(other)]
            settled = [other for other in longer if own[other] >= support or outline == _outline(other)]
            if settled:
                own |= {other: max(own[other], support) for other in settled}
                break
            meeting = steps[holds(states, piece, steps)]
            if len(np.unique(meeting.origin)) == count:
                rest = {
                    other: n
                    for other, n in own.items()
                    if other not in longer and not _outline(other) < outline
                }
                shorter = _conjoined([*rest, piece], steps.width)
                if not longer or len(clause.evaluator.counterexamples(shorter)) <= len(
                    clause.coverage.counterexamples
                ):
                    steps, own = meeting, rest | {piece: support}
                break
    if list(own) == pieces(clause.condition):
        return clause
    return Clause(replace(clause.group, steps=steps), _conjoined(own, steps.width), clause.evaluator)


def _conjoined(some: Iterable[Condition], width: int) -> Condition:
    """Conjoin pieces, each with hidden objects of its own."""
    whole = ALWAYS
    for piece in some:
        whole = all_of([whole, renumbered(piece, width + len(whole.variables))])
    return renumbered(whole, width)

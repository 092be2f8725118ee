"""Hidden parameters: objects that no effect mentions, such as the room in which a ball is picked up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from gsl.bits import Bools, Ints, at_states, first_equal
from gsl.draft.facts import UNBOUND, Cases, Facts
from gsl.draft.groups import Group, Hidden
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal

_ROUNDS = 2
_MOST_COLUMNS = 16
_MOST_NEW = 2  # columns that one link brings


def with_hidden(facts: Facts, group: Group, predicates: Sequence[str], repeated: bool, loose: bool) -> Group:
    """Add each object that one atom, perhaps with a unary one, singles out in every step.

    With `loose`, it is enough that every step has such an object and most have only one.
    """
    unary = [name for name in predicates if facts.predicates[name].arity == 1]
    cases, hidden, tried = group.seen, list[Hidden](), set[tuple[str, tuple[int, ...]]]()
    for _ in range(_ROUNDS):
        patterns = [p for name in predicates for p in _patterns(facts, name, cases) if p not in tried]
        tried.update(patterns)
        for name, pattern in sorted(patterns, key=lambda p: (p[1].count(UNBOUND), -len(p[1]))):
            checkpoint()
            new = range(cases.width, cases.width + pattern.count(UNBOUND))
            if new.stop - group.visible > _MOST_COLUMNS:
                continue
            fresh = iter(new)
            link = Literal(name, tuple(next(fresh) if column == UNBOUND else column for column in pattern))
            for links, objects in _singled_out(facts, link, new, cases, unary, loose):
                wider = np.column_stack([cases.objects, objects])
                if _is_new(wider, new, repeated):
                    before = replace(group, hidden=hidden).needs(link)
                    hidden.append(Hidden(tuple(new), links, before | {len(hidden)}))
                    cases = Cases(wider, cases.states)
                    break
    return replace(group, cases=cases, hidden=hidden)


def with_bridges(facts: Facts, group: Group, predicates: Sequence[str], repeated: bool) -> Group:
    """Add each object that two atoms place between two visible ones, such as the town on a drive's way.

    Each transition must have as many as its count, and the first is taken.
    """
    binary = [name for name in predicates if facts.predicates[name].arity == 2]
    ends = list(product(range(facts.constants, group.visible), binary, (1, -1)))
    for pair in combinations(ends, 2):
        checkpoint()
        cases = group.cases
        if pair[0][0] == pair[1][0] or (new := cases.width) - group.visible >= 2 * _MOST_COLUMNS:
            continue
        first, second = links = tuple(Literal(name, (end, new)[::way]) for end, name, way in pair)
        parents, longer = facts.follow(first, [new], _padded(cases, 1))
        passes = facts.holds([second], longer)[:, 0]
        if np.bincount(parents[passes], minlength=len(cases)).tolist() == [s.weight for s in group.steps]:
            wider = longer[passes][np.unique(parents[passes], return_index=True)[1]]
            if _is_new(wider.objects, range(new, new + 1), repeated):
                bridge = Hidden((new,), links, frozenset([len(group.hidden)]))
                group = replace(group, cases=wider, hidden=[*group.hidden, bridge])
    return group


def lacking_links(facts: Facts, cases: Cases, predicates: Sequence[str]) -> Iterator[Bools]:
    """For each way in which one atom ties several of the columns to a further object, the cases without."""
    padded = _padded(cases, 1)
    for name in predicates:
        witnesses = (cases[start:] for start in range(0, len(cases), 1 + len(cases) // 3))
        for _, pattern in sorted({pattern for some in witnesses for pattern in _patterns(facts, name, some)}):
            if pattern.count(UNBOUND) == 1 and len(set(pattern)) > 2:
                link = Literal(
                    name, tuple(cases.width if column == UNBOUND else column for column in pattern)
                )
                yield np.bincount(facts.follow(link, [cases.width], padded)[0], minlength=len(cases)) == 0


def _padded(cases: Cases, columns: int) -> Cases:
    return Cases(np.column_stack([cases.objects, np.full((len(cases), columns), UNBOUND)]), cases.states)


def _patterns(facts: Facts, predicate: str, cases: Cases) -> list[tuple[str, tuple[int, ...]]]:
    """The ways to read an atom of the first case as a link: each place has a column, or is UNBOUND."""
    args, bits = facts.relation(predicate)
    objects = cases.objects[0]
    known = np.zeros(len(facts.sample.instance.objects), np.bool_)
    known[objects] = True
    true = args[at_states(bits, cases.states[:1])[:, 0]]
    patterns: set[tuple[int, ...]] = set()
    for atom in set(map(tuple, np.where(known[true], true, UNBOUND).tolist())):
        patterns.update(product(*([UNBOUND, *np.flatnonzero(objects == o).tolist()] for o in atom)))
    return [(predicate, pattern) for pattern in sorted(patterns) if 0 < pattern.count(UNBOUND) <= _MOST_NEW]


def _singled_out(
    facts: Facts, link: Literal, new: range, cases: Cases, unary: Sequence[str], loose: bool
) -> Iterator[tuple[tuple[Literal, ...], Ints]]:
    """Ways to pin the new columns down: the literals that do it, and [cases, new] the objects."""
    padded = _padded(cases, len(new))
    few = padded[:: max(1, len(cases) // 6)]
    counts = np.bincount(facts.follow(link, new, few)[0], minlength=len(few))
    if not counts.all() or (counts.min() > 1 and (len(new) > 1 or counts.min() > 12)):
        return
    parents, longer = facts.follow(link, new, padded)
    counts = np.bincount(parents, minlength=len(cases))
    if not counts.all():
        return
    if counts.max() == 1:
        yield (link,), longer.objects[:, new]
        return
    if len(new) == 1:
        filters = [Literal(name, (new[0],)) for name in unary]
        for narrowing, passes in zip(filters, facts.holds(filters, longer).T, strict=True):
            if passes.sum() == len(cases) and len(set(parents[passes].tolist())) == len(cases):
                yield (link, narrowing), longer.objects[passes][:, new]
    if loose and 2 * (counts == 1).sum() >= len(cases):
        # Where there is a choice, take the object that has most in common with those of the other steps.
        sure = longer[counts[parents] == 1]
        literals = facts.always(sure, [p.name for p in facts.predicates.values() if p.complexity == 1])
        order = np.lexsort((-facts.holds(literals, longer).sum(axis=1), parents))
        yield (link,), longer.objects[order[np.cumsum(counts) - counts]][:, new]


def _is_new(objects: Ints, new: range, repeated: bool) -> bool:
    """Whether no new column repeats an earlier one: throughout or, unless arguments may repeat, anywhere."""
    if repeated:
        return bool((first_equal(objects.T)[new] == new).all())
    return not any((objects[:, :column] == objects[:, column, None]).any() for column in new)

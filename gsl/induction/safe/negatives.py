"""States all the negative literals that held before each step, in few words.

A predicate has such a literal for nearly every tuple of terms. Where those are many, the tuples are cut into
*blocks*, and one denial for each block says that the predicate holds of none of its tuples but those listed.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, product

from gsl.induction.safe.terms import Args, Terms
from gsl.semantics.join import holds
from gsl.values.conditions import EQUALS, Condition, Literal, all_of, any_of
from gsl.values.numbers import Term

MOST_LITERALS = 256  # of one predicate, that are listed for the sake of staying within STRIPS

Places = Sequence[Sequence[Term]]  # the terms that may stand in each place of a predicate


def groups(terms: Terms, places: Places) -> list[list[Args]]:
    """Split each place's terms into groups, within which no two ever coincide. A block has one per place.

    Only then does an atom of a state match one tuple at most, so that a list of exceptions excuses no other.
    """
    finest = _by_place([terms.constants, *((parameter,) for parameter in terms.parameters)], places)
    if math.prod(map(len, finest)) <= MOST_LITERALS:
        return finest  # planners ground these best
    coarse: list[Args] = [terms.constants]
    for parameter in terms.parameters:
        for number, group in enumerate(coarse):
            if not any(terms.may_coincide(parameter, term) for term in group):
                coarse[number] += (parameter,)
                break
        else:
            coarse.append((parameter,))
    return _by_place(coarse, places)


def _by_place(partition: Sequence[Args], places: Places) -> list[list[Args]]:
    """Restrict the groups to the terms that each place admits, and drop those that become empty."""
    restricted = (
        [tuple(term for term in group if term in admitted) for group in partition]
        for admitted in map(set, places)
    )
    return [[group for group in of_place if group] for of_place in restricted]


def negatives(terms: Terms, predicate: str, places: Places, seen: Collection[Args], fresh: int) -> Condition:
    """Say that the predicate is false of all tuples for its places but those `seen`.

    Quantified variables are numbered from `fresh`.
    """
    if math.prod(map(len, places)) <= MOST_LITERALS:
        return Condition(_listed(predicate, places, seen))
    by_place = groups(terms, places)
    group_of = [{term: n for n, group in enumerate(of_place) for term in group} for of_place in by_place]
    exceptions: dict[tuple[int, ...], list[Args]] = {}
    for args in seen:
        exceptions.setdefault(tuple(map(dict.__getitem__, group_of, args)), []).append(args)
    blocks = zip(product(*by_place), product(*(range(len(of_place)) for of_place in by_place)), strict=True)
    return all_of(_of_block(terms, predicate, block, exceptions.get(key, []), fresh) for block, key in blocks)


def _of_block(terms: Terms, predicate: str, block: Places, seen: Sequence[Args], fresh: int) -> Condition:
    """Say in the shortest way that the predicate is false of all the block's tuples but those `seen`."""
    open_places = [place for place, group in enumerate(block) if len(group) > 1]
    variables = tuple(range(fresh, fresh + len(open_places)))
    args = tuple(fresh + open_places.index(p) if p in open_places else g[0] for p, g in enumerate(block))
    any_match = Condition((Literal(predicate, args),), variables=variables)
    has_parameter = any(isinstance(term, int) and term < fresh for term in args)
    if variables and has_parameter and not seen and not holds(terms.states, any_match, terms.steps).any():
        return Condition(denials=(any_match,))  # which says a little more, in far fewer words
    if math.prod(map(len, block)) <= 1 + sum(map(len, block)) + len(open_places) * len(seen):
        return Condition(_listed(predicate, block, set(seen)))
    exceptions = [tuple(row[place] for place in open_places) for row in seen]
    excuses = _excuses(variables, [block[place] for place in open_places], exceptions)
    return Condition(denials=(Condition(any_match.literals, denials=excuses, variables=variables),))


def _listed(predicate: str, places: Places, seen: Collection[Args]) -> tuple[Literal, ...]:
    """List a negative literal for each tuple that is not `seen`."""
    return tuple(Literal(predicate, args, False) for args in product(*places) if args not in seen)


def _excuses(variables: Sequence[int], places: Places, exceptions: Sequence[Args]) -> tuple[Condition, ...]:
    """List the ways for the variables to be no tuple for the places, or to be one of the exceptions.

    Each is about a copy of a variable. Behind that quantifier a planner cannot multiply out the disjunctions.
    """
    copy = variables[-1] + 1
    excuses = [
        Condition(
            (Literal(EQUALS, (copy, variable)), *(Literal(EQUALS, (copy, term), False) for term in terms)),
            variables=(copy,),
        )
        for variable, terms in zip(variables, places, strict=True)
    ]
    if exceptions:
        listed = _one_of([copy, *variables[1:]], exceptions)
        literals = (Literal(EQUALS, (copy, variables[0])), *listed.literals)
        excuses.append(Condition(literals, denials=listed.denials, variables=(copy,)))
    return tuple(excuses)


def _one_of(variables: Sequence[int], rows: Iterable[Args]) -> Condition:
    """Say that the variables equal one of the rows. Rows that begin alike must be next to each other."""
    options = []
    for term, alike in groupby(rows, lambda row: row[0]):
        rest = _one_of(variables[1:], [row[1:] for row in alike]) if len(variables) > 1 else Condition()
        first = Literal(EQUALS, (variables[0], term))
        options.append(Condition((first, *rest.literals), denials=rest.denials))
    return any_of(options)

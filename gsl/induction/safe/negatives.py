"""All the negative literals that held before each step, in few words.

A predicate has one for nearly every tuple of terms. Where those are many, a denial says that it holds of
no tuple of these terms but those listed.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, product

from gsl.induction.safe.terms import Args, Terms
from gsl.semantics.join import holds
from gsl.values.conditions import EQUALS, Condition, Literal, any_of
from gsl.values.numbers import Term

MOST_LITERALS = 256  # of one predicate, that are listed for the sake of staying within STRIPS

Places = Sequence[Sequence[Term]]  # the terms that may stand in each place of a predicate


def groups(terms: Terms, places: Places) -> list[list[Args]]:
    """Each place's terms, in groups within which no two ever have one object.

    Only then does an atom of a state match one tuple at most, so that a list of exceptions excuses no other.
    """
    alone: list[Args] = [terms.constants, *((parameter,) for parameter in terms.parameters)]
    if math.prod(map(len, found := _restricted(alone, places))) <= MOST_LITERALS:
        return found  # planners ground these best
    few: list[Args] = [terms.constants]
    for parameter in terms.parameters:
        free = (n for n, group in enumerate(few) if not any(terms.may_meet(parameter, t) for t in group))
        if (number := next(free, None)) is None:
            few.append((parameter,))
        else:
            few[number] += (parameter,)
    return _restricted(few, places)


def _restricted(parts: Sequence[Args], places: Places) -> list[list[Args]]:
    return [
        [group for part in parts if (group := tuple(filter(allowed.__contains__, part)))]
        for allowed in map(set, places)
    ]


def negatives(terms: Terms, predicate: str, places: Places, seen: Collection[Args], fresh: int) -> Condition:
    """The predicate is false of all tuples for its places but those `seen`. Variables start at `fresh`."""
    if math.prod(map(len, places)) <= MOST_LITERALS:
        return Condition(_listed(predicate, places, seen))
    by_place = groups(terms, places)
    number_of = [{term: n for n, group in enumerate(own) for term in group} for own in by_place]
    exceptions: dict[tuple[int, ...], dict[Args, None]] = {}
    for args in seen:
        exceptions.setdefault(tuple(map(dict.__getitem__, number_of, args)), {})[args] = None
    literals, denials = list[Literal](), list[Condition]()
    for numbers in product(*(range(len(own)) for own in by_place)):
        block, own = [by_place[place][n] for place, n in enumerate(numbers)], exceptions.get(numbers, {})
        open_places = [place for place, group in enumerate(block) if len(group) > 1]
        variables = tuple(range(fresh, fresh + len(open_places)))
        atom = tuple(fresh + open_places.index(p) if p in open_places else g[0] for p, g in enumerate(block))
        anywhere = Condition((Literal(predicate, atom),), variables=variables)
        is_bare = variables and not own and any(isinstance(term, int) and term < fresh for term in atom)
        if is_bare and not holds(terms.states, anywhere, terms.steps).any():
            denials.append(anywhere)  # which says a little more, in far fewer words
        elif math.prod(map(len, block)) <= 1 + sum(map(len, block)) + len(open_places) * len(own):
            literals += _listed(predicate, block, own)
        else:
            rows = [tuple(args[place] for place in open_places) for args in own]
            outside = _outside(variables, [block[place] for place in open_places], rows)
            denials.append(Condition(anywhere.literals, denials=outside, variables=variables))
    return Condition(tuple(literals), denials=tuple(denials))


def _listed(predicate: str, places: Places, seen: Collection[Args]) -> tuple[Literal, ...]:
    return tuple(Literal(predicate, args, False) for args in product(*places) if args not in seen)


def _outside(variables: Sequence[int], places: Places, exceptions: Sequence[Args]) -> tuple[Condition, ...]:
    """The ways for the variables to be no tuple for the places, or one of the exceptions.

    Each is about a copy of a variable. Behind that quantifier a planner cannot multiply out the disjunctions.
    """
    copy = variables[-1] + 1
    ways = [
        Condition(
            (Literal(EQUALS, (copy, variable)), *(Literal(EQUALS, (copy, term), False) for term in terms)),
            variables=(copy,),
        )
        for variable, terms in zip(variables, places, strict=True)
    ]
    if exceptions:
        listed = _one_of([copy, *variables[1:]], exceptions)
        literals = (Literal(EQUALS, (copy, variables[0])), *listed.literals)
        ways.append(Condition(literals, denials=listed.denials, variables=(copy,)))
    return tuple(ways)


def _one_of(variables: Sequence[int], rows: Iterable[Args]) -> Condition:
    """The variables are one of the rows. Rows that begin alike are next to each other."""
    options = []
    for term, alike in groupby(rows, lambda row: row[0]):
        rest = _one_of(variables[1:], [row[1:] for row in alike]) if len(variables) > 1 else Condition()
        options.append(
            Condition((Literal(EQUALS, (variables[0], term)), *rest.literals), denials=rest.denials)
        )
    return any_of(options)

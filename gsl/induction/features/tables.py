"""The literals that can be said of some variables, and their truth in many rows at once."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, islice, product
from typing import TypeVar

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.semantics.join import Bindings
from gsl.semantics.runs import any_row, firsts, spread
from gsl.semantics.states import States
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.logs import NO_OBJECT
from gsl.values.numbers import Fluent, Term

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")
Pattern = tuple[Term | None, ...]  # the arguments of an atom, where None stands for a new variable
Link = tuple[str, Pattern]  # a predicate, with arguments that bring in new variables

_ENUMERATED = 100  # a predicate with more patterns than this gets only those that witnesses show
_WITNESSES = 8
_DEGREE = 40  # atoms about one object that are read. Others about it are found through their other objects.
_CELLS = 1 << 14  # of a truth table that are worked out at a time, so that they stay in the cache
_FIRST_ROWS = 24  # on which candidates are tried before all the others


@dataclass(frozen=True, eq=False)
class Table:
    """Rows that give a state and an object for each variable. Those of steps come first, then all others."""

    examples: Examples
    rows: Bindings
    steps: int  # how many of the rows belong to steps
    columns: tuple[int, ...]  # the variables that literals may mention
    telling: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # the other rows that matter most
    chains: Mapping[int, Condition] = field(default_factory=dict)  # what names each hidden object's column

    @classmethod
    def of_steps(cls, examples: Examples, steps: Bindings) -> "Table":
        """Return the table of just these steps, with all their columns."""
        return cls(examples, steps, len(steps), tuple(range(steps.width)))

    @cached_property
    def _seen(self) -> np.ndarray:
        """Return [columns, objects] whether the object occurs in the column."""
        seen = np.zeros((len(self.columns), len(self.examples.states.objects) + 1), np.float32)
        for row, column in zip(seen, self.columns, strict=True):
            row[self.rows.objects[:, column]] = 1
        return seen[:, :-1]

    @cached_property
    def _terms(self) -> dict[tuple[str, int], list[Term]]:
        """Return, for each place of a predicate, the columns and the names that can stand there."""
        vocabulary, columns = self.examples.vocabulary, np.array(self.columns, np.int64)
        fits = vocabulary.occupants.astype(np.float32) @ self._seen.T > 0
        fits &= vocabulary.ill_typed.astype(np.float32) @ self._seen.T == 0
        places = zip(vocabulary.places, fits, strict=True)
        return {place: [*columns[row].tolist(), *vocabulary.names[place]] for place, row in places}

    def literals(self, about: Collection[int] | None = None) -> list[Literal]:
        """Return the positive literals. With `about`, return only those that mention one of these columns."""
        found = [Literal(name, args) for name, args in self._patterns(about, False)]  # type: ignore[arg-type]
        meet = (self._seen @ self._seen.T > 0) & self.examples.language.equality
        for (one, first), (other, second) in combinations(enumerate(self.columns), 2):
            if meet[one, other] and (about is None or first in about or second in about):
                found.append(Literal(EQUALS, (first, second)))
        return found

    def equalities(self, about: Iterable[int]) -> Iterator[Literal]:
        """Yield that a column has a certain value, or the one object that it has in all steps."""
        language, objects = self.examples.language, self.examples.states.objects
        values = {name for names in self.examples.vocabulary.names.values() for name in names}
        for column in about:
            taken = set(self.rows.objects[: self.steps, column].tolist())
            for o in np.flatnonzero(self._seen[self.columns.index(column)]).tolist():
                is_value = language.equality and objects[o] in values
                if is_value or (taken == {o} and language.may_name(objects[o])):
                    yield Literal(EQUALS, (column, objects[o]))

    def links(self, about: Collection[int] | None = None) -> list[Link]:
        """Return the atoms that bring in new variables."""
        return list(self._patterns(about, True))

    def fluents(self) -> Iterator[Fluent]:
        """Yield the fluents over the columns that name at most one object."""
        for name, extension in self.examples.states.functions.items():
            for args in product(*(self._terms[name, position] for position in range(extension.arity))):
                if sum(isinstance(term, str) for term in args) <= 1:
                    yield Fluent(name, args)

    def _patterns(self, about: Collection[int] | None, is_open: bool) -> Iterator[Link]:
        """Yield each predicate with the arguments that are worth a try. Open ones have new variables."""
        wanted, new = set(self.columns if about is None else about), [None] if is_open else []
        for name, extension in self.examples.states.relations.items():
            options = [[*self._terms[name, position], *new] for position in range(extension.arity)]
            is_beside_the_point = about is not None and all(wanted.isdisjoint(terms) for terms in options)
            if is_beside_the_point or (is_open and name in self.examples.vocabulary.type_predicates):
                continue
            is_many = extension.arity > 1 and math.prod(map(len, options)) > _ENUMERATED
            for args in self._witnessed(name, options, wanted) if is_many else product(*options):
                is_wanted = about is None or not wanted.isdisjoint(args)
                if (None in args) == is_open and is_wanted and self._is_plain(name, args):
                    yield name, args

    def _is_plain(self, name: str, args: Pattern) -> bool:
        """Say whether an atom has few names and new variables. One about no column must be able to change."""
        examples = self.examples
        names = sum(isinstance(term, str) and term not in examples.language.constants for term in args)
        if any(isinstance(term, int) for term in args):
            return names <= 1 and args.count(None) <= 3
        if name in examples.sample.dynamic and names <= 2 - (None in args):
            return True
        return len(args) < 2 and name not in examples.vocabulary.type_predicates

    def _witnessed(
        self, name: str, options: Sequence[Sequence[Term | None]], about: set[int]
    ) -> list[Pattern]:
        """Return the plainest patterns, and those of the atoms that are true of a few rows' objects."""
        examples, new = self.examples, [None] if None in options[0] else []
        # A rare atom may be true of no witness, so those on the first few variables are all tried.
        most = max(2, round(_ENUMERATED ** (1 / len(options)))) - len(new)
        plainest = ([*[t for t in terms if isinstance(t, int)][:most], *new] for terms in options)
        found: list[Pattern] = list(islice(product(*plainest), 2 * _ENUMERATED))
        constants = np.flatnonzero(examples.vocabulary.is_constant & examples.counts_each_action).tolist()
        for witness in self._witnesses:
            row = self.rows.objects[witness].tolist()
            atoms = examples.vocabulary.atoms_about(name, int(self.rows.state[witness]))
            terms_by_object = [self._by_object(terms, row) for terms in options]
            subjects = {*constants, *(row[column] for column in about)}
            for args in {args for o in subjects for args in atoms.get(o, ())[:_DEGREE]}:
                choices = [[*terms.get(o, ()), *new] for terms, o in zip(terms_by_object, args, strict=True)]
                found += islice(
                    product(*choices), 2 * _ENUMERATED // len(args) ** 2 + 1 if len(args) > 3 else _ENUMERATED
                )
        return list(dict.fromkeys(found))

    def _by_object(self, terms: Iterable[Term | None], row: Sequence[int]) -> dict[int, list[Term]]:
        """Return the terms that stand for each object in one row."""
        found: dict[int, list[Term]] = {}
        for term in (term for term in terms if term is not None):
            number = row[term] if isinstance(term, int) else self.examples.states.numbers[term]
            found.setdefault(number, []).append(term)
        return found

    @cached_property
    def _witnesses(self) -> list[int]:
        """Return a few rows of steps, a few others, and the telling ones."""
        others = np.concatenate([spread(len(self.rows) - self.steps, _WITNESSES), self.telling])
        return [*spread(self.steps, _WITNESSES // 2).tolist(), *(self.steps + others).tolist()]

    def length(self, terms: Iterable[Term | None]) -> int:
        """Return roughly how many literals it takes to name these terms."""
        needs = 0
        for term in terms:
            needs |= self._needs.get(term, 0)
        return needs.bit_count()

    @cached_property
    def _needs(self) -> dict[Term | None, int]:
        """Return a bit for each link that a hidden object needs. A name has as many as its price is worth."""
        links = dict.fromkeys(link for chain in self.chains.values() for link in chain.literals)
        bits = {link: 1 << k for k, link in enumerate(links)}
        needs: dict[Term | None, int] = {v: sum(bits[x] for x in c.literals) for v, c in self.chains.items()}
        for name in self.examples.states.objects:
            worth = round(self.examples.prices.naming([name]) / settings.VALUE)
            needs[name] = ((1 << worth) - 1) << len(bits)
        return needs

    def truth(self, literals: Sequence[Literal], rows: slice | Ints = slice(None)) -> Bools:
        """Return [literals, rows] where positive literals hold."""
        return truth(self.examples.states, literals, self.rows[rows])

    def match_counts(self, links: Sequence[Link], rows: slice | Ints) -> Ints:
        """Return [links, rows] how many atoms match."""
        state, objects = self.rows.state[rows], np.ascontiguousarray(self.rows.objects[rows].T)
        found = np.zeros((len(links), len(state)), np.int64)
        modes = ((name, tuple(p for p, term in enumerate(args) if term is not None)) for name, args in links)
        for (name, known), numbers in _positions(modes).items():
            extension = self.examples.states.relations[name]
            args = _arguments(
                self.examples.states, objects, [[t for t in links[k][1] if t is not None] for k in numbers]
            )
            found[numbers] = extension.index(known).ranges([extension.version[state], *args])[1]
        return found

    def missed(self, passing: Bools, rows: slice | Ints | None = None) -> Ints:
        """Given [..., rows of steps] which pass, return how often the logs show a step with no such row."""
        origin = self.rows.origin[slice(self.steps) if rows is None else rows]
        starts = firsts(origin)
        return np.asarray(
            ~any_row(passing, starts) @ self.examples.sample.count.take(origin[starts], mode="clip")
        )

    def first_steps(self) -> Ints:
        """Return the rows of a few steps."""
        origin = self.rows.origin[: self.steps]
        return np.flatnonzero(np.isin(origin, origin[spread(self.steps, _FIRST_ROWS)]))


def truth(states: States, literals: Sequence[Literal], rows: Bindings) -> Bools:
    """Return [literals, rows] where their atoms are true. An unbound variable makes an atom false."""
    objects, size = np.ascontiguousarray(rows.objects.T), max(1, _CELLS // max(1, len(rows)))
    found = np.zeros((len(literals), len(rows)), np.bool_)
    for name, numbers in _positions(literal.predicate for literal in literals).items():
        for some in (numbers[first : first + size] for first in range(0, len(numbers), size)):
            args = _arguments(states, objects, [literals[number].args for number in some])
            if name == EQUALS:
                found[some] = (args[0] == args[1]) & (args[0] != NO_OBJECT)
            elif name in states.relations:
                found[some] = states.relations[name].holds(rows.state, args)
    return found


def _arguments(states: States, objects: Ints, atoms: Sequence[Sequence[Term]]) -> list[Ints]:
    """Given [columns, rows] objects, return [atoms, rows] the objects in each position of the atoms."""
    found = []
    for terms in zip(*atoms, strict=True):
        found.append(np.empty((len(terms), objects.shape[1]), np.int64))
        for row, term in zip(found[-1], terms, strict=True):
            row[:] = objects[term] if isinstance(term, int) else states.numbers.get(term, NO_OBJECT)
    return found


def _positions(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Return the positions at which each key occurs."""
    found: dict[Key, list[int]] = {}
    for position, key in enumerate(keys):
        found.setdefault(key, []).append(position)
    return found


def as_condition(link: Link, first: int) -> Condition:
    """Return the condition that the link has a match. Its new variables are numbered from `first` on."""
    name, pattern = link
    variables = tuple(range(first, first + pattern.count(None)))
    fresh = iter(variables)
    literal = Literal(name, tuple(next(fresh) if term is None else term for term in pattern))
    return Condition((literal,), variables=variables)


def in_turns(items: Sequence[Item], kinds: Iterable[Hashable], each: int = 2) -> list[Item]:
    """Reorder the items so that the first few of each kind come first, and no kind crowds another out."""
    seen, turns = Counter[Hashable](), []
    for kind in kinds:
        turns.append(seen[kind] // each)
        seen[kind] += 1
    return [items[k] for k in sorted(range(len(items)), key=turns.__getitem__)]

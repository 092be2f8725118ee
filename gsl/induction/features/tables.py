"""The literals that can be said of some variables, and their truth in many rows at once."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, islice, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction.examples.language import Language
from gsl.induction.score.contrasts import any_row, firsts, spread
from gsl.semantics.join import Bindings
from gsl.values.conditions import EQUALS, Literal
from gsl.values.numbers import Fluent, Term

Pattern = tuple[Term | None, ...]  # None stands for a new variable

_ENUMERATED = 100  # a predicate with more patterns than this gets only those that witnesses show
_WITNESSES = 8
_DEGREE = 40  # atoms about one object that are read. Others about it are found through their other objects.
_CELLS = 1 << 14  # of a truth table that are worked out at a time, so that they stay in the cache
_FIRST_ROWS = 24  # on which candidates are tried before all the others


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of steps, followed by rows that contrast with them."""

    language: Language
    rows: Bindings
    steps: int  # how many of the rows are steps'
    columns: tuple[int, ...]  # the variables that literals may mention
    telling: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # contrasting rows that matter most

    @cached_property
    def _fitting(self) -> dict[tuple[str, int], list[int]]:
        """By place, the columns whose objects can stand there."""
        language, seen = self.language, self._seen
        fits = language.occupants.astype(np.float32) @ seen.T > 0
        if language.bias.signature is not None:
            fits &= language.ill_typed.astype(np.float32) @ seen.T == 0
        columns = np.array(self.columns, np.int64)
        return {place: columns[row].tolist() for place, row in zip(language.places, fits, strict=True)}

    @cached_property
    def _seen(self) -> np.ndarray:
        """[columns, objects]"""
        seen = np.zeros((len(self.columns), len(self.language.states.objects) + 1), np.float32)
        for row, column in zip(seen, self.columns, strict=True):
            row[self.rows.objects[:, column]] = 1
        return seen[:, :-1]

    @cached_property
    def _witnesses(self) -> list[int]:
        others = self.steps + np.concatenate([spread(len(self.rows) - self.steps, _WITNESSES), self.telling])
        return [*spread(self.steps, _WITNESSES // 2).tolist(), *others.tolist()]

    def literals(self, about: Collection[int] | None = None) -> list[Literal]:
        """The positive ones. With `about`, only those that mention one of these columns."""
        found = [Literal(name, args) for name, args in self._patterns(about, False)]  # type: ignore[arg-type]
        if self.language.bias.exact:
            return found
        meet = self._seen @ self._seen.T > 0
        for (one, first), (other, second) in combinations(enumerate(self.columns), 2):
            if meet[one, other] and (about is None or first in about or second in about):
                found.append(Literal(EQUALS, (first, second)))
        return found

    def equalities(self, about: Iterable[int]) -> Iterator[Literal]:
        """Between a column and a name, where the column takes few objects, or one in all steps."""
        objects = self.language.states.objects
        values = {name for names in self.language.values.values() for name in names}
        values = set() if self.language.bias.exact else values
        for column in about:
            taken = set(self.rows.objects[: self.steps, column].tolist())
            for o in np.flatnonzero(self._seen[self.columns.index(column)]).tolist():
                if objects[o] in values or (taken == {o} and self.language.may_name(objects[o])):
                    yield Literal(EQUALS, (column, objects[o]))

    def links(self, about: Collection[int] | None = None) -> list[tuple[str, Pattern]]:
        """Atoms with new variables."""
        return list(self._patterns(about, True))

    def fluents(self) -> Iterator[Fluent]:
        values = self.language.values
        for name, extension in self.language.states.functions.items():
            options: list[list[Term]] = [
                [*self._fitting[name, p], *values[name, p]] for p in range(extension.arity)
            ]
            found = (Fluent(name, args) for args in product(*options))
            yield from (f for f in found if sum(isinstance(t, str) for t in f.args) <= 1)

    def _patterns(self, about: Collection[int] | None, is_open: bool) -> Iterator[tuple[str, Pattern]]:
        language, declared = self.language, self.language.bias.constants
        wanted = None if about is None else set(about)
        for name, extension in language.states.relations.items():
            if name in language.marks and is_open:
                continue
            options: list[list[Term | None]] = [
                [*self._fitting[name, place], *language.values[name, place], *[None] * is_open]
                for place in range(extension.arity)
            ]
            if wanted is not None and all(wanted.isdisjoint(own) for own in options):
                continue
            many = extension.arity > 1 and math.prod(map(len, options)) > _ENUMERATED
            for args in (
                self._witnessed(name, options, self.columns if about is None else tuple(about))
                if many
                else product(*options)
            ):
                if (None in args) != is_open or (wanted is not None and wanted.isdisjoint(args)):
                    continue
                columns = sum(isinstance(term, int) for term in args)
                names = sum(isinstance(term, str) and term not in declared for term in args)
                if (
                    (columns and names <= 1 and args.count(None) <= 3)
                    or (not columns and name in language.sample.dynamic and names <= 2 - is_open)
                    or (not columns and extension.arity < 2 and name not in language.marks)
                ):
                    yield name, args

    def _witnessed(
        self, name: str, options: Sequence[Sequence[Term | None]], about: tuple[int, ...]
    ) -> Iterable[Pattern]:
        """The plainest patterns, and those of the atoms that are true of a witness's objects."""
        is_open, numbers = None in options[0], self.language.states.numbers
        # A rare atom may be true of no witness, so those on the first few variables are all tried.
        most = max(2, round(_ENUMERATED ** (1 / len(options))))
        firsts = (
            [*[t for t in own if isinstance(t, int)][: most - is_open], *[None] * is_open] for own in options
        )
        found: dict[Pattern, None] = dict.fromkeys(islice(product(*firsts), 2 * _ENUMERATED))
        constants = np.flatnonzero(self.language.is_constant & self.language.bias.exact).tolist()
        for witness in self._witnesses:
            row = self.rows.objects[witness].tolist()
            atoms = self.language.atoms_about(name, int(self.rows.state[witness]))
            terms: list[dict[int, list[Term | None]]] = [{} for _ in options]
            for by_object, own in zip(terms, options, strict=True):
                for term in own[: len(own) - is_open]:
                    by_object.setdefault(
                        row[term] if isinstance(term, int) else numbers[str(term)], []
                    ).append(term)
            for args in {
                args for o in {*constants, *(row[c] for c in about)} for args in atoms.get(o, ())[:_DEGREE]
            }:
                choices = list(map(dict.get, terms, args))
                if is_open:
                    choices = [[*(own or ()), None] for own in choices]
                if all(choices):
                    found.update(dict.fromkeys(islice(product(*choices), _ENUMERATED)))  # type: ignore[arg-type]
        return found

    def truth(self, literals: Sequence[Literal], rows: slice | Ints = slice(None)) -> Bools:
        """[literals, rows], of positive ones. A literal is false where one of its variables has no object."""
        state, terms = self.rows.state[rows], _Terms(self.language, self.rows.objects[rows])
        found = np.zeros((len(literals), len(state)), np.bool_)
        by_predicate: dict[str, list[int]] = {}
        for number, literal in enumerate(literals):
            by_predicate.setdefault(literal.predicate, []).append(number)
        size = max(1, _CELLS // max(1, len(state)))
        for name, numbers in by_predicate.items():
            extension = self.language.states.relations.get(name)
            for some in (numbers[first : first + size] for first in range(0, len(numbers), size)):
                args = terms.columns([literals[number].args for number in some])
                if name == EQUALS:
                    found[some] = (args[0] == args[1]) & (args[0] >= 0)
                elif extension is not None:
                    found[some] = extension.holds(state, args)
        return found

    def match_counts(self, links: Sequence[tuple[str, Pattern]], rows: slice | Ints) -> Ints:
        """[links, rows]: how many atoms match."""
        state, terms = self.rows.state[rows], _Terms(self.language, self.rows.objects[rows])
        found = np.zeros((len(links), len(state)), np.int64)
        by_mode: dict[tuple[str, tuple[int, ...]], list[int]] = {}
        for number, (name, args) in enumerate(links):
            by_mode.setdefault((name, tuple(p for p, t in enumerate(args) if t is not None)), []).append(
                number
            )
        for (name, known), numbers in by_mode.items():
            extension = self.language.states.relations[name]
            columns = terms.columns([[t for t in links[number][1] if t is not None] for number in numbers])
            found[numbers] = extension.index(known).ranges([extension.version[state], *columns])[1]
        return found

    def missed(self, truth: Bools, rows: slice | Ints | None = None) -> Ints:
        """From [..., rows of steps]: how often the logs show a step that has no true row."""
        origin = self.rows.origin[slice(self.steps) if rows is None else rows]
        starts, count = firsts(origin), self.language.sample.count
        return np.asarray(~any_row(truth, starts) @ count.take(origin[starts], mode="clip"))

    def first_steps(self) -> Ints:
        """The rows of a few steps."""
        origin = self.rows.origin[: self.steps]
        return np.flatnonzero(np.isin(origin, origin[spread(self.steps, _FIRST_ROWS)]))


class _Terms:
    def __init__(self, language: Language, objects: Ints) -> None:
        self._numbers, self._objects = language.states.numbers, np.ascontiguousarray(objects.T)

    def columns(self, tuples: Sequence[Sequence[Term]]) -> list[Ints]:
        """For each place, [tuples, rows] its objects."""
        found = []
        for terms in zip(*tuples, strict=True):
            if all(isinstance(term, int) for term in terms):
                found.append(self._objects[list(terms)])
                continue
            objects = np.empty((len(terms), self._objects.shape[1]), np.int64)
            for row, term in zip(objects, terms, strict=True):
                row[:] = self._objects[term] if isinstance(term, int) else self._numbers[term]
            found.append(objects)
        return found


def with_variables(link: tuple[str, Pattern], first: int) -> tuple[Literal, tuple[int, ...]]:
    """The link as a literal, with new variables from `first` on, and those."""
    name, pattern = link
    variables = tuple(range(first, first + pattern.count(None)))
    fresh = iter(variables)
    return Literal(name, tuple(next(fresh) if term is None else term for term in pattern)), variables


def in_turns(kinds: Iterable[Hashable], each: int = 2) -> list[int]:
    """An order with the first few of each kind first, so that a kind with many crowds out no other."""
    seen = Counter[Hashable]()
    turns = []
    for kind in kinds:
        turns.append(seen[kind] // each)
        seen[kind] += 1
    return sorted(range(len(turns)), key=turns.__getitem__)

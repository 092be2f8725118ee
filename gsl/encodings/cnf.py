"""A growing formula in conjunctive normal form, and the bindings of transitions within it."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

Clause = list[int]
Tuples = frozenset[tuple[int, ...]]  # the cells of a wide table that are true
TRUE = 1  # a variable that the first clause fixes


class Formula:
    def __init__(self) -> None:
        self.top = TRUE
        self.clauses: list[Clause] = [[TRUE]]

    def variable(self) -> int:
        self.top += 1
        return self.top

    def variables(self, count: int) -> list[int]:
        self.top += count
        return list(range(self.top - count + 1, self.top + 1))

    def take(self) -> list[Clause]:
        """The clauses added since the last call."""
        clauses, self.clauses = self.clauses, []
        return clauses

    def some(self, literals: Sequence[int]) -> int:
        """A literal that implies one of these."""
        if len(literals) < 2:
            return literals[0] if literals else -TRUE
        self.clauses.append([-self.variable(), *literals])
        return self.top

    def every(self, literals: Sequence[int]) -> int:
        """A literal that implies all of these."""
        conjunction = self.variable()
        self.clauses += [[-conjunction, literal] for literal in literals]
        return conjunction

    def unless(self, start: int, literal: int) -> None:
        """Let the literal excuse the clauses from this place on."""
        if literal != -TRUE:
            for clause in self.clauses[start:]:
                clause.append(literal)

    def at_most_one(self, literals: Sequence[int]) -> None:
        if len(literals) <= 32:
            self.clauses += [[-a, -b] for a, b in combinations(literals, 2)]
        else:
            self.at_most(1, literals)

    def at_most(self, bound: int, literals: Sequence[int]) -> None:
        from pysat.card import CardEnc, EncType

        if bound < len(literals):
            encoded = CardEnc.atmost(list(literals), bound, top_id=self.top, encoding=EncType.seqcounter)
            self.top = max(self.top, encoded.nv)
            self.clauses += encoded.clauses


class Counter:
    """At most so many of a growing set of variables are true."""

    def __init__(self, formula: Formula, bound: int) -> None:
        self._formula = formula
        self._reached = [TRUE, *[-TRUE] * bound]  # by count: a literal that is true if so many are

    def variable(self) -> int:
        """One more for the set."""
        formula, old = self._formula, self._reached
        new, self._reached = formula.variable(), [TRUE, *formula.variables(len(old) - 1)]
        for count, literal in enumerate(self._reached[1:], 1):
            formula.clauses += [[-old[count], literal], [-new, -old[count - 1], literal]]
        formula.clauses.append([-new, -old[-1]])
        return new


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Binding:
    """The object that each parameter takes in one transition. An absent parameter takes none.

    `chosen` is true if the transition is of this schema.
    """

    def __init__(
        self, formula: Formula, present: Sequence[int], objects: int, repeated: bool, chosen: int
    ) -> None:
        self.chosen = chosen
        self._formula, self._present, self._objects, self._repeated = formula, present, objects, repeated
        self.takes = [formula.variables(objects) for _ in present]  # [parameter][object]
        self._within: dict[tuple[tuple[int, ...], int], int] = {}
        self._among: dict[tuple[tuple[int, ...], Tuples, bool], int] = {}
        for parameter, choices in zip(present, self.takes, strict=True):
            formula.clauses.append([-parameter, *choices])
            formula.clauses += [[-choice, parameter] for choice in choices]
            formula.at_most_one(choices)
        if not repeated:
            for takers in zip(*self.takes, strict=True):
                formula.at_most_one(takers)

    def follow(self, order: Sequence[int]) -> None:
        """The arguments, which all differ, come in this order."""
        for k in range(1, len(self.takes)):
            self._after(k, order, True, [])

    def follow_with_repeats(self, order: Sequence[int], in_effects: Sequence[int]) -> None:
        """First occurrences come in this order, and then repeats do, as `Produces` says."""
        formula, takes = self._formula, self.takes
        repeat = [-TRUE, *formula.variables(max(0, len(takes) - 1))]
        for k in range(1, len(takes)):
            formula.clauses.append([-repeat[k - 1], repeat[k]])
            self._after(k, order, True, [repeat[k]])
            self._after(k, order, False, [-repeat[k - 1]])
            for o in order:
                formula.clauses.append([-repeat[k], -takes[k][o], *(takes[j][o] for j in range(k))])
                formula.clauses += [
                    [repeat[j], -takes[j][o], -takes[k][o], -in_effects[k], in_effects[j]] for j in range(k)
                ]

    def _after(self, k: int, order: Sequence[int], strictly: bool, excuses: Clause) -> None:
        earlier, later = self.takes[k - 1], self.takes[k]
        for place, o in enumerate(order):
            before = order[: place if strictly else place + 1]
            self._formula.clauses.append([*excuses, -later[o], *(earlier[p] for p in before)])

    def differ_from(self, other: "Binding") -> None:
        formula = self._formula
        differs = formula.variables(len(self.takes))
        formula.clauses.append([*differs, -other.chosen])
        for here, present, ours, theirs in zip(differs, self._present, self.takes, other.takes, strict=True):
            formula.clauses.append([-here, present])
            formula.clauses += [[-here, -a, -b] for a, b in zip(ours, theirs, strict=True)]

    def not_below(self, other: "Binding") -> None:
        """At the first parameter where the two differ, this one takes the later object."""
        formula, tied = self._formula, TRUE
        for ours, theirs in zip(self.takes, other.takes, strict=True):
            still_tied = formula.variable()
            for o, (a, b) in enumerate(zip(ours, theirs, strict=True)):
                formula.clauses += [[-tied, -b, *ours[o:]], [-tied, -a, -b, still_tied]]
            tied = still_tied

    def starts_with(self, arguments: Sequence[int]) -> int:
        """A literal that implies that each present parameter takes its argument."""
        same = self._formula.variable()
        self._formula.clauses += [
            [-same, -self._present[k], self.takes[k][o]] for k, o in enumerate(arguments)
        ]
        if self.chosen != TRUE:
            self._formula.clauses.append([-same, self.chosen])
        return same

    def has(self, k: int, o: int) -> int:
        """A literal that implies that the transition is of this schema, and that parameter k takes o."""
        takes = self.takes[k][o]
        return takes if self.chosen == TRUE else self._formula.every([self.chosen, takes])

    def taking(self, scope: Sequence[int], objects: Sequence[int]) -> list[int]:
        return [self.takes[k][o] for k, o in zip(scope, objects, strict=True)]

    def within(self, scope: tuple[int, ...], table: int) -> int:
        """A literal that implies that the scope's objects are a cell of the table, given as a bit mask.

        Many views have the same table in one state, and share this literal.
        """
        literal = self._within.get((scope, table))
        if literal is None:
            literal = self._within[scope, table] = self._define_within(scope, table)
        return literal

    def _define_within(self, scope: tuple[int, ...], table: int) -> int:
        formula, size = self._formula, self._objects
        if not scope or not table:
            return TRUE if table else -TRUE
        last = self.takes[scope[-1]]
        if len(scope) == 1:
            return formula.some([last[o] for o in members(table)])
        # Support clauses: given the first object, the last lies in its row. Linear in the objects.
        holds, everything = formula.variable(), (1 << size) - 1
        rows = [table >> shift & everything for shift in range(0, size * size, size)]
        firsts = lasts = 0
        for other, row in enumerate(rows):
            firsts, lasts = firsts | bool(row) << other, lasts | row
        for other, row in enumerate(rows):
            excluded = lasts & ~row if self._repeated else lasts & ~row & ~(1 << other)
            if excluded and row:
                given = [-holds, -self.takes[scope[0]][other]]
                if excluded.bit_count() == 1:
                    formula.clauses.append([*given, -last[excluded.bit_length() - 1]])
                else:
                    formula.clauses.append(given + [last[o] for o in members(row)])
        for parameter, objects in ((scope[0], firsts), (scope[-1], lasts)):
            if objects != everything:
                formula.clauses.append([-holds, self.within((parameter,), objects)])
        return holds

    def among(self, scope: tuple[int, ...], true: Tuples, positive: bool) -> int:
        """A literal that implies that the scope's objects are one of the tuples, or none. Linear in those."""
        if not true or not scope:
            return TRUE if bool(true) == positive else -TRUE
        literal = self._among.get(key := (scope, true, positive))
        if literal is None:
            literal = self._among[key] = self._define_among(scope, true, positive)
        return literal

    def _define_among(self, scope: tuple[int, ...], true: Tuples, positive: bool) -> int:
        formula, holds, takes = self._formula, self._formula.variable(), [self.takes[k] for k in scope]
        if positive:  # each beginning of a tuple goes on as one of them does
            for prefix, following in _continuations(true):
                given = [-takes[k][o] for k, o in enumerate(prefix)]
                formula.clauses.append([-holds, *given, *(takes[len(prefix)][o] for o in following)])
        else:
            formula.clauses += [[-holds, *(-takes[k][o] for k, o in enumerate(cell))] for cell in true]
        return holds


@lru_cache(maxsize=64)
def _continuations(true: Tuples) -> list[tuple[tuple[int, ...], list[int]]]:
    found: dict[tuple[int, ...], dict[int, None]] = {}
    for cell in sorted(true):
        for length, o in enumerate(cell):
            found.setdefault(cell[:length], {})[o] = None
    return [(prefix, list(following)) for prefix, following in found.items()]

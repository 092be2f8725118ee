"""A growing formula in conjunctive normal form, and the bindings of transitions within it."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product

Clause = list[int]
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


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Binding:
    """The object that each parameter takes in one transition. An absent parameter takes none."""

    def __init__(self, formula: Formula, present: Sequence[int], objects: int, repeated: bool) -> None:
        self._formula, self._present, self._objects, self._repeated = formula, present, objects, repeated
        self.takes = [formula.variables(objects) for _ in present]  # [parameter][object]
        self._within: dict[tuple[tuple[int, ...], int], int] = {}
        for parameter, choices in zip(present, self.takes, strict=True):
            formula.clauses.append([-parameter, *choices])
            formula.clauses += [[-choice, parameter] for choice in choices]
            formula.at_most_one(choices)
        if not repeated:
            for takers in zip(*self.takes, strict=True):
                formula.at_most_one(takers)

    def follow(self, order: Sequence[int]) -> None:
        for earlier, later in pairwise(self.takes):
            for place, o in enumerate(order):
                self._formula.clauses.append(
                    [-later[o], *(earlier[p] for p in order[: place + self._repeated])]
                )

    def differ_from(self, other: "Binding") -> None:
        formula = self._formula
        differs = formula.variables(len(self.takes))
        formula.clauses.append(differs)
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
        return same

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
        # Support clauses: given the other objects, the last lies in their row. Linear in the objects.
        holds, everything = formula.variable(), (1 << size) - 1
        rows = [table >> shift & everything for shift in range(0, size ** len(scope), size)]
        firsts = lasts = 0
        for others, row in zip(product(range(size), repeat=len(scope) - 1), rows, strict=True):
            firsts, lasts = firsts | bool(row) << others[0], lasts | row
        for others, row in zip(product(range(size), repeat=len(scope) - 1), rows, strict=True):
            excluded = lasts & ~row
            if not self._repeated:
                excluded &= ~sum(1 << o for o in set(others))
            if excluded and firsts >> others[0] & 1:
                given = [-holds, *(-self.takes[k][o] for k, o in zip(scope, others, strict=False))]
                if excluded.bit_count() == 1:
                    formula.clauses.append([*given, -last[excluded.bit_length() - 1]])
                else:
                    formula.clauses.append(given + [last[o] for o in members(row)])
        for parameter, objects in ((scope[0], firsts), (scope[-1], lasts)):
            if objects != everything:
                formula.clauses.append([-holds, self.within((parameter,), objects)])
        return holds

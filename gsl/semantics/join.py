"""The join: all ways to satisfy a condition, for many states and partial bindings at once.

It is an index nested-loop join that binds through the literal with the fewest matches next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.running.clock import checkpoint
from gsl.semantics.states import Extension, States
from gsl.semantics.tables import Column, spans
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.logs import NO_OBJECT
from gsl.values.numbers import Comparison, Fluent, Sum, Term

_ROWS_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class Bindings:
    """Rows of objects for variables, each in one state."""

    state: Ints  # [rows]
    objects: Ints  # [rows, variables]; NO_OBJECT where a variable has none
    origin: Ints  # [rows]: the row that it extends, of those that a join was given; ascending
    weight: Floats  # [rows]: how many rows it stands for, where a join was to take a sample

    @classmethod
    def of(cls, state: Ints, objects: Ints | None = None) -> "Bindings":
        objects = np.zeros((len(state), 0), np.int64) if objects is None else objects
        return cls(state, objects, np.arange(len(state)), np.ones(len(state)))

    @classmethod
    def joined(cls, pieces: Sequence["Bindings"]) -> "Bindings":
        """One after the other. They have one width."""
        if len(pieces) == 1:
            return pieces[0]
        columns = zip(*((p.state, p.objects, p.origin, p.weight) for p in pieces), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.state)

    def __getitem__(self, keep: Ints | Bools | slice) -> "Bindings":
        if isinstance(keep, np.ndarray) and keep.dtype == np.bool_:
            keep = np.flatnonzero(keep)
        objects = self.objects[keep] if isinstance(keep, slice) else self.objects.take(keep, axis=0)
        return Bindings(self.state[keep], objects, self.origin[keep], self.weight[keep])

    @property
    def width(self) -> int:
        return int(self.objects.shape[1])

    def widened(self, width: int) -> "Bindings":
        if width <= self.width:
            return self
        objects = np.full((len(self), width), NO_OBJECT, np.int64)
        objects[:, : self.width] = self.objects
        return Bindings(self.state, objects, self.origin, self.weight)


def column(states: States, term: Term, rows: Bindings) -> Column:
    """The term's object in each row."""
    return rows.objects[:, term] if isinstance(term, int) else states.numbers.get(term, NO_OBJECT)


def fluent_values(states: States, fluent: Fluent, rows: Bindings) -> Floats:
    """[rows], with NaN where it is undefined."""
    if (extension := states.functions.get(fluent.function)) is None:
        return np.full(len(rows), np.nan)
    return extension.value(rows.state, [column(states, t, rows) for t in fluent.args])


def evaluate(states: States, term: Sum, rows: Bindings) -> tuple[Floats, Floats]:
    """Return the term's value in each row, and how far rounding may have moved it.

    A term of fractions, as `gsl.semantics.rationals` makes them, is computed with no rounding.
    """
    is_exact = isinstance(term.constant, Fraction)
    total = np.full(len(rows), term.constant)
    size = np.full(len(rows), 1 + abs(float(term.constant)))
    for product in term.products:
        value = np.full(len(rows), product.coefficient)
        for fluent in product.fluents:
            value = value * fluent_values(states, fluent, rows)
        total = total + value
        if not is_exact:
            size = size + abs(value)
    return total, np.zeros(len(rows), np.int64) if is_exact else slack(size)


def slack(size: Floats) -> Floats:
    """Return how far numbers of this size may differ and still be equal.

    Small numbers must agree in nine digits. A difference of a millionth counts until it is below the
    eleventh digit, and a difference of a hundredth always does.
    """
    return np.minimum(1e-9 * size, np.clip(1e-11 * size, 2.5e-7, 0.004))


def holds(states: States, condition: Condition, rows: Bindings) -> Bools:
    """[rows]. The rows have an object for each of its free variables."""
    found = np.zeros(len(rows), np.bool_)
    for piece in pieces(states, condition, rows):
        found[piece.origin] = True
    return found


def matches(states: States, condition: Condition, rows: Bindings, most: int | None = None) -> Bindings:
    """The rows, extended in every way by objects for the condition's variables that make it true.

    Where a step of the join would give over `most` rows, it goes on with a weighted sample of them.
    """
    found = list(pieces(states, condition, rows, most))
    return Bindings.joined(found) if found else rows[:0].widened(1 + max(condition.variables, default=-1))


def pieces(
    states: States, condition: Condition, rows: Bindings, most: int | None = None
) -> Iterator[Bindings]:
    """The `matches`, a bounded number at a time."""
    start = Bindings(rows.state, rows.objects, np.arange(len(rows)), rows.weight)
    start = start.widened(1 + max(condition.variables, default=-1))
    parts: list[Part] = [*condition.literals, *condition.comparisons, *condition.denials]
    return _extend(
        states, [(part, _variables(part)) for part in parts], set(condition.variables), start, most
    )


Part = Literal | Comparison | Condition  # the last is denied


def _variables(part: Part) -> Sequence[Term] | frozenset[int]:
    if isinstance(part, Literal):
        return part.args
    return part.free if isinstance(part, Condition) else [t for f in part.term.fluents for t in f.args]


def _extend(
    states: States,
    parts: list[tuple[Part, Sequence[Term] | frozenset[int]]],
    unbound: set[int],
    rows: Bindings,
    most: int | None,
) -> Iterator[Bindings]:
    checkpoint()
    waiting = []
    for part, variables in parts:
        if not unbound.isdisjoint(variables):
            waiting.append((part, variables))
        elif not (passing := _passes(states, part, rows)).all() and not len(rows := rows[passing]):
            return
    if not unbound or not len(rows):
        if len(rows):
            yield rows
        return
    lead, least = None, np.inf
    for part, _ in waiting:
        if (
            isinstance(part, Literal)
            and part.positive
            and (fan_out := _fan_out(states, part, unbound)) < least
        ):
            lead, least = part, fan_out
    if lead is None:
        mentions = {v: sum(v in variables for _, variables in waiting) for v in sorted(unbound)}
        args: tuple[Term, ...] = (max(mentions, key=mentions.__getitem__),)
        longer = _follow(states, states.universe, args, unbound, rows, most)
    elif lead.predicate == EQUALS:
        args = lead.args
        new, old = args if args[0] in unbound else args[::-1]
        objects = rows.objects.copy()
        objects[:, int(new)] = column(states, old, rows)
        longer = iter([Bindings(rows.state, objects, rows.origin, rows.weight)[objects[:, int(new)] >= 0]])
    elif lead.predicate in states.relations:
        args = lead.args
        longer = _follow(states, states.relations[lead.predicate], args, unbound, rows, most)
    else:
        return
    rest = [(part, variables) for part, variables in waiting if part is not lead]
    for piece in longer:
        yield from _extend(states, rest, unbound.difference(args), piece, most)


def _passes(states: States, part: Part, rows: Bindings) -> Bools:
    if isinstance(part, Condition):
        return ~holds(states, part, rows)
    if isinstance(part, Comparison):
        value, room = evaluate(states, part.term, rows)
        with np.errstate(invalid="ignore"):  # Among fractions, numpy warns of an undefined value.
            if part.operator == "=":
                return abs(value) <= room
            return value > room if part.operator == ">" else value >= -room
    args = [column(states, t, rows) for t in part.args]
    if part.predicate == EQUALS:
        true = np.broadcast_to(np.equal(args[0], args[1]), len(rows))
    elif (extension := states.relations.get(part.predicate)) is None:
        true = np.zeros(len(rows), np.bool_)
    else:
        true = extension.holds(rows.state, args)
    return true if part.positive else ~true


def _fan_out(states: States, literal: Literal, unbound: set[int]) -> float:
    known = tuple([place for place, term in enumerate(literal.args) if term not in unbound])
    if literal.predicate == EQUALS:
        return 0.0 if known else np.inf
    if (extension := states.relations.get(literal.predicate)) is None:
        return -1.0
    # Of equal fan-outs, one that uses bound objects may also rule rows out.
    return extension.index(known).fan_out / (1 + len(known))


def _follow(
    states: States,
    extension: Extension,
    args: Sequence[Term],
    unbound: set[int],
    rows: Bindings,
    most: int | None,
) -> Iterator[Bindings]:
    """Each row with each true atom that agrees with it."""
    known = tuple(place for place, term in enumerate(args) if term not in unbound)
    index = extension.index(known)
    first, counts = index.ranges(
        [extension.version[rows.state], *(column(states, args[p], rows) for p in known)]
    )
    ends = np.cumsum(counts)
    total = int(ends[-1])
    for start in range(0, total, total + 1 if most else _ROWS_AT_ONCE):
        scale = 1.0
        if most is not None and total > most:
            # Stratified, with a fixed seed: the same input gives the same sample.
            scale = total / most
            picks = ((np.arange(most) + np.random.default_rng(total).random(most)) * scale).astype(np.int64)
        elif most is not None or total <= _ROWS_AT_ONCE:
            picks = None
        else:
            picks = np.arange(start, min(total, start + _ROWS_AT_ONCE))
        if picks is None:
            parents, members = spans(first, counts)
        else:
            parents = ends.searchsorted(picks, "right")
            members = picks + (first - ends + counts)[parents]
        atoms, objects = extension.rows.take(index.order[members], axis=0), rows.objects.take(parents, axis=0)
        agree, seen = None, set[Term]()
        for place, term in enumerate(args):
            if isinstance(term, int) and term in seen:
                same = objects[:, term] == atoms[:, 1 + place]
                agree = same if agree is None else agree & same
            elif isinstance(term, int) and term in unbound:
                objects[:, term] = atoms[:, 1 + place]
                seen.add(term)
        longer = Bindings(rows.state[parents], objects, rows.origin[parents], rows.weight[parents] * scale)
        yield longer if agree is None else longer[agree]

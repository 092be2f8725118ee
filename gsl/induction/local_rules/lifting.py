"""From one local rule to a condition and effects over variables for rows, columns and values."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from gsl.induction.local_rules.rules import (
    COLUMN,
    GLOBAL,
    HERE,
    OWNER,
    ROW,
    Change,
    Kind,
    Offset,
    Test,
    Write,
)
from gsl.values.conditions import ALWAYS, Condition, Literal, all_of, negation
from gsl.values.conjuncts import opened
from gsl.values.effects import Effect
from gsl.values.numbers import Comparison, Term
from gsl.values.sums import plus
from gsl.values.views import View

_FIRST_VARIABLE = 1000  # far above any argument's number


@dataclass
class Frame:
    """Gives out variables for the rows and columns around a rule's cell, and for the values there."""

    view: View
    lines: dict[tuple[int, int], int] = field(default_factory=dict)  # by the axis, and the offset along it
    values: dict[tuple[str, Offset], Term] = field(default_factory=dict)  # by the predicate and the cell
    links: list[Literal] = field(default_factory=list)  # which tie the variables to each other
    fresh: Iterator[int] = field(default_factory=lambda: count(_FIRST_VARIABLE))

    def inner(self) -> "Frame":
        """Return a frame for a conditional effect, which knows this one's variables and adds its own."""
        return Frame(self.view, dict(self.lines), dict(self.values), [], self.fresh)

    @property
    def variables(self) -> list[int]:
        """Return the variables: rows, then columns, then values."""
        lines = [self.lines[key] for key in sorted(self.lines, key=lambda key: (key[0], abs(key[1]), key[1]))]
        return [*lines, *(term for term in self.values.values() if isinstance(term, int))]

    def line(self, axis: int, offset: int) -> int:
        """Return the variable of a row or a column, which neighbours tie to the rule's own."""
        if (axis, offset) not in self.lines:
            nearer = self.line(axis, offset - (1 if offset > 0 else -1)) if offset else None
            variable = self.lines[axis, offset] = next(self.fresh)
            if nearer is not None:
                self.links.append(
                    Literal(self.view.axes[axis].step, (nearer, variable)[:: 1 if offset > 0 else -1])
                )
        return self.lines[axis, offset]

    def at(self, condition: Condition, offset: Offset) -> Condition:
        """Return a condition about the cell at the offset."""
        terms = {ROW: self.line(0, offset.rows), COLUMN: self.line(1, offset.columns)}
        return condition.substituted({**terms, OWNER: next(self.fresh)})

    def owned(self, layer: Condition, offset: Offset) -> Condition:
        """Return that a thing of the layer's kind is at the offset. The frame gets a variable for it."""
        key = repr(layer), offset
        is_new = key not in self.values
        if is_new:
            self.values[key] = next(self.fresh)
        condition = self.at(opened(layer).substituted({OWNER: self.values[key]}), offset)
        if is_new:
            self.links += condition.literals
        return condition

    def value(self, layer: Condition, offset: Offset) -> Literal:
        """Return the literal that says which value the cell has, of the layer's predicate."""
        (literal,) = self.at(layer, offset).literals
        key = literal.predicate, offset
        is_new = key not in self.values
        if is_new:
            self.values[key] = next(self.fresh)
        literal = replace(literal, args=(*literal.args[:-1], self.values[key]))
        if is_new:
            self.links.append(literal)
        return literal

    def condition(self, tests: Iterable[Test]) -> Condition:
        """Return the tests as one condition. Only what they quantify themselves is among its variables."""
        return all_of([self._test(test) for test in tests])

    def _test(self, test: Test) -> Condition:
        """Return the condition that says the same as a test."""
        feature, offset = test.feature, test.offset
        if feature.kind is Kind.EDGE and not test.positive and not self.view.wraps:
            return self.at(ALWAYS, offset.plus(feature.direction))
        if feature.kind is Kind.STATE and not test.positive and feature.condition.comparisons:
            return _unless(feature.condition.comparisons[0])
        if feature.kind is Kind.CELL and test.positive and feature.condition.variables:
            return self.owned(feature.condition, offset)
        if feature.kind is Kind.CELL and test.positive and len(feature.condition.literals[0].args) == 3:
            self._note_value(feature.condition.literals[0], offset)
        holds = self._whole(test) if feature.kind in GLOBAL else self._from_cell(test)
        return holds if test.positive else negation(holds)

    def _note_value(self, literal: Literal, offset: Offset) -> None:
        """Remember that a test names a cell's value, which then needs no variable."""
        self.values.setdefault((literal.predicate, offset), literal.args[-1])

    def _whole(self, test: Test) -> Condition:
        """Return the condition of a feature that is the same for all cells."""
        feature = test.feature
        if feature.kind is Kind.STATE:
            return feature.condition
        own = Frame(self.view, fresh=self.fresh)
        parts = [own.at(feature.other, HERE), own.at(feature.condition, feature.direction)]
        return all_of([*parts, Condition(tuple(own.links), variables=tuple(own.variables))])

    def _from_cell(self, test: Test) -> Condition:
        """Return the condition of a feature of the tested cell."""
        feature, axis = test.feature, test.feature.direction.axis
        if feature.kind in (Kind.CELL, Kind.PLACE):
            return self.at(feature.condition, test.offset)
        placeholder, there, way = (ROW, COLUMN)[axis], next(self.fresh), sum(feature.direction)
        if feature.kind is Kind.EDGE:
            # Where the board wraps, every cell has neighbours, but none comes earlier than the first.
            relation = self.view.axes[axis].order if self.view.wraps else self.view.axes[axis].step
            neighbour = Literal(relation, (placeholder, there)[::way])
            return self.at(Condition(denials=(Condition((neighbour,), variables=(there,)),)), test.offset)
        parts = [feature.condition.substituted({placeholder: there}), Condition(variables=(there,))]
        if feature.kind is Kind.RAY:
            between, order = next(self.fresh), self.view.axes[axis].order
            ahead, before, after = (
                Literal(order, pair[::way])
                for pair in [(placeholder, there), (placeholder, between), (between, there)]
            )
            blocked = negation(feature.other.substituted({placeholder: between}))
            parts.append(
                Condition(
                    (ahead,), denials=(all_of([Condition((before, after), variables=(between,)), blocked]),)
                )
            )
        return self.at(all_of(parts), test.offset)

    def effect(self, writes: Iterable[Write]) -> Effect:
        """Return the writes as one effect, with no condition."""
        writes = list(writes)
        owned = [write for write in writes if write.condition.variables]
        literals = [x for write in writes if write not in owned for x in self._literals(write)]
        literals += self._moves(owned)
        updates = tuple(write.update for write in writes if write.update is not None)
        return Effect(literals=tuple(dict.fromkeys(literals)), updates=updates)

    def _moves(self, writes: Sequence[Write]) -> Iterator[Literal]:
        """Yield the atoms that things lose and gain. One that arrives is one of its kind that leaves."""
        leaving: dict[Condition, list[Term]] = {}
        for write in sorted(writes, key=lambda write: write.change is Change.ADD):
            layer = write.condition
            place = Condition(tuple(x for x in layer.literals if x.args != (OWNER,)))
            if write.change is Change.DELETE:
                thing = self.owned(layer, write.offset).literals[0].args[0]
                leaving.setdefault(layer, []).append(thing)
            elif leaving.get(layer):
                thing = leaving[layer].pop(0)
            else:
                thing = self.values[repr(write), HERE] = next(self.fresh)
                self.links += (
                    x.substituted({OWNER: thing}) for x in layer.literals if x not in place.literals
                )
            for literal in self.at(place.substituted({OWNER: thing}), write.offset).literals:
                yield literal if write.change is Change.ADD else literal.negated()

    def _literals(self, write: Write) -> Iterable[Literal]:
        """Return the atoms that a write adds and deletes."""
        own = write.condition if write.is_global else self.at(write.condition, write.offset)
        if write.change is Change.DELETE:
            return [literal.negated() for literal in own.literals]
        if write.change in (Change.ADD, Change.UPDATE):
            return own.literals
        (new,), old = own.literals, self.value(write.condition, write.offset)
        if write.change is Change.COPY:
            source = self.value(write.condition, write.offset.plus(write.source))
            new = replace(new, args=(*new.args[:-1], source.args[-1]))
        return [old.negated(), new]

    def bound(self, condition: Condition, known: Iterable[int] = ()) -> Condition:
        """Add the links to a condition, and say that each new row or column is one if nothing else does."""
        literals = [*self.links, *condition.literals]
        mentioned = {*known, *(t for x in literals if x.positive and x.predicate != "=" for t in x.args)}
        loose = [(axis, variable) for (axis, _), variable in self.lines.items() if variable not in mentioned]
        members = [Literal(self.view.axes[axis].member, (v,)) for axis, v in loose if self.view.grids]
        return replace(condition, literals=tuple(dict.fromkeys([*members, *literals])))


def _unless(comparison: Comparison) -> Condition:
    """Return that a comparison is false. A number that is not at least some value is below it."""
    if comparison.operator == "=":
        return negation(Condition(comparisons=(comparison,)))
    return Condition(comparisons=(Comparison(plus((-1, comparison.term)), ">"),))

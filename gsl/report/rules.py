"""What a schema says of the cells around one place, before and after. `patches` lays that out."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from gsl.naming.lines import Line, Lines, scene_names
from gsl.naming.sentences import Wording, parts
from gsl.report.account import Action, Consequence, by_condition, consequences
from gsl.values.atoms import quote
from gsl.values.conditions import ALWAYS, Condition, Literal
from gsl.values.domains import Domain
from gsl.values.effects import Effect
from gsl.values.numbers import Term
from gsl.values.views import COLUMNS, ROWS, View
from gsl.views.boards import Cell

_FARTHEST = 6  # offset of a line that is drawn


@dataclass
class Rule:
    """The precondition and the plain effects of a schema, or one of its conditional effects.

    A cell is a pair of offsets from the rule's own. Its literals have the scenes' names, and lack its lines.
    """

    is_conditional: bool
    is_quantified: bool = False  # whether it may apply in several places at once
    needs: dict[Cell, list[Literal]] = field(default_factory=dict)
    changes: dict[Cell, list[Literal]] = field(default_factory=dict)
    lines: dict[tuple[int, int], str] = field(default_factory=dict)  # their names, by axis and offset
    edges: set[tuple[int, int]] = field(default_factory=set)  # the axis and offset of lines that do not exist
    names: Mapping[int, str] = field(default_factory=dict)  # of the variables
    conditions: list[str] = field(default_factory=list)  # what is not drawn, in words
    effects: list[Consequence] = field(default_factory=list)  # likewise
    mentioned: list[str] = field(default_factory=list)  # the scenes' predicates in those words

    @property
    def has_cells(self) -> bool:
        """Say whether there is anything to draw."""
        return bool(self.needs or self.changes)

    @property
    def names_lines(self) -> bool:
        """Say whether its words speak of a row or a column of its picture."""
        words = " ".join([*self.conditions, *(effect.text for effect in self.effects)])
        return not set(re.findall(r"\?([\w-]+)", words)).isdisjoint(self.lines.values())


class RuleReader:
    """Takes the schemas of a domain apart into rules."""

    def __init__(self, domain: Domain, view: View) -> None:
        self._names = scene_names(domain)
        self._steps = Lines(domain, view).steps
        self._cells = {name for name, own in self._names.items() if own in view.cell_predicates}
        self._members = {name for name, own in self._names.items() if own in (ROWS.member, COLUMNS.member)}

    def rules(self, action: Action) -> list[Rule]:
        """Return the schema's own rule and then its conditional ones, or none if nothing can be drawn."""
        schema, wording = action.schema, Wording(action.variables)
        plain, conditional = Effect(literals=schema.effects), list[Rule]()
        others = [Effect(e.condition, outcomes=e.outcomes) for e in schema.further_effects if e.outcomes]
        for effect in by_condition(schema.further_effects).values():
            if effect.condition == ALWAYS or not (effect.literals or effect.updates):
                others.append(effect)
                continue
            condition = replace(effect.condition, variables=())
            rule = self._rule(
                condition,
                [replace(effect, condition=ALWAYS)],
                wording.within(effect),
                schema.preconditions,
                plain,
            )
            if rule is not None and rule.has_cells:
                conditional.append(replace(rule, is_quantified=bool(effect.condition.variables)))
            else:
                others.append(effect)
        own = self._rule(schema.precondition, [plain, *others], wording)
        assert own is not None
        return [own, *conditional] if own.has_cells or conditional else []

    def _rule(
        self,
        condition: Condition,
        effects: list[Effect],
        wording: Wording,
        given: Iterable[Literal] = (),
        besides: Effect | None = None,
    ) -> Rule | None:
        """Return the rule of a condition and its effects, of which only the first may be drawn.

        A conditional effect shows too what is `given` by the precondition, and what happens `besides` it.
        It has no rule unless it is about a cell itself.
        """
        first, *others = effects
        lines = self._nearby(wording.variables.lines, [*first.literals, *condition.literals])
        rule = Rule(besides is not None, names=wording.variables.names)
        rule.lines = {(line.axis, line.offset): wording.variables[v] for v, line in lines.items()}
        untold = [part for part in parts(condition) if not self._draw_part(rule, part, lines)]
        undrawn = tuple(x for x in first.literals if not self._draw(rule.changes, x, lines))
        if besides is not None:
            if not rule.has_cells:
                return None
            for literal in given:
                self._draw(rule.needs, literal, lines)
            for literal in besides.literals:
                self._draw(rule.changes, literal, lines)
        rest = [replace(first, literals=undrawn), *others]
        rule.conditions = [self._search(part, wording) or wording.condition(part) for part in untold]
        rule.effects = list(consequences(rest, wording))
        told = [x for part in untold for inner in part.nested() for x in inner.literals] + list(undrawn)
        rule.mentioned = list(
            dict.fromkeys(self._names[x.predicate] for x in told if x.predicate in self._cells)
        )
        return rule

    def _search(self, part: Condition, wording: Wording) -> str | None:
        """Return words such as `no cell of ?row has key`, for a conjunct that looks for one thing."""
        is_denied = bool(part.denials) and not part.variables
        sought = part.denials[0] if is_denied else part
        match sought:
            case Condition((Literal(name, (row, column), True),), (), (), own) if name in self._cells and own:
                fixed = [term for term in (row, column) if term not in own]
                if len(fixed) + len(own) == 2 and all(isinstance(term, int) for term in fixed):
                    where = "".join(f" of ?{wording.variables[int(term)]}" for term in fixed)
                    return f"{'no' if is_denied else 'some'} cell{where} has {quote(name)}"
        return None

    def _nearby(self, lines: Mapping[int, Line], literals: Iterable[Literal]) -> dict[int, Line]:
        """Return the lines that are tied to those of the first cell that the literals speak of."""
        near = {variable: line for variable, line in lines.items() if abs(line.offset) <= _FARTHEST}
        for literal in literals:
            if self._cell(literal, near) is not None:
                groups = [near[int(term)].group for term in literal.args[:2]]
                return {variable: line for variable, line in near.items() if line.group == groups[line.axis]}
        return {}

    def _cell(self, literal: Literal, lines: Mapping[int, Line]) -> Cell | None:
        """Return the cell that a literal is about, if that lies on these lines."""
        if literal.predicate not in self._cells:
            return None
        row, column = (_line(term, lines) for term in literal.args[:2])
        if row is None or column is None or (row.axis, column.axis) != (0, 1):
            return None
        return row.offset, column.offset

    def _draw(self, cells: dict[Cell, list[Literal]], literal: Literal, lines: Mapping[int, Line]) -> bool:
        """Put a literal into its cell, and say whether it has one."""
        cell = self._cell(literal, lines)
        if cell is not None:
            fact = Literal(self._names[literal.predicate], literal.args[2:], literal.positive)
            cells.setdefault(cell, []).append(fact)
        return cell is not None

    def _draw_part(self, rule: Rule, part: Condition, lines: Mapping[int, Line]) -> bool:
        """Put a conjunct into the rule's picture, and say whether that shows all of it."""
        if part.variables or part.comparisons:
            return False
        if part.denials:
            edge = self._edge(part.denials[0], lines)
            if edge is not None:
                rule.edges.add(edge)
            return edge is not None
        (literal,) = part.literals
        own = [line for line in (_line(term, lines) for term in literal.args) if line is not None]
        if literal.predicate in self._members:
            return literal.positive and len(own) == 1
        if literal.predicate in self._steps:
            return literal.positive and len(own) == 2 and own[1].offset - own[0].offset == 1
        return self._draw(rule.needs, literal, lines)

    def _edge(self, denial: Condition, lines: Mapping[int, Line]) -> tuple[int, int] | None:
        """Return the axis and the offset of a line, if all that is denied is that this line exists."""
        match denial:
            case Condition((Literal(name, (first, second), True),), (), (), (beyond,)) if name in self._steps:
                line = _line(first if second == beyond else second, lines)
                if line is not None and beyond in (first, second):
                    return line.axis, line.offset + (1 if second == beyond else -1)
        return None


def _line(term: Term, lines: Mapping[int, Line]) -> Line | None:
    """Return the line that a term stands for. A constant has none."""
    return lines.get(term) if isinstance(term, int) else None

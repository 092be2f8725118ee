"""Names for the variables of a schema that say their roles, as in `drive(?truck, ?from, ?to)`."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from gsl.naming.lines import Line, Lines
from gsl.naming.names import Namespace, is_plain_name, parameter_name
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.models import Example, Model
from gsl.values.signatures import ROOT_TYPE

_SHORTEST_WORD, _LONGEST_WORD = 3, 16
_WHERE = re.compile(r"(^|[-_ ])(at|in|on|pos|position|loc|location)([-_ ]|$)", re.IGNORECASE)
_NO_NOUN = re.compile(
    r"above|adjacent|behind|below|beside|has|holds|inside|left|near|next|over|overlap|right"
    r"|smaller|under|.+[^e]ed"
)


@dataclass(frozen=True, eq=False)
class Variables:
    """The names of the variables in one scope, without question marks. They are distinct and valid in PDDL.

    Conditions side by side may use one number for different variables, so each scope has its own names.
    """

    names: Mapping[int, str]
    roles: "Roles"
    lines: Mapping[int, Line] = field(default_factory=dict)  # those that are rows or columns of a board

    def __getitem__(self, variable: int) -> str:
        return self.names[variable]

    def within(self, scope: Condition | Effect) -> "Variables":
        """These, and the variables that the condition or the effect quantifies."""
        condition = scope.condition if isinstance(scope, Effect) else scope
        if not condition.variables:
            return self
        effects = [scope] if isinstance(scope, Effect) else []
        outer = {v: name for v, name in self.names.items() if v not in condition.variables}
        lines = {v: line for v, line in self.lines.items() if v in outer}
        return self.roles.extended(outer, condition.variables, condition, effects, {}, lines)


class Roles:
    """Names variables by what a model shows of its world: its signature, and the scenes of its examples."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._signature = model.logs.signature if model.logs else None
        self._lines = Lines(model.domain, model.view) if model.view and model.view.grids else None
        self._fillers: dict[tuple[str, int], set[str]] = {}  # the objects seen in each place of a predicate
        scenes = [scene for example in model.examples for scene in (example.before, example.after)]
        atoms = set().union(*(s.atoms for s in scenes), *((f for f, _ in s.numbers) for s in scenes))
        for name, args in atoms:
            for place, filler in enumerate(args):
                self._fillers.setdefault((name, place), set()).add(filler)
        changing = {p.name for p in model.domain.predicates if not p.static}
        changing |= {atom.predicate for e in model.examples for atom in e.before.atoms ^ e.after.atoms}
        unary = {a.predicate for scene in scenes for a in scene.atoms if len(a.args) == 1}
        unary |= {
            p.name for p in model.domain.predicates if p.arity == 1 and p.complexity <= 1 and not p.feature
        }
        self._kinds = {
            name: self._fillers.get((name, 0), set())
            for name in sorted(unary - changing)
            if len(name) >= _SHORTEST_WORD
        }
        marked = (self._fillers.get((c.predicate, 0), set()) for c in model.domain.constants if c.predicate)
        self._constants = {c.name for c in model.domain.constants}.union(*marked)

    def of(self, schema: Schema) -> Variables:
        """The parameters' names. A safe schema gets those of the likely one that it stems from."""
        model = self._model
        twins = [s for s in model.domain.schemas_of(schema.label) if s.arity == schema.arity]
        if schema not in twins:
            schema = next((s for s in twins if s.effects == schema.effects), schema)
        given: dict[int, str] = {}
        if self._signature and model.logs and not model.logs.ignore_arguments:
            declared = self._signature.actions.get(schema.label, ())[: schema.arity]
            given = {n: p.name for n, p in enumerate(declared)}
            given = given if len(set(given.values())) == len(given) else {}
        example = example_of(model, schema)
        objects = dict(enumerate(example.arguments)) if example else {}
        rest = range(len(given), schema.arity)
        return self.extended(given, rest, schema.precondition, schema.all_effects, objects, {})

    def is_kind(self, predicate: str) -> bool:
        """Whether it says of an object something that never changes."""
        return predicate in self._kinds

    def extended(
        self,
        outer: Mapping[int, str],
        variables: Sequence[int],
        condition: Condition,
        effects: Sequence[Effect],
        objects: Mapping[int, str],
        lines: Mapping[int, Line],
    ) -> Variables:
        """The `outer` names, and one for each variable. `objects` are theirs in an example.

        `lines` are the outer variables that are rows or columns of a board.
        """
        nested = [inner for effect in effects for inner in effect.nested()]
        changes = [literal for effect in nested for literal in effect.literals]
        required = [x for x in condition.literals if x.positive and x.predicate != EQUALS]
        fluents = [f for c in condition.comparisons for f in c.term.fluents]
        fluents += [update.fluent for effect in nested for update in effect.updates]
        uses = [*required, *changes, *(Literal(f.function, f.args) for f in fluents)]
        uses = uses if any(set(variables) & set(x.args) for x in uses) else list(_atoms_in(condition))
        nouns = {v: self._noun(v, required, uses, objects.get(v)) for v in variables}
        ends = _ends_of_moves(changes, nouns) or _levels(changes, nouns)
        if self._lines is not None:
            conditions = [condition, *(effect.condition for effect in nested)]
            # A number that an inner scope quantifies is none of this scope's, so all depths may be read.
            atoms = [*changes, *(x for own in conditions for x in _atoms_in(own))]
            lines = self._lines.placed(lines, sorted({*outer, *variables} - set(lines)), required, atoms)
            ends |= self._lines.names(lines, variables, atoms)
        namespace, names = Namespace("x", outer.values()), dict(outer)
        letters = (parameter_name(n) for n in range(len(outer) + len(variables)))
        for variable in variables:
            if wish := ends.get(variable) or nouns[variable]:
                names[variable] = namespace.claim(wish)
        for variable in variables:
            if variable not in names:
                names[variable] = namespace.claim(next(x for x in letters if x not in names.values()))
        return Variables(names, self, lines)

    def _noun(
        self, variable: int, required: Sequence[Literal], uses: Sequence[Literal], example: str | None
    ) -> str | None:
        """What kind of thing the variable stands for, by the surest sign that there is."""
        places = [(x, place) for x in uses for place, term in enumerate(x.args) if term == variable]
        seen = [self._fillers[key] for x, place in places if (key := (x.predicate, place)) in self._fillers]
        # One example may be of a special case, so all that could stand in the variable's places count.
        objects = (set.intersection(*seen) or seen[0] if seen else set()) - self._constants
        objects |= {example} if example else set()
        stem = _stem(objects)
        stated = [x.predicate for x in required if x.args == (variable,)]
        shared = [kind for kind, members in self._kinds.items() if objects and objects <= members]

        def rank(kind: str) -> tuple[bool, int]:
            return not kind.casefold().startswith(stem), len(self._kinds[kind])

        words = [
            *self._types(stated, places),
            *sorted(filter(self._kinds.__contains__, stated), key=rank),
            *([stem] if len(stem) >= _SHORTEST_WORD else []),
            *sorted(shared, key=rank),
            *self._place_names(places),
            stem,
        ]
        spelled = (re.sub(r"^is[-_]|[-_]type$", "", word.casefold()) for word in words)
        return next((word for word in spelled if is_plain_name(word) and len(word) <= _LONGEST_WORD), None)

    def _types(self, stated: Iterable[str], places: Iterable[tuple[Literal, int]]) -> list[str]:
        """The signature's types that the variable has, the narrowest first."""
        if (signature := self._signature) is None:
            return []
        marks, declared = signature.marks, {**signature.predicates, **signature.functions}
        kinds = [marks[name] for name in stated if name in marks]
        options = (declared[x.predicate][place].types for x, place in places if x.predicate in declared)
        kinds += [types[0] for types in options if len(types) == 1 and types[0] != ROOT_TYPE]
        return sorted(kinds, key=lambda kind: -len(signature.ancestry(kind)))

    def _place_names(self, places: Sequence[tuple[Literal, int]]) -> Iterator[str]:
        """What its places call it: in `colour(?x, ?y)`, ?y is a colour."""
        declared = self._signature.predicates if self._signature else {}
        names = (declared[x.predicate][place].name for x, place in places if x.predicate in declared)
        yield from (name for name in names if len(name) >= _SHORTEST_WORD)
        last = [x for x, place in places if place == len(x.args) - 1]
        if any(_WHERE.search(x.predicate) and x.predicate.casefold() not in ("in", "on") for x in last):
            yield "place"
        if any(x.predicate.casefold() in ("facing", "heading") for x in last):
            yield "direction"
        names = (x.predicate for x in last if len(x.args) == 2 and x.predicate.isalpha())
        yield from (name for name in names if len(name) >= _SHORTEST_WORD and not _NO_NOUN.fullmatch(name))
        if any(_WHERE.search(x.predicate) for x, place in places if (place, len(x.args)) == (0, 2)):
            yield "thing"


def example_of(model: Model, schema: Schema) -> Example | None:
    """A transition of the data that this schema of the model's domain explains."""
    schemas = dict(enumerate(model.domain.schemas))
    own = (e for e in model.examples if e.label == schema.label)
    return next((e for e in own if e.schema is None or schemas.get(e.schema) == schema), None)


def _atoms_in(condition: Condition) -> Iterator[Literal]:
    return (x for part in condition.nested() for x in part.literals if x.predicate != EQUALS)


def _stem(objects: Collection[str]) -> str:
    """What names such as `truck1` and `truck2`, or `rooma` and `roomb`, have in common."""
    names = sorted({name.casefold() for name in objects})
    numbered = {match[1] if (match := re.match(r"([^\d]*?)[-_ ]?\d", name)) else "" for name in names}
    if len(numbered) == 1 and (stem := numbered.pop()):
        return stem
    prefix = os.path.commonprefix(names) if len(names) > 1 else ""  # noqa: RUF071
    if word := re.match(r"([a-z]+)[-_ ]", prefix):
        return word[1]
    lettered = len(prefix) >= _SHORTEST_WORD and all(len(name) <= len(prefix) + 1 for name in names)
    return prefix if lettered else ""


def _levels(changes: Sequence[Literal], nouns: Mapping[int, str | None]) -> dict[int, str]:
    """Names for two variables of one kind, of which one is put on the other or taken off it."""
    for literal in changes:
        match literal:
            case Literal("on" | "above", (int(upper), int(lower))) | Literal(
                "below" | "under", (int(lower), int(upper))
            ) if upper != lower and {upper, lower} <= nouns.keys() and nouns[upper] == nouns[lower]:
                return {upper: "upper", lower: "lower"}
    return {}


def _ends_of_moves(changes: Sequence[Literal], nouns: Mapping[int, str | None]) -> dict[int, str]:
    """Names for the variables that an atom moves between: it is deleted with one and added with the other."""
    moves = [
        move
        for deleted, added in product(changes, changes)
        if (move := _move(deleted, added))
        and {move.old, move.new} <= nouns.keys()
        # Stacking passes `clear` from one block to another, but moves nothing between them.
        and not any(move.old in x.args and move.new in x.args for x in changes)
    ]
    reached = {move.new for move in moves}
    moves.sort(key=lambda move: (not _WHERE.search(move.predicate), -move.place, move.old in reached))
    ends: dict[int, str] = {}
    for move in moves:
        if not ends:
            ends = {move.old: "from", move.new: "to"}
        elif ends.get(move.old) == "to" and move.new not in ends:
            ends[move.new] = "beyond"
        elif ends.keys().isdisjoint((move.old, move.new)) and move.is_of_last_place:
            for variable, age in ((move.old, "old"), (move.new, "new")):
                ends[variable] = f"{age}-{nouns[variable]}" if nouns[variable] else age
    return ends


@dataclass(frozen=True)
class _Move:
    predicate: str
    place: int
    is_of_last_place: bool
    old: int
    new: int


def _move(deleted: Literal, added: Literal) -> _Move | None:
    if deleted.predicate == added.predicate and added.positive and not deleted.positive:
        pairs = enumerate(zip(deleted.args, added.args, strict=True))
        match [(place, old, new) for place, (old, new) in pairs if old != new]:
            case [(place, int(old), int(new))]:
                return _Move(added.predicate, place, place == len(added.args) - 1, old, new)
    return None

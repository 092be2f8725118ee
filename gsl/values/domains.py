"""Grounded domains: predicates with their groundings, constants, and action schemas."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gsl.running.errors import listing, printable
from gsl.values.atoms import Atom
from gsl.values.expressions import Expression

Term = int | str  # a parameter's position, or a constant's name
EQUALS = "="  # a built-in predicate of two terms, for the preconditions of domains from logs


class Cost(NamedTuple):
    """Compared lexicographically. The first three are sums of 1 + arity."""

    actions: int = 0
    dynamic_predicates: int = 0
    static_predicates: int = 0
    effects: int = 0
    preconditions: int = 0

    def __str__(self) -> str:
        return ", ".join(map(str, self))


@dataclass(frozen=True)
class Predicate:
    name: str
    arity: int
    complexity: int
    grounding: Expression | None  # None for a published feature that the grammar cannot spell
    feature: str | None = None  # its name in `.lp` data
    static: bool = False


@dataclass(frozen=True)
class Constant:
    """The object with this name or, given a predicate, the one object that the predicate holds of."""

    name: str
    predicate: str | None = None


@dataclass(frozen=True)
class Literal:
    predicate: str
    args: tuple[Term, ...]
    positive: bool = True

    def ground(self, arguments: Sequence[str], constants: dict[str, str]) -> Atom:
        return Atom(
            self.predicate, tuple(arguments[t] if isinstance(t, int) else constants[t] for t in self.args)
        )


@dataclass(frozen=True)
class Schema:
    label: str
    arity: int
    preconditions: tuple[Literal, ...]
    effects: tuple[Literal, ...]


@dataclass(frozen=True)
class Domain:
    predicates: tuple[Predicate, ...]
    constants: tuple[Constant, ...]
    schemas: tuple[Schema, ...]

    def __repr__(self) -> str:
        names = (p.name for p in self.predicates), (schema.label for schema in self.schemas)
        return "<Domain: predicates {}; actions {}>".format(*(printable(listing(some)) for some in names))

    @property
    def cost(self) -> Cost:
        return Cost(
            sum(1 + schema.arity for schema in self.schemas),
            sum(1 + p.arity for p in self.predicates if not p.static),
            sum(1 + p.arity for p in self.predicates if p.static),
            sum(len(schema.effects) for schema in self.schemas),
            sum(len(schema.preconditions) for schema in self.schemas),
        )

    def schemas_of(self, label: str) -> tuple[Schema, ...]:
        """The label's ground actions are those of all these."""
        return tuple(schema for schema in self.schemas if schema.label == label)

    def schema(self, label: str) -> Schema | None:
        """The label's first schema."""
        return next(iter(self.schemas_of(label)), None)

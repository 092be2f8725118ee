"""Signatures: a user's own vocabulary, which is a PDDL domain less its preconditions and effects."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

ROOT_TYPE = "object"


@dataclass(frozen=True)
class Parameter:
    name: str  # without the question mark
    types: tuple[str, ...] = (ROOT_TYPE,)  # several for `either`


@dataclass(frozen=True)
class Signature:
    """All names are in lower case, and all mappings in the order of the file."""

    name: str
    types: Mapping[str, tuple[str, ...]]  # the direct supertypes of each type but the root
    constants: Mapping[str, str]  # the type of each
    predicates: Mapping[str, tuple[Parameter, ...]]
    actions: Mapping[str, tuple[Parameter, ...]]
    functions: Mapping[str, tuple[Parameter, ...]] = field(default_factory=dict)  # but for action costs

    def ancestry(self, kind: str) -> tuple[str, ...]:
        """The type and all its supertypes, nearest first, without the root."""
        found = [kind]
        for known in found:
            found += [parent for parent in self.types.get(known, ()) if parent not in found]
        return tuple(name for name in found if name != ROOT_TYPE)

    def type_predicate(self, kind: str) -> str:
        """The unary scene predicate that marks the objects of a type."""
        return f"type-{kind}" if kind in self.predicates or kind in self.functions else kind

    @cached_property
    def marks(self) -> dict[str, str]:
        """The type that each such predicate marks."""
        return {self.type_predicate(kind): kind for kind in self.types if kind != ROOT_TYPE}

    @property
    def arities(self) -> dict[str, int]:
        """Of the predicates, and of those that mark the types."""
        return {name: len(places) for name, places in self.predicates.items()} | dict.fromkeys(self.marks, 1)

"""What a signature means for a draft: the types of its parameters, and which atoms are well typed."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.draft.assembly import Outline
from gsl.draft.facts import Facts
from gsl.values.domains import Literal
from gsl.values.signatures import ROOT_TYPE, Signature


class Signed:
    """Without a signature, nothing has a type and every atom is well typed."""

    def __init__(self, signature: Signature | None) -> None:
        self.signature = signature
        kinds = [kind for kind in signature.types if kind != ROOT_TYPE] if signature else []
        self._kinds = {signature.type_predicate(kind): kind for kind in kinds if signature}
        self.marks = frozenset(self._kinds)

    @property
    def arities(self) -> dict[str, int]:
        """Of the signature's predicates, and of those that mark its types."""
        predicates = self.signature.predicates if self.signature else {}
        return {name: len(places) for name, places in predicates.items()} | dict.fromkeys(self._kinds, 1)

    @property
    def argument_types(self) -> tuple[tuple[str, tuple[str | None, ...]], ...]:
        """For each action, the predicate that marks the type of each parameter, if it has just one."""
        marks: dict[tuple[str, ...], str] = {(kind,): mark for mark, kind in self._kinds.items()}
        actions = self.signature.actions if self.signature else {}
        return tuple((label, tuple(marks.get(p.types) for p in given)) for label, given in actions.items())

    def tidied(self, outline: Outline) -> Outline:
        """Without the types that go without saying, since a column has a subtype."""
        if (signature := self.signature) is None:
            return outline
        implied = {
            Literal(signature.type_predicate(kind), literal.args)
            for literal in outline.preconditions
            if literal.predicate in self._kinds
            for kind in signature.ancestry(self._kinds[literal.predicate])[1:]
        }
        return replace(outline, preconditions=tuple(x for x in outline.preconditions if x not in implied))

    def places(self, facts: Facts, outline: Outline, predicate: str) -> Sequence[Sequence[int]]:
        """The columns that may stand in each place of the predicate."""
        columns, signature = [*range(facts.constants), *outline.columns], self.signature
        if signature is None or (predicate not in signature.predicates and predicate not in self.marks):
            return [columns] * facts.predicates[predicate].arity
        if predicate in self.marks:
            return [[]]
        kinds = {column: {ROOT_TYPE} for column in columns}
        for column, constant in enumerate(facts.sample.constants):
            kinds[column].update(signature.ancestry(signature.constants.get(constant.name, ROOT_TYPE)))
        for literal in outline.preconditions:
            if literal.predicate in self._kinds:
                kinds[int(literal.args[0])].update(signature.ancestry(self._kinds[literal.predicate]))
        declared = signature.actions.get(outline.group.label, ())[: outline.group.given]
        for column, parameter in enumerate(declared, facts.constants):
            if len(parameter.types) > 1:
                kinds[column].update(kind for one in parameter.types for kind in signature.ancestry(one))
        return [
            [c for c in columns if kinds[c] & set(place.types)] for place in signature.predicates[predicate]
        ]

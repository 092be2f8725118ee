"""What a signature means for a draft: the types of its parameters, and which atoms are well typed."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.draft.assembly import Outline
from gsl.draft.facts import Facts
from gsl.values.conditions import Literal
from gsl.values.signatures import ROOT_TYPE, Signature


class Signed:
    """Without a signature, nothing has a type and every atom is well typed."""

    def __init__(self, signature: Signature | None) -> None:
        self.signature = signature
        self._kinds = signature.marks if signature else {}
        self.marks = frozenset(self._kinds)

    @property
    def argument_types(self) -> tuple[tuple[str, tuple[str | None, ...]], ...]:
        """For each action, the predicate that marks the type of each parameter, if it has just one."""
        marks: dict[tuple[str, ...], str] = {(kind,): mark for mark, kind in self._kinds.items()}
        actions = self.signature.actions if self.signature else {}
        return tuple((label, tuple(marks.get(p.types) for p in given)) for label, given in actions.items())

    @property
    def place_types(self) -> tuple[tuple[str, tuple[frozenset[str], ...]], ...]:
        """For each predicate and place, the marks of which an object needs one. If none, any will do."""
        marks = {kind: mark for mark, kind in self._kinds.items()}
        predicates = self.signature.predicates if self.signature else {}
        return tuple(
            (
                name,
                tuple(
                    frozenset(() if ROOT_TYPE in p.types else map(marks.__getitem__, p.types)) for p in places
                ),
            )
            for name, places in predicates.items()
        )

    def tidied(self, facts: Facts, outline: Outline) -> Outline:
        """With a type for each hidden column too, and without the types that a subtype implies."""
        if (signature := self.signature) is None:
            return outline
        hidden = [
            Literal(m, (c,)) for c in outline.columns if c >= outline.group.visible for m in self._kinds
        ]
        typed = [*outline.preconditions, *facts.common(hidden, outline.group.cases)]
        own = (x for x in typed if x.predicate not in self._kinds or x.args[0] in outline.columns)
        outline = replace(outline, preconditions=tuple(dict.fromkeys(own)))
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

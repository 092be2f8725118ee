"""A PDDL domain as one of gsl's own, over the scenes of a reference domain."""

import re
from collections.abc import Iterator, Sequence
from itertools import product

from gsl.pddl.reader import Operator
from gsl.running.errors import InputError, excerpt, suggestion
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.goals import SignedAtom
from gsl.values.signatures import ROOT_TYPE, Signature


def as_domain(own: Signature, operators: Sequence[Operator], reference: Signature) -> Domain:
    """A parameter's type becomes a precondition. Any parameter may take any object of its type."""
    schemas = tuple(schema for operator in operators for schema in _schemas(operator, reference))
    literals = [x for schema in schemas for x in (*schema.preconditions, *schema.effects)]
    for literal in literals:
        if literal.predicate != EQUALS and reference.arities.get(literal.predicate) != len(literal.args):
            kind = "predicate" if literal.predicate in own.predicates else "type"
            raise InputError(
                f"expected the reference's vocabulary, found the {kind} {excerpt(literal.predicate)}"
                f"{suggestion(literal.predicate, reference.arities)}; if gsl wrote it, give its model.json"
            )
    names = sorted({term for literal in literals for term in literal.args if isinstance(term, str)})
    predicates = (
        Predicate(name, arity, 1, primitive(name, arity)) for name, arity in reference.arities.items()
    )
    return Domain(tuple(predicates), tuple(map(Constant, names)), schemas)


def _schemas(operator: Operator, reference: Signature) -> Iterator[Schema]:
    """One for each choice among `either` types. `toggle-2` is a schema of `toggle`."""
    label, positions = operator.name, {name: k for k, name in enumerate(operator.parameters)}
    while label not in reference.actions and re.search(r"-\d+\Z", label):
        label = label.rpartition("-")[0]

    def lifted(literals: Sequence[SignedAtom]) -> tuple[Literal, ...]:
        return tuple(
            Literal(a.predicate, tuple(positions.get(t, t) for t in a.args), sign) for a, sign in literals
        )

    for kinds in product(*operator.parameters.values()):
        types = (
            Literal(reference.type_predicate(kind), (k,)) for k, kind in enumerate(kinds) if kind != ROOT_TYPE
        )
        yield Schema(
            label, len(positions), (*types, *lifted(operator.preconditions)), lifted(operator.effects)
        )

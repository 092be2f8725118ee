"""A PDDL domain as one of gsl's own, over the scenes of a reference domain."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.pddl.reader import read_schemas
from gsl.running.errors import InputError, at, excerpt, suggestion
from gsl.semantics.successors import names_in
from gsl.values.conditions import EQUALS
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.numbers import Function
from gsl.values.signatures import Signature


def read_domain(path: Path, reference: Signature, objects: Collection[str], reader: TextReader) -> Domain:
    """It has all of the reference's predicates and functions. `toggle-2` is a schema of `toggle`."""
    own, schemas = read_schemas(path, objects, reference.type_predicate, reader)
    functions = {name: len(places) for name, places in reference.functions.items()}
    for is_function, name, arity in (use for schema in schemas for use in _uses(schema)):
        known = functions if is_function else reference.arities
        if name != EQUALS and known.get(name) != arity:
            kind = "function" if is_function else "predicate" if name in own.predicates else "type"
            with at(str(path)):
                raise InputError(
                    f"expected the reference's vocabulary, found the {kind} {excerpt(name)}"
                    f"{suggestion(name, known)}; if gsl wrote it, give its model.json"
                )
    return Domain(
        tuple(Predicate(name, arity, 1, primitive(name, arity)) for name, arity in reference.arities.items()),
        tuple(map(Constant, sorted(names_in(schemas)))),
        tuple(replace(schema, label=_label(schema.label, reference)) for schema in schemas),
        tuple(Function(name, arity) for name, arity in functions.items()),
    )


def _label(name: str, reference: Signature) -> str:
    while name not in reference.actions and re.search(r"-\d+\Z", name):
        name = name.rpartition("-")[0]
    return name


def _uses(schema: Schema) -> Iterator[tuple[bool, str, int]]:
    """For each atom and fluent: whether it is a fluent, its name and its arity."""
    for condition in schema.conditions():
        yield from ((False, x.predicate, len(x.args)) for x in condition.literals)
        yield from ((True, f.function, len(f.args)) for c in condition.comparisons for f in c.term.fluents)
    for effect in schema.nested_effects():
        yield from ((False, x.predicate, len(x.args)) for x in effect.literals)
        fluents = (f for update in effect.updates for f in (update.fluent, *update.value.fluents))
        yield from ((True, f.function, len(f.args)) for f in fluents)

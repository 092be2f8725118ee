"""The types of a problem's objects under a signature, and the objects whose type the scenes leave open."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from gsl.evidence.object_types import with_constants_of, with_types
from gsl.running.errors import listing
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import ALWAYS, Condition, Literal, any_of
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Model
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature


@dataclass(frozen=True)
class Typing:
    """An object is *open* if nothing shows whether it has a type that some action asks for."""

    atoms: frozenset[Atom] = frozenset()  # that mark the types
    open: Mapping[str, list[str]] = field(default_factory=dict)  # the marks that each such object may have
    recalled: Mapping[str, str] = field(default_factory=dict)  # of those, the one that it had in the logs

    def notices(self) -> Iterator[str]:
        if taken := [str(Atom(mark, (name,))) for name, mark in self.recalled.items()]:
            yield (
                f"the scenes do not tell the type of {listing(map(quote, self.recalled))}; "
                f"{listing(taken)} is a guess from the logs, so add it to the start if it is true"
            )
        if names := [name for name in self.open if name not in self.recalled]:
            example = " or ".join(str(Atom(mark, (names[0],))) for mark in self.open[names[0]])
            yield (
                f"the scenes do not tell the type of {listing(map(quote, names))}, so actions that need one "
                f"are not used; add an atom such as {example} to the start"
            )


def of_type(signature: Signature, variable: int, parameter: Parameter) -> Condition:
    """That the variable has one of the parameter's types."""
    if ROOT_TYPE in parameter.types:
        return ALWAYS
    return any_of(Condition((Literal(signature.type_predicate(k), (variable,)),)) for k in parameter.types)


def infer_types(model: Model, signature: Signature, instance: Instance) -> Typing:
    """An object has the types that the instance marks it with, and those of the places where it stands."""
    marks = signature.marks
    (typed,) = with_types(Dataset([instance]), with_constants_of(model.domain, signature), narrow=False)
    atoms = {atom for mark in marks if mark in typed.relations for atom in typed.atoms(mark)}
    told = {a.args[0] for mark in marks if mark in instance.relations for a in instance.atoms(mark)}
    told.update(signature.constants)
    places: dict[str, set[tuple[str, ...]]] = {}  # for each object, the types that each of its places takes
    for name in instance.relations.keys() & signature.predicates.keys():
        for atom in instance.atoms(name):
            for o, place in zip(atom.args, signature.predicates[name], strict=False):
                places.setdefault(o, set()).add(place.types)
    for mark, (o,) in atoms:
        places.setdefault(o, set()).add((marks[mark],))
    asked, options = _asked_for(model, signature), {}
    for o in sorted(set(instance.objects) - told):
        possible = [k for k in marks.values() if all(_is_a(signature, k, t) for t in places.get(o, ()))]
        above = {kind for k in possible for kind in signature.ancestry(k)}
        if lacking := [m for m, kind in marks.items() if kind in above & asked and (m, (o,)) not in atoms]:
            options[o] = lacking
    recalled = _recalled(model, signature, options)
    for o, mark in recalled.items():
        atoms.update(Atom(signature.type_predicate(k), (o,)) for k in signature.ancestry(marks[mark]))
    return Typing(frozenset(atoms), options, recalled)


def _is_a(signature: Signature, kind: str, either: tuple[str, ...]) -> bool:
    return not {*signature.ancestry(kind), ROOT_TYPE}.isdisjoint(either)


def _asked_for(model: Model, signature: Signature) -> set[str]:
    schemas, marks = (*model.domain.schemas, *model.safe_domain.schemas), signature.marks
    literals = (x for schema in schemas for part in schema.conditions() for x in part.literals)
    declared = (k for s in schemas for p in signature.actions.get(s.label, ()) for k in p.types)
    return {*declared, *(marks[x.predicate] for x in literals if x.predicate in marks)}


def _recalled(model: Model, signature: Signature, options: Mapping[str, list[str]]) -> dict[str, str]:
    """The marks that the model's examples give to these very objects, as arguments of their actions."""
    found: dict[str, set[str]] = {}
    for example in model.examples if model.logs and not model.logs.ignore_arguments else ():
        for o, parameter in zip(example.arguments, signature.actions.get(example.label, ()), strict=False):
            mark = signature.type_predicate(parameter.types[0])
            if len(parameter.types) == 1 and mark in options.get(o, ()):
                found.setdefault(o, set()).add(mark)
    return {o: marks.pop() for o, marks in sorted(found.items()) if len(marks) == 1}

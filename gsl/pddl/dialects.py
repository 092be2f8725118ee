"""What things are called in PDDL, and which types they have: by gsl's choice, or by a user's signature."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gsl.naming.names import CONSTANT_TYPE, ORDINARY_TYPE, Namespace, parameter_name
from gsl.naming.phrases import meaning
from gsl.values.atoms import Atom
from gsl.values.conditions import Literal
from gsl.values.domains import Domain, Schema
from gsl.values.models import Model
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature


class Typed(NamedTuple):
    name: str
    kind: str | None  # None where there are no types


class Declaration(NamedTuple):
    name: str
    parameters: Sequence[Typed]
    meaning: str = ""


class Dialect:
    """gsl's own names. `rigid` constants are kept from the parameters by two types."""

    def __init__(self, domain: Domain, rigid: bool) -> None:
        self._domain, self._ordinary = domain, ORDINARY_TYPE if rigid else None
        self.name = "learned"
        self.types = [Typed(kind, ROOT_TYPE) for kind in (ORDINARY_TYPE, CONSTANT_TYPE) if rigid]
        self.actions = _action_names(domain, keep=())  # by schema
        self.predicates = Namespace("p").claim_all(predicate.name for predicate in domain.predicates)
        self.constants = Namespace("obj").claim_all(constant.name for constant in domain.constants)
        self.declared_constants = [
            Typed(c, CONSTANT_TYPE if rigid else None) for c in self.constants.values()
        ]

    def declarations(self) -> Iterator[Declaration]:
        """The predicates."""
        for p in self._domain.predicates:
            parameters = [
                Typed(f"?{parameter_name(k)}", self._ordinary and ROOT_TYPE) for k in range(p.arity)
            ]
            grounding = f" [{p.grounding}]" if p.grounding and p.grounding.constructor else ""
            described = p.grounding is not None or p.feature is not None
            yield Declaration(
                self.predicates[p.name], parameters, meaning(p) + grounding if described else ""
            )

    def parameters(self, schema: Schema) -> tuple[list[Typed], list[Literal]]:
        """The schema's parameters, and the preconditions that their types do not already state."""
        names = (f"?{parameter_name(k)}" for k in range(schema.arity))
        return [Typed(name, self._ordinary) for name in names], list(schema.preconditions)

    def objects(self, objects: Iterable[str], constants: Mapping[str, str]) -> dict[str, str]:
        """Each object's PDDL name. `constants` gives the object that each constant stands for."""
        fixed = {constants[name]: pddl for name, pddl in self.constants.items()}
        return fixed | Namespace("obj", fixed.values()).claim_all(o for o in objects if o not in fixed)

    def declared_objects(self, names: Mapping[str, str], state: Iterable[Atom]) -> list[Typed]:
        """The objects of a problem that are no constants."""
        return [Typed(name, self._ordinary) for name in names.values() if name not in self.constants.values()]


class _Signed(Dialect):
    """A precondition on the predicate that marks a type becomes the type of its parameter."""

    def __init__(self, domain: Domain, signature: Signature, given: bool) -> None:
        super().__init__(domain, rigid=False)
        self._signature, self._given, self._kinds = signature, given, signature.marks
        self._root = ROOT_TYPE if signature.types else None
        self.name = signature.name
        self.types = [Typed(kind, parent) for kind, parents in signature.types.items() for parent in parents]
        self.actions = _action_names(domain, keep=signature.actions)
        self.predicates = {name: name for name in signature.predicates}
        self.constants |= {name: name for name in signature.constants}
        self.declared_constants = [
            Typed(pddl, self._root and signature.constants.get(name, ROOT_TYPE))
            for name, pddl in self.constants.items()
        ]

    def declarations(self) -> Iterator[Declaration]:
        for name, parameters in self._signature.predicates.items():
            yield Declaration(name, [self._declared(parameter) for parameter in parameters])

    def parameters(self, schema: Schema) -> tuple[list[Typed], list[Literal]]:
        given = self._signature.actions.get(schema.label, ()) if self._given else ()
        parameters = [self._declared(parameter) for parameter in given[: schema.arity]]
        names = Namespace("x", (parameter.name for parameter in given))
        marks = [literal for literal in schema.preconditions if literal.predicate in self._kinds]
        for position in range(len(parameters), schema.arity):
            kind = self._narrowest(self._kinds[x.predicate] for x in marks if x.args == (position,))
            parameters.append(Typed(f"?{names.claim(parameter_name(position))}", kind))
        return parameters, [literal for literal in schema.preconditions if literal not in marks]

    def declared_objects(self, names: Mapping[str, str], state: Iterable[Atom]) -> list[Typed]:
        kinds: dict[str, list[str]] = {name: [] for name in names}
        for atom in state:
            if atom.predicate in self._kinds:
                kinds[atom.args[0]].append(self._kinds[atom.predicate])
        own = (name for name, pddl in names.items() if pddl not in self.constants.values())
        return sorted((Typed(names[o], self._narrowest(kinds[o])) for o in own), key=lambda x: x.kind or "")

    def _narrowest(self, kinds: Iterable[str]) -> str | None:
        return max(kinds, key=lambda kind: len(self._signature.ancestry(kind)), default=self._root)

    def _declared(self, parameter: Parameter) -> Typed:
        kind = parameter.types[0] if len(parameter.types) == 1 else f"(either {' '.join(parameter.types)})"
        return Typed(f"?{parameter.name}", self._root and kind)


def dialect_of(model: Model, domain: Domain, strips: bool) -> Dialect:
    """A signature has no room for the predicates that `strips` adds."""
    if (logs := model.logs) is not None and logs.signature is not None and not strips:
        return _Signed(domain, logs.signature, not logs.ignore_arguments)
    return Dialect(domain, rigid=logs is None)


def _action_names(domain: Domain, keep: Collection[str]) -> list[str]:
    """Several schemas of `toggle` are `toggle-1` and `toggle-2`. Those in `keep` need no mending."""
    counts, namespace = Counter(schema.label for schema in domain.schemas), Namespace("action", keep)
    stems = namespace.claim_all(label for label in counts if label not in keep)
    seen = Counter[str]()
    names = []
    for schema in domain.schemas:
        seen[schema.label] += 1
        stem = stems.get(schema.label, schema.label)
        names.append(stem if counts[schema.label] == 1 else namespace.claim(f"{stem}-{seen[schema.label]}"))
    return names

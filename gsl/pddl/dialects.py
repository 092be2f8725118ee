"""What things are called in PDDL, and which types they have: by gsl's choice, or by a user's signature."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gsl.evidence.object_types import narrowest, types_required, with_constants_of
from gsl.naming.names import (
    CHANCE_KEYWORDS,
    COMMON_TYPE,
    CONSTANT_TYPE,
    NUMERIC_KEYWORDS,
    ORDINARY_TYPE,
    Namespace,
    parameter_name,
)
from gsl.naming.phrases import meaning
from gsl.values.atoms import Atom
from gsl.values.conditions import Condition
from gsl.values.domains import Domain, Schema
from gsl.values.memories import Memory
from gsl.values.models import Model
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature
from gsl.values.views import View
from gsl.views.meanings import meanings

Kinds = Mapping[int, str | None]  # the type of each variable, as PDDL spells it


class Typed(NamedTuple):
    name: str
    kind: str | None  # None where there are no types


class Declaration(NamedTuple):
    name: str
    parameters: Sequence[Typed]
    meaning: str = ""


class Dialect:
    """gsl's own names. `rigid` constants are kept from the parameters by two types.

    Some readers take no name twice, so a name that a predicate has is changed for an action or an object.
    """

    def __init__(
        self, domain: Domain, rigid: bool, view: View | None = None, memories: Sequence[Memory] = ()
    ) -> None:
        self._domain = domain
        self._meanings = meanings(domain, view, memories)
        self._ordinary = ORDINARY_TYPE if rigid else None
        self._root = COMMON_TYPE if rigid else None
        self.name = "learned"
        self.types = [Typed(kind, COMMON_TYPE) for kind in (ORDINARY_TYPE, CONSTANT_TYPE) if rigid]
        self.types += [Typed(COMMON_TYPE, ROOT_TYPE)] if rigid else []
        self.marks: Mapping[str, str] = {}  # the predicates that stand for types
        self._taken = set[str](NUMERIC_KEYWORDS if domain.functions else ())
        self._taken.update(CHANCE_KEYWORDS if domain.has_chance else ())
        self.predicates = self._claimed("p", (predicate.name for predicate in domain.predicates))
        self.functions = self._claimed("number", (function.name for function in domain.functions))
        self.constants = self._claimed("obj", (constant.name for constant in domain.constants))
        self.actions = self._action_names(keep=())  # by schema
        self.declared_constants = [
            Typed(c, CONSTANT_TYPE if rigid else None) for c in self.constants.values()
        ]

    def declared_predicates(self) -> Iterator[Declaration]:
        for p in self._domain.predicates:
            if p.name in self._meanings:
                names, text = self._meanings[p.name]
                yield Declaration(self.predicates[p.name], [Typed(f"?{x}", self._root) for x in names], text)
                continue
            grounding = f" [{p.grounding}]" if p.grounding and p.grounding.constructor else ""
            described = p.grounding is not None or p.feature is not None
            yield Declaration(
                self.predicates[p.name], self._places(p.arity), meaning(p) + grounding if described else ""
            )

    def declared_functions(self) -> Iterator[Declaration]:
        return (Declaration(self.functions[f.name], self._places(f.arity)) for f in self._domain.functions)

    def parameters(self, schema: Schema) -> tuple[Kinds, Condition]:
        """The types of the parameters, and the STRIPS preconditions that those do not already state."""
        return dict.fromkeys(range(schema.arity), self._ordinary), Condition(schema.preconditions)

    def quantified(self, condition: Condition) -> tuple[Kinds, Condition]:
        """The types of its own variables, and the condition less what those state."""
        return dict.fromkeys(condition.variables, self._root), condition

    def are_disjoint(self, one: str | None, other: str | None) -> bool:
        """Tell whether a signature lets no object have both of these types, as PDDL spells them."""
        return False

    def objects(self, objects: Iterable[str], constants: Mapping[str, str]) -> dict[str, str]:
        """Each object's PDDL name. `constants` gives the object that each constant stands for."""
        fixed = {constants[name]: pddl for name, pddl in self.constants.items()}
        return fixed | _names("obj", (o for o in objects if o not in fixed), self._taken)

    def declared_objects(self, names: Mapping[str, str], state: Iterable[Atom]) -> list[Typed]:
        """The objects of a problem that are no constants."""
        return [Typed(name, self._ordinary) for name in names.values() if name not in self.constants.values()]

    def _places(self, arity: int) -> list[Typed]:
        return [Typed(f"?{parameter_name(k)}", self._root) for k in range(arity)]

    def _claimed(self, sort: str, wishes: Iterable[str]) -> dict[str, str]:
        names = _names(sort, wishes, self._taken)
        self._taken.update(names.values())
        return names

    def _action_names(self, keep: Collection[str]) -> list[str]:
        """Several schemas of `toggle` are `toggle-1` and `toggle-2`. Those in `keep` need no mending."""
        counts = Counter(schema.label for schema in self._domain.schemas)
        self._taken.update(keep)
        stems = self._claimed("action", (label for label in counts if label not in keep))
        seen = Counter[str]()
        names: list[str] = []
        for schema in self._domain.schemas:
            seen[schema.label] += 1
            stem = stems.get(schema.label, schema.label)
            numbered = [f"{stem}-{seen[schema.label]}"]
            names += [stem] if counts[schema.label] == 1 else self._claimed("action", numbered).values()
        return names


class _Signed(Dialect):
    """A condition on the predicate that marks a type becomes the type of its variable."""

    def __init__(self, domain: Domain, signature: Signature, given: bool, known: Iterable[Atom]) -> None:
        super().__init__(domain, rigid=False)
        self._signature, self._given, self.marks = signature, given, signature.marks
        self._root = ROOT_TYPE if signature.types else None
        self._below: dict[str, set[str]] = {}  # the subtypes of each spelled type, itself among them
        self.name = signature.name
        self.types = [Typed(kind, parent) for kind, parents in signature.types.items() for parent in parents]
        self.predicates = {name: name for name in signature.predicates}
        self.functions = {name: name for name in signature.functions}
        # Objects keep their names whatever else is so called, so that a plan fits the user's own problem.
        self._taken = set(signature.constants)
        others = (constant.name for constant in domain.constants if constant.name not in signature.constants)
        self.constants = self._claimed("obj", others) | {name: name for name in signature.constants}
        self.actions = self._action_names(keep=signature.actions)
        self._taken = set(self.constants.values())
        shown = self._types_in(known)
        kinds = with_constants_of(domain, signature).constants
        self.declared_constants = _by_type(
            Typed(pddl, self._narrowest([kinds[name], *shown.get(name, ())]))
            for name, pddl in self.constants.items()
        )

    def declared_predicates(self) -> Iterator[Declaration]:
        return self._declarations(self._signature.predicates)

    def declared_functions(self) -> Iterator[Declaration]:
        return self._declarations(self._signature.functions)

    def parameters(self, schema: Schema) -> tuple[Kinds, Condition]:
        given = self._signature.actions.get(schema.label, ()) if self._given else ()
        return self._typed(Condition(schema.preconditions), range(schema.arity), given)

    def quantified(self, condition: Condition) -> tuple[Kinds, Condition]:
        return self._typed(condition, condition.variables, ())

    def are_disjoint(self, one: str | None, other: str | None) -> bool:
        return one is not None and other is not None and self._subtypes(one).isdisjoint(self._subtypes(other))

    def _subtypes(self, spelled: str) -> set[str]:
        if spelled not in self._below:
            named = set(spelled.removeprefix("(either ").removesuffix(")").split())
            every = (ROOT_TYPE, *self._signature.types)
            self._below[spelled] = {k for k in every if named & {ROOT_TYPE, *self._signature.ancestry(k)}}
        return self._below[spelled]

    def declared_objects(self, names: Mapping[str, str], state: Iterable[Atom]) -> list[Typed]:
        kinds = self._types_in(state)
        own = (name for name, pddl in names.items() if pddl not in self.constants.values())
        return _by_type(Typed(names[o], self._narrowest(kinds.get(o, ()))) for o in own)

    def _typed(
        self, condition: Condition, variables: Iterable[int], given: Sequence[Parameter]
    ) -> tuple[Kinds, Condition]:
        required = types_required(self._signature, condition)
        kinds: dict[int, str | None] = {}
        stated = set[tuple[str, tuple[int]]]()
        for variable in variables:
            declared = given[variable].types if variable < len(given) else (ROOT_TYPE,)
            kind = narrowest(self._signature, required.get(variable, ()))
            above = (*self._signature.ancestry(kind), ROOT_TYPE)
            types = declared if set(above).isdisjoint(declared) else (kind,)
            kinds[variable] = self._spelled(types)
            common = set.intersection(*(set(self._signature.ancestry(kind)) for kind in types))
            stated.update((self._signature.type_predicate(kind), (variable,)) for kind in common)
        rest = (x for x in condition.literals if not (x.positive and (x.predicate, x.args) in stated))
        return kinds, replace(condition, literals=tuple(rest))

    def _types_in(self, atoms: Iterable[Atom]) -> dict[str, list[str]]:
        kinds: dict[str, list[str]] = {}
        for atom in atoms:
            if atom.predicate in self.marks:
                kinds.setdefault(atom.args[0], []).append(self.marks[atom.predicate])
        return kinds

    def _narrowest(self, kinds: Iterable[str]) -> str | None:
        return self._root and narrowest(self._signature, kinds)

    def _declarations(self, places: Mapping[str, Sequence[Parameter]]) -> Iterator[Declaration]:
        for name, parameters in places.items():
            yield Declaration(name, [Typed(f"?{p.name}", self._spelled(p.types)) for p in parameters])

    def _spelled(self, types: Sequence[str]) -> str | None:
        return self._root and (types[0] if len(types) == 1 else f"(either {' '.join(types)})")


class Anonymous(Dialect):
    """The names for a planner, which no person reads. They are numbered, so that none can be a keyword.

    All is of one type, since ENHSP takes no quantified variable without one.
    """

    def __init__(self, domain: Domain) -> None:
        super().__init__(domain, rigid=False)
        self._ordinary = self._root = COMMON_TYPE
        self.types = [Typed(COMMON_TYPE, ROOT_TYPE)]
        self.predicates = _numbered("p", self.predicates)
        self.functions = _numbered("f", self.functions)
        self.constants = _numbered("c", self.constants)
        self.actions = list(_numbered("a", self.actions).values())
        self.declared_constants = [Typed(name, COMMON_TYPE) for name in self.constants.values()]

    def objects(self, objects: Iterable[str], constants: Mapping[str, str]) -> dict[str, str]:
        fixed = {constants[name]: pddl for name, pddl in self.constants.items()}
        return fixed | _numbered("o", (name for name in objects if name not in fixed))


def _numbered(prefix: str, names: Iterable[str]) -> dict[str, str]:
    """Number the names in their alphabetical order, by which a planner breaks ties."""
    names = list(names)
    ranks = {name: rank for rank, name in enumerate(sorted(names))}
    return {name: f"{prefix}{ranks[name]:0{len(str(len(names)))}}" for name in names}


def dialect_of(model: Model, domain: Domain, strips: bool, known: Iterable[Atom] = ()) -> Dialect:
    """A signature has no room for the predicates that `strips` adds.

    `known` are atoms of a problem, which may tell the type of a constant that the signature lacks.
    """
    if (logs := model.logs) is not None and logs.signature is not None and not strips:
        return _Signed(domain, logs.signature, not logs.ignore_arguments, known)
    return Dialect(domain, rigid=logs is None, view=model.view, memories=model.memories)


def _names(sort: str, wishes: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """A wish that something else has taken gets its sort for an ending, as in `open-action`."""
    wishes = list(wishes)
    namespace = Namespace(sort, taken)
    names = namespace.claim_all(wish for wish in wishes if wish.lower() not in taken)
    return {wish: names.get(wish) or namespace.claim(f"{wish}-{sort}") for wish in wishes}


def _by_type(names: Iterable[Typed]) -> list[Typed]:
    return sorted(names, key=lambda typed: typed.kind or "")

"""Reading atoms, preconditions, effects and goals against a vocabulary."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from gsl.pddl.signatures import parameters_of
from gsl.pddl.syntax import BEYOND_STRIPS, Block, typed_list
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, counted, excerpt, suggestion
from gsl.running.limits import Limits
from gsl.values.atoms import Atom
from gsl.values.conditions import EQUALS
from gsl.values.goals import ALWAYS, NEVER, Condition, SignedAtom, all_of, any_of
from gsl.values.signatures import Parameter, Signature

_COSTS = ("total-cost", ["total-cost"])


@dataclass(frozen=True)
class Scope:
    """What a formula may mention. Without a signature, any predicate and any object will do."""

    signature: Signature | None
    types: Mapping[str, tuple[str, ...]]  # each object's types and supertypes
    variables: Collection[str] = ()

    def atom(self, block: Block) -> Atom:
        """The block as an atom. A predicate may have a keyword's name, such as `assign`."""
        name, args = block.head, tuple(item for item in block[1:] if isinstance(item, str))
        flat = len(args) == len(block) - 1
        declared = self.signature is not None and name in self.signature.predicates
        if (
            name == EQUALS
            and flat
            and any(arg.replace(".", "").isdigit() for arg in set(args) - {*self.types})
        ):
            raise block.refusal()
        if name in BEYOND_STRIPS and not (flat and (declared or name == EQUALS)):
            raise block.refusal()
        if not name or not flat:
            raise block.error("an atom such as (on a b)")
        if self.signature is not None and not declared and name != EQUALS:
            hint = suggestion(name, self.signature.predicates)
            raise InputError(f"{block.error('a declared predicate', name)}{hint}")
        arity = len(self.signature.predicates[name]) if self.signature and declared else len(args)
        if len(args) != (arity := 2 if name == EQUALS else arity):
            raise block.error(f"{counted(arity, 'argument')} for {excerpt(name)}")
        for arg in args:
            if arg[0] == "?" and arg not in self.variables:
                raise InputError(f"{block.error('a parameter', arg)}{suggestion(arg, self.variables)}")
            if arg[0] != "?" and arg not in self.types and self.signature is not None:
                raise InputError(f"{block.error('a declared object', arg)}{suggestion(arg, self.types)}")
        return Atom(name, args)

    def literals(self, block: Block, effects: bool = False) -> Iterator[SignedAtom]:
        """A conjunction of literals, as STRIPS allows in an action. Action costs are dropped."""
        if block.head == "and":
            for part in block.blocks("an atom"):
                yield from self.literals(part, effects)
        elif block and not (effects and block.head == "increase" and block[1:2] and block[1] in _COSTS):
            inner, positive = block, True
            while inner.head == "not":
                (inner,), positive = _operands(inner, 1), not positive
            if inner.head == "and":
                raise InputError(
                    f"line {block.line}: expected STRIPS, found an unsupported disjunction (not and)"
                )
            if (atom := self.atom(inner)).predicate == EQUALS and effects:
                raise block.error("an effect on a declared predicate")
            yield SignedAtom(atom, positive)

    def goal(self, block: Block, limits: Limits) -> Condition:
        """Any first-order formula, with its quantifiers spelled out over the objects."""
        size = 0

        def read(block: Block, positive: bool, binding: dict[str, str]) -> Condition:
            nonlocal size
            checkpoint()
            limits.check("max_ground_actions", size := size + 1, "the size of the goal")
            every, some = (all_of, any_of) if positive else (any_of, all_of)
            if block.head in ("and", "or") or not block:
                parts = [read(part, positive, binding) for part in block.blocks("a condition")]
                return some(parts) if block.head == "or" else every(parts)
            if block.head == "not":
                return read(_operands(block, 1)[0], not positive, binding)
            if block.head == "imply":
                premise, conclusion = _operands(block, 2)
                return some([read(premise, not positive, binding), read(conclusion, positive, binding)])
            if block.head in ("exists", "forall"):
                variables, body = _operands(block, 2)
                parts = [read(body, positive, binding | more) for more in self._bindings(variables)]
                return some(parts) if block.head == "exists" else every(parts)
            atom = Scope(self.signature, self.types, binding).atom(block)
            args = tuple(binding.get(arg, arg) for arg in atom.args)
            if atom.predicate == EQUALS:
                return ALWAYS if (args[0] == args[1]) == positive else NEVER
            return Condition((SignedAtom(Atom(atom.predicate, args), positive),))

        return read(block, True, {})

    def _bindings(self, block: Block) -> Iterator[dict[str, str]]:
        if self.signature is not None:
            parameters = parameters_of(block, self.signature)
        else:
            parameters = tuple(Parameter(name[1:], kinds) for name, kinds in typed_list(block, 0, True))
            known = {kind for kinds in self.types.values() for kind in kinds}
            for kind in (kind for p in parameters for kind in p.types if kind not in known):
                raise block.error("the type of some object, or a signature that declares it", kind)
        ranges = [[o for o, kinds in self.types.items() if set(p.types) & set(kinds)] for p in parameters]
        for objects in product(*ranges):
            yield {f"?{p.name}": name for p, name in zip(parameters, objects, strict=True)}


def _operands(block: Block, count: int) -> list[Block]:
    if len(block) != count + 1:
        raise block.error(f"{counted(count, 'operand')} for {block.head}")
    return list(block.blocks("a condition"))

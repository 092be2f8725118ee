"""Reading a domain's vocabulary: its name, types, constants, predicates, functions and action parameters."""

from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from gsl.formats.text import TextReader
from gsl.naming.names import is_plain_name
from gsl.pddl.syntax import NUMERIC_HEADS, Block, Definition, definition, typed_list
from gsl.running.errors import InputError, at, excerpt, printable, suggestion
from gsl.values.conditions import EQUALS
from gsl.values.signatures import ROOT_TYPE, Parameter, Signature

_SECTIONS = (":requirements", ":types", ":constants", ":predicates", ":functions", ":action")
_ACTION_KEYS = (":parameters", ":vars", ":precondition", ":effect")
_COSTS = ("total-cost", "reward")  # PDDL's and PPDDL's


def read_signature(path: Path, reader: TextReader) -> Signature:
    """The vocabulary of a PDDL domain. Preconditions and effects only show which functions are costs."""
    with at(str(path)):
        return signature_of(domain_definition(path, reader), path, reader)


def domain_definition(path: Path, reader: TextReader) -> Definition:
    """The sections of a domain file."""
    return definition(reader.read(path), "domain", _SECTIONS, reader.limits)


def signature_of(domain: Definition, path: Path, reader: TextReader) -> Signature:
    """The vocabulary that the sections declare. Requirements are not read: files list them carelessly."""
    signature = Signature(domain.name, _types(domain), {}, {}, {})
    blocks = [block for section in domain.all(":predicates") for block in section.blocks("a predicate")]
    predicates = _declared(blocks, "predicate", signature, path, reader)
    predicates.pop(EQUALS, None)  # Some older domains declare it.
    functions = _declared(_function_blocks(domain), "function", signature, path, reader)
    costs = _cost_functions(domain, functions)
    actions: dict[str, tuple[Parameter, ...]] = {}
    for name, parts in action_parts(domain):
        with at(f"action {excerpt(name)}"):
            actions[name] = parameters_of(parts[":parameters"], signature) if ":parameters" in parts else ()
    return replace(
        signature,
        constants=_constants(domain, signature),
        predicates=predicates,
        actions=actions,
        functions={name: places for name, places in functions.items() if name not in costs},
    )


def is_cost(name: str, functions: Container[str]) -> bool:
    """Whether the function adds up action costs or rewards, and is none of a state's `functions`."""
    return name in _COSTS and name not in functions


def is_action_cost(block: Block, functions: Container[str] = ()) -> bool:
    """Whether the effect only adds to such a function."""
    target = block[1] if block.head in ("increase", "decrease") and len(block) > 1 else ""
    return is_cost(target.head if isinstance(target, Block) and len(target) == 1 else str(target), functions)


def _cost_functions(domain: Definition, declared: Collection[str]) -> set[str]:
    """`total-cost`, and the functions that serve only to add to it. One that an action tests is none."""
    inside, outside = set(_COSTS), set[str]()

    def scan(block: Block, is_price: bool) -> None:
        is_price = is_price or is_action_cost(block)
        # A function may stand without parentheses, but only where a number is expected.
        words = block if block.head in NUMERIC_HEADS else block[:1]
        (inside if is_price else outside).update(word for word in words if isinstance(word, str))
        for item in block:
            if isinstance(item, Block):
                scan(item, is_price)

    for action in domain.all(":action"):
        scan(action, False)
    if any(name in outside and name in declared for name in _COSTS):
        return set(_COSTS) - outside
    return inside - outside


def _function_blocks(domain: Definition) -> Iterator[Block]:
    """Those of `(f ?x) (g) - number`. Functions whose values are objects are left out."""
    for section in domain.all(":functions"):
        waiting: list[Block] = []
        for item in section[1:]:
            if isinstance(item, Block):
                waiting.append(item)
            elif item != "-":
                yield from (
                    waiting if item.lstrip("-") in ("number", "int", "integer", "float", "real") else ()
                )
                waiting = []
        yield from waiting


def _declared(
    blocks: Iterable[Block], kind: str, signature: Signature, path: Path, reader: TextReader
) -> dict[str, tuple[Parameter, ...]]:
    """Predicates or functions."""
    found: dict[str, tuple[Parameter, ...]] = {}
    for block in blocks:
        if not block.head or block.head[0] == "?":
            raise block.error(f"a {kind}'s name and parameters")
        parameters = tuple(_predicate_parameters(block, signature, path, reader))
        if len(found.setdefault(block.head, parameters)) != len(parameters):
            raise block.error(f"{kind} {excerpt(block.head)} to keep one arity")
    return found


def action_parts(domain: Definition) -> Iterator[tuple[str, dict[str, Block]]]:
    """Each action's name, and its blocks by key. A key with nothing after it is left out."""
    lines: dict[str, int] = {}
    for block in domain.all(":action"):
        name = block[1] if len(block) > 1 else ":"
        if not isinstance(name, str) or name[0] in ":?":
            raise block.error("an action's name")
        with at(f"action {excerpt(name)}"):
            if name in lines:
                raise InputError(
                    f"expected each action once, found it on lines {lines[name]} and {block.line}"
                )
            lines[name] = block.line
            parts: dict[str, Block] = {}
            key = None
            for item in block[2:]:
                if isinstance(item, Block) and key is not None:
                    parts[key], key = item, None
                elif isinstance(item, Block):
                    raise item.error("one condition or effect after each key; join several with (and ...)")
                elif key is not None and key not in (":parameters", ":vars") and is_plain_name(item):
                    parts[key], key = Block(block.line, [item]), None  # an atom without parentheses
                elif item in _ACTION_KEYS and item not in parts:
                    key = item
                else:
                    hint = "" if item in parts else suggestion(item, _ACTION_KEYS)
                    raise block.error(f":parameters, :precondition and :effect, each once{hint}", item)
        yield name, parts


def parameters_of(block: Block, signature: Signature) -> tuple[Parameter, ...]:
    """The distinct, typed variables of an action or a quantifier."""
    found: dict[str, Parameter] = {}
    for variable, kinds in typed_list(block, 0, True, signature.types):
        if variable in found:
            raise InputError(
                f"line {block.line}: expected each parameter once, found {excerpt(variable)} twice"
            )
        check_types(block, kinds, signature)
        found[variable] = Parameter(variable[1:], kinds)
    return tuple(found.values())


def check_types(block: Block, kinds: Collection[str], signature: Signature) -> None:
    """Refuse a type that the domain does not have."""
    for kind in kinds:
        if kind != ROOT_TYPE and kind not in signature.types:
            raise InputError(f"{block.error('a declared type', kind)}{suggestion(kind, signature.types)}")


def _types(domain: Definition) -> dict[str, tuple[str, ...]]:
    """A type may have several supertypes, and one that is only named as a supertype is a type too."""
    types: dict[str, tuple[str, ...]] = {}
    for section in domain.all(":types"):
        for name, parents in typed_list(section, 1, False):
            types[name] = tuple(dict.fromkeys([*types.get(name, ()), *parents]))
    for parents in list(types.values()):
        types.update({parent: () for parent in parents if parent not in types})
    types = {
        name: tuple(p for p in parents if p not in (ROOT_TYPE, name)) or (ROOT_TYPE,)
        for name, parents in types.items()
        if name != ROOT_TYPE
    }
    hierarchy = Signature(domain.name, types, {}, {}, {})
    for name, parents in types.items():
        if any(name in hierarchy.ancestry(parent) for parent in parents):
            raise domain.all(":types")[0].error("types of which none is its own supertype", name)
    return types


def _constants(domain: Definition, signature: Signature) -> dict[str, str]:
    constants: dict[str, str] = {}
    for section in domain.all(":constants"):
        for name, kinds in typed_list(section, 1, False, signature.types):
            check_types(section, kinds, signature)
            given = {*kinds, constants.get(name, ROOT_TYPE)}
            narrowest = [kind for kind in given if given <= {ROOT_TYPE, *signature.ancestry(kind)}]
            if not narrowest:
                raise section.error("one type for each constant", name)
            constants[name] = narrowest[0]
    return constants


def _predicate_parameters(
    block: Block, signature: Signature, path: Path, reader: TextReader
) -> Iterator[Parameter]:
    """An undeclared type does no harm here, since a predicate's types decide nothing."""
    for variable, kinds in typed_list(block, 1, True, signature.types):
        try:
            check_types(block, kinds, signature)
        except InputError as error:
            reader.notices.append(f"{printable(str(path))}: {error}; it is read as {ROOT_TYPE}")
            kinds = (ROOT_TYPE,)
        yield Parameter(variable[1:], kinds)

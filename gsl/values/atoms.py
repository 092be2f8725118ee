"""Ground atoms, and their text forms `below(table, a)` and `(below table a)`."""

import json
import re
from numbers import Integral
from typing import NamedTuple

from gsl.running.errors import InputError, excerpt, printable, unexpected
from gsl.running.plain import plain

QUOTED = r'"(?:[^"\\]|\\.)*+"'
_NAME = rf'\s*+(?:{QUOTED}\s*+|[^(),"]++)'
_ATOM = re.compile(rf"({_NAME})(?:\((\s*+|{_NAME}(?:,{_NAME})*+)\))?\s*+\.?\s*+")
_PDDL_ATOM = re.compile(r'\s*+\(([^()"]++)\)\s*+\.?\s*+')
_SAFE = re.compile(r"[\w-]+(?: [\w-]+)*")


class Atom(NamedTuple):
    predicate: str
    args: tuple[str, ...] = ()

    def __str__(self) -> str:
        head = quote(self.predicate)
        return f"{head}({','.join(map(quote, self.args))})" if self.args else head


def quote(name: str) -> str:
    """The name as it is if it is plain, and otherwise as a JSON string."""
    return name if _SAFE.fullmatch(name) else printable(json.dumps(name, ensure_ascii=False))


def unquote(text: str) -> str:
    text = text.strip()
    if not text.startswith('"'):
        return as_name(text)
    try:
        return as_name(json.loads(text))
    except ValueError:
        raise unexpected("a quoted name with JSON's escapes", text) from None


def as_name(value: object, what: str = "a name") -> str:
    """A name for a state, an object, a label or a predicate. A whole number names itself."""
    if isinstance(value, str) and value.strip():
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise unexpected(f"{what} of whole Unicode characters", value)
        return value if type(value) is str else str.__str__(plain(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    raise unexpected(f"{what} (text or a whole number)", value)


def as_atom(value: object) -> Atom:
    """An atom from its text, or from a list of its predicate and arguments."""
    value = plain(value)
    if isinstance(value, Atom):
        names = [value.predicate, *value.args]
    elif isinstance(value, list | tuple) and value:
        names = [as_name(item) for item in value]
    elif isinstance(value, str):
        names = _split(value)
    else:
        raise unexpected('an atom such as "below(a,b)"', value)
    return Atom(names[0], tuple(names[1:]))


def _split(text: str) -> list[str]:
    if (pddl := _PDDL_ATOM.fullmatch(text)) and (words := pddl[1].replace(",", " ").split()):
        return [as_name(word.lower()) for word in words]  # PDDL knows no letter case
    match = _ATOM.fullmatch(text.strip().removesuffix("."))
    parts = [match[1], *re.findall(_NAME, (match[2] or "").strip())] if match else []
    if not parts or not all(part.strip() for part in parts):
        raise unexpected('an atom such as "below(a,b)"', text)
    return [unquote(part) for part in parts]


def arity_clash(first: Atom, second: Atom) -> InputError:
    return InputError(
        f"expected predicate {excerpt(first.predicate)} to keep one arity, "
        f"found {len(first.args)} in {first} and {len(second.args)} in {second}"
    )

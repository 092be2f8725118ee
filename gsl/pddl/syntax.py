"""PDDL's nested lists, with the line on which each opens, so that every error can name its place."""

import re
from collections.abc import Collection, Container, Iterable, Iterator
from typing import NamedTuple

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, suggestion, unexpected
from gsl.running.limits import Limits
from gsl.values.signatures import ROOT_TYPE

_TOKEN = re.compile(r"[()]|\??[^\s()?]+|\?")
_TYPESET_DASH = re.compile(r"(?<![^\s()<>=])[\u2010-\u2015\u2212]")
COMPARISONS = ("<", "<=", "=", ">=", ">")
UPDATES = ("assign", "increase", "decrease", "scale-up", "scale-down")
OPERATIONS = ("+", "-", "*", "/")
NUMERIC_HEADS = (*COMPARISONS, *UPDATES, *OPERATIONS)
UNSUPPORTED = {
    "oneof": "nondeterministic choice",
    "unknown": "uncertain fact",
    "preference": "preference",
    ":derived": "derived predicate",
    ":axiom": "derived predicate",
    ":durative-action": "durative action",
    ":process": "process",
    ":event": "event",
    ":constraints": "trajectory constraint",
    **dict.fromkeys([":task", ":method", ":htn"], "task hierarchy"),
}


class Block(list["Block | str"]):
    """What stands between a pair of parentheses, in lower case."""

    __slots__ = ("line",)

    def __init__(self, line: int, items: Iterable["Block | str"] = ()) -> None:
        super().__init__(items)
        self.line = line

    def __str__(self) -> str:
        return f"({' '.join(map(str, self))})"

    @property
    def head(self) -> str:
        """The first word, or nothing if it starts otherwise."""
        return self[0] if self and isinstance(self[0], str) else ""

    def error(self, expected: str, found: "Block | str | None" = None) -> InputError:
        """An error at this line, about a part of the block or else all of it."""
        return InputError(f"line {self.line}: {unexpected(expected, str(self if found is None else found))}")

    def refusal(self) -> InputError:
        """The error for a block whose head is in `UNSUPPORTED`."""
        construct = f"{UNSUPPORTED[self.head]} ({self.head})"
        expected = "STRIPS, ADL, numbers or probabilities"
        return InputError(f"line {self.line}: expected {expected}, found an unsupported {construct}")

    def blocks(self, expected: str, first: int = 1) -> Iterator["Block"]:
        """The items from `first` on, each of which must be a block."""
        for item in self[first:]:
            if isinstance(item, str):
                raise self.error(f"{expected} in parentheses", item)
            yield item


class Definition(NamedTuple):
    """`(define (KIND name) sections...)`."""

    name: str
    sections: list[Block]

    def all(self, head: str) -> list[Block]:
        """The sections with this head."""
        return [section for section in self.sections if section.head == head]


def definition(text: str, kind: str, known: Collection[str], limits: Limits) -> Definition:
    """The text's one "domain" or "problem", whose sections must be `known`. They may come in any order."""
    forms = [form for form in _blocks(text, limits).blocks("PDDL", 0) if form.head != "in-package"]
    titles = []
    for form in forms:
        title = form[1] if form.head == "define" and len(form) > 1 else None
        if not isinstance(title, Block) or len(title) != 2 or not isinstance(title[1], str):
            raise form.error(f"(define ({kind} NAME) ...)")
        titles.append(title)
    found = [(form, title) for form, title in zip(forms, titles, strict=True) if title.head == kind]
    if len(found) != 1:
        others = " and ".join(excerpt(str(title)) for title in titles[:3]) or "nothing"
        raise InputError(f"expected one (define ({kind} NAME) ...) block, found {others}")
    sections = list(found[0][0].blocks("a section", 2))
    for section in sections:
        if section.head.startswith(":") and section.head in UNSUPPORTED:
            raise section.refusal()
        if section.head not in known:
            expected = f"a section of a {kind}{suggestion(section.head, known)}"
            raise section.error(expected, section.head or None)
    return Definition(str(found[0][1][1]), sections)


def defines(text: str, kind: str) -> bool:
    """Tell whether the text defines a "domain" or a "problem". One file may define both."""
    code = re.sub(r";.*", "", text)
    return re.search(rf"\(\s*define\s*\(\s*{kind}\s", code, re.IGNORECASE) is not None


def plain_dashes(text: str) -> str:
    """Undo a word processor's dashes where they open a word, as before a type or a negative number."""
    return _TYPESET_DASH.sub("-", text)


def _blocks(text: str, limits: Limits) -> Block:
    stack = [Block(1)]
    for number, line in enumerate(text.lower().split("\n"), 1):
        checkpoint()
        code = plain_dashes(line.partition(";")[0])
        if control := re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]", code):
            raise Block(number).error("PDDL without control characters, such as colour codes", control[0])
        for token in _TOKEN.findall(code.replace("\x1a", " ")):  # DOS ended its files with that
            if token == "(":
                limits.check("max_nesting", len(stack), f"line {number}: the nesting")
                stack[-1].append(block := Block(number))
                stack.append(block)
            elif token != ")":
                stack[-1].append(token)
                if len(stack) == 1:
                    raise Block(number).error("(define ...)", token)
            elif len(stack) == 1:
                raise InputError(f'line {number}: expected the end of the file, found another ")"')
            else:
                stack.pop()
    if len(stack) > 1:
        raise InputError(f'line {stack[-1].line}: expected a ")" for this "(", found the end of the file')
    return stack[0]


def typed_list(
    block: Block, first: int, variables: bool, types: Container[str] = ()
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name of `a b - t c - (either t u) d`, with its types. A dash may touch a neighbour."""
    items: list[Block | str] = []
    for item, following in zip(block[first:], [*block[first + 1 :], ""], strict=False):
        names_type = isinstance(following, Block) or following in types
        if isinstance(item, str) and len(item) > 1 and item[0] == "-":
            items += ["-", item[1:]]
        elif isinstance(item, str) and len(item) > 1 and item[-1] == "-" and names_type:
            items += [item[:-1], "-"]
        else:
            items.append(item)
    names: list[str] = []
    rest = iter(items)
    for item in rest:
        if item == "-":
            kinds = _types(block, next(rest, "-"))
            yield from ((name, kinds) for name in names)
            names = []
        elif isinstance(item, Block) or (item[0] == "?") != variables or item == "?":
            raise block.error("a variable such as ?x" if variables else "a name", item)
        else:
            names.append(item)
    yield from ((name, (ROOT_TYPE,)) for name in names)


def _types(block: Block, item: Block | str) -> tuple[str, ...]:
    kinds = item[1:] if isinstance(item, Block) and item.head == "either" else [item]
    if not kinds or any(isinstance(kind, Block) or kind[0] in "-?" for kind in kinds):
        raise block.error('a type after "-"', item)
    return tuple(dict.fromkeys(map(str, kinds)))

"""A scene as text: JSON, or facts one after another."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress

from gsl.formats.json_text import parse_json
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.values.atoms import QUOTED
from gsl.values.facts import Fact, as_fact

_UNSEEN = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u2060\ufeff]")
_GAP = r"(?:[\s,.]|[%#;][^\n]*+)*+"
_NAME = rf'(?:{QUOTED}|=[ \t]*+[-+]?\d*+\.\d|[^(),.\n"%#;])*+'
_BRACKETS = rf'\((?:{QUOTED}|[^()"]|\([^()]*+\))*+\)'
_FACT = re.compile(rf"{_GAP}({_NAME}(?:{_BRACKETS}(?:[ \t]*+=[ \t=]*+[^\s,;%#]++)?)?)")
_WRAPPED = re.compile(
    rf"({_GAP})\(\s*+(?:and|:init|:state|:goal)\b(?=\s*+[(;)])(.*)\){_GAP}", re.DOTALL | re.I
)


def parse_facts(text: str) -> Iterator[Fact]:
    """As in `block(a). level(t) = 2.` or `(and (block a) (= (level t) 2))`. Comments follow %, # or ;."""
    for _ in range(2):  # (:goal (and ...))
        text = match[1] + match[2] if (match := _WRAPPED.fullmatch(text)) else text
    position, line = 0, 1
    while (match := _FACT.match(text, position)) and match.start(1) < len(text):
        line += text.count("\n", position, match.start(1))
        with at(f"line {line}"):
            if not match[1]:
                raise unexpected('an atom such as "below(a,b)"', text[match.end() :].split("\n")[0])
            if unseen := _UNSEEN.search(re.sub(QUOTED, "", match[1])):
                raise InputError(f"expected names that show, found {unseen[0]!a} in {excerpt(match[1])}")
            fact = as_fact(match[1])
        yield fact
        position, line = match.end(), line + match[1].count("\n")


def scene_in_cell(text: str) -> object:
    """pandas writes a list or a dictionary into a cell as Python does. Semicolons may part atoms there."""
    if text[:1] not in ("[", "{"):
        return list(parse_facts(text.replace(";", ",")))
    if "'" in text:
        with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            return ast.literal_eval(text)
    return parse_json(text)

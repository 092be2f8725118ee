"""Reading groundings from the names of features in `.lp` graphs, such as `er_lp_below_sep_verum_rp`."""

import re
from functools import lru_cache

from gsl.values.expressions import BOT, CONSTRUCTORS, TOP, Expression, build, primitive

_PREFIX = {"er": "ER", "inter": "INTER", "inv": "INV", "not": "NOT"}
_WORDS = {"verum": TOP, "top": TOP, "falsum": BOT, "bot": BOT}


@lru_cache(maxsize=4096)
def parse_feature(name: str, arity: int, max_depth: int) -> Expression | None:
    """The grounding, or None if the name uses a constructor that gsl does not know."""
    words = name.split("_")
    # A nullary feature says arity 1 in the file, so its name has the last word.
    return _read(words, 0 if arity == 1 and len(_split(words, "SUBSET")) == 2 else arity, max_depth)


def _split(words: list[str], separator: str) -> list[list[str]]:
    """The parts between those separators that are outside all brackets."""
    parts: list[list[str]] = [[]]
    depth = 0
    for word in words:
        depth += (word == "lp") - (word == "rp")
        if word == separator and depth == 0:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


def _read(words: list[str], arity: int, depth: int) -> Expression | None:
    if depth <= 0 or not any(words):
        return None
    for infix in ("SUBSET", "COMP"):
        if len(parts := _split(words, infix)) > 1:
            return _apply(infix, [parts[0], words[len(parts[0]) + 1 :]], arity, depth)
    if words[0] in _PREFIX and words[1:2] == ["lp"] and words[-1] == "rp":
        return _apply(_PREFIX[words[0]], _split(words[2:-1], "sep"), arity, depth)
    name = "_".join(words)
    if name in _WORDS:
        return _WORDS[name] if arity == 1 else None
    if name == "falsum_role" or re.search(r"_(lp|rp|sep|[A-Z]{2,})(_|$)", name):
        return None
    return primitive(name, arity)


def _apply(constructor: str, parts: list[list[str]], arity: int, depth: int) -> Expression | None:
    signature = CONSTRUCTORS[constructor]
    if signature.arity != arity or len(parts) != len(signature.operands):
        return None
    read = [_read(part, wanted, depth - 1) for part, wanted in zip(parts, signature.operands, strict=True)]
    operands = [operand for operand in read if operand is not None]
    return build(constructor, *operands) if len(operands) == len(read) else None

"""Partial goals as users write them: atoms, `not lit(a)`, `pickaxes >= 25`, dictionaries, and PDDL."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gsl.formats.json_text import parse_json
from gsl.formats.scene_files import scene_value
from gsl.formats.scene_text import parse_facts
from gsl.formats.text import TextReader
from gsl.pddl.formulas import read_condition
from gsl.pddl.scope import Scope, added, scaled
from gsl.pddl.syntax import definition, plain_dashes
from gsl.planning.goals import equality, read_by, shown_by
from gsl.running.errors import InputError, at, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import QUOTED, as_atom
from gsl.values.conditions import ALWAYS, Condition, Literal, all_of, negation
from gsl.values.facts import as_number
from gsl.values.models import Model
from gsl.values.numbers import Comparison, Fluent, Product, Sum
from gsl.values.pictures import with_pixels
from gsl.values.scenes import DEFAULT_TOLERANCE, Scene, as_list, as_scene, is_array

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_OPERATOR = re.compile(r">=|<=|==|!=|[≥≤≠<>=]")
_SPELLINGS = {"≥": ">=", "≤": "<=", "≠": "!=", "==": "="}
_NOT = re.compile(r"\s*+(?:not\s++|not(?=\(.*\()|[¬!~]\s*+)(.+)", re.DOTALL | re.IGNORECASE)
_PDDL = re.compile(r"\(\s*+(?:(?:not|or|imply|forall|exists)\s*+\(|[<>])", re.IGNORECASE)
_INSIDE = re.compile(rf'{QUOTED}|(?<=\()(?:{QUOTED}|[^()"]|\([^()]*+\))*+(?=\))')
_COMMENT = re.compile(rf"({QUOTED})|[%#;][^\n]*+")
_SEPARATOR = re.compile(r"[\n,]|\.(?!\d)|(?<=[\d)])\s++and\s|(?<=\))[ \t]*+(?=[\w(¬~])")
_PATH = re.compile(r"[/\\]|\.[a-zA-Z]\w*+\Z")
_LIKE_A_PART = re.compile(r"\s*+(?:not\s++)?[\w-]++(?:\(|\s*+[≥≤≠<>=!]++\s*+-?\d)")
_COMMA_IN_NUMBER = re.compile(r"[≥≤≠<>=][\s+-]*+\d++,\d[\d.]*+\s*+(?:,|\Z)")
_BOUND = re.compile(rf"\s*+({_OPERATOR.pattern})\s*+({_NUMBER})\s*+")


class GoalReader:
    """Reads goals for a model, of whose predicates one may itself be called `not lit` or `x<y`."""

    def __init__(self, model: Model | None, limits: Limits) -> None:
        self._names, self._limits = read_by(model) if model else set(), limits
        self._tolerance = model.tolerance if model else DEFAULT_TOLERANCE
        self._view = model.view if model else None

    def file_value(self, path: Path, reader: TextReader) -> Any:
        """Return what `read` takes, from a file of text, of JSON, of an array or of a picture."""
        return scene_value(path, reader, self._view, self.items)

    def text_value(self, text: str) -> Any:
        """Return what `read` takes, from the text that such a file would hold."""
        return parse_json(text) if text.lstrip()[:1] in ("[", "{") else self.items(text)

    def is_path(self, value: object, partial: bool) -> bool:
        """Tell whether a goal names a file, rather than stating the goal itself.

        A text does so if the file exists, or if it looks like a path. Any word would pass for a whole scene,
        so there a word that the model does not know is taken for a missing file.
        """
        if not isinstance(value, str):
            return isinstance(value, PathLike)
        if os.path.exists(value) and not os.path.isdir(value):  # noqa: PTH110, PTH112  # These never raise.
            return True
        if value in self._names:
            return False
        if _PATH.search(_masked(value)) and not _OPERATOR.search(value) and "\n" not in value:
            return True
        return not partial and re.fullmatch(r"[\w.-]*", value) is not None

    def items(self, text: str) -> list[object]:
        """The parts of a goal in one text. Lines, commas and full stops part them."""
        written, text = text, _COMMENT.sub(lambda match: match[1] or "", text)
        if text.lstrip().startswith("("):
            return (
                [self._pddl(text)] if _PDDL.search(_masked(text, quotes_only=True)) else [*parse_facts(text)]
            )
        self._check_punctuation(written)
        found: list[object] = []
        for offset, part in _split(text, _SEPARATOR):
            with at(f"line {text.count(chr(10), 0, offset) + 1}"):
                condition = self._condition(part)
            # The padding keeps the line numbers of its errors right.
            found += [condition] if condition else parse_facts("\n" * text.count("\n", 0, offset) + part)
        return found

    def _check_punctuation(self, text: str) -> None:
        """Refuse the lines that would be read otherwise than they were probably meant."""
        for number, line in enumerate(text.split("\n"), 1):
            code, _, comment = re.split("[%#]", _masked(line))[0].partition(";")
            is_part = _LIKE_A_PART.match(comment) or comment.strip().removeprefix("not ") in self._names
            with at(f"line {number}"):
                if code.strip() and is_part:
                    raise unexpected('commas between the parts, since ";" opens a comment', line.strip())
                if re.match(r"\s*-\s", code):
                    raise unexpected("no bullet, and no space after a leading minus", line.strip())
                if _COMMA_IN_NUMBER.search(code):
                    raise unexpected("a number with a decimal point and no comma", line.strip())

    def read(self, value: Any) -> tuple[Scene, Condition]:
        """What the goal states as a scene would, and what it asks for beyond that."""
        if isinstance(value, Scene):
            return value, ALWAYS
        value = with_pixels(value, self._view)
        if is_array(value):
            return self._scene(value), ALWAYS
        parts: list[Condition] = []

        def plain(items: Any) -> list[Any]:
            items = as_list(items, "a list of atoms or a dictionary")
            found = [self._condition(x) if isinstance(x, str) else x for x in items]
            parts.extend(x for x in found if isinstance(x, Condition))
            return [item for item, x in zip(items, found, strict=True) if not isinstance(x, Condition)]

        if not isinstance(value, Mapping):
            return self._scene(plain(value)), all_of(parts)
        listed = {"boxes", "atoms"} | (set() if isinstance(value.get("objects"), Mapping) else {"objects"})
        variables = {key: item for key, item in value.items() if key not in listed}
        false = self._scene(_leaves(variables, lambda x: True if x is False or x is np.False_ else None))
        parts += (Condition((Literal(*atom, False),)) for atom in sorted(false.atoms))
        bounds = self._scene(_leaves(variables, lambda x: x if _is_bound(x) else None))
        for name, (*args, bound) in sorted(bounds.atoms):
            operator, number = re.split(r"(?<=[≥≤≠<>=])(?![=])", bound.strip(), maxsplit=1)
            fluent = Sum((Product(1.0, (Fluent(name, tuple(args)),)),))
            parts.append(_compared(fluent, operator, _term(number)))
        rest = {**value, **_leaves(variables, lambda x: None if _is_bound(x) else x)}
        return self._scene({**rest, "atoms": plain(value.get("atoms", ()))}), all_of(parts)

    def _scene(self, value: Any) -> Scene:
        return as_scene(value, self._tolerance, self._limits)

    def _condition(self, text: str) -> Condition | None:
        """None for what a scene could state as well."""
        if text.lstrip().startswith("("):
            return self._pddl(text) if _PDDL.search(_masked(text, quotes_only=True)) else None
        if _INSIDE.sub("", text).strip().removesuffix("()") in self._names:
            return None
        if negated := _NOT.fullmatch(text):
            inner = negated[1].strip()
            inner = inner[1:-1] if inner.startswith("(") and inner.count("(") > 1 else inner
            scene, further = self.read([inner])
            return negation(partial_condition(scene, further))
        if not (operators := list(_OPERATOR.finditer(_masked(text)))):
            return None
        left, operator, right = text[: operators[0].start()], operators[0][0], text[operators[0].end() :]
        if len(operators) > 1 or not left.strip() or not right.strip():
            raise unexpected('one comparison such as "pickaxes >= 25"', text.strip())
        one, other = _side(left), _side(right.strip().removesuffix("."))
        if not one.products and not other.products:
            raise unexpected(
                'a comparison with a number of the scene, such as "pickaxes >= 25"', text.strip()
            )
        is_fact = operator in ("=", "==") and not other.products and len(_split(left, _SIGN)) == 1
        is_fact = is_fact and plain_dashes(text) == text
        is_fact = is_fact and bool(one.products) and one.products[0].coefficient == 1
        return None if is_fact else _compared(one, operator, other)

    def _pddl(self, text: str) -> Condition:
        if re.search(r"\(\s*(forall|exists)\b", text, re.IGNORECASE):
            raise InputError("expected a goal without quantifiers; one with them goes into a PDDL problem")
        text = text if re.match(r"\s*\(\s*:goal", text, re.IGNORECASE) else f"(:goal {text})"
        problem = definition(f"(define (problem goal) {text})", "problem", (":goal",), self._limits)
        scope = Scope(None, {})
        blocks = (block for section in problem.sections for block in scope.formulas(section, "a condition"))
        return all_of(read_condition(block, scope) for block in blocks)


def partial_condition(scene: Scene, further: Condition) -> Condition:
    """That the scene's atoms and numbers hold, and the further condition."""
    stated = tuple(Literal(*atom) for atom in sorted(scene.atoms))
    return all_of([Condition(stated, tuple(equality(*pair) for pair in scene.numbers)), further])


def partial_question(scene: Scene, further: Condition) -> tuple[Scene, Condition]:
    """A partial goal as a plan holds it: a scene that has all of its objects, and the whole condition."""
    condition = partial_condition(scene, further)
    if condition == ALWAYS and not scene.arrays:
        raise InputError("expected a goal with at least one atom or comparison, found an empty one")
    return replace(scene, objects=scene.objects | shown_by(condition).objects), condition


def _masked(text: str, quotes_only: bool = False) -> str:
    """Of the same length, with what is in quotes or in parentheses blotted out."""
    return re.sub(QUOTED if quotes_only else _INSIDE, lambda match: "_" * len(match[0]), text)


def _split(text: str, separator: re.Pattern[str]) -> list[tuple[int, str]]:
    """The parts that are not blank, each with its offset."""
    ends = [0, *(end for match in separator.finditer(_masked(text)) for end in match.span()), len(text)]
    return [(a, text[a:b]) for a, b in zip(ends[::2], ends[1::2], strict=True) if text[a:b].strip()]


# A minus between two letters is part of a name, and a sign after a digit and an e is an exponent's.
_SIGN = re.compile(r"(?<!\d[eE])(?=\+)|(?<=[\s)])(?=-)")


def _side(text: str) -> Sum:
    letters = zip(text, plain_dashes(text), _masked(text), strict=True)
    text = "".join(written if mask == "_" else plain for written, plain, mask in letters)
    return added(_term(part) for _, part in _split(text, _SIGN))


def _term(text: str) -> Sum:
    """Such as `25`, `- wood` or `+ 2 * level(tank1)`."""
    text = text.strip()
    sign, text = (-1.0 if text[0] == "-" else 1.0), text.lstrip("+-").strip()
    if re.fullmatch(rf"{_NUMBER}|nan|inf(inity)?", text, re.IGNORECASE):
        return Sum(constant=sign * as_number(text, "a goal"))
    if factor := re.match(rf"({_NUMBER})\s*+\*", text):
        sign, text = sign * as_number(factor[1], "a goal"), text[factor.end() :]
    return Sum((Product(sign, (Fluent(*as_atom(text)),)),))


def _compared(one: Sum, operator: str, other: Sum) -> Condition:
    operator = _SPELLINGS.get(operator, operator)
    more, less = (other, one) if operator[0] == "<" else (one, other)
    term = added([more, scaled(less, -1.0)])
    if operator in ("=", "!="):
        equal = Condition(comparisons=(Comparison(term, "="),))
        return equal if operator == "=" else negation(equal)
    return Condition(comparisons=(Comparison(term, ">=" if operator[1:] else ">"),))


def _is_bound(value: object) -> bool:
    return isinstance(value, str) and _BOUND.fullmatch(value) is not None


def _leaves(variables: Mapping[Any, Any], change: Callable[[Any], Any]) -> dict[Any, Any]:
    """The dictionary with each value changed, at any depth."""
    return {k: _leaves(v, change) if isinstance(v, Mapping) else change(v) for k, v in variables.items()}

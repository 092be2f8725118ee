"""State graphs with evaluated pools, as ASP facts. Comments, which show hidden arguments, are never read."""

import re
from array import array
from functools import lru_cache

import numpy as np

from gsl.bits import full, scatter
from gsl.evidence.normalise import RawGraph, normalise
from gsl.formats.features import parse_feature
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, located, suggestion, unexpected
from gsl.running.limits import Limits
from gsl.values.atoms import QUOTED, Atom, quote, unquote
from gsl.values.domains import Predicate
from gsl.values.graphs import Instance

_NAME = r"\s*+([^\s(),]++)\s*+"
_ARGS = r"\s*+\(([^()]*+)\)\s*+"
_FORMS = {
    "instance": ("instance(I)", _NAME),
    "node": ("node(I,S)", f"{_NAME},{_NAME}"),
    "tlabel": ("tlabel(I,(S,T),label)", rf"{_NAME},\s*\({_NAME},{_NAME}\)\s*,{_NAME}"),
    "constant": ("constant(c)", _NAME),
    "feature": ("feature(F)", _NAME),
    "f_arity": ("f_arity(F,N) with N from 0 to 99", rf"{_NAME},\s*([0-9]{{1,2}})\s*"),
    "f_complexity": ("f_complexity(F,K)", rf"{_NAME},\s*([0-9]{{1,6}})\s*"),
    "f_static": ("f_static(I,F)", f"{_NAME},{_NAME}"),
    "fval": (
        "fval(I,(F,ARGS),V) or fval(I,(F,ARGS),S,V) with V 0 or 1",
        rf"{_NAME},\s*\({_NAME},{_ARGS}\)\s*,(?:{_NAME},)?\s*([01])\s*",
    ),
}
_PATTERNS = {kind: re.compile(rf"\s*{kind}\s*\({inner}\)\s*") for kind, (_, inner) in _FORMS.items()}
_COMMENT = r"%\*.*?\*%|%[^\n]*"
_STRING = "\ue000"  # stands, with a number, for a quoted string while the text is cut into facts
_OBJECT_FEATURES = ("verum", "top")
_FACTS_AT_ONCE = 50_000


def read_graph(text: str, name: str, limits: Limits) -> Instance:
    strings: dict[str, str] = {}

    def blank(match: re.Match[str]) -> str:
        if match[0][0] != '"':
            return " " + "\n" * match[0].count("\n")
        return strings.setdefault(match[0], f"{_STRING}{len(strings)}")

    if '"' in text or "%*" in text:
        text = re.sub(f"{QUOTED}|{_COMMENT}", blank, text, flags=re.DOTALL)
    else:
        text = re.sub(r"%[^\n]*", "", text)
    facts = text.split(".")
    reader = _Reader({mark: string for string, mark in strings.items()})
    try:
        reader.read(facts)
    except InputError as error:
        before = "".join(facts[: facts.index(reader.current)]) + reader.current.removesuffix(
            reader.current.lstrip()
        )
        raise located(f"line {before.count(chr(10)) + 1}", error) from None
    return normalise(reader.graph(name, limits), limits)


@lru_cache(maxsize=4096)
def _arguments(text: str) -> tuple[str, ...]:
    tokens = [part.split() for part in text.strip().removesuffix(",").split(",")] if text.strip() else []
    if any(len(token) != 1 for token in tokens):
        raise unexpected("names between commas as the arguments in an fval fact", text)
    return tuple(token[0] for token in tokens)


class _Reader:
    def __init__(self, strings: dict[str, str]) -> None:
        self.current = ""
        self._strings = strings
        self._instance: str | None = None
        self._states: dict[str, int] = {}
        self._nodes: dict[int, None] = {}
        self._labels: dict[str, int] = {}
        self._constants: list[str] = []
        self._features: dict[str, None] = {}
        self._arities: dict[str, int] = {}
        self._complexities: dict[str, int] = {}
        self._atoms: dict[tuple[str, str], int] = {}  # by feature and argument text
        self._always: list[int] = []
        self._transitions = array("q")
        # An fval fact with a state is a head, up to its last "),", and a tail. Both recur, so most facts
        # need no parsing: the sum of their two codes is atom * 2**32 + state * 2 + value.
        self._heads: dict[str, int] = {}
        self._tails: dict[str, int] = {}
        self._values: list[int] = []

    def read(self, facts: list[str]) -> None:
        heads, tails, add = self._heads, self._tails, self._values.append
        for first in range(0, len(facts), _FACTS_AT_ONCE):
            checkpoint()
            for fact in facts[first : first + _FACTS_AT_ONCE]:
                head, _, tail = fact.rpartition("),")
                if head in heads and tail in tails:
                    add(heads[head] + tails[tail])
                elif fact.strip():
                    self.current = fact
                    self._read_fact(fact)

    def _read_fact(self, fact: str) -> None:
        kind = fact.partition("(")[0].strip()
        if kind not in _PATTERNS:
            found = excerpt(" ".join(fact.split())) + suggestion(kind, _FORMS)
            raise InputError(f"expected a fact of a state graph ({', '.join(_FORMS)}), found {found}")
        if not (match := _PATTERNS[kind].fullmatch(fact)):
            raise unexpected(f"{_FORMS[kind][0]} and a full stop", " ".join(fact.split()))
        first, *rest = match.groups()
        if kind in ("instance", "node", "tlabel", "f_static", "fval") and first != self._instance:
            if self._instance is not None:
                raise unexpected(
                    f"one instance in a file, here {excerpt(self._text(self._instance))}", self._text(first)
                )
            self._instance = first
        match kind:
            case "fval":
                feature, args, state, value = rest
                atom = self._atoms.setdefault((feature, args), len(self._atoms))
                if state is None:
                    self._always += [atom] if value == "1" else []
                    return
                codes = atom << 32, 2 * self._state(state) + int(value)
                self._values.append(sum(codes))
                head, _, tail = fact.rpartition("),")
                if "(" not in tail and tail.count(",") == 1:
                    self._heads[head], self._tails[tail] = codes
            case "tlabel":
                label = self._labels.setdefault(self._text(rest[2]), len(self._labels))
                self._transitions.extend((label, self._state(rest[0]), self._state(rest[1]), 0))
            case "node":
                self._nodes[self._state(rest[0])] = None
            case "constant":
                self._constants.append(self._text(first))
            case "feature":
                self._features[self._text(first)] = None
            case "f_arity":
                self._arities[self._text(first)] = int(rest[0])
            case "f_complexity":
                self._complexities[self._text(first)] = int(rest[0])

    def _state(self, token: str) -> int:
        return self._states.setdefault(token, len(self._states))

    def _text(self, token: str) -> str:
        return unquote(self._strings[token]) if token in self._strings else token

    def graph(self, name: str, limits: Limits) -> RawGraph:
        if not self._nodes:
            raise InputError("expected at least one fact node(I,S), found none")
        count, states = len(self._states), [self._text(token) for token in self._states]
        transitions = np.asarray(self._transitions, np.int64).reshape(-1, 4)
        expanded = np.zeros(count, np.bool_)
        expanded[list(self._nodes)] = True
        known = expanded.copy()
        known[transitions[:, 2]] = True
        for state in (*transitions[~expanded[transitions[:, 1]], 1], *np.flatnonzero(~known))[:1]:
            raise InputError(f"expected a fact node(I,S) for state {excerpt(states[state])}, found none")

        atoms: dict[Atom, int] = {}
        rows = np.array([atoms.setdefault(self._atom(*key), len(atoms)) for key in self._atoms], np.int64)
        values = np.array(self._values, np.int64)
        true = values[values & 1 == 1]
        truth = scatter(rows[true >> 32], (true & 0xFFFFFFFF) >> 1, len(atoms), count)
        truth[rows[self._always]] = full(count)
        arities = self._arities | {atom.predicate: len(atom.args) for atom in atoms}
        features = {
            feature: self._feature(feature, arities.get(feature, 1), limits) for feature in self._features
        }
        return RawGraph(
            name=name,
            states=states,
            atoms=list(atoms),
            truth=truth,
            labels=list(self._labels),
            transitions=transitions,
            expanded=expanded,
            goals=np.zeros(count, np.bool_),
            constants=self._constants,
            features=features,
        )

    def _atom(self, token: str, text: str) -> Atom:
        feature = self._text(token)
        if feature not in self._features:
            hint = suggestion(feature, self._features)
            raise InputError(
                f"expected a fact feature({quote(feature)}) for its fval facts, found none{hint}"
            )
        tokens = _arguments(text)
        arity = self._arities.get(feature, len(tokens))
        if arity <= 1 and tokens in ((), ("null",), ("0",)) and not self._is_object(tokens):
            return Atom(feature)
        atom = Atom(feature, tuple(map(self._text, tokens)))
        if len(tokens) != arity:
            raise InputError(f"expected {quote(feature)} to have arity {arity}, found {atom}")
        return atom

    def _is_object(self, tokens: tuple[str, ...]) -> bool:
        """Whether the mark of a nullary atom is, in this file, the name of a real object."""
        return any((feature, f"{token},") in self._atoms for token in tokens for feature in _OBJECT_FEATURES)

    def _feature(self, name: str, arity: int, limits: Limits) -> Predicate:
        complexity = self._complexities.get(name)
        grounding = parse_feature(name, arity, limits.max_nesting)
        if grounding is not None and grounding.constructor is None and (complexity or 1) > 1:
            grounding = None
        if complexity is None:
            complexity = grounding.complexity if grounding else 1
        return Predicate(name, grounding.arity if grounding else arity, complexity, grounding, feature=name)

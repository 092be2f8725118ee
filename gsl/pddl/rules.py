"""Rules files: Datalog that turns a planning state into a scene."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from gsl.formats.json_text import parse_json
from gsl.formats.records import Record, convert
from gsl.formats.text import TextReader
from gsl.running.errors import InputError, at, excerpt, listing, suggestion, unexpected
from gsl.values.atoms import Atom, as_atom, as_name


@dataclass(frozen=True)
class Rule:
    """Terms that start with "?" are variables."""

    head: Atom
    body: tuple[Atom, ...]


@dataclass(frozen=True)
class Rendering:
    rules: tuple[Rule, ...]
    facts: tuple[Atom, ...]
    visible: frozenset[tuple[str, int]]  # the name and arity of each scene predicate
    constants: tuple[str, ...]


class _Entry(Record):
    o2d: list[str]
    rules: dict[str, list[tuple[str, list[str]]]] = msgspec.field(default_factory=dict)
    facts: tuple[tuple[str, list[str]], ...] = ()
    constants: tuple[str, ...] = ()
    desc: str = ""


def read_rules(spec: str | Path, default_entry: str, reader: TextReader) -> Rendering:
    """`spec` is FILE or FILE:ENTRY."""
    path, name = Path(spec), None
    if not path.exists() and Path(str(spec).rpartition(":")[0]).is_file():
        file, _, name = str(spec).rpartition(":")
        path = Path(file)
    with at(str(path)):
        entries = parse_json(reader.read(path))
        if not isinstance(entries, dict):
            raise unexpected("an object with one entry for each domain", entries)
        if name is None:
            name = next(iter(entries)) if len(entries) == 1 else default_entry
        name = _follow(entries, name)
        with at(f"entry {excerpt(name)}"):
            return _rendering(convert(entries[name], _Entry))


def check_constants(rendering: Rendering, objects: Iterable[str]) -> None:
    """Refuse a constant that is neither an object of the problem nor in any fact or head: it is a slip."""
    atoms = [*rendering.facts, *(rule.head for rule in rendering.rules)]
    known = {*objects, *(term for atom in atoms for term in atom.args if term[0] != "?")}
    for name in rendering.constants:
        if name not in known:
            expected = (
                f"each constant to be an object, or to occur in a fact or a head{suggestion(name, known)}"
            )
            raise unexpected(expected, name)


def _follow(entries: dict[str, Any], name: object) -> str:
    visited: list[object] = []
    while name not in visited:
        if not isinstance(name, str) or name not in entries:
            raise InputError(
                f"expected an entry {excerpt(name)}{suggestion(str(name), entries)}, found "
                f"{listing(map(excerpt, entries), 20) or 'none'}; choose one with --rules FILE:ENTRY"
            )
        if not isinstance(entries[name], dict) or "defer-to" not in entries[name]:
            return name
        visited.append(name)
        name = entries[name]["defer-to"]
    raise unexpected("defer-to to end at an entry with rules", [*visited, name])


def _rendering(entry: _Entry) -> Rendering:
    visible = set()
    for signature in entry.o2d:
        if not (match := re.fullmatch(r"\s*(\S.*?)\s*/\s*([0-9]{1,3})\s*", signature)):
            raise unexpected("predicate/arity under o2d", signature)
        visible.add((match[1], int(match[2])))
    rules = []
    for key, group in entry.rules.items():
        for number, (head, body) in enumerate(group, 1):
            with at(f"rule {number} of {excerpt(key)}"):
                rules.append(_rule(head, body))
    facts = tuple(as_atom([predicate, *args]) for predicate, args in entry.facts)
    return Rendering(tuple(rules), facts, frozenset(visible), tuple(map(as_name, entry.constants)))


def _rule(head: str, body: list[str]) -> Rule:
    def lifted(text: str) -> Atom:
        atom = as_atom(text)
        return Atom(atom.predicate, tuple(f"?{term}" if term[0].isupper() else term for term in atom.args))

    rule = Rule(lifted(head), tuple(map(lifted, body)))
    for term in rule.head.args:
        if term[0] == "?" and not any(term in atom.args for atom in rule.body):
            raise InputError(
                f"unsafe rule: expected each variable of the head {excerpt(head)} in the body, "
                f"found no {excerpt(term[1:])} in {excerpt(body)}"
            )
    return rule

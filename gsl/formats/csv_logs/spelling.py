"""The atoms that a table's header and actions spell, with or without macq's types."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from gsl.running.errors import excerpt, unexpected
from gsl.values.atoms import Atom, as_atom
from gsl.values.signatures import ROOT_TYPE


@lru_cache(maxsize=1 << 12)
def cell_atom(text: str) -> Atom:
    """As an atom is read anywhere, but bare words are PDDL without its brackets, as macq writes actions."""
    text = text.replace("\uff08", "(").replace("\uff09", ")")
    if "(" in text or ")" in text:
        return as_atom(text)
    if not (words := text.lower().split()):
        raise unexpected("an atom such as (on a b)", text)
    return Atom(words[0], tuple(words[1:]))


class Types:
    """macq puts a type before each object: `(on block a block b)`. People write `(on a b)` or `on(a,b)`."""

    def __init__(self, header: Collection[str], actions: Iterable[str], notices: list[str]) -> None:
        self._types: dict[str, str] = {}  # of each object. Empty if the table names none.
        atoms = [cell_atom(name) for name in header]
        if any("(" in name[1:] for name in header) or not (types := _pairing(atoms)):
            return
        # Actions may leave the types out, and may be about objects that no atom has.
        atoms += [action for action in map(cell_atom, actions) if not types.keys() >= set(action.args)]
        if not (types := _pairing(atoms)):
            return
        is_sure = ROOT_TYPE in types.values() or any(len(set(a.args[::2])) < len(a.args[::2]) for a in atoms)
        # `(at red north)` could be either, and reading it as it stands loses nothing.
        is_likely = any(len(atom.args) > 2 for atom in atoms) or all(
            name.startswith(kind) or (name[0] == kind[0] and name[1:].isdigit())
            for name, kind in types.items()
        )
        if is_sure or is_likely:
            self._types = types
        if not is_sure:
            text = next(name for name in header if cell_atom(name).args)
            taken = "a type, as macq writes it" if is_likely else "an object, and not for a type"
            notices.append(f"took {excerpt(cell_atom(text).args[0])} in {excerpt(text)} for {taken}")

    def atom(self, text: str) -> Atom:
        atom = cell_atom(text)
        is_typed = self._types and not self._types.keys() >= set(atom.args)
        return Atom(atom.predicate, atom.args[1::2]) if is_typed else atom

    def marks(self, predicates: Collection[str]) -> Iterator[Atom]:
        """The atoms that give each object its type."""
        for kind, name in sorted((kind, name) for name, kind in self._types.items()):
            if kind != ROOT_TYPE:
                yield Atom(f"type-{kind}" if kind in predicates else kind, (name,))


def _pairing(atoms: Iterable[Atom]) -> dict[str, str]:
    """Each object's one type, if the atoms can be read so."""
    types: dict[str, str] = {}
    for atom in atoms:
        pairs = zip(atom.args[::2], atom.args[1::2], strict=False)
        if len(atom.args) % 2 or any(types.setdefault(name, kind) != kind for kind, name in pairs):
            return {}
    return types if types.keys().isdisjoint(types.values()) else {}

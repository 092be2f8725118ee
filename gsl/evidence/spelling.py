"""Names in a log that are probably not what was meant: another letter case, or spaces in place of commas."""

import re
from collections.abc import Collection, Iterable, Mapping

from gsl.running.errors import excerpt, listing, lookalikes
from gsl.values.atoms import Atom, quote


def respellings(arguments: Iterable[str], objects: Collection[str]) -> dict[str, str]:
    """For each argument of an action that is no object, the only object that differs from it just in case."""
    by_case: dict[str, list[str]] = {}
    for name in objects:
        by_case.setdefault(name.casefold(), []).append(name)
    alike = {name: by_case.get(name.casefold(), []) for name in arguments if name not in objects}
    return {name: found[0] for name, found in sorted(alike.items()) if len(found) == 1}


def spelling_notices(
    atoms: Collection[Atom], actions: Collection[Atom], respelled: Mapping[str, str]
) -> list[str]:
    objects = {name for atom in atoms for name in atom.args}
    notices = []
    if respelled:
        pairs = listing(f"{quote(given)} as {quote(known)}" for given, known in respelled.items())
        notices.append(f"read arguments of actions as the scenes spell them: {pairs}")
    # Single letters often differ on purpose, as a door and its key do.
    if pairs := listing(f"{quote(a)} and {quote(b)}" for a, b in lookalikes(sorted(objects)) if len(a) > 1):
        notices.append(f"objects {pairs} are taken as different; is one a slip?")
    if decimals := sorted(name for name in objects if re.fullmatch(r"-?\d+\.\d+", name)):
        notices.append(
            f"{listing(map(excerpt, decimals), 3)}: each is taken as an object; write a number as in "
            '"level(a) = 2.5", or with no quotes in a dictionary'
        )

    def are_objects(words: list[str]) -> bool:
        return bool(words) and objects.issuperset(words)

    lacks_commas = all(len(atom.args) < 2 for atom in (*atoms, *actions))
    spaced = {name for name in objects if " " in name and lacks_commas}
    spaced |= {n for a in actions for n in a.args if n not in objects and are_objects(n.split())}
    if spaced:
        names = listing(map(excerpt, sorted(spaced)), 3)
        notices.append(f"{names}: each is taken as one object; put commas between arguments, as in on(a,b)")
    phrases = [atom.predicate for atom in atoms if " " in atom.predicate]
    phrases = phrases if not objects and 2 * len(phrases) >= len(atoms) else []
    phrases += [a.predicate for a in actions if not a.args and are_objects(a.predicate.split()[1:])]
    if phrases:
        notices.append(
            f"{listing(map(excerpt, phrases), 3)}: each is taken as one name with no arguments; "
            "write arguments as in on(a,b) or (on a b)"
        )
    return notices

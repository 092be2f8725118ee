"""64-bit fingerprints of changes and of states, to count and match millions of them without naming any."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Floats, Ints
from gsl.semantics.actions import Delta, Results
from gsl.semantics.states import States
from gsl.semantics.successors import Change
from gsl.values.atoms import Atom
from gsl.values.numbers import DIGITS, FEWEST_DECIMALS

Fingerprints = NDArray[np.uint64]

_DECIMALS = 6  # Numbers that agree in so many decimals are equal.
_TINY_DECIMALS, _TINY = 8, 4.142135e-5  # Below that size, they must agree in more.
_OFFSET = 0.4142135  # of the last decimal, so that no short decimal or simple fraction lies on an edge


def fingerprints(results: Results, where: Ints) -> Fingerprints:
    """[results]. Equal changes in one state have one fingerprint. `where` is the state of each action."""
    return mixed(where[results.action].astype(np.uint64)) + of_results(results).view(np.uint64)


def of_results(results: Results) -> Ints:
    """[results], whatever their states. It is 0 for one that changes nothing."""
    found = np.zeros(len(results), np.uint64)
    for kind, deltas in (("atom", results.atoms), ("number", results.numbers)):
        for name, delta in deltas.items():
            np.add.at(found, delta.owner, _of_facts(f"{kind} {name!a}", delta.args, delta.value))
    return found.view(np.int64)


def of_states(states: States) -> Ints:
    """[states]"""
    found = np.zeros(len(states), np.uint64)
    for name, extension in (("", states.universe), *states.relations.items(), *states.functions.items()):
        values = np.ones(len(extension.rows)) if extension.values is None else extension.values
        by_version = np.zeros(extension.versions, np.uint64)
        np.add.at(by_version, extension.rows[:, 0], _of_facts(ascii(name), extension.rows[:, 1:], values))
        found += by_version[extension.version]
    return found.view(np.int64)


def _of_facts(name: str, args: Ints, values: Floats) -> Fingerprints:
    found = mixed(_of_values(values) + np.uint64(zlib.crc32(name.encode())))
    for objects in args.T:
        found = mixed(found + objects.astype(np.uint64))
    return found


def _of_values(values: Floats) -> Fingerprints:
    """Take the whole part and the rest separately, since no float holds a large number in millionths."""
    whole = np.floor(np.where(np.isnan(values), 0.0, values) + 0.0)
    if (whole == values).all():
        return whole.view(np.uint64)
    whole += values - whole >= 1 - _OFFSET
    whole_digits = np.ceil(np.log10(abs(whole) + 1))
    decimals = np.clip(DIGITS - whole_digits, FEWEST_DECIMALS, _DECIMALS)
    steps = 10 ** np.where(abs(values) < _TINY, _TINY_DECIMALS, decimals)
    rest = np.where(np.isnan(values), 2.0, np.floor((values - whole) * steps + _OFFSET) / steps)
    return whole.view(np.uint64) + np.where(rest == 0, np.uint64(0), mixed(rest.view(np.uint64)))


def as_results(changes: Sequence[Change], states: States) -> Results:
    """Each as the one result of an action of its own."""

    def deltas(entries: Iterable[tuple[int, Atom, float | None]]) -> dict[str, Delta]:
        grouped: dict[str, list[tuple[int, list[int], float | None]]] = {}
        for owner, (name, args), value in entries:
            grouped.setdefault(name, []).append((owner, [states.numbers[o] for o in args], value))
        columns = {name: list(zip(*rows, strict=True)) for name, rows in grouped.items()}
        return {
            name: Delta(np.array(owners), np.array(args, np.int64), np.array(values, float))
            for name, (owners, args, values) in columns.items()
        }

    atoms = ((n, atom, float(atom in c.added)) for n, c in enumerate(changes) for atom in c.added | c.removed)
    numbers = ((n, fluent, value) for n, c in enumerate(changes) for fluent, value in c.numbers)
    return Results(np.arange(len(changes)), np.ones(len(changes)), deltas(atoms), deltas(numbers))


def mixed(values: Fingerprints) -> Fingerprints:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(31)

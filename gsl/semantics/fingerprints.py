"""64-bit fingerprints of changes, to count and match millions of them without naming any."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gsl.bits import Ints
from gsl.semantics.actions import Delta, Results
from gsl.semantics.states import States
from gsl.semantics.successors import Change
from gsl.values.atoms import Atom

Fingerprints = NDArray[np.uint64]

_STEPS = 1e6  # to a unit. Numbers in one step are equal.
_OFFSET = 0.4142135  # of a step, so that no short decimal or simple fraction lies on an edge


def fingerprints(results: Results, where: Ints) -> Fingerprints:
    """[results]. Equal changes in one state have one fingerprint. `where` is the state of each action."""
    found = _mixed(where[results.action].astype(np.uint64))
    for kind, deltas in (("atom", results.atoms), ("number", results.numbers)):
        for name, delta in deltas.items():
            value = np.where(np.isnan(delta.value), 0.5, np.floor(delta.value * _STEPS + _OFFSET))
            own = _mixed(value.view(np.uint64) + np.uint64(zlib.crc32(f"{kind} {name!a}".encode())))
            for objects in delta.args.T:
                own = _mixed(own + objects.astype(np.uint64))
            np.add.at(found, delta.owner, own)
    return found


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


def _mixed(values: Fingerprints) -> Fingerprints:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(31)

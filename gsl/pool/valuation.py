"""The truth of every atom of some predicates in every state of an instance, stored compactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Bools, Ints, column, first_equal, full
from gsl.pool.batches import Batch, batches
from gsl.running.errors import InputError, at
from gsl.running.limits import ATOMS_PER_PREDICATE, DEFAULT_LIMITS, Limits
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Predicate
from gsl.values.graphs import Instance

NEVER, ALWAYS = 0, 1  # the codes of atoms that do not vary
_PREDICATES_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Valuation:
    """Atoms that hold in the same states share a code, and `code ^ 1` is the code of the complement."""

    instance: Instance
    codes: dict[str, Ints]  # by predicate name: [objects] * arity
    bits: Bits  # [codes, words]

    def truth(self, state: int) -> Bools:
        """Each code's value in the state."""
        return column(self.bits, state)

    def true_atoms(self, state: int) -> frozenset[Atom]:
        truth, objects = self.truth(state), self.instance.objects
        return frozenset(
            Atom(name, tuple(objects[o] for o in args))
            for name, codes in self.codes.items()
            for args in np.argwhere(truth[codes]).tolist()
        )


def check_size(arities: Sequence[int], instances: Sequence[Instance], limits: Limits) -> None:
    counts = np.bincount(np.array(arities, np.int64)).tolist()
    atoms = sum(n * len(i.objects) ** arity for i in instances for arity, n in enumerate(counts))
    limits.check("max_pool", atoms, "the number of ground atoms of the pool", ATOMS_PER_PREDICATE)


def evaluate(
    predicates: Sequence[Predicate], instances: Sequence[Instance], limits: Limits = DEFAULT_LIMITS
) -> list[Valuation]:
    """One valuation for each instance."""
    check_size([p.arity for p in predicates], instances, limits)
    valuations: dict[int, Valuation] = {}
    groups: dict[tuple[bool, ...], list[int]] = {}  # instances that read the same predicates from their data
    for number, instance in enumerate(instances):
        with at(instance.name):
            groups.setdefault(tuple(_is_given(p, instance) for p in predicates), []).append(number)
    for given, numbers in groups.items():
        group = [instances[number] for number in numbers]
        parts: list[list[_Coder]] = [[] for _ in group]
        for batch in batches(group, _widest(predicates)):
            for run, coder in zip(batch.runs, _encode(batch, predicates, given), strict=True):
                parts[run.number].append(coder)
        for number, coders in zip(numbers, parts, strict=True):
            valuations[number] = _join(instances[number], predicates, coders)
    return [valuations[number] for number in range(len(instances))]


def is_static(predicate: Predicate, valuations: Sequence[Valuation]) -> bool:
    return all(v.codes[predicate.name].max(initial=NEVER) <= ALWAYS for v in valuations)


def _widest(predicates: Sequence[Predicate]) -> int:
    return max((predicate.arity for predicate in predicates), default=0)


def _is_given(predicate: Predicate, instance: Instance) -> bool:
    """Whether the instance lists the predicate itself. If not, it must have what the grounding needs."""
    features, name = instance.features, quote(predicate.name)
    given = features is not None and predicate.feature is not None
    given = given and (predicate.feature in (features or ()) or predicate.name == predicate.feature)
    if given:
        needs = [(str(predicate.feature), predicate.arity)]
    elif predicate.grounding is None:
        raise InputError(
            f"predicate {name} comes from a feature outside gsl's grammar, so it can only be evaluated "
            "on .lp graphs that list that feature"
        )
    else:
        needs = [(part.name, part.arity) for part in predicate.grounding.primitives()]
    for needed, arity in needs:
        if not given and features is not None and needed not in features:
            raise InputError(f"predicate {name} needs the feature {quote(needed)}, which this graph lacks")
        if needed in instance.relations and (found := instance.relations[needed].arity) != arity:
            raise InputError(f"expected {quote(needed)} to have arity {arity} as in the model, found {found}")
    return given


class _Coder:
    """Gives codes to the atoms of one run of states. An even code is false in the run's first state."""

    def __init__(self, states: Bits) -> None:
        self._states = states
        self._rows = {bytes(states.nbytes): 0}
        self._codes = [np.zeros(0, np.int32)]

    def add(self, atoms: Bits) -> None:
        codes = (atoms[:, 0] & np.uint64(1)).astype(np.int32)
        atoms[codes == 1] ^= self._states
        varying = np.flatnonzero(atoms.any(axis=1))
        keys = atoms[varying].view(f"V{self._states.nbytes}").ravel().tolist()
        codes[varying] += np.array([2 * self._rows.setdefault(k, len(self._rows)) for k in keys], np.int32)
        self._codes.append(codes)

    def codes(self) -> Ints:
        return np.concatenate(self._codes)

    def bits(self) -> Bits:
        even = np.frombuffer(b"".join(self._rows), np.uint64).reshape(len(self._rows), -1)
        return np.stack([even, even ^ self._states], axis=1).reshape(2 * len(even), -1)


def _encode(batch: Batch, predicates: Sequence[Predicate], given: Sequence[bool]) -> list[_Coder]:
    coders = [_Coder(batch.states[run.in_batch]) for run in batch.runs]
    for first in range(0, len(predicates), _PREDICATES_AT_ONCE):
        chunk = slice(first, first + _PREDICATES_AT_ONCE)
        denotations = [
            batch.relation(str(p.feature), p.arity)
            if listed or not p.grounding
            else batch.evaluate(p.grounding)
            for p, listed in zip(predicates[chunk], given[chunk], strict=True)
        ]
        for run, coder in zip(batch.runs, coders, strict=True):
            width = run.in_batch.stop - run.in_batch.start
            coder.add(np.concatenate([run.part(d).reshape(-1, width) for d in denotations]))
    return coders


def _join(instance: Instance, predicates: Sequence[Predicate], coders: Sequence[_Coder]) -> Valuation:
    """One valuation from the runs that the instance was cut into."""
    flat, bits = coders[0].codes(), coders[0].bits()
    if len(coders) > 1:
        flipped = flat & 1
        even = np.column_stack([coder.codes() ^ flipped for coder in coders])
        even = np.concatenate([np.zeros((1, len(coders)), np.int32), even])  # so that NEVER keeps its code
        distinct, inverse = np.unique(first_equal(even), return_inverse=True)
        flat = (2 * inverse[1:] + flipped).astype(np.int32)
        rows = np.concatenate([coder.bits()[even[distinct, i]] for i, coder in enumerate(coders)], axis=1)
        bits = np.stack([rows, rows ^ full(len(instance.states))], axis=1).reshape(2 * len(rows), -1)
    codes, start, objects = {}, 0, len(instance.objects)
    for predicate in predicates:
        size = objects**predicate.arity
        codes[predicate.name] = flat[start : start + size].reshape((objects,) * predicate.arity)
        start += size
    return Valuation(instance, codes, bits)

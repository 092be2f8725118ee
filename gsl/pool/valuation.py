"""The truth of every atom of some predicates in every state of an instance, stored compactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits, Bools, Ints, column, first_equal, full
from gsl.pool.batches import Batch, batches
from gsl.pool.sparse import DENSE_ARITY, Sparse, Table, nonzero, row_keys, stored
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at
from gsl.running.limits import ATOMS_PER_PREDICATE, DEFAULT_LIMITS, Limits
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Predicate
from gsl.values.expressions import Expression
from gsl.values.graphs import Instance

NEVER, ALWAYS = 0, 1  # the codes of atoms that do not vary
_PREDICATES_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Valuation:
    """Atoms that hold in the same states share a code, and `code ^ 1` is the code of the complement."""

    instance: Instance
    codes: dict[str, Table]  # by predicate name
    bits: Bits  # [codes, words]

    def truth(self, state: int) -> Bools:
        """Each code's value in the state."""
        return column(self.bits, state)

    def true_atoms(self, state: int) -> frozenset[Atom]:
        """h of the state, in the user's names."""
        truth, objects = self.truth(state), self.instance.objects
        tables = ((name, *nonzero(table)) for name, table in self.codes.items())
        return frozenset(
            Atom(name, tuple(objects[o] for o in args))
            for name, cells, codes in tables
            for args in cells[truth[codes]].tolist()
        )


def check_size(arities: Sequence[int], instances: Sequence[Instance], limits: Limits) -> None:
    """Refuse dense tables that would not fit. Sparse ones are no larger than the data."""
    counts = np.bincount(np.array(arities, np.int64)).tolist()[: DENSE_ARITY + 1]
    atoms = sum(n * len(i.objects) ** arity for i in instances for arity, n in enumerate(counts))
    limits.check("max_pool", atoms, "the number of ground atoms of the pool", ATOMS_PER_PREDICATE)


def evaluate(
    predicates: Sequence[Predicate], instances: Sequence[Instance], limits: Limits = DEFAULT_LIMITS
) -> list[Valuation]:
    """One valuation for each instance."""
    check_size([p.arity for p in predicates], instances, limits)
    valuations: dict[int, Valuation] = {}
    groups: dict[tuple[str | None, ...], list[int]] = {}  # instances that list the same predicates
    for number, instance in enumerate(instances):
        with at(instance.name):
            groups.setdefault(tuple(_listed_as(p, instance) for p in predicates), []).append(number)
    for names, numbers in groups.items():
        group = [instances[number] for number in numbers]
        listed = {p: name for p, name in zip(predicates, names, strict=True) if name is not None}
        derived = [p for p, name in zip(predicates, names, strict=True) if name is None]
        runs: list[list[_Coder]] = [[] for _ in group]
        for batch in batches(group) if derived else ():
            coders = _encode(batch, [p.grounding for p in derived if p.grounding])
            for run, coder in zip(batch.runs, coders, strict=True):
                runs[run.number].append(coder)
        for number, instance, coders in zip(numbers, group, runs, strict=True):
            checkpoint()
            coder = coders[0] if len(coders) == 1 else _joined(instance, coders)
            codes = _dense_tables(derived, coder.codes(), len(instance.objects))
            codes |= _listed_tables(listed, instance, coder)
            valuations[number] = Valuation(
                instance, {p.name: codes[p.name] for p in predicates}, coder.bits()
            )
    return [valuations[number] for number in range(len(instances))]


def is_static(predicate: Predicate, valuations: Sequence[Valuation]) -> bool:
    """Whether in each instance the predicate is the same in all states."""
    return all(stored(v.codes[predicate.name]).max(initial=NEVER) <= ALWAYS for v in valuations)


def _listed_as(predicate: Predicate, instance: Instance) -> str | None:
    """The relation of the instance that is the predicate, or None if it has to be derived."""
    if _is_given(predicate, instance) or predicate.grounding is None:
        return predicate.feature
    return predicate.grounding.name if predicate.grounding.constructor is None else None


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

    def add(self, atoms: Bits) -> Ints:
        """The codes of [atoms, words], which is overwritten."""
        codes = (atoms[:, 0] & np.uint64(1)).astype(np.int32)
        atoms[codes == 1] ^= self._states
        varying = np.flatnonzero(atoms.any(axis=1))
        keys = atoms[varying].view(f"V{self._states.nbytes}").ravel().tolist()
        codes[varying] += np.array([2 * self._rows.setdefault(k, len(self._rows)) for k in keys], np.int32)
        self._codes.append(codes)
        return codes

    def adopt(self, codes: Ints, rows: Bits) -> None:
        """Start from these codes, where code 2 * k has the k-th of the distinct rows."""
        self._rows = {row.tobytes(): k for k, row in enumerate(rows)}
        self._codes = [codes]

    def codes(self) -> Ints:
        return np.concatenate(self._codes)

    def bits(self) -> Bits:
        even = np.frombuffer(b"".join(self._rows), np.uint64).reshape(len(self._rows), -1)
        return np.stack([even, even ^ self._states], axis=1).reshape(2 * len(even), -1)


def _encode(batch: Batch, groundings: Sequence[Expression]) -> list[_Coder]:
    coders = [_Coder(batch.states[run.in_batch]) for run in batch.runs]
    for first in range(0, len(groundings), _PREDICATES_AT_ONCE):
        denotations = [batch.evaluate(e) for e in groundings[first : first + _PREDICATES_AT_ONCE]]
        for run, coder in zip(batch.runs, coders, strict=True):
            width = run.in_batch.stop - run.in_batch.start
            coder.add(np.concatenate([run.part(d).reshape(-1, width) for d in denotations]))
    return coders


def _joined(instance: Instance, coders: Sequence[_Coder]) -> _Coder:
    """One coder from those of the runs that the instance was cut into."""
    joined = _Coder(full(len(instance.states)))
    if coders:
        flipped = coders[0].codes() & 1
        even = np.column_stack([coder.codes() ^ flipped for coder in coders])
        even = np.concatenate([np.zeros((1, len(coders)), np.int32), even])  # so that NEVER keeps its code
        distinct, inverse = np.unique(first_equal(even), return_inverse=True)
        rows = np.concatenate([coder.bits()[even[distinct, i]] for i, coder in enumerate(coders)], axis=1)
        joined.adopt((2 * inverse[1:] + flipped).astype(np.int32), rows)
    return joined


def _dense_tables(predicates: Sequence[Predicate], flat: Ints, objects: int) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    start = 0
    for predicate in predicates:
        size = objects**predicate.arity
        tables[predicate.name] = flat[start : start + size].reshape((objects,) * predicate.arity)
        start += size
    return tables


def _listed_tables(listed: dict[Predicate, str], instance: Instance, coder: _Coder) -> dict[str, Table]:
    """Only the atoms that the instance lists are looked at."""
    relations = [instance.relations.get(name) for name in listed.values()]
    rows = [relation.bits for relation in relations if relation is not None]
    flat = coder.add(np.concatenate(rows)) if rows else np.zeros(0, np.int32)
    tables: dict[str, Table] = {}
    start, objects = 0, len(instance.objects)
    for predicate, relation in zip(listed, relations, strict=True):
        cells = np.zeros((0, predicate.arity), np.int64) if relation is None else relation.args
        codes, start = flat[start : start + len(cells)], start + len(cells)
        if predicate.arity > DENSE_ARITY:
            tables[predicate.name] = Sparse.of(cells, codes, objects)
        else:
            dense = np.zeros(objects**predicate.arity, np.int32)
            dense[row_keys(cells, objects)] = codes
            tables[predicate.name] = dense.reshape((objects,) * predicate.arity)
    return tables

"""Numbers the predicates of a data set, and the ground atoms of each instance.

A scene lists only what was read as true, but the denoiser also needs the atoms that may have been missed.
This module decides which atoms get an HMM. `timeline` then gives each of them a row.

A *place* is one argument position of one predicate.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from gsl.bits import Bits, Bools, Ints, at_states, full
from gsl.values.conditions import Literal
from gsl.values.graphs import Dataset, Instance, Relation

TRUE, FALSE, UNKNOWN = 1, -1, 0  # the values of a reading

_UNLISTED_PER_LISTED = 30  # how many atoms that no scene lists may be kept beside each that one does
_ALWAYS_ROOM = 200  # so many atoms of a predicate may be kept in any case
_NO_KEY = -(1 << 56)  # so negative that any key which sums it is negative, and matches no atom


class Vocabulary:
    """The predicates, labels and constants of all logs, with a number for each predicate and each place."""

    def __init__(self, data: Dataset) -> None:
        logs = [instance for instance in data.instances if instance.log is not None]
        arities: dict[str, int] = {}
        for instance in logs:
            for relations in _listings(instance):
                arities |= {name: relation.arity for name, relation in relations.items()}
        self.names = sorted(arities)
        self.arities = [arities[name] for name in self.names]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.labels = data.labels
        self.constants = tuple(dict.fromkeys(name for instance in logs for name in instance.constants))
        self.no_place = sum(self.arities)
        self.max_arity = max([1, *self.arities])
        # [predicates, max_arity]: the number of each place, padded with `no_place`.
        self.places = np.full((len(self.names), self.max_arity), self.no_place)
        for row, arity, end in zip(self.places, self.arities, np.cumsum(self.arities), strict=True):
            row[:arity] = range(end - arity, end)
        # [predicates]: those that are read alike in all scenes, and so need no correction.
        self.is_static = np.array([all(_is_static(i, name) for i in logs) for name in self.names], np.bool_)

    def has(self, literal: Literal) -> bool:
        """Tell whether the logs have the literal's predicate, with that arity."""
        number = self.numbers.get(literal.predicate)
        return number is not None and self.arities[number] == len(literal.args)

    def predicates_of(self, literals: Sequence[Literal]) -> Ints:
        """Return the number of each literal's predicate."""
        return np.array([self.numbers[literal.predicate] for literal in literals], np.int64)


class AtomTable:
    """The ground atoms of one instance that get an HMM, sorted by an integer key.

    An atom's key is the `first_key` of its predicate, plus the `key_offset` of each object in its place.
    An atom is *typical* if each of its objects was seen in that place, in some atom that a scene lists.
    """

    def __init__(self, instance: Instance, vocabulary: Vocabulary) -> None:
        self.instance = instance
        self._vocabulary = vocabulary
        self.first_key = np.full(len(vocabulary.names), _NO_KEY)  # [predicates]
        # [places + 1, objects + 1]. The last column is for NO_OBJECT, which is -1.
        self.key_offset = np.full((vocabulary.no_place + 1, len(instance.objects) + 1), _NO_KEY)
        self.key_offset[vocabulary.no_place] = 0
        self.key_count = 0

        self._seen = _objects_by_place(instance, vocabulary)
        self.objects_seen = np.ones(vocabulary.no_place + 1, np.int64)  # [places + 1]: how many, at least 1
        for place, objects in self._seen.items():
            self.objects_seen[place] = max(1, objects.sum())
        # [roles, objects]: which objects were seen in each place, and as each argument of each label.
        roles = [*self._seen.values(), *_objects_by_argument(instance)]
        self._roles = np.array(roles, np.bool_).reshape(len(roles), len(instance.objects))

        self.keys, self.args, self.is_typical = self._enumerate()  # [atoms], [atoms, max_arity], [atoms]
        present = np.flatnonzero(self.first_key >= 0)
        self.predicate = present[np.searchsorted(self.first_key[present], self.keys, "right") - 1]  # [atoms]
        self._listings = [self._located(relations) for relations in _listings(instance)]

    def readings(self, states: Ints) -> np.ndarray:
        """Return, as [states, atoms], whether each atom was read as TRUE or FALSE, or is UNKNOWN."""
        unlisted = FALSE if self.instance.denied is None else UNKNOWN
        readings = np.full((len(self.keys), len(states)), unlisted, np.int8)
        for (atoms, bits), value in zip(self._listings, (TRUE, UNKNOWN, FALSE), strict=True):
            readings[atoms] = np.where(at_states(bits, states), value, readings[atoms])
        return readings.T

    def _enumerate(self) -> tuple[Ints, Ints, Bools]:
        """Choose the atoms of each predicate. Return their keys, their arguments, and which are typical."""
        vocabulary = self._vocabulary
        all_keys = [np.zeros(0, np.int64)]
        all_args = [np.zeros((0, vocabulary.max_arity), np.int64)]
        all_typical = [np.zeros(0, np.bool_)]
        for predicate, name in enumerate(vocabulary.names):
            listed = _listed_atoms(self.instance, name)
            if not len(listed):
                continue
            arity = listed.shape[1]
            seen = [self._seen[place] for place in vocabulary.places[predicate, :arity]]
            args = self._allot_keys(predicate, listed, seen)
            keys, first = np.unique(self._keys_of(predicate, args), return_index=True)
            args = args[first]
            was_seen = [objects[column] for objects, column in zip(seen, args.T, strict=True)]
            all_keys.append(keys)
            all_args.append(np.pad(args, ((0, 0), (0, vocabulary.max_arity - arity))))
            all_typical.append(np.all(was_seen, axis=0).reshape(-1))
        return np.concatenate(all_keys), np.concatenate(all_args), np.concatenate(all_typical)

    def _allot_keys(self, predicate: int, listed: Ints, seen: Sequence[Bools]) -> Ints:
        """Reserve a range of keys for a predicate, and return the [atoms, arity] arguments of its atoms.

        These are all tuples of the objects that its places admit or, if those are too many, the listed atoms.
        """
        is_static = self._vocabulary.is_static[predicate]
        admitted = seen if is_static else self._widened(seen, len(listed))
        objects_by_place = [np.flatnonzero(objects) for objects in admitted]
        tuples = 1
        for place, objects in zip(self._vocabulary.places[predicate], objects_by_place, strict=False):
            self.key_offset[place, objects] = tuples * np.arange(len(objects))
            tuples *= len(objects)
        self.first_key[predicate] = self.key_count
        self.key_count += tuples
        if is_static or not objects_by_place or tuples > _UNLISTED_PER_LISTED * len(listed) + _ALWAYS_ROOM:
            return listed
        return np.stack(np.meshgrid(*objects_by_place), axis=-1).reshape(tuples, -1)

    def _widened(self, seen: Sequence[Bools], listed: int) -> Sequence[Bools]:
        """Add to each place the objects that share a role with one seen there, if that makes few atoms.

        An atom that is true in only one scene may have been missed there, and then no scene lists it.
        """
        widened: list[Bools] = []
        for objects in seen:
            shared_roles = (self._roles & objects).any(axis=1)
            widened.append(np.asarray(self._roles[shared_roles].any(axis=0)))
        room = _UNLISTED_PER_LISTED * listed / max(1, 2 * len(seen)) + _ALWAYS_ROOM
        return widened if math.prod(int(objects.sum()) for objects in widened) <= room else seen

    def _keys_of(self, predicate: int, args: Ints) -> Ints:
        """Return the keys of a predicate's atoms with these [atoms, arity] arguments."""
        places = self._vocabulary.places[predicate, : args.shape[1]]
        keys: Ints = self.first_key[predicate] + self.key_offset[places, args].sum(axis=1)
        return keys

    def _located(self, relations: Mapping[str, Relation]) -> tuple[Ints, Bits]:
        """Return where the relations' atoms are in this table, and the states in which each is listed."""
        keys = [self.keys[:0]]
        bits = [full(len(self.instance.states))[None][:0]]
        for name, relation in relations.items():
            keys.append(self._keys_of(self._vocabulary.numbers[name], relation.args))
            bits.append(relation.bits)
        return self.keys.searchsorted(np.concatenate(keys)), np.concatenate(bits)


def _listings(instance: Instance) -> tuple[Mapping[str, Relation], ...]:
    """Return the atoms that the instance's scenes list as true, as unknown and as false."""
    return instance.relations, instance.unknown, instance.denied or {}


def _listed_atoms(instance: Instance, name: str) -> Ints:
    """Return the [atoms, arity] arguments of the predicate's atoms that some scene lists in any way."""
    args = [relations[name].args for relations in _listings(instance) if name in relations]
    return np.concatenate(args) if args else np.zeros((0, 0), np.int64)


def _is_static(instance: Instance, name: str) -> bool:
    """Tell whether each atom of the predicate was read in every scene, and always alike."""
    if instance.denied is not None or name in instance.unknown:
        return False
    relation = instance.relations.get(name)
    return relation is None or bool((relation.bits == full(len(instance.states))).all())


def _objects_by_place(instance: Instance, vocabulary: Vocabulary) -> dict[int, Bools]:
    """Return, for each place, which objects stand there in some listed atom."""
    seen = {}
    for name, places in zip(vocabulary.names, vocabulary.places, strict=True):
        for place, column in zip(places, _listed_atoms(instance, name).T, strict=False):
            seen[place] = np.bincount(column, minlength=len(instance.objects)) > 0
    return seen


def _objects_by_argument(instance: Instance) -> list[Bools]:
    """Return, for each argument of each label, which objects the log gives for it."""
    log = instance.log
    if log is None:
        return []
    return [
        np.bincount(column[column >= 0], minlength=len(instance.objects)) > 0
        for label in np.unique(log.label)
        for column in log.arguments[log.label == label].T
    ]

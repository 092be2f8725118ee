"""The predicates and objects of a sample, and which objects stand in which places of the predicates."""

from functools import cached_property

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample
from gsl.values.conditions import EQUALS, Literal
from gsl.values.signatures import ROOT_TYPE

Place = tuple[str, int]  # a predicate or a function, and the position of one of its arguments


class Vocabulary:
    """It takes the part of types: a literal is only tried on objects that were seen in its places."""

    def __init__(self, sample: Sample, language: Language) -> None:
        self._states, self._language = sample.states, language
        self._atoms: dict[tuple[str, int], dict[int, list[tuple[int, ...]]]] = {}
        self.type_predicates = frozenset(language.signature.marks if language.signature else ())
        extensions = {**sample.states.relations, **sample.states.functions}
        self.places = [(name, k) for name, extension in extensions.items() for k in range(extension.arity)]
        # [places, objects]: whether the object stands in the place in some state.
        self.occupants = np.zeros((len(self.places), len(sample.states.objects)), np.bool_)
        for row, (name, position) in zip(self.occupants, self.places, strict=True):
            row[extensions[name].rows[:, 1 + position]] = True
        # [objects]: whether a domain may name the object for free.
        self.is_constant = np.array([name in language.constants for name in sample.states.objects], np.bool_)

    def may_deny(self, literal: Literal) -> bool:
        """Say whether a precondition may require the literal to be false. A type is never denied."""
        is_deniable = self._language.negative and literal.predicate not in self.type_predicates
        return is_deniable or literal.predicate == EQUALS

    @cached_property
    def ill_typed(self) -> Bools:
        """Return [places, objects] whether the signature forbids the object in the place."""
        found = np.zeros_like(self.occupants)
        signature = self._language.signature
        declared = {**signature.predicates, **signature.functions} if signature else {}
        for row, (name, position) in zip(found, self.places, strict=True):
            if signature and name in declared and ROOT_TYPE not in declared[name][position].types:
                types = {(signature.type_predicate(kind), 0) for kind in declared[name][position].types}
                row[:] = ~self.occupants[[place in types for place in self.places]].any(axis=0)
        return found

    @cached_property
    def names(self) -> dict[Place, list[str]]:
        """Return the objects that a literal may name in each place: the constants, and a few that recur."""
        universe, objects = self._states.universe, self._states.objects
        problems = np.bincount(universe.version, minlength=universe.versions) > 0
        appearances = np.bincount(universe.rows[:, 1], problems[universe.rows[:, 0]], len(objects))
        is_common = 2 * appearances > problems.sum()
        found = {}
        for place, seen in zip(self.places, self.occupants, strict=True):
            recurring = seen if seen.sum() <= settings.FEW_OBJECTS else seen & is_common
            is_few = self._language.naming and recurring.sum() <= settings.FEW_OBJECTS
            nameable = np.flatnonzero((seen & self.is_constant) | (recurring & is_few)).tolist()
            found[place] = [objects[o] for o in nameable if objects[o] not in self._language.unnamed]
        return found

    def atoms_about(self, predicate: str, state: int) -> dict[int, list[tuple[int, ...]]]:
        """Return, for each object, the arguments of the predicate's true atoms that mention it."""
        extension = self._states.relations[predicate]
        key = predicate, int(extension.version[state])
        if key not in self._atoms:
            by_object = self._atoms[key] = {}
            _, rows = extension.listed(np.array([state]))
            for args in map(tuple, extension.rows[rows, 1:].tolist()):
                for mentioned in set(args):
                    by_object.setdefault(mentioned, []).append(args)
        return self._atoms[key]

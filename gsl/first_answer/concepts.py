"""The pool's concepts as candidates for preconditions, where effects can keep them up to date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsl.first_answer.surveys import Survey, Surveyor
from gsl.induction.examples.kinds import GraphExamples
from gsl.induction.predicates.invention import upkeep
from gsl.pool.grammar import Pool
from gsl.running.clock import checkpoint
from gsl.running.errors import LimitError
from gsl.running.limits import Limits
from gsl.semantics.states import Extension, States
from gsl.values.domains import Domain, Predicate
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.entries import as_seen


class Concepts:
    """Those of one survey. A role would add nothing to what hidden parameters say."""

    def __init__(self, surveyor: Surveyor, survey: Survey, limits: Limits) -> None:
        self._survey, self._limits = survey, limits
        homes = survey.examples.sample.homes
        self._instances = [
            surveyor.data.instances[number].only_states(homes[homes[:, 0] == number, 1])
            for number in np.unique(homes[:, 0]).tolist()
        ]
        self._pool = Pool(Dataset(self._instances), limits, compositions=False)
        self._steps = [group.first_rows for own in survey.groups.values() for group in own]
        self._levels: dict[int, dict[Predicate, Extension]] = {}

    def level(self, complexity: int) -> dict[Predicate, Extension]:
        """Those of just this complexity. There are none where the pool would be too large."""
        if complexity not in self._levels:
            try:
                found = [
                    p for p in self._pool.up_to(complexity) if p.complexity == complexity and p.arity < 2
                ]
                self._levels[complexity] = dict(self._kept(self.extensions(found)))
            except LimitError:
                self._levels[complexity] = {}
        return self._levels[complexity]

    def extensions(self, predicates: Sequence[Predicate]) -> dict[Predicate, Extension]:
        """In the survey's states."""
        states = self._survey.examples.states
        seen = as_seen(Domain(tuple(predicates), self._survey.constants, ()), self._instances, self._limits)
        parts: list[tuple[Instance, np.ndarray]] = [(i, np.arange(len(i.states))) for i in seen]
        relations = States.of_instances(parts, states.objects).relations
        return {p: relations[p.name] for p in predicates if p.name in relations}

    def _kept(self, found: dict[Predicate, Extension]) -> Iterator[tuple[Predicate, Extension]]:
        for predicate, extension in found.items():
            checkpoint()
            if (
                upkeep(only(self._survey.examples, predicate, extension), predicate.name, self._steps)
                is not None
            ):
                yield predicate, extension


def only(examples: GraphExamples, predicate: Predicate, extension: Extension) -> GraphExamples:
    """For the same entries, in states that have nothing but this predicate."""
    states = replace(examples.states, relations={predicate.name: extension})
    return replace(examples, sample=replace(examples.sample, states=states))

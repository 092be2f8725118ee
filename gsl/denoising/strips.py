"""Finds one STRIPS schema for each action key, where the log gives all arguments and is very noisy.

An effect on a short-lived atom pays only together with the effects that undo it, which belong to other
labels. So `proposer`, which takes one label at a time, misses it in heavy noise. This search takes one
predicate at a time, for all labels at once. It is an iterated local search on the score of `modes`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from gsl.denoising.bindings import Beam
from gsl.denoising.candidates import well_typed_atoms
from gsl.denoising.evidence import Evidence
from gsl.denoising.modes import Assignment, Candidate, Mode, ModeScorer
from gsl.denoising.timeline import ActionKey, Timeline
from gsl.running.clock import checkpoint
from gsl.values.conditions import Literal
from gsl.values.domains import Schema

_STEPS_READ = 200  # of one action key, from which no further segment is read for its sake
_PERTURBATIONS = 10  # of a local optimum, that are tried


def strips_schemas(evidence: Evidence) -> dict[ActionKey, Schema]:
    """Return the positive preconditions and plain effects that best explain the evidence's readings."""
    keys = evidence.timeline.steps
    preconditions: dict[ActionKey, list[Literal]] = {key: [] for key in keys}
    effects: dict[ActionKey, list[Literal]] = {key: [] for key in keys}
    for candidates in _candidates_by_predicate(evidence).values():
        search = _LocalSearch(ModeScorer(evidence.posterior, candidates), len(candidates))
        for candidate, mode in zip(candidates, search.best(), strict=True):
            if Mode.REQUIRED in mode:
                preconditions[candidate.key].append(candidate.atom)
            if Mode.ADDED in mode:
                effects[candidate.key].append(candidate.atom)
            if Mode.DELETED in mode:
                effects[candidate.key].append(candidate.atom.negated())
    return {key: Schema(key.label, key.given, tuple(preconditions[key]), tuple(effects[key])) for key in keys}


def _candidates_by_predicate(evidence: Evidence) -> dict[str, list[Candidate]]:
    """List the well-typed atoms of each action key, and ground them in the segments that are read."""
    segments = _segments_read(evidence.timeline)
    found: dict[str, list[Candidate]] = {}
    for key, steps in evidence.timeline.steps.items():
        beam = Beam.of(evidence, steps[np.isin(steps.segment, segments)])
        atoms = well_typed_atoms(beam, dynamic_only=True)
        for atom, rows in zip(atoms, beam.rows(atoms).T, strict=True):
            found.setdefault(atom.predicate, []).append(Candidate(key, atom, beam.times, rows))
    return found


def _segments_read(timeline: Timeline) -> list[int]:
    """Choose segments that have enough steps of every action key. The score needs all steps of a segment."""
    steps_read = Counter[ActionKey]()
    chosen = []
    for segment in range(len(timeline.segments)):
        own = {key: int((steps.segment == segment).sum()) for key, steps in timeline.steps.items()}
        if any(count and steps_read[key] < _STEPS_READ for key, count in own.items()):
            chosen.append(segment)
            steps_read.update(own)
    return chosen


class _LocalSearch:
    """Searches the assignments of one predicate. Neighbours differ in the mode of one candidate."""

    def __init__(self, scorer: ModeScorer, candidates: int) -> None:
        self._gain = cache(scorer.gain)
        self._modes: Sequence[list[Mode]] = [scorer.plausible_modes(number) for number in range(candidates)]

    def best(self) -> Assignment:
        """Search from no mode at all, and from the mode that looks best for each candidate by itself."""
        empty = (Mode.IGNORED,) * len(self._modes)
        each_by_itself = tuple(modes[0] for modes in self._modes)
        return max(self._iterated(empty), self._iterated(each_by_itself), key=self._gain)

    def _iterated(self, start: Assignment) -> Assignment:
        """Climb to a local optimum, and leave it for a better one as long as one is found."""
        best = self._climbed(start)
        while True:
            neighbours = sorted(self._neighbours(best), key=lambda pair: -self._gain(pair[1]))
            for changed, neighbour in neighbours[:_PERTURBATIONS]:
                found = self._climbed(neighbour, fixed=changed)
                if self._gain(found) > self._gain(best):
                    best = self._climbed(found)
                    break
            else:
                return best

    def _climbed(self, current: Assignment, fixed: int | None = None) -> Assignment:
        """Move to the best neighbour while that is better. The `fixed` candidate keeps its mode."""
        while True:
            checkpoint()
            neighbours = (other for changed, other in self._neighbours(current) if changed != fixed)
            best = max(neighbours, key=self._gain, default=current)
            if self._gain(best) <= self._gain(current):
                return current
            current = best

    def _neighbours(self, assignment: Assignment) -> Iterator[tuple[int, Assignment]]:
        """Yield each neighbour, after the number of the candidate in which it differs."""
        for number, modes in enumerate(self._modes):
            for mode in modes:
                if mode != assignment[number]:
                    yield number, (*assignment[:number], mode, *assignment[number + 1 :])

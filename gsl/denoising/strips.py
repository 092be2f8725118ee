"""Finds one STRIPS schema for each action key of a very noisy log, over the arguments that the log gives.

An effect on a short-lived atom pays only together with the effects that undo it, which belong to other
labels. So `proposer`, which takes one label at a time, misses it in heavy noise. This search takes one
predicate at a time, for all labels at once. It is an iterated local search on the score of `modes`.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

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
_MOST_SCORED = 1000  # assignments from one start, after which no further local optimum is left
_CHANGES = (Mode.CONSUMED, Mode.PRODUCED)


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


class _Move(NamedTuple):
    """Gives one candidate another mode."""

    candidate: int
    mode: Mode

    def applied_to(self, assignment: Assignment) -> Assignment:
        """Return the assignment after the move."""
        return *assignment[: self.candidate], self.mode, *assignment[self.candidate + 1 :]


class _LocalSearch:
    """Searches the assignments of modes to the candidates of one predicate."""

    def __init__(self, scorer: ModeScorer, candidates: int) -> None:
        self._gain = cache(scorer.gain)
        self._modes: Sequence[list[Mode]] = [scorer.plausible_modes(number) for number in range(candidates)]

    def best(self) -> Assignment:
        """Search from three starts, and return the best assignment that is found."""
        empty = (Mode.IGNORED,) * len(self._modes)
        each_by_itself = tuple(modes[0] for modes in self._modes)
        # Dropping a wrong effect pays by itself, whereas adding a right one may not.
        most_changes = tuple(next((m for m in modes if m in _CHANGES), Mode.IGNORED) for modes in self._modes)
        return max(map(self._iterated, (empty, each_by_itself, most_changes)), key=self._gain)

    def _iterated(self, start: Assignment) -> Assignment:
        """Climb to a local optimum, and leave it for a better one as long as one is found."""
        most_scored = self._gain.cache_info().currsize + _MOST_SCORED
        best = self._climbed(start)
        untried = self._ranked_moves(best)[:_PERTURBATIONS]
        while untried and self._gain.cache_info().currsize < most_scored:
            move = untried.pop(0)
            found = self._climbed(move.applied_to(best), fixed=move.candidate)
            if self._gain(found) > self._gain(best):
                best = self._climbed(found)
                untried = self._ranked_moves(best)[:_PERTURBATIONS]
        return best

    def _climbed(self, current: Assignment, fixed: int | None = None) -> Assignment:
        """Make the moves that pay, the best first, until none does. The `fixed` candidate keeps its mode."""
        while True:
            checkpoint()
            earlier = current
            for move in self._ranked_moves(earlier, fixed):
                if self._gain(move.applied_to(earlier)) <= self._gain(earlier):
                    break
                current = max(current, move.applied_to(current), key=self._gain)
            if current == earlier:
                return current

    def _ranked_moves(self, assignment: Assignment, fixed: int | None = None) -> list[_Move]:
        """List the moves that change the assignment, but not the `fixed` candidate, the best first."""
        moves = [
            _Move(candidate, mode)
            for candidate, modes in enumerate(self._modes)
            for mode in modes
            if candidate != fixed and mode != assignment[candidate]
        ]
        return sorted(moves, key=lambda move: -self._gain(move.applied_to(assignment)))

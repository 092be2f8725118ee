"""Scores what STRIPS schemas say of one predicate, by the likelihood of all the predicate's readings.

A schema treats each lifted atom in one *mode*: it ignores it, requires it, consumes it, and so on. If the log
gives all arguments and every step follows its schema, the modes fix a ground atom's value from the first step
that *touches* it, that is, does not ignore it. The likelihood then has a closed form for each predicate.

The HMMs weigh effects alone, and so may take an atom that is true whenever an action is used for one of its
adds. Here a precondition explains that atom better, since it also accounts for the readings before the step.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from gsl.bits import Ints
from gsl.denoising.hmm import Floats, Posterior
from gsl.denoising.timeline import ActionKey
from gsl.values.conditions import Literal


class Mode(IntFlag):
    """What a schema asks of an atom before the step, and what it does to it."""

    IGNORED = 0
    REQUIRED = 1
    FORBIDDEN = 2
    ADDED = 4
    DELETED = 8
    CONSUMED = REQUIRED | DELETED
    PRODUCED = FORBIDDEN | ADDED


# In nats. Most effects change their atom every time, so those that may leave it as it was cost more.
_PRICES = {
    Mode.IGNORED: 0.0,
    Mode.REQUIRED: 1.0,
    Mode.FORBIDDEN: 1.0,
    Mode.CONSUMED: 2.0,
    Mode.PRODUCED: 2.0,
    Mode.ADDED: 5.0,
    Mode.DELETED: 5.0,
}
_REFUTED = 5.0  # nats, by which the scenes next to the steps must speak against a mode to rule it out
_VIOLATION = 0.003  # the probability that a step finds an atom other than its mode asks

# Two lifted atoms may be one ground atom in a step, so these tables are indexed by any union of modes.
# As in PDDL, an add wins over a delete.
_UNIONS = np.arange(2 * Mode.DELETED)
_TRUE_BEFORE = _UNIONS & Mode.REQUIRED > 0
_FALSE_BEFORE = (_UNIONS & Mode.FORBIDDEN > 0) & ~_TRUE_BEFORE
_TRUE_AFTER = (_UNIONS & Mode.ADDED > 0) | (_TRUE_BEFORE & (_UNIONS & Mode.DELETED == 0))

Assignment = tuple[Mode, ...]  # the mode of each candidate


@dataclass(frozen=True, eq=False)
class Candidate:
    """A lifted atom that the schema of an action key may mention, with its ground atom in each step."""

    key: ActionKey
    atom: Literal
    times: Ints  # [steps]
    rows: Ints  # [steps]


class ModeScorer:
    """Scores assignments of modes to the candidates of one predicate.

    It numbers the ground atoms that some candidate has. A *cell* is such an atom at one time, and the cells
    are numbered by atom first.
    """

    def __init__(self, posterior: Posterior, candidates: Sequence[Candidate]) -> None:
        rows = np.unique(np.concatenate([candidate.rows for candidate in candidates]))
        log_ratio = np.log(posterior.hmm.reading_ratio[:, rows], dtype=float).T  # [atoms, times]
        self._times = log_ratio.shape[1]
        # How much likelier some readings are if the atom is true than if it is false, in nats.
        self._of_scene = log_ratio.ravel()  # [cells]: the one reading
        self._up_to_scene = log_ratio.cumsum(axis=1).ravel()  # [cells]: that and all earlier ones
        self._of_all_scenes = log_ratio.sum(axis=1)  # [atoms]
        self._initial = posterior.hmm.initial[rows].astype(float)  # [atoms]
        self._if_untouched = _log_mixture(self._initial, self._of_all_scenes)  # [atoms]

        self._cells: list[Ints] = []  # for each candidate, those of the scenes before its steps
        self._absent: list[int] = []  # for each candidate, in how many steps its atom has no row, so is false
        for candidate in candidates:
            has_row = candidate.rows != posterior.timeline.absent
            atoms = rows.searchsorted(candidate.rows[has_row])
            self._cells.append(atoms * self._times + candidate.times[has_row])
            self._absent.append(int((~has_row).sum()))

    def plausible_modes(self, candidate: int) -> list[Mode]:
        """List a candidate's modes that the two scenes around each step do not refute, the best first.

        This ranks by a cheap score that looks at no other candidate, and so cannot be trapped by one.
        """
        cells = self._cells[candidate]
        before, after = self._of_scene[cells], self._of_scene[cells + 1]
        initial = self._initial[cells // self._times]
        scores = {Mode.IGNORED: float(_log_mixture(initial, before + after).sum())}
        for mode, price in _PRICES.items():
            against_before = before.sum() * (int(_FALSE_BEFORE[mode]) - int(_TRUE_BEFORE[mode]))
            against_after = -after.sum() if _TRUE_AFTER[mode] else after.sum()
            if mode == Mode.IGNORED or max(against_before, against_after) > _REFUTED:
                continue
            nats = _log_mixture(_probability_before(mode, initial), before).sum()
            if _TRUE_AFTER[mode]:
                nats += after.sum()
            scores[mode] = float(nats) - price - self._price_of_absent(candidate, mode)
        may_be_true = any(_TRUE_BEFORE[mode] or _TRUE_AFTER[mode] for mode in scores)
        is_sometimes_true = _log_mixture(initial, before).sum() > 0
        if not may_be_true and not is_sometimes_true:
            return [Mode.IGNORED]  # most candidates are always false, and would only slow the search down
        return sorted(scores, key=lambda mode: -scores[mode])

    def gain(self, assignment: Assignment) -> float:
        """Return the nats that the modes save in describing the readings, less their price."""
        used = {candidate: mode for candidate, mode in enumerate(assignment) if mode}
        price = sum(
            _PRICES[mode] + self._price_of_absent(candidate, mode) for candidate, mode in used.items()
        )
        if not any(len(self._cells[candidate]) for candidate in used):
            return -price
        cells, modes = self._touched(used)
        atoms = cells // self._times
        is_first = np.append(True, atoms[1:] != atoms[:-1])
        is_last = np.append(is_first[1:], True)
        up_to = self._up_to_scene[cells]

        # Until an atom is first touched, it has its initial value, of which that mode may say something.
        prior = _probability_before(modes[is_first], self._initial[atoms[is_first]])
        at_first = _log_mixture(prior, up_to[is_first]) - self._if_untouched[atoms[is_first]]
        # From then on, each touch fixes its value until the next.
        up_to_next = np.where(is_last, self._of_all_scenes[atoms], np.append(up_to[1:], 0))
        is_true = _TRUE_AFTER[modes]
        later = (up_to_next - up_to)[is_true]
        is_violated = np.where(is_true[:-1], _FALSE_BEFORE[modes[1:]], _TRUE_BEFORE[modes[1:]])
        violations = (is_violated & ~is_first[1:]).sum()
        return float(at_first.sum() + later.sum() + violations * math.log(_VIOLATION) - price)

    def _touched(self, used: dict[int, Mode]) -> tuple[Ints, Ints]:
        """Return in order the cells that these candidates touch, and the union of the modes in each."""
        cells = np.concatenate([self._cells[candidate] for candidate in used])
        modes = np.repeat(list(used.values()), [len(self._cells[candidate]) for candidate in used])
        order = cells.argsort()
        cells, modes = cells[order], modes[order]
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        return cells[starts], np.bitwise_or.reduceat(modes, starts)

    def _price_of_absent(self, candidate: int, mode: Mode) -> float:
        """Return the nats for the steps in which the mode needs an atom to be true that has no row."""
        if _TRUE_BEFORE[mode] or _TRUE_AFTER[mode]:
            return -self._absent[candidate] * math.log(_VIOLATION)
        return 0.0


def _probability_before(modes: Ints | Mode, initial: Floats) -> Floats:
    """Return the probability that each atom is true before a step that touches it in its mode."""
    unless_required = np.where(_FALSE_BEFORE[modes], np.minimum(initial, _VIOLATION), initial)
    return np.where(_TRUE_BEFORE[modes], 1 - _VIOLATION, unless_required)


def _log_mixture(prior: Floats, log_ratio: Floats) -> Floats:
    """Return the log likelihood ratio of the readings of a value that is true with this prior probability."""
    return np.asarray(np.logaddexp(np.log(prior) + log_ratio, np.log1p(-prior)))

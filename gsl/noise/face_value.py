"""Each step judged by its two scenes alone.

An atom that holds for one scene only, as an agent's place does, looks like a misreading in its chain until
both its add and its delete are known. Taken at face value, either shows by itself.
"""

import numpy as np

from gsl.bits import Bools, Ints
from gsl.noise.chains import NEVER, Beliefs, Floats, Rates, Touches
from gsl.noise.timeline import Timeline


class FaceValue(Beliefs):
    """Beliefs in which an effect always changes its atom, and any object may be its argument."""

    crowded = True

    def __init__(self, timeline: Timeline, rates: Rates) -> None:
        steady, readings = timeline.lexicon.steady, timeline.readings
        # The estimate for a predicate is too high by its brief atoms, so the lowest is the best.
        missed, ghost = (np.where(steady, NEVER, r[~steady].min()) for r in (rates.missed, rates.ghost))
        true, read = (
            np.bincount(timeline.predicate, flags.sum(axis=0) * timeline.typical, len(steady))
            for flags in (readings > 0, readings != 0)
        )
        share = np.clip((true / (1 + read) - ghost) / (1 - missed - ghost), 1e-3, 1 - 1e-3)
        super().__init__(timeline, Rates(missed, ghost, share, 1 - share, share), Touches.none(timeline))
        odds, usual = self._odds, share[timeline.predicate].astype(np.float32)
        kept = usual * odds[:-1] * odds[1:] + (1 - usual)
        self._changes = np.stack([odds[:-1] / kept, odds[1:] / kept])  # [signs, times, rows]
        self._changes[:, :, timeline.absent] = 0.01

    def effect(self, times: Ints, rows: Ints, positive: Bools | bool) -> Floats:
        ratio: Floats = self._changes[np.asarray(positive, np.int64), times, rows]
        return ratio

    def flips(self, positive: bool) -> tuple[Floats, Floats]:
        ratio = self._changes[int(positive)] * self.timeline.typical
        return ratio, np.broadcast_to(self.timeline.typical.astype(np.float32), ratio.shape)

"""Rival readings of the logs: as they were recorded, or with misread atoms corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from gsl.denoising.estimation import Denoised, denoised, is_partial
from gsl.induction import settings
from gsl.induction.effects.irregularity import irregularity, is_beyond_doubt
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.sample import first_positions
from gsl.induction.learner import induce
from gsl.induction.options import Options
from gsl.induction.score.codes import misreadings
from gsl.induction.theory import Theory
from gsl.running.clock import unless_late
from gsl.running.limits import Limits
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Instance
from gsl.values.scores import Terms
from gsl.verifier.entries import Misfits, misfits_in

_ENTRIES_GLIMPSED = 600
_EVEN = 0.6  # misreadings that are spread so evenly over the atoms are taken for noise at once


@dataclass(frozen=True, eq=False)
class Reading:
    """One reading of the logs, and the theory that was learned from it."""

    data: Dataset
    instances: Sequence[Instance]  # the same, in the order of those that were recorded
    theory: Theory
    noise: float | None  # the estimated share of wrong readings; None if none were looked for
    partial: bool  # whether some atoms were unknown, and have been filled in
    checked: Sequence[Misfits] | None  # where the logs were taken as they are, what the theory gets wrong
    corrections: float = 0.0  # the length of saying which atoms were misread

    @property
    def terms(self) -> Terms:
        """Return the theory's score on its sample, with the sample's share of the corrections."""
        share = self.theory.examples.sample.count.sum() / max(1, self.data.transition_count)
        return self.theory.terms + Terms(readings=float(share * self.corrections))

    @property
    def score(self) -> float:
        """Return the score, scaled from the theory's sample to all the entries."""
        return self.terms.total * self._scale

    @property
    def score_without_choices(self) -> float:
        """Return the same, less the term for which actions the actor chose."""
        return (self.terms.total - self.terms.choice) * self._scale

    @property
    def _scale(self) -> float:
        """Return how many entries the logs have for each one of the sample."""
        return self.data.transition_count / max(1, int(self.theory.examples.sample.count.sum()))

    def misfits(
        self, recorded: Dataset, domain: Domain, limits: Limits
    ) -> tuple[Sequence[Misfits], Sequence[Misfits]]:
        """Return what the domain gets wrong in the logs as they were recorded, and as they were corrected."""
        theory = self.theory
        if self.checked is not None and not theory.invented and not theory.examples.language.strips_effects:
            return self.checked, self.checked
        corrected = misfits_in(domain, self.instances, limits, theory.null_moves)
        if not self.noise:
            return corrected, corrected
        return misfits_in(domain, recorded.instances, limits, theory.null_moves), corrected


def best_reading(data: Dataset, options: Options, may_be_noisy: bool, complete: bool) -> Reading:
    """Return the reading with the lower score. The likelier comes first, and its rival if it can win.

    `complete` says that the logs name every argument.
    """
    partial = is_partial(data)
    filled = denoised(data, False, complete, options).instances if partial else data.instances

    def learned(
        instances: Sequence[Instance], noise: float | None, first: LogExamples | None = None
    ) -> Reading:
        read = data if instances is data.instances else Dataset(instances)
        theory, misfits = induce(read, replace(options, noisy=partial or bool(noise)), first)
        return Reading(read, instances, theory, noise, partial, misfits if read is data else None)

    @cache
    def corrections() -> Denoised | None:
        return unless_late(lambda: denoised(data, True, complete, options), settings.SEARCH_TIME)

    def corrected(found: Denoised) -> Reading:
        return replace(
            learned(found.instances, found.noise), corrections=misreadings(found.misread, found.readings)
        )

    if not may_be_noisy:
        return learned(filled, None)
    glimpse, is_whole = _glimpse(Dataset(filled), options)
    # Where entries repeat they are few, so it is quick to see whether chance explains them as they are.
    is_varied = 2 * len(glimpse.sample) > glimpse.sample.count.sum()
    found = corrections() if is_varied and irregularity(glimpse) > settings.IRREGULAR else None
    if found is not None and found.evenness > _EVEN:
        # No rule gives the raw changes, and spelling out the two that a misreading makes costs more than it.
        return corrected(found)
    raw = learned(filled, 0.0, glimpse if is_whole and not partial else None)
    found = None if is_beyond_doubt(raw.theory) else corrections()
    if found is None or not found.misread or raw.score <= misreadings(found.misread, found.readings):
        return raw
    rival = unless_late(lambda: corrected(found), settings.SEARCH_TIME)
    return rival if rival is not None and rival.score < raw.score else raw


def _glimpse(data: Dataset, options: Options) -> tuple[LogExamples, bool]:
    """Return a small part of the learner's first sample, and whether it is all of that."""
    positions = first_positions(data, options.seed)
    stride = 1 + sum(map(len, positions.values())) // _ENTRIES_GLIMPSED
    return options.examples(data, {number: own[::stride] for number, own in positions.items()}), stride == 1

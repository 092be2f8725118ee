"""Rival accounts of what logs show: as they were read, or with misread atoms corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from gsl.denoising.estimation import denoised, is_partial
from gsl.induction import settings
from gsl.induction.effects.irregularity import irregularity, is_beyond_doubt
from gsl.induction.examples import habit
from gsl.induction.examples.language import Bias, Language
from gsl.induction.examples.sample import Sample, first_positions, take
from gsl.induction.learner import Theory, induce
from gsl.induction.score.codes import misreadings
from gsl.running.limits import Limits
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.entries import Misfits, misfits_in

_ENTRIES_GLIMPSED = 600
_EVEN = 0.6


@dataclass(frozen=True, eq=False)
class Reading:
    data: Dataset  # that the theory was learned from
    instances: Sequence[Instance]  # the same, in the order of those that were read
    theory: Theory
    noise: float | None  # the estimated share of wrong readings; None if none were looked for
    partial: bool
    checked: Sequence[Misfits] | None  # where the logs were taken as they are, what the theory gets wrong

    def misfits(
        self, read: Dataset, domain: Domain, limits: Limits
    ) -> tuple[Sequence[Misfits], Sequence[Misfits]]:
        """In the logs as they were read, and as they were corrected."""
        if (
            self.checked is not None
            and not self.theory.invented
            and not self.theory.language.bias.strips_effects
        ):
            return self.checked, self.checked
        corrected = misfits_in(domain, self.instances, limits, self.theory.null_moves)
        return misfits_in(
            domain, read.instances, limits, self.theory.null_moves
        ) if self.noise else corrected, corrected


def best_reading(data: Dataset, bias: Bias, may_be_noisy: bool, complete: bool, seed: int) -> Reading:
    """The account with the lower score. The likelier is learned first, and its rival only if it can win."""
    partial, drawn = is_partial(data), any(instance.boxes for instance in data.instances)
    filled = denoised(data, False, complete, bias).instances if partial else data.instances

    def learned(instances: Sequence[Instance], noise: float | None, first: Sample | None = None) -> Reading:
        own = data if instances is data.instances else Dataset(instances)
        # Misreadings hide that play returns to earlier scenes.
        weight = habit.weight(own) if bias.refits_habit and own is not data else bias.habit
        tuned = replace(bias, noisy=partial or bool(noise), habit=weight)
        theory, misfits = induce(own, tuned, seed, drawn, first)
        return Reading(own, instances, theory, noise, partial, misfits if own is data else None)

    if not may_be_noisy:
        return learned(filled, None)
    corrections = cache(lambda: denoised(data, True, complete, bias))
    glimpse, is_whole = _glimpse(filled, bias, seed)
    is_irregular = irregularity(Language(glimpse, bias)) > settings.IRREGULAR
    if is_irregular and (found := corrections()).evenness > _EVEN:
        # No rule gives the raw changes, and spelling out the two that a misreading makes costs more than it.
        return learned(found.instances, found.noise)
    raw = learned(filled, 0.0, glimpse if is_whole else None)
    if is_beyond_doubt(raw.theory) or not (found := corrections()).misread:
        return raw
    if _score(raw, data) <= (price := misreadings(found.misread, found.readings)):
        return raw
    corrected = learned(found.instances, found.noise)
    return raw if _score(raw, data) <= _score(corrected, data) + price else corrected


def _glimpse(instances: Sequence[Instance], bias: Bias, seed: int) -> tuple[Sample, bool]:
    """A small part of the learner's first sample, and whether it is all of that."""
    data = Dataset(instances)
    positions = first_positions(data, seed)
    stride = 1 + sum(map(len, positions.values())) // _ENTRIES_GLIMPSED
    return take(data, {k: own[::stride] for k, own in positions.items()}, bias.constants), stride == 1


def _score(reading: Reading, data: Dataset) -> float:
    """Scaled from the theory's sample to all the entries."""
    theory = reading.theory
    return theory.score * max(1.0, data.transition_count / max(1, int(theory.language.sample.count.sum())))

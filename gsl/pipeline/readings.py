"""Rival accounts of what logs show: as they were read, or with misread atoms corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.induction.language import Bias
from gsl.induction.learner import Theory, induce
from gsl.induction.sample import first_positions, take
from gsl.induction.score import bernoulli
from gsl.noise.mending import is_partial, mended
from gsl.running.limits import Limits
from gsl.semantics.tables import numbered
from gsl.values.domains import Domain
from gsl.values.graphs import Dataset, Instance
from gsl.verifier.entries import Misfits, misfits_in

_MANY_PROFILES = 4  # for each label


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
    partial, drawn = is_partial(data), any(instance.boxes for instance in data.instances)
    filled = mended(data, noisy=False, complete=complete).data if partial else data

    def learned(own: Dataset, noise: float | None, noisy: bool) -> Reading:
        theory, misfits = induce(own, replace(bias, noisy=noisy), seed, drawn)
        by_name = {instance.name: instance for instance in own.instances}
        instances = own.instances if own is data else [by_name[i.name] for i in data.instances]
        return Reading(own, instances, theory, noise, partial, misfits if own is data else None)

    if not may_be_noisy:
        return learned(filled, None, False)
    plain = None
    if _blips(filled, seed) < 0.25 or _profiles(filled, seed) <= _MANY_PROFILES * len(data.labels):
        plain = learned(filled, 0.0, False)
        if all(part.account.is_exact and len(part.schemas) <= 1 for part in plain.theory.parts):
            return plain
    found = mended(data, noisy=True, complete=complete)
    if not found.changed or _profiles(found.data, seed) * (1 if plain else 2) >= _profiles(filled, seed):
        return plain or learned(filled, 0.0, False)
    corrected = learned(found.data, found.changed / found.readings, True)
    price = float(bernoulli(found.changed, found.readings - found.changed)) + 30 * np.log1p(found.changed)
    return plain if plain is not None and plain.theory.score <= corrected.theory.score + price else corrected


def _profiles(data: Dataset, seed: int) -> int:
    sample = take(data, first_positions(data, seed))
    counts = [np.bincount(delta.owner, minlength=len(sample)) for delta in sample.kinds.values()]
    return len(numbered(np.column_stack([sample.label, *counts])[sample.is_step])[0])


def _blips(data: Dataset, seed: int) -> float:
    from gsl.bits import at_states

    changes = blips = 0
    for instance in data.instances:
        if (log := instance.log) is not None and len(log) > 1:
            for relation in instance.relations.values():
                changed = at_states(relation.bits, log.source[:500]) != at_states(
                    relation.bits, log.target[:500]
                )
                changes += int(changed.sum())
                blips += int((changed[:, 1:] & changed[:, :-1]).sum())
    return blips / max(1, changes)

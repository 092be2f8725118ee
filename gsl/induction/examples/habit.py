"""How far the actor's choices count as evidence. What a player with a purpose never does may be possible."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gsl.bits import Floats
from gsl.induction import settings
from gsl.induction.features.tables import Table
from gsl.induction.score.labels import Clause
from gsl.semantics.join import Bindings
from gsl.semantics.runs import firsts
from gsl.values.graphs import Dataset


def weight(data: Dataset) -> float:
    """Return a weight that rises with the share of entries that were refused, or led to an earlier scene."""
    logs = [instance.log for instance in data.instances if instance.log is not None]
    if len(logs) < len(data.instances):
        return 1.0
    new = 0
    for log in logs:
        run = np.cumsum(~log.continues) << 32
        new += len(np.setdiff1d(log.target + run, (log.source + run)[~log.continues]))
    aimless = (1 - new / max(1, sum(map(len, logs)))) / settings.AIMLESS_RETURNS
    return float(np.clip(aimless**2, settings.LEAST_WEIGHT, 1))


def evenness(clauses: Iterable[Clause]) -> float:
    """Return 1 if the actor chose evenly among the actions of clauses that were learned at full weight.

    A habit that is sometimes broken shows as a count that chance would not give. One that is never broken
    looks like a rule.
    """
    deviances = np.concatenate([np.zeros(1), *map(_deviances, clauses)])
    return float(min(1, 4 * (1 + np.log(len(deviances))) / max(1e-9, deviances.max())))


def _deviances(clause: Clause) -> Floats:
    """For each literal that held before some steps only, say how far its count is from that of aimless play.

    Each result is about chi-squared with one degree of freedom, if actions are drawn evenly.
    """
    examples, situation = clause.evaluator.examples, clause.evaluator.situations.of_entry
    alternatives, steps = clause.coverage.alternatives, clause.group.first_rows
    steps = steps[situation[steps.origin] >= 0]
    if not len(steps) or not len(alternatives) or alternatives.weight.max() > 1:
        return np.zeros(0)
    others = alternatives.rows[alternatives.starts]
    rows = Bindings.joined([steps, replace(others, objects=others.objects[:, : steps.width])])
    table = Table(examples, rows, len(steps), tuple(range(steps.width)))
    in_steps, in_others = np.split(table.truth(table.literals()), [len(steps)], axis=1)
    varies, starts = in_steps.any(axis=1) & ~in_steps.all(axis=1), firsts(alternatives.query)
    shares = np.zeros((varies.sum(), len(clause.coverage.allowed)))  # [literals, situations]
    shares[:, alternatives.query[starts]] = np.add.reduceat(in_others[varies], starts, axis=1, dtype=float)
    shares /= np.maximum(1, np.bincount(alternatives.query, minlength=shares.shape[1]))
    expected, counts = shares[:, situation[steps.origin]], examples.sample.count[steps.origin]
    return np.asarray(
        ((in_steps[varies] - expected) @ counts) ** 2 / (1 + (expected * (1 - expected)) @ counts)
    )

"""Proposing to split a schema's steps in two, where two preconditions may say more than one."""

from collections.abc import Iterator

import numpy as np

from gsl.bits import Bools
from gsl.induction.preconditions.refinements import Refiner
from gsl.induction.score.coverage import Coverage
from gsl.semantics.runs import firsts

_FEATURES = 120
_LITERALS = 3


def splits(refiner: Refiner, coverage: Coverage, price: float) -> Iterator[tuple[float, Bools]]:
    """Yield ways to split the steps by one feature, best first: an estimate of the loss, and one half.

    The estimate gives each half the few features that it always has and that gain most, each at the `price`.
    """
    table, features = refiner.table, refiner.features.first(_FEATURES)
    in_steps = features.both[:, firsts(table.rows.origin[: table.steps])].astype(np.float32)
    sizes, count, habit = in_steps.sum(axis=1), len(features), table.examples.habit
    splitting = np.flatnonzero((sizes[:count] > 0) & (sizes[count:] > 0))
    if not len(splitting):
        return
    halves, in_others = np.concatenate([splitting, count + splitting]), features.both[:, table.steps :]
    always = in_steps[halves] @ in_steps.T == sizes[halves, None]  # [halves, signed features]
    allowed, prices = in_others[halves], np.zeros(len(halves))
    stakes, lacking = coverage.stakes(habit).astype(np.float32), (~in_others).astype(np.float32).T
    for _ in range(_LITERALS):
        gains = ((allowed * stakes) @ lacking) * always
        pays = gains.max(axis=1) > price
        allowed = allowed & (in_others[gains.argmax(axis=1)] | ~pays[:, None])
        prices += price * pays
    loss = coverage.loss_if(allowed[: len(splitting)] | allowed[len(splitting) :])
    totals = loss.weighted(habit) + prices.reshape(2, -1).sum(axis=0)
    for number in np.argsort(totals.round(3), kind="stable").tolist():
        yield float(totals[number]), in_steps[splitting[number]] > 0

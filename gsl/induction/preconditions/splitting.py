"""Proposing to part a schema's steps in two, where two preconditions may say more than one."""

from collections.abc import Iterator

import numpy as np

from gsl.bits import Bools
from gsl.induction.preconditions.refinements import Refiner
from gsl.induction.score.contrasts import Contrast, firsts

_SPLIT_FEATURES = 120
_SPLIT_LITERALS = 3


def splits(refiner: Refiner, contrast: Contrast, habit: float, price: float) -> Iterator[tuple[float, Bools]]:
    """Ways to part the steps by one feature, best first: an estimate of the loss, and one part.

    The estimate gives each part the few features that it always has and that gain most, each at the `price`.
    """
    table, features = refiner.table, refiner.features
    features = features[np.arange(min(len(features), _SPLIT_FEATURES))]
    seen = features.both[:, firsts(table.rows.origin[: table.steps])].astype(np.float32)
    sizes, count = seen.sum(axis=1), len(features)
    parting = np.flatnonzero((sizes[:count] > 0) & (sizes[count:] > 0))
    if not len(parting):
        return
    sides, others = np.concatenate([parting, count + parting]), features.both[:, table.steps :]
    always = seen[sides] @ seen.T == sizes[sides, None]
    stakes, allowed, prices = contrast.stakes(habit).astype(np.float32), others[sides], np.zeros(len(sides))
    lacking = (~others).astype(np.float32).T
    for _ in range(_SPLIT_LITERALS):
        gains = ((allowed * stakes) @ lacking) * always
        pays = gains.max(axis=1) > price
        allowed = allowed & (others[gains.argmax(axis=1)] | ~pays[:, None])
        prices += price * pays
    loss = contrast.loss_if(allowed[: len(parting)] | allowed[len(parting) :])
    totals = habit * loss.choice + loss.mistakes + prices[: len(parting)] + prices[len(parting) :]
    for number in np.argsort(totals.round(3), kind="stable").tolist():
        yield float(totals[number]), seen[parting[number]] > 0

"""Description lengths of the readings, in nats, by which `em` chooses between rival estimates."""

import math
from collections.abc import Sequence

import numpy as np

from gsl.denoising.atoms import FALSE, TRUE
from gsl.denoising.decoding import Decoding, under_best_bindings
from gsl.denoising.hmm import Floats, Hmm, Rates
from gsl.denoising.hypotheses import Fit
from gsl.denoising.timeline import Steps, Timeline
from gsl.induction import settings

_LITERAL_PRICE = 2.0  # nats


def length_of_exceptions(decoding: Decoding) -> float:
    """Return the nats for naming the misread atoms and the unexplained changes, each at its own rate."""
    counts = decoding.misread, int(decoding.unexplained.sum())
    return 1 + sum(_code_length([count, max(0, decoding.readings - count)]) for count in counts)


def length_under(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> float:
    """Return the nats for plain hypotheses, for which of them each step follows, and for the readings.

    The readings are summed over all true values. In heavy noise one decoding would not do, since it fits
    the misreadings better the more freedom the hypotheses leave it. The objects of hidden parameters are
    not charged for, since preconditions mostly determine them.
    """
    literals = 0
    by_steps: dict[Steps, list[Fit]] = {}
    for fit in fits:
        schema = fit.hypothesis.schema
        literals += len(schema.preconditions) + len(schema.effects)
        by_steps.setdefault(fit.beam.steps, []).append(fit)
    choices = sum(map(_length_of_choices, by_steps.values()))
    return _LITERAL_PRICE * literals + choices - _log_likelihood(timeline, rates, fits)


def _length_of_choices(fits: Sequence[Fit]) -> float:
    """Return the nats for saying which of a label's hypotheses each step follows, if any.

    What the readings leave open is refunded, as in bits-back coding, since another choice would do as well.
    """
    probability = np.stack([fit.beam.sum_by_step(fit.probability) for fit in fits])  # [hypotheses, steps]
    probability = np.vstack([probability, 1 - probability.sum(axis=0)])
    counts = np.bincount(probability.argmax(axis=0)).tolist()
    return _code_length(counts) + float(np.log(probability.max(axis=0)).sum())


def _log_likelihood(timeline: Timeline, rates: Rates, fits: Sequence[Fit]) -> float:
    """Return the log probability of the readings, given that each step met its preconditions.

    Only typical atoms count. The others may be ill-typed, and then are not misread at the usual rate.
    """
    effects, required = under_best_bindings(timeline, fits)
    hmm = Hmm(timeline, rates, effects.capped(1 - settings.UNEXPLAINED))
    requirement_ratio = np.where(required, 1 / settings.UNEXPLAINED, 1)
    with_readings = _log_expected_ratio(hmm, requirement_ratio * hmm.reading_ratio)
    without_readings = _log_expected_ratio(hmm, requirement_ratio)
    read_true = timeline.sum_by_predicate(timeline.readings == TRUE)
    read_false = timeline.sum_by_predicate(timeline.readings == FALSE)
    if_all_false = read_true @ np.log(rates.false_positive) + read_false @ np.log1p(-rates.false_positive)
    return float(if_all_false + with_readings - without_readings)


def _log_expected_ratio(hmm: Hmm, ratios: Floats) -> float:
    """Run the forward algorithm, and return the log likelihood ratio against all atoms being always false.

    `ratios` says, as [times, rows], how much likelier what was observed is if the atom is true.
    """
    total = 0.0
    probability = hmm.initial.astype(float)
    for time, ratio in enumerate(ratios):
        if time:
            probability = probability * (1 - hmm.fall[time - 1]) + (1 - probability) * hmm.rise[time - 1]
        expected = probability * ratio + (1 - probability)
        total += np.log(expected[hmm.timeline.is_typical]).sum()
        probability = probability * ratio / expected
    return total


def _code_length(counts: Sequence[int]) -> float:
    """Return the nats for a sequence in which each symbol occurs so often, at its own frequency."""
    return sum(count * math.log(sum(counts) / count) for count in counts if count > 0)

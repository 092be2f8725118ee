"""Calls the learner's own search on decoded logs, for the effects that are not plain.

This is the only place where denoising uses the learner.
"""

from collections.abc import Sequence
from dataclasses import replace

from gsl.denoising.timeline import ActionKey
from gsl.induction.effects.outline import outline
from gsl.induction.examples.language import Bias, Language
from gsl.induction.examples.sample import first_positions, take
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset

SchemaSource = Bias | Sequence[Schema]  # the bias with which to search for schemas, or the schemas themselves


def searched_schemas(data: Dataset, bias: Bias, keys: Sequence[ActionKey]) -> dict[ActionKey, list[Schema]]:
    """Learn effects and positive preconditions for each key, from logs that still have many mistakes."""
    sample = take(data, first_positions(data, 0), bias.constants)
    language = Language(sample, replace(bias, noisy=True, rough=True))
    return {key: outline(language, key.label, key.given) for key in keys}

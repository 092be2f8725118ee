"""Calls the learner's own search on decoded logs, for the effects that are not plain.

This is the only place where denoising uses the learner.
"""

from collections.abc import Sequence
from dataclasses import replace

from gsl.denoising.timeline import ActionKey
from gsl.induction.effects.outline import outline
from gsl.induction.examples.sample import first_positions
from gsl.induction.options import Options
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset

SchemaSource = (
    Options | Sequence[Schema]
)  # the options with which to search for schemas, or the schemas themselves


def searched_schemas(
    data: Dataset, options: Options, keys: Sequence[ActionKey]
) -> dict[ActionKey, list[Schema]]:
    """Learn effects and positive preconditions for each key, from logs that still have many mistakes."""
    examples = replace(options, noisy=True, rough=True).examples(data, first_positions(data, 0))
    return {key: outline(examples, key.label, key.given) for key in keys}

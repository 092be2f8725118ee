"""The entry point of denoising, which takes logs as they were read and returns the likeliest true ones.

To bound the memory, long logs are decoded in batches. Schemas and rates are then estimated once, on a sample
as large as a batch.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.bits import Bits
from gsl.denoising.atoms import Vocabulary
from gsl.denoising.em import Estimator
from gsl.denoising.scenes import packed_by_segment, rebuilt
from gsl.denoising.search import SchemaSource
from gsl.denoising.timeline import Segment, Timeline, segments_of
from gsl.running.progress import advance
from gsl.values.graphs import Dataset, Instance

_CELLS_AT_ONCE = 2_000_000  # rows times scenes of one batch


@dataclass(frozen=True)
class Denoised:
    """The corrected logs, and how much was corrected."""

    instances: Sequence[Instance]  # in the order of those that were read, and entry by entry like them
    misread: int = 0  # how many readings were corrected
    readings: int = 0  # how many could have been wrong
    evenness: float = 0.0  # how many atoms were ever misread, as a share of what independent errors give

    @property
    def noise(self) -> float:
        """Return the estimated share of wrong readings."""
        return self.misread / max(1, self.readings)


def is_partial(data: Dataset) -> bool:
    """Tell whether some atom of some scene is unknown."""
    return any(instance.unknown or instance.denied is not None for instance in data.instances)


def denoised(data: Dataset, noisy: bool, complete: bool, source: SchemaSource) -> Denoised:
    """Give the unknown atoms of the logs their likeliest values and, if `noisy`, correct the misread ones.

    `complete` says that the logs name every argument. `source` gives the schemas, or the options with which
    they are to be searched for.
    """
    vocabulary = Vocabulary(data)
    segments = list(segments_of(data, vocabulary))
    if not segments or vocabulary.is_static.all():
        return Denoised(data.instances)
    batches = list(_batches(segments))
    is_sampled = len(batches) > 1
    sample = segments[:: len(batches)] if is_sampled else batches[0]
    estimator = Estimator(Timeline(sample, vocabulary), noisy, complete, source)
    estimate, decoding = estimator.run()
    evenness = decoding.evenness

    values: dict[Segment, Bits] = {}
    misread = readings = 0
    for number, batch in enumerate(batches):
        advance("denoising", number, len(batches))
        if is_sampled:
            decoding = estimator.decode(estimate, Timeline(batch, vocabulary))
        timeline = decoding.timeline
        readings += decoding.readings
        if noisy:
            misread += decoding.misread
            corrected = decoding.values
        else:
            corrected = np.where(timeline.is_read, timeline.is_read_true, decoding.values)
        values |= packed_by_segment(timeline, corrected)
    return Denoised(_instances(data, segments, values, vocabulary), misread, readings, evenness)


def _batches(segments: Sequence[Segment]) -> Iterator[list[Segment]]:
    """Group segments of similar length, since a timeline pads each to its longest."""
    batch: list[Segment] = []
    rows = 0
    for segment in sorted(segments, key=lambda segment: -segment.length):
        size = len(segment.atoms.keys)
        if batch and (rows + size) * (batch[0].length + 1) > _CELLS_AT_ONCE:
            yield batch
            batch, rows = [], 0
        batch.append(segment)
        rows += size
    yield batch


def _instances(
    data: Dataset, segments: Sequence[Segment], values: Mapping[Segment, Bits], vocabulary: Vocabulary
) -> tuple[Instance, ...]:
    """Rebuild each log from the values of its segments. Graphs stay as they are."""
    by_instance: dict[Instance, list[Segment]] = {}
    for segment in segments:
        by_instance.setdefault(segment.atoms.instance, []).append(segment)
    return tuple(
        rebuilt(by_instance[instance], values, vocabulary) if instance in by_instance else instance
        for instance in data.instances
    )

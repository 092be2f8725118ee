"""Mending the readings of logs: filling in unknown atoms, and correcting misread ones."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gsl.bits import Bits, first_equal, pack, transpose
from gsl.noise.bindings import Evidence, Lifted
from gsl.noise.chains import Beliefs, Rates, Touches
from gsl.noise.deciding import decided, likely_touches
from gsl.noise.face_value import FaceValue
from gsl.noise.rules import Fit, Rule, fits, learn_rules
from gsl.noise.timeline import Atoms, Lexicon, Stretch, Timeline, stretches
from gsl.running.progress import advance
from gsl.values.graphs import Dataset, Instance, Relation

_CELLS_AT_ONCE = 2_000_000  # atoms times scenes
_ROUNDS = 3
_FIRST_ESTIMATES = 3

Rules = Mapping[tuple[str, int], Sequence[Rule]]
SureSteps = Mapping[
    str, Collection[int]
]  # by file: the numbers of those that could be mended in one way only


@dataclass(frozen=True)
class Mended:
    instances: Sequence[Instance]  # in the order of those that were read, and entry by entry like them
    changed: int  # readings
    readings: int  # of atoms that could have been misread
    sure: SureSteps = field(default_factory=dict)

    @property
    def data(self) -> Dataset:
        return Dataset(self.instances)


def is_partial(data: Dataset) -> bool:
    """Whether some atom of some scene is unknown."""
    return any(instance.unknown or instance.denied is not None for instance in data.instances)


def mended(data: Dataset, noisy: bool, complete: bool) -> Mended:
    """The likeliest true logs. Unless they are `noisy`, what was read stays as it is.

    Rules are learned from a sample, in turns with the rates, and then applied to all of it. With `complete`,
    the logs give every argument.
    """
    lexicon = Lexicon(data)
    everything = list(stretches(data, lexicon))
    if not everything or lexicon.steady.all():
        return Mended(data.instances, 0, 0)
    batches = list(_batches(sorted(everything, key=lambda stretch: -stretch.steps)))
    timeline = Timeline(everything[:: len(batches)] if batches[1:] else batches[0], lexicon)
    first_rates, rates, rules, beliefs = _learned(timeline, noisy, complete)
    values: dict[Stretch, Bits] = {}
    changed = readings = 0
    sure: dict[str, set[int]] = {}
    for number, batch in enumerate(batches):
        advance("mending", number, len(batches))
        if batches[1:]:
            timeline = Timeline(batch, lexicon)
            beliefs = _without_rules(timeline, first_rates, noisy, complete)
            beliefs = Beliefs(timeline, rates, likely_touches(timeline, _fits(rules, Evidence(beliefs))))
        truth, certain = decided(timeline, rates, _fits(rules, Evidence(beliefs)))
        for stretch, own in zip(timeline.stretches, certain.T, strict=True):
            numbers = stretch.log.number[stretch.entries][own[: stretch.steps]]
            sure.setdefault(stretch.atoms.instance.name, set()).update(numbers.tolist())
        doubtful = (timeline.readings != 0) & ~lexicon.steady[timeline.predicate] & timeline.typical
        changed += int((doubtful & (truth != (timeline.readings > 0))).sum())
        readings += int(doubtful.sum())
        for stretch, first, stop in zip(timeline.stretches, timeline.first, timeline.first[1:], strict=False):
            values[stretch] = pack(truth[: stretch.steps + 1, first:stop])
    by_instance: dict[Instance, list[Stretch]] = {}
    for stretch in everything:
        by_instance.setdefault(stretch.atoms.instance, []).append(stretch)
    rebuilt = (_rebuilt(by_instance[i], values, lexicon) if i in by_instance else i for i in data.instances)
    return Mended(tuple(rebuilt), changed, readings, sure)


def _batches(longest_first: Sequence[Stretch]) -> Iterator[list[Stretch]]:
    batch, rows = [longest_first[0]], len(longest_first[0].atoms.keys)
    for stretch in longest_first[1:]:
        if (rows := rows + len(stretch.atoms.keys)) * (batch[0].steps + 1) > _CELLS_AT_ONCE:
            yield batch
            batch, rows = [], len(stretch.atoms.keys)
        batch.append(stretch)
    yield batch


def _learned(timeline: Timeline, noisy: bool, complete: bool) -> tuple[Rates, Rates, Rules, Beliefs]:
    """The rates without any rule and with the rules, those rules, and the beliefs under them."""
    touches = Touches.none(timeline)
    beliefs = Beliefs(timeline, Rates.guess(timeline.lexicon, noisy), touches)
    for _ in range(_FIRST_ESTIMATES):
        beliefs = Beliefs(timeline, beliefs.better_rates(noisy), touches)
    first_rates = rates = beliefs.rates
    beliefs = _without_rules(timeline, rates, noisy, complete)
    rates = replace(rates, missed=beliefs.rates.missed, ghost=beliefs.rates.ghost)
    changing = np.zeros(len(timeline.lexicon.names), np.bool_)
    plain: dict[tuple[str, int], Sequence[Lifted]] = {}
    for _ in range(_ROUNDS + beliefs.crowded):
        evidence = Evidence(beliefs)
        rules = {
            key: learn_rules(evidence, steps, changing, complete, plain.get(key, ()))
            for key, steps in timeline.steps.items()
        }
        if beliefs.crowded:  # the chains would lose these again, for want of the ties that go with them
            plain = {key: some[0].effects for key, some in rules.items() if some and some[0].is_plain}
        changing = np.isin(
            range(len(changing)), [x.predicate for some in rules.values() for r in some for x in r.effects]
        )
        touches = likely_touches(timeline, _fits(rules, evidence))
        rates = Beliefs(timeline, rates, touches).better_rates(noisy)
        beliefs = Beliefs(timeline, rates, touches)
    return first_rates, beliefs.better_rates(noisy), rules, beliefs


def _without_rules(timeline: Timeline, rates: Rates, noisy: bool, complete: bool) -> Beliefs:
    if noisy and not complete:
        return FaceValue(timeline, rates)
    return Beliefs(timeline, rates, Touches.none(timeline))


def _fits(rules: Rules, evidence: Evidence) -> list[Fit]:
    by_label = evidence.timeline.steps.items()
    return [fit for key, steps in by_label for fit in fits(rules.get(key, ()), evidence, steps)]


def _rebuilt(own: Sequence[Stretch], values: Mapping[Stretch, Bits], lexicon: Lexicon) -> Instance:
    """The instance with these values, in which equal scenes are one state again."""
    atoms: Atoms = own[0].atoms
    instance, scenes = atoms.instance, np.concatenate([values[stretch] for stretch in own])
    read = np.concatenate([stretch.states for stretch in own])
    numbers = [first_equal(quantity.values.T)[read] for quantity in instance.numbers.values()]
    keys = np.column_stack([scenes, *(column.astype(np.uint64) for column in numbers)])
    kept, state = np.unique(first_equal(keys), return_inverse=True)
    origin = read[kept].tolist()
    is_last = np.zeros(len(scenes), np.bool_)
    is_last[np.cumsum([stretch.steps + 1 for stretch in own]) - 1] = True
    source = np.flatnonzero(~is_last)
    bits, relations = transpose(scenes[kept], len(atoms.keys)), {}
    for number, (name, arity) in enumerate(zip(lexicon.names, lexicon.arities, strict=True)):
        rows = np.flatnonzero(atoms.predicate == number)
        rows = rows[bits[rows].any(axis=1)]
        if len(rows := rows[np.lexsort(atoms.args[rows].T[::-1])]):
            relations[name] = Relation(atoms.args[rows, :arity], bits[rows])
    return replace(
        instance,
        states=tuple(instance.states[s] for s in origin),
        relations=relations,
        expanded=np.zeros(len(kept), np.bool_),
        goals=np.zeros(len(kept), np.bool_),
        boxes={number: instance.boxes[s] for number, s in enumerate(origin) if s in instance.boxes},
        log=replace(
            own[0].log,
            source=state[source],
            target=state[source + 1],
            continues=own[0].log.continues & ~is_last[source - 1],
        ),
        numbers={name: replace(q, values=q.values[:, origin]) for name, q in instance.numbers.items()},
        unknown={},
        denied=None,
    )

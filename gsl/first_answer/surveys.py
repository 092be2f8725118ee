"""A first look at graphs: how a sample's transitions fall into groups of one effect, in the exact task."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.effects.shapes import by_shape
from gsl.induction.examples.kinds import GraphExamples
from gsl.induction.examples.labels import Group
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample, take
from gsl.induction.predicates import omissions
from gsl.pool.grammar import Pool
from gsl.semantics.runs import firsts
from gsl.semantics.tables import numbered
from gsl.values.domains import Constant, Predicate
from gsl.values.effects import Effect
from gsl.values.expressions import primitive
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds
from gsl.values.numbers import Term
from gsl.verifier.entries import with_constants_named

_FEW_STEPS = 3
_BRANCHING = 7  # with more transitions than this from a state, fewer states are taken
_IRREGULAR = 3  # ways to change a scene, for each label

Constants = tuple[Constant, ...]
_Shapes = Mapping[str, Sequence[Group]]


@dataclass(frozen=True, eq=False)
class Survey:
    """The groups under one choice of constants and of repeated arguments."""

    constants: Constants
    examples: GraphExamples
    groups: _Shapes  # by label, the largest first
    left_out: tuple[str, ...]  # predicates that the others make needless

    @property
    def repeated(self) -> bool:
        return self.examples.repeated

    @property
    def size(self) -> int:
        """The number of groups."""
        return sum(map(len, self.groups.values()))

    @property
    def schemas(self) -> int:
        """The most that one label needs."""
        return max(map(len, self.groups.values()), default=1)

    @property
    def arity(self) -> int:
        """The most objects that one transition changes, constants aside."""
        return max((group.steps.width for own in self.groups.values() for group in own), default=0)

    @property
    def is_regular(self) -> bool:
        """Whether each further group of a label has too many transitions to be taken for a slip."""
        return all(len(own) == 1 or len(own[-1].entries) > _FEW_STEPS for own in self.groups.values())


class Surveyor:
    """Keeps some expanded states of the pool's graphs, and what has been worked out on them."""

    def __init__(self, pool: Pool, seed: int) -> None:
        self.pool, self.data = pool, pool.data
        self.positions = _first_states(self.data, seed)
        if pool.given_complexity is None:
            self.own = [Predicate(name, n, 1, primitive(name, n)) for name, n in self.data.arities.items()]
        else:
            self.own = [p for p in pool.up_to(1) if p.complexity == 1]
        self._samples: dict[Constants, Sample] = {}
        self._shapes: dict[tuple[Constants, tuple[str, ...]], tuple[Sample, _Shapes | None]] = {}
        self._excluded = frozenset[tuple[int, int]]()
        self._spare: tuple[str, ...] | None = None

    def include(self, places: Iterable[tuple[int, int]]) -> bool:
        """Add these states, each with its instance. False if none is new."""
        positions = dict(self.positions)
        for instance, state in set(places) - self._excluded:
            positions[instance] = np.union1d(positions[instance], [state])
        return self._move_to(positions)

    def exclude(self, places: Iterable[tuple[int, int]]) -> None:
        """For good."""
        positions, self._excluded = dict(self.positions), self._excluded.union(places)
        for instance, state in self._excluded:
            positions[instance] = np.setdiff1d(positions[instance], [state])
        self._move_to(positions)

    def _move_to(self, positions: dict[int, Ints]) -> bool:
        if is_new := any(len(own) != len(self.positions[k]) for k, own in positions.items()):
            self.positions, self._samples, self._shapes, self._spare = positions, {}, {}, None
        return is_new

    def sample(self, constants: Constants) -> Sample:
        """With the scenes' own predicates, and no numbers."""
        if constants not in self._samples:
            names = {predicate.name for predicate in self.own}
            seen = (
                replace(i, relations={k: r for k, r in i.relations.items() if k in names}, numbers={})
                for i in (with_constants_named(constants, instance) for instance in self.data.instances)
            )
            some = {number: own for number, own in self.positions.items() if len(own)}
            self._samples[constants] = take(
                Dataset(seen), some or self.positions, [c.name for c in constants]
            )
        return self._samples[constants]

    def surveys(
        self, choices: Sequence[Constants], bounds: Bounds, automatic: bool = True
    ) -> Iterator[Survey]:
        """The fewest groups first. Unless `automatic`, arguments repeat just as the bounds say."""
        repeats, later = sorted({bounds.repeated_arguments, automatic or bounds.repeated_arguments}), []
        for constants in choices:
            for repeated in repeats:
                if (survey := self.survey(constants, repeated)) is not None and survey.schemas == 1:
                    yield survey
                elif survey is not None:
                    later.append(survey)
        yield from sorted(later, key=lambda survey: survey.size)

    def survey(self, constants: Constants, repeated: bool) -> Survey | None:
        """None if the transitions of some label have too many shapes."""
        best = None
        for left_out in self._omissions(constants):
            sample, shapes = self._shaped(constants, left_out)
            if shapes is None:
                continue
            examples = _examples(sample, constants, repeated)
            groups = {
                label: sorted(
                    (part for group in own for part in _admissible(examples, group)),
                    key=lambda group: -len(group.entries),
                )
                for label, own in shapes.items()
            }
            found = Survey(constants, examples, groups, left_out)
            best = found if best is None or found.size < best.size else best
            if all(len(own) == 1 for own in shapes.values()):
                break
        return best

    def has_coincidences(self, constants: Constants) -> bool:
        """Whether some groups differ only in which of their parameters take the same object."""
        apart, repeated = self.survey(constants, False), self.survey(constants, True)
        return apart is not None and repeated is not None and repeated.size < apart.size

    def _omissions(self, constants: Constants) -> Iterator[tuple[str, ...]]:
        """Where scenes are drawn, or change in many ways, some relations may only come with the picture."""
        sample = self.sample(constants)
        doubtful = any(instance.boxes for instance in self.data.instances)
        doubtful = doubtful or omissions.shape_count(sample, []) > _IRREGULAR * len(sample.labels)
        if not doubtful:
            yield ()
        if self._spare is None:
            self._spare = tuple(omissions.spare(sample))
        if doubtful or self._spare:
            yield self._spare

    def _shaped(self, constants: Constants, left_out: tuple[str, ...]) -> tuple[Sample, _Shapes | None]:
        if (key := (constants, left_out)) not in self._shapes:
            sample = self.sample(constants).without(left_out) if left_out else self.sample(constants)
            self._shapes[key] = sample, _by_label(_examples(sample, constants, repeated=True))
        return self._shapes[key]


def _examples(sample: Sample, constants: Constants, repeated: bool) -> GraphExamples:
    """Return the sample as examples for the exact task, whose language is STRIPS."""
    names = tuple(constant.name for constant in constants)
    language = Language(constants=names, naming=False, equality=False, denials=False, strips_effects=True)
    return GraphExamples(sample, language, repeated=repeated)


def _by_label(examples: GraphExamples) -> _Shapes | None:
    sample, found = examples.sample, {}
    for number, label in enumerate(sample.labels):
        if len(entries := np.flatnonzero(sample.label == number)):
            found[label] = by_shape(examples, sample.with_arguments(entries, 0), sample.changes_of(entries))
            if sum(len(group.entries) for group in found[label]) < len(entries):
                return None
    return found


def _admissible(examples: GraphExamples, group: Group) -> Iterator[Group]:
    """A group for each way in which parameters fall on constants or, unless they may, on each other."""
    rows, (effect,) = group.steps, group.effects
    while len(rows):
        pattern = np.tile(np.arange(rows.width), (len(rows), 1))
        if not examples.repeated and rows.width:
            pattern = (rows.objects[:, :, None] == rows.objects[:, None]).argmax(axis=2)
        pattern = np.where(examples.vocabulary.is_constant[rows.objects], rows.width + rows.objects, pattern)
        first, kind = numbered(pattern)
        once = numbered(np.column_stack([kind, rows.origin]))[0]
        best = int(np.bincount(kind[once]).argmax())
        own, targets = rows[kind == best], pattern[first[best]].tolist()
        kept = [v for v, target in enumerate(targets) if v == target]
        terms: dict[Term, Term] = {
            v: kept.index(t) if t < rows.width else examples.states.objects[t - rows.width]
            for v, t in enumerate(targets)
        }
        literals = dict.fromkeys(literal.substituted(terms) for literal in effect.literals)
        effects = tuple(x for x in literals if x.positive or x.negated() not in literals)
        yield Group(replace(own, objects=own.objects[:, kept]), 0, (Effect(literals=effects),))
        rows = rows[~np.isin(rows.origin, own.origin[firsts(own.origin)])]


def _first_states(data: Dataset, seed: int) -> dict[int, Ints]:
    """A fair share of each instance, and some more for each label in case that it is rare."""
    rng = np.random.default_rng(abs(seed))
    expanded = [np.flatnonzero(instance.expanded) for instance in data.instances]
    share = min(1, _BRANCHING * sum(map(len, expanded)) / max(1, data.transition_count))
    found = [own[:0] for own in expanded]

    def draw(options: Sequence[Ints], count: float) -> None:
        ranks = [rng.permutation(len(own)) + rng.random() for own in options]
        everything = np.sort(np.concatenate(ranks))
        limit = everything[: int(np.ceil(share * count))].max(initial=-1)
        for number, (own, rank) in enumerate(zip(options, ranks, strict=True)):
            found[number] = np.union1d(found[number], own[rank <= limit])

    draw(expanded, settings.EXPANDED)
    for label in data.labels:
        draw([np.unique(i.transitions(label).source) for i in data.instances], settings.EXPANDED / 10)
    return dict(enumerate(found))

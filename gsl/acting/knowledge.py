"""What the experimenter believes: each label's schemas, from the one learner, and its doubts."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.acting.doubts import Doubts
from gsl.acting.questions import Asker, Questions, of_signature
from gsl.bits import Bools, Ints
from gsl.evidence.preparation import prepared
from gsl.induction.examples.kinds import LogExamples
from gsl.induction.examples.labels import by_arguments
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Sample, first_positions, take
from gsl.induction.labels import LabelLearner
from gsl.induction.options import Options
from gsl.induction.preconditions.support import uses_of
from gsl.induction.score.labels import score_label
from gsl.running.progress import listening
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.values.atoms import Atom
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import LogOptions
from gsl.values.scenes import Scene

_NOTHING = Questions((), 0)
_STREAK, _LONGEST_STREAK = 6, 60  # right predictions in a row, for each surprise and at most
_STARTS = 6


@dataclass(frozen=True)
class Try:
    scene: Scene
    action: Atom
    worked: bool


class Knowledge:
    def __init__(self, options: LogOptions, negative: bool, constants: Sequence[str], seed: int) -> None:
        signature, self._options, self._seed = options.signature, options, seed
        names = (*constants, *(signature.constants if signature else ()))
        self.signature, self._habit, self._whole = signature, 1.0, False
        self._language = Language(
            signature=signature, constants=names, naming=signature is None, negative=negative
        )
        self.schemas: dict[str, list[Schema]] = {}
        self.doubts: dict[str, Doubts] = {}
        self.ranges: dict[str, list[set[str]]] = {}  # by label and argument, the objects that were offered
        self.version = 0  # of the doubts' questions
        self._sample: Sample | None = None
        self._misses: Counter[str] = Counter()  # by label, the tries that went otherwise than expected
        self._streaks: Counter[str] = Counter()  # and those since the last of them
        self._owed: Counter[str] = Counter()  # checks in this episode
        self._calm_starts = 0
        self._unproved: dict[str, int] = {}  # by label, its preconditions in doubt
        self._given_up: list[Try] = []
        self._final: list[Scene] = []  # in which episodes terminated
        self._of_states, self._signs = _NOTHING, np.zeros(0, np.int64)

    @property
    def all_schemas(self) -> list[Schema]:
        return [schema for label in sorted(self.schemas) for schema in self.schemas[label]]

    @property
    def expects_endings(self) -> bool:
        return bool(len(self._signs))

    def note_prediction(self, label: str, was_right: bool) -> None:
        self._misses[label] += not was_right
        self._streaks[label] = (self._streaks[label] + 1) * was_right
        self._owed[label] -= 1
        self._calm_starts *= was_right

    def note_start(self, is_new: bool) -> None:
        """Each label is checked after a new start, until several of them have brought no surprise."""
        self._calm_starts += is_new
        self._owed = Counter(
            dict.fromkeys(self.ranges, _STREAK // 2 * (is_new and self._calm_starts <= _STARTS))
        )

    def is_trusted(self, label: str) -> bool:
        """Tests miss things, so a label must also be predicted well: the longer, the more it surprised."""
        wanted = min(_LONGEST_STREAK, _STREAK * (1 + self._misses[label]))
        return self.doubts[label].is_narrow or (self._streaks[label] >= wanted and self._owed[label] <= 0)

    def weigh_choices(self, are_free: bool) -> None:
        """Which actions an experimenter chose is no evidence, if it was free to choose any.

        What is on offer is up to the world, though, and so are the objects that no signature makes arguments.
        """
        is_decided = self.signature is not None and any(self.ranges.values())
        self._habit = 0.0 if are_free and is_decided else 1.0

    def offer(self, label: str, objects: Sequence[Iterable[str]]) -> bool:
        """Note what the label's arguments may be. Whether the label is new."""
        is_new = label not in self.ranges
        for own, more in zip(self.ranges.setdefault(label, [set() for _ in objects]), objects, strict=False):
            own.update(more)
        return is_new

    def read(self, instances: Sequence[Instance]) -> None:
        """All the logs so far."""
        if instances:
            with listening(hearer=lambda _: None):  # the final model's notices say it once
                data = prepared(Dataset(instances), self._options)
            self._whole = all(instance.log is not None and instance.log.whole for instance in data.instances)
            self._sample = take(data, first_positions(data, self._seed), self._language.constants)

    def learn(self, labels: Collection[str] | None = None) -> list[str]:
        """Learn these labels again, or all. Those whose schemas changed."""
        if (sample := self._sample) is None:
            return []
        learner, changed = LabelLearner(self._examples(sample)), []
        for number, label in enumerate(sample.labels):
            if labels is None or label in labels:
                found = [schema for scored in learner.learn(number) for schema in scored.schemas]
                if found != self.schemas.get(label, []):
                    changed.append(label)
                self.schemas[label] = found
                self._unproved.pop(label, None)
        return changed

    def ask(self, unclear: Collection[str]) -> None:
        """Find each label's questions anew, and answer them for all that was tried.

        Of the `unclear` labels, more examples are wanted.
        """
        sample, shared = self._sample, dict[int, Questions]()
        if sample is not None and (self._final or not all(self.ranges.values())):
            bare = [s for label, own in self.ranges.items() if not own for s in self.schemas.get(label, ())]
            self._of_states = shared[0] = Asker(sample, np.arange(len(sample)), ()).questions(None, bare)
        doubts = {}
        for label, ranges in self.ranges.items():
            doubts[label] = own = self._doubts(label, self._declared(label), narrow=True)
            if sample is not None and not own.is_narrow:
                questions = shared.get(len(ranges)) or Asker(sample, self._entries(label), ranges).questions(
                    self._declared(label), own.schemas
                )
                doubts[label] = self._doubts(label, questions, narrow=False)
            doubts[label].needs_examples = label in unclear
        self.doubts, self.version = doubts, self.version + 1
        self.note(self._given_up)
        self._find_signs()

    def _declared(self, label: str) -> Questions | None:
        signature = self.signature
        is_declared = signature is not None and len(signature.actions.get(label, ())) == len(
            self.ranges[label]
        )
        return (
            of_signature(signature, label)
            if signature and is_declared and label in signature.actions
            else None
        )

    def _entries(self, label: str) -> Ints:
        sample = self._sample
        if sample is None or label not in sample.labels:
            return np.zeros(0, np.int64)
        own = sample.label == sample.labels.index(label)
        return np.flatnonzero(own & (sample.arity >= len(self.ranges[label])))

    def _doubts(self, label: str, questions: Questions | None, narrow: bool) -> Doubts:
        """A label is `narrow` only for as long as the logs allow it."""
        sample, arity, schemas = self._sample, len(self.ranges[label]), self.schemas.get(label, [])
        narrow = narrow and questions is not None and not self._language.negative and len(schemas) <= 1
        narrow = narrow and all(s.is_strips and s.arity == arity for s in schemas)
        narrow = narrow and not (self.signature and self.signature.functions)
        doubts = Doubts(questions or _NOTHING, arity, schemas, sample.dynamic if sample else ())
        if sample is not None and questions is not None and len(entries := self._entries(label)):
            rows = Bindings.of(sample.source[entries], sample.given[entries, :arity])
            outlook = doubts.outlook(sample.states, rows)
            doubts.note(outlook, sample.is_step[entries], sample.count[entries].astype(float))
        doubts.is_narrow = narrow and doubts.is_conjunctive
        return doubts

    def note(self, made: Sequence[Try]) -> None:
        """Tries that the logs which were last read do not have."""
        if not made:
            return
        names = {name for one in made for name in one.action.args}
        names.update(t for s in self.all_schemas for t in s.terms if isinstance(t, str))
        states = States.of_scenes([one.scene for one in made], names)
        for label in dict.fromkeys(one.action.predicate for one in made):
            own = [n for n, one in enumerate(made) if one.action.predicate == label]
            given = [[states.numbers[name] for name in made[n].action.args] for n in own]
            if (doubts := self.doubts.get(label)) is not None:
                rows = Bindings.of(np.array(own), np.array(given, np.int64))
                doubts.note(doubts.outlook(states, rows), np.array([made[n].worked for n in own]))

    def give_up(self, scene: Scene, action: Atom) -> None:
        """Count an experiment as made, because the way to it does not work."""
        self._given_up.append(Try(scene, action, False))
        self.note(self._given_up[-1:])

    def note_termination(self, scene: Scene) -> bool:
        """Whether it comes as a surprise."""
        expected = self.terminates(States.of_scenes([scene]))[0]
        if not expected:
            self._final.append(scene)
        return not expected

    def terminates(self, states: States) -> Bools:
        """[states]: whether each shows a sign that so far only the ends of episodes had."""
        if not len(self._signs):
            return np.zeros(len(states), np.bool_)
        answers = self._of_states.answers(states, Bindings.of(np.arange(len(states))))
        return np.asarray(answers[:, self._signs].any(axis=1))

    def _find_signs(self) -> None:
        if self._sample is None or not self._final:
            return
        questions, final = self._of_states, States.of_scenes(self._final)
        alive = questions.answers(self._sample.states, Bindings.of(np.unique(self._sample.source))).any(
            axis=0
        )
        signs = (questions.answers(final, Bindings.of(np.arange(len(final)))) & ~alive) * questions.weights
        self._signs = np.unique(signs.argmax(axis=1)[signs.any(axis=1)]) if signs.size else self._signs[:0]

    def count_doubts(self, afresh: bool) -> int:
        """The labels that have never worked, and the preconditions that no refusal calls for.

        Unless `afresh`, only the labels that were learned again since are counted again.
        """
        self._unproved = {} if afresh else self._unproved
        sample = self._sample
        for number, label in enumerate(sample.labels if sample else ()):
            if sample is not None and label not in self._unproved:
                scores = (
                    score_label(own, self.schemas.get(label, ()))
                    for own in by_arguments(self._examples(sample), number)
                )
                uses = (use for scored in scores for use in uses_of(scored))
                self._unproved[label] = sum(not proved for use in uses for proved in use.proofs().values())
        return sum(self._unproved.values()) + sum(not self.schemas.get(label) for label in self.ranges)

    def tuned(self, options: Options, keep: bool) -> Options:
        """Adjust the options for the final model. To `keep` the schemas is quicker than to relearn."""
        return replace(options, habit=self._habit, known=self.all_schemas if keep else None)

    def _examples(self, sample: Sample) -> LogExamples:
        """Return the sample as examples, none of which is a slip."""
        return LogExamples(sample, self._language, habit=self._habit, whole=self._whole, slips=False)

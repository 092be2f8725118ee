"""The examples of one label, which is learned and scored apart from the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Floats, Ints
from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Sample
from gsl.induction.score.codes import Choices
from gsl.semantics.join import Bindings
from gsl.semantics.runs import firsts, spread
from gsl.semantics.steps import witnesses
from gsl.values.domains import Schema
from gsl.values.effects import Effect


@dataclass(frozen=True, eq=False)
class Group:
    """Steps that one list of effects describes, each with the objects for the effects' parameters."""

    steps: Bindings  # `origin` is the entry. A step has several rows where its changes are symmetric.
    given: int  # how many of the parameters are arguments that the log names
    effects: tuple[Effect, ...] = ()

    @property
    def entries(self) -> Ints:
        """Return the steps' numbers in the sample."""
        return self.steps.origin[firsts(self.steps.origin)]

    @property
    def first_rows(self) -> Bindings:
        """Return one row for each step."""
        return self.steps[firsts(self.steps.origin)]

    def only(self, entries: Ints) -> "Group":
        """Return the group with just these steps."""
        return replace(self, steps=self.steps[np.isin(self.steps.origin, entries)])


def entries_of(groups: Sequence[Group]) -> Ints:
    """Return the steps of all the groups."""
    return np.concatenate([np.zeros(0, np.int64), *(group.entries for group in groups)])


def reproduced_by(sample: Sample, schema: Schema, steps: Ints, given: int) -> Bindings:
    """Return a ground action for each step that the schema reproduces from so many of its arguments."""
    rows = sample.with_arguments(steps, given)
    found = witnesses(sample.states, schema, rows, sample.target[steps], sample.sizes[steps])
    return replace(found, origin=steps[found.origin])


@dataclass(frozen=True, eq=False)
class Situations:
    """The situations in which the actor chose: each is a state, perhaps with the first arguments."""

    rows: Bindings
    choices: Choices
    of_entry: Ints  # [entries]: the situation in which each was taken, or -1

    @classmethod
    def of_steps(cls, sample: Sample, steps: Ints) -> "Situations":
        """Draw states in which one of these steps was taken, and as many in which only others were."""
        count, logged = len(sample.states), np.flatnonzero(sample.is_step)
        taken = np.bincount(sample.source[steps], sample.count[steps], count)
        visits = np.bincount(sample.source[logged], sample.count[logged], count)
        visits[sample.expanded] = taken[sample.expanded] = 0  # nobody chose there
        drawn, scales = [], []
        for stratum in (np.flatnonzero(taken > 0), np.flatnonzero((taken == 0) & (visits > 0))):
            drawn.append(stratum[spread(len(stratum), settings.STATES)])
            scales.append(np.full(len(drawn[-1]), visits[stratum].sum() / max(1, visits[drawn[-1]].sum())))
        states, scale, position = np.concatenate(drawn), np.concatenate(scales), np.full(count, -1)
        position[states] = np.arange(len(states))
        choices = Choices(taken[states] * scale, visits[states] * scale)
        return cls(Bindings.of(states), choices, position[sample.source])

    @classmethod
    def of_tries(cls, sample: Sample, tries: Bindings, taken: Ints) -> "Situations":
        """Take each try of an action as a situation. In those `taken`, the world chose a certain outcome."""
        position, count = np.full(len(sample), -1), sample.count[tries.origin].astype(float)
        position[tries.origin] = np.arange(len(tries))
        choices = Choices(count * np.isin(tries.origin, taken), count)
        return cls(Bindings.of(tries.state, tries.objects), choices, position)

    def count(self, entries: Ints) -> Floats:
        """Return [situations] how many of the entries were taken in each."""
        positions = self.of_entry[entries]
        return np.bincount(positions[positions >= 0], minlength=len(self.rows)).astype(float)


@dataclass(frozen=True, eq=False)
class LabelExamples:
    """The steps of one label that name `given` arguments, and the refusals that speak of such actions."""

    examples: Examples
    number: int  # of the label
    steps: Ints
    refusals: Ints
    given: int

    @property
    def sample(self) -> Sample:
        """Return the sample of all labels."""
        return self.examples.sample

    @property
    def name(self) -> str:
        """Return the label as the logs spell it."""
        return self.sample.labels[self.number]

    @cached_property
    def situations(self) -> Situations:
        """Return the states in which the label's allowed actions are counted."""
        return Situations.of_steps(self.sample, self.steps)

    @cached_property
    def is_complete(self) -> bool:
        """Say whether a signature vouches that the log names all of the action's arguments."""
        signature = self.examples.language.signature
        if signature is None or len(signature.actions.get(self.name, ())) != self.given:
            return False
        has_names_only = not self.sample.given.shape[1]
        return not (has_names_only and any(signature.actions.get(name) for name in self.sample.labels))

    def without(self, steps: Ints) -> "LabelExamples":
        """Return the examples less some steps."""
        return replace(self, steps=np.setdiff1d(self.steps, steps)) if len(steps) else self

    def beyond(self, schemas: Sequence[Schema]) -> "LabelExamples":
        """Return the examples less the steps that these schemas reproduce."""
        found = (reproduced_by(self.sample, schema, self.steps, self.given).origin for schema in schemas)
        return self.without(np.concatenate([self.steps[:0], *found]))

    @cached_property
    def has_mixed_results(self) -> bool:
        """Say whether a try both worked and failed or, if the log tells actions apart, had two results."""
        worked, failed = self.tries_by_situation(self.steps), self.tries_by_situation(self.refusals)
        has_two_results = len(np.unique(self.sample.situation[self.steps])) < len(self.steps)
        return np.minimum(worked, failed).sum() > 1 or (
            has_two_results and (self.given > 0 or self.examples.whole)
        )

    def tries_by_situation(self, entries: Ints) -> Floats:
        """Return how often these entries were seen, for each pair of a state and a logged action."""
        sample = self.sample
        return np.asarray(np.bincount(sample.situation[entries], sample.count[entries], len(sample)), float)


def by_arguments(examples: Examples, number: int) -> Iterator[LabelExamples]:
    """Yield a label's examples for each number of arguments that its steps name, the greatest first."""
    sample = examples.sample
    steps = np.flatnonzero((sample.label == number) & sample.is_step)
    refusals = np.flatnonzero((sample.label == number) & ~sample.is_step)
    for given in np.unique(sample.arity[steps if len(steps) else refusals])[::-1].tolist():
        named = steps[sample.arity[steps] == given]
        yield LabelExamples(examples, number, named, refusals[sample.arity[refusals] <= given], given)

"""The score of a finished domain: the one function by which all rivals are judged."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from gsl.induction import settings
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import LabelExamples, by_arguments
from gsl.induction.examples.sample import Sample
from gsl.induction.score.codes import bernoulli
from gsl.induction.score.labels import LabelScore, covered_steps, score_label
from gsl.semantics import fingerprints
from gsl.semantics.successors import names_in
from gsl.semantics.tables import numbered
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.scores import Terms

SomeExamples = TypeVar("SomeExamples", bound=Examples)


@dataclass(frozen=True)
class Hypothesis:
    """A domain over the predicates of the scenes, with its account of what it does not explain."""

    schemas: tuple[Schema, ...]
    shared: tuple[Effect, ...] = ()  # the effects that every schema has, and that are paid for once
    left_out: Mapping[str, str] = field(default_factory=dict)  # predicates and functions, each with a cause
    # The steps that the log has wrong, each with what it looks like. They are entries of the sample without
    # what is left out.
    slips: Mapping[int, str] = field(default_factory=dict)
    # The schemas that rest on the steps of symmetric labels too, and so may have none of their own.
    borrowed: frozenset[Schema] = frozenset()


def score(hypothesis: Hypothesis, examples: Examples) -> Terms:
    """Return the description length of the hypothesis, and of the examples given it. Lower is better."""
    seen = as_seen(hypothesis, examples)
    return sum(
        (label.terms for label in score_labels(hypothesis, seen)), overhead(hypothesis, examples, seen)
    )


def as_seen(hypothesis: Hypothesis, examples: SomeExamples) -> SomeExamples:
    """Return the examples without what the hypothesis leaves out, and with its names for constants."""
    language = replace(
        examples.language, constants=(*examples.language.constants, *sorted(names_in(hypothesis.schemas)))
    )
    return replace(examples, sample=examples.sample.without(hypothesis.left_out), language=language)


def score_labels(hypothesis: Hypothesis, seen: Examples) -> Iterator[LabelScore]:
    """Score each label on examples from which the hypothesis's omissions are already left out.

    Steps that name arguments come first. Bare steps count only if their schemas do not reproduce them.
    """
    for number, name in enumerate(seen.sample.labels):
        waiting, used = [s for s in hypothesis.schemas if s.label == name], list[Schema]()
        labels = list(by_arguments(seen, number))
        for label in labels:
            is_last, label = (
                label is labels[-1],
                label.beyond(used).without(np.array([*hypothesis.slips], np.int64)),
            )
            schemas = waiting if is_last else [s for s, rows in covered_steps(label, waiting) if len(rows)]
            waiting, used = [s for s in waiting if s not in schemas], used + schemas
            yield score_label(label, schemas, hypothesis.shared)


def overhead(hypothesis: Hypothesis, examples: Examples, seen: Examples) -> Terms:
    """Return the terms that belong to no one label. `seen` are the examples as the hypothesis sees them."""
    labels = (label for number in range(len(seen.sample.labels)) for label in by_arguments(seen, number))
    return Terms(
        length=seen.prices.effects(hypothesis.shared, seen.prices.unit(0))
        + examples.prices.naming(sorted(names_in(hypothesis.schemas))),
        mistakes=sum(slips_length(label, hypothesis.slips) for label in labels) if hypothesis.slips else 0.0,
        left_out=left_out_length(examples, hypothesis.left_out),
    )


def slips_length(label: LabelExamples, slips: Collection[int]) -> float:
    """Return the length of saying which of the label's steps are slips, and what they were instead."""
    count = label.sample.total(np.intersect1d(label.steps, list(slips)).astype(np.int64))
    each = settings.SLIP + math.log(len(label.sample.labels))
    return float(bernoulli(count, label.sample.total(label.steps) - count)) + count * each


def left_out_length(examples: Examples, names: Collection[str]) -> float:
    """Return the length of spelling out the changes of predicates and functions that a domain leaves out.

    That says in which entries they change, and which atoms do.
    If the rest of a state determines them, it is needed only where the state is new.
    A step that changes nothing else becomes a refusal, so the choice of its action is paid for here.
    """
    if not names:
        return 0.0
    sample, length, rest = examples.sample, settings.SCHEMA * len(names), examples.sample.sizes.copy()
    times = sample.count
    if determines(sample, names):
        times = np.bincount(np.unique(sample.target, return_index=True)[1], minlength=len(sample))
    for kind, delta in ((kind, delta) for kind, delta in sample.kinds.items() if kind.name in names):
        each = examples.prices.spelling  # of a number's new value
        if kind.positive:
            each = math.log(examples.prices.possible_atoms(kind.name))
        elif kind.positive is False:  # it is one of the atoms that were true
            extension = sample.states.relations[kind.name]
            each = math.log(max(1, len(extension.rows) / extension.versions))
        changing = float(times[np.unique(delta.owner)].sum())
        length += float(bernoulli(changing, times.sum() - changing)) + each * float(times[delta.owner].sum())
        rest -= np.bincount(delta.owner, minlength=len(sample))
    actions = len(numbered(np.column_stack([sample.label, sample.given]))[0])
    return length + sample.total(sample.is_step & (rest == 0)) * math.log(actions)


def determines(sample: Sample, names: Collection[str]) -> bool:
    """Say whether no two states of the sample differ in just these predicates and functions."""
    return len(np.unique(fingerprints.of_states(sample.states.without(names)))) == len(
        np.unique(fingerprints.of_states(sample.states))
    )

"""Says what the data shows at a glance about why no plain domain fits it, and what to try.

This module has the symptoms of logs. Those of graphs are in `graph_symptoms`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gsl.bits import Ints, first_equal
from gsl.running.errors import listing
from gsl.values.atoms import quote
from gsl.values.explanations import Explanation, Finding
from gsl.values.graphs import Dataset, Instance
from gsl.values.logs import Log

_ENTRIES_READ = 50_000  # of one log
_FEW_CONFLICTS = 8


class Symptom(NamedTuple):
    """Something odd about the data, with what the user could do about it."""

    finding: Finding
    advice: str


IRREGULAR = Symptom(
    Finding("irregular", "some label changes the scenes in too many ways for a few schemas"),
    "leave out of the scenes what changes by itself, such as a clock or a score",
)
TOO_NOISY = Symptom(
    Finding("noise", "the logs are too noisy for any regular effect to show"), "check the readings"
)


def as_explanation(symptoms: Sequence[Symptom]) -> Explanation | None:
    """Collect the findings in order, and each piece of advice once. Return None if there are none."""
    if not symptoms:
        return None
    findings = tuple(symptom.finding for symptom in symptoms)
    advice = tuple(dict.fromkeys(symptom.advice for symptom in symptoms))
    return Explanation(findings=findings, advice=advice)


def of_logs(data: Dataset, labels: Collection[str]) -> Iterator[Symptom]:
    """Yield a symptom of hidden state, if the step before foretells the outcome of some of these labels.

    They are the labels that no certain rule describes. Chance would make an outcome differ from an earlier
    one in the same scene just as often when the step before was the same too.
    """
    if not labels:
        return
    same_scene, same_history = _Repeats(), _Repeats()
    for instance in data.instances:
        if instance.log is None or not len(instance.log):
            continue
        log = instance.log.where(np.arange(len(instance.log)) < _ENTRIES_READ)
        latest_change = np.maximum.accumulate(np.where(log.refused, 0, np.arange(len(log))))
        previous = np.append(0, latest_change[:-1])
        situation = np.column_stack([log.label, log.source, log.arguments])
        history = np.column_stack([situation, log.source[previous], log.label[previous]])
        same_scene.count(instance, log, situation)
        same_history.count(instance, log, history)

    foretold = []
    for label in sorted(labels):
        expected = same_scene.conflict_rate(label) * same_history.repeats[label]
        if expected >= _FEW_CONFLICTS and 4 * same_history.conflicts[label] < expected:
            foretold.append(label)
    if foretold:
        instance, step = same_scene.first_conflict[foretold[0]]
        text = (
            f"the scenes hide something: what {listing(map(quote, foretold))} does depends on what came "
            f"before, as at step {step} of {data.short_name(instance)}"
        )
        finding = Finding("hidden", text, instance.name, action=foretold[0])
        yield Symptom(finding, "add to the scenes what is hidden")


@dataclass(frozen=True)
class _Repeats:
    """Counts for each label the entries that repeat an earlier one, and those that then end otherwise."""

    repeats: Counter[str] = field(default_factory=Counter)
    conflicts: Counter[str] = field(default_factory=Counter)
    first_conflict: dict[str, tuple[Instance, int]] = field(default_factory=dict)  # with the step's number

    def count(self, instance: Instance, log: Log, keys: Ints) -> None:
        """Add the entries of one log. An entry repeats the first one that has the same row of `keys`."""
        # An action whose arguments are hidden may have several results, but it is refused always or never.
        has_arguments = (log.arguments[:, :1] >= 0).any(axis=1)
        outcome = np.where(log.refused, -1, np.where(has_arguments, log.target, 0))
        first = first_equal(keys)
        for entry in np.flatnonzero(first != np.arange(len(log))).tolist():
            label = log.labels[log.label[entry]]
            self.repeats[label] += 1
            if outcome[entry] != outcome[first[entry]]:
                self.conflicts[label] += 1
                self.first_conflict.setdefault(label, (instance, int(log.number[entry])))

    def conflict_rate(self, label: str) -> float:
        """Return the share of the label's repeats that ended otherwise."""
        return self.conflicts[label] / max(1, self.repeats[label])

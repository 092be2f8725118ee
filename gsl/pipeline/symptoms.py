"""What the data shows at a glance about why no plain domain fits it, likeliest cause first."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import product

import numpy as np

from gsl.bits import at_states, first_equal
from gsl.first_answer.surveys import Survey
from gsl.induction.effects.lifting import Group
from gsl.induction.examples.sample import Sample
from gsl.running.errors import listing
from gsl.values.atoms import Atom, quote
from gsl.values.explanations import Explanation, Finding
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Bounds

Symptom = tuple[Finding, str]  # with what to try

_CHANGES_READ = 150  # of one instance
_INSTANCES_READ = 4
_ATOMS_READ = 8  # of one step
_ENTRIES_READ = 50_000  # of one log
_FEW_CONFLICTS = 8
_FEW_VALUES = 4
_LONG_RUN = 6  # states
_NUMBER = re.compile(r"(?:(?<![\w])-)?\d{1,12}(?:\.\d+)?")


_WITHOUT_CHANCE = "STRIPS has no chance: turn it off in the simulator, or give each outcome its own label"
IRREGULAR = (
    Finding("irregular", "some label changes the scenes in too many ways for a few schemas"),
    "leave out of the scenes what changes by itself, such as a clock or a score",
)
SINGLE_RUN = (
    "the graph looks like a single run, and a graph says that each action it does not list is impossible; "
    'if it is a log, add "complete": false to the file, or write it as a log'
)
TOO_NOISY = (Finding("noise", "the logs are too noisy for any regular effect to show"), "check the readings")


def as_explanation(symptoms: Sequence[Symptom]) -> Explanation | None:
    """The findings in order, and each piece of advice once."""
    advice = tuple(dict.fromkeys(advice for _, advice in symptoms))
    return Explanation(findings=tuple(f for f, _ in symptoms), advice=advice) if symptoms else None


def looks_like_runs(data: Dataset) -> bool:
    """Whether each graph of some size is mostly one path, on which one action was taken in each state."""
    verdicts = []
    for instance in data.instances:
        if (count := len(instance.states)) >= _LONG_RUN and instance.edges:
            leaving = np.bincount(np.concatenate([e.source for e in instance.edges.values()]), None, count)
            verdicts.append((leaving == 0).sum() <= 1 and 2 * (leaving == 1).sum() > count)
    return bool(verdicts) and all(verdicts)


def of_graphs(data: Dataset, found: Sequence[Survey], bounds: Bounds, automatic: bool) -> list[Symptom]:
    """`found` has the surveys with and without repeated arguments, the fewest groups first."""
    symptoms = list(_counters(data))
    allowed = next((s for s in found if automatic or s.repeated == bounds.repeated_arguments), None)
    if not found:
        return symptoms or [IRREGULAR]
    if allowed is None or found[0].size < allowed.size:
        text = "some transitions look like others with two arguments equal"
        symptoms.append((Finding("repeated", text), "add --repeated-arguments"))
    survey = found[0]
    for label, groups in survey.groups.items():
        if len(groups) > (1 if automatic else bounds.max_schemas):
            symptoms.append(_several_effects(data, survey, label, groups))
    if not automatic and survey.arity > bounds.max_arity:
        text = f"some transition changes {survey.arity} objects, and the arity bound is {bounds.max_arity}"
        symptoms.append((Finding("arity", text), f"raise --max-arity to {survey.arity} or more"))
    return symptoms + list(_branching(data, survey.language.sample))


def _change(data: Dataset, sample: Sample, entry: int) -> tuple[frozenset[Atom], frozenset[Atom]]:
    """The atoms that a transition makes false, and those that it makes true."""
    instance, source = sample.homes[sample.source[entry]].tolist()
    other, target = sample.homes[sample.target[entry]].tolist()
    before, after = data.instances[instance].scene(source).atoms, data.instances[other].scene(target).atoms
    return before - after, after - before


def _several_effects(data: Dataset, survey: Survey, label: str, groups: Sequence[Group]) -> Symptom:
    sample, (common, *_, rare) = survey.language.sample, groups

    def change(group: Group) -> str:
        removed, added = _change(data, sample, group.entries[0])
        return listing([*(f"+{a}" for a in sorted(added)), *(f"-{a}" for a in sorted(removed))], 4)

    number, position = sample.homes[rare.steps.state[0]].tolist()
    instance = data.instances[number]
    state = instance.states[position]
    text = f"{quote(label)} has {len(groups)} kinds of effect, such as ({change(common)}) and, "
    text += f"in state {quote(state)} of {data.short_name(instance)}, ({change(rare)})"
    advice = f"allow several schemas for a label with --max-schemas {survey.schemas}"
    if not survey.is_regular:
        advice += ", or set mistakes aside with --outliers"
    return Finding("several-effects", text, instance.name, (state,), label), advice


def _branching(data: Dataset, sample: Sample) -> Iterator[Symptom]:
    """Labels that mostly lead to several scenes, although the objects that they change are the same.

    Other labels must lead to some of those scenes too.
    """
    by_label: dict[str, list[tuple[int, frozenset[Atom], frozenset[Atom]]]] = {}
    steps_from = np.bincount(sample.situation)
    if 2 * (steps_from > 1).sum() <= len(steps_from) / len(data.labels):
        return
    for entry in np.argsort(sample.source, kind="stable")[: 4 * _CHANGES_READ].tolist():
        own = by_label.setdefault(sample.labels[sample.label[entry]], [])
        own.append((int(sample.source[entry]), *_change(data, sample, entry)))
    results = {label: {(source, added) for source, _, added in steps} for label, steps in by_label.items()}
    chancy = []
    for label, steps in sorted(by_label.items()):
        sources = {source for source, _, _ in steps}
        forks = {source for (source, _), count in Counter(step[:2] for step in steps).items() if count > 1}
        common = results[label] & set().union(*(others for name, others in results.items() if name != label))
        if 2 * len(forks) > len(sources) and common:
            chancy.append(label)
    if chancy:
        text = (
            f"the outcome of {listing(map(quote, chancy))} seems a matter of chance: from one state it "
            "leads to several scenes, some of which other labels lead to"
        )
        yield Finding("chance", text, action=chancy[0]), _WITHOUT_CHANCE


def _counters(data: Dataset) -> Iterator[Symptom]:
    """Atoms in which a number keeps moving by one amount, with nothing to say which number is next."""
    moves: dict[str, list[tuple[float, float]]] = {}
    example: dict[str, tuple[Instance, Atom, Atom]] = {}
    for instance in data.instances[-_INSTANCES_READ:]:
        for removed, added in _some_changes(instance):
            for (old, kind, ours), (new, other, theirs) in product(removed, added):
                differing = [(a, b) for a, b in zip(ours, theirs, strict=False) if a != b]
                if kind == other and len(differing) == 1:
                    moves.setdefault(kind, []).append(differing[0])
                    example.setdefault(kind, (instance, old, new))
    for kind, pairs in moves.items():
        steady = Counter(abs(b - a) for a, b in pairs).most_common(1)[0][1] >= 0.9 * len(pairs)
        instance, old, new = example[kind]
        names = [instance.objects.index(name) for name in set(old.args) ^ set(new.args)]
        related = names and any(
            np.all([(r.args == o).any(axis=1) for o in names], axis=0).any()
            for r in instance.relations.values()
        )
        if steady and len({value for pair in pairs for value in pair}) >= _FEW_VALUES and not related:
            advice = "leave counters out of the scenes, or order their values by static atoms like next(1,2)"
            yield Finding("counter", f"{kind} changes like a counter, as from {old} to {new}"), advice


_Numbered = tuple[Atom, str, list[float]]  # an atom, its text without its numbers, and those


def _some_changes(instance: Instance) -> Iterator[tuple[list[_Numbered], list[_Numbered]]]:
    """For some steps, a few of the atoms that each makes false, and of those that it makes true."""
    parts = [instance.log] if instance.log is not None else list(instance.edges.values())
    ends = np.concatenate(
        [np.zeros((0, 2), np.int64), *(np.column_stack([p.source, p.target]) for p in parts)]
    )
    ends = ends[:: 1 + len(ends) // _CHANGES_READ]
    found: list[tuple[list[_Numbered], list[_Numbered]]] = [([], []) for _ in ends]
    for name, relation in instance.relations.items():
        after = at_states(relation.bits, ends[:, 1])
        for row, step in np.argwhere(at_states(relation.bits, ends[:, 0]) != after).tolist():
            if len(side := found[step][int(after[row, step])]) < _ATOMS_READ:
                text = str(
                    atom := Atom(name, tuple(instance.objects[o] for o in relation.args[row].tolist()))
                )
                side.append((atom, _NUMBER.sub("N", text), list(map(float, _NUMBER.findall(text)))))
    yield from found


def of_logs(data: Dataset, labels: Collection[str]) -> Iterator[Symptom]:
    """Among labels that no certain rule describes, those whose outcome the step before foretells.

    Chance would make an outcome differ from the last in the same scene just as often after the same step.
    """
    differing, compared = [Counter[str](), Counter[str]()], [Counter[str](), Counter[str]()]
    example: dict[str, tuple[Instance, int]] = {}
    for instance in data.instances if labels else ():
        if (log := instance.log) is None or not len(log):
            continue
        log = log.where(np.arange(len(log)) < _ENTRIES_READ)
        # An action whose arguments are hidden may have several results, but it is refused always or never.
        outcome = np.where(log.refused, -1, log.target * (log.arguments[:, :1] >= 0).any(axis=1))
        changed = np.maximum.accumulate(np.where(log.refused, 0, np.arange(len(log))))
        last = np.append(0, changed[:-1])
        situation = np.column_stack([log.label, log.source, log.arguments])
        for number, keys in enumerate(
            (situation, np.column_stack([situation, log.source[last], log.label[last]]))
        ):
            first = first_equal(keys)
            for entry in np.flatnonzero(first != np.arange(len(log))).tolist():
                compared[number][label := log.labels[log.label[entry]]] += 1
                if outcome[entry] != outcome[first[entry]]:
                    differing[number][label] += 1
                    example.setdefault(label, (instance, entry))
    expected = {
        label: differing[0][label] / max(1, compared[0][label]) * compared[1][label] for label in labels
    }
    if found := [
        x for x in sorted(labels) if expected[x] >= _FEW_CONFLICTS and 4 * differing[1][x] < expected[x]
    ]:
        instance, entry = example[found[0]]
        assert instance.log is not None
        text = (
            f"the scenes hide something: what {listing(map(quote, found))} does depends on what came before, "
            f"as at step {instance.log.number[entry]} of {data.short_name(instance)}"
        )
        yield Finding("hidden", text, instance.name, action=found[0]), "add to the scenes what is hidden"

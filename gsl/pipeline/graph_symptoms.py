"""Says what graphs show at a glance about why no plain domain fits them, with the likeliest cause first."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from gsl.bits import at_states
from gsl.first_answer.surveys import Survey
from gsl.induction.examples.labels import Group
from gsl.induction.examples.sample import Sample
from gsl.pipeline.symptoms import IRREGULAR, Symptom
from gsl.running.errors import listing
from gsl.values.atoms import Atom, quote
from gsl.values.explanations import Finding
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Bounds

_CHANGES_READ = 150  # of one instance
_INSTANCES_READ = 4
_ATOMS_READ = 8  # of one step
_ATOMS_SHOWN = 4  # of one change
_FEW_VALUES = 4
_STEADY = 0.9  # the share of its moves in which a counter moves by one amount
_LONG_RUN = 6  # states
_NUMBER = re.compile(r"(?:(?<![\w])-)?\d{1,12}(?:\.\d+)?")

_WITHOUT_CHANCE = "STRIPS has no chance: turn it off in the simulator, or give each outcome its own label"
_WITHOUT_COUNTERS = "leave counters out of the scenes, or order their values by static atoms like next(1,2)"
SINGLE_RUN = (
    "the graph looks like a single run, and a graph says that each action it does not list is impossible; "
    'if it is a log, add "complete": false to the file, or write it as a log'
)


def looks_like_runs(data: Dataset) -> bool:
    """Tell whether each graph of some size is mostly one path, with one action taken in each state."""
    graphs = [i for i in data.instances if len(i.states) >= _LONG_RUN and i.edges]
    return bool(graphs) and all(map(_looks_like_a_run, graphs))


def _looks_like_a_run(instance: Instance) -> bool:
    """Tell whether most states of a graph have one transition, and at most one state has none."""
    sources = np.concatenate([edges.source for edges in instance.edges.values()])
    out_degree = np.bincount(sources, minlength=len(instance.states))
    return bool((out_degree == 0).sum() <= 1 and 2 * (out_degree == 1).sum() > len(instance.states))


def of_graphs(data: Dataset, surveys: Sequence[Survey], bounds: Bounds, automatic: bool) -> list[Symptom]:
    """List the symptoms of graphs that have no first answer.

    The `surveys` are those with and without repeated arguments, with the fewest groups first.
    """
    symptoms = list(_counters(data))
    if not surveys:
        return symptoms or [IRREGULAR]
    best = surveys[0]
    allowed = [survey for survey in surveys if automatic or survey.repeated == bounds.repeated_arguments]
    if not allowed or best.size < allowed[0].size:
        text = "some transitions look like others with two arguments equal"
        symptoms.append(Symptom(Finding("repeated", text), "add --repeated-arguments"))
    for label, groups in best.groups.items():
        if len(groups) > (1 if automatic else bounds.max_schemas):
            symptoms.append(_several_effects(data, best, label, groups))
    if not automatic and best.arity > bounds.max_arity:
        text = f"some transition changes {best.arity} objects, and the arity bound is {bounds.max_arity}"
        symptoms.append(Symptom(Finding("arity", text), f"raise --max-arity to {best.arity} or more"))
    symptoms.extend(_chance(data, best.examples.sample))
    return symptoms


@dataclass(frozen=True)
class _Change:
    """The atoms that a transition from a state of the sample makes false, and those that it makes true."""

    source: int
    removed: frozenset[Atom]
    added: frozenset[Atom]

    @classmethod
    def of(cls, data: Dataset, sample: Sample, entry: int) -> "_Change":
        """Compare the two scenes of an entry of the sample."""
        source_instance, source = sample.homes[sample.source[entry]].tolist()
        target_instance, target = sample.homes[sample.target[entry]].tolist()
        before = data.instances[source_instance].scene(source).atoms
        after = data.instances[target_instance].scene(target).atoms
        return cls(int(sample.source[entry]), before - after, after - before)

    def __str__(self) -> str:
        """List the first few atoms, each with its sign."""
        added = [f"+{atom}" for atom in sorted(self.added)]
        removed = [f"-{atom}" for atom in sorted(self.removed)]
        return listing(added + removed, _ATOMS_SHOWN)


def _several_effects(data: Dataset, survey: Survey, label: str, groups: Sequence[Group]) -> Symptom:
    """Show the commonest and the rarest kind of effect of a label that has too many."""
    sample = survey.examples.sample
    common = _Change.of(data, sample, groups[0].entries[0])
    rare = _Change.of(data, sample, groups[-1].entries[0])
    number, position = sample.homes[groups[-1].steps.state[0]].tolist()
    instance = data.instances[number]
    state = instance.states[position]
    text = (
        f"{quote(label)} has {len(groups)} kinds of effect, such as ({common}) and, "
        f"in state {quote(state)} of {data.short_name(instance)}, ({rare})"
    )
    advice = f"allow several schemas for a label with --max-schemas {survey.schemas}"
    if not survey.is_regular:
        advice += ", or set mistakes aside with --outliers"
    return Symptom(Finding("several-effects", text, instance.name, (state,), label), advice)


def _chance(data: Dataset, sample: Sample) -> Iterator[Symptom]:
    """Yield a symptom if some labels mostly lead to several scenes, although they delete the same atoms.

    Other labels must lead to some of those scenes too.
    """
    successors = np.bincount(sample.situation)
    if 2 * (successors > 1).sum() <= len(successors) / len(data.labels):
        return
    changes: dict[str, list[_Change]] = {}
    for entry in np.argsort(sample.source, kind="stable")[: 4 * _CHANGES_READ].tolist():
        label = sample.labels[sample.label[entry]]
        changes.setdefault(label, []).append(_Change.of(data, sample, entry))
    results = {label: {(change.source, change.added) for change in changes[label]} for label in changes}
    random_labels = []
    for label in sorted(changes):
        shares_a_result = any(results[label] & results[other] for other in results if other != label)
        if shares_a_result and _mostly_forks(changes[label]):
            random_labels.append(label)
    if random_labels:
        text = (
            f"the outcome of {listing(map(quote, random_labels))} seems a matter of chance: from one state "
            "it leads to several scenes, some of which other labels lead to"
        )
        yield Symptom(Finding("chance", text, action=random_labels[0]), _WITHOUT_CHANCE)


def _mostly_forks(changes: Sequence[_Change]) -> bool:
    """Tell whether most of the changes' states have two changes that delete the same atoms."""
    counts = Counter((change.source, change.removed) for change in changes)
    forks = {source for (source, _), count in counts.items() if count > 1}
    return 2 * len(forks) > len({change.source for change in changes})


@dataclass(frozen=True)
class _NumberedAtom:
    """An atom, with the numbers in its text taken out."""

    atom: Atom
    pattern: str  # the text, with N for each number
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, atom: Atom) -> "_NumberedAtom":
        """Find the numbers in the atom's predicate and arguments."""
        text = str(atom)
        return cls(atom, _NUMBER.sub("N", text), tuple(map(float, _NUMBER.findall(text))))


@dataclass(frozen=True)
class _Move:
    """A step's replacement of an atom by one that differs from it in a single number."""

    instance: Instance
    old_atom: Atom
    new_atom: Atom
    old: float
    new: float


def _counters(data: Dataset) -> Iterator[Symptom]:
    """Yield a symptom for atoms in which a number keeps moving by one amount, in no order that atoms give."""
    for pattern, moves in _moves_by_pattern(data).items():
        amounts = Counter(abs(move.new - move.old) for move in moves)
        is_steady = max(amounts.values()) >= _STEADY * len(moves)
        values = {value for move in moves for value in (move.old, move.new)}
        first = moves[0]
        if is_steady and len(values) >= _FEW_VALUES and not _is_along_a_relation(first):
            text = f"{pattern} changes like a counter, as from {first.old_atom} to {first.new_atom}"
            yield Symptom(Finding("counter", text), _WITHOUT_COUNTERS)


def _moves_by_pattern(data: Dataset) -> dict[str, list[_Move]]:
    """Collect the moves of numbers in some steps of the last few instances."""
    moves: dict[str, list[_Move]] = {}
    for instance in data.instances[-_INSTANCES_READ:]:
        for removed, added in _some_changes(instance):
            for old, new in product(removed, added):
                differing = [(a, b) for a, b in zip(old.numbers, new.numbers, strict=False) if a != b]
                if old.pattern == new.pattern and len(differing) == 1:
                    move = _Move(instance, old.atom, new.atom, *differing[0])
                    moves.setdefault(old.pattern, []).append(move)
    return moves


def _is_along_a_relation(move: _Move) -> bool:
    """Tell whether some atom relates the objects in which the move's two atoms differ."""
    names = set(move.old_atom.args) ^ set(move.new_atom.args)
    objects = [move.instance.objects.index(name) for name in names]
    if not objects:
        return False
    for relation in move.instance.relations.values():
        mentions = [(relation.args == o).any(axis=1) for o in objects]  # [objects, atoms]
        if np.all(mentions, axis=0).any():
            return True
    return False


def _some_changes(instance: Instance) -> Iterator[tuple[list[_NumberedAtom], list[_NumberedAtom]]]:
    """Yield for some steps a few of the atoms that each makes false, and of those that it makes true."""
    tables = [instance.log] if instance.log is not None else list(instance.edges.values())
    no_steps = np.zeros((0, 2), np.int64)
    steps = np.concatenate([no_steps, *(np.column_stack([table.source, table.target]) for table in tables)])
    sources, targets = steps[:: 1 + len(steps) // _CHANGES_READ].T
    removed: list[list[_NumberedAtom]] = [[] for _ in sources]
    added: list[list[_NumberedAtom]] = [[] for _ in sources]
    for name, relation in instance.relations.items():
        before = at_states(relation.bits, sources)
        after = at_states(relation.bits, targets)
        for row, step in np.argwhere(before != after).tolist():
            atoms = added[step] if after[row, step] else removed[step]
            if len(atoms) < _ATOMS_READ:
                names = tuple(instance.objects[o] for o in relation.args[row].tolist())
                atoms.append(_NumberedAtom.of(Atom(name, names)))
    yield from zip(removed, added, strict=True)

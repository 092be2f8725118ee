"""Working out what a precondition covers in the situations, the refusals and the expanded states."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import Group, LabelExamples, Situations
from gsl.induction.examples.sample import Sample
from gsl.induction.score.coverage import JOIN_ROWS, Coverage, Covered
from gsl.induction.score.length import PreconditionPrices
from gsl.semantics import fingerprints
from gsl.semantics.actions import apply
from gsl.semantics.join import Bindings, matches
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.effects import Effect

_WIDE = 6  # parameters


class Evaluator:
    """Finds the coverage of conditions for one group of steps, and remembers it."""

    def __init__(
        self, label: LabelExamples, group: Group, siblings: Ints, situations: Situations | None = None
    ):
        """Prepare to judge conditions for the group. `siblings` are the steps of the label's other schemas.

        A condition must not allow the label's refusals. Where the log names all of the effects' objects, it
        must not allow another result in a sibling's step either.
        """
        self.examples: Examples = label.examples
        self.group, self._label, self._siblings = group, label, siblings
        self.situations = situations or label.situations
        sample, width = label.sample, group.steps.width
        against = np.concatenate([label.refusals, siblings]) if width == group.given else label.refusals
        arities = np.minimum(sample.arity[against], width)
        self._against = [sample.with_arguments(against[arities == n], n) for n in np.unique(arities).tolist()]
        # An expanded state speaks of a label's actions, and not of the outcomes of one try.
        self._expanded = sample.expanded if situations is None else sample.expanded[:0]
        self._known: dict[Condition, Coverage] = {}

    @cached_property
    def prices(self) -> PreconditionPrices:
        """Return the prices of the group's preconditions."""
        return precondition_prices(self._label, self.group.effects, self.group.steps.width)

    @cached_property
    def _nothing_covered(self) -> Coverage:
        """Return what all coverages of the group have in common."""
        examples, rows = self.examples, self.group.first_rows
        # Under chance, one action in one state has several steps.
        actions = rows.origin[numbered(np.column_stack([rows.state, rows.objects]))[0]]
        return Coverage(
            Covered.of(rows[:0], actions[:0]),
            examples.sample.total(rows.origin),
            examples.noisy,
            examples.strictness,
            choices=self.situations.choices,
            seen=self.situations.count(actions),
            siblings=self.situations.count(self._siblings),
        )

    def coverage(self, condition: Condition) -> Coverage:
        """Return the alternatives and the counterexamples that the condition allows."""
        if condition not in self._known:
            rows, _, action = self.allowed(condition, self.situations.rows)
            self._known[condition] = replace(
                self._nothing_covered,
                alternatives=Covered.of(rows, action),
                counterexamples=self.counterexamples(condition),
            )
        return self._known[condition]

    def counterexamples(self, condition: Condition) -> Covered:
        """Return what the condition wrongly allows. The query is an entry, or -1 in an expanded state."""
        sample = self.examples.sample
        width = max([self.group.steps.width, *(v + 1 for v in condition.variables)])
        found, items = [Bindings.of(sample.source[:0]).widened(width)], [sample.source[:0]]
        for tries in self._against:
            rows, result, _ = self.allowed(condition, tries)
            entry = tries.origin[rows.origin]
            differs = result != sample.fingerprint[entry]
            found.append(replace(rows, origin=entry, weight=sample.count[entry].astype(float))[differs])
            items.append(entry[differs])
        if len(self._expanded):
            rows, result, action = self.allowed(condition, Bindings.of(self._expanded))
            surplus = self._is_surplus(result ^ rows.state)
            found.append(replace(rows, origin=np.full(len(rows), -1))[surplus])
            items.append(len(sample) + action[surplus])
        return Covered.of(Bindings.joined(found), np.concatenate(items))

    @cached_property
    def _transitions(self) -> Ints:
        """Return a sorted fingerprint for each transition that the group's actions may make."""
        sample = self.examples.sample
        # Where each action counts, two schemas must not both make one transition.
        listed = self.group.entries
        if not self.examples.counts_each_action:
            listed = np.flatnonzero(sample.label == self._label.number)
        return np.sort(np.repeat(sample.fingerprint[listed] ^ sample.source[listed], sample.count[listed]))

    def _is_surplus(self, transitions: Ints) -> Bools:
        """Say which transitions the graph lacks. Where each action counts, it may also have too few."""
        room = self._transitions.searchsorted(transitions, "right") - self._transitions.searchsorted(
            transitions
        )
        if self.examples.counts_each_action:
            order = np.argsort(transitions, kind="stable")
            room[order] -= np.arange(len(order)) - transitions[order].searchsorted(transitions[order])
        return room <= 0

    def allowed(self, condition: Condition, start: Bindings) -> tuple[Bindings, Ints, Ints]:
        """Extend the rows to ground actions. Return those, their results, and a number for each action."""
        examples, group, width = self.examples, self.group, self.group.steps.width
        whole = replace(condition, variables=(*range(start.width, width), *condition.variables))
        if not examples.repeated and width > _WIDE:  # or else a sample of the join may have no action
            apart = (Literal(EQUALS, pair, False) for pair in combinations(range(width), 2))
            whole = replace(whole, literals=(*whole.literals, *apart))
        rows = matches(examples.states, whole, start, JOIN_ROWS)
        rows = examples.admitted(rows, [*range(width), *condition.variables])
        result = result_of(examples.sample, group.effects, replace(rows, objects=rows.objects[:, :width]))
        if examples.counts_each_action:
            return rows, result, np.arange(len(rows))
        rows, result = rows[result != 0], result[result != 0]
        if width == group.given and not condition.variables:
            return rows, result, np.arange(len(rows))
        # Objects that the log does not name make another action only if they make another result.
        _, result_number = np.unique(result, return_inverse=True)
        first, action = numbered(
            np.column_stack([rows.origin, rows.objects[:, : group.given], result_number])
        )
        return rows, result, first[action]  # numbered by the join's order, which no name influences


def precondition_prices(label: LabelExamples, effects: Sequence[Effect], width: int) -> PreconditionPrices:
    """Return the prices of preconditions for a schema of the label with these effects and parameters."""
    hides_arguments = not label.given and not label.is_complete
    has_refusals = len(label.refusals) + len(label.sample.expanded) > 0
    return PreconditionPrices(label.examples, width, effects, hides_arguments, has_refusals)


def result_of(sample: Sample, effects: Sequence[Effect], rows: Bindings) -> Ints:
    """Return [rows] a fingerprint of what the effects can do, which is 0 if they can change nothing."""
    most = max((len(inner.outcomes) for effect in effects for inner in effect.nested()), default=0)
    found = np.zeros(len(rows), np.int64)
    for number in range(max(1, most)):
        found |= fingerprints.of_results(apply(sample.states, _if_drawn(effects, number), rows))
    return found


def _if_drawn(effects: Sequence[Effect], number: int) -> list[Effect]:
    """Return the effects as they are if every draw gives its outcome of this number, or else its last."""
    found = [replace(effect, outcomes=()) for effect in effects]
    for effect in (effect for effect in effects if effect.outcomes):
        drawn = effect.outcomes[min(number, len(effect.outcomes) - 1)]
        found += (e.under(effect.condition) for e in _if_drawn(drawn.effects, number))
    return found

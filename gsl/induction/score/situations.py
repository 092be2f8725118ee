"""Where a schema is tried: the states in which the actor chose, the refusals, and the expanded states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gsl.bits import Bools, Floats, Ints
from gsl.induction import settings
from gsl.induction.effects.lifting import Group, with_arguments
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind, Sample
from gsl.induction.features.bounds import alone, plus
from gsl.induction.features.tables import Table
from gsl.induction.score.codes import Choices
from gsl.induction.score.contrasts import JOIN_ROWS, Contrast, Problem, Units, firsts, spread
from gsl.semantics import fingerprints
from gsl.semantics.actions import apply
from gsl.semantics.join import Bindings, matches
from gsl.semantics.tables import numbered
from gsl.values.conditions import EQUALS, Condition, Literal
from gsl.values.effects import Effect

_WIDE = 6  # parameters


@dataclass(frozen=True, eq=False)
class Situations:
    """Each is a state, and perhaps objects for the first parameters."""

    rows: Bindings
    choices: Choices
    of_entry: Ints  # [entries]: the situation in which each was taken, or -1

    @classmethod
    def of_label(cls, sample: Sample, steps: Ints) -> "Situations":
        """A weighted sample of the states in which some step was taken."""
        count, logged = len(sample.states), np.flatnonzero(sample.is_step)
        taken = np.bincount(sample.source[steps], sample.count[steps], count)
        visits = np.bincount(sample.source[logged], sample.count[logged], count)
        visits[sample.expanded] = taken[sample.expanded] = 0  # nobody chose there
        parts = [np.flatnonzero(taken > 0), np.flatnonzero((taken == 0) & (visits > 0))]
        kept = [part[spread(len(part), settings.STATES)] for part in parts]
        scale = np.concatenate(
            [
                np.full(len(k), visits[p].sum() / max(1, visits[k].sum()))
                for p, k in zip(parts, kept, strict=True)
            ]
        )
        states, place = np.concatenate(kept), np.full(count, -1)
        place[states] = np.arange(len(states))
        return cls(
            Bindings.of(states), Choices(taken[states] * scale, visits[states] * scale), place[sample.source]
        )

    @classmethod
    def of_tries(cls, sample: Sample, tries: Bindings, taken: Ints) -> "Situations":
        """Each entry in which an action was tried, of which those `taken` fell in a certain way."""
        place, count = np.full(len(sample), -1), sample.count[tries.origin].astype(float)
        place[tries.origin] = np.arange(len(tries))
        return cls(
            Bindings.of(tries.state, tries.objects),
            Choices(count * np.isin(tries.origin, taken), count),
            place,
        )

    def count(self, entries: Ints) -> Floats:
        """[situations]: how many of the entries were taken in each."""
        places = self.of_entry[entries]
        return np.bincount(places[places >= 0], minlength=len(self.rows)).astype(float)


class Trial:
    """Tries conditions for one group.

    `rivals` are the label's other steps. `refusals` must not be allowed and, if the log decides all
    parameters, neither must another result than a rival's.
    """

    def __init__(
        self,
        language: Language,
        situations: Situations,
        group: Group,
        rivals: Ints,
        refusals: Ints,
        label: int | None,
    ) -> None:
        """The expanded states count for a `label`."""
        self._language, self._situations, self._group = language, situations, group
        sample = self._sample = language.sample
        self._own, self._others = situations.count(_distinct_actions(group)), situations.count(rivals)
        self._right = float(sample.count[group.entries].sum())
        is_decided = group.steps.width == group.given
        against = np.concatenate([refusals, rivals[: len(rivals) * is_decided]])
        arities = np.minimum(sample.arity[against], group.steps.width)
        self._against = [
            with_arguments(sample, against[arities == n], n) for n in np.unique(arities).tolist()
        ]
        self._expanded = sample.expanded if label is not None else sample.expanded[:0]
        listed = np.flatnonzero(sample.label == label) if len(self._expanded) else self._expanded
        listed = group.entries if language.bias.exact else listed  # two schemas would make a result twice
        self._listed = np.sort(
            np.repeat(sample.fingerprint[listed] ^ sample.source[listed], sample.count[listed])
        )
        self._has_refusals = len(refusals) + len(self._expanded) > 0
        self._known: dict[Condition, Contrast] = {}

    def deviances(self, condition: Condition) -> Floats:
        """For each literal that held before some steps only: how far its count is from what
        aimless play gives.

        Each is about chi-squared with one degree of freedom, if actions are drawn evenly.
        """
        options, steps, situations = (
            self.contrast(condition).options,
            self._group.first_rows,
            self._situations,
        )
        steps = steps[situations.of_entry[steps.origin] >= 0]
        if not len(steps) or not len(options) or options.weight.max() > 1:
            return np.zeros(0)
        others = options.rows[firsts(options.rows.origin)]
        rows = Bindings.joined([steps, replace(others, objects=others.objects[:, : steps.width])])
        table = Table(self._language, rows, len(steps), tuple(range(steps.width)))
        truth, counts = table.truth(table.literals()), self._sample.count[steps.origin]
        truth = truth[truth[:, : len(steps)].any(axis=1) & ~truth[:, : len(steps)].all(axis=1)]
        starts = firsts(options.query)
        shares = np.zeros((len(truth), len(situations.rows)))
        shares[:, options.query[starts]] = np.add.reduceat(
            truth[:, len(steps) :], starts, axis=1, dtype=float
        )
        shares /= np.maximum(1, np.bincount(options.query, minlength=len(situations.rows)))
        shares = shares[:, situations.of_entry[steps.origin]]
        gaps = (truth[:, : len(steps)] - shares) @ counts
        return np.asarray(gaps**2 / (1 + (shares * (1 - shares)) @ counts))

    def problem(self, cheap_links: bool) -> Problem:
        updates = (
            u for effect in self._group.effects if effect.condition == Condition() for u in effect.updates
        )
        results = tuple(
            plus((1, u.value), (u.relative, alone(u.fluent))) for u in updates if u.value.products
        )
        plain = [
            x for effect in self._group.effects if effect.condition == Condition() for x in effect.literals
        ]
        vacancies = (
            x.negated() for x in plain if x.positive and Kind(x.predicate, False) in self._sample.kinds
        )
        return Problem(
            self._group.steps, self.contrast, cheap_links, self._has_refusals, results, frozenset(vacancies)
        )

    def contrast(self, condition: Condition) -> Contrast:
        if condition not in self._known:
            rows, _, unit = self._allowed(condition, self._situations.rows)
            self._known[condition] = Contrast(
                Units.of(rows, unit),
                self.wrong(condition),
                self._situations.choices,
                self._own,
                self._others,
                self._right,
                self._language.bias.noisy,
                self._language.strictness,
            )
        return self._known[condition]

    def wrong(self, condition: Condition) -> Units:
        """A unit's query is its entry or, for an action that an expanded state lacks, -1."""
        sample, width = self._sample, max([self._group.steps.width, *(v + 1 for v in condition.variables)])
        parts, units = [Bindings.of(sample.source[:0]).widened(width)], [sample.source[:0]]
        for tries in self._against:
            rows, result, _ = self._allowed(condition, tries)
            entry = tries.origin[rows.origin]
            other = result != sample.fingerprint[entry]
            parts.append(Bindings(rows.state, rows.objects, entry, sample.count[entry].astype(float))[other])
            units.append(entry[other])
        if len(self._expanded):
            rows, result, unit = self._allowed(condition, Bindings.of(self._expanded))
            surplus = self._is_surplus(result ^ rows.state)
            parts.append(replace(rows, origin=np.full(len(rows), -1))[surplus])
            units.append(len(sample) + unit[surplus])
        return Units.of(Bindings.joined(parts), np.concatenate(units))

    def _is_surplus(self, results: Ints) -> Bools:
        """In the exact task, so is an action whose result others have as often as it is listed."""
        room = self._listed.searchsorted(results, "right") - self._listed.searchsorted(results)
        if self._language.bias.exact:
            order = np.argsort(results, kind="stable")
            room[order] -= np.arange(len(order)) - results[order].searchsorted(results[order])
        return room <= 0

    def _allowed(self, condition: Condition, start: Bindings) -> tuple[Bindings, Ints, Ints]:
        """The rows that change something, each with its result and a number for its action."""
        group, states, width = self._group, self._sample.states, self._group.steps.width
        whole = replace(condition, variables=(*range(start.width, width), *condition.variables))
        if not self._language.bias.repeated and width > _WIDE:  # or a sample of the join may have no action
            apart = (Literal(EQUALS, pair, False) for pair in combinations(range(width), 2))
            whole = replace(whole, literals=(*whole.literals, *apart))
        rows = matches(states, whole, start, JOIN_ROWS)
        if exact := self._language.bias.exact:
            rows = rows[self._language.admitted(rows, [*range(width), *condition.variables])]
        result = outcome_of(self._sample, group.effects, replace(rows, objects=rows.objects[:, :width]))
        if exact:  # each action counts, even one that changes nothing
            return rows, result, np.arange(len(rows))
        rows, result = rows[result != 0], result[result != 0]
        if width == group.given and not condition.variables:
            return rows, result, np.arange(len(rows))
        # Objects that the log does not give make another action only if they make another result.
        parts = [rows.origin, rows.objects[:, : group.given], np.unique(result, return_inverse=True)[1]]
        return rows, result, numbered(np.column_stack(parts))[1]


def _distinct_actions(group: Group) -> Ints:
    """One step for each action in each state. Under chance an action has several."""
    rows = group.first_rows
    return rows.origin[numbered(np.column_stack([rows.state, rows.objects]))[0]]


def outcome_of(sample: Sample, effects: Sequence[Effect], rows: Bindings) -> Ints:
    """[rows]: a fingerprint of all that the effects can do, which is 0 if that is nothing."""
    results = apply(sample.states, effects, rows)
    found = fingerprints.of_results(results)
    return found if len(results) == len(rows) else np.bitwise_or.reduceat(found, firsts(results.action))

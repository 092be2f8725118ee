"""The proposers of effects. Each offers ways to describe the changes of one label's steps.

A proposer only proposes. The search finds preconditions for each proposal, and the score chooses among them.
To let the learner try a new kind of effect, add a function to `CERTAIN` or to `BY_CHANCE`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.effects import outcomes, rules, shapes
from gsl.induction.effects.lifting import lifted, reproduced, residue, with_changed_objects
from gsl.induction.examples.labels import Group, LabelExamples, entries_of
from gsl.induction.score.codes import mistakes
from gsl.induction.score.labels import spelled
from gsl.induction.score.length import effects_length
from gsl.semantics.join import Bindings
from gsl.values.effects import Effect

MOST_SCHEMAS = 16
_FEW = 2  # steps, in which correcting a noisy log may well have left a mistake


@dataclass(frozen=True, eq=False)
class Proposal:
    """Effects for a label's steps. A step that is in no group is a mistake."""

    groups: Sequence[Group]
    likelihood: float = 0.0  # its negative logarithm, of the outcomes
    has_refusals: bool = False  # whether the outcomes account for those, so that no precondition has to


@dataclass(frozen=True, eq=False)
class Steps:
    """Some steps of a label, with what several proposers need to know of them."""

    label: LabelExamples
    entries: Ints

    @cached_property
    def plain(self) -> tuple[Bindings, Effect]:
        """Return the steps with objects for parameters, and the unconditional effects that none contradicts.

        The parameters are the arguments. If those do not do, and may be only the first, the objects that each
        step changes are added.
        """
        label, examples, sample = self.label, self.label.examples, self.label.sample
        rows, changes = sample.with_arguments(self.entries, label.given), sample.changes_of(self.entries)
        if label.given or label.is_complete:
            effect = lifted(examples, rows, changes)
            # A name that nobody declared must earn its place, as a precondition does.
            if label.is_complete or (
                not examples.prices.naming(effect.terms) and reproduced(sample, [effect], rows).all()
            ):
                return rows, effect
        rows = with_changed_objects(sample, rows)
        return rows, lifted(examples, rows, changes)

    @cached_property
    def plain_group(self) -> Group:
        """Return the steps that the unconditional effects reproduce."""
        return self.group(self.plain[0], [self.plain[1]])

    @property
    def is_plain(self) -> bool:
        """Say whether the unconditional effects reproduce all steps or, in a noisy log, all but a few."""
        count = len(self.entries)
        room = min(count / 3, _FEW + settings.MISTAKE_RATE / 4 * count) if self.label.examples.noisy else 0
        return count - len(self.plain_group.steps) <= room

    @cached_property
    def shapes(self) -> list[Group]:
        """Return a group for each shape of change, less those whose steps cost less as mistakes."""
        label, sample = self.label, self.label.sample
        rows = sample.with_arguments(self.entries, label.given)
        kept = sorted(
            shapes.by_shape(label.examples, rows, sample.changes_of(self.entries)),
            key=lambda g: -len(g.entries),
        )
        for group in kept[:0:-1]:
            fewer = [other for other in kept if other is not group]
            kept = fewer if self.least(Proposal(fewer)) < self.least(Proposal(kept)) else kept
        return kept[: label.examples.language.most_schemas or MOST_SCHEMAS]

    @cached_property
    def covers(self) -> list[rules.Cover]:
        """Return rules for each kind of the changes that the unconditional effects leave."""
        rows, effect = self.plain
        return list(
            rules.covers(self.label.examples, rows, effect, residue(self.label.sample, [effect], rows))
        )

    @cached_property
    def goes_beyond_strips(self) -> bool:
        """Say whether anything but one template is worth a try, and is in the language."""
        if self.label.examples.language.strips_effects or self.is_plain:
            return False
        sizes = self.label.sample.sizes[self.entries]
        # One template can cover changes of many sizes, by giving several parameters the same object.
        is_stretched = 2 * (sizes == sizes.max()).sum() < len(sizes) or (
            len(self.label.sample.expanded) and np.ptp(sizes)
        )
        misses_steps = [len(group.entries) for group in self.shapes] != [len(self.entries)]
        return bool(self.label.is_complete or is_stretched or misses_steps)

    def group(self, rows: Bindings, effects: Sequence[Effect]) -> Group:
        """Return the steps that the effects reproduce, with only the parameters that are given or used."""
        given, terms = self.label.given, {t for effect in effects for t in effect.terms if isinstance(t, int)}
        rows = rows[reproduced(self.label.sample, effects, rows) & self.label.sample.is_step[rows.origin]]
        kept = [v for v in range(rows.width) if v < given or v in terms]
        order = [*kept, *sorted(terms.difference(kept))]
        renumbered = tuple(effect.substituted({v: k for k, v in enumerate(order)}) for effect in effects)
        return Group(replace(rows, objects=rows.objects[:, kept]), given, renumbered)

    def length(self, proposal: Proposal) -> float:
        """Return the length of the proposal's effects."""
        examples = self.label.examples
        return sum(effects_length(examples, g.effects, g.steps.width, g.given) for g in proposal.groups)

    def least(self, proposal: Proposal) -> float:
        """Return the score that the proposal would have if preconditions and choices cost nothing."""
        label, covered = self.label, entries_of(proposal.groups)
        left = np.setdiff1d(self.entries, covered)
        wrong = mistakes(label.sample.total(left), label.sample.total(covered), label.examples.noisy)
        return self.length(proposal) + proposal.likelihood + wrong + spelled(label, left)


Proposer = Callable[[Steps], Iterable[Proposal]]


def plain_effects(steps: Steps) -> Iterator[Proposal]:
    """Propose one schema with the effects that no step contradicts."""
    yield Proposal([steps.plain_group])


def conditional_effects(steps: Steps) -> Iterator[Proposal]:
    """Propose one schema with rules for the changes that the plain effects leave."""
    if steps.goes_beyond_strips:
        rows, plain = steps.plain
        yield Proposal(
            [steps.group(rows, [plain, *(rule for cover in steps.covers for rule in cover.rules)])]
        )


def schema_for_each_shape(steps: Steps) -> Iterator[Proposal]:
    """Propose a schema for each shape of change and, if the others are rare, the commonest alone."""
    if not steps.is_plain:
        yield Proposal(steps.shapes)
        others = len(steps.entries) - len(entries_of(steps.shapes[:1]))
        if len(steps.shapes) > 1 and others <= 1 + settings.MISTAKE_RATE * len(steps.entries):
            yield Proposal(steps.shapes[:1])


def outcomes_of_steps(steps: Steps) -> Iterator[Proposal]:
    """Propose chance for the changes that neither the plain effects nor exact rules make."""
    if steps.goes_beyond_strips and any(cover.mistakes for cover in steps.covers):
        rows, plain = steps.plain
        certain = [plain, *(rule for cover in steps.covers if not cover.mistakes for rule in cover.rules)]
        yield from _by_chance(steps, rows, certain, has_refusals=False)


def outcomes_of_tries(steps: Steps) -> Iterator[Proposal]:
    """Propose chance for all that an action does, if the same try had several results.

    The world then also picks the objects that the log does not name.
    """
    label = steps.label
    if label.has_mixed_results:
        tries = label.sample.with_arguments(np.union1d(steps.entries, label.refusals), label.given)
        yield from _by_chance(steps, tries, [], has_refusals=True)
    if label.examples.whole and steps.plain[0].width > label.given and len(label.refusals):
        yield from _by_chance(
            steps, label.sample.with_arguments(steps.entries, label.given), [], has_refusals=False
        )


def _by_chance(
    steps: Steps, tries: Bindings, certain: Sequence[Effect], has_refusals: bool
) -> Iterator[Proposal]:
    """Propose one draw beside the certain effects, and a draw for each atom."""
    for fit in (outcomes.one_draw, outcomes.independent_draws):
        mixture = fit(steps.label, tries, certain)
        draws = [effect.outcomes for effect in mixture.effects if effect.outcomes] if mixture else []
        # In a corrected log, what is as rare as a mistake is taken for one.
        if mixture and any(1 - draw[0].probability > steps.label.examples.tolerance for draw in draws):
            yield Proposal(
                [steps.group(tries, [*certain, *mixture.effects])], mixture.likelihood, has_refusals
            )


CERTAIN: list[Proposer] = [plain_effects, conditional_effects, schema_for_each_shape]
BY_CHANCE: list[Proposer] = [outcomes_of_steps, outcomes_of_tries]


def proposals(steps: Steps, proposers: Iterable[Proposer]) -> list[Proposal]:
    """Return what the proposers offer, the most promising first."""
    offered = (proposal for proposer in proposers for proposal in proposer(steps))
    found = [p for p in offered if p.groups and all(len(group.steps) for group in p.groups)]
    return sorted(_closed_first(steps, found) if steps.label.is_complete else found, key=steps.least)


def _closed_first(steps: Steps, found: Sequence[Proposal]) -> list[Proposal]:
    """Keep to a signature's parameters and to one schema, unless that leaves much more unexplained."""
    closed = [p for p in found if len(p.groups) == 1 and p.groups[0].steps.width == steps.label.given]
    mistakes_of_closed = min((steps.least(p) - steps.length(p) for p in closed), default=np.inf)
    return [p for p in found if p in closed or steps.least(p) < mistakes_of_closed]

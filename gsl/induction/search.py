"""The search for one label: proposers offer effects, each gets a precondition, and the score chooses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from gsl.bits import Bools
from gsl.induction import settings
from gsl.induction.assembly import judged
from gsl.induction.effects import proposers
from gsl.induction.effects.probabilities import sometimes
from gsl.induction.effects.proposers import Proposal, Steps, proposals
from gsl.induction.examples.labels import Group, LabelExamples, entries_of
from gsl.induction.preconditions.clauses import best_clause, bottom_clause
from gsl.induction.preconditions.specialisation import Specialiser
from gsl.induction.preconditions.splitting import splits
from gsl.induction.score.evaluation import Evaluator
from gsl.induction.score.labels import Clause, LabelScore
from gsl.running.clock import checkpoint
from gsl.values.conditions import ALWAYS
from gsl.values.conjuncts import opened, pieces, removable, renumbered, without

_SPLITS_TRIED = 3
_MARGIN = 0.02  # of the choices' length, by which an estimate on a sample may be off
_STRIPS = (proposers.plain_effects, proposers.schema_for_each_shape)


class LabelSearch:
    """Finds the schemas of one label. It can be interrupted, and `best` then has the best so far."""

    def __init__(self, label: LabelExamples) -> None:
        self.label, self.steps = label, Steps(label, label.steps)
        self.best: LabelScore | None = None

    def run(self, bound: float = np.inf) -> LabelScore:
        """Return the best schemas. Effects that cannot score below the `bound` are not tried."""
        if len(self.label.steps):
            self._try(proposals(self.steps, proposers.CERTAIN), bound)
        if len(self.label.steps) and self._calls_for_chance():
            self._try(proposals(self.steps, proposers.BY_CHANCE), bound)
        self.best = self.nothing() if self.best is None else self.pruned(self.best)
        return self.best

    def draft(self) -> LabelScore:
        """Return STRIPS effects with the free preconditions, which take a fraction of the time of `run`."""
        groups = [group for proposal in proposals(self.steps, _STRIPS)[:1] for group in proposal.groups]
        return judged(self.label, [bottom_clause(self.label, g, _siblings(g, groups)) for g in groups])

    def nothing(self) -> LabelScore:
        """Return the score of having no schema."""
        return judged(self.label, [])

    def _try(self, offered: Iterable[Proposal], bound: float) -> None:
        """Complete each proposal that could beat the best so far, and keep it if it does."""
        for proposal in offered:
            if self.steps.least(proposal) < min(bound, np.inf if self.best is None else self.best.total):
                found = self.completed(proposal)
                self.best = found if self.best is None or found.total < self.best.total else self.best

    def _calls_for_chance(self) -> bool:
        """Say whether a try had two results, or certain effects leave mistakes or a choice among schemas."""
        best, label = self.best, self.label
        is_in_doubt = best is None or best.wrong > 0 or (len(best.clauses) > 1 and best.has_choice)
        return (is_in_doubt or label.has_mixed_results) and not label.examples.language.strips_effects

    def completed(self, proposal: Proposal) -> LabelScore:
        """Find preconditions for the proposal. Then drop and split schemas wherever that lowers the score."""
        label = self.label
        best = judged(label, self._clauses(proposal))
        for clause in best.clauses[:0:-1]:
            best = _better(best, judged(label, [other for other in best.clauses if other is not clause]))
        if len(best.clauses) < len(proposal.groups) and any(
            c.group.steps.width == label.given for c in best.clauses
        ):
            # What is now a mistake no longer counts against the others' preconditions.
            best = _better(best, judged(label, self._clauses(Proposal([c.group for c in best.clauses]))))
        waiting = [clause for clause in best.clauses if not clause.has_chance]
        while waiting and len(best.clauses) < (
            label.examples.language.most_schemas or proposers.MOST_SCHEMAS
        ):
            checkpoint()
            clause = waiting.pop()
            others = [other for other in best.clauses if other is not clause]
            for halves in islice(self._splits(clause), _SPLITS_TRIED):
                split = judged(label, [*others, *self._clauses(halves, others)])
                if split.total < best.total and len(split.clauses) <= (
                    label.examples.language.most_schemas or np.inf
                ):
                    best, waiting = split, [*waiting, *split.clauses[len(others) :]]
                    break
        if len(best.allowed) and not label.examples.language.strips_effects:
            return _better(best, judged(label, [self._failing(clause, best) for clause in best.clauses]))
        return best

    def _clauses(self, proposal: Proposal, others: Sequence[Clause] = ()) -> list[Clause]:
        """Find the best precondition for each group of the proposal, beside the other clauses."""
        groups, label = [*proposal.groups, *(other.group for other in others)], self.label
        if not proposal.has_refusals:
            return [best_clause(label, group, _siblings(group, groups)) for group in proposal.groups]
        found = [
            best_clause(replace(label, refusals=label.steps[:0]), g, _siblings(g, groups))
            for g in proposal.groups
        ]
        return [self._with_group(clause, clause.group, found) for clause in found]

    def _with_group(self, clause: Clause, group: Group, clauses: Sequence[Clause]) -> Clause:
        """Return one of the clauses with other steps or effects, and the same precondition."""
        siblings = entries_of([other.group for other in clauses if other is not clause])
        return Clause(group, clause.condition, Evaluator(self.label, group, siblings))

    def _failing(self, clause: Clause, scored: LabelScore) -> Clause:
        """Return the clause with a chance that nothing happens, if it allows refusals."""
        sample, refused = (
            self.label.sample,
            np.intersect1d(clause.coverage.counterexamples.query, scored.allowed),
        )
        if not len(refused):
            return clause
        effects = sometimes(
            clause.group.effects, int(sample.total(clause.group.entries)), int(sample.total(refused))
        )
        return self._with_group(clause, replace(clause.group, effects=effects), scored.clauses)

    def pruned(self, best: LabelScore) -> LabelScore:
        """Drop each part of a schema whose removal lowers the score."""
        for number in range(len(best.clauses)):
            while True:
                checkpoint()
                clauses = best.clauses
                rivals = (
                    judged(self.label, [*clauses[:number], c, *clauses[number + 1 :]])
                    for c in self._shorter(best, number)
                )
                shorter = next((rival for rival in rivals if rival.total < best.total), None)
                if shorter is None:
                    break
                best = shorter
        return best

    def _shorter(self, scored: LabelScore, number: int) -> Iterator[Clause]:
        """Yield a clause less one loose parameter, conditional effect, or part of its precondition."""
        clause = scored.clauses[number]
        group, condition = clause.group, clause.condition
        examples, bound = self.label.examples, {t for x in condition.literals if x.positive for t in x.args}
        for variable in (v for v in range(group.given, group.steps.width) if v not in bound):
            names = {examples.states.objects[o] for o in group.steps.objects[:, variable].tolist()}
            if len(names) == 1 and examples.language.may_name(*names):
                named = self.steps.group(
                    group.steps, [e.substituted({variable: min(names)}) for e in group.effects]
                )
                yield best_clause(
                    self.label, named, entries_of([c.group for c in scored.clauses if c is not clause])
                )
        for effect in (
            effect for effect in group.effects if effect.condition != ALWAYS and not effect.outcomes
        ):
            fewer = self.steps.group(group.steps, [other for other in group.effects if other is not effect])
            if fewer.steps.width == group.steps.width and 2 * len(fewer.steps) > len(group.steps):
                yield self._with_group(clause, fewer, scored.clauses)
        paid = without(condition, clause.evaluator.prices.free(condition))
        for part in dict.fromkeys([*map(opened, pieces(paid)), *removable(paid, condition)]):
            yield replace(clause, condition=renumbered(without(condition, part), group.steps.width))

    def _splits(self, clause: Clause) -> Iterator[Proposal]:
        """Propose two halves of a clause's steps, for which two preconditions may say more than one."""
        group, condition, prices = clause.group, clause.condition, clause.evaluator.prices
        habit, loss = self.label.examples.habit, clause.coverage.sampled.loss
        positive = replace(condition, literals=tuple(x for x in condition.literals if x.positive), denials=())
        saved = float(loss.weighted(habit)) + prices.price(condition)
        room = saved - self.steps.length(Proposal([group])) - 2 * prices.price(positive)
        if room <= settings.DENIAL or len(group.entries) < 2:
            return
        sizes = self.label.sample.sizes[group.entries]
        if group.steps.width > group.given and positive != condition and sizes.min() < sizes.max():
            # A template also covers steps in which its further objects do nothing, and may be anything.
            yield self._halves(group, sizes == sizes.max())
        refiner = Specialiser.of(clause.evaluator, positive).refiner(positive)
        if refiner is None or not refiner.is_uneven:
            return
        for estimate, half in splits(
            refiner, clause.evaluator.coverage(positive).sampled, prices.unit + settings.DENIAL / 2
        ):
            if estimate >= room - _MARGIN * habit * loss.choice or len(half) != len(group.entries):
                return
            yield self._halves(group, half)

    def _halves(self, group: Group, half: Bools) -> Proposal:
        """Split a group in two. Where its effects are plain, each half has just those that its steps show."""
        is_plain = not self.label.examples.counts_each_action and all(
            e.condition == ALWAYS for e in group.effects
        )
        groups = []
        for entries in (group.entries[half], group.entries[~half]):
            offered = proposals(Steps(self.label, entries), _STRIPS) if is_plain else []
            whole = (p.groups[0] for p in offered if len(p.groups[0].entries) == len(entries))
            groups.append(next(whole, group.only(entries)))
        return Proposal(groups)


def _siblings(group: Group, groups: Sequence[Group]) -> np.ndarray:
    """Return the steps of the other groups."""
    return entries_of([other for other in groups if other is not group])


def _better(incumbent: LabelScore, rival: LabelScore) -> LabelScore:
    """Return the rival only if its score is lower."""
    return rival if rival.total < incumbent.total else incumbent

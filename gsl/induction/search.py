"""The search for one label: each proposer offers effects, and the account with the lowest score is kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.accounts import Account, Candidate, Scorer
from gsl.induction.effects import outcomes, rules, shapes
from gsl.induction.effects.lifting import Group, lifted, reproduced, residue, with_arguments
from gsl.induction.preconditions.splitting import splits
from gsl.induction.score.codes import mistakes
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings
from gsl.values.conditions import Condition
from gsl.values.effects import Effect
from gsl.values.numbers import Term

_SPLITS_TRIED = 3
_MARGIN = 0.02  # of the choices' length, by which an estimate on a sample may be off
_MOST_SCHEMAS = 16
_FEW = 2  # steps, in which correcting a noisy log may well have left a mistake


@dataclass(frozen=True, eq=False)
class Proposal:
    """Effects for a label's steps. Steps that are in no group are mistakes."""

    groups: Sequence[Group]
    likelihood: float = 0.0  # its negative logarithm, of the outcomes
    has_refusals: bool = False  # whether the outcomes account for those


def best_account(scorer: Scorer, bound: float = np.inf) -> Account:
    """What cannot score below the `bound` is not tried."""
    search, best = _Search(scorer), scorer.account([])
    if not len(scorer.steps):
        return best
    for proposal in search.proposals(scorer.steps):
        if search.least(proposal) < (min(bound, best.score) if best.candidates else bound):
            found = search.improved(proposal)
            best = found if found.score < best.score or not best.candidates else best
    if not scorer.language.bias.strips_effects and len(best.candidates) == 1:
        for proposal in search.by_state(best.candidates[0]):
            best = min(best, search.improved(proposal), key=lambda account: account.score)
    if scorer.is_torn and not best.is_exact and not scorer.language.bias.strips_effects:
        tries = with_arguments(
            scorer.language.sample, np.union1d(scorer.steps, scorer.refusals), scorer.given
        )
        for proposal in search.by_chance(tries, (), has_refusals=True):
            best = min(best, search.improved(proposal), key=lambda account: account.score)
    return best


def best_effects(scorer: Scorer) -> Sequence[Group]:
    """By the bound on the score, with a flat price for the choice of each hidden object."""
    search, language = _Search(scorer), scorer.language

    def estimate(proposal: Proposal) -> float:
        hidden = (language.sample.count[g.entries].sum() * (g.steps.width - g.given) for g in proposal.groups)
        return search.least(proposal) + language.spelling * float(sum(hidden))

    return min(search.proposals(scorer.steps), key=estimate, default=Proposal([])).groups


def account_of(scorer: Scorer, groups: Sequence[Group]) -> Account:
    """The best that has these effects."""
    return _Search(scorer).improved(Proposal(groups))


class _Search:
    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self._language, self._sample = scorer, scorer.language, scorer.language.sample
        self._most = scorer.language.bias.most_schemas or _MOST_SCHEMAS

    def proposals(self, entries: Ints, plain: bool = False) -> Iterator[Proposal]:
        """One schema with plain effects if that makes all the changes.

        Otherwise its rivals, shortest first.
        """
        scorer, language, sample = self._scorer, self._language, self._sample
        given = with_arguments(sample, entries, scorer.given)
        steps, effect = scorer.plain_effects(entries)
        group = self._fitting(steps, [effect])
        if len(group.steps) == len(entries):
            yield Proposal([group])
            return
        left = len(entries) - len(group.steps)
        if language.bias.noisy and left <= min(
            len(entries) / 3, _FEW + settings.MISTAKE_RATE / 4 * len(entries)
        ):
            yield Proposal([group])
            return
        found = [Proposal([group])] if len(group.steps) else []
        grouped = Proposal(self._paying(shapes.by_shape(language, given, sample.changes_of(entries))))
        # One template can also cover changes of many sizes, by giving several parameters one object.
        is_stretched = len(sample.expanded) > 0 and np.ptp(sample.changes.sizes[entries]) > 0
        if (
            not plain
            and not language.bias.strips_effects
            and (len(grouped.groups) > 1 or is_stretched or self._is_lacking(grouped, entries))
        ):
            found += self._beyond_strips(steps, effect)
        # A signature's action has its parameters and no others, unless nothing else will do.
        if not scorer.is_complete or all(
            self.least(p, lengths=False) > self.least(grouped, lengths=False) + self._margin(grouped)
            for p in found
        ):
            found.append(grouped)
        yield from sorted((p for p in found if p.groups), key=self.least)

    def _margin(self, proposal: Proposal) -> float:
        return sum(map(self._scorer.effects_length, proposal.groups))

    def _is_lacking(self, proposal: Proposal, entries: Ints) -> bool:
        """Whether its one template misses steps, or is larger than most of them."""
        sizes = self._sample.changes.sizes[entries]
        is_rare = 2 * (sizes == sizes.max()).sum() < len(sizes)
        return (
            self._scorer.is_complete or is_rare or sum(len(g.entries) for g in proposal.groups) < len(entries)
        )

    def _fitting(self, steps: Bindings, effects: Sequence[Effect]) -> Group:
        """Of the steps that the effects reproduce, with only the parameters that are given or used."""
        given, steps = self._scorer.given, steps[reproduced(self._sample, effects, steps)]
        terms = {t for effect in effects for t in effect.terms if isinstance(t, int)}
        kept = [v for v in range(steps.width) if v < given or v in terms]
        order: dict[Term, Term] = {
            v: k for k, v in enumerate([*kept, *sorted(terms - {*range(steps.width)})])
        }
        return Group(
            replace(steps, objects=steps.objects[:, kept]),
            given,
            tuple(e.substituted(order) for e in effects),
        )

    def _paying(self, groups: Sequence[Group]) -> list[Group]:
        """Without those whose steps cost less as mistakes than their effects do."""
        scorer, count, noisy = self._scorer, self._sample.count, self._language.bias.noisy
        kept, total = list[Group](), float(count[scorer.steps].sum())
        wrong = total - sum(float(count[group.entries].sum()) for group in groups)
        for group in sorted(groups, key=lambda group: len(group.entries)):
            own = float(count[group.entries].sum())
            price = mistakes(wrong + own, total - wrong - own, noisy) - mistakes(wrong, total - wrong, noisy)
            if price + scorer.spelled(group.entries) < scorer.effects_length(group) and len(groups) > 1:
                wrong += own
            else:
                kept.insert(0, group)
        return kept[: self._most]

    def _beyond_strips(self, steps: Bindings, plain: Effect) -> Iterator[Proposal]:
        sample = self._sample
        covers = list(rules.covers(self._language, steps, plain, residue(sample, [plain], steps)))
        group = self._fitting(steps, [plain, *(rule for cover in covers for rule in cover.rules)])
        if len(group.steps):
            yield Proposal([group])
        if len(group.steps) < len(steps) and not self._language.bias.rough:
            certain = [plain, *(rule for cover in covers if cover.is_exact for rule in cover.rules)]
            yield from self.by_chance(steps, certain, has_refusals=False)

    def by_state(self, candidate: Candidate) -> Iterator[Proposal]:
        """A value that the actor seems free to choose may follow from the state."""
        if loose := self._scorer.loose_values(candidate.group, candidate.condition):
            rows = candidate.group.first_rows
            steps = replace(rows, objects=np.delete(rows.objects, loose, axis=1))
            plain = lifted(self._language, steps, self._sample.changes_of(steps.origin))
            yield from islice(self._beyond_strips(steps, plain), 1)

    def by_chance(self, tries: Bindings, certain: Sequence[Effect], has_refusals: bool) -> Iterator[Proposal]:
        found = outcomes.mixture(self._language, tries, certain)
        if found is not None and any(effect.outcomes for effect in found.effects):
            if self._language.bias.noisy and outcomes.is_refuted(self._sample, tries.origin, found):
                return
            steps = tries[found.fits & self._sample.is_step[tries.origin]]
            if len((group := self._fitting(steps, [*certain, *found.effects])).steps):
                wrong = float(
                    self._sample.count[tries.origin[~found.fits & ~self._sample.is_step[tries.origin]]].sum()
                )
                extra = mistakes(wrong, len(tries), self._language.bias.noisy)
                extra += settings.UNCONFIRMED * self._language.bias.noisy
                yield Proposal([group], found.likelihood + extra, has_refusals)

    def least(self, proposal: Proposal, lengths: bool = True) -> float:
        """A lower bound on the score."""
        scorer, count = self._scorer, self._sample.count
        covered = np.concatenate([scorer.steps[:0], *(group.entries for group in proposal.groups)])
        left = np.setdiff1d(scorer.steps, covered)
        wrong = mistakes(float(count[left].sum()), float(count[covered].sum()), self._language.bias.noisy)
        return lengths * (self._margin(proposal) + proposal.likelihood) + wrong + scorer.spelled(left)

    def improved(self, proposal: Proposal) -> Account:
        """With preconditions, and after each split and each removal of a schema that lowers the score."""
        scorer = self._scorer
        best = scorer.account(self._candidates(proposal, ()))
        for candidate in best.candidates[:0:-1]:
            fewer = scorer.account([other for other in best.candidates if other is not candidate])
            best = fewer if fewer.score < best.score else best
        if len(best.candidates) < len(proposal.groups) and any(
            c.group.steps.width == scorer.given for c in best.candidates
        ):
            best = scorer.account(self._candidates(Proposal([c.group for c in best.candidates]), ()))
        waiting = [] if proposal.likelihood else list(best.candidates)
        while waiting and len(best.candidates) < self._most:
            checkpoint()
            candidate = waiting.pop()
            others = [other for other in best.candidates if other is not candidate]
            for halves in islice(self._splits(candidate), _SPLITS_TRIED):
                parts = self._candidates(halves, others)
                if (found := scorer.account([*others, *parts])).score < best.score and len(
                    found.candidates
                ) <= self._most:
                    best = found
                    waiting += parts
                    break
        return best

    def _candidates(self, proposal: Proposal, others: Sequence[Candidate]) -> list[Candidate]:
        groups, nothing = [*proposal.groups, *(other.group for other in others)], self._scorer.steps[:0]
        return [
            self._scorer.candidate(
                group,
                np.concatenate([nothing, *(other.entries for other in groups if other is not group)]),
                proposal.likelihood,
                nothing if proposal.has_refusals else None,
            )
            for group in proposal.groups
        ]

    def _splits(self, candidate: Candidate) -> Iterator[Proposal]:
        """Two parts of its steps, for which two preconditions may say more, or the same more briefly."""
        group, habit, own = candidate.group, self._language.bias.habit, candidate.condition
        loss, length = candidate.contrast.sampled.loss, self._scorer.effects_length(group)
        plain = replace(own, literals=tuple(x for x in own.literals if x.positive), denials=())
        room = float(habit * loss.choice + loss.mistakes) + candidate.length - 2 * length
        room -= 2 * candidate.specialiser.price(plain)
        if room <= settings.DENIAL or len(group.entries) < 2:
            return
        sizes = self._sample.changes.sizes[group.entries]
        if (
            group.steps.width > group.given
            and plain != own
            and (shown := sizes == sizes.max()).sum() < len(sizes)
        ):
            # A template also covers steps in which its further objects do nothing, and may be anything.
            yield self._halves(group, shown)
        contrast = candidate.trial.contrast(plain)
        if (refiner := candidate.specialiser.refiner(plain, contrast)) is None or not refiner.is_uneven:
            return
        for estimate, part in splits(
            refiner, contrast.sampled, habit, self._language.unit(group.steps.width) + settings.DENIAL / 2
        ):
            if estimate >= room - _MARGIN * habit * loss.choice or len(part) != len(group.entries):
                return
            yield self._halves(group, part)

    def _halves(self, group: Group, part: Bools) -> Proposal:
        return Proposal([g for side in (part, ~part) for g in self._part(group, group.entries[side])])

    def _part(self, group: Group, entries: Ints) -> Sequence[Group]:
        """With just the effects that these steps show."""
        if not self._language.bias.exact and all(e.condition == Condition() for e in group.effects):
            for proposal in self.proposals(entries, plain=True):
                if [len(own.entries) for own in proposal.groups] == [len(entries)]:
                    return proposal.groups
        return [group.only(entries)]

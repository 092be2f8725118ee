"""Proposing a hypothesis for logs of boards: local rules for each label, written as ordinary schemas."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.local_rules.covering import EXACT, RAREST_FIRST, TOLERANT, Coverer, RuleSet
from gsl.induction.local_rules.examples import CellExamples, Reader
from gsl.induction.local_rules.features import Features
from gsl.induction.local_rules.schemas import Outline, outlines, schema_of
from gsl.induction.local_rules.symmetry import Turn, families, pooled
from gsl.induction.local_rules.targets import number_changes
from gsl.induction.local_rules.vocabulary import Vocabulary
from gsl.induction.score.domains import Hypothesis
from gsl.running.clock import unless_late
from gsl.running.progress import advance
from gsl.values.graphs import Dataset

MARGIN = 1.15  # by which factor an estimate may exceed the best, and still be worth a score
_SLACK = 40.0  # nats by which a rival may fall behind on the labels so far, and then catch up
_POOLED_LENGTH = 1.7  # times the longest rules of one label, beyond which a family's are not the same rules
_EXCEPTIONS = 8  # that a tolerant rule may have, and an exact one be spared by further tests
_GLIMPSED = 500_000  # examples, on which views are ranked


@dataclass(frozen=True)
class Estimate:
    """How well a quick search does in one view, on some of the entries."""

    by_label: Mapping[str, float]
    is_exact: bool

    @property
    def total(self) -> float:
        """Return the estimated score."""
        return sum(self.by_label.values())


@dataclass(frozen=True)
class Proposal:
    """The schemas that local rules give."""

    hypothesis: Hypothesis
    unfinished: tuple[str, ...]  # the labels that time ran out for
    slipping: frozenset[str]  # those whose mistakes may be outcomes of chance that the learner can find


class LocalRules:
    """The local rules of some logs in one view."""

    def __init__(self, data: Dataset, vocabulary: Vocabulary, keep: Collection[str] = ()) -> None:
        self._view, self._reader = vocabulary.view, Reader(data, vocabulary)
        self._share = min(1.0, _GLIMPSED / self._reader.size)
        self._left_out = dict.fromkeys(self._lawless(keep), "lawless") if vocabulary.fluents else {}
        if self._left_out:
            fluents = tuple(fluent for fluent in vocabulary.fluents if fluent.predicate not in self._left_out)
            self._reader = Reader(data, replace(vocabulary, fluents=fluents))

    def estimate(self, best: Estimate | None) -> Estimate | None:
        """Search quickly, and give up as soon as the view falls behind the best so far."""
        labels = sorted(self._reader.labels, key=lambda label: -best.by_label[label] if best else 0)
        found, is_exact = dict[str, float](), True
        for label in labels:
            so_far = sum(best.by_label[other] for other in (*found, label)) if best else np.inf
            room = MARGIN * so_far + _SLACK - sum(found.values())
            coverer = Coverer(Features(self._reader.examples(label, self._share)))
            rules = _quick(coverer, room, is_exact=best is not None and best.is_exact)
            if rules is None or rules.estimate > room:
                return None
            found[label], is_exact = rules.estimate, is_exact and not rules.wrong
        return Estimate(found, is_exact)

    def _lawless(self, keep: Collection[str]) -> list[str]:
        """Return the functions for most of whose changes there is no write, such as the time of day."""
        written, every = Counter[str](), Counter[str]()
        for label in self._reader.labels:
            for fluent, changes, explicable in number_changes(self._reader.examples(label, self._share)):
                every[fluent.predicate] += changes
                written[fluent.predicate] += explicable
        return [name for name in sorted(every) if 2 * written[name] < every[name] and name not in keep]

    def proposal(self) -> Proposal:
        """Search all the entries thoroughly."""
        learned, unfinished = dict[str, _Learned](), []
        for done, label in enumerate(self._reader.labels):
            advance("learning", done, len(self._reader.labels))
            own = unless_late(partial(_learn, self._reader.examples(label)), settings.DRAFT_TIME)
            if own is None:
                unfinished.append(label)
            else:
                learned[label] = own
        found = {label: own.outlines for label, own in learned.items()}
        pooling = unless_late(partial(self._pooled, learned), settings.SEARCH_TIME) or {}
        found |= pooling
        schemas = {
            label: [schema_of(label, learned[label].given, outline, self._view) for outline in own]
            for label, own in found.items()
        }
        borrowed = frozenset(schema for label in pooling for schema in schemas[label])
        every = tuple(schema for own in schemas.values() for schema in own)
        hypothesis = Hypothesis(every, left_out=self._left_out, borrowed=borrowed)
        slipping = (label for label, own in learned.items() if own.rules.wrong and own.rules.errs_near_agent)
        return Proposal(hypothesis, tuple(unfinished), frozenset(slipping))

    def _pooled(self, learned: Mapping[str, "_Learned"]) -> dict[str, list[Outline]]:
        """Learn the labels that are symmetric as one, and keep that wherever it makes no more mistakes."""
        found: dict[str, list[Outline]] = {}
        bare = {label: own.rules.firings for label, own in learned.items() if not own.given}
        for family in families(bare, may_swap=len(self._view.wraps) != 1):
            apart = [learned[label].rules for label in family]
            longest, wrong = max(rules.length for rules in apart), sum(rules.wrong for rules in apart)
            examples = pooled([(self._reader.examples(label), turn) for label, turn in family.items()])
            together = _learn(examples, _POOLED_LENGTH * longest, is_exact=not wrong)
            if together is not None and together.rules.wrong <= wrong:
                found |= {label: _turned(together.outlines, turn) for label, turn in family.items()}
        return found


@dataclass(frozen=True)
class _Learned:
    """The rules of one label, with all that is needed of its examples afterwards."""

    rules: RuleSet
    outlines: list[Outline]
    given: int


def _learn(examples: CellExamples, bound: float = np.inf, is_exact: bool = False) -> _Learned | None:
    """Find the best rules for some examples, unless all are longer than the bound."""
    features = Features(examples)
    coverer = Coverer(features)
    rules = _quick(coverer, bound, is_exact)
    if rules is None or not _is_far_from_exact(rules):
        rules = _better(rules, coverer.cover(RAREST_FIRST, min(bound, rules.estimate) if rules else bound))
    if rules is None:
        return None
    return _Learned(rules, outlines(list(rules.firings), features), examples.given)


def _quick(coverer: Coverer, bound: float, is_exact: bool) -> RuleSet | None:
    """Cover with exceptions, unless the logs are known to be exact. If that leaves any, cover without.

    Exact rules would learn every wrong entry by heart, so the first result is there to bound them.
    """
    rules = None if is_exact else coverer.cover(TOLERANT, bound)
    if rules is not None and (not rules.wrong or _is_far_from_exact(rules)):
        return rules
    return _better(rules, coverer.cover(EXACT, min(bound, rules.estimate) if rules else bound))


def _is_far_from_exact(rules: RuleSet) -> bool:
    """Say whether rules get more wrong than they would if each merely lacked a test or two."""
    return rules.wrong > _EXCEPTIONS * (1 + len(rules.firings))


def _better(incumbent: RuleSet | None, rival: RuleSet | None) -> RuleSet | None:
    """Return the rival only if its estimate is lower."""
    return rival if incumbent is None or (rival and rival.estimate < incumbent.estimate) else incumbent


def _turned(some: Sequence[Outline], turn: Turn) -> list[Outline]:
    """Return the outlines on a rotated or reflected board."""
    return [
        Outline(own.parent.turned(turn), tuple(rule.turned(turn) for rule in own.children)) for own in some
    ]

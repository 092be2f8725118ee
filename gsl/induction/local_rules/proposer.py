"""Proposing a hypothesis for logs of boards: local rules for each label, written as ordinary schemas."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsl.induction import settings
from gsl.induction.local_rules.covering import EXACT, TOLERANT, Coverer, RuleSet, Strategy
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
_RARE = 2  # firings of a rule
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
            rules = _best(coverer, EXACT[:1], room, is_noise_possible=best is None or not best.is_exact)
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

    def hypothesis(self) -> tuple[Hypothesis, list[str]]:
        """Search all the entries thoroughly. Return the schemas, and the labels that time ran out for."""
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
        return Hypothesis(every, left_out=self._left_out, borrowed=borrowed), unfinished

    def _pooled(self, learned: Mapping[str, "_Learned"]) -> dict[str, list[Outline]]:
        """Learn the labels that are symmetric as one, and keep that wherever it makes no more mistakes."""
        found: dict[str, list[Outline]] = {}
        bare = {label: own.rules.firings for label, own in learned.items() if not own.given}
        for family in families(bare, may_swap=len(self._view.wraps) != 1):
            apart = [learned[label].rules for label in family]
            longest, wrong = max(rules.length for rules in apart), sum(rules.wrong for rules in apart)
            examples = pooled([(self._reader.examples(label), turn) for label, turn in family.items()])
            together = _learn(examples, _POOLED_LENGTH * longest, is_noise_possible=wrong > 0)
            if together is not None and together.rules.wrong <= wrong:
                found |= {label: _turned(together.outlines, turn) for label, turn in family.items()}
        return found


@dataclass(frozen=True)
class _Learned:
    """The rules of one label, with all that is needed of its examples afterwards."""

    rules: RuleSet
    outlines: list[Outline]
    given: int


def _learn(examples: CellExamples, bound: float = np.inf, is_noise_possible: bool = True) -> _Learned | None:
    """Find the best rules for some examples, unless all are longer than the bound."""
    features = Features(examples)
    rules = _best(Coverer(features), EXACT, bound, is_noise_possible)
    if rules is None:
        return None
    return _Learned(rules, outlines(list(rules.firings), features), examples.given)


def _best(
    coverer: Coverer, strategies: Iterable[Strategy], bound: float, is_noise_possible: bool
) -> RuleSet | None:
    """Cover by each strategy, and return the rules with the lowest estimate.

    Exact rules learn wrong entries by heart. So where they may have, rules with exceptions are tried too.
    """
    best = None
    for strategy in strategies:
        best = _better(best, coverer.cover(strategy, min(bound, best.estimate) if best else bound))
    is_in_doubt = best is None or best.wrong or any(times <= _RARE for times in best.firings.values())
    if is_noise_possible and is_in_doubt:
        best = _better(best, coverer.cover(TOLERANT, min(bound, best.estimate) if best else bound))
    return best


def _better(incumbent: RuleSet | None, rival: RuleSet | None) -> RuleSet | None:
    """Return the rival only if its estimate is lower."""
    return rival if incumbent is None or (rival and rival.estimate < incumbent.estimate) else incumbent


def _turned(some: Sequence[Outline], turn: Turn) -> list[Outline]:
    """Return the outlines on a rotated or reflected board."""
    return [
        Outline(own.parent.turned(turn), tuple(rule.turned(turn) for rule in own.children)) for own in some
    ]

"""Deciding whether logs are misread or have wrong steps, and cleaning them if so."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gsl.bits import at_states, first_equal
from gsl.draft.groups import dynamic_predicates
from gsl.draft.sample import Place
from gsl.draft.workshop import Recipe, Workshop
from gsl.evidence.preparation import with_logs
from gsl.noise.mending import SureSteps, is_partial, mended
from gsl.noise.misfits import Misfit
from gsl.noise.wrong_steps import wrong_steps
from gsl.values.graphs import Dataset

_ENTRIES_COUNTED = 4000
_RARELY_IDLE = 0.15
_MANY_PROFILES = 4  # for each label


@dataclass(frozen=True)
class Cleaned:
    shop: Workshop  # of the data that is left to draft from
    noise: float | None  # the estimated share of wrong readings; None if none were looked for
    partial: bool
    complete: bool  # whether the logs give every argument
    misfits: tuple[Misfit, ...] = ()
    sure: SureSteps = field(default_factory=dict)

    @property
    def dirty(self) -> bool:
        """Whether the logs are known to have mistakes."""
        return bool(self.noise or self.misfits)

    def is_sure_of(self, place: Place) -> bool:
        """Whether the step there could be mended in one way only."""
        instance = self.shop.data.instances[place.instance]
        log = instance.log
        return log is not None and int(log.number[place.position]) in self.sure.get(instance.name, ())


def with_sound_readings(
    data: Dataset, noisy: bool, complete: bool, open_shop: Callable[[Dataset], Workshop], recipe: Recipe
) -> Cleaned:
    """Mend readings only if steps are irregular, and mending makes them less so by more than a slip."""
    partial = is_partial(data)
    if partial:
        filled = mended(data, noisy=False, complete=complete).data
    shop = open_shop(filled if partial else data)
    if not noisy:
        return Cleaned(shop, None, partial, complete)
    before = _profiles(shop.data)
    irregular = len(before) > _MANY_PROFILES * len(data.labels)
    may_be_tidy = not irregular or (recipe.may_ignore and recipe.language.drawn)
    if may_be_tidy and (grouping := shop.grouping(recipe)) is not None and grouping.most_of_a_label <= 1:
        return Cleaned(shop, 0.0, partial, complete)
    found = mended(data, noisy=True, complete=complete)
    after = _profiles(found.data)
    # Very short logs are tidiest with no change at all.
    keeps_actions = {label for label, _ in before} == {label for label, _ in after} or irregular
    if found.changed and len(before) - len(after) >= 2 and keeps_actions:
        return Cleaned(
            open_shop(_without_rare_idling(found.data)),
            found.changed / found.readings,
            partial,
            complete,
            sure=found.sure,
        )
    return Cleaned(shop, 0.0, partial, complete)


def _without_rare_idling(data: Dataset) -> Dataset:
    """Where a label hardly ever changes nothing, a lost change is likelier than a refusal."""
    idle, entries = Counter[str](), Counter[str]()
    for log in (instance.log for instance in data.instances if instance.log is not None):
        for counts, labels in ((idle, log.label[log.refused]), (entries, log.label)):
            counts.update(
                dict(zip(log.labels, np.bincount(labels, minlength=len(log.labels)).tolist(), strict=True))
            )
    rare = [label for label in idle if idle[label] <= _RARELY_IDLE * entries[label] + 1]
    return with_logs(
        data, lambda log: log.where(log.failed | ~log.refused | ~np.isin(log.labels, rare)[log.label])
    )


def _profiles(data: Dataset) -> set[tuple[str, object]]:
    """The ways that each label has of changing a scene, by the numbers of atoms of each predicate."""
    found: set[tuple[str, object]] = set()
    share = _ENTRIES_COUNTED / max(1, data.transition_count)
    for instance in data.instances:
        if (log := instance.log) is not None and len(log):
            some = np.arange(max(1, min(len(log), int(share * len(log)))))
            names, columns = sorted(instance.relations), [log.label[some]]
            for relation in map(instance.relations.__getitem__, names):
                old, new = (at_states(relation.bits, ends[some]) for ends in (log.source, log.target))
                columns += [(new & ~old).sum(axis=0), (old & ~new).sum(axis=0)]
            table = np.column_stack(columns)
            for label, *counts in table[np.unique(first_equal(table))].tolist():
                changed = tuple((names[k // 2], k % 2, count) for k, count in enumerate(counts) if count)
                found.update([(log.labels[label], changed)] if changed else [])
    return found


def without_wrong_steps(clean: Cleaned, open_shop: Callable[[Dataset], Workshop], recipe: Recipe) -> Cleaned:
    """Set aside the steps of the sample that seem to be mistakes, wherever in the logs they recur."""
    shop = clean.shop
    grouping = shop.grouping(recipe)
    facts = shop.facts(recipe, tuple(grouping.ignored) if grouping else ())
    counts = Counter(group.label for group in grouping.groups) if grouping else Counter()
    tidy = [group for group in grouping.groups if counts[group.label] == 1] if grouping else []
    dynamic = grouping.dynamic if grouping else dynamic_predicates(facts)
    reasons: dict[int, dict[int, str]] = {}
    sure = {step for step in facts.sample.steps if clean.is_sure_of(step.place)}
    for step, reason in wrong_steps(facts, dynamic, tidy, clean.noise or 0, clean.complete, sure).items():
        reasons.setdefault(step.place.instance, {})[step.place.position] = reason
    if not reasons:
        return clean
    instances, misfits = list(shop.data.instances), list(clean.misfits)
    for number, own in reasons.items():
        instance, log = instances[number], instances[number].log
        assert log is not None
        twin = first_equal(np.column_stack([log.label, log.source, log.target, log.failed, log.arguments]))
        own = {int(twin[entry]): reason for entry, reason in own.items()}
        wrong = np.isin(twin, list(own))
        misfits += [Misfit(instance, entry, own[twin[entry]]) for entry in np.flatnonzero(wrong).tolist()]
        instances[number] = replace(instance, log=log.where(~wrong))
    return replace(clean, shop=open_shop(Dataset(instances)), misfits=tuple(misfits))

"""The world's own moves: what happens whatever is done, such as the fall of a ball."""

from dataclasses import replace

import numpy as np

from gsl.induction.effects.rules import Coverer
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.sample import Kind, among, by_kind
from gsl.semantics.actions import Delta, apply, equal
from gsl.semantics.join import Bindings
from gsl.semantics.runs import spread
from gsl.values.effects import Effect

_ENTRIES = 300  # from which the rules are learned, before they are checked on all


def shared_effects(examples: Examples) -> tuple[Effect, ...]:
    """Propose rules without parameters that act under every label, and that no entry contradicts.

    They are only worth a try if some entry then changes nothing else, or if they have a real condition and
    make all the changes of some predicate.
    """
    sample = examples.sample
    tried = np.flatnonzero(~sample.failed)
    labels = len(np.unique(sample.label[tried]))
    kinds = [
        kind for kind, delta in sample.kinds.items() if len(np.unique(sample.label[delta.owner])) == labels
    ]
    if labels < 2 or not kinds or len(sample.expanded) or examples.language.strips_effects:
        return ()
    drawn, rules = tried[spread(len(tried), _ENTRIES)], list[Effect]()
    rows, changes = sample.with_arguments(drawn, 0), sample.changes_of(drawn)
    for kind in (kind for kind in kinds if kind in changes):
        cover = Coverer(examples, rows, kind, changes[kind]).cover(
            thorough=_follows_the_state(examples, kind)
        )
        rules += (
            rule
            for rule in cover.rules
            if _is_shared(examples, rule, sample.with_arguments(tried, 0), labels)
        )
    rest = replace(sample, shared=tuple(rules))
    leaves_idle = (rest.is_step != sample.is_step).any()
    is_all_of_it = {kind.name for kind in rest.kinds} < sample.dynamic
    is_conditional = any(len(rule.condition.literals) > 1 for rule in rules)
    return tuple(rules) if leaves_idle or (is_all_of_it and is_conditional) else ()


def _follows_the_state(examples: Examples, kind: Kind) -> bool:
    """Say whether all tries in one state make the same changes of this kind, as far as the sample shows."""
    sample, delta = examples.sample, examples.sample.kinds[kind]
    tries = np.bincount(sample.source[~sample.failed])
    changes, times = np.unique(
        np.column_stack([sample.source[delta.owner], delta.args]), axis=0, return_counts=True
    )
    return bool((times == tries[changes[:, 0]]).all())


def _is_shared(examples: Examples, rule: Effect, tries: Bindings, labels: int) -> bool:
    """Say whether the rule acts under so many labels, and makes only changes that were seen."""
    sample = examples.sample
    for kind, made in by_kind(apply(sample.states, [rule], tries)).items():
        made = Delta(tries.origin[made.owner], made.args, made.value)
        is_right = among(made, sample.kinds.get(kind))
        if kind.positive is None:
            after = sample.states.functions[kind.name].value(sample.target[made.owner], list(made.args.T))
            is_right &= equal(made.value, after)
        return bool(is_right.all()) and len(np.unique(sample.label[made.owner])) == labels
    return False

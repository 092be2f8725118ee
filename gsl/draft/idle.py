"""Steps that change nothing because two arguments were equal, as in a move from a room to itself.

Without their arguments they look like refusals of the label, although other actions of it were possible.
"""

from dataclasses import replace

import numpy as np

from gsl.bits import members, pack
from gsl.draft.effects import changes_something
from gsl.draft.facts import Cases, Facts
from gsl.draft.groups import Group
from gsl.draft.workshop import Recipe, Workshop

_FEW = 8  # so few refusals can always be fitted, by some accident


def null_moves(shop: Workshop, recipe: Recipe) -> tuple[str, ...]:
    """The labels that have such steps.

    A label has them if each of its steps with no change can be read so, and they make no sense as refusals.
    """
    counts: dict[str, int] = {}
    for log in (instance.log for instance in shop.data.instances if instance.log is not None):
        for number in log.label[log.bare_and_idle].tolist():
            counts[log.labels[number]] = counts.get(log.labels[number], 0) + 1
    if not counts or (grouping := shop.grouping(recipe)) is None:
        return ()
    facts = shop.facts(recipe, tuple(grouping.ignored))
    labels = {group.label for group in grouping.groups if group.label in counts and _may_cancel(facts, group)}
    if any(counts[label] > _FEW for label in labels):
        sketch = shop.sketch(replace(recipe, freedom=replace(recipe.freedom, schemas=1)))
        wrong = {choice.group.label for choice in sketch.choices if choice.wrong} if sketch else labels
        labels = {label for label in labels if counts[label] <= _FEW or label in wrong}
    return tuple(sorted(labels))


def _may_cancel(facts: Facts, group: Group) -> bool:
    """Whether in each state of a refusal, some action that looks like the group's steps undoes itself."""
    tables = [table for table in facts.sample.refusals.get(group.label, ()) if table.shape[1] == 1]
    signs = {(effect.predicate, effect.positive) for effect in group.effects}
    if not tables or not any((name, not positive) in signs for name, positive in signs):
        return False
    refused = np.zeros(len(facts.sample.visits), np.bool_)
    refused[tables[0][:, 0]] = True
    literals = facts.always(group.seen, facts.predicates)
    for arguments, states in facts.applicable(literals, range(group.visible), pack(refused), repeated=True):
        rows, where = members(states)
        cases = Cases(arguments[rows], where)
        refused[where[~changes_something(facts, group.effects, cases)]] = False
    return not refused.any()

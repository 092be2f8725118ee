"""Groups: the steps that one schema will explain, with the objects that each of them binds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Bools, Ints, first_equal
from gsl.draft.effects import lift
from gsl.draft.facts import Cases, Facts
from gsl.draft.sample import Step
from gsl.draft.shapes import Binding, Sorter, changes_of
from gsl.values.conditions import Literal
from gsl.values.numbers import Term


@dataclass(frozen=True)
class Hidden:
    """Columns that no effect mentions, and the literals that single their objects out."""

    columns: tuple[int, ...]
    links: tuple[Literal, ...]  # the first has all the columns; any other narrows it down
    needs: frozenset[int]  # its own place in Group.hidden, and those of the ones that it is linked to


@dataclass(frozen=True, eq=False)
class Group:
    """The columns are the constants, the given arguments, the other objects that change, and hidden ones."""

    steps: Sequence[Step]
    cases: Cases  # by step, in its source
    visible: int  # the columns before the hidden ones
    effects: list[Literal]
    hidden: Sequence[Hidden] = ()

    @property
    def label(self) -> str:
        return self.steps[0].label

    @property
    def given(self) -> int:
        return len(self.steps[0].given)

    @property
    def targets(self) -> Ints:
        return np.array([step.target for step in self.steps])

    @property
    def seen(self) -> Cases:
        """The cases without their hidden columns."""
        return Cases(self.cases.objects[:, : self.visible], self.cases.states)

    def needs(self, literal: Literal) -> frozenset[int]:
        """The hidden parameters that come with the literal."""
        return frozenset().union(*(self._needs[t] for t in literal.args if t in self._needs))

    @cached_property
    def _needs(self) -> dict[Term, frozenset[int]]:
        return {column: hidden.needs for hidden in self.hidden for column in hidden.columns}


def dynamic_predicates(facts: Facts) -> list[str]:
    """Those that some step changes."""
    return [name for name in facts.predicates if not facts.is_fixed(name)]


def make_group(facts: Facts, bindings: Mapping[Step, Binding], dynamic: Sequence[str]) -> Group | None:
    """The group of these steps, or None if no effects over their arguments fit them all."""
    steps = list(bindings)
    objects = np.array([(*range(facts.constants), *bindings[step]) for step in steps], np.int64)
    own = first_equal(objects.T) == np.arange(objects.shape[1])
    own[: facts.constants + len(steps[0].given)] = True
    cases = Cases(objects[:, own], np.array([step.source for step in steps]))
    effects = lift(facts, dynamic, cases, np.array([step.target for step in steps]))
    return None if effects is None else Group(steps, cases, cases.width, effects)


def part_of(facts: Facts, group: Group, keep: Bools, dynamic: Sequence[str]) -> Group:
    """Some of the steps, without the effects and the columns that only the others need."""
    steps = [step for step, kept in zip(group.steps, keep.tolist(), strict=True) if kept]
    part = replace(group, steps=steps, cases=group.seen[keep], hidden=())
    effects = lift(facts, dynamic, part.cases, part.targets) or group.effects
    used = {t for effect in effects for t in effect.args} | set(range(facts.constants + group.given))
    columns = [column for column in range(facts.constants, group.visible) if column in used]
    bindings = dict(zip(steps, map(tuple, part.cases.objects[:, columns].tolist()), strict=True))
    return make_group(facts, bindings, dynamic) or part


def group_steps(
    facts: Facts, steps: Sequence[Step], dynamic: Sequence[str], sorter: Sorter, most: int
) -> list[Group] | None:
    """As few groups as can be found for the steps of one label, or None if that is more than `most`."""
    groups: list[Group] = []
    for given in sorted({len(step.given) for step in steps}, reverse=True):
        some = [step for step in steps if len(step.given) == given]
        if given and (whole := make_group(facts, {step: step.given for step in some}, dynamic)):
            groups.append(whole)
            continue
        shapes = sorter.sort(changes_of(facts, some, dynamic), most)
        if shapes is None:
            return None
        for bindings in shapes:
            if (group := make_group(facts, bindings, dynamic)) is None:
                return None
            groups.append(group)
    return groups

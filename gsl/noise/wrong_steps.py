"""Finding steps with a wrong label or wrong arguments, and those after which a step was missed.

A step is only taken for a mistake if there is an account of it. One that is merely rare is real.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice

import numpy as np

from gsl.bits import Bools, members, pack
from gsl.draft.facts import Facts
from gsl.draft.groups import Group, group_steps, make_group
from gsl.draft.hidden import lacking_links
from gsl.draft.sample import Step
from gsl.draft.shapes import Sorter, changes_of
from gsl.noise.consensus import dissenters
from gsl.values.atoms import quote
from gsl.values.conditions import Literal

_MOST_SHAPES = 80  # of one label
_RARE = 0.2  # at most this share of a label's steps can be mistakes of one kind
_VERY_RARE = 0.06
_SLIPS_PER_SHARE = 15
_UNUSUAL = 0.3
_SURE_YET_WRONG = 0.04
_SEEN_ENOUGH = 3
_MISREAD = "its scenes seem misread"
_UNIQUE = "no other step changes the scene in this way"


@dataclass(frozen=True, eq=False)
class _Core:
    """A group, with the positive literals that hold before nearly all of its steps."""

    facts: Facts
    group: Group

    @cached_property
    def _truth(self) -> tuple[list[Literal], Bools]:
        cases = self.group.seen
        atoms = self.facts.true_in(cases[:: 1 + len(cases) // 4], self.facts.predicates)
        truth = self.facts.holds(atoms, cases)
        usual = (~truth).sum(axis=0) <= max(_UNUSUAL * len(cases), len(cases) >= _SEEN_ENOUGH)
        return [atom for atom, kept in zip(atoms, usual.tolist(), strict=True) if kept], truth[:, usual]

    @property
    def odd(self) -> list[Step]:
        """The steps before which one of those literals failed."""
        return [self.group.steps[n] for n in np.flatnonzero(~self._truth[1].all(axis=1)).tolist()]

    def alone_in_breaking(self, steps: Collection[Step]) -> bool:
        """Whether each of the steps lacks something that all the group's others have."""
        own, truth = np.array([step in steps for step in self.group.steps], np.bool_), self._truth[1]
        return bool((~truth[own] & truth[~own].all(axis=0)).any(axis=1).all())

    def breaking(self, misread: float, sure: Collection[Step]) -> list[Step]:
        """Steps that, nearly alone among many, lack something that they delete, or several other things."""
        atoms, truth = self._truth
        failures = (~truth).sum(axis=0)
        deleted = np.array([replace(x, positive=False) in self.group.effects for x in atoms], np.bool_)
        unlinked = np.zeros(len(truth), np.bool_)
        if misread and not self.group.given:  # some steps will have been mended with the wrong objects
            moved = np.array([(x.predicate, True) in self.kinds for x in atoms], np.bool_)
            rare = (deleted & moved) | (8 * failures <= len(truth))
            rare |= np.array(
                [len(set(x.args)) > 1 and self.facts.is_fixed(x.predicate) for x in atoms], np.bool_
            )
            rare &= failures <= (most := _slips(misread, len(truth)))
            trusted = np.array([step in sure for step in self.group.steps], np.bool_)
            room = _SURE_YET_WRONG * trusted.sum()  # what more of these lack is an accident of the others
            rare &= deleted | ((~truth[trusted]).sum(axis=0) <= room)
            for lacking in lacking_links(self.facts, self.group.seen, list(self.facts.predicates)):
                if lacking.sum() <= min(most, (len(truth) - 1) / 2) and lacking[trusted].sum() <= room:
                    unlinked |= lacking
        else:
            rare = (12 * failures <= len(truth)) & (deleted | (failures <= max(1, len(truth) // 40)))
        weights, enough = 1 + 2 * deleted, 1 if misread else 3
        return list(compress(self.group.steps, (unlinked | (~truth @ (rare * weights) >= enough)).tolist()))

    def explains(self, steps: Sequence[Step]) -> Bools:
        """Whether some binding leads where each step led, whatever arguments it gives."""
        atoms, truth = self._truth
        slips = (~truth).sum(axis=0) <= max(1, len(truth) // 20)
        literals = [atom for atom, kept in zip(atoms, slips.tolist(), strict=True) if kept]
        return self.facts.leads(literals, self.group.effects, self.group.visible, steps)

    @property
    def kinds(self) -> Counter[tuple[str, bool]]:
        """How many effects it has of each predicate and sign."""
        return Counter((effect.predicate, effect.positive) for effect in self.group.effects)

    @property
    def profile(self) -> Counter[str]:
        """By predicate, how many more atoms it adds than it deletes."""
        net = Counter[str]()
        for effect in self.group.effects:
            net[effect.predicate] += 1 if effect.positive else -1
        return net


def wrong_steps(
    facts: Facts,
    dynamic: Sequence[str],
    tidy: Sequence[Group],
    misread: float,
    complete: bool,
    sure: Collection[Step],
) -> dict[Step, str]:
    """The sample's steps that seem to be mistakes, each with the reason.

    `tidy` are the groups of the labels that need only one. If a share was `misread`, mending them leaves
    a few odd steps that need no account, though hardly among the `sure` ones. With `complete`, the steps
    give every argument.
    """
    tidy = [group for group in tidy if not _has_stray_columns(facts, group)]
    if misread and complete:
        tidy = [group for group in tidy if group.visible == facts.constants + group.given]
    main, minor = [_Core(facts, group) for group in tidy], list[_Core]()
    by_label: dict[str, list[Step]] = {}
    for step in facts.sample.steps:
        by_label.setdefault(step.label, []).append(step)
    wrong: dict[Step, str] = {}
    for label in sorted(by_label.keys() - {group.label for group in tidy}):
        groups = sorted(_shapes(facts, by_label[label], dynamic), key=lambda group: -_weight(group.steps))
        if misread and complete and len({len(step.given) for step in by_label[label]}) == 1:
            wrong |= dict.fromkeys(dissenters(facts, by_label[label], dynamic), _MISREAD)
        common = max(_SEEN_ENOUGH, _RARE * _weight(by_label[label]))
        for number, group in enumerate(groups):
            is_main = _weight(group.steps) >= common or (
                number == 0 and all(_weight(g.steps) < _weight(group.steps) for g in groups[1:2])
            )
            (main if is_main else minor).append(_Core(facts, group))
    for core in minor:
        wrong |= _of_minor(core, main, by_label[core.group.label], misread)
    suspicious = bool(misread or wrong)
    for core in main:
        wrong |= _of_main(core, main, suspicious)
    if misread or len(wrong) >= 2:
        wrong |= {
            step: "its usual preconditions do not hold"
            for core in main
            for step in core.breaking(misread, sure)
            if step not in wrong
        }
    return {step: reason for step, reason in wrong.items() if not facts.sample.instance.expanded[step.source]}


def _has_stray_columns(facts: Facts, group: Group) -> bool:
    """Whether some parameter is there for the sake of a few steps, in which it changes."""
    shown = (~facts.holds(group.effects, group.cases)).mean(axis=0) > _RARE
    used = {term for effect in compress(group.effects, shown.tolist()) for term in effect.args}
    objects = group.seen.objects
    used -= {
        c
        for c in range(group.visible)
        if ((objects[:, :c] == objects[:, c, None]).mean(axis=0) > 1 - _RARE).any()
    }
    return not used.issuperset(range(facts.constants + group.given, group.visible))


def _slips(misread: float, steps: int) -> float:
    """How many of a label's steps mending may get wrong, if they give no arguments."""
    return max(2, _SLIPS_PER_SHARE * misread * steps)


def _weight(steps: Sequence[Step]) -> int:
    return sum(step.weight for step in steps)


def _shapes(facts: Facts, steps: Sequence[Step], dynamic: Sequence[str]) -> Iterator[Group]:
    """Groups of steps that change just the same, of the commonest shapes."""
    changes, alike = changes_of(facts, steps, dynamic), dict[object, list[Step]]()
    for step, changed in changes.items():
        if changed:
            alike.setdefault(
                (len(step.given), *sorted((str(c.predicate), c.positive) for c in changed)), []
            ).append(step)
    for some in alike.values():
        # Were repeats allowed, the right steps would all pass for cases of one with a wrong argument.
        shapes = Sorter(facts, repeated=not some[0].given, joining=False).sort(
            {step: changes[step] for step in some}, _MOST_SHAPES
        )
        yield from filter(None, (make_group(facts, bindings, dynamic) for bindings in shapes or ()))


def _of_minor(
    core: _Core, main: Sequence[_Core], all_steps: Sequence[Step], misread: float
) -> dict[Step, str]:
    """Steps that change other things than their label's usually do."""
    steps, label = core.group.steps, core.group.label
    own = [other for other in main if other.group.label == label]
    slipped = misread and not core.group.given and len(steps) <= _slips(misread, len(all_steps))
    if slipped and any(core.kinds.keys() <= other.kinds.keys() for other in own):
        return dict.fromkeys(steps, _MISREAD)  # with no arguments to go by, mending slips in just this way
    if any(other.group.visible >= core.group.visible and _joins(core, other) for other in own):
        return {}
    lost = misread and any(core.kinds < other.kinds for other in own)  # mending may have lost a change
    if (
        not lost
        and _weight(steps) >= _SEEN_ENOUGH
        and _is_a_rule(core, all_steps)
        and not _is_others(core, main)
    ):
        return {}
    reasons: dict[Step, str] = {}
    for other in sorted(main, key=lambda other: other.group.label != label):
        if other.group.label != label or steps[0].given:
            reason = (
                _looks_like(other)
                if other.group.label != label
                else "it changes other objects than its arguments"
            )
            reasons = dict.fromkeys(compress(steps, other.explains(steps).tolist()), reason) | reasons
    if any(_is_sum(core, first, second) for first in own for second in main):
        return dict.fromkeys(steps, "it looks like two steps, so one may have been missed") | reasons
    return dict.fromkeys(steps if misread else (), _UNIQUE) | reasons


def _joins(core: _Core, other: _Core) -> bool:
    """Whether the steps merely show less, or more, of the same effects."""
    facts, steps = core.facts, [*other.group.steps[:20], *core.group.steps[:5]]
    dynamic = sorted({effect.predicate for effect in (*core.group.effects, *other.group.effects)})
    groups = group_steps(facts, steps, dynamic, Sorter(facts, repeated=True), 1)
    return groups is not None and groups[0].visible <= other.group.visible


def _is_a_rule(core: _Core, all_steps: Sequence[Step]) -> bool:
    """Whether the label mostly has this effect where all holds that these steps have in common."""
    facts, group = core.facts, core.group
    sources = np.zeros(len(facts.sample.visits), np.bool_)
    sources[[step.source for step in all_steps]] = True
    literals, where = facts.always(group.seen, facts.predicates), set[tuple[int, ...]]()
    for arguments, states in islice(facts.applicable(literals, range(group.visible), pack(sources), True), 8):
        rows, columns = members(states)
        given = arguments[rows, facts.constants : facts.constants + group.given]
        where.update(map(tuple, np.column_stack([columns, given]).tolist()))
    return 2 * _weight(group.steps) > _weight(
        [step for step in all_steps if (step.source, *step.given) in where]
    )


def _is_others(core: _Core, main: Sequence[_Core]) -> bool:
    """Whether another label does just this far more often, or the same does with other arguments."""
    steps = core.group.steps
    return any(
        (other.group.label != core.group.label or core.group.given)
        and _weight(steps) <= _RARE * _weight(other.group.steps)
        and other.explains(steps).all()
        for other in main
    )


def _is_sum(core: _Core, first: _Core, second: _Core) -> bool:
    """Whether the changes could be those of two actions in a row, and not of the first alone."""
    together = first.profile
    together.update(second.profile)
    return core.kinds <= first.kinds + second.kinds and all(
        core.profile[name] == together[name] for name in {*together, *core.profile}
    )


def _of_main(core: _Core, main: Sequence[_Core], suspicious: bool) -> dict[Step, str]:
    """Steps with the usual effects, which are odd for their label and just what another label does.

    A domain can explain them as they are. So unless other mistakes make the logs `suspicious`, they must be
    the very few exceptions to a precondition.
    """
    found: dict[Step, str] = {}
    odd, steps = core.odd, core.group.steps
    for other in main if odd else ():
        rival = other.group.label != core.group.label and len(other.group.steps) >= _SEEN_ENOUGH
        if (
            rival
            and core.kinds & other.kinds
            and (fitting := list(compress(odd, other.explains(odd).tolist())))
        ):
            overlap = int(other.explains(steps).sum())
            if overlap == len(fitting) and overlap <= max(1, _RARE * len(steps)):
                found |= dict.fromkeys(fitting, _looks_like(other))
    few = _weight(list(found)) <= _VERY_RARE * _weight(steps)
    return found if suspicious or (few and core.alone_in_breaking(found)) else {}


def _looks_like(other: _Core) -> str:
    return f"it looks like {quote(other.group.label)}"

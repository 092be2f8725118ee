"""Grouping steps by the shape of their changes: anti-unification (Plotkin, 1970), checked by a join.

A step's changes, with variables for their objects, are a template. It also covers the steps in which some
of its effects were true already, or in which some of its objects are one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice, permutations, product

import numpy as np

from gsl.bits import Bools, Ints
from gsl.induction import settings
from gsl.induction.effects.linear import commonest_update, with_hidden_terms
from gsl.induction.examples.kinds import Examples
from gsl.induction.examples.labels import Group
from gsl.induction.examples.sample import Changes, Kind
from gsl.induction.score.coverage import JOIN_ROWS
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, matches
from gsl.semantics.runs import firsts
from gsl.semantics.states import Extension
from gsl.semantics.tables import numbered, spans
from gsl.values.conditions import Condition, Literal
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent, Update

_TOUCHED = "touched"  # a predicate of the objects that a step's changes or arguments mention
_RARE = 8
_SYMMETRIES = 24  # rows of one step
_ALIGNMENTS = 120  # of the changes of two templates
_LOOSENED = 2  # variables that a template may gain
_FORMULAS = 6  # for one fluent of one template


@dataclass(frozen=True, eq=False)
class Template:
    """Changes over variables, and the step that they were read from."""

    changes: tuple[tuple[Kind, tuple[int, ...]], ...]
    seed: int  # the step
    objects: Ints  # [variables]: what each stands for in that step


def by_shape(examples: Examples, steps: Bindings, changes: Changes, closed: bool = False) -> list[Group]:
    """Group steps, which have one row each. The largest group comes first, and the rarest shapes get none.

    With `closed`, the changes are a part of the steps' own, and a template covers only its very shape.
    """
    matcher, covers = _Matcher(examples, steps, changes), dict[Template, Bindings]()
    left = matcher.sizes > 0
    for seed in matcher.seeds():
        if left[seed] and len(covers) < settings.SHAPES:
            checkpoint()
            template = matcher.template(seed)
            for other in covers if examples.counts_each_action else ():
                general = _generalised(other, template)
                if general is not None:
                    template = general
                    del covers[other]
                    break
            covers[template] = matcher.cover(template, closed)
            left[covers[template].origin] = False
    groups, left = list[Group](), np.ones(len(steps), np.bool_)
    while covers:
        template = max(covers, key=lambda t: (left[np.unique(covers[t].origin)].sum(), -len(t.changes)))
        rows = covers.pop(template)
        rows = rows[left[rows.origin]]
        left[rows.origin] = False
        literals = tuple(
            Literal(k.name, args, k.positive) for k, args in template.changes if k.positive is not None
        )
        fluents = [Fluent(kind.name, args) for kind, args in template.changes if kind.positive is None]
        group = Group(
            replace(rows, origin=steps.origin[rows.origin]), steps.width, (Effect(literals=literals),)
        )
        groups += _by_formula(examples, group, fluents) if len(rows) else ()
    return groups


def _generalised(other: Template, template: Template) -> Template | None:
    """Return a template with a few more variables, of which both are cases with some objects equal."""
    if [kind for kind, _ in other.changes] != [kind for kind, _ in template.changes]:
        return None
    orders = [islice(permutations(run), _ALIGNMENTS) for _, run in groupby(template.changes, lambda c: c[0])]
    alignments = []
    for order in islice(product(*orders), _ALIGNMENTS):
        aligned = zip(other.changes, chain.from_iterable(order), strict=True)
        paired = [(kind, list(zip(theirs, ours, strict=True))) for (kind, theirs), (_, ours) in aligned]
        alignments.append((list(dict.fromkeys(pair for _, pairs in paired for pair in pairs)), paired))
    # Each distinct pair of a variable of the one and a variable of the other is a new variable.
    pairs, paired = min(alignments, key=lambda alignment: len(alignment[0]))
    if len(pairs) > max(len(template.objects), len({theirs for theirs, _ in pairs})) + _LOOSENED:
        return None
    changes = tuple((kind, tuple(map(pairs.index, args))) for kind, args in paired)
    return Template(changes, template.seed, template.objects[[ours for _, ours in pairs]])


def _by_formula(examples: Examples, group: Group, fluents: Sequence[Fluent]) -> Iterator[Group]:
    """Yield the group with updates of the fluents. Where one formula does not do, it falls into parts."""
    if not fluents:
        yield group
        return
    (effect,), rows = group.effects, group.first_rows
    for _ in range(_FORMULAS):
        update, wider, fits = formula(examples, fluents[0], rows)
        if update is None:
            return
        part = Group(wider[fits], group.given, (replace(effect, updates=(*effect.updates, update)),))
        yield from _by_formula(examples, part, fluents[1:])
        rows = rows[~fits]
        if not len(rows):
            return


def formula(examples: Examples, fluent: Fluent, rows: Bindings) -> tuple[Update | None, Bindings, Bools]:
    """Return the commonest update, the rows with any hidden objects that it needs, and where it is right."""
    target = examples.sample.target[rows.origin]
    update, fits = commonest_update(examples, fluent, rows, replace(rows, state=target))
    wider = rows if fits.all() else with_hidden_terms(examples, rows)
    if wider.width > rows.width:
        other, fits_better = commonest_update(examples, fluent, wider, replace(wider, state=target))
        if other is not None and fits_better.all():
            effect = Effect(updates=(other,))
            used = [v for v in range(wider.width) if v < rows.width or v in effect.terms]
            effect = effect.substituted({v: k for k, v in enumerate(used)})
            return effect.updates[0], replace(wider, objects=wider.objects[:, used]), fits_better
    return update, rows, fits


class _Matcher:
    """Matches templates to steps by a join. Each step is a state, and each kind of change a predicate."""

    def __init__(self, examples: Examples, steps: Bindings, changes: Changes) -> None:
        self._examples, self._steps, self._changes = examples, steps, changes
        count, objects = len(steps), len(examples.states.objects)
        self._after = examples.sample.target[steps.origin]
        counts = [np.bincount(delta.owner, minlength=count) for delta in changes.values()]
        self._counts = np.array(counts, np.int64).reshape(-1, count)  # [kinds, steps]
        self.sizes = self._counts.sum(axis=0)
        mentions = [np.column_stack([delta.owner, own]) for delta in changes.values() for own in delta.args.T]
        mentions += [np.column_stack([np.arange(count), own]) for own in steps.objects.T]
        touched = np.concatenate([np.zeros((0, 2), np.int64), *mentions])
        touched = touched[numbered(touched)[0]]
        self._widths = np.bincount(touched[:, 0], minlength=count)
        tables = {f"{kind}": np.column_stack([delta.owner, delta.args]) for kind, delta in changes.items()}
        relations = {
            n: Extension(np.arange(count), rows, count, objects)
            for n, rows in {**tables, _TOUCHED: touched}.items()
        }
        for kind in (kind for kind in changes if kind.positive is not None):
            when = (
                self._after if kind.positive else steps.state
            )  # an add is true afterwards, and a delete before
            relations[f"true {kind}"] = examples.states.relations[kind.name].at(when)
        everything = np.column_stack([np.zeros(objects, np.int64), np.arange(objects)])
        universe = Extension(np.zeros(count, np.int64), everything, 1, objects)
        self._states = replace(examples.states, relations=relations, functions={}, universe=universe)

    def seeds(self) -> list[int]:
        """Return the steps, those with the commonest numbers of changes first, and then the largest."""
        _, profile = numbered(self._counts.T)
        return list(np.lexsort((-self._widths, -self.sizes, -np.bincount(profile)[profile])).tolist())

    def template(self, seed: int) -> Template:
        """Return the changes of one step, with a variable for each object. The arguments come first."""
        changes = [
            (k, args)
            for k, delta in self._changes.items()
            for args in delta.args[delta.owner == seed].tolist()
        ]
        objects = self._steps.objects[seed].tolist()
        objects += dict.fromkeys(o for _, args in changes for o in args if o not in objects)
        lifted = tuple((kind, tuple(map(objects.index, args))) for kind, args in changes)
        return Template(lifted, seed, np.array(objects, np.int64))

    def cover(self, template: Template, closed: bool) -> Bindings:
        """Return the ways in which the template makes the changes of steps. Their `origin` is a row."""
        seed, width = template.seed, self._steps.width
        left = (self._counts <= self._counts[:, seed, None]).all(axis=0) & (self.sizes > 0)
        same = np.flatnonzero(left & (self.sizes == self.sizes[seed]))
        shown = [Literal(f"{kind}", args) for kind, args in template.changes]
        # Where the join can only take a sample, it may miss even the objects of the seed.
        again = Bindings(same, np.tile(template.objects, (len(same), 1)), same, np.ones(len(same)))
        again = again[(self._steps.objects[same] == template.objects[:width]).all(axis=1)]
        rows = self._exact(template, Bindings.joined([self._joined(template, shown, same), again]))
        left[rows.origin], plain_matches = False, len(rows)

        true = {
            Literal(f"true {k}", args): k.positive for k, args in template.changes if k.positive is not None
        }
        touched = [Literal(_TOUCHED, (v,)) for v in range(width, len(template.objects))]
        if not closed:  # some effects may have been true already
            literals = [*(x for x in true if true[x]), *touched]
            rows = Bindings.joined(
                [rows, self._exact(template, self._joined(template, literals, np.flatnonzero(left)))]
            )
            left[rows.origin] = False
        # An object may show no change at all, as in flying in a circle.
        if self._examples.counts_each_action or (not closed and _RARE * left.sum() <= plain_matches):
            literals = [*true, *(x for x in touched if not any(x.args[0] in other.args for other in true))]
            rows = Bindings.joined(
                [rows, self._exact(template, self._joined(template, literals, np.flatnonzero(left)))]
            )
        rows = rows[numbered(np.column_stack([rows.origin, rows.objects]))[0]]
        starts = firsts(rows.origin)
        rows = rows[spans(starts, np.minimum(np.diff(starts, append=len(rows)), _SYMMETRIES))[1]]
        return Bindings(self._steps.state[rows.origin], rows.objects, rows.origin, np.ones(len(rows)))

    def _joined(self, template: Template, literals: Sequence[Literal], steps: Ints) -> Bindings:
        """Return the objects for the template's variables that make the literals true in these steps."""
        start = Bindings.of(steps, self._steps.objects[steps])
        condition = Condition(tuple(literals), variables=tuple(range(start.width, len(template.objects))))
        found = (
            matches(self._states, condition, start, 4 * JOIN_ROWS)
            if len(steps)
            else start.widened(len(template.objects))
        )
        return replace(found, origin=found.state)

    def _exact(self, template: Template, rows: Bindings) -> Bindings:
        """Return the rows under which the template makes all the changes of the step, and no others."""
        is_right, made = np.ones(len(rows), np.bool_), np.zeros(len(rows), np.int64)
        for number, (kind, variables) in enumerate(template.changes if len(rows) else ()):
            objects, is_repeated = rows.objects[:, list(variables)], np.zeros(len(rows), np.bool_)
            for other, theirs in template.changes[:number]:
                if other.name == kind.name:
                    is_repeated |= (objects == rows.objects[:, list(theirs)]).all(axis=1)
            if kind.positive is None:  # two updates of one fluent would add up
                is_right &= ~is_repeated
            else:
                is_true = self._examples.states.relations[kind.name].holds(
                    self._after[rows.state], list(objects.T)
                )
                is_right &= (is_true == kind.positive) | is_repeated
            made += self._states.relations[f"{kind}"].holds(rows.state, list(objects.T)) & ~is_repeated
        return rows[is_right & (made == self.sizes[rows.state])]

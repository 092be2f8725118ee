"""Grouping steps by the shape of their changes: anti-unification (Plotkin, 1970), checked by a join.

A step's changes, with variables for their objects, are a template. It also covers the steps in which some
of its effects were true already, or in which some of its objects are one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice, permutations, product

import numpy as np

from gsl.bits import Ints
from gsl.induction import settings
from gsl.induction.effects.lifting import Changes, Group
from gsl.induction.effects.linear import commonest_update, with_hidden_terms
from gsl.induction.examples.language import Language
from gsl.induction.examples.sample import Kind
from gsl.induction.score.contrasts import JOIN_ROWS, firsts
from gsl.running.clock import checkpoint
from gsl.semantics.join import Bindings, column, matches
from gsl.semantics.states import Extension
from gsl.semantics.tables import numbered, spans
from gsl.values.conditions import Condition, Literal
from gsl.values.effects import Effect
from gsl.values.numbers import Fluent, Term, Update

Template = tuple[tuple[Kind, tuple[Term, ...]], ...]

_TOUCHED = "touched"
_RARE = 8
_SYMMETRIES = 24  # rows of one step
_ALIGNMENTS = 120  # of the changes of two templates
_LOOSENED = 2  # variables that a template may gain
_FORMULAS = 6  # for one fluent of one template


def by_shape(language: Language, steps: Bindings, changes: Changes, closed: bool = False) -> list[Group]:
    """The largest groups first. Steps of the rarest shapes may be in none. Each step has one row.

    With `closed`, the changes are a part of the steps' own, and a template covers only its very shape.
    """
    matcher, covers = _Matcher(language, steps, changes), list[tuple[Template, Bindings]]()
    left = matcher.sizes > 0
    for seed in matcher.seeds():
        if left[seed] and len(covers) < settings.SHAPES:
            checkpoint()
            template, own = matcher.template(seed)
            for number, (other, _) in enumerate(covers if language.bias.exact else ()):
                if (general := _generalised(other, template, own)) is not None:
                    template, own = general
                    del covers[number]
                    break
            covers.append((template, matcher.cover(seed, template, own, closed)))
            left[covers[-1][1].origin] = False
    groups, left = list[Group](), np.ones(len(steps), np.bool_)
    while covers:
        sizes = [int(left[rows.origin[firsts(rows.origin)]].sum()) for _, rows in covers]
        template, rows = covers.pop(max(range(len(covers)), key=lambda k: (sizes[k], -len(covers[k][0]))))
        if len(rows := rows[left[rows.origin]]):
            left[rows.origin] = False
            literals = tuple(
                Literal(k.name, args, k.positive) for k, args in template if k.positive is not None
            )
            group = Group(
                replace(rows, origin=steps.origin[rows.origin]), steps.width, (Effect(literals=literals),)
            )
            groups += _by_formula(
                language, group, [Fluent(k.name, a) for k, a in template if k.positive is None]
            )
    return groups


def _generalised(other: Template, template: Template, own: Ints) -> tuple[Template, Ints] | None:
    """One with a few more variables, of which both are cases with some objects equal. `own` follows."""
    if [kind for kind, _ in other] != [kind for kind, _ in template]:
        return None
    orders = [
        islice(permutations(run), _ALIGNMENTS) for _, run in groupby(template, lambda change: change[0])
    ]
    options = []
    for parts in islice(product(*orders), _ALIGNMENTS):
        aligned = zip(other, chain.from_iterable(parts), strict=True)
        paired = [(kind, list(zip(theirs, ours, strict=True))) for (kind, theirs), (_, ours) in aligned]
        options.append((list(dict.fromkeys(pair for _, pairs in paired for pair in pairs)), paired))
    pairs, paired = min(options, key=lambda option: len(option[0]))
    if len(pairs) > max(len(own), len({theirs for theirs, _ in pairs})) + _LOOSENED:
        return None
    general = tuple((kind, tuple(map(pairs.index, args))) for kind, args in paired)
    return general, own[[int(ours) for _, ours in pairs]]


def _by_formula(language: Language, group: Group, fluents: Sequence[Fluent]) -> Iterator[Group]:
    """The group with its updates, in parts where one formula does not do."""
    if not fluents:
        yield group
        return
    (effect,), rows = group.effects, group.first_rows
    for _ in range(_FORMULAS):
        update, rows, fits = _formula(language, fluents[0], rows)
        if update is None:
            return
        part = Group(rows[fits], group.given, (replace(effect, updates=(*effect.updates, update)),))
        yield from _by_formula(language, part, fluents[1:])
        if not len(rows := replace(rows, objects=rows.objects[:, : group.steps.width])[~fits]):
            return


def _formula(
    language: Language, fluent: Fluent, rows: Bindings
) -> tuple[Update | None, Bindings, np.ndarray]:
    target = language.sample.target[rows.origin]
    update, fits = commonest_update(language, fluent, rows, replace(rows, state=target))
    if not fits.all() and (wider := with_hidden_terms(language, rows)).width > rows.width:
        other, better = commonest_update(language, fluent, wider, replace(wider, state=target))
        if other is not None and better.all():
            used = sorted(
                {*range(rows.width), *(t for t in Effect(updates=(other,)).terms if isinstance(t, int))}
            )
            (other,) = Effect(updates=(other,)).substituted({v: k for k, v in enumerate(used)}).updates
            return other, replace(wider, objects=wider.objects[:, used]), better
    return update, rows, fits


class _Matcher:
    """Has the changes as predicates of a batch with one state for each step."""

    def __init__(self, language: Language, steps: Bindings, changes: Changes) -> None:
        self._language, self._steps, self._changes = language, steps, changes
        count, objects = len(steps), len(language.states.objects)
        self._after = language.sample.target[steps.origin]
        self._counts = np.array(
            [np.bincount(d.owner, minlength=count) for d in changes.values()], np.int64
        ).reshape(-1, count)
        self.sizes = self._counts.sum(axis=0)
        mentions = [(d.owner, own) for d in changes.values() for own in d.args.T]
        mentions += [(np.arange(count), own) for own in steps.objects.T]
        touched = np.concatenate([np.zeros((0, 2), np.int64), *(np.column_stack(pair) for pair in mentions)])
        touched = touched[numbered(touched)[0]]
        self._widths = np.bincount(touched[:, 0], minlength=count)
        tables = {str(k): np.column_stack([d.owner, d.args]) for k, d in enumerate(changes.values())}
        relations = {
            n: Extension(np.arange(count), rows, count, objects)
            for n, rows in {**tables, _TOUCHED: touched}.items()
        }
        for number, kind in enumerate(changes):
            if kind.positive is not None:  # what is added is true afterwards, and what is deleted before
                when = self._after if kind.positive else steps.state
                relations[f"true {number}"] = language.states.relations[kind.name].at(when)
        everything = np.column_stack([np.zeros(objects, np.int64), np.arange(objects)])
        universe = Extension(np.zeros(count, np.int64), everything, 1, objects)
        self._states = replace(language.states, relations=relations, functions={}, universe=universe)
        self._numbers = {kind: number for number, kind in enumerate(changes)}

    def seeds(self) -> list[int]:
        """The steps, those with the commonest numbers of changes first and, among them, with most objects."""
        _, profile = numbered(self._counts.T)
        return np.lexsort((-self._widths, -self.sizes, -np.bincount(profile)[profile])).tolist()  # type: ignore[no-any-return]

    def cover(self, seed: int, template: Template, own: Ints, closed: bool) -> Bindings:
        """The ways in which a template of the seed makes the changes of steps. Their `origin` is a row."""
        variables = tuple(range(self._steps.width, len(own)))
        fewer = (self._counts <= self._counts[:, seed, None]).all(axis=0) & (self.sizes > 0)
        shown = tuple(Literal(str(self._numbers[kind]), args) for kind, args in template)
        adds, deletes = (
            tuple(Literal(f"true {self._numbers[k]}", args) for k, args in template if k.positive is sign)
            for sign in (True, False)
        )
        loose = adds + tuple(Literal(_TOUCHED, (v,)) for v in variables)
        same = np.flatnonzero(fewer & (self.sizes == self.sizes[seed]))
        # Where the join can only take a sample, it may miss even the objects of the seed.
        again = Bindings(same, np.tile(own, (len(same), 1)), same, np.ones(len(same)))
        again = again[(self._steps.objects[same] == own[: self._steps.width]).all(axis=1)]
        found = [self._exact(template, Bindings.joined([self._joined(shown, variables, same), again]))]
        fewer[found[0].origin] = False
        if fewer.any() and not closed:
            found.append(self._exact(template, self._joined(loose, variables, np.flatnonzero(fewer))))
            fewer[found[1].origin] = False
        # An object may show no change, as in flying in a circle.
        if fewer.any() and (
            self._language.bias.exact or (not closed and _RARE * fewer.sum() <= len(found[0]))
        ):
            bound = {t for x in adds + deletes for t in x.args}
            rest = tuple(Literal(_TOUCHED, (v,)) for v in variables if v not in bound)
            found.append(
                self._exact(template, self._joined(adds + deletes + rest, variables, np.flatnonzero(fewer)))
            )
        rows = Bindings.joined(found)
        rows = rows[numbered(np.column_stack([rows.origin, rows.objects]))[0]]
        starts = firsts(rows.origin)
        rows = rows[spans(starts, np.minimum(np.diff(starts, append=len(rows)), _SYMMETRIES))[1]]
        return Bindings(self._steps.state[rows.origin], rows.objects, rows.origin, np.ones(len(rows)))

    def template(self, seed: int) -> tuple[Template, Ints]:
        """With the object of each variable."""
        own = self._steps.objects[seed].tolist()
        terms: dict[int, Term] = {o: own.index(o) for o in own}
        template = []
        for kind, delta in self._changes.items():
            for args in delta.args[delta.owner == seed].tolist():
                for o in args:
                    if o not in terms:
                        terms[o] = len(own)
                        own.append(o)
                template.append((kind, tuple(terms[o] for o in args)))
        return tuple(template), np.array(own, np.int64)

    def _joined(self, literals: tuple[Literal, ...], variables: tuple[int, ...], steps: Ints) -> Bindings:
        start = Bindings.of(steps, self._steps.objects[steps])
        found = matches(self._states, Condition(literals, variables=variables), start, 4 * JOIN_ROWS)
        return replace(found, origin=found.state)

    def _exact(self, template: Template, rows: Bindings) -> Bindings:
        """The rows under which the template makes all the changes, and leaves all else as it is
        afterwards.
        """
        states, right = self._states, np.ones(len(rows), np.bool_)
        made, earlier = np.zeros(len(rows), np.int64), list[tuple[Kind, list]]()  # type: ignore[type-arg]
        for kind, terms in template:
            args = [column(states, t, rows) for t in terms]
            shows = states.relations[str(self._numbers[kind])].holds(rows.state, args)
            repeated = np.zeros(len(rows), np.bool_)
            for other, theirs in earlier:
                if other.name == kind.name:
                    repeated |= np.all([np.ones(len(rows), np.bool_), *map(np.equal, args, theirs)], axis=0)
            if kind.positive is not None:
                true = self._language.states.relations[kind.name].holds(self._after[rows.state], args)
                right &= (true == kind.positive) | repeated
            else:  # two updates of one fluent would add up
                right &= ~repeated
            made += shows & ~repeated
            earlier.append((kind, args))
        return rows[right & (made == self.sizes[rows.state])]

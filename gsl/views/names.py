"""The user's names for values, tiles and channels, in place of those that a view makes up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gsl.running.errors import InputError, at, excerpt, listing, suggestion
from gsl.running.plain import plain
from gsl.values.atoms import Atom, as_name
from gsl.values.views import Code, Grid, View
from gsl.views.codes import value_name


def named(view: View, names: Mapping[object, object]) -> View:
    """Return the view with the user's names. One for something that this view lacks is not used.

    A key is a value, a tuple of the values in each channel, or a name of the view's own, such as `tile-3`.
    The key of an array may have a dictionary of those.
    """
    if not names:
        return view
    with at("names"):
        wishes = dict(_wishes(view, names))
        renamed = replace(view, grids=tuple(_renamed(grid, wishes) for grid in view.grids))
        _check_distinct(view, renamed)
    return renamed


def unknown_names(views: list[View], names: Mapping[object, object]) -> Iterator[str]:
    """Yield a complaint about each key that names nothing in any of the views."""
    codes = [code for view in views for grid in view.grids for code in grid.codes]
    known = {value_name(code.stem, value) for code in codes for value in code.values}
    known.update(name for code in codes for name in code.predicates)
    for key, name in names.items():
        for own in name.items() if isinstance(name, Mapping) else [(key, name)]:
            part = {key: dict([own])} if isinstance(name, Mapping) else dict([own])
            if known.isdisjoint(wish for view in views for wish, _ in _wishes(view, part)):
                hint = suggestion(str(own[0]), known)
                yield f"ignored the name for {excerpt(own[0])}{hint}: the logs have no such value or tile"


def _wishes(view: View, names: Mapping[object, object], only: str | None = None) -> Iterator[tuple[str, str]]:
    """Yield each name of the view's own that a key may mean, with the name that the user wants."""
    grids = [grid for grid in view.grids if only in (None, grid.name)]
    for key, name in names.items():
        if isinstance(name, Mapping):
            yield from _wishes(view, name, as_name(key, "the key of an array"))
            continue
        wish, value = as_name(name, f"a name for {excerpt(key)}"), _as_value(key)
        if value is None:
            yield as_name(key, "a value or a tile"), wish
            continue
        for code in (code for grid in grids for code in grid.codes):
            # A number alone means the first channel's value, which says what a thing is.
            if len(code.channels) == len(value) and code.channels[0] == 0:
                yield value_name(code.stem, value), wish


def _as_value(key: object) -> tuple[int, ...] | None:
    """Return the value that a key spells, as `5`, `"5"`, `(1, 0)` and `"1,0"` do."""
    key = plain(key)
    parts = key if isinstance(key, tuple | list) else str(key).strip("() ").split(",")
    try:
        return tuple(int(str(int(part) if isinstance(part, bool) else part)) for part in parts)
    except ValueError:
        return None


def _renamed(grid: Grid, wishes: Mapping[str, str]) -> Grid:
    """Rename the facts of a grid."""
    return replace(grid, codes=tuple(_renamed_code(code, wishes) for code in grid.codes))


def _renamed_code(code: Code, wishes: Mapping[str, str]) -> Code:
    """Rename the facts of a code: a predicate by its own name or by its value's, an object by its value's."""
    facts = []
    for value, own in zip(code.values, code.facts, strict=True):
        wish = wishes.get(value_name(code.stem, value))
        is_flag = code.predicates == (code.stem,) and code.variable is None
        predicates = (wishes.get(x.predicate, wish if is_flag and wish else x.predicate) for x in own)
        args = ((wish,) if fact.args and wish else fact.args for fact in own)
        facts.append(tuple(map(Atom, predicates, args)))
    return replace(code, facts=tuple(facts))


def _check_distinct(before: View, after: View) -> None:
    """Refuse names under which two things would be one."""

    def facts(view: View) -> list[Atom]:
        """List the facts of all codes in order, and the static predicates."""
        own = (fact for grid in view.grids for code in grid.codes for some in code.facts for fact in some)
        return [*own, *map(Atom, replace(view, ordered=True).axis_predicates)]

    meanings: dict[Atom, Atom] = {}
    for old, new in zip(facts(before), facts(after), strict=True):
        if meanings.setdefault(new, old) != old:
            both = listing(map(str, (meanings[new], old)))
            raise InputError(f"expected a name of its own for each, found {excerpt(str(new))} for {both}")

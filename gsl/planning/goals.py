"""Goals over a model's predicates, from a whole scene or from a condition on the scene's own atoms."""

from collections.abc import Collection, Iterator
from itertools import product

from gsl.naming.parameters import Roles, Variables
from gsl.naming.sentences import Wording
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, listing, lookalikes, suggestion, visible
from gsl.semantics.successors import is_true
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import ALWAYS, EQUALS, NEVER, Condition, Literal, all_of, negation
from gsl.values.domains import Predicate
from gsl.values.effects import unconditional
from gsl.values.facts import Assignment
from gsl.values.models import Model
from gsl.values.numbers import Comparison, Fluent, Product, Sum
from gsl.values.scenes import Scene, spatial_atoms
from gsl.values.signatures import ROOT_TYPE
from gsl.views.scenes import board_shape


def facts(scene: Scene) -> list[str]:
    return [*map(str, sorted(scene.atoms)), *(str(Assignment(*pair)) for pair in scene.numbers)]


def goal_text(model: Model, condition: Condition) -> str:
    """A literal is spelled as in a scene."""
    match condition:
        case Condition((Literal(name, args, positive),), (), (), ()) if name != EQUALS and not condition.free:
            return f"{'' if positive else 'not '}{Atom(name, tuple(map(str, args)))}"
    return Wording(Variables({v: f"x{v}" for v in condition.free}, Roles(model))).condition(condition)


def unmet(condition: Condition, scene: Scene) -> list[Condition]:
    """The conjuncts that do not hold. The condition has objects for its constants."""

    def holds(part: Condition) -> bool:
        if part.variables or not part.literals or (literal := part.literals[0]).predicate == EQUALS:
            return is_true(part, scene)
        return ((literal.predicate, literal.args) in scene.atoms) == literal.positive

    return [part for part in condition.conjuncts() if not holds(part)]


def shown_by(condition: Condition) -> Scene:
    """The atoms that a partial goal asks to be true, and all the objects that it names."""
    ground = (x for x in condition.literals if x.positive and x.predicate != EQUALS)
    atoms = (Atom(x.predicate, tuple(map(str, x.args))) for x in ground if not Condition((x,)).free)
    return Scene(frozenset(atoms), objects=frozenset(t for t in condition.terms if isinstance(t, str)))


def equality(fluent: Atom, value: float) -> Comparison:
    return Comparison(Sum((Product(1.0, (Fluent(*fluent),)),), -value), "=")


def whole_goal(model: Model, start: Scene, end: Scene, hidden: Collection[str] = ()) -> Condition:
    """Return h(goal), false atoms and all. Of what is static it has only that in which the two states differ.

    No scene shows that an atom of a `hidden` predicate is false, so only the true ones are asked for.
    """
    static = {predicate.name for predicate in model.domain.predicates if predicate.static}
    atoms = {
        atom for atom in start.atoms | end.atoms if atom.predicate not in static
    } | start.atoms ^ end.atoms
    for predicate in model.domain.predicates:
        for args in () if predicate.static else product(*_occupants(model, predicate, start)):
            checkpoint()
            atoms.add(Atom(predicate.name, args))
    atoms = {atom for atom in atoms if atom.predicate not in hidden or atom in end.atoms}
    fixed = {function.name for function in model.domain.functions if function.static}
    ticking = clocks(model)
    same = {pair for pair in start.numbers if pair[0].predicate in fixed}
    return Condition(
        tuple(Literal(*a, a in end.atoms) for a in sorted(atoms, key=lambda a: (a not in end.atoms, a))),
        tuple(
            equality(*pair) for pair in end.numbers if pair not in same and pair[0].predicate not in ticking
        ),
    )


def clocks(model: Model) -> list[str]:
    """Return the functions that every action of a model from logs advances alike, and that nothing reads.

    They only count the steps, so a goal scene's value for them is an accident of when it was recorded.
    """
    schemas = model.domain.schemas
    if model.logs is None or len({schema.label for schema in schemas}) < 2:
        return []
    updates = [
        update for schema in schemas for effect in schema.nested_effects() for update in effect.updates
    ]
    terms = [c.term for schema in schemas for condition in schema.conditions() for c in condition.comparisons]
    read = {
        fluent.function for term in (*terms, *(update.value for update in updates)) for fluent in term.fluents
    }
    ticks = set.intersection(*(set(unconditional(schema.all_effects).updates) for schema in schemas))
    return sorted(
        {tick.fluent.function for tick in ticks if tick.relative and not tick.value.products} - read
    )


def _occupants(model: Model, predicate: Predicate, state: Scene) -> list[list[str]]:
    """The objects that may stand in each place."""
    if (
        model.view is not None
        and predicate.grounding
        and predicate.grounding.name in model.view.cell_predicates
    ):
        # A cell has just one value, so it is enough to say which.
        rows, columns = board_shape(state) if predicate.arity == 2 else (0, 0)
        return [list(map(str, range(rows))), list(map(str, range(columns)))]
    if model.logs is None or (signature := model.logs.signature) is None:
        return [list(state.objects)] * predicate.arity
    return [
        [
            o
            for o in state.objects
            if any(t == ROOT_TYPE or (signature.type_predicate(t), (o,)) in state.atoms for t in p.types)
        ]
        for p in signature.predicates[predicate.name]
    ]


def partial_goal(
    model: Model, condition: Condition, start: Scene, goal: Scene, types: frozenset[Atom]
) -> tuple[Condition, list[str]]:
    """The condition in the model's names, and notices about what the model has no predicate for.

    `types` are the atoms that mark the objects' types.
    """
    own = {
        p.grounding.name: p for p in model.domain.predicates if p.grounding and not p.grounding.constructor
    }
    functions = {function.name: function.arity for function in model.domain.functions}
    drawn = set(spatial_atoms(goal.boxes, model.tolerance))
    unread: dict[str, None] = {}
    marks = model.logs.signature.marks if model.logs and model.logs.signature else {}

    def check_arity(name: str, arity: int, part: Condition, found: int) -> None:
        if arity != found:
            raise InputError(f"expected {quote(name)} to have arity {arity}, found {goal_text(model, part)}")

    def literal(x: Literal, wanted: bool) -> Condition:
        part = Condition((x,))
        if x.predicate == EQUALS:
            check_arity(EQUALS, 2, part, len(x.args))
        if x.predicate == EQUALS or (x.predicate in marks and part.free):
            return part
        if x.predicate in marks:
            return ALWAYS if ((x.predicate, x.args) in types) == x.positive else NEVER
        if (predicate := own.get(x.predicate)) is not None:
            check_arity(x.predicate, predicate.arity, part, len(x.args))
            return Condition((Literal(predicate.name, x.args, x.positive),))
        if part.free or (bool(unmet(part, start)) == wanted and (x.predicate, x.args) not in drawn):
            raise InputError(
                f"expected a goal over the model's predicates ({listing(map(quote, own))}), found "
                f"{goal_text(model, part if wanted else negation(part))}{suggestion(x.predicate, own)}; "
                "or give a whole scene"
            )
        unread[x.predicate] = None
        return ALWAYS if wanted else NEVER

    def comparison(x: Comparison) -> Condition:
        part = Condition(comparisons=(x,))
        for fluent in x.term.fluents:
            if fluent.function not in functions:
                raise InputError(
                    f"expected a goal over the model's numbers ({listing(map(quote, functions)) or 'none'}), "
                    f"found {goal_text(model, part)}{suggestion(fluent.function, functions)}"
                )
            check_arity(fluent.function, functions[fluent.function], part, len(fluent.args))
        return part

    def translated(part: Condition, wanted: bool) -> Condition:
        """`wanted` is false inside an odd number of denials."""
        denied = (translated(denial, not wanted) for denial in part.denials)
        return all_of(
            [
                Condition(variables=part.variables),
                *(literal(x, wanted) for x in part.literals),
                *map(comparison, part.comparisons),
                *(Condition(denials=(denial,)) for denial in denied if denial != NEVER),
            ]
        )

    found = translated(condition, True)
    notice = "the model has no predicate for {} of the goal; a replay shows whether the plan gets it right"
    return found, [notice.format(listing(map(quote, unread)))] if unread else []


def check_numbers(goal: Condition, start: Scene) -> None:
    """Refuse a goal about a number of which the start says nothing, such as a misspelt one."""
    known = {str(fluent) for fluent, _ in start.numbers}
    for fluent in (f for part in goal.nested() for c in part.comparisons for f in c.term.fluents):
        text = str(Atom(fluent.function, tuple(map(str, fluent.args))))
        if all(isinstance(term, str) for term in fluent.args) and text not in known:
            raise InputError(
                f"expected the start to give a value for {text}{suggestion(text, known)}, which the goal "
                "asks about, found none"
            )


def read_by(model: Model) -> set[str]:
    """The scene's predicates and functions that the model looks at."""
    parts = (part for p in model.domain.predicates if p.grounding for part in p.grounding.primitives())
    return {part.name for part in parts} | {function.name for function in model.domain.functions}


def blind_spots(model: Model, start: Scene, goal: Scene, look_alike: bool) -> Iterator[str]:
    """Differences between the scenes that a plan will do nothing about."""
    read = read_by(model)
    changed = sorted(start.atoms ^ goal.atoms | {fluent for fluent, _ in {*start.numbers} ^ {*goal.numbers}})
    for name in sorted({atom.predicate for atom in changed} - read):
        yield (
            f"the scenes differ in {quote(name)}{suggestion(name, read)}, which the model does not read; "
            "a replay shows whether the plan gets it right"
        )
    if changed and look_alike:
        atoms = listing(map(str, changed))
        yield f"the model cannot tell the two scenes apart, although they differ in {atoms}"


def check_names(model: Model, start: Scene, goal: Scene, partial: bool) -> None:
    """Refuse names that could only make the answer a false "no"."""
    read = read_by(model)
    for name in sorted({atom.predicate for atom in start.atoms | goal.atoms} - read):
        if not name.isprintable() and visible(name) in read:
            raise InputError(f"expected the predicate {quote(visible(name))}, found {excerpt(name)}")
    named = {constant.name for constant in model.domain.constants} if model.logs else set()
    sides = {
        "start": set() if partial else start.objects - goal.objects,
        "goal": goal.objects - start.objects,
    }
    only = [
        f"{listing(map(quote, sorted(n - named)))} only in the {s}" for s, n in sides.items() if n - named
    ]
    if only:
        hint = "; a goal is a whole scene, unless you give --partial-goal" if not sides["goal"] else ""
        for one, other in lookalikes(sorted(start.objects | goal.objects)):
            hint = f"; {one!a} and {other!a} are spelled differently"
        raise InputError(f"expected the same objects in both scenes, found {', and '.join(only)}{hint}")

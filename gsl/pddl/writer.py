"""Writing a domain, and problems for it, as PDDL that means exactly what the model means."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from gsl.formats.ownership import PDDL_MARK
from gsl.naming.comments import comment
from gsl.naming.names import ORDINARY_TYPE
from gsl.naming.parameters import Roles, Variables
from gsl.pddl.dialects import Declaration, Dialect, Typed, dialect_of
from gsl.pddl.equalities import typed_condition, typed_effects
from gsl.pddl.forms import Form, Forms, condition_needs, decimal, effect_needs, flat, typed_list, wrapped
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import ALWAYS, EQUALS, Condition, Literal, all_of
from gsl.values.domains import Domain, Schema
from gsl.values.models import Model
from gsl.values.numbers import Term
from gsl.values.scenes import Scene

_REQUIREMENTS = """
    :strips :typing :negative-preconditions :equality :disjunctive-preconditions :existential-preconditions
    :universal-preconditions :conditional-effects :numeric-fluents :fluents :probabilistic-effects
""".split()  # noqa: SIM905


def domain_pddl(model: Model, safe: bool = False) -> str:
    """The model's domain or, of a model from logs, the safe one."""
    domain = model.safe_domain if safe else model.domain
    return PddlWriter(model, domain, dialect_of(model, domain, strips=False), safe=safe).domain()


@dataclass(frozen=True)
class _Action:
    name: str
    label: str
    parameters: list[Typed]
    precondition: list[Form]
    effects: list[Form]

    def __str__(self) -> str:
        label = "" if self.name == self.label else "  " + comment(";", quote(self.label))
        return "\n".join(
            [
                f"\n  (:action {self.name}{label}",
                f"    :parameters ({' '.join(typed_list(self.parameters))})",
                wrapped("    :precondition (and", self.precondition, 23),
                wrapped("    :effect (and", self.effects, 17) + ")",
            ]
        )


class PddlWriter:
    """`domain` is the model's own or, with `strips`, one that needs no negation and no equality."""

    def __init__(
        self, model: Model, domain: Domain, dialect: Dialect, strips: bool = False, safe: bool = False
    ) -> None:
        self._model, self._domain, self._strips, self._safe = model, domain, strips, safe
        self._roles, self.dialect = Roles(model), dialect

    def domain(self, goal: Condition = ALWAYS) -> str:
        """The text of the domain file. Its requirements cover the `goal` too."""
        dialect = self.dialect
        lines = [
            PDDL_MARK,
            *(comment(";", line) for line in self._preamble()),
            f"(define (domain {dialect.name})",
            wrapped("  (:requirements", self._requirements(goal), 17),
        ]
        if self._model.logs is None:
            lines.append(
                "  " + comment(";", f"Parameters range over {ORDINARY_TYPE} objects, never over constants.")
            )
        for head, names in (("types", dialect.types), ("constants", dialect.declared_constants)):
            lines += [wrapped(f"  (:{head}", typed_list(names), 4)] if names else []
        lines += _declared("predicates", dialect.declared_predicates())
        lines += _declared("functions", dialect.declared_functions())
        return "\n".join([*lines, *map(str, self._actions)]) + "\n)\n"

    def problem(self, names: dict[str, str], start: Scene, goal: Condition) -> str:
        """The text of a problem file. `names` is what `dialect.objects` gives."""
        dialect, atoms = self.dialect, sorted(start.atoms)

        def ground(atom: Atom, spelling: Mapping[str, str]) -> str:
            return flat((spelling[atom.predicate], *(names[o] for o in atom.args)))

        init = [ground(atom, dialect.predicates) for atom in atoms if atom.predicate in dialect.predicates]
        init += [f"(= {ground(f, dialect.functions)} {decimal(value)})" for f, value in start.numbers]
        return "\n".join(
            [
                PDDL_MARK,
                *(comment(";", f"{pddl} is {quote(name)}") for name, pddl in names.items() if name != pddl),
                "(define (problem scenes)",
                f"  (:domain {dialect.name})",
                wrapped("  (:objects", typed_list(dialect.declared_objects(names, atoms)), 4),
                wrapped("  (:init", init, 4),
                wrapped("  (:goal (and", self._goal(names, goal), 4) + ")",
                ")\n",
            ]
        )

    def _goal(self, names: Mapping[str, str], goal: Condition) -> list[Form]:
        return Forms(self.dialect, names, Variables({}, self._roles)).conjuncts(goal)

    def _preamble(self) -> Iterator[str]:
        model = self._model
        if (logs := model.logs) is None:
            yield f"Cost {model.cost}: {model.status} within {model.bounds}."
            return
        if self._safe:
            yield "The safe domain, from logs: it requires all that held before each step of an action."
        else:
            yield "The likely domain, from logs: some of its preconditions are guesses."
        yield from (f"Warning: {warning}." for warning in (logs.warnings if self._safe else logs.cautions))
        if logs.unseen:
            yield f"No step shows these actions, so they are left out: {', '.join(map(quote, logs.unseen))}."

    def _requirements(self, goal: Condition) -> list[str]:
        needs = {":strips"}
        needs |= {":typing"} if self.dialect.types else set()
        needs.update(condition_needs(("and", *self._goal(dict.fromkeys(map(str, goal.terms), "o"), goal))))
        for action in self._actions:
            needs.update(condition_needs(("and", *action.precondition)))
            needs.update(effect_needs(("and", *action.effects)))
        if self.dialect.functions:  # PPDDL extends PDDL 2.1, which has the older name for numbers.
            needs.add(":fluents" if ":probabilistic-effects" in needs else ":numeric-fluents")
        return [name for name in _REQUIREMENTS if name in needs]

    @cached_property
    def _actions(self) -> list[_Action]:
        return list(map(self._action, self.dialect.actions, self._domain.schemas))

    def _action(self, name: str, schema: Schema) -> _Action:
        variables = self._roles.of(schema)
        kinds, plain = self.dialect.parameters(schema)
        if not self._strips and not self._model.bounds.repeated_arguments:
            apart = (Literal(EQUALS, pair, False) for pair in combinations(range(schema.arity), 2))
            plain = all_of([plain, Condition(tuple(apart))])
        declared = dict(self.dialect.declared_constants)
        types: dict[Term, str | None] = {
            name: declared[pddl] for name, pddl in self.dialect.constants.items()
        }
        types.update(kinds.items())
        conditions = [typed_condition(x, self.dialect, types) for x in (plain, schema.further_precondition)]
        forms = Forms(self.dialect, self.dialect.constants, variables)
        return _Action(
            name,
            schema.label,
            [Typed(f"?{variables[position]}", kinds[position]) for position in range(schema.arity)],
            [form for condition in conditions for form in forms.conjuncts(condition)],
            forms.effects(typed_effects(schema.all_effects, self.dialect, types)),
        )


def _declared(section: str, declarations: Iterable[Declaration]) -> list[str]:
    """Strict readers take no empty section."""
    lines = []
    for name, parameters, meaning in declarations:
        atom = flat((name, *typed_list(parameters)))
        lines.append(f"    {atom:<38} " + comment(";", meaning) if meaning else f"    {atom}")
    return [f"  (:{section}", *lines, "  )"] if lines else []

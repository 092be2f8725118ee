"""Writing a domain, and problems for it, as PDDL that means exactly what the model means."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby

from gsl.formats.ownership import PDDL_MARK
from gsl.naming.comments import comment
from gsl.naming.names import ORDINARY_TYPE
from gsl.pddl.dialects import Dialect, Typed, dialect_of
from gsl.values.atoms import Atom, quote
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Domain, Schema
from gsl.values.goals import Condition
from gsl.values.models import Model

_WIDTH = 100


def _wrapped(head: str, items: Iterable[str], indent: int) -> str:
    """An opening, the items on as few lines as fit, and the closing parenthesis."""
    lines = [head]
    for item in items:
        if len(lines[-1]) + len(item) >= _WIDTH:
            lines.append(" " * (indent - 1))
        lines[-1] += " " + item
    return "\n".join(lines) + ")"


def _typed(names: Iterable[Typed]) -> Iterator[str]:
    for kind, group in groupby(names, lambda typed: typed.kind):
        yield from (typed.name for typed in group)
        if kind is not None:
            yield f"- {kind}"


def domain_pddl(model: Model, safe: bool = False) -> str:
    """The model's domain or, of a model from logs, the safe one."""
    return PddlWriter(model, model.safe_domain if safe else model.domain, strips=False, safe=safe).domain()


class PddlWriter:
    """`domain` is the model's own or, with `strips`, one that needs no negation and no equality."""

    def __init__(self, model: Model, domain: Domain, strips: bool, safe: bool = False) -> None:
        self._model, self._domain, self._strips, self._safe = model, domain, strips, safe
        self.dialect: Dialect = dialect_of(model, domain, strips)

    def domain(self) -> str:
        """The text of the domain file."""
        dialect = self.dialect
        lines = [
            PDDL_MARK,
            *(comment(";", line) for line in self._preamble()),
            f"(define (domain {dialect.name})",
            f"  (:requirements {' '.join(self._requirements())})",
        ]
        if self._model.logs is None:
            lines.append(
                "  " + comment(";", f"Parameters range over {ORDINARY_TYPE} objects, never over constants.")
            )
        for head, names in (("types", dialect.types), ("constants", dialect.declared_constants)):
            lines += [_wrapped(f"  (:{head}", _typed(names), 4)] if names else []
        lines.append("  (:predicates")
        for name, parameters, meaning in dialect.declarations():
            atom = f"({' '.join([name, *_typed(parameters)])})"
            lines.append(f"    {atom:<38} " + comment(";", meaning) if meaning else f"    {atom}")
        lines += ["  )", *map(self._action, dialect.actions, self._domain.schemas)]
        return "\n".join(lines) + "\n)\n"

    def problem(self, names: dict[str, str], start: Iterable[Atom], goal: Condition) -> str:
        """The text of a problem file. `names` is what `dialect.objects` gives."""
        dialect, start = self.dialect, sorted(start)

        def ground(atom: Atom, positive: bool = True) -> str:
            return self._literal(atom.predicate, [names[o] for o in atom.args], positive)

        def parts(condition: Condition) -> Iterator[str]:
            yield from (ground(*literal) for literal in condition.literals)
            for options in condition.choices:
                yield " ".join(["(or", *(" ".join(["(and", *parts(o)]) + ")" for o in options)]) + ")"

        return "\n".join(
            [
                PDDL_MARK,
                *(comment(";", f"{pddl} is {quote(name)}") for name, pddl in names.items() if name != pddl),
                "(define (problem scenes)",
                f"  (:domain {dialect.name})",
                _wrapped("  (:objects", _typed(dialect.declared_objects(names, start)), 4),
                _wrapped("  (:init", (ground(a) for a in start if a.predicate in dialect.predicates), 4),
                _wrapped("  (:goal (and", parts(goal), 4) + ")",
                ")\n",
            ]
        )

    def _preamble(self) -> Iterator[str]:
        model = self._model
        if (logs := model.logs) is None:
            yield f"Cost {model.cost}: {model.status} within {model.bounds}."
            return
        if self._safe:
            yield "The safe domain, from logs: it requires all that held before each step of an action."
        else:
            yield "The likely domain, from logs: some of its preconditions are guesses."
        yield from (f"Warning: {warning}." for warning in logs.warnings)
        if logs.unseen:
            yield f"No step shows these actions, so they are left out: {', '.join(map(quote, logs.unseen))}."

    def _requirements(self) -> Iterator[str]:
        yield ":strips"
        if self.dialect.types:
            yield ":typing"
        if not self._strips:
            yield from (":negative-preconditions", ":equality")

    def _action(self, name: str, schema: Schema) -> str:
        parameters, conditions = self.dialect.parameters(schema)
        if not self._strips and not self._model.bounds.repeated_arguments:
            conditions += [Literal(EQUALS, pair, False) for pair in combinations(range(schema.arity), 2)]

        def lifted(literal: Literal) -> str:
            args = [
                parameters[t].name if isinstance(t, int) else self.dialect.constants[t] for t in literal.args
            ]
            return self._literal(literal.predicate, args, literal.positive)

        label = "" if name == schema.label else "  " + comment(";", quote(schema.label))
        return "\n".join(
            [
                f"\n  (:action {name}{label}",
                f"    :parameters ({' '.join(_typed(parameters))})",
                _wrapped("    :precondition (and", map(lifted, conditions), 23),
                _wrapped("    :effect (and", map(lifted, schema.effects), 17) + ")",
            ]
        )

    def _literal(self, predicate: str, args: Sequence[str], positive: bool) -> str:
        atom = f"({' '.join([EQUALS if predicate == EQUALS else self.dialect.predicates[predicate], *args])})"
        return atom if positive else f"(not {atom})"

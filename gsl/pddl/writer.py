"""Writing a domain, and problems for it, as PDDL that means exactly what the model means."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from gsl.formats.ownership import PDDL_MARK
from gsl.naming.comments import comment
from gsl.naming.names import CONSTANT_TYPE, ORDINARY_TYPE, Namespace, parameter_name
from gsl.naming.phrases import meaning
from gsl.values.atoms import Atom, quote
from gsl.values.domains import Domain, Literal, Predicate, Schema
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


def domain_pddl(model: Model) -> str:
    return PddlWriter(model, model.domain, strips=False).domain()


class PddlWriter:
    """`domain` is the model's own or, with `strips`, one that needs no negation and no equality."""

    def __init__(self, model: Model, domain: Domain, strips: bool) -> None:
        self._model, self._domain, self._strips = model, domain, strips
        self.actions = Namespace("action").claim_all(schema.label for schema in domain.schemas)
        self._predicates = Namespace("p").claim_all(predicate.name for predicate in domain.predicates)
        self._constants = Namespace("obj").claim_all(constant.name for constant in domain.constants)

    def domain(self) -> str:
        model, domain = self._model, self._domain
        requirements = [":strips", ":typing"]
        if not self._strips:
            requirements += [":negative-preconditions", ":equality"]
        lines = [
            PDDL_MARK,
            comment(";", f"Cost {model.cost}: {model.status} within {model.bounds}."),
            "(define (domain learned)",
            f"  (:requirements {' '.join(requirements)})",
            "  " + comment(";", f"Parameters range over {ORDINARY_TYPE} objects, never over constants."),
            f"  (:types {ORDINARY_TYPE} {CONSTANT_TYPE} - object)",
        ]
        if domain.constants:
            lines.append(f"  (:constants {' '.join(self._constants.values())} - {CONSTANT_TYPE})")
        lines += ["  (:predicates", *map(self._declaration, domain.predicates), "  )"]
        lines += [self._action(schema) for schema in domain.schemas]
        return "\n".join(lines) + "\n)\n"

    def objects(self, objects: Iterable[str], constants: dict[str, str]) -> dict[str, str]:
        """Each object's PDDL name. `constants` gives the object that each constant stands for."""
        fixed = {constants[name]: pddl for name, pddl in self._constants.items()}
        return fixed | Namespace("obj", fixed.values()).claim_all(o for o in objects if o not in fixed)

    def problem(self, names: dict[str, str], start: Iterable[Atom], goal: Iterable[tuple[Atom, bool]]) -> str:
        def ground(atom: Atom, positive: bool = True) -> str:
            return self._literal(atom.predicate, [names[o] for o in atom.args], positive)

        ordinary = [name for name in names.values() if name not in self._constants.values()]
        return "\n".join(
            [
                PDDL_MARK,
                *(comment(";", f"{pddl} is {quote(name)}") for name, pddl in names.items() if name != pddl),
                "(define (problem scenes)",
                "  (:domain learned)",
                _wrapped("  (:objects", [*ordinary, f"- {ORDINARY_TYPE}"] if ordinary else [], 4),
                _wrapped("  (:init", map(ground, sorted(start)), 4),
                _wrapped("  (:goal (and", (ground(*literal) for literal in goal), 4) + ")",
                ")\n",
            ]
        )

    def _declaration(self, predicate: Predicate) -> str:
        parameters = [f"?{parameter_name(k)}" for k in range(predicate.arity)]
        atom = self._literal(predicate.name, [*parameters, "- object"] if parameters else [], True)
        if predicate.grounding is None and predicate.feature is None:
            return f"    {atom}"
        grounding = (
            f" [{predicate.grounding}]" if predicate.grounding and predicate.grounding.constructor else ""
        )
        return f"    {atom:<38} " + comment(";", meaning(predicate) + grounding)

    def _action(self, schema: Schema) -> str:
        name = self.actions[schema.label]
        parameters = [f"?{parameter_name(k)}" for k in range(schema.arity)]
        preconditions = [self._lifted(literal) for literal in schema.preconditions]
        if not self._strips and not self._model.bounds.repeated_arguments:
            preconditions += [f"(not (= {a} {b}))" for a, b in combinations(parameters, 2)]
        label = "" if name == schema.label else "  " + comment(";", quote(schema.label))
        return "\n".join(
            [
                f"\n  (:action {name}{label}",
                f"    :parameters ({' '.join(parameters)}{f' - {ORDINARY_TYPE}' if parameters else ''})",
                _wrapped("    :precondition (and", preconditions, 23),
                _wrapped("    :effect (and", map(self._lifted, schema.effects), 17) + ")",
            ]
        )

    def _lifted(self, literal: Literal) -> str:
        args = [f"?{parameter_name(t)}" if isinstance(t, int) else self._constants[t] for t in literal.args]
        return self._literal(literal.predicate, args, literal.positive)

    def _literal(self, predicate: str, args: Sequence[str], positive: bool) -> str:
        atom = f"({' '.join([self._predicates[predicate], *args])})"
        return atom if positive else f"(not {atom})"

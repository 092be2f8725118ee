"""Conditions on a state, such as the goal of a PDDL problem."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gsl.values.atoms import Atom


class SignedAtom(NamedTuple):
    """An atom, and whether it is to be true."""

    atom: Atom
    positive: bool = True

    def __str__(self) -> str:
        return str(self.atom) if self.positive else f"not {self.atom}"


@dataclass(frozen=True)
class Condition:
    """Holds if all its literals do, and at least one option of each choice."""

    literals: tuple[SignedAtom, ...] = ()
    choices: tuple[tuple["Condition", ...], ...] = ()

    def __str__(self) -> str:
        choices = (f"({' or '.join(map(str, options)) or 'never'})" for options in self.choices)
        return " and ".join([*map(str, self.literals), *choices]) or "always"

    def unmet(self, state: Container[Atom]) -> "Condition":
        """The parts that do not hold where exactly these atoms are true."""
        return Condition(
            tuple(literal for literal in self.literals if (literal.atom in state) != literal.positive),
            tuple(options for options in self.choices if not any(o.holds(state) for o in options)),
        )

    def holds(self, state: Container[Atom]) -> bool:
        """Whether it holds where exactly these atoms are true."""
        return self.unmet(state) == ALWAYS

    def mentioned(self) -> Iterator[SignedAtom]:
        """Every literal, at any depth."""
        yield from self.literals
        for options in self.choices:
            for option in options:
                yield from option.mentioned()


ALWAYS = Condition()
NEVER = Condition(choices=((),))


def all_of(parts: Iterable[Condition]) -> Condition:
    """The conjunction."""
    parts = list(parts)
    if NEVER in parts:
        return NEVER
    literals = dict.fromkeys(literal for part in parts for literal in part.literals)
    return Condition(tuple(literals), tuple(options for part in parts for options in part.choices))


def any_of(parts: Iterable[Condition]) -> Condition:
    """The disjunction."""
    options = tuple(dict.fromkeys(part for part in parts if part != NEVER))
    if ALWAYS in options:
        return ALWAYS
    return options[0] if len(options) == 1 else Condition(choices=(options,))

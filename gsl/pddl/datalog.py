"""Datalog on many states at once: each fact carries the states in which it holds, as the bits of an int."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from gsl.pddl.rules import Rule
from gsl.running.clock import checkpoint
from gsl.running.limits import Limits
from gsl.values.atoms import Atom

_Key = tuple[str, int]  # a predicate and its arity
_Binding = dict[str, str]


@dataclass(frozen=True)
class _Lookup:
    atom: Atom
    known: tuple[int, ...]  # the places that are constants or already bound


def _key(atom: Atom) -> _Key:
    return atom.predicate, len(atom.args)


def _match(pattern: Atom, args: Sequence[str], binding: _Binding) -> _Binding | None:
    binding = dict(binding)
    for term, value in zip(pattern.args, args, strict=True):
        if (binding.setdefault(term, value) if term[0] == "?" else term) != value:
            return None
    return binding


def _join_order(first: Atom, others: Sequence[Atom]) -> Iterator[_Lookup]:
    """Tests first, then whatever is most tied to the variables bound so far."""
    bound, rest = set(first.args), list(others)

    def known(atom: Atom) -> tuple[int, ...]:
        return tuple(i for i, term in enumerate(atom.args) if term in bound or term[0] != "?")

    while rest:
        atom = max(rest, key=lambda atom: (len(known(atom)) == len(atom.args), len(known(atom))))
        yield _Lookup(atom, known(atom))
        rest.remove(atom)
        bound.update(atom.args)


class Program:
    def __init__(self, rules: Sequence[Rule], limits: Limits) -> None:
        self._limits = limits
        self._unconditional = [rule.head for rule in rules if not rule.body]
        self._triggers: dict[_Key, list[tuple[Atom, Atom, list[_Lookup]]]] = {}
        self._indexed: dict[_Key, set[tuple[int, ...]]] = {}
        for rule in rules:
            for i, first in enumerate(rule.body):
                lookups = list(_join_order(first, rule.body[:i] + rule.body[i + 1 :]))
                self._triggers.setdefault(_key(first), []).append((rule.head, first, lookups))
                for lookup in lookups:
                    self._indexed.setdefault(_key(lookup.atom), set()).add(lookup.known)

    def fixpoint(self, facts: Mapping[Atom, int], everywhere: int = 1) -> dict[Atom, int]:
        """Semi-naive: each derivation is found when the last of its facts arrives."""
        known: dict[Atom, int] = {}
        index: dict[tuple[_Key, tuple[int, ...], tuple[str, ...]], list[Atom]] = {}

        def join(
            lookups: Sequence[_Lookup], binding: _Binding, states: int
        ) -> Iterator[tuple[_Binding, int]]:
            if not lookups:
                yield binding, states
                return
            checkpoint()
            pattern, places = lookups[0].atom, lookups[0].known
            values = tuple(binding.get(pattern.args[i], pattern.args[i]) for i in places)
            for atom in index.get((_key(pattern), places, values), ()):
                if (both := states & known[atom]) and (
                    longer := _match(pattern, atom.args, binding)
                ) is not None:
                    yield from join(lookups[1:], longer, both)

        agenda = {**facts, **dict.fromkeys(self._unconditional, everywhere)}
        while agenda:
            atom, states = agenda.popitem()
            if atom not in known:
                for places in self._indexed.get(_key(atom), ()):
                    index.setdefault((_key(atom), places, tuple(atom.args[i] for i in places)), []).append(
                        atom
                    )
            known[atom] = known.get(atom, 0) | states
            for head, first, lookups in self._triggers.get(_key(atom), ()):
                if (start := _match(first, atom.args, {})) is None:
                    continue
                for binding, where in join(lookups, start, states):
                    derived = Atom(head.predicate, tuple(binding.get(term, term) for term in head.args))
                    if new := where & ~known.get(derived, 0):
                        agenda[derived] = agenda.get(derived, 0) | new
                        count = len(known) + len(agenda)
                        self._limits.check(
                            "max_ground_actions", count, "the number of ground actions and atoms"
                        )
        return known

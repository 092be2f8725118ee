"""Checking one candidate after another on the same data, without repeating what has passed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gsl.bits import Ints
from gsl.pool.valuation import Valuation
from gsl.running.clock import checkpoint
from gsl.values.domains import Domain, Schema
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.transitions import Diagnosis, diagnose, failing_states


@dataclass(frozen=True)
class Confusion:
    """Two states that break C1."""

    instance: int
    first: int
    second: int


@dataclass(frozen=True, eq=False)
class Mismatch:
    """States in which the schemas of a label break C2."""

    instance: int
    label: str
    schemas: tuple[Schema, ...]
    states: Ints
    seen: Abstraction
    repeated: bool

    def diagnose(self, state: int) -> Diagnosis:
        """What is wrong in one of the states."""
        return diagnose(self.label, self.schemas, self.seen, state, self.repeated)


Violation = Confusion | Mismatch


def _dynamic(domain: Domain) -> tuple[str, ...]:
    return tuple(predicate.name for predicate in domain.predicates if not predicate.static)


class Verifier:
    def __init__(
        self, valuations: Sequence[Valuation], constants: Sequence[dict[str, int]], bounds: Bounds
    ) -> None:
        self._valuations, self._constants, self._bounds = valuations, constants, bounds
        self._labels = sorted({label for valuation in valuations for label in valuation.instance.edges})
        self._predicates: tuple[str, ...] = ()
        self._seen: dict[int, Abstraction] = {}
        # How many instances each has passed, in order. Static predicates add nothing to h, so only the
        # dynamic ones are in the key.
        self._passed: dict[tuple[tuple[str, ...], str | None, tuple[Schema, ...]], int] = {}
        self._proven: dict[tuple[tuple[str, ...], str], list[tuple[Schema, ...]]] = {}

    def proven(self, domain: Domain, label: str) -> Iterator[tuple[Schema, ...]]:
        """Earlier sets of schemas for the label that pass on all the data with this domain's predicates."""
        names = {predicate.name for predicate in domain.predicates}
        for schemas in self._proven.get((_dynamic(domain), label), ()):
            if all(literal.predicate in names for schema in schemas for literal in schema.preconditions):
                yield schemas

    def check(self, domain: Domain) -> list[Violation]:
        """For C1 and for each label, what fails in the first instance where anything does.

        So the list is empty exactly if the domain is a solution. Following every label to its own first
        failure takes a fifth of the rounds that stopping at the first failing instance does.
        """
        predicates = tuple(p.name for p in domain.predicates)
        dynamic = _dynamic(domain)
        if predicates != self._predicates:
            self._predicates, self._seen = predicates, {}
        violations: list[Violation] = []
        for label in (None, *dict.fromkeys([*self._labels, *(schema.label for schema in domain.schemas)])):
            schemas = () if label is None else domain.schemas_of(label)
            start = passed = self._passed.get((dynamic, label, schemas), 0)
            for number in range(start, len(self._valuations)):
                checkpoint()
                found = (
                    self._check_states(number) if label is None else self._check_label(number, label, schemas)
                )
                if found:
                    violations += found
                    break
                passed += 1
            self._passed[dynamic, label, schemas] = passed
            if label is not None and start < passed == len(self._valuations):
                self._proven.setdefault((dynamic, label), []).append(schemas)
        return violations

    def _abstraction(self, number: int) -> Abstraction:
        if number not in self._seen:
            self._seen[number] = Abstraction(
                self._valuations[number], self._predicates, self._constants[number]
            )
        return self._seen[number]

    def _check_states(self, number: int) -> list[Violation]:
        pairs = self._abstraction(number).confused(self._bounds.separate == "goals")
        return [Confusion(number, *pair) for pair in pairs]

    def _check_label(self, number: int, label: str, schemas: tuple[Schema, ...]) -> list[Violation]:
        seen, repeated = self._abstraction(number), self._bounds.repeated_arguments
        for block in seen.blocks(label):
            if len(states := failing_states(schemas, block, repeated)):
                return [Mismatch(number, label, schemas, states, seen, repeated)]
        return []

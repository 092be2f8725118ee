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
    """States in which a schema breaks C2."""

    instance: int
    schema: Schema
    states: Ints
    seen: Abstraction
    repeated: bool

    def diagnose(self, state: int) -> Diagnosis:
        return diagnose(self.schema, self.seen, state, self.repeated)


Violation = Confusion | Mismatch


def _dynamic(domain: Domain) -> tuple[str, ...]:
    return tuple(predicate.name for predicate in domain.predicates if not predicate.static)


class Verifier:
    def __init__(
        self, valuations: Sequence[Valuation], constants: Sequence[dict[str, int]], bounds: Bounds
    ) -> None:
        self._valuations, self._constants, self._bounds = valuations, constants, bounds
        self._predicates: tuple[str, ...] = ()
        self._seen: dict[int, Abstraction] = {}
        # How many instances each has passed, in order. Static predicates add nothing to h, so only the
        # dynamic ones are in the key.
        self._passed: dict[tuple[tuple[str, ...], Schema | None], int] = {}
        self._proven: dict[tuple[tuple[str, ...], str], list[Schema]] = {}

    def proven(self, domain: Domain, label: str) -> Iterator[Schema]:
        """Earlier schemas for the label that pass on all the data with this domain's predicates."""
        names = {predicate.name for predicate in domain.predicates}
        for schema in self._proven.get((_dynamic(domain), label), ()):
            if all(literal.predicate in names for literal in schema.preconditions):
                yield schema

    def check(self, domain: Domain) -> list[Violation]:
        """For C1 and for each schema, what fails in the first instance where anything does.

        So the list is empty exactly if the domain is a solution. Following every schema to its own first
        failure takes a fifth of the rounds that stopping at the first failing instance does.
        """
        predicates = tuple(p.name for p in domain.predicates)
        dynamic = _dynamic(domain)
        if predicates != self._predicates:
            self._predicates, self._seen = predicates, {}
        violations: list[Violation] = []
        for schema in (None, *domain.schemas):
            start = passed = self._passed.get((dynamic, schema), 0)
            for number in range(start, len(self._valuations)):
                checkpoint()
                if (
                    found := self._check_states(number)
                    if schema is None
                    else self._check_schema(number, schema)
                ):
                    violations += found
                    break
                passed += 1
            self._passed[dynamic, schema] = passed
            if schema is not None and start < passed == len(self._valuations):
                self._proven.setdefault((dynamic, schema.label), []).append(schema)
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

    def _check_schema(self, number: int, schema: Schema) -> list[Violation]:
        seen, repeated = self._abstraction(number), self._bounds.repeated_arguments
        for block in seen.blocks(schema.label):
            if len(states := failing_states(schema, block, repeated)):
                return [Mismatch(number, schema, states, seen, repeated)]
        return []

"""Checking one domain after another on the same data, without repeating what has passed."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from gsl.bits import Ints
from gsl.pool.valuation import Valuation
from gsl.running.clock import checkpoint
from gsl.values.domains import Domain, Schema
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.transitions import Diagnosis, diagnose, failing_states
from gsl.verifier.unions import unions

Outliers = frozenset[tuple[int, int]]  # each an instance and a state


@dataclass(frozen=True)
class Confusion:
    """Two states that break C1."""

    instance: int
    first: int
    second: int


@dataclass(frozen=True, eq=False)
class Mismatch:
    """Where the schemas of a label fail: states that break C2."""

    instance: int
    label: str
    schemas: tuple[Schema, ...]
    places: Ints
    seen: Abstraction
    repeated: bool

    @property
    def predicates(self) -> Collection[str]:
        """Those of the domain that was checked."""
        return self.seen.vocabulary.atoms

    def diagnose(self, state: int) -> Diagnosis:
        """What is wrong in one of the states."""
        return diagnose(self.label, self.schemas, self.seen, state, self.repeated)


Violation = Confusion | Mismatch


def _dynamic(domain: Domain) -> frozenset[str]:
    return frozenset(predicate.name for predicate in domain.predicates if not predicate.static)


class Verifier:
    def __init__(
        self, valuations: Sequence[Valuation], constants: Sequence[dict[str, int]], bounds: Bounds
    ) -> None:
        self._valuations, self._constants, self._bounds = valuations, constants, bounds
        self._labels = sorted({label for valuation in valuations for label in valuation.instance.labels})
        self._predicates: tuple[str, ...] = ()
        self._seen: dict[int, Abstraction] = {}
        self._unions = unions(valuations, constants)
        # How many instances each has passed, in order. Static predicates add nothing to h, so only the
        # dynamic ones are in the key.
        self._passed: dict[tuple[frozenset[str], Outliers, str | None, tuple[Schema, ...]], int] = {}
        self._proven: dict[tuple[frozenset[str], Outliers, str], list[tuple[Schema, ...]]] = {}

    def trust(self, domain: Domain, outliers: Outliers) -> None:
        """Take note of a domain that has been verified already."""
        for label in self._labels:
            schemas = domain.schemas_of(label)
            self._passed[_dynamic(domain), outliers, label, schemas] = len(self._valuations)
            self._proven.setdefault((_dynamic(domain), outliers, label), []).append(schemas)

    def proven(self, domain: Domain, outliers: Outliers, label: str) -> Iterator[tuple[Schema, ...]]:
        """Earlier sets of schemas for the label that pass on all the data with this domain's predicates."""
        names = {predicate.name for predicate in domain.predicates}
        for excused in dict.fromkeys([frozenset(), outliers]):
            for schemas in self._proven.get((_dynamic(domain), excused, label), ()):
                if all(literal.predicate in names for schema in schemas for literal in schema.preconditions):
                    yield schemas

    def check(self, domain: Domain, outliers: Outliers = frozenset()) -> list[Violation]:
        """For C1 and for each label, what fails in the first instance where anything does.

        So the list is empty exactly if the domain is a solution. Following every label to its own first
        failure takes a fifth of the rounds that stopping at the first failing instance does.
        """
        predicates, dynamic = tuple(p.name for p in domain.predicates), _dynamic(domain)
        if predicates != self._predicates:
            self._predicates, self._seen = predicates, {}
        violations: list[Violation] = []
        for label in (None, *dict.fromkeys([*self._labels, *(schema.label for schema in domain.schemas)])):
            schemas = () if label is None else domain.schemas_of(label)
            key = dynamic, frozenset() if label is None else outliers, label, schemas
            start = passed = self._passed.get(key, 0)
            while passed < len(self._valuations):
                checkpoint()
                excused = [state for instance, state in outliers if instance == passed]
                union = None if outliers else self._unions.get(passed)
                if (
                    union is not None
                    and (clear := union.clear_until(predicates, label, schemas, self._bounds)) > passed
                ):
                    passed = clear
                    continue
                if (
                    found := self._check_states(passed)
                    if label is None
                    else self._check_label(passed, label, schemas, excused)
                ):
                    violations += found
                    break
                passed += 1
            self._passed[key] = passed
            if label is not None and start < passed == len(self._valuations):
                self._proven.setdefault((dynamic, outliers, label), []).append(schemas)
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

    def _check_label(
        self, number: int, label: str, schemas: tuple[Schema, ...], excused: Sequence[int]
    ) -> list[Violation]:
        seen, repeated = self._abstraction(number), self._bounds.repeated_arguments
        failing = (failing_states(schemas, block, repeated) for block in seen.blocks(label, excused))
        places = next((some for some in failing if len(some)), None)
        return [] if places is None else [Mismatch(number, label, schemas, places, seen, repeated)]

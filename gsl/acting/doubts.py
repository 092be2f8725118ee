"""What is still unknown about one label, and so what trying one of its actions is worth.

Two things are kept. A version space of positive preconditions, as in OLAM (Lamanna and others, 2021): a
success clears all that did not hold, and a refusal says that one of those unmet is needed. And the pairs of
answers that the label has met, since any other pair may hide a denial, an effect or a further schema.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gsl.acting.questions import Questions
from gsl.bits import Bools, Floats
from gsl.semantics.actions import apply
from gsl.semantics.join import Bindings
from gsl.semantics.states import States
from gsl.semantics.steps import tries
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Schema

_NEEDED = 0.4  # the chance that a literal which held before every step is a precondition
_NEEDED_IF_DELETED = 0.9
_NEGLIGIBLE = 0.05  # the chance of success below which a deleted literal is taken to be needed
_USUAL_PRECONDITIONS = 3  # of an action that has never worked
_LOOSE = 0.3  # the factor for each argument of a first try that no true literal mentions
_REPEATED = 0.1  # the factor for a first try that names one object twice, whose effects would be unclear
_UNSEEN_EFFECT = 0.2  # the worth of a success that may show a delete
_PAIR = 0.1  # the worth of a new pair, beside that of a new answer
_REFUSAL = 0.5  # the factor for a try that is expected to be refused
_LEAST = 2e-4  # below which a pair is too far-fetched
_NEAR = 0.35  # the weight from which a test is part of a try's context
_CONTEXT = 0.3  # the worth of a new one, at first
_CONTEXTS = 100  # of one label, after which no more are sought
_EXAMPLES = 80  # steps of a label whose preconditions only the choices of the world can show
_DRAWS = 300  # of an action with chance, which give each probability to within about 0.03


@dataclass(frozen=True, eq=False)
class Outlook:
    """Of some tries. Each array has a row for each."""

    answers: Bools
    allowed: Bools  # whether the model expects it to work
    idle: Bools  # whether the known effects would change nothing, even if it did


class Doubts:
    def __init__(
        self, questions: Questions, arity: int, schemas: Sequence[Schema], dynamic: Collection[str]
    ) -> None:
        self.questions, self.arity, self.schemas = questions, arity, schemas
        self.is_narrow = False  # whether the label is taken to be STRIPS with positive preconditions
        self.has_chance = any(schema.has_chance for schema in schemas)
        self.needs_examples = False  # whether steps can tell what no refusal will
        self.steps = self.expected = 0
        plain = questions.literals[: questions.plain]
        self._equalities = [n for n, x in enumerate(plain) if x.predicate == EQUALS]
        self.literals = [*plain, *(plain[n].negated() for n in self._equalities)]
        required = {_unordered(x) for schema in schemas for x in schema.preconditions}
        self._possible = np.array([x.positive or _unordered(x) in required for x in self.literals], np.bool_)
        self._at_first = np.array([not x.positive or x.predicate != EQUALS for x in self.literals], np.bool_)
        effects = {x for schema in schemas for x in schema.effects}
        self._deleted = np.array([x.negated() in effects for x in self.literals], np.bool_)
        # Those that have never been true before a step, which might therefore delete them unseen.
        self._undeleted = np.array(
            [x.predicate in dynamic and x not in effects for x in self.literals], np.bool_
        )
        mentions = [[x.predicate != EQUALS and p in x.args for p in range(arity)] for x in self.literals]
        self._mentions = np.array(mentions, np.bool_).reshape(len(self.literals), arity)
        self._has_repeated = False  # whether some step has named one object twice
        self._unmet = np.zeros((0, len(self.literals)), np.bool_)  # by refusal
        self._clauses: Bools | None = None
        weights = np.tile(questions.weights, 2).astype(np.float32)
        pairs = _PAIR * np.outer(weights, weights)
        pairs[pairs < _LEAST] = 0
        np.fill_diagonal(pairs, weights)
        # The weights of the pairs that no try has met, and of those that no expected success has.
        self._untried, self._unworked = pairs, pairs.copy()
        self._near = np.flatnonzero(questions.weights >= _NEAR)
        self._contexts: set[bytes] = set()

    @property
    def held(self) -> Bools:
        """[literals]: those that may be preconditions."""
        return self._possible if self.steps else self._at_first

    @property
    def clauses(self) -> Bools:
        """[clauses, literals]: one of each is needed. None includes another."""
        if self._clauses is None:
            own = np.unique(self._unmet & self.held, axis=0) if self._unmet.size else self._unmet[:1]
            within = own.astype(np.float32) @ (~own).T.astype(np.float32) == 0
            self._clauses = own[within.sum(axis=0) == 1]
        return self._clauses

    @property
    def is_conjunctive(self) -> bool:
        """Whether some of the literals could be the whole precondition."""
        return bool(self.clauses.any(axis=1).all())

    def outlook(self, states: States, rows: Bindings, answers: Bools | None = None) -> Outlook:
        answers = self.questions.answers(states, rows) if answers is None else answers
        found, idle = tries(states, self.schemas, rows), np.zeros(len(rows), np.bool_)
        if len(self.schemas) == 1 and self.schemas[0].arity == self.arity and not self.has_chance:
            idle = apply(states, self.schemas[0].all_effects, rows).sizes == 0
        return Outlook(answers, found.changes | (found.idles & self.has_chance), idle)

    def note(self, outlook: Outlook, worked: Bools, times: Floats | None = None) -> None:
        """These tries were made, each so many `times`."""
        true, times = self._true(outlook.answers), np.ones(len(worked)) if times is None else times
        self.steps += int(times[worked].sum())
        self.expected += int(times[outlook.allowed].sum())
        self._possible &= true[worked].all(axis=0)
        self._undeleted &= ~true[worked].any(axis=0)
        self._has_repeated |= bool((true[worked] & ~self._at_first).any())
        telling = ~worked & ~outlook.idle & ~(outlook.allowed & self.has_chance)
        self._unmet, self._clauses = np.concatenate([self._unmet, ~true[telling]]), None
        signed = _signed(outlook.answers)
        for table, own in ((self._untried, signed), (self._unworked, signed[worked | outlook.allowed])):
            table[own.T @ own > 0] = 0
        self._contexts.update(self._contexts_of(outlook))

    def worth(self, outlook: Outlook) -> Floats:
        """[tries]; 0 where nothing is to be learned."""
        found = self._worth_for_preconditions(self._true(outlook.answers)) * ~outlook.idle
        if self.is_narrow:
            return np.asarray(found)
        signed, allowed = _signed(outlook.answers), outlook.allowed
        refusal = _REFUSAL if self.steps else 1.0
        for table, own, factor in ((self._unworked, allowed, 1.0), (self._untried, ~allowed, refusal)):
            found[own] += factor * np.minimum(((signed[own] @ table) * signed[own]).sum(axis=1), 2)
        if len(self._contexts) < _CONTEXTS:
            is_new = np.array([context not in self._contexts for context in self._contexts_of(outlook)])
            found += is_new * _CONTEXT / (1 + len(self._contexts) / 20)
        if self.expected < (_DRAWS if self.has_chance else _EXAMPLES * self.needs_examples):
            found += allowed * 0.2 / np.sqrt(1 + self.expected)
        return np.asarray(found)

    def _worth_for_preconditions(self, true: Bools) -> Floats:
        """The chance of success where that is in doubt, with each literal needed independently."""
        if not self.is_conjunctive:
            return np.zeros(len(true))
        held, clauses = self.held, self.clauses.T
        needed = _NEEDED if self.steps else min(_NEEDED, _USUAL_PRECONDITIONS / max(1, held.sum()))
        # While two arguments have always been one object, it is open which of their atoms is deleted.
        deleted = self._deleted & (not (held & ~self._at_first).any())
        spare = np.log1p(-np.where(deleted, _NEEDED_IF_DELETED, needed))  # the log of "not needed"
        unmet, whole = held & ~true, -np.expm1(spare @ clauses)
        chance = np.exp(unmet @ spare) * (-np.expm1((true * spare) @ clauses) / whole).prod(axis=1)
        repeats = (true & ~self._at_first).any(axis=1)
        if not self.steps:
            loose = (~(true @ self._mentions)).sum(axis=1)
            return np.asarray(chance * _REPEATED**repeats * _LOOSE**loose)
        others = np.exp((unmet & ~deleted) @ spare)
        chance[(unmet & deleted).any(axis=1) & (chance < _NEGLIGIBLE * others)] = 0
        shows = (true & self._undeleted).any(axis=1) & ~repeats
        worth = np.where(unmet.any(axis=1), chance * (1 + shows), _UNSEEN_EFFECT * shows)
        return np.where(repeats, worth * self._has_repeated / 4, worth)

    def _contexts_of(self, outlook: Outlook) -> list[bytes]:
        """The weightiest answers, with what the model expects, which may turn on what they leave out."""
        table = np.packbits(np.column_stack([outlook.answers[:, self._near], outlook.allowed]), axis=1)
        return list(map(bytes, table))

    def _true(self, answers: Bools) -> Bools:
        return np.column_stack([answers[:, : self.questions.plain], ~answers[:, self._equalities]])


def _signed(answers: Bools) -> Floats:
    return np.column_stack([answers, ~answers]).astype(np.float32)


def _unordered(literal: Literal) -> tuple[str, frozenset[int | str], bool]:
    return literal.predicate, frozenset(literal.args), literal.positive

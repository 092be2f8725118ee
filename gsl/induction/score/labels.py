"""The score of one label's schemas on its examples.

`score_label` works everything out from the schemas alone. The search already knows which steps each schema
covers, so it calls `score_clauses`, which is the second half of that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsl.bits import Floats, Ints
from gsl.induction import settings
from gsl.induction.examples.labels import Group, LabelExamples, entries_of, reproduced_by
from gsl.induction.score.codes import mistakes
from gsl.induction.score.coverage import JOIN_ROWS, Coverage
from gsl.induction.score.evaluation import Evaluator, precondition_prices, result_of
from gsl.induction.score.length import effects_length
from gsl.semantics import fingerprints
from gsl.semantics.actions import apply
from gsl.semantics.join import Bindings, matches
from gsl.values.conditions import Condition
from gsl.values.conjuncts import renumbered
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.scores import Terms

_EXPECTED = 3.0  # if chance would have shown in so many repeated tries, and it never did, there is none


@dataclass(frozen=True, eq=False)
class Clause:
    """A schema as the search holds it: a group of steps with its effects, and a precondition.

    The objects that only the precondition mentions are variables of the precondition.
    """

    group: Group
    condition: Condition
    evaluator: Evaluator

    @property
    def coverage(self) -> Coverage:
        """Return all that the clause allows."""
        return self.evaluator.coverage(self.condition)

    @property
    def has_chance(self) -> bool:
        """Say whether one of its effects has outcomes."""
        return any(effect.outcomes for effect in self.group.effects)

    def probabilities(self, rows: Bindings) -> Floats:
        """Return [rows] the probability that the effects make just the changes of each row's entry."""
        sample = self.evaluator.examples.sample
        results = apply(sample.states, self.group.effects, rows)
        is_right = fingerprints.of_results(results) == sample.fingerprint[rows.origin[results.action]]
        return np.asarray(np.bincount(results.action, results.probability * is_right, len(rows)), float)

    @cached_property
    def outcomes(self) -> tuple[float, Ints]:
        """Return the length of saying how chance fell, and the refusals in which it made nothing happen."""
        if not self.has_chance:
            return 0.0, np.zeros(0, np.int64)
        sample, wrong, width = (
            self.evaluator.examples.sample,
            self.coverage.counterexamples,
            self.group.steps.width,
        )
        allowed = replace(wrong.rows[wrong.starts], origin=wrong.query)
        refused = allowed[(wrong.query >= 0) & ~sample.is_step[wrong.query]]
        tries = Bindings.joined([self.group.first_rows, replace(refused, objects=refused.objects[:, :width])])
        probabilities = self.probabilities(tries)
        possible = tries.origin[probabilities > 0]
        length = -sample.count[possible] @ np.log(probabilities[probabilities > 0])
        return float(length), possible[~sample.is_step[possible]]


@dataclass(frozen=True, eq=False)
class LabelScore:
    """Schemas for one label, with their score and with the examples that they get wrong."""

    label: LabelExamples
    schemas: tuple[Schema, ...]
    clauses: tuple[Clause, ...]
    terms: Terms
    unexplained: Ints  # steps that no schema reproduces
    allowed: Ints  # refusals in which a schema is sure to change something
    wrong: float  # how many mistakes there are, of all kinds
    null_moves: bool  # whether the `allowed` refusals are taken for moves to the same place
    has_choice: bool  # whether some state allows several actions of the label

    @property
    def total(self) -> float:
        """Return the score as one number."""
        return self.terms.total


def score_label(label: LabelExamples, schemas: Sequence[Schema], shared: Sequence[Effect] = ()) -> LabelScore:
    """Score schemas on their label's examples. A step belongs to the first schema that reproduces it."""
    groups, conditions = [], []
    for schema, rows in covered_steps(label, schemas):
        visible, effects, condition = _as_clause(schema, label.given)
        groups.append(Group(replace(rows, objects=rows.objects[:, visible]), label.given, effects))
        conditions.append(condition)
    clauses = [
        Clause(group, condition, Evaluator(label, group, entries_of([g for g in groups if g is not group])))
        for group, condition in zip(groups, conditions, strict=True)
    ]
    return score_clauses(label, clauses, schemas, shared)


def covered_steps(label: LabelExamples, schemas: Sequence[Schema]) -> Iterator[tuple[Schema, Bindings]]:
    """Yield each schema with a ground action for every step that it is the first to reproduce."""
    left = label.steps
    for schema in (schema for schema in schemas if schema.arity >= label.given):
        rows = reproduced_by(label.sample, schema, left, label.given)
        left = np.setdiff1d(left, rows.origin)
        yield schema, rows


def _as_clause(schema: Schema, given: int) -> tuple[list[int], tuple[Effect, ...], Condition]:
    """Return the parameters that the log names or an effect mentions, and the schema over just those."""
    mentioned = frozenset[object]().union(*(effect.terms for effect in schema.all_effects))
    visible = [v for v in range(schema.arity) if v < given or v in mentioned]
    order = [*visible, *(v for v in range(schema.arity) if v not in visible)]
    schema = schema.substituted({old: new for new, old in enumerate(order)})
    hidden = (*range(len(visible), schema.arity), *schema.precondition.variables)
    return (
        visible,
        schema.all_effects,
        renumbered(replace(schema.precondition, variables=hidden), len(visible)),
    )


def schema_length(label: LabelExamples, schema: Schema, shared: Sequence[Effect] = ()) -> float:
    """Return the length of a schema. The effects that all labels share are paid for elsewhere."""
    visible, effects, condition = _as_clause(schema.without_effects(shared), label.given)
    if shared and effects == (Effect(),):  # it only says when nothing else happens, which the others imply
        condition = replace(condition, denials=())
    given = min(label.given, schema.arity)
    length = effects_length(label.examples, effects, len(visible), given)
    return length + precondition_prices(label, effects, len(visible)).price(condition)


def score_clauses(
    label: LabelExamples, clauses: Sequence[Clause], schemas: Sequence[Schema], shared: Sequence[Effect] = ()
) -> LabelScore:
    """Score schemas, given the clauses that say the same."""
    examples, sample = label.examples, label.sample
    covered = entries_of([clause.group for clause in clauses])
    unexplained = np.setdiff1d(label.steps, covered)
    allowed = sum((clause.coverage.allowed for clause in clauses), label.situations.count(unexplained))

    queries = np.concatenate([covered[:0], *(clause.coverage.counterexamples.query for clause in clauses)])
    by_chance = np.concatenate([covered[:0], *(clause.outcomes[1] for clause in clauses)])
    refused = np.setdiff1d(np.intersect1d(queries, label.refusals), by_chance)
    # The graph lacks some allowed actions, and some steps could also have ended otherwise.
    lacking = [clause.coverage.counterexamples for clause in clauses]
    surplus = sum(float(wrong.weight[wrong.query < 0].sum()) for wrong in lacking)
    ambiguous = np.union1d(np.intersect1d(queries, covered), _left_to_the_planner(label, clauses, covered))
    wrong, right = surplus + sample.total(unexplained) + sample.total(ambiguous), sample.total(covered)

    as_mistakes = mistakes(wrong + sample.total(refused), right, examples.noisy)
    as_null_moves = mistakes(wrong, right, examples.noisy) + _null_moves(
        label, clauses, refused, allowed, right
    )
    null_moves = as_null_moves < as_mistakes
    terms = Terms(
        length=sum(schema_length(label, schema, shared) for schema in schemas),
        choice=_choice(label, clauses, allowed),
        outcome=sum(clause.outcomes[0] for clause in clauses) + _doubt_of_chance(label, clauses, by_chance),
        mistakes=min(as_mistakes, as_null_moves)
        + spelled(label, unexplained)
        + examples.strictness * surplus,
    )
    wrong += 0 if null_moves else sample.total(refused)
    has_choice = bool(allowed.max(initial=0) > 1)
    return LabelScore(
        label, tuple(schemas), tuple(clauses), terms, unexplained, refused, wrong, null_moves, has_choice
    )


def spelled(label: LabelExamples, steps: Ints) -> float:
    """Return the length of spelling out the changes of steps that no schema explains."""
    examples, sample = label.examples, label.sample
    return float(sample.count[steps] @ (examples.prices.spelling * sample.sizes[steps] + examples.strictness))


def _choice(label: LabelExamples, clauses: Sequence[Clause], allowed: Floats) -> float:
    """Return the length of the actor's choices. Unusual preconditions save only the share for habit."""
    habit, choices = label.examples.habit, label.situations.choices
    if not 0 < habit < 1:
        return habit * float(choices.length(allowed))
    loosely_allowed = allowed.copy()
    for clause in clauses:
        usual = clause.evaluator.prices.usual(clause.condition)
        loosely_allowed += clause.evaluator.coverage(usual).allowed - clause.coverage.allowed
    return float(habit * choices.length(allowed) + (1 - habit) * choices.length(loosely_allowed))


def _left_to_the_planner(label: LabelExamples, clauses: Sequence[Clause], steps: Ints) -> Ints:
    """Return the steps of whole actions in which a hidden parameter offers what the world chose."""
    hiding = [clause for clause in clauses if clause.group.steps.width > clause.group.given]
    if not label.examples.whole or not hiding:
        return steps[:0]
    actions, tries = np.zeros(len(steps), np.int64), label.sample.with_arguments(steps, label.given)
    for clause in clauses:
        rows, _, action = clause.evaluator.allowed(clause.condition, tries)
        actions += np.bincount(rows.origin[np.unique(action, return_index=True)[1]], minlength=len(steps))
    return steps[actions > 1]


def _doubt_of_chance(label: LabelExamples, clauses: Sequence[Clause], failures: Ints) -> float:
    """Return the surcharge on chance that may only hide an unknown rule, or mistakes of a corrected log.

    Repeated tries tell chance from a rule. Where many of them all ended alike, nothing fails by chance.
    """
    if not any(clause.has_chance for clause in clauses):
        return 0.0
    worked = label.tries_by_situation(entries_of([clause.group for clause in clauses]))
    failed = label.tries_by_situation(failures)
    mixed = float(np.minimum(worked, failed).sum())
    if mixed > 1 or not len(failures):
        return settings.UNCONFIRMED if label.examples.noisy else 0.0
    rate, repeats = failed.sum() / (failed + worked).sum(), (worked + failed)[worked + failed > 1]
    expected = float((1 - rate**repeats - (1 - rate) ** repeats).sum())
    return settings.UNCONFIRMED if expected < _EXPECTED + mixed else np.inf


def _null_moves(
    label: LabelExamples, clauses: Sequence[Clause], refusals: Ints, allowed: Floats, right: float
) -> float:
    """Return the length of taking bare refusals for moves to the same place, if the clauses allow those."""
    sample = label.sample
    if not len(refusals) or sample.failed[refusals].any() or sample.arity[refusals].any():
        return np.inf
    possible = np.zeros(len(refusals), np.bool_)
    for clause in clauses:
        width, condition = clause.group.steps.width, clause.condition
        whole = replace(condition, variables=(*range(width), *condition.variables))
        rows = matches(sample.states, whole, sample.with_arguments(refusals, 0), JOIN_ROWS)
        results = result_of(sample, clause.group.effects, replace(rows, objects=rows.objects[:, :width]))
        possible[rows.origin[results == 0]] = True
    taken = label.situations.choices.taken
    moves = max(1.0, float(allowed @ taken) / max(1e-9, float(taken.sum())))
    length = sample.total(refusals) * np.log1p(moves) + right * np.log1p(1 / moves)
    return float(length) if possible.all() else np.inf

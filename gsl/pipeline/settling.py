"""Where refusals or expanded states contradict a draft from logs, the exact model settles those labels."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product

import numpy as np

from gsl.bits import full
from gsl.draft.contrast import contrast
from gsl.draft.facts import Cases, Facts, scene_predicate
from gsl.draft.groups import Group
from gsl.draft.preconditions import Choice
from gsl.draft.sample import Step
from gsl.draft.workshop import Sketch, Workshop
from gsl.exact.loop import STAGES, Loop, Method
from gsl.pipeline.state import RunState
from gsl.pool.valuation import evaluate
from gsl.running.errors import LimitError
from gsl.task.presolve import build_task
from gsl.values.conditions import EQUALS, Literal
from gsl.values.domains import Cost, Domain, Schema
from gsl.values.graphs import Dataset, Edges, Instance, Relation
from gsl.values.models import Bounds
from gsl.verifier.abstraction import Abstraction
from gsl.verifier.steps import outcomes
from gsl.verifier.transitions import GroundAction, diagnose
from gsl.verifier.verdict import abstractions

_BUDGET, _TOTAL_BUDGET = 300, 600  # of one attempt and of all, in rounds as `Loop.effort` counts them
_EQUALITY = scene_predicate(EQUALS, 2)  # to the exact model it is a static predicate like any other


def settled(
    shop: Workshop,
    sketch: Sketch,
    labels: Collection[str],
    most: Bounds | None,
    method: Method,
    run: RunState,
) -> Sketch | None:
    """The sketch with the solver's schemas for these labels, if it finds any that verify."""
    data = Dataset(_as_task(instance, labels) for instance in shop.data.instances)
    drafted = [choice.group for choice in sketch.choices if choice.group.label in labels]
    schemas = max(sum(group.label == label for group in sketch.grouping.groups) for label in labels)
    arity = max(len({t for x in g.effects for t in x.args} | set(range(g.given))) for g in drafted)
    left = _TOTAL_BUDGET
    for level, more_schemas, more_arity in product(range(1, sketch.recipe.complexity + 1), (0, 1), (1, 2)):
        bounds = Bounds(
            max_arity=min(arity + more_arity, most.max_arity if most else 99),
            max_predicates=len(sketch.drafter.facts.predicates) + 1,
            max_schemas=min(schemas + more_schemas, most.max_schemas if most else 99),
            complexity=level,
            negative_preconditions=sketch.recipe.language.negative,
            repeated_arguments=True,
        )
        try:
            domain, effort = _solution(data, sketch, bounds, method, run)
        except LimitError:
            return None
        if domain is not None:
            exact = list(_choices(shop, sketch, domain, data))
            kept = [choice for choice in sketch.choices if choice.group.label not in labels]
            for choices in ([_tightened(sketch.drafter.facts, choice) for choice in exact], exact):
                mended = replace(sketch, choices=sorted([*kept, *choices], key=lambda c: c.group.label))
                if shop.accepts(shop.domain(mended), sketch.recipe):
                    return replace(mended, verified=True)
        if (left := left - effort) <= 0:
            break
    return None


def _as_task(instance: Instance, labels: Collection[str]) -> Instance:
    """Only these labels, and equality as a relation. Presolve reads a log's steps from its edges."""
    edges, log = {label: e for label, e in instance.edges.items() if label in labels}, instance.log
    if log is not None:
        log = log.where(np.array([label in labels for label in log.labels], np.bool_)[log.label])
        for number, label in enumerate(log.labels):
            ends = np.unique(
                np.column_stack([log.source, log.target])[(log.label == number) & ~log.refused], axis=0
            )
            edges |= {label: Edges(ends[:, 0], ends[:, 1], np.ones(len(ends), np.int64))} if len(ends) else {}
    objects = np.arange(len(instance.objects))
    equal = Relation(
        np.column_stack([objects, objects]), np.tile(full(len(instance.states)), (len(objects), 1))
    )
    return replace(instance, edges=edges, log=log, relations={**instance.relations, EQUALS: equal})


def _solution(
    data: Dataset, sketch: Sketch, bounds: Bounds, method: Method, run: RunState
) -> tuple[Domain | None, int]:
    """The cheapest in reach of those that keep up with all that the draft does, and the effort spent."""
    known = sketch.drafter.facts.predicates.values()
    pool = sorted(
        [_EQUALITY, *(p for p in known if p.complexity <= (bounds.complexity or 1))],
        key=lambda p: p.complexity,
    )
    valuations = evaluate(pool, data.instances, method.limits)
    task = build_task(pool, valuations, (), bounds, method.limits, required=sketch.grouping.dynamic)
    loop, best = Loop(task, replace(method, strategy="lazy"), run.watch, pausing=True), None
    with closing(loop.backend):
        for found in loop.rounds(STAGES[:3]):
            run.prove(Cost())
            run.size["constraints"] = len(loop.gathered.constraints)
            run.report()
            best = found.solution.domain if found and found.solution else best
            if loop.effort > _BUDGET:
                break
    return best, loop.effort


def _choices(shop: Workshop, sketch: Sketch, domain: Domain, data: Dataset) -> Iterator[Choice]:
    """The solver's schemas over columns, each with the sample's steps that it explains."""
    facts, sample = sketch.drafter.facts, sketch.drafter.facts.sample
    pairs = zip(data.instances, shop.data.instances, strict=True)
    whole = Dataset(
        replace(part, log=instance.log) for part, instance in pairs
    )  # whose entries the sample names
    seen = list(abstractions(domain, whole, shop.limits))
    members: dict[Schema, dict[Step, list[int]]] = {schema: {} for schema in domain.schemas}
    for step in sample.steps:
        if schemas := domain.schemas_of(step.label):
            number, target = step.place.instance, int(sample.origin[step.target])
            action = _action(schemas, seen[number], step, target)
            members[schemas[action.schema]][step] = sample.numbers[number][list(action.arguments)].tolist()

    def over_columns(literals: Sequence[Literal]) -> list[Literal]:
        return [
            Literal(
                EQUALS if x.predicate == _EQUALITY.name else x.predicate,
                tuple(int(t) + facts.constants for t in x.args),
                x.positive,
            )
            for x in literals
        ]

    for schema, bindings in members.items():
        if bindings:
            objects = np.array([[*range(facts.constants), *row] for row in bindings.values()], np.int64)
            cases = Cases(objects, np.array([step.source for step in bindings]))
            effects = [
                x for x in over_columns(schema.effects) if facts.predicates[x.predicate].complexity == 1
            ]
            group, preconditions = (
                Group(list(bindings), cases, cases.width, effects),
                over_columns(schema.preconditions),
            )
            yield Choice(
                group, tuple(preconditions), frozenset(), contrast(facts, group, preconditions, (), True)
            )


def _action(schemas: Sequence[Schema], seen: Abstraction, step: Step, target: int) -> GroundAction:
    if seen.instance.log is None:
        return diagnose(step.label, schemas, seen, step.place.position, True).matched[target][0]
    tried = outcomes(schemas, seen, step.place.position, True)
    return next(action for action, result in tried if (result == seen.rows[target]).all())


def _tightened(facts: Facts, choice: Choice) -> Choice:
    """The cheapest schema asks too little, so it gets the positive literals that a draft would keep."""
    own = [name for name, predicate in facts.predicates.items() if predicate.complexity == 1]
    return replace(
        choice,
        preconditions=tuple(dict.fromkeys([*choice.preconditions, *facts.always(choice.group.cases, own)])),
    )

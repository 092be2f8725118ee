"""From what the learner found to a model: names, the safe domain, and an account of every entry."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gsl.induction.memories.effects import for_every_object
from gsl.induction.preconditions.support import Use
from gsl.induction.safe.schemas import safe_schemas
from gsl.induction.theory import Theory
from gsl.pipeline.finish import Renaming
from gsl.running.limits import Limits
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, names_in
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.graphs import Dataset, Instance
from gsl.values.memories import Memory
from gsl.values.models import Changes, Example, Outlier, Support, Tally
from gsl.values.numbers import Function
from gsl.values.views import View
from gsl.verifier.entries import Misfits, as_seen
from gsl.views.coordinates import number_of

_DRAWN = 12  # outliers
_EXPECTED = 2000  # actions among which the closest to an outlier is sought


@dataclass(frozen=True)
class Domains:
    """The two domains of a model from logs, with the support and an example for each likely schema."""

    likely: Domain
    safe: tuple[Schema, ...]
    support: tuple[Support, ...]
    examples: tuple[Example, ...]
    is_determined: bool  # whether the arguments name every object that an effect is about


def domains(
    theory: Theory,
    data: Dataset,
    constants: Sequence[Constant],
    view: View | None,
    memories: Sequence[Memory],
) -> Domains:
    """Return the likely and the safe domain, with names that are valid in PDDL."""
    sample, signature, uses = theory.seen.sample, theory.examples.language.signature, theory.uses
    arities = {**(signature.arities if signature else {}), **data.arities}
    arities = {name: arity for name, arity in arities.items() if name not in theory.hypothesis.left_out}
    everywhere = set.intersection(*(set(instance.objects) for instance in data.instances))
    if view is not None and view.axis_predicates:  # No rule is about row 3, though every board has one.
        everywhere = {name for name in everywhere if number_of(name) is None and not view.grids}
    nameable = sorted(
        signature.constants if signature else everywhere.union(theory.examples.language.constants)
    )
    changed = ((term, use.label.given) for use in uses for x in use.schema.effects for term in x.args)
    is_determined = all(term < given for term, given in changed if isinstance(term, int))
    safe: list[Schema] = []
    for use in uses:
        safe += safe_schemas(
            sample.states,
            use.schema,
            use.steps,
            sample.target[use.steps.origin],
            arities=arities,
            candidates=nameable,
            signature=signature,
            exact=is_determined,
        )
    schemas = [for_every_object(use.schema, memories) for use in uses]
    likely = _likely(theory, schemas, data, constants, arities, safe)
    names, scale = Renaming(likely.predicates, keep=signature is not None), _scale(theory, data)
    support = (
        _support(use, round(scale[use.schema.label] * sample.total(use.steps.origin)), names) for use in uses
    )
    examples = (_example(data, number, use) for number, use in enumerate(uses) if len(use.steps))
    return Domains(names.domain(likely), names.schemas(safe), tuple(support), tuple(examples), is_determined)


def _likely(
    theory: Theory,
    schemas: Sequence[Schema],
    data: Dataset,
    constants: Sequence[Constant],
    arities: Mapping[str, int],
    safe: Sequence[Schema],
) -> Domain:
    """Declare the predicates, functions and constants of the theory. What no schema changes is static."""
    signature = theory.examples.language.signature
    effects = [effect for schema in (*schemas, *safe) for effect in schema.nested_effects()]
    changing = {literal.predicate for effect in effects for literal in effect.literals}
    changing |= {update.fluent.function for effect in effects for update in effect.updates}
    predicates = [
        *(Predicate(name, n, 1, primitive(name, n)) for name, n in arities.items()),
        *theory.invented,
    ]
    functions = {name: len(places) for name, places in signature.functions.items()} if signature else {}
    functions |= {
        name: quantity.arity for instance in data.instances for name, quantity in instance.numbers.items()
    }
    kept = sorted(functions.keys() - theory.hypothesis.left_out.keys())
    named = sorted(names_in(schemas).difference(constant.name for constant in constants))
    return Domain(
        tuple(replace(predicate, static=predicate.name not in changing) for predicate in predicates),
        (*constants, *map(Constant, named)),
        tuple(schemas),
        tuple(Function(name, functions[name], name not in changing) for name in kept),
    )


def _scale(theory: Theory, data: Dataset) -> dict[str, float]:
    """Return, for each label, how many entries the data has for each one of the sample."""
    sample, totals = theory.seen.sample, Counter[str]()
    for instance in data.instances:
        if instance.log is None:
            totals.update({label: len(edges.source) for label, edges in instance.edges.items()})
        else:
            totals.update(
                dict(zip(instance.log.labels, np.bincount(instance.log.label).tolist(), strict=False))
            )
    return {
        label: totals[label] / max(1, sample.total(sample.label == n))
        for n, label in enumerate(sample.labels)
    }


def _support(use: Use, steps: int, names: Renaming) -> Support:
    """Return what the logs say for each precondition of a schema."""
    found = list(use.evidence())
    evidence = tuple(replace(e, condition=names.condition(e.condition)) for e in found)
    unproved = (e.condition for e in found if e.grade != "proved" and not e.condition.variables)
    return Support(steps, names.literals(x for condition in unproved for x in condition.literals), evidence)


def _example(data: Dataset, number: int, use: Use) -> Example:
    """Return one of the steps of a schema, with its scenes."""
    sample, row = use.label.sample, len(use.steps) // 2
    entry = int(use.steps.origin[row])
    ends = (sample.homes[end[entry]].tolist() for end in (sample.source, sample.target))
    before, after = (data.instances[instance].scene(state) for instance, state in ends)
    arguments = tuple(sample.states.objects[o] for o in use.steps.objects[row].tolist())
    return Example(use.schema.label, arguments, before, after, number)


def tallies(data: Dataset, as_read: Sequence[Misfits], corrected: Sequence[Misfits]) -> tuple[Tally, ...]:
    """Count each label's entries. One is unexplained if it fits neither as it was read nor once corrected."""
    counts = {label: np.zeros(3, np.int64) for label in data.labels}
    for instance, read, mended in zip(data.instances, as_read, corrected, strict=True):
        log = instance.log
        if log is None:
            for label, edges in instance.edges.items():
                counts[label][0] += len(edges.source)
            continue
        kind = np.zeros(len(log), np.int64)
        kind[read.entries] = 1 + np.isin(read.entries, mended.entries)
        table = np.bincount(3 * log.label + kind, minlength=3 * len(log.labels)).reshape(-1, 3)
        for label, row in zip(log.labels, table, strict=True):
            counts[label] += row
    return tuple(Tally(label, *row.tolist()) for label, row in counts.items() if row.any())


def outliers(
    theory: Theory,
    domain: Domain,
    instances: Sequence[Instance],
    entries: Sequence[np.ndarray],
    limits: Limits,
) -> Iterator[Outlier]:
    """Yield the unexplained entries in order. The first few have their scenes, and what was expected."""
    reasons = _reasons(theory)
    places = sorted(
        (instance.name, int(instance.log.number[entry]), number, entry)
        for number, (instance, own) in enumerate(zip(instances, entries, strict=True))
        if instance.log is not None
        for entry in own.tolist()
    )
    for count, (name, step, number, entry) in enumerate(places):
        instance = instances[number]
        log = instance.log
        assert log is not None
        label, given = log.labels[log.label[entry]], tuple(instance.objects[o] for o in log.given(entry))
        is_idle = log.failed[entry] or log.source[entry] == log.target[entry]
        reason = "it changed nothing, though the model allows it" if is_idle else "the model has no such step"
        if count < _DRAWN or (label, given) in reasons:
            before, after = (instance.scene(int(end[entry])) for end in (log.source, log.target))
            seen = Example(label, given, before, after)
            reason = reasons.get((label, given), {}).get(seen.after.atoms ^ seen.before.atoms, reason)
        if count < _DRAWN:
            yield Outlier(
                name, step, None, reason, seen, _expected(domain, instance.only_entry(entry), seen, limits)
            )
        else:
            yield Outlier(name, step, None, reason)


def _reasons(theory: Theory) -> Mapping[tuple[str, tuple[str, ...]], dict[object, str]]:
    """Return what the slips look like, by their action and then by their changes."""
    sample, found = theory.seen.sample, dict[tuple[str, tuple[str, ...]], dict[object, str]]()
    for entry, reason in theory.hypothesis.slips.items():
        before, after = (sample.states.scene(int(end[entry])) for end in (sample.source, sample.target))
        given = tuple(sample.states.objects[o] for o in sample.given[entry, : sample.arity[entry]].tolist())
        found.setdefault((sample.labels[sample.label[entry]], given), {})[before.atoms ^ after.atoms] = reason
    return found


def _expected(domain: Domain, entry: Instance, seen: Example, limits: Limits) -> Changes | None:
    """Return, of the changes that the domain allows, those closest to the step's."""
    (instance,), schemas = as_seen(domain, [entry], limits), domain.schemas_of(seen.label)
    states = States.of_instances([(instance, np.arange(2))], names_in(schemas))
    shown = Change.between(states.scene(0), states.scene(1))
    allowed = islice(moves(states.at(np.arange(1)), schemas, seen.arguments), _EXPECTED)
    options = sorted(
        (change for move in allowed for change in move.changes if change), key=lambda c: sorted(c.added)
    )
    best = max(options, key=lambda c: len(c.added & shown.added | c.removed & shown.removed), default=None)
    return None if best is None else Changes(tuple(sorted(best.added)), tuple(sorted(best.removed)))

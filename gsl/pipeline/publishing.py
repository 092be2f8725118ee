"""From what the learner found to a model: names, the safe domain, and an account of every entry."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsl.induction.learner import Theory
from gsl.induction.preconditions.support import Use
from gsl.induction.safe.schemas import safe_schemas
from gsl.pipeline.finish import Renaming
from gsl.running.limits import Limits
from gsl.semantics.states import States
from gsl.semantics.successors import Change, moves, names_in
from gsl.values.domains import Constant, Domain, Predicate, Schema
from gsl.values.expressions import primitive
from gsl.values.graphs import Dataset, Instance
from gsl.values.models import Changes, Example, Outlier, Support, Tally
from gsl.values.numbers import Function
from gsl.verifier.entries import Misfits, as_seen

_DRAWN = 12  # outliers
_EXPECTED = 2000  # actions among which the closest to an outlier is sought


@dataclass(frozen=True)
class Domains:
    likely: Domain
    safe: tuple[Schema, ...]
    support: tuple[Support, ...]
    examples: tuple[Example, ...]
    is_determined: bool  # whether the arguments name every object that an effect is about


def domains(theory: Theory, data: Dataset, constants: Sequence[Constant]) -> Domains:
    """Predicates get names that are valid in PDDL."""
    sample, signature = theory.language.sample, theory.language.bias.signature
    used = [(s, use) for s, use in zip(theory.schemas, theory.uses(), strict=True) if len(use.steps)]
    arities = {**(signature.arities if signature else {}), **data.arities}
    arities = {name: arity for name, arity in arities.items() if name not in theory.left_out}
    everywhere = set.intersection(*(set(instance.objects) for instance in data.instances))
    candidates = sorted(
        signature.constants if signature else everywhere.union(theory.language.bias.constants)
    )
    given = {part.label: part.scorer.given for part in reversed(theory.parts)}
    exact = all(
        max((t for e in s.effects for t in e.args if isinstance(t, int)), default=-1) < given[s.label]
        for s, _ in used
    )
    safe = [
        tight
        for schema, use in used
        for tight in safe_schemas(
            sample.states,
            schema,
            use.steps,
            sample.target[use.steps.origin],
            arities=arities,
            candidates=candidates,
            signature=signature,
            exact=exact,
        )
    ]
    schemas = [schema for schema, _ in used]
    effects = [effect for schema in (*schemas, *safe) for effect in schema.nested_effects()]
    changing = {x.predicate for e in effects for x in e.literals} | {
        u.fluent.function for e in effects for u in e.updates
    }
    predicates = [
        *(Predicate(name, arity, 1, primitive(name, arity)) for name, arity in arities.items()),
        *theory.invented,
    ]
    functions = {name: len(places) for name, places in signature.functions.items()} if signature else {}
    functions |= {name: q.arity for instance in data.instances for name, q in instance.numbers.items()}
    named = sorted(names_in(schemas).difference(constant.name for constant in constants))
    likely = Domain(
        tuple(replace(p, static=p.name not in changing) for p in predicates),
        (*constants, *map(Constant, named)),
        tuple(schemas),
        tuple(
            Function(name, n, name not in changing)
            for name, n in sorted(functions.items())
            if name not in theory.left_out
        ),
    )
    names = Renaming(likely.predicates, keep=signature is not None)
    scale = _scale(theory, data)
    return Domains(
        names.domain(likely),
        names.schemas(safe),
        tuple(
            _support(use, round(scale[s.label] * int(sample.count[use.steps.origin].sum())), names)
            for s, use in used
        ),
        tuple(_example(theory, data, number, *pair) for number, pair in enumerate(used)),
        exact,
    )


def _scale(theory: Theory, data: Dataset) -> dict[str, float]:
    """By label, how many steps the data has for each one of the sample."""
    sample, totals = theory.language.sample, dict.fromkeys(data.labels, 0)
    for instance in data.instances:
        log = instance.log
        counts = (
            [len(e.source) for e in instance.edges.values()]
            if log is None
            else np.bincount(log.label, None, len(log.labels)).tolist()
        )
        for label, count in zip(instance.labels, counts, strict=True):
            totals[label] += count
    own = np.bincount(sample.label, sample.count, len(sample.labels))
    return {
        label: totals[label] / max(1, count) for label, count in zip(sample.labels, own.tolist(), strict=True)
    }


def _support(use: Use, steps: int, names: Renaming) -> Support:
    found = list(use.evidence())
    evidence = tuple(replace(e, condition=names.condition(e.condition)) for e in found)
    plain = (e.condition for e in found if e.grade != "proved" and not e.condition.variables)
    return Support(steps, names.literals(x for condition in plain for x in condition.literals), evidence)


def _example(theory: Theory, data: Dataset, number: int, schema: Schema, use: Use) -> Example:
    sample, row = theory.language.sample, len(use.steps) // 2
    entry = int(use.steps.origin[row])
    ends = (sample.homes[end[entry]].tolist() for end in (sample.source, sample.target))
    before, after = (data.instances[instance].scene(state) for instance, state in ends)
    arguments = tuple(sample.states.objects[o] for o in use.steps.objects[row].tolist())
    return Example(schema.label, arguments, before, after, number)


def tallies(data: Dataset, as_read: Sequence[Misfits], corrected: Sequence[Misfits]) -> tuple[Tally, ...]:
    """An entry is unexplained if it fits neither as it was read nor once readings are corrected."""
    counts = {label: np.zeros(3, np.int64) for label in data.labels}
    for instance, read, mended in zip(data.instances, as_read, corrected, strict=True):
        if (log := instance.log) is None:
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
    """In order, and the first few with their scenes and with what the domain expected."""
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
    """What the slips look like, by their action and their changes."""
    found: dict[tuple[str, tuple[str, ...]], dict[object, str]] = {}
    for part in theory.parts:
        sample = part.scorer.language.sample
        for entry, reason in part.slips.items():
            before, after = (sample.states.scene(int(end[entry])) for end in (sample.source, sample.target))
            given = tuple(
                sample.states.objects[o] for o in sample.given[entry, : sample.arity[entry]].tolist()
            )
            found.setdefault((part.label, given), {})[before.atoms ^ after.atoms] = reason
    return found


def _expected(domain: Domain, entry: Instance, seen: Example, limits: Limits) -> Changes | None:
    """Of the changes that the domain allows, the closest to the step's."""
    (own,), schemas = as_seen(domain, [entry], limits), domain.schemas_of(seen.label)
    states = States.of_instances([(own, np.arange(2))], names_in(schemas))
    shown = Change.between(states.scene(0), states.scene(1))
    allowed = zip(range(_EXPECTED), moves(states.at(np.arange(1)), schemas, seen.arguments), strict=False)
    options = sorted({(*sorted(c.added),): c for _, move in allowed for c in move.changes if c}.items())
    best = max(
        (c for _, c in options),
        key=lambda c: len(c.added & shown.added | c.removed & shown.removed),
        default=None,
    )
    return None if best is None else Changes(tuple(sorted(best.added)), tuple(sorted(best.removed)))

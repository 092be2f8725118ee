"""Learning from logs of actions alone, and checking a model on them."""

from collections import Counter, defaultdict
from dataclasses import replace

from gsl.evidence.conformance import check_arguments, in_spelling_of
from gsl.evidence.preparation import prepared
from gsl.induction.actions_alone.assembly import assemble
from gsl.induction.actions_alone.entries import Entries
from gsl.induction.actions_alone.learner import Learned, learn_memories
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.running.errors import InputError, counted, listing, printable
from gsl.running.progress import announce
from gsl.values.atoms import quote
from gsl.values.domains import Cost, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import FromLogs, LogOptions, Model, Outlier, Tally
from gsl.values.signatures import Signature
from gsl.verifier.conformance import conformance, loose_labels, runs
from gsl.verifier.verdict import Verdict

_NO_GUARANTEE = "the logs have no scenes, so every predicate is inferred, and no plan is guaranteed to work"


def has_actions_alone(data: Dataset) -> bool:
    """Say whether the data is logs without scenes. A mixture of those with other data is refused."""
    bare = [i for i in data.instances if i.log is not None and not i.log.has_scenes]
    others = [instance for instance in data.instances if instance not in bare]
    if bare and others:
        raise InputError(
            f"expected scenes in all of the data or in none, found them in {printable(others[0].name)} "
            f"and actions alone in {printable(bare[0].name)}; give the two kinds separately"
        )
    return bool(bare)


def learn_from_actions(
    data: Dataset, options: LogOptions, request: Request, seed: int, run: RunState
) -> None:
    """Publish the model of logs that have no scenes."""
    if not request.bounds.negative_preconditions:
        raise InputError(
            "expected negative preconditions to be allowed for logs of actions alone, whose memories need "
            "them; `gsl plan --strips` writes PDDL without any"
        )
    data = _prepared(data, options)
    if all(instance.log is None or instance.log.failed.all() for instance in data.instances):
        raise InputError("expected an action that happened, found that every entry failed")
    entries = Entries.of(data.instances)
    with run.watch.phase("draft"):
        learned = learn_memories(entries, options.noise == "auto", seed)
        found = assemble(entries, learned.memories, _types(data), options.signature)
    if not learned.is_finished:
        run.stopped = "the time limit was reached before every memory had been tried; raise --time-limit"
    outliers, tallies = _account(found.domain, data, entries)
    declared = options.signature.actions if options.signature else ()
    logs = FromLogs(
        safe=found.domain.schemas,
        support=found.support,
        ignore_arguments=options.ignore_arguments,
        unseen=tuple(x for x in dict.fromkeys([*declared, *data.labels]) if not found.domain.schema(x)),
        warnings=_warnings(learned),
        tallies=tallies,
        has_scenes=False,
    )
    model = Model(
        domain=found.domain,
        status="feasible",
        bounds=replace(request.bounds.around(found.domain), repeated_arguments=True, outliers=0),
        lower_bound=Cost(),
        outliers=outliers,
        logs=logs,
        memories=found.memories,
    )
    run.publish(model, last=True)


def as_read_by(model: Model, data: Dataset) -> Dataset:
    """Return logs of actions alone as the model's own logs were read."""
    if model.logs is None:
        raise InputError("expected a model from logs for a log of actions alone, found one from state graphs")
    if model.logs.signature is not None:
        data = Dataset(in_spelling_of(model.logs.signature, instance) for instance in data.instances)
    return prepared(data, LogOptions(ignore_arguments=model.logs.ignore_arguments))


def conforms(model: Model, data: Dataset) -> Verdict:
    """Check that some start lets each run happen."""
    data = as_read_by(model, data)
    verdict = conformance(model.domain, data)
    loose = loose_labels(model.domain, data)
    if loose:
        announce(
            f"{listing(map(quote, loose))} can be checked only in part, since the model has parameters or "
            "schemas that the log does not name"
        )
    return verdict


def _prepared(data: Dataset, options: LogOptions) -> Dataset:
    """Check the actions against each other and against any signature."""
    data = prepared(data, replace(options, signature=None))
    if options.signature is None:
        return data
    if options.ignore_arguments:
        raise InputError("expected arguments beside a signature, since no scene can show the objects")
    data = Dataset(in_spelling_of(options.signature, instance) for instance in data.instances)
    check_arguments(data)
    _check_actions(Entries.of(data.instances), options.signature)
    return data


def _check_actions(entries: Entries, signature: Signature) -> None:
    """Refuse the actions that the signature lacks, or that have too many arguments for it."""
    for label, arity in zip(entries.labels, entries.arities, strict=True):
        if label not in signature.actions:
            raise InputError(f"expected an action of the signature, found {quote(label)}")
        if arity > len(signature.actions[label]):
            wanted = counted(len(signature.actions[label]), "argument")
            raise InputError(f"expected {quote(label)} to have {wanted} as in the signature, found {arity}")


def _types(data: Dataset) -> dict[str, set[str]]:
    """Return the objects of each static predicate of one place."""
    types: dict[str, set[str]] = defaultdict(set)
    for instance in data.instances:
        for name, relation in instance.relations.items():
            if relation.arity == 1:
                types[name].update(atom.args[0] for atom in instance.atoms(name))
    return types


def _account(
    domain: Domain, data: Dataset, entries: Entries
) -> tuple[tuple[Outlier, ...], tuple[Tally, ...]]:
    """Check the domain on every entry. Return those that go against it, and the counts by label."""
    outliers, wrong = [], Counter[str | None]()
    for instance in data.instances:
        for run in runs(domain, instance):
            for failure in run.failures:
                outliers.append(Outlier(instance.name, failure.step, None, failure.reason))
                wrong[failure.action] += 1
    totals = Counter(entries.label.tolist())
    tallies = (Tally(x, totals[number] - wrong[x], 0, wrong[x]) for number, x in enumerate(entries.labels))
    return tuple(outliers), tuple(tallies)


def _warnings(learned: Learned) -> tuple[str, ...]:
    """Say why the model may be wrong."""
    warnings = [_NO_GUARANTEE]
    if not learned.memories:
        warnings.append("no memory explains the order of the actions, so the model allows them in any order")
    for up, down in learned.counters:
        warnings.append(
            f"{quote(up)} and {quote(down)} seem to move a counter, which memories cannot hold, "
            f"so the model may allow {quote(down)} too often"
        )
    return tuple(warnings)

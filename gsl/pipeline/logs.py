"""Learning from logs: correct what was misread, find the likely domain, and say what is in doubt."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsl.evidence.preparation import gives_all_arguments, prepared, without_idle_steps
from gsl.exact.attempts import constant_choices
from gsl.exact.loop import Method
from gsl.induction import settings
from gsl.induction.examples import habit
from gsl.induction.examples.language import Bias
from gsl.induction.learner import Theory, in_strips
from gsl.pipeline import publishing, symptoms
from gsl.pipeline.readings import Reading, best_reading
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.pool.constants import declared_constants
from gsl.running.errors import InputError, LimitError, counted, listing, printable
from gsl.running.progress import listening
from gsl.values.atoms import quote
from gsl.values.domains import Constant, Cost, Domain
from gsl.values.graphs import Dataset
from gsl.values.models import BEYOND_STRIPS, Bounds, FromLogs, LogOptions, Model, Tally
from gsl.verifier.entries import with_constants_named
from gsl.verifier.verdict import verify

_DOUBTFUL_SHARE = 0.1  # of the entries that are unexplained, from which the whole model is in doubt
_OMISSIONS = {
    "clock": "changes with every entry, like a clock",
    "lawless": "follows no rule that gsl can find",
    "number": "is a number, which STRIPS does not have",
    "spare": "the other predicates make needless",
}


def learn_from_logs(
    data: Dataset,
    options: LogOptions,
    request: Request,
    method: Method,
    run: RunState,
    tuned: Callable[[Bias], Bias] | None = None,
) -> None:
    """Publish the model of the logs, and of any graphs beside them.

    Whoever made the logs knows more about them than they show, and may have the bias `tuned`.
    """
    if any(instance.features is not None for instance in data.instances):
        raise InputError("expected scenes beside logs or a signature, found evaluated .lp graphs")
    if request.bounds.outliers:
        run.notice("--outliers is for graphs; wrong steps of logs are set aside without it")
    named = any(i.log is not None and i.log.arguments.shape[1] for i in data.instances)
    options = replace(options, ignore_arguments=options.ignore_arguments or not named)
    data = data if tuned else _moving(data, run)
    with listening(hearer=run.notice):
        data = prepared(data, options)
    labels, constants = data.labels, _constants_of(data, request, options)
    data = Dataset(with_constants_named(constants, instance) for instance in data.instances)
    data = without_idle_steps(data) if options.unchanged == "ignored" else data
    with run.watch.phase("draft"):
        bias = bias_of(data, options, request, constants)
        bias = tuned(bias) if tuned else bias
        reading = best_reading(
            data, bias, options.noise == "auto", gives_all_arguments(data, options), method.seed
        )
        run.noise, theory = reading.noise, reading.theory
        complexity = 1 if options.signature else request.bounds.complexity or request.max_complexity
        theory = in_strips(theory, complexity, insist=options.language == "strips")
        if not theory.schemas:
            shown = [symptoms.TOO_NOISY if reading.noise else symptoms.IRREGULAR]
            run.symptoms, run.stopped = symptoms.as_explanation(shown), "no few schemas describe the steps"
            return
        for notice in _notices(theory):
            run.notice(notice)
        run.publish(
            _model(data, replace(reading, theory=theory), constants, labels, options, request, method),
            last=True,
        )


def bias_of(data: Dataset, options: LogOptions, request: Request, constants: Sequence[Constant]) -> Bias:
    signature = options.signature
    return Bias(
        signature=signature,
        constants=tuple(
            dict.fromkeys([*(c.name for c in constants), *(signature.constants if signature else ())])
        ),
        naming=signature is None and not (isinstance(request.constants, str) and request.constants == "none"),
        negative=request.bounds.negative_preconditions,
        strips_effects=options.language == "strips",
        most_schemas=None if request.automatic else request.bounds.max_schemas,
        slips=options.noise == "auto",
        habit=habit.weight(data),
        refits_habit=True,
    )


def _moving(data: Dataset, run: RunState) -> Dataset:
    """Without the recordings in which nothing happens, whose refusals would all be false."""
    still = [i for i in data.instances if i.log is not None and (i.log.source == i.log.target).all()]
    names = listing(dict.fromkeys(printable(instance.name) for instance in still))
    if len(still) == len(data.instances):
        raise InputError(
            f"{names}: expected steps between different scenes, found that the scene never changes"
        )
    if stuck := [i for i in still if i.log is not None and not i.log.failed.all()]:
        names = listing(dict.fromkeys(printable(instance.name) for instance in stuck))
        run.notice(f"left out {names}, in which the scene never changes")
    return Dataset(instance for instance in data.instances if instance not in stuck)


def _constants_of(data: Dataset, request: Request, options: LogOptions) -> tuple[Constant, ...]:
    """Among atoms, a hidden parameter does a detected constant's work, and allows several later."""
    is_auto = isinstance(request.constants, str) and request.constants == "auto"
    if is_auto and (options.signature is not None or not any(instance.boxes for instance in data.instances)):
        return tuple(c for c in declared_constants(data) if all(c.name in i.objects for i in data.instances))
    return constant_choices(data, request.constants)[0]


def _notices(theory: Theory) -> Iterator[str]:
    for cause, why in _OMISSIONS.items():
        if names := [quote(name) for name, own in theory.left_out.items() if own == cause]:
            yield f"the model leaves out {listing(names)}, which {why}"
    sample = theory.language.sample
    idle = sum(
        int(sample.count[p.account.allowed].sum()) for p in theory.parts if p.account.refusals == "null moves"
    )
    if idle:
        yield f"took {counted(idle, 'step')} with no change for moves to the same place"


def _model(
    data: Dataset,
    reading: Reading,
    constants: Sequence[Constant],
    labels: Sequence[str],
    options: LogOptions,
    request: Request,
    method: Method,
) -> Model:
    theory, signature = reading.theory, options.signature
    found = publishing.domains(theory, reading.data, constants)
    domain, bounds = found.likely, _bounds_of(found.likely, request)
    as_read, corrected = reading.misfits(data, domain, method.limits)
    if any(own.faults for own in corrected):
        graphs = Dataset(instance for instance in data.instances if instance.log is None)
        verdict = verify(domain, bounds, graphs, method.limits, rigid=False)
        raise LimitError(f"no domain was found that fits both the logs and the graphs: {verdict.failures[0]}")
    tallies = publishing.tallies(data, as_read, corrected)
    entries = [
        np.intersect1d(one.entries, other.entries) for one, other in zip(as_read, corrected, strict=True)
    ]
    seen = {schema.label for schema in domain.schemas}
    logs = FromLogs(
        safe=found.safe,
        support=found.support,
        signature=signature,
        ignore_arguments=options.ignore_arguments,
        unchanged=options.unchanged,
        null_moves=theory.null_moves,
        noise=reading.noise or 0.0,
        unseen=tuple(
            label
            for label in dict.fromkeys([*(signature.actions if signature else ()), *labels])
            if label not in seen
        ),
        warnings=tuple(_warnings(reading, found, tallies)),
        tallies=tallies,
        left_out=tuple(theory.left_out),
    )
    return Model(
        domain=domain,
        status="feasible",
        bounds=bounds,
        lower_bound=Cost(),
        tolerance=data.tolerance,
        examples=found.examples,
        outliers=tuple(publishing.outliers(theory, domain, reading.instances, entries, method.limits)),
        logs=logs,
    )


def _bounds_of(domain: Domain, request: Request) -> Bounds:
    needed = replace(request.bounds.around(domain), repeated_arguments=True, outliers=0)
    if not request.automatic and needed.max_arity > request.bounds.max_arity:
        raise LimitError(f"the logs call for --max-arity {needed.max_arity}; raise it, or give no bound")
    return needed


def _warnings(reading: Reading, found: publishing.Domains, tallies: Sequence[Tally]) -> Iterator[str]:
    theory, domain = reading.theory, found.likely
    unexplained = sum(tally.unexplained for tally in tallies) / max(
        1, sum(tally.entries for tally in tallies)
    )
    irregular = {t.label for t in tallies if t.unexplained} | {
        s.label for s in domain.schemas if s.has_chance
    }
    yield from (f"{finding.text}; {advice}" for finding, advice in symptoms.of_logs(reading.data, irregular))
    for name, cause in theory.left_out.items():
        if cause != "spare":
            yield f"{quote(name)} {_OMISSIONS[cause]}, and is left out"
    if (reading.noise or 0) > settings.TOO_NOISY:
        yield f"about {reading.noise:.0%} of the readings are wrong: too noisy to rely on this domain"
    elif unexplained > _DOUBTFUL_SHARE:
        yield f"{unexplained:.0%} of the entries fit no action, so do not rely on this domain"
    if unexplained or reading.noise or reading.partial:
        yield "the logs are not exact, so the safe domain carries no guarantee"
    elif not domain.is_strips:
        yield BEYOND_STRIPS
    elif not found.is_determined and theory.language.sample.given.shape[1]:
        yield "actions change more objects than their arguments, so the safe domain carries no guarantee"

"""Learning from logs: correct what was misread, find the likely domain, and say what is in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsl.evidence.preparation import gives_all_arguments, prepared, without_idle_steps
from gsl.exact.attempts import constant_choices
from gsl.exact.loop import Method
from gsl.induction import settings
from gsl.induction.examples.language import Language
from gsl.induction.options import Options
from gsl.induction.predicates.strips import in_strips
from gsl.induction.theory import Theory
from gsl.pipeline import cautions, publishing, symptoms, viewing
from gsl.pipeline.attempts import Attempt, with_hidden_state
from gsl.pipeline.boards import BoardChooser, Viewed
from gsl.pipeline.readings import best_reading
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.pool.constants import declared_constants
from gsl.running.clock import unless_late
from gsl.running.errors import InputError, LimitError, listing, printable
from gsl.running.progress import listening
from gsl.values.atoms import quote
from gsl.values.domains import Constant, Cost, Domain
from gsl.values.graphs import Dataset
from gsl.values.memories import Memory
from gsl.values.models import Bounds, FromLogs, LogOptions, Model
from gsl.verifier.entries import with_constants_named
from gsl.verifier.verdict import verify


def learn_from_logs(
    data: Dataset,
    options: LogOptions,
    request: Request,
    method: Method,
    run: RunState,
    tuned: Callable[[Options], Options] | None = None,
) -> None:
    """Publish the model of the logs, and of any graphs beside them.

    Whoever made the logs knows more about them than they show, and may have the learner's options `tuned`.
    """
    if any(instance.features is not None for instance in data.instances):
        raise InputError("expected scenes beside logs or a signature, found evaluated .lp graphs")
    if request.bounds.outliers:
        run.notice("--outliers is for graphs; wrong steps of logs are set aside without it")
    has_arguments = any(i.log is not None and i.log.arguments.shape[1] for i in data.instances)
    options = replace(options, ignore_arguments=options.ignore_arguments or not has_arguments)
    with listening(hearer=run.notice):
        data = prepared(data if tuned else _without_still_logs(data, run), options)
    names = {*data.arities, *(name for instance in data.instances for name in instance.numbers)}
    for name in (name for name in options.keep if name not in names):
        raise InputError(f"expected a predicate or a number of the scenes to keep, found {quote(name)}")

    def learner_options(data: Dataset, constants: Sequence[Constant] = ()) -> Options:
        """Return what the learner is told of the logs in one view."""
        learning = _learner_options(data, options, request, constants, method.seed)
        return tuned(learning) if tuned else learning

    def attempt(view: Callable[[], Viewed]) -> Attempt:
        """Learn in one view."""
        with listening(hearer=run.notice):
            viewed = view()
        return _attempt(options, request, learner_options, viewed)

    with run.watch.phase("draft"):
        first, *others = viewing.rivals(data, BoardChooser(options, learner_options, method.limits))
        best = attempt(first)
        for view in others:
            # A certain domain with no mistake leaves nothing for another view to explain.
            if not best.is_exact or best.names_places:
                rival = unless_late(partial(attempt, view), settings.SEARCH_TIME)
                best = rival if rival is not None and rival.beats(best) else best
        if options.signature is None and learner_options(best.data).known is None:
            best = with_hidden_state(best, partial(_attempt, options, request, learner_options))
        reading = best.reading
        if best.viewed.proposed is None or options.language == "strips":
            complexity = 1 if options.signature else request.bounds.complexity or request.max_complexity
            theory = in_strips(reading.theory, complexity, options.language == "strips")
            reading = replace(reading, theory=theory)
        run.noise, run.stopped = reading.noise, _why_stopped(reading.theory)
        if not reading.theory.uses:
            if run.stopped is None:
                run.symptoms = symptoms.as_explanation(
                    [symptoms.TOO_NOISY if reading.noise else symptoms.IRREGULAR]
                )
                run.stopped = "no few schemas describe the steps"
            return
        for notice in cautions.notices(reading.theory):
            run.notice(notice)
        run.score, run.chosen_by_actor = reading.terms, cautions.chosen_by_actor(reading.theory)
        run.publish(_model(replace(best, reading=reading), options, request, method), last=True)


def _attempt(
    options: LogOptions,
    request: Request,
    learner_options: Callable[[Dataset, Sequence[Constant]], Options],
    viewed: Viewed,
    memories: Sequence[Memory] = (),
) -> Attempt:
    """Find the best reading of the logs in one view. Their scenes have the `memories` in them already."""
    constants = _constants_of(viewed.data, request, options)
    data = Dataset(with_constants_named(constants, instance) for instance in viewed.data.instances)
    data = without_idle_steps(data) if options.unchanged == "ignored" else data
    learning = replace(learner_options(data, constants), proposed=viewed.proposed)
    learning = replace(learning, keep=learning.keep | {memory.name for memory in memories})
    may_be_noisy = options.noise == "auto" and viewed.proposed is None and not memories
    reading = best_reading(data, learning, may_be_noisy, gives_all_arguments(data, options))
    return Attempt(viewed, data, constants, reading, tuple(memories))


def _why_stopped(theory: Theory) -> str | None:
    """Say what the time limit cut short, if anything."""
    if theory.unfinished:
        names = listing([quote(label) for label in dict.fromkeys(theory.unfinished)])
        return f"the time limit was reached before {names} had been learned in full; raise --time-limit"
    is_in_time = unless_late(lambda: True, settings.SEARCH_TIME)
    return (
        None
        if is_in_time
        else "the time limit was reached before every rival had been tried; raise --time-limit"
    )


def _learner_options(
    data: Dataset, options: LogOptions, request: Request, constants: Sequence[Constant], seed: int
) -> Options:
    """Translate the user's options for the learner."""
    signature = options.signature
    language = Language(
        signature=signature,
        constants=tuple(
            dict.fromkeys([*(c.name for c in constants), *(signature.constants if signature else ())])
        ),
        naming=signature is None and not request.has_constants("none"),
        negative=request.bounds.negative_preconditions,
        strips_effects=options.language == "strips",
        most_schemas=None if request.automatic else request.bounds.max_schemas,
    )
    is_whole = all(instance.log is not None and instance.log.whole for instance in data.instances)
    return Options(
        language=language,
        whole=is_whole if options.whole_actions is None else options.whole_actions,
        slips=options.noise == "auto",
        keep=frozenset(options.keep),
        seed=seed,
    )


def _without_still_logs(data: Dataset, run: RunState) -> Dataset:
    """Leave out the recordings in which nothing happens, whose refusals would all be false."""
    still = [i for i in data.instances if i.log is not None and (i.log.source == i.log.target).all()]
    if len(still) == len(data.instances):
        names = listing(dict.fromkeys(printable(instance.name) for instance in still))
        raise InputError(
            f"{names}: expected steps between different scenes, found that the scene never changes"
        )
    stuck = [instance for instance in still if instance.log is not None and not instance.log.failed.all()]
    if stuck:
        names = listing(dict.fromkeys(printable(instance.name) for instance in stuck))
        run.notice(f"left out {names}, in which the scene never changes")
    return Dataset(instance for instance in data.instances if instance not in stuck)


def _constants_of(data: Dataset, request: Request, options: LogOptions) -> tuple[Constant, ...]:
    """Return the constants. They are detected only among boxes; elsewhere hidden parameters do."""
    has_boxes = any(instance.boxes for instance in data.instances)
    if request.has_constants("auto") and (options.signature is not None or not has_boxes):
        return tuple(c for c in declared_constants(data) if all(c.name in i.objects for i in data.instances))
    return constant_choices(data, request.constants)[0]


def _model(attempt: Attempt, options: LogOptions, request: Request, method: Method) -> Model:
    """Check the theory on all the data, and return it with an account of every entry."""
    data, reading, view, labels = (
        attempt.data,
        attempt.reading,
        attempt.viewed.view,
        attempt.viewed.data.labels,
    )
    theory, signature = reading.theory, options.signature
    found = publishing.domains(theory, reading.data, attempt.constants, view, attempt.memories)
    domain, bounds = found.likely, _bounds_of(found.likely, request)
    as_recorded, corrected = reading.misfits(data, domain, method.limits)
    if any(own.faults for own in corrected):
        graphs = Dataset(instance for instance in data.instances if instance.log is None)
        verdict = verify(domain, bounds, graphs, method.limits, rigid=False)
        raise LimitError(f"no domain was found that fits both the logs and the graphs: {verdict.failures[0]}")
    tallies = publishing.tallies(data, as_recorded, corrected)
    unexplained = [np.intersect1d(a.entries, b.entries) for a, b in zip(as_recorded, corrected, strict=True)]
    seen = cautions.labels_with_steps(theory)
    logs = FromLogs(
        safe=found.safe,
        support=found.support,
        signature=signature,
        ignore_arguments=options.ignore_arguments,
        unchanged=options.unchanged,
        null_moves=theory.null_moves,
        noise=reading.noise or 0.0,
        unseen=tuple(
            x for x in dict.fromkeys([*(signature.actions if signature else ()), *labels]) if x not in seen
        ),
        warnings=(*attempt.warnings, *cautions.warnings(reading, found, tallies)),
        tallies=tallies,
        left_out=tuple(theory.hypothesis.left_out),
    )
    return Model(
        domain=domain,
        status="feasible",
        bounds=bounds,
        lower_bound=Cost(),
        tolerance=data.tolerance,
        examples=found.examples,
        outliers=tuple(publishing.outliers(theory, domain, reading.instances, unexplained, method.limits)),
        logs=logs,
        view=view,
        memories=attempt.memories,
    )


def _bounds_of(domain: Domain, request: Request) -> Bounds:
    """Return the bounds that the domain needs, unless the user gave a lower arity."""
    needed = replace(request.bounds.around(domain), repeated_arguments=True, outliers=0)
    if not request.automatic and needed.max_arity > request.bounds.max_arity:
        raise LimitError(f"the logs call for --max-arity {needed.max_arity}; raise it, or give no bound")
    return needed

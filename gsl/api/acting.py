"""Learning by acting."""

import random
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

from gsl.acting.director import Director
from gsl.acting.experimenter import Setup
from gsl.acting.journal import Journal
from gsl.acting.knowledge import Knowledge
from gsl.api.data import Data, PathName, as_dataset, as_signature
from gsl.api.learning import written
from gsl.api.models import ModelFolder
from gsl.exact.loop import Method
from gsl.induction.options import Options
from gsl.pipeline.logs import learn_from_logs
from gsl.pipeline.results import Interrupted, Progress, Result
from gsl.pipeline.search import Request
from gsl.pipeline.state import RunState
from gsl.planning.goal_reader import GoalReader, partial_question
from gsl.report.account import open_questions
from gsl.running import defaults
from gsl.running.clock import Deadline, OutOfTime, under
from gsl.running.errors import GslError, InputError, OutputError, at, check_type, printable, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import advance
from gsl.running.threads import one_blas_thread
from gsl.simulators.adapters import Actions, adapt
from gsl.simulators.dead_ends import DeadEnd
from gsl.values.atoms import quote
from gsl.values.conditions import Condition
from gsl.values.domains import Cost
from gsl.values.experiments import DoubtCount, Experiments, Stop
from gsl.values.graphs import Dataset
from gsl.values.models import Bounds, LogOptions
from gsl.values.scenes import Scene
from gsl.values.signatures import Signature

NOT_WRITTEN = "the model was not written"  # how that notice begins
_ACTING_SHARE = 0.85  # of a time limit; the rest is for the model of all the logs
_LAST_SECONDS = 5.0  # to make a model of the schemas as they are, once the time is up


def experiment(
    world: Any,
    scene: Callable[[Any], Any] | None = None,
    *,
    actions: Actions | None = None,
    goal: Any = None,
    signature: PathName | Signature | None = None,
    data: Data | None = None,
    dead_end: DeadEnd | None = None,
    names: Mapping[Any, Any] | None = None,
    steps: int = defaults.EXPERIMENT_STEPS,
    episode_steps: int | None = None,
    negative_preconditions: bool = True,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
    tolerance: float = defaults.TOLERANCE,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[Progress], None] | None = None,
    out: PathName | None = None,
) -> Result:
    """Learn a domain by trying, in at most so many `steps`, what the model is least sure of.

    `world` is a Gymnasium environment or a `Simulator`, or a list of them to take in turn. `scene`, `actions`
    and `dead_end` are as in `record`. With a `signature` and no `actions`, `step` gets the text of any
    well-typed action. `goal` is a partial goal, or a function from an episode's first observation to one.
    `data` is earlier logs. `out` gets the log as it grows, and the model. Ctrl-C raises `Interrupted`; it,
    and any error that ends the run after a step, holds the `result` so far.

    Arrays and pictures need no `scene`. `names` names their values and tiles, as in `learn`.
    """
    deadline, seed = Deadline(time_limit), plain(seed)
    _check(steps, episode_steps, seed, limits, progress)
    bounds, signature = Bounds(negative_preconditions=negative_preconditions), as_signature(signature, limits)
    options = LogOptions(signature=signature, noise="none", names={} if names is None else names)
    worlds = list(world) if isinstance(world, list | tuple) and not hasattr(world, "scene") else [world]
    if not worlds:
        raise InputError("expected at least one world, found none")
    earlier = () if data is None else as_dataset(data, limits, tolerance).instances
    # Going on from earlier logs is not to replay their episodes.
    chance = random.Random(f"{seed} {sum(instance.transition_count for instance in earlier)}")
    grounds = signature is not None and actions is None
    offers = (lambda _: ()) if grounds else actions
    adapters = [adapt(own, scene, offers, dead_end, chance, tolerance, limits) for own in worlds]
    aim = None if goal is None else partial(_goal, goal, limits)
    if aim is not None and not callable(goal):
        aim(None)
    if (folder := None if out is None else ModelFolder(out)) is not None:
        folder.begin()
    constants = tuple(getattr(worlds[0], "constants", ()))
    whole = all(adapter.whole for adapter in adapters)
    journal = Journal(folder.path if folder else None, constants, whole, tolerance, limits)
    knowledge, run = (
        Knowledge(options, bounds.negative_preconditions, constants, seed),
        RunState(bounds, None, None),
    )

    def report() -> None:
        if progress is not None:
            progress(
                Progress(
                    round=len(director.experimenter.discoveries),
                    complexity=None,
                    bound=Cost(),
                    constraints=0,
                    seconds=run.watch.elapsed(),
                    steps=journal.steps,
                    doubts=director.experimenter.curve[-1].doubts,
                )
            )
        advance("experimenting", journal.steps, steps)

    setup = Setup(
        worlds=adapters,
        steps=int(steps),
        episode_steps=episode_steps and int(episode_steps),
        grounds=grounds,
        goal=aim,
        earlier=earlier,
        seed=seed,
        limits=limits,
        report=report,
    )
    director = Director(setup, knowledge, journal, options)
    with run.watch.phase("experiments"), one_blas_thread():
        stop, ending = _act(director, journal, deadline)
    made = journal.instances()
    if made or earlier:
        logs = Dataset([*earlier, *made])
        stop, ending = _conclude(logs, options, director.tuned, run, setup, deadline, stop, ending)
    result = _result(run.result(), stop, ending, director, journal, knowledge.ranges)
    result = replace(result, logs=Dataset(made) if made else None)
    try:
        written(result, folder)
    except OutputError as error:
        result = replace(result, notices=(*result.notices, f"{NOT_WRITTEN}: {error}"))
        ending = ending or error
    if isinstance(ending, KeyboardInterrupt):
        raise Interrupted(result) from None
    if ending is not None:
        with suppress(AttributeError):  # some exceptions are frozen
            ending.result = result  # type: ignore[attr-defined]
        raise ending
    return result


def _check(steps: object, episode_steps: object, seed: object, limits: object, progress: object) -> None:
    for option, value in (("steps", steps), ("episode_steps", 1 if episode_steps is None else episode_steps)):
        if not isinstance(value, Integral) or value < 1:
            raise unexpected(f"a whole number of at least 1 for {option}", value)
    check_type("seed", seed, int, "a whole number")
    check_type("limits", limits, Limits, "a gsl.Limits")
    if progress is not None and not callable(progress):
        raise unexpected("a function for progress", progress)


def _goal(goal: Any, limits: Limits, observation: Any) -> tuple[Scene, Condition]:
    value, reader = goal(observation) if callable(goal) else goal, GoalReader(None, limits)
    with at("goal"):
        return partial_question(*reader.read(reader.items(value) if isinstance(value, str) else value))


def _act(director: Director, journal: Journal, deadline: Deadline) -> tuple[Stop, BaseException | None]:
    """In the caller's thread, so that nothing can touch the world afterwards."""
    try:
        try:
            with under(Deadline(deadline.remaining() * _ACTING_SHARE)):
                return ("settled" if director.run() else "steps"), None
        finally:
            journal.close()
    except OutOfTime:
        return "time", None
    except KeyboardInterrupt as error:
        return "interrupted", error
    except (Exception, SystemExit) as error:  # the user's own code can raise anything
        return "error", error


def _conclude(
    data: Dataset,
    options: LogOptions,
    tuned: Callable[[bool, Options], Options],
    run: RunState,
    setup: Setup,
    deadline: Deadline,
    stop: Stop,
    ending: BaseException | None,
) -> tuple[Stop, BaseException | None]:
    """Publish the model of all the logs or, failing that, of the schemas that the experiments ended with."""
    if all(instance.log is not None and instance.log.refused.all() for instance in data.instances):
        run.notice("no action changed the scene, so there is nothing to learn from")
        return stop, ending
    request = Request(run.result().bounds, True, defaults.CONSTANTS, defaults.MAX_COMPLEXITY, False)
    method = Method(defaults.BACKEND, defaults.STRATEGY, setup.seed, setup.limits)
    for keep in (True,) if stop == "interrupted" else (False, True):
        work = partial(learn_from_logs, data, options, request, method, run, partial(tuned, keep))
        try:
            run.execute(
                work, max(_LAST_SECONDS, deadline.remaining()) if keep else 0.7 * deadline.remaining()
            )
        except KeyboardInterrupt as error:
            stop, ending = "interrupted", error
        except GslError as error:
            stop, ending = (stop, ending) if ending else ("error", error)
        if run.model is not None:
            break
    return stop, ending


def _result(
    result: Result,
    stop: Stop,
    ending: BaseException | None,
    director: Director,
    journal: Journal,
    labels: Iterable[str],
) -> Result:
    experimenter = director.experimenter
    model, curve = result.model, [point for point in experimenter.curve if point.step < journal.steps]
    settled, doubts = open_questions(model) if model else ([], [])
    worked = {schema.label for schema in model.domain.schemas} if model else set()
    doubts += [f"{quote(label)} never worked" for label in labels if label not in worked]
    experiments = Experiments(
        stop=stop,
        steps=journal.steps,
        episodes=journal.episodes,
        settled=tuple(settled),
        doubts=tuple(doubts),
        curve=(*curve, DoubtCount(journal.steps, len(doubts))),
        discoveries=tuple(sorted(experimenter.discoveries, key=lambda discovery: discovery.step)),
    )
    if model is not None and model.logs is not None:
        model = replace(model, logs=replace(model.logs, experiments=experiments))
    reasons = {
        "time": str(OutOfTime()),
        "interrupted": "interrupted",
        "error": printable(str(ending) or repr(ending)),
    }
    return replace(
        result,
        model=model,
        experiments=experiments,
        rounds=len(experiments.discoveries),
        stopped=reasons.get(stop, result.stopped),
    )

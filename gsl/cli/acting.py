"""`gsl experiment`."""

import traceback
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import gsl
from gsl.cli.console import Exit, exit_for, live_progress, note, notes
from gsl.cli.learning import print_result
from gsl.cli.options import AsJson, Example, Reading, Rules, Tolerance, flag, number, path, seconds
from gsl.cli.planning import import_simulator
from gsl.running import defaults
from gsl.running.errors import GslError, InputError, OutputError, printable


def experiment(
    *,
    example: Example = None,
    domain: Annotated[Path | None, path("A PDDL domain to act in.")] = None,
    problem: Annotated[list[Path] | None, path("Its problem. Episodes take several in turn.")] = None,
    rules: Rules = None,
    simulator: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A simulator or an environment of yours.")
    ] = None,
    steps: Annotated[int, number("Most actions to try.", least=1)] = defaults.EXPERIMENT_STEPS,
    episode_steps: Annotated[int | None, number("Start again after so many.", least=1)] = None,
    signature: Annotated[Path | None, path("Try this PDDL domain's ground actions.", "DOMAIN.pddl")] = None,
    goal: Annotated[str | None, Option(metavar="TEXT", help="Test plans to this partial goal first.")] = None,
    data: Annotated[list[Path] | None, path("Earlier logs to go on from. May be repeated.", "DATA")] = None,
    no_negative_preconditions: Annotated[
        bool, flag("--no-negative-preconditions", "Allow positive preconditions only.")
    ] = False,
    out: Annotated[Path, path("Folder for the logs, domain, model and report.", "DIR")] = Path(
        defaults.MODEL_FOLDER
    ),
    time_limit: Annotated[float | None, seconds("Stop after this long.")] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed for the experiments.")] = defaults.SEED,
    tolerance: Tolerance = defaults.TOLERANCE,
    as_json: AsJson = False,
    quiet: Annotated[bool, flag("--quiet", "Show no progress and no notices.")] = False,
    reading: Reading,
) -> Exit:
    """Learn a domain by trying actions in a world.

    It plans to what it is least sure of, tries it, and stops when no experiment is left.
    """
    from gsl.acting.journal import LOG_FOLDER
    from gsl.api.acting import NOT_WRITTEN
    from gsl.api.data import as_signature

    if [example, domain, simulator].count(None) != 2 or (domain is None) != (not problem):
        raise InputError("expected one of --example NAME, --domain FILE with --problem FILE, and --simulator")
    encoding, limits, actions = reading.encoding, reading.limits, None
    if domain is not None:
        worlds: list[Any] = [
            gsl.PddlWorld(domain, own, rules, encoding=encoding, limits=limits) for own in problem or ()
        ]
        actions = None if signature else list(worlds[0].signature.actions)
    elif simulator is not None:
        worlds = [import_simulator(simulator)]
        actions = getattr(worlds[0], "actions", None)
    else:
        worlds = list(gsl.example(str(example)).training.values())
    ending: BaseException | None = None
    try:
        with live_progress(quiet):
            result = gsl.experiment(
                worlds,
                actions=actions,
                goal=goal,
                signature=as_signature(signature, limits, encoding),
                data=reading.data(data, tolerance) if data else None,
                steps=steps,
                episode_steps=episode_steps,
                negative_preconditions=not no_negative_preconditions,
                seed=seed,
                time_limit=time_limit,
                tolerance=tolerance,
                limits=limits,
                out=out,
            )
    except (Exception, KeyboardInterrupt) as error:
        if not isinstance(found := getattr(error, "result", None), gsl.Result):
            raise
        result, ending = found, error
    notes(() if quiet else result.notices)
    if result.model is not None or as_json:
        print_result(result, None, as_json)
    is_written = not any(notice.startswith(NOT_WRITTEN) for notice in result.notices)
    if result.logs is not None and is_written and not isinstance(ending, OutputError) and not quiet:
        model = "domain.pddl, domain-safe.pddl, model.json, report.html and " if result.ok else ""
        note(f"wrote {model}{LOG_FOLDER}/ to {printable(str(out))}")
    if simulator is not None and isinstance(ending, Exception) and not isinstance(ending, GslError):
        traceback.print_exception(ending)  # it leads into the user's own code, where it helps
        raise InputError(printable(f"{simulator}: the simulator failed: {ending!r}"))
    if ending is not None and not isinstance(ending, KeyboardInterrupt):
        raise ending
    if result.stopped:
        note(f"stopped: {result.stopped}")
    return exit_for(ending) if ending else Exit.SUCCESS if result.ok and not result.stopped else Exit.LIMIT

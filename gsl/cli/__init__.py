"""The `gsl` command. Commands import what they need late, so that `--help` is quick."""

import gc
import os
import signal
import sys
import threading
from typing import Annotated

import typer

import gsl
from gsl.cli import acting, data, learning, models, planning
from gsl.cli.command import Command, as_command
from gsl.running.clock import WORKER_NAME

COMMANDS = (
    learning.learn,
    acting.experiment,
    models.verify,
    models.show,
    models.score,
    data.pool,
    data.generate,
    data.import_,
    planning.observe,
    planning.plan,
    planning.replay,
    learning.encode,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"gsl {gsl.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Learn the provably simplest PDDL domain from scenes and action names, and plan with it.

    Try: gsl learn --example blocks
    """


def build_app(first_word: str = "") -> typer.Typer:
    """The application. Typer prepares every command that it has, so it gets only the one named, if any."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
        epilog="Exit codes: 0 success, 1 a sound no, 2 bad input, 3 stopped by a limit, 4 a crash, "
        "130 interrupted.",
    )
    by_name = {function.__name__.rstrip("_"): function for function in COMMANDS}
    for name in [first_word] if first_word in by_name else sorted(by_name):
        app.command(name, cls=Command)(as_command(by_name[name]))
    return app


def main() -> None:
    """Run the command that the process was started with."""
    # gsl's matrices are small, and OpenBLAS's threads take time to start and address space to keep.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Clauses are millions of small lists without cycles, which the collector would scan again and again.
    gc.set_threshold(200_000, 50, 1000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app("".join(sys.argv[1:2]))(prog_name="gsl")
    except SystemExit as ending:
        if any(thread.name == WORKER_NAME for thread in threading.enumerate()):
            # A solver that could not be interrupted is still running, and would crash an orderly shutdown.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 0)
        gc.freeze()  # the collections at shutdown would only delay the exit
        raise

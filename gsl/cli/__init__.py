"""The `gsl` command. Commands import what they need late, so that `--help` is quick."""

import gc
import os
import signal
import sys
import threading

import click

import gsl
from gsl.cli import data, learning, models, planning
from gsl.cli.console import guarded
from gsl.running.clock import WORKER_NAME


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110, "show_default": True},
    epilog="Exit codes: 0 success, 1 a sound no, 2 bad input, 3 stopped by a limit, 130 interrupted.",
)
@click.version_option(gsl.__version__, message="gsl %(version)s")
def app() -> None:
    """Learn the provably simplest PDDL domain from scenes and action names, and plan with it.

    Try: gsl learn --example blocks
    """


for command in (
    learning.learn,
    models.verify,
    models.show,
    data.pool,
    data.generate,
    planning.plan,
    planning.replay,
    learning.encode,
):
    app.command()(guarded(command))


def main() -> None:
    # gsl does no linear algebra, and OpenBLAS's threads take time to start and address space to keep.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Clauses are millions of small lists without cycles, which the collector would scan again and again.
    gc.set_threshold(200_000, 50, 1000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gsl")
    except SystemExit as ending:
        if any(thread.name == WORKER_NAME for thread in threading.enumerate()):
            # A solver that could not be interrupted is still running, and would crash an orderly shutdown.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 0)
        gc.freeze()  # the collections at shutdown would only delay the exit
        raise

"""Running Fast Downward on a problem."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from gsl.formats.output import write_files
from gsl.running.clock import checkpoint
from gsl.running.errors import GslError, LimitError, printable

_UNSOLVABLE = (10, 11)
_OUT_OF_MEMORY = (20, 22, 24)


class PlannerError(GslError):
    """The planner is not installed, or it failed."""


def _driver() -> Path:
    # Importing the package would import all of unified-planning, which it does not even depend on.
    spec = find_spec("up_fast_downward")
    if spec is None or not spec.submodule_search_locations:
        raise PlannerError(
            "Fast Downward is not installed. Install the `plan` extra (pip install '.[plan]' in gsl's "
            "folder, or pip install up-fast-downward), or give the PDDL to any other planner"
        )
    return Path(spec.submodule_search_locations[0], "downward", "fast-downward.py")


def find_plan(files: Mapping[str, str], optimal: bool) -> list[list[str]] | None:
    """Each action's name and arguments, or None if there provably is no plan."""
    problem = ["domain.pddl", "problem.pddl"]
    search = [*problem, "--search", "astar(lmcut())"] if optimal else ["--alias", "lama-first", *problem]
    command = [sys.executable, str(_driver()), "--plan-file", "plan", *search]
    with tempfile.TemporaryDirectory(prefix="gsl-plan-") as name:
        folder = Path(name)
        write_files({folder / file: text for file, text in files.items()})
        code = _run(command, folder)
        if code == 0:
            lines = (folder / "plan").read_text(encoding="ascii").splitlines()
            return [line.strip("() ").split() for line in lines if line.startswith("(")]
        if code in _UNSOLVABLE:
            return None
        if code in _OUT_OF_MEMORY:
            raise LimitError("the planner ran out of memory")
        ending = " ".join((folder / "log").read_text(errors="replace").splitlines()[-6:])
        raise PlannerError(f"Fast Downward failed with exit code {code}: {printable(ending)}")


def _run(command: list[str], folder: Path) -> int:
    """The driver starts processes of its own, so it gets a process group, which is ended whatever happens."""
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
        try:
            while True:
                checkpoint()
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(0.05)
        finally:
            if process.poll() is None and hasattr(os, "killpg"):
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()

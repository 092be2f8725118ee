"""Running Fast Downward on a problem."""

import math
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from gsl.formats.output import write_files
from gsl.running import children
from gsl.running.clock import OutOfTime, checkpoint, time_left
from gsl.running.errors import CrashError, GslError, LimitError, printable
from gsl.running.limits import Limits

_UNSOLVABLE = (10, 11)
_OUT_OF_MEMORY = (20, 22, 24)
# A part that has no handler for SIGXCPU yet dies of it, and the driver exits with the negative of that.
_OUT_OF_TIME = (21, 23, -signal.SIGXCPU, -signal.SIGXCPU % 256)
_UNSUPPORTED = 34
_SPARE_SECONDS = 3  # gsl's own deadline is to come first

_FILES = ["domain.pddl", "problem.pddl"]
_FIRST_PLAN = [["--alias", "lama-first", *_FILES]]
# LM-cut takes no conditional effect, which a delete becomes if its atom is one of a mutex group and no
# precondition. Without the groups there are none. Nor does it take the axioms of a disjunctive goal.
_NO_GROUPS = ["--translate-options", "--invariant-generation-max-candidates", "0", "--search-options"]
_SHORTEST_PLAN = [
    [*_FILES, "--search", "astar(lmcut())"],
    [*_FILES, *_NO_GROUPS, "--search", "astar(lmcut())"],
    [*_FILES, "--search", "astar(blind())"],
]


class PlannerError(GslError):
    """The planner is not installed, or it failed."""


class PlannerCrash(PlannerError, CrashError):
    """The planner failed."""


def _driver() -> Path:
    # Importing the package would import all of unified-planning, which it does not even depend on.
    spec = find_spec("up_fast_downward")
    if spec is None or not spec.submodule_search_locations:
        raise PlannerError(
            "Fast Downward is not installed. Install the `plan` extra (pip install '.[plan]' in gsl's "
            "folder, or pip install up-fast-downward), or give the PDDL to any other planner"
        )
    return Path(spec.submodule_search_locations[0], "downward", "fast-downward.py")


def find_plan(
    files: Mapping[str, str], optimal: bool, limits: Limits, cpu_seconds: int | None = None
) -> list[list[str]] | None:
    """Each action's name and arguments, or None if there provably is no plan."""
    with tempfile.TemporaryDirectory(prefix="gsl-plan-") as name:
        folder = Path(name)
        write_files({folder / file: text for file, text in files.items()})
        for search in _SHORTEST_PLAN if optimal else _FIRST_PLAN:
            options = ["--plan-file", "plan", "--overall-memory-limit", f"{limits.max_planner_mb}M"]
            if (seconds := cpu_seconds or time_left() + _SPARE_SECONDS) < 1e9:
                options += ["--overall-time-limit", f"{math.ceil(seconds)}s"]
            if (code := _run([str(_driver()), *options, *search], folder)) != _UNSUPPORTED:
                break
        if code == 0:
            lines = (folder / "plan").read_text(encoding="utf-8").splitlines()
            return [line.strip("() ").split() for line in lines if line.startswith("(")]
        if code in _UNSOLVABLE:
            return None
        log = (folder / "log").read_text(errors="replace")
        if code in _OUT_OF_MEMORY or "MemoryError" in log or "bad_alloc" in log:
            raise LimitError(
                f"the planner ran out of memory; raise --max-planner-mb (now {limits.max_planner_mb})"
            )
        if code in _OUT_OF_TIME:
            raise OutOfTime
        raise PlannerCrash(
            f"Fast Downward {children.ending(code)}: {printable(' '.join(log.splitlines()[-6:]))}"
        )


def _run(command: list[str], folder: Path) -> int:
    with (folder / "log").open("wb") as log:
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        process = children.start("gsl.running.tether", str(folder), *command, cwd=folder, **streams)
        try:
            while True:
                checkpoint()
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(0.05)
        finally:
            children.kill(process)

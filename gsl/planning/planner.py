"""Running a planner on a problem: Fast Downward, or ENHSP where there are numbers."""

import math
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from gsl.formats.output import write_files
from gsl.running import children
from gsl.running.clock import OutOfTime, checkpoint, time_left
from gsl.running.errors import CrashError, GslError, LimitError, printable
from gsl.running.limits import MEGABYTE, Limits

_UNSOLVABLE = (10, 11)
_OUT_OF_MEMORY = (20, 22, 24)
# A process that has no handler for SIGXCPU dies of it, and its parent exits with the negative of that.
_CPU_SIGNALS = [-int(signal.SIGXCPU), -signal.SIGXCPU % 256] if hasattr(signal, "SIGXCPU") else []
_OUT_OF_TIME = (21, 23)
_UNSUPPORTED = 34
_SPARE_SECONDS = 3  # gsl's own deadline is to come first

_FILES = ["domain.pddl", "problem.pddl"]
_TRANSLATED = "task.sas"
_TRANSLATE = ["--sas-file", _TRANSLATED, *_FILES, "--translate-options"]
_WITH_GROUPS = ["--invariant-generation-max-time", "5"]
_WITHOUT_GROUPS = ["--invariant-generation-max-candidates", "0"]
_WITH_AXIOMS = ["--condition-normalization-strategy", "axiomatize_disjunctions"]
_LM_CUT = ["--search-options", "--search", "astar(lmcut())"]
# LAMA first works out when each derived atom is false, which can take time that is exponential in the number
# of objects under a quantifier. If it has not ended soon, this search assumes that whenever it helps.
_LAMA_SECONDS = 3
_GREEDY = [
    _TRANSLATED,
    "--search",
    "let(lm, landmark_sum(lm_reasonable_orders_hps(lm_rhw()), pref=false, axioms=approximate_negative), "
    "let(hff, ff(axioms=approximate_negative), lazy_greedy([hff, lm], preferred=[hff, lm], cost_type=one)))",
]
_BLIND = [_TRANSLATED, "--search", "astar(blind())"]


class PlannerError(GslError):
    """The planner is not installed, or it failed."""


class PlannerCrash(PlannerError, CrashError):
    """The planner failed."""


def _installed(package: str, planner: str, extra: str) -> Path:
    # Importing the package would import all of unified-planning, which it does not even depend on.
    spec = find_spec(package)
    if spec is None or not spec.submodule_search_locations:
        raise PlannerError(
            f"{planner} is not installed. Install the `{extra}` extra (pip install '.[{extra}]' in gsl's "
            f"folder, or pip install {package.replace('_', '-')}), or give the PDDL to any other planner"
        )
    return Path(spec.submodule_search_locations[0])


def _driver() -> Path:
    return _installed("up_fast_downward", "Fast Downward", "plan") / "downward" / "fast-downward.py"


def _attempts(optimal: bool, is_adl: bool, multiply_out: bool) -> Iterator[list[str]]:
    """Each is tried if the one before does not support the task.

    LM-cut takes no axiom and no conditional effect. A delete becomes one if its atom is in a mutex group and
    no precondition, so a second attempt does without the groups. Blind A* is optimal on every task.
    """
    translate = _TRANSLATE if multiply_out else [*_TRANSLATE, *_WITH_AXIOMS]
    if not optimal:
        yield ["--alias", "lama-first", *translate, *_WITH_GROUPS]
        return
    yield [*translate, *_WITH_GROUPS, *_LM_CUT]
    if not is_adl:
        yield [*translate, *_WITHOUT_GROUPS, *_LM_CUT]
    yield _BLIND


def find_plan(
    files: Mapping[str, str],
    optimal: bool,
    limits: Limits,
    cpu_seconds: int | None = None,
    multiply_out: bool = True,
) -> list[list[str]] | None:
    """By Fast Downward: each action's name and arguments, or None if there provably is no plan.

    Disjunctions become axioms, unless they are to be multiplied out.
    """
    is_adl = any(word in text for word in ("(when ", "(forall ", "(not (exists ") for text in files.values())
    with _folder_with(files) as folder:

        def run(search: list[str], seconds: int | None) -> tuple[int, str]:
            command = [str(_driver()), "--plan-file", "plan", *search]
            return _run(command, folder, limits.max_planner_mb * MEGABYTE, seconds)

        for search in _attempts(optimal, is_adl, multiply_out):
            if is_adl and not optimal:
                code, log = run(["--translate", *search[2:]], cpu_seconds)
                if code == 0:
                    code, log = run(
                        [*search[:2], _TRANSLATED], min(cpu_seconds or _LAMA_SECONDS, _LAMA_SECONDS)
                    )
                    if code in (*_OUT_OF_TIME, *_OUT_OF_MEMORY):
                        code, log = run(_GREEDY, cpu_seconds)
                break
            code, log = run(search, cpu_seconds)
            if code != _UNSUPPORTED:
                break
        if code == 0:
            return _actions(folder / "plan")
    if code in _UNSOLVABLE:
        return None
    if code in _OUT_OF_MEMORY or "MemoryError" in log or "bad_alloc" in log:
        raise _out_of_memory(limits)
    raise OutOfTime if code in _OUT_OF_TIME else _failure("Fast Downward", code, log)


def find_numeric_plan(
    files: Mapping[str, str], optimal: bool, limits: Limits, cpu_seconds: int | None = None
) -> tuple[list[list[str]] | None, int]:
    """Run ENHSP (Scala, Haslum, Thiébaux and Ramírez, 2020), with a search that prunes no action.

    Return its plan, or None if it found that there is none, and the number of states that it expanded. It
    computes in 32-bit floats and compares within 1e-5, so the caller must judge what the answer proves.
    """
    jar = _installed("up_enhsp", "ENHSP, the planner for numbers,", "numeric") / "ENHSP" / "enhsp.jar"
    if (java := shutil.which("java")) is None:
        raise PlannerError(
            "ENHSP, the planner for numbers, needs Java, and `java` is not on the PATH. "
            "Install Java 17 or later, or give the PDDL to any other numeric planner"
        )
    search = ["-s", "WAStar", "-h", "blind"] if optimal else ["-s", "gbfs", "-h", "hadd"]
    # Java reserves far more addresses than it uses, so the limit is on its heap.
    machine = [java, f"-Xmx{limits.max_planner_mb}m", "-XX:+UseSerialGC", "-XX:-UsePerfData"]
    with _folder_with(files) as folder:
        command = [*machine, "-jar", str(jar), "-o", _FILES[0], "-f", _FILES[1], "-sp", "plan", *search]
        code, log = _run(command, folder, 0, cpu_seconds)
        expanded = max(map(int, re.findall(r"Expanded Nodes: ?(\d+)", log)), default=0)
        if code == 0 and "Problem Solved" in log:
            return _actions(folder / "plan"), expanded
    if "OutOfMemoryError" in log or "initialization of VM" in log:
        raise _out_of_memory(limits)
    if "unsolvable" in log.lower() and "Exception" not in log:
        return None, expanded
    raise _failure("ENHSP", code, log)


@contextmanager
def _folder_with(files: Mapping[str, str]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gsl-plan-", ignore_cleanup_errors=True) as name:
        write_files({Path(name, file): text for file, text in files.items()})
        yield Path(name)


def _actions(file: Path) -> list[list[str]]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return [line.strip("() ").split() for line in lines if line.startswith("(")]


def _out_of_memory(limits: Limits) -> LimitError:
    return LimitError(f"the planner ran out of memory; raise --max-planner-mb (now {limits.max_planner_mb})")


def _failure(planner: str, code: int, log: str) -> GslError:
    if code in _CPU_SIGNALS:
        return OutOfTime()
    return PlannerCrash(f"{planner} {children.ending(code)}: {printable(' '.join(log.splitlines()[-6:]))}")


def _run(command: Sequence[str], folder: Path, memory: int, cpu_seconds: int | None) -> tuple[int, str]:
    """The exit code and the output. `memory` is in bytes, or 0 for no limit."""
    seconds = cpu_seconds or time_left() + _SPARE_SECONDS
    bounds = [str(memory), str(math.ceil(seconds) if seconds < 1e9 else 0)]
    with (folder / "log").open("wb") as log:
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        process = children.start("gsl.running.tether", str(folder), *bounds, *command, cwd=folder, **streams)
        try:
            while process.returncode is None:
                checkpoint()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.05)
        finally:
            children.kill(process)
    return process.returncode, (folder / "log").read_text(errors="replace")

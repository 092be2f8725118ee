"""Running one gsl command in a process of its own, within a time and a memory limit."""

import compileall
import os
import platform
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import gsl

WORK = Path(__file__).parent / "work"


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    exit_code: int
    timed_out: bool
    output: str
    errors: str


def measure(arguments: Sequence[object], seconds: float = 600, megabytes: int = 8192) -> Measurement:
    def limit_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))

    command = [sys.executable, "-m", "gsl", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, preexec_fn=limit_memory)
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            process.kill()
        elapsed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        peak = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
        return Measurement(
            elapsed, peak, process.returncode, elapsed >= seconds, output.read(), errors.read()
        )


def succeed(*arguments: object) -> Measurement:
    measured = measure(arguments)
    if measured.exit_code:
        raise SystemExit(
            f"gsl {arguments[0]} ended with {measured.exit_code}: {measured.errors}{measured.output}"
        )
    return measured


def prepare() -> dict[str, object]:
    """Compile gsl as an installer would, and describe the machine."""
    compileall.compile_dir(Path(gsl.__file__).parent, quiet=1)
    WORK.mkdir(exist_ok=True)
    packages = {name: version(name) for name in ("python-sat", "clingo", "numpy")}
    return {
        "system": platform.machine(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        **packages,
    }


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def run_parts(*parts: Callable[[], str]) -> None:
    """Print the parts that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        raise SystemExit(f"expected some of {', '.join(by_name)}, found {', '.join(sorted(unknown))}")
    print(prepare())
    for name in sys.argv[1:] or by_name:
        print(f"\n{name}: {by_name[name].__doc__}\n\n{by_name[name]()}", flush=True)

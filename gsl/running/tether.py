"""What a child process of gsl runs first, so that it ends when gsl does, even if gsl is killed.

`python -m gsl.running.tether PARENT FOLDER BYTES SECONDS COMMAND...` runs a Python script or a program in
that way, with limits on its memory and its CPU time. A limit of 0 is none.
"""

import os
import signal
import sys
import threading
import time
from contextlib import suppress

_POLL_SECONDS = 0.1


def tie_to(parent: int, scratch: str | None = None) -> None:
    """Once the parent is gone, remove the scratch folder and end this process, with any group it leads."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        if scratch:
            import shutil

            shutil.rmtree(scratch, ignore_errors=True)
        if os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


def _lower_limit(name: str, value: int) -> None:
    """A limit that is lower already stays. Windows has no limits, and macOS refuses some."""
    with suppress(ImportError, ValueError, OverflowError, OSError):
        import resource

        soft, hard = resource.getrlimit(kind := getattr(resource, name))
        if value and (soft == resource.RLIM_INFINITY or value < soft):
            resource.setrlimit(kind, (value, hard))


if __name__ == "__main__":
    import runpy
    import subprocess

    tie_to(int(sys.argv[1]), sys.argv[2])
    _lower_limit("RLIMIT_AS", int(sys.argv[3]))
    _lower_limit("RLIMIT_CPU", int(sys.argv[4]))
    del sys.argv[:5]
    if not sys.argv[0].endswith(".py"):
        sys.exit(subprocess.call(sys.argv))
    sys.path.insert(0, os.path.dirname(sys.argv[0]))  # noqa: PTH120
    runpy.run_path(sys.argv[0], run_name="__main__")

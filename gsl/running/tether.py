"""What a child process of gsl runs first, so that it ends when gsl does, even if gsl is killed.

`python -m gsl.running.tether PARENT FOLDER SCRIPT ARGUMENT...` runs a script in that way.
"""

import os
import signal
import sys
import threading
import time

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


if __name__ == "__main__":
    import runpy

    tie_to(int(sys.argv[1]), sys.argv[2])
    del sys.argv[:3]
    sys.path.insert(0, os.path.dirname(sys.argv[0]))  # noqa: PTH120
    runpy.run_path(sys.argv[0], run_name="__main__")

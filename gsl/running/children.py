"""Child processes, for work that can only be stopped by killing it."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from gsl.running.clock import checkpoint, is_stopped, on_stop
from gsl.running.errors import CrashError, printable

_IDLE_SECONDS = 2.0


def start(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Run a module of gsl in a process group of its own. Its first argument is this process's number."""
    path = os.pathsep.join(
        [*(str(Path(entry).absolute()) for entry in sys.path), str(Path(__file__).parents[2])]
    )
    command = [sys.executable, "-P", "-m", module, str(os.getpid()), *arguments]
    return subprocess.Popen(
        command, env={**os.environ, "PYTHONPATH": path}, start_new_session=True, **options
    )


def kill(process: subprocess.Popen[bytes]) -> None:
    """End the process and all that it has started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def ending(code: int) -> str:
    """How a process ended, in words."""
    return f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"


class Server:
    """A child that answers calls, and is idle between them. A stop kills it at once.

    One that is released waits a moment for the next task, so that small tasks do not pay for a process each.
    """

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name
        pipe = subprocess.PIPE
        self._process = start(module, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self._timer: threading.Timer | None = None
        _alive.add(self)

    @staticmethod
    def acquire(module: str, name: str) -> "Server":
        """An idle server of the module, or else a new one."""
        for server in list(_idle):
            if server._module == module and _idle.pop(server, False) and server._timer is not None:
                server._timer.cancel()
                if server._process.poll() is None:
                    return server
                server.close()
        return Server(module, name)

    def call(self, *request: object) -> Any:
        """Send a request, and wait for its answer."""
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        try:
            with on_stop(process.kill):
                checkpoint()
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                failure, answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            checkpoint()
            raise CrashError(f"{self._name} {ending(process.returncode)}, perhaps for memory") from None
        except BaseException:
            self.close()
            raise
        if failure is None:
            return answer
        self.close()
        raise (
            MemoryError
            if failure == "MemoryError"
            else CrashError(printable(f"{self._name} failed: {answer}"))
        )

    def release(self) -> None:
        """Hand the server back."""
        if is_stopped() or self not in _alive:
            self.close()
            return
        self._timer = threading.Timer(_IDLE_SECONDS, self._retire)
        self._timer.daemon = True
        _idle[self] = True
        self._timer.start()

    def _retire(self) -> None:
        if _idle.pop(self, False):
            self.close()

    def close(self) -> None:
        """End the process."""
        _alive.discard(self)
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()


_alive: set[Server] = set()
_idle: dict[Server, bool] = {}  # whoever pops one owns it


def close_idle() -> None:
    """End the servers that are waiting for a task."""
    for server in list(_idle):
        server._retire()


@atexit.register
def _end_all() -> None:
    for server in list(_alive):
        server._process.kill()
        server._process.wait()


def _disown() -> None:
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)

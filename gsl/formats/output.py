"""Writing results so that nothing is lost and no file is ever half written."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from gsl.running.errors import OutputError, printable

PDDL_MARK = "; Written by gsl."
_MARKS = {
    "domain.pddl": PDDL_MARK,
    "problem.pddl": PDDL_MARK,
    "plan.txt": PDDL_MARK,
    "model.json": '"format"',
}


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror or error
        raise OutputError(f"{printable(str(path))}: cannot be written: {reason}") from None


def _temporary(path: Path) -> Path:
    return path.with_name(f".gsl-{os.urandom(6).hex()}.tmp")


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail now, not after the work, if these files cannot be written in the folder."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        probe = _temporary(folder / "probe")
        try:
            probe.write_bytes(b"\n")
        finally:
            probe.unlink(missing_ok=True)
        for name in names:
            if (folder / name).is_dir():
                raise OutputError(
                    f"{printable(str(folder / name))}: cannot be written: a folder is in the way"
                )


def write_files(files: Mapping[Path, str | Iterable[str]]) -> None:
    """Write all files aside, and only then move them into place, in order."""
    written: dict[Path, Path] = {}
    try:
        for path, text in files.items():
            with _writing(path):
                if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                    _write(path, text)
                    continue
                path.parent.mkdir(parents=True, exist_ok=True)
                target = path.resolve()
                written[target] = _temporary(target)
                _write(written[target], text)
        for path, temporary in written.items():
            with _writing(path):
                _keep_foreign(path)
                temporary.replace(path)
    finally:
        for temporary in written.values():
            with suppress(OSError):
                temporary.unlink()


def _write(path: Path, text: str | Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
        stream.writelines([text] if isinstance(text, str) else text)
        stream.flush()
        if path.is_file():
            os.fsync(stream.fileno())


def _keep_foreign(path: Path) -> None:
    """People give their own files these names too. One that gsl did not write is set aside."""
    if path.name in _MARKS and path.is_file() and _MARKS[path.name].encode() not in path.read_bytes():
        backups = (path.with_name(f"{path.name}.bak{number or ''}") for number in count())
        path.rename(next(backup for backup in backups if not backup.exists()))

"""Writing results so that nothing is lost and no file is ever half written."""

import filecmp
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from gsl.formats.ownership import START_BYTES, is_ours
from gsl.running.errors import OutputError, printable
from gsl.running.progress import announce


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into an OutputError."""
    try:
        yield
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror or error
        raise OutputError(f"{printable(str(path))}: cannot be written: {reason}") from None


def _temporary(path: Path) -> Path:
    return path.with_name(f".gsl-{os.urandom(6).hex()}.tmp")


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail now, not after the work, if these files cannot be written in the folder."""
    with writing(folder):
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
            with writing(path):
                if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                    _write(path, text)
                    continue
                path.parent.mkdir(parents=True, exist_ok=True)
                target = path.resolve()
                written[target] = _temporary(target)
                _write(written[target], text)
        for path, temporary in written.items():
            with writing(path):
                _keep_foreign(path, temporary)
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


def remove_ours(path: Path) -> None:
    """Remove a file that an earlier run wrote, and that would now mislead."""
    with writing(path):
        if path.is_file() and is_ours(_start(path)):
            path.unlink()


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(START_BYTES)


def _keep_foreign(path: Path, new: Path) -> None:
    """A file in the way is set aside, unless gsl wrote it or nothing would be lost."""
    start = _start(path) if path.is_file() else b""
    if start and not is_ours(start) and not filecmp.cmp(path, new, shallow=False):
        backups = (path.with_name(f"{path.name}.bak{number or ''}") for number in count())
        backup = path.rename(next(backup for backup in backups if not os.path.lexists(backup)))
        announce(printable(f"{path} was in the way, and is kept as {backup.name}"))

"""The folder in which a file lies, on a disk or in a zip. No path leads out of it."""

import io
import os
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from gsl.formats.text import TextReader
from gsl.running.errors import InputError, printable

_OUTSIDE = re.compile(r"/|\.\./|[a-zA-Z]+:/")  # from the root, upwards, or on a drive or a server


class Folder(Protocol):
    """Each `path` is one that `inner_path` has given."""

    def leads_out(self, path: str) -> bool:
        """Say whether a link takes the path out of the folder."""

    def has(self, path: str) -> bool:
        """Say whether the path is that of a file within the folder."""

    def name_of(self, path: str) -> str:
        """Return the name under which a walk through the folder meets the file."""

    def open(self, path: str) -> AbstractContextManager[io.BufferedIOBase]:
        """Open a file that the folder has."""


def inner_path(text: str) -> str | None:
    """Return a relative path in its shortest spelling, or None if it leads out of its folder."""
    path = posixpath.normpath(text.replace("\\", "/"))
    return None if _OUTSIDE.match(path) else path


@contextmanager
def undamaged() -> Iterator[None]:
    """Turn the failures of reading a zip into an InputError."""
    try:
        yield
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise InputError(f"expected a whole zip without a password, found: {printable(str(error))}") from None


@dataclass
class DiskFolder:
    """A folder on a disk."""

    path: Path
    reader: TextReader

    @cached_property
    def _real(self) -> Path:
        """Return the folder's own path, without links."""
        return self.path.resolve()

    def leads_out(self, path: str) -> bool:
        """Say whether a link takes the path out of the folder."""
        try:
            return not (self._real / path).resolve().is_relative_to(self._real)
        except (OSError, RuntimeError, ValueError):  # No file can have such a name.
            return False

    def has(self, path: str) -> bool:
        """Say whether the path is that of a file within the folder."""
        return os.path.isfile(self.path / path) and not self.leads_out(path)  # noqa: PTH113  # It never raises.

    def name_of(self, path: str) -> str:
        """Return the name under which a walk through the folder meets the file."""
        return str(self.path / path)

    def open(self, path: str) -> AbstractContextManager[io.BufferedIOBase]:
        """Open a file that the folder has."""
        self.reader.check_size((self.path / path).stat().st_size)
        return (self.path / path).open("rb")


@dataclass
class ZipFolder:
    """A folder in a zip that is open."""

    archive: zipfile.ZipFile
    name: str  # of the zip
    inner: str  # the folder's path in it
    reader: TextReader

    def leads_out(self, path: str) -> bool:
        """Say no, since the links in a zip are not followed."""
        return False

    def has(self, path: str) -> bool:
        """Say whether the path is that of a file within the folder."""
        return posixpath.join(self.inner, path) in self.archive.NameToInfo

    def name_of(self, path: str) -> str:
        """Return the name under which a walk through the zip meets the file."""
        return f"{self.name}/{posixpath.join(self.inner, path)}"

    @contextmanager
    def open(self, path: str) -> Iterator[io.BufferedIOBase]:
        """Open a file that the folder has."""
        member = self.archive.getinfo(posixpath.join(self.inner, path))
        self.reader.check_size(member.file_size)
        with undamaged(), self.archive.open(member) as stream:
            assert isinstance(stream, io.BufferedIOBase)
            yield stream

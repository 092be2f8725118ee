"""Finding the files in folders and zips, and opening each in turn."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path, PurePosixPath

from gsl.formats.folders import DiskFolder, Folder, ZipFolder, undamaged
from gsl.formats.recognition import data_suffix
from gsl.formats.runs import RUN_FILE
from gsl.formats.strangers import zipped_stranger
from gsl.formats.text import TextReader, readable
from gsl.running.errors import InputError, at, printable
from gsl.running.limits import MEGABYTE
from gsl.running.progress import advance

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_DEEPEST_ZIP = 3


@dataclass(frozen=True)
class OpenFile:
    """It can be read until the next file is asked for."""

    name: str
    start: bytes  # the first few megabytes
    chunks: Iterator[bytes]  # all of it, from the start
    alone: bool  # whether the user named this very file
    folder: Folder  # in which it lies
    path: Path | None = None  # if it is an ordinary file, which can be opened again


@dataclass
class FileWalk:
    """The files under one path, in the order of their names. What it leaves out, it puts in a notice."""

    reader: TextReader
    _unpacked: int = 0
    _folders: dict[Path, Path] = field(default_factory=dict)  # where each real folder was first met

    def files(self, path: Path) -> Iterator[OpenFile]:
        with at(str(path)), readable():
            is_folder = path.is_dir()
            found = list(self._walk(path)) if is_folder else [path]
            sizes = [file.stat().st_size for file in found]
        done, total = 0, sum(sizes)
        for file, size in zip(found, sizes, strict=True):
            with at(str(file)), readable(), file.open("rb") as stream:
                if _is_zip(file.name, stream.peek(4), not is_folder):
                    self.reader.check_size(size)
                    files = self._members(str(file), stream if file.is_file() else io.BytesIO(stream.read()))
                else:
                    folder = DiskFolder(file.parent, self.reader)
                    own = self._open(str(file), stream, size, not is_folder, folder)
                    files = iter([replace(own, path=file if file.is_file() else None)])
                for one in files:
                    yield replace(one, chunks=_reported(one.chunks, stream, done, total))
            done += size

    def _walk(self, folder: Path) -> Iterator[Path]:
        if (first := self._folders.setdefault(folder.resolve(), folder)) != folder:
            self._notice(f"{folder} leads to {first}, which is read once")
            return
        paths = (path for path in folder.iterdir() if not _is_hidden(path.name))
        for path in sorted(paths, key=lambda p: (p.is_dir(), p.is_dir() and p.is_symlink(), p.name)):
            if path.is_dir():
                yield from self._walk(path)
            elif path.is_file():
                yield path
            elif path.is_symlink() and not path.exists():
                if data_suffix(path.name):
                    raise InputError(f"{printable(str(path))}: the link leads to no file")
                self._notice(f"skipped {path}, a link that leads to no file or folder")

            else:
                self._notice(f"skipped {path}, which is a pipe or a device")

    def _open(self, name: str, stream: io.BufferedIOBase, size: int, alone: bool, folder: Folder) -> OpenFile:
        """The size counts only for a file that is read, so that a large video may lie among logs."""
        chunks = self.reader.chunks(stream, size)
        start = next(chunks, b"")
        return OpenFile(name, start, chain([start], chunks), alone, folder)

    def _members(self, name: str, stream: io.BufferedIOBase, depth: int = 1) -> Iterator[OpenFile]:
        with undamaged(), zipfile.ZipFile(stream) as archive:
            members = [
                member
                for member in sorted(archive.infolist(), key=lambda member: member.filename)
                if not member.filename.endswith("/")
                and not any(map(_is_hidden, PurePosixPath(member.filename).parts))
            ]
            stranger = zipped_stranger([member.filename for member in members])
            if stranger and depth == 1 and PurePosixPath(name).suffix.lower() not in ("", ".zip"):
                raise InputError(f"expected text, or a zip of text files, found {stranger}")
            self._check_unpacked(self._unpacked + sum(member.file_size for member in members))
            for member in members:
                with at(member.filename), readable(), archive.open(member) as inner:
                    assert isinstance(inner, io.BufferedIOBase)
                    folder = ZipFolder(archive, name, posixpath.dirname(member.filename), self.reader)
                    file = self._open(f"{name}/{member.filename}", inner, member.file_size, False, folder)
                    chunks = self._counted(file.chunks)
                    if not _is_zip(member.filename, file.start, False):
                        yield replace(file, chunks=chunks)
                    elif depth == _DEEPEST_ZIP:
                        raise InputError(f"expected zips at most {depth} deep, found one more; unpack it")
                    else:
                        yield from self._members(file.name, io.BytesIO(b"".join(chunks)), depth + 1)

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        with undamaged():
            for chunk in chunks:
                self._unpacked += len(chunk)
                self._check_unpacked(self._unpacked)
                yield chunk

    def _check_unpacked(self, size: int) -> None:
        self.reader.limits.check("max_unpacked_mb", size, "the unpacked size in bytes", MEGABYTE)

    def _notice(self, text: str) -> None:
        self.reader.notices.append(printable(text))


def _reported(chunks: Iterator[bytes], stream: io.BufferedReader, done: int, total: int) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk
        if stream.seekable():
            advance("reading", done + stream.tell(), total)


def is_npz(name: str, start: bytes) -> bool:
    """Say whether a file is named as numpy's archives are, and begins as they do or breaks off before."""
    return name.lower().endswith((".npz", ".npz.gz")) and b"PK".startswith(start[:2])


def _is_zip(name: str, start: bytes, alone: bool) -> bool:
    """Spreadsheets, checkpoints and wheels are zips inside, and nobody keeps logs in them."""
    suffix = PurePosixPath(name).suffix.lower()
    if is_npz(name, start):
        return False
    return suffix == ".zip" or (start.startswith(_ZIP_MARKS) and (alone or not suffix))


def _is_hidden(part: str) -> bool:
    return part.startswith(".") or part in ("__MACOSX", RUN_FILE)

"""The one place where bytes become text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, excerpt, printable
from gsl.running.limits import DEFAULT_LIMITS, MEGABYTE, Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"


@contextmanager
def readable() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file or folder") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


@dataclass
class TextReader:
    """Reads files within the limits, and keeps notices about any guess that it makes."""

    encoding: str | None = None
    limits: Limits = DEFAULT_LIMITS
    notices: list[str] = field(default_factory=list)

    def read(self, path: Path) -> str:
        with readable(), path.open("rb") as stream:
            self.check_size(path.stat().st_size)
            return self.decode(self.content(stream), str(path))

    def check_size(self, size: int) -> None:
        self.limits.check("max_file_mb", size, "the file's size in bytes", MEGABYTE)

    def content(self, stream: IO[bytes]) -> bytes:
        """The stream's bytes, unpacked if they are gzip."""
        data = self._drain(stream)
        return self._drain(gzip.GzipFile(fileobj=io.BytesIO(data))) if data.startswith(_GZIP_MARK) else data

    def decode(self, data: bytes, name: str) -> str:
        """By its byte-order mark, else the stated encoding, else UTF-8, else Windows-1252 with a notice."""
        encoding = next((e for mark, e in _MARKS if data.startswith(mark)), self.encoding)
        if encoding is None and b"\0" in data[:2]:
            encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
        try:
            try:
                text = data.decode(encoding or "utf-8")
            except UnicodeDecodeError:
                if encoding is not None:
                    raise
                encoding = "cp1252"
                text = data.decode(encoding)
                self.notices.append(f"{printable(name)}: not UTF-8, so read as Windows-1252; see --encoding")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: expected text in {encoding}, found the byte {error.object[error.start]:#04x}; "
                "name the file's encoding with --encoding"
            ) from None
        except (LookupError, ValueError):
            raise InputError(f"expected a text encoding such as cp1251, found {excerpt(encoding)}") from None
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def _drain(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        data = io.BytesIO()
        while chunk := stream.read(16 * MEGABYTE):
            checkpoint()
            self.check_size(data.tell() + len(chunk))
            data.write(chunk)
        return data.getvalue()

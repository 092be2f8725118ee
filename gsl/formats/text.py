"""The one place where bytes become text."""

import codecs
import gzip
import lzma
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BufferedIOBase
from pathlib import Path

from gsl.running.clock import checkpoint
from gsl.running.errors import COLOUR_CODE, InputError, excerpt, printable
from gsl.running.limits import DEFAULT_LIMITS, MEGABYTE, Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_GZIP_MARK = b"\x1f\x8b"
_PIECE = 4 * MEGABYTE


@contextmanager
def readable() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file or folder") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def unpacked(stream: BufferedIOBase) -> BufferedIOBase:
    """Return the stream, or one that unpacks it if it is gzip."""
    is_packed = stream.peek(2).startswith(_GZIP_MARK)  # type: ignore[attr-defined]
    return gzip.GzipFile(fileobj=stream) if is_packed else stream


@dataclass
class TextReader:
    """Reads files within the limits, and keeps notices about any guess that it makes."""

    encoding: str | None = None
    limits: Limits = DEFAULT_LIMITS
    notices: list[str] = field(default_factory=list)

    def read(self, path: Path) -> str:
        """The whole text of a file."""
        with readable(), path.open("rb") as stream:
            self.check_size(path.stat().st_size)
            return "".join(self.pieces(self.chunks(stream), str(path)))

    def check_size(self, size: int) -> None:
        self.limits.check("max_file_mb", size, "the file's size in bytes", MEGABYTE)

    def chunks(self, stream: BufferedIOBase, declared: int = 0) -> Iterator[bytes]:
        """The stream's bytes, a few megabytes at a time, unpacked if they are gzip.

        The first chunk comes unchecked, so that a file of any size can be looked at and left alone.
        """
        with readable():
            given, stream = stream, unpacked(stream)
            packed = None if stream is given else given
            size = 0
            while chunk := stream.read(_PIECE):
                checkpoint()
                if size:
                    self.check_size(size + len(chunk))
                yield chunk
                if packed and not size and len(chunk) == _PIECE and packed.seekable():
                    self._check_unpacked_size(packed)
                self.check_size(max(declared, size := size + len(chunk)))

    def _check_unpacked_size(self, packed: BufferedIOBase) -> None:
        """Unpacking is far quicker than parsing. gzip's own note of the size covers only its last part."""
        position, size = packed.tell(), 0
        packed.seek(0)
        with gzip.GzipFile(fileobj=packed) as stream:
            while chunk := stream.read(_PIECE):
                checkpoint()
                self.limits.check("max_file_mb", size := size + len(chunk), "the size unpacked", MEGABYTE)
        packed.seek(position)

    def pieces(self, chunks: Iterable[bytes], name: str) -> Iterator[str]:
        """By the byte-order mark, else the stated encoding, else UTF-8, else Windows-1252 with a notice."""
        chunks = iter(chunks)
        chunk, lines, carried = next(chunks, b""), 1, ""
        encoding = self.encoding_of(chunk)
        decoder = _decoder(encoding or "utf-8")
        while chunk:
            following = next(chunks, b"")
            try:
                text = carried + decoder.decode(chunk, not following)
            except UnicodeDecodeError as error:
                if encoding is not None:
                    line = lines + error.object.count(b"\n", 0, error.start)
                    raise InputError(
                        f"line {line}: expected text in {encoding}, found the byte "
                        f"{error.object[error.start]:#04x}; name the file's encoding with --encoding"
                    ) from None
                self.notices.append(f"{printable(name)}: not UTF-8, so read as Windows-1252; see --encoding")
                chunk, encoding = decoder.getstate()[0] + chunk + following, "cp1252"
                decoder = _decoder(encoding)
                continue
            except ValueError:
                raise InputError(f"expected text in {encoding}, found other bytes; see --encoding") from None
            if not text.isascii():
                encoding = encoding or "utf-8"  # too late to change our mind
            carried = "\r" if following and text.endswith("\r") else ""
            if "\r" in text:
                text = text.removesuffix(carried).replace("\r\n", "\n").replace("\r", "\n")
            if "\x1b" in text:
                text = self._without_colours(text, name)
            lines += text.count("\n")
            yield text
            chunk = following

    def _without_colours(self, text: str, name: str) -> str:
        text, count = COLOUR_CODE.subn("", text)
        notice = f"{printable(name)}: left out the colour codes of a terminal"
        if count and notice not in self.notices:
            self.notices.append(notice)
        return text

    def encoding_of(self, start: bytes) -> str | None:
        """The encoding of a file that starts so, unless only decoding it can tell."""
        encoding = next((e for mark, e in _MARKS if start.startswith(mark)), self.encoding)
        unmarked = encoding == self.encoding and str(encoding).lower().replace("-", "") == "utf16"
        if (encoding is None and b"\0" in start[:2]) or (unmarked and not start.startswith(_UTF16_MARKS)):
            return "utf-16-be" if start[:1] == b"\0" else "utf-16-le"
        return encoding

    def glance(self, start: bytes) -> str:
        """The start of a file as text, with a mark for any byte that is none: enough to tell its format."""
        text = _decoder(self.encoding_of(start) or "utf-8", "replace").decode(start)
        return COLOUR_CODE.sub("", text).replace("\r", "\n")


def _decoder(encoding: str, errors: str = "strict") -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as rot13
        return codecs.getincrementaldecoder(encoding)(errors)
    except (LookupError, ValueError):
        raise InputError(f"expected a text encoding such as cp1251, found {excerpt(encoding)}") from None


class TextWindow:
    """The part of a long text that is being read. What lies before `mark` is dropped as more comes in."""

    def __init__(self, text: str = "", more: Iterable[str] = ()) -> None:
        self.text, self._more = text, iter(more)
        self.position = self.mark = 0
        self._lines_dropped = self._columns_dropped = 0

    def extend(self) -> bool:
        """Take in more of the text, if there is more. It doubles, so that trying again stays linear."""
        parts, wanted = [], len(self.text) - self.mark
        while wanted >= 0 and (piece := next(self._more, None)) is not None:
            parts.append(piece)
            wanted -= len(piece)
        if not parts:
            return False
        self._lines_dropped, self._columns_dropped = self.line() - 1, self.column() - 1
        self.text = "".join([self.text[self.mark :], *parts])
        self.position, self.mark = self.position - self.mark, 0
        return True

    def line(self) -> int:
        return self._lines_dropped + self.text.count("\n", 0, self.mark) + 1

    def column(self) -> int:
        newline = self.text.rfind("\n", 0, self.mark)
        return self.mark - newline + (self._columns_dropped if newline < 0 else 0)

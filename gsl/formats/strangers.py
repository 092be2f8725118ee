"""Naming the files that people take for logs, and that gsl does not read as such."""

import re
from typing import NamedTuple


class Stranger(NamedTuple):
    what: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.what}; {self.advice}" if self.advice else self.what


_EXPORT = "export it as CSV or JSON Lines"
_UNPACK = "unpack it, or pack it as a zip or with gzip"
_TRACK = "track its objects, then use `gsl import`"
_AS_OCEL = "export an event log as OCEL 2.0 in JSON or XML"
OLD_OCEL = Stranger("an event log in OCEL 1.0", _AS_OCEL)
SPREADSHEET = Stranger("a spreadsheet", "save it as CSV")
_NO_ACTIONS = "a log needs actions too: name it as a scene in a JSON log, or"
ARRAY = Stranger("one array", f'{_NO_ACTIONS} save "observations" and "actions" in an .npz')
PICTURE = Stranger("a picture", f"{_NO_ACTIONS} {_TRACK}")
_ARRAYS = Stranger("numpy's arrays", 'as a log, they are "observations" and "actions" in a file named .npz')
_PICKLE = Stranger("a Python pickle", f"{_EXPORT}, or pass scenes to `gsl.log`")
_TRACKS = Stranger("a tracker's output", "make a log from it with `gsl import`")

_BINARY = (
    (rb"\xd0\xcf\x11\xe0", SPREADSHEET),
    (rb"\x93NUMPY", ARRAY),
    (rb"\x80[\x02-\x05]", _PICKLE),
    (rb"PAR1", Stranger("a Parquet table", _EXPORT)),
    (rb"ARROW1", Stranger("an Arrow table", _EXPORT)),
    (rb"\x89HDF", Stranger("an HDF5 file", _EXPORT)),
    (rb"SQLite format 3", Stranger("an SQLite database", f"{_EXPORT}, or {_AS_OCEL}")),
    (rb"MATLAB \d", Stranger("a MATLAB file", _EXPORT)),
    (rb"#ROSBAG|\x89MCAP", Stranger("a ROS recording", _EXPORT)),
    (rb"%PDF-", Stranger("a PDF document")),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|RIFF....WEBP|II\*\0|MM\0\*", PICTURE),
    (rb"....ftyp|RIFF....AVI |\x1aE\xdf\xa3", Stranger("a video", _TRACK)),
    (rb".{257}ustar[\0 ]", Stranger("a tar archive", _UNPACK)),
    (rb"BZh\d1AY", Stranger("a bzip2 file", _UNPACK)),
    (rb"\xfd7zXZ", Stranger("an xz file", _UNPACK)),
    (rb"\x28\xb5\x2f\xfd", Stranger("a Zstandard file", _UNPACK)),
    (rb"7z\xbc\xaf|Rar!\x1a", Stranger("a 7z or RAR archive", _UNPACK)),
)
_LEAD = r"(?:\s|;[^\n]*+)*+"
_PLAN_STEP = r"(?:(?:step\s*+)?[\d.]++\s*+:\s*+)?\(\s*+(?!define\b)\w[^()\n]*+\)(?:\s*+\[[\d.]++\])?"
_TEXT = (
    (
        _LEAD + r"\(\s*+define\s*+\(\s*+problem",
        Stranger("a PDDL problem", "`gsl generate` makes logs from a problem and its domain"),
    ),
    (_LEAD + r"\(\s*+define", Stranger("PDDL", "make instances from it with `gsl generate`")),
    (rf"{_LEAD}(?:{_PLAN_STEP}{_LEAD})++(?:\Z|[^\n]*+\Z)", Stranger("a plan")),
    (r"\s*+begin_version", Stranger("a task in Fast Downward's SAS format")),
    (r"version https://git-lfs", Stranger("a pointer of Git LFS", "fetch the file with `git lfs pull`")),
    (r"\s*+<(!doctype html|html)", Stranger("a web page", "download the raw file")),
    (r'\s*+\{.*"ocel:(global-\w++|events|objects)"|\s*+<.*<global\s++scope="log".*<events', OLD_OCEL),
    (r'\s*+<.*key="(ocel:)?(omap|object-types)"', OLD_OCEL),
    (r"\s*+<[?!\w]", Stranger("XML that is neither XES nor OCEL 2.0", _EXPORT)),
    (r'\s*+\{.*"(annotations|track_id)"\s*+:', _TRACKS),
    (r'\s*+\{(?=.*"format")(?=.*"status")', Stranger("a model or a plan that gsl wrote")),
    (r"(?:[^\n]*+\n)?(?:[-\d.e]*+[,; \t]++){5}[-\d]|\d++(?: [01][\d.]*+){4}", _TRACKS),
    (r"(?:---\s*+|#[^\n]*+\s*+)*+(?:- )?[\w-]++:\s", Stranger("YAML", "convert it to JSON")),
)


def binary_stranger(start: bytes) -> Stranger | None:
    """By its first bytes, whatever its name."""
    return next((found for mark, found in _BINARY if re.match(mark, start, re.DOTALL)), None)


def text_stranger(start: str) -> Stranger | None:
    """For a text that is in none of gsl's formats."""
    glance = start[: 1 << 12]
    return next((found for form, found in _TEXT if re.match(form, glance, re.DOTALL | re.IGNORECASE)), None)


def zipped_stranger(members: list[str]) -> Stranger | None:
    """A format that is a zip inside."""
    if "xl/workbook.xml" in members or {"mimetype", "content.xml"} <= set(members):
        return SPREADSHEET
    if members and all(name.endswith(".npy") for name in members):
        return _ARRAYS
    return _PICKLE if any(name.endswith("/data.pkl") for name in members) else None

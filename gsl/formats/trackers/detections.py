"""What the readers of all trackers' files share."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import PurePosixPath
from statistics import median_low
from typing import TypeVar

from gsl.formats.tables import cell_number, is_blank
from gsl.running.errors import InputError, counted, excerpt, listing, printable, suggestion, unexpected
from gsl.values.videos import Detection, Video

T = TypeVar("T")

UNTYPED = "thing"
PICTURE = 1000  # the side to which shares of an image are scaled
LARGEST_SHARE = 1.5  # a box may reach out of the image


def number(value: object, what: str) -> float:
    try:
        found = cell_number(value) if isinstance(value, str) else float(value)  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        found = math.nan
    if isinstance(value, bool) or found is None or not abs(found) < 1e15:
        raise unexpected(f"a number for {what}", value)
    return found


def whole(value: object, what: str) -> int:
    if not (found := number(value, what)).is_integer():
        raise unexpected(f"a whole number for {what}", value)
    return int(found)


def box(values: Sequence[object]) -> tuple[float, float, float, float]:
    x, y, width, height = map(number, values, ("the left", "the top", "the width", "the height"))
    if width < 0 or height < 0:
        raise unexpected("a width and a height of zero or more", list(values))
    return x, y, width, height


def identifier(value: object) -> str:
    """An id or a name, which a table's export may have made a float or padded."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def track_id(value: object) -> str | None:
    """None for a box that the tracker has given no id. An id may be a word."""
    text = identifier(value)
    if is_blank(text):
        return None
    if cell_number(text) is None:
        return text
    return None if (found := whole(text, "the track id")) < 0 else str(found)


def frame_in(file_name: str) -> int | None:
    """The last number in a file's name, before its extension."""
    name = re.sub(r"\.(jp2|mp4)\Z", "", PurePosixPath(file_name).name)
    match = re.search(r"(?<!\d)(\d{1,15})\D*\Z", name)
    return int(match[1]) if match else None


def video_in(file_name: str) -> str:
    """What the names of one video's frames have in common."""
    return re.sub(r"[_-]?(?<!\d)\d+\D*\Z", "", file_name)


def one_of(options: Mapping[str, T], wanted: str | None, what: str) -> tuple[str, T]:
    """The option with that name, or else with it as a part of its path, or else with it anywhere."""
    chosen = (
        [name for name in options if name == wanted]
        or [n for n in options if wanted in (*PurePosixPath(n).parts, PurePosixPath(n).stem)]
        or [name for name in options if (wanted or "") in name]
    )
    if len(chosen) != 1:
        hint = suggestion(wanted, options) if wanted else ""
        raise InputError(
            f"expected one {what}, found {listing(map(excerpt, options))}; choose one with --video{hint}"
        )
    return chosen[0], options[chosen[0]]


@dataclass
class Detections:
    """Collects the boxes of one video, and counts those that are left out."""

    notices: list[str]
    kept: list[Detection] = field(default_factory=list)
    untracked: list[str] = field(default_factory=list)  # their places
    ignored: int = 0

    def video(self, known: Iterable[int], listed: bool = False) -> Video:
        """`known` are frames that the video has. If `listed`, it has no others."""
        self._check()
        if self.untracked:
            self.notices.append(
                f"left out {counted(len(self.untracked), 'detection')} that the tracker has given no id"
            )
        if self.ignored:
            self.notices.append(f"left out {counted(self.ignored, 'row')} marked to be ignored")
        seen = sorted({detection.frame for detection in self.kept})
        frames = sorted({*known, *seen})
        if listed:
            return Video(frames, self.kept)
        if len(seen) > 2 and median_low(later - earlier for earlier, later in pairwise(seen)) > 1:
            return Video(seen, self.kept)
        return Video(range(frames[0], frames[-1] + 1), self.kept)

    def _check(self) -> None:
        if not self.kept and self.untracked:
            raise InputError(
                f"{printable(self.untracked[0])}: expected a track id for each detection, found none; "
                "run a tracker on the detections first"
            )
        if not self.kept:
            found = "only those marked to be ignored" if self.ignored else "none"
            raise InputError(f"expected at least one detection, found {found}")
        seen: dict[tuple[int, str], Detection] = {}
        for detection in self.kept:
            if (other := seen.setdefault((detection.frame, detection.track), detection)) is not detection:
                raise InputError(
                    f"{printable(detection.place)}: expected track {printable(other.track)} once in frame "
                    f"{other.frame}, found it in {printable(other.place)} too"
                )


def is_steady(values: Iterable[tuple[str, str]]) -> bool:
    """Whether, of these pairs of a track and a value, nearly all have their track's commonest value."""
    counts, commonest = Counter(values), dict[str, int]()
    for (track, _), count in counts.items():
        commonest[track] = max(count, commonest.get(track, 0))
    return sum(commonest.values()) >= 0.9 * counts.total()

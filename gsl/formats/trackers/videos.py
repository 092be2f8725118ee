"""Finding one video's files among those of a folder or a zip, and their format."""

import re
from collections.abc import Mapping
from pathlib import Path

from gsl.formats.files import FileWalk
from gsl.formats.json_text import parse_json
from gsl.formats.text import TextReader
from gsl.formats.trackers.class_names import NO_NAMES, class_names, files_around, may_name_classes
from gsl.formats.trackers.coco import read_coco
from gsl.formats.trackers.detections import frame_in, one_of, video_in
from gsl.formats.trackers.mot import looks_like_mot, read_mot
from gsl.formats.trackers.yolo import looks_like_yolo, read_yolo
from gsl.running.errors import InputError, at, counted, listing, printable
from gsl.values.videos import Video

FORMATS = ("mot", "coco", "yolo")


def read_video(path: Path, kind: str | None, wanted: str | None, reader: TextReader) -> Video:
    """The detections in a file, a folder or a zip. `wanted` picks one of several videos by name."""
    texts, lists = _texts(path, reader)
    kinds = {name: _kind_of(name, text) for name, text in texts.items()}
    framed = {video_in(name) for name in kinds if kinds[name] == "yolo"}
    kinds |= {name: "yolo" for name in kinds if kinds[name] == "mot" and video_in(name) in framed}  # damaged
    with at(str(path)):
        kind = kind or next((known for known in ("coco", "mot", "yolo") if known in kinds.values()), None)
        kind = kind or ("mot" if path.is_file() and len(texts) == 1 else None)
        if kind is None or not (videos := _videos(kinds, kind)):
            raise InputError(f"expected a tracker's output ({kind or ', '.join(FORMATS)}), found none")
        # The name may also be that of a video inside the only file.
        among_files = wanted if len(videos) > 1 or kind == "yolo" else None
        _, own = one_of(videos, among_files, "video" if kind == "yolo" else "file")
    if skipped := [printable(name) for name in sorted(texts.keys() - own)]:
        reader.notices.append(f"skipped {counted(len(skipped), 'file')}: {listing(skipped)}")
    others = [files[0] for files in videos.values() if files is not own]
    names = NO_NAMES if kind == "coco" else class_names(lists, own[0], others, reader.notices)
    if kind == "yolo":
        return read_yolo({name: texts[name] for name in own}, names, reader.notices)
    with at(own[0]):
        if kind == "coco":
            return read_coco(parse_json(texts[own[0]]), None if among_files else wanted, reader.notices)
        if texts[own[0]].lstrip().startswith("<"):
            raise InputError("expected a tracker's output, found XML; export it as MOT, COCO or YOLO")
        return read_mot(texts[own[0]], names, wanted, reader.notices)


def _texts(path: Path, reader: TextReader) -> tuple[dict[str, str], dict[str, str]]:
    """The files that may hold detections, and those that may name classes."""
    texts, lists = dict[str, str](), dict[str, str]()
    for file in FileWalk(reader).files(path):
        is_list = may_name_classes(file.name) and not file.alone
        if is_list or file.alone or re.search(r"\.(txt|csv|tsv|json)(\.gz)?\Z", file.name, re.IGNORECASE):
            with at(file.name):
                (lists if is_list else texts)[file.name] = "".join(reader.pieces(file.chunks, file.name))
    for other in files_around(path):
        with at(str(other)):
            lists[str(other)] = reader.read(other)
    return texts, lists


def _kind_of(name: str, text: str) -> str | None:
    if text.lstrip().startswith("{") or name.lower().endswith(".json"):
        return "coco" if '"annotations"' in text else None
    return "yolo" if looks_like_yolo(text) else "mot" if looks_like_mot(text) else None


def _videos(kinds: Mapping[str, str | None], kind: str) -> dict[str, list[str]]:
    """The files of each video in this format."""
    fitting = [name for name in kinds if kinds[name] == kind or len(kinds) == 1]
    if kind != "yolo":
        tracked = [name for name in fitting if not name.endswith("det/det.txt")]
        return {name: [name] for name in tracked or fitting}
    videos: dict[str, list[str]] = {video_in(name): [] for name in fitting}
    for name in kinds:
        is_frame = frame_in(name) is not None and name.lower().endswith(".txt")  # even an empty one
        if video_in(name) in videos and (is_frame or kinds[name] == kind or len(kinds) == 1):
            videos[video_in(name)].append(name)
    return videos

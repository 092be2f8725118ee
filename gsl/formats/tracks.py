"""Reading a tracker's output: MOTChallenge and CVAT, COCO-video and TAO, and Ultralytics."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

from gsl.formats.files import FileWalk
from gsl.formats.json_text import parse_json
from gsl.formats.tables import lines, rows
from gsl.formats.text import TextReader
from gsl.running.errors import InputError, at, counted, excerpt, listing, printable, suggestion, unexpected
from gsl.values.videos import Detection, Video

FORMATS = ("mot", "coco", "yolo")
_NAME_FILES = ("labels.txt", "classes.txt", "obj.names")
_UNTYPED = "thing"
_NO_IDS = "expected a track id for each detection, found none; run a tracker on the detections first"
_PICTURE = 1000  # the side to which Ultralytics' shares of an image are scaled
_YOLO_ROW = re.compile(r"\s*\d+(\.0*)?([ \t]+-?[01]?\.?\d*(e-?\d+)?){4}([ \t]+\S+){0,2}\s*")


def read_video(path: Path, kind: str | None, wanted: str | None, reader: TextReader) -> Video:
    """The detections in a file, a folder or a zip. `wanted` picks one of several videos by name."""
    texts, names = dict[str, str](), list[str]()
    for file in FileWalk(reader).files(path):
        name = PurePosixPath(file.name).name.lower()
        if file.alone or name in _NAME_FILES or re.search(r"\.(txt|csv|json)(\.gz)?\Z", name):
            with at(file.name):
                texts[file.name] = "".join(reader.pieces(file.chunks, file.name))
    beside = (path.with_name(name) for name in _NAME_FILES) if path.is_file() else ()
    for file_name in [
        name for name in texts if PurePosixPath(name).name.lower() in _NAME_FILES and name != str(path)
    ]:
        names = texts.pop(file_name).strip().splitlines()
    for other in (other for other in beside if other.is_file() and other != path and not names):
        with at(str(other)):
            names = reader.read(other).strip().splitlines()
    kinds = {name: _kind_of(name, text) for name, text in texts.items()}
    with at(str(path)):
        kind = kind or next((known for known in ("coco", "mot", "yolo") if known in kinds.values()), None)
        kind = kind or ("mot" if path.is_file() and len(texts) == 1 else None)
        own = {
            n: text
            for n, text in texts.items()
            if kinds[n] == kind
            or len(texts) == 1
            or (kind == "yolo" and _frame_of(n) is not None and n.lower().endswith(".txt"))
        }
        if kind is None or not own:
            raise InputError(f"expected a tracker's output ({kind or ', '.join(FORMATS)}), found none")
        if kind != "yolo" and len(own) > 1:
            own = _one_of(
                {n: t for n, t in own.items() if not n.endswith("det/det.txt")} or own, wanted, "file"
            )
    if skipped := [printable(name) for name in texts if name not in own]:
        reader.notices.append(f"skipped {counted(len(skipped), 'file')}: {listing(skipped)}")
    if kind == "yolo":
        with at(str(path)):
            videos: dict[str, dict[str, str]] = {}
            for name, text in own.items():
                videos.setdefault(re.sub(r"[_-]?\d+\D*\Z", "", name), {})[name] = text
            (own,) = _one_of(videos, wanted, "video").values()
        return _ultralytics(own, names, reader)
    ((name, text),) = own.items()
    with at(name):
        return _coco(parse_json(text), wanted) if kind == "coco" else _mot(text, names, reader)


def _kind_of(name: str, text: str) -> str | None:
    start = [line for line in text[:4000].splitlines() if line.strip()][:6]
    if text.lstrip().startswith("{") or name.lower().endswith(".json"):
        return "coco" if '"annotations"' in text else None
    if start and _YOLO_ROW.fullmatch(start[0]) and all(float(x) <= 1.5 for x in start[0].split()[1:5]):
        return "yolo"
    return (
        "mot"
        if any(re.match(r'\s*"?\d+(\.0*)?"?([,; \t]+"?-?[\d.]+"?){5}', line) for line in start)
        else None
    )


def _one_of(options: Mapping[str, Any], wanted: str | None, what: str) -> dict[str, Any]:
    chosen = [name for name in options if name == wanted] or [
        name for name in options if (wanted or "") in name
    ]
    if len(chosen) != 1:
        hint = suggestion(wanted, options) if wanted else ""
        raise InputError(
            f"expected one {what}, found {listing(map(excerpt, options))}; choose one with --video{hint}"
        )
    return {chosen[0]: options[chosen[0]]}


def _number(value: object, what: str) -> float:
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not abs(number) < 1e15:
        raise unexpected(f"a number for {what}", value)
    return number


def _whole(value: object, what: str) -> int:
    if not (number := _number(value, what)).is_integer():
        raise unexpected(f"a whole number for {what}", value)
    return int(number)


def _box(values: Sequence[object]) -> tuple[float, float, float, float]:
    x, y, width, height = map(_number, values, ("the left", "the top", "the width", "the height"))
    if width < 0 or height < 0:
        raise unexpected("a width and a height of zero or more", list(values))
    return x, y, width, height


def _class_name(number: int, names: Sequence[str], first: int) -> str:
    if names and not 0 <= number - first < len(names):
        raise unexpected(f"one of the {len(names)} classes that are named, from {first}", number)
    return names[number - first].strip() if names else f"class-{number}"


def _mot(text: str, names: Sequence[str], reader: TextReader) -> Video:
    """Rows of frame, id, left, top, width, height, confidence and, in ground truth, a class."""
    spaced = not re.search("[,;\t]", text[:2000])
    found, ignored, titles = list[Detection](), 0, 0
    for number, cells in rows([re.sub(" +", ",", text) if spaced else text]):
        if not found and not ignored and titles < 3 and not re.fullmatch(r"[\d.]+", cells[0]):
            titles += 1
            continue
        with at(f"row {number}"):
            while not cells[-1]:
                cells.pop()
            if len(cells) < 6:
                raise unexpected("frame, id, left, top, width, height and so on", ",".join(cells))
            if (track := _whole(cells[1], "the track id")) < 0:
                raise InputError(_NO_IDS)
            # With ten columns, the last three are a position in space.
            kind = (
                _whole(cells[7], "the class")
                if len(cells) > 7 and (len(cells) != 10 or cells[8:] == ["-1", "-1"])
                else -1
            )
            if len(cells) > 6 and _number(cells[6], "the confidence") == 0:
                ignored += 1
                continue
            name = _UNTYPED if kind < 0 else _class_name(kind, names, first=1)
            found.append(
                Detection(_whole(cells[0], "the frame"), str(track), name, _box(cells[2:6]), f"row {number}")
            )
    if ignored:
        reader.notices.append(f"left out {counted(ignored, 'row')} marked to be ignored")
    return _video(found, [1])


def _id(value: object) -> str:
    """An id or a name, which a table's export may have made a float or padded."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _coco(document: Any, wanted: str | None) -> Video:
    def records(key: str) -> Iterator[tuple[str, dict[str, Any]]]:
        items = (
            document.get(key, [] if key in ("videos", "categories") else None)
            if isinstance(document, dict)
            else None
        )
        if not isinstance(items, list):
            raise unexpected(f'a list under "{key}"', items)
        for number, item in enumerate(items, 1):
            if not isinstance(item, dict):
                raise unexpected(f"an object as item {number} of {key}", item)
            yield f"{key}, item {number}", item

    titles = {
        _id(v.get("id")): str(v.get("name", v.get("file_name", v.get("id")))) for _, v in records("videos")
    }
    names = {
        _id(item.get("id")): _id(item.get("name") or f"class-{_id(item.get('id'))}")
        for _, item in records("categories")
    }
    videos: dict[str, dict[str, int]] = {}
    for place, image in records("images"):
        with at(place):
            frame = _whole(image.get("frame_index", image.get("frame_id")), '"frame_index" or "frame_id"')
        video = _id(image.get("video_id", image.get("video", "")))
        videos.setdefault(titles.get(video, video), {})[_id(image.get("id"))] = frame
    (frames,) = _one_of(videos, wanted, "video").values() if videos else [{}]
    known, found = set(chain(*videos.values())), []
    for place, item in records("annotations"):
        with at(place):
            if (image_id := _id(item.get("image_id"))) not in known:
                raise unexpected('the id of an image for "image_id"', item.get("image_id"))
            attributes = item["attributes"] if isinstance(item.get("attributes"), dict) else {}
            track = item.get("track_id", item.get("instance_id", attributes.get("track_id")))
            if _id(track) in ("None", "-1", ""):
                raise InputError(_NO_IDS)
            if not isinstance(box := item.get("bbox"), list) or len(box) != 4:
                raise unexpected('[x, y, width, height] for "bbox"', box)
            if (category := _id(item.get("category_id"))) not in names and names:
                raise unexpected('the id of a category for "category_id"', item.get("category_id"))
            if image_id in frames:
                name = names.get(category, f"class-{category}" if "category_id" in item else _UNTYPED)
                found.append(Detection(frames[image_id], _id(track), name, _box(box), place))
    return _video(found, frames.values(), sorted(set(frames.values())))


def _frame_of(name: str) -> int | None:
    match = re.search(r"(\d{1,15})\D*\Z", PurePosixPath(name).name)
    return int(match[1]) if match else None


def _ultralytics(texts: Mapping[str, str], names: Sequence[str], reader: TextReader) -> Video:
    """Rows of class, centre, size, and then a confidence, a track id, or both."""
    table = [
        (name, n, line.split())
        for name, text in texts.items()
        for n, line in enumerate(lines([text]), 1)
        if line.strip()
    ]
    found, frames = [], dict[int, str]()
    for name in texts:
        with at(name):
            if (frame := _frame_of(name)) is None:
                raise InputError("expected the frame's number in the file's name, found none")
            if frames.setdefault(frame, name) != name:
                raise InputError(f"expected one file for frame {frame}, found {printable(frames[frame])} too")
    has_both, ids = any(len(cells) == 7 for _, _, cells in table), set[int]()
    for name, number, cells in table:
        with at(f"{name}: row {number}"):
            if not 5 <= len(cells) <= 7:
                raise unexpected("class, centre, width, height and a track id", " ".join(cells))
            if len(cells) < 6 + has_both or not _number(cells[-1], "the track id").is_integer():
                if len(cells) == 6 and not has_both and ids - {0, 1}:
                    raise InputError(
                        "the sixth column has both track ids and confidences; save both, or only ids"
                    )
                if not any(len(other) == 7 for _, _, other in table[:1000]) and not ids:
                    raise InputError(_NO_IDS)
                reader.notices.append("left out detections that the tracker has given no id")
                continue
            ids.add(track := _whole(cells[-1], "the track id"))
            x, y, width, height = (_PICTURE * side for side in _box(cells[1:5]))
            kind = _class_name(_whole(cells[0], "the class"), names, first=0)
            box = x - width / 2, y - height / 2, width, height
            found.append(Detection(_frame_of(name) or 0, str(track), kind, box, f"{name}: row {number}"))
    if not has_both and ids <= {0, 1} and len({(d.frame, d.track) for d in found}) < len(found):
        raise InputError(f"{found[0].place}: the sixth column could be a confidence or a track id; save both")
    return _video(found, [*frames, min([1, *frames])])


def _video(found: Sequence[Detection], known: Iterable[int], frames: Sequence[int] | None = None) -> Video:
    if not found:
        raise InputError("expected at least one detection, found none")
    seen: dict[tuple[int, str], Detection] = {}
    for detection in found:
        if (other := seen.setdefault((detection.frame, detection.track), detection)) is not detection:
            raise InputError(
                f"{printable(detection.place)}: expected track {printable(other.track)} once in frame "
                f"{other.frame}, found it in {printable(other.place)} too"
            )
    numbers = [*known, *(detection.frame for detection in found)]
    return Video(frames or range(min(numbers), max(numbers) + 1), found)

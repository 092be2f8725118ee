"""Reading COCO-video and TAO, and the COCO that CVAT exports from a video."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from gsl.formats.trackers.detections import (
    UNTYPED,
    Detections,
    box,
    frame_in,
    identifier,
    one_of,
    track_id,
    video_in,
    whole,
)
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.values.videos import Detection, Video

_FRAME_KEYS = ("frame_index", "frame_id", "frame", "frame_number")
_TRACK_KEYS = ("track_id", "instance_id", "tracker_id", "tracking_id")
_IGNORE_KEYS = ("ignore", "ignored", "outside")


def read_coco(document: Any, wanted: str | None, notices: list[str]) -> Video:
    names = {
        identifier(item.get("id")): identifier(item.get("name") or f"class-{identifier(item.get('id'))}")
        for _, item in _records(document, "categories", [])
    }
    videos = _videos(document)
    frames = one_of(videos, wanted, "video")[1] if videos else {}
    known, found = set(chain(*videos.values())), Detections(notices)
    for place, item in _records(document, "annotations"):
        with at(place):
            if (image := identifier(item.get("image_id"))) not in known:
                raise unexpected('the id of an image for "image_id"', item.get("image_id"))
            if image not in frames:
                continue
            fields = (item["attributes"] if isinstance(item.get("attributes"), dict) else {}) | item
            # CVAT, which always writes attributes, says "iscrowd" of any mask.
            marks = (*_IGNORE_KEYS, *(() if "attributes" in item else ("iscrowd",)))
            if any(fields.get(key) in (1, "1", "true") for key in marks):
                found.ignored += 1
                continue
            if (track := track_id(_first(fields, _TRACK_KEYS))) is None:
                found.untracked.append(place)
                continue
            if not isinstance(sides := item.get("bbox"), list) or len(sides) != 4:
                raise unexpected('[x, y, width, height] for "bbox"', sides)
            if (category := identifier(item.get("category_id"))) not in names and names:
                raise unexpected('the id of a category for "category_id"', item.get("category_id"))
            name = names.get(category, f"class-{category}" if "category_id" in item else UNTYPED)
            found.kept.append(Detection(frames[image], track, name, box(sides), place))
    return found.video(frames.values(), listed=True)


def _videos(document: Any) -> dict[str, dict[str, int]]:
    """For each video, the frame of each of its images."""
    titles = {
        identifier(video.get("id")): str(_first(video, ("name", "file_name", "id")))
        for _, video in _records(document, "videos", [])
    }
    videos: dict[str, dict[str, int]] = {}
    for place, image in _records(document, "images"):
        with at(place):
            video = _first(image, ("video_id", "video"))
            if (frame := _first(image, _FRAME_KEYS)) is None:
                name = str(image.get("file_name", ""))
                if (frame := frame_in(name)) is None:
                    raise InputError(
                        'expected "frame_index", "frame_id" or a number in "file_name", '
                        f"found {excerpt(image)}"
                    )
                video = video_in(name) if video is None else video
            video = "" if video is None else identifier(video)
            frames = videos.setdefault(titles.get(video, video), {})
            frames[identifier(image.get("id"))] = whole(frame, "the frame")
    return videos


def _first(record: dict[str, Any], keys: tuple[str, ...]) -> Any:
    return next((record[key] for key in keys if record.get(key) is not None), None)


def _records(document: Any, key: str, default: object = None) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(document, dict):
        raise unexpected('an object with "images" and "annotations"', document)
    if not isinstance(items := document.get(key, default), list):
        raise unexpected(f'a list under "{key}"', items)
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise unexpected(f"an object as item {number} of {key}", item)
        yield f"{key}, item {number}", item

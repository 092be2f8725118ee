"""Reading one scene from a file of text, of JSON, of an array or of a picture."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gsl.formats.folders import DiskFolder
from gsl.formats.frames import Frames, is_frame
from gsl.formats.json_text import parse_json
from gsl.formats.recognition import Format, data_suffix, recognise, recognise_actions
from gsl.formats.scene_text import parse_facts
from gsl.formats.strangers import binary_stranger
from gsl.formats.text import TextReader, readable
from gsl.running.errors import InputError, at, printable
from gsl.values.scenes import Scene, as_scene
from gsl.values.views import View

_TRAJECTORY_STEP = re.compile(r"\(\s*+(:action|operators?:|solution)", re.IGNORECASE)
_ZIP_MARK = b"PK\x03\x04"


def read_scene(path: Path, tolerance: float, reader: TextReader, view: View | None = None) -> Scene:
    """Read a whole scene. A picture gets the channels that the view reads."""

    def facts(text: str) -> Any:
        """Read a text that is no JSON."""
        if not text.strip():
            reader.notices.append(f"{printable(str(path))} is empty, so nothing holds in that scene")
        return list(parse_facts(text))

    with at(str(path)):
        return as_scene(scene_value(path, reader, view, facts), tolerance, reader.limits)


def scene_value(path: Path, reader: TextReader, view: View | None, parse: Callable[[str], Any]) -> Any:
    """Return what a file holds, with arrays for the frames that it names. Text goes to `parse`."""
    frames, start = Frames(DiskFolder(path.parent, reader), reader.limits, view), _start(path, reader)
    if is_frame(path.name, start):
        with readable(), path.open("rb") as stream:
            reader.check_size(path.stat().st_size)
            return frames.read(stream, path.name)
    if start.startswith(_ZIP_MARK):
        raise InputError("expected one scene, found a zip or an .npz; save one observation as .npy")
    text = reader.read(path)
    if data_suffix(path.name) != "json" and text.lstrip()[:1] not in ("[", "{"):
        return parse(text)
    value = frames.filled(parse_json(text))
    reader.notices += [f"{printable(str(path))}: {notice}" for notice in frames.notices()]
    return value


def is_log(path: Path, reader: TextReader, of_actions: bool = False) -> bool:
    """Say whether a path holds logs, and not one scene.

    A plan reads like a list of atoms, so only the caller can say that logs `of_actions` alone are expected.
    """
    if os.path.isdir(path):  # noqa: PTH112  # It never raises.
        return True
    with at(str(path)):
        start = _start(path, reader)
    if start.startswith(_ZIP_MARK) or binary_stranger(start):
        return not is_frame(path.name, start)
    text = reader.glance(start)
    kind = recognise(path.name, text, alone=True)
    if of_actions and recognise_actions(text, kind) is not None:
        return True
    if kind is Format.TRAJECTORY:  # A scene too may be written as `(:init ...)`.
        return _TRAJECTORY_STEP.search(text) is not None
    return kind in (Format.JSON_LOG, Format.JSON_LINES, Format.TABLE)


def _start(path: Path, reader: TextReader) -> bytes:
    """Return the first bytes of a file. A pipe gives none, since it can be read only once."""
    with readable():
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return next(reader.chunks(stream), b"")

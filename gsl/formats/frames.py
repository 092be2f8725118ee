"""Frames: the arrays and pictures that a scene in JSON names as files, or holds packed as data URLs."""

import base64
import gzip
import io
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsl.formats import npy, picture_files
from gsl.formats.folders import Folder, inner_path
from gsl.formats.strangers import ARRAY, PICTURE, binary_stranger
from gsl.formats.text import readable, unpacked
from gsl.running.errors import InputError, at, excerpt, listing
from gsl.running.limits import Limits
from gsl.values.arrays import BARE, as_array
from gsl.values.pictures import grid_under, pixels
from gsl.values.views import View

Keys = tuple[str, ...]  # that lead to a value in nested dictionaries. A whole scene has none.

_ARRAY_SUFFIXES = (".npy", ".npy.gz")
_SUFFIXES = (*_ARRAY_SUFFIXES, *picture_files.SUFFIXES)
_PACKED_ARRAY = "data:application/x-npy;base64,"
_DATA_URL = re.compile(r"data:(?:application/x-npy|image/(?:png|jpe?g|gif|bmp|webp|tiff));base64,")
_DEEPEST = 16  # dictionaries within dictionaries. `as_scene` refuses more.


def is_frame(name: str, start: bytes = b"") -> bool:
    """Say whether a file's name, or its first bytes, are those of an array or a picture."""
    return name.lower().endswith(_SUFFIXES) or (bool(start) and binary_stranger(start) in (ARRAY, PICTURE))


def packed(values: np.ndarray) -> str:
    """Return an array as a data URL that holds a gzipped `.npy` file."""
    stream = io.BytesIO()
    np.save(stream, values, allow_pickle=False)
    return _PACKED_ARRAY + base64.b64encode(gzip.compress(stream.getvalue(), 6, mtime=0)).decode()


@dataclass
class Frames:
    """Reads the frames that the scenes of one file name. It keeps none of them."""

    folder: Folder
    limits: Limits
    view: View | None = None  # of a model, which says what channels a picture is to have
    used: set[str] = field(default_factory=set)  # the full names of the files that were read
    _found: dict[Keys, str] = field(default_factory=dict)  # the first file that each key names
    _words: dict[Keys, str] = field(default_factory=dict)  # the first value of each that is no file
    _is_grey: dict[Keys, bool] = field(default_factory=dict)  # whether each key's first picture is

    def filled(self, value: Any, keys: Keys = ()) -> Any:
        """Return a scene with an array in the place of each frame."""
        if type(value) is str:
            return self._of_text(value, keys)
        if type(value) is not dict or len(keys) > _DEEPEST:
            return value
        return {
            key: self.filled(item, (*keys, key)) if type(item) in (str, dict) else item
            for key, item in value.items()
        }

    def read(self, stream: io.BufferedIOBase, name: str, keys: Keys = ()) -> np.ndarray:
        """Read a frame's file, whose content says whether it is an array or a picture."""
        with readable():
            stream = unpacked(stream)
            kind = binary_stranger(stream.peek(len(npy.MARK)))  # type: ignore[attr-defined]
            if kind == ARRAY or (kind != PICTURE and name.lower().endswith(_ARRAY_SUFFIXES)):
                values = npy.read_array(stream, self.limits)
            else:
                values = self._pixels(picture_files.read_picture(stream, self.limits), keys)
        if not keys and not values.ndim:
            raise InputError("expected an array with rows, found a single number")
        if values.dtype.kind == "f" and (values.ndim > 1 or not keys):
            as_array(keys[-1] if keys else BARE, values)  # Here, a refusal of floats can name the file.
        return values

    def notices(self) -> list[str]:
        """Say which values look like the names of frames, and were read as words."""
        found = listing((f"{excerpt(text)} for {excerpt(keys[-1])}" for keys, text in self._words.items()), 3)
        return [f"took {found} for a name, since no such file lies beside this one"] if found else []

    def _of_text(self, text: str, keys: Keys) -> Any:
        """Return the frame that a text names or holds, and otherwise the text."""
        if text.startswith("data:") and _DATA_URL.match(text):
            with at("the data URL"):
                return self.read(_decoded(text), ".npy" if text.startswith(_PACKED_ARRAY) else "", keys)
        if not is_frame(text):
            return text
        path = inner_path(text)
        if path is None or not self.folder.has(path):
            return self._as_word(text, keys)
        self._found.setdefault(keys, text)
        self._check_kind(keys)
        self.used.add(self.folder.name_of(path))
        with at(text), readable(), self.folder.open(path) as stream:
            return self.read(stream, text, keys)

    def _as_word(self, text: str, keys: Keys) -> str:
        """Take the name of no file for a word, unless it stands for a whole scene."""
        if not keys:
            raise InputError(f"expected a file for the scene, found {self._absence(text)}")
        self._words.setdefault(keys, text)
        self._check_kind(keys)
        return text

    def _check_kind(self, keys: Keys) -> None:
        """Refuse a key of which some files are there and some are not, since a frame is then lost."""
        if keys in self._found and keys in self._words:
            raise InputError(
                f"expected a file for {excerpt(keys[-1])} in each scene, as {excerpt(self._found[keys])} "
                f"is one, found {self._absence(self._words[keys])}"
            )

    def _absence(self, text: str) -> str:
        """Say why a text names no file that may be read."""
        path = inner_path(text)
        if path is None or self.folder.leads_out(path):
            return f"{excerpt(text, 200)}, which leads out of this file's folder"
        return f"{excerpt(text, 200)}, and no such file beside this one"

    def _pixels(self, picture: Any, keys: Keys) -> np.ndarray:
        """Return a picture with the model's channels, or else with those of the first under its key.

        A program that makes files small saves some frames of one run in grey, and some with a palette.
        """
        grid = grid_under(self.view, keys)
        values = pixels(picture, grid)
        is_grey = values.ndim == 2
        if grid is not None or self._is_grey.setdefault(keys, is_grey) == is_grey:
            return values
        if is_grey:
            return np.stack([values] * 3, axis=-1)
        if (values != values[..., :1]).any():
            raise InputError("expected a grey picture, as the first is, found colours; save all as RGB")
        return values[..., 0]


def _decoded(url: str) -> io.BufferedIOBase:
    """Return the file that a data URL holds."""
    try:
        return io.BufferedReader(io.BytesIO(base64.b64decode(url.partition(",")[2], validate=True)))
    except ValueError:
        raise InputError("expected base64, found other or cut-off text") from None

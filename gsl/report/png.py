"""Small pictures as PNG, inside the address of an image."""

import struct
import zlib
from base64 import b64encode

import numpy as np

from gsl.values.arrays import Array

_GREY, _COLOURED = 0, 2  # as PNG numbers its types of colour


def data_uri(sprite: Array) -> str:
    """Return a `data:` address for height by width by channels of pixels. A fourth channel is left out."""
    height, width, channels = sprite.shape
    kind = _COLOURED if channels >= 3 else _GREY
    pixels = sprite.values[:, :, : 3 if kind == _COLOURED else 1].astype(np.uint8)
    unfiltered = b"".join(b"\0" + row.tobytes() for row in pixels)
    chunks = [
        _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, kind, 0, 0, 0)),
        _chunk(b"IDAT", zlib.compress(unfiltered, 9)),
        _chunk(b"IEND", b""),
    ]
    return "data:image/png;base64," + b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(chunks)).decode()


def _chunk(name: bytes, body: bytes) -> bytes:
    """Return a chunk with its length and its checksum."""
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))

"""Reading a picture from a file, with Pillow."""

import io
import warnings
from typing import Any, BinaryIO, cast

from gsl.formats.npy import check_shape
from gsl.running.errors import GslError, InputError, LimitError, printable
from gsl.running.limits import Limits

SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".webp", ".tif", ".tiff", ".ppm", ".pgm", ".pbm")

_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF", "PPM")  # Some others would start a program.


def read_picture(stream: io.BufferedIOBase, limits: Limits) -> Any:
    """Return Pillow's picture. Its size is checked before its pixels are unpacked."""
    try:
        from PIL import Image, UnidentifiedImageError
    except ImportError:
        raise InputError(
            "a picture needs the `pictures` extra: pip install '.[pictures]' in gsl's folder"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow warns of large sizes, for which gsl has its own limit.
            picture = Image.open(cast(BinaryIO, stream), formats=_FORMATS)
            check_shape((picture.height, picture.width), limits)
            # A camera's JPEG may hold a preview as its second frame.
            if getattr(picture, "is_animated", False) and picture.format != "MPO":
                raise InputError("expected one picture, found an animation; save each frame as a file")
            picture.load()
    except (GslError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise LimitError(
            f"the number of pixels is past Pillow's own limit; --max-pixels is {limits.max_pixels:,}"
        ) from None
    except UnidentifiedImageError:
        raise InputError(
            f"expected a picture ({', '.join(_FORMATS)}), found other or damaged bytes"
        ) from None
    except Exception as error:  # Each of Pillow's decoders has errors of its own.
        raise InputError(f"expected a whole picture, found a damaged one: {printable(str(error))}") from None
    return picture

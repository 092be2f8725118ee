"""Pillow's pictures as arrays. Whoever holds such a picture has imported Pillow, so this never does."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from gsl.values.arrays import BARE
from gsl.values.atoms import Atom
from gsl.values.views import Grid, View

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}  # by the number of channels
_GREY_MODES = ("1", "L", "LA")
_DEEPEST = 16  # dictionaries within dictionaries. `as_scene` refuses more.


def is_picture(value: object) -> bool:
    """Say whether a value is a picture of Pillow's."""
    module = sys.modules.get("PIL.Image")
    return module is not None and isinstance(value, module.Image)


def pixels(picture: Any, grid: Grid | None = None) -> np.ndarray:
    """Return a picture with the channels that the grid reads. With no grid it is grey or RGB."""
    if picture.mode.startswith("I;16"):
        picture = sys.modules["PIL.Image"].fromarray((np.asarray(picture) >> 8).astype(np.uint8))
    if picture.mode in ("I", "F"):  # These hold numbers, which a conversion would clip.
        return np.asarray(picture)
    if grid is not None and grid.tiles is None and grid.channels == 1 and picture.mode in ("1", "P"):
        values = np.asarray(picture)  # A grid of codes was saved, so the places in the palette count.
    else:
        own = "L" if picture.mode in _GREY_MODES else "RGB"
        mode = own if grid is None else _MODES.get(grid.channels, own)
        values = np.asarray((picture.convert("RGBA") if picture.mode == "P" else picture).convert(mode))
    if grid is None or grid.layout not in ("channels-first", "channels-last"):
        return values
    return np.atleast_3d(values).transpose((2, 0, 1) if grid.layout == "channels-first" else (0, 1, 2))


def grid_under(view: View | None, keys: tuple[str, ...]) -> Grid | None:
    """Return the grid that reads what stands under these keys of nested dictionaries, if there is one."""
    owners = keys[1:-1] if keys[:1] == ("objects",) else keys[:-1]
    names = (str(Atom(keys[-1], owners)), keys[-1]) if keys else (BARE,)
    return next((grid for name in names for grid in (view.grids if view else ()) if grid.name == name), None)


def with_pixels(observation: Any, view: View | None, keys: tuple[str, ...] = ()) -> Any:
    """Return an observation with each picture in it as the array that the view was learned from."""
    if is_picture(observation):
        return pixels(observation, grid_under(view, keys))
    if view is None or not isinstance(observation, Mapping) or len(keys) > _DEEPEST:
        return observation
    return {key: with_pixels(value, view, (*keys, str(key))) for key, value in observation.items()}

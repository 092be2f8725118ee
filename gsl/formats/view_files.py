"""A model's view, as `model.json` holds it."""

import base64
import binascii
import math
from dataclasses import asdict
from typing import Annotated, Any

import msgspec

from gsl.formats.records import Count, Record
from gsl.running.errors import InputError, at, unexpected
from gsl.values.arrays import BARE, Array, array_name
from gsl.values.atoms import as_atom, as_name
from gsl.values.views import Code, Coordinates, Grid, Layout, Tiles, View, Wraps

_Side = Annotated[int, msgspec.Meta(ge=1, le=2**20)]


class _Tiles(Record):
    size: tuple[_Side, _Side]
    margins: tuple[Count, Count, Count, Count]
    sprites: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    grain: Annotated[float, msgspec.Meta(ge=0, le=255)] = 0.0


class _Meaning(Record):
    value: tuple[int, ...]
    facts: tuple[str, ...]


class _Code(Record):
    channels: Annotated[tuple[Count, ...], msgspec.Meta(min_length=1)]
    stem: str
    values: tuple[_Meaning, ...]


class _Grid(Record):
    name: str
    layout: Layout
    channels: _Side
    codes: tuple[_Code, ...]
    tiles: _Tiles | None = None


class _Coordinates(Record):
    functions: tuple[str, ...] = ()
    predicates: tuple[tuple[str, Count], ...] = ()
    span: tuple[int, int] = (0, 0)


class ViewRecord(Record):
    """The view as it is decoded, before its parts have been checked against each other."""

    grids: tuple[_Grid, ...] = ()
    coordinates: _Coordinates | None = None
    wraps: Wraps = ()
    ordered: bool = False
    tuples: tuple[str, ...] = ()
    ends: bool = False


def read_view(record: ViewRecord) -> View:
    """Return the view, or say which part of it makes no sense."""
    with at("view"):
        own = record.coordinates
        coordinates = None if own is None else Coordinates(**msgspec.structs.asdict(own))
        grids = tuple(map(_grid, record.grids))
    return View(**{**msgspec.structs.asdict(record), "grids": grids, "coordinates": coordinates})


def _grid(record: _Grid) -> Grid:
    """Check a grid."""
    if record.name != BARE:
        as_atom(record.name)
    with at(array_name(record.name)):
        tiles = None if record.tiles is None else _tiles(record.tiles, record.channels)
        codes = tuple(_code(code, record.channels if tiles is None else 1) for code in record.codes)
        kinds = tuple((kind,) for kind in range(len(tiles.sprites))) if tiles else ()
        if not codes or (tiles and any(code.values != kinds for code in codes)):
            raise InputError("expected a code, with a value for each sprite of a picture, found none such")
    return Grid(record.name, record.layout, record.channels, codes, tiles)


def _tiles(record: _Tiles, channels: int) -> Tiles:
    """Decode the sprites."""
    shape, sprites = (*record.size, channels), []
    for text in record.sprites:
        try:
            data = base64.b64decode(text, validate=True)
        except (binascii.Error, ValueError):
            data = b""
        if len(data) != math.prod(shape):
            raise unexpected(f"a sprite of {math.prod(shape)} bytes in Base64", text)
        sprites.append(Array(BARE, shape, data))
    return Tiles(record.margins, tuple(sprites), record.grain)


def _code(record: _Code, channels: int) -> Code:
    """Check that a code reads channels which the grid has, and has one number for each."""
    if max(record.channels) >= channels:
        raise unexpected(f"channels below {channels}", record.channels)
    for meaning in (own for own in record.values if len(own.value) != len(record.channels)):
        raise unexpected(f"a value of {len(record.channels)} numbers", meaning.value)
    facts = tuple(tuple(map(as_atom, meaning.facts)) for meaning in record.values)
    return Code(record.channels, as_name(record.stem), tuple(own.value for own in record.values), facts)


def view_json(view: View) -> dict[str, Any]:
    """Return what `read_view` reads. What is empty or false is left out."""
    parts = {
        "grids": list(map(_grid_json, view.grids)),
        "coordinates": view.coordinates and asdict(view.coordinates),
        "wraps": view.wraps,
        "ordered": view.ordered,
        "tuples": view.tuples,
        "ends": view.ends,
    }
    return {key: value for key, value in parts.items() if value}


def _grid_json(grid: Grid) -> dict[str, Any]:
    """Return a grid, with the pixels of each sprite row by row in Base64."""
    codes = list(map(_code_json, grid.codes))
    found = {"name": grid.name, "layout": grid.layout, "channels": grid.channels, "codes": codes}
    if grid.tiles is None:
        return found
    sprites = [base64.b64encode(sprite.data).decode() for sprite in grid.tiles.sprites]
    tiles = {"size": grid.tiles.size, "margins": grid.tiles.margins, "grain": grid.tiles.grain}
    return {**found, "tiles": {**tiles, "sprites": sprites}}


def _code_json(code: Code) -> dict[str, Any]:
    """Return a code, with each value beside its facts."""
    pairs = zip(code.values, code.facts, strict=True)
    values = [{"value": value, "facts": list(map(str, facts))} for value, facts in pairs]
    return {"channels": code.channels, "stem": code.stem, "values": values}

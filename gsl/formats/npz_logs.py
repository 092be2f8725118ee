"""Reading a log from numpy's `.npz`, one step at a time."""

import io
import math
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import chain, pairwise
from typing import Any

import numpy as np

from gsl.evidence.entries import Entries
from gsl.evidence.log_builder import LogBuilder
from gsl.formats.files import OpenFile
from gsl.formats.folders import undamaged
from gsl.formats.npy import StoredArray, check_shape, cut_off
from gsl.formats.npz_columns import Columns, Parts, quoted
from gsl.formats.text import TextReader, readable
from gsl.running.errors import InputError, at, counted, excerpt, unexpected
from gsl.running.limits import MEGABYTE, Limits
from gsl.values.arrays import shape_text
from gsl.values.graphs import Instance

Row = Mapping[str, np.ndarray]  # what each array holds for one step

_SUFFIX = ".npy"
_FIRST_NAME = slice(30, 100)  # where a zip's first member is named


def read_npz(file: OpenFile, builder: LogBuilder, reader: TextReader) -> list[Instance]:
    """Return the log in an `.npz`. Other arrays give nothing, or an error if the user named the file."""
    with readable(), ExitStack() as stack:
        try:
            archive = stack.enter_context(_archive(file))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            first = file.start[_FIRST_NAME].decode("ascii", "replace").partition(_SUFFIX)[0]
            if not file.alone and not Columns.of([first]).by_step:
                return []
            raise InputError("expected an .npz as numpy saves it, found a damaged or cut-off file") from None
        names = [name.removesuffix(_SUFFIX) for name in archive.namelist() if name.endswith(_SUFFIX)]
        columns = Columns.of(names)
        if not columns.is_log and file.alone:
            found = f"only {quoted(names)}" if names else "none"
            raise InputError(f'expected the arrays "observations" and "actions", found {found}')
        if not columns.is_log:
            return []
        columns.check()
        if file.path is not None:
            reader.check_size(file.path.stat().st_size)
        arrays = _opened(archive, [*columns.by_step, *columns.action_names], stack, reader.limits)
        _check_shapes(columns, arrays, reader.limits)
        if columns.strange:
            builder.notices.append(f"ignored the arrays {quoted(columns.strange)}")
        _add_steps(columns, arrays, builder)
    return builder.build()


@contextmanager
def _archive(file: OpenFile) -> Iterator[zipfile.ZipFile]:
    """Open the file as a zip. One that is itself packed is copied first, to be read in several places."""
    if file.path is not None and file.name.lower().endswith(".npz"):
        with zipfile.ZipFile(file.path) as archive:
            yield archive
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(file.chunks)
        with zipfile.ZipFile(copy) as archive:
            yield archive


def _opened(
    archive: zipfile.ZipFile, names: list[str], stack: ExitStack, limits: Limits
) -> dict[str, StoredArray]:
    """Read the headers of these arrays, and check the sizes that they declare."""
    members = {name: archive.getinfo(name + _SUFFIX) for name in names}
    unpacked = sum(member.file_size for member in members.values())
    limits.check("max_unpacked_mb", unpacked, "the unpacked size in bytes", MEGABYTE)
    arrays = {}
    for name, member in members.items():
        with at(name), readable(), undamaged():
            stream = stack.enter_context(archive.open(member))
            assert isinstance(stream, io.BufferedIOBase)
            array = arrays[name] = StoredArray.opened(stream, limits)
            if not array.shape:
                raise InputError("expected an array with rows, found a single value")
            what = f"the size in bytes of {shape_text(array.shape)} values"
            limits.check("max_unpacked_mb", array.size, what, MEGABYTE)
            if array.size > member.file_size - stream.tell():
                raise cut_off(array)
    return arrays


def _check_shapes(columns: Columns, arrays: Mapping[str, StoredArray], limits: Limits) -> None:
    """Refuse arrays that do not have a row for each step, and rows that are too large."""
    steps = arrays[columns.actions[0]].shape[0]
    scenes = arrays[next(iter(columns.observations.values()))].shape[0]
    for name in columns.by_step:
        rows, *shape = arrays[name].shape
        with at(name):
            if name in columns.observations.values() and scenes not in (steps, steps + 1):
                raise InputError(
                    f"expected as many observations as the {counted(steps, 'action')}, or one more, "
                    f"found {scenes:,}"
                )
            wanted = steps if name in (*columns.actions, *columns.next_observations.values()) else scenes
            if rows != wanted and not (name in columns.marks and rows == steps):
                raise InputError(f"expected {counted(wanted, 'row')}, one for each step, found {rows:,}")
            if name in columns.marks and math.prod(shape) > 1:
                raise InputError(
                    f"expected one value for each step, found {shape_text(arrays[name].shape)}; "
                    "save each copy of a vector environment as a file"
                )
            if name in columns.marks and name not in columns.episodes and arrays[name].dtype.kind in "US":
                raise InputError("expected booleans, or 0 and 1, found text")
            check_shape(tuple(shape), limits)


def _add_steps(columns: Columns, arrays: Mapping[str, StoredArray], builder: LogBuilder) -> None:
    """Give the builder an entry for each row, and one for each next observation that ends a run."""
    entries = Entries(builder)
    labels = [label for name in columns.action_names for label in _labels(name, arrays[name])]
    rows: Iterator[Row] = chain(_rows({name: arrays[name] for name in columns.by_step}), [{}])
    for step, (row, following) in enumerate(pairwise(rows)):
        if _any(row, columns.starts):
            builder.end_run()
        with at(f"step {step}"):
            entry = _entry(columns, row, labels)
            if not columns.next_observations:
                entries.add(entry | {"done": _is_end(columns, row)})
            elif entry["action"] is not None:
                entries.add(entry)
                if not _goes_on(columns, row, following):
                    entries.add({"scene": _scene(row, columns.next_observations)})
                    builder.end_run()
    entries.check()


def _rows(arrays: Mapping[str, StoredArray]) -> Iterator[Row]:
    """Yield the rows of all arrays side by side. The last may lack those that are one shorter."""
    readers = {name: array.rows() for name, array in arrays.items()}
    for step in range(max(array.shape[0] for array in arrays.values())):
        row = {}
        for name in (name for name in arrays if step < arrays[name].shape[0]):
            with at(name), readable(), undamaged():
                row[name] = next(readers[name])
        yield row


def _entry(columns: Columns, row: Row, labels: list[str]) -> dict[str, Any]:
    """Return a row as an entry of a JSON log."""
    (actions,) = columns.actions
    entry = {
        "scene": _scene(row, columns.observations),
        "action": _action(row[actions], labels) if actions in row else None,
        "failed": _any(row, columns.failed),
    }
    for name in row.keys() & columns.episodes:
        entry["episode"] = _plain(row[name]).item()
    return entry


def _is_end(columns: Columns, row: Row) -> bool:
    """Say whether the row is marked as the end of an episode."""
    return _any(row, columns.ends) or not all(row[name].any() for name in columns.goes_on if name in row)


def _goes_on(columns: Columns, row: Row, following: Row) -> bool:
    """Say whether the following row is a step of the same run, from this row's next observation."""
    if columns.actions[0] not in following or _is_end(columns, row) or _any(following, columns.starts):
        return False
    pairs = [(columns.next_observations[keys], name) for keys, name in columns.observations.items()]
    pairs += [(name, name) for name in columns.episodes]
    return all(np.array_equal(row[own], following[other]) for own, other in pairs)


def _any(row: Row, flags: list[str]) -> bool:
    """Say whether one of these flags is set."""
    return any(row[name].any() for name in flags if name in row)


def _scene(row: Row, parts: Parts) -> Any:
    """Return an observation as an array, a list of atoms or a dictionary."""
    if () in parts:
        values = _plain(row[parts[()]])
        if values.dtype.kind == "U":
            return [text for text in values.ravel().tolist() if text]
        if not values.ndim:
            raise InputError(
                f"expected an array for the observation, found the number {values}; "
                'call the array "observations/NAME" to make it a number of the scene'
            )
        return values
    scene: dict[str, Any] = {}
    for keys, name in parts.items():
        inner = scene
        for key in keys[:-1]:
            inner = inner.setdefault(key, {})
        inner[keys[-1]] = _plain(row[name])
    return scene


def _plain(values: np.ndarray) -> np.ndarray:
    """Return an array with text in the place of bytes."""
    if values.dtype.kind != "S":
        return values
    try:
        return np.asarray(np.char.decode(values, "utf-8"))
    except UnicodeError:
        raise InputError("expected text in UTF-8, found other bytes") from None


def _labels(name: str, array: StoredArray) -> list[str]:
    """Read the names of the actions, by their numbers."""
    with at(name), readable(), undamaged():
        if array.dtype.kind not in "US" or len(array.shape) != 1:
            raise InputError("expected a row of texts, one for each action")
        return list(_plain(array.whole()).tolist())


def _action(values: np.ndarray, labels: list[str]) -> object:
    """Return an action as a log has it, or None for an empty text or NaN. Numbers are named as in tables."""
    items = _plain(values).ravel().tolist()
    if values.dtype.kind in "US":
        words = [word for word in items if word.strip()]
        return words if len(words) > 1 else next(iter(words), None)
    if all(map(math.isnan, items)):
        return None
    if not all(float(item).is_integer() for item in items):
        raise InputError(
            f"expected whole numbers or text for the action, found {excerpt(values)}; "
            "gsl learns no continuous actions"
        )
    if not labels:
        return "-".join(str(int(item)) for item in items)
    if len(items) > 1 or not 0 <= items[0] < len(labels):
        raise unexpected(f"an action from 0 to {len(labels) - 1}, as there are names for", values)
    return labels[int(items[0])]

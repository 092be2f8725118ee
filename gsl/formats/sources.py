"""Finding instances in files, folders and zips, and reading a scene from a file."""

import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path, PurePosixPath

from gsl.formats.instances import read_instance
from gsl.formats.json_text import parse_json
from gsl.formats.lp import read_graph
from gsl.formats.runs import RUN_FILE
from gsl.formats.text import TextReader, readable
from gsl.naming.comments import ENCODING_HEADER, comment
from gsl.running.errors import InputError, at, counted, listing, located, printable
from gsl.running.limits import MEGABYTE
from gsl.values.atoms import parse_facts
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import Scene, as_scene, check_tolerance

_DATA_NAME = re.compile(r".*\.(json|lp)(\.gz)?", re.IGNORECASE | re.DOTALL)


def read_dataset(paths: Iterable[Path], tolerance: float, reader: TextReader) -> Dataset:
    check_tolerance(tolerance)
    instances: list[Instance] = []
    for path in dict.fromkeys(paths):
        before, skipped = len(instances), []
        for name, text, alone in _texts(path, reader):
            if not alone and _is_something_else(name, text):
                skipped.append(printable(name))
                continue
            with at(name):
                instances.append(_read(name, text, tolerance, reader))
        if skipped:
            reader.notices.append(
                f"skipped {counted(len(skipped), 'file')} with no instance: {listing(skipped)}"
            )
        if len(instances) == before:
            found = f"only other files ({listing(skipped)})" if skipped else "none"
            raise located(str(path), InputError(f"expected .json or .lp instances, found {found}"))
    return Dataset(instances, reader.notices)


def read_scene(path: Path, tolerance: float, reader: TextReader) -> Scene:
    with at(str(path)):
        text = reader.read(path)
        is_json = _kind(path.name) == "json" or text.lstrip()[:1] in ("[", "{")
        value = parse_json(text) if is_json else list(parse_facts(text))
        return as_scene(value, tolerance, reader.limits)


def _kind(name: str) -> str | None:
    match = _DATA_NAME.fullmatch(name)
    return match[1].lower() if match else None


def _read(name: str, text: str, tolerance: float, reader: TextReader) -> Instance:
    if (_kind(name) or ("json" if text.lstrip()[:1] in "{[" else "lp")) == "json":
        return read_instance(text, name, tolerance, reader.limits)
    if re.match(r"\s*(;.*\s*)*+\(\s*define", text[:10_000], re.IGNORECASE):
        raise InputError("expected an instance, found PDDL; make instances from it with `gsl generate`")
    return read_graph(text, name, reader.limits)


def _is_something_else(name: str, text: str) -> bool:
    """Models, scenes, plans and rules may lie among instances. A damaged instance is never taken for one."""
    if _kind(name) == "lp":
        return text.startswith(comment("%", ENCODING_HEADER))
    if '"transitions"' in text and '"status"' not in text:  # nearly every instance, without parsing it twice
        return False
    try:
        value = parse_json(text)
    except InputError:
        return False
    keys = [key.lower() for key in value if key != "status"] if isinstance(value, dict) else []
    return not any(get_close_matches(key, ("states", "transitions"), cutoff=0.8) for key in keys)


def _is_hidden(part: str) -> bool:
    return part.startswith(".") or part in ("__MACOSX", RUN_FILE)


def _texts(path: Path, reader: TextReader) -> Iterator[tuple[str, str, bool]]:
    """The name and text of each file, and whether the user named that very file."""
    with at(str(path)), readable():
        is_folder = path.is_dir()
        files = list(_walk(path)) if is_folder else [path]
        is_zip = not is_folder and (
            path.suffix.lower() == ".zip" or (path.is_file() and _starts_as_zip(path))
        )
    if is_zip:
        yield from _members(path, reader)
        return
    for file in files:
        with at(str(file)):
            text = reader.read(file)
        yield str(file), text, not is_folder


def _starts_as_zip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"PK\x03\x04"


def _walk(folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for parent, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
        yield from (Path(parent, name) for name in sorted(files) if _kind(name) and not _is_hidden(name))


def _members(path: Path, reader: TextReader) -> Iterator[tuple[str, str, bool]]:
    def check_total(size: int) -> None:
        reader.limits.check("max_unpacked_mb", size, "the unpacked size in bytes", MEGABYTE)

    with at(str(path)), readable():
        try:
            reader.check_size(path.stat().st_size)
            with zipfile.ZipFile(path) as archive:
                members = [
                    member
                    for member in sorted(archive.infolist(), key=lambda member: member.filename)
                    if _kind(member.filename)
                    and not any(map(_is_hidden, PurePosixPath(member.filename).parts))
                ]
                check_total(sum(member.file_size for member in members))
                total = 0
                for member in members:
                    name = f"{path}/{member.filename}"
                    with at(member.filename), archive.open(member) as stream:
                        reader.check_size(member.file_size)
                        data = reader.content(stream)
                        text = reader.decode(data, name)
                    check_total(total := total + len(data))
                    yield name, text, False
        except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
            raise InputError(
                f"expected a whole zip without a password, found: {printable(str(error))}"
            ) from None

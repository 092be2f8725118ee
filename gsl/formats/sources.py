"""Reading graphs and logs from files, folders and zips, and a scene from a file."""

from collections.abc import Iterable
from pathlib import Path, PurePath

from gsl.evidence.log_builder import LogBuilder, NoSteps
from gsl.formats.files import FileWalk, OpenFile
from gsl.formats.instances import read_instance
from gsl.formats.json_logs import read_json_lines, read_json_log
from gsl.formats.json_text import parse_json
from gsl.formats.lp import read_graph
from gsl.formats.macq import read_macq
from gsl.formats.recognition import Format, data_suffix, recognise
from gsl.formats.text import TextReader
from gsl.formats.trajectories import read_trajectories
from gsl.running.errors import InputError, at, counted, listing, located, printable
from gsl.values.atoms import parse_facts
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import Scene, as_scene, check_tolerance

_LOG_READERS = {Format.JSON_LOG: read_json_log, Format.JSON_LINES: read_json_lines, Format.MACQ: read_macq}
_SHORTEST_LOG = len("(observation")


def read_dataset(paths: Iterable[Path], tolerance: float, reader: TextReader) -> Dataset:
    """Every graph and log under the paths. A notice names each file that is not used."""
    check_tolerance(tolerance)
    instances: list[Instance] = []
    idle: list[NoSteps] = []
    for path in dict.fromkeys(paths):
        instances += _read_path(path, tolerance, reader, idle)
    if idle and not instances:
        raise idle[0]
    reader.notices += [f"skipped {error}" for error in idle]
    return Dataset(instances, reader.notices)


def _read_path(path: Path, tolerance: float, reader: TextReader, idle: list[NoSteps]) -> list[Instance]:
    instances: list[Instance] = []
    skipped, stumps, idle_before = [], [], len(idle)
    for file in FileWalk(reader).files(path):
        try:
            with at(file.name):
                start = reader.glance(file.start)
                kind = recognise(file.name, start, file.alone)
                if file.alone or kind not in (Format.OTHER, Format.PDDL):
                    instances += _read(file, kind, tolerance, reader)
                    continue
        except NoSteps as error:
            idle.append(error)
            continue
        skipped.append(printable(file.name))
        if len(start) < _SHORTEST_LOG and start.strip()[:1] in "({":
            stumps.append(file.name)
    _check_stumps(stumps, instances)
    if skipped:
        reader.notices.append(f"skipped {counted(len(skipped), 'file')} with no instance: {listing(skipped)}")
    if not instances and len(idle) == idle_before:
        found = f"only other files ({listing(skipped)})" if skipped else "none"
        raise located(str(path), InputError(f"expected logs or graphs, found {found}"))
    return instances


def _check_stumps(stumps: list[str], instances: list[Instance]) -> None:
    """A file too short to show a format is a cut-off log if it is named like the logs beside it."""

    def pattern(name: str) -> tuple[PurePath, str]:
        path = PurePath(name)
        return path.parent, "".join(c for c in path.name if not c.isdigit())

    logs = {pattern(instance.name) for instance in instances if instance.log is not None} if stumps else set()
    for name in stumps:
        if pattern(name) in logs:
            raise located(name, InputError("expected a log like those beside it, found next to nothing"))


def _read(file: OpenFile, kind: Format, tolerance: float, reader: TextReader) -> list[Instance]:
    name, limits = file.name, reader.limits
    pieces = reader.pieces(file.chunks, name)
    if kind is Format.TRAJECTORY:
        return read_trajectories(pieces, lambda: LogBuilder(name, tolerance, limits))
    if kind in _LOG_READERS:
        return _LOG_READERS[kind](pieces, LogBuilder(name, tolerance, limits))
    if kind is Format.JSON_GRAPH:
        return [read_instance("".join(pieces), name, tolerance, limits)]
    if kind is Format.LP_GRAPH:
        return [read_graph("".join(pieces), name, limits)]
    if kind is Format.PDDL:
        raise InputError("expected an instance, found PDDL; make instances from it with `gsl generate`")
    raise InputError("expected a log or a graph, found neither")


def read_scene(path: Path, tolerance: float, reader: TextReader) -> Scene:
    with at(str(path)):
        text = reader.read(path)
        is_json = data_suffix(path.name) == "json" or text.lstrip()[:1] in ("[", "{")
        value = parse_json(text) if is_json else list(parse_facts(text))
        return as_scene(value, tolerance, reader.limits)

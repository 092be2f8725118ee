"""Reading graphs and logs from files, folders and zips, and a scene from a file."""

from collections.abc import Iterable
from pathlib import Path, PurePath

from gsl.formats.files import FileWalk, OpenFile
from gsl.formats.json_text import parse_json
from gsl.formats.lp import read_graph
from gsl.formats.recognition import Format, data_suffix, recognise
from gsl.formats.text import TextReader
from gsl.running.errors import InputError, NoSteps, at, counted, listing, located, printable
from gsl.running.limits import Limits
from gsl.values.atoms import parse_facts
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import Scene, as_scene, check_tolerance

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
                if file.alone and not start.strip() and data_suffix(file.name) != "json":
                    raise InputError("expected a log or a graph, found an empty file")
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
    if kind in (Format.TRAJECTORY, Format.JSON_LOG, Format.JSON_LINES, Format.MACQ):
        return _read_log(pieces, kind, name, tolerance, limits)
    if kind is Format.JSON_GRAPH:
        from gsl.formats.instances import read_instance

        return [read_instance("".join(pieces), name, tolerance, limits)]
    if kind is Format.LP_GRAPH:
        return [read_graph("".join(pieces), name, limits)]
    if kind is Format.PDDL:
        raise InputError("expected an instance, found PDDL; make instances from it with `gsl generate`")
    raise InputError("expected a log or a graph, found neither")


def _read_log(
    pieces: Iterable[str], kind: Format, name: str, tolerance: float, limits: Limits
) -> list[Instance]:
    """Readers are imported late, so that a short run on graphs does not wait for them."""
    from gsl.evidence.log_builder import LogBuilder
    from gsl.formats import json_logs, macq, trajectories

    if kind is Format.TRAJECTORY:
        return trajectories.read_trajectories(pieces, lambda: LogBuilder(name, tolerance, limits))
    readers = {Format.JSON_LOG: json_logs.read_json_log, Format.JSON_LINES: json_logs.read_json_lines}
    return readers.get(kind, macq.read_macq)(pieces, LogBuilder(name, tolerance, limits))


def read_scene(path: Path, tolerance: float, reader: TextReader) -> Scene:
    with at(str(path)):
        text = reader.read(path)
        is_json = data_suffix(path.name) == "json" or text.lstrip()[:1] in ("[", "{")
        value = parse_json(text) if is_json else list(parse_facts(text))
        return as_scene(value, tolerance, reader.limits)

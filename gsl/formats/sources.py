"""Reading graphs and logs from files, folders and zips, and a scene from a file."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePath

from gsl.formats.csv_logs.vocabulary import Vocabulary
from gsl.formats.files import FileWalk, OpenFile
from gsl.formats.growing_log import finished_lines, is_growing_log
from gsl.formats.json_text import parse_json
from gsl.formats.recognition import Format, data_suffix, recognise
from gsl.formats.scene_text import parse_facts
from gsl.formats.strangers import binary_stranger, text_stranger
from gsl.formats.text import TextReader
from gsl.running.errors import InputError, NoSteps, at, counted, excerpt, listing, located, printable
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import Scene, as_scene, check_tolerance

_SHORTEST_LOG = len("(observation")


def read_dataset(paths: Iterable[Path], tolerance: float, reader: TextReader) -> Dataset:
    """Every graph and log under the paths. A notice names each file that is not used."""
    check_tolerance(tolerance)
    paths, earlier = list(dict.fromkeys(paths)), len(reader.notices)
    sources = _Sources(tolerance, reader)
    instances = sources.read(paths)
    if sources.vocabulary.flags & sources.vocabulary.numbers:
        del reader.notices[earlier:]  # a later table showed that an earlier one's 0 and 1 were counts
        instances = sources.read(paths)
    return Dataset(instances, reader.notices)


@dataclass
class _Sources:
    """Readers are imported late, so that a short run on graphs does not wait for them."""

    tolerance: float
    reader: TextReader
    vocabulary: Vocabulary = field(default_factory=Vocabulary)

    def read(self, paths: Iterable[Path]) -> list[Instance]:
        idle: list[NoSteps] = []
        instances = [instance for path in paths for instance in self._read_path(path, idle)]
        if idle and not instances:
            raise idle[0]
        self.reader.notices += [f"skipped {error}" for error in idle]
        return instances

    def _read_path(self, path: Path, idle: list[NoSteps]) -> list[Instance]:
        instances: list[Instance] = []
        skipped, stumps, strangers, idle_before = [], [], [], len(idle)
        for file in FileWalk(self.reader).files(path):
            try:
                with at(file.name):
                    start = self.reader.glance(file.start)
                    if file.alone and not start.strip() and data_suffix(file.name) != "json":
                        raise InputError("expected a log or a graph, found an empty file")
                    stranger = binary_stranger(file.start)
                    is_meant = file.alone or data_suffix(file.name)
                    if stranger and is_meant:
                        raise InputError(f"expected a log or a graph, found {stranger}")
                    kind = Format.OTHER if stranger else recognise(file.name, start, file.alone)
                    if kind not in (Format.OTHER, Format.PDDL):
                        instances += self._read(file, kind)
                        continue
                    stranger = stranger or text_stranger(start)
                    if file.alone:
                        raise InputError(f"expected a log or a graph, found {stranger or _unknown(start)}")
            except NoSteps as error:
                idle.append(error)
                continue
            skipped.append(printable(file.name))
            strangers += [f"{printable(file.name)} is {stranger}"] if stranger else []
            if len(start) < _SHORTEST_LOG and start.strip()[:1] in "({":
                stumps.append(file.name)
        _check_stumps(stumps, instances)
        if skipped:
            files = counted(len(skipped), "file")
            self.reader.notices.append(f"skipped {files} with no instance: {listing(skipped)}")
        if not instances and len(idle) == idle_before:
            found = (
                ". ".join([f"only other files ({listing(skipped)})", *strangers[:3]]) if skipped else "none"
            )
            raise located(str(path), InputError(f"expected logs or graphs, found {found}"))
        return instances

    def _read(self, file: OpenFile, kind: Format) -> list[Instance]:
        name, tolerance, limits = file.name, self.tolerance, self.reader.limits
        pieces = self.reader.pieces(file.chunks, name)
        if kind is Format.JSON_GRAPH:
            from gsl.formats.instances import read_instance

            return [read_instance("".join(pieces), name, tolerance, limits)]
        if kind is Format.LP_GRAPH:
            from gsl.formats.lp import read_graph

            return [read_graph("".join(pieces), name, limits)]
        from gsl.evidence.log_builder import LogBuilder
        from gsl.formats import json_logs, trajectories
        from gsl.formats.csv_logs.reader import read_csv_log

        if kind is Format.TRAJECTORY:
            return trajectories.read_trajectories(pieces, lambda: LogBuilder(name, tolerance, limits))
        builder = LogBuilder(name, tolerance, limits)
        if kind is Format.TABLE:
            return read_csv_log(pieces, builder, self.vocabulary)
        if kind is Format.JSON_LINES and is_growing_log(name):
            pieces = finished_lines(pieces, builder.notices)
        return (json_logs.read_json_log if kind is Format.JSON_LOG else json_logs.read_json_lines)(
            pieces, builder
        )


def _unknown(start: str) -> str:
    """What can be said of a file in no known format."""
    from gsl.formats.tables import rows
    from gsl.formats.timings import is_timings_header

    if "\0" in start[:1000]:
        return "a file that is no text"
    with suppress(InputError):
        first = list(islice(rows([start]), 2))
        if (
            len(first) == 2
            and len(first[0].cells) == len(first[1].cells) > 1
            and "(" not in first[1].cells[0]
        ):
            if is_timings_header(first[0]):
                return "timed actions; make a log from them and a tracker's output with `gsl import`"
            names = listing(map(excerpt, first[0].cells))
            return f'a table that lacks a column "action", or one for the state: {names}'
    line = start.strip().partition("\n")[0]
    return f"text that is no JSON, CSV, trajectory or .lp graph: {excerpt(line)}"


def _check_stumps(stumps: list[str], instances: list[Instance]) -> None:
    """A file too short to show a format is a cut-off log if it is named like the logs beside it."""

    def pattern(name: str) -> tuple[PurePath, str]:
        path = PurePath(name)
        return path.parent, "".join(c for c in path.name if not c.isdigit())

    logs = {pattern(instance.name) for instance in instances if instance.log is not None} if stumps else set()
    for name in stumps:
        if pattern(name) in logs:
            raise located(name, InputError("expected a log like those beside it, found next to nothing"))


def read_scene(path: Path, tolerance: float, reader: TextReader) -> Scene:
    with at(str(path)):
        text = reader.read(path)
        if not text.strip():
            reader.notices.append(f"{printable(str(path))} is empty, so nothing holds in that scene")
        is_json = data_suffix(path.name) == "json" or text.lstrip()[:1] in ("[", "{")
        value = parse_json(text) if is_json else list(parse_facts(text))
        return as_scene(value, tolerance, reader.limits)

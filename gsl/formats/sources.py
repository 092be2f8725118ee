"""Reading graphs and logs from files, folders and zips."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path, PurePath

from gsl.formats.csv_logs.vocabulary import Vocabulary
from gsl.formats.files import FileWalk, OpenFile, is_npz
from gsl.formats.frames import Frames, is_frame
from gsl.formats.growing_log import finished_lines, is_growing_log
from gsl.formats.recognition import Format, data_suffix, is_aside, recognise, recognise_actions
from gsl.formats.runs import MODEL_FILE
from gsl.formats.strangers import ARRAY, PICTURE, Stranger, binary_stranger, text_stranger
from gsl.formats.text import TextReader
from gsl.running.errors import InputError, NoSteps, at, counted, excerpt, listing, located, printable
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import check_tolerance
from gsl.values.views import View

_SHORTEST_LOG = len("(observation")
_EVENTS = 'an event log needs "activity", and "case" or objects'
_OTHER_ARRAYS = Stranger('an .npz that lacks "observations" or "actions"')


def read_dataset(
    paths: Iterable[Path], tolerance: float, reader: TextReader, view: View | None = None
) -> Dataset:
    """Read every graph and log under the paths. A notice names each file that is not used.

    Pictures get the channels that the view reads.
    """
    check_tolerance(tolerance)
    paths, earlier = list(dict.fromkeys(paths)), len(reader.notices)
    sources = _Sources(tolerance, reader, view)
    instances = sources.read(paths)
    if sources.vocabulary.flags & sources.vocabulary.numbers:
        del reader.notices[earlier:]  # a later table showed that an earlier one's 0 and 1 were counts
        instances = sources.read(paths)
    return Dataset(instances, reader.notices)


@dataclass
class _Findings:
    """What lies under one path."""

    path: Path
    instances: list[Instance] = field(default_factory=list)
    skipped: dict[str, Stranger | None] = field(default_factory=dict)  # other files, and what they are
    actions: dict[str, Format] = field(default_factory=dict)  # those among them with actions alone
    has_idle_log: bool = False  # one with no step
    has_frames: bool = False  # arrays or pictures among the other files
    is_file: bool = False  # whether the path is itself such a frame


@dataclass
class _Sources:
    """Readers are imported late, so that a short run on graphs does not wait for them."""

    tolerance: float
    reader: TextReader
    view: View | None
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    _frames: set[str] = field(default_factory=set)  # the files that logs have named

    def read(self, paths: Iterable[Path]) -> list[Instance]:
        idle: list[NoSteps] = []
        instances: list[Instance] = []
        waiting = []
        for path in paths:
            findings = self._read_path(path, idle)
            instances += findings.instances
            if findings.has_frames:  # A log under a later path may name them.
                waiting.append(findings)
            else:
                self._report(findings)
        for findings in waiting:
            self._report(findings)
        if idle and not instances:
            raise idle[0]
        self.reader.notices += [f"skipped {error}" for error in idle]
        return instances

    def _read_path(self, path: Path, idle: list[NoSteps]) -> _Findings:
        findings, stumps = _Findings(path), list[str]()
        for file in FileWalk(self.reader).files(path):
            try:
                with at(file.name):
                    instances = self._read_file(file, findings, stumps)
            except NoSteps as error:
                idle.append(error)
                findings.has_idle_log = True
                continue
            findings.instances += instances
        _check_stumps(stumps, findings.instances)
        has_scenes = any(own.log is None or own.log.has_scenes for own in findings.instances)
        if findings.actions and not has_scenes and not findings.has_idle_log:
            self._read_waiting(findings, idle)
        return findings

    def _read_waiting(self, findings: _Findings, idle: list[NoSteps]) -> None:
        """Read a folder's logs of actions alone, once it is known to hold no scenes."""
        for file in FileWalk(replace(self.reader, notices=[])).files(findings.path):  # It has had its say.
            if file.name in findings.actions:
                del findings.skipped[file.name]
                try:
                    with at(file.name):
                        findings.instances += self._read_actions(file, findings.actions[file.name])
                except NoSteps as error:
                    idle.append(error)
                    findings.has_idle_log = True

    def _read_file(self, file: OpenFile, findings: _Findings, stumps: list[str]) -> list[Instance]:
        """Return the instances in a file. One that has none is noted among the findings."""
        if is_npz(file.name, file.start):
            instances = self._read_npz(file)
            if not instances:
                findings.skipped[file.name] = _OTHER_ARRAYS
            return instances
        stranger = binary_stranger(file.start)
        if stranger in (ARRAY, PICTURE) and not data_suffix(file.name):
            findings.skipped[file.name] = stranger
            findings.has_frames, findings.is_file = True, file.alone
            return []
        start = self.reader.glance(file.start)
        if file.alone and not start.strip() and data_suffix(file.name) != "json":
            raise InputError("expected a log or a graph, found an empty file")
        if stranger and (file.alone or data_suffix(file.name)):
            raise InputError(f"expected a log or a graph, found {stranger}")
        kind = Format.OTHER if stranger else recognise(file.name, start, file.alone)
        is_left_out = stranger or (not file.alone and (is_aside(file.name) or _is_own_plan(file)))
        actions = None if is_left_out else recognise_actions(start, kind)
        if actions and file.alone:
            return self._read_actions(file, actions)
        if actions:
            findings.actions[file.name] = actions
        elif kind not in (Format.OTHER, Format.PDDL):
            return self._read(file, kind)
        stranger = stranger or text_stranger(start)
        if file.alone:
            raise InputError(f"expected a log or a graph, found {stranger or _unknown(start)}")
        findings.skipped[file.name] = stranger
        findings.has_frames |= is_frame(file.name)
        if len(start) < _SHORTEST_LOG and start.strip()[:1] in "({":
            stumps.append(file.name)
        return []

    def _report(self, findings: _Findings) -> None:
        """Add a notice for the files that no log uses, and refuse a path that is of no use at all."""
        unused = {name: what for name, what in findings.skipped.items() if name not in self._frames}
        names = listing(map(printable, unused))
        if findings.instances or findings.has_idle_log or len(unused) < len(findings.skipped):
            if unused:
                self.reader.notices.append(
                    f"skipped {counted(len(unused), 'file')} with no instance: {names}"
                )
            return
        if findings.is_file:
            (stranger,) = unused.values()
            raise located(str(findings.path), InputError(f"expected a log or a graph, found {stranger}"))
        strangers = [f"{printable(name)} is {what}" for name, what in unused.items() if what]
        shown = strangers[: 1 if findings.has_frames else 3]
        found = ". ".join([f"only other files ({names})", *shown]) if unused else "none"
        raise located(str(findings.path), InputError(f"expected logs or graphs, found {found}"))

    def _read_npz(self, file: OpenFile) -> list[Instance]:
        """Return the log in numpy's archive, if it holds one."""
        from gsl.evidence.log_builder import LogBuilder
        from gsl.formats.npz_logs import read_npz

        return read_npz(file, LogBuilder(file.name, self.tolerance, self.reader.limits), self.reader)

    def _read_actions(self, file: OpenFile, kind: Format) -> list[Instance]:
        """Return the log of actions alone in a file."""
        if kind in (Format.ACTION_LIST, Format.ACTION_LINES):
            return self._read(file, Format.JSON_LOG if kind is Format.ACTION_LIST else Format.JSON_LINES)
        from gsl.formats.event_logs import actions, csv_events, ocel, xml_events
        from gsl.formats.plan_files import read_plan_file

        pieces = self.reader.pieces(file.chunks, file.name)
        if kind is Format.PLAN:
            return [read_plan_file(pieces, file.name)]
        readers = {
            Format.EVENT_TABLE: csv_events.read_csv_events,
            Format.XES: xml_events.read_xes,
            Format.OCEL_XML: xml_events.read_ocel_xml,
            Format.OCEL_JSON: ocel.read_ocel_json,
        }
        return [actions.as_instance(readers[kind](pieces, file.name))]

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
        read = json_logs.read_json_log if kind is Format.JSON_LOG else json_logs.read_json_lines
        return read(pieces, builder, Frames(file.folder, limits, self.view, self._frames))


def _is_own_plan(file: OpenFile) -> bool:
    """Say whether a file is the plan that gsl wrote into an output folder."""
    return PurePath(file.name).name == "plan.txt" and any(map(file.folder.has, ("plan.json", MODEL_FILE)))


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
            return f'a table that lacks a column "action", or one for the state: {names}; {_EVENTS}'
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

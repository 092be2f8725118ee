"""Making a log from a tracker's output."""

from dataclasses import replace
from pathlib import Path

from gsl.api.data import PathName
from gsl.evidence.log_builder import LogBuilder
from gsl.formats.instance_writer import write_instance
from gsl.formats.output import check_writable, write_files
from gsl.formats.text import TextReader
from gsl.formats.timings import read_timings
from gsl.formats.trackers.videos import FORMATS, read_video
from gsl.running import defaults
from gsl.running.errors import InputError, at, excerpt, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.tracking.rests import rests_between
from gsl.tracking.scenes import steady_scenes
from gsl.values.graphs import Instance


def import_tracks(
    tracks: PathName,
    actions: PathName,
    *,
    format: str | None = None,
    video: str | None = None,
    out: PathName | None = None,
    tolerance: float = defaults.TOLERANCE,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Instance:
    """The log of boxes that a tracker's output and a CSV file of timed actions make.

    Its notices say what was mended and what was dropped. `out` is a JSON file to write it to.
    """
    if format not in (None, *FORMATS):
        raise unexpected(f"{', '.join(FORMATS)} or none for format", format)
    if out is not None:
        check_writable(Path(out).parent, [Path(out).name])
    reader = TextReader(encoding, limits)
    seen = read_video(Path(tracks), format, video, reader)
    builder = LogBuilder(Path(out or tracks).stem or "tracks", tolerance, limits)
    with at(str(actions)):
        timed = read_timings([reader.read(Path(actions))])
        rests = rests_between(timed, seen, reader.notices)
    with at(str(tracks)):
        scenes, objects = steady_scenes(seen, rests, limits, reader.notices)
    for scene, step in zip(scenes, timed, strict=False):
        with at(f"{actions}: row {step.row}"):
            action = builder.check_action(step.action)
            for track in (track for track in action.args if track not in objects):
                if any(detection.track == track for detection in seen.detections):
                    raise InputError(f"the action names track {excerpt(track)}, which is too brief to keep")
                raise unexpected("the ids of tracks as the action's arguments", track)
            action = action._replace(args=tuple(objects[track] for track in action.args))
            builder.add({"boxes": scene}, action, failed=step.failed)
    builder.add({"boxes": scenes[-1]})
    (log,) = builder.build()
    if out is not None:
        write_files({Path(out): write_instance(log)})
    return replace(log, notices=tuple(dict.fromkeys([*reader.notices, *log.notices])))

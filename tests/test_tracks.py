"""From a tracker's output and timed actions to a log."""

import random
import re

import pytest
from samples import entries
from test_reading import mangle

import gsl
from bench import filming

ACTIONS = "start,end,action\n5,6,push\n11,12,pull\n"


def rows(track_at=lambda frame: 2):
    """A wall, and a cup that touches it from frame 7 to 10."""
    return "".join(
        f"{frame},1,100,0,20,40,1,1,1\n"
        f"{frame},{track_at(frame)},{80 if 7 <= frame <= 10 else 20},0,20,20,1,2,1\n"
        for frame in range(1, 17)
    )


@pytest.fixture
def imported(run, write):
    def imported(tracks=rows(), actions=ACTIONS, code=0):  # noqa: B008
        write("labels.txt", "wall\ncup\n"), write("gt.txt", tracks), write("a.csv", actions)
        return run("import", "gt.txt", "--actions", "a.csv", "--out", "log.json", code=code)

    return imported


@pytest.mark.parametrize("kind", ["mot", "coco", "yolo"])
def test_a_simulated_recording_leads_to_a_plan_for_more_blocks(run, blocks, tmp_path, kind):
    tracks, actions = filming.write(
        filming.film(blocks.training["blocks-4"], 400, filming.Camera(), 1), kind, tmp_path
    )
    out = run("import", tracks, "--actions", actions, "--out", "log.json").out
    assert re.search(
        r"400 actions, 6 objects.*track 7 was joined.*brief tracks.*missed detections.*jitter", out, re.DOTALL
    )
    run("learn", "log.json")
    assert gsl.replay("gsl-out", gsl.plan("gsl-out", blocks.start, blocks.goal), blocks.simulator)


@pytest.mark.parametrize(
    "actions",
    [
        ACTIONS,
        "\ufeffKitchen, take 2;;\r\nAction;Start;End\r\npull;11;12\r\npush;5,0;6\r\n;;\r\n",
        "Start frame\tEnd frame\tLabel\tNote\n5\t6\tpush\thard\n11\t12\tpull\t\n",
    ],
    ids=["plain", "spreadsheet", "tabs"],
)
def test_the_actions_as_people_save_them(imported, actions):
    imported(actions=actions)
    apart = ["cup(2)", "smaller(2,1)", "wall(1)"]
    touching = sorted([*apart, "left(2,1)"])
    expected = [(apart, ("push",), False, touching), (touching, ("pull",), False, apart)]
    assert entries(gsl.load("log.json").instances[0]) == expected


def test_tracks_are_joined_only_where_that_is_unambiguous(imported):
    switched = rows(lambda frame: 2 if frame < 9 else 3)
    assert "2 objects\n  track 2 ends at frame 8, and track 3 was joined to it" in imported(switched).out
    rival = "".join(f"{frame},4,82,2,20,20,1,2,1\n" for frame in range(9, 17))
    assert "where 3, 4 may continue it; that is ambiguous" in imported(switched + rival).out


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"tracks": re.sub(r"(?m)^(\d+),\d", r"\1,-1", rows())},
            "gt.txt: row 1: expected a track id for each",
        ),
        (
            {"tracks": rows().replace("3,1,100", "3,1,x")},
            'gt.txt: row 5: expected a number for the left, found "x"',
        ),
        ({"actions": ACTIONS.replace("11,", "6,")}, "a.csv: row 3: it starts at frame 6 and overlaps row 2"),
        (
            {"actions": ACTIONS.replace("12", "40")},
            "a.csv: row 3: expected frames within the video (1 to 16)",
        ),
        (
            {"actions": ACTIONS.replace("11,", "7,")},
            "a.csv: row 3: expected a resting frame between it and row 2",
        ),
        (
            {"actions": "begin,from,end,action\n5,5,6,push"},
            'a.csv: row 1: expected one column for start, found "begin", "from"',
        ),
        (
            {"actions": ACTIONS.replace("12", "1.200")},
            'a.csv: row 3: "1.200" for end could be thousands or a fraction',
        ),
    ],
    ids=range(7),
)
def test_bad_input_names_the_file_the_row_and_the_cause(imported, given, message):
    assert imported(**given, code=2).err.startswith(f"gsl: error: {message}")


@pytest.mark.parametrize(
    ("last", "message"), [("0.87", "expected a track id"), ("1", "could be a confidence")]
)
def test_a_sixth_column_that_is_no_track_id(run, write, last, message):
    for frame in range(1, 17):
        write(f"labels/v_{frame}.txt", f"0 0.5 0.5 0.1 0.1 {last}\n0 0.2 0.2 0.1 0.1 {last}\n")
    error = run("import", "labels", "--actions", write("a.csv", ACTIONS), "--out", "log.json", code=2).err
    assert re.search(f"v_1.txt: row 1: .*{message}", error)


@pytest.mark.parametrize("kind", ["mot", "coco", "yolo", "actions"])
def test_mangled_input_gives_a_log_or_a_clean_error(blocks, tmp_path, kind):
    shot = filming.film(blocks.training["blocks-2"], 2, filming.Camera(resting=4, moving=1), 0)
    tracks, actions = filming.write(shot, kind.replace("actions", "mot"), tmp_path)
    file = (
        actions if kind == "actions" else max(sorted(tracks.iterdir()), key=lambda file: file.stat().st_size)
    )
    text, chance, outcomes = file.read_text(), random.Random(kind), set()
    for _ in range(150):
        file.write_text(mangle(text, chance))
        try:
            gsl.import_tracks(tracks, actions)
            outcomes.add("result")
        except gsl.GslError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes == {"result", "error"}


def test_ids_that_were_exported_as_floats(blocks, tmp_path):
    shot = filming.film(blocks.training["blocks-2"], 2, filming.Camera(), 0)
    tracks, actions = filming.write(shot, "coco", tmp_path)
    expected, file = entries(gsl.import_tracks(tracks, actions)), tracks / "tracks.json"
    file.write_text(re.sub(r'(_id": \d+)', r"\1.0", file.read_text()).replace('"arm"', '" arm "'))
    assert entries(gsl.import_tracks(tracks, actions)) == expected

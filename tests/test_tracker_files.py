"""Each tracker's own form of file gives the same boxes and classes."""

import json
import random
import re
from pathlib import Path

import pytest
from samples import entries
from test_reading import mangle

import gsl
from gsl.tracking import identities

CASES = Path(__file__).parent / "cases" / "files"
PIXELS = [(100, 50, 20, 40), (20, 50, 20, 20)], [(100, 50, 20, 40), (80, 50, 20, 20)]
SHARES = [(500, 250, 100, 200), (100, 250, 100, 100)], [(500, 250, 100, 200), (400, 250, 100, 100)]
NAMED, UNNAMED, NUMBERED = ["crate", "robot"], ["thing", "thing"], ["class-0", "class-1"]
FRAMES = (1, 2, 3, 5, 6, 7)


def seen(log):
    before, after = (log.scene(int(state)).boxes for state in (log.log.source[0], log.log.target[0]))
    return [box.type for box in before], ([box.box for box in before], [box.box for box in after])


def detections(boxes=PIXELS, frames=FRAMES):
    return [(f, track, *box) for f in frames for track, box in enumerate(boxes[f > frames[2]], 1)]


@pytest.fixture
def imported(write):
    def imported(path, actions="4,4,push", **options):
        return gsl.import_tracks(path, write("actions.csv", f"start,end,action\n{actions}\n"), **options)

    return imported


@pytest.mark.parametrize(
    ("case", "classes", "notice"),
    [
        ("coco-cvat-export", NAMED, ""),
        (
            "mot-cvat-untracked-box",
            ["class-1", "class-2"],
            "left out 1 detection that the tracker has given no id",
        ),
        ("mot-header-class-seventh", NUMBERED, ""),
        ("mot-header-corners", UNNAMED, ""),
        ("mot-pandas-index", UNNAMED, ""),
        ("mot-supervision", NAMED, ""),
        ("mot-ten-columns-class", NAMED, "eighth of ten columns as the class"),
        ("mot-zero-based-class", NAMED, ""),
        ("mot-zero-based-shift", NAMED, "classes.txt count from 0, so 1 is crate"),
        ("yolo-data-yaml", NAMED, "train.txt"),
        ("yolo-first-frame-no-id", NUMBERED, "left out 2 detections"),
        ("yolo-segments", NUMBERED, "polygons"),
    ],
)
def test_the_cases(case, classes, notice):
    (tracks,) = [*(CASES / case).glob("tracks.*"), *(CASES / case).glob("run")]
    log = gsl.import_tracks(tracks, CASES / case / "actions.csv")
    assert seen(log) == (classes, SHARES if case.startswith("yolo") else PIXELS)
    assert notice in "\n".join(log.notices) if notice else not log.notices


LAYOUTS = {
    "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z": "frame id left top w h 1 7 8 9",
    "Track ID,Frame No.,X centre,Y centre,Width (px),Height (px)": "id frame cx cy w h",
    "id,frame_idx,track_id,ymin,xmin,ymax,xmax": "row frame id top left bottom right",
    "image,width,height,object_id,bbox_x,bbox_y,bbox_width,bbox_height": "image 640 480 id left top w h",
    "# right,bottom,w,h,tid,frame": "right bottom w h id frame",
    "Bild,Spur,links,oben,Breite,Höhe": "frame id left top w h",
    ",0,1,2,3,4,5": "row frame id left top w h",
}


def cells(layout, detection, scale=1):
    frame, track, *box = detection
    x, y, w, h = (side / scale for side in box)
    values = {"frame": frame, "id": track, "row": 2 * frame + track, "image": f"img_{frame:03}.jpg"}
    values |= {"left": x, "top": y, "right": x + w, "bottom": y + h}
    values |= {"cx": x + w / 2, "cy": y + h / 2, "w": w, "h": h}
    return [str(values.get(word, word)) for word in layout.split()]


@pytest.mark.parametrize("separator", [",", ";", "\t", " ; "])
@pytest.mark.parametrize("header", LAYOUTS)
def test_a_header_says_what_the_columns_are(imported, write, header, separator):
    rows = [cells(LAYOUTS[header], detection) for detection in detections()]
    text = "\n".join(map(separator.join, [["Take 2"], [], header.split(","), *rows]))
    text = re.sub(r"\.0\b", ",0", text) if ";" in separator else text
    assert seen(imported(write("tracks.csv", text))) == (UNNAMED, PIXELS)


def test_a_header_that_lacks_a_column_is_named(imported, write):
    text = "x_min,y_min,x_max,y_max,tracker_id,confidence\n1,1,5,5,1,0.9\n"
    with pytest.raises(gsl.InputError, match='row 1: expected the header to name the frame, found "x_min"'):
        imported(write("tracks.csv", text))


@pytest.mark.parametrize(
    ("end", "names", "classes"),
    [
        ("1 -1 -1 -1", None, UNNAMED),
        ("1 {t}.5 3.25 0", "labels.txt", UNNAMED),  # a position in space
        ("1 {t} 0 1", None, ["class-1", "class-2"]),
        ("0 -1 -1 -1", None, UNNAMED),
        ("1 {t} 1", "classes.txt", NAMED),  # only counting from 1 names them all
        ("{t}", "labels.txt", NAMED),
    ],
)
def test_the_columns_after_the_sixth(imported, write, end, names, classes):
    write(names or "notes.md", "crate\nrobot\n")
    text = "".join(f"{' '.join(map(str, row))} {end.format(t=row[1])}\n" for row in detections())
    assert seen(imported(write("tracks.txt", "Kitchen, take 2\n" + text))) == (classes, PIXELS)


def mot(rows):
    return "".join(f"{','.join(map(str, row))},1,{row[1]},1\n" for row in rows)


def test_classes_come_from_the_videos_own_files(imported, write, tmp_path):
    for video, names in (("a", "crate\nrobot"), ("ab", "robot\ncrate"), ("c", None)):
        write(f"all/{video}/gt/gt.txt", mot(detections()))
        write(f"all/{video}/gt/{'labels.txt' if names else 'notes.md'}", names or "")
    found = [seen(imported(tmp_path / "all", video=video))[0] for video in ("a", "ab", "c")]
    assert found == [NAMED, NAMED[::-1], ["class-1", "class-2"]]


@pytest.mark.parametrize(
    "shape",
    [
        "cx cy w h id 0.9",
        "cx cy w h left top 0.9 0 0 0.1 right bottom 0.8 0.9 id",
        "cx cy w h left top cx cy right bottom id",
        "left top right top right bottom left bottom 0.9 id",
        "cx top right cy right bottom cx bottom left cy id",
    ],
    ids=["id first", "key points", "flat key points", "turned box", "polygon"],
)
def test_ultralytics_rows_and_names_above_the_labels(imported, write, tmp_path, shape):
    write("run/data.yaml", "nc: 2\nnames: ['crate', no]  # two\n")
    lines = {}
    for frame, track, *box in detections(SHARES):
        row = [str(track - 1), *cells(shape, (frame, track, *box), 1000)]
        lines[frame] = lines.get(frame, "") + " ".join(row) + "\n"
    for frame, text in lines.items():
        write(f"run/labels/clip_{frame}.txt", text)
    assert seen(imported(tmp_path / "run/labels")) == (["crate", "no"], SHARES)


@pytest.mark.parametrize(
    ("separator", "point"), [(",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ".")]
)
def test_ultralytics_rows_as_people_save_them(imported, write, tmp_path, separator, point):
    for file in (CASES / "yolo-first-frame-no-id/run/labels").iterdir():
        text = "class x y w h id\n\n" + file.read_text().replace(".", point)
        write(f"labels/{file.name}", text.replace(" ", separator))
    assert seen(imported(tmp_path / "labels")) == (NUMBERED, SHARES)


def test_untracked_and_ignored_boxes_in_coco(imported, write):
    document = json.loads((CASES / "coco-cvat-export/tracks.json").read_text())
    loose = {"image_id": 2, "category_id": 1, "bbox": [1, 1, 5, 5]}
    document["annotations"] += [loose, {**loose, "track_id": 0, "ignore": 1}]
    log = imported(write("tracks.json", document))
    assert seen(log) == (NAMED, PIXELS)
    assert [notice[:20] for notice in log.notices] == ["left out 1 detection", "left out 1 row marke"]


@pytest.mark.parametrize("frames", [(1, 11, 21, 41, 51, 61), (1, 2, 3, 70, 71, 72)])
def test_frames_may_be_skipped(imported, write, frames):
    log = imported(write("gt.txt", mot(detections(frames=frames))), "28,33,push")
    assert seen(log)[1] == PIXELS
    assert re.fullmatch(r"passed over \d+ resting frames with no detection", *log.notices)


@pytest.mark.parametrize("action", ["push(7,2)", "push(1,2)", "(push 7 2)"])
def test_an_action_names_a_track_by_any_of_its_ids(imported, write, action):
    text = "".join(
        f"{f},{1 if f < 8 else 7},{0 if f < 15 else 50},0,20,20,1,1\n{f},2,70,0,20,20,1,2\n"
        for f in range(1, 25)
    )
    assert entries(imported(write("gt.txt", text), f"15,15,{action}"))[0][1] == ("push", "1", "2")


def crowd(count):
    """Objects whose ids all change across one action."""
    frames = (1, 2, 3, 4, 6, 7, 8, 9)
    return "".join(
        f"{f},{k + 5000 * (f > 5)},{k % 20 * 50},{k // 20 * 50},20,20,1,1\n"
        for f in frames
        for k in range(count)
    )


def test_the_limit_on_objects_comes_before_joining(imported, write, monkeypatch):
    monkeypatch.delattr(identities, "_Ends")
    with pytest.raises(gsl.LimitError, match=r"the number of tracks \(30\)"):
        imported(write("gt.txt", crowd(30)), "5,5,push", limits=gsl.Limits(max_objects=29))


def test_joining_compares_a_track_only_with_its_neighbours(imported, write, monkeypatch):
    compared, alike = [], identities._Ends._alike
    monkeypatch.setattr(identities._Ends, "_alike", lambda *a: compared.append(len(a[2])) or alike(*a))
    log = imported(write("gt.txt", crowd(200)), "5,5,push", limits=gsl.Limits(max_objects=200))
    assert (len(log.objects), sum(compared)) == (200, 200)


@pytest.mark.parametrize("case", ["mot-supervision/tracks.csv", "mot-ten-columns-class/tracks.txt"])
def test_a_mangled_table_gives_a_log_or_a_clean_error(imported, write, case):
    chance, outcomes = random.Random(case), set()
    for _ in range(100):
        write(
            "data.yaml", mangle("names:\n  0: crate\n  1: robot\n", chance) if chance.random() < 0.3 else ""
        )
        try:
            imported(write("tracks.csv", mangle((CASES / case).read_text(), chance)))
            outcomes.add("result")
        except gsl.GslError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes == {"result", "error"}

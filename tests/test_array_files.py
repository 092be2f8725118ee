"""Arrays and pictures in files: logs that hold or name them, `.npz`, scenes for plans, and saving."""

import base64
import gzip
import io
import json
import pickle
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gsl
from gsl.values.scenes import as_scene

STORED = Path(__file__).parent / "stored" / "format-4"
SPRITES = np.random.default_rng(0).integers(0, 256, (2, 2, 2, 3), np.uint8).repeat(3, 1).repeat(3, 2)


def board(column, columns=6):
    cells = np.zeros((3, columns), int)
    cells[1, column] = 1
    return cells


def drawn(cells):
    return SPRITES[cells].transpose(0, 2, 1, 3, 4).reshape(6 * len(cells), -1, 3)


def grey(cells):
    return np.asarray(Image.fromarray(drawn(cells)).convert("L"))


def walk(steps=120):
    actions, columns = np.random.default_rng(1).choice(["left", "right"], steps).tolist(), [0]
    for action in actions:
        columns.append(int(np.clip(columns[-1] + (1 if action == "right" else -1), 0, 5)))
    return [board(column) for column in columns], actions


def logged(scenes, actions=None):
    actions = ["go"] * (len(scenes) - 1) if actions is None else actions
    return [{"scene": scene, "action": x} for scene, x in zip(scenes, [*actions, None], strict=True)]


def steps(data):
    """List each step as its scene, its label and the scene after it."""
    instances = data.instances if isinstance(data, gsl.Dataset) else [data]
    return [
        (own.scene(source), own.log.labels[label], own.scene(target))
        for own in instances
        for source, label, target in zip(own.log.source, own.log.label, own.log.target, strict=True)
    ]


def moves(data):
    """List each step on the rail as the column before, the label and the column after."""
    return [(a.arrays[0].values[1].argmax(), x, b.arrays[0].values[1].argmax()) for a, x, b in steps(data)]


def npy(values):
    stream = io.BytesIO()
    np.save(stream, values)
    return stream.getvalue()


def npz(**arrays):
    return zipped({f"{name}.npy": x if isinstance(x, bytes) else npy(x) for name, x in arrays.items()})


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def declared(shape):
    """Return an `.npy` file that has a header and no values."""
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "|u1", "fortran_order": False, "shape": shape})
    return stream.getvalue()


def picture(values, kind="PNG", mode=None, **options):
    stream, image = io.BytesIO(), Image.fromarray(values)
    image = image.quantize() if mode == "P" else image.convert(mode or image.mode)
    image.save(stream, kind, **options)
    return stream.getvalue()


def learned(shown):
    boards, actions = walk()
    return gsl.learn(gsl.log(logged(list(map(shown, boards)), actions))).model


@pytest.fixture(scope="module")
def of_arrays():
    return learned(np.asarray)


@pytest.fixture(scope="module")
def of_pictures():
    return learned(drawn)


BOARDS = [board(0), board(1), board(2)]
PICTURES = list(map(drawn, BOARDS))


@pytest.mark.parametrize("is_zip", [False, True])
@pytest.mark.parametrize("key", [None, "view"])
@pytest.mark.parametrize(
    ("suffix", "save"),
    [
        ("npy", npy),
        ("npy", lambda x: npy(np.asfortranarray(x.astype(">i4")))),
        ("npy.gz", lambda x: gzip.compress(npy(x))),
        ("PNG", lambda x: picture(x, mode="RGBA")),
        ("gif", lambda x: picture(x, "GIF", "P")),
        ("bmp", lambda x: picture(x, "BMP")),
        ("webp", lambda x: picture(x, "WEBP", lossless=True)),
    ],
)
def test_a_log_names_its_frames(write, tmp_path, suffix, save, key, is_zip):
    def placed(frames):
        return logged([{key: frame, "fuel": 2} if key else frame for frame in frames])

    names = [f"a.{suffix}", f"./frames/b.{suffix}", f"frames\\c.{suffix}"]
    paths = [f"run/a.{suffix}", f"run/frames/b.{suffix}", f"run/frames/c.{suffix}"]
    files = dict(zip(paths, map(save, PICTURES), strict=True)) | {"run/log.json": json.dumps(placed(names))}
    for name, content in ({"all.zip": zipped(files)} if is_zip else files).items():
        write(name, content)
    data = gsl.load(tmp_path)
    assert (steps(data), data.notices) == (steps(gsl.log(placed(PICTURES))), ())


def test_only_unused_frames_are_skipped_and_used_ones_may_be_given_too(write, tmp_path):
    frames = [write(f"{number}.png", picture(values)) for number, values in enumerate(PICTURES)]
    log = write("log.jsonl", "\n".join(map(json.dumps, logged(["0.png", "1.png"]))))
    assert gsl.load(tmp_path).notices == (f"skipped 1 file with no instance: {frames[2]}",)
    assert gsl.load(*frames[:2], log).notices == ()
    with pytest.raises(gsl.InputError, match=r"2\.png: .* a picture; a log needs actions too"):
        gsl.load(*frames, log)


def test_nested_lists_and_data_urls(write):
    urls = ["data:image/png;base64," + base64.b64encode(picture(x)).decode() for x in PICTURES]
    for scenes, meant in (([x.tolist() for x in BOARDS], BOARDS), (urls, PICTURES)):
        assert steps(gsl.load(write("log.json", logged(scenes)))) == steps(gsl.log(logged(meant)))


def test_numbers_in_quotes_are_atoms_with_a_notice(write):
    quoted = gsl.load(write("log.json", logged([{"g": x.astype(str).tolist()} for x in BOARDS])))
    assert quoted.notices[0].endswith('for atoms, since there is "0" at [0, 0] in the array g')
    relation = [{"at": [["a", 1, x], ["b", 2, x]]} for x in (0, 1)]
    assert gsl.load(write("log.json", logged(relation))).notices == ()


def test_frames_get_the_channels_of_the_first(write):
    write("grey.png", picture(grey(board(0)))), write("rgb.png", picture(grey(board(1)), mode="RGB"))
    for names, shape in ((["grey.png", "rgb.png"], (18, 36)), (["rgb.png", "grey.png"], (18, 36, 3))):
        (instance,) = gsl.load(write("log.json", logged(names))).instances
        assert [array.shape for (array,) in instance.arrays.values()] == [shape, shape]


@pytest.mark.parametrize("word", ["a.png", "../outside.png", "/srv/a.npy"])
def test_a_word_like_a_file_stays_a_word(write, word):
    write("outside.png", picture(PICTURES[0]))
    data = gsl.load(write("run/log.json", logged([{"open": word}, {"open": "notes"}])))
    assert steps(data)[0][0].atoms == {("open", (word,))}
    assert f'took "{word}" for "open" for a name' in data.notices[0]


@pytest.mark.parametrize(
    ("scenes", "message"),
    [
        (["a.npy", "b.npy"], 'step 1: .* "b.npy", and no such file'),
        ([{"x": "a.npy"}, {"x": "b.npy"}], 'step 1: expected a file for "x" in each scene'),
        (["a.npy", "../outside.npy"], "leads out of"),
        (["a.npy", "link.npy"], "leads out of"),
        ([[[0, 1], [0]], []], "step 0: .* ragged"),
        ([[[0, 1], [0, 0.5]], []], r"step 0: .* 0.5 at \[1, 1\]"),
        (
            [[[0, 1], [0, 1]], [[0, 1], [None, 1]]],
            r"step 1: .* null at \[1, 0\] in the array should be a number",
        ),
        (["data:image/png;base64,???", []], "step 0: the data URL: expected base64"),
    ],
)
def test_a_bad_scene_is_refused(write, tmp_path, scenes, message):
    write("run/a.npy", npy(board(0)))
    (tmp_path / "run/link.npy").symlink_to(write("outside.npy", npy(board(1))))
    with pytest.raises(gsl.InputError, match=f"log.json: line 1, .*{message}"):
        gsl.load(write("run/log.json", logged(scenes)))


def test_no_path_leads_out_of_a_zip(write):
    write("a.npy", npy(board(0)))
    for name, message in (("../a.npy", "leads out of"), ("a.npy", "no such file")):
        with pytest.raises(gsl.InputError, match=message):
            gsl.load(write("run.zip", zipped({"log.json": json.dumps(logged([name, name]))})))


ANIMATION = picture(PICTURES[0], "GIF", save_all=True, append_images=[Image.fromarray(PICTURES[1])])


@pytest.mark.parametrize(
    ("name", "content", "error", "message"),
    [
        ("a.npy", npy(board(0) / 2), gsl.InputError, r"floats such as 0.5 at \[1, 0\]"),
        ("a.npy", npy(board(0))[:-1], gsl.InputError, "3 by 6 values, found fewer"),
        ("a.npy", npy(board(0))[:40], gsl.InputError, "cut-off header"),
        ("a.npy", b"", gsl.InputError, "found nothing"),
        ("a.npy", pickle.dumps([1]), gsl.InputError, "found other bytes"),
        ("a.npy", npy(np.array([{}])), gsl.InputError, "never unpickles"),
        ("a.npy", npy(np.zeros((2, 2, 2, 2))), gsl.InputError, "4 axes"),
        ("a.npy", declared((10**9, 10**9)), gsl.LimitError, "--max-pixels"),
        ("a.npy", declared((100, 100, 100)), gsl.LimitError, "--max-cells"),
        ("a.png", picture(PICTURES[0])[:80], gsl.InputError, "damaged"),
        ("a.png", b"no picture", gsl.InputError, "expected a picture"),
        ("a.png", picture(np.zeros((1100, 1100), np.uint8)), gsl.LimitError, "--max-pixels"),
        ("a.gif", ANIMATION, gsl.InputError, "an animation"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_frame_is_refused(write, name, content, error, message):
    write(name, content)
    with pytest.raises(error, match=f"log.json: line 1, step 0: {name}: .*{message}"):
        gsl.load(write("log.json", logged([name, name])))


def test_without_pillow_the_extra_is_named(write, monkeypatch):
    write("a.png", picture(PICTURES[0]))
    monkeypatch.setitem(sys.modules, "PIL", None)
    with pytest.raises(gsl.InputError, match=r"a\.png: a picture needs the `pictures` extra"):
        gsl.load(write("log.json", logged(["a.png", "a.png"])))


def rail(*columns):
    return np.array([board(column) for column in columns])


TWO_RUNS = [(0, "1", 1), (1, "1", 2), (5, "0", 4)]


@pytest.mark.parametrize(
    ("arrays", "meant"),
    [
        ({"observations": rail(0, 1, 2), "actions": [1, 1], "rewards": [0.5, 1]}, TWO_RUNS[:2]),
        ({"obs": np.asfortranarray(rail(0, 1, 2)), "action": [[1.0], [1.0], [np.nan]]}, TWO_RUNS[:2]),
        ({"obs": rail(0, 1), "actions": [b"go"], "infos": np.array([{}])}, [(0, "go", 1)]),
        ({"obs": rail(0, 1), "actions": [1], "action_names": ["left", "right"]}, [(0, "right", 1)]),
        ({"obs": rail(0, 1), "acts": [[0, 1]]}, [(0, "0-1", 1)]),
        ({"observations/grid": rail(0, 1, 2), "actions": [1, 1]}, TWO_RUNS[:2]),
        ({"obs": rail(0, 1, 2, 5, 4), "actions": [1, 1, 1, 0], "terminals": [0, 0, 1, 0]}, TWO_RUNS),
        ({"obs": rail(0, 1, 2, 5, 4), "actions": [1, 1, 1, 0], "timeouts": [0, 0, 1.0, 0]}, TWO_RUNS),
        ({"obs": rail(0, 1, 2, 5, 4), "actions": [1, 1, 1, 0], "episode_ids": [7, 7, 7, 8]}, TWO_RUNS),
        ({"obs": rail(0, 1, 2, 5, 4), "actions": [1, 1, 1, 0], "episode_starts": [1, 0, 0, 1]}, TWO_RUNS),
        (
            {"obs": rail(0, 1, 5), "actions": [1, 1, 0], "next_obs": rail(1, 2, 4), "dones": [0, 1, 0]},
            TWO_RUNS,
        ),
        ({"obs.a": rail(5, 1, 0), "actions": [0, 1, 1], "next_obs.a": rail(4, 2, 1)}, TWO_RUNS[::-1]),
    ],
)
def test_the_spellings_of_an_npz(write, arrays, meant):
    data = gsl.load(write("log.npz", npz(**arrays)))
    assert moves(data) == meant
    assert [notice for notice in data.notices if "left out" not in notice] == []


def test_an_npz_of_dictionaries(write):
    arrays = {
        "obs/grid": rail(0, 1),
        "obs/door": ["shut", "open"],
        "obs/arm/fuel": [2, 1],
        "obs/lit": [True, False],
    }
    data = gsl.load(write("log.npz", npz(**arrays, actions=["go(arm)"], terminls=[0])))
    meant = as_scene({"grid": board(0), "door": "shut", "arm": {"fuel": 2}, "lit": True})
    first = steps(data)[0][0]
    assert (first.atoms, first.numbers, first.arrays) == (meant.atoms, meant.numbers, meant.arrays)
    assert data.notices[0].endswith('ignored the arrays "terminls"')


def test_an_npz_in_a_folder_a_zip_or_gzip(write, tmp_path):
    log, weights = npz(obs=rail(0, 1), actions=[1]), npz(weights=[0.5])
    write("a.npz", log), write("b.npz.gz", gzip.compress(log)), write("c.zip", zipped({"c.npz": log}))
    write("weights.npz", weights), write("weights-cut.npz", weights[:90])
    data = gsl.load(tmp_path)
    assert moves(data) == TWO_RUNS[:1] * 3
    assert [notice[:32] for notice in data.notices] == ["skipped 2 files with no instance"]
    write("cut.npz", log[:90])
    with pytest.raises(gsl.InputError, match=r"cut\.npz: .* cut-off"):
        gsl.load(tmp_path)


@pytest.mark.parametrize(
    ("arrays", "error", "message"),
    [
        ({"obs": rail(0, 1, 2, 3)}, gsl.InputError, "obs: .* as the 1 action, or one more, found 4"),
        ({"obs": np.array([{}, {}])}, gsl.InputError, "obs: .* never unpickles"),
        ({"obs": rail(0, 1) / 2}, gsl.InputError, "step 0: .* floats"),
        ({"obs": declared((2, 3, 6))}, gsl.InputError, "obs: .* cut off"),
        ({"obs": declared((10**12, 3, 6))}, gsl.LimitError, "obs: .* --max-unpacked-mb"),
        ({"obs": np.zeros((2, 20, 20, 300), np.uint8)}, gsl.LimitError, "obs: .* --max-cells"),
        ({"obs/a": rail(0, 1)}, gsl.InputError, "either an array or a dictionary"),
        ({"actions": [0.5]}, gsl.InputError, "step 0: .* continuous"),
        ({"actions": [2], "action_names": ["a"]}, gsl.InputError, "step 0: .* from 0 to 0"),
        ({"dones": [0, 0, 0]}, gsl.InputError, "dones: expected 2 rows"),
        ({"dones": [[0, 0]]}, gsl.InputError, "dones: .* vector environment"),
    ],
)
def test_a_bad_npz_is_refused(write, arrays, error, message):
    with pytest.raises(error, match=f"log.npz: .*{message}"):
        gsl.load(write("log.npz", npz(**{"obs": rail(0, 1), "actions": [1]} | arrays)))


def test_frames_are_held_once(tmp_path):
    frames = np.random.default_rng(0).integers(0, 256, (400, 128, 128, 3), np.uint8)
    np.savez(tmp_path / "log.npz", observations=frames, actions=np.zeros(len(frames) - 1))
    tracemalloc.start()
    try:
        gsl.load(tmp_path / "log.npz")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.6 * frames.nbytes


def test_commands_learn_observe_and_plan(run, write):
    boards, actions = walk()
    write("log.npz", npz(observations=boards, actions=actions))
    write("start.npy", npy(board(0, 9))), write("goal.json", board(8, 9).tolist())
    run("learn", "log.npz", "--name", "1=cart")
    assert run("plan", "gsl-out", "start.npy", "goal.json", "--json").json["plan"][0][0] == "right"
    assert "cart(1,0)" in run("observe", "gsl-out", "start.npy", "--json").json["atoms"]
    assert f"cart(1,{boards[-1][1].argmax()})" in run("observe", "gsl-out", "log.npz").out.split()
    write("seen.txt", run("observe", "gsl-out", "start.npy").out)
    assert "solved: 8 steps" in run("plan", "gsl-out", "seen.txt", "goal.json").out
    assert "KEY=NAME" in run("learn", "log.npz", "--name", "cart", code=2).err
    assert "a second" in run("learn", "log.npz", "--name", "1=a", "--name", "1=b", code=2).err
    assert "needs actions too" in run("learn", "start.npy", code=2).err
    assert "expected one scene" in run("plan", "gsl-out", "log.npz", "goal.json", code=2).err


def test_a_name_for_one_array(run, write):
    boards, actions = walk()
    write("log.npz", npz(**{"obs/grid": boards}, actions=actions))
    write("a.npy", npy(board(2))), write("start.json", {"grid": "a.npy"})
    run("learn", "log.npz", "--name", "grid:1=cart")
    assert "cart(1,2)" in run("observe", "gsl-out", "start.json").out.split()


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_plans_and_policies_from_pictures(write, of_pictures, mode):
    start, goal = (write(f"{x}.png", picture(drawn(board(x, 8)), mode=mode)) for x in (0, 7))
    assert [step.label for step in gsl.plan(of_pictures, start, goal).steps] == ["right"] * 7
    with Image.open(goal) as image:
        assert gsl.policy(of_pictures, start)(image).label == "left"


@pytest.mark.parametrize(
    "shown",
    [
        grey,
        lambda cells: grey(cells)[..., None],
        lambda cells: drawn(cells).transpose(2, 0, 1),
        lambda cells: np.asarray(Image.fromarray(drawn(cells)).convert("RGBA")),
    ],
)
def test_a_picture_gets_the_channels_of_training(write, shown):
    model, image = learned(shown), Image.fromarray(drawn(board(3)))
    path, meant = write("a.png", picture(drawn(board(3)))), gsl.observe(model, shown(board(3)))
    assert gsl.observe(model, path) == gsl.observe(model, image) == meant
    assert gsl.observe(model, write("log.json", logged(["a.png", "a.png"]))) == meant


def test_a_log_takes_pillows_images():
    images = list(map(Image.fromarray, PICTURES))
    assert steps(gsl.log(logged(images))) == steps(gsl.log(logged(PICTURES)))
    assert as_scene({"view": images[0]}) == as_scene({"view": PICTURES[0]})


def test_a_palette_holds_the_codes_of_a_grid(of_arrays):
    image = Image.fromarray(board(2).astype(np.uint8))
    image.putpalette([9, 9, 9, 200, 0, 0])
    assert gsl.observe(of_arrays, image) == gsl.observe(of_arrays, board(2))


@pytest.mark.parametrize(
    "shown",
    [
        np.asarray,
        drawn,
        lambda cells: cells[1],
        lambda cells: cells * -(2**60),
        lambda cells: {"grid": cells[:, :3], "at": np.argwhere(cells), "fuel": cells.argmax(), "on": True},
        lambda cells: {"mask": cells[:, :2] > 0, "long": np.tile(cells[:, :2] > 0, (200, 1))},
        lambda cells: {"arm": {"view": drawn(cells), "atoms": cells}, "a.b": cells, "atoms": ["lit(a)"]},
        lambda cells: {"view": cells, "boxes": [{"id": "a", "type": "b", "box": [cells.argmax(), 0, 9, 9]}]},
    ],
)
def test_a_saved_log_loads_with_the_same_scenes(tmp_path, shown):
    log = gsl.log(logged([shown(board(x)) for x in (0, 1, 2, 1)]), static=["room(r)"], whole=True)
    gsl.save(log, tmp_path)
    (path,) = gsl.save(log, tmp_path)
    assert steps(gsl.load(tmp_path)) == steps(log)
    assert json.loads(path.read_text())["format"] == 4
    assert path.stat().st_size < 6000
    assert list(tmp_path.iterdir()) == [path]


def test_stored_logs_with_arrays_open_whole():
    boards = [np.eye(3, 5, k, int) * 7 for k in range(3)]
    views = [np.kron(cells // 7, np.ones((8, 8), int))[..., None] * [200, 100, 50] for cells in boards]
    packed = [
        {"view": views[k], "mask": boards[k][:, :3], "at": [[0, k + 1]], "fuel": 2 - k, "door": door}
        for k, door in enumerate(["shut", "open"])
    ]
    named = [{"view": views[k], "grid": boards[k]} for k in range(2)]
    for name, scenes in (("arrays-log.json", boards), ("packed-log.json", packed), ("named-frames", named)):
        data, meant = gsl.load(STORED / name), gsl.log(logged(scenes, ["shift"] * (len(scenes) - 1)))
        assert (steps(data), data.notices) == (steps(meant), ())

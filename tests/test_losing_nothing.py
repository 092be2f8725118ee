"""A verified domain and a user's files are never lost, and nothing is skipped or invented in silence."""

import json
import random
import time
from pathlib import Path

import pytest
from samples import LAMPS_COST, lamps

import gsl
from gsl.running import clock


def endless(*_):
    while True:
        clock.checkpoint()
        time.sleep(0.01)


def failing(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize(
    ("step", "fault", "code"),
    [
        ("gsl.pipeline.finish.examples", endless, 0),
        ("gsl.pipeline.finish.examples", failing(gsl.LimitError("too large")), 0),
        ("gsl.pipeline.finish.examples", failing(KeyError(1)), 0),
        ("gsl.pipeline.finish.examples", failing(KeyboardInterrupt()), 130),
        ("gsl.api.models.page", failing(KeyError(1)), 0),
        ("gsl.exact.loop.Loop.rounds", failing(MemoryError()), 3),
        ("gsl.exact.loop.Loop.rounds", failing(KeyError(1)), 4),
    ],
)
def test_a_verified_domain_outlives_any_later_fault(run, write, monkeypatch, step, fault, code):
    monkeypatch.setattr(step, fault)
    run("learn", write("d.json", lamps()), "--time-limit", 2, code=code)
    assert gsl.verify("gsl-out", "d.json")
    assert "(:action on" in Path("gsl-out/domain.pddl").read_text()


def test_the_order_of_a_file_changes_nothing(blocks_data, tmp_path, backend):
    texts = set()
    for seed in range(3):
        chance, folder = random.Random(seed), tmp_path / str(seed)
        for file in gsl.save(blocks_data, folder):
            data = json.loads(file.read_text())
            chance.shuffle(data["transitions"])
            data["states"] = dict(chance.sample(list(data["states"].items()), len(data["states"])))
            file.write_text(json.dumps(dict(chance.sample(list(data.items()), len(data)))))
        texts.add(gsl.to_pddl(gsl.learn(folder, backend=backend).model))
    assert len(texts) == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("domain.pddl", "(define (domain mine))"),
        ("report.html", "<!doctype html><p>mine"),
        ("model.json", '{"format": "mine"}'),
        ("plan/plan.json", '{"format": 1}'),
        ("plan/plan.txt", "(go a b)"),
        ("plan/report.html", "mine"),
        ("start.json", '["mine"]'),
    ],
)
def test_a_file_of_the_users_own_is_kept(run, write, name, text):
    write(f"out/{name}", text)
    scenes = write("s.json", {"objects": ["a"]}), write("g.json", ["lit(a)"])
    if name == "start.json":
        commands = [["generate", "--example", "hanoi", "--max-states", 5, "--out", "out"]]
    else:
        commands = [
            ["learn", write("d.json", lamps()), "--out", "out"],
            ["plan", "out", *scenes, "--out", "out/plan"],
        ]
    said = "".join(run(*command).err for command in commands * 2)
    assert [file.read_text() for file in Path("out").rglob("*.bak*")] == [text]
    assert f"is kept as {Path(name).name}.bak" in said


def test_a_linked_folder_is_read_once(write, tmp_path):
    write("data/a.json", lamps())
    write("elsewhere/b.json", lamps("abc"))
    (tmp_path / "data/more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "data/loop").symlink_to(tmp_path / "data")
    data = gsl.load(tmp_path / "data")
    assert (len(data.instances), list(gsl.learn(data).cost)) == (2, LAMPS_COST)
    assert "which is read once" in data.notices[0]


def test_colour_codes_in_a_goal_are_no_part_of_its_names(run, write):
    run("learn", write("d.json", lamps()))
    ran = run(
        "plan", "gsl-out", write("s.json", {"objects": ["a"]}), write("g.txt", "\x1b[32mlit\x1b[0m(a).")
    )
    assert "solved: 1 step" in ran.out
    assert "left out the colour codes" in ran.err

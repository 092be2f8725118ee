"""A log knows whether its actions are all that the agent chose."""

import json
from pathlib import Path

import numpy as np
import pytest
from samples import story

import gsl
from gsl.evidence.preparation import prepared
from gsl.values.models import LogOptions

ENTRIES = [{"scene": ["shut(d)"], "action": "open(d)"}, {"scene": ["ajar(d)"]}]


class Lamp:
    def reset(self, seed=None):
        self.lit = False
        return {"lit": False}, {}

    def step(self, action):
        self.lit = not self.lit
        return {"lit": self.lit}, 0, False, False, {}


def wholeness(data):
    (answer,) = {instance.log.whole for instance in data.instances}
    return answer


@pytest.mark.parametrize(
    ("world", "actions", "whole"),
    [
        (Lamp(), ["flip"], True),
        (Lamp(), lambda _: ["flip(lamp)"], True),
        (Lamp(), {0: "flip", 1: "flip"}, False),
        (next(iter(gsl.example("hanoi").training.values())), None, False),
    ],
    ids=["names", "function", "one name for two", "simulator"],
)
def test_recordings_and_experiments_say_so_and_their_files_too(world, actions, whole, tmp_path):
    recorded = gsl.record(world, actions=actions, steps=3)
    made = gsl.experiment(world, actions=actions, steps=3, out=tmp_path / "out").logs
    (file,) = gsl.save(recorded, tmp_path)
    every = [recorded, made, gsl.load(file), gsl.load(tmp_path / "out/logs")]
    assert list(map(wholeness, every)) == [whole] * 4
    document = json.loads(file.read_text())
    assert (document["format"], document.get("whole")) == ((4, True) if whole else (1, None))


def test_it_is_kept_until_arguments_are_dropped():
    run = gsl.log(ENTRIES, whole=True)
    assert run.log.where(np.array([True])).whole and not gsl.log(ENTRIES).log.whole
    assert not wholeness(prepared(gsl.Dataset([run]), LogOptions(ignore_arguments=True)))
    bare = gsl.record(Lamp(), actions=["flip"], steps=2)
    assert wholeness(prepared(bare, LogOptions(ignore_arguments=True)))


@pytest.mark.parametrize(
    ("header", "message"),
    [({"whole": "yes"}, 'true or false for "whole"'), ({"format": 5}, "the newer format 5; upgrade gsl")],
)
def test_a_wrong_header_is_named(write, header, message):
    lines = "\n".join(map(json.dumps, [header, *ENTRIES]))
    for file in (write("a.json", json.dumps({**header, "log": ENTRIES})), write("a.jsonl", lines)):
        with pytest.raises(gsl.InputError, match=message):
            gsl.load(file)


def test_stored_logs_open_as_they_were():
    stored = Path(__file__).parent / "stored"
    data = gsl.load(stored / "format-4/whole-log.json")
    assert story(data) == ["shut(d) | open d | ajar(d)"]
    assert wholeness(data) and not wholeness(gsl.load(stored / "format-2/log.json"))


def test_the_log_of_experiments_may_be_cut_off_anywhere(tmp_path):
    gsl.experiment(Lamp(), actions=["flip"], steps=2, out=tmp_path)
    text = (tmp_path / "logs/experiments-1.jsonl").read_text()
    for size in range(len(text)):
        (tmp_path / "logs/experiments-2.jsonl").write_text(text[:size])
        scenes = text[: size + 1].count("\n") - 1
        assert gsl.load(tmp_path / "logs").transition_count == 2 + max(0, scenes - 1)

"""Logs in any format give the same steps; bad ones name the file, the step and the cause."""

import gzip
import json
import random
import re

import pytest
from samples import POST, entries, lamps
from test_reading import mangle, zipped

import gsl

STEPS = [
    {"scene": ["at(a)", "road(a,b)"], "action": "go(a,b)"},
    {"scene": ["at(b)", "road(a,b)"], "action": "rest(b)"},
    {"scene": ["at(b)", "road(a,b)", "fresh"]},
]
STATES = ["(at a) (road a b)", "(at b) (road a b)", "(at b) (road a b) (fresh)"]


def lisp(opening, first, action):
    return (
        f"{opening}\n({first} {STATES[0]})\n({action} (go a b))\n(:state {STATES[1]})\n"
        f"({action} (rest b))\n(:state {STATES[2]})\n)\n"
    )


LOGS = {
    "json": json.dumps({"log": STEPS}, indent=1),
    "jsonl": "".join(json.dumps({"time": n, **step}) + "\n" for n, step in enumerate(STEPS)),
    "amlgym": lisp("(:trajectory", ":state", ":action"),
    "sam": lisp("(", ":init", "operator:"),
    "fama": lisp("(trajectory (:objects a b - object)", ":init", ":action"),
    "l1": lisp("(trajectory (:objects a b)", ":init", "operator:").upper(),
    "macq": "(at a),(at b),(road a b),(fresh),action,plan_id\n"
    "1,0,1,0,(go a b),0\n0,1,1,0,(rest b),0\n0,1,1,1,,0\n",
}
EXPECTED = entries(gsl.log(STEPS))


@pytest.mark.parametrize("saved", ["plain", "windows", "gzip", "zip"])
@pytest.mark.parametrize("kind", LOGS)
def test_the_format_is_known_from_the_content(write, tmp_path, kind, saved):
    text = LOGS[kind]
    content = {
        "plain": text,
        "windows": text.replace("\n", "\r\n").encode("utf-16"),
        "gzip": gzip.compress(text.encode()),
        "zip": zipped({"runs/0_traj": text, "README.md": "(:state"}),
    }[saved]
    write("data/run.zip" if saved == "zip" else "data/run.txt", content)
    (log,) = gsl.load(tmp_path / "data").instances
    assert entries(log) == EXPECTED


def test_failures_episodes_and_sets_of_steps(write):
    failed = LOGS["sam"].replace(
        "(operator: (rest b))", "(operator: (rest b)) (:transition_status (failure))"
    )
    assert [step[2] for step in entries(gsl.load(write("sam", failed)).instances[0])] == [False, True]
    lines = [json.dumps({**step, "episode": episode}) for episode in "ab" for step in STEPS]
    assert entries(gsl.load(write("two.jsonl", "\n".join(lines))).instances[0]) == EXPECTED * 2
    result = gsl.learn(write("some.json", {**lamps("abc"), "complete": False}))
    assert (result.status, [support.steps for support in result.model.logs.support]) == ("feasible", [12, 12])


def test_a_saved_log_reads_back(tmp_path, blocks):
    for data in (
        gsl.log([{**STEPS[0], "unknown": ["fresh"]}, *STEPS[1:]]),
        gsl.record(blocks.simulator, steps=150),
    ):
        (before,), (after,) = (
            gsl.Dataset(getattr(data, "instances", [data])).instances,
            gsl.load(*gsl.save(data, tmp_path)).instances,
        )
        assert (entries(after), list(after.unknown)) == (entries(before), list(before.unknown))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOGS["amlgym"][:-20], r"line 6, step 1: .* found the end of the file; is it cut off\?"),
        (
            LOGS["amlgym"].replace(f"(:state {STATES[1]})", ""),
            r"line 5, step 0: .* found two actions in a row",
        ),
        (
            LOGS["amlgym"].replace("(rest b)", "(go b)"),
            r'line 5, step 1: expected action "go" to keep its 2 arguments',
        ),
        (LOGS["jsonl"][:-9], r"line 3, column \d+, step 2: expected valid JSON"),
        (
            LOGS["jsonl"].replace("rest(b)", "go(b)"),
            r'line 2, step 1: expected action "go" to keep its 2 arguments',
        ),
        (
            LOGS["json"].replace('"action"', '"acton"'),
            r'expected the key "action" in some entry, found only "acton"',
        ),
        (
            LOGS["macq"].replace("0,1,1,0", "0,2,1,0"),
            r'row 3, step 1: expected 0 or 1 for "\(at b\)", found "2"',
        ),
    ],
    ids=range(7),
)
def test_a_bad_log_names_the_file_the_step_and_the_cause(run, write, text, message):
    write("logs/bad", text)
    assert re.match(f"gsl: error: logs/bad: {message}", run("learn", "logs", code=2).err)


def test_arguments_keep_their_number_across_files(run, write):
    write("logs/a", LOGS["amlgym"]), write("logs/b", LOGS["amlgym"].replace("(rest b)", "(rest a b)"))
    assert re.search(
        r'logs/b: step 1: expected action "rest" to keep its 1 argument, as in logs/a',
        run("learn", "logs", code=2).err,
    )


def test_a_name_that_the_signature_lacks(run, write):
    write("log", "(:trajectory (:state (parked v a)) (:action (drve v a b)) (:state (parked v b)))")
    error = run("learn", "log", "--signature", write("post.pddl", POST), code=2).err
    assert (
        'log: step 0: expected a name from the signature, found the action "drve" (did you mean "drive"?)'
        in error
    )


def test_a_recording_that_never_changes_is_named_and_left_out(run, write):
    write("logs/good", LOGS["json"])
    write("logs/stuck.json", {"log": [STEPS[0]] * 3})
    assert "left out logs/stuck.json, in which the scene never changes" in run("learn", "logs").err
    assert "the scene never changes" in run("learn", "logs/stuck.json", code=2).err


@pytest.mark.parametrize("kind", LOGS)
def test_the_limits_on_size_hold(run, write, kind):
    assert "raise --max-objects" in run("learn", write("a", LOGS[kind]), "--max-objects", 1, code=3).err
    large = write("b", LOGS[kind] + "\n" * (1 << 20))
    assert "raise --max-file-mb" in run("learn", large, "--max-file-mb", 1, code=3).err


@pytest.mark.parametrize("kind", [*LOGS, "observation"])
def test_a_mangled_log_gives_a_model_or_a_clean_error(write, kind):
    text = LOGS.get(kind) or lisp("(observation", ":state", ":action").replace(
        "(at a)", "(at a) (not (at b))"
    )
    chance, outcomes = random.Random(kind), set()
    for _ in range(150):
        try:
            gsl.learn(write("log", mangle(text, chance)), explain_seconds=0)
            outcomes.add("result")
        except gsl.GslError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes == {"result", "error"}


def test_a_table_with_a_remark_and_names_in_capitals(write):
    head, *rows = LOGS["macq"].splitlines()
    text = "\n".join([f"Remark,{head.upper()}", *(f"fine,{row}".replace(",1,", ",1E+00,") for row in rows)])
    (log,) = gsl.load(write("log.csv", text)).instances
    assert (entries(log), log.notices) == (EXPECTED, ('ignored columns that are no atoms: "Remark"',))

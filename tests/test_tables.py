"""A table's bookkeeping is known for what it is, and its fluents for what they are."""

import random
import re
from pathlib import Path

import pytest
from samples import story
from test_reading import mangle

import gsl

CASES = Path(__file__).parent / "cases" / "files"


@pytest.fixture
def table(write):
    """Rows are parted by slashes."""
    return lambda text, name="log.csv": gsl.load(write(name, text.replace(" / ", "\n")))


@pytest.mark.parametrize(
    ("case", "first", "steps", "notice"),
    [
        (
            "csv-done-reward-columns",
            " | open | door_open",
            3,
            'read "done" as the end of a run, "reward" as a',
        ),
        ("csv-failed-column", " | close! | ", 4, '"failed" as whether the action failed'),
        ("csv-object-taken-for-type", "at(red,north) | drive red south | at(red,south)", 2, "for an object"),
        ("csv-row-id", " | open | door_open", 3, 'ignored columns that are no atoms: "id"'),
        (
            "csv-state-variables",
            "door(closed) pos(hall) battery=74 | open | door(open) pos(hall) battery=73",
            3,
            'read as numbers: "battery"',
        ),
        ("csv-word-column-dropped", "has_key room(hall) | open | door_open has_key room(hall)", 4, '"room"'),
    ],
)
def test_the_cases(case, first, steps, notice):
    data = gsl.load(CASES / case / "log.csv")
    assert (story(data)[0], len(story(data))) == (first, steps)
    assert notice in "\n".join(data.notices)
    assert not {"done", "reward", "failed", "id"} & data.arities.keys()


TWO_RUNS = [" | open | a", "a | light | a b", " | light | b"]
READINGS = {
    "episodes": ("episode,a,b,action / 0,0,0,open / 1,0,0,light / 0,1,0,light / 1,0,1, / 0,1,1,", TWO_RUNS),
    "id once": ("Run No.,a,b,action / 7,0,0,open / ,1,0,light / ,1,1, / 8,0,0,light / ,0,1,", TWO_RUNS),
    "steps begin again": (
        "t,a,b,action / 0,0,0,open / 1,1,0,light / 2,1,1,open / 0,0,0,light / 1,0,1,open",
        TWO_RUNS,
    ),
    "joined files": (
        "a,b,action / 0,0,open / 1,0,light / 1,1,open / a,b,action / 0,0,light / 0,1,",
        TWO_RUNS,
    ),
    "gymnasium": (
        "a,b,action,reward,terminated,truncated / 0,0,open,-1,0,0 / 1,0,light,-1,0,0 / 1,1,open,-1,0,1 / "
        "0,0,light,0.5,0,0 / 0,1,,,1,0",
        TWO_RUNS,
    ),
    "next state": (
        "a,b,action,next_a,next_b,done / 0,0,open,1,0,0 / 1,0,light,1,1,1 / 0,0,light,0,1,0",
        TWO_RUNS,
    ),
    "before and after": (
        "room_before,action,room_after / hall,go,lab / yard,go,hall",
        ["room(hall) | go | room(lab)", "room(yard) | go | room(hall)"],
    ),
    "action after its state": (
        "ep,action,a,b / 1,,0,0 / 1,open,1,0 / 1,light,1,1 / 2,,0,0 / 2,light,0,1",
        TWO_RUNS,
    ),
    "success": ("a,action,success / 0,shut,no / 0,open,yes / 1,,", [" | shut! | ", " | open | a"]),
    "status": ("a,action,status / 0,shut,Failed / 0,open,ok / 1,,", [" | shut! | ", " | open | a"]),
    "short runs": ("step,a,action / 0,0,open / 1,1, / 0,0,open / 1,1,", [" | open | a"] * 2),
    "a goal": ("a,done,action / 0,0,open / 1,0,end / 0,1,", [" | open | a", "a | end | done"]),
    "flattened": ("obs.a,action,next_obs.a / 0.5,go,2", ["a=0.5 | go | a=2"]),
    "times": (
        "timestamp,time,a,action / 2024-03-01 10:00,0.5,0,open / 2024-03-01 10:01,0.9,1,",
        [" | open | a"],
    ),
    "arguments": ("at,action,arg1,arg2 / a,go,a,b / b,,,", ["at(a) | go a b | at(b)"]),
    "no quotes": ("on(a,b),action / 0,put(a,b) / 1,", [" | put a b | on(a,b)"]),
    "numbered actions": ('pos,action / "(0, 1)",2.0 / "(1, 1)",', ["pos(0,1) | 2 | pos(1,1)"]),
    "scenes in cells": (
        "state,action / \"['at(a)', 'n = 1']\",go / (at b) (= (n) 2),",
        ["at(a) n=1 | go | at(b) n=2"],
    ),
    "objects": (
        "t1.level,t1.open,t2.level,action / 2,0,0,pour / 0.5,1,1,",
        ["level(t1)=2 level(t2)=0 | pour | open(t1) level(t1)=0.5 level(t2)=1"],
    ),
    "units": ("charge,action / 74%,go / 73%,", ["charge=74 | go | charge=73"]),
    "typing": (
        "room,action / hall,wait / Hall.,wait / hall,",
        ["room(hall) | wait | room(hall)"] * 2,
    ),
    "macq's types": (
        "(on block a block b),(clear block b),action / 0,1,stack block a block b / 1,0,",
        ["block(a) block(b) clear(b) | stack a b | block(a) block(b) on(a,b)"],
    ),
    "no types": (
        "plan_id,action,(at robot hall),(at robot lab) / 1,(move hall lab),1,0 / 1,,0,1",
        ["at(robot,hall) | move hall lab | at(robot,lab)"],
    ),
}


@pytest.mark.parametrize("form", READINGS)
def test_what_the_columns_mean(table, form):
    assert story(table(READINGS[form][0])) == READINGS[form][1]


@pytest.mark.parametrize(
    "name", ["run", "plan", "id", "done", "failed", "ok", "reward", "step", "time", "(note)"]
)
def test_a_fluent_is_not_taken_for_bookkeeping(table, name):
    rows = " / ".join(["open,0,0 / start,0,1 / close,1,1 / stop,1,0"] * 3)
    data = table(f"action,{name},door / {rows} / ,0,0")
    assert story(data)[1] == f"door | start | {' '.join(sorted(['door', name.strip('()')]))}"
    assert len(story(data)) == 12


def test_other_fluents_with_such_names(table):
    data = table("piece,next_piece,step,lit,action / i,o,1,0,up / o,t,2,1,up / t,o,3,0,jump / o,i,1,1,")
    assert story(data)[2] == "next_piece(o) piece(t) step=3 | jump | lit next_piece(i) piece(o) step=1"
    assert 'read "next_piece", "step" as part of the state' in data.notices[0]


def test_a_count_that_stays_at_0_and_1_in_one_file(write, tmp_path):
    write("logs/a.csv", "wood,action\n0,chop\n1,"), write("logs/b.csv", "wood,action\n1,chop\n2,")
    write("logs/summary.csv", "action,count\nchop,2\nsell,5")
    data = gsl.load(tmp_path / "logs")
    assert story(data) == ["wood=0 | chop | wood=1", "wood=1 | chop | wood=2"]
    assert re.match(r"skipped 1 file with no instance: \S+summary.csv", data.notices[0])


def test_an_empty_cell_is_unknown(table):
    (log,) = table("a,b,action / 0,,open / 1,1,").instances
    assert (list(log.unknown), log.notices) == (["b"], ('read empty cells as unknown in "b"',))


CLEAN = [["door", "lit", "fuel", "action"], ["shut", "true", "1200.5", "open"], ["open", "false", "0.25", ""]]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map("\t".join, CLEAN)),
        "\n".join(map(" | ".join, CLEAN)).upper(),
        "Robot 2, Monday;;;\n;;;\n"
        + "\n;;;\n".join(map(";".join, CLEAN)).replace(".", ",").replace("12", "1.2"),
        "```csv\n" + "\n".join(map(",".join, CLEAN)) + "\n```",
    ],
)
def test_a_table_as_people_save_it(table, text):
    assert story(table(text))[0].lower() == "door(shut) lit fuel=1200.5 | open | door(open) fuel=0.25"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "n,fuel,action / 0,2.5,go / 1,NaN,",
            'row 3, step 1: expected a finite number for "fuel", found NaN',
        ),
        (
            "fuel,action / 2,go / #DIV/0!,go / 3,",
            'row 3, step 1: expected a number for "fuel", found "#DIV/0!"',
        ),
        (
            "fuel;action / 1,200;go / 900;",
            'row 2, step 0: "1,200" for "fuel" could be thousands or a fraction',
        ),
        ("a,A,action / 1,0,go / 0,1,", "row 1: expected one column for each atom, found two for a"),
        ("door,room / open,hall / shut,lab", 'a table that lacks a column "action"'),
    ],
    ids=range(5),
)
def test_a_bad_table_names_the_cause(table, text, message):
    with pytest.raises(gsl.InputError, match=re.escape(message)):
        table(text)


def test_a_mangled_table_gives_a_log_or_a_clean_error(table):
    chance, outcomes = random.Random(0), set()
    for text, _ in [*READINGS.values()] * 25:
        try:
            table(mangle(text.replace(" / ", "\n"), chance))
            outcomes.add("result")
        except gsl.GslError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes == {"result", "error"}

"""Files as people save them give the right data; bad ones give one clear message."""

import gzip
import io
import json
import random
import re
import zipfile
from pathlib import Path

import pytest
from samples import DOMAIN, GRAPH, GRAPH_COST, LAMPS_COST, PROBLEM, RULES, lamps, shape

import gsl
from gsl.formats.scene_files import read_scene
from gsl.formats.text import TextReader

TEXT = """{"states": {
  "0": ["sur(thé,table)"],
  "1": []},
 "transitions": [
  ["0", "lève", "1"]]}
"""
EXPECTED = shape(gsl.instance({0: [("sur", "thé", "table")], 1: []}, [(0, "lève", 1)]))


def zipped(files):
    """With a fixed date, since test ids and seeded mangling depend on the bytes."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


SAVED = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf and blank lines": ("\n" + TEXT).replace("\n", "\r\n\r\n"),
    "spaces in atoms": TEXT.replace("sur(thé,table)", " sur ( thé , table ) "),
    "full stop": TEXT.replace("table)", "table)."),
    "numeric ids": TEXT.replace('["0", "lève", "1"]', '[0, "lève", 1]'),
    "transitions first": json.dumps(dict(reversed(json.loads(TEXT).items()))),
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
    "zip": zipped({"d/x.JSON": TEXT, "__MACOSX/d/._x.json": b"\0\5", "README.md": "hello", "d/.x.json": "?"}),
}


@pytest.mark.parametrize("form", SAVED)
def test_json_as_people_save_it(write, form):
    name = {"gzip": "my data/a b.json.gz", "zip": "my data/a b.zip"}.get(form, "my data/a b.json")
    (instance,) = gsl.load(write(name, SAVED[form])).instances
    assert shape(instance) == EXPECTED


def test_a_guessed_code_page_is_announced_and_can_be_named(write):
    path = write("a.json", TEXT.replace("thé", "чай").replace("è", "e").encode("cp1251"))
    assert "read as Windows-1252; see --encoding" in gsl.load(path).notices[0]
    assert "чай" in gsl.load(path, encoding="cp1251").instances[0].objects


GRAPHS = {
    "one line": re.sub(r"%.*|\n", " ", GRAPH),
    "split facts": re.sub(r"%.*", "", GRAPH).replace(",", ",\n  "),
    "spaces": GRAPH.replace(")", " ) ").replace("(", " ( "),
    "block comment": "%* node(7,9).\n node(7,8). *%" + GRAPH,
    "misleading comments": GRAPH.replace("% (on a)", '% (on b) tlabel(7,(1,2),on). "'),
    "no last full stop": GRAPH.rstrip().rstrip("."),
    "zero for null": GRAPH.replace("null", "0"),
    "utf-16 and crlf": GRAPH.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("form", GRAPHS)
def test_graphs_as_people_save_them(write, form):
    plain, saved = (gsl.load(write(name, text)) for name, text in (("a.lp", GRAPH), ("b.lp", GRAPHS[form])))
    assert shape(saved.instances[0]) == shape(plain.instances[0])
    assert list(gsl.learn(saved).cost) == GRAPH_COST


def test_quoted_names_in_graphs(write):
    instance = gsl.load(
        write("g.lp", GRAPH.replace("(a,)", '("Mr. 5%, (a)",)').replace(",on)", ',"Turn on")'))
    ).instances[0]
    assert (instance.objects, list(instance.edges)) == (("Mr. 5%, (a)", "b"), ["Turn on", "off"])


def test_outputs_inside_the_data_folder_are_not_read_as_data(run, write):
    write("data/lamps.json", lamps())
    start, goal = write("data/start.json", ["lit(a)"]), write("data/goal.json", {"objects": ["a"]})
    for out in ("data/out", "data", "data/out"):
        assert run("learn", "data", "--out", out, "--json").json["cost"] == LAMPS_COST
        run("plan", out, start, goal, "--out", "data/plan")
        run("encode", "data", "--backend", "clingo", "--out", "data/task.lp")


def box(**parts):
    return {"id": "a", "type": "cup", "box": [0, 0, 1, 1], **parts}


def one_state(scene):
    return {"states": {"s": scene}, "transitions": []}


BAD_INSTANCES = [
    (
        TEXT.replace('"1"]]', '"2"]]'),
        'line 5, transition 1: expected the id of a state, found unknown state "2"',
    ),
    (
        TEXT.replace("[]", '["sur(thé)"]'),
        'line 3, state "1": expected predicate "sur" to keep one arity, found 2 in sur(thé,table) and 1',
    ),
    (
        TEXT.replace("transitions", "transitons"),
        'line 4: unknown key "transitons" (did you mean "transitions"?)',
    ),
    (TEXT.replace('"1": []', '"0": []'), 'line 3, state "0": expected each state id once, found "0" twice'),
    (TEXT.replace('"1"]]', '"1"],]'), "line 5, column 22: expected valid JSON"),
    (TEXT[:40], "line 3, column 1: expected a key in double quotes, found the end of the file"),
    (TEXT.replace("table)", "table"), 'expected an atom such as "below(a,b)", found "sur(thé,table"'),
    (TEXT.replace('"1"]]', '"1", 0]]'), "expected a count from 1 to 10,000, found 0"),
    (TEXT.replace('"lève", ', ""), "expected [source, label, target]"),
    (one_state({"boxes": [box(), box()]}), 'state "s": box 2: expected each box id once, found "a" twice'),
    (
        one_state({"boxes": [box(box=[0, float("nan"), 1, 1])]}),
        'box 1: expected four finite numbers (x, y, width, height) for "a", found [0, NaN, 1, 1]',
    ),
    (one_state({"boxes": [box(box=[0, 0, -1, 1])]}), "expected a width and a height of zero or more"),
    (
        one_state({"boxes": [{"id": "a", "type": "cup", "bbox": []}]}),
        'unknown key "bbox" (did you mean "box"?)',
    ),
    (one_state([]), "expected transitions between different scenes, found no transitions"),
    ({"states": {"s": []}}, 'expected the key "transitions", found "states"'),
    ({**lamps(), "frontier": ["s00"]}, 'expected no transition from frontier state "s00"'),
    ({**lamps(), "goals": ["s2"]}, 'goals: expected the id of a state, found unknown state "s2"'),
    ({"format": 4, **lamps()}, "expected format 3, found the newer format 4; upgrade gsl"),
    ('{"static": ' + "[" * 100_000, "expected a few levels of nesting"),
    ("", "found the end of the file"),
    (b"\x81\xff", "line 1: expected text in cp1252, found the byte 0x81"),
]
BAD_GRAPHS = [
    (GRAPH.replace("node(7,2).", "nod(7,2)."), "line 4: expected a fact of a state graph"),
    (GRAPH.replace("node(7,2).", "node(7,2)"), "line 4: expected node(I,S) and a full stop"),
    (GRAPH.replace("node(7,2).", ""), 'expected a fact node(I,S) for state "2", found none'),
    (
        GRAPH.replace("node(7,2).", "node(8,2)."),
        'line 4: expected one instance in a file, here "7", found "8"',
    ),
    (GRAPH.replace("(b,)),2,1", "(b,)),2,5"), "line 15: expected fval("),
    (GRAPH.replace("(lit,(b,))", "(lit,(a,b))"), "expected lit to have arity 1, found lit(a,b)"),
    (GRAPH.replace("(lit,(b,))", "(litt,(b,))"), "expected a fact feature(litt)"),
]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        *(("bad.json", *case) for case in BAD_INSTANCES),
        *(("bad.lp", *case) for case in BAD_GRAPHS),
        ("bad.zip", b"PK\3\4 cut short", "expected a whole zip"),
        ("bad.zip", zipped({"README": "hi"}), "expected logs or graphs, found only other files"),
        ("bad.json.gz", gzip.compress(TEXT.encode(), mtime=0)[:-9], "cannot be read"),
        ("bad.pddl", DOMAIN, "found PDDL; make instances from it with `gsl generate`"),
    ],
    ids=lambda value: re.sub(r"\W+", " ", str(value))[:40],
)
def test_a_bad_file_gets_one_message(run, write, name, content, message):
    write(name, content)
    error = run("learn", name, "--quiet", code=2).err
    assert error.startswith(f"gsl: error: {name}: ")
    assert error.count("\n") == 1
    assert message in error


def test_a_damaged_instance_in_a_folder_is_not_skipped(run, write):
    write("d/good.json", lamps())
    write("d/typo.json", {"State": {}, "Transition": []})
    assert 'typo.json: line 1: unknown key "State" (did you mean "states"?)' in run("learn", "d", code=2).err


def test_faults_across_files(run, write):
    write("a.json", lamps())
    other = {"states": {"s": ["lit(a,b)"]}, "transitions": []}
    assert (
        'b.json and a.json: expected predicate "lit" to keep one arity'
        in run("learn", "a.json", write("b.json", other).name, code=2).err
    )
    assert (
        "expected scenes or evaluated .lp graphs, found both"
        in run("learn", "a.json", write("g.lp", GRAPH), code=2).err
    )
    assert "nowhere: no such file or folder" in run("learn", "nowhere", code=2).err
    assert "constant c picks out no object" in run("learn", "a.json", "--constants", "c", code=2).err
    assert "found no goal states" in run("learn", "a.json", "--separate", "goals", code=2).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 5, "more": 1', "found the newer format 5"),
        ('"tolerance"', '"tolerence"', 'unknown key "tolerence" (did you mean "tolerance"?)'),
        ("ER[below,Top]", "ER[below", 'predicate "below-something": expected ",", found the end'),
        (
            '"predicate": "below", "args": ["table", 0]',
            '"predicate": "below", "args": ["table", 5]',
            "position below 1, found 5",
        ),
        ('"arity": 2', '"arity": "two"', "at $.predicates[0].arity: expected `int`, found `str`"),
    ],
)
def test_a_bad_model_gets_one_message(run, blocks_model, old, new, message):
    gsl.save_model(blocks_model, "m")
    Path("m/model.json").write_text(Path("m/model.json").read_text().replace(old, new))
    error = run("show", "m", code=2).err
    assert error.startswith("gsl: error: m/model.json: ")
    assert message in error


@pytest.mark.parametrize(
    ("name", "content", "option", "value"),
    [
        ("a.json", lambda: TEXT + " " * (1 << 20), "--max-file-mb", 1),
        ("a.json.gz", lambda: gzip.compress(b" " * (2 << 20)), "--max-file-mb", 1),
        ("a.zip", lambda: zipped({f"{n}.json": TEXT + " " * 600_000 for n in "ab"}), "--max-unpacked-mb", 1),
        ("a.json", lambda: lamps("abc"), "--max-objects", 2),
        ("a.json", lamps, "--max-pool", 3),
    ],
)
def test_a_limit_names_the_option_that_raises_it(run, write, name, content, option, value):
    ran = run("learn", write(name, content()), option, value, "--json", code=3)
    assert f"raise {option} (now {value})" in ran.err
    assert ran.json["status"] == (
        "feasible" if option == "--max-pool" else "unknown"
    )  # a draft needs no pool


def test_an_impossible_complexity_ends_with_a_message(run):
    assert "raise --max-pool" in run("learn", "--example", "keys", "--complexity", 12, code=3).err


def mangle(text, rng):
    tokens = re.findall(r'"[^"]*"|[\w?:-]+|\s+|.', text)
    junk = [
        "",
        "(",
        ")",
        "[]",
        "{}",
        "null",
        "-1",
        "1e999",
        "true",
        '""',
        '"\\ud800"',
        ",",
        ".",
        "()",
        "9" * 30,
        '"',
        "\0",
        "-",
    ]
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        tokens[rng.randrange(len(tokens))] = rng.choice(junk if rng.random() < 0.5 else tokens)
    return "".join(tokens[: rng.randrange(len(tokens))] if rng.random() < 0.05 else tokens)


@pytest.mark.parametrize(
    "reader", ["instance", "graph", "scene", "model", "plan", "domain", "problem", "rules", "zip"]
)
def test_mangled_input_gives_a_result_or_a_clean_error(write, tmp_path, reader):
    data = gsl.instance(**lamps(), constants=["k"])
    model = gsl.learn(data).model
    gsl.save_model(model, tmp_path / "m")
    if reader == "plan":
        gsl.plan(model, data.scene(0), data.scene(3), out=tmp_path / "p")
    else:
        write("p/plan.json", "")
    domain, problem = write("house/d.pddl", DOMAIN), write("p.pddl", PROBLEM)
    boxes = {**lamps(), "frontier": ["x"], "goals": ["s11"], "static": ["near(a,b)"], "constants": ["k"]}
    boxes["states"]["x"] = {"boxes": [box(shape="round"), box(id="b")]}
    world = gsl.example("hanoi").simulator
    name, text, use = {
        "instance": ("x.json", json.dumps(boxes), lambda p: gsl.learn(p, complexity=1, explain_seconds=0)),
        "graph": ("x.lp", GRAPH, lambda p: gsl.learn(p, explain_seconds=0)),
        "scene": ("x.txt", 'block(a). below("t t",a).\nfree. % x', lambda p: read_scene(p, 2, TextReader())),
        "model": (
            "x.json",
            (tmp_path / "m/model.json").read_text(),
            lambda p: (gsl.to_pddl(p), gsl.verify(p, data)),
        ),
        "plan": ("x.json", (tmp_path / "p/plan.json").read_text(), lambda p: gsl.replay(model, p, world)),
        "domain": ("x.pddl", DOMAIN, lambda p: gsl.PddlWorld(p, problem).explore()),
        "problem": ("x.pddl", PROBLEM, lambda p: gsl.PddlWorld(domain, p).explore()),
        "rules": ("x.json", json.dumps(RULES), lambda p: gsl.PddlWorld(domain, problem, p).explore()),
        "zip": ("x.zip", zipped({"a.json": TEXT}).decode("latin-1"), gsl.load),
    }[reader]
    rng, outcomes = random.Random(reader), set()
    for _ in range(400):
        try:
            use(write(name, mangle(text, rng).encode("latin-1" if reader == "zip" else "utf-8")))
            outcomes.add("result")
        except gsl.GslError as error:
            assert str(error).isprintable()
            outcomes.add("error")
    assert outcomes == {"result", "error"}

"""An atom is read the same way everywhere, and a file that is no log is named for what it is."""

import gzip
import io
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from samples import story
from test_reading import zipped

import gsl
from gsl.formats import text as text_reading
from gsl.formats.scene_files import read_scene
from gsl.formats.text import TextReader

CASES = Path(__file__).parent / "cases" / "files"
DRIVE = "parked(red,north) waits(box,depot) | drive red north depot | parked(red,depot) waits(box,depot)"


@pytest.mark.parametrize(
    ("case", "steps", "notice"),
    [
        ("json-pddl-atoms/log.jsonl", [DRIVE], ""),
        ("action-arguments-upper-case/log.jsonl", [DRIVE], "as the scenes spell them: BOX as box"),
        ("json-atoms-no-commas/log.jsonl", [], "each is taken as one object"),
        ("json-atoms-spaces/log.jsonl", [], "each is taken as one name with no arguments"),
        (
            "fama-solution/run",
            ["stored(cup) | take cup | carried(cup)", "carried(cup) | put cup | stored(cup)"],
            "lacks as false",
        ),
        (
            "sam-joint-actions/run.trajectory",
            ["stored(cup) stored(jar) | take cup | carried(cup) stored(jar)"],
            "",
        ),
    ],
)
def test_the_cases(case, steps, notice):
    data = gsl.load(CASES / case)
    assert story(data)[: len(steps)] == steps
    assert notice in data.notices[0] if notice else not data.notices


def test_arguments_in_capitals_are_the_signatures_parameters():
    case = CASES / "action-arguments-upper-case"
    model = gsl.learn(case / "log.jsonl", signature=case / "sig.pddl").model
    assert [(schema.label, schema.arity) for schema in model.domain.schemas] == [("drive", 3), ("load", 3)]


@pytest.mark.parametrize("atom", ["on(a,b)", "(on a b)", "( ON  A  b )", "(on a, b)", "on (a, b)"])
def test_one_atom_in_every_reader(write, atom):
    action = atom.replace("on", "put").replace("ON", "PUT")
    lisp, lisp_action = atom.replace(" (", "("), action.replace(" (", "(")
    logs = [
        gsl.log([{"scene": [], "action": action}, {"scene": [atom]}]),
        gsl.log([{"scene": {atom: False}, "action": action}, {"scene": {atom: True}}]),
        gsl.load(write("a.csv", f'"{atom}",action\n0,"{action}"\n1,')),
        gsl.load(write("a.traj", f"(:trajectory (:state) (:action {lisp_action}) (:state {lisp}))")),
    ]
    assert [story(log) for log in logs] == [[" | put a b | on(a,b)"]] * 4
    for text in (atom, f"(:goal (and {atom}))" if atom[0] == "(" else f"{atom}."):
        assert read_scene(write("scene.txt", text), 2, TextReader()).atoms == {("on", ("a", "b"))}


def test_partial_observations_of_fama_are_not_taken_for_whole(write):
    text = "(solution (:init (p a) (q a)) (:observations (p a)) (go a) (:goal (r a)))"
    assert gsl.load(write("run", text)).instances[0].denied is not None


def test_agents_may_all_wait_but_not_act_together(write):
    text = "((:init (p)) (operators: (nop) (nop)) (:state (p)) (operators: (go a) (nop)) (:state (q)))"
    assert story(gsl.load(write("run", text))) == ["p | go a | q"]
    with pytest.raises(gsl.InputError, match="does not support joint actions"):
        gsl.load(write("run", text.replace("(go a) (nop)", "(go a) (go b)")))


def saved(save):
    save(stream := io.BytesIO(), np.zeros(3))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        (
            "problem.pddl",
            "problem-and-plan/problem.pddl",
            "a PDDL problem; `gsl generate` makes logs",
        ),
        ("page.xml", b"<a/>", "XML that is neither XES nor OCEL 2.0"),
        ("gt.txt", "mot-zero-based-class/tracks.txt", "a tracker's output"),
        ("tracks.csv", "mot-supervision/tracks.csv", "a tracker's output"),
        ("tracks.json", "coco-cvat-export/tracks.json", "a tracker's output"),
        ("actions.csv", "mot-supervision/actions.csv", "timed actions"),
        ("log.xlsx", zipped({"xl/workbook.xml": "<a/>"}), "a spreadsheet; save it as CSV"),
        ("log.npz", saved(np.savez), 'only "arr_0"'),
        ("log.arrays", saved(np.savez), "numpy's arrays; as a log"),
        ("log.npy", saved(np.save), "one array; a log needs actions too"),
        ("log.json", pickle.dumps([1]), "a Python pickle"),
        ("log.yaml", b"- scene: [a]\n  action: go\n", "YAML"),
        ("notes", b"first we opened the door", "text that is no JSON, CSV, trajectory or .lp graph"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_log_is_named(write, name, content, what):
    path = write(name, (CASES / content).read_bytes() if isinstance(content, str) else content)
    with pytest.raises(gsl.InputError, match=f"found {re.escape(what)}"):
        gsl.load(path)


def test_a_folder_with_only_a_plan_is_read_as_actions_alone():
    (instance,) = gsl.load(CASES / "problem-and-plan").instances
    assert instance.name.endswith("sas_plan")
    assert not instance.log.has_scenes


def test_a_gzip_past_the_limit_is_refused_before_it_is_parsed(write, monkeypatch):
    monkeypatch.setattr(text_reading, "_PIECE", 1 << 12)
    part = gzip.compress(b'{"scene":["at(a)"],"action":"go"}\n{"scene":["at(b)"],"action":"go"}\n' * 200)
    assert gsl.load(write("small.jsonl.gz", part * 2)).transition_count == 799
    large = write("large.jsonl.gz", gzip.compress(b'{"scene": 5}\n') + part * 100)
    with pytest.raises(gsl.LimitError, match="raise --max-file-mb"):
        gsl.load(large, limits=gsl.Limits(max_file_mb=1))


def test_a_signature_whose_names_have_other_characters(run, write):
    text = (
        "(define (domain d) (:types a/b) (:predicates (robot.at ?a - a/b)) (:action go :parameters (?x ?y)))"
    )
    write("log.jsonl", '{"scene":["robot.at(a)"],"action":"go(a,b)"}\n{"scene":["robot.at(b)"]}\n')
    run("learn", "log.jsonl", "--signature", write("d.pddl", text))
    assert "(not (robot.at ?x))" in gsl.to_pddl("gsl-out")
    ran = run("learn", "log.jsonl", "--signature", write("d.pddl", text.replace("a/b", "a[b]")), code=2)
    assert 'in the signature, found "a[b]"' in ran.err

"""Logs of actions alone: JSON, plans, and event logs in CSV, XES and OCEL 2.0."""

import gzip
import json
from pathlib import Path

import pytest

import gsl

STORED = Path(__file__).parent / "stored" / "format-4" / "actions-log.json"
SCENES = '[{"scene": ["p(a)"], "action": "go"}, {"scene": ["q(a)"]}]'
XES = """<?xml version="1.0" encoding="UTF-8"?>
<x:log xmlns:x="http://www.xes-standard.org/">
<x:global scope="event"><x:string key="concept:name" value="none"/></x:global>
<x:trace>
<x:event><x:string key="concept:name" value="R&amp;D"/>
<x:string key="lifecycle:transition" value="START"/></x:event>
<x:event><x:string key="concept:name" value="R&amp;D"><x:string key="concept:name" value="inner"/></x:string>
<x:string key="lifecycle:transition" value="complete"/></x:event>
<x:string key="concept:name" value="c1"/>
</x:trace></x:log>"""
OCEL_XML = """<log><object-types/><objects>
<object id="o1" type="order"/><object id="i1" type="item"/><object id="i2" type="item"/></objects><events>
<event id="e1" type="place" time="2024-01-01T00:00:00Z"><objects><relationship object-id="o1" qualifier=""/>
<relationship object-id="i1" qualifier=""/><relationship object-id="i2" qualifier=""/></objects></event>
</events></log>"""
PLACED = [["place o1", "place+item o1 i1", "place+item o1 i2"]]


def ocel(*related):
    """Return an OCEL document with one event, of these objects and qualifiers."""
    links = [{"objectId": name, "qualifier": qualifier} for name, qualifier in related]
    event = {"id": "e1", "type": "place", "time": "2024-01-01T00:00:00Z", "relationships": links}
    types = {"o1": "order", "i1": "item", "i2": "item"}
    return json.dumps({"events": [event], "objects": [{"id": o, "type": t} for o, t in types.items()]})


def runs(instance):
    """Return each run as a list of actions in words."""
    log, found = instance.log, []
    assert not log.has_scenes
    for step in range(len(log)):
        if not log.continues[step]:
            found.append([])
        found[-1].append(
            " ".join([log.labels[log.label[step]], *(instance.objects[o] for o in log.given(step))])
        )
    return found


def timed(*times):
    """Return a table with the activities a, b, ... of one case at these times."""
    return "case,activity,time\n" + "".join(f"c,{'abc'[n]},{time}\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    ("name", "text", "expected", "notice"),
    [
        ("a.json", '[{"action": "go(a)", "world": [1]}]', [["go a"]], 'ignored "world"'),
        ("a.jsonl", '{"action": "go", "done": true}\n{"action": "go"}', [["go"], ["go"]], ""),
        ("a.jsonl", '{"static": ["p(a)"]}\n{"action": "go(a)"}', [["go a"]], ""),
        ("a.jsonl", '{"action": "go(a)"}', [["go a"]], ""),
        ("sas_plan", "(Go a b)\n(rest )\n; cost = 2 (unit cost)\n", [["go a b", "rest"]], ""),
        ("a.plan", "; found\n1.5: (stop a) [1.0]\n0.0: (go a) [1.0] ; why", [["go a", "stop a"]], "line 3"),
        (
            "a.csv",
            "Case ID,Activity,cost\n007,a,1\nNA,a,2\n007,b,3",
            [["a 007", "b 007"], ["a NA"]],
            '"cost"',
        ),
        (
            "a.csv",
            "case:concept:name;concept:name;time:timestamp;org:resource\nc;a;1;ann\nc;b;3;ann\nd;a;2;ann",
            [["a c ann", "a d ann", "b c ann"]],
            "",
        ),
        ("a.csv", "case,activity,time,user\nc,a,1,ann\nc,a,2,", [["a c", "a+user c ann", "a c"]], "row 2"),
        ("a.csv", "case,activity,time,customer_id\n1,a,1,1", [["a case-1 customer-1"]], "share numbers"),
        ("a.csv", "case,activity,user\nc,a,ann\nd,a,ann", [["a c ann"], ["a d ann"]], "no times"),
        (
            "a.csv",
            "ocel:activity,time,ocel:type:order,ocel:type:item\nplace,1,o1,\"['i1', 'i2']\"",
            PLACED,
            "own",
        ),
        ("a.csv", timed("13/01/2024", "02/01/2024"), [["b c", "a c"]], "out of order"),
        ("a.csv", timed("1/2/2024 12:30 AM", "1/2/2024 1:00 AM", "1/13/2024"), [["a c", "b c", "c c"]], ""),
        ("a.csv", timed("31 Jan 2024", "01.02.2024"), [["a c", "b c"]], ""),
        ("a.csv", timed("2024-01-01", "2024-01-01"), [["a c", "b c"]], "row 3, event 1: equal times"),
        ("a.csv", timed("2024-01-01T10:00+02:00", "2024-01-01T09:00Z"), [["a c", "b c"]], "time zone"),
        ("a.csv", "case,activity,time\nc,pay,1\nc,Pay,2", [["pay c", "Pay c"]], "look alike"),
        ("a.xes", XES, [["R&D+start c1", "R&D c1"]], ""),
        ("a.xml", OCEL_XML, PLACED, "place+item"),
        ("a.json", ocel(("o1", ""), ("i1", ""), ("i2", "")), PLACED, "place+item"),
        ("a.json", ocel(("i1", "to"), ("i2", "from")), [["place i2 i1"]], ""),
    ],
    ids=lambda value: "",
)
def test_runs_are_read_and_saved(tmp_path, name, text, expected, notice):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / name).write_bytes(gzip.compress(text.encode()))
    for path in (tmp_path / "in", tmp_path / "in" / name):
        (instance,) = gsl.load(path).instances
        assert runs(instance) == expected
        assert notice in " ".join(instance.notices) if notice else not instance.notices
    gsl.save(instance, tmp_path / "saved")
    (again,) = gsl.load(tmp_path / "saved").instances
    assert (runs(again), again.objects) == (expected, instance.objects)
    assert again.relations.keys() == instance.relations.keys()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"action": "go"}, {"scene": []}]', "step 1: .*in every entry or in none"),
        ('[{"scene": [], "action": "go"}, {"action": "go"}]', "step 1: expected an entry such as"),
        ('[{"obs": [], "action": "go"}]', 'rename "obs" to "scene"'),
        ('{"sceen": [], "action": "go"}\n{"sceen": []}', 'rename "sceen"'),
        ("(go a)\n(go a b)", "line 2: .*to keep its 1 argument"),
        ("(go a)\n(go", "line 2: expected a step"),
        ("case,activity\n,a", "row 2: expected a case"),
        ("case,activity\nc,", "row 2: expected an event's activity"),
        (timed("01/02/2024"), "row 2, event 0: .*the day from the month"),
        (timed("13/02/2024", "02/14/2024"), "row 3, event 1: expected a time"),
        (timed("2024-01-01", ""), "row 3, event 1: expected a time"),
        (timed("2024-01-01T10:00Z", "2024-01-01T11:00"), "row 3, event 1: expected a time with a time zone"),
        ('<!DOCTYPE log [<!ENTITY a "b">]><log>&a;</log>', "line 1: .*DTD or entities"),
        ("<log>\n&a;</log>", "line 2, .*undefined entity"),
        (XES[:-9], "valid XML"),
        (ocel(("i9", "")), 'event 0: .*declared.*"i9"'),
        ('{"ocel:global-log": {}, "ocel:events": {}}', "OCEL 1.0"),
        ("SQLite format 3\0", "SQLite.*OCEL 2.0"),
    ],
    ids=lambda value: "",
)
def test_bad_input_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "log").write_text(text)
    with pytest.raises(gsl.InputError, match=message):
        gsl.load(tmp_path / "log")


def test_actions_beside_scenes_are_skipped(tmp_path):
    for name, text in {"a.plan": "(go a)\n(go", "b.xes": XES, "c.json": SCENES, "d.csv": timed(1)}.items():
        (tmp_path / name).write_text(text)
    data = gsl.load(tmp_path)
    assert [instance.log.has_scenes for instance in data.instances] == [True]
    assert "skipped 3 files" in data.notices[0]


def test_the_plan_in_an_output_folder_is_no_log(tmp_path):
    for name, text in {"plan.txt": "(go a b c d e)", "plan.json": "{}", "sas_plan": "(go b)"}.items():
        (tmp_path / name).write_text(text)
    assert list(map(runs, gsl.load(tmp_path).instances)) == [[["go b"]]]


def test_a_table_with_a_column_of_actions_keeps_its_scenes(tmp_path):
    (tmp_path / "a.csv").write_text("case,activity,action\nopen,idle,shut\nshut,idle,")
    (instance,) = gsl.load(tmp_path / "a.csv").instances
    assert instance.log.has_scenes
    assert "in an event log" in " ".join(instance.notices)


def test_a_stored_log_of_actions_opens_whole_and_is_written_as_it_was(tmp_path):
    (stored,) = gsl.load(STORED).instances
    assert runs(stored) == [["pick a", "pick b"], ["rest"]]
    assert stored.log.failed.tolist() == [False, True, False]
    built = gsl.log(json.loads(STORED.read_text())["log"], static=["box(a)"])
    gsl.save(built, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [STORED.read_text()]

"""A file as people leave it gives the clean result, or a message that names the cause."""

import pytest
from samples import story

import gsl

LOG = '[{"scene": {"wood": 3}, "action": "chop"}, {"scene": {"wood": 4}}]'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"```json\n{LOG}\n```", "take away Markdown's fence"),
        (f"// exported today\n{LOG}", "JSON has no comments"),
        (LOG[:-1] + ",\n]", "JSON allows no comma after the last item"),
    ],
    ids=["fence", "comment", "comma"],
)
def test_what_is_no_json_is_named(write, text, cause):
    with pytest.raises(gsl.InputError, match=cause):
        gsl.load(write("log.json", text))


def test_a_row_of_totals_is_no_scene(write):
    data = gsl.load(write("log.csv", "run,a,action\n1,0,open\n1,1,wait\n1,1,\nTotal,2,"))
    assert story(data) == [" | open | a", "a | wait | a"]
    assert "left out row 5, which holds totals" in data.notices[0]


def test_a_number_in_quotes_is_pointed_out(write):
    data = gsl.load(write("log.json", LOG.replace("3", '"3"').replace("4", '"4"')))
    assert 'took "4" for "wood" for a name; write a number with no quotes' in data.notices[0]


def test_a_full_stop_after_a_label_is_pointed_out():
    run = gsl.log([{"scene": ["a"], "action": action} for action in ("walk", "walk.", None)])
    assert "is one a slip?" in gsl.Dataset([run]).notices[0]


@pytest.mark.parametrize("gap", [None, float("nan")])
def test_a_gap_in_the_episodes_ends_no_run(gap):
    entries = [{"scene": ["a"], "action": "go", "episode": 1}, {"scene": ["b"], "episode": gap}]
    assert story(gsl.log(entries)) == ["a | go | b"]


@pytest.mark.parametrize("gap", ["", "n/a"])
def test_a_gap_in_the_times_makes_no_fluent_of_them(write, gap):
    data = gsl.load(write("log.csv", f"timestamp,a,action\n{gap},0,open\n0.1,1,wait\n0.2,1,"))
    assert story(data) == [" | open | a", "a | wait | a"]


def test_a_class_with_no_name_is_blamed_on_its_file(write, tmp_path):
    write("run/data.yaml", "names:\n  0:\n")
    write("run/labels/clip_1.txt", "0 0.5 0.5 0.1 0.1 1\n")
    with pytest.raises(gsl.InputError, match=r"expected a name for class 0 in .*data\.yaml, found none"):
        gsl.import_tracks(tmp_path / "run", write("actions.csv", "start,end,action\n4,4,push\n"))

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

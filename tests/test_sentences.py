"""Conditions, effects, evidence and doubts in words."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hand_models import condition, courier, literals, model_of, schema, term

import gsl
from gsl.report.account import Chance, actions_of, percent
from gsl.report.summary import logs_json
from gsl.report.text import model_text
from gsl.values.conditions import Condition, any_of
from gsl.values.effects import Effect, Outcome
from gsl.values.models import Evidence, Support
from gsl.values.numbers import Comparison, Fluent, Update

GO = schema("go", 2, "", "-me(0) me(1) open(0) carrying(0)")
SCENE = ["at(item1,c1)", "in(item2)", "open(item1)"]


def told(**parts):
    (action,) = actions_of(model_of(replace(GO, **parts), scene=SCENE))
    return [p.text for p in action.preconditions] + [effect.text for effect in action.effects[4:]]


@pytest.mark.parametrize(
    ("denial", "text"),
    [
        (condition("at(2,1)", 2), "nothing is at ?to"),
        (condition("at(2,1) -=(2,robot)", 2), "nothing but robot is at ?to"),
        (condition("door(2) at(2,1)", 2), "no ?door is at ?to"),
        (condition("at(2,1) open(2)", 2), "nothing that is at ?to is open"),
        (condition("at(2,1) -open(2)", 2), "every ?item that is at ?to is open"),
        (condition("at(2,1) -open(2) -in(2)", 2), "every ?item that is at ?to is open or is inside"),
        (condition("-open(2)", 2), "everything is open"),
        (condition("door(2)", 2), "there is no ?door"),
        (condition("carrying(2)", 2), "there is no ?x with carrying(?x)"),
        (
            condition("at(2,3) next(1,3)", 2, 3),
            "there is no ?item, ?place with at(?item, ?place) and next(?to, ?place)",
        ),
        (
            condition("at(2,1)", 2, denials=[condition("key(3) fits(3,2)", 3)]),
            "for every ?item with at(?item, ?to): there is some ?key with key(?key) and fits(?key, ?item)",
        ),
        (condition("wet(0) wet(1)"), "not both wet(?from) and wet(?to)"),
        (condition("wet(1) -boots"), "if wet(?to) then boots"),
        (
            any_of([condition("=(1,home)"), condition("dry(0) lit(0)")]).denials[0],
            "?to = home or (dry(?from) and lit(?from))",
        ),
        (
            condition("", comparisons=[Comparison(term(-3.0, depth=1.0))]),
            "it is false that depth(?from) >= 3",
        ),
        (Condition(), "never"),
    ],
)
def test_denials(denial, text):
    assert told(further_precondition=Condition(denials=(denial,))) == [text]


@pytest.mark.parametrize(
    ("comparison", "text"),
    [
        (Comparison(term(fuel=1.0, need=-2.5)), "fuel(?from) >= 2.5 * need(?from)"),
        (Comparison(term(9.0, load=-1.0), ">"), "load(?from) < 9"),
        (Comparison(term(1.0, load=-1.0, room=1.0), "="), "room(?from) = load(?from) - 1"),
        (Comparison(term(4.0, heat=1.0)), "heat(?from) >= -4"),
    ],
)
def test_comparisons(comparison, text):
    assert told(further_precondition=Condition(comparisons=(comparison,))) == [text]


@pytest.mark.parametrize(
    ("effect", "text"),
    [
        (
            Effect(condition("in(2)", 2), literals("at(2,1) -at(2,0)")),
            "every ?item that is inside moves from ?from to ?to",
        ),
        (
            Effect(condition("at(2,1) wet(1)", 2), literals("-open(2)")),
            "if wet(?to): every ?item that is at ?to is no longer open",
        ),
        (Effect(condition("next(1,2)", 2), literals("seen(2)")), "for every ?x with next(?to, ?x): seen(?x)"),
        (Effect(condition("-lit(1)"), literals("lit(1) warm")), "if not lit(?to): lit(?to), warm"),
        (Effect(updates=(Update(Fluent("fuel"), term(-1.0)),)), "fuel falls by 1"),
        (Effect(updates=(Update(Fluent("fuel"), term(-1.0, tank=1.0)),)), "fuel rises by tank(?from) - 1"),
        (Effect(updates=(Update(Fluent("fuel"), term(), False),)), "fuel becomes 0"),
        (
            Effect(condition("at(2,1)", 2), outcomes=(Outcome(1.0),)),
            "for every ?item with at(?item, ?to), by chance",
        ),
    ],
)
def test_effects(effect, text):
    assert told(further_effects=(effect,)) == [text]


def test_an_add_and_a_delete_that_make_a_move_are_told_as_one():
    leave = Effect(condition("at(2,0) in(2)", 2), literals("-at(2,0)"))
    arrive = Effect(condition("in(2)", 2), literals("at(2,1)"))
    assert told(further_effects=(leave, arrive)) == ["every ?item that is inside moves from ?from to ?to"]


def test_an_existential_precondition_is_as_sure_as_its_weakest_piece():
    go = replace(GO, preconditions=literals("dry(1)"), further_precondition=condition("key(2) at(2,0)", 2))
    grades = {"dry(1)": "proved", "key(2)": "supported", "at(2,0)": "proved"}
    support = Support(5, (), tuple(Evidence(condition(text), grade) for text, grade in grades.items()))
    (action,) = actions_of(model_of(go, support=(support,)))
    assert [(p.text, p.grade) for p in action.preconditions] == [
        ("dry(?to)", "proved"),
        ("some ?key is at ?from", "supported"),
    ]


def test_intervals_are_wilsons_and_no_share_is_rounded_to_certainty():
    assert Chance(0.2, 8, 40, ()).interval == pytest.approx((0.1050, 0.3476), abs=1e-4)
    assert Chance(0.0, 0, 10, ()).interval == pytest.approx((0, 0.2775), abs=1e-4)
    assert Chance(0.5, 0, 0, ()).odds == "50%"
    assert list(map(percent, (0, 0.00004, 0.256, 0.99996, 1))) == ["0%", "0.004%", "25.6%", "99.996%", "100%"]


def test_the_summary_opens_with_what_is_explained_and_ends_in_the_doubts():
    explained, actions, doubts, status = model_text(courier()).split("\n\n")
    assert explained.splitlines() == [
        "Explained: 199 of 203 steps and refusals (98%), but not the changes of clock",
        "  drive   190 fit, 6 fit once misread atoms are corrected, 4 unexplained",
        "  refuel    3 fit",
    ]
    assert actions.splitlines()[1:16] == [
        "  drive(?van, ?from, ?to)  seen 120 times",
        "    proved    at(?van, ?from), road(?from, ?to)",
        "              fuel(?van) >= 2 * thirst(?van)",
        "              no van is at ?to",
        "    supported not flat(?van)",
        "              every ?door that is at ?to is open",
        "    unrefuted van(?van), ?to != depot",
        "    then      not at(?van, ?from), at(?van, ?to)",
        "              fuel(?van) falls by 2 * thirst(?van)",
        "              every ?item that is in ?van moves from ?from to ?to",
        "              if rough(?to), by chance:",
        "                80% (32 of 40; between 65.2% and 89.5%): nothing happens",
        "                20% (8 of 40; between 10.5% and 34.8%):",
        "                  flat(?van)",
        "                  every ?fragile that is in ?van becomes broken",
    ]
    endings = ["4 of its 200 steps and refusals", "clock", "depot)", "!= depot", "is open", "flat(?van)"]
    assert all(line.endswith(end) for line, end in zip(doubts.splitlines()[1:], endings, strict=True))
    assert status.startswith("feasible: the likely domain, from 123 steps\n  proved: ")


def test_json_keeps_the_released_keys_and_has_no_infinity():
    found = json.loads(json.dumps(logs_json(courier()), allow_nan=False))
    drive = found["actions"][0]
    assert (drive["label"], drive["steps"], drive["guesses"][0]) == ("drive", 120, "van(?x)")
    assert (found["unseen"], found["warnings"], found["left_out"]) == ([], [], ["clock"])
    assert found["tallies"][0] == {"label": "drive", "fitting": 190, "corrected": 6, "unexplained": 4}
    assert drive["preconditions"][1] == {"text": "at(?van, ?from)", "grade": "proved", "weight": None}
    assert [(o["probability"], o["count"]) for o in drive["effects"][-1]["outcomes"]] == [(0.8, 32), (0.2, 8)]


def test_a_model_of_format_2_shows_its_guesses():
    model = gsl.load_model(Path(__file__).parent / "stored" / "format-2" / "logs-model.json")
    text, page = model_text(model), gsl.to_html(model)
    assert "    guess parked(?v, ?from), road(?from, ?to)\n" in text
    assert "Explained" not in text + page
    assert 'road(?from, ?to) <span class="grade guess">' in page

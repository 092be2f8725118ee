"""No evidence is dropped, the world's choices are chance, a run always answers, and messages are true."""

import json
import random

import pytest
from small_logs import doors, played

import gsl
from gsl.induction.search import LabelSearch
from gsl.report.text import model_text, result_text
from gsl.running.clock import OutOfTime


def test_items_that_go_through_stages_in_turn_are_no_clock():
    stage, entries = {f"p{n}": "ordered" for n in range(6)}, []
    for parcel in stage:
        for action, value in [("pack", "packed"), ("label", "labelled"), ("send", "sent")]:
            entries.append(
                {"scene": [f"stage({p},{v})" for p, v in stage.items()], "action": f"{action}({parcel})"}
            )
            stage[parcel] = value
    model = gsl.learn(gsl.log([*entries, {"scene": [f"stage({p},sent)" for p in stage]}])).model
    plan = gsl.plan(model, ["stage(new,ordered)"], ["stage(new,sent)"], partial_goal=True)
    assert (model.logs.left_out, [step.label for step in plan.steps]) == ((), ["pack", "label", "send"])


def test_a_swap_with_the_gap_is_learned_in_both_directions():
    def act(scene, action, _):
        board = [atom[9:-1] for atom in sorted(scene) if atom.startswith("shows")]
        gap = board.index("gap")
        to = min(3, max(0, gap + (1 if action == "right" else -1)))
        board[gap], board[to] = board[to], "gap"
        return row(board)

    def row(board):
        return {
            *(f"shows(c{n},{x})" for n, x in enumerate(board)),
            *(f"next(c{n},c{n + 1})" for n in range(3)),
        }

    logs = played(lambda rng: row(rng.sample(["gap", "t1", "t2", "t3"], 4)), act, ["left", "right"], 20, 10)
    model = gsl.learn(logs).model
    assert (len(model.domain.schemas), model.outliers) == (2, ())


def test_a_ball_falls_whatever_is_done():
    rng, logs = random.Random(0), []
    for run in range(40):
        x, entries = 2, []
        for y in range(6):
            action = rng.choice(["left", "stay", "right"])
            entries.append(
                {"scene": {"ball": {"y": y}, "paddle": {"x": x}}, "action": action if y < 5 else None}
            )
            x = min(4, max(0, x + {"left": -1, "stay": 0, "right": 1}[action]))
        logs.append(gsl.log(entries, name=f"run{run}"))
    model = gsl.learn(logs).model
    assert (model.logs.left_out, model.logs.unseen, model.outliers) == ((), (), ())
    start = {"ball": {"y": 0}, "paddle": {"x": 2}}
    assert len(gsl.plan(model, start, ["y(ball) = 5", "x(paddle) = 4"], partial_goal=True).steps) == 5


def with_sensor():
    def act(scene, action, rng):
        is_lit = action == "on" or (action == "wait" and "lit" in scene)
        return {f"heat = {rng.random()}", *["lit"][:is_lit]}

    return played(lambda _: {"heat = 0"}, act, ["on", "off", "wait"], 60)


def test_what_is_left_out_is_named_and_an_action_that_changes_only_that_was_seen():
    result = gsl.learn(with_sensor())
    assert "Explained: all 60 steps and refusals, but not the changes of heat" in model_text(result.model)
    assert result.model.logs.unseen == ()
    assert "wait has no schema, since it changes only what the model leaves out" in result.model.logs.warnings
    assert result.score.left_out > 0


def test_keep_forbids_an_omission_and_wants_a_name_of_the_scenes():
    result = gsl.learn(with_sensor(), keep="heat", noise="none")
    assert result.model.logs.left_out == ()
    assert not any("not exact" in warning for warning in result.model.logs.warnings)
    assert any("gsl found no rule for" in warning for warning in result.model.logs.warnings)
    with pytest.raises(gsl.InputError, match="to keep, found hate"):
        gsl.learn(with_sensor(), keep=["hate"])


@pytest.mark.parametrize("seed", [11, 44])
def test_a_number_that_moves_at_a_changing_rate_is_kept(seed):
    rng, level, pumps, entries = random.Random(seed), {"a": 400, "b": 1}, 0, []
    while len(entries) < 80:
        scene = [*(f"level({tank}) = {value}" for tank, value in level.items()), f"pumps = {pumps}"]
        label, (source, target) = rng.choice(["buy", "pump", "spoon"]), rng.sample("ab", 2)
        amount = {"buy": 0, "pump": 4 * pumps, "spoon": 1}[label]
        if level[source] >= amount and (label != "pump" or pumps):
            entries.append(
                {"scene": scene, "action": "buy" if label == "buy" else f"{label}({source},{target})"}
            )
            level[source], level[target], pumps = (
                level[source] - amount,
                level[target] + amount,
                pumps + (label == "buy"),
            )
    model = gsl.learn(gsl.log(entries)).model
    assert (model.logs.left_out, model.outliers, len(model.domain.schemas)) == ((), (), 3)


def test_a_list_of_bits_that_rotates_is_one_schema():
    rng, row, entries = random.Random(0), [0] * 6, []
    for _ in range(200):
        action = rng.choice(["rot", "flip"])
        entries.append({"scene": [f"row({','.join(f'b{bit}' for bit in row)})"], "action": action})
        row = [*row[1:], row[0]] if action == "rot" else [1 - row[0], *row[1:]]
    model = gsl.learn(gsl.log(entries)).model
    assert (len(model.domain.schemas_of("rot")), model.outliers) == (1, ())


def test_the_world_chooses_for_whole_actions_and_otherwise_the_summary_says_who_did():
    def act(scene, action, rng):
        if action == "toss" and "coin(hand)" in scene:
            return {"coin(heads)" if rng.random() < 0.3 else "coin(tails)"}
        return {"coin(hand)"} if action == "pick" else scene

    logs, start = (
        played(lambda _: {"coin(hand)"}, act, ["toss", "pick"], 1000),
        {"coin": "hand", "objects": ["heads", "tails"]},
    )
    whole = gsl.learn(logs, whole_actions=True)
    plan = gsl.plan(whole.model, start, ["coin(heads)"], partial_goal=True)
    assert (plan.probability, whole.chosen_by_actor) == (pytest.approx(0.3, abs=0.06), ())
    names_only = played(lambda _: {"at(a)"}, lambda s, a, rng: {f"at({rng.choice('abcde')})"}, ["go"])
    assert "assumed: in go the actor chose" in result_text(gsl.learn(names_only))


@pytest.mark.parametrize("arguments", [True, False])
def test_chance_that_strikes_each_object_is_learned_so_if_the_arguments_are_named(arguments):
    def act(scene, action, rng):
        return {x for x in sorted(scene) if x.startswith("lamp") or rng.random() > 0.2} | {
            f"lit({action[-2]})"
        }

    logs = played(lambda _: {f"lamp({x})" for x in "abcd"}, act, [f"light({x})" for x in "abcd"], 600)
    result = gsl.learn(logs, ignore_arguments=not arguments)
    model = result.model
    draws = [e for s in model.domain.schemas for e in s.all_effects if e.outcomes and e.condition.variables]
    if arguments:
        assert [min(o.probability for o in draw.outcomes) for draw in draws] == pytest.approx([0.2], abs=0.03)
    else:
        assert (model.domain.has_chance, result.chosen_by_actor, result.noise) == (False, ("light",), 0)


def test_one_draw_for_several_objects_carries_a_warning(monkeypatch):
    def act(scene, action, rng):
        return {x for x in sorted(scene) if x.startswith("lamp") or rng.random() > 0.2} | {
            f"lit({action[-2]})"
        }

    monkeypatch.setattr("gsl.induction.effects.outcomes.independent_draws", lambda *_: None)
    logs = played(lambda _: {f"lamp({x})" for x in "abcd"}, act, [f"light({x})" for x in "abcd"], 600)
    assert any("probabilities are rough" in w for w in gsl.learn(logs, noise="none").model.logs.warnings)


def test_a_label_that_runs_out_of_time_gets_a_draft_and_is_named(monkeypatch):
    run = LabelSearch.run

    def slow(search, bound=float("inf")):
        if search.label.name == "push":
            raise OutOfTime
        return run(search, bound)

    monkeypatch.setattr(LabelSearch, "run", slow)
    result = gsl.learn(doors(), time_limit=600)
    assert {schema.label for schema in result.model.domain.schemas} == {"push", "shut"}
    assert "before push had been learned in full" in result.stopped
    assert any(
        "push short, so its schemas are only a draft" in warning for warning in result.model.logs.warnings
    )


def test_chance_is_not_tried_in_a_certain_world(monkeypatch):
    monkeypatch.setattr(
        "gsl.induction.effects.proposers.BY_CHANCE", [lambda _: pytest.fail("chance was tried")]
    )
    assert gsl.learn(doors()).outliers == ()


@pytest.mark.parametrize(("refused", "proved"), [([[]], set()), ([["sunny"], []], {"has_key"})])
def test_a_precondition_is_proved_only_if_a_refusal_needs_just_it(refused, proved):
    worked = gsl.log(
        [{"scene": ["has_key", "sunny"], "action": "open"}, {"scene": ["has_key", "sunny", "ajar"]}]
    )
    failed = [
        gsl.log([{"scene": s, "action": "open", "failed": True}, {"scene": s}], name=f"{s}") for s in refused
    ]
    (support,) = gsl.learn([worked, *failed]).model.logs.support
    assert {e.condition.literals[0].predicate for e in support.evidence if e.grade == "proved"} == proved


def test_the_commands_give_the_terms_of_the_score(run, tmp_path):
    gsl.save(doors(), tmp_path / "logs")
    arguments = "learn", tmp_path / "logs", "--out", tmp_path / "out", "--keep", "open", "--whole-actions"
    terms = json.loads(run(*arguments, "--json").out)["score"]
    assert list(terms) == ["length", "choice", "outcome", "mistakes", "left_out", "readings", "total"]
    assert 2 * terms["total"] == pytest.approx(sum(terms.values()), abs=0.01)
    assert f"score: {terms['total']:,.1f} nats (length" in run(*arguments, "-v").out
    assert "score:" not in run(*arguments).out

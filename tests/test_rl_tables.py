"""Logs as the tools of reinforcement learning and robotics save them give the steps that were made."""

import csv
import json
import random
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

import pytest
from samples import story

import gsl

ACTIONS = ["push", "walk", "switch"]


class Step(NamedTuple):
    episode: int
    t: int
    before: dict
    action: str
    after: dict
    won: bool
    cut: bool

    @property
    def over(self):
        return self.won or self.cut


def play(episodes=24, seed=1):
    """A door leads to a lab, and lighting its lamp wins. An episode starts with the door open or shut."""
    rng, steps = random.Random(seed), []
    for episode in range(episodes):
        state = {"door": rng.random() < 0.3, "lab": False, "lit": False}
        for t in range(9):
            action, after = rng.choice(ACTIONS), dict(state)
            after["door"] ^= action == "push"
            after["lab"] ^= action == "walk" and state["door"]
            after["lit"] |= action == "switch" and state["lab"]
            steps.append(Step(episode, t, state, action, after, after["lit"], t == 8 and not after["lit"]))
            state = after
            if state["lit"]:
                break
    return steps


STEPS = play()
STARTS = [step.before for step in STEPS if step.t == 0] + [STEPS[0].before]


def told(steps):
    def text(state):
        return " ".join(name for name in sorted(state) if state[name])

    return Counter(f"{text(step.before)} | {step.action} | {text(step.after)}" for step in steps)


ALL, BUT_THE_LAST = told(STEPS), told(step for step in STEPS if not step.over)


def under(prefix, state):
    return {prefix + name: value for name, value in state.items()}


def ignored(step):
    """The action that a vector environment is given while it resets."""
    return ACTIONS[step.episode % 3]


def flags(step=None):
    won, cut = (step.won, step.cut) if step else (False, False)
    return {"reward": float(won), "terminated": won, "truncated": cut}


def lerobot(s):
    place = {
        "episode_index": s.episode,
        "frame_index": s.t,
        "timestamp": s.t / 10,
        "task_index": s.episode % 2,
    }
    outcome = {"next.reward": [float(s.won)], "next.done": [s.over], "next.success": s.won}
    yield under("observation.state.", s.before) | {"action": s.action} | place | outcome


def rlds(s):
    def row(state, action, first, last):
        marks = {"is_first": first, "is_last": last, "is_terminal": last and s.won}
        return under("observation/", state) | {"action": action, "discount": 1.0, "reward": 0} | marks

    yield row(s.before, s.action, s.t == 0, False)
    if s.over:
        yield row(s.after, "push", False, True)


def minari(s):
    def row(state, action="", won="", cut=""):
        marks = {"terminations": won, "truncations": cut, "infos.steps": s.t % 2}
        return {"id": s.episode} | under("observations.", state) | {"actions": action} | marks

    yield row(s.before, s.action, s.won, s.cut)
    if s.over:
        yield row(s.after)


def d4rl(s):
    marks = {"rewards": float(s.won), "terminals": s.won, "timeouts": s.cut, "infos/goal": s.episode % 3}
    yield under("observations/", s.before) | {"actions": s.action} | marks


def stable_baselines(s):
    notes = {"episode_starts": float(s.t == 0), "values": s.t / 7, "log_probs": -1.1, "advantages": s.t / 3}
    yield s.before | {"actions": s.action, "rewards": float(s.won), "returns": s.t / 9} | notes


def torchrl(s):
    now = {"done": False, "terminated": False, "step_count": s.t, "is_init": s.t == 0}
    later = {"done": s.over, "terminated": s.won, "reward": float(s.won), "step_count": s.t + 1}
    notes = {"action": s.action, "collector.traj_ids": s.episode, "sample_log_prob": -s.t / 7}
    yield s.before | now | under("next.", s.after | later) | notes


def rllib(s):
    ids = {"eps_id": 9000 - 7 * s.episode, "agent_index": 0, "unroll_id": s.episode // 5, "t": s.t}
    notes = {"terminateds": s.won, "truncateds": s.cut, "action_prob": 0.3, "vf_preds": s.t / 7}
    yield under("obs.", s.before) | under("new_obs.", s.after) | {"actions": s.action} | ids | notes


def tianshou(s):
    notes = {"rew": f"tensor({float(s.won)})", "done": f"np.{s.over}_", "info.env_id": 0, "policy.logp": -1}
    yield under("obs.", s.before) | {"act": s.action} | under("obs_next.", s.after) | notes


def dm_env(s):
    if s.t == 0:
        yield s.before | {"action": "", "step_type": "StepType.FIRST"}
    yield s.after | {"action": s.action, "step_type": "StepType.LAST" if s.over else "StepType.MID"}


def td3(s):
    yield s.before | {"action": s.action, "not_done": 1.0 - s.over, "is_success": s.won}


def same_step(s):
    yield s.before | {"action": s.action} | flags(s)


def next_step(s):
    yield from same_step(s)
    if s.over:
        yield s.after | {"action": ignored(s)} | flags()


def next_step_counted_at_the_mark(s):
    return (row | {"episode": s.episode + n} for n, row in enumerate(next_step(s)))


def next_step_counted_at_the_reset(s):
    return (row | {"episode": s.episode} for row in next_step(s))


def next_step_with_next_states(s):
    afters = [s.after, STARTS[s.episode + 1]]
    return (row | under("next_", after) for row, after in zip(next_step(s), afters, strict=False))


def same_step_with_the_start_as_next_state(s):
    return (row | under("next_", STARTS[s.episode + 1] if s.over else s.after) for row in same_step(s))


def last_scene_without_an_action(s):
    yield from same_step(s)
    if s.over:
        yield s.after | {"action": ""} | flags(s)


TOOLS = {
    lerobot: BUT_THE_LAST,
    rlds: ALL,
    minari: ALL,
    d4rl: BUT_THE_LAST,
    stable_baselines: BUT_THE_LAST,
    torchrl: ALL,
    rllib: ALL,
    tianshou: ALL,
    dm_env: ALL,
    td3: BUT_THE_LAST,
    same_step: BUT_THE_LAST,
    next_step: ALL,
    next_step_counted_at_the_mark: ALL,
    next_step_counted_at_the_reset: ALL,
    next_step_with_next_states: ALL,
    same_step_with_the_start_as_next_state: BUT_THE_LAST,
    last_scene_without_an_action: ALL,
}


def rows_of(tool, steps=STEPS):
    return [row for step in steps for row in tool(step)]


@pytest.fixture
def load(tmp_path):
    def load(rows):
        with (tmp_path / "log.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return gsl.load(tmp_path / "log.csv")

    return load


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.__name__)
def test_a_table_gives_the_true_steps_and_no_others(load, tool):
    assert Counter(story(load(rows_of(tool)))) == TOOLS[tool]


@pytest.mark.parametrize("tool", [same_step, next_step], ids=["same", "next"])
def test_the_copies_of_a_vector_environment_may_take_turns(load, tool):
    copies = [rows_of(tool, [step for step in STEPS if step.episode % 2 == n]) for n in (0, 1)]
    rows = [row | {"env": n} for rows in zip_longest(*copies) for n, row in enumerate(rows) if row]
    assert Counter(story(load(rows))) == TOOLS[tool]


def test_a_mark_on_the_first_row_of_the_next_episode(load):
    steps = [step for step in STEPS if not STARTS[step.episode]["door"]]
    rows = [s.before | {"action": s.action, "dones": s.t == 0 and s is not steps[0]} for s in steps]
    assert Counter(story(load(rows))) == told(step for step in steps if not step.over)


def test_notices_say_what_was_left_out_and_what_looks_shifted(load):
    assert "left out the step after each of 24 ends of a run" in "\n".join(load(rows_of(next_step)).notices)
    assert '"task_index", "next.success"' in load(rows_of(lerobot)).notices[0]
    shifted = load([step.after | {"action": step.action} | flags(step) for step in STEPS])
    assert "each action seems to have led to its own scene" in "\n".join(shifted.notices)


def test_arrays_in_cells(load):
    rows = [
        {"observation.state": "[0.5 2. ]", "cell": "[0 1]", "wood": "[3]", "action": "tensor([0, 1])"},
        {"observation.state": "[1.5 2. ]", "cell": "[1 1]", "wood": "[4]", "action": ""},
    ]
    assert story(load(rows)) == [
        "cell(0,1) state(0)=0.5 state(1)=2 wood=3 | 0-1 | cell(1,1) state(0)=1.5 state(1)=2 wood=4"
    ]
    with pytest.raises(gsl.InputError, match='whole numbers for "action", found continuous values'):
        load([row | {"action": "[0.25 1.  ]"} for row in rows])


@pytest.mark.parametrize("in_file", [False, True])
@pytest.mark.parametrize("tool", [same_step, next_step, next_step_counted_at_the_reset], ids=range(3))
def test_entries_have_the_same_episodes_in_python_as_in_a_file(write, tool, in_file):
    entries = [{"scene": {name: row.pop(name) for name in STARTS[0]}} | row for row in rows_of(tool)]
    data = gsl.load(write("log.jsonl", "\n".join(map(json.dumps, entries)))) if in_file else gsl.log(entries)
    assert Counter(story(data)) == TOOLS[tool]


def test_no_episode_is_lost_for_having_other_objects():
    entries = [
        {"scene": [f"{state}({door})"], "action": action, "episode_index": door}
        for door in "ab"
        for state, action in (("shut", "open"), ("ajar", None))
    ]
    assert story(gsl.log(entries)) == ["shut(a) | open | ajar(a)", "shut(b) | open | ajar(b)"]

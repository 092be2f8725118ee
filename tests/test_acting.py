"""Learning by acting: what it finds, what it says, and that no step is lost."""

import pickle
import random
import time
from pathlib import Path

import pytest
from samples import POST, ROUND

import gsl


class Vault:
    """Gold behind a door that opens only for the key's bearer. It keeps a list of all calls."""

    actions = ("forth", "back", "take", "open")

    def __init__(self, cells=6, fails_at=None, error=None):
        self.cells, self.fails_at, self.error, self.calls = cells, fails_at, error, []

    def reset(self, seed=None):
        self.calls.append("reset")
        self.at, self.things, self.held, self.shut = 1, {"key": 0, "gold": self.cells - 1}, set(), True
        return self.scene(), {}

    def step(self, action):
        if self.steps == self.fails_at:
            self.calls.append("failed")
            raise self.error
        self.calls.append(action)
        door = self.cells - 2
        if action == "forth" and self.at < self.cells - 1 and not (self.shut and self.at + 1 == door):
            self.at += 1
        elif action == "back" and self.at:
            self.at -= 1
        elif action == "open" and self.at + 1 == door and "key" in self.held:
            self.shut = False
        elif action == "take":
            self.held |= {thing for thing, cell in self.things.items() if cell == self.at}
        return self.scene(), 0, False, False, {}

    @property
    def steps(self):
        return sum(call in self.actions for call in self.calls)

    def scene(self):
        atoms = [f"at(c{self.at})", *(f"next(c{n},c{n + 1})" for n in range(self.cells - 1))]
        atoms += [f"held({x})" if x in self.held else f"lies({x},c{cell})" for x, cell in self.things.items()]
        return atoms + [f"shut(c{self.cells - 2})"] * self.shut


def act(world, **options):
    return gsl.experiment(world, actions=world.actions, **options)


@pytest.fixture(scope="module")
def vault():
    world = Vault()
    return world, act(world, steps=90)


@pytest.fixture
def post_files(write):
    return write("post.pddl", POST), write("round.pddl", ROUND)


def test_bare_actions_give_a_model_that_works_in_a_larger_world(vault):
    (small, result), world = vault, Vault(11)
    assert small.steps == result.experiments.steps == result.logs.transition_count <= 90
    for step in gsl.plan(result.model, world.reset()[0], ["held(gold)"], partial_goal=True).steps:
        world.step(step.label)
    assert "gold" in world.held


def test_the_result_the_file_and_the_report_tell_of_the_experiments(vault, tmp_path):
    world, result = vault
    made, tried = result.experiments, [call for call in world.calls if call != "reset"]
    assert {d.action for d in made.discoveries if d.surprise == "worked"} == set(world.actions)
    assert all(tried[d.step - 1] == d.action for d in made.discoveries)
    assert (made.curve[0].doubts, made.curve[-1].doubts) == (4, len(made.doubts))
    assert any(text.startswith("open") and "held" in text for text in made.settled)
    gsl.save_model(result.model, tmp_path)
    assert gsl.load_model(tmp_path).logs.experiments == made == pickle.loads(pickle.dumps(result)).experiments
    page = (tmp_path / "report.html").read_text()
    assert "Doubts against steps" in page and f"step {made.discoveries[0].step}: " in page


def test_a_signature_is_settled_in_few_steps(post_files):
    domain, problem = post_files
    result = gsl.experiment(gsl.PddlWorld(domain, problem), signature=domain, negative_preconditions=False)
    score = gsl.score(result.model, domain, [problem])
    assert (result.experiments.stop, result.stopped, score.precision, score.recall) == ("settled", None, 1, 1)
    assert result.experiments.steps < 40


def test_an_environment_gets_the_text_of_a_signatures_action(write):
    class Lamps:
        def reset(self, seed=None):
            self.lit = {"b"}
            return self.scene(), {}

        def step(self, text):
            seen.append(text)
            self.lit |= {text[len("light(")]} - {"c"}
            return self.scene(), 0, False, False, {}

        def scene(self):
            return [*(f"Lamp({x})" for x in "abc"), "broken(c)", "wall(w)", *(f"lit({x})" for x in self.lit)]

    seen = []
    signature = write(
        "lamps.pddl",
        "(define (domain lamps) (:types lamp wall) (:predicates (lit ?x - lamp) (broken ?x - lamp))"
        "(:action light :parameters (?x - lamp)))",
    )
    result = gsl.experiment(Lamps(), signature=signature, steps=30)
    assert set(seen) <= {"light(a)", "light(b)", "light(c)"}
    assert "(not (broken ?x))" in gsl.to_pddl(result.model)


def test_only_what_is_offered_is_tried():
    world = Vault()

    def offered(scene):
        allowed[:] = ["forth", "back"] + ["take"] * ("at(c0)" in scene)
        return allowed

    def step(action, own=world.step):
        assert action in allowed
        return own(action)

    allowed, world.step = [], step
    result = gsl.experiment(world, actions=offered, steps=25)
    assert {schema.label for schema in result.model.domain.schemas} == {"forth", "back", "take"}


def test_the_same_seed_gives_the_same_experiments():
    one, other = Vault(), Vault()
    act(one, steps=12, seed=3), act(other, steps=12, seed=3)
    assert one.calls == other.calls and one.steps == 12 and one.calls[-1] != "reset"


def test_a_plan_to_the_goal_is_tested_first(vault):
    world = Vault()
    result = act(world, steps=9, data=vault[1].logs, goal=lambda scene: ["held(gold)"])
    assert world.calls == [
        "reset",
        "back",
        "take",
        "forth",
        "forth",
        "forth",
        "open",
        "forth",
        "forth",
        "take",
    ]
    assert result.experiments.discoveries == ()


def test_chance_is_measured_by_repeating():
    class Coin:
        actions = ("toss", "lift")

        def reset(self, seed=None):
            self.side, self.chance = "hand", random.Random(seed)
            return [self.side], {}

        def step(self, action):
            if action == "toss" and self.side == "hand":
                self.side = "heads" if self.chance.random() < 0.75 else "tails"
            self.side = "hand" if action == "lift" else self.side
            return [self.side], 0, False, False, {}

    toss = act(Coin(), steps=160).model.domain.schema("toss")
    chances = [outcome.probability for effect in toss.further_effects for outcome in effect.outcomes]
    assert max(chances) == pytest.approx(0.75, abs=0.1)


@pytest.mark.parametrize(("error", "stop"), [(KeyboardInterrupt, "interrupted"), (OSError, "error")])
def test_a_stop_keeps_the_logs_and_the_model_and_a_later_call_goes_on(error, stop, tmp_path):
    world = Vault(fails_at=10, error=error())
    with pytest.raises(error) as caught:
        act(world, out=tmp_path)
    result = caught.value.result
    assert (world.calls[-1], result.experiments.stop, result.logs.transition_count) == ("failed", stop, 10)
    assert gsl.load_model(tmp_path) == result.model
    assert gsl.verify(result.model, tmp_path / "logs").entries == 10
    later = act(Vault(), steps=3, data=tmp_path / "logs", out=tmp_path)
    assert sum(tally.entries for tally in later.model.logs.tallies) == 13
    assert gsl.load(tmp_path / "logs").transition_count == 13


def test_each_step_is_on_the_disk_before_the_next(tmp_path):
    counts = []

    def progress(update):
        counts.append((update.steps, gsl.load(tmp_path / "logs").transition_count))

    act(Vault(), steps=5, out=tmp_path, progress=progress)
    assert counts == [(n, n) for n in range(1, 6)]


@pytest.mark.parametrize("room", [40, 1500])
def test_a_full_disk_keeps_the_result_and_leaves_whole_steps(room, tmp_path):
    resource, world = pytest.importorskip("resource"), Vault()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def reset(seed=None, own=world.reset):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        return own(seed)

    world.reset = reset
    try:
        with pytest.raises(gsl.OutputError, match=r"experiments-1\.jsonl: cannot be written") as caught:
            act(world, out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.result.logs.transition_count == world.steps
    act(Vault(), steps=1, out=tmp_path)
    logs = gsl.load(tmp_path / "logs")
    assert (logs.transition_count, logs.notices) == (world.steps, ())


def test_the_logs_of_runs_that_were_killed_are_read_up_to_the_last_whole_step(tmp_path):
    act(Vault(), steps=3, out=tmp_path)
    text = (tmp_path / "logs/experiments-1.jsonl").read_text()
    for number, size in enumerate([len(text) - 9, 30, 0], 1):
        (tmp_path / f"logs/experiments-{number}.jsonl").write_text(text[:size])
    logs = gsl.load(tmp_path / "logs")
    assert logs.transition_count == 2
    assert sum("stopped before their first" in notice for notice in logs.notices) == 2
    assert any("the last line, which was not written to its end" in notice for notice in logs.notices)


def test_two_runs_into_one_folder_each_have_a_file(tmp_path):
    world = Vault()

    def step(action, own=world.step):
        if not world.steps:
            act(Vault(), steps=3, out=tmp_path)
        return own(action)

    world.step = step
    act(world, steps=2, out=tmp_path)
    assert [gsl.load(file).transition_count for file in sorted((tmp_path / "logs").iterdir())] == [3, 2]


def test_the_time_limit_leaves_a_model(monkeypatch):
    world, clock = Vault(), time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000 * (world.steps >= 8))
    result = act(world, time_limit=500)
    assert (result.experiments.stop, world.steps, result.ok) == ("time", 8, True)
    assert "time limit" in result.stopped


def test_a_world_in_which_nothing_works_gives_no_model_and_says_so():
    result = gsl.experiment(Vault(), actions=["open"], steps=50)
    assert (result.ok, result.experiments.stop) == (False, "steps")
    assert result.experiments.doubts == ("open never worked",) and "nothing to learn" in result.notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "at least 1 for steps"),
        ({"seed": "a"}, "seed"),
        ({"progress": 3}, "a function for progress"),
        ({"goal": []}, "goal"),
        ({"signature": "absent.pddl"}, "absent.pddl"),
    ],
)
def test_bad_input_is_refused_before_the_world_is_touched(options, message):
    world = Vault()
    with pytest.raises(gsl.InputError, match=message):
        act(world, **options)
    assert world.calls == []


def test_the_command(run, post_files):
    world = "--domain", "post.pddl", "--problem", "round.pddl"
    summary = run("experiment", *world, "--signature", "post.pddl", "--steps", 12, "--json").json
    assert (summary["experiments"]["stop"], summary["experiments"]["steps"]) == ("steps", 12)
    assert "12 steps in" in run("show", "gsl-out").out
    assert "expected one of --example" in run("experiment", "--domain", "post.pddl", code=2).err


def test_the_command_shows_where_a_users_world_failed(run, write):
    source = "from test_acting import Vault\nworld = Vault(fails_at=6, error=ValueError('jammed'))"
    ran = run("experiment", "--simulator", f"{write('mine.py', source)}:world", code=2)
    assert "the simulator failed: ValueError('jammed')" in ran.err and Path("gsl-out/model.json").exists()


def test_a_stored_model_from_experiments_opens_whole():
    made = gsl.load_model(Path(__file__).parent / "stored/format-3/experiments-model.json").logs.experiments
    assert (made.stop, len(made.settled), made.doubts, made.curve[0].doubts) == ("settled", 4, (), 2)
    assert [d.surprise for d in made.discoveries][:2] == ["worked", "worked"]


def test_a_larger_world_is_checked_though_the_first_left_no_doubt():
    small, large = list(gsl.example("hanoi").training.values())[:2]
    result = gsl.experiment([small, large], steps=30)
    assert len({instance.objects for instance in result.logs.instances}) == 2

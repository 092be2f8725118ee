"""Experiments in worlds whose observations are arrays, pictures or coordinates."""

import json

import numpy as np
import pytest

import gsl
from bench.raw_worlds.boards import Fifteen
from bench.raw_worlds.pictures import FifteenPhoto
from bench.raw_worlds.trials import try_plan

FLOOR, WALL, WALKER, GEM = range(4)
NAMES = {FLOOR: "floor", WALL: "wall", WALKER: "walker", GEM: "gem"}


class Corridor:
    """A walker goes left and right, and can grab the gem at the far end from the cell before it."""

    actions = ("left", "right", "grab")

    def __init__(self, length=30, shown=np.copy, failing_step=None, error=RuntimeError):
        self.length, self.shown, self.failing_step, self.error = length, shown, failing_step, error
        self.steps = 0

    def reset(self, seed=None):
        self.cells = np.full((3, self.length), WALL)
        self.cells[1, 1:-1] = [WALKER, *[FLOOR] * (self.length - 4), GEM]
        return self.shown(self.cells), {}

    def step(self, action):
        self.steps += 1
        if self.steps == self.failing_step:
            raise self.error
        row = self.cells[1]
        here = int(np.argmax(row == WALKER))
        ahead = here + (-1 if action == "left" else 1)
        if action == "grab" and row[ahead] == GEM:
            row[ahead] = FLOOR
        elif action != "grab" and row[ahead] == FLOOR:
            row[here], row[ahead] = FLOOR, WALKER
        return self.shown(self.cells), 0.0, False, False, {}


def experiment(world, **options):
    return gsl.experiment(world, actions=list(world.actions), **options)


def labels(result):
    return {schema.label for schema in result.model.domain.schemas}


def test_it_walks_to_what_random_play_does_not_reach_and_settles():
    result = experiment(Corridor(), names=NAMES)
    made = result.experiments
    assert (made.stop, labels(result)) == ("settled", {"left", "right", "grab"})
    assert ("grab", "worked") in [(own.action, own.surprise) for own in made.discoveries]
    assert (made.curve[0].doubts, made.curve[-1].step) == (3, made.steps)
    assert "(walker " in gsl.to_pddl(result.model)
    at_random = gsl.record(Corridor(), actions=list(Corridor.actions), steps=made.steps)
    assert "grab" not in labels(gsl.learn(at_random))


def test_pictures_with_grain_give_a_model_that_plans_on_a_larger_board():
    result = experiment(FifteenPhoto((3, 3)))
    assert result.experiments.stop == "settled"
    assert result.model.view.grids[0].tiles.grain > 0
    assert try_plan(FifteenPhoto((4, 4)), result.model, seed=1).outcome == "goal"


def test_the_log_on_disk_holds_the_arrays_and_experiments_go_on_from_it(tmp_path):
    def shown(cells):
        return {"board": cells.copy(), "atoms": ["lit"]}

    first = experiment(Corridor(8, shown), steps=70, out=tmp_path)
    (path,) = (tmp_path / "logs").iterdir()
    assert json.loads(path.read_text().splitlines()[0])["format"] == 4
    (loaded,), (made,) = gsl.load(path).instances, first.logs.instances
    assert loaded.arrays == made.arrays
    assert len(loaded.log) == 70
    second = experiment(Corridor(8, shown), data=tmp_path / "logs")
    assert second.experiments.stop == "settled"
    assert second.experiments.curve[-2].step < 60  # It needed no random opening.


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_an_error_keeps_the_model_with_its_view(error):
    with pytest.raises(gsl.Interrupted if error is KeyboardInterrupt else error) as caught:
        experiment(Corridor(failing_step=70, error=error))
    result = caught.value.result
    assert result.experiments.steps == 69
    assert result.model.view.grids


def test_a_plan_to_the_goal_is_carried_out_three_times():
    class Counting(Corridor):
        arrivals = 0

        def reset(self, seed=None):
            self.arrivals += self.steps > 0 and self.cells[1, 15] == WALKER
            return super().reset(seed)

    world = Counting()
    experiment(world, names=NAMES, goal="walker(1,15)", steps=110)
    assert world.arrivals == 3


def test_no_route_leads_through_the_end_of_an_episode():
    class Trapped(Corridor):
        def step(self, action):
            observation = super().step(action)[0]
            is_over = self.cells[1, -3] == WALKER
            return observation, float(is_over), is_over, False, {}

    result = gsl.experiment(Trapped(12), actions=["left", "right"])
    assert result.experiments.stop == "settled"
    assert result.experiments.steps < 100


def test_short_lists_of_lists_can_be_a_board():
    class Listed(Fifteen):
        def observe(self):
            return {"board": self.cells.tolist()}

    result = experiment(Listed((3, 3)), steps=65)
    assert result.experiments.curve[1].step == 60
    assert result.model.view.grids[0].name == "board"


class Track:
    """A cart moves between two walls, which stand elsewhere in each episode."""

    actions = ("left", "right")

    def __init__(self, failing_step=None):
        self.failing_step, self.steps, self.starts = failing_step, 0, 0

    def reset(self, seed=None):
        self.starts += 1
        self.x, self.walls = 3, [self.starts % 3, 5 + self.starts % 2]
        return self.observe(), {}

    def observe(self):
        return {"x": self.x, "walls": [[wall] for wall in self.walls]}

    def step(self, action):
        self.steps += 1
        if self.steps == self.failing_step:
            raise KeyboardInterrupt
        ahead = self.x + (-1 if action == "left" else 1)
        self.x = self.x if ahead in self.walls else ahead
        return self.observe(), 0.0, False, False, {}


def test_the_final_model_reads_coordinates():
    result = experiment(Track(failing_step=None), steps=60, episode_steps=8)
    assert result.model.view.coordinates.functions == ("x",)
    assert not result.outliers


def test_an_interruption_keeps_the_schemas_in_the_words_that_they_were_learned_in():
    with pytest.raises(gsl.Interrupted) as caught:
        experiment(Track(failing_step=40), episode_steps=8)
    model = caught.value.result.model
    assert (model.view.coordinates, [function.name for function in model.domain.functions]) == (None, ["x"])
    assert {schema.label for schema in model.domain.schemas} == {"left", "right"}


def test_names_need_an_array():
    with pytest.raises(gsl.InputError, match="arrays or pictures for the names"):
        experiment(Corridor(shown=lambda _: ["lit"]), names=NAMES)

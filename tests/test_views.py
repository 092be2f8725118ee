"""Views: what they read in an observation, what they refuse, and what a model can do with one."""

import json
import random

import numpy as np
import pytest
from tiny_boards import MAZE, PUSHING, PUZZLE, WAYS, Game, picture, sprites, walk, where

import gsl
from bench.raw_worlds import CASES
from bench.raw_worlds.trials import random_logs, try_plans
from gsl.planning.planner import find_plan
from gsl.running.progress import listening
from gsl.views.layers import layerings

NAMES = {1: "wall", 2: "crate", 3: "agent"}
START, GOAL = np.array([[3, 2, 0], [0, 1, 0]]), np.array([[0, 3, 2], [0, 1, 0]])


@pytest.fixture(scope="module")
def pushing():
    return gsl.learn(PUSHING.logs(), names=NAMES).model


@pytest.fixture(scope="module")
def pictured():
    return gsl.learn(PUSHING.logs(lambda board: picture(board, ((2, 2), (3, 3)), grain=4))).model


def texts(scene, *predicates):
    return sorted(str(atom) for atom in scene.atoms if atom.predicate in predicates)


def two_steps(first, second):
    return gsl.log([{"scene": first, "action": "go"}, {"scene": second}])


def test_boards_with_the_same_rows_in_another_order_are_two_scenes():
    top, bottom = [[0, 1, 0], [0, 0, 0]], [[0, 0, 0], [0, 1, 0]]
    for wrap in (np.array, list, lambda rows: {"grid": rows}, lambda rows: {"grid": np.array(rows)}):
        assert len(two_steps(wrap(top), wrap(bottom)).states) == 2


def test_an_array_that_changes_later_stays_as_it_was_logged():
    board = np.array([[0, 1]])
    log = two_steps(board, 1 - board)
    board[:] = 7
    assert log.scene(0).arrays[0].values.tolist() == [[0, 1]]


def test_short_rows_are_still_atoms_and_can_be_learned_as_tuples():
    rng, entries, links = random.Random(0), [], {(10, 20), (30, 40)}
    for _ in range(60):
        pair = rng.choice(sorted(links))
        entries.append({"scene": {"link": sorted(map(list, links))}, "action": ["flip", *pair]})
        links = links - {pair} | {pair[::-1]}
    log = gsl.log(entries)
    assert texts(log.scene(0), "link") == ["link(10,20)", "link(30,40)"]
    model = gsl.learn(log).model
    assert (model.view.grids, model.view.tuples, model.outliers) == ((), ("link",), ())
    assert list(map(str, gsl.plan(model, {"link": [[1, 2]]}, {"link": [[2, 1]]}).steps)) == ["flip(1,2)"]


def test_a_state_graph_refuses_a_grid_and_names_a_table_whose_order_it_loses():
    with pytest.raises(gsl.InputError, match=r"state a: expected atoms in a state graph.*gsl\.record"):
        gsl.instance({"a": START}, [])
    graph = gsl.instance({"a": {"t": [[0, 1], [1, 0]]}, "b": {"t": [[1, 0], [0, 1]]}}, [])
    assert "read the array t as a set of tuples, without the order of its rows" in graph.notices[0]


def test_sokoban_has_four_layers():
    (log,) = random_logs(CASES["Crates"], 1000).instances
    boards = np.array([log.arrays[state][0].values.ravel() for state in range(len(log.states))])
    first, *_ = layerings(boards[log.log.source], boards[log.log.target], 7)
    assert sorted(map(sorted, first)) == [[0], [2, 3, 6], [3, 4], [5, 6]]


def test_the_view_finds_tiles_margins_and_grain(pictured):
    tiles = pictured.view.grids[0].tiles
    assert (tiles.size, tiles.margins, len(tiles.sprites)) == ((6, 6), (2, 2, 3, 3), 4)
    assert tiles.grain == pytest.approx(4, abs=1)


def test_observe_gives_the_scene_in_the_users_names(pushing):
    scene = gsl.observe(pushing, START)
    assert texts(scene, *NAMES.values(), "next-row") == [
        "agent(0,0)",
        "crate(0,1)",
        "next-row(0,1)",
        "wall(1,1)",
    ]
    assert gsl.observe(pushing, scene) == scene
    assert gsl.observe(pushing, two_steps(GOAL, START)).atoms == scene.atoms
    assert [step.label for step in gsl.plan(pushing, scene, GOAL).steps] == ["right"]


def test_names_that_clash_are_refused_and_one_for_nothing_is_noticed():
    logs = MAZE.logs(steps=100)
    with pytest.raises(gsl.InputError, match="names: expected a name of its own for each"):
        gsl.learn(logs, names={1: "thing", 3: "thing"})
    assert "ignored the name for 9" in gsl.learn(logs, names={9: "ghost"}).notices[0]


def test_a_partial_goal_a_policy_and_a_shortest_plan(pushing):
    board = np.array([[3, 0, 0, 0], [0, 2, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    plan = gsl.plan(pushing, board, ["crate(2,2)"], partial_goal=True, optimal=True)
    assert (plan.optimal, len(plan.steps)) == (True, 5)
    act = gsl.policy(pushing, ["crate(3,3)"])
    for _ in range(20):
        step = act(board)
        board = board if step is None else PUSHING.after(board, step.label)
    assert where(board, 2) == (3, 3)


def test_a_grid_in_a_partial_goal_must_come_out_in_all_its_cells(pushing):
    assert len(gsl.plan(pushing, START, GOAL, partial_goal=True).steps) == 1
    assert gsl.plan(pushing, START, GOAL % 2 * GOAL, partial_goal=True).status == "unsolvable"


def test_a_crate_in_a_corner_is_proved_to_stay(pushing):
    plan = gsl.plan(pushing, np.array([[2, 0, 0], [0, 0, 3]]), np.array([[0, 2, 0], [0, 0, 3]]))
    assert plan.status == "unsolvable"


def test_a_plan_replays_in_a_simulator_of_pictures(pictured, tmp_path):
    def show(board):
        return picture(np.array(board), ((2, 2), (3, 3)), grain=4)

    class Room:
        start = tuple(map(tuple, START))
        scene = staticmethod(show)

        def successors(self, state):
            return [(way, tuple(map(tuple, PUSHING.after(np.array(state), way)))) for way in WAYS]

    gsl.plan(pictured, show(START), show(GOAL), out=tmp_path)
    assert gsl.replay(pictured, tmp_path, Room(), report=tmp_path / "replay.html")


@pytest.mark.parametrize("name", ["Crates", "Fifteen", "Painter", "Boulders"])
def test_fast_downward_plans_with_the_pddl_as_it_is_written(name, tmp_path):
    kind = CASES[name]
    model, world = gsl.learn(random_logs(kind, 600)).model, kind((5, 5) if name != "Fifteen" else (3, 3))
    start, goal = world.reset(seed=3)[0], world.wanted()
    gsl.plan(model, start, goal, out=tmp_path)
    files = {file: (tmp_path / file).read_text() for file in ("domain.pddl", "problem.pddl")}
    steps = find_plan(files, False, gsl.Limits())
    for action, *_ in steps:
        world.step(action.split("-")[0])
    assert steps
    assert world.shows(goal)


def test_a_rare_event_of_one_direction_counts_for_all():
    only_left = Game(PUSHING.start, PUSHING.after, lambda _: [("left",)])
    logs = [*MAZE.logs(), *only_left.logs(steps=2000)]
    model = gsl.learn(logs).model
    assert [step.label for step in gsl.plan(model, START, GOAL).steps] == ["right"]
    assert 0 in [support.steps for support in model.logs.support]


def test_a_plan_keeps_out_of_lava_that_the_agent_would_hide():
    class Lava:
        def reset(self, seed=None, options=None):
            self.board = PUSHING.start(random.Random(seed), (4, 5))
            return self.board, {}

        def step(self, way):
            before, self.board = self.board, walk(self.board, way)
            is_lost = before[where(self.board, 3)] == 2
            return self.board, -1.0 * is_lost, bool(is_lost), False, {}

    model = gsl.learn(gsl.record(Lava(), actions=lambda _: list(WAYS), steps=800, episode_steps=20)).model
    assert (model.view.ends, model.outliers) == (True, ())
    plan = gsl.plan(model, np.array([[3, 2, 0], [0, 0, 0]]), ["value-3(0,2)"], partial_goal=True)
    assert [step.label for step in plan.steps] == ["down", "right", "right", "up"]


def test_a_tile_that_training_never_showed_may_be_a_known_thing_on_other_ground():
    grounds = sprites()[:4].copy()
    tiles = np.concatenate([grounds, grounds])
    tiles[4:, 2:4, 2:4] = 255  # the agent, on each ground

    def start(rng, size):
        board = np.array(rng.choices([0, 0, 0, 1, 2], k=20)).reshape(size)
        board[0] = [4, 0, 1, 1, 1]
        return np.vstack([board, [1] * 5, [3] * 5])

    def after(board, way):
        moved = walk(np.where(board >= 4, 3, board == 1), way) == 3
        return board % 4 + 4 * moved

    model = gsl.learn(Game(start, after, sizes=((4, 5),)).logs(lambda b: picture(b, tiles=tiles))).model
    plan = gsl.plan(model, *(picture(np.array([row]), tiles=tiles) for row in ([4, 0, 3], [0, 0, 7])))
    assert [step.label for step in plan.steps] == ["right", "right"]
    assert "taken for" in plan.notices[0]


def test_new_values_and_tiles_are_named(pushing, pictured):
    start, goal = np.array([[3, 0, 9]]), np.array([[0, 3, 9]])
    assert "training never showed the value 9 (row 0, column 2)" in gsl.plan(pushing, start, goal).notices[0]
    frames = (picture(board, ((2, 2), (3, 3))) for board in (start, goal))
    assert "training never showed tile-4 (row 0, column 2)" in gsl.plan(pictured, *frames).notices[0]
    heard = []
    with listening(hearer=heard.append):
        gsl.verify(pushing, gsl.log([{"scene": start, "action": "right"}, {"scene": goal}]))
    assert "the value 9" in heard[0]


def test_observed_pictures_agree_on_the_names_of_new_tiles():
    model = gsl.learn(PUZZLE.logs(lambda board: picture(board, grain=4), steps=300)).model
    start, goal = np.array([[0, 12, 11], [13, 1, 2]]), np.array([[13, 12, 11], [0, 1, 2]])
    plan = gsl.plan(model, *(gsl.observe(model, picture(board, grain=4)) for board in (start, goal)))
    assert [step.label for step in plan.steps] == ["down"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def block(step):
    frame = np.zeros((48, 48), np.uint8)
    frame[step % 37 :, step * 3 % 37 :][:9, :9] = 255
    return frame


def ball(step):
    rows, columns = np.indices((64, 64))
    return 200 * ((rows - 9 - step * 7 % 43) ** 2 + (columns - 9 - step * 5 % 47) ** 2 < 60)[
        ..., None
    ].repeat(3, 2)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (np.array([[0.0, 0.25]]), r"step 0: .* found floats such as 0.25 at \[0, 1\]"),
        ({"depth": np.full((2, 2), np.nan)}, "in the array depth, found floats such as nan"),
        ([[0, 1, 2], [0, 1]], "a ragged array: row 0 has 3 values and row 1 has 2"),
        (np.zeros((2, 2, 2, 2), int), "found 4 axes"),
        (np.zeros((100, 100), int), r"cells in the array of 100 by 100 \(10,000\).*--max-cells"),
        (noise(1100, 1100), "the number of pixels.*--max-pixels"),
    ],
)
def test_a_bad_array_is_refused_as_it_is_read(scene, message):
    with pytest.raises(gsl.GslError, match=message):
        two_steps(scene, scene)


@pytest.mark.parametrize("frame", [lambda step: noise(40, 40, 3, seed=step), ball, block])
def test_a_picture_with_no_tiles_is_refused_with_a_pointer_to_boxes(frame):
    with pytest.raises(gsl.InputError, match=r"no tiles that recur; give a detector's boxes"):
        gsl.learn(gsl.log([{"scene": frame(step), "action": "go"} for step in range(60)]))


def test_a_run_whose_board_changes_its_shape_is_refused():
    entries = [{"scene": board, "action": "go"} for board in (START, GOAL, GOAL.T)]
    with pytest.raises(gsl.InputError, match="step 1: expected a grid to keep its shape within a run"):
        gsl.learn(gsl.log(entries))


def test_runs_of_several_shapes_are_learned_together():
    model = gsl.learn([*MAZE.logs(size=(3, 4), steps=200), *MAZE.logs(size=(5, 2), steps=200)]).model
    assert gsl.verify(model, MAZE.logs(size=(7, 7), steps=200))


@pytest.mark.parametrize(
    ("start", "goal", "message"),
    [
        (START, GOAL.T, "one shape, found 2 by 3 in the start scene and 3 by 2 in the goal scene"),
        (START[..., None], GOAL[..., None], "the shape rows by columns, as in training, found 2 by 3 by 1"),
        (["agent(0,0)"], GOAL, "the start scene: expected the array, as in training, found no array"),
    ],
)
def test_a_question_that_the_view_cannot_read_is_refused(pushing, start, goal, message):
    with pytest.raises(gsl.InputError, match=message):
        gsl.plan(pushing, start, goal)


def test_a_picture_of_other_tiles_and_an_array_for_a_model_of_atoms_are_refused(pictured, blocks_model):
    with pytest.raises(gsl.InputError, match="whole tiles of 6 by 6 pixels inside margins of 2, 2, 3, 3"):
        gsl.plan(pictured, picture(START), picture(GOAL))
    with pytest.raises(
        gsl.InputError, match="expected no array of 2 by 3, since the model was learned without"
    ):
        gsl.plan(blocks_model, START, GOAL)


@pytest.fixture(scope="module")
def corridor():
    rng, logs = random.Random(0), []
    for run in range(20):
        walls = rng.sample(range(12), 4)
        x, entries = rng.choice([n for n in range(12) if n not in walls]), []
        for _ in range(20):
            way = rng.choice([-1, 1])
            entries.append({"scene": [f"x = {x}", *(f"wall({w})" for w in walls)], "action": f"by{way}"})
            x = x if x + way in walls else x + way
        logs.append(gsl.log(entries, name=f"run{run}"))
    return gsl.learn(logs).model


@pytest.mark.parametrize(
    ("goal", "steps"), [("x = 40", 10), ("x >= 33", 3), ("2 * x < 59", 1), ("x = 25", None)]
)
def test_goals_compare_coordinates_beyond_those_of_training(corridor, goal, steps):
    plan = gsl.plan(corridor, ["x = 30", "wall(27)"], [goal], partial_goal=True, optimal=True)
    assert (len(plan.steps) if plan else None) == steps


def test_a_coordinate_with_a_fraction_is_refused(corridor):
    with pytest.raises(gsl.InputError, match=r"reads x as a coordinate, found x = 2\.5"):
        gsl.plan(corridor, ["x = 2.5"], ["x = 3"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda model: model.update(needs=["view", "time-travel"]),
            'needs "time-travel", which a later version',
        ),
        (lambda model: model.pop("view"), 'expected the key "view", which the model needs'),
        (lambda model: model["view"]["grids"][0]["tiles"]["sprites"].append("AAAA"), "a sprite of 108 bytes"),
        (lambda model: model["view"]["grids"][0]["codes"][0].update(channels=[5]), "channels below 1"),
        (lambda model: model["view"]["grids"][0]["codes"][0]["values"].pop(), "a value for each sprite"),
    ],
)
def test_a_damaged_view_is_refused(pictured, tmp_path, change, message):
    gsl.save_model(pictured, tmp_path)
    document = json.loads((tmp_path / "model.json").read_text())
    change(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(gsl.InputError, match=message):
        gsl.load_model(tmp_path)


def test_the_same_logs_give_the_same_model(pushing):
    assert gsl.learn(PUSHING.logs(), names=NAMES).model == pushing


def test_minigrid_in_coordinates():
    kind = CASES["CrossingXY"]
    model = gsl.learn(random_logs(kind, 1000)).model
    assert [tally.count("goal") for tally in try_plans(kind, model, episodes=2)] == [2, 2]

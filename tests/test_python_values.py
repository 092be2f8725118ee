"""gsl's values behave as Python's users expect."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from samples import LAMPS_COST, lamps

import gsl


def test_numpy_numbers_are_options(tmp_path):
    options = {"max_arity": np.int64(2), "complexity": np.int32(1), "seed": np.int64(3)}
    limits = gsl.Limits(max_pool=np.int64(99))
    result = gsl.learn(
        gsl.instance(**lamps()), **options, time_limit=np.float32(60), limits=limits, out=tmp_path
    )
    assert list(gsl.load_model(tmp_path).cost) == list(result.cost) == LAMPS_COST


def test_a_box_of_numpy_values_serialises():
    box = gsl.Box(np.int64(7), np.str_("cup"), np.array([0, 1, 2, 3], np.float32))
    assert json.loads(json.dumps(box.as_json())) == {"id": 7, "type": "cup", "box": [0, 1, 2, 3]}


@pytest.fixture(scope="module")
def values(blocks, blocks_data):
    result = gsl.learn(blocks_data)
    plan = gsl.plan(result.model, blocks.start, blocks.goal)
    verdict, replay = gsl.verify(result.model, blocks_data), gsl.replay(result.model, plan, blocks.simulator)
    return [result, result.model, result.model.domain, plan, verdict, replay, blocks_data, blocks]


def test_a_repr_fits_on_a_screen(values):
    assert [type(value) for value in values if len(repr(value)) > 400] == []


def test_results_and_errors_survive_pickling(values):
    assert pickle.loads(pickle.dumps(values[:6])) == values[:6]
    assert pickle.loads(pickle.dumps(gsl.Interrupted(values[0]))).result == values[0]
    for kind in (gsl.InputError, gsl.LimitError, gsl.OutputError, gsl.CrashError):
        assert repr(pickle.loads(pickle.dumps(kind("why")))) == repr(kind("why"))


def test_a_result_is_ok_with_a_model_and_true_either_way():
    found = [gsl.learn(gsl.instance(**lamps()), max_arity=n, explain_seconds=0) for n in (0, 1)]
    assert [(result.ok, bool(result)) for result in found] == [(False, True), (True, True)]


def test_a_type_checker_catches_a_misspelt_name(tmp_path):
    command = [sys.executable, "-m", "mypy", "--config-file=", "-c", "import gsl; gsl.lern; gsl.learn"]
    command += ["--follow-imports=silent", "--ignore-missing-imports"]
    out = subprocess.run(command, cwd=Path(gsl.__file__).parents[1], capture_output=True, text=True).stdout
    assert 'Module has no attribute "lern"' in out
    assert "Found 1 error" in out

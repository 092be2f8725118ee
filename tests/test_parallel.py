"""Verification and benchmarks give the same answers through any executor."""

import json
import os
import subprocess
import sys
from concurrent.futures import Executor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from samples import lamps

import gsl


@pytest.fixture(scope="module")
def damaged():
    """Far enough into 1,024 states to lie in the second range."""
    data = lamps("abcdefghij")
    data["transitions"].remove(["s1111111110", "on", "s1111111111"])
    return data


@pytest.fixture(scope="module")
def model():
    return gsl.learn(gsl.instance(**lamps())).model


@pytest.fixture
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster


def test_jobs_and_a_cluster_give_the_serial_verdict(run, write, model, damaged, cluster):
    gsl.save_model(model, "m")
    arguments = ["verify", "m", write("d.json", damaged), "--json"]
    serial = run(*arguments, code=1).json
    assert [(f["state"], f["action"], f["arguments"]) for f in serial["failures"]] == [
        ("s1111111110", "on", ["j"])
    ]
    assert run(*arguments, "--jobs", 2, code=1).json == serial
    assert run(*arguments, "--scheduler", cluster.scheduler_address, code=1).json == serial


def die_once(marker, function, *arguments):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return function(*arguments)


class Saboteur(Executor):
    """Kills the worker that first takes the last piece."""

    def __init__(self, inner, marker):
        self.inner, self.marker, self.pieces = inner, marker, 0

    def submit(self, function, /, *arguments):
        self.pieces += 1
        return self.inner.submit(*((die_once, self.marker) if self.pieces == 4 else ()), function, *arguments)


def test_a_worker_lost_midway_changes_nothing(model, damaged, cluster, tmp_path):
    data = gsl.instance(**damaged)
    with Client(cluster) as client:
        executor = Saboteur(client.get_executor(pure=False), tmp_path / "died")
        verdict = gsl.verify(model, data, executor=executor)
    assert (executor.pieces, executor.marker.exists()) == (4, True)
    assert verdict == gsl.verify(model, data)
    assert not verdict


def bench(out, *options):
    command = [sys.executable, "-m", "bench.run", "worlds/hanoi", "--seeds", "0", "--out", out, *options]
    table = subprocess.run(
        command, cwd=Path(__file__).parents[1], check=True, capture_output=True, text=True
    ).stdout
    return table, json.loads(out.with_suffix(".json").read_text())["runs"]


@pytest.mark.parametrize("where", ["jobs", "scheduler"])
def test_the_benchmark_records_each_run(tmp_path, where, request):
    value = "2" if where == "jobs" else request.getfixturevalue("cluster").scheduler_address
    table, runs = bench(tmp_path / "r", f"--{where}", value)
    assert [(run["backend"], run["cost"]) for run in runs] == [
        (b, [4, 5, 3, 4, 4]) for b in ("rc2", "clingo")
    ]
    assert all(set(run["timings"]) == {"load", "draft", "pool", "encode", "solve", "verify"} for run in runs)
    assert "| worlds/hanoi | clingo | lazy | 4, 5, 3, 4, 4 |" in table
    assert "worlds/hanoi" in (tmp_path / "r.svg").read_text()


def test_the_benchmark_reports_a_time_out_as_such(tmp_path):
    table, runs = bench(tmp_path / "r", "--time-limit", "0.001", "--backends", "rc2")
    assert [run["status"] for run in runs] == ["time-out"]
    assert "| time-out |" in table
